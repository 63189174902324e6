"""A decay, or the envelope of an oscillation, that goes as exp(−(t/τ)^beta)."""

from collections.abc import Iterator, Mapping

import numpy as np

from ....formatting import with_error
from ....inference.problem import Problem
from ....inference.results.estimates import Estimate
from ....inference.words import Words
from ....models.extended import Extended
from ....models.extended.stretch import Stretched, stretched_columns
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Imprint, Scope, size_of
from ..null_fit import NullFit

_TRIED_BETA = 1.1


def _arguments(problem: Problem) -> tuple[int, int, bool]:
    traits = problem.traits
    return *next(iter(traits.time_scales.items())), bool(traits.exponentials)


def _oscillates(problem: Problem) -> bool:
    """Whether the decay is only the envelope of something else."""
    traits = problem.traits
    return bool(traits.exponentials) and not traits.smooth and len(traits.columns_of) > 1


class Stretch(Departure):
    cause, title = "stretched decay", "a stretched decay"
    scope = Scope.CHANNELS

    def applies(self, problem: Problem) -> bool:
        traits = problem.traits
        # Beside a time scale that is no plain exponential, another parameter may be the exponent.
        plain = bool(traits.exponentials) or (len(traits.columns_of) == 1 and problem.is_plain)
        has_it = isinstance(problem.given, Extended) and problem.given.has("stretched")
        fits = len(traits.time_scales) == 1 and plain and not has_it
        return fits and not problem.origin and _oscillates(problem) == isinstance(self, Envelope)

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        theta, arguments = curve.thetas[:, :1], _arguments(curve.fit.problem)
        model = curve.fit.problem.model.at(curve.rows.order[:, None])
        columns = stretched_columns(model, curve.rows.table, theta, _TRIED_BETA, *arguments)
        changes = [np.ravel(new) - old for new, old in zip(columns, curve.columns, strict=True)]
        yield Imprint(curve.sizes @ np.array(changes) / (_TRIED_BETA - 1))

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        model = Stretched(null.model, *_arguments(null.fit.problem))
        name = model.nonlinear[-1]
        trial = null.with_model(model, [{name: beta} for beta in (0.6, 1.0, 1.8)])

        def symptom(found: Mapping[str, Estimate]) -> str:
            beta = null.words.estimate(model, name, found[name])
            how = "stretched" if found[name].value < 1 else "compressed"
            return self._symptom(how, beta, bool(null.traits.exponentials))

        remedy = "Free the envelope" if isinstance(self, Envelope) else "Allow a stretch"
        # One parameter of the two that a second term takes, but no likelier for that.
        yield Explanation(
            self, trial, Change(model), remedy, symptom, price=0.8, size=size_of(name, 1)
        )

    def _symptom(self, how: str, beta: str, exponential: bool) -> str:
        if exponential:
            how += ", as a mixture of faster and slower terms is" * (how == "stretched")
            return f"The decay is {how}: it goes as exp(−(t/τ)^beta), with beta = {beta}, not 1."
        return f"The curve is {how}: it follows t^beta in place of t, with beta = {beta}, not 1."

    def size_text(self, size: float, sd: float, words: Words) -> str:
        return f"beta − 1 = {with_error(size, sd)}"


class Envelope(Stretch):
    cause, title = "envelope", "another envelope"

    def _symptom(self, how: str, beta: str, exponential: bool) -> str:
        return (
            "The envelope is not exponential: it goes as exp(−(t/τ)^beta), with "
            f"beta = {beta}, where 1 is exponential and 2 Gaussian."
        )


DEPARTURES = (Stretch(), Envelope())

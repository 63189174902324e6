"""A decay, or the envelope of an oscillation, that goes as exp(−(t/τ)^beta)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....formatting import with_error
from ....inference.problem import Problem
from ....inference.words import Words
from ....models.extended import Extended
from ....models.extended.stretch import Stretched, stretched_columns
from ....models.traits import TimeScale
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Found, Imprint
from ..null_fit import NullFit

_TRIED_BETA = 1.1


class Stretch(Departure):
    cause, title, remedy = "stretched decay", "a stretched decay", "Allow a stretch"

    def applies(self, problem: Problem) -> bool:
        return bool(self._scales(problem))

    def _scales(self, problem: Problem) -> list[TimeScale]:
        """Each that is the only one along its setting."""
        traits, axes = problem.traits, [one.axis for one in problem.traits.time_scales]
        has_it = isinstance(problem.given, Extended) and problem.given.has("stretched")
        # Beside a time scale that is no plain exponential, another parameter may be the exponent.
        if not traits.exponentials and (has_it or len(traits.columns_of) > 1):
            return []
        lone = (one for one in traits.time_scales if axes.count(one.axis) == 1)
        return [one for one in lone if (one in traits.envelopes) == isinstance(self, Envelope)]

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        problem, rows = curve.fit.problem, curve.rows
        model, theta = rows.placed(problem.model), curve.thetas[:, :1]
        for scale in self._scales(problem):
            start = problem.origin[scale.axis] if problem.origin else 0.0
            columns = stretched_columns(model, rows.table, theta, _TRIED_BETA, scale, start)
            changes = [np.ravel(new) - old for new, old in zip(columns, curve.columns, strict=True)]
            yield Imprint(curve.sizes @ np.array(changes) / (_TRIED_BETA - 1))

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        return (self._explained(null, scale) for scale in self._scales(null.fit.problem))

    def _explained(self, null: NullFit, scale: TimeScale) -> Explanation:
        origin, along = null.fit.problem.origin, null.along(scale.axis)
        model = Stretched(null.model, *scale, origin)
        name = model.nonlinear[-1]
        trial = null.with_model(model, [{name: beta} for beta in (0.6, 1.0, 1.8)])

        def symptom(found: Found) -> str:
            beta = null.words.estimate(model, name, found[name])
            how = "stretched" if found[name].value < 1 else "compressed"
            text = self._symptom(along, how, beta, scale.exponential)
            if not (origin and origin[scale.axis]):
                return text
            start = null.words.along(scale.axis).setting(origin[scale.axis])
            return f"{text} That takes the decay to begin at {start}."

        # One parameter of the two that a second term takes, but no likelier for that.
        told = Explanation(self, trial, Change(model), self.remedy + along, symptom, price=0.8)
        return replace(told, size=lambda found: (found[name].value - 1, found[name].sd))

    def _symptom(self, along: str, how: str, beta: str, exponential: bool) -> str:
        if not exponential:
            return f"The curve is {how}: it follows t^beta, not t, with beta = {beta}."
        how += ", as a mixture of faster and slower terms is" * (how == "stretched")
        return f"The decay{along} is {how}: it goes as exp(−(t/τ)^beta), with beta = {beta}, not 1."

    def size_text(self, size: float, sd: float, words: Words) -> str:
        return f"beta − 1 = {with_error(size, sd)}"


class Envelope(Stretch):
    cause, title, remedy = "envelope", "another envelope", "Free the envelope"

    def _symptom(self, along: str, how: str, beta: str, exponential: bool) -> str:
        return (
            f"The envelope{along} is not exponential: it goes as exp(−(t/τ)^beta), with "
            f"beta = {beta}, where 1 is exponential and 2 Gaussian."
        )

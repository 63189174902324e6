"""A decay, or the envelope of an oscillation, that goes as exp(−(t/τ)^beta)."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ....checks import Array
from ....formatting import with_error
from ....models.base import Separable
from ....models.decay import PURE
from ....models.extended import Extended
from ....models.priors import loguniform
from ....models.space import as_columns
from ...linearised import Curve
from ...problem import Problem
from ...results.estimates import Estimate
from ...words import Words
from ..departure import Change, Departure, Explanation, Scope, Shape, size_of
from ..traits import FOREVER, traits_of

if TYPE_CHECKING:
    from ..case import Case

_TRIED_BETA = 1.1


class Stretched(Extended, word="stretched"):
    """Every parameter keeps its name, and `coordinate` still marks where the decay is at 1/e.

    Where it enters as exp(−t/τ), each column is affine in that factor, which is exchanged.
    Otherwise it scales all of the signal, and t becomes τ·(t/τ)^beta.
    """

    addition = "stretched"

    def __init__(self, base: Separable, coordinate: int, power: int, exponential: bool) -> None:
        super().__init__(base, coordinate=coordinate, power=power, exponential=exponential)
        self.add("beta", PURE, loguniform(0.2, 5))

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return stretched_columns(self.base, t, self.inner(theta), theta[-1], **self.arguments)


def stretched_columns(
    model: Separable,
    t: Array,
    theta: Array,
    beta: Array | float,
    coordinate: int,
    power: int,
    exponential: bool,
) -> Sequence[Array]:
    tau = theta[coordinate] ** power
    x = np.abs(t[:, :1] / tau)
    if not exponential:
        return model.columns(np.sign(t) * tau * x**beta, theta)
    endless = theta.copy()
    endless[coordinate] *= FOREVER**power
    share = np.expm1(-(x**beta)) / np.expm1(-np.maximum(x, 1e-300))
    pairs = zip(model.columns(t, theta), model.columns(t, endless), strict=True)
    return [whole + (column - whole) * share for column, whole in pairs]


def _arguments(problem: Problem) -> tuple[int, int, bool]:
    traits = traits_of(problem)
    return *next(iter(traits.time_scales.items())), bool(traits.exponentials)


def _oscillates(problem: Problem) -> bool:
    """Whether the decay is only the envelope of something else."""
    traits = traits_of(problem)
    return bool(traits.exponentials) and not traits.smooth and len(traits.columns_of) > 1


class Stretch(Departure):
    cause, title = "stretched decay", "a stretched decay"
    scope = Scope.CHANNELS

    def applies(self, problem: Problem) -> bool:
        traits = traits_of(problem)
        # Beside a time scale that is no plain exponential, another parameter may be the exponent.
        plain = bool(traits.exponentials) or (len(traits.columns_of) == 1 and problem.is_plain)
        has_it = isinstance(problem.given, Extended) and problem.given.has("stretched")
        fits = len(traits.time_scales) == 1 and plain and not has_it
        return fits and not problem.origin and _oscillates(problem) == isinstance(self, Envelope)

    def shapes(self, curve: Curve) -> Iterator[Shape]:
        theta, arguments = curve.thetas[:, :1], _arguments(curve.fit.problem)
        columns = stretched_columns(
            curve.model, as_columns(curve.t), theta, _TRIED_BETA, *arguments
        )
        signal = sum(size * one for size, one in zip(curve.sizes, columns, strict=True))
        yield Shape((np.ravel(signal) - curve.signal) / (_TRIED_BETA - 1))

    def explanations(self, case: "Case") -> Iterator[Explanation]:
        model = Stretched(case.model, *_arguments(case.fit.problem))
        name = model.nonlinear[-1]
        trial = case.with_model(model, [{name: beta} for beta in (0.6, 1.0, 1.8)])

        def symptom(found: Mapping[str, Estimate]) -> str:
            beta = case.words.estimate(model, name, found[name])
            how = "stretched" if found[name].value < 1 else "compressed"
            return self._symptom(how, beta, bool(case.traits.exponentials))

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

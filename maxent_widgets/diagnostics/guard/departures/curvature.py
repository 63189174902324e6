"""A polynomial of too low a degree."""

from collections.abc import Iterator

import numpy as np

from ....inference.problem import Problem
from ....models.base import Separable
from ..addition import Added, Addition
from ..curve import Curve
from ..departure import TIE, Imprint
from ..null_fit import NullFit


class Curvature(Addition):
    cause, title = "curvature", "a higher power"
    remedy, price = "Raise the degree to {degree}", TIE

    def applies(self, problem: Problem) -> bool:
        return "degree" in problem.given.arguments

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        scale = curve.fit.problem.scale
        x = 2 * (curve.rows.t - np.mean(scale.start)) / scale.span
        for degree in _higher(curve.fit.problem.given):
            column = curve.height * np.polynomial.Chebyshev.basis(degree)(x)
            yield from map(Imprint, column * curve.channel_columns)

    def models(self, null: NullFit) -> Iterator[Separable]:
        degrees = (x for x in _higher(null.model) if x < len(np.unique(null.readings.t)))
        return filter(None, (null.model.varied(degree=x) for x in degrees))

    def symptom(self, null: NullFit, added: Added) -> str:
        name = added.name.split("_")[0]
        return f"The signal curves: it has a term of degree {name[1:]}, with {name} = {added.text}."


def _higher(model: Separable) -> list[int]:
    return [int(model.arguments["degree"]) + more for more in (1, 2)]  # type: ignore[call-overload]

"""A polynomial of too low a degree."""

from collections.abc import Iterator, Mapping

import numpy as np

from ....inference.problem import Problem
from ....inference.results.estimates import Estimate
from ....models.base import Separable
from ..curve import Curve
from ..departure import TIE, Change, Departure, Explanation, Imprint
from ..null_fit import NullFit


class Curvature(Departure):
    cause, title = "curvature", "a higher power"

    def applies(self, problem: Problem) -> bool:
        return "degree" in problem.given.arguments

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        scale = curve.fit.problem.scale
        x = 2 * (curve.t - np.mean(scale.start)) / scale.span
        for more in (1, 2):
            degree = _degree(curve.fit.problem.given) + more
            yield Imprint(curve.height * np.polynomial.Chebyshev.basis(degree)(x))

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        for more in (1, 2):
            degree = _degree(null.model) + more
            if degree < len(np.unique(null.readings.t)):
                yield self._up_to(null, degree)

    def _up_to(self, null: NullFit, degree: int) -> Explanation:
        model, name = null.model.varied(degree=degree), f"c{degree}"
        assert model is not None

        def symptom(found: Mapping[str, Estimate]) -> str:
            size = null.words.estimate(model, name, found[name])
            return f"The signal curves: it has a term of degree {degree}, with {name} = {size}."

        remedy = f"Raise the degree to {degree}"
        return Explanation(self, null.with_model(model), Change(model), remedy, symptom, TIE)


def _degree(model: Separable) -> int:
    return int(model.arguments["degree"])  # type: ignore[call-overload]


DEPARTURES = (Curvature(),)

"""A line that lies between Lorentzian and Gaussian, leans to one side, or sits on a slope."""

from collections.abc import Iterator, Mapping

import numpy as np

from ....inference.problem import Problem
from ....inference.results.estimates import Estimate
from ....models.base import Separable
from ....models.extended.lines import FORMS, Reshaped, WithSlope, detunings
from ..curve import Curve
from ..departure import TIE, Change, Departure, Explanation, Imprint, percent
from ..null_fit import NullFit


def _has(model: Separable, name: str) -> bool:
    return name in model.parameter_names or f"{name}1" in model.parameter_names


class LineShape(Departure):
    cause, title = "line shape", "another line shape"
    form, remedy = "shape", "Free the line shape"

    def applies(self, problem: Problem) -> bool:
        return bool(problem.given.peaks) and not _has(problem.given, self.form)

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        each = detunings(curve.fit.problem.given, curve.t, curve.theta)
        heights = _heights(curve.fit.problem.given, curve.fit.named())
        pairs = zip(heights, each, strict=True)
        yield Imprint(np.sum([a * FORMS[self.form](x) for a, x in pairs], axis=0))

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        model = Reshaped(null.model, self.form)
        trial = null.with_model(model)

        def symptom(found: Mapping[str, Estimate]) -> str:
            heights = _heights(model, {name: one.value for name, one in found.items()})
            i = int(np.argmax(np.abs(heights)))
            size = found[model.linear[len(null.model.linear) + i]]
            return self._symptom(size.value / heights[i], size.sd / abs(heights[i]))

        yield Explanation(self, trial, Change(model), self.remedy, symptom)

    def _symptom(self, share: float, sd: float) -> str:
        toward = "a Gaussian, with lower wings" if share > 0 else "a Lorentzian, with higher wings"
        return f"The line shape is wrong: it is {percent(abs(share), sd)} of the way to {toward}."


class Asymmetry(LineShape):
    cause, title = "asymmetry", "an asymmetric line"
    form, remedy = "dispersion", "Allow asymmetry"

    def _symptom(self, share: float, sd: float) -> str:
        return (
            f"The line shape is asymmetric, with a dispersive part of {percent(share, sd)}, as a "
            "wrong phase or a Fano resonance gives."
        )


class Slope(Departure):
    cause, title = "slope", "a sloping background"

    def applies(self, problem: Problem) -> bool:
        model = problem.given
        level = bool(model.peaks) or bool(model.angles)
        return level and not _has(model, "slope")

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        scale = curve.fit.problem.scale
        yield Imprint(curve.height * (curve.t - np.mean(scale.start)) / scale.span)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        scale = null.setup.scale
        model = WithSlope(null.model, float(np.mean(scale.start)), scale.span)
        name = model.linear[-1]

        def symptom(found: Mapping[str, Estimate]) -> str:
            return f"The background slopes, by {null.words.estimate(model, name, found[name])}."

        yield Explanation(self, null.with_model(model), Change(model), "Add a slope", symptom, -TIE)


def _heights(model: Separable, values: Mapping[str, float]) -> list[float]:
    known = {**model.fixed, **values}
    return [known[model.canonical(f"A{i + 1}")] for i in range(len(model.peaks))]


DEPARTURES = (LineShape(), Asymmetry(), Slope())

"""A line that lies between Lorentzian and Gaussian, leans to one side, or sits on a slope."""

from collections.abc import Iterator

import numpy as np

from ....inference.problem import Problem
from ....models.base import Separable
from ....models.extended.lines import FORMS, Reshaped, WithSlope, detunings
from ....models.space import axes_of
from ..addition import Added, Addition
from ..curve import Curve, value_in
from ..departure import TIE, Imprint, percent
from ..null_fit import NullFit


def _has(model: Separable, name: str) -> bool:
    return not {name, f"{name}1", f"{name}_real"}.isdisjoint(model.parameter_names)


class LineShape(Addition):
    cause, title = "line shape", "another line shape"
    form, remedy = "shape", "Free the line shape"

    def applies(self, problem: Problem) -> bool:
        return bool(problem.given.peaks) and not _has(problem.given, self.form)

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        each = enumerate(detunings(curve.fit.problem.given, curve.rows.t, curve.theta), 1)
        lines = (value_in(curve.fit, f"A{i}", curve.loudest) * FORMS[self.form](x) for i, x in each)
        return map(Imprint, sum(lines) * curve.channel_columns)

    def models(self, null: NullFit) -> Iterator[Separable]:
        yield Reshaped(null.model, self.form)

    def symptom(self, null: NullFit, added: Added) -> str:
        share, sd = self._share(added)
        toward = "a Gaussian, with lower wings" if share > 0 else "a Lorentzian, with higher wings"
        return f"The line shape is wrong: it is {percent(abs(share), sd)} of the way to {toward}."

    def _share(self, added: Added) -> tuple[float, float]:
        """Of the height of its line, in its channel."""
        line, _, own = added.name.replace(self.form, "A", 1).partition("_")
        height = value_in(added.fit, line, (added.fit.problem.channels or ("",)).index(own))
        return added.estimate.value / height, added.estimate.sd / abs(height)


class Asymmetry(LineShape):
    cause, title = "asymmetry", "an asymmetric line"
    form, remedy = "dispersion", "Allow asymmetry"

    def symptom(self, null: NullFit, added: Added) -> str:
        # A channel in quadrature has no height to compare it with.
        size = added.text if null.readings.width > 1 else percent(*self._share(added))
        return (
            f"The line shape is asymmetric, with a dispersive part of {size}, as a wrong phase or "
            "a Fano resonance gives."
        )


class Slope(Addition):
    cause, title = "slope", "a sloping background"
    remedy, price = "Add a slope", -TIE

    def applies(self, problem: Problem) -> bool:
        model = problem.given
        return bool(model.peaks or model.angles) and not _has(model, "slope")

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        for t, scale in zip(curve.settings, axes_of(curve.fit.problem.scale), strict=False):
            column = curve.height * (t - np.mean(scale.start)) / scale.span
            yield from map(Imprint, column * curve.channel_columns)

    def models(self, null: NullFit) -> Iterator[Separable]:
        for axis, scale in enumerate(null.setup.axes[: len(null.model.settings)]):
            yield WithSlope(null.model, float(np.mean(scale.start)), scale.span, axis)

    def symptom(self, null: NullFit, added: Added) -> str:
        along = null.along(getattr(added.fit.problem.given, "axis", 0))
        return f"The background slopes{along}, by {added.text}."

"""A display whose last digit is coarser than the noise."""

import math
from collections.abc import Iterator

import numpy as np

from ....checks import Array
from ....formatting import to_digits
from ....inference.linearisation import regression
from ....inference.noise.fitted import Noise
from ....inference.noise.rounding import rounded
from ....inference.problem import Problem
from ....inference.readings import Readings
from ....inference.words import Words
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Found
from ..null_fit import NullFit

_FEWEST_READINGS, _FEWEST_VALUES = 8, 5
_MATTERS = 1.3  # how much wider the error bars must become


def grid_step(s: Array) -> float | None:
    """The step of the grid that all readings lie on: a decimal place, or a converter's count."""
    values = np.unique(s)
    if len(values) < 2:
        return None
    gap = float(np.diff(values).min())
    if gap < 1e-12 * np.abs(values).max():
        return None
    steps = [10.0 ** math.floor(math.log10(gap) + 1e-6) / 10**i for i in range(3)]
    # A few values share a larger step by chance.
    on_grid = [_is_on_grid(values / step) for step in steps]
    if len(values) >= _FEWEST_VALUES and np.ptp(values) < 300 * gap:
        step = float(np.ptp(values) / np.rint(np.ptp(values) / gap))
        if _is_on_grid((values - values[0]) / step):
            return to_digits(step, 6)
    return to_digits(steps[on_grid.index(True)], 1) if any(on_grid) else None


def _is_on_grid(counts: Array) -> bool:
    return bool(np.abs(counts - np.rint(counts)).max() < 1e-3)


def unnoticed_rounding(curve: Curve, readings: Readings) -> tuple[float, Readings] | None:
    """The step, and the readings weighed for it, if it makes the error bars too small."""
    if not RoundedDisplay().applies(curve.fit.problem) or len(readings) < _FEWEST_READINGS:
        return None
    if (step := grid_step(readings.s)) is None:
        return None
    before = regression(curve, readings)
    if np.median(np.abs(before.residuals / before.root_weights)) > step:
        return None
    weighed = rounded(step, Noise(curve.fit.problem.law, readings), curve).readings
    sds = [
        np.sqrt(one.variance) * np.linalg.norm(one.solver, axis=1)
        for one in (before, regression(curve, weighed))
    ]
    return (step, weighed) if (sds[1] > _MATTERS * sds[0]).any() else None


class RoundedDisplay(Departure):
    cause, title, steers = "rounding", "a rounded display", False

    def applies(self, problem: Problem) -> bool:
        return not problem.law.counts and not any(
            getattr(w, "func", None) is rounded for w in problem.weighers
        )

    def measured(self, null: NullFit) -> tuple[float, float, float] | None:
        return grid_step(null.readings.s) or 0.0, 0.0, 0.0

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        if (step := grid_step(null.readings.s)) is None:
            return

        def symptom(found: Found) -> str:
            return (
                f"The readings are rounded to {null.words.level(step)}, which is coarser than "
                "their noise. Repeats then round alike, so the error bars are too small."
            )

        trial = null.trial(null.fit, null.readings, null.curve.signal, 1)
        yield Explanation(self, trial, Change(resolution=step), "Allow for rounding", symptom)

    def size_text(self, size: float, sd: float, words: Words) -> str:
        return f"steps of {words.level(size)}" if size else "no steps"

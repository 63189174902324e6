"""A detector that reads no further than some level."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....checks import Array
from ....inference.clip import Clip
from ....inference.problem import Problem
from ....inference.readings import Rows
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Found, Imprint, inward
from ..null_fit import NullFit, Trial

_DEPTHS = (0.15, 0.4)  # of the signal's height
_TRIED = (0.03, 0.1, 0.25)
_MARGIN = 2.5  # sd: noise reaches the limit from this far below
_SPREAD = 4.0  # sd: wide, as a clipped reading that is left a value bends the whole fit
_PEDESTAL = 4.0  # heights: so far from zero, either extreme may meet a limit
_TIES = 4  # this many readings that all end on the very same extreme are no chance
_TIES_BONUS = 4.0  # nats


def _sides(curve: Curve) -> list[int]:
    """+1 and −1, where that extreme of the signal lies well away from a true zero."""
    signal = curve.signal[: curve.count]
    size = np.abs(signal).max()
    if curve.fit.problem.traits.has_constant or size > _PEDESTAL * curve.height:
        return [1, -1]
    return [side for side in (1, -1) if (side * signal).max() > 0.25 * size]


def _tied(null: NullFit, side: int) -> bool:
    s = side * null.readings.s
    others = s[s < s.max()]
    distinct = len(np.unique(others)) > 0.8 * len(others) >= _TIES
    return bool(len(s) - len(others) >= _TIES and distinct and not null.setup.law.counts)


class Clipping(Departure):
    cause, title = "clipping", "clipping"

    def applies(self, problem: Problem) -> bool:
        return problem.parameter_count > 1

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        for side in _sides(curve):
            signal = side * curve.signal
            for depth in _DEPTHS:
                level = signal[: curve.count].max() - depth * curve.height
                yield Imprint(-side * np.maximum(signal - level, 0))

    def is_hinted(self, null: NullFit) -> bool:
        return not null.linear.exact and (_tied(null, 1) or _tied(null, -1))

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        for side in (1, -1):
            tied = _tied(null, side)
            if tied or side in _sides(null.curve):
                tried = (self._cut(null, side, depth) for depth in ((0,) if tied else _TRIED))
                if found := [one for one in tried if one]:
                    trial, level = max(found, key=lambda one: one[0].gain)
                    yield self._explained(null, side, trial, level, tied)

    def _cut(self, null: NullFit, side: int, depth: float) -> tuple[Trial, float] | None:
        s = side * null.readings.s
        clipped = s >= s.max() - depth * null.curve.height
        for _ in range(2):
            if (refit := null.without(clipped)) is None:
                return None
            fit, rest, signal = refit
            level = float(np.median(s[clipped]))
            if not depth or np.array_equal(beyond := side * signal >= level, clipped):
                break
            clipped = beyond

        def bent(rows: Rows, plain: Array) -> Array:
            return side * np.minimum(side * plain, level)

        return replace(null.trial(fit, rest, bent(rest, signal), 1), bent=bent), level

    def _explained(
        self, null: NullFit, side: int, trial: Trial, level: float, tied: bool
    ) -> Explanation:
        linear, signal = trial.linear, side * Curve(trial.fit, null.readings).signal
        nearest = np.argsort(side * trial.readings.s)[-_TIES:]
        noise = float(np.sqrt(linear.variance) / np.median(linear.root_weights[nearest]))
        if null.setup.law.counts:
            axes = range(len(null.model.settings))
            each = (_closing(null, trial, side, level - _MARGIN * noise, axis) for axis in axes)
            change = max(each, key=lambda one: one.leaves_open(null.readings.settings).sum())
            remedy = f"Leave out the clipped readings{null.along(change.axis)}"
        else:
            near = far = level
            if not tied:  # noise that comes after the clipping spreads the readings about the level
                s, spread = side * null.readings.s, _SPREAD * noise
                cut = s[(signal > level) & (s > level - 2 * spread)]
                near, far = cut.min(initial=level - spread), s.max(initial=level + spread)
                near, far = inward(near, near - noise), inward(far, far + noise)
            change = Change(clip=Clip(side, side * near, side * far))
            remedy = "Count the clipped readings as limits"
        limit, reached = (null.words.level(side * x, 3) for x in (level, signal.max()))

        def symptom(found: Found) -> str:
            return (
                f"The readings are clipped at {limit}, where the rest say that the signal reaches "
                f"{reached}. A lower gain or a wider range on the meter would avoid that."
            )

        # A limit that cuts nothing off, or everything, explains nothing.
        real = signal.min() + _MARGIN * noise < level < signal.max() - (0 if tied else noise)
        real = real and change.leaves_open(null.readings.settings).sum() > len(trial.fit.named())
        price = (-_TIES_BONUS if tied else 1.0) if real else np.inf
        return Explanation(self, trial, change, remedy, symptom, price)


def _closing(null: NullFit, trial: Trial, side: int, level: float, axis: int) -> Change:
    """Where along a setting the signal is near the `level`. For counts, which take no limits."""
    curve, (lowest, highest) = Curve(trial.fit, null.readings), null.setup.axes[axis].limits
    t = curve.settings[axis]
    grid = np.union1d(np.linspace(t.min(), t.max(), 2001), t)
    signal = (side * curve.along(axis, grid)).max(axis=1)
    np.maximum.at(signal, np.searchsorted(grid, t), side * curve.signal)
    # Too narrow a range would put the next queries on its edge, and clip them again.
    near = signal > level - 0.1 * (signal.max() - level)
    edges = np.flatnonzero(np.diff(np.r_[False, near, False])).reshape(-1, 2)
    closed = tuple(
        (
            inward(grid[first - 1], grid[first]) if first else lowest,
            inward(grid[last], grid[last - 1]) if last < len(grid) else highest,
        )
        for first, last in edges
    )
    return Change(closed=closed, axis=axis)

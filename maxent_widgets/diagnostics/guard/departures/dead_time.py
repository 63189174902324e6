"""Wrong readings at the lowest settings, as a dead time or a ringing probe gives."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....checks import Array
from ....inference.problem import Problem
from ....inference.readings import Rows
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Found, Imprint, inward
from ..null_fit import NullFit, Trial

_WATCHED = (0.04, 0.2)  # how far the signal has moved by the end of the early readings
_LATEST = 0.5
_MARGIN = 0.15  # how far the signal may move within the margin
_MOST_CUTS = 7
_CAUTION = 1.0  # nats: a later cut that fits nearly as well is the safer one
_ALIKE = 1e-6  # of the height: starting levels that differ by less are one


def _travel(curve: Curve, axis: int) -> Array:
    """The furthest that the signal has been from its first reading's, as a share of its height."""
    t, which = np.unique(curve.settings[axis], return_inverse=True)
    signals, first = curve.along(axis, t), which[: curve.count].min()
    away = np.abs(signals - signals[first]).max(axis=1) * (t > t[first])
    return np.maximum.accumulate(away)[which] / curve.height


class DeadTime(Departure):
    cause, title = "dead time", "wrong early readings (dead time)"

    def applies(self, problem: Problem) -> bool:
        return bool(problem.traits.delays)

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        for axis in curve.fit.problem.traits.delays:
            travel = _travel(curve, axis)
            for share in _WATCHED:
                yield from map(Imprint, (travel <= share) * curve.height * curve.channel_columns)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        return filter(None, (self._explained(null, axis) for axis in null.traits.delays))

    def _explained(self, null: NullFit, axis: int) -> Explanation | None:
        t = null.curve.settings[axis]
        cuts = np.unique(t[_travel(null.curve, axis) <= _LATEST])
        if len(cuts) > _MOST_CUTS:
            cuts = cuts[np.unique(np.geomspace(1, len(cuts), _MOST_CUTS).round().astype(int)) - 1]
        trials = [(cut, trial) for cut in cuts if (trial := _trial(null, axis, cut))]
        if not trials:
            return None
        best = max(trial.gain - trial.price for _, trial in trials)
        cut, trial = [(c, one) for c, one in trials if one.gain - one.price > best - _CAUTION][-1]
        # A dead time fades, and the queries will sit on the edge of the range, so leave a margin.
        good, curve = float(t[t > cut].min()), Curve(trial.fit, null.readings)
        grid = np.linspace(good, 2 * good - t.min(), 12)
        ahead = curve.along(axis, np.append(t.min(), grid))
        moved = np.abs(ahead[1:] - ahead[0]).max(axis=1)
        is_early = np.maximum.accumulate(moved) < _MARGIN * null.curve.height
        end = inward(float(grid[max(is_early.sum() - 1, 0)]), float(cut))
        errors, first = null.readings.s - curve.signal, curve.channel_columns * (t == t.min())
        error = float(max(first @ errors / np.maximum(first.sum(axis=1), 1), key=abs))

        def symptom(found: Found) -> str:
            size, last = null.words.level(abs(error), 2), null.words.along(axis).setting(cut)
            return (
                f"The early readings, up to {last}, do not follow the rest, as with a dead time: "
                f"the first is {size} too {'low' if error < 0 else 'high'}."
            )

        change = Change(closed=((null.setup.axes[axis].limits[0], end),), axis=axis)
        remedy = f"Leave out the early readings{null.along(axis)}"
        return Explanation(
            self, trial, change, remedy, symptom, trial.gain - trial.price - best + 1
        )


def _trial(null: NullFit, axis: int, cut: float) -> Trial | None:
    """The early readings may be off by a smooth curve, and by one times the level they start at."""
    t = null.curve.settings[axis]
    if (refit := null.without(early := t <= cut)) is None:
        return None
    (fit, rest, signal), first = refit, t.min()
    count = min(len(np.unique(t[early])), 3)

    def terms(rows: Rows) -> Array:
        x, starts = rows.settings[:, axis], np.vstack([rest.settings[:1], rows.settings])
        starts[:, axis] = first
        levels = fit.signals(starts)
        level = (levels[1:] - levels[0])[np.arange(len(rows)), rows.channel] / null.curve.height
        powers = np.vander(np.clip((x - first) / (cut - first or 1), 0, 1), count).T
        powers = powers * np.interp(x, [cut, t[~early].min()], [1, 0])
        return np.vstack([own * powers * y for own in rows.membership for y in (1, level)]).T

    sizes, _, rank, _ = np.linalg.lstsq(terms(null.readings), null.readings.s - signal, _ALIKE)

    def bent(rows: Rows, plain: Array) -> Array:
        return plain + terms(rows) @ sizes

    return replace(null.trial(fit, rest, bent(null.readings, signal), int(rank)), bent=bent)

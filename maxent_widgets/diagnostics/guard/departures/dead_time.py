"""Wrong readings at the lowest settings, as a dead time or a ringing probe gives."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ....checks import Array
from ....inference.problem import Problem
from ....inference.readings import Rows
from ....inference.results.estimates import Estimate
from ....models.decay import Decay
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Imprint, Scope, inward
from ..null_fit import NullFit, Trial

_WATCHED = (0.04, 0.2)  # how far the signal has moved by the end of the early readings
_LATEST = 0.5
_MARGIN = 0.15  # how far the signal may move within the margin
_MOST_CUTS = 7
_CAUTION = 1.0  # nats: a later cut that fits nearly as well is the safer one


def _travel(curve: Curve) -> Array:
    """The furthest that the signal has been from its first reading's, as a share of its height."""
    t, rows = curve.t, curve.ascending
    each = [rows[channel[rows] > 0] for channel in curve.channel_columns]
    rows = max(each, key=lambda own: np.ptp(curve.signal[own]) if len(own) else -1.0)
    first = rows[(rows < curve.count).argmax()]
    away = np.abs(curve.signal[rows] - curve.signal[first]) * (t[rows] > t[first])
    height = curve.height if len(each) == 1 else np.ptp(curve.signal[rows]) or curve.height
    return np.interp(t, t[rows], np.maximum.accumulate(away)) / height


class DeadTime(Departure):
    cause, title = "dead time", "wrong early readings (dead time)"
    scope = Scope.CHANNELS

    def applies(self, problem: Problem) -> bool:
        traits = problem.traits
        is_decay = isinstance(getattr(problem.given, "core", problem.given), Decay)
        return is_decay or bool(traits.exponentials or problem.given.angles)

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        travel = _travel(curve)
        for share in _WATCHED:
            for channel in curve.channel_columns:
                yield Imprint(np.where(travel <= share, curve.height * channel, 0.0))

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        t = null.readings.t
        cuts = np.unique(t[_travel(null.curve) <= _LATEST])
        if len(cuts) > _MOST_CUTS:
            cuts = cuts[np.unique(np.geomspace(1, len(cuts), _MOST_CUTS).round().astype(int)) - 1]
        trials = [(cut, trial) for cut in cuts if (trial := self._trial(null, t <= cut))]
        if not trials:
            return
        best = max(trial.gain - trial.price for _, trial in trials)
        cut, trial = [(c, one) for c, one in trials if one.gain - one.price > best - _CAUTION][-1]
        # A dead time fades, and the queries will sit on the edge of the range, so leave a margin.
        good = float(t[t > cut].min())
        grid = np.linspace(good, 2 * good - t.min(), 12)
        ahead = trial.fit.signals(np.append(t.min(), grid))
        moved = np.abs(ahead[1:] - ahead[0]).max(axis=1)
        is_early = np.maximum.accumulate(moved) < _MARGIN * null.curve.height
        end = inward(float(grid[max(is_early.sum() - 1, 0)]), float(cut))
        errors = null.readings.s - Curve(trial.fit, null.readings).signal
        first = null.curve.channel_columns * (t == t.min())
        error = float(max(first @ errors / np.maximum(first.sum(axis=1), 1), key=abs))

        def symptom(found: Mapping[str, Estimate]) -> str:
            size = null.words.level(abs(error), 2)
            return (
                f"The early readings, up to {null.words.setting(cut)}, do not follow the rest, as "
                f"with a dead time: the first is {size} too {'low' if error < 0 else 'high'}."
            )

        change = Change(closed=((null.setup.scale.limits[0], end),))
        price = trial.gain - trial.price - best + 1.0
        yield Explanation(self, trial, change, "Leave out the early readings", symptom, price)

    def _trial(self, null: NullFit, early: np.ndarray) -> Trial | None:
        """The early readings may lie on any smooth curve of their own."""
        if (refit := null.without(early)) is None:
            return None
        fit, rest, signal = refit
        t, signal = null.readings.t, signal.copy()
        degree, curves = min(len(np.unique(t[early])) - 1, 2), []
        for channel in null.curve.channel_columns:
            own = np.flatnonzero(early * channel)
            own = own[np.argsort(t[own])]
            powers = np.vander((t[own] - t.min()) / (np.ptp(t[early]) or 1), degree + 1)
            shifts = (
                powers @ np.linalg.lstsq(powers, (null.readings.s - signal)[own], rcond=None)[0]
            )
            signal[own] += shifts
            curves.append((np.append(t[own], t[~early].min()), np.append(shifts, 0)))

        def bent(rows: Rows, plain: Array) -> Array:
            shifts = np.array([np.interp(rows.t, *curve) for curve in curves])
            return plain + shifts[rows.channel, np.arange(len(rows))]

        return replace(null.trial(fit, rest, signal, (degree + 1) * len(curves)), bent=bent)


DEPARTURES = (DeadTime(),)

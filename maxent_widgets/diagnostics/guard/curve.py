"""A fit along its readings, and along the settings that could be measured next."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...inference.broken_line import hats
from ...inference.linearisation import Fit, Linearisation
from ...inference.readings import Rows
from ...models.space import on_line


class Curve(Linearisation):
    """The first `count` rows are those of readings, and any others lie `ahead`.

    `settings` (settings, T) are the model's own, without any that only the noise uses.
    """

    def __init__(self, fit: Fit, readings: Rows, ahead: Rows | None = None) -> None:
        rows = readings if ahead is None else ahead.select(slice(0)).followed_by(readings, ahead)
        super().__init__(fit, rows)
        self.count, self.theta, self.channel_columns = len(readings), fit.theta, rows.membership
        self.settings = rows.settings.T[: len(fit.problem.given.settings)]

    @cached_property
    def height(self) -> float:
        """How much the signal varies over the readings of a channel, or its size if it does not."""
        signal = self.signal[: self.count]
        return float(self.spreads(signal).max() or np.abs(signal).max()) or 1.0

    def so_far(self, values: Array) -> Array:
        """A column with these values at the readings, and 0 ahead."""
        return np.append(values, np.zeros(len(self.rows) - self.count))

    def spreads(self, signal: Array) -> Array:
        """The range within each channel, of values for the first rows."""
        each = (signal[own[: len(signal)] > 0] for own in self.channel_columns)
        return np.array([np.ptp(own) if len(own) else 0.0 for own in each])

    @cached_property
    def loudest(self) -> int:
        """The channel that varies the most."""
        return int(self.spreads(self.signal).argmax())

    @cached_property
    def ascending(self) -> NDArray[np.intp]:
        """Within each channel, and by the last setting first."""
        return np.lexsort((*self.settings, self.rows.channel))

    def along(self, axis: int, t: Array) -> Array:
        """The signals (t, channels) on the line through the reading that stands out the most."""
        signal = self.signal[: self.count]
        point = self.rows.settings[np.abs(signal - signal.mean()).argmax()]
        return self.fit.signals(on_line(point, axis, t))

    def places(self, by_rank: bool = False) -> Array:
        """(settings, T), from 0 to 1: half by the setting or its rank, and half by the signal's
        travel along it."""
        places = []
        for axis, x in enumerate(self.settings):
            t, which = np.unique(x, return_inverse=True)
            steps = np.abs(np.diff(self.along(axis, t), axis=0)).sum(axis=1)
            both = np.arange(len(t)) if by_rank else t - t[0], np.append(0, np.cumsum(steps))
            places.append(np.mean([one / (one[-1] or 1) for one in both], axis=0)[which])
        return np.array(places)

    def bends(self, count: int, by_rank: bool = False) -> Array:
        """(T, shapes): `count` bumps along each setting, for each channel."""
        along = [hats(place, np.linspace(0, 1, count)) for place in self.places(by_rank)]
        if len(along) > 1:  # a misfit may follow the signal more than any one setting
            ends = self.signal[: self.count].min(), self.signal[: self.count].max()
            along.append(hats(self.signal, np.linspace(*ends, count)))
        return (np.vstack(along) * self.channel_columns[:, None]).reshape(-1, len(self.rows)).T


def value_in(fit: Fit, name: str, channel: int) -> float:
    """Of a parameter that may be fixed, or each channel's own. NaN if there is none."""
    model, own = fit.problem.given, (fit.problem.channels or ("",))[channel]
    known, name = {**model.fixed, **fit.named()}, model.canonical(name)
    return known.get(f"{name}_{own}", known.get(name, np.nan))

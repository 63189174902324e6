"""A fit along its readings, and along the settings that could be measured next."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...inference.broken_line import hats
from ...inference.linearisation import Fit, Linearisation
from ...inference.readings import Rows


class Curve(Linearisation):
    """The first `count` rows are those of readings, and any others lie `ahead`."""

    def __init__(self, fit: Fit, readings: Rows, ahead: Rows | None = None) -> None:
        rows = readings if ahead is None else ahead.select(slice(0)).followed_by(readings, ahead)
        super().__init__(fit, rows)
        self.count, self.t, self.theta = len(readings), rows.t, fit.theta

    @cached_property
    def height(self) -> float:
        """How much the signal varies over the readings of a channel, or its size if it does not."""
        signal = self.signal[: self.count]
        return self.spread(signal) or float(np.abs(signal).max()) or 1.0

    def spread(self, signal: Array) -> float:
        """The largest range within one channel, of values for the first rows."""
        each = (signal[own[: len(signal)] > 0] for own in self.channel_columns)
        return max(float(np.ptp(own)) for own in each if len(own))

    @cached_property
    def channel_columns(self) -> Array:
        """(channels, T): 1 in the rows of each."""
        return self.rows.membership

    @cached_property
    def ascending(self) -> NDArray[np.intp]:
        """Within each channel, and by the last of several settings first."""
        return np.lexsort(self.rows.table.T)

    @cached_property
    def places(self) -> Array:
        """(T, settings), from 0 to 1: half by the setting, and half by the signal's travel along
        it. Where there are several settings or channels, the setting's rank stands for that."""
        columns = self.rows.settings
        if self.fit.problem.is_plain:
            t, signal = self.t[self.ascending], self.signal[self.ascending]
            travel = np.empty((len(t), 1))
            travel[self.ascending, 0] = np.append(
                0, np.cumsum(np.abs(np.diff(signal)) * (np.diff(t) > 0))
            )
        else:
            travel = np.array([np.unique(x, return_inverse=True)[1] for x in columns.T], float).T
        by_value, by_travel = (
            (x - x.min(axis=0)) / (np.ptp(x, axis=0) + 1e-300) for x in (columns, travel)
        )
        return (by_value + by_travel) / 2

    def bends(self, count: int) -> Array:
        """(T, shapes): `count` bumps along each setting, for each channel."""
        along = [hats(place, np.linspace(0, 1, count)) for place in self.places.T]
        if len(along) > 1:  # a misfit may follow the signal more than any one setting
            ends = self.signal[: self.count].min(), self.signal[: self.count].max()
            along.append(hats(self.signal, np.linspace(*ends, count)))
        return (np.vstack(along) * self.channel_columns[:, None]).reshape(-1, len(self.t)).T

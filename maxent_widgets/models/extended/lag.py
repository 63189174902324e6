"""A detector that has not settled: level = (1 − lag)·signal + lag·(the previous level).

It had settled for the first reading. Outside a run, as in a plot, the level is the signal.
"""

from collections.abc import Sequence

import numpy as np

from ...checks import Array
from ..base import Separable
from ..decay import PURE
from ..priors import Default
from .base import Extended

# Below 0 is an overshoot. It also keeps the interval honest where there is no lag at all.
_LAG = Default("truncnorm", {"a": -1.5, "b": 2.7, "loc": 0.0, "scale": 1 / 3})
_FORGOTTEN = 1e-7  # of a level


class Lagging(Extended, word="lag"):
    addition = ""
    goes_by_order = True

    def __init__(self, base: Separable) -> None:
        super().__init__(base)
        self.add("lag", PURE, _LAG)

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        inner, lag, course = self.inner(theta), theta[-1], self._course
        if course is None or not len(t):
            return self.base.columns(t, inner)
        order, visited = np.ravel(self._order), course.settings
        before, own = course.place_before(order), np.minimum(order, len(visited) - 1).astype(int)
        depth = int(np.log(_FORGOTTEN) / np.log(np.clip(np.abs(lag).max(), 0.01, 0.95))) + 1
        first = max(before.min() - depth, 0)
        places = np.arange(first, own.max() + 1)
        past = self.base.at(places[:, None] + 0.0, course).columns(visited[places], inner)
        are_past = np.array_equal(own, order) and np.array_equal(visited[own], t)
        now = past if are_past else self.base.columns(t, inner)
        found = []
        for earlier, column in zip(past, now, strict=True):
            if len(earlier) == len(column) == 1 < len(places):  # a constant
                found.append(column)
                continue
            levels = _levels(earlier, lag, depth)
            if are_past:
                found.append(levels[own - first])
            else:
                found.append(column + lag * (levels[before - first] - column) * (self._order > 0))
        return found


def _levels(signals: Array, lag: Array, depth: int) -> Array:
    """(places, n). Each pass doubles the number of earlier readings that are counted."""
    levels, left, step = (1 - lag) * signals, lag, 1
    levels[0] = signals[0]
    while step < min(depth, len(levels)):
        levels[step:] += left * levels[:-step]
        left, step = left * left, 2 * step
    return levels

"""Which settings are open now: the domain, less what is forbidden or has been rejected."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..models.space import distinct, spread
from .domain import Domain, every_setting, snap

# How a scattered point chooses each setting: at an end, by its logarithm, or else evenly.
_AT_END, _BY_LOG = 0.08, 0.25
_LOG_RANGE = 1e-3


@dataclass(frozen=True)
class Reach:
    """Along one setting: the domain without some closed ranges, whose ends are closed too."""

    domain: Domain
    closed: tuple[tuple[float, float], ...]
    span: float

    def keep(self, t: Array) -> Array:
        """`t` moved onto the domain, without the closed settings, sorted and distinct."""
        t = snap(self.domain, t)
        for lo, hi in self.closed:
            t = t[(t < lo) | (t > hi)]
        return np.unique(t)

    def borders(self) -> Array:
        """The ends of the domain, and the settings just outside each closed range."""
        ends = np.array([self.domain.lo, self.domain.hi])
        borders = [ends[np.isfinite(ends)]]
        for closed in self.closed:
            for end, side in zip(closed, (-1, 1), strict=True):
                if np.isfinite(end):
                    margin = 1e-3 * min(closed[1] - closed[0], abs(end) or self.span, self.span)
                    outside = np.array([end + side * (margin or 1e-6 * self.span)])
                    borders += [outside, snap(self.domain, outside, side)]
        return np.concatenate(borders)

    def nearest_open(self, t: Array) -> Array:
        """`t`, with each closed setting moved to the nearest border, if there is an open one."""
        t, borders = snap(self.domain, t), self.keep(self.borders())
        for lo, hi in self.closed if len(borders) else ():
            inside = (t >= lo) & (t <= hi)
            t[inside] = borders[np.abs(t[inside, None] - borders).argmin(axis=1)]
        return t


@dataclass(frozen=True)
class Region:
    """What each setting can reach, without the `boxes` (count, 2, settings) from lo to hi."""

    reaches: tuple[Reach, ...]
    boxes: Array = field(default_factory=lambda: np.empty((0, 2, 0)))

    def along(self, axis: int, point: Array) -> Reach:
        """What is open on the line through `point`."""
        reach = self.reaches[axis]
        if not len(self.boxes):
            return reach
        inside = (self.boxes[:, 0] <= point) & (point <= self.boxes[:, 1])
        crossed = self.boxes[np.delete(inside, axis, axis=1).all(axis=1), :, axis]
        return replace(reach, closed=reach.closed + tuple(map(tuple, crossed.tolist())))

    def is_open(self, points: Array) -> NDArray[np.bool_]:
        is_open = np.ones(len(points), dtype=bool)
        for reach, values in zip(self.reaches, points.T, strict=True):
            for lo, hi in reach.closed:
                is_open &= (values < lo) | (values > hi)
        for lo, hi in self.boxes:
            is_open &= ((points < lo) | (points > hi)).any(axis=1)
        return is_open

    def snapped(self, points: Array) -> Array:
        return np.column_stack(
            [snap(r.domain, x) for r, x in zip(self.reaches, points.T, strict=True)]
        )

    def keep(self, points: Array) -> Array:
        """Moved onto the domains, without the closed ones, sorted and distinct."""
        points = self.snapped(points)
        return distinct(points[self.is_open(points)])[0]

    def is_empty(self) -> bool:
        """For domains with few settings."""
        grid = np.meshgrid(*(every_setting(reach.domain) for reach in self.reaches))
        return not self.is_open(np.column_stack([values.ravel() for values in grid])).any()

    def scattered(self, ranges: Sequence[tuple[float, float]], count: int, shift: int) -> Array:
        """Open points that fill the `ranges`, faces and corners too. `shift` gives other ones."""
        size = len(self.reaches)
        places, kinds = np.split(spread(count, 2 * size, shift * count).T, 2)
        columns = []
        for reach, (lo, hi), place, kind in zip(self.reaches, ranges, places, kinds, strict=True):
            place = np.clip((place - _AT_END) / (1 - 2 * _AT_END), 0, 1)
            by_log = _LOG_RANGE ** (1 - place) * (place > 0)
            values = lo + (hi - lo) * np.where((kind < _BY_LOG) & (lo >= 0), by_log, place)
            if (listed := reach.domain.values) is not None:
                values = np.take(listed, np.rint(place * (len(listed) - 1)).astype(int))
            columns.append(reach.nearest_open(values))
        return self.keep(np.column_stack(columns))

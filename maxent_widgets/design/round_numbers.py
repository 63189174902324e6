"""Settings that a person can read off a screen and dial in."""

import math
from collections.abc import Callable

import numpy as np

from ..checks import Array
from .region import Reach, Region

_MOST_DIGITS = 15


def roundest(t: float, reach: Reach, is_as_good: Callable[[Array], np.ndarray]) -> float:
    """The open setting with the fewest digits that `is_as_good` as `t`, and the nearest such."""
    if not t or reach.domain.values is not None:
        return t
    first = math.floor(math.log10(abs(t)))
    tried = [0.0]
    for place in range(first, first - _MOST_DIGITS, -1):
        below = math.floor(t / 10.0**place)
        tried += sorted(
            (float(f"{k}e{place}") for k in (below, below + 1)), key=lambda x: abs(x - t)
        )
        if t in tried:
            break
    settings = np.array(list(dict.fromkeys(tried)))
    settings = settings[np.isin(settings, reach.keep(settings))]
    good = settings[is_as_good(settings).astype(bool)] if len(settings) else settings
    return float(good[0]) if len(good) else t


def roundest_near(t: float, reach: Reach, below: float, above: float) -> float:
    """The roundest setting within these distances of `t`."""
    return roundest(t, reach, lambda x: (x >= t - below) & (x <= t + above))


def roundest_among(point: Array, points: Array, region: Region) -> Array:
    """The roundest point that is nearer to this one of the `points` than the others are."""
    point, size = point.copy(), len(point)
    for axis, values in enumerate(np.unique(column) for column in points.T):
        # Scattered points lie further apart than their values of any one setting do.
        steps = max(1, int(len(values) ** (1 - 1 / size) / 2))
        place, t = int(np.searchsorted(values, point[axis])), float(point[axis])
        ends = values[np.clip([place - steps, place + steps], 0, len(values) - 1)]
        below, above = np.minimum(np.abs(ends - t) / 2, 0.1 * (region.reaches[axis].span + abs(t)))
        point[axis] = roundest_near(t, region.along(axis, point), below, above or below)
    return point

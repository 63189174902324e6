"""Along one setting: the best of several peaks and plateaus, and how far a peak reaches."""

from collections.abc import Callable

import numpy as np

from ..checks import Array
from .region import Reach

Score = Callable[[Array], Array]

_PEAKS = 4
_CONTENDER = 0.6  # of the best rough score
_RESOLVED = 0.04  # the most that the neighbours of a well-located peak lie below it
_ROUNDED = 0.6  # of a peak: the least at its neighbours in the scan
_PLATEAU = 0.01
_NEGLIGIBLE = 1e-3  # of the score
_GAIN_PER_DECADE = 0.4  # what going ten times further out has to add
# Rejecting a setting rejects all about it with this share of its score above the lowest.
_SAME_PEAK = 0.6
_VALLEY = 0.08
_SPLIT, _THIRDS = np.arange(3) / 3, np.array([1, 0, 1]) / 3


def best_setting(
    score: Score, reach: Reach, settings: Array, rough: Array, is_accurate: bool = False
) -> tuple[float, float, float]:
    """The setting, its score and the top score, from a rough scan and the accurate `score`."""
    t, values, scanned = settings, rough, settings
    if not is_accurate:
        t, scanned = _first_tries(reach, settings, rough)
        values = score(t)
    for _ in range(5):
        best = int(values.argmax())
        known = t if t is scanned else np.union1d(scanned, t)
        place = int(np.searchsorted(known, t[best]))
        sides = slice(max(best - 1, 0), best + 2)
        flanked = np.array_equal(known[max(place - 1, 0) : place + 2], t[sides])
        if flanked and (
            place in (0, len(known) - 1) or values[sides].min() >= (1 - _RESOLVED) * values[best]
        ):
            break
        new = np.setdiff1d(reach.keep(_about(known, place)), t, assume_unique=True)
        if not len(new):
            break
        t, order = np.unique(np.append(t, new), return_index=True)
        values = np.append(values, score(new))[order]
    best = int(values.argmax())
    index = int(np.abs(settings - t[best]).argmin())
    if settings[0] == reach.domain.lo and rough[: index + 1].min() >= (1 - _PLATEAU) * rough[index]:
        # The end of the domain is as good, and is the setting that a person would expect.
        side, last = -1, settings[0]
    elif side := plateau_side(settings, rough, index):
        last = _near_edge(score, settings, rough, t[best], values[best], side)
    else:
        last = _vertex(t, values, best)
    kept = t[:0] if last == t[best] else reach.keep(np.array([last]))
    if len(kept) and kept[0] != t[best]:
        value = float(score(kept)[0])
        if value >= values[best] * (1 - 3 * _PLATEAU if side else 1):
            return float(kept[0]), value, max(value, float(values[best]))
    return float(t[best]), float(values[best]), float(values[best])


def _first_tries(reach: Reach, settings: Array, rough: Array) -> tuple[Array, Array]:
    """Settings about each contender, and the scanned ones that they do not stand in for.

    Three will do where the scan shows a rounded peak, whose top a parabola then finds.
    """
    parts, is_left = [], np.ones(len(settings), dtype=bool)
    is_open = not reach.closed and reach.domain.values is None and reach.domain.step is None
    for i in _contenders(rough).tolist():
        if is_open and 0 < i < len(rough) - 1 and rough[i - 1 : i + 2].min() > _ROUNDED * rough[i]:
            top, is_left[i] = _vertex(settings, rough, i), False
            parts.append(top + (settings[i - 1 : i + 2] - top) * _THIRDS)
        else:
            parts.append(_about(settings, i))
    return reach.keep(np.concatenate(parts)), settings[is_left]


def _contenders(rough: Array) -> Array:
    padded = np.concatenate([[-np.inf], rough, [-np.inf]])
    peaks = np.flatnonzero((rough > padded[:-2]) & (rough >= padded[2:]))
    peaks = peaks[np.argsort(-rough[peaks], kind="stable")[:_PEAKS]]
    return peaks[rough[peaks] >= _CONTENDER * rough.max()]


def plateau_side(settings: Array, values: Array, index: int) -> int:
    """+1 or −1 if a plateau runs from about `index` to that end of the settings, otherwise 0."""
    top, depth = values[index], values[index] - values.min()
    for side in (1, -1):
        end = len(settings) - 1 if side > 0 else 0
        if abs(values[end] - top) > _PLATEAU * depth:
            continue
        near, wide = (run_of(values >= top - share * depth, end) for share in (_PLATEAU, 0.1))
        widths = [settings[last] - settings[first] for first, last in (near, wide)]
        # For a rounded peak the ratio is 0.32, and for a slope 0.1.
        if (
            near[0] <= index <= near[1]
            and near != (0, len(settings) - 1)
            and widths[0] > 0.55 * widths[1]
        ):
            return side
    return 0


def run_of(flags: np.ndarray, index: int) -> tuple[int, int]:
    """The first and last index of the run of true flags about `index`."""
    breaks = np.concatenate([[-1], np.flatnonzero(~flags), [len(flags)]])
    return int(breaks[breaks < index][-1]) + 1, int(breaks[breaks > index][0]) - 1


def plateau_level(top: float, values: Array) -> float:
    return float(top - _PLATEAU * (top - values.min()))


def _about(settings: Array, index: int) -> Array:
    """The setting, its neighbours, and some in between."""
    three = settings[max(index - 1, 0) : index + 2]
    return np.append(three[:-1, None] + (three[1:] - three[:-1])[:, None] * _SPLIT, three[-1])


def _vertex(t: Array, values: Array, best: int) -> float:
    if not 0 < best < len(t) - 1:
        return float(t[best])
    left, right = t[best] - t[best - 1], t[best + 1] - t[best]
    rise, fall = (values[best] - values[best - 1]) / left, (values[best] - values[best + 1]) / right
    step = (rise * right - fall * left) / (2 * (rise + fall) or np.inf)
    promised = (rise + fall) / (left + right) * step**2
    return float(t[best] + step * (promised > _NEGLIGIBLE * values[best]))


def _near_edge(
    score: Score, settings: Array, rough: Array, t: float, top: float, side: int
) -> float:
    """Where the plateau begins, coming from the side on which the score is lower."""
    index = int(np.abs(settings - t).argmin())
    run = run_of(rough >= rough[index] - 0.08 * (rough[index] - rough.min()), index)
    path = (
        settings[max(run[0] - 1, 0) : index] if side > 0 else settings[index + 1 : run[1] + 2][::-1]
    )
    path, values = np.append(path, t), np.append(score(path), top)
    level = plateau_level(top, rough)
    first = int(np.argmax(values >= level))
    if first == 0:
        return float(path[0])
    return float(np.interp(level, values[first - 1 : first + 1], path[first - 1 : first + 1]))


def horizon(settings: Array, scores: Array, known: tuple[float, float]) -> tuple[float, float]:
    """The range worth searching: the `known` one, its width again on each side, and what pays.

    While a very slow term cannot be ruled out, the gain creeps up over many decades of t. Its
    maximum is then a wait of thousands of time constants, for a tenth more than a wait of ten.
    """
    lo, hi = known
    width, ends = hi - lo, []
    for side, edge in ((-1, lo), (1, hi)):
        distance = side * (settings - edge) / width
        far = distance > 1
        end = edge + side * width
        if far.any():
            worth = scores[far] / (1 + _GAIN_PER_DECADE * np.log10(distance[far]))
            if worth.max() > np.interp(end, settings, scores):
                end = float(settings[far][worth.argmax()])
        ends.append(end)
    return ends[0], ends[1]


def refusal_window(settings: Array, scores: Array, t: float) -> tuple[float, float]:
    """From `t` down both flanks of its peak, or to the valley before the next one."""
    floor = scores.min()
    height = float(np.interp(t, settings, scores)) - floor
    below, above = settings < t, settings > t
    lo = _flank(t, height, settings[below][::-1], scores[below][::-1] - floor)
    hi = _flank(t, height, settings[above], scores[above] - floor)
    return -np.inf if lo is None else lo, np.inf if hi is None else hi


def _flank(t: float, height: float, settings: Array, heights: Array) -> float | None:
    settings, heights = np.append(t, settings), np.append(height, heights)
    lowest = 0
    for i in range(1, len(settings)):
        if heights[i] < _SAME_PEAK * height:
            return float(np.interp(_SAME_PEAK * height, heights[[i, i - 1]], settings[[i, i - 1]]))
        lowest = i if heights[i] < heights[lowest] else lowest
        if heights[lowest] < (1 - _VALLEY) * min(height, heights[i]):
            return float(settings[lowest])
    return None

"""Where to begin the search among several settings. The work grows only with their number.

Scattered points and the latest readings are screened by the variance of the signal, which is cheap.
Each of the best few climbs its own peak by being shaken, in ever smaller steps, and the gain itself
chooses among the peaks.
"""

import numpy as np

from ...checks import Array
from ...models.space import distinct, spread
from ..context import PlanningContext
from ..query import NoQueryLeft

_SCATTERED = 160  # for each setting
_LATEST = 40
_SHAKES = 5  # for each leader and setting
# How many leaders go on, and their step in ranges. There is one round for each setting.
_ROUNDS = ((6, 0.08), (4, 0.025), (3, 0.04), (3, 0.012))
_ASIDE, _LEVEL = 0.15, 0.97  # a plateau keeps this much of the score over this much of a range


def promising_point(context: PlanningContext) -> Array:
    points = candidates(context)
    scores = _screened(context, points)
    best = np.argsort(-scores)[: _ROUNDS[0][0]]
    leaders, scores = points[best], scores[best]
    for turn, (count, step) in enumerate(_ROUNDS[: len(context.axes)]):
        going = np.argsort(-scores)[:count]
        tried = _shaken(context, leaders[going], step, turn)
        flat = tried.reshape(-1, tried.shape[-1])
        is_open, found = context.region.is_open(flat), np.full(len(flat), -np.inf)
        found[is_open] = _screened(context, flat[is_open])
        each = found.reshape(len(going), -1)
        better = each.max(axis=1) > scores[going]
        leaders[going[better]] = tried[better, each.argmax(axis=1)[better]]
        scores[going] = np.maximum(scores[going], each.max(axis=1))
    exact = context.gain.nats(leaders, rough=True) / context.prices(leaders)
    return leaders[exact.argmax()]


def unsettled_axes(context: PlanningContext, point: Array) -> list[int]:
    """The settings whose whole line needs a look: one with an open end, or a plateau."""
    lo, hi = np.transpose(search_ranges(context))
    steps = _ASIDE * np.diag(hi - lo)
    aside = np.vstack([point + steps, point - steps])
    scores = _screened(context, np.vstack([np.clip(aside, lo, hi), point]))
    level = (scores[:-1] >= _LEVEL * scores[-1]) & ((lo <= aside) & (aside <= hi)).all(axis=1)
    is_open = [not domain.bounded for domain in context.rules.domains]
    return np.flatnonzero(level.reshape(2, -1).any(axis=0) | is_open).tolist()


def _shaken(context: PlanningContext, leaders: Array, step: float, turn: int) -> Array:
    """(leaders, shakes, settings). Some shakes leave a setting alone, as on a face or a ridge."""
    (lo, hi), (count, size) = np.transpose(search_ranges(context)), leaders.shape
    # Near the low end of a range, as on a log scale, the steps shrink with the setting.
    near_end = np.minimum(hi - lo, 8 * (leaders - lo) + 0.02 * (hi - lo))
    sizes = step * np.where(lo >= 0, near_end, hi - lo)
    shift = 1000 * turn + context.analysis.count
    moves = 2 * spread(count * _SHAKES * size, size, shift).reshape(count, -1, size) - 1
    moves[:, : 2 * size] = np.abs(moves[:, : 2 * size]) * np.vstack([np.eye(size), -np.eye(size)])
    tried = np.clip(leaders[:, None] + sizes[:, None] * moves, lo, hi)
    return context.region.snapped(tried.reshape(-1, size)).reshape(tried.shape)


def candidates(context: PlanningContext) -> Array:
    """Open points all over the settings, and the latest ones measured."""
    ranges, region = search_ranges(context), context.region
    points = region.scattered(ranges, _SCATTERED * len(ranges), context.analysis.count)
    known = context.measured[-_LATEST:]
    if (
        (price := context.rules.price) is not None
        and price.move_cost
        and len(known)
        and len(points)
    ):
        # To move only one setting may be much cheaper than to move all.
        some = points[:: max(1, len(points) // 32)]
        last = context.layout.array([price.previous])
        known = np.vstack(
            [known, last, *(np.where(one, some, last) for one in np.eye(len(ranges), dtype=bool))]
        )
    points = distinct(np.vstack([points, region.keep(known)]))[0]
    if not len(points):
        raise NoQueryLeft
    return points


def search_ranges(context: PlanningContext) -> list[tuple[float, float]]:
    """All of a bounded domain; toward an open end, half as much again as is known."""
    ranges = []
    for axis, (lo, hi), earliest in zip(
        context.axes, context.known, context.analysis.earliest, strict=True
    ):
        ends = np.where(
            np.isfinite(axis.limits), axis.limits, (lo - (hi - lo) / 2, hi + (hi - lo) / 2)
        )
        ranges.append((max(float(ends[0]), earliest), float(ends[1])))
    return ranges


def _screened(context: PlanningContext, points: Array) -> Array:
    return context.gain.screened(points) / context.prices(points)

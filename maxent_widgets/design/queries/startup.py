"""The first queries, before there is a posterior to go by."""

from functools import lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from ...checks import Array
from ...formatting import to_digits
from ...models.spectrum.kernels import delays
from ..context import PlanningContext
from ..query import NoQueryLeft, Query
from ..round_numbers import roundest_near

_MOST_REFUSED_OUTSIDE = 2  # for each start-up point; past that the user knows better
_ROUNDING = 0.1  # of the distance between start-up points
_SHUFFLES, _MOST_JUDGED = 200, 64
_SHORTER = 20.0
_TOWARD = 1 / 3  # less than half, to close in quickly on a narrow stretch of values


def startup_queries(context: PlanningContext, k: int) -> list[Query]:
    taken = np.vstack([context.measured, context.under_way])
    analysis, queries = context.analysis, []
    is_limit = np.abs(analysis.beyond).reshape(-1, context.layout.width).min(axis=1) > 0
    even = max(analysis.setup.startup_count, 0 if is_limit.any() else len(taken) + k)
    count = max(analysis.count + analysis.missing, len(taken) + k)
    for _ in range(k):
        point, why = None, "the first points spread over the start range."
        if len(taken) >= even and is_limit.all():
            why = "every reading so far is a limit. If you know where values lie, override."
        elif len(taken) >= even:
            point = _among_values(context, taken, is_limit)
            why = "limits tell too little to start from, so this lies near a reading with a value."
        taken = np.vstack([taken, gap_point(context, even, taken) if point is None else point])
        why = f"Start-up {len(taken)} of {count}: {why}"
        queries.append(Query(context.layout.setting(taken[-1]), None, why, "start-up"))
    return queries


def _among_values(context: PlanningContext, taken: Array, is_limit: np.ndarray) -> Array | None:
    """Part of the way from a reading with a value to another reading, and far from all."""
    spans, region = np.array([axis.span for axis in context.axes]), context.region
    values, limits = (context.measured[which][-_MOST_JUDGED:] for which in (~is_limit, is_limit))
    steps = _TOWARD * (taken[-_MOST_JUDGED:] - values[:, None])
    points = region.snapped((values[:, None] + steps).reshape(-1, len(spans)))
    to_value, to_limit = (cdist(points / spans, x / spans).min(axis=1) for x in (values, limits))
    points = points[region.is_open(points) & (to_value <= 0.9 * to_limit)]
    if not len(points):
        return None
    point = points[_farthest(points / spans, taken / spans)]
    room = _ROUNDING * spans * cdist([point / spans], taken / spans).min()
    for i in range(len(spans) if context.rules.by_hand and room.all() else 0):
        point[i] = roundest_near(float(point[i]), region.along(i, point), room[i], room[i])
    return point


def gap_point(context: PlanningContext, count: int, taken: Array) -> Array:
    """The next of `count` even points, or with none left, that in the widest gap."""
    point = _even_point(context, count, taken).copy()
    for i, axis in enumerate(context.axes if context.rules.by_hand else ()):
        t, (lo, hi) = float(point[i]), axis.start
        if t not in axis.start or to_digits(t, 6) != t:
            near = _ROUNDING * axis.span / max(count - 1, len(taken), 1)
            near = min(near, _ROUNDING * t) if context.analysis.setup.has_spectrum else near
            below, above = (min(near, gap) if gap >= 0 else near for gap in (t - lo, hi - t))
            point[i] = roundest_near(t, context.region.along(i, point), below, above)
    return point


def _even_point(context: PlanningContext, count: int, taken: Array) -> Array:
    """Each reading, wherever taken, stands for the nearest point of the plan."""
    region, (lo, hi) = context.region, np.transpose([axis.start for axis in context.axes])
    plan = np.take_along_axis(np.linspace(lo, hi, count), _latin(count, len(lo)), axis=0)
    for i in range(len(context.layout.own.settings), len(lo)):
        if lo[i] > 0:  # the longest dwell may cost as much as all the rest of the run
            plan[:, i] = lo[i] * (hi[i] / lo[i]) ** ((_latin(count, len(lo))[:, i] + 0.5) / count)
    ranks = plan.copy()
    if context.analysis.setup.has_spectrum:
        rungs = _ladder(context, count)
        plan[:, 0], evenly = rungs, taken.copy()
        evenly[:, 0] = np.interp(taken[:, 0], rungs, ranks[:, 0])
    else:
        evenly = taken
    for point in evenly[:count]:
        nearest = np.square((ranks - point) / (hi - lo)).sum(axis=1).argmin()
        plan, ranks = np.delete(plan, nearest, axis=0), np.delete(ranks, nearest, axis=0)
    plan = region.snapped(plan)
    for point in plan[region.is_open(plan)]:
        if not (point == taken).all(axis=1).any():
            return point
    spare = _spare(context, lo, hi)
    if not len(spare):
        raise NoQueryLeft
    refused = context.refused_points
    inside = spare[((spare >= lo) & (spare <= hi)).all(axis=1)]
    if not len(inside):
        if len(refused) > _MOST_REFUSED_OUTSIDE * max(count, 3):
            raise NoQueryLeft
        # All of the start range is closed, so spread out from the open point closest to it.
        closest = spare[np.square((spare - (lo + hi) / 2) / (hi - lo)).sum(axis=1).argmin()]
        if not len(taken) + len(refused):
            return closest
        inside = _spare(context, closest + lo - hi, closest + hi - lo)
        inside = inside[(np.abs(inside - closest) <= hi - lo).all(axis=1)]
    return inside[_farthest(inside / (hi - lo), np.vstack([taken, refused]) / (hi - lo))]


def _ladder(context: PlanningContext, count: int) -> Array:
    """A spectrum spans decades, so its points are even in the logarithm, after any at 0."""
    axis, rules = context.axes[0], context.rules
    lo, hi = axis.start
    if rules.price and not (rules.has_start or context.layout.several) and hi > lo * _SHORTER**2:
        longest, shorter = rules.price.staying(np.array([hi, hi / _SHORTER]))
        if longest > 2 * shorter:  # the gain will tell whether that is worth its price
            hi /= _SHORTER
    rungs = np.geomspace(lo or min(delays(axis)[0], hi / 10), hi, count - (not lo))
    return rungs if lo else np.append(0.0, rungs)


def _spare(context: PlanningContext, lo: Array, hi: Array) -> Array:
    region = context.region
    if len(lo) > 1:
        return region.scattered(list(zip(lo, hi, strict=True)), 512, 0)
    reach = region.along(0, lo)
    return reach.keep(np.append(np.linspace(lo, hi, 65), reach.borders()))[:, None]


@lru_cache(maxsize=16)
def _latin(count: int, size: int) -> np.ndarray:
    """(count, size): each setting takes each of its even values once, in well-spread points."""
    if size == 1 or count < 2:
        return np.tile(np.arange(count)[:, None], size)
    random = np.random.default_rng(0)
    tries = [
        np.column_stack([np.arange(count), *(random.permutation(count) for _ in range(size - 1))])
        for _ in range(_SHUFFLES if count <= _MOST_JUDGED else 1)
    ]

    def quality(plan: np.ndarray) -> float:
        apart = np.square(plan[:_MOST_JUDGED, None] - plan[:_MOST_JUDGED]).sum(axis=2)
        return float(apart[apart > 0].min() * np.linalg.det(np.corrcoef(plan.T)))

    return max(tries, key=quality)


def _farthest(points: Array, taken: Array) -> int:
    """The index of the first point that is as far as any from all that are taken."""
    distance = np.full(len(points), np.inf)
    for some in np.array_split(taken, len(taken) // 1024 + 1):
        apart = np.linalg.norm(points[:, None] - some, axis=2)
        distance = np.minimum(distance, apart.min(axis=1, initial=np.inf))
    return int(np.argmax(distance >= distance.max() * (1 - 1e-9)))

"""The paper's rule: the setting with the highest gain, or gain per cost."""

import numpy as np

from ...checks import Array
from .. import reasons
from ..context import PlanningContext
from ..landscape import NATS_PER_BIT, Landscape
from ..query import NoQueryLeft, Query
from ..region import Reach
from ..round_numbers import roundest
from ..search import best_setting
from .promising import promising_point, unsettled_axes
from .startup import gap_point

# After rejections, a setting with less than this share of the best score is not worth offering.
_WORTHLESS = 0.02
_ROUNDING_LOSS = 0.009


def best_query(context: PlanningContext) -> Query:
    rules, gain, count = context.rules, context.gain, len(context.axes)
    if context.is_flat:
        return context.query(gap_point(context, 0, context.measured), reasons.FLAT)
    point, axes = np.zeros(1), list(range(count))
    if count > 1:
        point = promising_point(context)
        # A model with one setting knows where along it the peaks are.
        if not rules.by_hand and context.layout.own.several:
            axes = unsettled_axes(context, point)
    for axis in axes:
        line, reach = context.line(axis, point), context.region.along(axis, point)
        t, score, top = _within_horizon(context, line, reach, context.leaps[axis])
        if rules.by_hand:
            level = min(score, (1 - _ROUNDING_LOSS / count) * top)
            t, score = _rounded(line, reach, t, level, context.leaps[axis])
        point = np.where(np.arange(count) == axis, t, point)
    why = reasons.reason(context, point)
    if gain.exact is not gain.fine or not axes:
        return context.query(point, why)
    bits = score * context.prices(point[None])[0] / NATS_PER_BIT
    return Query(context.layout.setting(point), float(bits), why)


def _rounded(
    line: Landscape, reach: Reach, t: float, level: float, leap: tuple[float, float]
) -> tuple[float, float]:
    t = roundest(t, reach, lambda x: (line.score(x) >= level) & (leap[0] <= x) & (x <= leap[1]))
    return t, float(line.score(np.array([t]))[0])


def _open_scan(context: PlanningContext, line: Landscape, reach: Reach) -> tuple[Array, Array]:
    """The settings that may be suggested, and their rough scores."""
    if not reach.closed:
        return line.scan
    settings = reach.keep(np.append(line.scan[0], reach.borders()))
    if not len(settings):
        raise NoQueryLeft
    scores, refused, domain = (
        line.score(settings, rough=True),
        context.rules.refused,
        reach.domain,
    )
    if refused and not context.layout.several and domain.values is None and domain.step is None:
        floor = line.scan[1].min()
        top = max(scores.max(), np.interp(refused[0].t, *line.scan))
        if scores.max() - floor < _WORTHLESS * (top - floor):
            raise NoQueryLeft
    return settings, scores


def _within_horizon(
    context: PlanningContext, line: Landscape, reach: Reach, leap: tuple[float, float]
) -> tuple[float, float, float]:
    settings, scores = _open_scan(context, line, reach)
    best = best_setting(line.score, reach, settings, scores, line.gain.is_never_rough)
    lo, hi = max(line.horizon[0], leap[0]), min(line.horizon[1], leap[1])
    if lo <= best[0] <= hi:
        return best
    near = reach.keep(np.clip(settings, lo, hi))
    return best_setting(line.score, reach, near, line.score(near, True)) if len(near) else best

"""The paper's rule: the setting with the highest gain, or gain per cost."""

import numpy as np

from ...checks import Array
from .. import reasons
from ..landscape import NATS_PER_BIT, Landscape
from ..query import NoQueryLeft, Query
from ..region import Reach
from ..round_numbers import roundest
from ..search import best_setting
from ..situation import Situation
from .promising import promising_point, unsettled_axes
from .startup import gap_point

# After rejections, a setting with less than this share of the best score is not worth offering.
_WORTHLESS = 0.02
_ROUNDING_LOSS = 0.009


def best_query(situation: Situation) -> Query:
    rules, gain, count = situation.rules, situation.gain, len(situation.axes)
    if situation.is_flat:
        return situation.query(gap_point(situation, 0, situation.measured), reasons.FLAT)
    point, axes = np.zeros(1), list(range(count))
    if count > 1:
        point = promising_point(situation)
        axes = axes if rules.by_hand else unsettled_axes(situation, point)
    for axis in axes:
        line, reach = situation.line(axis, point), situation.region.along(axis, point)
        t, score, top = _within_horizon(situation, line, reach, situation.leaps[axis])
        if rules.by_hand:
            level = min(score, (1 - _ROUNDING_LOSS / count) * top)
            t, score = _rounded(line, reach, t, level, situation.leaps[axis])
        point = np.where(np.arange(count) == axis, t, point)
    why = reasons.reason(situation, point)
    if gain.exact is not gain.fine or not axes:
        return situation.query(point, why)
    bits = score * situation.prices(point[None])[0] / NATS_PER_BIT
    return Query(situation.layout.setting(point), float(bits), why)


def _rounded(
    line: Landscape, reach: Reach, t: float, level: float, leap: tuple[float, float]
) -> tuple[float, float]:
    t = roundest(t, reach, lambda x: (line.score(x) >= level) & (leap[0] <= x) & (x <= leap[1]))
    return t, float(line.score(np.array([t]))[0])


def _open_scan(situation: Situation, line: Landscape, reach: Reach) -> tuple[Array, Array]:
    """The settings that may be suggested, and their rough scores."""
    if not reach.closed:
        return line.scan
    settings = reach.keep(np.append(line.scan[0], reach.borders()))
    if not len(settings):
        raise NoQueryLeft
    scores, refused, domain = (
        line.score(settings, rough=True),
        situation.rules.refused,
        reach.domain,
    )
    if refused and not situation.layout.several and domain.values is None and domain.step is None:
        floor = line.scan[1].min()
        top = max(scores.max(), np.interp(refused[0].t, *line.scan))
        if scores.max() - floor < _WORTHLESS * (top - floor):
            raise NoQueryLeft
    return settings, scores


def _within_horizon(
    situation: Situation, line: Landscape, reach: Reach, leap: tuple[float, float]
) -> tuple[float, float, float]:
    settings, scores = _open_scan(situation, line, reach)
    best = best_setting(line.score, reach, settings, scores, line.gain.is_never_rough)
    lo, hi = max(line.horizon[0], leap[0]), min(line.horizon[1], leap[1])
    if lo <= best[0] <= hi:
        return best
    near = reach.keep(np.clip(settings, lo, hi))
    return best_setting(line.score, reach, near, line.score(near, True)) if len(near) else best

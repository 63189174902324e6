"""An order of the queries that shows what the apparatus remembers.

The best design leaps between a few settings, which makes a lag or backlash look like other values
of the parameters. Order is free, so each leap is followed by a repeat, which shows a lag, and then
by a small step back, which approaches nearly the same setting from the other side.
"""

import numpy as np

from ...checks import Array
from ...models.space import distinct
from ..context import PlanningContext
from ..landscape import NATS_PER_BIT
from ..query import Query
from ..round_numbers import roundest_near
from .best import best_query

STAY = 3  # readings
WORTH_STAYING = 0.7  # of the best score. The other settings catch up, so nothing is lost in the end
_USUAL = (0.9, 2.0)  # of the gain of a reading in the best design
_NEARLY = 0.98  # of the score of a repeat: what a step back must keep
_FEWEST = 6  # readings after start-up: until then each moves the best setting too far
_LAST_FEW = 6  # readings of a limited run, in which the others could not catch up
_BACK = 0.5 ** np.arange(3.0, 11.0)  # shares of the leap
_SMALL = 0.3  # of the move before it: such a move belongs to the same stay

AGAIN = "Repeats the last setting, which adds as much in the end and shows any lag."
_STEP_BACK = "A small step back, which adds nearly as much and shows any backlash."


def stays(context: PlanningContext, ahead: int = 0) -> bool:
    """Whether the query `ahead` places after the next one may stay where the one before it was."""
    analysis, rules = context.analysis, context.rules
    memory, taken = analysis.setup.memory, analysis.count + len(rules.outstanding) + ahead
    # What wanders or drifts slowly cancels only if the settings alternate.
    if not rules.guard or rules.refused or memory.slow_noise or memory.track:
        return False
    is_midway = taken >= analysis.setup.startup_count + _FEWEST
    return is_midway and context.allowance.readings - ahead > _LAST_FEW


def since_leap(context: PlanningContext, path: Array) -> int:
    """How many of the latest points of the `path` belong to one stay, up to STAY."""
    spans = [axis.span for axis in context.axes]
    moves = np.abs(np.diff(path[-STAY - 1 :], axis=0) / spans).sum(axis=1).tolist()[::-1]
    if len(moves) < STAY:
        return STAY
    if moves[0]:
        return STAY if not moves[1] and moves[0] < _SMALL * moves[2] else 1
    return 2 if moves[1] else STAY


def repeat_or_best(context: PlanningContext) -> Query:
    """The best query, unless it is the turn of a repeat that is worth nearly as much."""
    if (found := _repeat(context)) is None:
        return best_query(context)
    query, score = found
    if _is_as_good_as_usual(context, score):
        return query
    best = best_query(context)
    top = (best.gain_bits or 0) / context.prices(context.points([best]))[0]
    return query if score >= WORTH_STAYING * top and not context.is_flat else best


def _repeat(context: PlanningContext) -> tuple[Query, float] | None:
    """With the score of the last setting, in bits for its price."""
    if not stays(context) or context.rules.from_data:
        return None
    path, region = context.measured[-STAY - 1 :], context.region
    if (stayed := since_leap(context, path)) == STAY or any(context.recent_checks(1)):
        return None
    points = path[-1:]
    if not (region.is_open(points)[0] and np.array_equal(region.snapped(points), points)):
        return None
    if stayed == 2:
        points = np.vstack([points, _steps_back(context, path[-1], path[-3])])
    bits = context.gain.reported_nats(context.settings(points)) / NATS_PER_BIT
    scores = bits / context.prices(points)
    index = max(int(np.logical_and.accumulate(scores >= _NEARLY * scores[0]).sum()) - 1, 0)
    why = _STEP_BACK if index else AGAIN
    return Query(context.layout.setting(points[index]), float(bits[index]), why), float(scores[0])


def _is_as_good_as_usual(context: PlanningContext, bits: float) -> bool:
    """In the best design, reading N gains p/2N nats of p parameters. That saves a search."""
    setup, rules = context.analysis.setup, context.rules
    if rules.goal or rules.price or len(setup.models) > 1:
        return False
    size = setup.problems[0].parameter_count + (not setup.law.known)
    return _USUAL[0] < bits * NATS_PER_BIT * 2 * context.analysis.count / size < _USUAL[1]


def _steps_back(context: PlanningContext, last: Array, whence: Array) -> Array:
    """Open points on the way back, the nearest first. A dwell stays as it is."""
    way = (whence - last) * (np.arange(len(last)) < len(context.layout.own.settings))
    steps = _BACK[::-1, None] * way
    points, region = last + steps, context.region
    if context.rules.by_hand:
        for i, axis in np.argwhere(steps):
            slack = abs(steps[i, axis]) / 3
            points[i, axis] = roundest_near(points[i, axis], region.reaches[axis], slack, slack)
    points = distinct(region.snapped(points))[0]
    points = points[region.is_open(points) & (points != last).any(axis=1)]
    return points[np.abs(points - last).sum(axis=1).argsort()]

"""Whose turn it is."""

import numpy as np

from ...inference.results.quantity import Quantity
from ..context import PlanningContext
from ..plans.candidates import candidates
from ..plans.planning import Planning
from ..query import NoQueryLeft, Query
from ..runaway import check_ends
from .apart import telling_apart
from .batch import batch_queries, query_after_outstanding
from .check import check_query
from .repeats import repeat_or_best
from .startup import startup_queries

_LAST_FEW = 8  # readings, for which a plan serves a goal better than the best next one does
_LAST_PRICES = 3  # likewise for a budget, in prices of the next query


def next_queries(context: PlanningContext) -> list[Query]:
    """The next one, and where it was chosen as part of a plan, the rest of that."""
    analysis, rules = context.analysis, context.rules
    check_ends(analysis.setup, rules.forbidden, rules.price is not None)
    _require_room(context)
    if _is_planned(context):
        return _plan(context)
    if _is_starting(context):
        return startup_queries(context, 1)
    if rules.outstanding:
        query = query_after_outstanding(context)
    else:
        query = check_query(context) or repeat_or_best(context)
        query = telling_apart(context, query) if analysis.count else query
    return [query] if _pays(context, [query], _LAST_PRICES) else _plan(context)


def planned(context: PlanningContext, known: list[Query], count: int | None) -> list[Query]:
    """`count` queries, or the rest of the budget, which begin as the `known` next ones do."""
    if len(known) > 1 and count in (None, len(known)):
        return known
    if not _is_starting(context):
        known = known[:1]
    elif count:
        missing = context.analysis.missing - len(context.under_way)
        known = startup_queries(context, min(count, max(missing, 1)))
    return Planning(context, known).queries(count)


def batch(context: PlanningContext, known: list[Query], count: int) -> list[Query]:
    """As many of `count` as the limits allow."""
    if _is_planned(context):
        is_enough = context.allowance.is_limited or len(known) >= count
        return known[:count] if is_enough else planned(context, known, count)
    count = int(min(count, context.allowance.readings))
    if _is_starting(context):
        queries = startup_queries(context, count)
    else:
        queries = batch_queries(context, known[0], count)
    while len(queries) > 1 and not _pays(context, queries):
        queries.pop()
    return queries


def _pays(context: PlanningContext, queries: list[Query], times: int = 1) -> bool:
    """Whether the budget pays for the `queries`, so many `times` over."""
    price, budget = context.rules.price, context.allowance.budget
    if price is None or np.isinf(budget):
        return True
    return times * price.in_turn(context.settings(context.points(queries))) <= budget


def _is_starting(context: PlanningContext) -> bool:
    """With points spread evenly over the start range."""
    setup, rules = context.analysis.setup, context.rules
    if context.forward is not None or context.allowance.is_limited:
        return False
    if setup.is_informed:
        return rules.has_start and context.analysis.count < setup.startup_count
    return not context.analysis.started


def _is_planned(context: PlanningContext) -> bool:
    left, goal = context.allowance, context.rules.goal
    if context.forward is not None or (left.is_limited and not context.has_gain):
        return True
    has_aim = isinstance(goal, tuple) and not any(Quantity(text).is_question for text in goal)
    is_smooth = all(problem.model.smooth for problem in context.analysis.setup.problems)
    return has_aim and is_smooth and 1 < left.readings <= _LAST_FEW


def _plan(context: PlanningContext) -> list[Query]:
    queries = Planning(context).queries()
    if not queries:
        raise NoQueryLeft(_why_nothing_is_left(context))
    if not context.has_gain:
        return queries
    first = queries[0]
    return [context.query(context.points([first])[0], first.why, first.purpose), *queries[1:]]


def _require_room(context: PlanningContext) -> None:
    if context.allowance.readings < 1:
        raise NoQueryLeft(_why_nothing_is_left(context))
    each = zip(context.allowed.reaches, context.axes, context.rules.forbidden, strict=True)
    for reach, axis, closed in each:
        if not closed or reach.domain.forward:
            continue
        if not len(reach.keep(np.append(reach.borders(), axis.start))):
            raise NoQueryLeft("Every setting is forbidden. Allow a range again, or use Override.")


def _why_nothing_is_left(context: PlanningContext) -> str:
    rules, left = context.rules, context.allowance
    go_on = "A reading can still be recorded, with record(s, t=...)."
    if rules.readings_left is not None and rules.readings_left <= len(rules.outstanding):
        return f"All of max_readings are taken or under way. Raise max_readings to go on. {go_on}"
    if rules.refused and left.readings >= 1:
        return str(NoQueryLeft())
    if context.forward is not None and left.readings >= 1 and not len(candidates(context)):
        return f"No open setting lies further on. Widen the domain to go on. {go_on}"
    return f"The budget pays for no further reading. Raise budget, or set it to None. {go_on}"

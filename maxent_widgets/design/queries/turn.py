"""Whose turn it is."""

import numpy as np

from ..context import PlanningContext
from ..query import NoQueryLeft, Query
from ..runaway import check_ends
from .apart import telling_apart
from .batch import query_after_outstanding
from .best import best_query
from .check import check_query
from .startup import startup_queries


def next_query(context: PlanningContext) -> Query:
    analysis, rules, allowed = context.analysis, context.rules, context.allowed
    check_ends(analysis.setup, rules.forbidden, rules.price is not None)
    pairs = zip(allowed.reaches, context.axes, strict=True)
    if any(
        one.closed and not len(one.keep(np.append(one.borders(), axis.start)))
        for one, axis in pairs
    ):
        raise NoQueryLeft("Every setting is forbidden. Allow a range again, or use Override.")
    if not analysis.started:
        return startup_queries(context, 1)[0]
    if rules.outstanding:
        return query_after_outstanding(context)
    return telling_apart(context, check_query(context) or best_query(context))

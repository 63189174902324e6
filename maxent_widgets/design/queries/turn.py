"""Whose turn it is."""

import numpy as np

from ..query import NoQueryLeft, Query
from ..runaway import check_ends
from ..situation import Situation
from .apart import telling_apart
from .batch import query_after_outstanding
from .best import best_query
from .check import check_query
from .startup import startup_queries


def next_query(situation: Situation) -> Query:
    analysis, rules, allowed = situation.analysis, situation.rules, situation.allowed
    check_ends(analysis.setup, rules.forbidden, rules.price is not None)
    pairs = zip(allowed.reaches, situation.axes, strict=True)
    if any(
        one.closed and not len(one.keep(np.append(one.borders(), axis.start)))
        for one, axis in pairs
    ):
        raise NoQueryLeft("Every setting is forbidden. Allow a range again, or use Override.")
    if not analysis.started:
        return startup_queries(situation, 1)[0]
    if rules.outstanding:
        return query_after_outstanding(situation)
    return telling_apart(situation, check_query(situation) or best_query(situation))

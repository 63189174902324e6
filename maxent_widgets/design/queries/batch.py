"""Several queries chosen together, and those that follow outstanding ones.

Each is the best given those before it. What those will read is not known, but in a linear-Gaussian
view of the posterior draws the variance that they leave does not depend on it.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...checks import Array
from ...models.space import as_columns, distinct
from ..context import PlanningContext
from ..gain import normal_gain
from ..landscape import NATS_PER_BIT
from ..query import NoQueryLeft, Query
from ..round_numbers import roundest_among
from ..search import plateau_level, plateau_side, run_of
from .check import Checker, check_query, has_settings_and_signal, is_scheduled, spare_checks
from .promising import candidates
from .repeats import AGAIN, STAY, WORTH_STAYING, since_leap, stays

_IN_BATCH = "Adds the most to the queries before it in this batch."
_AFTER_OUTSTANDING = "Adds the most to the readings that are outstanding."


def batch_queries(context: PlanningContext, first: Query, count: int) -> list[Query]:
    """Checks keep their places. Nothing can be followed up until the readings are in."""
    places = _check_places(context, range(1, count))
    before = np.vstack([context.under_way, as_columns(context.layout.array([first.t]))])
    queries = [
        first,
        *itertools.islice(_measuring(context, before, _IN_BATCH), count - 1 - len(places)),
    ]
    if places:
        checker = _checker_after(context, (*context.rules.outstanding, first))
        for place in places:
            queries.insert(place, checker.query(*checker.routine()))
    return queries


def query_after_outstanding(context: PlanningContext) -> Query:
    """A hint is followed up only while no check is under way, since that one may settle it."""
    outstanding = context.rules.outstanding
    if all(query.purpose != "check" for query in outstanding):
        if check := check_query(context):
            return check
    elif _check_places(context, range(1)):
        checker = _checker_after(context, outstanding)
        return checker.query(*checker.routine())
    return next(_measuring(context, context.under_way, _AFTER_OUTSTANDING))


def _check_places(context: PlanningContext, among: range) -> list[int]:
    places = [place for place in among if is_scheduled(context, place)]
    if not places or context.rules.refused or not has_settings_and_signal(context):
        return []
    return places[: int(min(spare_checks(context), len(places)))]


def _checker_after(context: PlanningContext, queries: Sequence[Query]) -> Checker:
    checker = Checker.now(context)
    for query in queries:
        if query.purpose == "check":
            checker.routine()
    return checker


def _measuring(context: PlanningContext, before: Array, why: str) -> Iterator[Query]:
    """The queries that follow those at the points `before`, (queries, settings), without end."""
    layout, price, last = context.layout, context.rules.price, before[-1]
    points = distinct(np.vstack([_choices(context), context.region.keep(before[-1:])]))[0]
    if not len(points):
        raise NoQueryLeft
    settings, prices = context.settings(points), context.prices(points)
    roots = list(map(_given, context.gain.roots(points), context.gain.roots(before)))
    path = np.vstack([context.measured[-STAY - 1 :], before])
    for ahead in itertools.count(len(before) - len(context.under_way)):
        if price is not None and price.move_cost is not None:
            prices = replace(price, previous=layout.setting(last))(settings)
        whole, given_goal = (normal_gain(root, layout.width) for root in roots)
        gains = np.maximum(whole - given_goal, 0)
        index = _best(settings, gains / prices)
        here, reason = np.flatnonzero((points == last).all(axis=1)), why
        if len(here) and stays(context, ahead) and since_leap(context, path) < STAY:
            scores = gains / prices
            if scores[here[0]] >= WORTH_STAYING * scores[index]:
                index, reason = int(here[0]), AGAIN
        is_new = not np.array_equal(points[index], last)
        point, last = points[index] if is_new else path[-1], points[index]
        if context.rules.by_hand and is_new:
            point = roundest_among(point, points, context.region)
        path = np.vstack([path[-STAY:], point])
        yield Query(layout.setting(point), float(gains[index]) / NATS_PER_BIT, reason)
        rows = slice(index * layout.width, (index + 1) * layout.width)
        roots = [_given(root, root[rows]) for root in roots]


def _given(root: Array, read: Array) -> Array:
    """R·(1 + OᵀO)^-½: what is left of the root R once the rows with the root O are read."""
    _, sizes, directions = np.linalg.svd(read[np.isfinite(read).all(axis=1)], full_matrices=False)
    return root - (root @ directions.T * (1 - 1 / np.hypot(1, sizes))) @ directions


def _choices(context: PlanningContext) -> Array:
    if context.layout.several:
        return candidates(context)
    marks, reach = context.line(0, np.zeros(1)).scan[0], context.region.along(0, np.zeros(1))
    between = (marks[:-1, None] + np.diff(marks)[:, None] * [0.25, 0.5, 0.75]).ravel()
    return reach.keep(
        np.clip(np.concatenate([marks, between, reach.borders()]), *context.leaps[0])
    )[:, None]


def _best(settings: Array, scores: Array) -> int:
    index = int(scores.argmax())
    if settings.ndim == 1 and (side := plateau_side(settings, scores, index)):
        first, last = run_of(scores >= plateau_level(scores[index], scores), index)
        return first if side > 0 else last
    return index

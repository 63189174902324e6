"""The rest of a run as a list of queries, and the errors to expect when they are in.

A rule that looks one reading ahead fails on a clock: it leaps to the best late time, and cannot
come back. So all that remain are planned, the first is taken, and then the plan is made anew.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...checks import Array
from ...diagnostics.guard.departures import watched
from ...diagnostics.guard.survey import Survey
from ...inference.analysis import lazy
from ...inference.readings import Readings, Rows
from ..context import PlanningContext
from ..domain import Domain
from ..queries.checker import Checker
from ..queries.repeats import STAY, stays
from ..query import Query
from .allowance import checks_to_spare
from .candidates import candidates
from .exchange import Exchange
from .scenarios import Scenarios, with_rows

_DRAWS, _FORECAST_DRAWS = 32, 127
_MOST_PLACES = 18  # beyond so many readings, each place in a plan stands for several
_AHEAD = 8  # readings that are planned where nothing limits their number
_MOST_READINGS = 10_000
_PER_DECADE = 0.1  # of a reading's worth: the charge for going ten times further beyond the start
# Real readings that are close in time share their errors. So within this share of the time that
# has passed, a neighbour costs up to this much of a reading's worth.
_NEAR, _CROWDING = 0.15, 0.25


class Planning:
    """After the outstanding queries, and after those that are `given` as the plan's first."""

    def __init__(self, context: PlanningContext, given: Sequence[Query] = ()) -> None:
        self._context, self._rules, self._given = context, context.rules, list(given)
        self._fixed = np.vstack([context.under_way, context.points(given)])
        self._so_far = [*context.checks_so_far, *(one.purpose == "check" for one in given)]

    def queries(self, count: int | None = None) -> list[Query]:
        """`count` of them, or as many as the limits allow. They may be fewer, or none."""
        context, price = self._context, self._rules.price
        allowance = context.allowance
        if count is None:
            most = allowance.readings if allowance.is_limited else self._usual_count
            budget = allowance.budget
        else:
            most, budget = count, math.inf
        most = int(min(most - len(self._given), _MOST_READINGS))
        if most < 1 or not len(self._points):
            return self._given
        if price is None or math.isinf(budget):
            charged = price is not None and not allowance.is_limited
            return self._given + self._planned(most, charged)
        return self._given + self._affordable(most, budget)

    def forecast(self, queries: Sequence[Query], texts: Sequence[str]) -> dict[str, float]:
        """The median over the scenarios of each quantity's linearised sd after the `queries`."""
        context = self._context
        scenarios = Scenarios(context.trusted, _FORECAST_DRAWS, False, alone=True)
        root, points = scenarios.so_far, np.vstack([context.under_way, context.points(queries)])
        for part in np.array_split(points, len(points) // 200 + 1) if len(points) else ():
            root = with_rows(root, scenarios.roots(context.analysis.rows(part)))
        gradients = scenarios.gradients(texts, graded=False)
        sds = np.linalg.norm(gradients @ np.linalg.inv(root), axis=2)
        # A quantity that a scenario does not have, as a crossing that never comes, has no slope.
        medians = np.median(np.where(sds > 0, sds, np.inf), axis=0)
        return dict(zip(texts, medians.tolist(), strict=True))

    def _affordable(self, most: int, budget: float) -> list[Query]:
        """As many as the budget pays for, which depends on where they go."""
        price, context = self._rules.price, self._context
        assert price is not None

        def cost(queries: list[Query]) -> float:
            return price.in_turn(context.settings(context.points(self._given + queries)))

        left = budget - cost([])
        is_open = context.prices(self._points) <= left
        if not is_open.any():
            return []
        self._points = self._points[is_open]
        may_be_enough = most < _MOST_READINGS and most * context.prices(self._points).min() <= left
        if may_be_enough and cost(queries := self._planned(most, charged=False)) <= budget:
            return queries
        count = min(most, self._usual_count)
        for _ in range(3):
            queries = self._planned(count, charged=True)
            each = (cost(queries) - cost([])) / max(len(queries), 1)
            if count == (count := int(np.clip(left / each, 1, most))):
                break
        while cost(queries) > budget and len(queries) > 1:
            dearest = int(context.prices(context.points(queries)).argmax())
            queries.pop(dearest if len(queries) <= _MOST_PLACES else -1)
        return queries

    @property
    def _usual_count(self) -> int:
        return max(_AHEAD, 2 * self._scenarios.size + 2)

    @lazy
    def _points(self) -> Array:
        return candidates(self._context)

    @lazy
    def _scenarios(self) -> Scenarios:
        return Scenarios(self._context.trusted, _DRAWS, True, self._rules.goal == "model")

    def _planned(self, count: int, charged: bool) -> list[Query]:
        context, axis = self._context, self._context.forward
        checks = checks_to_spare(self._rules, self._so_far, count, self._scenarios.size)
        if not context.allowance.is_limited:
            checks = min(checks, 1)
        repeats = -(-count // _MOST_PLACES)
        exchange = self._exchange(count, repeats, charged)
        chosen = exchange.best(-(-(count - checks) // repeats))
        reasons = [(self._why, "measure")] * len(chosen)
        for _ in range(-(-checks // repeats)):
            if check := self._check(exchange, chosen):
                chosen, reasons = [*chosen, check[0]], [*reasons, (check[1], "check")]
        every = [
            Query(context.layout.setting(point), None, *reason)
            for points, reason in zip(self._repeated(chosen, repeats), reasons, strict=True)
            for point in points
        ]
        queries = _evenly([one for one in every if one.purpose == "measure"], count - checks)
        queries += _evenly([one for one in every if one.purpose == "check"], checks)
        if axis is None:  # in rounds, so that a drift is not taken for the signal
            turns = [sum(x.t == one.t for x in queries[:i]) for i, one in enumerate(queries[:200])]
            rounds = np.resize(turns, len(queries)) // (STAY if stays(context, count // 2) else 1)
            return [queries[i] for i in np.argsort(rounds, kind="stable")]
        return sorted(queries, key=lambda one: context.points([one])[0, axis])

    def _repeated(self, chosen: list[int], repeats: int) -> list[Array]:
        """Each point so many times, or on a clock with a gap, followed by the next ones."""
        context, axis = self._context, self._context.forward
        groups = [np.tile(self._points[number], (repeats, 1)) for number in chosen]
        if axis is None or repeats == 1 or not self._rules.domains[axis].gap:
            return groups
        for group in groups:
            group[:, axis] += np.arange(repeats) * _stride(self._rules.domains[axis])
        on_grid = [np.isclose(context.region.snapped(x), x, 1e-12, 0).all(axis=1) for x in groups]
        return [x[context.region.is_open(x) & on] for x, on in zip(groups, on_grid, strict=True)]

    def _exchange(self, count: int, repeats: int, charged: bool) -> Exchange:
        context, scenarios, points = self._context, self._scenarios, self._points
        rows, goal, axis = context.analysis.rows, self._rules.goal, context.forward
        so_far = scenarios.so_far
        if len(self._fixed):
            so_far = with_rows(so_far, scenarios.roots(rows(self._fixed)))
        aims = scenarios.gradients(goal) if isinstance(goal, tuple) else None
        # In the best design, a share of the whole cost brings that share of ½ nat for each aim.
        worth = (scenarios.size if aims is None else aims.shape[1]) / 2
        worth *= repeats / (context.analysis.count + len(self._fixed) + count)
        lo, hi = np.transpose(context.known)
        beyond = np.maximum((points - hi) / (hi - lo), (lo - points) / (hi - lo)).max(axis=1)
        charges = worth * _PER_DECADE * np.log10(1 + np.maximum(beyond, 0))
        places, gap = np.abs((points - lo) / (hi - lo)).sum(axis=1), 0.0
        if axis is not None:
            places, domain = points[:, axis], self._rules.domains[axis]
            gap = domain.gap if repeats == 1 else repeats * _stride(domain)
        roots = scenarios.roots(rows(points)) * repeats**0.5
        exchange = Exchange(so_far, roots, aims, charges, places, gap)
        if axis is not None and points.shape[1] == 1:
            exchange = replace(exchange, crowding=lambda chosen: worth * self._crowding(chosen))
        if not charged:
            return exchange
        prices = context.prices(points)
        usual = float(np.quantile(prices, 0.25))
        for _ in range(2):
            exchange = replace(exchange, charges=charges + worth * prices / usual)
            usual = float(prices[exchange.best(min(count, _AHEAD))].mean())
        return replace(exchange, charges=charges + worth * prices / usual)

    def _crowding(self, chosen: Array) -> Array:
        """(C,): how closely each candidate is surrounded by the `chosen` and earlier times."""
        context, times = self._context, self._points[:, 0]
        earlier = np.vstack([context.measured, self._fixed])[-_MOST_PLACES:, 0]
        near = _NEAR * np.abs(times - context.known[0][0]) + 1e-100
        apart = np.abs(times - np.append(earlier, chosen)[:, None]) / near
        return _CROWDING * np.maximum(1 - apart, 0).sum(axis=0)

    def _check(self, exchange: Exchange, chosen: list[int]) -> tuple[int, str] | None:
        """Where the guard would go, had a typical sample been read at all the other points."""
        context, free = self._context, np.flatnonzero(exchange.is_free(chosen))
        if not len(free):
            return None
        fit, noise = self._scenarios.typical()
        points = np.vstack([context.measured, self._fixed, self._points[chosen]])
        rows = Rows.at(points, context.layout.width, np.arange(float(len(points))))
        readings = Readings(rows.settings, rows.channel, rows.order, rows.width, fit.signal(rows))
        ahead = Rows.at(self._points[free], rows.width, float(len(points)))
        noise = replace(noise, readings=readings, growth=None)
        survey = Survey(fit, readings, watched(fit.problem), ahead, noise)
        number, why = Checker(context, self._points[free], survey).routine()
        return int(free[number]), why

    @lazy
    def _why(self) -> str:
        goal = self._rules.goal
        aim = " and ".join(goal) if isinstance(goal, tuple) else "the parameters"
        return f"Part of the plan that narrows {aim} the most."


def _stride(domain: Domain) -> float:
    """The gap, in whole steps where there are steps."""
    return math.ceil(domain.gap / domain.step - 1e-9) * domain.step if domain.step else domain.gap


def _evenly(queries: list[Query], most: int) -> list[Query]:
    """No more than `most`, with as many left out here as there."""
    if len(queries) <= most:
        return queries
    return [queries[i] for i in np.linspace(0, len(queries) - 1, most).round().astype(int)]

"""All that the kinds of query share for one state of an experiment.

A point is one setting of each kind, (settings,). Whatever there are several of, the search works
along lines through a point, one setting at a time. One setting has just the one line.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..checks import Array
from ..diagnostics.guard.guarded import Guarded
from ..diagnostics.guard.verdicts import Verdicts
from ..inference.analysis import lazy
from ..models.space import as_columns
from .check_points import check_points
from .domain import count_of
from .gain import Gain
from .landscape import NATS_PER_BIT, Landscape
from .plans.allowance import Allowance
from .query import Query
from .region import Reach, Region
from .rules import Rules

_FLAT = 1e-4
_SHORT_LIST = 64
_LEAP = 10.0
_ROUNDING = 1e-12  # of the start range

Recent = Callable[[int], Sequence[bool]]  # whether each of the latest n readings was a check


class PlanningContext:
    def __init__(self, analysis: Guarded, rules: Rules, recent_checks: Recent) -> None:
        self.analysis, self.rules, self.recent_checks = analysis, rules, recent_checks
        self.layout, self.axes = analysis.setup.layout, analysis.setup.axes
        self.forward = next((i for i, one in enumerate(rules.domains) if one.forward), None)
        if rules.price and rules.budget is not None and rules.readings_left:
            least = rules.budget / rules.readings_left
            self.rules = rules._replace(price=replace(rules.price, least=least))

    @lazy
    def allowance(self) -> Allowance:
        return Allowance.of(self.rules, self.settings(self.under_way))

    @lazy
    def checks_so_far(self) -> list[bool]:
        """For each reading and outstanding query, whether it is a check."""
        under_way = [query.purpose == "check" for query in self.rules.outstanding]
        return [*self.recent_checks(self.analysis.count), *under_way]

    @property
    def has_gain(self) -> bool:
        """Whether there is a posterior to go by, which priors may give from the outset."""
        return self.analysis.started or self.analysis.setup.is_informed

    @lazy
    def trusted(self) -> Guarded:
        """With the guard on, the gain is blind to lone outliers."""
        can_tell = self.analysis.count > self.analysis.setup.startup_count
        return self.analysis.trusted if self.rules.guard and can_tell else self.analysis

    @lazy
    def gain(self) -> Gain:
        return Gain(self.trusted, self.rules.goal)

    def line(self, axis: int, point: Array) -> Landscape:
        """The scores along one setting, with the others as at `point`."""
        if not self.layout.several:
            return self._only_line
        return Landscape(self.trusted, self.gain, self.rules, axis, point)

    @lazy
    def _only_line(self) -> Landscape:
        return Landscape(self.trusted, self.gain, self.rules, 0, np.zeros(1))

    @lazy
    def verdicts(self) -> Verdicts:
        leaps = self.leaps if self.analysis.started else []
        return Verdicts(self.analysis, check_points(self.analysis, self.allowed, leaps))

    @lazy
    def allowed(self) -> Region:
        """Without the forbidden ranges, and what a setting that only goes forward has passed."""
        spans, closed = [axis.span for axis in self.axes], list(self.rules.forbidden)
        if self.forward is not None and np.isfinite(first := self.rules.not_before):
            rounding = _ROUNDING * spans[self.forward] + 2 * np.spacing(abs(first))
            closed[self.forward] += ((-np.inf, float(first - rounding)),)
        return Region(tuple(map(Reach, self.rules.domains, closed, spans)))

    @lazy
    def region(self) -> Region:
        """Without what has been rejected, too."""
        refused, each = self.rules.refused, self.layout.each
        if not refused:
            return self.allowed
        boxes = np.array([[each(no.lo, "lo"), each(no.hi, "hi")] for no in refused])
        region = replace(self.allowed, boxes=boxes)
        # On a short list every setting is a different one, so windows give way once all are shut.
        if (
            np.prod([count_of(one) for one in self.rules.domains]) <= _SHORT_LIST
            and region.is_empty()
        ):
            return replace(region, boxes=np.stack([self.refused_points] * 2, axis=1))
        return region

    @property
    def refused_points(self) -> Array:
        return as_columns(self.layout.array([no.t for no in self.rules.refused]))

    @lazy
    def measured(self) -> Array:
        """(N, settings)"""
        return as_columns(self.analysis.t)

    @lazy
    def under_way(self) -> Array:
        """The points of the outstanding queries, (queries, settings)."""
        return self.points(self.rules.outstanding)

    def points(self, queries: Sequence[Query]) -> Array:
        return as_columns(self.layout.array([query.t for query in queries]))

    @lazy
    def known(self) -> list[tuple[float, float]]:
        """For each setting, the range of the start and the readings."""
        pairs = zip(self.axes, self.measured.T, strict=True)
        return [(t.min(initial=x.start[0]), t.max(initial=x.start[1])) for x, t in pairs]

    @lazy
    def leaps(self) -> list[tuple[float, float]]:
        """How far a query may go. Guarded, toward an open end: ten times as far as any reading."""
        leaps, each = [], (self.rules.domains, self.axes, self.measured.T, self.analysis.earliest)
        for domain, axis, t, earliest in zip(*each, strict=True):
            lo, hi = -np.inf, np.inf
            if self.rules.guard and not domain.bounded:
                t = t if len(t) else np.array(axis.start)
                first, last = float(t.min()), float(t.max())
                step = (_LEAP - 1) * (min(last - first, max(-first, last)) or axis.span)
                lo = first - step if np.isinf(domain.lo) else lo
                hi = last + step if np.isinf(domain.hi) else hi
            leaps.append((max(lo, earliest), hi))
        return leaps

    @lazy
    def is_flat(self) -> bool:
        if self.layout.several:
            return False  # the search among scattered points spreads the readings by itself
        scores = self._only_line.scan[1]
        return bool(scores.max() - scores.min() <= _FLAT * scores.max() + 1e-300)

    def settings(self, points: Array) -> Array:
        """Points (T, settings) as an array of settings."""
        return points if self.layout.several else points[:, 0]

    def prices(self, points: Array) -> Array:
        price = self.rules.price
        return np.ones(len(points)) if price is None else price(self.settings(points))

    def query(self, point: Array, why: str, purpose: str = "measure") -> Query:
        nats = self.gain.reported_nats(self.settings(point[None]))[0]
        return Query(self.layout.setting(point), float(nats / NATS_PER_BIT), why, purpose)

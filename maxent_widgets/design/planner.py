"""The next query, for one state of an experiment. The kinds of query are in queries/."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import Array, whole_number
from ..diagnostics.guard.guarded import Guarded
from ..diagnostics.guard.verdicts import Verdicts
from ..formatting import counted
from ..inference.analysis import lazy
from ..models.layout import Setting
from ..models.space import as_columns
from .context import PlanningContext, Recent
from .gain import Gain
from .landscape import NATS_PER_BIT, GainCurve
from .plans.allowance import checks_to_spare
from .plans.planning import Planning
from .queries import turn
from .queries.check import checks_owed, readings_to_come
from .queries.promising import promising_point
from .query import NoQueryLeft, Query, Refusal
from .rules import Rules
from .search import refusal_window

_ANOTHER_DELAY = 1.3  # on a decay, delays closer than this ratio are the same query
_WIDEST = 0.2  # of each setting's start range: the most that a rejection closes each way
_LATER = 0.1  # of the way so far: what a rejection closes of a setting that only goes forward
_LARGEST_BATCH = 10_000


class Planner:
    def __init__(self, analysis: Guarded, rules: Rules, recent_checks: Recent) -> None:
        self.rules, self._analysis = rules, analysis
        self._context = PlanningContext(analysis.quick(), rules, recent_checks)

    def suggest(self) -> Query:
        return self._query

    @lazy
    def verdicts(self) -> Verdicts:
        context = self._context
        if context.analysis is not self._analysis:
            context = PlanningContext(self._analysis, self.rules, context.recent_checks)
        return context.verdicts

    @property
    def leaves_untested(self) -> bool:
        """Whether the limits on the run leave no reading to spare for the guard."""
        context, rules = self._context, self.rules
        if not (rules.guard and context.allowance.is_limited):
            return False
        total = len(context.checks_so_far) + readings_to_come(context)
        return not checks_to_spare(rules, [], total, self._analysis.setup.startup_count - 1)

    def checks_owed(self) -> int:
        """About how many more readings the guard needs before a result may be called final."""
        return checks_owed(self._context) if self.rules.guard else 0

    def refusal(self) -> Refusal:
        """What rejecting the suggestion would rule out."""
        context, setup, layout = self._context, self._analysis.setup, self._context.layout
        point, windows = self._point(self._query.t), []
        for axis, (scale, t) in enumerate(zip(setup.axes, point.tolist(), strict=True)):
            half = scale.span / (4 * (setup.startup_count - 1))
            lo, hi = t - half, t + half
            if axis == context.forward:  # a little later will do, and there is no way back
                half = max(self.rules.domains[axis].gap / 2, _LATER * (t - context.known[axis][0]))
                lo, hi = t - half, t + (half or _LATER**2 * scale.span)
            elif self._query.purpose == "measure" and context.has_gain and not context.is_flat:
                line = context.line(axis, point)
                if layout.several:
                    settings = line.plotted([t])
                    ends = refusal_window(settings, line.score(settings, rough=True), t)
                    lo, hi = (
                        min(max(ends[0], t - _WIDEST * scale.span), lo),
                        max(min(ends[1], t + _WIDEST * scale.span), hi),
                    )
                else:
                    lo, hi = refusal_window(*line.scan, t)
                if all(problem.model.smooth for problem in setup.problems):
                    lo, hi = min(lo, t / _ANOTHER_DELAY), max(hi, t * _ANOTHER_DELAY)
            windows.append((lo, hi))
        return Refusal(self._query.t, *map(layout.setting, np.transpose(windows)))

    def batch(self, k: int) -> list[Query]:
        if whole_number(k, "k", least=1) > _LARGEST_BATCH:
            raise ValueError(f"A batch holds at most {_LARGEST_BATCH} queries, not {k}.")
        with np.errstate(all="ignore"):
            return turn.batch(self._context, self._next, k)

    def plan(self, n: int | None = None) -> list[Query]:
        """`n` queries, or the rest of the budget, in the order to take them."""
        context = self._context
        if n is None and not context.allowance.is_limited and context.forward is None:
            raise ValueError("Without a budget, say how many readings to plan for, as in n=8.")
        if n is not None and whole_number(n, "n") > _LARGEST_BATCH:
            raise ValueError(f"A plan holds at most {_LARGEST_BATCH} queries, not {n}.")
        try:
            known = [] if n == 0 else self._next
        except NoQueryLeft:
            known = []  # with `n`, this is what a larger budget would go to
        with np.errstate(all="ignore"):
            return turn.planned(context, known, n) if known or n else []

    def forecast(self, n: int | None = None) -> dict[str, float]:
        """The sd to expect after `plan(n)`: of each goal, or else of each parameter."""
        context, goal = self._context, self.rules.goal
        if self._analysis.setup.memory.track:
            raise RuntimeError(
                "There is no forecast with track: the error of a wandering value levels off, at "
                "about what it is after 50 readings."
            )
        if not context.has_gain:
            more = counted(self._analysis.missing, "more reading")
            raise RuntimeError(
                "A forecast needs a prior for every parameter and a known noise, as in "
                f"priors={{'A': (1, 5), ...}} and noise=0.1, or else {more}."
            )
        texts = goal if isinstance(goal, tuple) else self._analysis.fitted_model.parameter_names
        with np.errstate(all="ignore"):
            return Planning(context).forecast(self.plan(n), texts)

    def gain_bits(self, t: object) -> Any:
        return self._shaped(lambda x: self._context.gain.reported_nats(x) / NATS_PER_BIT, t)

    def predictive_entropy(self, t: object) -> Any:
        return self._shaped(lambda settings: self._plain_gain.entropy(settings), t)

    def rough_scores(self, settings: Array) -> Array:
        """Bits, or bits per cost, from few nodes: quick enough for a map of many settings."""
        with np.errstate(all="ignore"):
            bits = self._context.gain.screened(settings) / NATS_PER_BIT
        return bits / self._context.prices(as_columns(settings))

    def curve(self, axis: int = 0, through: Setting = None) -> GainCurve:
        """Along one setting. Any others are as in `through`, or else as in the suggestion."""
        if not self._context.layout.several:
            return self._curve
        point = self._point(self._query.t if through is None else through)
        with np.errstate(all="ignore"):
            return self._context.line(axis, point).curve([float(point[axis])])

    def share_of_best(self, t: Setting) -> float:
        """The score at `t` over the best one, rejected or not."""
        context = self._context
        points = self._point(t)[None]
        own = float(context.gain.nats(context.settings(points))[0] / context.prices(points)[0])
        if context.layout.several:
            top = promising_point(context)[None]
            best = float(context.gain.nats(top)[0] / context.prices(top)[0])
        else:
            best = self._curve.score.max() * NATS_PER_BIT
        return own / max(own, best) if max(own, best) > 0 else 1.0

    def _point(self, t: Setting) -> Array:
        return np.array(self._context.layout.each(t, "t"), dtype=float)

    def _shaped(self, function: Callable[[Array], Array], t: object) -> Any:
        settings, shape = self._context.layout.table(t)
        values = function(settings).reshape(shape)
        return values if shape else float(values)

    @lazy
    def _plain_gain(self) -> Gain:
        """From every reading, suspect or not, as the predictive density is."""
        return Gain(self._analysis, self.rules.goal)

    @lazy
    def _curve(self) -> GainCurve:
        line = self._context.line(0, np.zeros(1))
        try:
            return line.curve([self._query.t])
        except (NoQueryLeft, ValueError):
            return line.curve([])

    @property
    def _query(self) -> Query:
        return self._next[0]

    @lazy
    def _next(self) -> list[Query]:
        return turn.next_queries(self._context)

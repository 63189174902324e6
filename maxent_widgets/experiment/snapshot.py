"""One moment of an experiment: its state, and the analysis and planner that follow from it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..design.cost import Price
from ..design.domain import snap
from ..design.goal import Goal, check_goal
from ..design.planner import Planner
from ..design.query import Query
from ..design.rules import Rules
from ..diagnostics.findings.finding import Finding
from ..diagnostics.guard.verdicts import Check, not_yet_probed
from ..diagnostics.review import Review
from ..inference.results.quantity import quantities
from ..inference.setup import InferenceSetup
from ..inference.words import Labels
from ..models.base import Separable
from ..models.layout import Layout, Setting
from . import budget
from .assumptions import Rivals
from .deferred import Deferred, Trail
from .end_stops import end_stops_met
from .events import Event
from .measurements import Measurements
from .settings import Request, Settings
from .state import State

# The events as nested pairs (latest, earlier ones), so that a step does not copy them all.
Log = tuple[Event, "Log"] | None
UNTESTED = "The model is untested: the budget leaves no reading to spare for a check."


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot:
    """Never changes, and runs no inference until a result is read from it."""

    state: State
    _trail: Trail
    _rules: Rules
    _planner: Deferred[Planner]
    price: Price | None
    initial: State
    log: Log = None
    revision: int = 0
    turn: object = None  # stands for the call that has the instrument measuring
    has_instrument: bool = False
    journal: Path | None = None
    superseded: bool = False
    read_only: bool = False
    planned_from: float = -math.inf  # what the clock showed when it was last looked at
    is_timed: bool = False  # whether that was for this planner

    @classmethod
    def first(cls, request: Request) -> "Snapshot":
        settings = request.settle()
        setup = settings.setup(request.model, request.noise, *settings.assumed)
        settings.require_use(setup, request.has_errors)
        settings = replace(settings, goal=check_goal(setup, request.goal))
        state = State.initial(settings, Rivals(setup.models), setup.noise)
        return cls.of(setup, state, state, request)

    @classmethod
    def of(
        cls,
        setup: InferenceSetup,
        initial: State,
        state: State,
        request: Request,
        events: Iterable[Event] = (),
    ) -> "Snapshot":
        """The moment after `events`, which led to `state`. It takes one fit, however many."""
        price = _checked_price(request, state.settings)
        log: Log = None
        for event in events:
            log = (event, log)
        trail, rules = Trail.of(setup, state.measurements), _rules(state, price, False)
        return cls(state, trail, rules, _planner(trail, state, rules), price, initial, log)

    def after(self, kind: Callable[..., Event], *values: Any) -> "Snapshot":
        """The moment after a new event of this kind. Raises where it is out of turn."""
        event, old = kind(self.state.settings, *values), self.state
        state = event.apply(old)
        if state.assumed is old.assumed and state.settings is old.settings:
            trail = self._trail.followed(old.measurements, state.measurements)
        else:
            setup = setup_of(state, self.setup.models)
            check_goal(setup, state.goal)
            trail = Trail.of(setup, state.measurements)
        return self.but(state=state, _trail=trail, log=(event, self.log))

    def but(self, **changes: Any) -> "Snapshot":
        if not changes.keys().isdisjoint(("state", "has_instrument")):
            state, trail = changes.get("state", self.state), changes.get("_trail", self._trail)
            rules = _rules(state, self.price, changes.get("has_instrument", self.has_instrument))
            if state.clock and state.clock is self.state.clock:  # time does not run back
                shown = self.planned_from
                rules = rules._replace(not_before=max(rules.not_before, shown))
            else:
                changes |= {"is_timed": False, "planned_from": -math.inf}
            if trail is not self._trail or rules != self._rules:
                changes |= {"_rules": rules, "_planner": _planner(trail, state, rules)}
                changes["is_timed"] = False
        return replace(self, revision=self.revision + 1, **changes)

    def timed(self, shown: float) -> "Snapshot":
        """With no suggestion before the time `shown`. The first timing is no new revision."""
        rules = self._rules._replace(not_before=max(budget.not_before(self.state), shown))
        is_same = rules == self._rules
        planner = self._planner if is_same else _planner(self._trail, self.state, rules)
        timed = replace(self, _rules=rules, _planner=planner, planned_from=shown, is_timed=True)
        return timed.but() if self.is_timed else timed

    @property
    def setup(self) -> InferenceSetup:
        return self._trail.setup

    @property
    def analysis(self) -> Review:
        return self._trail.analysis.get()

    @property
    def planner(self) -> Planner:
        return self._planner.get()

    def plans_as(self, other: "Snapshot") -> bool:
        """Whether the two have one planner, without the work of making it."""
        return self._planner is other._planner

    def require_not_measuring(self) -> None:
        if self.measuring:
            raise RuntimeError("The instrument is measuring. Wait for its reading.")

    def require_idle(self) -> None:
        self.require_not_measuring()
        self.state.require_idle()

    @property
    def layout(self) -> Layout:
        return self.state.settings.layout

    @property
    def domain(self) -> Any:
        """A Domain, or with several settings a dict of them."""
        return self.state.settings.domain

    @property
    def labels(self) -> Labels:
        return self.state.settings.labels

    @property
    def goal(self) -> Goal:
        return self.state.goal

    @property
    def check_every(self) -> int | None:
        return self.state.check_every

    @property
    def forbidden(self) -> Any:
        """Ranges, or with several settings a dict of them."""
        return self.layout.joined(self.state.forbidden)

    @property
    def measurements(self) -> Measurements:
        return self.state.measurements

    @cached_property
    def simulated(self) -> bool:
        """Whether any reading came from a `Simulator`."""
        return any(row.simulated for row in self.measurements)

    @property
    def sample(self) -> str:
        """The run's name, which is that of its journal."""
        return self.journal.stem if self.journal else ""

    @property
    def pending(self) -> Query | None:
        return self.state.pending.query if self.state.pending else None

    @property
    def outstanding(self) -> tuple[Query, ...]:
        return self.state.outstanding

    @property
    def measuring(self) -> bool:
        return self.turn is not None

    @property
    def has_cost(self) -> bool:
        return self.price is not None

    @property
    def can_undo(self) -> bool:
        return bool(self.measurements) and not (self.measuring or self.superseded or self.read_only)

    @property
    def last_import(self) -> int:
        """How many of the latest measurements came in with one import."""
        if not self.measurements or self.measurements[-1].chooser != "import":
            return 0
        return len(next(self.state.arrivals()))

    @cached_property
    def history(self) -> tuple[Event, ...]:
        events, log = [], self.log
        while log is not None:
            event, log = log
            events.append(event)
        return tuple(reversed(events))

    def cost_of_next(self, t: Setting) -> float:
        price = self.planner.rules.price
        return 1.0 if price is None else float(price(self.layout.array([t]))[0])

    @cached_property
    def spent(self) -> float:
        """The cost of all recorded measurements, excluded ones too, and of the moves between."""
        whole = self.has_cost and self.analysis.count == len(self.measurements)
        return budget.spent(self.state, self.price, self.analysis.t if whole else None)

    @property
    def remaining(self) -> float | None:
        return self._rules.budget

    @property
    def is_limited(self) -> bool:
        return self.state.budget is not None or self.state.max_readings is not None

    @property
    def is_at_end(self) -> bool:
        """Whether the setting that goes forward has passed the end of its domain."""
        return any(one.forward and self._rules.not_before > one.hi for one in self._rules.domains)

    @property
    def guard(self) -> bool:
        return self.state.guard

    @property
    def last_remedy(self) -> str | None:
        return self.state.remedies[-1].remedy if self.state.remedies else None

    @property
    def assumptions_text(self) -> str:
        text = self.state.assumed.sentences()
        if self.analysis.sigma is None:
            return text
        how = "replace that" if self.analysis.setup.law.known else "set their relative weights"
        return f"{text} The readings' own errors {how}."

    @property
    def distrusted(self) -> bool:
        """Whether a misfit stands, under which the error bars do not hold."""
        return any(finding.kind == "misfit" for finding in self.diagnostics)

    @property
    def checks(self) -> tuple[Check, ...]:
        if self.analysis.started:
            return self.planner.verdicts.checks
        return not_yet_probed(self.analysis.setup.problems[0])

    @property
    def main_parameter(self) -> str:
        """The first in the goal, or else the best model's first."""
        model = self.analysis.fitted_model
        aimed = [model.canonical(name) for one in quantities(self.goal) for name in one.names]
        known = model.parameter_names
        shaping = ("log_mean",) if model.hidden else model.nonlinear
        return next(name for name in (*aimed, *shaping, *known) if name in known)

    @property
    def could_hide(self) -> dict[str, float]:
        verdicts, formulas = self.planner.verdicts, self._formulas
        return (verdicts.shifts(formulas) if formulas else {}) | verdicts.could_hide

    @property
    def _formulas(self) -> list[str]:
        """Those of the goal that the guard can follow: a departure is itself part of a signal."""
        aimed = (one.subject for one in quantities(self.goal) if not one.words)
        return list(map(self.analysis.fitted_model.canonical, aimed))

    @property
    def assurance(self) -> str:
        """How far the model has been tested, and how far what is unseen could move the result."""
        if not self.analysis.started:
            return ""
        if self.distrusted:
            return "The model has failed a check, so these error bars do not hold."
        off = "" if self.guard or self.check_every else "The guard is off. "
        off += f"{UNTESTED} " * self.planner.leaves_untested
        return off + self.planner.verdicts.assurance([*self._formulas, self.main_parameter][0])

    @property
    def diagnostics(self) -> tuple[Finding, ...]:
        """The findings, whose `index` counts recorded measurements, as `exclude` does."""
        findings = tuple(
            Finding("limit", limit.message, None, "limit", "Keep within the limit", limit)
            for limit in end_stops_met(self)
        )
        findings += self.analysis.findings if self.analysis.count else ()
        if not findings or self.analysis.count == len(self.measurements):
            return findings
        in_use = [row.index for row in self.measurements if not row.excluded]
        return tuple(
            finding if finding.index is None else replace(finding, index=in_use[finding.index])
            for finding in findings
        )


def setup_of(state: State, given: Sequence[Separable]) -> InferenceSetup:
    """`given` holds the user's own models, for assumptions that were read from a journal."""
    return state.settings.setup(state.assumed.models.models(given), *state.assumed[1:])


def _checked_price(request: Request, settings: Settings) -> Price | None:
    if request.cost is None and request.move_cost is None:
        return None
    price, probes = Price(request.cost, request.move_cost, settings.layout), []
    for domain, start in zip(settings.domains, settings.starts, strict=True):
        ends = np.where(np.isfinite([domain.lo, domain.hi]), [domain.lo, domain.hi], start)
        probes.append(snap(domain, np.append(np.linspace(*start, 17), ends)))
    price.staying(settings.layout.stacked(probes))
    return price


def _rules(state: State, price: Price | None, has_instrument: bool) -> Rules:
    if price is not None and price.move_cost is not None and state.measurements:
        price = replace(price, previous=state.measurements[-1].t)
    limits = state.goal, price, state.refused, state.guard, state.check_every
    in_one_lot = (
        state.arrival is not None and state.arrival.first == 0 < len(state.measurements) - 1
    )
    manner = not has_instrument, in_one_lot, state.outstanding
    return Rules(state.settings.domains, state.forbidden, *limits, *manner)._replace(
        budget=budget.remaining(state, price),
        readings_left=budget.readings_left(state),
        not_before=budget.not_before(state),
        has_start=state.settings.has_start,
    )


def _planner(trail: Trail, state: State, rules: Rules) -> Deferred[Planner]:
    def recent_checks(count: int) -> list[bool]:
        rows = state.measurements
        in_use = (row for i in reversed(range(len(rows))) if not (row := rows[i]).excluded)
        return [row.is_check for row in islice(in_use, count)][::-1]

    return trail.analysis.then(lambda analysis: Planner(analysis, rules, recent_checks))

"""Many measurements in a row, up to a count, a precision, a budget or the end of the domain."""

from collections.abc import Callable, Iterator, Mapping
from itertools import count

from ..design.plans.allowance import ROUNDING
from ..design.query import Query
from . import decisions, intake, plans, timing
from .budget import readings_left
from .ledger import Ledger
from .precision import measurements_needed
from .remedies import carried
from .snapshot import Log, Snapshot
from .warning import warn

_IN_HAND = 2  # readings, for each one in a batch


def steps(
    ledger: Ledger,
    present_instrument: Callable[[], intake.Instrument],
    n: int | None,
    precision: Mapping[str, float] | None,
    budget: float | None,
    batch: int = 1,
) -> Iterator[None]:
    """Takes one measurement for each item.

    The rest of a batch is kept here and not in the journal, so a stop leaves nothing outstanding.
    """
    now, queued = ledger.now, list[Query]()
    log = now.log
    for taken in count():
        before, now = now, ledger.now
        precision = precision and carried(precision, before, now)
        if now.log is not log or (queued and _is_past(now, queued[0])):
            queued = []  # the user has changed something, or time has passed
        needed = measurements_needed(now, precision) if precision and not queued else None
        if needed == 0:
            _warn_of_misfit(now)
            return
        if taken == n:
            return
        if _is_outdated(now):
            ledger.change(decisions.cancel)
        if not queued:
            now = timing.on_time(ledger)
            if _is_at_limit(now):
                if not (now.measurements or now.outstanding):
                    warn(f"No reading was taken: {plans.ending(now) or 'the budget is too small'}.")
                return
            size = _batch_size(now, batch, needed, n and n - taken)
            queued = now.planner.batch(size) if size > 1 else []
        query = queued.pop(0) if queued else None
        if _would_exceed(now, budget, query):
            if not now.analysis.started:
                warn(
                    f"The budget of {budget:g} does not cover start-up, so there are no results "
                    "yet. Raise it, or narrow start to cheaper settings."
                )
            return
        log = now.log
        if now.pending is None:
            ledger.change(decisions.accept, query, now)
        if not timing.wait(ledger):
            return
        intake.measure(ledger, present_instrument())
        log = _after_own_step(ledger.now.log, log)
        yield


def _batch_size(now: Snapshot, most: int, *limits: int | None) -> int:
    """The first are small: a plan from a few readings is soon out of date."""
    if most == 1 or now.pending is not None:
        return 1
    known = max(now.analysis.missing, now.analysis.count // _IN_HAND)
    return min(most, known, *(limit for limit in limits if limit))


def _is_past(now: Snapshot, query: Query) -> bool:
    settings = now.state.settings
    if settings.forward is None:
        return False
    return settings.time_of(query.t) < now.planner.rules.not_before or timing.is_missed(now, query)


def _after_own_step(log: Log, before: Log) -> Log:
    """`log`, if it has only grown by a query and its reading. Otherwise `before`."""
    return log if log and log[1] and log[1][1] is before else before


def require_end(now: Snapshot, budget: float | None) -> None:
    """Of a run that is given no count."""
    moving_on = any(
        one.forward and one.hi < float("inf") and (one.gap or now.state.clock)
        for one in now.state.settings.domains
    )
    if budget is None and not now.is_limited and not moving_on:
        raise ValueError("Nothing would end this run. Give n, or set budget or max_readings.")


def most_steps(now: Snapshot, n: int | None, budget: float | None) -> int | None:
    """As far as that can be told beforehand."""
    if (most := plans.most_readings(now, budget)) is None:
        return n
    left = max(most - len(now.measurements), 0)
    return left if n is None else min(n, left)


def _is_at_limit(now: Snapshot) -> bool:
    if now.pending is None:
        return bool(plans.ending(now))
    return readings_left(now.state) == 0 or _would_exceed(now, now.state.budget)


def _warn_of_misfit(now: Snapshot) -> None:
    for finding in now.diagnostics if now.guard else ():
        if finding.kind == "misfit":
            warn(
                "The precision or confidence was reached, but under an open misfit, so the error "
                f"bars are not to be trusted. {finding.message}"
            )


def _is_outdated(now: Snapshot) -> bool:
    """Whether our own pending query was missed, or has been forbidden since it failed."""
    pending = now.state.pending
    if pending is None or pending.chooser == "user":
        return False
    pairs = zip(now.layout.each(pending.query.t, "t"), now.state.forbidden, strict=True)
    is_forbidden = any(lo <= t <= hi for t, ranges in pairs for lo, hi in ranges)
    return is_forbidden or timing.is_missed(now, pending.query)


def _would_exceed(now: Snapshot, budget: float | None, query: Query | None = None) -> bool:
    if budget is None:
        return False
    query = now.pending or query or now.planner.suggest()
    return now.spent + now.cost_of_next(query.t) > budget * (1 + ROUNDING)

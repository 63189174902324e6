"""Many measurements in a row, up to a count, a precision or a budget."""

from collections.abc import Callable, Iterator, Mapping

from . import decisions, intake
from .ledger import Ledger
from .precision import measurements_needed
from .remedies import carried
from .snapshot import Snapshot
from .warning import warn

_BUDGET_ROUNDING = 1e-12  # ten costs of 0.1 fit a budget of 1


def steps(
    ledger: Ledger,
    present_instrument: Callable[[], intake.Instrument],
    n: int,
    precision: Mapping[str, float] | None,
    budget: float | None,
) -> Iterator[None]:
    """Takes one measurement for each item."""
    now = ledger.now
    for taken in range(n + 1):
        before, now = now, ledger.now
        precision = precision and carried(precision, before, now)
        if precision and measurements_needed(now, precision) == 0:
            _warn_of_misfit(now)
            return
        if taken == n:
            return
        if _was_forbidden_since(now):
            now = ledger.change(decisions.cancel)
        if budget is not None and _spent_after_next(now) > budget * (1 + _BUDGET_ROUNDING):
            if not now.analysis.started:
                warn(
                    f"The budget of {budget:g} does not cover start-up, so there are no results "
                    "yet. Raise it, or narrow start to cheaper settings."
                )
            return
        if now.pending is None:
            ledger.change(decisions.accept)
        intake.measure(ledger, present_instrument())
        yield


def _warn_of_misfit(now: Snapshot) -> None:
    for finding in now.diagnostics if now.guard else ():
        if finding.kind == "misfit":
            warn(
                "The precision was reached, but under an open misfit, so the error bars are not "
                f"to be trusted. {finding.message}"
            )


def _was_forbidden_since(now: Snapshot) -> bool:
    """Whoever forbids the setting at which the instrument has just failed wants no retry there."""
    pending = now.state.pending
    if pending is None or pending.chooser == "user":
        return False
    pairs = zip(now.layout.each(pending.query.t, "t"), now.state.forbidden, strict=True)
    return any(lo <= t <= hi for t, ranges in pairs for lo, hi in ranges)


def _spent_after_next(now: Snapshot) -> float:
    query = now.pending or now.planner.suggest()
    return now.spent + now.cost_of_next(query.t)

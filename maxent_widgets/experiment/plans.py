"""The rest of a run as it is planned now: as a table, and in words."""

from typing import TYPE_CHECKING

from ..design.query import NoQueryLeft, Query
from ..formatting import counted, setting_text, with_unit
from .snapshot import Snapshot

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED = 12


def frame(now: Snapshot, n: int | None) -> "pd.DataFrame":
    import pandas as pd

    queries, layout = now.planner.plan(n), now.layout
    names = list(layout.settings) if layout.several else ["t"]
    table = pd.DataFrame([layout.each(one.t, "t") for one in queries], columns=names, dtype=float)
    table["purpose" + "_" * ("purpose" in names)] = [query.purpose for query in queries]
    return table


def ending(now: Snapshot) -> str:
    """Why there is no suggestion, where that is the end of the run and no fault. Else empty."""
    state, left = now.state, now.remaining
    if _still_to_take(now) == 0:
        is_count = most_readings(now) == state.max_readings
        return "the most readings allowed are taken" if is_count else "the budget is used up"
    if left is None and state.settings.forward is None:
        return ""
    try:
        now.planner.suggest()
    except NoQueryLeft:
        if left is not None and now.has_cost and not now.is_at_end:
            return "the budget is used up"
        return "" if state.settings.forward is None else "the end of the domain is reached"
    return ""


def most_readings(now: Snapshot, budget: float | None = None) -> int | None:
    """In all. Without a cost, the budget counts them, and so does any further `budget`."""
    totals = [now.state.max_readings, *([] if now.has_cost else [now.state.budget, budget])]
    return min((int(total) for total in totals if total is not None), default=None)


def _still_to_take(now: Snapshot) -> int | None:
    most = most_readings(now)
    return None if most is None else max(most - len(now.measurements) - len(now.outstanding), 0)


def allowance(now: Snapshot) -> str:
    """Such as "5 of 8 readings left". It needs no inference."""
    state, parts = now.state, []
    if state.budget is not None and now.has_cost:
        parts.append(f"{float(f'{now.remaining:.4g}'):,.12g} of {state.budget:,.12g}")
    if (most := most_readings(now)) is not None:
        parts.append(f"{_still_to_take(now):,} of {counted(most, 'reading')}")
    return " and ".join(parts) + " left" * bool(parts)


def listed(now: Snapshot, queries: list[Query]) -> str:
    """Such as "12, 30 (check), 95 min"."""
    words, several = now.state.settings.words, now.layout.several
    texts = [
        (words.setting(query.t) if several else setting_text(query.t, words.spans[0]))
        + " (check)" * (query.purpose == "check")
        for query in queries[:_MOST_LISTED]
    ]
    text = "; ".join(texts) if several else with_unit(", ".join(texts), now.labels.t_unit)
    return text + f", and {len(queries) - len(texts):,} more" * (len(queries) > len(texts))


def sentences(now: Snapshot) -> list[str]:
    """Of the budget, the clock and the plan, for a summary or a report."""
    settings, clock = now.state.settings, now.state.clock
    lines = [f"Budget: {allowance(now)}."] if now.is_limited else []
    if clock is not None:
        shown = settings.words.along(settings.forward or 0).setting(clock.read())
        lines.append(f"The clock is running, and shows {shown}.")
    try:
        if end := ending(now):
            lines.append(f"No more readings are planned: {end}.")
        elif now.is_limited:
            lines.append(f"Plan: {listed(now, now.planner.plan())}.")
    except (NoQueryLeft, ValueError) as error:
        lines.append(str(error))
    return lines

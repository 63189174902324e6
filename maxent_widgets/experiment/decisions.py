"""What each decision makes of the present moment. Nothing here changes anything."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..design.query import NoQueryLeft, Query
from .beyond import value_and_sides
from .events import (
    Accept,
    AcceptBatch,
    Cancel,
    CancelBatch,
    Correct,
    Event,
    Exclude,
    Override,
    Reject,
    Resettle,
    Undo,
)
from .intake import unpacked
from .settings import Request, relabelled
from .snapshot import Snapshot


def accept(now: Snapshot, query: Query | None = None, since: Snapshot | None = None) -> Snapshot:
    """The suggestion, or a `query` that was planned earlier if nothing has happened `since`."""
    now.require_idle()
    if query is None or since is None or since.log is not now.log:
        query = now.planner.suggest()
    return now.after(Accept, query.t, query.gain_bits, query.why, query.purpose)


def accept_batch(now: Snapshot, count: int) -> Snapshot:
    now.require_idle()
    return now.after(AcceptBatch, tuple(now.planner.batch(count)))


def cancel_batch(now: Snapshot) -> Snapshot:
    return now.after(CancelBatch, len(now.outstanding))


def reject(now: Snapshot, reason: str) -> Snapshot:
    now.require_idle()
    refusal = now.planner.refusal()
    after = now.after(Reject, refusal.t, refusal.lo, refusal.hi, reason)
    after.planner.suggest()  # raises where nothing is left, before anything is logged
    return after


def override(now: Snapshot, t: object, reason: str) -> Snapshot:
    now.require_idle()
    setting = now.state.settings.checked(t, exact=True)
    suggested_t = gain = None
    # Override is the way out when there is no suggestion, so it cannot depend on one.
    with suppress(NoQueryLeft, ValueError):
        suggested_t = now.planner.suggest().t
    with suppress(ValueError):
        if now.analysis.started:
            gain = float(now.planner.gain_bits(setting))
    return now.after(Override, setting, gain, suggested_t, reason)


def cancel(now: Snapshot) -> Snapshot:
    now.require_not_measuring()
    return now.after(Cancel, now.state.require_pending().query.t)


def undo(now: Snapshot, count: int = 1) -> Snapshot:
    now.require_not_measuring()
    latest = now.state.latest()
    return now.after(Undo, count, latest.t, latest.s, latest.beyond)


def undo_import(now: Snapshot) -> Snapshot:
    if not now.last_import:
        raise RuntimeError("The latest measurement was not imported.")
    return undo(now, now.last_import)


def switch(now: Snapshot, kind: type[Exclude], index: int) -> Snapshot:
    row = now.state.recorded(index)
    if row.excluded == kind.excluded:
        return now
    return now.after(kind, index, row.t, row.s, row.beyond)


def correct(
    now: Snapshot, index: int, s: object, t: object, sigma: object, reason: str
) -> Snapshot:
    row, (t, sigma) = now.state.recorded(index).as_read, unpacked(s, t, sigma)
    if s is None and t is None and sigma is None:
        raise ValueError("correct needs a new s, t or sigma.")
    layout = now.layout
    if layout.several and isinstance(t, Mapping):
        t = {**row.t, **t}
    s, beyond = (row.s, row.beyond) if s is None else value_and_sides(layout, s)
    new = (
        row.t if t is None else now.state.settings.checked(t),
        s,
        row.sigma if sigma is None else layout.errors(sigma),
    )
    # An excluded reading must be fit to be included again.
    now.setup.readings(layout.array(new[:1]), *new[1:], beyond=beyond)
    old = row.t, row.s, row.sigma
    if (new, beyond) == (old, row.beyond):
        return now
    return now.after(Correct, index, *new, *old, reason, beyond, row.beyond)


def relabel(now: Snapshot, labels: dict[str, Any]) -> Snapshot:
    settings = replace(now.state.settings, labels=relabelled(now.layout, now.labels, labels))
    return now if settings == now.state.settings else now.after(Resettle, settings)


def set_domain(now: Snapshot, domain: object) -> Snapshot:
    now.require_not_measuring()
    settings = Request(domain=domain).settle(now.state.settings)
    return now if settings == now.state.settings else now.after(Resettle, settings)


def limit(now: Snapshot, kind: type[Event], value: object) -> Snapshot:
    """`kind` is named after the limit that it sets."""
    return now if getattr(now.state, kind.kind) == value else now.after(kind, value)


def adjust(now: Snapshot, kind: type[Event], *values: object) -> Snapshot:
    """An event that would change nothing is not logged, so a cell can be run twice."""
    after = now.after(kind, *values)
    return now if after.plans_as(now) else after

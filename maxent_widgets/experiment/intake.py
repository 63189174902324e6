"""Taking readings in: typed, imported, or from an instrument."""

import reprlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np

from ..checks import Array, finite_array, finite_number, positive_number
from ..instruments import reading as instruments
from ..models.layout import Layout, Setting, Value
from ..models.space import as_columns
from .beyond import as_given, checked_sides, error_or_nearest, has_parts, value_and_sides
from .end_stops import end_stops_met
from .events import Import, Reading
from .interrupts import interrupt_deferred
from .ledger import Ledger, Step
from .measurements import as_rows
from .outstanding import places_answered
from .snapshot import Snapshot
from .timing import as_of_now
from .warning import warn

Instrument = Callable[..., Any]
Columns = tuple[Array, Array, Array | None, np.ndarray | None]  # t, s, sigma and beyond

_TOO_MANY_FOR_CHANCE = 5  # fewer readings, such as low counts, may well come out the same twice
_ROUNDING_PAST_DOMAIN = 0.1  # of the start range


def check_instrument(instrument: Instrument | None) -> Instrument | None:
    if instrument is not None and not callable(instrument):
        raise TypeError(f"instrument must be a function from t to a reading, not {instrument!r}.")
    return instrument


def record(ledger: Ledger, s: object, t: object, sigma: object) -> None:
    t, sigma = unpacked(s, t, sigma)
    value, error, beyond = values = _checked(ledger.now.layout, s, sigma)
    pending = ledger.now.pending

    def step(now: Snapshot) -> Snapshot:
        where = None if t is None else now.state.settings.checked(t)
        if where is not None and (place := _place_answered(now, where)) is not None:
            return _recorded(now, where, *values, place)
        now.require_not_measuring()
        if where is not None:
            return _recorded(now, where, *values)
        if now.pending is None or now.pending is not pending:
            advice = now.state.how_to_answer
            raise RuntimeError(
                f"No query is pending. Accept or override first, or give t=.{advice}"
            )
        return _recorded(now, now.pending.t, *values)

    given = as_given(ledger.now.layout, value, beyond)
    with _naming(given, error, pending.t if t is None and pending else t, RuntimeError):
        ledger.change(step)


def unpacked(s: object, t: object, sigma: object) -> tuple[object, object]:
    """`t` and `sigma`, which a `Reading` may bring along."""
    if not isinstance(s, instruments.Reading):
        return t, sigma
    for name, beside in (("t", t), ("sigma", sigma)):
        if beside is not None and getattr(s, name) is not None:
            raise ValueError(f"{name} is given twice: in the Reading, and beside it.")
    return s.t if t is None else t, s.sigma if sigma is None else sigma


def _recorded(
    now: Snapshot,
    t: Setting,
    s: Value,
    sigma: Value,
    beyond: Value,
    place: int | None = None,
    simulated: bool = False,
) -> Snapshot:
    sigma = error_or_nearest(now.measurements, s, sigma, beyond)
    return now.after(Reading, t, s, sigma, place, simulated, beyond)


def _place_answered(now: Snapshot, t: Setting) -> int | None:
    """Among the outstanding queries. None if it matches none, or the pending query better."""
    if not now.outstanding:
        return None
    queries = (*now.outstanding, now.pending) if now.pending else now.outstanding
    (place,) = places_answered(now.state.settings, queries, now.layout.array([t]))
    return None if place == len(now.outstanding) else place


def measure(ledger: Ledger, instrument: Instrument) -> None:
    """Have the instrument answer the pending query, which stays pending if it fails."""
    turn = object()
    replies: list[object] = []

    def begin(now: Snapshot) -> Snapshot:
        now.require_not_measuring()
        now.state.require_pending()
        return now.but(turn=turn)

    changed = []
    try:
        # The instrument can be interrupted, but not the storing of a reading that has arrived.
        with interrupt_deferred(when=lambda: replies):
            try:
                before = ledger.change(begin)
                asked = as_of_now(before, before.state.require_pending().query.t)
                layout = before.layout
                with instruments.ordered(asked, layout.width) as order:
                    replies.append(instrument(**asked) if layout.several else instrument(asked))
                t, s, sigma, beyond = _understood(replies[0], order, layout)
                with _naming(as_given(layout, s, beyond), sigma, t, Exception):
                    _require_near_domain(before, t)
                    _deliver(
                        ledger,
                        lambda now: _recorded(now, t, s, sigma, beyond, None, order.simulated),
                    )
            finally:
                changed = [holder for holder in _heirs(ledger) if holder.end_turn(turn)]
    finally:
        for holder in changed:
            holder.notify()
    if t != asked and (limits := end_stops_met(ledger.now)):
        known = {(limit.setting, limit.is_upper) for limit in end_stops_met(before)}
        for limit in limits:
            if (limit.setting, limit.is_upper) not in known:
                warn(limit.message)


def checked_columns(layout: Layout, t: object, s: object, sigma: Any, beyond: Any) -> Columns:
    settings, shape = layout.table(t)
    if layout.several and len({np.shape(column) for column in layout.each(t, "t")} - {()}) > 1:
        raise ValueError("The settings must be flat lists of one length.")
    readings = layout.values(s, "s")
    if len(shape) != 1 or readings.shape != (*shape, layout.width)[: 1 + bool(layout.channels)]:
        raise ValueError(
            "t and s must be flat lists of one length, "
            f"but have the shapes {shape} and {readings.shape}."
        )
    sides = checked_sides(layout, beyond, readings.shape)
    if sigma is None:
        return settings, readings, None, sides
    is_for_all_channels = (
        layout.channels
        and not isinstance(sigma, Mapping)
        and np.shape(sigma) == shape != (layout.width,)
    )
    errors = (
        finite_array(sigma, "sigma")[:, None]
        if is_for_all_channels
        else layout.values(sigma, "sigma", shared=True)
    )
    if not is_for_all_channels and errors.shape not in (readings.shape[1:], readings.shape):
        raise ValueError(f"sigma must be one number, or one for each of {len(settings)} readings.")
    if errors.size:
        positive_number(errors.min(), "sigma")
    return settings, readings, np.broadcast_to(errors, readings.shape), sides


def extend(ledger: Ledger, columns: Columns, simulated: bool) -> None:
    before = ledger.now
    ledger.change(imported, columns, simulated)
    if _holds(before, columns, ledger.lots):
        warn(
            f"These {len(columns[0]):,} measurements were there already, and now count twice. "
            "If a cell was run again, take them back with undo_import()."
        )


def imported(now: Snapshot, columns: Columns, simulated: bool = False) -> Snapshot:
    t = columns[0]
    if not t.size:
        return now
    for end in (t.min(axis=0), t.max(axis=0)):
        now.state.settings.checked(now.layout.setting(end))
    places = places_answered(now.state.settings, now.outstanding, t) if now.outstanding else []
    answers = None if places.count(None) == len(places) else tuple(places)
    *stored, beyond = as_stored(now.layout, columns)
    return now.after(Import, *stored, answers, simulated, beyond)


def as_stored(layout: Layout, columns: Columns) -> tuple[Any, ...]:
    t, *values = columns
    settings = layout.joined([tuple(column) for column in as_columns(t).T.tolist()])
    return settings, *map(as_rows, values)


def _holds(now: Snapshot, columns: Columns, lots: dict[int, set[int]]) -> bool:
    """Whether an earlier import brought the very same readings. This one is noted in `lots`."""
    (t, s, *_), rows = columns, now.measurements
    if len(t) < _TOO_MANY_FOR_CHANCE:
        return False
    for lot in () if lots else now.state.arrivals():  # those from before it was opened
        if len(lot) >= _TOO_MANY_FOR_CHANCE:
            earlier = np.array([rows[i].as_read.s for i in lot])
            lots.setdefault(hash(earlier.tobytes()), set()).add(lot.start)
    firsts = lots.setdefault(hash(s.tobytes()), set())
    is_held = any(
        np.array_equal([row.as_read.s for row in same], s)
        and np.array_equal(now.layout.array([row.t for row in same]), t)
        for same in (rows[first : first + len(t)] for first in firsts)
    )
    firsts.add(len(rows))
    return is_held


def _checked(layout: Layout, s: object, sigma: object) -> tuple[Value, Value, Value]:
    value, beyond = value_and_sides(layout, s)
    return value, None if sigma is None else layout.errors(sigma), beyond


def _understood(
    reply: Any, order: instruments.Order, layout: Layout
) -> tuple[Setting, Value, Value, Value]:
    """The setting, reading, standard error and `beyond` that an instrument's reply stands for."""
    s, sigma = reply, None
    # With channels, two plain numbers are two channels, and not a reading with its error.
    if (
        isinstance(reply, tuple | list)
        and len(reply) == 2
        and not (layout.channels and isinstance(reply[0], Real))
        and not has_parts(layout, reply)
    ):
        s, sigma = reply
    where: Any
    where, sigma = unpacked(s, None, sigma)
    where = order.reached if where is None else where
    if isinstance(where, Mapping) and isinstance(order.reached, Mapping):
        where = {**order.reached, **where}
    asked = order.t if layout.several else f"{order.t:.10g}"
    try:
        each = [finite_number(x, "The reading's t") for x in layout.each(where, "The reading's t")]
        values = _checked(layout, s, sigma)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"The instrument returned {reprlib.repr(reply)} at t = {asked}, where s or "
            f"(s, sigma) was due. {str(error)[:200]} The query is still pending."
        ) from None
    numbers = [*each, *(x for one in values if one for x in (one if layout.channels else [one]))]
    if codes := [value for value in numbers if instruments.is_overload(value)]:
        raise ValueError(
            f"The instrument returned {codes[0]:g} at t = {asked}, which is its code for an "
            "overload. Raise its range, or record Reading(above=...) with the end of that range. "
            "The query is still pending."
        )
    return layout.joined(each), *values


def _require_near_domain(now: Snapshot, t: Setting) -> None:
    """An apparatus may round a setting past the domain's end. Further out, something is amiss."""
    settings = now.state.settings
    for domain, span, x in zip(
        settings.domains, settings.words.spans, now.layout.each(t, "t"), strict=True
    ):
        margin = _ROUNDING_PAST_DOMAIN * span
        if not domain.lo - margin <= x <= domain.hi + margin:
            settings.checked(t)


def _heirs(ledger: Ledger | None) -> Iterator[Ledger]:
    """This ledger, and those that took over its journal while its instrument was measuring."""
    while ledger is not None:
        yield ledger
        ledger = ledger.successor


def _deliver(ledger: Ledger, step: Step) -> None:
    for holder in _heirs(ledger):
        with holder.lock:
            if holder.successor is None:
                holder.commit(step)
                return


@contextmanager
def _naming(s: Value, sigma: Value, t: object, kind: type[Exception]) -> Iterator[None]:
    """Put the reading into the message of a failure, which may be its only trace."""
    try:
        yield
    except kind as failure:
        reading = f"s = {s!r}" if sigma is None else f"s = {s!r} with sigma = {sigma!r}"
        where = "" if t is None else f" at t = {t}"
        failure.args = (f"{failure} The reading {reading}{where} was not recorded.",)
        raise

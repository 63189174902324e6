"""A run on the real clock: starting it, keeping suggestions out of the past, and waiting."""

import math
from contextlib import suppress

from ..checks import finite_number
from ..design.query import NoQueryLeft, Query
from ..models.layout import Setting
from . import clock
from .events import Discard, Drawn, StartClock, StopClock
from .events.schedule import DRAWN
from .ledger import Ledger
from .outstanding import places_answered
from .snapshot import Snapshot
from .warning import warn

_BY_HAND = 1e-3  # of the start range: the last digit of a time that a person has called


def start(ledger: Ledger, elapsed: object) -> None:
    """A cell that is run again must not set the clock back."""
    elapsed, started = finite_number(elapsed, "elapsed"), clock.wall_time()
    running = ledger.now.state.clock
    if running is not None and elapsed in (running.elapsed, *running.earlier):
        warn("The clock is running already, and goes on. To start it anew, call stop_clock().")
    else:
        # The plan begins at once, or a sample at the very start would be past when asked for.
        ledger.change(lambda now: now.after(StartClock, started, elapsed).timed(elapsed))


def stop(now: Snapshot) -> Snapshot:
    return now if now.state.clock is None else now.after(StopClock)


def on_time(ledger: Ledger, patience: float = 1.0) -> Snapshot:
    """The present, with a suggestion that does not lie in the past.

    A plan begins when it is first asked for. It then stands until its first sample is missed, by
    `patience` times the grace. Planning anew at every call would push that sample ever further on.
    """
    now = ledger.now
    if (running := now.state.clock) is not None:
        with suppress(NoQueryLeft, ValueError):
            if not now.is_timed or (
                patience < math.inf and is_missed(now, now.planner.suggest(), patience)
            ):
                ledger.retime(now, running.read())
    return ledger.now


def is_missed(now: Snapshot, query: Query, patience: float = 1.0) -> bool:
    return seconds_until_missed(now, query, patience) < 0


def seconds_until_missed(now: Snapshot, query: Query, patience: float) -> float:
    settings, running = now.state.settings, now.state.clock
    if running is None or settings.forward is None:
        return math.inf
    t = settings.time_of(query.t)
    grace = running.grace(t, settings.words.spans[settings.forward])
    return running.moment(t + patience * grace) - clock.wall_time()


def wait(ledger: Ledger) -> bool:
    """Until the pending query is due, or no longer pending. False if the wait was stopped."""

    def moment() -> float:
        ledger.require_open()
        now = ledger.now
        if now.state.clock is None or now.pending is None:
            return -math.inf
        return now.state.clock.moment(now.state.settings.time_of(now.pending.t))

    return clock.wait_until(moment)


def as_of_now(now: Snapshot, t: Setting) -> Setting:
    """`t`, with the time that the clock shows if it runs."""
    if (running := now.state.clock) is None:
        return t
    shown = running.read()
    is_punctual = abs(shown - now.state.settings.time_of(t)) * running.unit < clock.FINEST_SECONDS
    return t if is_punctual else _at_time(now, t, shown)


def _at_time(now: Snapshot, t: Setting, shown: float) -> Setting:
    settings = now.state.settings
    if now.layout.several:
        return settings.checked({**t, now.layout.settings[settings.forward or 0]: shown})
    return settings.checked(shown)


def drawn(now: Snapshot) -> list[Query]:
    """The samples that wait for their readings, the earliest first."""
    queries = (query for query in now.outstanding if query.why == DRAWN)
    return sorted(queries, key=lambda query: now.state.settings.time_of(query.t))


def next_sample(now: Snapshot) -> tuple[Query | None, int | None]:
    """The pending query, the earliest of a batch with its place, or else the suggestion."""
    if now.pending is not None:
        return now.pending, None
    places = [i for i, query in enumerate(now.outstanding) if query.why != DRAWN]
    if places:
        place = min(places, key=lambda i: now.state.settings.time_of(now.outstanding[i].t))
        return now.outstanding[place], place
    with suppress(NoQueryLeft, ValueError):
        return now.planner.suggest(), None
    return None, None


def drawn_at(now: Snapshot, moment: float) -> Setting:
    """The next sample's setting, if a person draws it at this moment."""
    settings, running = now.state.settings, now.state.clock
    if running is None:
        raise RuntimeError("The clock is not running. Start it, or say when the sample was drawn.")
    query, _ = next_sample(now)
    if query is None and now.layout.several:
        raise RuntimeError("There is no suggestion, so give all of the sample's settings.")
    span = settings.words.spans[settings.forward or 0] * running.unit
    return _at_time(now, query and query.t, running.read(moment, min(1.0, _BY_HAND * span)))


def draw(now: Snapshot, t: Setting, moment: float) -> Snapshot:
    now.require_not_measuring()
    t = drawn_at(now, moment) if t is None else now.state.settings.checked(t)
    query, place = next_sample(now)
    return now.after(Drawn, t, query.purpose if query else "override", place)


def latest_drawn(now: Snapshot) -> Query:
    event = now.log[0] if now.log else None
    assert isinstance(event, Drawn)
    return now.outstanding[-1 if event.place is None else event.place]


def discard(now: Snapshot, t: Setting) -> Snapshot:
    settings, place = now.state.settings, None
    t = settings.checked(t)
    if now.outstanding:
        (place,) = places_answered(settings, now.outstanding, now.layout.array([t]))
    if place is None:
        raise ValueError(f"No query is outstanding at {settings.words.setting(t)}.")
    return now.after(Discard, now.outstanding[place].t, place)

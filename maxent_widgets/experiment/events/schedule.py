"""How much a run may spend, and when its samples are taken."""

from dataclasses import dataclass

from ...design.query import Query
from ...formatting import counted
from ...models.layout import Setting
from ..clock import Clock
from ..state import State
from .base import Event


@dataclass(frozen=True)
class SetBudget(Event):
    kind = "budget"
    budget: float | None

    def apply(self, state: State) -> State:
        return state._replace(budget=self.budget)

    @property
    def text(self) -> str:
        return f"The budget is now {'unlimited' if self.budget is None else f'{self.budget:.12g}'}."


@dataclass(frozen=True)
class SetMaxReadings(Event):
    kind = "max_readings"
    max_readings: int | None

    def apply(self, state: State) -> State:
        return state._replace(max_readings=self.max_readings)

    @property
    def text(self) -> str:
        if self.max_readings is None:
            return "The number of readings is now unlimited."
        return f"The run may now take {counted(self.max_readings, 'reading')} in all."


@dataclass(frozen=True)
class StartClock(Event):
    kind = "start_clock"
    started: float  # in seconds since 1970
    elapsed: float

    def apply(self, state: State) -> State:
        earlier = () if state.clock is None else (*state.clock.earlier, state.clock.elapsed)
        unit = state.settings.require_clock()
        return state._replace(clock=Clock(self.started, self.elapsed, unit, earlier))

    @property
    def text(self) -> str:
        words = self._settings.words.along(self._settings.forward or 0)
        return f"Started the clock at {words.setting(self.elapsed)}."


@dataclass(frozen=True)
class StopClock(Event):
    kind = "stop_clock"

    def apply(self, state: State) -> State:
        return state._replace(clock=None)

    @property
    def text(self) -> str:
        return "Stopped the clock."


@dataclass(frozen=True)
class Drawn(Event):
    """A sample was taken, for the pending query or at the `place` of an outstanding one."""

    kind = "drawn"
    t: Setting
    purpose: str
    place: int | None

    def apply(self, state: State) -> State:
        queries, query = list(state.outstanding), Query(self.t, None, DRAWN, self.purpose)
        if self.place is None:
            return state._replace(pending=None, refused=(), outstanding=(*queries, query))
        queries[state.require_outstanding(self.place)] = query
        return state._replace(outstanding=tuple(queries))

    @property
    def text(self) -> str:
        return f"Drew a sample at {self._settings.words.setting(self.t)}."


@dataclass(frozen=True)
class Discard(Event):
    """One outstanding query will get no reading."""

    kind = "discard"
    t: Setting
    place: int

    def apply(self, state: State) -> State:
        queries = list(state.outstanding)
        del queries[state.require_outstanding(self.place)]
        return state._replace(outstanding=tuple(queries))

    @property
    def text(self) -> str:
        return f"Discarded the sample at {self._settings.words.setting(self.t)}."


DRAWN = "This sample is drawn, and waits for its reading."

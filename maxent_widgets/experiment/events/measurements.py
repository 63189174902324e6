"""Measurements coming in, and being mended or taken back."""

from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any, ClassVar

from ...design.query import Query
from ...formatting import counted
from ...models.layout import Setting, Value
from ..measurements import CheckMeasurement, Measurement, stored_sides
from ..state import Pending, State
from .base import Event, sentence

_UNASKED = Query(None, None, "")


def _kind(query: Query) -> type[Measurement]:
    return CheckMeasurement if query.purpose == "check" else Measurement


@dataclass(frozen=True)
class Reading(Event):
    kind = "reading"
    t: Setting
    s: Value
    sigma: Value
    answers: int | None = field(default=None, repr=False)  # a place among the outstanding queries
    simulated: bool = field(default=False, repr=False)
    beyond: Value = field(default=None, repr=False)

    def apply(self, state: State) -> State:
        index, asked, pending = len(state.measurements), state.pending, None
        if self.answers is not None:
            state, query = state.ticking_off(self.answers, index)
            asked, pending = Pending.accepted(query), state.pending
        query, chooser, suggested_t = asked or (_UNASKED, "user", None)
        row = _kind(query)(
            index,
            self.t,
            self.s,
            self.sigma,
            chooser,
            suggested_t,
            False,
            self.time,
            self.simulated,
            self.beyond,
        )
        return state.with_measurements((row,), pending)

    @property
    def text(self) -> str:
        return f"Recorded {self._settings.words.reading(self.t, self.s, self.sigma, self.beyond)}."


@dataclass(frozen=True)
class Import(Event):
    kind = "import"
    t: Any = field(repr=False)  # a column, or a dict of them
    s: tuple[Value, ...] = field(repr=False)
    sigma: tuple[Value, ...] | None = field(repr=False)
    answers: tuple[int | None, ...] | None = field(default=None, repr=False)
    simulated: bool = field(default=False, repr=False)
    beyond: tuple[Value, ...] | None = field(default=None, repr=False)

    def apply(self, state: State) -> State:
        sigmas = repeat(None, len(self.s)) if self.sigma is None else self.sigma
        layout = state.settings.layout
        settings = map(layout.joined, zip(*layout.each(self.t, "t"), strict=True))
        places = self.answers or repeat(None, len(self.s))
        sides = map(stored_sides, self.beyond) if self.beyond else repeat(None, len(self.s))
        columns, rows = zip(settings, self.s, sigmas, places, sides, strict=True), []
        for index, (t, s, sigma, place, beyond) in enumerate(columns, len(state.measurements)):
            state, query = (state, _UNASKED) if place is None else state.ticking_off(place, index)
            origin = "import", query.t, False, self.time, self.simulated
            rows.append(_kind(query)(index, t, s, sigma, *origin, beyond))
        return state.with_measurements(tuple(rows), state.pending)

    @property
    def text(self) -> str:
        words, each = self._settings.words, enumerate(self._settings.layout.each(self.t, "t"))
        where = " and ".join(words.stretch(min(t), max(t), axis) for axis, t in each)
        limits = sum(stored_sides(sides) is not None for sides in self.beyond or ())
        some = f", {limits:,} of them beyond a limit" * bool(limits)
        return f"Imported {counted(len(self.s), 'measurement')}, {where}{some}."


@dataclass(frozen=True)
class Undo(Event):
    kind = "undo"
    count: int
    t: Setting  # with `s`, the last of the measurements taken back
    s: Value
    beyond: Value = field(default=None, repr=False)

    def apply(self, state: State) -> State:
        state.latest()
        return state.without_latest(self.count)

    @property
    def text(self) -> str:
        if self.count > 1:
            return f"Took back the import of {counted(self.count, 'measurement')}."
        return f"Took back {self._settings.words.reading(self.t, self.s, None, self.beyond)}."


@dataclass(frozen=True)
class Exclude(Event):
    kind = "exclude"
    excluded: ClassVar[bool] = True
    index: int
    t: Setting
    s: Value
    beyond: Value = field(default=None, repr=False)

    def apply(self, state: State) -> State:
        row = replace(state.recorded(self.index), excluded=self.excluded)
        return state._replace(measurements=state.measurements.replacing(row))

    @property
    def text(self) -> str:
        reading = self._settings.words.reading(self.t, self.s, None, self.beyond)
        return f"{self.kind.capitalize()}d measurement {self.index}, {reading}."


class Include(Exclude):
    kind = "include"
    excluded = False


@dataclass(frozen=True)
class Correct(Event):
    kind = "correct"
    index: int
    t: Setting
    s: Value
    sigma: Value
    old_t: Setting
    old_s: Value
    old_sigma: Value
    reason: str
    beyond: Value = field(default=None, repr=False)
    old_beyond: Value = field(default=None, repr=False)

    def apply(self, state: State) -> State:
        row = state.recorded(self.index)
        if (row.sigma is None) != (self.sigma is None):
            raise ValueError("These readings have no standard errors, so leave sigma out.")
        row = replace(row.as_read, t=self.t, s=self.s, sigma=self.sigma, beyond=self.beyond)
        return state._replace(measurements=state.measurements.replacing(row.under(state.clips)))

    @property
    def text(self) -> str:
        old = self._settings.words.reading(self.old_t, self.old_s, self.old_sigma, self.old_beyond)
        new = self._settings.words.reading(self.t, self.s, self.sigma, self.beyond)
        return sentence(f"Corrected measurement {self.index} from {old} to {new}", self.reason)

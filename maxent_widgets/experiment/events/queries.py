"""Decisions about a query."""

from dataclasses import dataclass

from ...design.query import Query, Refusal
from ...formatting import counted
from ...models.layout import Setting
from ..state import Pending, State
from .base import Event, sentence

_MOST_LISTED = 8


@dataclass(frozen=True)
class Accept(Event):
    kind = "accept"
    t: Setting
    gain_bits: float | None
    why: str
    purpose: str

    def apply(self, state: State) -> State:
        state.require_idle()
        query = Query(self.t, self.gain_bits, self.why, self.purpose)
        return state._replace(pending=Pending.accepted(query))

    @property
    def text(self) -> str:
        gain = "start-up" if self.purpose == "start-up" else "planned"
        gain = gain if self.gain_bits is None else f"{self.gain_bits:.2g} bit"
        gain += ", a check" * (self.purpose == "check")
        return f"Accepted {self._settings.words.setting(self.t)} ({gain})."


@dataclass(frozen=True)
class Override(Event):
    kind = "override"
    t: Setting
    gain_bits: float | None
    suggested_t: Setting
    reason: str

    def apply(self, state: State) -> State:
        state.require_idle()
        query = Query(self.t, self.gain_bits, "Your own choice.", "override")
        return state._replace(pending=Pending(query, "user", self.suggested_t))

    @property
    def text(self) -> str:
        text = f"Chose {self._settings.words.setting(self.t)}"
        if self.suggested_t is not None:
            text += f" in place of {self._settings.words.setting(self.suggested_t)}"
        return sentence(text, self.reason)


@dataclass(frozen=True)
class Reject(Event):
    kind = "reject"
    t: Setting
    lo: Setting
    hi: Setting
    reason: str

    def apply(self, state: State) -> State:
        state.require_idle()
        return state._replace(refused=(*state.refused, Refusal(self.t, self.lo, self.hi)))

    @property
    def text(self) -> str:
        return sentence(f"Rejected {self._settings.words.setting(self.t)}", self.reason)


@dataclass(frozen=True)
class Cancel(Event):
    kind = "cancel"
    t: Setting

    def apply(self, state: State) -> State:
        state.require_pending()
        return state._replace(pending=None)

    @property
    def text(self) -> str:
        return f"Cancelled the query at {self._settings.words.setting(self.t)}."


@dataclass(frozen=True)
class AcceptBatch(Event):
    kind = "accept_batch"
    queries: tuple[Query, ...]

    def apply(self, state: State) -> State:
        state.require_idle()
        return state._replace(outstanding=state.outstanding + self.queries)

    @property
    def text(self) -> str:
        listed = [self._settings.words.setting(query.t) for query in self.queries[:_MOST_LISTED]]
        if more := len(self.queries) - len(listed):
            listed.append(f"and {more:,} more")
        return f"Accepted a batch of {counted(len(self.queries), 'setting')}: {'; '.join(listed)}."


@dataclass(frozen=True)
class CancelBatch(Event):
    kind = "cancel_batch"
    count: int

    def apply(self, state: State) -> State:
        if not state.outstanding:
            raise RuntimeError("No query is outstanding.")
        return state._replace(outstanding=(), answered=None)

    @property
    def text(self) -> str:
        return f"Cancelled {counted(self.count, 'outstanding setting')}."

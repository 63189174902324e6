"""All that is said to one resource, by however many instruments.

Each query is followed by the probe. An instrument answers in order, so once the probe's answer has
come, nothing earlier is left. After a fault, GPIB, VXI-11 and a vendor's USB also get a device
clear. Where the probe has no answer, replies are counted: while one is missing, each query is sent
once more and the last reply is taken. Counting listens for surplus lines too, except with `errors`
on those buses, where such a read would queue error −420.
"""

import re
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from itertools import chain
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from .fields import begins_with_number
from .port import MOST_LINES, Port
from .replies import UNDECODABLE, GarbledReplyError
from .steps import Counted, Proven, Steps, Trusted

T = TypeVar("T")

_PROBE_WAIT_MS = 2000
_SEARCHES = 4  # for a known answer: the first may fail only because the instrument is busy
_PROBES_IN_A_SEARCH = 5
_TRIES_FOR_A_STEADY_SHAPE = 4
_WORDS = re.compile(r"[A-Za-z]{3}")

_conversations: "WeakKeyDictionary[Any, Conversation]" = WeakKeyDictionary()


class _ProbeAnsweredLateError(Exception):
    """So the lines of this measurement may be out of step."""


class Conversation:
    """It outlasts an instrument, as a late reply does when the cell is run again."""

    def __init__(self, resource: Any) -> None:
        self.command = ""  # the latest of the user's
        self._port: Port | None = None
        self._steps: Steps = Trusted(resource)
        if {"read", "timeout"} <= set(dir(resource)):
            with suppress(TypeError):  # it cannot be referred to weakly
                self._port = Port(resource)
                self._steps = Counted(self._port, self._inspect)
        self._lock = threading.RLock()
        self._probe: str | None = None
        self._searches = 0
        self._probes = 0  # sent in search of one
        self._must_search = False
        self._faulted = False
        self._shapes: dict[str, int] = {}

    @classmethod
    def of(cls, resource: Any, earlier: "Conversation | None" = None) -> "Conversation":
        """`earlier` was held with the same instrument, before it was opened again."""
        if earlier is not None and earlier._port is not None:
            earlier._port.attach(resource)
            return earlier
        conversation = cls(resource)
        if conversation._port is not None:
            with suppress(TypeError):  # it cannot be hashed
                return _conversations.setdefault(resource, conversation)
        return conversation

    @property
    def is_proven(self) -> bool:
        return isinstance(self._steps, Proven)

    def expect_error_queue(self) -> None:
        if self._port is not None:
            self._port.keeps_errors = True

    def hold(self, exchange: Callable[[], T], probe: str | None, first: str) -> T:
        """Get in step, and run `exchange`, which begins with the command `first`."""
        with self._lock:
            if probe != self._probe and not self.is_proven:
                self._probe, self._searches = probe, _SEARCHES if probe else 0
                self._must_search = True
            while True:
                after_fault, self._faulted, self.command = self._faulted, True, first
                try:
                    self._recover(after_fault)
                    result = exchange()
                except _ProbeAnsweredLateError:
                    self._must_search = True
                    continue
                except GarbledReplyError:
                    if isinstance(self._steps, Counted):
                        self._steps.owed += 1  # the real reply may be yet to come
                    raise
                self._faulted = False
                return result

    def send(self, command: str) -> list[str]:
        """Whatever comes back. A reply to a query in it, such as "*OPC?", is waited for."""
        self.command = command
        return self._steps.ask(command)[-1] if "?" in command else self._steps.send(command)

    def ask(self, query: str) -> list[str]:
        """The lines of the reply. More than usual may hide a stray, unless they always come."""
        self.command, counts = query, set()
        for _ in range(_TRIES_FOR_A_STEADY_SHAPE):
            lines = self._steps.ask(query)[-1]
            counts.add(len(lines))
            if len(lines) <= self._shapes.get(query, 1):
                break
        else:
            if len(counts) > 1:
                raise GarbledReplyError(
                    f"The replies to {query!r} differ in their number of lines."
                )
        self._shapes[query] = len(lines)
        return lines

    def collect(self, query: str) -> list[str]:
        """Every line that may answer a query which is not answered alike twice."""
        self.command = query
        return [line for reply in self._steps.ask(query) for line in reply]

    def waiting_at_most(self, milliseconds: float) -> AbstractContextManager[None]:
        return self._port.waiting_at_most(milliseconds) if self._port else nullcontext()

    def _recover(self, after_fault: bool) -> None:
        if not self._must_search:
            self._steps.recover(after_fault)
            self._must_search = after_fault and isinstance(self._steps, Counted)
        while self._port and self._probe and self._searches and self._must_search:
            self._searches -= 1
            words = self._probed(self._port, self._probe)
            self._must_search = bool(words) or self._probes == 1  # worth another try at once
            if words and words[-1] in words[:-1]:
                self._searches = 0
                self._steps = Proven(self._port, self._probe, words[-1], self._probes - 2)
                self._steps.recover(after_fault=False)
        self._must_search = False

    def _probed(self, port: Port, probe: str) -> list[str]:
        """The lines of words that the probe brings, up to one that comes twice: its answer."""
        words: list[str] = []
        with suppress(TimeoutError), port.waiting_at_most(_PROBE_WAIT_MS):
            while len(set(words)) == len(words) < _PROBES_IN_A_SEARCH:
                self._probes += 1
                lines = chain([port.query(probe)], (port.read() for _ in range(MOST_LINES)))
                if (line := next(filter(_is_words, lines), None)) is None:
                    break
                words.append(line)
        return words

    def _inspect(self, lines: list[str]) -> None:
        if self._searches and self._probes and any(map(_is_words, lines)):
            raise _ProbeAnsweredLateError


def _is_words(line: str) -> bool:
    return bool(_WORDS.search(line)) and UNDECODABLE not in line and not begins_with_number(line)

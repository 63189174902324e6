"""Three ways to be sure which command a line answers, from the surest down.

All rest on one fact: an instrument answers in the order in which it was asked. Each count is
raised before the command that it stands for is sent, so an interrupt can only add caution.
"""

import re
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any, Protocol

from .port import MOST_LINES, Port, babbling, translated
from .replies import GarbledReplyError

_ALIKE = 0.8  # the share of their characters that two lines have in common
_PATIENCE_AFTER_FAULT = 3  # time-outs: the instrument may still be at work on a late reply
_AFTER_REPLY_MS = 2
_AFTER_COMMAND_MS = 20
_WARY_MS = 100  # longer than TCP holds back a small packet
_WARY_EXCHANGES = 4  # at the start, to find out whether the instrument says more than it is asked
_FORMS_KEPT = 20
_SILENCES_TO_FORGET = 2


class Steps(Protocol):
    def recover(self, after_fault: bool) -> None:
        """Get ready for a measurement."""

    def send(self, command: str) -> list[str]:
        """Send a command that has no reply, and return whatever comes all the same."""

    def ask(self, query: str) -> list[list[str]]:
        """Replies as lists of lines. The last is to this query; any others may be."""


class Proven:
    """Follows every command with a probe whose answer is known.

    Whatever comes before that answer belongs to what was sent before the probe, and after it
    nothing is left. Answers to probes that timed out may still come, and prove nothing about later
    commands, so as many more must be seen.
    """

    def __init__(self, port: Port, probe: str, answer: str, owed: int) -> None:
        self._port, self._probe, self._answer = port, probe, answer
        self._owed = owed  # answers that may still come
        self._older = owed  # those of them that would come before the latest command's reply
        self._sets_silently: bool | None = None

    def recover(self, after_fault: bool) -> None:
        if after_fault:
            self._port.clear()
        if after_fault or self._older:
            with self._port.waiting_longer(_PATIENCE_AFTER_FAULT):
                self._catch_up()

    def send(self, command: str) -> list[str]:
        if not self._sets_silently:
            self._older = self._owed
        self._port.write(command)
        lines = self._catch_up()
        self._sets_silently = not lines and self._sets_silently is not False
        return lines

    def ask(self, query: str) -> list[list[str]]:
        self._older = self._owed
        line = self._port.query(query)
        while self._is_answer(line) and self._owed:
            self._older = self._owed = self._owed - 1
            line = self._port.read()
        if self._is_answer(line):
            raise GarbledReplyError(f"The reply to {query!r} was {line[:60]!r}, as to no query.")
        self._older = self._owed = 0  # they would have come by now
        return [[line, *self._catch_up()]]

    def _is_answer(self, line: str) -> bool:
        """Also a garbled one, which must not pass for the reply to a later command."""
        return SequenceMatcher(None, line, self._answer).ratio() >= _ALIKE

    def _catch_up(self) -> list[str]:
        lines: list[str] = []
        while True:
            self._owed += 1
            line = self._port.query(self._probe)
            while not self._is_answer(line):
                lines.append(line)
                if len(lines) > MOST_LINES:
                    raise babbling()
                line = self._port.read()
            self._owed -= 1
            if not self._older:
                return lines
            self._older -= 1


class Counted:
    """For an instrument with no known answer: counts the replies that may still come.

    While n may, each query is sent n + 1 times, so that the last reply cannot be an old one.
    `inspect` sees every line, and may raise.
    """

    def __init__(self, port: Port, inspect: Callable[[list[str]], None]) -> None:
        self._port, self._inspect = port, inspect
        self.owed = 0
        self._silences = 0
        self._exchanges = 0
        self._says_more = False
        self._lone_forms: deque[str] = deque(maxlen=_FORMS_KEPT)  # any other may be a stray's

    def recover(self, after_fault: bool) -> None:
        if after_fault and self._port.clear():
            self.owed = 0
        with suppress(TimeoutError):
            while self.owed:
                line = self._port.read()
                self.owed -= 1
                self._inspect([line, *self._port.drain(_WARY_MS)])
        # A reply that has not come after several later ones, and a time-out after each, is lost.
        self._silences = self._silences + 1 if self.owed and not after_fault else 0
        if self._silences == _SILENCES_TO_FORGET:
            self.owed = 0

    def send(self, command: str) -> list[str]:
        self._port.write(command)
        return self._more(_AFTER_COMMAND_MS, is_wary=self._port.talks_back)

    def ask(self, query: str) -> list[list[str]]:
        return [self._reply(query) for _ in range(self.owed + 1)]

    def _reply(self, query: str) -> list[str]:
        self.owed += 1
        line = self._port.query(query)
        self.owed -= 1
        self._inspect([line])
        form = re.sub(r"[+-]?\d+", "0", line)
        more = self._more(_AFTER_REPLY_MS, is_wary=form not in self._lone_forms)
        if not more and form not in self._lone_forms:
            self._lone_forms.append(form)
        return [line, *more]

    def _more(self, milliseconds: float, is_wary: bool = False) -> list[str]:
        if self._port.is_bus and self._port.keeps_errors:
            return []  # by IEEE 488.2 nothing comes unasked, and a read would queue error -420
        self._exchanges += 1
        if is_wary or self._says_more or self._exchanges <= _WARY_EXCHANGES:
            milliseconds = _WARY_MS
        elif self._port.is_bus:  # where a read with nothing to read is an error
            return []
        lines = self._port.drain(milliseconds)
        self._says_more |= bool(lines) and not self.owed
        self._inspect(lines)
        return lines


class Trusted:
    """For a stand-in that has only `write` and `query`, and so no line to fall behind on."""

    def __init__(self, resource: Any) -> None:
        self._resource = resource

    def recover(self, after_fault: bool) -> None:
        pass

    def send(self, command: str) -> list[str]:
        with translated():
            self._resource.write(command)
        return []

    def ask(self, query: str) -> list[list[str]]:
        with translated():
            lines = [line.strip() for line in self._resource.query(query).strip().split("\n")]
        if reply := [line for line in lines if line != query.strip()]:
            return [reply]
        raise GarbledReplyError(f"The reply to {query!r} was only an echo.")

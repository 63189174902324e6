"""Lines to and from a PyVISA resource. No call here can go on for ever."""

import math
import re
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from .replies import UNDECODABLE, GarbledReplyError

MOST_LINES = 200  # in a row that nobody asked for
_MOST_UNECHOED = 8
_SEQUEL_WAIT_MS = 10_000
_ALL_WELL = "=>"  # a Fluke's prompt; its others, "?>" and "!>", are complaints
_PROMPT = re.compile(r"\A[\w=?!-]*>\s*")


class Port:
    """Raises TimeoutError and ConnectionError in place of PyVISA's own, and drops echoes."""

    def __init__(self, resource: Any) -> None:
        self.talks_back = False  # with an echo or a prompt, to commands that ask for nothing
        self.keeps_errors = False  # in a queue that the user has us read
        self._unechoed: deque[str] = deque(maxlen=_MOST_UNECHOED)
        self._echoes: bool | None = None
        self.attach(resource)

    def attach(self, resource: Any) -> None:
        self._resource: Any = weakref.proxy(resource)  # so that it can close when dropped

    @property
    def is_bus(self) -> bool:
        """GPIB, USB, VXI-11 or HiSLIP, where a reply stays in the instrument until it is read."""
        name = str(getattr(self._resource, "resource_name", "")).upper()
        return name.endswith("::INSTR") and not name.startswith("ASRL")

    def write(self, command: str) -> None:
        self._unechoed.append(command.strip().lower())
        with translated():
            self._resource.write(command)

    def query(self, command: str) -> str:
        self._unechoed.append(command.strip().lower())
        with translated():
            return self._heard(lambda: self._resource.query(command)) or self.read()

    def read(self) -> str:
        """The next line that is not blank."""
        for _ in range(MOST_LINES):
            with translated():
                if line := self._heard(self._resource.read):
                    return line
        raise babbling()

    def drain(self, milliseconds: float) -> list[str]:
        """The lines that come until it has been quiet for so long."""
        lines = []
        for _ in range(MOST_LINES):
            try:
                lines.append(self._line_beginning_within(milliseconds))
            except TimeoutError:
                return [line for line in lines if line]
        raise babbling()

    def _line_beginning_within(self, milliseconds: float) -> str:
        """A short wait for the whole line would cut it in two on a slow serial port."""
        with translated():
            with self.waiting_at_most(milliseconds):
                if not hasattr(self._resource, "read_bytes"):
                    return self._heard(self._resource.read)
                first = self._resource.read_bytes(1).decode("ascii", "replace")
            if first == (self._resource.read_termination or "\n")[-1]:
                return ""
            return self._heard(lambda: first + self._resource.read())

    def _heard(self, read: Callable[[], object]) -> str:
        """A line without echoes, which end in a bare CR if the commands do."""
        line = _decoded(read)
        while line:
            first, rest = line.partition("\r")[::2]
            sent = self._command_in(first)
            if sent is None and first != _ALL_WELL:
                break
            if sent is not None:
                is_sure = self._echoes or rest or "?" in sent or sent == self._unechoed[-1]
                if not (is_sure or (rest := self._sequel())):
                    break
                for _ in range(self._unechoed.index(sent) + 1):  # each comes once, and in order
                    self._unechoed.popleft()
                self._echoes = True
            self.talks_back, line = True, rest.strip()
        return line

    def _command_in(self, line: str) -> str | None:
        texts = line.strip().lower(), _PROMPT.sub("", line).strip().lower()
        return next((sent for sent in self._unechoed if sent in texts), None)

    def _sequel(self) -> str:
        """The line after one that repeats an earlier command. It is waited for only once.

        Only that tells a late echo from a reply: "DEL?" may be answered with "DEL 0.25".
        """
        if self._echoes is None and not self.is_bus:
            self._echoes = False
            with suppress(TimeoutError), self.waiting_at_most(_SEQUEL_WAIT_MS):
                return _decoded(self._resource.read)
        return ""

    def clear(self) -> bool:
        """Have the instrument drop what it is doing. Only a bus can tell it to.

        On a socket there is no such signal, and pyvisa-py's stand-in never ends if it is closed.
        For USB, pyvisa-py has none.
        """
        if self.is_bus:
            with suppress(OSError, NotImplementedError), translated():
                self._resource.clear()
                return True
        return False

    def waiting_at_most(self, milliseconds: float) -> AbstractContextManager[None]:
        return self._waiting(lambda usual: min(usual, milliseconds))

    def waiting_longer(self, factor: float) -> AbstractContextManager[None]:
        return self._waiting(lambda usual: usual * factor)

    @contextmanager
    def _waiting(self, changed: Callable[[float], float]) -> Iterator[None]:
        with translated():
            usual = self._resource.timeout
            self._resource.timeout = changed(math.inf if usual is None else usual)
            try:
                yield
            finally:
                self._resource.timeout = usual


@contextmanager
def translated() -> Iterator[None]:
    from pyvisa import Error, constants

    try:
        yield
    except Error as error:
        if getattr(error, "error_code", None) == constants.StatusCode.error_timeout:
            raise TimeoutError(str(error)) from error
        raise ConnectionError(str(error)) from error


def babbling() -> GarbledReplyError:
    return GarbledReplyError(
        f"The instrument has sent {MOST_LINES} lines unasked. Turn its continuous output off."
    )


def _decoded(read: Callable[[], object]) -> str:
    try:
        return str(read()).strip()
    except UnicodeDecodeError as error:
        return UNDECODABLE + bytes(error.object).decode("ascii", "backslashreplace").strip()

"""An instrument that talks to a PyVISA resource."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from time import sleep
from typing import Any

from ..checks import check_text, finite_number
from . import replies
from .commands import ONLY_SETTING, Command, Commands
from .connection import Connection
from .conversation import Conversation
from .fields import Fields
from .port import translated
from .reading import Reading, present_order
from .refusals import RefusedSetting, Span, explain

_LONGEST_ERROR_QUEUE = 100
_LIMIT_WAIT_MS = 500
_SYNTAX_ERRORS = "-1"  # SCPI's codes from -100 to -199, which no other value would avoid


class _RefusedError(Exception):
    """The instrument has objected to a set command."""


class VisaInstrument:
    """Sends `set_command` with t, waits `settle` seconds, sends `query` and reads the reply.

    resource: an open PyVISA resource, with its own terminations and time-out; or an address such
        as "ASRL3::INSTR", which is opened when needed, and again after a drop or a time-out.
    set_command: has a field for t, as in "SOUR:DEL {t}". For several settings, a dict of such
        commands by name, or one with a named field for each. They are then given as keywords.
    parse: a function from the reply to s or (s, sigma), if it is more than a number and a unit.
    field: which of a reply's fields is the reading, from 0; with channels, a list. Not needed
        where it is evident, as with a Keithley source meter's five.
    readback: a query for the setting in force, in the unit of t; or a dict of them by name.
    errors: a query for the error queue, such as "SYST:ERR?".
    probe: a harmless query that is always answered with the same words. It proves which reply
        belongs to which command. None if the instrument must get no command but yours.
    open_options: for an address, the keywords of PyVISA's `open_resource`, as a dict.
    on_open: for an address, a command or a function of the resource, run at each opening.
    library: for an address, the argument of PyVISA's `ResourceManager`, such as "@py".

    An experiment records the setting that was read back, or else the one sent. A call raises
    TimeoutError, ConnectionError, or ValueError for a refusal, a garbled reply or an overload.
    """

    def __init__(
        self,
        resource: Any,
        set_command: str | Mapping[str, str],
        query: str,
        *,
        settle: float = 0.0,
        parse: replies.Parse | None = None,
        readback: str | Mapping[str, str] | None = None,
        errors: str | None = None,
        probe: str | None = "*IDN?",
        field: int | Sequence[int] | None = None,
        open_options: Mapping[str, Any] | None = None,
        on_open: str | Callable[[Any], object] | None = None,
        library: str = "",
    ) -> None:
        self._connection = _connection(resource, open_options, on_open, library)
        self._open_options, self._on_open = dict(open_options or {}), on_open or None
        if parse is not None and field is not None:
            raise ValueError("Give parse or field, not both: parse gets the whole reply.")
        if parse is not None and not callable(parse):
            raise TypeError(f"parse must be a function of the reply, not {parse!r}.")
        self._settle = finite_number(settle, "settle")
        if self._settle < 0:
            raise ValueError(f"settle must not be negative, but is {settle} s.")
        self._set_command, self._commands = set_command, Commands(set_command)
        self._query = check_text(query, "query")
        self._parse = parse or Fields(field, " ".join(one.text for one in self._commands), query)
        self._readbacks = _readbacks(readback, self._commands)
        self._errors = None if errors is None else check_text(errors, "errors")
        self._probe = None if probe is None else check_text(probe, "probe")
        self._resource, self._talk = resource, Conversation.of(resource)
        self._taken: dict[str, Span] = {}

    def __call__(self, /, *t: float, **settings: float) -> Any:
        """What `parse` makes of the reply: s or (s, sigma)."""
        return self._measure(self._commands.checked(t, settings))[0]

    def read(self, /, *t: float, **settings: float) -> Reading:
        """The same measurement as a `Reading`, whose `t` is the setting that was reached."""
        result, reached = self._measure(self._commands.checked(t, settings))
        where = reached if self._commands.are_named else reached[ONLY_SETTING]
        if isinstance(result, Reading):
            return replace(result, t=where) if result.t is None else result
        is_pair = isinstance(result, tuple | list) and len(result) == 2 and _channels() == 1
        return Reading(result[0], result[1], where) if is_pair else Reading(result, t=where)

    def open(self) -> None:
        """Open an address now, to learn before the first reading whether that can be done."""
        with self._opened():
            pass

    def close(self) -> None:
        """Free an address for other programs, until the next reading. A resource stays yours."""
        if self._connection is not None:
            self._connection.close()

    def __repr__(self) -> str:
        return f"VisaInstrument({self._set_command!r}, {self._query!r})"

    def _measure(self, asked: dict[str, float]) -> tuple[Any, dict[str, float]]:
        first, _ = next(iter(self._commands)).filled(asked)
        with self._opened(), self._naming_faults():
            if self._errors:
                self._talk.expect_error_queue()
            try:
                result, reached = self._talk.hold(lambda: self._exchange(asked), self._probe, first)
            except _RefusedError as refused:
                raise ValueError(self._explained(asked, *refused.args)) from None
        for name, value in reached.items():
            lo, hi = self._taken.get(name, (value, value))
            self._taken[name] = min(lo, value), max(hi, value)
        if order := present_order.get():
            order.report(asked, reached)
        return result, reached

    @contextmanager
    def _opened(self) -> Iterator[None]:
        if (connection := self._connection) is None:
            yield
            return
        with connection.opened(self._open_options) as self._talk:
            self._resource = connection.resource
            if callable(self._on_open) and self not in connection.set_up:
                with translated():
                    self._on_open(self._resource)
                connection.set_up.add(self)
            yield

    def _set_up(self) -> None:
        """An `on_open` that is a command is sent in step and checked, like any other."""
        connection, command = self._connection, self._on_open
        if connection is not None and isinstance(command, str) and self not in connection.set_up:
            if errors := self._objections(command):
                raise ValueError(f"The instrument refused on_open={command!r} ({errors[0]}).")
            connection.set_up.add(self)

    def _objections(self, command: str) -> list[str]:
        return replies.complaints(command, self._talk.send(command)) + self._queued_errors()

    def _exchange(self, asked: dict[str, float]) -> tuple[Any, dict[str, float]]:
        reached: dict[str, float] = {}
        self._queued_errors()  # they are not of this measurement
        self._set_up()
        for command in self._commands:
            text, sent = command.filled(asked)
            if errors := self._objections(text):
                raise _RefusedError(command, errors)
            reached |= sent
        sleep(self._settle)
        for query, names in self._readbacks.items():
            values = replies.settings(query, self._talk.ask(query), len(names))
            reached |= zip(names, values, strict=True)
        lines = self._talk.ask(self._query)
        if errors := self._queued_errors():
            raise ValueError(
                f"The instrument reported {'; '.join(errors[:3])} while measuring, "
                f"so its reply {lines[0][:60]!r} is not recorded."
            )
        return replies.reading(self._query, lines, self._parse, _channels()), reached

    def _queued_errors(self) -> list[str]:
        """Empties the instrument's error queue."""
        found: list[str] = []
        while self._errors and len(found) < _LONGEST_ERROR_QUEUE:
            entries = replies.errors(self._errors, self._talk.collect(self._errors))
            found += entries
            if not entries:
                break
        return found

    def _explained(self, asked: dict[str, float], command: Command, errors: list[str]) -> str:
        text, sent = command.filled(asked)
        if all(error.startswith(_SYNTAX_ERRORS) for error in errors):
            return f"The instrument did not understand {text!r} ({errors[0]}). Check set_command."
        refusals = [
            RefusedSetting(name, value, *self._limits(command, name), self._taken.get(name))
            for name, value in sent.items()
        ]
        return explain(text, errors, refusals, self._commands.are_named)

    def _limits(self, command: Command, name: str) -> tuple[Span | None, float | None]:
        """The range of a setting, by SCPI's usual queries, or else its present value."""
        header = command.header if self._talk.is_proven else None
        if header and (hi := self._enquire(f"{header}? MAX", (name,)).get(name)) is not None:
            lo = self._enquire(f"{header}? MIN", (name,)).get(name)
            if lo is not None and lo < hi:
                return (lo, hi), None
        for query, names in self._readbacks.items():
            if name in names:
                return None, self._enquire(query, names).get(name)
        return None, self._enquire(f"{header}?", (name,)).get(name) if header else None

    def _enquire(self, query: str, names: tuple[str, ...]) -> dict[str, float]:
        """The settings in a reply, or nothing if the instrument does not know the query."""

        def exchange() -> dict[str, float]:
            with self._talk.waiting_at_most(_LIMIT_WAIT_MS):
                values = replies.settings(query, self._talk.ask(query), len(names))
            return dict(zip(names, values, strict=True))

        with suppress(OSError, ValueError):
            return self._talk.hold(exchange, self._probe, query)
        return {}

    @contextmanager
    def _naming_faults(self) -> Iterator[None]:
        try:
            yield
        except TimeoutError as error:
            limit = getattr(self._resource, "timeout", None)
            where = "the timeout in open_options" if self._connection else "resource.timeout"
            raise TimeoutError(
                f"The instrument timed out on {self._talk.command!r}"
                f"{'' if limit is None else f' after {limit:g} ms'}. "
                f"Check the cable, the terminations and {where}."
            ) from error
        except OSError as error:
            advice = (
                f"{self._connection.address} will be opened again at the next try."
                if self._connection
                else "If the connection has dropped, open the resource again and give the "
                "experiment a new instrument. One that is made from an address does so by itself."
            )
            raise ConnectionError(
                f"{self._talk.command!r} did not reach the instrument ({error}). {advice}"
            ) from error


def _connection(resource: Any, options: object, on_open: object, library: str) -> Connection | None:
    if not isinstance(resource, str):
        if not (hasattr(resource, "write") and hasattr(resource, "query")):
            raise TypeError(
                'resource must be an address, such as "ASRL3::INSTR", or what '
                f"pyvisa.ResourceManager().open_resource(address) gives, not {resource!r}."
            )
        if options is not None or on_open is not None or library:
            raise ValueError(
                "open_options, on_open and library need an address in place of the open resource."
            )
        return None
    if not resource.strip():
        raise ValueError('The address is empty. One looks like "ASRL3::INSTR".')
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f'open_options must be a dict, as in {{"timeout": 5000}}, not {options!r}.')
    if not (on_open is None or isinstance(on_open, str) or callable(on_open)):
        raise TypeError(f"on_open must be a command or a function, not {on_open!r}.")
    return Connection.to(resource.strip(), check_text(library, "library"))


def _channels() -> int:
    order = present_order.get()
    return order.channels if order else 1


def _readbacks(given: object, commands: Commands) -> dict[str, tuple[str, ...]]:
    """Each query, with the settings that its reply lists."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        return {check_text(given, "readback"): commands.names}
    commands.require_known(given, "readback", ValueError)
    queries: dict[str, tuple[str, ...]] = {
        check_text(query, "readback"): (name,) for name, query in given.items()
    }
    if len(queries) < len(given):
        raise ValueError("readback needs a query of its own for each setting, or one text for all.")
    return queries

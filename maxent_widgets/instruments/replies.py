"""From the text of a reply to a reading, a setting or an error."""

import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..checks import finite_number
from .fields import NUMBER, SEPARATOR, Fields, begins_with_number, field
from .reading import Reading, is_overload

Parse = Callable[[str], Any]

UNDECODABLE = "\ufffd"

_BEYOND_ANY_RANGE = 9.89e37
_ERROR_CODE = re.compile(r"([+-]?\d+)\s*(?:[,:;].*| .*)?", re.ASCII)

_COMPLAINT = re.compile(
    r"(?<!no )err|invalid|illegal|out of range|fail|\bnak\b|^\?|^!>|^-\d{3},", re.I
)


class GarbledReplyError(ValueError):
    """What came back is no answer to the query."""


def reading(query: str, lines: list[str], parse: Parse | Fields, channels: int) -> Any:
    """What a function makes of the reply, or else a number for each channel."""

    def read(text: str) -> Any:
        if not isinstance(parse, Fields):
            return parse(text)
        values = tuple(one.value for one in parse.of(text, channels))
        return values[0] if channels == 1 else values

    text, result = _first_readable(query, lines, read, any_line=isinstance(parse, Fields))
    if any(size >= _BEYOND_ANY_RANGE or is_overload(size) for size in _sizes(result)) or (
        not isinstance(parse, Fields) and _rests_on_overload(text, parse, result)
    ):
        raise ValueError(f"The instrument reports an overload ({text[:60]}). Raise its range.")
    if isinstance(parse, Fields):
        parse.require_as_before(parse.of(text, channels))
    if text in lines and sum(map(begins_with_number, lines)) > 1:
        warnings.warn(
            f"The reply to {query!r} has {len(lines)} lines, with more than one number. "
            f"Line {lines.index(text) + 1} is taken as the reading.",
            stacklevel=1,  # so that it is shown once, not at every reading
        )
    return result


def settings(query: str, lines: list[str], count: int) -> tuple[float, ...]:
    """A header before a value, as in "DEL 0.25", is passed over, and so is a unit."""

    def read(text: str) -> tuple[float, ...]:
        parts = SEPARATOR.split(re.sub(r"(^|[,;])\s*[A-Za-z:][\w:]* +", r"\1", text))
        if len(parts) != count:
            raise ValueError("One number was due." if count == 1 else f"{count} numbers were due.")
        return tuple(field(part).value for part in parts)

    text, values = _first_readable(query, lines, read, any_line=True, kind="setting")
    if any(map(is_overload, values)):
        raise ValueError(f"The instrument does not know its setting: {query!r} gave {text[:60]}.")
    return values


def errors(query: str, lines: list[str]) -> list[str]:
    """The entries of an error queue among these lines, without those that say "no error"."""
    lines = ["0" if line.lower().strip('"').startswith("no error") else line for line in lines]
    entries = [match for line in lines if (match := _ERROR_CODE.fullmatch(line))]
    if not entries:
        raise GarbledReplyError(
            f"The reply to {query!r} was {lines[0][:60]!r}, where an error code was due, "
            'as in 0,"No error".'
        )
    return [entry[0][:120] for entry in entries if int(entry[1])]


def complaints(command: str, lines: list[str]) -> list[str]:
    """What is neither an acknowledgement nor an echo, in the reply to a set command."""
    return [line[:120] for line in lines if line != command and _COMPLAINT.search(line)]


def _first_readable(
    query: str, lines: list[str], read: Parse, any_line: bool, kind: str = "reading"
) -> tuple[str, Any]:
    """Tries the first line, then all lines as one text, then perhaps each of the others."""
    whole = "\n".join(lines)
    if UNDECODABLE in whole:
        raise GarbledReplyError(
            f"The reply to {query!r} is garbled: {whole[:60]!r}. "
            "Check the baud rate and the data format."
        )
    failures = []
    # After a damaged number, the next line is something else: a status, say.
    later = lines[1:] if any_line and not re.search(r"\d", lines[0]) else []
    for text in dict.fromkeys([lines[0], whole, *later]):
        try:
            result = read(text)
            max(_sizes(result))
            return text, result
        except Exception as error:  # A user's parse may raise anything.
            failures.append(error)
    raise GarbledReplyError(
        f"The reply to {query!r} was {whole[:60]!r}, which is no {kind}. {failures[0]}"
    ) from failures[0]


def _sizes(result: Any) -> list[float]:
    """The magnitude of every number in a parsed reply, which must hold nothing else."""
    if isinstance(result, Reading):
        parts = result.s, result.sigma, result.above, result.below
        result = [part for part in parts if part is not None]
    elif isinstance(result, Mapping):
        result = list(result.values())
    elif isinstance(result, complex):
        result = [result.real, result.imag]
    if isinstance(result, tuple | list) or (isinstance(result, np.ndarray) and result.ndim):
        return [size for part in result for size in _sizes(part)]
    return [abs(finite_number(result, "The reading"))]


def _rests_on_overload(text: str, read: Parse, result: Any) -> bool:
    """`read` may scale an overload, or ignore it: a Keithley sends one for each unused function."""
    mended = NUMBER.sub(lambda match: "1.0" if is_overload(float(match[0])) else match[0], text)
    try:
        return mended != text and _sizes(read(mended)) != _sizes(result)
    except Exception:
        return True

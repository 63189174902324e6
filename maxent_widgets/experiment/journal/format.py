"""The lines of a journal (docs/journal.md). They hold data only: nothing in them is executed."""

import json
from collections.abc import Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from ... import __version__
from ..events import Event
from ..snapshot import Snapshot
from . import checksum
from .codec import Contents, event_values, header_values, plain

FORMAT = "maxent-widgets journal"
VERSION = 3
_FIRST_WITH_CHECKSUMS = 2


def journal_lines(now: Snapshot) -> list[bytes]:
    """A header, and all of the history of `now`."""
    written = {"written_by": f"maxent-widgets {__version__}", "time": datetime.now(timezone.utc)}
    header = _line({"format": FORMAT, "version": VERSION, **written, **header_values(now)})
    return [header, *(event_line(number, event) for number, event in enumerate(now.history, 1))]


def event_line(number: int, event: Event) -> bytes:
    return _line({"n": number, "kind": event.kind, **event_values(event)})


def parse(lines: list[bytes], own: Sequence[Any] = ()) -> Contents:
    """Replay the lines of a journal. ValueError says what is wrong, and on which line."""
    header = _header(lines[0])
    version, place = header["version"], 1
    try:
        contents = Contents(_values(lines[0], version), own)
        for place, line in enumerate(lines[1:], 2):  # noqa: B007 (the error names it)
            if line.strip():
                contents.add(_values(line, version))
    except (ValueError, TypeError, KeyError, RuntimeError) as error:
        raise ValueError(f"line {place} is damaged: {_cause(error)}") from None
    return contents


def is_outdated(lines: list[bytes]) -> bool:
    return _header(lines[0])["version"] < VERSION


def upgraded(lines: list[bytes]) -> list[bytes]:
    """Lines of an earlier version in this one. Every key stays, also those that are not read."""
    header, *events = (json.loads(line) for line in lines if line.strip())
    return [_line(values) for values in (header | {"version": VERSION}, *events)]


def is_torn(line: bytes) -> bool:
    """A write that was cut short lacks its end, or has a gap that the disk filled with zeros."""
    return b"\0" in line or not (checksum.has_checksum(line) or _is_json(line))


def is_journal(path: Path) -> bool:
    with path.open("rb") as file:
        return f'"format": "{FORMAT}"'.encode() in file.read(64)


def _header(line: bytes) -> dict[str, Any]:
    header = json.loads(line) if _is_json(line) else None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError("it is not a journal, or its line 1 is damaged.")
    version = header.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"line 1 is damaged: {version!r} is not a format version.")
    if version > VERSION:
        doubt = "" if checksum.is_sound(line) else "either line 1 is damaged, or "
        raise ValueError(
            f"{doubt}it has format version {version}, which is newer than the version {VERSION} "
            "that this release reads. Update maxent-widgets."
        )
    return header


def _values(line: bytes, version: int) -> Any:
    """A checksum is checked wherever there is one, as the version may be what has changed."""
    values = json.loads(line)
    if not isinstance(values, dict) or checksum.is_sound(line):
        return values
    if checksum.KEY in values:
        raise ValueError("its checksum is wrong, so it has changed since it was written.")
    if version >= _FIRST_WITH_CHECKSUMS:
        raise ValueError("its checksum is missing, so it has changed since it was written.")
    return values


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _cause(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError | UnicodeDecodeError | RecursionError):
        return "it is not valid JSON."
    return f"it lacks {error}." if isinstance(error, KeyError) else str(error)


def _line(values: dict[str, Any]) -> bytes:
    values = {key: value for key, value in values.items() if key != checksum.KEY}
    return checksum.sealed(json.dumps(values, default=plain, allow_nan=False).encode())

"""Replies with units or several fields: which number is the reading."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..checks import whole_number

# A comma separates values in SCPI, so it is never a decimal mark here.
NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)

# Only known units pass, so that neither "0 OK" nor a damaged number is taken for a reading.
_ELECTRICAL = r"(?:[VA] ?(?:DC|AC|RMS|PP)?|OHMS?(?:4W)?|Ω|HZ|W|F|H|S|SECS?|COUL)"
# Not a bare k, m or the like, which may be a multiplier.
_OTHER = r"[nuµmchk]?(?:bar|torr|pa|rad)|(?-i:[nuµmck]m|[mk]?g|m?[KT]|N)|psi|lx|rpm|ppm|pct|%"
_NORMAL = r"(?-i:N(?=[A-Z]{2}))"  # a Keithley's status, as in "NVDC"
_UNIT = re.compile(f"|{_NORMAL}?{_ELECTRICAL}|{_OTHER}|(?:°|deg ?)?[CF]|deg|°|db[mv]?", re.I)
_PREFIXED = re.compile(f"[pnuµmkg]{_ELECTRICAL}", re.I)
_BOOKKEEPING = re.compile(r"|SECS?|RDNG#?|(?:INT|EXT)?CHAN|LIMITS", re.I)
_FIELD = re.compile(rf"({NUMBER.pattern}) *(\D.*|)")
SEPARATOR = re.compile(r"\s*[,;]\s*|\s+(?=[-+.\d])")

# A Keithley 2400 sends these three, then the time and a status word.
_QUANTITIES = ("VOLT", "CURR", "RES")
_MEASURES_BIT, _SOURCES_BIT, _STATUS_BITS = 11, 14, 24  # for the voltage; the others follow on
_NOT_MEASURED = 9.91e37


class Field(NamedTuple):
    place: int
    value: float
    unit: str


class Fields:
    """Reads one instrument's replies, and sees to it that they go on meaning the same."""

    def __init__(self, chosen: int | Sequence[int] | None, set_command: str, query: str) -> None:
        places = chosen if isinstance(chosen, tuple | list) else [] if chosen is None else [chosen]
        self._chosen = [whole_number(place, "field") for place in places]
        self._set, self._asked = _named(set_command), _named(query)
        self._meaning: list[tuple[int, str]] = []

    def of(self, text: str, channels: int) -> list[Field]:
        """One for each channel."""
        parts = SEPARATOR.split(text)
        places = self._chosen or (self._evident(parts) if channels == 1 else range(len(parts)))
        if len(places) != channels:
            due = "One number was" if channels == 1 else f"{channels} numbers were"
            example = 0 if channels == 1 else list(range(channels))
            raise ValueError(
                f"{due} due. If the reply is meant to look like this, pass parse= to read it, or "
                f"say which field to take, from 0, as in field={example}."
            )
        if max(places) >= len(parts):
            raise ValueError(f"It has no field {max(places)}, if the first is field 0.")
        return [field(parts[place], place) for place in places]

    def require_as_before(self, fields: Sequence[Field]) -> None:
        meaning = [(one.place, one.unit.upper()) for one in fields]
        if self._meaning and meaning != self._meaning:
            now, before = (
                " and ".join(f"field {place} in {unit or 'no unit'}" for place, unit in one)
                for one in (meaning, self._meaning)
            )
            raise ValueError(
                f"The reading is now {now}, but was {before}, so it is not recorded. Set the "
                "instrument back, or make a new VisaInstrument if the change is meant."
            )
        self._meaning = meaning

    def _evident(self, parts: list[str]) -> list[int]:
        """The places that may hold the reading."""
        matches = [match for part in parts if (match := _FIELD.fullmatch(part))]
        if len(parts) == 1 or len(matches) < len(parts):
            return list(range(len(parts)))
        values, units = [float(one[1]) for one in matches], [one[2] for one in matches]
        if len(parts) == len(_QUANTITIES) + 2 and not any(units):
            return self._of_source_meter(values)
        is_first = units[0] or abs(values[0]) > _NOT_MEASURED / 2  # an overload has no unit
        return [0] if is_first and all(map(_BOOKKEEPING.fullmatch, units[1:])) else []

    def _of_source_meter(self, values: list[float]) -> list[int]:
        """What the query names, or else what is measured and not sourced."""
        if not (values[-1].is_integer() and 0 <= values[-1] < 2**_STATUS_BITS):
            return []
        if len(self._asked) == 1:
            return self._asked
        status = int(values[-1])
        there = [i for i in range(3) if not math.isclose(values[i], _NOT_MEASURED, rel_tol=1e-6)]
        sourced = [i for i in range(2) if status >> (_SOURCES_BIT + i) & 1]
        if len(sourced) != 1:
            sourced = self._set if len(there) < len(_QUANTITIES) else []
        if there == sourced:  # unless it is measured too, it is only the setting
            return [i for i in there if status >> (_MEASURES_BIT + i) & 1]
        rest = [i for i in there if i not in sourced]
        # Whoever sweeps the source wants the response, though the resistance may come with it.
        return rest[:1] if len(sourced) == 1 and sourced == self._set else rest


def field(text: str, place: int = 0) -> Field:
    """A number, perhaps with a unit."""
    match = _FIELD.fullmatch(text)
    if match and _UNIT.fullmatch(match[2]):
        return Field(place, float(match[1]), match[2])
    if match and _PREFIXED.fullmatch(match[2]):
        raise ValueError(
            f"The unit {match[2]} has a prefix, which may change with the range, so pass parse= "
            "to bring it to one unit."
        )
    raise ValueError("If the reply is meant to look like this, pass parse= to read it.")


def begins_with_number(text: str) -> bool:
    match = _FIELD.fullmatch(SEPARATOR.split(text)[0])
    return bool(match and (_UNIT.fullmatch(match[2]) or _PREFIXED.fullmatch(match[2])))


def _named(command: str) -> list[int]:
    return [i for i, name in enumerate(_QUANTITIES) if re.search(rf"\b{name}", command, re.I)]

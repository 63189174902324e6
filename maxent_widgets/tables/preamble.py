"""What the settings above a table say about it: a start and a step, units, scale factors."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..formatting import conversion
from .names import Heading, is_unit, split_heading
from .numbers import numeral
from .rows import SPACES, Row

_MOST_ROWS = 2000
_ASSIGNMENT = re.compile(r"\s*([^\W\d][^=:\t;,]{0,60}?)\s*[=:]\s*(.*)")
_NEXT_ASSIGNMENT = re.compile(r"[,;\t]\s*(?=[^\W\d][\w ]*[=:])|(?<=\d) +(?=[^\W\d]\w*\s*=)")
_STARTS = re.compile(r"[xt]0|firstx|(x|t|time)?(start|origin|zero)(time|x|value)?")
_STEPS = re.compile(
    r"d[xt]|delta[xt]|xdelta|dwell(time)?|sampl(e|ing)(period|time)"
    r"|(x|t|time|sample|sampling)?(step(size)?|incr(ement)?|interval)"
)
_RATES = re.compile(r"sampl(e|ing)(rate|freq(uency)?)")
_FACTORS = re.compile(
    r"[xy](factor|mult(iplier)?|scale|scaling)|[xy]?(scal(e|ing)(factor)?|multiplier)"
    r"|(conversion|calibration)?factor"
)
_HERTZ = {"": 1, "Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "S/s": 1, "kS/s": 1e3, "MS/s": 1e6}


class Entry(NamedTuple):
    name: str
    unit: str
    cells: list[str]  # What follows the name: one value, or one for each column from the second.
    line: int

    def at(self, position: int) -> str:
        own = self.cells[position - 1] if 0 < position <= len(self.cells) else ""
        return own if self.is_per_column() and own else self.cells[0]

    def is_per_column(self) -> bool:
        return sum(bool(numeral(cell)) for cell in self.cells) > 1


class Axis(NamedTuple):
    start: float
    step: float
    unit: str


class Preamble:
    def __init__(self, rows: Sequence[Row], separator: str, decimal: str) -> None:
        """Of two settings with one name, the one nearer to the table counts."""
        self._decimal = decimal
        entries = (entry for row in rows[-_MOST_ROWS:] for entry in _entries(row, separator))
        self._entries = {re.sub(r"[\W_]", "", e.name.casefold()): e for e in entries}

    def axis(self, position: int = 0) -> Axis | None:
        """The evenly spaced settings of the readings in this column, if the file gives them."""
        if found := self._quantity(_STEPS, position):
            step, unit = found
        elif (found := self._quantity(_RATES, position)) and found[0] and found[1] in _HERTZ:
            step, unit = 1 / (found[0] * _HERTZ[found[1]]), "s"
        else:
            return None
        start, start_unit = self._quantity(_STARTS, position) or (0.0, unit)
        if unit and start_unit and start_unit != unit:
            if (factor := conversion(start_unit, unit)) is None:
                return None
            start *= float(factor)
        unit = unit or start_unit or self.unit("x", position)
        return Axis(start, step, unit) if step else None

    def unit(self, axis: str, position: int) -> str:
        """The unit of "x" or "y"."""
        if entry := self._entries.get(f"{axis}unitlabel"):  # LabVIEW's, for each column.
            return entry.cells[position - 1] if 0 < position <= len(entry.cells) else ""
        if entry := self._entries.get(f"{axis}units") or self._entries.get(f"{axis}unit"):
            return entry.cells[0]
        dimension = self._entries.get(f"{axis}dimension")
        return "s" if dimension and dimension.cells[0] == "Time" else ""

    def heading(self, heading: Heading, position: int) -> Heading:
        """Where the header states a column's unit, "(Trigger)" is part of its name."""
        unit = self.unit("y", position) if "yunitlabel" in self._entries else ""
        if unit and heading.unit not in ("", unit) and not is_unit(heading.unit):
            return heading._replace(label=heading.text, unit="")
        return heading

    def scale_notes(self) -> list[str]:
        """Whether such a factor is already in the numbers depends on the program that wrote it."""
        return [
            f"Line {entry.line} gives a scale factor, {entry.name} = {entry.cells[0]}, which was "
            "not applied. Multiply by it, unless the numbers already include it."
            for key, entry in self._entries.items()
            if _FACTORS.fullmatch(key)
            and not (key == "scale" and entry.is_per_column())  # Of the plots, in CASSY's files.
            and any(
                (n := numeral(c.split(" ")[0])) and n.value() not in (0, 1) for c in entry.cells
            )
        ]

    def _quantity(self, names: re.Pattern[str], position: int) -> tuple[float, str] | None:
        for key, entry in reversed(self._entries.items()):
            if names.fullmatch(key):
                parts = re.fullmatch(r"(.*?\d\.?) ?([^\W\d][^\s\d]*)?", entry.at(position))
                if parts and (number := numeral(parts[1])):
                    beside = "" if entry.is_per_column() else "".join(entry.cells[1:2])
                    return number.value(self._decimal), parts[2] or entry.unit or beside
        return None


def _entries(row: Row, separator: str) -> Iterable[Entry]:
    text = row.text[:500]
    if _ASSIGNMENT.match(text):  # Perhaps several: "t0 = 0 s, dt = 0.5 s".
        for part in _NEXT_ASSIGNMENT.split(text):
            if match := _ASSIGNMENT.match(part):
                cut = r"[\t;]|,(?!\d)|^," if separator != SPACES else r"\t"
                cells = [cell.strip() for cell in re.split(cut, match[2]) if cell.strip()]
                yield from _entry(match[1], cells, row.line)
        return
    cells = row.cells
    if separator == SPACES or len(cells) == 1:
        words = re.match(r"\s*(\D.*?)[\s,;]+([-+.]?\d.*)", text)
        cells = [words[1], words[2].strip()] if words else text.split(None, 1)
    if cells:
        yield from _entry(cells[0], cells[1:], row.line)


def _entry(name: str, cells: list[str], line: int) -> list[Entry]:
    heading = split_heading(name[:100])
    return [Entry(heading.label, heading.unit, cells, line)] if cells and cells[0] else []

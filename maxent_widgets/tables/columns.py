"""A column's values, as a setting, a reading or a standard error."""

from collections.abc import Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from .catalogue import Catalogue
from .choice import Decision
from .kinds import forms
from .layout import TableLayout
from .numbers import numeral, quoted
from .preamble import Axis, Preamble
from .rows import Row
from .times import are_day_numbers, elapsed
from .values import Values, column_values, examples, marks_shown, without_signs


class ColumnReader:
    def __init__(
        self,
        layout: TableLayout,
        columns: Catalogue,
        separator: str,
        above: Sequence[Row],
        decimal: str | None,
        day_first: bool | None,
    ) -> None:
        self._layout, self._columns, self._separator = layout, columns, separator
        self._place, self._decimal, self._day_first = columns.place, decimal, day_first
        self._parsed: dict[tuple[int, bool], Values] = {}
        self._parent: ColumnReader | None = None
        self.kept = np.arange(len(layout.body))
        self.mark = decimal or self._usual_mark
        self.preamble = Preamble(above, separator, self.mark)

    def part(
        self, layout: TableLayout, columns: Catalogue, kept: NDArray[np.int_]
    ) -> "ColumnReader":
        """For the rows `kept`. They keep their numbers, and all rows show the decimal mark."""
        part = ColumnReader(layout, columns, self._separator, (), self._decimal, self._day_first)
        part._parent, part.kept, part.mark, part.preamble = self, kept, self.mark, self.preamble
        return part

    @property
    def _whole(self) -> "ColumnReader":
        """Not stored: a cycle would keep every row for the garbage collector to search."""
        return self._parent or self

    def locate(self, index: int, position: int, problem: str) -> str:
        row, title = self._layout.body[index], self._columns.title(position).removeprefix("column ")
        if not row.cell(position):
            problem += f" (the {self._place} reads {quoted(row.text.strip())})"
        across = "column" if self._place == "line" else "row"
        return f"{self._place.title()} {row.line}, {across} {title}: {problem}."

    @cached_property
    def _usual_mark(self) -> str:
        samples = map(self._columns.cells, self._columns.numeric)
        numbers = [number for cells in samples for number in examples(cells, forms(cells))]
        marks = marks_shown(numbers)
        if not marks and self._separator == ";" and all(n.mark != "." for n in numbers):
            return ","
        return marks.pop() if len(marks) == 1 else ""

    @cached_property
    def rows(self) -> list[list[str]]:
        return [row.cells for row in self._layout.body]

    def _cells(self, position: int) -> list[str]:
        try:
            return list(map(itemgetter(position), self.rows))
        except IndexError:
            return [row.cell(position) for row in self._layout.body]

    def _numbers(self, position: int, limits: bool = False) -> Values:
        if (position, limits) not in self._parsed:
            cells, unit = self._cells(position), self._columns.headings[position].unit
            cells, beyond = without_signs(cells, unit) if limits else (cells, None)
            others = [] if self._whole is self else self._whole._cells(position)
            self._parsed[position, limits] = column_values(
                cells,
                unit,
                self._whole._usual_mark,
                self._decimal,
                lambda index, problem: self.locate(index, position, problem),
                examples(others, forms(others)),
            )._replace(beyond=beyond)
        return self._parsed[position, limits]

    def reading(self, position: int, limits: bool) -> Values:
        values = self._numbers(position, limits)
        return values._replace(unit=values.unit or self.preamble.unit("y", position))

    def errors(self, position: int) -> Values:
        values, body = self._numbers(position), self._layout.body
        faults = {
            index: f"a standard error must be positive, not {body[index].cell(position)}. "
            "To do without them, choose t and s only"
            for index in np.flatnonzero(values.numbers <= 0).tolist()
        }
        return values._replace(faults=values.faults | faults)

    def setting(self, position: int, chosen: Decision, notes: list[str], guessed: bool) -> Values:
        if position == self._columns.row:
            notes += _gap_note(self._whole._layout)
            return Values(self.kept.astype(float), "", {})
        if position == self._columns.axis:
            values = self._whole._from_header(position, chosen, notes)
            return values._replace(numbers=values.numbers[self.kept])
        if self._columns.holds_times(position):
            return self._times(position, notes, guessed)
        values = self._numbers(position)
        if values.unit == "Sequence":
            return self._sample_times(values)
        if not values.unit and are_day_numbers(values.numbers, self._columns.headings[position]):
            notes.append(
                f"{self._columns.title(position)} seems to hold a spreadsheet's numbers for dates. "
                "They were read as they are, and count days."
            )
        return values._replace(unit=values.unit or self.preamble.unit("x", 0))

    def _from_header(self, position: int, chosen: Decision, notes: list[str]) -> Values:
        first, pieces = _shared_axis(self.preamble, chosen), []
        if position == self._columns.width:
            start, step = (f"{x:.10g} {first.unit}".strip() for x in (first.start, first.step))
            notes.append(f"The header gave t: from {start}, in steps of {step}.")
        for part in self._layout.segments or [self._layout]:
            axis = first
            if part is not self._layout:
                axis = _shared_axis(Preamble(part.above, self._separator, self.mark), chosen)
            pieces.append(axis.start + axis.step * np.arange(len(part.body)))
            notes += _gap_note(part)
        unit = self._columns.headings[position].unit or first.unit
        return Values(np.concatenate(pieces), unit, {})

    def _times(self, position: int, notes: list[str], guessed: bool) -> Values:
        clock, *others = self._columns.time_parts(position)
        cells = self._cells(clock)
        for other in others:
            is_half = other == clock + 1 and not self._columns.holds_times(other)
            pairs = zip(cells, self._cells(other), strict=True)
            cells = [a and (f"{a} {b}" if is_half else f"{b} {a}").strip() for a, b in pairs]
        title = self._columns.title(position)
        found = elapsed(cells, self._columns.headings[clock], self._day_first)
        if found.assumed or guessed:
            notes.append(f"{title[0].upper()}{title[1:]} holds {found.note}.")
        faults = {
            index: f"{quoted(cells[index])} is not a time like the others"
            if cells[index]
            else "the cell is empty"
            for index in np.flatnonzero(np.isnan(found.seconds)).tolist()
        }
        return Values(found.seconds, "s", faults)

    def _sample_times(self, counter: Values) -> Values:
        """Rigol oscilloscopes number the samples, and put the time base beside the units."""
        settings = {heading.label: numeral(heading.unit) for heading in self._columns.headings}
        start, step = settings.get("Start"), settings.get("Increment")
        if start is None or step is None:
            return counter
        return counter._replace(numbers=start.value() + counter.numbers * step.value(), unit="s")


def _gap_note(layout: TableLayout) -> list[str]:
    """An empty line may be a reading that was missed."""
    lines = np.array([row.line for row in layout.body])
    if len(set(gaps := np.diff(lines))) < 2:
        return []
    after = lines[np.argmax(gaps > gaps.min())]
    return [f"The gap after line {after} was not counted as a step of t."]


def _shared_axis(preamble: Preamble, chosen: Decision) -> Axis:
    axes = {preamble.axis(i) for i in chosen.s or [0]}
    if len(axes) > 1 or (axis := axes.pop()) is None:
        raise ValueError("The header does not give these columns one start and one step.")
    return axis

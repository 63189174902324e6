"""A table's columns: their names, what they hold, and how their values run."""

import re
from collections.abc import Collection
from functools import cached_property
from numbers import Integral

import numpy as np

from ..checks import Array
from ..formatting import in_words
from .kinds import EMPTY, NUMBER, TIME, cell_kinds
from .layout import TableLayout
from .names import CHANNEL, Heading, printable
from .numbers import is_number, numeral, quoted
from .roles import is_counter, is_temperature, names_a_setting, names_only_a_setting, role
from .times import is_date

Column = int | str | None
_SAMPLE = 2000  # Rows that decide what a column holds. Every row of a chosen column is checked.
_NARROW = 0.05  # A range, relative to the values, within which a column barely varies.
_THERMOSTAT = 2  # Degrees within which a temperature was held, rather than swept.
_MOST_LISTED = 30
_NAME_ENDS = (r" ?/.*", r" ?[(\[].*")  # What may be left off a name.


class Catalogue:
    def __init__(self, layout: TableLayout, headings: list[Heading], place: str = "line") -> None:
        self._layout, self.place = layout, place
        self._sample = layout.body[:: len(layout.body) // _SAMPLE + 1]
        self.width = max(layout.width, len(headings))
        self.headings = headings + [Heading()] * (self.width - len(headings))
        self._kinds = [cell_kinds(self._bare_cells(i)) for i in range(self.width)]
        self._values: dict[int, Array] = {}
        self.axis: int | None = None  # The column that a start and a step stand for.
        self.row: int | None = None  # The one that stands for the rows' numbers, once asked for.
        self._labelling: Collection[int] = ()  # Columns that chose the rows, and are no data.
        self._by: int | None = None

    def part(self, layout: TableLayout, labelling: Collection[int], by: int | None) -> "Catalogue":
        """The same columns in some of the rows, which `by` parts into groups."""
        part = Catalogue(layout, self.headings[: self.width], self.place)
        part.headings, part.axis, part.row = [*self.headings], self.axis, self.row
        part._labelling, part._by = labelling, by
        return part

    @property
    def names(self) -> list[str]:
        return [heading.text or f"column {i}" for i, heading in enumerate(self.headings)]

    def cells(self, position: int) -> list[str]:
        return [row.cell(position) for row in self._sample]

    def _bare_cells(self, position: int) -> list[str]:
        """Without the heading's unit: "5 min" under "t (min)" is a number."""
        cells, unit = self.cells(position), self.headings[position].unit
        if not unit:
            return cells
        bare = (cell.removesuffix(unit).rstrip() for cell in cells)
        return [a if a != b and is_number(a) else b for a, b in zip(bare, cells, strict=True)]

    def labels(self, position: int) -> list[str]:
        """Of all rows. In a log, a label may end in a colon."""
        cells = [row.cell(position) for row in self._layout.body]
        clean = {cell: printable(cell).removesuffix(":") for cell in set(cells)}
        return list(map(clean.__getitem__, cells))

    def _share(self, position: int, kinds: str) -> float:
        return sum(map(self._kinds[position].count, kinds)) / len(self._sample)

    def is_empty(self, position: int) -> bool:
        return position >= self.width or self._share(position, EMPTY) == 1

    def offer_axis(self, step: float) -> None:
        """Lets the header's start and step stand for a column, unless the table has its own."""
        named = [i for i, heading in enumerate(self.headings) if role(heading) == "t"]
        if named and self.is_empty(named[0]):
            self.axis = named[0]
            return
        steps = self._steps(self.numeric[0]) if self.numeric else np.array([])
        steps = steps / (len(self._layout.body) // _SAMPLE + 1)
        lists_it = len(steps) > 0 and (
            np.allclose(steps, step, rtol=0.01, atol=0) or self.is_even(self.numeric[0])
        )
        is_setting = len(self.numeric) > 1 and self.is_swept(self.numeric[0])
        is_setting = is_setting and not self.headings[self.numeric[0]].text
        if not (self.times or lists_it or is_setting or any(map(names_a_setting, self.headings))):
            self.axis = self.width
            self.headings.append(Heading("t (from the header)", "t"))

    def mark_channels(self) -> None:
        """X beside Y is no setting, if it is not stepped and another column can be one."""
        plain = {self.headings[i].label.casefold(): i for i in self.numeric}
        x, y = plain.get("x"), plain.get("y")
        if x is None or y is None or "t" in plain or self.is_even(x):
            return
        unit, others = self.headings[x].unit, [i for i in self.numeric if i not in (x, y)]
        is_named = any(names_only_a_setting(self.headings[i]) for i in others)
        swept = [
            i for i in others if i < x and not is_counter(self.headings[i]) and self.is_swept(i)
        ]
        is_led = self.times or self.axis is not None or swept
        if unit == self.headings[y].unit and (is_named or (unit[-1:] in ("V", "A") and is_led)):
            for i in (x, y):
                self.headings[i] = self.headings[i]._replace(role=CHANNEL)

    def setting(self, column: int | str) -> int:
        """As `position`, and "row" is the rows' numbers unless a column has that name."""
        is_row = isinstance(column, str) and _folded(column) == "row"
        if is_row and not self._named(str(column)):
            self.row = len(self.headings)
            self.headings.append(Heading("row", "row"))
        return self.position(column)

    @cached_property
    def times(self) -> list[int]:
        """The columns of clock times, durations or dates. A date beside a clock is part of it."""
        found = [i for i in range(self.width) if self.holds_times(i) and i not in self._labelling]
        return [i for i in found if self.time_parts(i)[0] == i or not self._holds_dates(i)]

    def holds_times(self, position: int) -> bool:
        if position >= self.width or not self._share(position, TIME):
            return False
        cells = self.cells(position)
        seconds = sum(cell.endswith("s") for cell in cells)
        kinds = cell_kinds(cells)  # With their units: beside "2 h", "90 min" is a time too.
        return kinds.count(TIME) + min(seconds, kinds.count(NUMBER)) >= len(cells) / 2

    def _holds_dates(self, position: int) -> bool:
        cells = self.cells(position)[:20]
        return self.holds_times(position) and 2 * sum(map(is_date, cells)) >= len(cells)

    def time_parts(self, position: int) -> list[int]:
        """The clock's column, then those of its date and its AM or PM where they stand apart."""
        for other in (position + 1, position - 1):
            if other >= 0 and self.holds_times(other):
                day, clock = (position, other) if self._holds_dates(position) else (other, position)
                cells = self.cells(clock)[:20]
                is_clock = any(re.fullmatch(r"\d\d?:[^/]*", cell) for cell in cells)
                if self._holds_dates(day) and is_clock and not self._names_a_span(clock):
                    return [clock, day, *self._half_day(clock)]
        return [position, *self._half_day(position)]

    def _names_a_span(self, position: int) -> bool:
        return bool(re.search("elapsed|duration|delay", self.headings[position].label.casefold()))

    def _half_day(self, clock: int) -> list[int]:
        halves = {cell.upper() for cell in self.cells(clock + 1)} - {""}
        return [clock + 1] if halves and halves <= {"AM", "PM"} else []

    @cached_property
    def numeric(self) -> list[int]:
        """The columns of numbers that can be t, s or sigma."""
        numeric = [
            i
            for i, heading in enumerate(self.headings[: self.width])
            if not self.holds_times(i)
            and i not in self._labelling
            and (
                self._share(i, NUMBER) >= 0.5
                or i in self._layout.key
                or (self._share(i, NUMBER) > 0 and role(heading) in ("t", "s", "sigma"))
            )
        ]
        data = [i for i in numeric if not self._is_beside_the_data(i)]
        return data if len(data) > 1 else numeric

    def _is_beside_the_data(self, position: int) -> bool:
        """Whether it holds an oscilloscope's settings, row numbers, or errors as in 1.25 (0.05)."""
        cells = self.cells(position)
        if all(cell.startswith("(") for cell in cells) and position > 1:
            return role(self.headings[position]) != "s"
        if self.headings[position].text:
            return False
        if position == 0:
            named = any(heading.text for heading in self.headings)
            return named and all(cell.isdigit() for cell in cells)
        labels = [label for label in self.cells(position - 1) if label]
        has_labels = not self._share(position - 1, NUMBER + TIME)
        has_labels = has_labels and len(set(labels)) == len(labels) > 0
        stands_apart = position + 1 < self.width and self.is_empty(position + 1)
        return has_labels and (self._share(position, NUMBER) < 1 or stands_apart)

    @cached_property
    def passed_over(self) -> list[int]:
        """Columns that are neither numbers nor times, yet look like data: "25 °C", or many gaps."""
        parts = {part for i in self.times for part in self.time_parts(i)}
        return [
            i
            for i in range(self.width)
            if i not in (*self.numeric, *parts, *self._labelling, self.axis)
            and self._looks_like_data(i)
        ]

    def _looks_like_data(self, position: int) -> bool:
        heading, cells = self.headings[position], self.cells(position)
        if names_only_a_setting(heading):
            return True
        if role(heading) == "other" or (
            position and not heading.text and self._share(position, NUMBER)
        ):
            return False
        if position == 0 and all(map(str.isdigit, cells)):  # Row numbers, unless they jump.
            is_whole = len(self._sample) == len(self._layout.body)
            return is_whole and (np.diff(self.values(0)) != 1).any()
        filled = [cell for cell in cells if re.search(r"\d", cell)]
        digits = [cell for cell in filled if re.match(r"[-+<>~(]?[.,]?\d", cell)]
        words = [c for c in cells if c and c not in filled and not re.match(r"(?i)n/?a|#|ov|-", c)]
        return len(set(digits)) > 1 and len(digits) > len(filled) / 2 + len(words)

    def has_numbers(self, position: int) -> bool:
        return position < self.width and self._share(position, NUMBER) > 0

    def values(self, position: int) -> Array:
        """Roughly, and of a sample of the rows."""
        if position not in self._values:
            numbers = map(numeral, self._bare_cells(position))
            self._values[position] = np.array([number.value() for number in numbers if number])
        return self._values[position]

    def _steps(self, position: int) -> Array:
        with np.errstate(invalid="ignore"):
            return np.diff(self.values(position))

    def is_constant(self, position: int) -> bool:
        """Within each group, if there are groups of several rows."""
        cells = self.cells(position)
        groups = [] if self._by is None else self.cells(self._by)
        if 0 < 2 * len(set(groups)) <= len(groups):
            return len(set(zip(groups, cells, strict=True))) == len(set(groups))
        return len(set(cells)) == 1

    def disorder(self, position: int) -> float:
        """The share of its steps that go against the rest: small for a setting that starts over."""
        steps = self._steps(position)
        ups, downs = int((steps > 0).sum()), int((steps < 0).sum())
        return min(ups, downs) / max(ups + downs, 1)

    def is_swept(self, position: int) -> bool:
        """Whether it runs one way, and not just as a display that drifts by a digit or two."""
        steps = np.sign(self._steps(position))
        moves = steps[steps != 0]
        return len(set(moves)) == 1 and (len(moves) == len(steps) or len(moves) > 4)

    def is_even(self, position: int) -> bool:
        steps = self._steps(position)
        return len(steps) > 1 and steps[0] != 0 and np.allclose(steps, steps[0], 0.01, atol=0)

    def barely_varies(self, position: int) -> bool:
        values = self.values(position)
        if len(values) < 3 or not np.isfinite(values).all():
            return False
        narrow = np.ptp(values) <= _NARROW * abs(np.median(values))
        return bool(narrow) and not self.is_swept(position)

    def is_held_temperature(self, position: int) -> bool:
        values = self.values(position)
        if not is_temperature(self.headings[position]) or len(values) < 2:
            return False
        return bool(max(values) - min(values) <= min(_THERMOSTAT, 2 * _NARROW * abs(values[0])))

    def position(self, column: int | str) -> int:
        if isinstance(column, Integral) and not isinstance(column, bool):
            if not 0 <= int(column) < len(self.headings):
                raise ValueError(f"There is no column {column}. {self.listing()}")
            return int(column)
        if not isinstance(column, str):
            raise TypeError(f"Choose a column by its name or its position, not by {column!r}.")
        found = self._named(column)
        if len(found) > 1:
            raise ValueError(f"Columns {found} are all named {column!r}. Give a position.")
        if not found:
            raise ValueError(f"There is no column named {column!r}. {self.listing()}")
        return found[0]

    def _named(self, column: str) -> list[int]:
        """The columns with this name, in the strictest spelling that finds any."""
        spellings = [self.names, [h.key if h.role != "sigma" else "" for h in self.headings]]
        for part in ("label", "wording", "symbol"):
            spellings.append([getattr(heading, part) for heading in self.headings])
        spellings += [[re.sub(end, "", name) for name in self.names] for end in _NAME_ENDS]
        for spell in (str, _folded, lambda name: _folded(name.replace('"', ""))):
            for names in spellings:
                found = [i for i, name in enumerate(names) if name and spell(name) == spell(column)]
                if found:
                    return found
        return []

    def named(self, name: str, wanted: str) -> int | None:
        """The column of the setting or channel `name` that has this role, if there is just one."""
        found = [
            i
            for i, h in enumerate(self.headings)
            if (h.role == wanted and h.key == name)
            or (
                not h.key
                and wanted != "sigma"
                and _folded(name) in map(_folded, (h.label, h.symbol))
            )
        ]
        return found[0] if len(found) == 1 else None

    def title(self, position: int) -> str:
        text = self.headings[position].text
        return quoted(text) if text else f"column {position}"

    def titles(self, positions: list[int]) -> str:
        """Such as "'a', 'b' or 'c'"."""
        names = [self.title(position) for position in positions[:_MOST_LISTED]]
        if len(positions) > _MOST_LISTED:
            names.append(f"one of {len(positions) - _MOST_LISTED} more")
        return in_words(names, "or")

    def listing(self) -> str:
        first = self._layout.body[0]
        columns = [
            f"{i}: {heading.text or 'no name'} ({quoted(first.cell(i))})"
            for i, heading in enumerate(self.headings[:_MOST_LISTED])
            if i != self.row
        ]
        where = f"{self.place} {first.line}"
        return f"The columns, with their cells in {where}, are {', '.join(columns)}."


def _folded(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").split())

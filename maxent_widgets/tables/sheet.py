"""A file's table before its columns are chosen."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cache
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..formatting import counted
from .catalogue import Catalogue
from .choice import Decision, decide
from .columns import ColumnReader
from .doubts import doubts, require_clear
from .groups import LabelColumn, as_groups, label_columns, lookalikes, matching
from .header import find_headings
from .layout import TableLayout
from .limits import check_columns, check_rows
from .numbers import is_number, quoted
from .questions import READ_LIMITS, BadRowsError
from .roles import Choice, names_a_group
from .rows import SPACES, Row
from .table import Table
from .values import Values, is_limit

Columns = int | str | Sequence[int | str] | Mapping[str, int | str] | None
Mask = NDArray[np.bool_]
_MOST_LINES_NAMED = 10


class Sheet:
    def __init__(
        self,
        layout: TableLayout,
        separator: str,
        *,
        preamble: Sequence[Row] = (),
        place: str = "line",
        decimal: str | None = None,
        day_first: bool | None = None,
    ) -> None:
        """`place` is what holds one measurement in the file: a "line" or a "column"."""
        check_rows(len(layout.body))
        check_columns(layout.width)
        self._layout, self._separator, self._place = layout, separator, place
        self.columns = Catalogue(layout, find_headings(layout, separator), place)
        self._reader = ColumnReader(layout, self.columns, separator, preamble, decimal, day_first)
        self._preamble = self._reader.preamble
        headings = self.columns.headings
        headings[:] = map(self._preamble.heading, headings, range(len(headings)))
        if axis := self._preamble.axis():
            self.columns.offer_axis(axis.step)
        self.columns.mark_channels()
        self._by: int | None = None
        self.names = self.columns.names
        # What was passed over and might have mattered, whichever columns are chosen.
        self.notes = layout.notes + self._preamble.scale_notes()

    def __len__(self) -> int:
        return len(self._layout.body)

    def select(self, where: Mapping[Any, Any] | None, by: int | str | None = None) -> "Sheet":
        """The rows that have these labels, in the groups that the column `by` gives them."""
        if not where and by is None:
            return self
        part, keep = copy(self), np.ones(len(self), bool)
        part._by = None if by is None else self.columns.position(by)
        labelling, part.notes = [] if part._by is None else [part._by], [*self.notes]
        for column, wanted in (where or {}).items():
            i = self.columns.position(column)
            cells, title = self.columns.labels(i), self.columns.title(i)
            heading = self.columns.headings[i]
            matches = np.array(matching(cells, wanted, title, heading.unit, self._reader.mark))
            if blank := int((keep & ~matches & (np.array(cells) == "")).sum()):
                part.notes.append(
                    f"Rows with no label in {title} were left out: {blank:,} of them."
                )
            part.notes += lookalikes(cells, title, set(compress(cells, matches)))
            keep &= matches
            if not _is_several(wanted) or len(wanted) == 1 or names_a_group(heading):
                labelling.append(i)
        if not keep.any():
            raise ValueError(f"No row has all of these labels: {where}.")
        keep[list(self._uneven_rows())] = True  # Their labels may have moved, so they are reported.
        kept = np.flatnonzero(keep)
        part._layout = replace(self._layout, body=[self._layout.body[index] for index in kept])
        part.columns = self.columns.part(part._layout, labelling, part._by)
        part._reader = self._reader.part(part._layout, part.columns, kept)
        return part

    def labels(
        self, t: Columns = None, s: Columns = None, sigma: Columns = None
    ) -> list[LabelColumn]:
        """The columns, beside these, by which the rows seem to be of several samples."""
        chosen = self.decide(t, s, sigma)

        @cache
        def settings() -> list[Array]:
            with suppress(ValueError):  # It is for `table` to say what is wrong with them.
                return [self._reader.setting(i, chosen, [], False).numbers for i in chosen.t]
            return []

        return label_columns(self.columns, chosen.taken(), settings)

    def pooling(self, t: Columns, s: Columns, sigma: Columns) -> list[str]:
        """A note, if several samples seem to be read as one."""
        found = self.labels(t, s, sigma) if self._by is None else []
        return [labels.advice for labels in found[:1]]

    def preview(self, rows: int = 5) -> list[list[str]]:
        shown = [[row.cell(i) for i in range(len(self.names))] for row in self._layout.body[:rows]]
        if (position := self.columns.axis) is not None and (axis := self._preamble.axis()):
            for index, cells in zip(self._reader.kept, shown, strict=False):
                cells[position] = f"{axis.start + index * axis.step:.10g}"
        return shown

    def guess(self) -> Choice:
        """Positions of t, s and sigma, each None where something else could be meant."""
        decision = self.decide()
        t, s = (
            found[0] if len(found) == 1 and not decision.rivals.get(role) else None
            for role, found in (("t", decision.t), ("s", decision.s))
        )
        return t, s, None if s is None else next(iter(decision.sigma), None)

    def decide(self, t: Columns = None, s: Columns = None, sigma: Columns = None) -> Decision:
        others = (self._positions(given, self.columns.position) for given in (s, sigma))
        return decide(self.columns, self._positions(t, self.columns.setting), *others)

    def table(
        self,
        t: Columns = None,
        s: Columns = None,
        sigma: Columns = None,
        bad_rows: str = "error",
        limits: bool = False,
    ) -> Table:
        """The chosen columns; the others are guessed, but sigma only along with s."""
        chosen = self.decide(t, s, sigma)
        try:
            require_clear(self.columns, chosen, t_given=t is not None)
        except ValueError as error:
            raise ValueError(" ".join([str(error), *self.pooling(t, s, sigma)])) from None
        notes = chosen.notes + doubts(self.columns, chosen)
        settings = [self._reader.setting(i, chosen, notes, t is None) for i in chosen.t]
        readings = [self._reader.reading(i, limits) for i in chosen.s]
        errors = [self._reader.errors(i) for i in chosen.sigma]
        found = dict(zip(chosen.taken(), settings + readings + errors, strict=True))
        groups = [] if self._by is None else self.columns.labels(self._by)
        if self._by is not None and self._by not in found:
            blank = {index: "the label is empty" for index, cell in enumerate(groups) if not cell}
            notes += lookalikes(groups, self.columns.title(self._by))
            found[self._by] = Values(np.empty(0), "", blank)
        keep, skipped = self._usable(found, chosen, bad_rows, notes)

        headings = self.columns.headings
        names, channels = self._keys(t, chosen.t), self._keys(s, chosen.s)
        labels = [headings[i].label or "t" for i in chosen.t]
        if len(units := {values.unit for values in readings}) > 1:
            listed = ", ".join(values.unit or "none" for values in readings)
            notes.append(f"The channels have different units ({listed}). None was converted.")
        s_labels = {headings[i].label for i in chosen.s}
        if channels and not headings[chosen.s[0]].key:
            s_labels = set()  # They are the channels' names.
        shared = len(readings) if len(errors) == 1 else 1
        return Table(
            t=_by_name(names, [values.numbers[keep] for values in settings]),
            s=_stacked([values.numbers for values in readings], keep, channels),
            sigma=_stacked([values.numbers for values in errors] * shared, keep, channels),
            t_label=_by_name(
                names,
                [headings[i].label or n for i, n in zip(chosen.t, names or labels, strict=True)],
            ),
            t_unit=_by_name(names, [values.unit for values in settings]),
            s_label=(s_labels.pop() if len(s_labels) == 1 else "") or "s",
            s_unit=units.pop() if len(units) == 1 else "",
            channels=channels,
            skipped=skipped,
            notes=notes,
            groups=as_groups([*compress(groups, keep)], self._reader.mark) if groups else None,
            beyond=_stacked([v.beyond for v in readings if v.beyond is not None], keep, channels),
        )

    def _positions(self, columns: Columns, position: Callable[[Any], int]) -> list[int]:
        if columns is None:
            return []
        wanted: Any = list(columns.values()) if isinstance(columns, Mapping) else columns
        if not _is_several(wanted):
            wanted = [wanted]
        elif not len(wanted):
            raise ValueError("A list of columns must name at least one.")
        return list(map(position, wanted))

    def _keys(self, given: Any, positions: list[int]) -> tuple[str, ...] | None:
        """The names of several settings or channels: as the user gave them, or else the file."""
        headings = [self.columns.headings[i] for i in positions]
        if not _is_several(given):
            stated = given is None and headings and headings[0].key
            return tuple(heading.key for heading in headings) if stated else None
        names = tuple(
            name if isinstance(name, str) else h.key or h.label or f"column {name}"
            for name, h in zip(given, headings, strict=True)
        )
        if len(set(names)) < len(names):
            raise ValueError(
                f"The columns {positions} do not have different names. Name them yourself, "
                f'as in {{"first": {positions[0]}, "second": {positions[1]}}}.'
            )
        return names

    def _usable(
        self, found: dict[int, Values], chosen: Decision, bad_rows: str, notes: list[str]
    ) -> tuple[Mask, list[int]]:
        """Which rows to keep, and the lines of the others."""
        body, uneven = self._layout.body, self._uneven_rows()
        bad = sorted(set(uneven).union(*(values.faults for values in found.values())))
        keep = np.ones(len(body), bool)
        keep[bad] = False
        lines = [body[index].line for index in bad]
        if not bad:
            return keep, lines
        first = bad[0]
        problem = uneven.get(first) or next(
            self._reader.locate(first, position, values.faults[first])
            for position, values in found.items()
            if first in values.faults
        )
        headings = self.columns.headings
        limits = any(
            found[i].beyond is None and is_limit(body[index].cell(i), headings[i].unit)
            for i in chosen.s
            for index in found[i].faults
        )
        whole = f"{problem} {READ_LIMITS}" if limits else problem
        if len(bad) == len(body):
            raise ValueError(whole)
        if bad_rows != "skip":
            ours = all("s" in (headings[i].role, headings[i].label) for i in chosen.s)
            blank = not any(body[index].cell(i) for index in bad for i in chosen.s)
            unmeasured = ours and blank and not any(found[i].faults for i in chosen.t)
            raise BadRowsError(problem, lines, unmeasured and bool(chosen.s), limits)
        named = ", ".join(map(str, lines[:_MOST_LINES_NAMED]))
        more = ", …" * (len(bad) > _MOST_LINES_NAMED)
        verb, places = ("was", self._place) if len(bad) == 1 else ("were", f"{self._place}s")
        notes.append(f"{counted(len(bad), 'row')} {verb} left out: {places} {named}{more}. {whole}")
        return keep, lines

    def _uneven_rows(self) -> dict[int, str]:
        """With a cell too many, or one too few between spaces, the others may have moved."""
        most = self.columns.width
        fewest = self._layout.key[-1] + 1 if self._separator == SPACES else 0
        if all(fewest <= count <= most for count in set(map(len, self._reader.rows))):
            return {}
        return {
            index: f"{self._place.title()} {row.line} ({quoted(row.text.strip())}) has "
            f"{counted(count, 'cell')}, where the other rows have {self._layout.width}."
            for index, row in enumerate(self._layout.body)
            if (count := len(row.cells)) < fewest or (count > most and is_number(row.cells[most]))
        }


def _is_several(columns: object) -> bool:
    return isinstance(columns, list | tuple | range | Mapping | np.ndarray)


def _by_name(names: Sequence[str] | None, values: list[Any]) -> Any:
    return dict(zip(names, values, strict=True)) if names else values[0]


def _stacked(columns: list[NDArray[Any]], keep: Mask, channels: Sequence[str] | None) -> Any:
    if not columns:
        return None
    return np.column_stack(columns)[keep] if channels else columns[0][keep]

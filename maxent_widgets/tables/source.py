"""The tables that a file holds."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral

from .decoding import text_lines
from .jcamp import spectra
from .labview import joined, segments, stated_separator
from .layout import TableLayout, find_layouts
from .limits import check_size
from .rows import Row, text_rows
from .sheet import Sheet
from .turned import turned
from .workbook import Workbook, is_workbook

_MOST_NAMED = 5  # Other tables that a message lists.


@dataclass(frozen=True, eq=False)
class Found:
    """A table, and where it stands."""

    layout: TableLayout
    separator: str
    preamble: list[Row] = field(default_factory=list)
    sheet: str | None = None
    place: str = "line"

    @property
    def extent(self) -> str:
        return f"{self.place}s {self.layout.body[0].line} to {self.layout.body[-1].line}"

    @property
    def title(self) -> str:
        return self.extent if self.sheet is None else f"{self.sheet}, {self.extent}"

    def open(self, decimal: str | None = None, day_first: bool | None = None) -> Sheet:
        return Sheet(
            self.layout,
            self.separator,
            preamble=self.preamble,
            place=self.place,
            decimal=decimal,
            day_first=day_first,
        )


@dataclass(frozen=True)
class _Page:
    tables: list[Found]
    main: Found  # One of `tables`, or several in a row that have the same columns.


class Source:
    """A file's content tells its format."""

    def __init__(self, content: bytes, sheet: str | None = None) -> None:
        check_size(len(content))
        self._content = bytes(content)
        self._book = Workbook(self._content) if is_workbook(self._content) else None
        self._sheets: list[str | None] = [sheet]
        self._front = sheet
        if self._book and sheet is None:
            names, self._front = self._book.sheets()
            self._sheets = [*names]
        elif sheet is not None and not self._book:
            raise ValueError("The file is not a workbook, so it has no sheets.")
        self._page = self._read(self._front)

    @cached_property
    def tables(self) -> list[Found]:
        """In the order of the file, through all its sheets unless one was named."""
        pages = (self._page if name == self._front else self._read(name) for name in self._sheets)
        return [table for page in pages for table in page.tables]

    @property
    def main(self) -> Found:
        return self._page.main

    def open(
        self, table: int | None = None, *, decimal: str | None = None, day_first: bool | None = None
    ) -> Sheet:
        """The table with this number, or the main one with notes on the others."""
        found = self.main if table is None else self._numbered(table)
        sheet = found.open(decimal, day_first)
        if table is None:
            sheet.notes += self._others()
        return sheet

    def _numbered(self, table: int) -> Found:
        if not isinstance(table, Integral) or isinstance(table, bool):
            raise TypeError(f"table must be a whole number from 0, not {table!r}.")
        if not 0 <= table < len(self.tables):
            titles = [f"{k}: {found.title}" for k, found in enumerate(self.tables)]
            raise ValueError(f"There is no table {table}, only {_listed(titles)}.")
        return self.tables[table]

    def _others(self) -> Iterator[str]:
        tables, main = self._page.tables, self.main
        lines = range(main.layout.body[0].line, main.layout.body[-1].line + 1)
        within = [k for k, found in enumerate(tables) if found.layout.body[0].line in lines]
        how = f"sheet={main.sheet!r}, table" if len(self._sheets) > 1 else "table"
        if len(within) > 1:
            parts = _listed([f"{k}: {tables[k].extent}" for k in within])
            yield (
                f"{len(within)} tables with the same columns were read as one ({parts}). "
                f"For one of them, give read_table its number as {how}=."
            )
        others = sorted(set(range(len(tables))) - set(within))
        for k in others[:_MOST_NAMED]:
            yield (
                f"{tables[k].extent.capitalize()} hold another table, which was not read. "
                f"For that one, give read_table {how}={k}."
            )
        if len(others) > _MOST_NAMED:
            yield f"In all, the file has {len(tables):,} tables."
        if unread := [repr(name) for name in self._sheets if name != self._front]:
            yield (
                f"Sheet {self._front!r} was read, not {', '.join(unread)}. For another, save the "
                "workbook with that sheet in front, or give read_table its name as sheet=."
            )

    def _read(self, sheet: str | None) -> _Page:
        if self._book and sheet is not None:
            return _page(self._book.rows(sheet), "\t", sheet)
        lines = text_lines(self._content)
        tables = [
            Found(TableLayout(rows[:1], rows[1:], (0, 1), 2, notes), "\t")
            for rows, notes in spectra(lines)
        ]
        if tables:
            return _Page(tables, max(tables, key=lambda found: len(found.layout.body)))
        return _page(*text_rows(lines, stated_separator(lines)), None)


def _page(rows: list[Row], separator: str, sheet: str | None) -> _Page:
    if parts := segments(rows):
        return _segmented(parts, separator, sheet)
    place = "line"
    if upright := turned(rows, separator):
        rows, separator, place = upright, "\t", "column"
    layouts, main = find_layouts(rows, separator)
    # The settings at the top of the file hold for every table, unless it has its own.
    top = layouts[0].above[-200:]
    wholes = [
        Found(layout, separator, top * (k > 0) + layout.above, sheet, place)
        for k, layout in enumerate(layouts)
    ]
    tables = []
    for whole in wholes:
        runs = whole.layout.runs()
        tables += [replace(whole, layout=run) for run in runs] if len(runs) > 1 else [whole]
    return _Page(tables, wholes[main])


def _segmented(parts: list[TableLayout], separator: str, sheet: str | None) -> _Page:
    tables = [Found(run, separator, run.above, sheet) for part in parts for run in part.runs()]
    whole = max(joined(parts), key=lambda layout: len(layout.body))
    same = (found for found in tables if found.layout.body == whole.body)
    return _Page(tables, next(same, Found(whole, separator, whole.above, sheet)))


def _listed(texts: list[str]) -> str:
    more = len(texts) - _MOST_NAMED
    return "; ".join(texts[:_MOST_NAMED]) + (f"; and {more:,} more" if more > 0 else "")

"""From an Excel workbook, xlsx or xls, to rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

from .archive import other_kind, transitional
from .decoding import not_a_table
from .kinds import is_value
from .limits import MAX_BYTES, MAX_LINES, check_rows
from .rows import COMMENT, Row, trimmed

_MAX_UNPACKED = 5 * MAX_BYTES  # XML takes about five times the room of the same table as CSV.
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = MAX_BYTES // 2  # As many as the largest text file could hold.


class _Page(NamedTuple):
    values: Callable[[], Iterable[Iterable[object]]]
    visible: bool
    in_front: bool


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLSX, _XLS))


class Workbook:
    def __init__(self, content: bytes) -> None:
        self._pages = (_xlsx_pages if content.startswith(_XLSX) else _xls_pages)(content)

    def sheets(self) -> tuple[list[str], str]:
        """The sheets that hold a table, and the one to read unless another is asked for."""
        names = [
            name
            for name, page in self._pages.items()
            if page.visible and _has_table(self.rows(name, most=300))
        ] or list(self._pages)[:1]
        if not names:
            raise ValueError("The file has no sheets.")
        return names, next((name for name in names if self._pages[name].in_front), names[0])

    def rows(self, sheet: str, most: int = MAX_LINES + 1) -> list[Row]:
        if sheet not in self._pages:
            raise ValueError(
                f"There is no sheet {sheet!r}, only {', '.join(map(repr, self._pages))}."
            )
        rows: list[Row] = []
        count = 0
        try:
            with warnings.catch_warnings(record=True):
                for line, values in enumerate(self._pages[sheet].values(), 1):
                    if cells := trimmed(map(_text, values)):
                        rows.append(_row(line, cells))
                    if len(rows) >= most or (count := count + len(cells)) > _MOST_CELLS:
                        break
        except Exception as error:
            raise _unreadable(error) from error
        check_rows(len(rows), MAX_LINES)
        if count > _MOST_CELLS:
            raise ValueError(f"The sheet is past the limit of {_MOST_CELLS:,} cells.")
        return rows


def _xls_pages(content: bytes) -> dict[str, _Page]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    except Exception as error:
        raise _unreadable(error) from error

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            if 0 <= cell.value < 1:
                return moment.time()
            # Durations are stored as dates near the start of the calendar.
            return timedelta(seconds=round(cell.value * 86_400, 3)) if cell.value < 366 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer() and abs(cell.value) < 1e15:
            return int(cell.value)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def values(page: Any) -> Iterator[Iterable[object]]:
        return (map(value, row) for row in page.get_rows())

    return {
        page.name: _Page(partial(values, page), page.visibility == 0, bool(page.sheet_visible))
        for page in book.sheets()
    }


def _xlsx_pages(content: bytes) -> dict[str, _Page]:
    def values(page: Any) -> Any:
        page.reset_dimensions()  # Some programs store a wrong size, which cuts the table short.
        return page.iter_rows(values_only=True)

    book = _open(content)
    front = getattr(book.active, "title", None)
    return {
        page.title: _Page(partial(values, page), page.sheet_state == "visible", page.title == front)
        for page in book.worksheets
    }


def _open(content: bytes) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(item.file_size for item in archive.infolist())
            kind = other_kind(archive)
            if not kind and unpacked <= _MAX_UNPACKED:
                # Counting rows that end in a value takes a moment; parsing them takes long.
                longest = max(
                    archive.read(name).count(b"</v></c></row>") for name in archive.namelist()
                )
                with warnings.catch_warnings(record=True):  # About styles, which we do not read.
                    book = openpyxl.load_workbook(
                        io.BytesIO(transitional(archive) or content), read_only=True, data_only=True
                    )
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise _unreadable(error) from error
    if kind:
        raise not_a_table(kind)
    if unpacked > _MAX_UNPACKED:
        raise ValueError(f"The workbook unpacks past the limit of {_MAX_UNPACKED // 10**6} MB.")
    check_rows(longest, MAX_LINES)
    return book


def _text(value: object) -> str:
    if isinstance(value, timedelta):  # With its days, so that none passes for a time of day.
        return str(value) if value.days else f"0 days, {value}"
    text = "" if value is None else " ".join(str(value).splitlines())
    # A stored number has no doubtful mark: 1.2340 cannot be taken for 1234.
    return (
        text + "0" if isinstance(value, float) and text[-4:-3] == "." and "e" not in text else text
    )


def _row(line: int, cells: list[str]) -> Row:
    comment = COMMENT.match(cells[0])
    if comment:
        cells[0] = cells[0][comment.end() :].strip()
    return Row(line, cells, "\t".join(cells), bool(comment))


def _has_table(rows: list[Row]) -> bool:
    """Whether there are rows of numbers, rather than settings with a name and a number each."""
    filled = [[cell for cell in row.cells if cell] for row in rows]
    return sum(sum(map(is_value, cells)) >= min(2, len(cells)) for cells in filled if cells) > 1


def _unreadable(error: Exception) -> ValueError:
    return ValueError(
        f"The file is damaged, has a password or is not an Excel workbook ({error}). Try CSV."
    )

"""Opening a file of measurements."""

import gc
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from .limits import check_size
from .sheet import Columns
from .source import Source
from .table import Table

__all__ = ["Table", "naming", "read_table"]


def read_table(
    path: str | os.PathLike[str],
    *,
    t: Columns = None,
    s: Columns = None,
    sigma: Columns = None,
    decimal: str | None = None,
    sheet: str | None = None,
    table: int | None = None,
    bad_rows: str = "error",
    day_first: bool | None = None,
    where: Mapping[Any, Any] | None = None,
    by: int | str | None = None,
    limits: bool = False,
) -> Table:
    """Reads measurements from CSV, TSV, space-separated text, Excel or JCAMP-DX.

    `t`, `s` and `sigma` choose columns by name or by position from 0, and several in a list.
    Without them, two numeric columns are t and s, and more are told apart by their names.
    `t="row"` takes the row's number, from 0. `where={"state": "treated"}` keeps only the rows that
    match, and `by` chooses a column of labels, which come back as `.groups`.
    With `limits=True`, readings such as >7 and <0.02 are read, and `.beyond` tells which they are.
    `sheet` names a workbook's sheet, and `table` picks one of several tables, from 0.
    `decimal` ("." or ",") settles numbers like 1,234, and `day_first` dates like 01/02/2025.

    Raises ValueError, with the line, for a bad cell or anything else that would need a guess.
    With `bad_rows="skip"`, rows with a bad cell are left out, and `.skipped` lists their lines.
    """
    if bad_rows not in ("error", "skip"):
        raise ValueError(f'bad_rows must be "error" or "skip", not {bad_rows!r}.')
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}.')
    if day_first not in (None, True, False):
        raise ValueError(f"day_first must be True or False, not {day_first!r}.")
    if limits not in (True, False):
        raise ValueError(f"limits must be True or False, not {limits!r}.")
    if where is not None and not isinstance(where, Mapping):
        raise TypeError(f'where must be a dict such as {{"state": "treated"}}, not {where!r}.')
    file = Path(path).expanduser()
    check_size(file.stat().st_size)
    with naming(file.name), _collector_paused():
        opened = Source(file.read_bytes(), sheet).open(table, decimal=decimal, day_first=day_first)
        opened = opened.select(where, by)
        result = opened.table(t, s, sigma, bad_rows, limits)
        result = replace(result, notes=opened.notes + result.notes + opened.pooling(t, s, sigma))
        del opened
    for note in result.notes:
        warnings.warn(f"{file.name}: {note}", stacklevel=2)
    return result


@contextmanager
def naming(filename: str) -> Iterator[None]:
    """Puts the file's name in front of an error."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{filename}: {error}") from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows form no cycles, and searching them for some took a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()

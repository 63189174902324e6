"""Tables as CSV that reads back exactly, and that no spreadsheet takes for formulas."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..formatting import SIGNS
from .names import join_heading

# Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
_FORMULA_START = re.compile(r'(^|;)(?=[ "]*[-=+@])')
_BLANKS = re.compile(r"[\s\x00-\x1f]+")


def csv_text(columns: Mapping[str, Iterable[object]]) -> str:
    """One column for each key. None and NaN leave their cell empty."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    return output.getvalue()


def measurements_csv(
    t: Iterable[float] | Mapping[str, Iterable[float]],
    s: Iterable[Any],
    sigma: Iterable[Any] | None,
    t_label: str | Mapping[str, str],
    t_unit: str | Mapping[str, str],
    s_label: str,
    s_unit: str,
    extra: Mapping[str, Iterable[object] | Mapping[str, Iterable[object]]],
    channels: Sequence[str] = (),
    beyond: Iterable[Any] | None = None,
) -> str:
    """Several settings are dicts by name: `t`, its labels and units, and any of `extra`.

    With `channels`, each row of `s` and `sigma` has a number for each, or is None.
    `beyond` is like `s`: where it is −1 or +1, the reading is written as a limit, <0.02 or >7.
    """
    columns: dict[str, Iterable[object]] = {}
    for name, values in t.items() if isinstance(t, Mapping) else [("", t)]:
        columns[join_heading("t", _of(t_label, name), _of(t_unit, name), name)] = values
    sides = {} if beyond is None else dict(_by_channel(beyond, channels))
    for name, values in _by_channel(s, channels):
        if sides:
            values = [_limit(*pair) for pair in zip(values, sides[name], strict=True)]
        columns[join_heading("s", s_label, s_unit, name)] = values
    for name, values in () if sigma is None else _by_channel(sigma, channels):
        columns[join_heading("sigma", "sigma", s_unit, name)] = values
    for title, column in extra.items():
        if isinstance(column, Mapping):
            columns |= {f"{title}_{name}": values for name, values in column.items()}
        else:
            columns[title] = column
    return csv_text(columns)


def _of(texts: str | Mapping[str, str], name: str) -> str:
    return texts if isinstance(texts, str) else texts.get(name, "")


def _by_channel(rows: Iterable[Any], channels: Sequence[str]) -> list[tuple[str, Iterable[Any]]]:
    if not channels:
        return [("", rows)]
    # None, or one standard error for the whole reading, goes in every channel's column.
    full = [row if np.ndim(row) else [row] * len(channels) for row in rows]
    if any(len(row) != len(channels) for row in full):
        raise ValueError(f"Each reading needs a number for each of {', '.join(channels)}.")
    return [(name, [row[k] for row in full]) for k, name in enumerate(channels)]


def _limit(value: object, side: int | None) -> object:
    return SIGNS[side] + _cell(value) if side and _cell(value) else value


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_ | Integral):
        return str(value)
    if isinstance(value, Real):
        return "" if math.isnan(value) else repr(float(value))
    if isinstance(value, datetime):
        return value.isoformat()
    return _FORMULA_START.sub(r"\1'", _BLANKS.sub(" ", str(value)).strip())

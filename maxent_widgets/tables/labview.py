"""LabVIEW's measurement files (.lvm), whose segments each have a header with a start and a step."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from .layout import TableLayout, layout_of
from .numbers import rough_value
from .rows import Row

_END = "***End_of_Header***"
_NAMES = re.compile(r"X_Value([\t,;])")
_TAG = re.compile(r"(?!NaN$|Inf$)[A-Za-z*]")
_LONGEST_HEADER = 200  # lines


def stated_separator(lines: Sequence[str]) -> str | None:
    """With one channel and no X column, the rows of numbers would not show it."""
    pairs = pairwise(lines[:_LONGEST_HEADER])
    found = (_NAMES.match(line) for above, line in pairs if above.startswith(_END))
    return next((names[1] for names in found if names), None)


def segments(rows: list[Row]) -> list[TableLayout]:
    """Those that have data; none for a file of another kind."""
    if not any(row.cells[0] == _END for row in rows[:_LONGEST_HEADER]):
        return []
    starts = [
        index + 1
        for index, (above, row) in enumerate(pairwise(rows), 1)
        if row.cells[0] == "X_Value" and above.cells[0] == _END
    ]
    layouts, top = [], 0
    for start, stop in pairwise([*starts, len(rows)]):
        while stop > start and _TAG.match(rows[stop - 1].cells[0]):
            stop -= 1
        if layout := layout_of(rows[top:start], [r for r in rows[start:stop] if not r.comment]):
            layouts.append(layout)
        top = stop
    return layouts


def joined(layouts: list[TableLayout]) -> list[TableLayout]:
    """As one table, the segments that have the same channels and in which X goes on."""
    chains = [layouts[:1]]
    for before, after in pairwise(layouts):
        if _channels(before) == _channels(after) and _start(before) < _start(after):
            chains[-1].append(after)
        else:
            chains.append([after])
    return [
        replace(chain[0], body=[row for part in chain for row in part.body], segments=tuple(chain))
        for chain in chains
    ]


def _channels(layout: TableLayout) -> list[list[str]]:
    tags = ("X_Value", "X_Unit_Label", "Y_Unit_Label")
    return [row.cells for row in layout.above if row.cells[0] in tags]


def _start(layout: TableLayout) -> float:
    stated = (row.cell(1) for row in layout.above if row.cells[0] == "X0")
    return rough_value(layout.body[0].cells[0] or next(stated, ""))

"""Which rows are tables, among titles, settings and footers.

A row that may be a damaged measurement stays in its table, so that it is reported with its line.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from .kinds import EMPTY, NUMBER, TEXT, TIME, forms, is_value, kind, row_kinds
from .names import split_heading
from .numbers import is_number, quoted, rough_value
from .roles import are_clear_names, role_of
from .rows import SPACES, Row

_MISSING = re.compile(r"[-+]?(nan|inf\w*|n/?a|null|none|err|ov\w*|#.*|[-?*.]*)", re.IGNORECASE)
_NO_VALUE = re.compile(r"[-+]?(nan|inf(inity)?|n/?a|null|ovl?d|overload|#.+[!?A])", re.IGNORECASE)
_BROKEN_NUMBER = re.compile(r"[-+−<>~]?[.,]?\d|[OoIl][.,]\d|[a-z.]+ [-+]?\d+[.,]\d")
_SUMMARY = re.compile(
    r"(total|sum|mean|average|avg|median|min|max|std|count|rows|points|records|lines|end|n\b)"
    r"|.*[:=]$",
    re.IGNORECASE,
)
RULE = re.compile(r"[-=_*~+:|\s]+")
_MOST_SHAPES = 20  # Of tables in one file. Each takes a pass over the rows that are left.


@dataclass(frozen=True)
class TableLayout:
    above: list[Row]  # What precedes the table, back to the one before. Comments included.
    body: list[Row]
    key: tuple[int, ...]  # The positions that hold numbers or times in a typical row.
    width: int  # Cells in a typical row.
    notes: list[str]
    segments: tuple["TableLayout", ...] = ()  # Its parts, if each has a header of its own.

    def runs(self) -> list["TableLayout"]:
        """The table cut wherever its first column starts over after a gap or a repeated header."""
        body, cuts = self.body, [0]
        if body[-1].line - body[0].line >= len(body):
            for index in range(2, len(body) - 1):
                after_gap = body[index].line > body[index - 1].line + 1 and index > cuts[-1] + 1
                if after_gap and self._starts_over(cuts[-1], index):
                    cuts.append(index)
        if len(cuts) == 1:
            return [self]
        return [replace(self, body=body[a:b], notes=[]) for a, b in pairwise([*cuts, len(body)])]

    def _starts_over(self, start: int, index: int) -> bool:
        body, position = self.body, self.key[0]
        first, last, cell = (body[i].cell(position) for i in (start, index - 1, index))
        if cell == first != last:
            return True
        is_double_spaced = body[index - 1].line > body[index - 2].line + 1
        if is_double_spaced or not rough_value(cell) <= rough_value(first) < rough_value(last):
            return False
        before = [rough_value(row.cell(position)) for row in body[start : min(start + 10, index)]]
        return all(a < b for a, b in pairwise(before))


@dataclass(frozen=True)
class _Shape:
    """A table's typical row."""

    kinds: str
    key: tuple[int, ...]
    width: int

    def allows(self, position: int, found: str) -> bool:
        """Among times, "30 s" is a number. Among numbers, "2 min" is damage."""
        return found in (NUMBER, self.kinds[position])


def find_layouts(rows: list[Row], separator: str) -> tuple[list[TableLayout], int]:
    """The tables in the order of the file, and which of them is the main one."""
    rows = _without_column_numbers(rows)
    search = _Search(rows, separator)
    spans = search.spans(0, len(search.rows), main=True)
    main = max(spans, key=lambda span: span.last - span.first)
    for _ in range(_MOST_SHAPES):
        ends = [(-1, -1), *((s.first, s.last) for s in spans), (len(search.rows), 0)]
        more = [s for a, b in pairwise(ends) for s in search.spans(a[1] + 1, b[0], main=False)]
        if not more:
            break
        spans = sorted(spans + more, key=lambda span: span.first)
    layouts, start = [], 0
    for span in spans:
        body = search.rows[span.first : span.last + 1]
        if span.repeats:
            body = [row for i, row in enumerate(body, span.first) if i not in span.repeats]
        above = rows[start : search.places[span.first]]
        layouts.append(TableLayout(above, body, span.shape.key, span.shape.width, span.notes))
        start = search.places[span.last] + 1
    return layouts, spans.index(main)


def layout_of(above: list[Row], body: list[Row]) -> TableLayout | None:
    """For a format that says where its table is. None if no row has a number."""
    shape = _typical_shape(row_kinds([row.cells for row in body]))
    return TableLayout(above, body, shape.key, shape.width, []) if shape else None


@dataclass(frozen=True, eq=False)
class _Span:
    first: int
    last: int
    shape: _Shape
    repeats: set[int]  # Rows that only repeat a heading.
    notes: list[str]


class _Search:
    def __init__(self, rows: list[Row], separator: str) -> None:
        kinds = row_kinds([row.cells for row in rows])
        self.places = [
            place
            for place, (row, found) in enumerate(zip(rows, kinds, strict=True))
            if not row.comment and (NUMBER in found or not _is_rule(row))
        ]
        self.rows = list(map(rows.__getitem__, self.places))
        self.kinds = list(map(kinds.__getitem__, self.places))
        self.separator = separator

    def spans(self, start: int, stop: int, main: bool) -> list[_Span]:
        """The tables among these rows that have the commonest shape."""
        # Beside the main table, only rows of several numbers and no name count as another.
        kinds = [k for k in self.kinds[start:stop] if main or k.lstrip(EMPTY)[:2] in ("nn", "cn")]
        shape = _typical_shape(kinds) if main or len(kinds) > 1 else None
        if shape is None:
            if not main:
                return []
            found = "".join(f" Line {row.line} reads {quoted(row.text)}." for row in self.rows[-1:])
            raise ValueError(f"The file has no rows of numbers.{found}")
        blocks, repeats = self._blocks(start, stop, shape, main)
        longest = max(blocks, key=lambda block: block[1] - block[0], default=(0, 0))
        blocks = [(a, b) for a, b in blocks if b > a or (main and a >= longest[0])]
        spans = []
        for (first, last), (end, _) in pairwise([*blocks, (stop, stop)]):
            own = _typical_shape(self.kinds[first : last + 1]) if len(blocks) > 1 else shape
            spans.append(self._with_edges(first, last, range(start, end), own or shape, repeats))
            start = spans[-1].last + 1
        return spans

    def _blocks(
        self, start: int, stop: int, shape: _Shape, main: bool
    ) -> tuple[list[tuple[int, int]], set[int]]:
        """The first and last index of each table, and the rows that only repeat a heading."""
        rows, key = self.rows, shape.key
        runs = list(self._runs(start, stop, shape, main))
        blocks = runs[:1]
        repeats: set[int] = set()
        for first, last in runs[1:]:
            begin, end = blocks[-1]
            gap = range(end + 1, first)
            top = [row.cells for row in rows[max(begin - 3, 0) : begin]]
            shorter = min(end - begin, last - first) + 1
            if all(rows[i].cells in top and not is_value(rows[i].cell(key[0])) for i in gap):
                repeats.update(gap)
            elif not main or _parts_tables(rows[end], rows[end + 1 : first], key, shorter):
                blocks.append((first, last))
                continue
            blocks[-1] = (begin, last)
        return blocks, repeats

    def _runs(self, start: int, stop: int, shape: _Shape, main: bool) -> Iterator[tuple[int, int]]:
        # Where the data leave the first cell empty, a name in it makes the row a setting.
        unnamed = not main or (shape.kinds[0] == EMPTY and shape.key[0] == 1)
        is_full = {
            kinds: all(
                shape.allows(position, kinds[position : position + 1]) for position in shape.key
            )
            and (self.separator != SPACES or len(kinds) == shape.width)
            and not (unnamed and kinds[0] == TEXT)
            for kinds in set(self.kinds[start:stop])
        }
        for full, run in groupby(map(is_full.__getitem__, self.kinds[start:stop])):
            length = len(list(run))
            if full:
                yield start, start + length - 1
            start += length

    def _with_edges(
        self, first: int, last: int, room: range, shape: _Shape, repeats: set[int]
    ) -> _Span:
        """The block with the damaged rows at its ends."""
        rows, notes = self.rows, []
        edge = _Edge(shape, self.separator, count=last - first + 1)
        while first - 1 in room and edge.is_damaged(rows[first - 1], rows[first]):
            first -= 1
        if (
            first - 1 in room
            and edge.is_partial(row := rows[first - 1])
            and not _starts_with_t(row)
        ):
            if first - 2 in room and _is_clear_heading(rows[first - 2]):
                first -= 1
            elif row.line + 1 == rows[first].line and len(row.cells) > 1:
                notes.append(f"Line {row.line} ({quoted(row.text)}) was taken for a setting.")
        while last + 1 in room and edge.is_damaged(rows[last + 1], rows[last]):
            last += 1
        if last + 1 in room:
            row = rows[last + 1]
            has_number = edge.is_partial(row) or is_number(row.cell(shape.key[0]))
            if has_number and not any(map(_SUMMARY.match, row.cells)):
                notes.append(f"Line {row.line} ({quoted(row.text)}) was taken for a footer.")
        return _Span(first, last, shape, repeats, notes)


def _is_rule(row: Row) -> bool:
    return bool(RULE.fullmatch(row.text)) and bool(re.search(r"[-=_*~]{3}", row.text))


def _without_column_numbers(rows: list[Row]) -> list[Row]:
    """Printed tables have (1) (2) (3) under their names, which are no negatives."""
    for index, (row, below) in enumerate(pairwise(rows[:50])):
        numbered = len(row.cells) > 1 and all(c == f"({k})" for k, c in enumerate(row.cells, 1))
        if (
            numbered
            and "(" not in below.text
            and not (index and is_value(rows[index - 1].cells[0]))
        ):
            return rows[:index] + rows[index + 1 :]
    return rows


def _typical_shape(rows: list[str]) -> _Shape | None:
    """A long list of settings, each a name and a number, must lose to a short table."""
    votes: dict[tuple[int, ...], Counter[str]] = {}
    totals: dict[tuple[int, ...], float] = {}
    for kinds, count in Counter(rows).items():
        places = tuple(i for i, found in enumerate(kinds) if found in (NUMBER, TIME))
        pure = TEXT not in kinds
        if NUMBER not in kinds:
            vote = 0.05 if pure else 0.0005
        elif len(places) > 1:
            vote = 1.0 if pure else 0.4
        else:
            vote = 0.3 if pure else 0.1 if places == (0,) else 0.001
        if places:
            votes.setdefault(places, Counter())[kinds] = round(count * vote * 1e4)
            totals[places] = totals.get(places, 0) + count * vote
    if not totals:
        return None
    places = max(reversed(totals), key=totals.__getitem__)
    kinds = votes[places].most_common(1)[0][0]
    # A number right after a word may be a setting beside the data, which later rows lack.
    free = tuple(i for i in places if i == 0 or kinds[i - 1] != TEXT)
    return _Shape(kinds, free if len(free) > 1 else places, len(kinds))


def _parts_tables(above: Row, gap: list[Row], key: tuple[int, ...], shorter_side: int) -> bool:
    """Whether the rows between two runs of numbers start a new table, or are damage within one."""
    if len(gap) > 1 and shorter_side == 1 and not any(is_value(r.cell(key[0])) for r in gap):
        return True  # Among settings, one line happens to look like data.
    for row in gap:
        names = [row.cell(position) for position in key]
        if (
            len(set(names)) == len(names) > 1
            and not any(_BROKEN_NUMBER.match(name) or _MISSING.fullmatch(name) for name in names)
            and (len(gap) > 1 or row.line > above.line + 1 or _is_clear_heading(row))
        ):
            return True
    return False


def _is_clear_heading(row: Row) -> bool:
    return not any(map(is_number, row.cells)) and are_clear_names(row.cells)


def _starts_with_t(row: Row) -> bool:
    return len(row.cells) > 2 and role_of(split_heading(row.cells[0]).label) == "t"


@dataclass(frozen=True)
class _Edge:
    """Judges a row just above or below the table."""

    shape: _Shape
    separator: str
    count: int

    def is_partial(self, row: Row) -> bool:
        if self.shape.width == 1 and _BROKEN_NUMBER.match(row.text):
            return True
        return self._fits(row) and any(is_number(row.cell(position)) for position in self.shape.key)

    def is_damaged(self, row: Row, neighbour: Row) -> bool:
        key = self.shape.key
        touches = abs(row.line - neighbour.line) == 1
        lead = row.cell(key[0])
        if row.text.strip(" ") == str(self.count) or not self._fits(row):
            return False
        if kind(lead) == TIME == self.shape.kinds[key[0]]:  # Or the date of the file, if alone.
            is_alike = len(set(forms([lead, neighbour.cell(key[0])]))) == 1
            return self.is_partial(row) or (touches and (is_alike or row.line > neighbour.line))
        if is_number(lead):
            is_tally = lead.isdigit() and _SUMMARY.match(row.cell(key[0] + 1))
            return not is_tally and (touches or len(row.cells) > 1)
        if len(key) == 1:
            is_broken = row.line > neighbour.line and _BROKEN_NUMBER.match(lead) and " " not in lead
            return touches and bool(is_broken or _NO_VALUE.fullmatch(lead))
        looks_broken = _BROKEN_NUMBER.match(lead) or _MISSING.fullmatch(lead)
        return touches and bool(looks_broken) and self.is_partial(row)

    def _fits(self, row: Row) -> bool:
        """Cut at its spaces, a sentence has more cells than the table."""
        width = self.shape.width
        if self.separator != SPACES or len(row.cells) <= width:
            return True
        return sum(map(is_value, row.cells[: width + 1])) >= max(width, 2)

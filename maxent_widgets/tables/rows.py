"""From lines of text to rows of cells: finding the separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import compress, count, islice, repeat
from operator import itemgetter
from typing import Any, NamedTuple

from .kinds import is_value
from .limits import MAX_COLUMNS, check_columns
from .names import are_ours
from .numbers import LIMIT_SIGN, is_number

SPACES = " "
SEPARATORS = ("\t", ";", "|", SPACES, ",")  # On a tie the earlier wins.
COMMENT = re.compile(r"\s*(?:#+(?!N/A|DIV/0|VALUE!|NUM!|REF!|NAME\?|#)|%+|//|!)")
_END_COMMENT = re.compile(r"(?<!\s)\s+(?:#\s|//).*")
_WORD = re.compile(r'"([^"]*)"(?!\S)|([^ \t]+)')
_TORN = re.compile(r"[-+\d.eE]*[\t;, |]+[-+.]?\d")
_LOOSE_LIMIT = re.compile(rf"(?<!\S)({LIMIT_SIGN}) +(?=[-+−.\d])")
_BRACKETED = re.compile(r"[(\[]([^\s\d()\[\]][^\s()\[\]]{0,11})[)\]]")
_FEW_LINES = 100  # So few may hold one quantity each, and so be as long as a column.
_LONGEST_LINE = 100 * MAX_COLUMNS
_LONGEST_BATCHED = 2 * MAX_COLUMNS  # Characters. A longer line may have too many cells.
_BATCH = 500  # Lines that are cut together, unless one of them needs care.
_SAMPLE = 300  # Lines from each of the start, middle and end that decide the separator.


class Row(NamedTuple):
    line: int  # From 1, as an editor or a spreadsheet shows it.
    cells: list[str]  # Trimmed, and without empty ones at the end.
    text: str = ""
    comment: bool = False

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


def trimmed(cells: Iterable[str]) -> list[str]:
    result = list(map(str.strip, cells))
    while result and not result[-1]:
        result.pop()
    return result


def split(text: str, separator: str) -> list[str]:
    if separator == SPACES:
        text = _LOOSE_LIMIT.sub(r"\1", text)
        if '"' not in text and text.isascii():
            return text.split()
        return [inside or word for inside, word in _WORD.findall(text.strip())]
    if separator == "|":
        text = text.strip().removeprefix("|")
    # In CASSY's header, the quotes are part of the cells.
    if '"' in text and not text.startswith('DEF="'):
        try:
            return trimmed(next(csv.reader([text], _dialect(separator))))
        except csv.Error:
            pass
    return trimmed(text.split(separator))


@cache
def _dialect(separator: str) -> Any:
    return csv.reader([], delimiter=separator, skipinitialspace=True).dialect


def text_rows(lines: Sequence[str], separator: str | None = None) -> tuple[list[Row], str]:
    """The rows that are not empty, and their separator."""
    is_filled = list(map(bool, map(str.strip, lines)))
    numbers, filled = list(compress(count(1), is_filled)), list(compress(lines, is_filled))
    separator = separator or _separator(filled)
    few = len(filled) <= _FEW_LINES
    rows: list[Row] = []
    index = 0
    while index < len(filled):
        end = min(index + _BATCH, len(filled))
        batch = filled[index:end]
        if cells := _cut_at_once(batch, separator):
            fields = zip(numbers[index:end], cells, batch, repeat(False))
            rows += map(tuple.__new__, repeat(Row), fields)  # Row(*fields), at twice the speed.
            index = end
        while index < end:
            line, following = _joined(filled, index, separator)
            row = _row(numbers[index], line, separator, few)
            rows += [row] * bool(row.cells)
            index = following
    return rows, separator


def _cut_at_once(lines: list[str], separator: str) -> list[list[str]] | None:
    """What `_row` would give, if no line has a comment or anything else that needs care."""
    text = "\n".join(lines)
    if any(sign in text for sign in ("#", "%", "!", "//", "|")) or not text.isascii():
        return None
    if max(map(len, lines)) > _LONGEST_BATCHED:
        return None
    if separator == SPACES and ("<" in text or ">" in text):
        return None
    if '"' in text:
        if separator == SPACES or 'DEF="' in text or any(line.count('"') % 2 for line in lines):
            return None
        try:
            rows = list(csv.reader(lines, _dialect(separator)))
        except csv.Error:
            return None
    else:
        rows = list(map(str.split, lines, repeat(None if separator == SPACES else separator)))
    is_padded = separator != SPACES and any(gap in text for gap in " \t".replace(separator, ""))
    if is_padded or not all(map(itemgetter(-1), rows)):
        rows = list(map(trimmed, rows))
    return rows if len(rows) == len(lines) and all(rows) else None


def _row(number: int, line: str, separator: str, few: bool) -> Row:
    if comment := COMMENT.match(line):
        line = line[comment.end() :][:_LONGEST_LINE]
    elif len(line) > (longest := _LONGEST_LINE * (50 if few else 1)):
        raise ValueError(f"Line {number} is past the limit of {longest:,} characters.")
    elif '"' not in line and ("#" in line or "//" in line):
        bare = _END_COMMENT.sub("", line)
        line = bare if all(map(is_value, split(bare, separator))) else line
    cells = split(line, separator)
    if not (few or comment):
        check_columns(len(cells))
    return Row(number, cells, line, bool(comment))


def _joined(lines: list[str], index: int, separator: str) -> tuple[str, int]:
    """Mends a quoted cell with line breaks in it, and gives the index of the next line.

    A stray quote never swallows a row of data.
    """
    line = lines[index]
    if line.count('"') % 2 and re.search(
        rf'(?:^|{re.escape(separator)})"(?:[^"]|"")*$', line[-2000:]
    ):
        for last in range(index + 1, min(index + 21, len(lines))):
            if sum(map(is_number, split(lines[last].partition('"')[0], separator))) > 1:
                break
            if lines[last].count('"') % 2:
                return " ".join(lines[index : last + 1]), last + 1
    return line, index + 1


def _separator(lines: list[str]) -> str:
    if lines and are_ours(split(lines[0][:_LONGEST_LINE], ",")):
        return ","
    parts = [lines]
    if len(lines) > 3 * _SAMPLE:
        parts = [lines, lines[len(lines) // 2 :], lines[::-1]]
    most = 3 * _SAMPLE // len(parts)
    uncommented = ((line for line in part if not COMMENT.match(line)) for part in parts)
    lines = [line[:2000] for part in uncommented for line in islice(part, most)]
    scores = {separator: _score(lines, separator) for separator in SEPARATORS}
    best = max(SEPARATORS, key=scores.__getitem__)
    if best == "," and _is_one_column_with_decimal_commas(lines):
        return "\t"
    # A stray number in a title must not cost a table its empty cells.
    if best == SPACES and scores["\t"] > 0.8 * scores[SPACES] and _has_empty_cells(lines):
        best = "\t"
    # Tabs that only line the columns up, or that take turns with spaces, are white space.
    if best == "\t" and scores[SPACES] and _is_padded_with_tabs(lines):
        return SPACES
    return best


def _score(lines: list[str], separator: str) -> float:
    """How well `separator` yields rows of numbers, all of one shape."""
    shapes: dict[int, float] = {}
    heads = (line for line in lines[:_FEW_LINES] if separator != SPACES and separator in line)
    units = {f" {unit}" for line in heads for unit in _BRACKETED.findall(line)}
    for line in lines:
        cells = [cell for cell in split(line, separator) if cell]
        for unit in filter(line.__contains__, units):  # "5.5 g" under "mass (g)" is a number.
            cells = [cell.removesuffix(unit) for cell in cells]
        numbers = [cell for cell in cells if is_value(cell)]
        if not any(map(is_number, numbers)):
            continue
        rest = [cell for cell in cells if cell not in numbers]
        # "0,5;1,2" cut at its commas leaves "5;1": the sign of a wrong separator.
        torn = any(_TORN.match(cell) for cell in cells[:2] if cell in rest)
        if separator == SPACES:  # Likewise "10:00,a,80.5", after a date with spaces in it.
            torn = torn or any("," in cell and is_value(cell.partition(",")[0]) for cell in rest)
        several = len(numbers) > 1
        weight = 1 if several and not torn else 0.3 if len(cells) == 1 else 0.01
        shapes[len(numbers)] = shapes.get(len(numbers), 0) + weight * (0.9 if rest else 1)
    return max(shapes.values(), default=0) + 0.1 * sum(shapes.values())


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    """Whether "4,080" is one number. It is two unless the file shows otherwise."""
    numbers = [line.strip() for line in lines if is_number(line)]
    words = [line for line in lines if not is_number(line)]
    if not numbers or any("," in line for line in words) or any("." in n for n in numbers):
        return False
    padded = any(re.search(r",0\d", number) for number in numbers)
    whole = sum("," not in number for number in numbers)
    return padded or whole > len(numbers) / 5


def _is_padded_with_tabs(lines: list[str]) -> bool:
    """Whether rows with the same count of numbers hold them between different tabs."""
    layouts: dict[int, Counter[tuple[bool, ...]]] = {}
    for line in lines:
        words = line.split()
        if all(map(is_number, words)) and not re.search(r"\d \d{3}\b", line):
            layout = tuple(map(bool, split(line, "\t")))
            layouts.setdefault(len(words), Counter())[layout] += 1
    usual = max(layouts.values(), key=Counter.total, default=Counter())
    return len(usual) > 1 and not _has_empty_cells(lines)


def _has_empty_cells(lines: list[str]) -> bool:
    """Whether tabs leave gaps in rows of numbers, under a header that names every place."""
    rows = [split(line, "\t") for line in lines]
    data = [row for row in rows if any(row) and all(is_value(cell) for cell in row if cell)]
    width = max(map(len, data), default=0)
    return any("" in row for row in data) and any(
        len(row) >= width and all(row) and not any(map(is_value, row)) for row in rows
    )

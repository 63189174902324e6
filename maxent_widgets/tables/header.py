"""Finding the names and units of the columns in the rows above a table."""

import re
from collections.abc import Iterator

from .kinds import is_value
from .layout import RULE, TableLayout
from .names import Heading, are_ours, is_unit, split_heading, unbracketed
from .numbers import is_number
from .roles import are_clear_names, role_of
from .rows import SEPARATORS, SPACES, Row, split
from .times import is_time

_REACH = 4  # Rows above the table in which names are sought, past remarks in between.
_INTRODUCTION = re.compile(r"^\s*(data|columns?|fields?|names?|units?)\s*[:=]\s*", re.IGNORECASE)
# How titles and settings begin, and names of columns do not.
_REMARK = re.compile(
    r"(saved|created|exported|generated|recorded|measured|written|begin|end|operator|user|author"
    r"|title|file(name)?|instrument|device|version|comments?|notes?|experiment|project)\b",
    re.IGNORECASE,
)


def find_headings(layout: TableLayout, separator: str) -> list[Heading]:
    """One heading for each column that has a name; an empty list if there is no header."""
    above = [row for row in layout.above[-2 * _REACH :] if not RULE.fullmatch(row.text)]
    found = [(row, _names(row, layout, separator)) for row in reversed(above[-_REACH:])]
    fitting = [(row, names) for row, names in found if names]
    if not fitting:
        return []
    (row, nearest), upper = fitting[0], fitting[1][1] if len(fitting) > 1 else []
    if upper and _are_units(nearest, upper, layout.key):
        return _with_units(upper, nearest)
    if len(fitting) > 2 and not are_clear_names(nearest):  # Names, units, then a row of comments.
        third = fitting[2][1]
        if are_clear_names(third) and all(is_unit(upper[i]) for i in layout.key if i < len(upper)):
            return _with_units(third, upper)
    if row.comment and not are_clear_names(nearest):  # A remark that happens to have as many words.
        row, nearest = next((fit for fit in fitting if are_clear_names(fit[1])), fitting[0])
    if row is not found[0][0] and separator != SPACES and not found[0][0].comment:
        units = found[0][0].cells  # Given for some of the columns only.
        if all(is_unit(unit) for unit in units if unit):
            return _with_units(nearest, units)
    if not are_ours(nearest) and _is_unrelated(row, nearest, layout, separator):
        return [Heading(name) for name in nearest]  # Good enough to choose by, not to label with.
    return [split_heading(name) for name in nearest]


def _is_unrelated(row: Row, names: list[str], layout: TableLayout, separator: str) -> bool:
    """Whether this is a title or a setting that happens to have a word for each column."""
    headings = [split_heading(name) for name in names if name]
    if any(name.count("(") != name.count(")") for name in names):
        return True
    if any(re.search(r"\w=[^\s)\]]+$", heading.label) for heading in headings[:1]):
        return True
    if any(heading.unit or role_of(heading.label) in ("t", "s") for heading in headings):
        return False
    between = [other for other in layout.above[-2 * _REACH :] if other.line > row.line]
    settings_follow = any(any(map(is_number, r.cells)) and not r.comment for r in between)
    words = row.text.split()
    if len(names) == 1 and is_number(words[-1]) and row.line + 1 < layout.body[0].line:
        return True
    is_prose = (row.comment or separator == SPACES) and words == names and "  " not in row.text
    is_sentence = is_prose and "\t" not in row.text and words[0].istitle() and words[-1].islower()
    is_sentence = is_sentence and min(len(words[0]), len(words[-1])) > 2
    is_remark = (is_prose or len(names) == 2) and bool(_REMARK.match(names[0]))
    has_colon = any(name.endswith(":") or "=" in name for name in names) and is_prose
    return (
        settings_follow
        or is_sentence
        or is_remark
        or has_colon
        or row.text.startswith(("$", "<", ">"))
    )


def _with_units(names: list[str], units: list[str]) -> list[Heading]:
    headings = [split_heading(name) for name in names]
    for index, unit in enumerate(units[: len(headings)]):
        if unit not in ("", "-"):
            headings[index] = headings[index]._replace(unit=unbracketed(unit))
    return headings


def _are_units(cells: list[str], upper: list[str], key: tuple[int, ...]) -> bool:
    cells = [cells[position] for position in key if position < len(cells) and cells[position]]
    if all(map(is_unit, cells)):
        return True
    names_t = any(role_of(split_heading(cell).label) == "t" for cell in cells)
    return any(map(is_unit, cells)) and not names_t and are_clear_names(upper)


def _names(row: Row, layout: TableLayout, separator: str) -> list[str]:
    """The row as one name for each column, or [] if it cannot be cut that way."""
    if separator != SPACES and not _INTRODUCTION.match(row.text):
        cells = row.cells
        # R writes quoted row numbers, and no name for them.
        if len(cells) == layout.width - 1 > 1 and re.match(r'"1"\W[^"]', layout.body[0].text):
            cells = ["", *cells]
        if _fits(cells, layout.key) or are_ours(cells):
            return cells
        if not row.comment and (len(row.cells) > 1 or "  " not in row.cells[0]):
            return []
    for cells in _cuts(_INTRODUCTION.sub("", row.cells[0] if len(row.cells) == 1 else row.text)):
        if len(cells) == layout.width and _fits(cells, layout.key):
            return cells
    return []


def _fits(cells: list[str], key: tuple[int, ...]) -> bool:
    names = [cells[position] if position < len(cells) else "" for position in key]
    if sum(map(bool, names)) < max(min(2, len(key)), len(key) / 2):
        return False
    if is_time(names[0]) or (len(cells) == 2 and is_value(cells[1])):
        return False  # Such as "Date, 2025-03-14".
    if any(map(is_number, names)):  # Such as "time, 10, 20, 30" over three temperatures.
        return len(key) > 2 and role_of(split_heading(names[0]).label) == "t"
    return not names[0].endswith((":", "=")) and not re.fullmatch(r"\[[^]]{4,}\]", "".join(names))


def _cuts(text: str) -> Iterator[list[str]]:
    """Ways to cut a line into names that may have spaces in them."""
    text = text.strip()
    for separator in SEPARATORS:
        if separator != SPACES:
            yield split(text, separator)
    yield re.split(r"\s{2,}|\t", text)
    yield re.split(r"(?<=[)\]])\s+", text)
    yield re.findall(r"\S+(?:\s+(?:\([^)]*\)|\[[^\]]*\]|/\s+\S+))?", text.replace('"', ""))
    yield split(text, SPACES)

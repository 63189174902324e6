"""From the cells of one column to its values."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from .kinds import forms
from .numbers import Numeral, numeral, quoted, split_limit
from .questions import DecimalMarkError

# SCPI instruments write 9.9e37 for an overload and 9.91e37 for "not a number"; an HP 3458A 1e38.
OVERLOADS = (9.9e37, 9.91e37, 1e38)
_SIMPLE = re.compile(r"[+-]?(?:1{1,300}|1{0,300}[.,]1{1,300})(?:[eE][+-]?1{1,4})?")
_THREE_DECIMALS = re.compile(r"[+-]?1{1,3}[.,]111(?!1|[eE])")

Locate = Callable[[int, str], str]  # Puts the place of a row's cell in front of its problem.


class Values(NamedTuple):
    numbers: Array
    unit: str
    faults: dict[int, str]  # By row: why its cell is of no use.
    beyond: NDArray[np.int_] | None = None  # −1, 0 or +1 for each row, if limits were read.


def is_overload(value: float) -> bool:
    return any(math.isclose(abs(value), code, rel_tol=1e-6) for code in OVERLOADS)


def marks_shown(numerals: Iterable[Numeral | None]) -> set[str]:
    """The decimal marks that these numbers show beyond doubt."""
    return {number.mark for number in numerals if number and number.mark and not number.doubtful}


def examples(cells: Sequence[str], shapes: Sequence[str]) -> list[Numeral]:
    """A few numbers that show as much about the decimal mark as all of `cells` do."""
    of_shape = dict(zip(shapes, cells, strict=True))
    unsure = set(filter(_THREE_DECIMALS.match, of_shape))
    # Zeros at the ends are the only digits that matter: 0.125 and 12.500 tell more than 1.234.
    distinct = {cells[index] for index in _among(shapes, unsure)}
    by_zeros = {(len(c), c.lstrip("+-")[0] == "0", c[-1] == "0", "," in c): c for c in distinct}
    found = (numeral(split_limit(cell)[1]) for cell in [*of_shape.values(), *by_zeros.values()])
    return [number for number in found if number]


def column_values(
    cells: Sequence[str],
    unit: str,
    usual_mark: str,
    decimal: str | None,
    locate: Locate,
    others: Sequence[Numeral] = (),
) -> Values:
    """`unit` is the heading's, and `usual_mark` the rest of the table's decimal mark, or "".

    `others` are examples from this column's rows that are not read.
    A cell that puts the whole column in doubt raises, as leaving its row out is no remedy.
    """
    shapes = forms(cells)
    distinct = set(shapes)
    simple = set(filter(_SIMPLE.fullmatch, distinct))
    numbers, faults, unit = _numerals(cells, _among(shapes, distinct - simple), unit, locate)
    shown = [*examples(cells, shapes), *numbers.values()] if simple else list(numbers.values())
    marks = {mark: decimal or _settle(mark, [*shown, *others], usual_mark) for mark in ".,"}
    for mark in ".,":
        if marks[mark] != mark and (unsure := {shape for shape in simple if mark in shape}):
            numbers |= _numerals(cells, _among(shapes, unsure), unit, locate)[0]
    has_commas = any("," in shape for shape in simple)
    texts = "\n".join(cells).replace(",", ".").split("\n") if has_commas else list(cells)
    for index in (*numbers, *faults):
        texts[index] = "nan"
    values = np.fromiter(map(float, texts), float, len(texts))
    for index in sorted(numbers):
        number = numbers[index]
        if number.doubtful and not marks[number.mark]:
            problem = f"{quoted(cells[index])} is ambiguous, as it may be {number.either()}"
            raise DecimalMarkError(locate(index, problem))
        values[index] = number.value(marks.get(number.mark, ""))
    for index in np.flatnonzero(np.abs(values) > 1e37).tolist():
        if math.isinf(values[index]):
            faults[index] = f"{quoted(cells[index])} is too large to compute with"
        elif is_overload(values[index]):
            faults[index] = (
                f"{quoted(cells[index])} is an instrument's code for overload, not a reading"
            )
    return Values(values, unit, faults)


def is_limit(cell: str, unit: str) -> bool:
    side, rest = split_limit(cell)
    return bool(side and _in_unit(rest, unit))


def without_signs(cells: Sequence[str], unit: str) -> tuple[list[str], NDArray[np.int_]]:
    """The cells with each limit as a plain number, and on which side of it the reading lies."""
    shapes, bare, beyond = forms(cells), list(cells), np.zeros(len(cells), int)
    for index in _among(shapes, {shape for shape in set(shapes) if split_limit(shape)[0]}):
        if is_limit(cells[index], unit):
            beyond[index], bare[index] = split_limit(cells[index])
    return bare, beyond


def _in_unit(cell: str, unit: str) -> Numeral | None:
    return (numeral(cell.removesuffix(unit)) if unit else None) or numeral(cell)


def _among(shapes: Sequence[str], wanted: set[str]) -> list[int]:
    return list(compress(range(len(shapes)), map(wanted.__contains__, shapes))) if wanted else []


def _numerals(
    cells: Sequence[str], indices: list[int], unit: str, locate: Locate
) -> tuple[dict[int, Numeral], dict[int, str], str]:
    """The numbers and the faults among these cells, and the unit that they or the heading give."""
    numbers, faults, cell_unit = {}, {}, unit
    for index in indices:
        cell = cells[index]
        number = _in_unit(cell, unit)
        if not number and is_limit(cell, unit):
            faults[index] = f"{quoted(cell)} is a limit, not a value"
        elif not number:
            faults[index] = f"{quoted(cell)} is not a number" if cell else "the cell is empty"
        elif number.unit and cell_unit not in ("", number.unit):
            raise ValueError(
                locate(index, f"{quoted(cell)} is not in {cell_unit}, the column's unit")
            )
        else:
            numbers[index], cell_unit = number, number.unit or cell_unit
    return numbers, faults, cell_unit


def _settle(mark: str, column: list[Numeral], usual_mark: str) -> str:
    """The decimal mark by which to read numbers like 1,234 (`mark` ","), or "" to ask."""
    other = "," if mark == "." else "."
    shown = marks_shown(column)
    if other in shown:
        if any(number.grouped and number.mark == other for number in column):
            return other
        return mark if mark == "." and mark in shown else ""
    if mark in shown or usual_mark == mark:
        return mark
    if not usual_mark:
        return mark if mark == "." and not _may_be_grouped(column) else ""
    # Counts that fall from 1,234 to 987, in a table whose decimal mark is the other one.
    return other if any(re.fullmatch(r"\d{2,3}", number.digits) for number in column) else ""


def _may_be_grouped(column: list[Numeral]) -> bool:
    """Whether whole numbers beside the likes of 1.234 hint that its point groups thousands."""
    longest = max((len(n.digits) for n in column if not n.mark and not n.suffix), default=0)
    # Whoever writes 12.500 for 12.5 would not write 87 for 87.000.
    padded = any(number.doubtful and number.digits.endswith("0") for number in column)
    return longest == 3 or (longest == 2 and padded and not any(n.suffix for n in column))

"""Columns of labels, which tell the rows of several samples apart."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from .catalogue import Catalogue
from .numbers import numeral, quoted
from .roles import names_a_group, names_a_remark, role

_DECORATION = re.compile(r"[\s*_]|</?\w+>|\.$")
_MOST_SHOWN = 6  # Labels in a message.
_FEWEST_ROWS = 3  # For each number, if it is to pass for a label with no name to say so.


class LabelColumn(NamedTuple):
    position: int
    name: str | int  # What chooses the column.
    title: str
    values: list[str]  # In the order of the file.

    @property
    def problem(self) -> str:
        return (
            f"The rows may be of several samples, as {self.title} holds "
            f"{len(self.values):,} labels ({_shown(self.values)})."
        )

    @property
    def advice(self) -> str:
        first = self.values[0]
        value = first if re.fullmatch(r"0|[1-9]\d*", first) else repr(first)
        return (
            f"{self.problem} Give read_table where={{{self.name!r}: {value}}} for one of them, "
            f"or by={self.name!r} for all, with their labels."
        )


def matching(cells: Sequence[str], wanted: Any, title: str, unit: str, mark: str) -> list[bool]:
    """Which rows have the `wanted` label, or one of several. `mark` is the decimal mark."""
    is_list = isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes)
    present, chosen = list(dict.fromkeys(cells)), set()
    for value in wanted if is_list else [wanted]:
        if not (found := _spellings(value, present, unit, mark)):
            named = quoted(value) if isinstance(value, str) else value
            raise ValueError(f"No row has {named} in {title}, only {_shown(present)}.")
        chosen.update(found)
    if not chosen:
        raise ValueError(f"The list of labels for {title} must name at least one.")
    return [cell in chosen for cell in cells]


def _spellings(value: object, present: list[str], unit: str, mark: str) -> list[str]:
    """Text matches as it is, or else in any case or as a number."""
    if not isinstance(value, str | Real | np.bool_):
        raise TypeError(f"where takes a text, a number or a list of them, not {value!r}.")
    text = str(value).strip().removesuffix(":")
    if isinstance(value, str) and text in present:
        return [text]
    number = _number(text, unit, mark) if isinstance(value, str) else float(value)
    return [
        label
        for label in present
        if label.casefold() == text.casefold()
        or math.isclose(_number(label, unit, mark), number, rel_tol=1e-15)
    ]


def lookalikes(cells: Sequence[str], title: str, taken: set[str] | None = None) -> list[str]:
    """A note, if a label seems to be typed in several ways; of `taken`, if only some ways are."""
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(cells):
        plain = unicodedata.normalize("NFKC", label).casefold()
        spellings.setdefault(_DECORATION.sub("", plain), []).append(label)
    alike = [labels for labels in spellings.values() if len(labels) > 1]
    return [
        f"{_shown(labels)} in {title} look alike, and were taken for different labels."
        for labels in alike
        if taken is None or 0 < len(taken.intersection(labels)) < len(labels)
    ][:1]


def _number(label: str, unit: str, mark: str) -> float:
    """A label such as 1D2 or 5m is a name."""
    number = numeral(label.removesuffix(unit))
    is_plain = number and not number.suffix and "d" not in label.removesuffix(unit).lower()
    return number.value(mark) if number and is_plain else math.nan


def as_groups(cells: Sequence[str], mark: str) -> NDArray[Any]:
    """Numbers, unless that would lose something: 007, or 1.1 beside 1.10."""
    numbers = {label: _number(label, "", mark) for label in set(cells)}
    is_lossless = len(set(numbers.values())) == len(numbers) and all(
        abs(number) < 1e15 and not re.match(r"0\d", label) for label, number in numbers.items()
    )
    if not is_lossless:
        return np.array(cells, str)
    is_whole = all(number.is_integer() for number in numbers.values())
    return np.array([numbers[label] for label in cells], int if is_whole else float)


def label_columns(
    columns: Catalogue, taken: Sequence[int], settings: Callable[[], list[Array]]
) -> list[LabelColumn]:
    """The unread columns that seem to part the rows into samples; first those named so.

    `settings` gives the values of t, or nothing while t is not chosen.
    """
    parts = [part for i in columns.times for part in columns.time_parts(i)]
    found = []
    for i, heading in enumerate(columns.headings[: columns.width]):
        if i in taken or i in parts or role(heading) == "sigma" or names_a_remark(heading):
            continue
        if 2 * len(set(sample := columns.cells(i))) > len(sample) + 1:
            continue
        cells = columns.labels(i)
        counts = Counter(filter(None, cells))
        if sum(count > 1 for count in counts.values()) < 2:
            continue
        if names_a_group(heading) or (
            2 * counts.total() > len(cells)
            and _are_samples(cells, columns.has_numbers(i), settings())
        ):
            is_unique = heading.text and columns.names.count(heading.text) == 1
            found.append(
                LabelColumn(i, heading.text if is_unique else i, columns.title(i), [*counts])
            )
    return sorted(found, key=lambda labels: not names_a_group(columns.headings[labels.position]))


def _are_samples(cells: list[str], are_numbers: bool, settings: list[Array]) -> bool:
    """Whether the labels share a range of settings, and numbers also come in blocks or in turn.

    So a meter's range, which changes along a sweep, is no label, nor is a flickering temperature.
    """
    places = {label: place for place, label in enumerate(dict.fromkeys(cells))}
    codes, count = np.array([places[cell] for cell in cells]), len(places)
    steps = np.diff(codes)
    in_turn = np.mean(steps % count == 1) > 0.9
    if are_numbers and (len(codes) < _FEWEST_ROWS * count or not (in_turn or steps.min() >= 0)):
        return False
    order, ends = np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]
    for t in settings:
        runs = [run[np.isfinite(run)] for run in np.split(t[order], ends)]
        spans = np.array(sorted((run.min(), run.max()) for run in runs if len(run) > 1))
        if len(spans) < 2 or not (spans[1:, 0] < spans[:-1, 1]).any():
            return False
        is_swept = all((np.diff(run) >= 0).all() or (np.diff(run) <= 0).all() for run in runs)
        if are_numbers and len(settings) == 1 and not is_swept:
            return False
    return True


def _shown(labels: list[str]) -> str:
    return ", ".join(map(quoted, labels[:_MOST_SHOWN])) + ", …" * (len(labels) > _MOST_SHOWN)

"""The recorded measurements, excluded ones too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import chain, compress
from operator import is_not
from typing import Any, ClassVar, overload

import numpy as np

from ..inference.clip import Clip
from ..models.layout import Setting, Value

_BLOCK = 256  # rows


@dataclass(frozen=True, slots=True)
class Measurement:
    index: int
    t: Setting
    s: Value
    sigma: Value  # or None
    chooser: str  # "start-up", "maxent", "user" or "import"
    suggested_t: Setting  # or None
    excluded: bool
    time: datetime
    simulated: bool = False
    beyond: Value = None  # like `s`, ±1 where that is only a limit; None if no number is one
    unclipped: tuple[Value, Value] | None = field(default=None, repr=False)  # `s` and `beyond`
    is_check: ClassVar[bool] = False

    @property
    def as_read(self) -> "Measurement":
        """Before any remedy for clipping made a limit of it."""
        read = self.unclipped
        return self if read is None else replace(self, s=read[0], beyond=read[1], unclipped=None)

    def under(self, clips: Sequence[Clip]) -> "Measurement":
        row = self.as_read
        if not clips:
            return row
        s, sides = np.array(row.s), np.array(row.beyond or 0)
        for clip in clips:
            s, sides = clip.censored(s, sides)
        if (beyond := stored_sides(sides)) == row.beyond:
            return row
        value = tuple(s.tolist()) if s.ndim else float(s)
        return replace(row, s=value, beyond=beyond, unclipped=(row.s, row.beyond))


def stored_sides(sides: Any) -> Value:
    """One reading's `beyond`, from a number or from one for each channel."""
    if sides is None or not np.any(sides):
        return None
    return tuple(map(int, sides)) if np.ndim(sides) else int(sides)


def as_rows(column: np.ndarray | None) -> tuple[Value, ...] | None:
    """(N,) or (N, channels), as it is stored."""
    if column is None:
        return None
    return tuple(map(tuple, column.tolist()) if column.ndim > 1 else column.tolist())


def sides_of(rows: Sequence[Measurement], width: int) -> np.ndarray:
    """(N, width)"""
    sides = np.zeros((len(rows), width), int)
    for place, row in enumerate(rows):
        if row.beyond:
            sides[place] = row.beyond
    return sides


class CheckMeasurement(Measurement):
    """The answer to a query that tested the model."""

    __slots__ = ()
    is_check = True


Rows = tuple[Measurement, ...]


class Measurements(Sequence[Measurement]):
    """Like a tuple, but kept in blocks, so that a change copies only the rows of one."""

    def __init__(self, blocks: tuple[Rows, ...] = ()) -> None:
        self._blocks = blocks  # all are full but the last
        self._count = _BLOCK * (len(blocks) - 1) + len(blocks[-1]) if blocks else 0

    @property
    def have_errors(self) -> bool:
        """Either all have a sigma of their own, or none."""
        return bool(self) and self[0].sigma is not None

    def followed_by(self, rows: Rows) -> "Measurements":
        return self._ending(self._count // _BLOCK, self[self._count // _BLOCK * _BLOCK :] + rows)

    def first(self, count: int) -> "Measurements":
        return self._ending(count // _BLOCK, self[count // _BLOCK * _BLOCK : count])

    def _ending(self, kept: int, rows: Rows) -> "Measurements":
        more = (rows[i : i + _BLOCK] for i in range(0, len(rows), _BLOCK))
        return Measurements((*self._blocks[:kept], *more))

    def replacing(self, *rows: Measurement) -> "Measurements":
        blocks = list(self._blocks)
        for row in rows:
            number, place = divmod(row.index, _BLOCK)
            blocks[number] = (*blocks[number][:place], row, *blocks[number][place + 1 :])
        return Measurements(tuple(blocks)) if rows else self

    def changed_since(self, earlier: "Measurements") -> list[Measurement]:
        """The rows that have been replaced."""
        pairs = zip(self._blocks, earlier._blocks, strict=True)
        blocks = compress(pairs, map(is_not, self._blocks, earlier._blocks))
        return [row for new, old in blocks for row in compress(new, map(is_not, new, old))]

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Measurement]:
        return chain.from_iterable(self._blocks)

    @overload
    def __getitem__(self, index: int) -> Measurement: ...
    @overload
    def __getitem__(self, index: slice) -> Rows: ...
    def __getitem__(self, index: int | slice) -> Measurement | Rows:
        chosen = range(self._count)[index]
        if isinstance(chosen, int):
            return self._blocks[chosen // _BLOCK][chosen % _BLOCK]
        if chosen.step != 1:
            return tuple(self)[index]
        number, place = divmod(chosen.start, _BLOCK)
        blocks = self._blocks[number : chosen.stop // _BLOCK + 1]
        return tuple(chain.from_iterable(blocks))[place : place + len(chosen)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and (self is other or self[:] == tuple(other))

"""The recorded measurements, excluded ones too."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import ClassVar, overload

from ..models.layout import Setting, Value

_MOST_RECENT = 256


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
    is_check: ClassVar[bool] = False


class CheckMeasurement(Measurement):
    """The answer to a query that tested the model."""

    __slots__ = ()
    is_check = True


Rows = tuple[Measurement, ...]


class Measurements(Sequence[Measurement]):
    """Like a tuple, but a step copies only the recent rows, however many were imported."""

    def __init__(self, older: Rows = (), recent: Rows = ()) -> None:
        if len(recent) > _MOST_RECENT:
            older, recent = older + recent, ()
        self._older, self._recent = older, recent

    def followed_by(self, rows: Rows) -> "Measurements":
        return Measurements(self._older, self._recent + rows)

    def first(self, count: int) -> "Measurements":
        if count < len(self._older):
            return Measurements(self._older[:count])
        return Measurements(self._older, self._recent[: count - len(self._older)])

    def replacing(self, *rows: Measurement) -> "Measurements":
        if not rows:
            return self
        new = {row.index: row for row in rows}
        return Measurements(tuple(new.get(row.index, row) for row in self))

    def __len__(self) -> int:
        return len(self._older) + len(self._recent)

    def __iter__(self) -> Iterator[Measurement]:
        return chain(self._older, self._recent)

    @overload
    def __getitem__(self, index: int) -> Measurement: ...
    @overload
    def __getitem__(self, index: slice) -> Rows: ...
    def __getitem__(self, index: int | slice) -> Measurement | Rows:
        chosen, border = range(len(self))[index], len(self._older)
        if isinstance(chosen, int):
            return self._older[chosen] if chosen < border else self._recent[chosen - border]
        if chosen.step == 1 and chosen.start >= border:
            return self._recent[chosen.start - border :][: len(chosen)]
        return (self._older + self._recent)[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and (self is other or self[:] == tuple(other))

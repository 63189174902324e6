"""The analysis of the measurements in use, built only when it is asked for.

An exclusion or a correction calls for a new analysis of them all. If each built one at once, many
in a row would take time in proportion to the square of their number.
"""

import threading
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ..diagnostics.review import Review
from ..diagnostics.tracked import empty_review
from ..inference.setup import InferenceSetup
from .measurements import Measurement, Measurements, sides_of

T = TypeVar("T")
U = TypeVar("U")
Counts = tuple[int, "Counts"] | None

_building = threading.RLock()  # no inference runs under it


class Deferred(Generic[T]):
    """`step(source.get())`, or without a step just `source`. It is worked out once."""

    def __init__(self, source: Any, step: Callable[[Any], T] | None = None) -> None:
        self._held = source, step

    @property
    def is_ready(self) -> bool:
        return self._held[1] is None

    def then(self, step: Callable[[T], U]) -> "Deferred[U]":
        """At once, if this one is ready."""
        return Deferred(step(self.get())) if self.is_ready else Deferred(self, step)

    def get(self) -> T:
        if not self.is_ready:
            with _building:
                path = [self]  # too long for recursion
                while not path[-1].is_ready:
                    path.append(path[-1]._held[0])
                value = path.pop()._held[0]
                for one in reversed(path):
                    value = one._held[1](value)  # type: ignore[misc]
                    one._held = value, None
        return self._held[0]


class Trail(NamedTuple):
    """An analysis, with its number of readings and those of its forebears, as nested pairs."""

    setup: InferenceSetup
    analysis: Deferred[Review]
    counts: tuple[int, Counts]

    @classmethod
    def of(cls, setup: InferenceSetup, rows: Sequence[Measurement]) -> "Trail":
        return cls(setup, Deferred(empty_review(setup)), (0, None))._with(rows)

    def followed(self, old: Measurements, new: Measurements) -> "Trail":
        """That of `new`, by the shortest way from this one of `old`."""
        if new is old:
            return self
        if len(new) > len(old):
            return self._with(new[len(old) :])
        count, earlier = self.counts
        if len(new) < len(old):
            count -= _in_use(old[len(new) :])
            # Going back to the very same object brings back the very same suggestion.
            if count == self.counts[0]:
                return self
            if earlier is not None and count == earlier[0]:
                return Trail(self.setup, self.analysis.then(_parent), earlier)
        else:
            changed = new.changed_since(old)
            self._check(changed)
            count += _in_use(changed) - _in_use([old[row.index] for row in changed])
        anew = Deferred(Deferred(empty_review(self.setup)), lambda empty: _extended(empty, new))
        return Trail(self.setup, anew, (count, (0, None) if count else None))

    def _with(self, rows: Sequence[Measurement]) -> "Trail":
        if not (more := _in_use(rows)):
            return self
        if not self.analysis.is_ready:
            self._check(rows)
        analysis = self.analysis.then(lambda earlier: _extended(earlier, rows))
        return Trail(self.setup, analysis, (self.counts[0] + more, self.counts))

    def _check(self, rows: Sequence[Measurement]) -> None:
        """Readings that the noise law cannot take must be refused now, before they are stored."""
        _extended(empty_review(self.setup), rows)


def _in_use(rows: Sequence[Measurement]) -> int:
    return sum(not row.excluded for row in rows)


def _parent(analysis: Review) -> Review:
    assert analysis.parent is not None
    return analysis.parent


def _extended(analysis: Review, added: Sequence[Measurement]) -> Review:
    rows = [row for row in added if not row.excluded]
    if not rows:
        return analysis
    sigma = None if rows[0].sigma is None else np.array([row.sigma for row in rows])
    layout = analysis.setup.layout
    t, s = layout.array([row.t for row in rows]), np.array([row.s for row in rows])
    order = np.array([row.index for row in rows], dtype=float)
    visited = t if len(rows) == len(added) else layout.array([row.t for row in added])
    sides = sides_of(rows, layout.width)
    return analysis.extended(t, s, sigma, order, sides, (visited, added[0].index))

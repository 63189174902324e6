"""What a reading is: a row for each channel, with its settings and its place in the run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..models.base import Separable
from ..models.course import Course
from ..models.space import as_columns

_R = TypeVar("_R", bound="Rows")
_CLEAR_OF_ZERO = 3.0  # ranges of the readings


@dataclass(eq=False)
class Rows:
    """Where N numbers are read: `settings` (N, k), `channel` (N,) and `order` (N,).

    `order` is the place in the run, from 0, and `width` counts the channels. The `course` is that
    of the run; rows without one are read by a settled apparatus. Rows are never changed, but not
    frozen: that would slow every step.
    """

    settings: Array
    channel: NDArray[np.intp]
    order: Array
    width: int
    course: Course | None = field(default=None, kw_only=True)

    @staticmethod
    def at(
        settings: Array, width: int = 1, order: Array | float = 0.0, course: Course | None = None
    ) -> "Rows":
        """Of whole readings at these settings, (T,) or (T, k)."""
        settings, places = as_columns(settings), order + np.zeros(len(settings))
        if width == 1:
            return Rows(settings, np.zeros(len(places), np.intp), places, 1, course=course)
        channel = np.arange(len(places) * width) % width
        return Rows(settings.repeat(width, 0), channel, places.repeat(width), width, course=course)

    def __len__(self) -> int:
        return len(self.order)

    @property
    def t(self) -> Array:
        """The first setting."""
        return self.settings[:, 0]

    @property
    def table(self) -> Array:
        """As the `t` of a model's `columns`."""
        return self.settings if self.width == 1 else np.column_stack([self.settings, self.channel])

    @property
    def membership(self) -> Array:
        """(channels, N): 1 in the rows of each."""
        return np.eye(self.width)[:, self.channel]

    @property
    def previous(self) -> Array:
        """(N, k): the settings of the reading before each, even if that one is excluded."""
        return self.course.previous(self.order, self.settings) if self.course else self.settings

    def columns(self, model: Separable, theta: Array) -> Sequence[Array]:
        return self.placed(model).columns(self.table, theta)

    def signals(self, model: Separable, theta: Array, amplitudes: Array) -> Array:
        """(N, n), for θ (d, n) and amplitudes (m, n)."""
        return self.placed(model).evaluate(self.table, theta, amplitudes)

    def select(self: _R, which: slice | NDArray | list[int]) -> _R:
        fields: list[Any] = [x[which] if type(x) is np.ndarray else x for x in self._fields()]
        return type(self)(*fields, course=self.course)

    def without(self: _R, numbers: Sequence[int]) -> _R:
        return self.select(np.delete(np.arange(len(self)), numbers)) if len(numbers) else self

    def followed_by(self: _R, *others: "Rows") -> _R:
        """An array that only some of them have is 0 in the rest."""
        parts: list[Rows] = [self, *others]
        joined = []
        for each in zip(*(part._fields() for part in parts), strict=False):
            if np.ndarray not in map(type, each):
                joined.append(each[0])
                continue
            pairs = zip(each, parts, strict=True)
            joined.append(np.concatenate([0 * x.order if own is None else own for own, x in pairs]))
            joined[-1].flags.writeable = False
        courses = (part.course for part in reversed(parts))
        return type(self)(*joined, course=next(filter(None, courses), None))

    def placed(self, model: Separable) -> Separable:
        return model.at(self.order[:, None], self.course) if model.drifts else model

    def _fields(self) -> Iterable[Any]:
        return map(self.__dict__.__getitem__, self.__match_args__)


class Slow(NamedTuple):
    """For each channel: the variance of its slow noise over that of its typical white noise, and
    the readings over which it forgets."""

    ratios: Array
    memories: Array


@dataclass(eq=False)
class Readings(Rows):
    """Rows with their values `s`, in the units of the signal: a share, for successes among shots.

    sigma    the readings' own errors
    beyond   +1 or −1 where the value is only known to lie above or below `s`, and otherwise 0
    factors  on each variance, for the noise that a fit leads one to expect there
    spikes   likewise, for a reading that strays
    scatter  a sum of squared, whitened residuals that the values hide, as rounded ones do
    slow     the noise that neighbours in the run share
    blur     (N, k): further noise that all rows share, B·Bᵀ, at a scale of 1
    expected the signal of the fit that these were found from
    """

    s: Array
    sigma: Array | None = None
    beyond: Array | None = None
    factors: Array | None = None
    spikes: Array | None = None
    scatter: float = 0.0
    slow: Slow | None = None
    blur: Array | None = None
    expected: Array | None = None

    @property
    def is_correlated(self) -> bool:
        return self.slow is not None or self.blur is not None

    @property
    def next_place(self) -> float:
        return float(self.order[-1] + 1) if len(self) else 0.0

    @property
    def has_limits(self) -> bool:
        return self.beyond is not None and bool(self.beyond.any())

    @cached_property
    def inflation(self) -> Array:
        """`factors` and `spikes` together."""
        inflation = np.ones(len(self)) if self.factors is None else self.factors
        return inflation if self.spikes is None else inflation * self.spikes

    def inflated(self, factors: Array) -> "Readings":
        return replace(self, factors=factors if self.factors is None else factors * self.factors)

    @cached_property
    def ends(self) -> Array:
        """(2, channels): the least and the largest value, spikes apart."""
        kept = slice(None) if self.spikes is None else self.spikes <= 1
        s, channel = self.s[kept], self.channel[kept]
        each = [s] if self.width == 1 else [s[channel == i] for i in range(self.width)]
        return np.array([(x.min(), x.max()) if len(x) else (0.0, 0.0) for x in each]).T

    @cached_property
    def is_raised(self) -> bool:
        """Whether any channel stands on a `pedestal`."""
        return any(max(lo, -hi) > _CLEAR_OF_ZERO * (hi - lo) > 0 for lo, hi in self.ends.T.tolist())

    def pedestal(self, zero: Array | float = 0.0) -> Array:
        """(channels,): by how much the values lie further from `zero` than a few of their range."""
        lo, hi = self.ends - zero
        margin = _CLEAR_OF_ZERO * (hi - lo)
        return (np.maximum(lo - margin, 0) + np.minimum(hi + margin, 0)) * (hi > lo)

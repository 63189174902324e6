"""What a reading is: a row for each channel, with its settings and its place in the run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..models.base import Separable
from ..models.space import as_columns

_R = TypeVar("_R", bound="Rows")
_CLEAR_OF_ZERO = 3.0  # ranges of the readings


@dataclass(frozen=True, eq=False)
class Rows:
    """Where N numbers are read: `settings` (N, k), `channel` (N,) and `order` (N,).

    `order` is the place in the run, from 0, and `width` counts the channels.
    """

    settings: Array
    channel: NDArray[np.intp]
    order: Array
    width: int

    @staticmethod
    def at(settings: Array, width: int = 1, order: Array | float = 0.0) -> "Rows":
        """Of whole readings at these settings, (T,) or (T, k)."""
        count = len(settings)
        places, channel = order + np.zeros(count), np.arange(count * width) % width
        return Rows(as_columns(settings).repeat(width, 0), channel, places.repeat(width), width)

    def __len__(self) -> int:
        return len(self.order)

    @property
    def t(self) -> Array:
        """The first setting."""
        return self.settings[:, 0]

    @cached_property
    def table(self) -> Array:
        """As the `t` of a model's `columns`."""
        return self.settings if self.width == 1 else np.column_stack([self.settings, self.channel])

    @property
    def membership(self) -> Array:
        """(channels, N): 1 in the rows of each."""
        return np.eye(self.width)[:, self.channel]

    def columns(self, model: Separable, theta: Array) -> Sequence[Array]:
        return model.at(self.order[:, None]).columns(self.table, theta)

    def signals(self, model: Separable, theta: Array, amplitudes: Array) -> Array:
        """(N, n), for θ (d, n) and amplitudes (m, n)."""
        return model.at(self.order[:, None]).evaluate(self.table, theta, amplitudes)

    def select(self: _R, which: slice | NDArray | list[int]) -> _R:
        arrays: dict[str, Any] = {name: x[which] for name, x in self._arrays().items()}
        return replace(self, **arrays)

    def without(self: _R, numbers: Sequence[int]) -> _R:
        return self.select(np.delete(np.arange(len(self)), numbers)) if len(numbers) else self

    def followed_by(self: _R, *others: "Rows") -> _R:
        """An array that only some of them have is 0 in the rest."""
        every: list[Rows] = [self, *others]
        parts = [(part, part._arrays()) for part in every if len(part)]
        names = {x for _, arrays in parts for x in arrays} & self.__dataclass_fields__.keys()
        joined: dict[str, Any] = {
            name: np.concatenate([own[name] if name in own else 0 * x.order for x, own in parts])
            for name in names
        }
        for values in joined.values():
            values.flags.writeable = False
        return replace(self, **joined)

    def _arrays(self) -> dict[str, NDArray]:
        pairs = ((name, getattr(self, name)) for name in self.__dataclass_fields__)
        return {name: values for name, values in pairs if isinstance(values, np.ndarray)}


@dataclass(frozen=True, eq=False)
class Readings(Rows):
    """Rows with their values `s`, in the units of the signal: a share, for successes among shots.

    sigma    the readings' own errors
    beyond   +1 or −1 where the value is only known to lie above or below `s`, and otherwise 0
    factors  on each variance, for the noise that a fit leads one to expect there
    spikes   likewise, for a reading that strays
    scatter  a sum of squared, whitened residuals that the values hide, as rounded ones do
    """

    s: Array
    sigma: Array | None = None
    beyond: Array | None = None
    factors: Array | None = None
    spikes: Array | None = None
    scatter: float = 0.0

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

    def pedestal(self, zero: Array | float = 0.0) -> Array:
        """(channels,): by how much the values lie further from `zero` than a few of their range."""
        lo, hi = self.ends - zero
        margin = _CLEAR_OF_ZERO * (hi - lo)
        return (np.maximum(lo - margin, 0) + np.minimum(hi + margin, 0)) * (hi > lo)

"""What kind of model this is, found by trying it, so that a user's own is treated like ours."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks import Array
from .base import Scale, Separable
from .decay import Decay
from .extended.stretch import FOREVER
from .space import as_columns, axes_of, channels_of, on_line, space, with_channels

_SAMPLES, _POINTS = 16, 33
_SAME = 1e-7


class TimeScale(NamedTuple):
    """A `coordinate` of θ that, to this `power`, is a length τ along the setting `axis`.

    It enters only through a factor exp(−t/τ) if `exponential`, and otherwise scales all the signal.
    """

    coordinate: int
    power: int
    exponential: bool
    axis: int


class Traits:
    """Of `model`, which is the `given` one with what channels, drift and an `origin` add to it."""

    def __init__(
        self, given: Separable, model: Separable, scale: Scale, origin: Array, thetas: Array
    ) -> None:
        self._given, self._model, self._origin = given, model, origin
        self._axes, self._channels = axes_of(scale), channels_of(scale)
        # `_columns` adds the origin and the channels, so that these can be scaled and shifted.
        t = space(self._axes, 1).across_start(_POINTS)
        self._t, self._theta = t - t.min(axis=0) * (origin != 0), thetas[:, :_SAMPLES]
        self.is_positive = [bool((row > 0).all()) for row in thetas]
        self._core = core = given.core
        # An amplitude with a prior is a coordinate too, but one that changes no shape.
        self._shaping = range(0 if core.hidden else len((core.relaxed() or core).nonlinear))
        self._plain = self._columns(self._t, self._theta)
        self.columns_a_channel = len(self._plain) / self._channels

    @cached_property
    def columns_of(self) -> list[list[int]]:
        """For each coordinate that shapes the signal, the columns that depend on it."""
        return [np.flatnonzero(self._change(k).any(axis=(1, 2))).tolist() for k in self._shaping]

    @cached_property
    def has_constant(self) -> bool:
        """Whether the amplitudes can make an offset."""
        if self._core.hidden and "inversion" in self._core.nonlinear:
            return True
        sampled = range(len(self._core.hidden or self._shaping), len(self._core.nonlinear))
        free = [*self._plain[: len(self._model.linear)], *(self._change(k)[-1] for k in sampled)]
        if not free:
            return False
        for columns in np.array(free).T:
            columns = columns / (np.abs(columns).max(axis=0) + 1e-300)
            ones = columns @ np.linalg.lstsq(columns, np.ones(len(columns)), rcond=None)[0]
            if np.abs(ones - 1).max() > _SAME:
                return False
        return True

    @cached_property
    def recovers_from_zero(self) -> bool:
        """Whether the signal is M0·(1 − exp(−t/T1))."""
        is_lone = len(self.exponentials) == self.columns_a_channel == len(self._given.settings) == 1
        return is_lone and not self._columns(0 * self._t[:1], self._theta).any()

    @cached_property
    def exponentials(self) -> list[TimeScale]:
        return [one for one in self._candidates(True) if self._decays(one)]

    @cached_property
    def time_scales(self) -> list[TimeScale]:
        """The exponentials, or else the coordinate that scales all of a curve."""
        if self.exponentials or len(self._given.settings) > 1:
            return self.exponentials
        return [one for one in self._candidates(False) if self._scales(one)][:1]

    @cached_property
    def delays(self) -> list[int]:
        """The settings along which something decays or oscillates."""
        if isinstance(self._core, Decay) or (self._given.angles and len(self._given.settings) == 1):
            return [0]
        return sorted({one.axis for one in self.exponentials})

    @cached_property
    def envelopes(self) -> list[TimeScale]:
        """The exponentials without which the signal still rises and falls along their setting."""
        found = []
        for one in self.exponentials:
            t = np.sort(self._t[:, one.axis])
            line = as_columns(on_line(self._t[len(t) // 2], one.axis, t))
            columns = self._columns(line, self._with_time(one, FOREVER * np.ptp(t)))
            steps = np.diff(columns[:, :: self._channels], axis=1)
            least = _SAME * np.abs(columns).max(axis=1)
            found += [one] * bool((np.minimum(steps.max(1), -steps.min(1)) > least).any())
        return found

    @cached_property
    def positions(self) -> list[int]:
        """The coordinates that move the signal along one of the settings."""

        def moves(k: int, shift: Array) -> bool:
            theta = self._with(k, self._theta[k] + shift.max())
            return _alike(self._plain, self._columns(self._t + shift, theta))

        shifts = 0.25 * np.diag(np.ptp(self._t, axis=0))
        return [k for k in self._shaping if any(moves(k, shift) for shift in shifts)]

    def _candidates(self, exponential: bool) -> list[TimeScale]:
        return [
            TimeScale(k, power, exponential, axis)
            for k in self._shaping
            if self.is_positive[k] and self.columns_of[k] and not self._given.peaks
            for power in (1, -1)
            for axis in range(len(self._given.settings))
        ]

    def _decays(self, scale: TimeScale) -> bool:
        t = self._t.copy()
        own = t[:, scale.axis, None]
        own += self._axes[scale.axis].span / 32 - min(own.min(), 0)
        taus = own.max() * np.array([FOREVER, 1, 1 / 3])
        never, *others = (self._columns(t, self._with_time(scale, tau)) for tau in taus)
        first, second = (
            (columns - never) / np.expm1(-own / tau).repeat(self._channels, axis=0)
            for columns, tau in zip(others, taus[1:], strict=True)
        )
        return _alike(first, second)

    def _scales(self, scale: TimeScale) -> bool:
        t, k = self._t - np.minimum(self._t.min(axis=0), 0), scale.coordinate
        # Its own values: a span to the wrong power is flat in some units, which always passes.
        both = (
            self._columns(x * t, self._with(k, self._theta[k] * x**scale.power)) for x in (1.0, 2.0)
        )
        return _alike(*(c / (np.abs(c).max(axis=1, keepdims=True) + 1e-300) for c in both))

    def _change(self, k: int) -> Array:
        return self._columns(self._t, self._with(k, np.roll(self._theta[k], 1))) - self._plain

    def _with_time(self, scale: TimeScale, tau: float) -> Array:
        return self._with(scale.coordinate, tau**scale.power)

    def _with(self, k: int, value: Array | float) -> Array:
        theta = self._theta.copy()
        theta[k] = value
        return theta

    def _columns(self, t: Array, theta: Array) -> Array:
        """(columns, settings, samples). A model need not work for values that we make up."""
        t = with_channels(t + self._origin, self._channels)
        try:
            with np.errstate(all="ignore"):
                columns = self._model.columns(t, theta)
        except ValueError:
            return np.full((len(self._plain), len(t), theta.shape[1]), np.nan)
        table = np.array([np.broadcast_to(one, (len(t), theta.shape[1])) for one in columns])
        return np.nan_to_num(table, posinf=0, neginf=0)


def _alike(first: Array, second: Array) -> bool:
    size = np.abs(first).max()
    return bool(size > 0 and np.abs(first - second).max() < 1e3 * _SAME * size)

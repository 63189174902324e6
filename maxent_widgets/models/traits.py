"""What kind of model this is, found by trying it, so that a user's own is treated like ours."""

from functools import cached_property

import numpy as np

from ..checks import Array
from .base import Scale, Separable
from .extended import Extended
from .extended.stretch import FOREVER
from .space import axes_of, channels_of, with_channels

_SAMPLES = 16
_SAME = 1e-7


class Traits:
    """Coordinates of θ go by number. A `power` is +1 for a time and −1 for a rate."""

    def __init__(
        self,
        given: Separable,
        model: Separable,
        scale: Scale,
        origin: tuple[float, ...],
        thetas: Array,
    ) -> None:
        self._model, self._span = model, scale.span
        line, *others = axes_of(scale)
        self._on_a_line, self._origin = not others, np.array(origin or 0.0)
        # Along one setting, `_columns` adds the channels, so that t can be scaled and shifted.
        self._t = (scale if others else line).across_start(33)
        self._channels = 1 if others else channels_of(scale)
        if origin:  # a setting that is shifted is tried from its origin on
            self._t = (
                self._t - self._t.min(axis=0) * np.append(self._origin != 0, 0)[: self._t.shape[1]]
            )
            self._origin = np.append(self._origin, 0)[: self._t.shape[1]]
        self._theta = thetas[:, :_SAMPLES]
        self._positive = [bool((row > 0).all()) for row in thetas]
        self._free = len(model.linear)
        core = given.core if isinstance(given, Extended) else given
        # An amplitude with a prior is a coordinate too, but one that changes no shape.
        self.shaping = list(range(len((core.relaxed() or core).nonlinear)))
        self._amplitudes = range(len(self.shaping), len(core.nonlinear))
        self._plain = self._columns(self._t, self._theta)
        self.peaks = tuple(given.peaks)
        self.smooth = model.smooth
        self.column_count = len(self._plain)

    @cached_property
    def columns_of(self) -> list[list[int]]:
        """For each coordinate that shapes the signal, the columns that depend on it."""
        return [np.flatnonzero(self._change(k).any(axis=(1, 2))).tolist() for k in self.shaping]

    @cached_property
    def has_constant(self) -> bool:
        """Whether the amplitudes can make an offset."""
        free = [*self._plain[: self._free], *(self._change(k)[-1] for k in self._amplitudes)]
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
        is_lone = len(self.exponentials) == 1 and len(self._plain) == 1
        return is_lone and not self._columns(np.zeros((1, 1)), self._theta).any()

    @cached_property
    def exponentials(self) -> dict[int, int]:
        """The power of each coordinate that enters only through a factor exp(−t/τ)."""
        t, found = self._t - min(self._t.min(), 0) + self._span / 32, {}
        for k, power in self._candidates():
            tau = float(t.max())
            taus = (FOREVER * tau, tau, tau / 3)
            never, *others = (self._columns(t, self._with(k, one**power)) for one in taus)
            first, second = (
                (columns - never) / np.expm1(-t / one).repeat(self._channels, axis=0)
                for columns, one in zip(others, taus[1:], strict=True)
            )
            if _alike(first, second):
                found[k] = power
        return found

    @cached_property
    def time_scales(self) -> dict[int, int]:
        """The exponentials, or else the coordinate that stretches the whole signal along t."""
        if self.exponentials:
            return self.exponentials
        t = self._t - min(self._t.min(), 0)
        for k, power in self._candidates():
            # Its own values: a span to the wrong power is flat in some units, which always passes.
            here, there = (
                self._columns(factor * t, self._with(k, self._theta[k] * factor**power))
                for factor in (1.0, 2.0)
            )
            if _alike(
                *(c / (np.abs(c).max(axis=1, keepdims=True) + 1e-300) for c in (here, there))
            ):
                return {k: power}
        return {}

    def is_positive(self, k: int) -> bool:
        return bool(self._positive[k])

    @cached_property
    def positions(self) -> list[int]:
        """The coordinates that move the signal along one of the settings."""

        def moves(k: int, shift: Array) -> bool:
            theta = self._with(k, self._theta[k] + shift.max())
            return _alike(self._plain, self._columns(self._t + shift, theta))

        shifts = 0.25 * np.diag(np.ptp(self._t, axis=0))
        return [k for k in self.shaping if any(moves(k, shift) for shift in shifts)]

    def _candidates(self) -> list[tuple[int, int]]:
        wanted = [k for k in self.shaping if self._positive[k] and self.columns_of[k]]
        return (
            []
            if self.peaks or not self._on_a_line
            else [(k, power) for k in wanted for power in (1, -1)]
        )

    def _change(self, k: int) -> Array:
        return self._columns(self._t, self._with(k, np.roll(self._theta[k], 1))) - self._plain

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

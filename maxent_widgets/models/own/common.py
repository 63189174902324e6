"""What must be found out by trial about a signal that only its author knows."""

import copy
from collections.abc import Mapping

import numpy as np
from numpy.polynomial import chebyshev

from ...checks import Array
from ..base import Scale, Separable
from ..decay import PURE, ladder
from ..shape import Shape
from .calling import rounding_of

MOST_NONLINEAR, MOST_PARAMETERS = 16, 1000
_EVEN_LANDMARKS = 160
_NODES_MARKED = 12
# Smooth is what inference takes it to be: ten terms follow the signal over a factor of 1.5 in t.
_BIN_RATIO, _BIN_TERMS, _BIN_POINTS = 1.5, 10, 14
_EARLIEST, _LATEST = 1e-6, 1e6  # spans
_SETTLED = 0.01  # of a column's whole change


class Own(Shape):
    _rescales = True
    _accuracy = 1e-8  # of the columns
    _trials = 48  # values of θ that a question about the signal is put to
    _reach = _LATEST  # spans: how far out the signal is followed

    @property
    def dimensions(self) -> Mapping[str, tuple[int, int]]:  # type: ignore[override]
        return dict.fromkeys(self._names, PURE)

    def varied(self, **arguments: object) -> Separable | None:
        return None

    def _check_given(self, given: list[str]) -> None:
        count = sum(name not in self.fixed for name in self._coordinates)
        if count - len(self._linear_coordinates()) > MOST_NONLINEAR:
            raise ValueError(
                f"{self.name} has {count} nonlinear parameters, and the limit is "
                f"{MOST_NONLINEAR}. Amplitudes need no prior and do not count."
            )
        super()._check_given(given)

    def _linear_coordinates(self) -> tuple[str, ...]:
        return ()

    def _terms(self, t: Array, theta: Array, amplitudes: Array) -> dict[str, Array]:
        if len(amplitudes) < 2:
            return {}
        columns = self._columns(t.reshape(len(t), -1), theta[:, None])
        parts = zip(self._amplitudes, amplitudes, columns, strict=False)
        return {name: amplitude * column[:, 0] for name, amplitude, column in parts}

    def _knowing_smoothness(self, scale: Scale, theta: Array) -> "Own":
        twin = copy.copy(self)
        theta = self._whole_theta(theta[:, : self._trials])
        some = np.broadcast_arrays(*self._columns(scale.across_start(9), theta[:, :4]))
        twin.rounding = max(map(rounding_of, some))
        twin._accuracy = max(self._accuracy, 10 * twin.rounding)
        twin.smooth = twin._is_smooth(scale, theta)
        return twin

    def _is_smooth(self, scale: Scale, theta: Array) -> bool:
        """Whether the signal varies as slowly with log t as a decay, on a range from near 0."""
        if len(self.settings) > 1 or scale.limits[0] < 0 or scale.start[0] > scale.span:
            return False
        last = min(scale.limits[1], self._reach * scale.span)
        count = np.ceil(np.log(last / (_EARLIEST * scale.span)) / np.log(_BIN_RATIO))
        tops = last / _BIN_RATIO ** np.arange(count)
        x = chebyshev.chebpts1(_BIN_POINTS)
        t = np.outer(1 - (1 - x) / 2 * (1 - 1 / _BIN_RATIO), tops)
        try:
            values = self._table(t.ravel(), theta).reshape(*t.shape, -1)
        except ValueError:  # a signal need not be defined outside the domain
            return False
        if not np.isfinite(values).all():
            return False
        higher = np.linalg.inv(chebyshev.chebvander(x, _BIN_POINTS - 1))[_BIN_TERMS:]
        left = np.abs(np.tensordot(higher, values, 1)).max(axis=(0, 1))
        return bool((left <= self._accuracy * np.abs(values).max(axis=(0, 1))).all())

    def _table(self, t: Array, theta: Array) -> Array:
        """(settings, columns × nodes)"""
        return np.hstack(self._columns(t[:, None], theta))

    def _landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        some = theta[:, :: max(1, theta.shape[1] // _NODES_MARKED)]
        if self.smooth:
            return self._while_changing(some, scale)
        # Any parameter may be a position, a width about a position, or neither.
        lo, hi = scale.limits if np.isfinite(scale.limits).all() else scale.start
        typical = np.median(theta, axis=1)
        flanks = typical[:, None] + np.outer([-1.5, -0.7, 0.7, 1.5], typical).ravel()
        steps = scale.span * ladder(_EARLIEST, self._reach, 6)
        beyond = np.concatenate(
            [steps[steps > scale.span / 20], np.linspace(0, 2 * scale.span, 48)]
        )
        even = np.linspace(lo, hi, _EVEN_LANDMARKS)
        return np.concatenate(
            [even, lo + steps, lo - beyond, hi + beyond, some.ravel(), flanks.ravel()]
        )

    def _while_changing(self, theta: Array, scale: Scale) -> Array:
        """A ladder of settings, from where some column first moves to where the last one rests."""
        t = scale.span * ladder(_EARLIEST, self._reach, 6)
        t = np.unique(np.clip(t, *scale.limits))
        values = np.nan_to_num(self._table(t, theta))
        least = _SETTLED * np.abs(values - values[0]).max(axis=0)
        first = np.argmax((np.abs(values - values[0]) > least).any(axis=1))
        resting = np.argmax((np.abs(values - values[-1]) > least).any(axis=1)[::-1])
        return np.append(t[max(first - 1, 0) : len(t) - resting + 5], 0.0)

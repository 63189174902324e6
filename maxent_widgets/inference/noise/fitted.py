"""A noise law together with what the readings have shown of the noise."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit

from ...checks import Array
from ..readings import Readings, Rows
from .correlation import Carry, carry
from .law import NoiseLaw
from .profile import Profile, error_profile

# A reading that may fall beyond a limit tells as much as a free one whose signal is squeezed by a
# softplus, this many sd past the limit and this sharp: its slope² is the Fisher information left.
_PAST_LIMIT, _SHARPNESS = 1.6, 1.4


@dataclass(frozen=True, eq=False)
class Noise:
    """`readings` have the factors that a fit suggests for them, if the law asks for any.

    growth      from a signal (T,) and its rows to the like factor for a reading to come
    levels      draws of the measures of the noise by name, each over the scale
    own         draws of further ones, in their own units
    log_prior   of the choices that were made, so that rivals' evidence can be compared
    by_channel  each channel's factor
    found_from  how many rows the factors were found from
    """

    law: NoiseLaw
    readings: Readings
    growth: Callable[[Array, Rows], Array] | None = None
    levels: Mapping[str, Array] = field(default_factory=dict)
    log_prior: float = 0.0
    by_channel: Array | None = None
    found_from: int = 0
    own: Mapping[str, Array] = field(default_factory=dict)

    @cached_property
    def typical(self) -> float:
        return self.law.typical(self.readings)

    @cached_property
    def profile(self) -> Profile | None:
        """How the readings' own errors differ from what the law would have them be."""
        readings = self.readings
        if readings.sigma is None:
            return None
        by_law = self.law.variance(readings.s[:, None], readings)
        return error_profile(readings, np.log(readings.sigma[:, None] ** 2 / by_law)[:, 0])

    @property
    def unit(self) -> float:
        """sigma at a scale of 1. For readings with errors of their own: that of a typical one."""
        return self.law.sigma * (np.exp(self.profile.channels.mean() / 2) if self.profile else 1)

    @property
    def measures(self) -> dict[str, Array]:
        """As `levels`, in the units of a reading."""
        levels = (self.levels or {"sigma": np.ones(1)}) if self.law.has_sigma else {}
        return {name: self.unit * draws for name, draws in levels.items()}

    @cached_property
    def _limits(self) -> Array:
        """(2, channels): the lower and upper limit that readings have met, or else ∓inf."""
        readings, sides = self.readings, np.array([[-1], [1]])
        met = (readings.beyond == sides) @ readings.membership.T > 0
        return np.where(met, readings.ends, sides * np.inf)

    @cached_property
    def carry(self) -> Carry | None:
        slow = self.readings.slow
        return None if slow is None else carry(self.law, self.readings, slow)

    def ahead(self, rows: Rows, signal: Array, weights: Array | None = None) -> Array | float:
        """The variance of readings to come, at a scale of 1, for the signals (T, n) of nodes
        with these `weights`. It broadcasts to (T, n)."""
        white = self.white_ahead(rows, signal, weights)
        return white if self.carry is None else white + self.carry.variances[rows.channel, None]

    def white_ahead(self, rows: Rows, signal: Array, weights: Array | None = None) -> Array | float:
        """Likewise, without the slow part."""
        if self.readings.beyond is not None:  # a faint noise is of no use where nothing is seen
            signal = np.clip(signal, *self._limits[:, rows.channel, None])
        variance = self.law.variance(signal, rows)
        if self.profile is not None:
            variance = variance * self.profile(rows)[:, None]
        if self.by_channel is not None:
            variance = variance * self.by_channel[rows.channel, None]
        if self.growth is not None:
            typical = signal[:, 0] if weights is None else signal @ weights
            variance = variance * self.growth(typical, rows)[:, None]
        return variance

    def squeezed(
        self, rows: Rows, signal: Array, variance: Array | float
    ) -> tuple[Array, Array | float]:
        """The signals (T, n), read with this `variance`, as an apparatus with the limits met so
        far would show them; and the slope of that."""
        slope: Array | float = 1.0
        if self.readings.beyond is None:
            return signal, slope
        sd = np.sqrt(variance)
        for side, limits in zip((-1, 1), self._limits, strict=True):
            past = _SHARPNESS * (side * (signal - limits[rows.channel, None]) / sd - _PAST_LIMIT)
            signal = signal - side * sd * np.logaddexp(0, past) / _SHARPNESS
            slope = slope * expit(-past)
        return signal, slope


Weigher = Callable[[Noise, Any], Noise]  # given the linearised fit at the readings

"""Readings rounded to a step q. Under little noise, repeats round alike and do not average.

Readings whose signals lie within one step share an error of variance

    V = q²/(2π²) · Σ_k exp(−(2πkσ/q)²)/k²

which is q²/12 with no noise, and vanishes once σ nears q/2. So each of n such readings counts with
the variance v + (n − 1)·V, where v = σ² + q²/12 is its own.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ...checks import Array
from ..linearisation import Linearisation, regression
from ..readings import Rows
from ..weights import log_sum, normalised
from .fitted import Noise

_NOISES = np.geomspace(0.02, 1.5, 14)  # σ/q
_ORDERS = np.arange(1, 40)[:, None]
_SHARED = (np.exp(-((2 * np.pi * _ORDERS * _NOISES) ** 2)) / _ORDERS**2).sum(axis=0) / (
    2 * np.pi**2
)
_SHIFTS = np.linspace(-0.5, 0.5, 11)  # of the true signal from the fit, in steps
_MOST_JUDGED = 400
_NOTHING = 1e-3  # of one reading's variance


def rounded(step: float, noise: Noise, curve: Linearisation) -> Noise:
    readings, law = noise.readings, noise.law
    linear = regression(curve, readings)
    stated, unit = law.variances(linear.signal[:, None], readings)[:, 0], 1.0
    if law.known:
        own = stated + step**2 / 12
    else:
        own = np.maximum(linear.variance * stated, step**2 / 12)
        unit = max(linear.variance, float(np.median(own / stated)))
    levels, group, counts = np.unique(
        np.rint(linear.signal / step), return_inverse=True, return_counts=True
    )
    shared = 0.0
    if own.min() < step**2:
        shared = step**2 * _shared_variance((readings.s - linear.signal) / step, group)
    growth = (own + (counts[group] - 1) * shared) / stated / unit
    factors = growth if readings.factors is None else growth * readings.factors
    seen = float(np.sum(linear.residuals**2 / growth))
    hidden = unit * linear.dof - seen
    if law.known or hidden < _NOTHING * unit:
        hidden = 0.0

    def relative(signal: Array, rows: Rows) -> Array:
        """One more reading on a level adds less, the more there are on it."""
        level = np.rint(signal / step)
        place = np.minimum(np.searchsorted(levels, level), len(levels) - 1)
        n = np.where(levels[place] == level, counts[place], 0)
        plain = unit * np.ravel(noise.white_ahead(rows, signal[:, None]))
        v = np.maximum(plain, step**2 / 12) * 1.001
        before = 1 if noise.growth is None else noise.growth(signal, rows)
        return before * (v + n * shared) * (v + (n - 1) * shared) / (v - shared) / plain

    weighed = replace(readings, factors=factors, scatter=hidden)
    return replace(noise, readings=weighed, growth=relative)


def _shared_variance(residuals: Array, group: NDArray[np.intp]) -> float:
    """V/q², averaged over what the flicker of the last digit on each level says of σ."""
    residuals, group = residuals[-_MOST_JUDGED:], group[-_MOST_JUDGED:]
    distance = np.abs(residuals[:, None, None] - _SHIFTS[:, None])
    chance = ndtr((0.5 - distance) / _NOISES) - ndtr((-0.5 - distance) / _NOISES)
    by_level = np.zeros((group.max() + 1, len(_SHIFTS), len(_NOISES)))
    np.add.at(by_level, group, np.log(chance + 1e-4))
    return float(normalised(log_sum(by_level.transpose(1, 0, 2)).sum(axis=0)) @ _SHARED)

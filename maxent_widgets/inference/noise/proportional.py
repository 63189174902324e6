"""Noise that grows with the size f of the signal: its variance is sigma² + (sigma_relative·f)².

With channels, f is either each one's own signal or the modulus of them all, as the readings say.
The ratio of the two terms is summed over a log-uniform grid, by the restricted likelihood of the
residuals. Each reading then gets the posterior mean of its variance, which errs on the loud side
at signal levels that have not been measured.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ..linearisation import Linearisation, Regression, regression
from ..readings import Rows
from ..weights import log_sum, normalised, resampled
from .fitted import Noise

_LOG_STEP, _LOWEST, _HIGHEST = 0.125, -12.0, 3.6  # of the floor over the largest signal's noise
_BELOW_LEAST, _DEEPEST = 2.0, -24.0
_DRAWS = 256
_ROWS_AT_ONCE = 2000  # for all floors together


class Floors(NamedTuple):
    """For each of the `floors`: the log likelihood, and the variance that the size `top` brings."""

    floors: Array
    log_likelihood: Array
    variances: Array
    sizes: Array
    is_modulus: bool

    @property
    def top(self) -> float:
        return float(self.sizes.max())


def likeliest_floors(curve: Linearisation, linear: Regression) -> Floors:
    """For the likelier meaning of the signal's size."""
    count, rows = len(linear.signal), curve.rows
    found = [_floors(linear, np.abs(linear.signal), False)]
    if rows.width > 1:
        whole = Rows.at(rows.settings[:count], rows.width, rows.order[:count])
        found.append(_floors(linear, _modulus(curve.fit.signal(whole), rows.width), True))
    return max(found, key=lambda one: log_sum(one.log_likelihood))


def _modulus(signal: Array, width: int) -> Array:
    return np.linalg.norm(signal.reshape(-1, width), axis=1)


def _floors(linear: Regression, sizes: Array, is_modulus: bool) -> Floors:
    shares = sizes / (sizes.max() or 1)
    lowest = np.clip(np.log(np.quantile(shares, 0.1) + 1e-300) - _BELOW_LEAST, _DEEPEST, _LOWEST)
    floors = np.exp(np.arange(lowest, _HIGHEST, _LOG_STEP))
    lots = np.array_split(floors, min(len(shares) // _ROWS_AT_ONCE + 1, len(floors)))
    log_likelihood, variances = np.hstack([_likelihoods(linear, shares, lot) for lot in lots])
    return Floors(floors, log_likelihood, variances, sizes, is_modulus)


def _likelihoods(linear: Regression, shares: Array, floors: Array) -> Array:
    weights = 1 / (floors[:, None] ** 2 + shares**2)
    basis, dof = linear.basis, max(linear.dof, 1)
    weighted = weights[:, None, :] * basis.T
    information, pull = weighted @ basis, weighted @ linear.residuals
    move = np.linalg.solve(information, pull[..., None])[..., 0]
    squares = (weights * (linear.residuals - move @ basis.T) ** 2).sum(axis=1) + 1e-300
    log_sizes = np.log(weights).sum(axis=1) - np.linalg.slogdet(information)[1]
    return np.array([0.5 * (log_sizes - dof * np.log(squares)), squares / dof])


def growing(noise: Noise, curve: Linearisation) -> Noise:
    readings = noise.readings
    ratios = np.ones(readings.width) if noise.by_channel is None else noise.by_channel
    linear = regression(curve, readings.inflated(ratios[readings.channel]))
    if linear.exact or not linear.signal.any():
        return replace(noise, levels={"sigma": np.ones(1), "sigma_relative": np.zeros(1)})
    found = likeliest_floors(curve, linear)
    chances, variances, top = normalised(found.log_likelihood), found.variances, found.top
    floor, share = chances * variances @ found.floors**2, chances @ variances / top**2
    typical = np.exp(np.log(floor + share * found.sizes**2).mean())

    def growth(signal: Array, rows: Rows) -> Array:
        if found.is_modulus and not len(rows) % rows.width:
            signal = _modulus(signal, rows.width).repeat(rows.width)
        return (floor + share * np.clip(signal, -1e100, 1e100) ** 2) / typical

    which = resampled(chances, _DRAWS)
    sizes = np.sqrt(variances[which] / typical)
    return replace(
        noise,
        readings=readings.inflated((floor + share * found.sizes**2) / typical),
        growth=growth,
        levels={"sigma": sizes * found.floors[which], "sigma_relative": sizes / top},
    )

"""Noise that grows with the size f of the signal: its variance is sigma² + (sigma_relative·f)².

With channels, each has its own sigma, and f is either its own signal or the modulus of them all, as
the readings say.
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
_OWN_STEPS = np.exp(np.arange(-10, 6, _LOG_STEP))  # of one channel's floor, the others held
_SWEEPS = 2
_DRAWS = 256
_ROWS_AT_ONCE = 2000  # for all floors together


class Floors(NamedTuple):
    """For each row of `floors` (G, channels): the log likelihood, less that of an even noise, and
    the variance v of a whitened residual v·gains·(floor² + (size/top)²).

    `gains` (channels,) undo the weights that the channels have already.
    """

    floors: Array
    log_likelihood: Array
    variances: Array
    gains: Array
    sizes: Array
    is_modulus: bool

    @property
    def top(self) -> float:
        return float(self.sizes.max())


def likeliest_floors(curve: Linearisation, linear: Regression) -> Floors:
    """For the likelier meaning of the signal's size."""
    rows = curve.rows.select(slice(len(linear.signal)))
    found = [_floors(linear, rows, np.abs(linear.signal), False)]
    if rows.width > 1:
        whole = Rows.at(rows.settings, rows.width, rows.order)
        found.append(_floors(linear, rows, _modulus(curve.fit.signal(whole), rows.width), True))
    return max(found, key=lambda one: log_sum(one.log_likelihood))


def _modulus(signal: Array, width: int) -> Array:
    return np.linalg.norm(signal.reshape(-1, width), axis=1)


def _floors(linear: Regression, rows: Rows, sizes: Array, is_modulus: bool) -> Floors:
    """The channels' floors are found one at a time, and then summed over in that proportion."""
    shares, member = sizes / (sizes.max() or 1), rows.membership
    means = member / np.maximum(member.sum(axis=1, keepdims=True), 1)
    log_gains = 2 * means @ np.log(linear.root_weights)
    gains, tops = np.exp(log_gains - log_gains.mean()), (member * shares).max(axis=1) + 1e-100
    even = _likelihoods(linear, np.ones((1, len(shares))))[0]
    least = np.quantile(shares / tops[rows.channel], 0.1)
    lowest = np.clip(np.log(least + 1e-300) - _BELOW_LEAST, _DEEPEST, _LOWEST)

    def tried(floors: Array) -> Floors:
        lots = np.array_split(floors, min(len(shares) // _ROWS_AT_ONCE + 1, len(floors)))
        each = (gains[rows.channel] * (lot[:, rows.channel] ** 2 + shares**2) for lot in lots)
        log_likelihood, variances = np.hstack([_likelihoods(linear, 1 / one) for one in each])
        return Floors(floors, log_likelihood - even, variances, gains, sizes, is_modulus)

    def in_proportion(floors: Array) -> Floors:
        steps = np.exp(np.arange(lowest, _HIGHEST, _LOG_STEP))
        return tried(np.outer(steps, floors / (floors / tops).min()))

    def typical(found: Floors) -> Array:
        return np.sqrt(normalised(found.log_likelihood) @ found.floors**2)

    scatter = np.sqrt(means @ linear.residuals**2 / gains)
    found = in_proportion(np.maximum(scatter / (scatter.max() or 1), 1e-30))
    for _ in range(_SWEEPS * (rows.width > 1)):
        for own in np.eye(rows.width):
            found = tried(typical(found) * _OWN_STEPS[:, None] ** own)
        found = in_proportion(typical(found))
    return found


def _likelihoods(linear: Regression, weights: Array) -> Array:
    """(2, G) for weights (G, N): the restricted log likelihood, and the scale that goes with it."""
    basis, dof = linear.basis, max(linear.dof, 1)
    weighted = weights[:, None, :] * basis.T
    information, pull = weighted @ basis, weighted @ linear.residuals
    move = np.linalg.solve(information, pull[..., None])[..., 0]
    squares = (weights * (linear.residuals - move @ basis.T) ** 2).sum(axis=1) + 1e-300
    log_sizes = np.log(weights).sum(axis=1) - np.linalg.slogdet(information)[1]
    return np.array([0.5 * (log_sizes - dof * np.log(squares)), squares / dof])


def growing(noise: Noise, curve: Linearisation) -> Noise:
    """Its "sigma" has a row of draws for each channel, where there are several."""
    readings = noise.readings
    linear = regression(curve, readings)
    if linear.exact or not linear.signal.any():
        return replace(noise, levels={"sigma": np.ones(1), "sigma_relative": np.zeros(1)})
    found = likeliest_floors(curve, linear)
    chances, variances, top = normalised(found.log_likelihood), found.variances, found.top
    floors, share = chances * variances @ found.floors**2, chances @ variances / top**2

    def variance(sizes: Array, rows: Rows) -> Array:
        return found.gains[rows.channel] * (floors[rows.channel] + share * sizes**2)

    typical = np.exp(np.log(variance(found.sizes, readings)).mean())

    def growth(signal: Array, rows: Rows) -> Array:
        if found.is_modulus and not len(rows) % rows.width:
            signal = _modulus(signal, rows.width).repeat(rows.width)
        return variance(np.clip(signal, -1e100, 1e100), rows) / typical

    which = resampled(chances, _DRAWS)
    sizes = np.sqrt(variances[which] / typical)
    return replace(
        noise,
        readings=readings.inflated(variance(found.sizes, readings) / typical),
        growth=growth,
        levels={"sigma": np.squeeze(sizes * found.floors[which].T), "sigma_relative": sizes / top},
    )

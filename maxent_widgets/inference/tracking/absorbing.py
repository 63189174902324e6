"""One row into a bank of filters.

Each filter's signal f there is taken as normal, with the moments of Nørgaard's second-order
divided differences. With L = log P(row) as a function of its mean, and c = cov(u, f),

    mean ← mean + c·L′,    covariance ← covariance + c·cᵀ·L″

which is Kalman's update where the noise is normal.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, xlogy

from ...checks import Array
from ..noise.counts import LEAST_MEAN, CountLaw
from ..noise.law import NoiseLaw
from ..noise.scored import inverse_mills
from ..readings import Readings
from .bank import Bank
from .coordinates import Coordinates, cholesky

_REACH = math.sqrt(3)  # in sd: it matches a normal's fourth moment
_SPIKES, _ROBUST_SPIKES = 1e-3, 0.03  # shares of the readings
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_LOG_2PI = math.log(2 * math.pi)


class Pull(NamedTuple):
    """For each filter: L, L′, −L″, and the square of the row's z-score."""

    log_density: Array
    slope: Array
    curvature: Array
    squared: Array


@dataclass(frozen=True)
class Scatter:
    """The noise of a row, from a filter's last levels: log sigma of each channel unless the law
    knows it, and then log sigma_relative if the noise is proportional.

    `heights` (channels,) is about how far a spike goes.
    """

    law: NoiseLaw
    heights: Array
    resolution: float | None

    @cached_property
    def count(self) -> int:
        return 0 if self.law.known else len(self.heights) + self.grows

    @property
    def grows(self) -> bool:
        return self.law.argument == "proportional"

    def variances(self, rows: Readings, signal: Array, levels: Array) -> Array:
        """(rows, K), for the signals (rows, K) and the levels (K, H)."""
        variances = self.law.stated(signal, rows) + 0 * signal
        if self.count:
            squares = np.exp(2 * levels[:, -self.count :].T)
            variances *= squares[rows.channel] + (squares[-1] * signal**2 if self.grows else 0)
        if self.resolution:
            rounding = self.resolution**2 / 12
            return variances + rounding if self.law.known else np.maximum(variances, rounding)
        return variances

    def pull(self, row: Readings, mean: Array, spread: Array, levels: Array) -> Pull:
        """The signal has this `mean` and the variance `spread`. The row may also be a spike."""
        s, law = row.s[0], self.law
        if isinstance(law, CountLaw):
            plain = _counted(law, row, mean, spread)
        else:
            total = spread + self.variances(row, mean[None], levels)[0]
            is_limit = row.beyond is not None and row.beyond[0]
            plain = (
                _beyond(is_limit * (mean - s), is_limit, total)
                if is_limit
                else _seen(s - mean, total)
            )
        reach = self.heights[row.channel[0]]
        stray = reach / (math.pi * (reach**2 + (s - mean) ** 2)) / law.trials(row)
        share = _ROBUST_SPIKES if law.argument == "robust" else _SPIKES
        log_stray = np.log(share * (0.5 if row.has_limits else stray))
        log_density = np.logaddexp(plain.log_density, log_stray)
        sound = -np.expm1(log_stray - log_density)
        curvature = sound * (plain.curvature - (1 - sound) * plain.slope**2)
        return Pull(log_density, sound * plain.slope, curvature, plain.squared)


def _seen(residual: Array, total: Array) -> Pull:
    squared = residual**2 / total
    return Pull(-0.5 * (squared + np.log(total) + _LOG_2PI), residual / total, 1 / total, squared)


def _beyond(depth: Array, side: float, total: Array) -> Pull:
    """P = Φ(depth/√total)"""
    z = np.maximum(depth / np.sqrt(total), -30)
    log_chance, hazard = log_ndtr(z), inverse_mills(z)
    slope = side * hazard / np.sqrt(total)
    return Pull(log_chance, slope, hazard * (hazard + z) / total, -2 * log_chance)


def _counted(law: CountLaw, row: Readings, mean: Array, spread: Array) -> Pull:
    """By Gauss–Hermite quadrature about the posterior that a normal noise would give."""
    s, spread = row.s[0], spread + 1e-12 * law.least_variance(row)
    noise = np.maximum(law.variance((mean[None] + s) / 2, row), law.least_variance(row))[0]
    gain = spread / (spread + noise)
    shifts = gain * (s - mean) + np.sqrt(gain * noise) * _NODES[:, None]
    means = np.abs(law.bases + law.slopes * (mean + shifts)) + LEAST_MEAN
    terms = law.repeats(row)[0] * (xlogy(law.tallies(row.s)[:, :, None], means) - means).sum(axis=0)
    terms += 0.5 * (_NODES[:, None] ** 2 - shifts**2 / spread + np.log1p(-gain) - _LOG_2PI)
    top = terms.max(axis=0)
    masses = _NODE_WEIGHTS[:, None] * np.exp(terms - top)
    total = masses.sum(axis=0)
    shift = (masses * shifts).sum(axis=0) / total
    left = (masses * (shifts - shift) ** 2).sum(axis=0) / total
    return Pull(
        top + np.log(total) + law.log_constant(row),
        shift / spread,
        np.clip(spread - left, 0, gain * spread + (1 - gain) * spread * 0.9) / spread**2,
        (s - mean) ** 2 / (spread + noise),
    )


def expanded(frame: Coordinates, rows: Readings, means: Array, roots: Array) -> tuple[Array, ...]:
    """For means (K, n) with the roots (K, n, n) of their covariances: the signal's mean (rows, K),
    its slopes along the roots (rows, K, n), and the variance (rows, K) that is not linear."""
    count, n = means.shape
    arms = _REACH * roots.transpose(1, 0, 2)
    points = np.concatenate([0 * arms[..., :1], arms, -arms], axis=2) + means.T[:, :, None]
    signals = frame.signals(rows, points.reshape(n, -1)).reshape(-1, count, 2 * n + 1)
    middle, up, down = signals[..., :1], signals[..., 1 : n + 1], signals[..., n + 1 :]
    bends = (up - middle + (down - middle)) / (2 * _REACH**2)
    bent = (_REACH**2 - 1) * np.einsum("tkn,tkn->tk", bends, bends)
    return middle[..., 0] + bends.sum(axis=2), (up - down) / (2 * _REACH), bent


def absorbed(bank: Bank, frame: Coordinates, scatter: Scatter, row: Readings) -> tuple[Bank, float]:
    """With the surprise at the row: −2·log of the mean of exp(−z²/2)."""
    roots = cholesky(bank.covariances)
    (mean,), (slopes,), (bent,) = expanded(frame, row, bank.means, roots)
    spread = np.einsum("kn,kn->k", slopes, slopes) + bent
    pull = scatter.pull(row, mean, spread, bank.levels)
    shared = np.einsum("kij,kj->ki", roots, slopes)
    if not np.isfinite(pull).all():
        is_lost = ~np.isfinite(pull).all(axis=0)
        pull, shared[is_lost] = Pull(*np.where(is_lost, [[-700], [0], [0], [700]], pull)), 0
    means = bank.means + shared * pull.slope[:, None]
    values, (lo, hi) = frame.values(means.T).T, frame.limits.T
    # Beyond its prior the signal no longer changes, and nothing would bring a filter back.
    means += (np.minimum(np.maximum(values, lo), hi) - values) @ frame.directions.T
    lost = shared[:, :, None] * (shared * pull.curvature[:, None])[:, None, :]
    surprise = -2 * math.log(bank.weights @ np.exp(-0.5 * pull.squared) + 1e-100)
    log_weights = bank.log_weights + pull.log_density
    return Bank(means, bank.covariances - lost, bank.levels, bank.blurs, log_weights), surprise

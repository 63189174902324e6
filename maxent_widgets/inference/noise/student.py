"""The predictive distribution under Gaussian noise: a mixture of Student t densities."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma, ndtr, stdtr

from ...checks import Array
from ..weights import resampled
from . import mutual_information
from .law import Forecast

_NORMAL_ENTROPY = 0.5 * math.log(2 * math.pi * math.e)
# The shortcut needs a fourth moment, and a shape this close to a single Student t's.
_SHORTCUT_DOF, _SHORTCUT_SKEW, _SHORTCUT_KURTOSIS = 9, 0.15, 0.2
_AS_NORMAL = 3000  # degrees of freedom, from which rounding outweighs the difference


def student_log_density(squared: Array, dof: float) -> Array:
    """The log density of a standard Student t, from the square of its argument."""
    if math.isinf(dof):
        return -0.5 * (squared + math.log(2 * math.pi))
    constant = math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - 0.5 * math.log(math.pi * dof)
    return constant - (dof + 1) / 2 * np.log(1 + squared / dof)


@lru_cache(maxsize=8)
def _student_entropy(dof: float) -> float:
    if math.isinf(dof):
        return _NORMAL_ENTROPY
    slope = (dof + 1) / 2 * (digamma((dof + 1) / 2) - digamma(dof / 2))
    return float(slope - student_log_density(np.zeros(()), dof))


class StudentMixture:
    """P(s | t) = Σ_i w_i·Student(s; mean_i(t), scale² = spread_i(t) + noise_variance_i, dof)

    A forecast is (settings, nodes), and entropies and informations are (settings,), in nats.
    """

    def __init__(self, forecast: Forecast, noise_variance: Array, weights: Array, dof: float):
        self._mean, self._variance = forecast.mean, forecast.spread + noise_variance
        self._noise_variance, self._weights, self._dof = noise_variance, weights, dof

    def information(self, rough: bool = False) -> Array:
        about_sigma = _student_entropy(self._dof) - _NORMAL_ENTROPY - self._sigma_excess()
        noise = 0.5 * np.log(self._noise_variance) @ self._weights
        return self._log_scale(rough) - noise + about_sigma

    def node_information(self, rough: bool = False) -> Array:
        return np.maximum(self._log_scale(rough) - self.own_log_scale(slice(None)), 0)

    def group_information(self, membership: Array) -> Array:
        return self.quadrature(mutual_information.about_groups(membership))

    def noise_entropy(self) -> Array:
        typical = 0.5 * np.log(self._noise_variance) @ self._weights
        return np.full(len(self._mean), _NORMAL_ENTROPY + typical + self._sigma_excess())

    def _log_scale(self, rough: bool) -> Array:
        """Of the single Student t that has the mixture's entropy."""
        scales, accurate = self.shortcut()
        if not accurate.all():
            information = self.quadrature(mutual_information.about_nodes, ~accurate, rough)
            scales[~accurate] = np.maximum(information, 0) + self.own_log_scale(~accurate)
        return scales

    def own_log_scale(self, which: NDArray | slice) -> Array:
        return 0.5 * np.log(self._variance[which]) @ self._weights

    def shortcut(self) -> tuple[Array, NDArray[np.bool_]]:
        """That log scale from four moments, and where the shape lets us trust it."""
        dof, weights, count = self._dof, self._weights, len(self._mean)
        if dof < _SHORTCUT_DOF:
            return np.empty(count), np.zeros(count, dtype=bool)
        own_kurtosis, widening = 6 / (dof - 4), 1 / (1 - 2 / dof)
        # In units of the nodes' own variance, so that no fourth power overflows.
        unit = self._variance @ weights
        within = self._variance * (widening / unit)[:, None]
        offset = (self._mean - (self._mean @ weights)[:, None]) * (unit**-0.5)[:, None]
        between = offset * offset
        total = between @ weights + widening
        mixed = between + 3 * within
        skew = (offset * mixed) @ weights / total**1.5
        fourth = (mixed * mixed) @ weights + (own_kurtosis - 6) * ((within * within) @ weights)
        kurtosis = fourth / total**2 - 3
        is_close = np.abs(kurtosis - own_kurtosis) < _SHORTCUT_KURTOSIS
        # A Student t of kurtosis k lies k²/48/(1 + k/2) below the normal entropy, very nearly.
        negentropy = (kurtosis**2 / 48 + skew**2 / 12) / (1 + np.abs(kurtosis) / 2)
        own_negentropy = own_kurtosis**2 / 48 / (1 + own_kurtosis / 2)
        scales = 0.5 * np.log(total * unit / widening) - negentropy + own_negentropy
        return scales, is_close & (np.abs(skew) < _SHORTCUT_SKEW)

    def quadrature(
        self,
        measure: mutual_information.Measure,
        which: NDArray | slice = slice(None),
        rough: bool = False,
    ) -> Array:
        mean, scale, dof = self._mean[which], np.sqrt(self._variance[which]), self._dof
        grids = mutual_information.Grids(mean, scale, self._weights, tail=5 + 100 / dof**1.5)
        mean = (mean - grids.centre[:, None]) / grids.width[:, None]
        scale /= grids.width[:, None]
        information = np.empty(len(mean))
        for rows, edges in grids.batches(rough):
            u = np.arcsinh(edges)
            step = u[:, 1:2] - u[:, :1]
            points = np.sinh(u[:, :-1] + step / 2)
            centres = np.minimum(np.maximum(mean[rows], points[:, :1]), points[:, -1:])
            # No node may slip between two points of the grid.
            widths = np.maximum(scale[rows], 0.4 * step * np.sqrt(1 + centres**2))
            is_normal = dof > _AS_NORMAL
            inverse = (math.sqrt(0.5 if is_normal else 1 / dof) / widths).astype(np.float32)
            # The nodes run fastest in memory, since there are more of them than points.
            logs = points.astype(np.float32)[:, :, None] - centres.astype(np.float32)[:, None]
            logs *= inverse[:, None]
            logs *= logs
            if not is_normal:
                logs += np.float32(1)
                np.log(logs, out=logs)  # log1p takes six times as long
            logs *= np.float32(-1 if is_normal else -(dof + 1) / 2)
            np.maximum(logs, np.float32(-50), out=logs)
            cells = (edges[:, 1:] - edges[:, :-1]).astype(np.float32)
            information[rows] = measure(logs.transpose(0, 2, 1), cells, self._weights)
        return information

    def density(self, s: Array) -> Array:
        mean, variance = self._mean[0], self._variance[0]
        parts = np.array_split(s, len(s) // 256 + 1)
        with np.errstate(over="ignore"):
            return np.concatenate(
                [
                    np.exp(student_log_density((part[:, None] - mean) ** 2 / variance, self._dof))
                    @ (self._weights / np.sqrt(variance))
                    for part in parts
                ]
            )

    def outcomes(self) -> Array:
        sample = resampled(self._weights, 200)
        mean, reach = (
            self._mean[0, sample],
            (3.5 + 6 / self._dof) * self._variance[0, sample] ** 0.5,
        )
        return np.linspace(np.quantile(mean - reach, 0.05), np.quantile(mean + reach, 0.95), 200)

    def tail(self, s: float) -> float:
        scores = (s - self._mean[0]) / np.sqrt(self._variance[0])
        sides = np.array([scores, -scores])
        below = ndtr(sides) if math.isinf(self._dof) else stdtr(self._dof, sides)
        return float(2 * (below @ self._weights).min())

    def _sigma_excess(self) -> float:
        """E[log σ] − log √noise_variance"""
        half = self._dof / 2
        return 0.0 if math.isinf(half) else 0.5 * (math.log(half) - float(digamma(half)))

"""Poisson counts: the signal is the expected count."""

import numpy as np
from scipy.special import pdtr, pdtrc

from ...checks import Array
from ..readings import Readings, Rows
from .count_mixture import CountMixture
from .counts import LEAST_MEAN, CountLaw
from .law import Forecast


class PoissonNoise(CountLaw):
    argument = "poisson"
    kappa_range = (0.1, 1e12)
    bases, slopes = np.zeros((1, 1, 1)), np.ones((1, 1, 1))

    def check(self, readings: Readings) -> None:
        s = readings.s
        if readings.has_limits:
            raise ValueError(
                "Poisson counts take no limits. With a noise formula, 'sqrt(s)', they do."
            )
        if readings.sigma is not None:
            raise ValueError("Poisson counts set their own error, so leave sigma out.")
        bad = s[(s < 0) | (s != np.floor(s))]
        if len(bad):
            fault = "negative" if bad[0] < 0 else "fractional"
            raise ValueError(
                f"The count {bad[0]:.10g} is {fault}. With noise='poisson' each reading is a "
                "whole number from 0 up: the raw count, with no background subtracted."
            )

    def predictive(
        self, rows: Rows, forecast: Forecast, noise: Array, weights: Array, dof: float
    ) -> CountMixture:
        mean = np.maximum(forecast.mean, LEAST_MEAN)
        return _Mixture(mean, mean / (mean + forecast.spread), weights)

    def variance(self, signal: Array, rows: Rows) -> Array:
        return np.maximum(signal, LEAST_MEAN)

    def least_variance(self, rows: Rows) -> float:
        return 1.0


class _Mixture(CountMixture):
    def _root(self, count: Array) -> Array:
        return np.sqrt(count)

    def _count(self, root: Array) -> Array:
        return np.maximum(root, 0) ** 2

    def _tails(self, s: float) -> tuple[Array, Array | float]:
        return pdtr(s, self._mean[0]), pdtrc(s - 1, self._mean[0]) if s else 1.0

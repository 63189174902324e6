"""Successes among a known number of shots: the signal is the probability of each."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import betainc, gammaln

from ...checks import Array, whole_number
from ...models.base import Scale, Separable
from ..readings import Readings, Rows
from . import mutual_information
from .count_mixture import Batch, CountMixture
from .counts import LEAST_MEAN, CountLaw
from .law import Bound, Forecast

# Up to this many shots, a sum over every outcome costs no more than a quadrature.
_FEW_SHOTS = 128
_MOST_SHOTS = 10**9  # beyond this, rounding shows in the likelihood
_NO_PROBABILITY = 2.0  # well past 1, since a few draws of θ may miss the allowed ones
_NEAREST_TO_ONE = 1e-15  # that a float can tell from it


class BinomialNoise(CountLaw):
    """Where the setting with the number `axis` holds the shots, `shots` is their usual number."""

    argument, most = "binomial", 1.0

    def __init__(self, shots: int, axis: int | None = None) -> None:
        self.usual = n = whole_number(shots, "shots", least=1)
        if n > _MOST_SHOTS:
            raise ValueError(f"shots may be at most {_MOST_SHOTS:,}, not {n:,}.")
        # The prior is flat for probabilities too small to give one success, and ∝ 1/p above.
        self.kappa_range, self._axis = (1 / n, 1e9), axis
        self.bases, self.slopes = np.reshape([0.0, n], (2, 1, 1)), np.reshape([n, -n], (2, 1, 1))
        self._margin = max(LEAST_MEAN / n, _NEAREST_TO_ONE)

    def trials(self, rows: Rows) -> Array:
        if self._axis is None:
            return np.full(len(rows), float(self.usual))
        return np.maximum(np.rint(rows.settings[:, self._axis]), 1)

    def check(self, readings: Readings) -> None:
        if readings.sigma is not None:
            raise ValueError("Binomial counts set their own error, so leave sigma out.")
        if readings.has_limits:
            raise ValueError("Binomial counts take no limits. Give the number of successes.")
        s, trials = readings.s, self.trials(readings)
        if self._axis is not None and len(
            odd := readings.settings[readings.settings[:, self._axis] != trials, self._axis]
        ):
            raise ValueError(f"The shots must be a whole number from 1 up, not {odd[0]:.10g}.")
        for count, n in np.column_stack([s, trials])[(s < 0) | (s > trials) | (s != np.floor(s))]:
            fault = "negative" if count < 0 else "too large" if count > n else "fractional"
            advice = f" Multiply a share by {n:.0f}." if n > 1 > count > 0 else ""
            raise ValueError(
                f"The count {count:.10g} is {fault}. With noise='binomial' and shots={n:.0f} each "
                f"reading is the number of successes: a whole number from 0 to {n:.0f}.{advice}"
            )

    def log_constant(self, readings: Readings) -> float:
        n = self.trials(readings)
        k = np.rint(readings.s * n)
        ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
        return float((ways + n - n * math.log(self.usual)).sum())

    def bind(self, model: Separable, scale: Scale, prior_theta: Array) -> Bound:
        if not model.linear:
            with np.errstate(all="ignore"):
                none = np.empty((0, prior_theta.shape[1]))
                least = model.evaluate(scale.across_start(9), prior_theta, none).max(axis=0).min()
            if least > _NO_PROBABILITY:
                raise ValueError(
                    f"{model.name} reaches {least:.3g} or more in the start range. With "
                    "noise='binomial' the model gives the probability of one success, from 0 to "
                    "1, and not the count."
                )
        return super().bind(model, scale, prior_theta)

    def predictive(
        self, rows: Rows, forecast: Forecast, noise: Array, weights: Array, dof: float
    ) -> CountMixture:
        p, n = self._probability(forecast.mean), self.trials(rows)[:, None]
        # Shots that share an uncertain p are correlated. A single shot is just as its mean says.
        correlation = np.minimum(forecast.spread / (p * (1 - p)), 0.99)
        mixture = _FewShots if n.min() == n.max() <= _FEW_SHOTS else _Mixture
        return mixture(n * p, 1 / (1 + (n - 1) * correlation), weights, n)

    def variance(self, signal: Array, rows: Rows) -> Array:
        p = self._probability(signal)
        return p * (1 - p) / self.trials(rows)[:, None]

    def least_variance(self, rows: Rows) -> Array:
        n = self.trials(rows)
        return np.minimum(1, n / 2) / n**2

    def _probability(self, signal: Array) -> Array:
        return np.clip(signal, self._margin, 1 - self._margin)


class _Mixture(CountMixture):
    def _root(self, count: Array) -> Array:
        return np.sqrt(self._most) * np.arcsin(np.sqrt(count / self._most))

    def _count(self, root: Array) -> Array:
        return self._most * np.sin(np.clip(root / np.sqrt(self._most), 0, np.pi / 2)) ** 2

    def _tails(self, s: float) -> tuple[Array | float, Array | float]:
        n = self._most[0, 0]
        p = self._mean[0] / n
        return betainc(n - s, s + 1, 1 - p) if s < n else 1.0, betainc(
            s, n - s + 1, p
        ) if s else 1.0


class _FewShots(_Mixture):
    """Sums over every outcome. A node with an uncertain p is beta-binomial."""

    def shortcut(self) -> tuple[Array, np.ndarray]:
        """The sum is exact, and cheap too unless the nodes are uncertain."""
        if self._sharpness.min() < 1:
            return super().shortcut()
        return np.empty(len(self._mean)), np.zeros(len(self._mean), bool)

    def _batches(self, rough: bool) -> Iterator[Batch]:
        n = int(self._most[0, 0])
        k = np.arange(n + 1.0)
        log_ways = np.append(0, np.cumsum(np.log((n - k[:-1]) / k[1:])))
        uncertain = self._sharpness.min() < 1
        size = max(1, mutual_information.BLOCK // (len(self._weights) * (n + 1)))
        for first in range(0, len(self._mean), size):
            rows = slice(first, first + size)
            p = self._mean[rows, :, None] / n
            if uncertain:
                correlation = (1 / self._sharpness[rows, :, None] - 1) / (n - 1)
                steps = k[:-1] * (correlation / (1 - correlation))
                log_density = np.zeros((*p.shape[:2], n + 1))
                np.cumsum(
                    np.log((p + steps) / (1 - p + steps[..., ::-1])), 2, out=log_density[..., 1:]
                )
                log_density += log_ways
                log_density -= log_density.max(axis=2, keepdims=True)
            else:
                log_density = k * np.log(p / (1 - p))
                log_density += n * np.log1p(-p)
                log_density += log_ways
            # Few shots tell little, which single precision would lose.
            kind = np.float32 if n > 8 else np.float64
            yield rows, np.maximum(log_density, -50).astype(kind), np.ones((len(p), n + 1), kind)

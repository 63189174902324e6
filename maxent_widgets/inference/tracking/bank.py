"""A weighted bank of K Kalman filters, each with its own sizes of the steps and of the noise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ..quasi import GOLDEN, fixed_normals
from ..weights import log_sum, normalised, resampled
from .coordinates import cholesky

SIZE = 160
_KEPT = 0.93  # of a level's distance from the mean, when the bank is drawn afresh
_SURPLUS = 2e-3  # of the weight: filters beyond SIZE that have less than this together may go
_MOST = 4096
_SCOUTS, _SCOUT_SHARE, _SCOUT_REACH, _SCOUT_BLUR = 32, 1e-3, (-2.0, 4.0), 0.4


class Bank(NamedTuple):
    """Filter i believes u ~ Normal(means[i], covariances[i]), with shapes (K, n) and (K, n, n).

    `levels` (K, H) are the logs of its steps and then of its measures of the noise. It stands for
    the levels within about `blurs` of those. exp(`log_weights`) sum to the evidence.
    """

    means: Array
    covariances: Array
    levels: Array
    blurs: Array
    log_weights: Array

    @property
    def weights(self) -> Array:
        return normalised(self.log_weights)

    @property
    def log_total(self) -> float:
        return float(log_sum(self.log_weights))

    @property
    def is_searching(self) -> bool:
        return len(self.levels) > SIZE + _SCOUTS

    def select(self, which: NDArray) -> "Bank":
        return Bank(*(x[which] for x in self))

    def joined(self, *others: "Bank") -> "Bank":
        return Bank(*map(np.concatenate, zip(self, *others, strict=True)))

    def evenly(self, count: int, log_share: float = 0.0) -> "Bank":
        """`count` copies of equal weight, of which any leading stretch is a fair sample."""
        log_weights = np.full(count, self.log_total + log_share - np.log(count))
        return self.select(_shuffled(self.weights, count))._replace(log_weights=log_weights)

    def moments(self) -> tuple[Array, Array]:
        """The mean and the covariance of u in the whole bank."""
        weights = self.weights
        mean = weights @ self.means
        offsets, n = self.means - mean, len(mean)
        within = (weights @ self.covariances.reshape(-1, n * n)).reshape(n, n)
        return mean, within + (offsets.T * weights) @ offsets

    def level_moments(self) -> tuple[Array, Array]:
        """(H,) twice: the mean and the variance of each level."""
        weights = self.weights
        mean = weights @ self.levels
        return mean, weights @ (self.levels - mean) ** 2

    def stepped(self, directions: Array, steps: float) -> "Bank":
        """After so many random steps along the `directions` (n, k)."""
        variances = steps * np.exp(2 * self.levels[:, None, : directions.shape[1]])
        return self._replace(covariances=self.covariances + directions * variances @ directions.T)

    def draws(self, count: int) -> tuple[Array, Array]:
        """u (n, count) and the levels (H, count), all of equal weight."""
        weights, n = self.weights, self.means.shape[1]
        which = _shuffled(weights, count)
        normals = fixed_normals(n + self.levels.shape[1], count)
        shifts = np.einsum("mij,jm->im", cholesky(self.covariances)[which], normals[:n])
        blur = np.sqrt(weights**2 @ self.blurs**2)[:, None]
        levels = self.levels[which].T + blur * normals[n:]
        # A few scouts that have yet to be borne out would swamp the sd of a level.
        lo, hi = np.quantile(levels, [0.16, 0.84], axis=1, keepdims=True)
        return self.means[which].T + shifts, np.clip(levels, 2 * lo - hi, 2 * hi - lo)

    def tidied(self, random: np.random.Generator, bounds: Array) -> "Bank":
        """Without filters that no longer count. If few do, they are copied and their levels shaken
        by the kernel of Liu and West, which keeps the mean and the variance of those."""
        weights = self.weights
        if weights @ weights < 2 / SIZE:
            if not self.is_searching:
                return self
            needed = np.count_nonzero(np.sort(weights).cumsum() > _SURPLUS)
            return self.heaviest(min(max(int(needed), SIZE), _MOST))
        (mean, variance), bank = self.level_moments(), self.evenly(SIZE)
        unseen = weights**2 @ self.blurs**2  # between the few that count
        normals = random.standard_normal(bank.levels.shape)
        normals = (normals - normals.mean(axis=0)) / normals.std(axis=0)
        shaken = np.sqrt((1 - _KEPT**2) * variance + unseen) * normals
        levels = mean + _KEPT * (bank.levels - mean) + shaken
        blurs = np.tile(np.sqrt(variance + unseen), (SIZE, 1))
        return bank._replace(levels=np.clip(levels, *bounds), blurs=blurs)

    def scouts(self, random: np.random.Generator, bounds: Array) -> "Bank":
        """A few light filters with one level far off, in case a step or the noise has changed."""
        scouts = self.evenly(_SCOUTS, np.log(_SCOUT_SHARE))
        count, h = scouts.levels.shape
        moved, lo, hi = np.eye(h)[np.arange(count) % h], *_SCOUT_REACH
        leaps = lo + (hi - lo) * (np.arange(count)[:, None] + random.random()) / count
        # A far larger noise would explain anything, even a signal that is gone.
        leaps = leaps * np.where(np.isfinite(bounds[1]), 1, 1 / 3)
        return scouts._replace(
            levels=np.clip(scouts.levels + moved * leaps, *bounds),
            blurs=np.maximum(scouts.blurs, _SCOUT_BLUR * moved),
        )

    def heaviest(self, count: int) -> "Bank":
        return self.select(np.sort(np.argsort(-self.log_weights)[:count]))


def _shuffled(weights: Array, count: int) -> NDArray[np.intp]:
    return resampled(weights, count)[np.argsort(np.arange(count) * GOLDEN % 1)]

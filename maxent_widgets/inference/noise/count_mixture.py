"""The predictive distribution of counts: a mixture over nodes, whatever the law of each."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from ...checks import Array
from ..weights import resampled
from . import mutual_information
from .counts import LEAST_MEAN
from .law import Forecast
from .student import StudentMixture

_MANY_COUNTS = 40.0
_NORMAL_COUNTS = 20.0  # for nodes that scatter as much as the noise does

# Which settings; log densities (settings, nodes, points); and the cells' widths (settings, points).
Batch = tuple[NDArray[np.intp] | slice, NDArray, NDArray]


class CountMixture(ABC):
    """`mean` (T, n) is each node's mean count, strictly inside the range of the readings.

    A node whose own mean is uncertain has a `sharpness` below 1: the ratio of the law's variance
    to its own. It follows Efron's double exponential family, the law's density to that power.
    `shots` (T, 1) is the largest count, where there is one.
    """

    def __init__(
        self, mean: Array, sharpness: Array, weights: Array, shots: Array | None = None
    ) -> None:
        self._mean, self._sharpness, self._weights, self._shots = mean, sharpness, weights, shots

    @property
    def _most(self) -> Array:
        return np.full((len(self._mean), 1), np.inf) if self._shots is None else self._shots

    def _some(self, rows: NDArray | slice) -> "CountMixture":
        shots = None if self._shots is None else self._shots[rows]
        return type(self)(self._mean[rows], self._sharpness[rows], self._weights, shots)

    @abstractmethod
    def _root(self, count: Array) -> Array:
        """The scale on which the noise is one half, whatever the mean."""

    @abstractmethod
    def _count(self, root: Array) -> Array:
        """The inverse of `_root`, which holds at the ends of the range beyond them."""

    @abstractmethod
    def _tails(self, s: float) -> tuple[Array | float, Array | float]:
        """Each node's P(reading ≤ s) and P(reading ≥ s), at the first setting."""

    def node_information(self, rough: bool = False) -> Array:
        information, accurate = self.shortcut()
        if not accurate.all():
            rest = self._some(~accurate)
            information[~accurate] = rest._information(mutual_information.about_nodes, rough)
        return np.maximum(information, 0)

    def shortcut(self) -> tuple[Array, NDArray[np.bool_]]:
        """That information for normal noise on the scale of `_root`, and where it can be trusted.

        Both noises have the same Fisher information, so they agree for nodes that lie close.
        """
        roots = Forecast(self._root(self._mean), 0.25 / self._sharpness - 0.25)
        normal = StudentMixture(roots, np.full(1, 0.25), self._weights, np.inf)
        scales, accurate = normal.shortcut()
        information = scales - normal.own_log_scale(slice(None))
        fewest = 1 / (1 / np.minimum(self._mean, self._most - self._mean) @ self._weights)
        return information, accurate & (fewest > _NORMAL_COUNTS * np.expm1(2 * information) + 1)

    information = node_information  # a node of counts leaves nothing else to learn

    def group_information(self, membership: Array) -> Array:
        return self._information(mutual_information.about_groups(membership), rough=False)

    def noise_entropy(self) -> Array:
        entropy = np.empty(len(self._mean))
        for n in np.unique(self._most):
            rows = self._most[:, 0] == n
            entropy[rows] = self._some(rows)._entropy_among(n)
        return entropy

    def _entropy_among(self, n: float) -> Array:
        first = self._some(slice(1))
        mean = np.minimum(self._mean, n - self._mean)  # of the rarer outcome
        # Edgeworth's series, or for few counts a table of sums.
        p = mean / n
        variance = np.maximum(mean * (1 - p), 1)
        series = 0.5 * np.log(2 * np.pi * np.e * variance) - (1 - 2 * p) ** 2 / (12 * variance)
        means = np.geomspace(LEAST_MEAN, min(_MANY_COUNTS, n / 2), 1000)[None]
        counts = np.arange(min(3 * _MANY_COUNTS, n) + 1)[None]
        log_pmf = first._log_ratio(counts, means)[0] + first._log_peak(counts)
        sums = np.maximum(-(np.exp(log_pmf) * log_pmf).sum(axis=1), 1e-30)
        table = np.exp(np.interp(np.log(mean), np.log(means[0]), np.log(sums)))
        return np.where(mean < _MANY_COUNTS, table, series) @ self._weights

    def density(self, s: Array) -> Array:
        first = self._some(slice(1))
        possible = (s >= 0) & (s == np.floor(s)) & (s <= self._most[0])
        parts = np.array_split(np.where(possible, s, 0)[None], len(s) // 256 + 1, axis=1)
        return possible * np.concatenate(
            [
                self._weights @ np.exp(first._log_ratio(k, first._mean)[0] + first._log_peak(k))
                for k in parts
            ]
        )

    def outcomes(self) -> Array:
        first = self._some(slice(1))
        roots = first._root(first._mean[:, resampled(self._weights, 200)])
        lo, hi = first._count(np.quantile(roots, [0.02, 0.98]) + np.array([[-2, 2]]))[0]
        return np.unique(np.rint(np.linspace(lo, hi, 200)))

    def tail(self, s: float) -> float:
        return float(min(1, *(2 * np.sum(side * self._weights) for side in self._tails(s))))

    def _information(self, measure: mutual_information.Measure, rough: bool) -> Array:
        information = np.empty(len(self._mean))
        for rows, log_density, cells in self._batches(rough):
            information[rows] = measure(log_density, cells, self._weights)
        return information

    def _batches(self, rough: bool) -> Iterator[Batch]:
        """Cells of whole counts: single ones where the noise is small, and wider elsewhere."""
        roots = self._root(self._mean)
        grids = mutual_information.Grids(
            roots, 0.5 / np.sqrt(self._sharpness), self._weights, tail=6
        )
        for rows, edges in grids.batches(rough):
            some, most = self._some(rows), self._most[rows]
            edges = grids.centre[rows, None] + grids.width[rows, None] * edges
            # A cell holds the counts below its upper bound, so the last bound is one past the most.
            bounds = np.rint(some._count(edges) * (1 + 1 / most))
            counts = np.clip((bounds[:, 1:] + bounds[:, :-1] - 1) / 2, 0, most)
            cells = np.diff(bounds, axis=1) * np.exp(some._log_peak(counts))
            inside = np.clip(roots[rows], edges[:, :1], edges[:, -1:])
            mean = np.where(inside == roots[rows], some._mean, some._count(inside))
            # No node may slip between two points of the grid.
            step = (edges[:, -1:] - edges[:, -2:-1]) / (edges[:, -1:] - grids.centre[rows, None])
            gap = step * np.abs(roots[rows] - grids.centre[rows, None])
            sharpness = np.minimum(self._sharpness[rows], 1 / (gap**2 + 1e-9))
            log_density = np.maximum(some._log_ratio(counts, mean) * sharpness[:, :, None], -50)
            yield rows, log_density.astype(np.float32), cells.astype(np.float32)

    def _log_ratio(self, counts: Array, mean: Array) -> Array:
        """log P(count | mean) − log P(count | count): (T, n, K) from (T, K) and (T, n)."""
        total: Array = np.zeros(())
        for k, mu in zip(self._tallies(counts), self._tallies(mean), strict=True):
            peak = (xlogy(k, k) - k)[:, None, :]
            total = total + (k[:, None, :] * np.log(mu)[:, :, None] - mu[:, :, None] - peak)
        return total

    def _log_peak(self, counts: Array) -> Array:
        """log P(count | count)."""
        peaks = (xlogy(k, k) - k - gammaln(k + 1) for k in self._tallies(counts))
        n = self._shots
        return sum(peaks, np.zeros(()) if n is None else gammaln(n + 1) + n - xlogy(n, n))

    def _tallies(self, counts: Array) -> list[Array]:
        return [counts] if self._shots is None else [counts, self._shots - counts]

"""Mutual information between a node and its reading, by quadrature over the reading.

Each node's density is normalised on the grid, so a grid that is too coarse loses information and
never invents it. Arrays are (settings, nodes, grid points).
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ..weights import resampled

# Grids reach this many core widths. Nodes further out are told from the core all the same.
_REACH = 150.0
_GRID_SIZES = np.array([24, 32, 48, 64, 96, 128, 192, 256])
BLOCK = 65536
_TINY = 1e-30


class Grids:
    """For each setting, points centre + width·sinh(u) with evenly spaced u."""

    def __init__(self, mean: Array, scale: Array, weights: Array, tail: float) -> None:
        sample = resampled(weights, 40)
        means, scales = np.sort(mean[:, sample], axis=1), np.sort(scale[:, sample], axis=1)
        self.centre = means[:, 20]
        self.width = 2 * np.maximum(scales[:, 20], (means[:, 38] - means[:, 1]) / 3.6)
        ends = np.array([(mean - tail * scale).min(axis=1), (mean + tail * scale).max(axis=1)])
        self._ends = np.arcsinh(np.clip((ends - self.centre) / self.width, -_REACH, _REACH))
        self._needed = (self._ends[1] - self._ends[0]) * self.width / (0.7 * scales[:, 8])
        self._nodes = mean.shape[1]

    def batches(self, rough: bool) -> Iterator[tuple[NDArray[np.intp], Array]]:
        """Some of the settings, and the edges of their cells as (s − centre)/width."""
        tiers = np.searchsorted(_GRID_SIZES, self._needed / (1.5 if rough else 1))
        tiers = np.minimum(tiers, 3 if rough else len(_GRID_SIZES) - 1)
        for tier in np.unique(tiers):
            rows, size = np.flatnonzero(tiers == tier), _GRID_SIZES[tier]
            lo, hi = self._ends[:, rows, None]
            edges = np.sinh(lo + (hi - lo) * (np.arange(size + 1) / size))
            step = max(1, BLOCK // (size * self._nodes))
            for first in range(0, len(rows), step):
                yield rows[first : first + step], edges[first : first + step]


Measure = Callable[[NDArray, NDArray, Array], Array]


def about_nodes(log_density: NDArray, cells: NDArray, weights: Array) -> Array:
    """I(node; reading), from unnormalised log densities and cell widths (settings, points)."""
    density = np.exp(log_density)
    totals = (density @ cells[:, :, None])[..., 0] + _TINY
    mixture = ((weights / totals).astype(density.dtype)[:, None, :] @ density)[:, 0].astype(float)
    density *= log_density
    own = (density @ cells[:, :, None])[..., 0] / totals - np.log(totals)
    return own @ weights - (mixture * np.log(mixture + _TINY) * cells).sum(axis=1)


def about_groups(membership: Array) -> Measure:
    """A measure of I(group; reading), accurate even when one group holds nearly all the weight."""

    def measure(log_density: NDArray, cells: NDArray, weights: Array) -> Array:
        density = np.exp(log_density).astype(float)
        density /= density @ cells[:, :, None] + _TINY
        shares = membership @ weights
        groups = (membership * weights / shares[:, None]) @ density + _TINY
        mixture = (shares @ groups)[:, None]
        divergence = groups * np.log(groups / mixture) - groups + mixture
        return (divergence @ cells[:, :, None])[..., 0] @ shares

    return measure

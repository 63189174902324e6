"""Quadrature for one nonlinear parameter: scan, refine where the mass is, then place the nodes."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ...checks import Array
from ..ordering import Z_LIMIT
from ..problem import Target
from ..quasi import uniforms
from .nodes import Nodes

# Nodes follow the square root of the posterior: they reach into the tails, and so stay good
# while later readings move it.
_TEMPER = 0.5
FEW_READINGS = 7  # below this, rare nodes that leave all to noise shape the predictive's tails
_SIZES = {True: (128, 1024), False: (1024, 2048)}  # if the model is smooth: later, and at first
_MOST_ROUNDS, _SPLIT = 24, 6
_TAILS = np.array([3.5, 4.5, 6, Z_LIMIT])


def grid_nodes(target: Target, random: np.random.Generator, earlier: Array | None) -> Nodes:
    """`earlier` holds the z of an earlier posterior, which saves most of the refining."""
    smooth = target.problem.model.smooth
    size = _SIZES[smooth][len(target.readings) < FEW_READINGS]
    scanned = 64 if smooth else 4096
    z = np.concatenate([ndtri((np.arange(scanned) + 0.5) / scanned), -_TAILS, _TAILS])
    if earlier is not None:
        z = np.concatenate([z, np.sort(earlier[0])[:: max(earlier.size // scanned, 1)]])
    z, log_density = _refined(target, np.unique(z), peaks=4 if smooth else 48)

    height = _tempered(log_density) + 1e-300
    cumulative = np.r_[0, np.cumsum(np.diff(z) * (height[1:] + height[:-1]))]
    levels = np.linspace(1e-5, 1 - 1e-5, size + 1) * cumulative[-1]
    edges = np.interp(levels, cumulative, z)
    u = uniforms(1 + target.likelihood.extra_uniforms, size, random)
    cell = (u[0] * size).astype(int)
    nodes = (edges[cell] + edges[cell + 1])[None] / 2
    log_density, belief = target.weigh(nodes, u[1:])
    return Nodes(nodes, log_density + np.log(np.diff(edges)[cell] + 1e-300), belief())


def _tempered(log_density: Array) -> Array:
    return np.exp(_TEMPER * (log_density - max(log_density.max(), -1e300)))


def _refined(target: Target, z: Array, peaks: int) -> tuple[Array, Array]:
    log_density = target.score(z[None])
    for _ in range(_MOST_ROUNDS):
        cells = _unresolved(z, log_density, peaks)
        if not len(cells):
            break
        new = (z[cells, None] + np.diff(z)[cells, None] * (np.arange(1, _SPLIT) / _SPLIT)).ravel()
        z, order = np.unique(np.r_[z, new], return_index=True)
        log_density = np.r_[log_density, target.score(new[None])][order]
    return z, log_density


def _unresolved(z: Array, log_density: Array, peaks: int) -> NDArray[np.intp]:
    """Cells that may hold much of the mass, or that flank a peak of unknown height."""
    height, widths = _tempered(log_density), np.diff(z)
    most = widths * np.maximum(height[1:], height[:-1])
    wanted = most > most.sum() / 20
    rise = np.diff(np.maximum(log_density, -1e300))
    tops = np.flatnonzero((rise[:-1] > 0) & (rise[1:] <= 0))
    tops = tops[np.argsort(-log_density[tops + 1])[:peaks]]
    sharp = tops[rise[tops] - rise[tops + 1] > 1]
    wanted[sharp] = wanted[sharp + 1] = True
    return np.flatnonzero(wanted & (widths > 1e-14))

"""Arithmetic on the weights of nodes."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..checks import Array


def log_sum(log_values: Array) -> Array:
    """log Σ exp over the first axis; SciPy's version costs more than a whole update."""
    top = np.maximum(log_values.max(axis=0), -1e300)
    with np.errstate(divide="ignore"):
        return top + np.log(np.exp(log_values - top).sum(axis=0))


def normalised(log_weights: Array) -> Array:
    top = log_weights.max()
    weights = np.exp(log_weights - top) if np.isfinite(top) else np.ones(len(log_weights))
    return weights / weights.sum()


def effective_size(weights: Array) -> float:
    """(Σw)²/Σw²: as many nodes of equal weight would average as well."""
    return float(weights.sum() ** 2 / (weights @ weights))


def thinned(weights: Array, size: int) -> tuple[NDArray[np.intp], Array]:
    """About `size` of the nodes, and weights that leave averages unbiased.

    Heavy nodes all stay. Light ones stay by their place in line, which keeps quasi-random nodes
    as even as they were.
    """
    if len(weights) <= size:
        kept = np.flatnonzero(weights > 0)
        return kept, weights[kept] / weights.sum()
    level = weights.sum() / size
    for _ in range(2):
        heavy = weights > level
        level = max(weights[~heavy].sum() / max(size - heavy.sum(), 1), level / 4)
    kept = np.flatnonzero(weights * (len(weights) / level) > np.arange(0.5, len(weights)))
    new = np.maximum(weights[kept], level)
    return kept, new / new.sum()


def resampled(weights: Array, size: int) -> NDArray[np.intp]:
    """Indices of `size` nodes of equal weight."""
    cumulative = weights.cumsum()
    return cumulative.searchsorted(_levels(size) * cumulative[-1])


@lru_cache(maxsize=32)
def _levels(size: int) -> Array:
    # Golden-ratio offsets, since an even stride would fall in step with the nodes' lattice.
    places = np.arange(size)
    return (places + (0.5 + places * 0.618034) % 1) / size

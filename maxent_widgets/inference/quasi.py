"""Quasi-random numbers, whose every leading stretch covers the unit cube evenly.

They form a Korobov lattice. SciPy's Sobol points would do as well, but importing them would double
the time to a first suggestion.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ..checks import Array

_BITS = 30
_MASK = 2**_BITS - 1
# By the P₂ criterion in 14 dimensions, within 7% of the best generator for 64 to 4,096 points.
_GENERATOR = 3411
GOLDEN = (5**0.5 - 1) / 2  # a stride that spreads any number of points evenly over (0, 1)
TAIL_DOF = 4  # of the Student t proposals: tails heavy enough to outlast several readings


@lru_cache(maxsize=32)
def _lattice(log2_count: int, dimensions: int) -> NDArray[np.int64]:
    places = np.arange(2**log2_count, dtype=np.int64)
    mirrored = sum(((places >> bit) & 1) << (_BITS - 1 - bit) for bit in range(log2_count))
    steps = np.array([pow(_GENERATOR, j, 2**_BITS) for j in range(dimensions)], dtype=np.int64)
    return steps[:, None] * mirrored & _MASK


def uniforms(dimensions: int, count: int, random: np.random.Generator) -> Array:
    """Randomly shifted points strictly inside (0, 1), shape (dimensions, count)."""
    points = _lattice(max(10, (count - 1).bit_length()), max(dimensions, 8))[:dimensions, :count]
    return (((points + random.integers(2**_BITS, size=(dimensions, 1))) & _MASK) + 0.5) / 2**_BITS


def fixed_normals(dimensions: int, count: int) -> Array:
    """Standard normals of shape (dimensions, count), the same on every call. Read only."""
    return _normals(dimensions, max(10, (count - 1).bit_length()))[:, :count]


@lru_cache(maxsize=32)
def _normals(dimensions: int, log2_count: int) -> Array:
    return ndtri(uniforms(dimensions, 2**log2_count, np.random.default_rng(0)))


def student_draws(u: Array) -> Array:
    """Standard Student t vectors of dimension d from d + 2 rows of uniforms."""
    return ndtri(u[:-2]) * np.sqrt(TAIL_DOF / (-2 * np.log(u[-2] * u[-1])))


def log_student_proposal(squared_length: Array, dimensions: int) -> Array:
    """The log density of `student_draws`."""
    power = (TAIL_DOF + dimensions) / 2
    constant = math.lgamma(power) - math.lgamma(TAIL_DOF / 2)
    constant -= dimensions / 2 * math.log(TAIL_DOF * math.pi)
    return constant - power * np.log(1 + squared_length / TAIL_DOF)


def student_falloff(squared_length: Array, dimensions: int) -> Array:
    """That density over its peak, by products: a power takes ten times as long."""
    base = TAIL_DOF / (TAIL_DOF + squared_length)
    whole, half = divmod(TAIL_DOF + dimensions, 2)
    falloff = np.sqrt(base) if half else np.ones_like(base)
    for _ in range(whole):
        falloff *= base
    return falloff

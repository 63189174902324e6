"""The integral over λ, where the amplitudes have the prior Normal(0, σ²/λ) and λ is log-uniform.

With e the eigenvalues of GᵀG, p the readings' squared parts along them (see `triangles.spectrum`)
and Q₀ the least sum of squares, each λ has the weight

    L(Q₀ + λ·Σ p/(e + λ)) · Π √(λ/(e + λ)),

where L(Q) is exp(−Q/2σ²) for a known σ, and Q^(−N/2) for an unknown one.
Weights are (ridges, nodes).
"""

import math

import numpy as np

from ...checks import Array
from .. import triangles

# λ = 1/κ² on an even grid in log λ, for amplitudes from κ = 1 to 2.6e10 times the noise.
RIDGES = np.exp(np.arange(-48.0, 1.0))[:, None]
LEAST_RIDGE = float(RIDGES[0, 0])  # which the triangles hold already
_EXTRA = RIDGES - LEAST_RIDGE
_PRIOR = np.r_[0.5, np.ones(len(RIDGES) - 2), 0.5] / (len(RIDGES) - 1)
_RUNNING_SUMS = np.tri(len(RIDGES))[:-1] * _PRIOR  # a product is quicker than cumsum down a column
_FACTORS = 5  # each at least the least ridge: their product leaves room for L above the denormals
_NEGLIGIBLE = 60.0  # nats


def weigh(triangle: Array, count: int, variance: float | None) -> tuple[Array, Array]:
    """The log of the integral over L(Q₀), and each λ's weight up to a factor for each node."""
    m, nodes = len(triangle) - 1, triangle.shape[-1]
    if not m:
        return np.zeros(nodes), np.ones((len(RIDGES), nodes))
    eigenvalues, parts = triangles.spectrum(triangle)
    eigenvalues = np.maximum(eigenvalues, LEAST_RIDGE)
    sizes = np.maximum(eigenvalues, 1)  # keep each factor of the determinant below about 1
    parts = parts / (sizes * (variance or triangle[m, m] ** 2))
    log_units = -0.5 * np.log(sizes).sum(axis=0)
    # One block of memory, used in place: fresh pages would cost more than the arithmetic.
    weights, rise, factor = np.empty((3, len(RIDGES), nodes))
    logs: Array | float = 0.0
    for j in range(m):
        own = factor if j % _FACTORS else weights
        if j and own is weights:
            logs = logs + np.log(weights)
        np.divide(sizes[j], np.add(eigenvalues[j], _EXTRA, out=own), out=own)
        if j:
            rise += own * parts[j]
        else:
            np.multiply(own, parts[j], out=rise)
        own *= RIDGES
        if own is factor:
            weights *= factor
    rise *= _EXTRA  # of Q, over σ² or Q₀
    if variance is None and m <= _FACTORS:  # by products alone: a logarithm costs twenty
        rise += 1
        np.minimum(rise, math.exp((2 * _NEGLIGIBLE - m * math.log(LEAST_RIDGE)) / count), out=rise)
        weights /= _power(rise, count, out=factor)
        np.sqrt(weights, out=weights)
    else:
        logs = (logs + np.log(weights) - (rise if variance else count * np.log(1 + rise))) / 2
        top = logs.max(axis=0)
        log_units, weights = log_units + top, np.exp(np.maximum(logs - top, -_NEGLIGIBLE))
    return log_units + np.log(_PRIOR @ weights), weights


def with_drawn_ridges(triangle: Array, weights: Array, u: Array) -> Array:
    """The triangle with one λ for each node, drawn by the uniforms `u`."""
    chosen = np.count_nonzero(_RUNNING_SUMS @ weights < u * (_PRIOR @ weights), axis=0)
    ridged = triangle.copy()
    for j in range(len(triangle) - 1):
        row = np.zeros_like(triangle[0])
        row[j] = np.sqrt(_EXTRA[chosen, 0])
        triangles.add_row(ridged, row, first=j)
    return ridged


def _power(base: Array, exponent: int, out: Array) -> Array:
    result = base
    for bit in f"{exponent:b}"[1:]:
        result = np.multiply(result, result, out=out)
        if bit == "1":
            result *= base
    return result

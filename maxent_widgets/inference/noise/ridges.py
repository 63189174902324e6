"""The integral over λ, where the amplitudes have the prior Normal(0, σ²/λ) and λ is log-uniform.

With Q(λ) the least of |s − GA|² + λ·|A|², each λ has the weight

    L(Q(λ)) · √(λᵐ/det(GᵀG + λ·I)),

where L(Q) is exp(−Q/2σ²) for a known σ, and Q^(−N/2) for an unknown one. Q₀ is the least Q.
Weights are (ridges, nodes).
"""

import math

import numpy as np

from ...checks import Array
from .. import stacked_qr

# λ = 1/κ² on an even grid in log λ, for amplitudes from κ = 1 to 2.6e10 times the noise.
RIDGES = np.exp(np.arange(-48.0, 1.0))[:, None]
LEAST_RIDGE = float(RIDGES[0, 0])  # which the triangles hold already
_EXTRA = RIDGES - LEAST_RIDGE
_PRIOR = np.r_[0.5, np.ones(len(RIDGES) - 2), 0.5] / (len(RIDGES) - 1)
_RUNNING_SUMS = np.tri(len(RIDGES))[:-1] * _PRIOR  # a product is quicker than cumsum down a column
# Up to here the subsets of the columns cost less than their eigenvalues, and λᵐ leaves room for L.
_FEW_COLUMNS = 5
_POWERS = [_EXTRA ** np.arange(m + 1) / RIDGES**m for m in range(_FEW_COLUMNS + 1)]
_NEGLIGIBLE = 60.0  # nats
_TINY = 1e-290  # huge columns that are alike could take the determinant to zero


def weigh(triangle: Array, count: int, variance: float | None) -> tuple[Array, Array]:
    """The log of the integral over L(Q₀), and each λ's weight up to a factor for each node."""
    m, nodes = len(triangle) - 1, triangle.shape[-1]
    if not m:
        return np.zeros(nodes), np.ones((len(RIDGES), nodes))
    unit = variance or triangle[m, m] ** 2
    if m > _FEW_COLUMNS:
        return _from_logs(*_by_eigenvalues(triangle, unit), count, variance)
    # In these units the determinant stays below about 1.
    sizes = np.maximum(np.einsum("ukn,ukn->kn", triangle[:m, :m], triangle[:m, :m]), 1)
    determinant, product = stacked_qr.polynomials(triangle, sizes)
    determinant[0] += _TINY
    log_units = -0.5 * np.log(sizes).sum(axis=0)
    # One block of memory, used in place: fresh pages would cost more than the arithmetic.
    volume, rise, spare = np.empty((3, len(RIDGES), nodes))
    np.matmul(_POWERS[m], determinant, out=volume)  # det/λᵐ
    if variance:
        rise = _POWERS[m] @ (product / unit) / volume
        log_integral, weights = _from_logs(-np.log(volume), rise, count, variance)
        return log_units + log_integral, weights
    # By products alone: a logarithm costs twenty.
    np.matmul(_POWERS[m], determinant + product / unit, out=rise)
    rise /= volume  # Q/Q₀
    np.minimum(rise, math.exp((2 * _NEGLIGIBLE - m * math.log(LEAST_RIDGE)) / count), out=rise)
    volume *= _power(rise, count, out=spare)
    weights = np.reciprocal(np.sqrt(volume, out=volume), out=volume)
    return log_units + np.log(_PRIOR @ weights), weights


def _by_eigenvalues(triangle: Array, unit: Array | float) -> tuple[Array, Array]:
    """log(λᵐ/det) = Σ log(λ/(e + λ)) and (Q − Q₀)/unit, from `stacked_qr.spectrum`."""
    logs, rise = np.zeros((2, len(RIDGES), triangle.shape[-1]))
    for eigenvalue, part in zip(*stacked_qr.spectrum(triangle), strict=True):
        share = 1 / (np.maximum(eigenvalue, LEAST_RIDGE) + _EXTRA)
        logs += np.log(share * RIDGES)
        rise += share * (part / unit)
    return logs, rise * _EXTRA


def _from_logs(logs: Array, rise: Array, count: int, variance: float | None) -> tuple[Array, Array]:
    logs = (logs - (rise if variance else count * np.log(1 + rise))) / 2
    top = logs.max(axis=0)
    weights = np.exp(np.maximum(logs - top, -_NEGLIGIBLE))
    return top + np.log(_PRIOR @ weights), weights


def with_drawn_ridges(triangle: Array, weights: Array, u: Array) -> Array:
    """The triangle with one λ for each node, drawn by the uniforms `u`."""
    chosen = np.count_nonzero(_RUNNING_SUMS @ weights < u * (_PRIOR @ weights), axis=0)
    return stacked_qr.ridged(triangle, _EXTRA[chosen, 0])


def _power(base: Array, exponent: int, out: Array) -> Array:
    result = base
    for bit in f"{exponent:b}"[1:]:
        result = np.multiply(result, result, out=out)
        if bit == "1":
            result *= base
    return result

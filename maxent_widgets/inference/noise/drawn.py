"""Nodes that each hold one draw of the amplitudes and the scale, where those do not integrate out.

A draw comes from a Student t about the best fit for its θ, and is weighted by the true likelihood.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc

from ...checks import Array
from ...models.base import combined
from .. import stacked_qr
from ..quasi import log_student_proposal, student_draws
from ..readings import Readings
from .law import Belief, Forecast

_STRIDE = 16  # nodes between two that are fitted
_IN_LINE = 0.6  # with one knot left out, so the error among them all is about a quarter of it

# From a row, the signals (1, n) and the squared scales to its log density and squared z-score.
Judge = Callable[[Readings, Array, Array], tuple[Array, Array]]


@dataclass(frozen=True)
class DrawnBelief:
    """`values` is (m + 1, n): the amplitudes, and last the square of the scale.

    A forecast stays within `bounds`.
    """

    judge: Judge
    values: Array
    bounds: tuple[float, float] = (-math.inf, math.inf)
    exact, dof = False, math.inf

    def select(self, nodes: NDArray) -> "DrawnBelief":
        return replace(self, values=self.values.take(nodes, axis=-1))

    def joined(self, others: Sequence[Belief]) -> "DrawnBelief":
        parts = [other.values for other in (self, *others) if isinstance(other, DrawnBelief)]
        return replace(self, values=np.hstack(parts))

    @property
    def scales(self) -> Array:
        return self.values[-1]

    def forecast(self, columns: Sequence[Array]) -> Forecast:
        signal = self._signal(columns)
        return Forecast(np.clip(signal, *self.bounds, out=signal), np.zeros_like(signal))

    def absorb(self, columns: Sequence[Array], row: Readings) -> tuple["DrawnBelief", Array, Array]:
        return self, *self.judge(row, self._signal(columns), self.scales)

    def amplitudes(self, normals: Array) -> Array:
        return self.values[:-1]

    def _signal(self, columns: Sequence[Array]) -> Array:
        shape = np.broadcast_shapes(self.values.shape[1:], *(c.shape for c in columns))
        return combined(columns, self.values[:-1], shape)


def proposed(triangle: Array, u: Array, widening: Array | float = 1.0) -> tuple[Array, Array]:
    """Amplitudes (m, n) about the fit in a triangle, and the log of their density."""
    m, shift = len(triangle) - 1, student_draws(u)
    log_density = log_student_proposal((shift**2).sum(axis=0), m) - m * np.log(widening)
    log_density += np.log(triangle[range(m), range(m)]).sum(axis=0)
    return stacked_qr.solve(triangle, shift * widening), log_density


def interpolated(fitted: Callable[[Array], Array], theta: Array) -> Array:
    """`fitted(theta)` for θ (1, n), from the triangles at a few of them where those lie in line."""
    x = theta[0]
    knots = np.unique(np.append(np.sort(x)[::_STRIDE], x.max()))
    if len(knots) < 4 or not np.isfinite(knots).all():
        return fitted(theta)
    known = fitted(knots[None])
    m = len(known) - 1
    known[:m, m] = stacked_qr.solve(known)  # the amplitudes vary more evenly than their column

    def between(at: Array, left: NDArray, right: NDArray) -> Array:
        share = (at - knots[left]) / (knots[right] - knots[left])
        return known[..., left] * (1 - share) + known[..., right] * share

    inner = np.arange(1, len(knots) - 1)
    error, own = between(knots[inner], inner - 1, inner + 1) - known[..., inner], known[..., inner]
    shift = np.einsum("ijn,jn->in", own[:m, :m], error[:m, m])  # in standard errors
    bend = np.abs(error[:m, :m]).max(axis=1) / own[range(m), range(m)]
    is_good = np.pad((np.abs(shift) + bend).max(axis=0) < _IN_LINE, 1, mode="edge")
    left = np.minimum(np.searchsorted(knots, x, "right") - 1, len(knots) - 2)
    triangle = between(x, left, left + 1)
    triangle[:m, m] = np.einsum("ijn,jn->in", triangle[:m, :m], triangle[:m, m])
    if (astray := ~(is_good[left] & is_good[left + 1])).any():
        triangle[..., astray] = fitted(theta[:, astray])
    return triangle


def log_amplitude_prior(amplitudes: Array, lo: float, hi: float) -> Array:
    """Normal(0, κ²) with κ integrated out, log-uniform between `lo` and `hi`."""
    half, squared = len(amplitudes) / 2, (amplitudes**2).sum(axis=0)
    share = gammainc(half, squared / (2 * lo**2)) - gammainc(half, squared / (2 * hi**2))
    constant = math.lgamma(half) - math.log(2 * math.log(hi / lo))
    return constant + np.log(np.maximum(share, 1e-300)) - half * np.log(math.pi * squared)


def best_ridge(triangle: Array, size: float) -> Array:
    """1/κ² for a prior as wide as `size`, or as the fitted amplitudes if the readings insist."""
    m = len(triangle) - 1
    fitted = (stacked_qr.solve(triangle) ** 2).sum(axis=0)
    ridges = 1 / (size**2 + np.array([0 * fitted, fitted]))
    both = np.tile(triangle, 2)
    both[m, m] = 0
    both = stacked_qr.ridged(both, ridges.ravel())
    volume = np.log(both[range(m), range(m)]).sum(axis=0) - m / 2 * np.log(ridges.ravel())
    narrow, wide = (both[m, m] ** 2 / 2 + volume).reshape(2, -1)
    return np.where(wide < narrow, ridges[1], ridges[0])

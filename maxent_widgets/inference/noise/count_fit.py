"""The amplitudes that counts favour, for many θ at once, with no expected count below zero.

With x = G·a + f the expected counts, the cost Σ exposure·x − counts·log x is convex in a. A row
with no counts gets a fraction of one, which makes a barrier of its constraint x > 0. A primal-dual
Newton method finds the minimum from any start: beside x it carries z, which tends to counts/x,
and each step is a least-squares fit with the weights z/x. The first step is Fisher scoring.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from .. import stacked_qr
from .drawn import best_ridge

_MOST_STEPS = 100  # a few are usual; a polynomial that touches zero in several places takes 60
_SHORT_OF_ZERO = 0.99  # of the way there, for a step that would cross it
_STALLED = 1e-9  # steps shrink like this where no amplitudes keep every count positive
_MOST_TURNS, _BALANCED = 6, 0.3  # of sharing out the barriers, and the change that ends it
_FAINT_RIDGE = 1e-18  # amplitudes may be 1e9 times the signal, as when it is measured late
# Squared distances from the minimum, in standard errors.
_CLOSE, _NEAR = 0.03, 1.0


@dataclass(frozen=True)
class Tallies:
    """`columns` is (m, rows, n) and `fixed` (rows, n). The others are (rows, 1).

    `guess` is a positive first value of x, and `size` a generous one of an amplitude.
    """

    columns: Array
    fixed: Array
    counts: Array
    exposure: Array
    guess: Array
    size: float

    def expected(self, amplitudes: Array) -> Array:
        return np.einsum("mrn,mn->rn", self.columns, amplitudes) + self.fixed


class _Point(NamedTuple):
    triangle: Array
    weights: Array  # of the rows in the triangle
    x: Array
    z: Array


def likeliest(rows: Tallies, barrier: float) -> Array:
    """The amplitudes (m, n), with `barrier` counts shared among the rows that have none."""
    return stacked_qr.solve(_minimum(rows, barrier, _CLOSE).triangle)


def proposal(rows: Tallies) -> Array:
    """A triangle whose normal distribution covers the amplitudes' posterior.

    Against a constraint that posterior is exponential, and a barrier of one whole count gives its
    place and width. Tallies that state the same constraint share that count, by their leverage.
    """
    point, counts = _minimum(rows, 1.0, _NEAR), _with_barrier(rows.counts, 1.0)
    ridge, triangle = best_ridge(point.triangle, rows.size), point.triangle.copy()
    active = np.arange(len(ridge))
    for turn in range(_MOST_TURNS):
        leverage = stacked_qr.project(point.triangle, list(rows.columns))[1] * point.weights
        wanted = np.maximum(_with_barrier(rows.counts, 0.1), np.minimum(leverage, 1))
        # A larger barrier moves x and keeps the force z. A smaller one was not pressed against.
        x = np.where(wanted > counts, wanted / point.z, point.x)
        if turn:
            going = np.abs(wanted - counts).max(axis=0) > _BALANCED
            if not going.any():
                break
            columns, fixed, wanted, ridge, x, active = _some(
                going, rows.columns, rows.fixed, wanted, ridge, x, active
            )
            rows = replace(rows, columns=columns, fixed=fixed)
        point, counts = _newton(rows, wanted, ridge, x, wanted / x, _NEAR), wanted
        triangle[..., active] = point.triangle
    return triangle


def _minimum(rows: Tallies, barrier: float, tolerance: float) -> _Point:
    counts = _with_barrier(rows.counts, barrier)
    z = np.where(rows.exposure > 0, rows.exposure, counts / rows.guess)
    ridge = np.full(rows.fixed.shape[1], _FAINT_RIDGE / rows.size**2)
    return _newton(rows, counts, ridge, rows.guess, z, tolerance)


def _with_barrier(counts: Array, barrier: float) -> Array:
    return np.maximum(counts, barrier / max(int((counts < 0.5).sum()), 10))


def _newton(
    rows: Tallies, counts: Array, ridge: Array, x: Array, z: Array, tolerance: float
) -> _Point:
    columns, fixed = rows.columns, rows.fixed
    m, _, n = columns.shape
    found = _Point(np.empty((m + 1, m + 1, n)), *np.empty((3, *fixed.shape)))
    active: NDArray[np.intp] = np.arange(n)
    x = np.broadcast_to(x, fixed.shape)  # the first guess is the same for every node
    for step in range(1, _MOST_STEPS + 1):
        target, weights = x + (counts - rows.exposure * x) / z - fixed, z / x
        triangle, _ = stacked_qr.factorise(
            list(columns), target, np.sqrt(weights), ridge, len(active)
        )
        new_x = np.einsum("mrn,mn->rn", columns, stacked_qr.solve(triangle)) + fixed
        new_z = (counts + z * (x - new_x)) / x
        # The step leaves Gᵀ(exposure − z) = 0, so this bounds the distance that is left. A
        # barrier is held to the standard of a whole count.
        gap = ((new_x * new_z - counts) ** 2 / (counts * np.minimum(counts, 1))).sum(axis=0)
        (x, share), (z, _) = _toward(x, new_x), _toward(z, new_z)
        going = (gap > tolerance) | (share < 1)
        going &= np.isfinite(gap) & (share > _STALLED) & (step < _MOST_STEPS)
        if going.all():
            continue
        reached = _Point(triangle, weights, x, z)
        if len(active) == n and not going.any():
            return reached
        for whole, part in zip(found, reached, strict=True):
            whole[..., active[~going]] = part[..., ~going]
        if not going.any():
            break
        active, columns, fixed, ridge, x, z = _some(going, active, columns, fixed, ridge, x, z)
        counts = counts if counts.shape[1] == 1 else counts.compress(going, axis=-1)
    return found


def _some(nodes: NDArray[np.bool_], *arrays: NDArray) -> list[NDArray]:
    return [array.compress(nodes, axis=-1) for array in arrays]


def _toward(old: Array, new: Array) -> tuple[Array, Array]:
    """As far as stays positive, and each node's share of the whole way."""
    least = (new / old).min(axis=0)
    if (least > 0).all():
        return new, np.ones_like(least)
    share = np.where(least > 0, 1, _SHORT_OF_ZERO / (1 - least))
    return share * new + (1 - share) * old, share

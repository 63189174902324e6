"""The likelihood under normal noise whose variance does not depend on the signal.

The amplitudes have the prior Normal(centre, σ²/λ), with λ log-uniform and σ the noise of a typical
reading, and an unknown σ has Jeffreys' prior. Given θ and λ both integrate out in closed form;
ridges.py does the rest.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...models.base import Separable
from ...models.space import as_columns
from .. import stacked_qr
from ..groups import condensed, merged
from ..readings import Readings
from . import ridges
from .law import Belief, Forecast, Misfit, NoiseLaw
from .student import student_log_density

# Stands in for the sum of squares when every reading is exactly zero.
_NOTHING = 1e-220


@dataclass(frozen=True)
class _Belief:
    """The rows of `triangle` are weighted to the variance `typical`."""

    law: NoiseLaw
    triangle: Array
    count: int
    typical: float
    exact = True

    def select(self, nodes: NDArray) -> "_Belief":
        return _Belief(self.law, self.triangle.take(nodes, axis=-1), self.count, self.typical)

    def joined(self, others: Sequence[Belief]) -> "_Belief":
        parts = [other.triangle for other in (self, *others) if isinstance(other, _Belief)]
        return replace(self, triangle=np.concatenate(parts, axis=-1))

    @cached_property
    def scales(self) -> Array:
        if self.law.known:
            return np.ones(self.triangle.shape[-1])
        return self.triangle[-1, -1] ** 2 / (self.count * self.typical)

    @property
    def dof(self) -> float:
        return math.inf if self.law.known else self.count

    def forecast(self, columns: Sequence[Array]) -> Forecast:
        mean, leverage = stacked_qr.project(self.triangle, columns)
        return Forecast(mean, leverage * (self.scales * self.typical))

    def absorb(self, columns: Sequence[Array], row: Readings) -> tuple["_Belief", Array, Array]:
        own = float(self.law.variances(row.s[:, None], row)[0, 0])
        mean, spread = self.forecast(columns)
        variance = spread[0] + self.scales * own
        squared = (row.s[0] - mean[0]) ** 2 / variance
        log_density = student_log_density(squared, self.dof) - 0.5 * np.log(variance)

        triangle, added = self.triangle.copy(), np.empty_like(self.triangle[0])
        free, left = stacked_qr.without_fixed_part(columns, len(added) - 1, row.s[:, None])
        for j, value in enumerate([*free, left]):
            added[j] = value[0] * math.sqrt(self.typical / own)
        stacked_qr.add_row(triangle, added)
        return _Belief(self.law, triangle, self.count + 1, self.typical), log_density, squared

    def amplitudes(self, normals: Array) -> Array:
        return stacked_qr.solve(self.triangle, normals * np.sqrt(self.scales * self.typical))


class ExactLikelihood:
    """`centre` (m,) is that of the amplitudes' prior."""

    exact, extra_uniforms = True, 1

    def __init__(self, model: Separable, law: NoiseLaw, centre: Array, readings: Readings) -> None:
        self._law, self._centre, self._typical = law, centre, law.typical(readings)
        weights = self._typical / law.variances(readings.s[:, None], readings)[:, 0]
        self._model, groups = merged(model, readings, readings.s, weights)
        if model.smooth and not model.drifts:
            groups = condensed(groups)
        self._t, self._y = as_columns(groups.settings), groups.mean[:, None]
        self._root_weight = np.sqrt(groups.weight)[:, None]
        self._scatter = groups.scatter + readings.scatter * self._typical + _NOTHING
        self._count = len(readings)
        self._constant = 0.5 * float(np.log(weights).sum())
        if law.known:
            self._constant -= self._count / 2 * math.log(2 * math.pi * self._typical)
        else:
            self._constant += math.lgamma(self._count / 2) - self._count / 2 * math.log(math.pi)
            self._constant -= math.log(2)

    def log_marginal(self, theta: Array, u: Array) -> tuple[Array, Callable[[], Belief]]:
        blocks = self._blocks(theta)
        triangle = np.concatenate([self._factorise(theta[:, b])[0] for b in blocks], axis=-1)
        failed = ~np.isfinite(triangle).all(axis=(0, 1))
        if failed.any():
            triangle[..., failed] = np.eye(len(triangle))[..., None]
        squares = triangle[-1, -1] ** 2 + self._scatter
        triangle[-1, -1] = np.sqrt(squares)
        variance = self._typical if self._law.known else None
        log_factor, weights = ridges.weigh(triangle, self._count, variance)

        def belief() -> Belief:
            ridged = ridges.with_drawn_ridges(triangle, weights, u[0])
            for j in np.flatnonzero(self._centre):
                ridged[:-1, -1] += ridged[:-1, j] * self._centre[j]
            return _Belief(self._law, ridged, self._count, self._typical)

        return np.where(failed, -np.inf, log_factor - self._cost(squares) + self._constant), belief

    def misfit(self, theta: Array) -> Misfit:
        parts = [self._factorise(theta[:, b])[1] for b in self._blocks(theta)]
        residuals = parts[0] if len(parts) == 1 else np.hstack(parts)
        squares = np.einsum("un,un->n", residuals, residuals) + self._scatter
        if self._law.known:
            return Misfit(residuals, self._cost(squares), np.full(len(squares), 1 / self._typical))
        return Misfit(residuals, self._cost(squares), self._count / squares)

    def best_amplitudes(self, theta: Array) -> Array:
        columns, y = self._free_columns(theta[:, None])
        if not columns:
            return np.empty(0)
        design = np.hstack([column * self._root_weight for column in columns])
        y = (y * self._root_weight)[:, 0]
        if not (np.isfinite(design).all() and np.isfinite(y).all()):
            return np.zeros(design.shape[1])
        sizes = np.abs(design).max(axis=0)
        sizes[sizes == 0] = 1
        return self._centre + np.linalg.lstsq(design / sizes, y, rcond=1e-14)[0] / sizes

    def residuals(self, theta: Array, amplitudes: Array) -> Array:
        columns, y = self._free_columns(theta[:, None])
        for column, amplitude in zip(columns, amplitudes - self._centre, strict=True):
            y = y - amplitude * column
        return (y * self._root_weight)[:, 0]

    def _blocks(self, theta: Array) -> Iterator[slice]:
        return stacked_qr.blocks(len(self._t), theta.shape[1])

    def _free_columns(self, theta: Array) -> tuple[Sequence[Array], Array]:
        columns = self._model.columns(self._t, theta)
        return stacked_qr.about_centre(columns, self._centre, self._y)

    def _factorise(self, theta: Array) -> tuple[Array, Array]:
        columns, y = self._free_columns(theta)
        return stacked_qr.factorise(
            columns, y, self._root_weight, ridges.LEAST_RIDGE, theta.shape[1]
        )

    def _cost(self, squares: Array) -> Array:
        if self._law.known:
            return squares / (2 * self._typical)
        return self._count / 2 * np.log(squares)

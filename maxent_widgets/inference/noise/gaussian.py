"""Gaussian noise, of known or unknown width.

The amplitudes have the prior Normal(0, σ²/λ), with λ log-uniform, and an unknown σ has Jeffreys'
prior. Given θ and λ both integrate out in closed form; ridges.py does the rest.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtr

from ...checks import Array
from ...models.base import Scale, Separable
from ...models.space import as_columns
from .. import triangles
from ..readings import Readings, condensed, merged
from . import ridges
from .law import Belief, Forecast, Likelihood, Misfit
from .student import StudentMixture, student_log_density

# Stands in for the sum of squares when every reading is exactly zero.
_NOTHING = 1e-220
_SCORES = np.linspace(-5, 5, 41)


class GaussianNoise:
    exact = True
    has_sigma = True

    def __init__(self, sigma: float | None = None, name: str = "unknown") -> None:
        self.sigma, self.known = sigma, sigma is not None
        self.argument: str | float = name if sigma is None else sigma

    def expected(self, signal: Array) -> Array:
        return signal

    def check(self, s: Array, sigma: Array | None) -> None:
        """Any finite reading will do."""

    def bind(
        self, model: Separable, scale: Scale, prior_theta: Array
    ) -> Callable[[Readings], Likelihood]:
        return partial(_Likelihood, model, self)

    def predictive(
        self, forecast: Forecast, noise_variance: Array, weights: Array, count: int
    ) -> StudentMixture:
        return StudentMixture(forecast, noise_variance, weights, math.inf if self.known else count)

    def variance(self, signal: Array, readings: Readings) -> float:
        return 1.0 if self.sigma is None else (readings.typical_error or self.sigma) ** 2


@dataclass(frozen=True)
class _Belief:
    triangle: Array
    count: int
    known_sigma: float | None
    typical_error: float | None

    def select(self, nodes: NDArray) -> "_Belief":
        triangle = self.triangle.take(nodes, axis=-1)
        return _Belief(triangle, self.count, self.known_sigma, self.typical_error)

    def joined(self, others: Sequence[Belief]) -> "_Belief":
        parts = [other.triangle for other in (self, *others) if isinstance(other, _Belief)]
        return replace(self, triangle=np.concatenate(parts, axis=-1))

    @cached_property
    def noise_variance(self) -> Array:
        if self.known_sigma is None:
            return self.triangle[-1, -1] ** 2 / self.count
        return np.full(self.triangle.shape[-1], (self.typical_error or self.known_sigma) ** 2)

    def forecast(self, columns: Sequence[Array]) -> Forecast:
        mean, leverage = triangles.project(self.triangle, columns)
        return Forecast(mean, leverage * self.noise_variance)

    def absorb(
        self, columns: Sequence[Array], readings: Readings
    ) -> tuple["_Belief", Array, Array]:
        root_weight = rescale = 1.0
        if readings.sigma is not None and readings.typical_error and self.typical_error:
            root_weight = self.typical_error / readings.sigma[-1]
            rescale = readings.typical_error / self.typical_error
        if readings.factors is not None:
            root_weight /= np.sqrt(readings.factors[-1])
        mean, spread = self.forecast(columns)
        variance = spread[0] + self.noise_variance / root_weight**2
        squared = (readings.s[-1] - mean[0]) ** 2 / variance
        dof = self.count if self.known_sigma is None else math.inf
        log_density = student_log_density(squared, dof) - 0.5 * np.log(variance)

        triangle, row = self.triangle.copy(), np.empty_like(self.triangle[0])
        free, left = triangles.without_fixed_part(columns, len(row) - 1, readings.s[-1:, None])
        for j, value in enumerate([*free, left]):
            row[j] = value[0] * root_weight
        triangles.add_row(triangle, row)
        belief = _Belief(
            triangle * rescale, self.count + 1, self.known_sigma, readings.typical_error
        )
        return belief, log_density, squared

    def amplitudes(self, normals: Array) -> Array:
        return triangles.solve(self.triangle, normals * np.sqrt(self.noise_variance))

    def noise_factors(self, normals: Array) -> Array:
        if self.known_sigma is not None:
            return np.ones_like(normals)
        chi_square = 2 * gammaincinv(self.count / 2, ndtr(_SCORES))
        return np.exp(np.interp(normals, _SCORES, 0.5 * np.log(self.count / chi_square)))


class _Likelihood:
    extra_uniforms = 1

    def __init__(self, model: Separable, law: GaussianNoise, readings: Readings) -> None:
        self._law, self._readings = law, readings
        self._model, groups = merged(model, readings)
        if model.smooth and not model.drifts:
            groups = condensed(groups)
        self._t, self._y = as_columns(groups.settings), groups.mean[:, None]
        self._root_weight = np.sqrt(groups.weight)[:, None]
        self._scatter = groups.scatter + readings.scatter + _NOTHING
        self._count = len(readings)
        self._variance = law.variance(readings.s, readings)
        self._constant = 0.5 * float(np.log(readings.weights).sum())
        if law.known:
            self._constant -= self._count / 2 * math.log(2 * math.pi * self._variance)
        else:
            self._constant += math.lgamma(self._count / 2) - self._count / 2 * math.log(math.pi)
            self._constant -= math.log(2)

    def log_marginal(self, theta: Array, u: Array) -> tuple[Array, Callable[[], Belief]]:
        blocks = triangles.blocks(len(self._t), theta.shape[1])
        triangle = np.concatenate([self._factorise(theta[:, b])[0] for b in blocks], axis=-1)
        failed = ~np.isfinite(triangle).all(axis=(0, 1))
        if failed.any():
            triangle[..., failed] = np.eye(len(triangle))[..., None]
        squares = triangle[-1, -1] ** 2 + self._scatter
        triangle[-1, -1] = np.sqrt(squares)
        variance = self._variance if self._law.known else None
        log_factor, weights = ridges.weigh(triangle, self._count, variance)

        def belief() -> Belief:
            ridged = ridges.with_drawn_ridges(triangle, weights, u[0])
            return _Belief(ridged, self._count, self._law.sigma, self._readings.typical_error)

        return np.where(failed, -np.inf, log_factor - self._cost(squares) + self._constant), belief

    def misfit(self, theta: Array) -> Misfit:
        blocks = triangles.blocks(len(self._t), theta.shape[1])
        residuals = np.concatenate([self._factorise(theta[:, b])[1] for b in blocks], axis=-1)
        squares = np.einsum("un,un->n", residuals, residuals) + self._scatter
        if self._law.known:
            return Misfit(residuals, self._cost(squares), np.full(len(squares), 1 / self._variance))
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
        return np.linalg.lstsq(design / sizes, y, rcond=1e-14)[0] / sizes

    def residuals(self, theta: Array, amplitudes: Array) -> Array:
        signal = self._model.evaluate(self._t, theta[:, None], amplitudes[:, None])
        return ((self._y - signal) * self._root_weight)[:, 0]

    def _free_columns(self, theta: Array) -> tuple[Sequence[Array], Array]:
        columns = self._model.columns(self._t, theta)
        return triangles.without_fixed_part(columns, len(self._model.linear), self._y)

    def _factorise(self, theta: Array) -> tuple[Array, Array]:
        columns, y = self._free_columns(theta)
        return triangles.factorise(
            columns, y, self._root_weight, ridges.LEAST_RIDGE, theta.shape[1]
        )

    def _cost(self, squares: Array) -> Array:
        if self._law.known:
            return squares / (2 * self._variance)
        return self._count / 2 * np.log(squares)

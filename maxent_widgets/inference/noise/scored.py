"""The likelihood under normal noise that depends on the signal, or with readings beyond a limit.

With f the signal, z = (s − f)/sd, and u = ±(f − s)/sd for a value beyond s, a row adds

    −z²/2 − log(sd·√2π),   or   log Φ(u).

For each θ, Fisher scoring finds the best amplitudes and scale: each round is a least-squares fit
to f + score/information. Nodes are then drawn about that fit, under the priors of exact.py.
Arrays are (rows, nodes).
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ...checks import Array
from ...models.base import Separable, combined
from .. import stacked_qr
from ..quasi import log_student_proposal, student_draws
from ..readings import Readings
from .drawn import DrawnBelief, best_ridge, log_amplitude_prior, proposed
from .law import Belief, Misfit, NoiseLaw
from .ridges import LEAST_RIDGE

# The same for every θ, so that a fit is a smooth function of θ even where it has not settled.
_ROUNDS = 8
_HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)
_FAINTEST = 1e-9  # of a reading's information: that of a limit which the signal is far beyond
_LEAST_LOG_SD = -100.0  # in typical sd
_SLOPE_STEP = 1e-4  # in sd


class _Fitted(NamedTuple):
    """The triangle is weighted to a typical reading. `scales` are squares."""

    triangle: Array
    signal: Array
    scales: Array


def judged(law: NoiseLaw, readings: Readings, signal: Array, scales: Array) -> tuple[Array, Array]:
    """Each row's log density, and the square of its z-score or of the like for a limit."""
    variance = law.variances(signal, readings) * scales
    z = (readings.s[:, None] - signal) / np.sqrt(variance)
    squared = z * z
    log_density = -0.5 * (squared + np.log(variance)) - _HALF_LOG_2PI
    if readings.beyond is not None and len(limits := np.flatnonzero(readings.beyond)):
        log_density[limits] = log_ndtr(-readings.beyond[limits, None] * z[limits])
        squared[limits] = -2 * log_density[limits]
    return log_density, squared


def _judged_row(law: NoiseLaw, row: Readings, signal: Array, scales: Array) -> tuple[Array, Array]:
    log_density, squared = judged(law, row, signal, scales)
    return log_density[0], squared[0]


class ScoredLikelihood:
    """`centre` (m,) is that of the amplitudes' prior."""

    exact = False

    def __init__(self, model: Separable, law: NoiseLaw, centre: Array, readings: Readings) -> None:
        self._model, self._law, self._centre, self._readings = model, law, centre, readings
        self._m, self._s = len(centre), readings.s[:, None]
        sides = np.zeros(len(readings)) if readings.beyond is None else readings.beyond
        self._limits, self._seen = np.flatnonzero(sides), sides == 0
        self._sides, self._typical = sides[self._limits, None], law.typical(readings)
        self.extra_uniforms = self._m + 5 if self._m or not law.known else 0
        lowered = readings.ends - readings.pedestal() * centre.any()
        self._size = float(np.abs(lowered).max()) or 1.0
        # The amplitudes' prior allows no less, were the readings fitted exactly.
        self._least_scale = LEAST_RIDGE * self._size**2 / self._typical

    def log_marginal(self, theta: Array, u: Array) -> tuple[Array, Callable[[], Belief]]:
        parts = [self._weigh(theta[:, block], u[:, block]) for block in self._blocks(theta)]
        log_weights, values = (np.hstack(arrays) for arrays in zip(*parts, strict=True))
        values[-1] = np.where(np.isfinite(log_weights), values[-1], 1.0)
        judge = partial(_judged_row, self._law)
        return log_weights, partial(DrawnBelief, judge, np.nan_to_num(values))

    def misfit(self, theta: Array) -> Misfit:
        parts = (theta[:, block] for block in self._blocks(theta))
        fits = (self._fitted(self._columns(part), part.shape[1]) for part in parts)
        residuals = np.hstack([self._residuals(fit.signal, fit.scales) for fit in fits])
        cost = 0.5 * np.einsum("un,un->n", residuals, residuals)
        return Misfit(residuals, cost, np.ones_like(cost))

    def best_amplitudes(self, theta: Array) -> Array:
        with np.errstate(all="ignore"):
            fit = self._fitted(self._columns(theta[:, None]), 1)
            return self._centre + np.nan_to_num(stacked_qr.solve(fit.triangle)[:, 0])

    def residuals(self, theta: Array, amplitudes: Array) -> Array:
        signal = combined(self._columns(theta[:, None]), amplitudes[:, None], self._s.shape)
        variances, scales = self._law.variances(signal, self._readings), np.ones(1)
        for turn in range(4 * _ROUNDS):
            scales = self._rescaled(signal, variances, scales if turn else None)
        return self._residuals(signal, scales)[:, 0]

    def _blocks(self, theta: Array) -> list[slice]:
        return list(stacked_qr.blocks(len(self._s), theta.shape[1]))

    def _columns(self, theta: Array) -> Sequence[Array]:
        return self._readings.columns(self._model, theta)

    def _fitted(self, columns: Sequence[Array], nodes: int) -> _Fitted:
        law, readings = self._law, self._readings
        free, y = stacked_qr.about_centre(columns, self._centre, self._s)
        # At first each limit counts as a value, and no value is taken to be nearly exact.
        variances = law.variances(self._s, readings)
        weights = 1 / np.where(variances < _FAINTEST**2 * self._typical, self._typical, variances)
        target, scales = y, None
        for turn in range(_ROUNDS):
            triangle, _ = stacked_qr.factorise(
                free, target, np.sqrt(weights * self._typical), LEAST_RIDGE, nodes
            )
            left = y - combined(free, stacked_qr.solve(triangle), (len(y), nodes))
            signal = self._s - left
            variances = law.variances(signal, readings)
            scales = self._rescaled(signal, variances, scales)
            if turn < _ROUNDS - 1:
                moves, weights = self._scoring(signal, left, variances, scales)
                target = y - left + moves
        assert scales is not None
        return _Fitted(triangle, signal, scales)

    def _scoring(
        self, signal: Array, left: Array, variances: Array, scales: Array
    ) -> tuple[Array, Array]:
        """score/information of each row's signal, and the information at a scale of 1."""
        sd = np.sqrt(variances * scales)
        moved = self._law.variances(signal + _SLOPE_STEP * sd, self._readings)
        slope = np.clip((moved / variances - 1) / (2 * _SLOPE_STEP), -1, 1)  # of sd in the signal
        z = left / sd
        # Far from the fit the noise would grow to meet the readings, and never come back.
        score = z + (np.minimum(z * z, 9) - 1) * slope
        information = np.broadcast_to(1 + 2 * slope**2, z.shape).copy()
        u = -self._sides * z[self._limits]
        hazard = inverse_mills(u)
        tilt = self._sides - np.clip(u, -3, 3) * slope[self._limits]
        score[self._limits] = hazard * tilt
        information[self._limits] = np.maximum(np.minimum(hazard * (hazard + u), 1), _FAINTEST)
        information[self._limits] *= np.maximum(tilt**2, 1)
        return sd * score / information, information / variances

    def _rescaled(self, signal: Array, variances: Array, scales: Array | None) -> Array:
        """One step toward the likeliest scale², at which Σz² − Σu·φ(u)/Φ(u) = rows seen."""
        if self._law.known:
            return np.ones(signal.shape[1])
        z = (self._s - signal) / np.sqrt(variances)
        squares, count = (z[self._seen] ** 2).sum(axis=0) + self._readings.scatter, self._seen.sum()
        u = -self._sides * z[self._limits]
        if scales is None:
            return np.maximum((squares + (u * u).sum(axis=0)) / len(z), self._least_scale)
        pull = u / np.sqrt(scales) * inverse_mills(u / np.sqrt(scales))
        squares = squares - scales * np.minimum(pull, 0).sum(axis=0)
        count = max(count, 1) + np.maximum(pull, 0).sum(axis=0)
        return np.maximum(squares / count, self._least_scale)

    def _residuals(self, signal: Array, scales: Array) -> Array:
        """Half their sum of squares is −log likelihood. The last holds the log determinant, above
        a constant so large that it adds a slope and no curvature."""
        squared = judged(self._law, self._readings, signal, scales)[1]
        variances = (self._law.variances(signal, self._readings) * scales)[self._seen]
        logs = np.maximum(np.log(variances / self._typical) - 2 * _LEAST_LOG_SD, 0).sum(axis=0)
        signs = np.where(self._seen[:, None], np.sign(self._s - signal), 1)
        hidden = self._readings.scatter / scales
        return np.vstack([signs * np.sqrt(squared), np.sqrt(logs + hidden + 1)])

    def _weigh(self, theta: Array, u: Array) -> tuple[Array, Array]:
        m, nodes, columns = self._m, theta.shape[1], self._columns(theta)
        # Without θ, one fit serves all the nodes.
        triangle, _, scales = self._fitted(columns, nodes if len(theta) else 1)
        log_ratio, amplitudes = np.zeros(nodes), np.empty((0, nodes))
        if not self._law.known:  # Jeffreys' prior is flat in the log of the scale
            count = max(int(self._seen.sum()), 1)
            dof, shift = max(count - m, 1), student_draws(u[:3])[0]
            scales = scales * count / dof * np.exp(shift * math.sqrt(2 / dof))
            log_ratio -= log_student_proposal(shift**2, 1) + 0.5 * math.log(2 * dof)
        scales = np.broadcast_to(scales, nodes)
        if m:
            sigma, triangle = np.sqrt(scales * self._typical), triangle * np.ones(nodes)
            # Amplitudes that the readings leave free are proposed within a few times their size.
            ridge = best_ridge(triangle / sigma, 3 * self._size) * sigma**2
            found, log_density = proposed(stacked_qr.ridged(triangle, ridge), u[3:], sigma)
            log_ratio += log_amplitude_prior(found / sigma, 1, LEAST_RIDGE**-0.5)
            log_ratio -= m * np.log(sigma) + log_density
            amplitudes = self._centre[:, None] + found
        signal = combined(columns, amplitudes, (len(self._s), nodes))
        log_likelihood = judged(self._law, self._readings, signal, scales)[0].sum(axis=0)
        log_likelihood -= self._readings.scatter / (2 * scales)
        return log_likelihood + log_ratio, np.vstack([amplitudes, scales])


def inverse_mills(u: Array) -> Array:
    """φ(u)/Φ(u)"""
    return np.where(u < -1e3, -u, np.exp(-0.5 * u * u - _HALF_LOG_2PI - log_ndtr(u)))

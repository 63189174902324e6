"""A fit as a straight line in its parameters, and the readings about it as a linear regression.

The parameters are z and then the amplitudes. T counts rows.
"""

import operator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..checks import Array
from ..models.space import channels_of
from .differences import STEP, differenced, nudged
from .noise.correlation import Whitener, surprises
from .posterior import Posterior
from .problem import Problem, Target
from .quasi import GOLDEN
from .readings import Readings, Rows
from .results.quantity import Quantity
from .sampling.modes import descend
from .spectrum.directions import telling_directions
from .weights import resampled

# Residuals below these shares of the readings' range, or of their size, are rounding.
_OF_RANGE, _OF_SIZE = 2e-8, 2e-15
_SINGULAR, _SINGULAR_COLUMNS = 1e-7, 1e-13  # for derivatives; for columns, which are exact
_OF_SPECTRUM = 1e-4  # likewise, of the range: a few bands follow a signal no more closely
_HELD_BACK = 25.0  # in χ²


@dataclass(frozen=True)
class Fit:
    """One value for each parameter, and the `steps` in z for derivatives."""

    problem: Problem
    z: Array
    amplitudes: Array
    steps: Array

    @cached_property
    def theta(self) -> Array:
        return self.problem.prior.theta(self.z[:, None])[:, 0]

    def signal(self, rows: Rows) -> Array:
        return rows.signals(self.problem.model, self.theta[:, None], self.amplitudes[:, None])[:, 0]

    def signals(self, settings: Array) -> Array:
        """(settings, channels), as at the first reading, with 0 for an overflow."""
        signal = self.signal(Rows.at(settings, channels_of(self.problem.scale)))
        return np.where(np.abs(signal) < 1e100, signal, 0).reshape(len(settings), -1)

    def named(self) -> dict[str, float]:
        model = self.problem.model
        values = model.named(self.theta, self.amplitudes)
        return {name: float(values[name]) for name in model.parameter_names}

    @cached_property
    def gradients(self) -> dict[str, Array]:
        """Of each named parameter."""
        named, steps = self.problem.model.named(*self._nudged[:2]), self._nudged[2]
        names = self.problem.model.parameter_names
        return {name: differenced(named[name], steps)[1][:, 0] for name in names}

    def gradient(self, quantity: Quantity) -> Array:
        theta, amplitudes, steps = self._nudged
        return differenced(quantity.values(self.problem, theta, amplitudes), steps)[1][:, 0]

    @cached_property
    def _nudged(self) -> tuple[Array, Array, Array]:
        d, sizes = len(self.z), np.abs(self.amplitudes)
        steps = np.append(self.steps, STEP * (sizes + STEP * (sizes.max(initial=0) or 1)))
        points = nudged(np.append(self.z, self.amplitudes)[:, None], steps)
        return self.problem.prior.theta(points[:d]), points[d:], steps


def fit_at(target: Target, z: Array) -> Fit:
    """With the best amplitudes."""
    theta = target.prior.theta(z[:, None])[:, 0]
    return Fit(target.problem, z, target.likelihood.best_amplitudes(theta), target.steps)


def fit_below(target: Target, starts: Array, hurried: bool = False) -> Fit:
    """The best that lies downhill from any of these z, to a fraction of a standard error."""
    if not len(starts):
        return fit_at(target, np.empty(0))
    z = descend(target, starts, hurried).z
    if target.problem.model.hidden:  # the pull toward z = 0 drops bands that the posterior keeps
        z = np.hstack([z, starts])
        return fit_at(target, z[:, np.nanargmin(target.misfit(z).cost - (z * z).sum(axis=0) / 2)])
    return fit_at(target, z[:, 0])


def nearby_fit(posterior: Posterior, readings: Readings) -> Fit:
    """The best fit near the bulk of the posterior."""
    return fit_below(Target(posterior.problem, readings), posterior.leaders(4))


def typical_fit(posterior: Posterior, readings: Readings) -> Fit:
    """The best of a few typical nodes: within a standard error of the best fit, with no search."""
    nodes, weights = posterior.nodes.z, posterior.weights
    z = np.hstack([(nodes @ weights)[:, None], nodes[:, resampled(weights, 7)]])
    if posterior.modes is not None:
        z = np.hstack([z, posterior.modes[:, :2]])
    target = Target(posterior.problem, readings)
    return fit_at(target, z[:, target.misfit(z).cost.argmin()])


class Linearisation:
    """A fit's `signal` (T,) in these `rows`, its `columns` (columns, T), and its `jacobian`
    (T, parameters). `thetas` is θ, and then θ after a step in each coordinate."""

    def __init__(self, fit: Fit, rows: Rows) -> None:
        self.fit, self.rows = fit, rows
        self.thetas = fit.problem.prior.theta(nudged(fit.z[:, None], fit.steps))
        # Column by column, so that a high pedestal costs no digits.
        columns, slopes = differenced(self.columns_for(self.thetas), fit.steps)
        self.columns, m = columns[..., 0], len(fit.amplitudes)
        self.sizes = np.append(fit.amplitudes, 1.0)[: len(columns)]  # each column's factor
        self.signal = self.sizes @ self.columns
        by_z = np.einsum("c,ctd->td", self.sizes, slopes[..., 0])
        self.jacobian = np.hstack([by_z, self.columns[:m].T])

    def columns_for(self, thetas: Array) -> Array:
        """(columns, T, k) for k other θ, with 0 for an overflow."""
        columns = self.rows.columns(self.fit.problem.model, thetas)
        table = np.empty((len(columns), len(self.rows), thetas.shape[1]))
        for j, column in enumerate(columns):
            table[j] = column
        table[~(np.abs(table) < 1e100)] = 0
        return table


@dataclass(frozen=True)
class Regression:
    """`residuals` and `basis`, an orthonormal span of the Jacobian, are whitened.

    `solver` (parameters, rank) takes coefficients of the basis to moves of the parameters.
    `extra` is scatter that the residuals are known to hide, as rounded readings do.
    """

    signal: Array
    root_weights: Array
    residuals: Array
    basis: Array
    solver: Array
    noise_known: bool
    exact: bool
    extra: float
    held_back: bool  # a count cannot be negative, and that keeps the fit far from the readings
    whitener: Whitener | None = None  # where the noise is correlated

    def whitened(self, columns: Array) -> Array:
        """Of columns (N, k) in the units of the signal."""
        return self.whitener(columns) if self.whitener else columns * self.root_weights[:, None]

    @property
    def dof(self) -> int:
        return self.basis.shape[0] - self.basis.shape[1]

    @cached_property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals) + self.extra

    @cached_property
    def leverage(self) -> Array:
        return np.einsum("np,np->n", self.basis, self.basis)

    @property
    def variance(self) -> float:
        """Of a whitened residual. A stated noise holds only while the readings bear it out."""
        return max(self.squares / max(self.dof, 1), float(self.noise_known))

    def errors(self, gradients: Array) -> Array:
        """√(gᵀ(JᵀJ)⁻¹g) for gradients (..., parameters), at a variance of 1."""
        return np.linalg.norm(gradients @ self.solver, axis=-1)


def regression(curve: Linearisation, readings: Readings) -> Regression:
    """The rows of `curve` begin with the readings."""
    law, count = curve.fit.problem.law, len(readings)
    signal = curve.signal[:count]
    root = law.whitening(signal, readings)
    whitener = Whitener(readings, root**-2) if readings.is_correlated else None
    jacobian, residuals = curve.jacobian[:count], readings.s - signal
    if whitener:
        jacobian, residuals = whitener(jacobian), whitener(residuals[:, None])[:, 0]
    else:
        jacobian, residuals = jacobian * root[:, None], residuals * root
    basis, solver = _spanned(curve.fit, jacobian, residuals)
    along = basis.T @ residuals
    residuals -= basis @ along
    held_back = bool(law.counts and along @ along > _HELD_BACK + len(along))
    lows, highs = readings.ends.tolist()
    size, height = max(max(highs), -min(lows)), max(map(operator.sub, highs, lows))
    rounding = _OF_RANGE * min(height or size, size) + _OF_SIZE * size
    rounding += _OF_SPECTRUM * height * bool(curve.fit.problem.model.hidden)
    exact = not readings.scatter and bool(np.abs(residuals / root).max() <= rounding)
    extra = 0.0 if law.known else readings.scatter
    return Regression(
        signal, root, residuals, basis, solver, law.known, exact, extra, held_back, whitener
    )


def _spanned(fit: Fit, jacobian: Array, residuals: Array) -> tuple[Array, Array]:
    if not (hidden := len(fit.problem.model.hidden)):
        return orthonormal(jacobian, len(fit.amplitudes))
    sd = 1.0 if fit.problem.law.known else float(np.sqrt(np.mean(residuals**2)))
    mixes = telling_directions(jacobian, hidden, sd)
    basis, solver = orthonormal(jacobian @ mixes, len(fit.amplitudes))
    return basis, mixes @ solver


def completed(fit: Fit, readings: Readings) -> Readings:
    """With a draw in the place of each value that is only known to lie beyond a limit.

    The draws follow the fit's normal distribution beyond the limit, so that tests made for normal
    residuals keep their size. Their quantiles go by the place in the run.
    """
    if readings.beyond is None or not readings.has_limits:
        return readings
    signal, law, limits = fit.signal(readings), fit.problem.law, np.flatnonzero(readings.beyond)
    root, sides = law.whitening(signal, readings), readings.beyond[limits]
    if readings.slow is not None:  # about the slow part, as the neighbours in the run show it
        signal = readings.s - surprises(readings, root**-2, readings.s - signal, readings.beyond)
        root = np.sqrt(Whitener(readings, root**-2).precisions)
    places = (readings.order * readings.width + readings.channel)[limits]
    log_shares = np.log(np.clip((0.5 + GOLDEN * places) % 1, 0.005, 0.995))
    scores = (readings.s - signal) * root
    depths, dof = -sides * scores[limits], max(len(scores) - fit.problem.parameter_count, 1)
    scores[limits] = -sides * np.minimum(depths, 0)
    for _ in range(1 if law.known else 20):
        scale = 1.0 if law.known else np.sqrt(scores @ scores / dof) + 1e-300
        scores[limits] = -sides * scale * ndtri_exp(log_shares + log_ndtr(depths / scale))
    values = np.where(readings.beyond, signal + scores / root, readings.s)
    return replace(readings, s=np.where(np.isfinite(values), values, readings.s), beyond=None)


def orthonormal(columns: Array, exact: int = 0) -> tuple[Array, Array]:
    """A basis of their span, and the map from its coefficients to theirs, by the SVD.

    The last `exact` ones are no derivatives, and so may be much closer to each other, as 1 and t
    are for time stamps.
    """
    basis, solver = _by_svd(columns, _SINGULAR)
    if exact < 2 or basis.shape[1] == columns.shape[1]:
        return basis, solver
    own, back = _by_svd(columns[:, -exact:], _SINGULAR_COLUMNS)
    basis, solver = _by_svd(np.hstack([columns[:, :-exact], own]), _SINGULAR)
    others = columns.shape[1] - exact
    return basis, np.vstack([solver[:others], back @ solver[others:]])


def _by_svd(columns: Array, least: float) -> tuple[Array, Array]:
    sizes = np.abs(columns).max(axis=0, initial=0)
    sizes[sizes == 0] = np.inf
    vectors, singular, turn = np.linalg.svd(columns / sizes, full_matrices=False)
    kept = singular > least * singular.max(initial=0)
    return vectors[:, kept], (turn[kept] / singular[kept, None] / sizes).T

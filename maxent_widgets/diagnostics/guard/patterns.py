"""Tests of whether the model can describe the readings."""

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtr

from ...checks import Array
from ...inference.linearisation import Regression, orthonormal
from ...models.space import distinct
from .curve import Curve

FALSE_ALARMS = 3e-4  # for each test, which is run again after every reading


def has_pattern(linear: Regression, curve: Curve) -> bool:
    """Whether the residuals depend on t: as a slow trend, as ripples, or among repeats."""
    if linear.exact or linear.dof < 3:
        return False
    settings, group = distinct(np.column_stack([*curve.settings, curve.rows.channel]))
    size, lots = linear.basis.shape[1], min(len(curve.settings) * curve.rows.width, 2)
    # By rank, so that a lone check query gets room of its own.
    counts = (min((size + more) // lots, len(settings)) for more in (3, 10))
    chances = [_trend(linear, curve.bends(count, by_rank=True)) for count in counts]

    means = np.bincount(group, linear.residuals * linear.root_weights)
    between = float(np.sum(means**2 / np.bincount(group, linear.root_weights**2)))
    chances.append(_chance(linear, between, len(settings) - size))

    ordered = linear.residuals[curve.ascending]
    squares = max(linear.squares, linear.dof * linear.noise_known)
    products = ordered[1:] * ordered[:-1]
    if curve.fit.problem.memory.slow_noise:  # it may be smoother than its model, and no worse
        products = products[np.abs(np.diff(curve.rows.order[curve.ascending])) != 1]
    correlation = products.sum() / squares
    chances.append(float(ndtr(-correlation * np.sqrt(len(ordered)))))
    return linear.held_back or min(chances) < FALSE_ALARMS


def excess_scatter(linear: Regression) -> float | None:
    """How many times the stated noise the readings scatter, if that is clearly more than once."""
    squares = float(linear.residuals @ linear.residuals)
    if linear.noise_known and linear.dof > 0 and chdtrc(linear.dof, squares) < FALSE_ALARMS:
        return float(np.sqrt(squares / linear.dof))
    return None


def _trend(linear: Regression, bends: Array) -> float:
    wider = orthonormal(np.hstack([linear.basis, linear.whitened(bends)]))[0]
    explained = float(np.sum((wider.T @ linear.residuals) ** 2))
    return _chance(linear, explained, wider.shape[1] - linear.basis.shape[1])


def _chance(linear: Regression, explained: float, terms: int) -> float:
    """The F test of `terms` further terms. A known noise must be exceeded too."""
    left, dof = linear.squares - explained, linear.dof - terms
    if terms < 1 or dof < 2:
        return 1.0
    chance = float(fdtrc(terms, dof, explained / terms * dof / max(left, 1e-30 * explained)))
    return max(chance, float(chdtrc(terms, explained))) if linear.noise_known else chance

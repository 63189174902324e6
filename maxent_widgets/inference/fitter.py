"""The one nonlinear fitter: Levenberg–Marquardt in z, from many starts at once.

It minimises cost(z) = −log likelihood + ½|z|², with the amplitudes solved for at each z (variable
projection). Points are (d, k), for d coordinates and k starts.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from .differences import differenced, nudged
from .noise.law import Misfit
from .ordering import Z_LIMIT

WORTH_KEEPING = 25.0  # nats behind the best minimum
_SETTLED = 0.02  # nats left to gain
_ITERATIONS, _IDLE_ITERATIONS = 40, 5
_PROMISING = 2.0  # nats beyond the best minimum
_LONGEST_STEP = 0.7
_DAMPINGS = np.array([1 / 40, 1, 40])
# A very wide prior makes one coordinate so stiff that rounding would hide the others.
_STIFFEST = 1e6


class Objective(Protocol):
    @property
    def steps(self) -> Array:
        """(d,), for derivatives."""

    @property
    def smooth(self) -> bool:
        """Whether it has few minima, and wide ones."""

    def misfit(self, z: Array, starts: NDArray[np.intp]) -> Misfit:
        """With the whole cost, for points that come from the starts with these numbers."""


def linearise(
    objective: Objective, z: Array, starts: NDArray[np.intp] | None = None
) -> tuple[Array, Array, Array]:
    """The cost (k,), its gradient (k, d) and its Gauss–Newton curvature JᵀJ + 1 (k, d, d)."""
    (d, k), steps = z.shape, objective.steps
    starts = np.arange(k) if starts is None else starts
    misfit = objective.misfit(nudged(z, steps), np.concatenate([starts] * (d + 1)))
    root = np.sqrt(misfit.precision[:k])
    residuals, slopes = differenced(misfit.residuals, steps)
    residuals, jacobian = (residuals * root).T, (slopes * root).T
    failed = ~np.isfinite(jacobian).all(axis=(1, 2)) | np.isinf(misfit.cost[:k])
    jacobian[failed], residuals[failed] = 0, 0
    gradient = (jacobian @ residuals[:, :, None])[..., 0] + z.T
    curvature = jacobian @ jacobian.transpose(0, 2, 1) + np.eye(d)
    return np.where(failed, np.inf, misfit.cost[:k]), gradient, curvature


def minimised(objective: Objective, starts: Array, hurried: bool = False) -> Array:
    """Where each start leads. One that falls far behind the best is given up. `hurried` waits for
    no stragglers, unless the minima are narrow and one of them promises to beat the best."""
    z, smooth = starts.copy(), objective.smooth
    d, k = z.shape
    active, damping = np.arange(k), np.full(k, np.nan)
    patience = min(d + 1, _IDLE_ITERATIONS) if smooth else _IDLE_ITERATIONS
    costs, lowest = np.full(k, np.inf), [np.inf] * patience
    for iteration in range(_ITERATIONS if d else 0):
        cost, gradient, curvature = linearise(objective, z[:, active], active)
        diagonal = np.einsum("kii->ki", curvature)
        units = np.sqrt(np.minimum(_STIFFEST * diagonal.min(axis=1, keepdims=True) / diagonal, 1))
        values, vectors = np.linalg.eigh(curvature * units[:, None] * units[:, :, None])
        vectors = vectors * units[:, :, None]
        values = np.maximum(values, (vectors**2).sum(axis=1))  # the prior's own curvature
        along = (gradient[:, None, :] @ vectors)[:, 0]
        if iteration == 0:
            damping = 1e-3 * values[:, -1]
        tried = damping[active] * _DAMPINGS[:, None]
        steps = (vectors @ (along / (values + tried[:, :, None]))[..., None])[..., 0]
        steps /= np.maximum(np.abs(steps).max(axis=2, keepdims=True) / _LONGEST_STEP, 1)
        trials = np.clip(z[:, active].T - steps, -Z_LIMIT, Z_LIMIT)
        tries = objective.misfit(trials.reshape(-1, d).T, np.concatenate([active] * len(tried)))
        trial_costs = tries.cost.reshape(len(_DAMPINGS), -1)
        pick = trial_costs.argmin(axis=0), np.arange(len(active))
        better = trial_costs[pick] < cost
        z[:, active[better]] = trials[pick][better].T
        costs[active] = np.minimum(cost, trial_costs[pick])
        damping[active] = np.where(better, tried[pick], tried[-1] * 40)
        promised = 0.5 * (along**2 / values).sum(axis=1)
        gained = np.where(better, cost - trial_costs[pick], np.inf)
        crawling = (gained < _SETTLED) & (tried[pick] > values[:, 0]) & (iteration > 4)
        stuck = ~better & (damping[active] > 1e3 * values[:, -1])
        behind = costs[active] - costs.min() - WORTH_KEEPING > gained * (_ITERATIONS - iteration)
        hopeful = not smooth and (cost - promised < costs.min() - _PROMISING).any()
        active = active[(promised > _SETTLED) & ~crawling & ~stuck & ~(behind & (iteration > 4))]
        lowest.append(costs.min())
        idle = lowest[-1] > lowest[-1 - patience] - 0.1
        if not len(active) or (hurried and idle and not hopeful):
            break
    return z

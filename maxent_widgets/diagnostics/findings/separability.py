"""Parameters that no readings can tell apart, such as a and b in a·b·t.

They are those that move along a direction in which the signal does not change, wherever in the
prior that is tried. One trial that resolves a parameter is enough to clear it.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...inference.differences import differenced, nudged
from ...inference.linearisation import orthonormal
from ...inference.problem import Problem
from ...inference.quasi import fixed_normals

_TRIALS, _FEWEST_TRIALS = 24, 4
_STEPS = 10  # times those of a fit
_ROUGHEST = 1e-3  # derivatives that are less sure than this make a trial worthless
_ROUNDING = 1e-13
_INVOLVED = 0.01  # of a parameter's gradient


@lru_cache(maxsize=64)
def inseparable(problem: Problem) -> tuple[str, ...]:
    """Their names. A parameter that the signal does not depend on is one of them."""
    names, d, m = problem.model.parameter_names, problem.prior.size, len(problem.model.linear)
    if not d and m > _TRIALS:  # a long polynomial, whose powers differ however close they look
        return ()
    normals = fixed_normals(d + m, _TRIALS)
    # The middle of a wide prior is where the readings can see the parameter.
    points = np.vstack([normals[:d] * np.linspace(0.3, 1, _TRIALS), 1 + normals[d:] ** 2])
    suspects, trials = np.ones(len(names), bool), 0
    for point in points.T:
        try:
            with np.errstate(all="ignore"):
                loose = _loose(problem, point)
        except (ValueError, np.linalg.LinAlgError):
            continue
        if loose is not None:
            suspects, trials = suspects & loose, trials + 1
        if not suspects.any():
            break
    return tuple(np.compress(suspects, names).tolist()) if trials >= _FEWEST_TRIALS else ()


def _loose(problem: Problem, point: Array) -> NDArray[np.bool_] | None:
    """Which parameters the signal leaves open about this z and these amplitudes."""
    model, scale, d = problem.model, problem.scale, problem.prior.size
    t = scale.across_start(64 + 4 * len(point))
    if problem.is_plain:
        marks = model.landmarks(problem.prior.theta(point[:d, None]), scale, t[:, 0])
        # Far out, an oscillation turns by more than a derivative can follow.
        near = np.abs(marks - scale.start[0]) < (np.inf if model.smooth else 3 * scale.span)
        t = np.unique(np.clip(np.append(t, marks[near]), *scale.limits))[:, None]
    # Amplitudes enter exactly, so a long step keeps their digits.
    steps = np.append(_STEPS * problem.prior.steps, np.full(len(point) - d, 0.1))

    def slopes(times: float) -> tuple[Array, Array]:
        moved = nudged(point[:, None], times * steps)
        theta, amplitudes = problem.prior.theta(moved[:d]), moved[d:]
        named = model.named(theta, amplitudes)
        table = np.vstack([model.evaluate(t, theta, amplitudes), *map(named.__getitem__, names)])
        values, found = differenced(table, times * steps)
        return values[:, 0], found[..., 0] * steps

    # The mean of a step each way is a central difference. One of twice the length shows its error.
    names = model.parameter_names
    (values, up), (_, down), (_, far_up), (_, far_down) = map(slopes, (1, -1, 2, -2))
    both = np.array([up + down, far_up + far_down])
    heights = np.abs(values[:, None]) + np.abs(up).max(axis=1, keepdims=True) + 1e-300
    near, far = (both / heights)[:, : len(t)][:, np.isfinite(both[:, : len(t)]).all(axis=(0, 2))]
    sizes = np.linalg.norm(near, axis=0)
    sizes[sizes == 0] = 1
    errors = np.linalg.norm(near - far, axis=0) / sizes
    if len(near) < len(point) or not errors.max() < _ROUGHEST:
        return None
    near, gradients = near / sizes, both[0, len(t) :] / sizes
    # Exact columns may be very close and yet differ, as 1 and t do for time stamps.
    own, back = orthonormal(near[:, d:], len(point) - d)
    if own.shape[1] == len(back):
        near[:, d:], gradients[:, d:] = own, gradients[:, d:] @ back
    _, singular, directions = np.linalg.svd(near, full_matrices=False)
    flat = directions[singular < 10 * errors.max() + _ROUNDING]
    along = np.linalg.norm(gradients @ flat.T, axis=1)
    return along > _INVOLVED * np.linalg.norm(gradients, axis=1)

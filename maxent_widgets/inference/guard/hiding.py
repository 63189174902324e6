"""How far the estimates could be moved by a departure that the readings still allow."""

import numpy as np
from scipy.special import stdtrit

from ...checks import Array
from ..linearised import Curve
from ..prior import Z_LIMIT
from .departures.second_term import Move, SecondTerm, moves
from .survey import Survey
from .traits import traits_of

_RATIOS = (1 / 50, 1 / 12, 1 / 5, 1 / 3, 1 / 2, 2.0, 3.0, 5.0, 12.0, 50.0)
_SHARES = np.array([-0.6, -0.3, -0.1, -0.03, 0, 0.03, 0.07, 0.15, 0.3, 0.5, 0.75, 1])
_FINE_SHARES = np.linspace(-0.6, 1, 641)
_LINEAR = 0.03  # a smaller second term moves the estimates in proportion
_ITERATIONS, _STEP, _LONGEST_STEP = 7, 1e-6, 0.3
_NO_MOVE = 1e-5  # of an sd
_MOST_ROWS = 400


def could_hide(survey: Survey) -> dict[str, float]:
    """For each parameter p, the most over departures of |∂p/∂size|·(|size| + t₀.₉₇₅·sd)."""
    linear = survey.linear
    names = list(survey.gradients)
    gradients = np.array([survey.gradients[name] for name in names])
    reach = 1.96 if linear.noise_known else float(stdtrit(max(linear.dof - 1, 1), 0.975))
    slopes = np.abs(gradients @ survey.moves)
    sds = np.sqrt(linear.variance) * np.linalg.norm(gradients @ linear.solver, axis=1)
    slopes[slopes * survey.largest <= _NO_MOVE * sds[:, None]] = 0
    copies = np.array([isinstance(one, SecondTerm) for one in survey.departures], dtype=bool)
    allowed = np.abs(survey.size) + reach * survey.sd
    allowed[~survey.probed & (survey.visible | ~copies)] = np.inf
    # The profile takes over where a second term may be large.
    allowed[copies & (survey.probed | ~survey.visible) & (allowed > _LINEAR)] = 0
    shifts = np.where(slopes > 0, slopes * allowed, 0).max(axis=1, initial=0)
    if copies.any() and np.isfinite(shifts).any():
        shifts = np.fmax(shifts, _profile(survey, names, reach))
    return dict(zip(names, shifts.tolist(), strict=True))


def _profile(survey: Survey, names: list[str], reach: float) -> Array:
    """The largest shift of each parameter among the fits with a smaller second term.

    For each copy and share, Gauss–Newton refits z, with the amplitudes projected out.
    """
    curve, readings, linear = survey.curve, survey.readings, survey.linear
    fit, copies = curve.fit, moves(curve, _RATIOS)
    # Evenly chosen rows stand for a long file, each with the fit's value and the weight of many.
    stride = -(-len(readings) // _MOST_ROWS)
    rows = curve.ascending[curve.ascending < curve.count][::stride]
    some = Curve(fit, readings.t[rows], readings.places[rows], len(rows))
    root = linear.root_weights[rows] * np.sqrt(len(readings) / len(rows))
    y = root * (readings.s[rows] if stride == 1 else some.signal)
    d, n = len(fit.z), len(copies) * len(_SHARES)
    z, best = np.tile(fit.z[:, None], n), np.full(n, np.inf)
    kept_z, kept_amplitudes = z.copy(), np.zeros((len(fit.amplitudes), n))
    for _ in range(_ITERATIONS):
        points = [z, *(z + _STEP * np.eye(d)[:, k : k + 1] for k in range(d))]
        (residuals, amplitudes), *nudged = (_fitted(some, copies, x, root, y) for x in points)
        squares = np.einsum("nt,nt->n", residuals, residuals)
        better = squares < best
        best[better], kept_z[:, better] = squares[better], z[:, better]
        kept_amplitudes[:, better] = amplitudes[:, better]
        jacobian = np.stack([(moved - residuals) / _STEP for moved, _ in nudged], axis=-1)
        step = _solved(jacobian, -residuals).T
        step /= np.maximum(np.abs(step).max(axis=0) / _LONGEST_STEP, 1)
        z = np.clip(np.where(better, z + step, (z + kept_z) / 2), -Z_LIMIT, Z_LIMIT)
    named = fit.problem.model.named(fit.problem.prior.theta(kept_z), kept_amplitudes)
    distance = np.sqrt((best - best.min()) / linear.variance).reshape(len(copies), -1)
    values = np.array([named[name] for name in names]).reshape(len(names), len(copies), -1)
    values -= values[:, :, _SHARES == 0]
    angles = [name in fit.problem.model.angles for name in names]
    values[angles] = (values[angles] + np.pi) % (2 * np.pi) - np.pi
    between = np.array([np.interp(_FINE_SHARES, _SHARES, row) for row in np.eye(len(_SHARES))])
    return np.abs(values @ between)[:, distance @ between <= reach].max(axis=1, initial=0)


def _fitted(
    curve: Curve, copies: list[Move], z: Array, root: Array, y: Array
) -> tuple[Array, Array]:
    """Residuals (nodes, rows) and amplitudes (m, nodes), with nodes by copy and then by share."""
    problem, m, size = curve.fit.problem, len(curve.fit.amplitudes), len(_SHARES)
    theta = problem.prior.theta(z)
    moved = [copy.applied(theta[:, i * size : (i + 1) * size]) for i, copy in enumerate(copies)]
    columns, others = curve.columns_for(theta), curve.columns_for(np.hstack(moved))
    for i, copy in enumerate(copies):
        which, nodes = (
            traits_of(problem).columns_of[copy.coordinate],
            slice(i * size, (i + 1) * size),
        )
        columns[which, :, nodes] += _SHARES * others[which, :, nodes]
    design = curve.unit * columns.T * root[:, None]
    left = y - design[..., m:].sum(axis=-1)
    amplitudes = _solved(design[..., :m], left)
    return left - (design[..., :m] @ amplitudes[..., None])[..., 0], amplitudes.T


def _solved(design: Array, y: Array) -> Array:
    """Least squares for each node: (nodes, rows, p) and (nodes, rows) give (nodes, p)."""
    sizes = np.linalg.norm(design, axis=1, keepdims=True) + 1e-300
    design = (design / sizes).transpose(0, 2, 1)
    gram = design @ design.transpose(0, 2, 1) + 1e-12 * np.eye(design.shape[1])
    return np.linalg.solve(gram, design @ y[..., None])[..., 0] / sizes[:, 0]

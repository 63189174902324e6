"""Finding the modes of the posterior."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ...checks import Array
from ..fitter import WORTH_KEEPING, linearise, minimised
from ..ordering import Z_LIMIT
from ..problem import Target
from ..quasi import uniforms
from ..stacked_qr import blocks
from .relaxation import Relaxation

_USUAL_COUNT, _LEAST_EFFORT = 2048, 0.25  # the first is the size of the usual scan
_MOST_MODES, _MOST_DIPS = 48, 6
_LINE = np.append(ndtri((np.arange(192) + 0.5) / 192), [-4.5, -3.5, 3.5, 4.5])
_FIRST_SAMPLE, _SAMPLE_GROWTH, _LEAST_SAVING = 96, 6, 4
_DECISIVE, _SHARP = 15.0, 0.2  # nats, and a standard deviation in z
_EDGE = 2.5  # in z: where a start goes that the relaxed search left outside a prior


@dataclass(frozen=True)
class Modes:
    """Best first: z (d, k), the cost there, and its curvature (k, d, d)."""

    z: Array
    cost: Array
    curvature: Array


def find_modes(
    target: Target, random: np.random.Generator, hints: Array | None, thorough: bool
) -> Modes:
    """Start from `hints` and a scan of the prior, then hop on from the best until nothing helps."""
    if relaxation := Relaxation.of(target):
        hints, obeyed = _relaxed_starts(relaxation, random, hints, thorough)
        if obeyed:
            return descend(target, hints)
    # A long trace is searched by a sample of its readings, if that leaves no doubt.
    count, size = len(target.readings), _FIRST_SAMPLE
    while not target.problem.model.smooth and _LEAST_SAVING * size <= count:
        sample = target.readings.select(np.sort(random.choice(count, size, replace=False)))
        modes = _searched(Target(target.problem, sample), random, hints, thorough)
        if _is_beyond_doubt(modes):
            return descend(target, modes.z if hints is None else np.hstack([modes.z, hints]))
        size *= _SAMPLE_GROWTH
    return _searched(target, random, hints, thorough)


def _is_beyond_doubt(modes: Modes) -> bool:
    """A term too faint for these readings would fit the noise in many ways, or be left loose."""
    alone = len(modes.cost) == 1 or modes.cost[1] > modes.cost[0] + _DECISIVE
    variances = np.diag(np.linalg.pinv(modes.curvature[0]))
    # One loose coordinate is no doubt: a decay may be too slow to see.
    return bool(alone and np.isfinite(modes.cost[0]) and (variances > _SHARP**2).sum() <= 1)


def _searched(
    target: Target, random: np.random.Generator, hints: Array | None, thorough: bool
) -> Modes:
    prior, smooth = target.prior, target.problem.model.smooth
    if smooth and prior.size == 1:
        return descend(target, _dips(target, hints), hurried=not thorough)
    effort = 2.0 if thorough else 1.0 if smooth or hints is None else _effort(target, hints)
    scanned = int(128 * effort * (2 if thorough else 1) * (prior.size if smooth else 16))
    starts = int((8 if smooth else 32) * effort)
    scan = prior.arranged(prior.draw(uniforms(prior.size, scanned, random)))
    z = _best(target, scan, starts)
    if hints is not None:
        z = np.hstack([z, hints, _hops(target, hints[:, :2], random, starts)])
    modes = descend(target, z, hurried=not thorough)
    patience = (2 if smooth else 3) if thorough else 0
    for _ in range(12):
        if not patience:
            break
        hops = _hops(target, modes.z[:, :3], random, 2 * starts)
        before, modes = modes.cost[0], descend(target, np.hstack([modes.z, hops]))
        patience -= modes.cost[0] > before - 0.5
    return modes


def _dips(target: Target, hints: Array | None) -> Array:
    """Along a single coordinate a scan shows every wide minimum, and no hop can add one."""
    z = np.unique(_LINE if hints is None else np.append(_LINE, hints))
    cost = np.concatenate([[np.inf], _costs(target, z[None]), [np.inf]])
    is_dip = (cost[1:-1] <= cost[:-2]) & (cost[1:-1] <= cost[2:])
    return z[None, is_dip][:, np.argsort(cost[1:-1][is_dip])[:_MOST_DIPS]]


def _effort(target: Target, hints: Array) -> float:
    """Less than the usual, while so few modes as narrow as the known ones would fill the prior."""
    log_count = 0.5 * np.linalg.slogdet(linearise(target, hints[:, :4])[2])[1].max()
    return max(math.exp(min(log_count - math.log(_USUAL_COUNT), 0)), _LEAST_EFFORT)


def _relaxed_starts(
    relaxation: Relaxation, random: np.random.Generator, hints: Array | None, thorough: bool
) -> tuple[Array, bool]:
    """The hints and the modes without amplitudes' priors, and whether the best obeys those."""
    easier, z = relaxation.easier, np.empty((0, 1))
    if easier.prior.size:
        z = find_modes(
            easier, random, None if hints is None else relaxation.lowered(hints), thorough
        ).z
    orders = easier.prior.equivalents(z)
    z = relaxation.lifted(np.hstack(orders))
    outside = np.abs(z) >= Z_LIMIT
    obeyed = not outside[:, :: z.shape[1] // len(orders)].any(axis=0).all()
    z = relaxation.target.prior.arranged(np.where(outside, np.sign(z) * _EDGE, z))
    z = _best(relaxation.target, z, _MOST_MODES)
    return z if hints is None else np.hstack([z, hints]), obeyed


def _best(target: Target, z: Array, count: int) -> Array:
    return z[:, np.argsort(_costs(target, z))[:count]]


def _costs(target: Target, z: Array) -> Array:
    parts = blocks(len(target.readings) // 64, z.shape[1])
    return np.concatenate([target.screen.misfit(z[:, part]).cost for part in parts])


def _hops(target: Target, z: Array, random: np.random.Generator, count: int) -> Array:
    """Good points with one or two coordinates drawn afresh: a term moved elsewhere."""
    d = len(z)
    tries = 16 * count if target.problem.model.smooth else 64 * count
    fresh = random.standard_normal((d, tries))
    moved = random.integers(d, size=(2, tries))
    moved[1, ::2] = moved[0, ::2]
    redrawn = (np.arange(d)[:, None] == moved[:, None]).any(axis=0)
    hops = np.where(redrawn, fresh, z[:, random.integers(z.shape[1], size=tries)])
    # A hop may look poor until the other coordinates adjust, so some go on unjudged.
    nearby = z[:, :1] + redrawn[:, : count // 4] * 0.2 * fresh[:, : count // 4]
    chosen = [_best(target, hops, count // 2), hops[:, : count // 4], nearby]
    return target.prior.arranged(np.hstack(chosen))


def descend(target: Target, starts: Array, hurried: bool = False) -> Modes:
    """The distinct local minima that these starts lead to."""
    return _distinct(target, target.prior.arranged(minimised(target, starts, hurried)))


def _distinct(target: Target, z: Array) -> Modes:
    cost, _, curvature = linearise(target, z)
    apart = z.T[None] - z.T[:, None]
    near = ((apart @ curvature) * apart).sum(axis=2) < 2
    near &= near.T
    kept: list[int] = []
    for i in np.argsort(cost):
        if not kept or (cost[i] < cost[kept[0]] + WORTH_KEEPING and not near[i, kept].any()):
            kept.append(i)
    kept = kept[:_MOST_MODES]
    return Modes(z[:, kept], cost[kept], curvature[kept])

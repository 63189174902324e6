"""Sequential Monte Carlo over bands: weigh, resample, and move by Metropolis' rule.

From the prior, the way leads through ever less noise. From an earlier swarm, the new readings
are faded in. See density.py for a state.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...checks import Array
from ...models.spectrum.bands import MOST_BANDS, PRESENCE, Grid
from ..weights import effective_size, log_sum, normalised, resampled
from .density import ABSENT, Density, Squares, Stage, Weighed
from .moves import ascending, moved

_PARTICLES, _SNAPSHOTS = 192, 4
_KEPT = 0.5  # of the effective size, in one stage
_MOST_STAGES = 80
_ROUNDS, _ROUNDS_BETWEEN, _ROUNDS_SETTLING = 2, 3, 8  # of all moves: in a stage; for a snapshot
_FADING = 30.0  # e-foldings of the added variance


@dataclass(frozen=True)
class Swarm:
    """Equally likely states for these `squares`, with what the `stage` makes of them."""

    squares: Squares
    state: Array
    weighed: Weighed
    log_evidence: float


def sampled(
    grid: Grid,
    squares: Squares,
    inverted: Callable[[Array], Array] | None,
    earlier: Swarm | None,
    random: np.random.Generator,
) -> Swarm:
    """`earlier` must have amplitudes in the same units."""
    density = Density(grid, [earlier.squares, squares] if earlier else [squares], inverted)
    first, last = density.grams[0], density.grams[-1]

    def stage_at(way: float, typical: float) -> Stage:
        if earlier:
            dof = earlier.squares.dof + way * (squares.dof - earlier.squares.dof)
            return Stage(first + way * (last - first), dof, squares.known).about(typical)
        blur = last[-1, -1] * (math.exp(-_FADING * way) - math.exp(-_FADING))
        return Stage(last, squares.dof, squares.known, blur).about(typical)

    if earlier:
        state, log_evidence = earlier.state[:, -_PARTICLES:], earlier.log_evidence
        before = earlier.weighed.log_density[-_PARTICLES:]
        typical = float(np.median(earlier.weighed.squares))
    else:
        state, before = _from_prior(random), np.zeros(1)
        log_evidence = -math.log(np.exp(density.log_closeness(state)).mean())
        typical = float(last[-1, -1])
    way, stride = 0.0, 1.0 if earlier else 0.0
    for number in range(_MOST_STAGES):
        stride = 1 - way if number == _MOST_STAGES - 1 else min(stride, 1 - way)
        for _ in range(8):
            stage = stage_at(way + stride, typical)
            now = density(state, stage)
            kept = effective_size(normalised(now.log_density - before)) / state.shape[1]
            if kept > _KEPT or not stride or number == _MOST_STAGES - 1:
                break
            stride *= 0.7 if kept > _KEPT / 2 else 0.35
        else:
            stride /= 0.7 if kept > _KEPT / 2 else 0.35
        gains = now.log_density - before
        log_evidence += float(log_sum(gains)) - math.log(len(gains))
        which = resampled(normalised(gains), _PARTICLES)
        state, now = moved(density, stage, state[:, which], _some(now, which), _ROUNDS, random)
        way, before, typical = way + stride, now.log_density, float(np.median(now.squares))
        if way > 1 - 1e-9:
            break
        stride = stride * (3 if kept > 0.85 else 1.3) or 1 / _FADING
    if not earlier:
        state, now = moved(density, stage, state, now, _ROUNDS_SETTLING, random)
    snapshots = []
    for _ in range(_SNAPSHOTS):
        state, now = moved(density, stage, state, now, _ROUNDS_BETWEEN, random)
        snapshots.append((state, now))
    states, weighed = zip(*snapshots, strict=True)
    joined = Weighed(*map(np.concatenate, zip(*weighed, strict=True)))
    return Swarm(squares, np.concatenate(states, axis=1), joined, log_evidence)


def _from_prior(random: np.random.Generator) -> Array:
    state = random.random((4, 8 * _PARTICLES, MOST_BANDS + 1))
    state[0, :, 1:][random.random((state.shape[1], MOST_BANDS)) > PRESENCE] = ABSENT
    state[0, :, -1] = ABSENT
    return ascending(state)


def _some(weighed: Weighed, which: np.ndarray) -> Weighed:
    return Weighed(*(x[which] for x in weighed))

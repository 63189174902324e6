"""Where the filters start: from a belief so widened that the readings can be told to it again."""

from collections.abc import Sequence

import numpy as np

from ...checks import Array
from ..posterior import Posterior
from ..quasi import uniforms
from ..readings import Readings
from ..results.solutions import solutions
from ..weights import log_sum, resampled
from .absorbing import Scatter, expanded
from .bank import SIZE, Bank
from .coordinates import Coordinates
from .track import Track

_WIDENINGS = (4.0, 9.0, 25.0, 100.0)  # of the covariance
_SMALLER = np.linspace(-7, 0, 15)  # in the log of a step
_NEARLY_LINEAR = 0.1  # of the signal's variance, the share that is not linear in u
_LATEST, _DRAWS, _MOST_SOLUTIONS = 64, 512, 4
# As multiples of what one reading tells of the parameter.
_LEAST_STEP, _STEPS = 1e-3, (0.02, 10.0)


def first_track(
    steady: Posterior, readings: Readings, seed: list[int], resolution: float | None, anyhow: bool
) -> Track | None:
    """From the posterior in which nothing wanders. None while that is vague, unless `anyhow`."""
    found, plain = solutions(steady)[:_MOST_SOLUTIONS], Coordinates.plain(steady.problem)
    if len(found) > 1 and not anyhow:
        return None
    beliefs = [_moments(plain, solution.posterior) for solution in found]
    frame = plain.about(*beliefs[0])
    if (widening := _widening(frame, readings)) is None and not anyhow:
        return None
    noise, back = steady.noise, np.linalg.inv(frame.root)
    channels = np.arange(readings.width)
    scatter = Scatter(noise.law, _heights(readings, steady.scale * noise.typical), resolution)
    # What wanders passed for noise in that fit.
    sigmas = np.sqrt(
        steady.scale * (1 + 0 * channels if noise.by_channel is None else noise.by_channel)
    )
    relative = sigmas / (np.abs(readings.ends).max(axis=0) + scatter.heights)
    ranges = np.log(np.outer([*sigmas, relative.max()][: scatter.count], [1 / 30, 3]))
    means = frame.whitened(np.transpose([mean for mean, _ in beliefs])).T
    covariances = np.array([back @ one @ back.T for _, one in beliefs]) * (widening or 2.0)
    single = _told_by_one(frame, scatter, readings, ranges.mean(axis=1))
    floors = np.append(np.log(_LEAST_STEP * single), ranges[:, 0] - 10)
    ranges = _followable(frame, readings, np.vstack([np.log(np.outer(single, _STEPS)), ranges]))
    bank, count = _bank(frame, means, covariances, ranges, seed), len(readings) // readings.width
    track = Track(frame, scatter, floors, bank, tuple(seed), count, widening is None)
    return track.through(readings, count)


def fresh_track(track: Track, readings: Readings) -> Track:
    """From what `track` has learned, so that its first, rough linearisations are forgotten."""
    moment, old = track.history, track.frame
    assert moment is not None
    frame, first = old.about(moment.mean, moment.covariance), track.latest(track.count)[0]
    widening = _widening(frame, readings)
    slopes, directions = old.readout[1], frame.directions
    moved = slopes @ (first.mean - moment.mean)
    then = directions @ slopes @ first.covariance @ slopes.T @ directions.T
    covariance = min(widening or 2.0, track.count) * np.eye(len(moment.mean)) + then
    ranges = moment.levels[:, None] + (0.3 + 2.5 * np.sqrt(moment.level_variances[:, None])) * [
        -1,
        1,
    ]
    belief = (directions @ moved)[None], covariance[None]
    ranges = np.maximum(_followable(frame, readings, ranges), track.floors[:, None])
    bank = _bank(frame, *belief, ranges, track.seed)
    fresh = Track(frame, track.scatter, track.floors, bank, track.seed, track.count, not widening)
    return fresh.through(readings, track.count)


def _bank(
    frame: Coordinates, means: Array, covariances: Array, ranges: Array, seed: Sequence[int]
) -> Bank:
    """With these beliefs in turn, and each level within its one of the `ranges` (H, 2).

    A noise is log-uniform. A step is uniform: most of a log-uniform one would be as good as none,
    and the intervals too narrow until the readings had outweighed that.
    """
    (lo, hi), count = ranges.T, 4 * SIZE
    levels = lo + (hi - lo) * uniforms(len(lo), count, np.random.default_rng(seed)).T
    which, blurs = np.arange(count) % len(means), np.tile((hi - lo) / 12**0.5, (count, 1))
    log_weights = levels[:, : len(frame.slots)].sum(axis=1)
    return Bank(means[which], covariances[which], levels, blurs, log_weights - log_sum(log_weights))


def _told_by_one(frame: Coordinates, scatter: Scatter, readings: Readings, levels: Array) -> Array:
    """(k,): the sd of each tracked parameter from the best of the readings, all else known."""
    rows, sds = readings.select(slice(-_LATEST, None)), np.linalg.norm(frame.readout[1], axis=1)
    moves = frame.directions * sds
    up, down = frame.signals(rows, moves), frame.signals(rows, -moves)
    variances = scatter.variances(rows, (up[:, :1] + down[:, :1]) / 2, levels[None])
    variances = np.maximum(variances, np.reshape(scatter.law.least_variance(rows), (-1, 1)))
    return sds / np.maximum((np.abs(up - down) / 2 / np.sqrt(variances)).max(axis=0), 1e-2)


def _moments(frame: Coordinates, posterior: Posterior) -> tuple[Array, Array]:
    """Of the draws, with the far ones pulled in."""
    draws = posterior.draws(_DRAWS)
    which = resampled(draws.weights, _DRAWS)
    points = frame.of(draws.theta[:, which], draws.amplitudes[:, which])
    lo, middle, hi = np.quantile(points, [0.16, 0.5, 0.84], axis=1, keepdims=True)
    sds = np.maximum((hi - lo) / 2, 1e-13 * np.abs(middle) + 1e-150)
    scores = (points - middle) / sds
    scores /= np.maximum(np.abs(scores).max(axis=0) / 4, 1)
    covariance = np.atleast_2d(np.cov(scores)) + 1e-10 * np.eye(len(sds))
    return (middle + sds * scores.mean(axis=1, keepdims=True))[:, 0], covariance * sds * sds.T


def _widening(frame: Coordinates, readings: Readings) -> float | None:
    """The most by which the covariance 1 can grow, while the signal stays nearly linear in u."""
    roots = np.multiply.outer(np.sqrt(_WIDENINGS), np.eye(len(frame.origin)))
    count = _count_linear(frame, readings, roots)
    return _WIDENINGS[count - 1] if count else None


def _followable(frame: Coordinates, readings: Readings, ranges: Array) -> Array:
    """The `ranges` of the levels, without steps so large that a filter would lose the signal."""
    ranges, n = ranges.copy(), len(frame.origin)
    for own, direction in zip(ranges, frame.directions.T, strict=False):
        logs = own[1] + _SMALLER
        roots = np.multiply.outer(np.exp(logs), np.outer(direction, np.eye(n)[0]))
        top = logs[max(_count_linear(frame, readings, roots) - 1, 0)]
        own[:] = min(own[0], top - 3) if top < own[1] else own[0], top
    return ranges


def _count_linear(frame: Coordinates, readings: Readings, roots: Array) -> int:
    """How many of these ever wider beliefs about u = 0 leave the signal nearly linear."""
    rows = readings.select(slice(-_LATEST, None))
    _, slopes, bent = expanded(frame, rows, np.zeros(roots.shape[:2]), roots)
    is_linear = bent.sum(axis=0) <= _NEARLY_LINEAR * (slopes**2).sum(axis=(0, 2))
    return int(is_linear.cumprod().sum())


def _heights(readings: Readings, variance: float) -> Array:
    lo, hi = readings.ends
    return np.maximum(
        hi - lo, 1e-6 * np.abs(hi) + 1e-100 if readings.sigma is None else variance**0.5
    )

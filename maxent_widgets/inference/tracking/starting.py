"""Where the filters start: from a belief so widened that the readings can be told to it again."""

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
_TRIED_STEPS = np.arange(-6, 12, 0.4)  # logs, in sd of the parameter
_PAST_LINEAR = 0.5  # in the log: the readings may ask for a somewhat larger one
_NEARLY_LINEAR = 0.1  # of the signal's variance, the share that is not linear in u
_LATEST, _DRAWS, _MOST_SOLUTIONS = 64, 512, 4
_STEPS = (0.02, 10.0)  # times what one reading tells of the parameter
_NOISES = (1 / 30, 3.0)  # times that of the steady fit, in which what wanders passed for noise
_LEAST = 1e-4  # times either
_LEVEL_MARGIN, _LEVEL_SDS = 0.3, 2.5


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
    scatter, back = (
        Scatter(steady.noise.law, _heights(steady), resolution),
        np.linalg.inv(frame.root),
    )
    means = frame.whitened(np.transpose([mean for mean, _ in beliefs])).T
    covariances = np.array([back @ one @ back.T for _, one in beliefs]) * (widening or 2.0)
    noises = np.log(_noises(steady)[: scatter.count])
    steps = np.log(_told_by_one(frame, scatter, readings, noises))
    ranges = np.vstack([steps[:, None] + np.log(_STEPS), noises[:, None] + np.log(_NOISES)])
    floors = np.append(steps, noises) + np.log(_LEAST)
    return _run(frame, scatter, readings, means, covariances, ranges, floors, tuple(seed), widening)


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
    reach = _LEVEL_MARGIN + _LEVEL_SDS * np.sqrt(moment.level_variances)
    ranges = np.column_stack([moment.levels - reach, moment.levels + reach])
    start = (directions @ moved)[None], covariance[None], ranges, track.bounds[0], track.seed
    return _run(frame, track.scatter, readings, *start, widening)


def _run(
    frame: Coordinates,
    scatter: Scatter,
    readings: Readings,
    means: Array,
    covariances: Array,
    ranges: Array,
    floors: Array,
    seed: tuple[int, ...],
    widening: float | None,
) -> Track:
    """Through the readings, from these beliefs in turn, and levels within the `ranges` (H, 2).

    Their exponentials are uniform. Most of a log-uniform step would be as good as none, and the
    intervals too narrow until the readings had outweighed that.
    """
    tops = np.append(_largest_steps(frame, readings), np.full(scatter.count, np.inf))
    hi = np.maximum(np.minimum(ranges[:, 1], tops), floors)
    lo = np.maximum(
        np.where(hi < ranges[:, 1], np.minimum(ranges[:, 0], hi - 3), ranges[:, 0]), floors
    )
    size, count = 4 * SIZE, len(readings) // readings.width
    levels = lo + (hi - lo) * uniforms(len(lo), size, np.random.default_rng(seed)).T
    which, blurs = np.arange(size) % len(means), np.tile((hi - lo) / 12**0.5, (size, 1))
    log_weights = levels.sum(axis=1) - log_sum(levels.sum(axis=1))
    bank = Bank(means[which], covariances[which], levels, blurs, log_weights)
    bounds = np.array([floors, np.maximum(tops, floors) + _PAST_LINEAR])
    return Track(frame, scatter, bounds, bank, seed, count, not widening).through(readings, count)


def _noises(steady: Posterior) -> Array:
    """sigma for each channel, and then sigma_relative, if either were all of the noise."""
    noise, readings = steady.noise, steady.noise.readings
    variances = (
        steady.scale * (1 if readings.factors is None else readings.factors) + 0 * readings.s
    )
    sigmas = [np.median(variances[i :: readings.width]) ** 0.5 for i in range(readings.width)]
    top = np.abs(readings.s).argmax()
    return np.append(sigmas, variances[top] ** 0.5 / (abs(readings.s[top]) or noise.unit))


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


def _largest_steps(frame: Coordinates, readings: Readings) -> Array:
    """(k,): the log of the largest step within which the signal is nearly linear."""
    tops, first = [], np.eye(len(frame.origin))[0]
    for slope, direction in zip(frame.readout[1], frame.directions.T, strict=True):
        logs = np.log(np.linalg.norm(slope)) + _TRIED_STEPS
        roots = np.multiply.outer(np.exp(logs), np.outer(direction, first))
        tops.append(logs[max(_count_linear(frame, readings, roots) - 1, 0)])
    return np.array(tops)


def _count_linear(frame: Coordinates, readings: Readings, roots: Array) -> int:
    """How many of these ever wider beliefs about u = 0 leave the signal nearly linear."""
    rows = readings.select(slice(-_LATEST, None))
    _, slopes, bent = expanded(frame, rows, np.zeros(roots.shape[:2]), roots)
    is_linear = bent.sum(axis=0) <= _NEARLY_LINEAR * (slopes**2).sum(axis=(0, 2))
    return int(is_linear.cumprod().sum())


def _heights(steady: Posterior) -> Array:
    """(channels,): the range of the readings, and at least ten times their noise."""
    readings = steady.noise.readings
    noise = steady.scale**0.5 / steady.problem.law.whitening(readings.s, readings)
    return np.maximum(np.ptp(readings.ends, axis=0), 10 * noise.min())

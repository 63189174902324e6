"""The posterior of the parameters now, where some of them wander.

Until the readings have shown the signal, it is the posterior in which nothing wanders. From then on
a bank of Kalman filters follows it. Both begin at fixed counts, so readings that come at once give
the same numbers as those that come one by one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...checks import Array
from ...progress import progress_bar
from ..noise.counts import LEAST_MEAN, CountLaw
from ..noise.drawn import DrawnBelief
from ..noise.fitted import Noise
from ..noise.rounding import rounded
from ..posterior import Posterior, fit
from ..problem import Problem
from ..readings import Readings, Rows
from ..sampling.nodes import Nodes
from .bank import Bank
from .starting import first_track, fresh_track
from .track import Moment, Track

Steady = Callable[[Problem, Readings, list[int], Posterior | None], Posterior]

RECENT = 200  # readings: those that the guard and the plans go by
_DRAWS = 1024
_SPARE, _PATIENCE = 5, 3  # readings beyond the parameters; and times as many, for a vague fit
_CLEAR, _STRONG = 5.0, 15.0  # nats over a constant
_LAST_START = 400  # readings
_AT_ONCE = 256  # readings, between two moves of a progress bar


@dataclass(frozen=True)
class Tracked(Posterior):
    """Its nodes are draws from a `track`, which first began at the count `searched_at`."""

    track: Track = None  # type: ignore[assignment]

    @cached_property
    def ahead(self) -> "Tracked":
        """At the reading to come, a step further on."""
        bank = self.track.bank.stepped(self.track.frame.directions, 1.0)
        return _drawn(self.track, bank, self.noise.readings, self.searched_at, self.log_evidence)


def tracked_posterior(
    problem: Problem, readings: Readings, seed: list[int], earlier: Posterior | None, steady: Steady
) -> Posterior:
    """`steady` gives the posterior in which nothing wanders."""
    width = readings.width
    count, seen = len(readings) // width, len(earlier.noise.readings) // width if earlier else 0
    with np.errstate(all="ignore"):
        if isinstance(earlier, Tracked):
            track, first, evidence = earlier.track, earlier.searched_at, earlier.log_evidence
        elif begun := _begun(problem, readings, seed, seen, steady):
            track, first, evidence = begun[0], begun[0].count, begun[1]
        else:
            return _unmoved(steady(problem, readings, seed, earlier if seen == count - 1 else None))
        with progress_bar((count - track.count) // _AT_ONCE + 1, "Tracking") as bar:
            while track.count < count:
                due, before = _next_start(track, first), track.bank.log_total
                track = track.through(readings, int(min(count, track.count + _AT_ONCE, due)))
                evidence += track.bank.log_total - before
                if track.count == due:
                    track = _afresh(track, readings.select(slice(track.count * width)), steady)
                bar.update()
        return _drawn(
            track, track.bank, readings.select(slice(-RECENT * width, None)), first, evidence
        )


def drawn_at(tracked: Tracked, moment: Moment) -> Tracked:
    """The posterior at an earlier reading, taken as normal."""
    mean, covariance, levels, variances = (x[None] for x in moment[:4])
    bank = Bank(mean, covariance, levels, np.sqrt(variances), np.zeros(1))
    return _drawn(tracked.track, bank, tracked.noise.readings, tracked.searched_at, 0.0)


def step_name(name: str) -> str:
    return f"{name}_step"


def _begun(
    problem: Problem, readings: Readings, seed: list[int], seen: int, steady: Steady
) -> tuple[Track, float] | None:
    """The track at the first count after `seen` that allows one, and the log evidence there."""
    width, size = readings.width, problem.parameter_count
    least = count = -(-size // width) + _SPARE
    while count * width <= len(readings):
        first = readings.select(slice(count * width))
        values = len(first) - (0 if first.beyond is None else np.count_nonzero(first.beyond))
        if count > seen and values >= size + _SPARE:
            posterior = steady(problem, first, seed, None)
            lead = _lead(posterior)
            # A fit that stays vague about a strong signal may be so because the signal moves.
            anyhow = count >= least * (_PATIENCE if lead > _STRONG else 4 * _PATIENCE)
            track = lead > _CLEAR and first_track(
                posterior, first, seed, _resolution(problem), anyhow
            )
            if track:
                return track, posterior.log_evidence
        count = math.ceil(count * (1.25 if count < 4 * _PATIENCE * least else 1.5))
    return None


def _next_start(track: Track, first: int) -> float:
    """A start that was too vague is made again, until one is not."""
    if track.is_vague:
        return math.ceil(1.5 * track.began_at) if track.began_at < _LAST_START else math.inf
    return 2 * track.began_at if track.began_at < 4 * first else math.inf


def _afresh(track: Track, readings: Readings, steady: Steady) -> Track:
    """A vague track may have gone astray, so then one from a new fit competes with it."""
    rivals, seed = [fresh_track(track, readings)], list(track.seed)
    if rivals[0].is_vague:
        posterior = steady(track.frame.problem, readings, seed, None)
        rivals += filter(
            None, [first_track(posterior, readings, seed, track.scatter.resolution, True)]
        )
    return max(rivals, key=lambda one: one.bank.log_total)


def _resolution(problem: Problem) -> float | None:
    each = (x.args[0] for x in problem.weighers if isinstance(x, partial) and x.func is rounded)
    return next(each, None)


def _lead(posterior: Posterior) -> float:
    """In nats, over a constant."""
    problem = posterior.problem
    if not (problem.prior.size and problem.model.linear):  # then there is nothing to search for
        return math.inf
    return (
        posterior.log_evidence - fit(problem.constant, posterior.noise.readings, [0]).log_evidence
    )


def _unmoved(posterior: Posterior) -> Posterior:
    """With steps of any size, from a thousandth of the present sd up."""
    model, draws = posterior.problem.model, posterior.thinned(64).draws(1)
    named, sizes = model.named(draws.theta, draws.amplitudes), np.geomspace(1e-3, 10, 64)
    spreads = {
        step_name(name): sizes * np.subtract(*np.nanquantile(named[name], [0.7, 0.3]))
        for name in map(model.canonical, posterior.problem.memory.track)
    }
    return replace(
        posterior, noise=replace(posterior.noise, own={**posterior.noise.own, **spreads})
    )


def _drawn(track: Track, bank: Bank, recent: Readings, first: int, evidence: float) -> Tracked:
    frame, law, k = track.frame, track.scatter.law, len(track.frame.slots)
    u, levels = bank.draws(_DRAWS)
    theta, amplitudes = frame.parameters(u)
    noise, scales = _noise(track, recent, np.exp(levels[k:]))
    steps = dict(zip(map(step_name, frame.names), np.exp(levels[:k]), strict=True))
    bounds = (LEAST_MEAN, law.most) if isinstance(law, CountLaw) else (-math.inf, math.inf)
    belief = DrawnBelief(None, np.vstack([amplitudes, scales]), bounds)  # type: ignore[arg-type]
    z = frame.problem.prior.z(theta)
    nodes = Nodes(z, np.full(_DRAWS, evidence - math.log(_DRAWS)), belief)
    noise = replace(noise, own={**noise.own, **steps})
    return Tracked(frame.problem, nodes, theta, noise, _DRAWS, first, track=track)


def _noise(track: Track, recent: Readings, sizes: Array) -> tuple[Noise, Array]:
    """From draws (measures, M) of sigma for each channel and of sigma_relative; and the squares
    of their common scale."""
    noise, channels = Noise(track.scatter.law, recent), track.frame.problem.channels
    if not len(sizes):
        return noise, np.ones(sizes.shape[1])
    logs = np.log(sizes[: recent.width])
    scales, typical = np.exp(2 * logs.mean(axis=0)), np.exp(2 * logs.mean(axis=1))
    if len(sizes) == 1:
        return noise, scales
    names = [f"sigma_{name}" for name in channels] or ["sigma"]
    own = dict(zip([*names, "sigma_relative"], noise.unit * sizes, strict=False))
    share = float(np.median(sizes[-1])) ** 2 * track.scatter.grows

    def growth(signal: Array, rows: Rows) -> Array:
        return 1 + share * np.minimum(signal**2, 1e200) / typical[rows.channel]

    ratios = typical / np.exp(2 * logs.mean())
    weighed = replace(recent, factors=ratios[recent.channel] * growth(recent.s, recent))
    noise = replace(noise, readings=weighed, growth=growth, by_channel=ratios)
    return replace(noise, levels=own, own=own), scales

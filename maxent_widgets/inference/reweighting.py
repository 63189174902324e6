"""Noise whose size differs from reading to reading, in a way that only a fit can tell.

The weights are found from a fit and the fit from the weights, in turns. The posterior is then
the Gaussian one for those weights, so it is drawn afresh whenever they change.
"""

from dataclasses import replace

import numpy as np

from ..checks import Array
from .linearisation import (
    Fit,
    Linearisation,
    completed,
    fit_below,
    nearby_fit,
    regression,
    typical_fit,
)
from .noise.fitted import Noise
from .posterior import Posterior, is_search_due, redrawn, update
from .problem import Problem, Target
from .readings import Readings
from .sampling.nodes import Nodes

_ROUNDS = 6
_SETTLED = 0.1  # the largest change of a log weight
_GROWTH = 1.2
_FEW = 16  # readings, among which one spike can move the posterior anywhere


def weighed(
    problem: Problem, readings: Readings, seed: list[int], earlier: Posterior | None
) -> Posterior:
    """`earlier` is the posterior before the last reading, which no spike in that one has bent."""
    if earlier is not None and (kept := _still_good(problem, readings, earlier)):
        return replace(update(earlier, kept.readings, seed), noise=kept)
    return _weighed_afresh(problem, readings, seed, earlier)


def settled(posterior: Posterior, readings: Readings, seed: list[int]) -> Posterior:
    """With weights from all of its `readings`: what a fit of them at once would give."""
    if not posterior.problem.weighers or posterior.noise.found_from == len(readings):
        return posterior
    return _weighed_afresh(posterior.problem, readings, seed, posterior)


def _weighed_afresh(
    problem: Problem, readings: Readings, seed: list[int], earlier: Posterior | None
) -> Posterior:
    with np.errstate(all="ignore"):
        ratios = earlier.noise.by_channel if earlier else None
        if earlier is None or len(readings) < _FEW:
            earlier = redrawn(problem, readings, seed, earlier, search=True)
            fit = nearby_fit(earlier, readings)
        else:
            fit = typical_fit(earlier, earlier.noise.readings)
        slow = earlier.noise.readings.slow
        noise = Noise(problem.law, replace(readings, slow=slow), by_channel=ratios)
        for _ in range(_ROUNDS):
            previous, noise = noise.readings, _reweighed(fit, noise, readings.s)
            old, fit = fit, fit_below(Target(problem, noise.readings), fit.z[:, None])
            change = np.abs(np.log(noise.readings.inflation / previous.inflation)).max()
            if change < _SETTLED and not _may_differ(old, fit, previous, noise.readings):
                break
    before = earlier.noise.readings.inflation
    moved = np.abs(np.log(noise.readings.inflation[: len(before)] / before)).max() > 1
    search = moved or is_search_due(earlier, readings) or not problem.model.smooth
    posterior = redrawn(problem, noise.readings, seed, earlier, bool(search))
    nodes = posterior.nodes
    nodes = Nodes(nodes.z, nodes.log_weights + noise.log_prior, nodes.belief)
    return replace(posterior, nodes=nodes, noise=noise)


def _still_good(problem: Problem, readings: Readings, posterior: Posterior) -> Noise | None:
    """A weight that goes by the channel alone is known for a new reading, and changes slowly."""
    noise = posterior.noise
    # A search draws the nodes afresh anyway.
    if noise.by_channel is None or len(problem.weighers) > 1 or is_search_due(posterior, readings):
        return None
    if not _FEW <= len(readings) < _GROWTH * noise.found_from:
        return None
    return replace(noise, readings=readings.inflated(noise.by_channel[readings.channel]))


def _may_differ(old: Fit, new: Fit, previous: Readings, readings: Readings) -> bool:
    """Whether another round may find another slow part: the fit has moved beyond its straight
    line, or the draws for limits came from a slow part unlike this one."""
    if readings.slow is None:
        return False
    if readings.has_limits and not np.allclose(previous.slow or 0, readings.slow, 0.5, 0):
        return True
    before, after = (regression(Linearisation(fit, readings), readings) for fit in (old, new))
    return abs(before.squares - after.squares) > after.variance


def _reweighed(fit: Fit, earlier: Noise, values: Array) -> Noise:
    """Each weigher in turn, from the `values` as read, with nothing known of them but the spikes
    and the slow part."""
    given, curve = replace(earlier.readings, s=values), Linearisation(fit, earlier.readings)
    plain = replace(completed(fit, given), factors=None, scatter=0.0, blur=None)
    noise = Noise(earlier.law, plain, by_channel=earlier.by_channel, found_from=len(given))
    for weigher in fit.problem.weighers:
        noise = weigher(noise, curve)
    s = values + (noise.readings.s - plain.s)
    weighed = replace(noise.readings, s=s, beyond=given.beyond, expected=curve.signal)
    return replace(noise, readings=weighed)

"""Noise whose size differs from reading to reading, in a way that only a fit can tell.

The weights are found from a fit and the fit from the weights, in turns. The posterior is then
the Gaussian one for those weights, so it is drawn afresh whenever they change.
"""

from dataclasses import replace

import numpy as np

from .linearised import Curve, curve_at, fit_at, typical_fit
from .noise.law import Weigher, Weighing
from .posterior import Posterior, drawn, is_search_due, update
from .problem import Problem, Target
from .readings import Readings
from .results.best_fit import nearby_fit
from .sampling.modes import descend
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
        return replace(update(earlier, kept.readings, seed), weighing=kept)
    with np.errstate(all="ignore"):
        if earlier is None or earlier.weighing is None or len(readings) < _FEW:
            earlier = drawn(problem, readings, seed, earlier, search=True)
            fit, before = nearby_fit(earlier, readings), readings
        else:
            before = earlier.weighing.readings
            fit = typical_fit(earlier, before)
        ratios = earlier.weighing.by_channel if earlier.weighing else None
        weighing = Weighing(readings, by_channel=ratios)
        for _ in range(_ROUNDS):
            previous = weighing.readings.weights
            weighing = weighing_by(problem.weighers, curve_at(fit, readings), weighing)
            target = Target(problem, weighing.readings)
            fit = fit_at(target, descend(target, fit.z[:, None]).z[:, 0] if len(fit.z) else fit.z)
            if np.abs(np.log(weighing.readings.weights / previous)).max() < _SETTLED:
                break
    moved = np.abs(np.log(weighing.readings.weights[: len(before)] / before.weights)).max() > 1
    search = moved or is_search_due(earlier, readings) or not problem.model.smooth
    posterior = drawn(problem, weighing.readings, seed, earlier, bool(search))
    nodes = posterior.nodes
    nodes = Nodes(nodes.z, nodes.log_weights + weighing.log_prior, nodes.belief)
    return replace(posterior, nodes=nodes, weighing=weighing)


def _still_good(problem: Problem, readings: Readings, posterior: Posterior) -> Weighing | None:
    """A weight that goes by the channel alone is known for a new reading, and changes slowly."""
    # A search draws the nodes afresh anyway.
    earlier = None if is_search_due(posterior, readings) else posterior.weighing
    if earlier is None or earlier.by_channel is None or len(problem.weighers) > 1:
        return None
    if not _FEW <= len(readings) < _GROWTH * earlier.found_from:
        return None
    factors = earlier.by_channel[readings.t[:, -1].astype(int)]
    return earlier._replace(readings=replace(readings, factors=factors))


def weighing_by(weighers: tuple[Weigher, ...], curve: Curve, earlier: Weighing) -> Weighing:
    """Each weigher in turn, from the readings with nothing but the spikes known so far."""
    weighing = Weighing(replace(earlier.readings, factors=None, scatter=0.0))
    weighing = weighing._replace(by_channel=earlier.by_channel, found_from=len(earlier.readings))
    for weigher in weighers:
        weighing = weigher(weighing, curve)
    return weighing

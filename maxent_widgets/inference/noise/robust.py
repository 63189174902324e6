"""Heavy tails: a spike gets the variance that its own distance suggests."""

from dataclasses import replace

import numpy as np

from ..leave_out import outlier_scores
from ..linearisation import Linearisation, regression
from .fitted import Noise

_CHANCE = 0.001  # that a clean reading loses its weight
_LOG_SHARE = np.log(0.05)  # of spikes, as a price in evidence for each


def without_spikes(noise: Noise, curve: Linearisation) -> Noise:
    readings = replace(noise.readings, spikes=None)
    linear = regression(curve, readings)
    found = outlier_scores(linear, _CHANCE)
    if not found:
        return replace(noise, readings=readings)
    spikes = np.ones(len(readings))
    # The fourth power leaves a large spike no pull, and a mild one some.
    spikes[list(found)] = [1 + (score / 2) ** 4 for score in found.values()]
    if linear.whitener:  # a score is then in sd of more than the white noise
        spikes = 1 + (spikes - 1) * linear.root_weights**2 / linear.whitener.precisions
    price = sum(_LOG_SHARE - 0.5 + np.log(max(abs(score) / 4, 1)) for score in found.values())
    return replace(noise, readings=replace(readings, spikes=spikes), log_prior=float(price))

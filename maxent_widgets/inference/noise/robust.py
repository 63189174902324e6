"""Heavy tails: a reading that strays gets the variance that its own distance suggests."""

from dataclasses import replace

import numpy as np

from ..linearisation import Linearisation, regression
from ..strays import strays
from .fitted import Noise

_CHANCE = 0.001  # that a clean reading loses its weight
_LOG_SHARE = np.log(0.05)  # of spikes, as a price in evidence for each


def without_spikes(noise: Noise, curve: Linearisation) -> Noise:
    readings = replace(noise.readings, spikes=None)
    found = strays(regression(curve, readings), _CHANCE)
    if not found:
        return replace(noise, readings=readings)
    spikes = np.ones(len(readings))
    # The fourth power leaves a large spike no pull, and a mild one some.
    spikes[[stray.number for stray in found]] = [1 + (stray.score / 2) ** 4 for stray in found]
    price = sum(_LOG_SHARE - 0.5 + np.log(max(abs(stray.score) / 4, 1)) for stray in found)
    return replace(noise, readings=replace(readings, spikes=spikes), log_prior=float(price))

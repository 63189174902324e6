"""Weighted nodes."""

import math

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ..noise.law import Belief


class Nodes:
    """z is (d, n), in quasi-random order.

    exp(`log_weights`) sum to the evidence, exp(`log_total`), and `weights` sum to 1.
    """

    def __init__(self, z: Array, log_weights: Array, belief: Belief) -> None:
        self.z, self.log_weights, self.belief = z, log_weights, belief
        top = float(log_weights.max())
        weights = np.exp(log_weights - top) if math.isfinite(top) else np.ones(len(log_weights))
        total = float(weights.sum())
        self.weights, self.log_total = weights / total, top + math.log(total)

    def select(self, which: NDArray, log_weights: Array) -> "Nodes":
        return Nodes(self.z.take(which, axis=1), log_weights, self.belief.select(which))

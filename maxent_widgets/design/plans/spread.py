"""A spectrum's posterior as a straight line through all of its draws.

A line through one draw knows nothing of the other shapes that fit, which are most of the error.
So the parameters are the P directions in which the draws' signals differ the most, each with the
posterior's own sd as its unit. It serves as the `Guesses` of scenarios.py, for D equal scenarios.
"""

from collections.abc import Sequence

import numpy as np

from ...checks import Array
from ...inference.ensemble import Ensemble
from ...inference.posterior import Posterior
from ...inference.readings import Rows
from ...inference.results.estimates import summarise
from ...inference.results.quantity import Quantity
from ...models.space import axes_of
from ..signals import Signals

_DRAWS = 1024
_DIRECTIONS, _SPARE = 12, 8  # the spare ones are for what no reading tells of a quantity


class Spread:
    size = _DIRECTIONS + _SPARE

    def __init__(self, posterior: Posterior, count: int) -> None:
        self._signals = signals = Signals(Ensemble((posterior,), np.ones(1)), _DRAWS)
        self._noise, self._count = posterior.noise, count
        first, *others = axes_of(posterior.problem.scale)
        marks = posterior.problem.model.landmarks(posterior.theta, first, np.empty(0))
        t = np.unique(np.clip(marks, *first.limits))
        rows = Rows.at(np.column_stack([t, *(0 * t + axis.start[0] for axis in others)]))
        values = self._centred(signals.at(rows))
        directions = np.linalg.svd(values, full_matrices=False)[2][:_DIRECTIONS]
        self._directions = np.pad(directions, ((0, self.size - len(directions)), (0, 0))).T

    def roots(self, rows: Rows) -> Array:
        signals = self._signals
        values = signals.at(rows)
        variance = signals.scale * self._noise.ahead(rows, (values @ signals.weights)[:, None])
        return self._each(self._centred(values) @ self._directions / np.sqrt(variance))

    def roots_so_far(self) -> Array:
        return np.empty((self._count, 0, self.size))

    def gradients(self, texts: Sequence[str], graded: bool = True) -> Array:
        """Each has the length of its quantity's sd."""
        found, weights = np.zeros((len(texts), self.size)), self._signals.weights
        for i, text in enumerate(texts):
            values = self._signals.values(Quantity(text))
            estimate = summarise(values, weights)
            offsets = self._centred(np.clip(values, *estimate.interval(0.99))[None])[0]
            offsets *= estimate.sd / (np.linalg.norm(offsets) or 1)
            found[i] = offsets @ self._directions
            left = offsets @ offsets - found[i] @ found[i]
            found[i, _DIRECTIONS + i % _SPARE] = np.sqrt(max(left, 0))
        return self._each(found)

    def _centred(self, values: Array) -> Array:
        weights = self._signals.weights
        return (values - (values @ weights)[:, None]) * np.sqrt(weights)

    def _each(self, table: Array) -> Array:
        return np.tile(table, (self._count, 1, 1))

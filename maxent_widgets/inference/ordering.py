"""Like terms that a model keeps in ascending order, such as peaks by their centres."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..models.base import Ranking


class Ordering:
    """A model's `Ranking`, for θ of shape (d, n) whose rows have these `names` and `priors`."""

    def __init__(self, order: Ranking, names: Sequence[str], priors: Sequence[object]) -> None:
        self._terms, self._names = order.terms, list(names)
        self.count = len(order.terms)
        self.swappable = order.swappable and all(isinstance(x.key, str) for x in order.terms)
        self.alike = False  # the terms have equal priors, so z ranks them as θ does
        if self.swappable:
            self._rows = np.array(
                [
                    [self._names.index(str(x)) for x in (term.key, *term.others)]
                    for term in order.terms
                ]
            )
            each = [[priors[row] for row in rows] for rows in self._rows]
            self.alike = all(other == each[0] for other in each)

    def __str__(self) -> str:
        return " < ".join(
            f"{'1/' * term.inverted}{term.key}" if isinstance(term.key, str) else f"{term.key:g}"
            for term in self._terms
        )

    def holds(self, theta: Array) -> NDArray[np.bool_]:
        keys = np.empty((self.count, theta.shape[1]))
        for row, (key, _, inverted) in zip(keys, self._terms, strict=True):
            value = theta[self._names.index(key)] if isinstance(key, str) else key
            row[:] = 1 / value if inverted else value
        return np.all(keys[1:] >= keys[:-1], axis=0)

    def arranged(self, values: Array) -> Array:
        """θ, or z if the priors are alike, with whole terms put in order where they can be."""
        if not self.swappable:
            return values
        keys = values[self._rows[:, 0]]
        ranks = np.argsort(-keys if self._terms[0].inverted else keys, axis=0)
        moved = values.copy()
        moved[self._rows] = np.take_along_axis(values[self._rows], ranks[:, None], axis=0)
        return moved

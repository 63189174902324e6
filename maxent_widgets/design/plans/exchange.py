"""The best n readings among some candidates, by Fedorov's exchange of one after another.

The criterion is the mean over the scenarios of −½·log det of the goal's linearised covariance, or
without a goal of all parameters': the information that the whole plan brings.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ..gain import normal_gain
from .scenarios import with_rows

_SWEEPS = 4
_AS_GOOD, _OF_GAIN = 0.004, 0.015  # nats, or this share of a small gain
_DEPENDENT = 1e-7  # goals such as rate and tau are one


@dataclass(frozen=True)
class Exchange:
    """For D scenarios, C candidates of `width` rows, and P parameters.

    so_far     (D, P, P)          a root of the information that is there already
    roots      (D, C·width, P)    of that which each candidate would add
    goal       (D, q, P)          the gradients of the goal's quantities, or None for all
    charges    (C,)               what taking each costs, in nats
    places     (C,)               of two that are as good, that with the lower place is taken
    gap                           the least distance between the places of any two
    crowding   (C,) -> (C,)       what each costs besides, for lying near some chosen places
    """

    so_far: Array
    roots: Array
    goal: Array | None
    charges: Array
    places: Array
    gap: float
    crowding: Callable[[Array], Array | float] = lambda chosen: 0.0

    def best(self, count: int) -> list[int]:
        """Their numbers, those first that add the most. Fewer, where the gap leaves no room."""
        chosen: list[int] = []
        for i in range(count):
            # No reading helps a goal until the others have fixed all else.
            number = self._best_after(chosen, self.goal if i >= self.roots.shape[2] else None)
            chosen += [] if number is None else [number]
        for _ in range(_SWEEPS):
            before = list(chosen)
            for i in range(len(chosen)):
                found = self._best_after(chosen[:i] + chosen[i + 1 :], self.goal)
                chosen[i] = chosen[i] if found is None else found
            if chosen == before:
                break
        return chosen

    def is_free(self, chosen: list[int]) -> NDArray[np.bool_]:
        apart = np.abs(self.places[:, None] - self.places[chosen]).min(axis=1, initial=np.inf)
        return apart >= self.gap * (1 - 1e-9)

    def root_after(self, chosen: list[int]) -> Array:
        rows = np.add.outer(np.array(chosen, int) * self._width, np.arange(self._width)).ravel()
        return with_rows(self.so_far, self.roots[:, rows])

    def gains(self, chosen: list[int], goal: Array | None) -> Array:
        """(C,): what each would add to the `chosen`."""
        inverse = np.linalg.inv(self.root_after(chosen))
        white = self.roots @ inverse
        gains = self._normal_gain(white)
        if goal is None:
            return gains
        aims = goal @ inverse
        aims /= np.linalg.norm(aims, axis=2, keepdims=True) + 1e-300
        if aims.shape[1] > 1:
            _, sizes, aims = np.linalg.svd(aims, full_matrices=False)
            aims *= (sizes > _DEPENDENT)[:, :, None]
        return gains - self._normal_gain(white - white @ aims.transpose(0, 2, 1) @ aims)

    @cached_property
    def _width(self) -> int:
        return self.roots.shape[1] // len(self.places)

    def _normal_gain(self, roots: Array) -> Array:
        gains = normal_gain(roots.reshape(-1, roots.shape[2]), self._width)
        return gains.reshape(len(roots), -1).mean(axis=0)

    def _best_after(self, chosen: list[int], goal: Array | None) -> int | None:
        if not (is_free := self.is_free(chosen)).any():
            return None
        gains = self.gains(chosen, goal)
        charges = self.charges + self.crowding(self.places[chosen])
        scores = np.where(is_free, gains - charges, -np.inf)
        slack = min(_AS_GOOD, _OF_GAIN * gains[scores.argmax()])
        return int(np.where(scores >= scores.max() - max(slack, 0), self.places, np.inf).argmin())

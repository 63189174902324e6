"""Where a detector stops following its signal, so that readings there are only limits."""

from typing import NamedTuple

import numpy as np

from ..checks import Array


class Clip(NamedTuple):
    """Values from `limit` out to `reach` say only that they lie on this `side` (±1) of `limit`.

    One that lies further out was not clipped: the meter's range has been widened.
    """

    side: int
    limit: float
    reach: float

    def holds(self, s: Array) -> np.ndarray:
        return (self.side * (s - self.limit) >= 0) & (self.side * (self.reach - s) >= 0)

    def censored(self, s: Array, beyond: Array | None) -> tuple[Array, Array]:
        sides = np.zeros(np.shape(s), int) if beyond is None else beyond
        clipped = self.holds(s) & (sides == 0)
        return np.where(clipped, self.limit, s), np.where(clipped, self.side, sides)

"""Where the apparatus has been: the setting of every reading so far, excluded ones too."""

import numpy as np
from numpy.typing import NDArray

from ..checks import Array


class Course:
    """The `settings` (n, k) from the place `first` on, which follow those of an `earlier` course.

    Only the latest course of a run keeps the whole table, so a step costs no lasting copy.
    """

    def __init__(self, settings: Array, first: int = 0, earlier: "Course | None" = None) -> None:
        self._added, self._first, self._earlier = settings, first, earlier
        self._whole: Array | None = None

    @property
    def settings(self) -> Array:
        """(places, k). A place of which nothing is known has the next known setting."""
        if (whole := self._whole) is not None:
            return whole
        path, whole = [self], None
        while (earlier := path[-1]._earlier) is not None and (whole := earlier._whole) is None:
            path.append(earlier)
        table = np.empty((self._first + len(self._added), self._added.shape[1]))
        known = 0 if whole is None else min(len(whole), len(table))
        if whole is not None and earlier is not None:
            table[:known], earlier._whole = whole[:known], None
        for part in reversed(path):
            own = table[part._first : part._first + len(part._added)]
            own[:], table[known : part._first] = part._added[: len(own)], part._added[:1]
            known = part._first + len(own)
        self._whole = table
        return table

    def place_before(self, order: Array) -> NDArray[np.intp]:
        """That of the previous reading. The first one has only itself."""
        return np.clip(order.astype(np.intp) - 1, 0, self._first + len(self._added) - 1)

    def previous(self, order: Array, settings: Array) -> Array:
        """(N, k): whence the apparatus comes to these `settings`. It starts out at the first."""
        before = self.settings[self.place_before(order), : settings.shape[1]]
        return np.where(order[:, None] > 0, before, settings)

    def approaches(self, axis: int, first: float = 0.0) -> Array:
        """(places,): +1 where this setting was last moved up, −1 down, and until then `first`."""
        t = self.settings[:, axis]
        moves = np.append(first, np.sign(t[1:] - t[:-1]))
        return moves[np.maximum.accumulate(np.arange(len(t)) * (moves != 0))]

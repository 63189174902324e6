"""A setting that stops short: t − backlash after a move up, and t + backlash after one down."""

from collections.abc import Sequence

import numpy as np

from ...checks import Array
from ..base import Separable
from ..course import Course
from ..priors import Default
from .base import Extended

_NEAR = 0.1  # of `about`


class WithBacklash(Extended, word="backlash"):
    """The signal is taken as linear in `backlash` near the value `about`, because a model takes
    one table of settings for all θ.

    With `play`, a move that is smaller than the slack does not turn the apparatus at all. `first`
    is the direction from which the first setting was reached, and no setting falls below `least`.
    A reading to come is predicted midway between the two directions.
    """

    addition = "with backlash"
    goes_by_order = True

    def __init__(
        self,
        base: Separable,
        about: float,
        play: bool,
        first: float,
        least: float | None,
        axis: int = 0,
    ) -> None:
        super().__init__(base, axis, about=about, play=play, first=first, least=least)
        prior = Default("t", {"df": 4.0, "loc": 0.0, "scale": 2 * abs(about)})
        self.add("backlash", (1, 0), prior)

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        inner, about = self.inner(theta), self.arguments["about"]
        if (course := self._course) is None:
            return self.base.columns(t, inner)
        less, more = (
            self.base.columns(self._reached(t, course, about * (1 + x)), inner)
            for x in (-_NEAR, _NEAR)
        )
        share = 0.5 + (theta[-1] / about - 1) / (2 * _NEAR)
        return [a if a.size == 1 else a + (b - a) * share for a, b in zip(less, more, strict=True)]

    def _reached(self, t: Array, course: Course, size: float) -> Array:
        play, first, least = (self.arguments[name] for name in ("play", "first", "least"))
        short = shortfalls(course, self.axis, size, play, first)
        short = np.append(short, 0.0)[np.minimum(self._order, len(short)).astype(int)]
        reached = t - short if least is None else np.maximum(t - short, np.minimum(t, least))
        return np.where(np.arange(len(self.settings)) == self.axis, reached, t)


def shortfalls(course: Course, axis: int, size: float, play: bool, first: float = 0.0) -> Array:
    """(places,): by how much the setting lies below where it was sent."""
    if play:
        return _within_play(course.settings[:, axis], size, first)
    return size * course.approaches(axis, first)


def _within_play(t: Array, size: float, first: float) -> Array:
    """t − x, where x moves only as far as it must to stay within `size` of t.

    Each move clips x, and clips in turn make one clip. Each pass doubles the moves so joined.
    """
    lo, hi, step = t - size, t + size, 1
    lo[0] = hi[0] = t[0] - size * first
    while step < len(t) and (lo < hi).any():
        ends = lo[step:], hi[step:]
        lo[step:], hi[step:] = np.clip(lo[:-step], *ends), np.clip(hi[:-step], *ends)
        step *= 2
    return t - lo

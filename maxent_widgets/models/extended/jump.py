"""A zero or a gain that jumped once. All other parameters refer to the readings before it."""

from collections.abc import Sequence

from ...checks import Array
from ..base import Separable
from ..decay import PURE
from ..priors import Default
from .base import Extended

_GAIN = Default("t", {"df": 2.0, "loc": 0.0, "scale": 0.3})


class WithJump(Extended, word="jump"):
    """From the `place` in the run on, it is signal + jump, or with `gain` (1 + jump)·signal."""

    goes_by_order = True

    def __init__(
        self, base: Separable, place: int, gain: bool, origin: Sequence[float] = ()
    ) -> None:
        super().__init__(base, place=place, gain=gain)
        self.keep_origin(origin)
        self.addition = f"with a jump of the {'gain' if gain else 'zero'} at #{place}"
        self._gain = gain and self.add("jump", PURE, _GAIN)
        self._zeros = [] if gain else self.add_constant("jump")

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        columns, m = self.base.columns(t, self.inner(theta)), len(self.base.linear)
        after = self._order >= self.arguments["place"]
        if self._gain:
            return [column * (1 + theta[-1] * after) for column in columns]
        return [*columns[:m], *(one * after for one in self._zeros), *columns[m:]]

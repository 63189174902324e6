"""A constant that the model lacks; on a saturation recovery, a start above zero."""

from collections.abc import Sequence

from ...checks import Array
from ..base import Separable
from ..decay import decay
from .base import Extended


class WithOffset(Extended, word="offset"):
    addition = "with an offset"

    def __init__(self, base: Separable) -> None:
        super().__init__(base)
        self._constants = self.add_constant("offset")

    def added_columns(self, t: Array, theta: Array, columns: Sequence[Array]) -> Sequence[Array]:
        return self._constants


class Unsaturated(Extended, word="unsaturated"):
    """The recovery starts from `residual` and not from 0, and still ends at M0."""

    addition = "with incomplete saturation"

    def __init__(self, base: Separable, coordinate: int, power: int) -> None:
        super().__init__(base, coordinate=coordinate, power=power)
        self.add("residual")

    def added_columns(self, t: Array, theta: Array, columns: Sequence[Array]) -> Sequence[Array]:
        return [decay(-t / theta[self.arguments["coordinate"]] ** self.arguments["power"])]

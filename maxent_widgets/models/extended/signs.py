"""A growth in the place of a decay, and a recovery without its sign."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...checks import Array
from ..base import Separable
from ..decay import PURE
from ..priors import Default
from .base import Extended


class Growing(Extended, word="growing"):
    """The model with t reversed, so that its rate is one of growth."""

    addition = "growing"

    def __init__(self, base: Separable, axis: int = 0) -> None:
        super().__init__(base, axis)
        self._signs = np.where(np.arange(len(self.settings)) == axis, -1.0, 1.0)

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return self.base.columns(self._signs * t, theta)


class Magnitude(Extended, word="magnitude"):
    """|a·G₀ + b·G₁| as a·|G₀ + ratio·G₁|, in which only a is linear."""

    addition = "as a magnitude"
    keeps_smooth = False  # it has a kink

    def __init__(self, base: Separable) -> None:
        super().__init__(base)
        self.add("ratio", PURE, Default("t", {"df": 2.0, "loc": 0.0, "scale": 2.0}))
        self.linear, self.parameter_names = base.linear[:1], base.parameter_names

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        first, second = self.base.columns(t, self.inner(theta))
        return [np.abs(first + theta[-1] * second)]

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        return self.base.named(
            self.inner(theta), np.array([1 + 0 * theta[-1], theta[-1]]) * amplitudes[0]
        )

    def unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        plain, (first, second) = super().unnamed(values), self.base.linear
        return {**plain, self.nonlinear[-1]: plain[second] / plain[first]}

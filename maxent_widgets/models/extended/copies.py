"""A copy of the signal with one nonlinear parameter changed."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...checks import Array
from ..base import Scale, Separable
from ..decay import PURE
from ..priors import Default, loguniform
from .base import Extended


class WithCopy(Extended, word="copy"):
    """The `copied` columns once more. The copy's coordinate lies between `lo` and `hi` times the
    model's, or with `shifted`, that far from it, so that the two never trade places."""

    addition = "with a second term"

    def __init__(
        self,
        base: Separable,
        coordinate: int,
        copied: list[int],
        lo: float,
        hi: float,
        shifted: bool,
    ) -> None:
        super().__init__(base, coordinate=coordinate, copied=copied, lo=lo, hi=hi, shifted=shifted)
        self._coordinate, self._copied, self._shifted = coordinate, copied, shifted
        original = base.nonlinear[coordinate]
        prior = Default("uniform", {"loc": lo, "scale": hi - lo}) if shifted else loguniform(lo, hi)
        dimension = base.dimensions.get(original, PURE)
        self.add(
            f"{original}_{'shift' if shifted else 'ratio'}", dimension if shifted else PURE, prior
        )
        self.copy_name = self.unused(f"{original}2")
        self.parameter_names = (*self.parameter_names[:-1], self.copy_name)
        self.dimensions = {**self.dimensions, self.copy_name: dimension}
        for j in copied:
            stem = base.linear[j] if j < len(base.linear) else "weight"
            self.add(
                f"{stem}2", base.dimensions.get(stem, (0, 1)) if j < len(base.linear) else PURE
            )

    def added_columns(self, t: Array, theta: Array, columns: Sequence[Array]) -> Sequence[Array]:
        copies = self.base.columns(t, self._moved(theta))
        return [copies[j] for j in self._copied]

    def landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        return self.base.landmarks(
            np.hstack([self.inner(theta), self._moved(theta)]), scale, measured
        )

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        m, moved = len(self.base.linear), self._moved(theta)
        values = super().named(theta, amplitudes) | {self.copy_name: moved[self._coordinate]}
        # A user's model rescales its amplitudes, so the copy's go through it too.
        copied = np.zeros_like(amplitudes[:m])
        own = {j: name for j, name in zip(self._copied, self.linear[m:], strict=True) if j < m}
        copied[list(own)] = amplitudes[m : m + len(own)]
        plain = self.base.named(moved, copied)
        return values | {
            name: plain.get(self.base.linear[j], values[name]) for j, name in own.items()
        }

    def unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        plain = super().unnamed(values)
        own, other = plain[self.base.nonlinear[self._coordinate]], values[self.copy_name]
        return {**plain, self.nonlinear[-1]: other - own if self._shifted else other / own}

    def _moved(self, theta: Array) -> Array:
        moved, k = self.inner(theta).copy(), self._coordinate
        moved[k] = moved[k] + theta[-1] if self._shifted else moved[k] * theta[-1]
        return moved

"""Lines of a freer shape, or on a slope."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...checks import Array
from ..base import Separable
from ..decay import decay
from .base import Extended


def _toward_gaussian(x: Array) -> Array:
    return decay(-np.log(2) * x * x) - 1 / (1 + x * x)


def _dispersive(x: Array) -> Array:
    return x / (1 + x * x)


FORMS = {"shape": _toward_gaussian, "dispersion": _dispersive}


class Reshaped(Extended, word="reshaped"):
    """Each line gets one more amplitude, for a `form` with the line's own centre and width."""

    def __init__(self, base: Separable, form: str) -> None:
        super().__init__(base, form=form)
        self._form = FORMS[form]
        self.addition = "with a free line shape" if form == "shape" else "with dispersion"
        for i in range(len(base.peaks)):
            self.add(f"{form}{i + 1 if len(base.peaks) > 1 else ''}")

    def added_columns(self, t: Array, theta: Array, columns: Sequence[Array]) -> Sequence[Array]:
        return [self._form(x) for x in detunings(self.base, t, self.inner(theta))]


class WithSlope(Extended, word="slope"):
    """`offset` is the background at `middle`."""

    addition = "on a slope"

    def __init__(self, base: Separable, middle: float, span: float, axis: int = 0) -> None:
        super().__init__(base, axis, middle=middle, span=span)
        self._middle, self._span, self._units = middle, span, self.add_constant("slope", (-1, 1))
        self._slopes = self.linear[len(base.linear) :]

    def added_columns(self, t: Array, theta: Array, columns: Sequence[Array]) -> Sequence[Array]:
        return [unit * (t[:, [self.axis]] - self._middle) / self._span for unit in self._units]

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        values = super().named(theta, amplitudes)
        return values | {name: values[name] / self._span for name in self._slopes}

    def unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        return {**super().unnamed(values), **{x: values[x] * self._span for x in self._slopes}}


def detunings(model: Separable, t: Array, theta: Array) -> list[Array]:
    values = dict(model.fixed) | dict(zip(model.nonlinear, theta, strict=False))
    return [(t - values[center]) / values[width] for center, width in model.peaks]

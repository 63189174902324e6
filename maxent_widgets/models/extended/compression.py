"""A detector that gives way softly: its reading y follows dy/dx = (1 − y)(1 + knee·y).

x is the size of the signal, and both are in units of its limit. A knee of −1 is a counter's dead
time, x/(1 + x); 0 is 1 − exp(−x), and 1 is tanh x. It is left free, since a wrong knee would give
a tight error bar around a wrong value.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import exprel

from ...checks import Array
from ..base import Scale, Separable, combined
from ..decay import PURE
from ..priors import Default, uniform
from .base import Extended

_KNEE, _MOST_BEND = Default("norm", {"loc": 0.0, "scale": 1.3}), 1.5
_SHARPEST = 1.15  # the knee is this times tanh of its coordinate: beyond, a second fit appears


class Compressed(Extended, word="compressed"):
    """`compression` is the share that is lost of a signal as large as `top`.

    The reading is no longer linear in the amplitudes, so they become coordinates, with priors of
    these `widths` about their `sizes`. Where there is one that can be `free`, it is held at its
    size, and a common factor on the signal and the limit takes its place.
    """

    addition = "with compression"

    def __init__(
        self,
        base: Separable,
        sizes: list[float],
        widths: list[float],
        top: float,
        free: int | None,
        origin: Sequence[float] = (),
    ) -> None:
        super().__init__(base, sizes=sizes, widths=widths, top=top, free=free)
        self._sizes, self.top, self._free = sizes, top, free
        self.keep_origin(origin)
        self.linear = () if free is None else (base.linear[free],)
        self.ordered = base.ordered and base.ordered._replace(swappable=False)
        for j, (name, size, width) in enumerate(zip(base.linear, sizes, widths, strict=True)):
            if j != free:
                wide = {"df": 4.0, "loc": size, "scale": width}
                self.add(f"{name}_uncompressed", prior=Default("t", wide))
        self.add("knee", PURE, _KNEE)
        self.parameter_names = base.parameter_names
        self.add("compression", PURE, uniform(0, _MOST_BEND))

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        columns, (knee, bend) = self.base.columns(t, self.inner(theta)), theta[-2:]
        u = combined(columns, self._amplitudes(theta), (len(t), theta.shape[1])) / self.top
        read = u * _kept(u, knee, bend)
        return [read if self.linear else read * self.top]

    def scaled(self, scale: Scale, theta: Array) -> Separable:
        """The sizes are in the user's units, so the base stays as it is."""
        twin, tried = self.around(self.base), self.base.scaled(scale, self.inner(theta))
        twin.smooth, twin.rounding = tried.smooth, tried.rounding
        return twin

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        factor = amplitudes[0] / self.top if self.linear else 1.0
        values = self.base.named(self.inner(theta), self._amplitudes(theta) * factor)
        return values | {self.nonlinear[-1]: 1 - _kept(1 / factor, *theta[-2:])}

    def unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        """With the knee at 0, as it is not among the parameters."""
        plain, free = dict(super().unnamed(values)), self._free
        factor = 1.0 if free is None else plain[self.base.linear[free]] / self._sizes[free]
        own = [plain[name] / factor for j, name in enumerate(self.base.linear) if j != free]
        bends = np.linspace(0, _MOST_BEND, 2001)
        bend = np.interp(plain[self.nonlinear[-1]], 1 - _kept(1 / factor, 0.0, bends), bends)
        added = zip(self.nonlinear[len(self.base.nonlinear) :], (*own, 0.0, bend), strict=True)
        return plain | dict(added) | dict.fromkeys(self.linear, factor * self.top)

    def _amplitudes(self, theta: Array) -> Array:
        own = theta[len(self.base.nonlinear) : -2]
        if self._free is None:
            return own
        return np.insert(own, self._free, self._sizes[self._free], axis=0)


def _kept(u: Array | float, knee: Array | float, bend: Array) -> Array:
    """y/x, for the signal u in units of `top`.

    `bend` is the loss at u = 1 to second order, (1 − knee)·x/2 + x²/3. Unlike the limit, it hardly
    moves with the knee, which keeps the posterior straight.
    """
    knee = _SHARPEST * np.tanh(knee)
    half = 0.75 * (1 - knee)
    x = np.abs(u) * (np.sqrt(half**2 + 3 * bend) - half)
    share = exprel(-(1 + knee) * x)
    return share / (1 - knee * x * share)

"""A decay, or the envelope of an oscillation, that goes as exp(−(t/τ)^beta)."""

from collections.abc import Sequence

import numpy as np

from ...checks import Array
from ..base import Separable
from ..decay import PURE
from ..priors import loguniform
from .base import Extended

FOREVER = 1e12  # times a time constant: no decay is left to see


class Stretched(Extended, word="stretched"):
    """Every parameter keeps its name, and `coordinate` still marks where the decay is at 1/e.

    Where it enters as exp(−t/τ), each column is affine in that factor, which is exchanged.
    Otherwise it scales all of the signal, and t becomes τ·(t/τ)^beta. A shift of t changes such a
    decay's shape, so it keeps the `origin` that the settings counted from.
    """

    addition = "stretched"

    def __init__(
        self,
        base: Separable,
        coordinate: int,
        power: int,
        exponential: bool,
        axis: int = 0,
        origin: Sequence[float] = (),
    ) -> None:
        super().__init__(base, axis, coordinate=coordinate, power=power, exponential=exponential)
        self._scale = coordinate, power, exponential, axis
        self.add("beta", PURE, loguniform(0.2, 5))
        self.keep_origin(origin)

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return stretched_columns(self.base, t, self.inner(theta), theta[-1], self._scale)


def stretched_columns(
    model: Separable,
    t: Array,
    theta: Array,
    beta: Array | float,
    scale: tuple[int, int, bool, int],
    start: float = 0.0,
) -> Sequence[Array]:
    coordinate, power, exponential, axis = scale
    tau = theta[coordinate] ** power
    since = t[:, [axis]] - start
    x = np.abs(since / tau)
    if not exponential:
        is_own = np.arange(t.shape[1]) == axis
        return model.columns(np.where(is_own, start + np.sign(since) * tau * x**beta, t), theta)
    endless = theta.copy()
    endless[coordinate] *= FOREVER**power
    share = np.expm1(-(x**beta)) / np.expm1(-np.maximum(x, 1e-300))
    pairs = zip(model.columns(t, theta), model.columns(t, endless), strict=True)
    return [whole + (column - whole) * share for column, whole in pairs]

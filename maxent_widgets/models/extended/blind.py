"""A model in an experiment that has further settings, such as a dwell that only the noise uses."""

from collections.abc import Sequence

from ...checks import Array
from ..base import Scale, Separable
from ..priors import Distribution
from ..space import axes_of, space
from .base import Extended


class Blind(Extended, word="blind"):
    """It sees only its own settings, which come first."""

    addition = ""

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return self.base.columns(t[:, : len(self.settings)], theta)

    def default_priors(self, scale: Scale) -> dict[str, Distribution]:
        return super().default_priors(self._own(scale))

    def scaled(self, scale: Scale, theta: Array) -> Separable:
        return super().scaled(self._own(scale), theta)

    def landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        return super().landmarks(theta, self._own(scale), measured)

    def _own(self, scale: Scale) -> Scale:
        return space(axes_of(scale)[: len(self.settings)], 1)

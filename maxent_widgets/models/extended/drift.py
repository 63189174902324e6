"""A zero or a gain that changes over the run: (1 + drift_gain·i)·signal + drift_zero·i.

i is a reading's place in the run, from 0, so all other parameters refer to the first reading.
"""

from collections.abc import Sequence

from ...checks import Array
from ..base import Separable
from ..decay import PURE
from ..priors import Default
from .base import Extended

DRIFTS = (None, "zero", "gain", "both")
_RUN = 100.0  # readings: keeps the zero's column of order one
# The length of a run is not known in advance, hence the heavy tails.
_GAIN_PER_READING = Default("t", {"df": 2.0, "loc": 0.0, "scale": 0.003})


class Drifting(Extended, word="drift"):
    addition = ""
    goes_by_order = True

    def __init__(self, base: Separable, drift: str) -> None:
        super().__init__(base, drift=drift)
        self._gain = drift != "zero" and self.add("drift_gain", PURE, _GAIN_PER_READING)
        self._zeros = self.add_constant("drift_zero") if drift != "gain" else []

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        columns, m = list(self.base.columns(t, self.inner(theta))), len(self.base.linear)
        if self._gain:
            columns = [column * (1 + theta[-1] * self._order) for column in columns]
        zero = [one * self._order / _RUN for one in self._zeros]
        return [*columns[:m], *zero, *columns[m:]]

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        values = super().named(theta, amplitudes)
        return values | {name: values[name] / _RUN for name in self.linear[len(self.base.linear) :]}

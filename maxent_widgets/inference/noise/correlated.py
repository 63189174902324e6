"""The likelihood under correlated noise: that of white noise, for whitened columns and readings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...checks import Array
from ...models.base import Separable
from ..readings import Readings
from .correlation import Whitener
from .exact import ExactLikelihood
from .law import NoiseLaw
from .scored import inverse_mills

_FAINTEST = 1e-6  # of a reading's information: that of a limit which the signal is far beyond


class _Whitened(Separable):
    drifts = True  # no two of its rows are alike, so none may be merged

    def __init__(self, model: Separable, rows: Readings, whiten: Whitener, size: float) -> None:
        self._model, self._rows, self._whiten, self._size = model, rows, whiten, size

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        columns = map(np.atleast_2d, self._rows.columns(self._model, theta))
        whole = (np.broadcast_to(x, (len(self._rows), x.shape[1])) for x in columns)
        return [self._size * self._whiten(column) for column in whole]


def correlated(
    model: Separable, law: NoiseLaw, centre: Array, readings: Readings
) -> ExactLikelihood:
    """A variance that follows the signal is taken at the `expected` one."""
    expected = readings.s if readings.expected is None else readings.expected
    variances = law.variances(expected[:, None], readings)[:, 0]
    values, losses = _stand_ins(readings, expected, variances)
    whiten = Whitener(readings, variances, losses)
    size = float(np.exp(whiten.log_determinant / (2 * len(readings))))  # keeps the determinant
    white = replace(
        readings,
        s=size * whiten(values[:, None])[:, 0],
        sigma=np.full(len(readings), size),
        factors=None,
        spikes=None,
    )
    return ExactLikelihood(_Whitened(model, readings, whiten, size), law, centre, white)


def _stand_ins(
    readings: Readings, expected: Array, variances: Array
) -> tuple[Array, Array | float]:
    """For each limit, the value and the factor on its variance that have the slope and curvature
    of its log likelihood at the expected signal (Laplace's approximation)."""
    if readings.beyond is None or not readings.has_limits or readings.beyond.all():
        return readings.s, 1.0
    sides, seen = readings.beyond, readings.beyond == 0
    scatter = float(np.mean(((readings.s - expected) ** 2 / variances)[seen])) + 1e-300
    sd = np.sqrt(scatter * variances)  # with the slow part, which a limit leaves unknown
    depth = np.clip(sides * (expected - readings.s) / sd, -1e3, 30)
    hazard = inverse_mills(depth)
    information = np.clip(hazard * (hazard + depth), _FAINTEST, 1)
    values = np.where(seen, readings.s, expected + sides * sd * hazard / information)
    ratios = 0.0 if readings.slow is None else readings.slow.ratios[readings.channel]
    return values, np.where(seen, 1.0, (1 + ratios) / information)

"""Readings on a high pedestal, such as those of a counter at 10 MHz.

One prior serves all amplitudes, so a huge offset would make every other term dear, and at last lie
beyond it. Where the amplitudes can make a constant, their prior is centred on the pedestal instead.
"""

from functools import cached_property

import numpy as np

from ...checks import Array
from ...models.base import Scale, Separable
from ...models.space import channels_of
from ..readings import Readings

_SAMPLES = 16  # of θ
_SAME = 1e-7


class Constants:
    """How a model makes a constant in each channel, whatever θ. It is found by trial."""

    def __init__(self, model: Separable, scale: Scale, theta: Array) -> None:
        self._model, self._scale, self._theta = model, scale, theta[:, :_SAMPLES]

    def centre(self, readings: Readings) -> Array:
        """(m,): the amplitudes that make the pedestal of these readings, or zeros."""
        if not readings.is_raised:
            return np.zeros(len(self._model.linear))
        amplitudes, fixed = self._found
        return readings.pedestal(fixed) @ amplitudes

    @property
    def columns(self) -> set[int]:
        """Those that take part."""
        return set(np.flatnonzero(self._found[0].any(axis=0)).tolist())

    @property
    def are_columns(self) -> bool:
        """Whether each is one column, so that a pedestal adds no rounding that varies with θ."""
        return bool((np.count_nonzero(self._found[0], axis=1) == 1).all())

    @cached_property
    def _found(self) -> tuple[Array, Array]:
        """The amplitudes (channels, m) that make 1, and the typical part that has none."""
        t, m, width = (
            self._scale.across_start(33),
            len(self._model.linear),
            channels_of(self._scale),
        )
        columns = np.zeros((m + 1, len(t), self._theta.shape[1]))
        with np.errstate(all="ignore"):
            for row, column in zip(columns, self._model.columns(t, self._theta), strict=False):
                row[:] = column
        wanted = np.eye(width)[np.arange(len(t)) % width].repeat(columns.shape[2], axis=0)
        table = columns.reshape(m + 1, -1).T
        usable = (np.abs(table) < 1e100).all(axis=1)
        table, wanted = table[usable], wanted[usable]
        if not (m and wanted.any(axis=0).all()):
            return np.zeros((width, m)), np.zeros(width)
        sizes = np.abs(table[:, :m]).max(axis=0) + 1e-300
        shares = np.linalg.lstsq(table[:, :m] / sizes, wanted, rcond=None)[0]
        shares[np.abs(shares) < _SAME] = 0
        made = np.abs(table[:, :m] / sizes @ shares - wanted).max(axis=0) < 100 * _SAME
        fixed = [np.median(table[own > 0, m]) for own in wanted.T]
        return shares.T / sizes * made[:, None], np.array(fixed)

"""How the readings' own errors depend on the channel and the settings."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from ...checks import Array
from ..broken_line import hats
from ..readings import Rows

_MOST_KNOTS = 6
_SIGNIFICANCE = 0.01
_SAME = 1e-9  # logs of variances that differ by less do so by rounding


@dataclass(frozen=True)
class Profile:
    """The log of a variance: a level for each channel, and a broken line along one setting."""

    channels: Array
    axis: int = 0
    knots: Array | None = None
    heights: Array | None = None

    def __call__(self, rows: Rows) -> Array:
        logs = self.channels[rows.channel]
        if self.knots is not None and self.heights is not None:
            logs = logs + np.interp(rows.settings[:, self.axis], self.knots, self.heights)
        return np.exp(logs)


def error_profile(rows: Rows, logs: Array) -> Profile:
    """From the log of each row's variance.

    Errors that vary for other reasons, such as longer averaging, must not steer the queries, so
    the line has to beat a constant clearly, by an F test.
    """
    counts = np.maximum(np.bincount(rows.channel, minlength=rows.width), 1)
    channels = np.bincount(rows.channel, logs, rows.width) / counts
    logs, best, least = logs - channels[rows.channel], Profile(channels), _SIGNIFICANCE
    for axis, t in enumerate(rows.settings.T if np.ptp(logs) > _SAME else ()):
        settings = np.unique(t)
        count = min(_MOST_KNOTS, len(settings), len(rows) // rows.width // 2)
        if count < 2:
            continue
        knots = settings[np.rint(np.linspace(0, len(settings) - 1, count)).astype(int)]
        basis = hats(t, knots).T
        heights = np.linalg.lstsq(basis, logs, rcond=None)[0]
        total, left = float(logs @ logs), float(np.sum((logs - basis @ heights) ** 2))
        dof = len(rows) // rows.width - count
        ratio = (total - left) / (count - 1) * dof / max(left, 1e-12 * total)
        if (chance := fdtrc(count - 1, dof, ratio)) < least:
            heights = np.clip(heights, logs.min(), logs.max())
            best, least = Profile(channels, axis, knots, heights), chance
    return best

"""Readings that were taken in the order of a setting, which ties the time to that setting."""

import numpy as np

from .curve import Curve

_FEWEST_SETTINGS = 4


def swept_axis(curve: Curve, repeats: bool = True) -> int | None:
    """The setting that only ever went one way, if the signal depends on any.

    Without `repeats`, it must also have moved before every reading.
    """
    if not curve.spreads(curve.signal[: curve.count]).any():
        return None
    for axis, t in enumerate(curve.settings[:, : curve.count]):
        moves = t[1:] - t[:-1]
        least = _FEWEST_SETTINGS - 1
        if not repeats:
            least = max(least, int(np.count_nonzero(np.diff(curve.rows.order[: curve.count]))))
        up, down = np.count_nonzero(moves > 0), np.count_nonzero(moves < 0)
        if min(up, down) == 0 and up + down >= least:
            return axis
    return None


def telling_repeat(curve: Curve) -> int:
    """The row to measure again: one that is early, and far from the present level."""
    rows, signal = curve.rows, curve.signal
    latest = signal[-rows.width :][rows.channel]
    return int((np.abs(signal - latest) * (rows.order[-1] - rows.order)).argmax())

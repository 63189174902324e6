"""Readings as a sample that stands still would have given them, for tests that take it to do so.

Each keeps its residual from a draw of the path. Under a right model those are white, where the
residuals from the path's mean are too small wherever a reading has pulled it.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...checks import Array
from ...models.course import Course
from ..noise.counts import CountLaw
from ..readings import Readings, Rows
from .coordinates import Coordinates
from .path import Path

_AT_ONCE = 64  # readings
_REACH = 1.3  # sd


def signals_along(frame: Coordinates, rows: Rows, path: Array) -> Array:
    """(rows,): the signal of each with its own reading's u, of the `path` (N, n)."""
    parts, width = [], rows.width
    for first in range(0, len(path), _AT_ONCE):
        some = rows.select(slice(first * width, (first + _AT_ONCE) * width))
        numbers = np.arange(len(some))
        parts.append(
            frame.signals(some, path[first : first + _AT_ONCE].T)[numbers, numbers // width]
        )
    return np.concatenate(parts)


def held_still(path: Path, readings: Readings) -> Readings:
    """With the parameters as they are now."""
    frame, u, track = path.frame, path.drawn(), path.track
    then = signals_along(frame, readings, u)
    noise, bent = track.noise(readings, then), np.zeros(len(readings))
    for sds, direction in zip(path.expected.T, frame.directions.T, strict=True):
        arms = _REACH * np.outer(sds, direction)
        bent += (sum(signals_along(frame, readings, u + x) for x in (arms, -arms)) - 2 * then) ** 2
    # Where the signal curves within a step, a residual shows the filter's error. Noise stands in.
    trust = (~track.are_lost(path.expected).any(axis=1)).repeat(readings.width) / (
        1 + bent / noise**2
    )
    scores = trust * (readings.s - then) / noise
    scores += np.sqrt(1 - trust**2) * path.normals(readings.width, 1).ravel()
    moved, signal = _moved(frame, readings, u, then)
    s, law = signal + scores * track.noise(moved, signal), frame.problem.law
    return replace(moved, s=np.clip(s, 0, law.most) if isinstance(law, CountLaw) else s)


def _moved(frame: Coordinates, readings: Readings, u: Array, then: Array) -> tuple[Readings, Array]:
    """Where a position or a time scale wanders: at the settings where the signal is now as it was
    `then`. With the signal there."""
    now, origin = u[-1:].T, frame.problem.origin
    signal = frame.signals(readings, now)[:, 0]
    for value, slot in zip(frame.values(u.T).repeat(readings.width, 1), frame.slots, strict=True):
        for axis in range(len(frame.problem.given.settings) * (slot.row is not None)):
            t, zero = readings.settings[:, axis], origin[axis] if origin else 0.0
            stretched = (zero + (t - zero) * (value / value[-1]) ** power for power in (1, -1))
            for other in (t + (value[-1] - value), *stretched):
                trial = _with_setting(readings, axis, np.where(np.isfinite(other), other, t))
                with suppress(ValueError):  # a user's model need not work outside the domain
                    there = frame.signals(trial, now)[:, 0]
                    if 2 * np.linalg.norm(there - then) < np.linalg.norm(signal - then):
                        readings, signal = trial, there
    return readings, signal


def _with_setting(readings: Readings, axis: int, t: Array) -> Readings:
    settings, order = readings.settings.copy(), readings.order
    settings[:, axis] = t
    visited = settings[np.searchsorted(order, np.arange(order[0], order[-1] + 1))]
    return replace(readings, settings=settings, course=Course(visited, int(order[0])))

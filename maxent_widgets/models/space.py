"""Several settings, or several channels.

Inside, the settings of T readings are an array (T,), or (T, settings) where there are several.
With channels, each reading becomes one row for each, with the channel's number as a last column.
"""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from .base import Scale


@dataclass(frozen=True)
class Space(Scale):
    """`start`, `limits` and `spacing` are those of the first of the `axes`."""

    axes: tuple[Scale, ...] = ()
    channels: int = 1

    @property
    def ends(self) -> tuple[Array, Array]:  # type: ignore[override]
        lo, hi = np.array([axis.ends for axis in self.axes]).T
        return lo, hi

    def across_start(self, count: int) -> Array:
        lo, hi = np.array([axis.start for axis in self.axes]).T
        inner = spread(count * len(lo), len(lo))
        return with_channels(lo + (hi - lo) * np.vstack([0 * lo, inner, 0 * lo + 1]), self.channels)


def space(axes: tuple[Scale, ...], channels: int) -> Scale:
    first = axes[0]
    if len(axes) == channels == 1:
        return first
    return Space(first.start, first.limits, first.spacing, axes, channels)


def axes_of(scale: Scale) -> tuple[Scale, ...]:
    return scale.axes if isinstance(scale, Space) else (scale,)


def channels_of(scale: Scale) -> int:
    return scale.channels if isinstance(scale, Space) else 1


def spread(count: int, dimensions: int, shift: int = 0) -> Array:
    """(count, dimensions) in the unit cube. Any run of these points fills it evenly.

    Each coordinate advances by a power of the root of x^(dimensions + 1) = x + 1.
    """
    root = 1.5
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps: Array = root ** -np.arange(1.0, dimensions + 1)
    return (0.5 + (shift + np.arange(count, dtype=float))[:, None] * steps) % 1


def as_columns(t: Array) -> Array:
    """Settings or rows in the shape that a model's `columns` takes."""
    return t[:, None] if t.ndim == 1 else t


def on_line(point: Array, axis: int, t: Array) -> Array:
    """The settings that are as at `point`, but for the values `t` of one."""
    return t if len(point) == 1 else np.where(np.arange(len(point)) == axis, t[:, None], point)


def with_channels(t: Array, channels: int) -> Array:
    """The rows for readings at these settings."""
    if channels == 1:
        return t
    rows = np.repeat(as_columns(t), channels, axis=0)
    return np.column_stack([rows, np.tile(np.arange(float(channels)), len(t))])


def distinct(t: Array) -> tuple[Array, np.ndarray]:
    """The different settings or rows in ascending order, and which of them each one is."""
    if t.ndim == 1:
        return np.unique(t, return_inverse=True)
    order = np.lexsort(t.T[::-1])
    is_new = np.append(True, (t[order[1:]] != t[order[:-1]]).any(axis=1))[: len(t)]
    which = np.empty(len(t), dtype=np.intp)
    which[order] = np.cumsum(is_new) - 1
    return t[order[is_new]], which

"""Derivatives by finite differences, for many points in one call of the function."""

from collections.abc import Callable

from ..checks import Array

STEP = 1e-6  # in z, where nothing is rounded more coarsely than a number of order one


def nudged(points: Array, steps: Array) -> Array:
    """(d, (d + 1)·k): the `points` (d, k), and then all of them with each coordinate moved."""
    d, k = points.shape
    moved = points[:, None, :].repeat(d + 1, axis=1)
    for i, step in enumerate(steps.tolist()):
        moved[i, i + 1] += step
    return moved.reshape(d, (d + 1) * k)


def differenced(values: Array, steps: Array) -> tuple[Array, Array]:
    """From a function's values (..., (d + 1)·k) at `nudged` points: its values (..., k) at the
    points themselves, and its slopes (..., d, k) there."""
    values = values.reshape(*values.shape[:-1], len(steps) + 1, -1)
    return values[..., 0, :], (values[..., 1:, :] - values[..., :1, :]) / steps[:, None]


def central(function: Callable[[Array], Array], point: Array, steps: Array) -> Array:
    """(..., d): the slopes at one `point` (d,) to second order, as the mean of those both ways."""
    up, down = (differenced(function(nudged(point[:, None], x)), x)[1] for x in (steps, -steps))
    return (up + down)[..., 0] / 2

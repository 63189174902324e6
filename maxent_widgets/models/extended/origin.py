"""Settings far from 0, such as time stamps.

A decay's amplitude at t = 0 is then beyond any prior, and an oscillation's phase there has no
meaning. Where a shift of a setting changes only amplitudes and phases, they refer to its first
value instead. A line or a step has a position, which a shift would change, so it stays as it is.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...checks import Array
from ..base import Scale, Separable
from ..space import axes_of, space
from .base import Extended

_SAME = 1e-6
_PLACES, _SHIFT = np.linspace(0, 1, 33) ** 2, 0.137  # of a window's width
_MOST_BESIDE = 6  # of the θ, those whose own values are tried as settings


class FromOrigin(Extended, word="origin"):
    """`origin` has a value for each setting."""

    addition = ""

    def __init__(self, base: Separable, origin: Sequence[float]) -> None:
        super().__init__(base, origin=list(origin))
        self.origin = np.array(origin)

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return self.base.columns(t - self.origin, theta)

    def scaled(self, scale: Scale, theta: Array) -> Separable:
        return super().scaled(self._shifted(scale), theta)

    def landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        first = self.origin[0]
        return first + self.base.landmarks(theta, self._shifted(scale), measured - first)

    def features(self, theta: Array) -> Array:
        return self.origin[0] + self.base.features(theta)

    def terms(self, t: Array, theta: Array, amplitudes: Array) -> dict[str, Array]:
        return self.base.terms(t - self.origin[0], theta, amplitudes)

    def _shifted(self, scale: Scale) -> Scale:
        """`scale` may be that of the first setting alone."""
        axes = (
            replace(axis, start=(0.0, axis.span), limits=(0.0, axis.limits[1] - x)) if x else axis
            for axis, x in zip(axes_of(scale), self.origin, strict=False)
        )
        return space(tuple(axes), 1)


def can_shift(model: Separable, axes: Sequence[Scale], axis: int, thetas: Array) -> bool:
    """Whether this model's signals, moved along one setting, are again its signals with the same θ.

    Far from its position a line is flat, and moves as a decay does. So it is tried near 0, in the
    start range, and about the value of each parameter. Near 0 it must work at least as often as in
    the start range, since a formula may count from an origin of its own.
    """
    span, spread = axes[axis].span, np.linspace(0, 1, len(_PLACES))
    points = np.column_stack(
        [x.start[0] + x.span * np.roll(spread, 11 * i) for i, x in enumerate(axes)]
    )

    def verdicts(first: float, width: float, theta: Array, lowered: bool = False) -> list[bool]:
        t = points - lowered * points.min(axis=0)
        t[:, axis] = first + width * _PLACES
        return _moves_with(model, t, t + _SHIFT * width * np.eye(len(axes))[axis], theta)

    if not model.linear:
        return False
    # The other settings may be time stamps as well.
    near_zero, lowered = max(
        ((verdicts(0, span, thetas, low), low) for low in (False, True)[: len(axes)]),
        key=lambda pair: len(pair[0]),
    )
    at_start = verdicts(axes[axis].start[0], span, thetas, lowered)
    if not (near_zero and all(near_zero + at_start) and len(near_zero) >= len(at_start)):
        return False
    return all(
        all(verdicts(value - 0.3 * width, width, theta[:, None], lowered))
        for theta in thetas.T[:_MOST_BESIDE]
        for value in theta
        for width in (span, *np.abs(theta).clip(max=span).tolist())
        if abs(value) > span
    )


def _moves_with(model: Separable, here: Array, there: Array, thetas: Array) -> list[bool]:
    """For each θ at which the columns are of a size to show anything."""
    m, angles = len(model.linear), [x in model.angles for x in model.nonlinear]

    def columns(t: Array, theta: Array) -> Array:
        shape = len(t), theta.shape[1]
        return np.array([np.broadcast_to(c, shape) for c in model.columns(t, theta)]).T

    try:
        with np.errstate(all="ignore"):
            first, second = columns(here, thetas), columns(there, thetas)
            turns = np.pi / 2 * np.eye(len(angles))[angles, :, None]
            bases = np.dstack(
                [first[..., :m], *(columns(here, thetas + x)[..., :m] for x in turns)]
            )
    except ValueError:
        return []
    found = []
    for basis, before, after in zip(bases, first, second, strict=True):
        # Far-fetched θ overflow or vanish.
        sizes = np.abs([before, after]).max(axis=1)
        if not (np.isfinite(sizes).all() and (sizes[:, :m] > 1e-20).all() and (sizes < 1e20).all()):
            continue
        rest = (after - before)[:, m:] / (sizes[0, m:] + 1e-300)
        wanted = np.column_stack([after[:, :m] / sizes[1, :m], rest])
        basis = basis / (np.abs(basis).max(axis=0) + 1e-300)
        fitted = basis @ np.linalg.lstsq(basis, wanted, rcond=None)[0]
        # Far out, the settings and the phases that follow from them have lost digits.
        slack = _SAME + 1e-12 * np.max(np.abs(here).max(axis=0) / np.ptp(here, axis=0))
        found.append(bool(np.abs(fitted - wanted).max() <= slack))
    return found

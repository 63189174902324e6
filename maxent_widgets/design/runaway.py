"""Signals whose best setting is one that no apparatus can reach."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..checks import Array
from ..inference.problem import Problem
from ..inference.setup import InferenceSetup
from ..models.space import axes_of, channels_of, with_channels
from .rules import Closed

_FAR, _FURTHER = 1e9, 1e12  # spans
_NUDGE = 1e-7  # of θ


def check_ends(setup: InferenceSetup, forbidden: Sequence[Closed], has_cost: bool) -> None:
    """Ask for a bound where one is needed. A cost keeps queries from going far on its own."""
    for axis, (scale, closed) in enumerate(zip(setup.axes, forbidden, strict=True)):
        for limit, side in zip(scale.limits, (-1, 1), strict=True):
            if any(lo <= limit <= hi for lo, hi in closed) or (has_cost and math.isinf(limit)):
                continue
            name = setup.layout.settings[axis]
            for problem in setup.problems:
                if fault := _runaway(problem, axis, side, name if setup.layout.several else "t"):
                    bound = (
                        f"{{{name!r}: Domain(lo, hi), ...}}"
                        if setup.layout.several
                        else "Domain(lo, hi)"
                    )
                    raise ValueError(f"{fault} Give a bound: domain={bound}.")


@lru_cache(maxsize=64)
def _runaway(problem: Problem, axis: int, side: int, setting: str) -> str | None:
    """What is wrong toward the lower (−1) or upper (+1) end of a setting's domain, if anything."""
    axes, name, theta = axes_of(problem.scale), problem.model.name, problem.typical_theta
    scale = axes[axis]
    limit, end = scale.limits[side > 0], scale.start[side > 0]

    def columns(t: Array, theta: Array) -> Array:
        """With any other setting well inside its start range."""
        points = np.tile([one.start[0] + 0.382 * one.span for one in axes], (len(t), 1))
        points[:, axis] = t
        rows = with_channels(points, channels_of(problem.scale))
        with np.errstate(all="ignore"):
            return np.array(np.broadcast_arrays(*problem.model.columns(rows, theta)))

    try:
        if np.isfinite(limit):
            # A growth against time stamps overflows everywhere, until it gets an origin.
            wild = np.isinf(columns(np.array([limit, np.mean(scale.start)]), theta)).sum(axis=0)
            if ((wild[0] > 0) & (wild[-1] == 0)).mean() > 0.9:
                where = f"{setting} = {limit:g}"
                return f"{name} is infinite at {where}, so the best setting would be there."
            return None
        # Several settings, so that an oscillation is not taken for growth.
        far, further = (
            (end + side * scale.span * spans) * np.linspace(1, 1.7, 23)
            for spans in (_FAR, _FURTHER)
        )
        there = columns(further, theta)
        if _size(there) > min(max(1.2 * _size(columns(far, theta)), 1), 1e30):
            return f"{name} grows without limit, so the best setting would be infinitely far away."
        if _size(columns(further, theta * (1 + _NUDGE)) - there) > 0.1:
            return f"{name} never settles, so the best setting would be infinitely far away."
    except ValueError:
        pass  # a basis need not work this far from any real setting
    return None


def _size(columns: Array) -> float:
    return float(np.median(np.abs(columns).max(axis=1), axis=1).max())

"""The points among which a plan chooses."""

import numpy as np

from ...checks import Array
from ...models.space import distinct
from ..context import PlanningContext
from ..domain import count_of, every_setting, snap

_EVEN, _LADDER = np.linspace(0, 1, 49), np.geomspace(1e-4, 1, 110)
_OPEN_REACH = 10.0  # how far toward an open end a plan may go, in ranges known so far
_MOST_LISTED, _SCATTERED, _CROWDED = 300, 220, 24


def candidates(context: PlanningContext) -> Array:
    """(C, settings): open now, and with few digits."""
    ranges, region = [_range(context, i) for i in range(len(context.axes))], context.region
    lines = [_line(context, i, *ends) for i, ends in enumerate(ranges)]
    if not all(map(len, lines)):
        return np.empty((0, len(lines)))
    if len(lines) == 1:
        return region.keep(lines[0][:, None])
    points = region.scattered(ranges, _SCATTERED * len(ranges), 0)
    if (axis := context.forward) is not None:
        # The time at hand, and those that follow it closely, need every other setting too.
        soon = points[: _CROWDED * 8].copy()
        soon[:, axis] = np.resize(_soon(context, axis, ranges[axis][0], 3), len(soon))
        points = np.vstack([points, soon])
    nearest = [
        x[np.abs(x - t[:, None]).argmin(axis=1)] for x, t in zip(lines, points.T, strict=True)
    ]
    return distinct(region.keep(np.column_stack(nearest)))[0]


def _range(context: PlanningContext, axis: int) -> tuple[float, float]:
    (lo, hi), domain = context.known[axis], context.rules.domains[axis]
    reach = (_OPEN_REACH if domain.forward else 1.0) * (hi - lo)
    lo, hi = np.where(
        np.isfinite([domain.lo, domain.hi]),
        [domain.lo, domain.hi],
        [lo - reach * (not domain.forward), hi + reach],
    )
    lo = max(
        lo, context.rules.not_before if domain.forward else lo, context.analysis.earliest[axis]
    )
    return float(lo), float(max(hi, lo + reach) if np.isinf(domain.hi) else hi)


def _soon(context: PlanningContext, axis: int, lo: float, count: int) -> Array:
    return lo + context.rules.domains[axis].gap * np.arange(count)


def _line(context: PlanningContext, axis: int, lo: float, hi: float) -> Array:
    """Evenly, by the logarithm of the distance from `lo`, and at each edge of what is open."""
    reach, start = context.allowed.reaches[axis], context.axes[axis].start
    domain, width = reach.domain, hi - lo
    if count_of(domain) <= _MOST_LISTED:
        return reach.keep(every_setting(domain))
    if width < 0:
        return np.empty(0)
    t = np.concatenate(
        [lo + width * _EVEN, lo + width * _LADDER, start[0] + np.diff(start) * _EVEN]
    )
    # Two digits of the distance from `lo` resolve as much as the ladder does.
    digits = 10.0 ** (np.floor(np.log10(np.maximum(np.abs(t - lo), 1e-4 * width + 1e-300))) - 1)
    digits = np.minimum(digits, 10.0 ** np.floor(np.log10(width / 50 + 1e-300)))
    edges = [_soon(context, axis, lo, _CROWDED), hi - _soon(context, axis, 0, _CROWDED)]
    t = np.array(
        [float(f"{x:.15g}") for x in np.concatenate([np.rint(t / digits) * digits, *edges])]
    )
    t = np.concatenate([t, reach.borders(), snap(domain, np.array([lo]), 1), [lo, hi]])
    return reach.keep(t[(t >= lo - 1e-9 * width) & (t <= hi)])

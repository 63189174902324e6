"""Where a check of the model may go."""

from collections.abc import Sequence

import numpy as np

from ..checks import Array
from ..diagnostics.guard.guarded import Guarded
from ..models.space import as_columns, distinct, on_line
from .region import Reach, Region

_EVEN = np.linspace(0, 1, 33)
_OUTWARD = np.geomspace(0.1, 9, 20)  # times the width of the known range
_SETTLED = 0.003  # of the signal's height: nothing changes further out
_MOST_LISTED, _MOST_GAPS, _SCATTERED = 256, 24, 70
_LATEST, _ALONG = 6, np.array([0, 0.01, 0.03, 0.07, 0.14, 0.25, 0.4, 0.55, 0.7, 0.85, 1])


def check_points(analysis: Guarded, region: Region, leaps: Sequence[tuple[float, float]]) -> Array:
    """(T, settings). One that only the noise uses, such as a dwell, is as it has been of late."""
    measured = as_columns(analysis.t)
    if not analysis.started:
        return measured
    if len(analysis.best_model.settings) == 1:
        usual = np.sort(measured[-_LATEST:], axis=0)[min(len(measured), _LATEST) // 2]
        usual[1:] = [r.nearest_open(usual[[i]])[0] for i, r in enumerate(region.reaches) if i]
        t = _along_one_setting(analysis, region.reaches[0], leaps[0], usual)
        return as_columns(on_line(usual, 0, t))
    known = [
        (min(axis.ends[0], t.min()), max(axis.ends[1], t.max()))
        for axis, t in zip(analysis.setup.axes, measured.T, strict=True)
    ]
    scattered = region.scattered(known, _SCATTERED * len(known), analysis.count)
    # The best queries lie on faces and edges, where scattered points are few.
    lines = [
        on_line(point, axis, lo + (hi - lo) * _ALONG)
        for point in distinct(measured[-_LATEST:])[0]
        for axis, (lo, hi) in enumerate(known)
    ]
    return region.keep(np.vstack([scattered, *lines]))


def _along_one_setting(
    analysis: Guarded, reach: Reach, leap: tuple[float, float], point: Array
) -> Array:
    """Among the readings, and beyond them until the signal settles."""
    domain, fit = reach.domain, analysis.typical
    scale, measured = analysis.setup.axes[0], np.unique(analysis.readings.t)
    lo, hi = min(scale.start[0], measured[0]), max(scale.start[1], measured[-1])
    widest = np.argsort(np.diff(measured))[-_MOST_GAPS:]
    parts = [
        fit.problem.model.landmarks(fit.theta[:, None], fit.problem.scale, measured),
        lo + (hi - lo) * _EVEN,
        lo - (hi - lo) * _OUTWARD,
        hi + (hi - lo) * _OUTWARD,
        (measured[widest] + measured[widest + 1]) / 2,
        reach.borders(),
    ]
    if domain.values is not None and len(domain.values) <= _MOST_LISTED:
        parts = [np.array(domain.values)]
    t = np.concatenate(parts)
    t = reach.keep(np.clip(t[np.isfinite(t)], *leap))
    t = t[(t >= leap[0]) & (t <= leap[1])]
    if not len(t) or (lo <= t[0] and t[-1] <= hi):
        return t
    signals = fit.signals(on_line(point, 0, t))
    signal = signals[:, np.ptp(signals, axis=0).argmax()]
    inside = (t >= lo) & (t <= hi)
    height = np.ptp(signal[inside] if inside.sum() > 1 else signal)
    kept = inside.copy()
    for beyond, limit in (
        (np.flatnonzero(t > hi), domain.hi),
        (np.flatnonzero(t < lo)[::-1], domain.lo),
    ):
        if len(beyond):
            moving = np.abs(signal[beyond] - signal[beyond[-1]]) > _SETTLED * height
            # A signal that never settles has no natural end, so the domain must give one.
            if np.isfinite(limit) or np.ptp(signal[beyond[-3:]]) < 0.1 * height:
                kept[beyond[: np.flatnonzero(moving).max(initial=-1) + 2]] = True
    return t[kept] if kept.any() else t

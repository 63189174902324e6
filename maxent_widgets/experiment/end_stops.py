"""Noticing that the apparatus stops short of the settings that it is asked for."""

import math
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from ..instruments.refusals import narrowing
from ..models.layout import Setting
from .events import Accept, Cancel, Event, Override, Reading, Undo
from .state import State

_HARMLESS_MISS = 0.02  # of the start range: a setting that is read back jitters
_TAKING_TURNS = (Accept, Override, Cancel, Reading, Undo)


class Measured(Protocol):
    @property
    def state(self) -> State: ...
    @property
    def history(self) -> tuple[Event, ...]: ...
    @property
    def has_instrument(self) -> bool: ...


class EndStop(NamedTuple):
    """`lo` to `hi` is the range to forbid. The last setting that was reached stays outside it."""

    is_upper: bool
    lo: float
    hi: float
    message: str
    setting: str | None


def end_stops_met(now: Measured) -> list[EndStop]:
    """Ends of the apparatus's range that the domain and the forbidden ranges do not know of.

    A miss of less than the finest step between the settings reached may be rounding.
    """
    if not now.has_instrument:
        return []
    turns = pairwise(event for event in now.history if isinstance(event, _TAKING_TURNS))
    pairs = [
        (query.t, reading.t)
        for query, reading in turns
        if isinstance(query, Accept | Override)
        and isinstance(reading, Reading)
        and query.t != reading.t
    ]
    domains = now.state.settings.domains if pairs and now.state.measurements else ()
    axes = [axis for axis, domain in enumerate(domains) if not domain.forward]  # late is no limit
    return [limit for axis in axes for limit in _end_stops_along(now, axis, pairs)]


def _end_stops_along(
    now: Measured, axis: int, pairs: list[tuple[Setting, Setting]]
) -> list[EndStop]:
    layout = now.state.settings.layout

    def own(t: Setting) -> float:
        return layout.each(t, "t")[axis]

    misses = [(own(asked), own(got)) for asked, got in pairs if _is_open(now, axis, own(asked))]
    reached = np.unique([own(row.t) for row in now.state.measurements])
    settings, limits = now.state.settings.words.along(axis), []
    name, width = layout.settings[axis] if layout.several else None, settings.spans[0]
    step = np.diff(reached).min() if reached.size > 1 else width / 2
    slack = max(step, _HARMLESS_MISS * width)
    for sign, end in ((1, float(reached[-1])), (-1, float(reached[0]))):
        short = [(asked, got) for asked, got in misses if sign * (asked - end) >= slack]
        if short:
            asked, got = short[-1]
            message = (
                f"Asked for {settings.setting(asked)}, the apparatus measured at "
                f"{settings.setting(got)}, and that is what was recorded. It has not gone "
                f"{'above' if sign > 0 else 'below'} {end:.10g}, which may be its limit. "
                f"{narrowing(end, sign > 0)}"
            )
            beyond = sorted((math.nextafter(end, sign * math.inf), sign * math.inf))
            limits.append(EndStop(sign > 0, beyond[0], beyond[1], message, name))
    return limits


def _is_open(now: Measured, axis: int, t: float) -> bool:
    domain = now.state.settings.domains[axis]
    return domain.lo <= t <= domain.hi and not any(
        lo <= t <= hi for lo, hi in now.state.forbidden[axis]
    )

"""What a run has left to spend, and how far it has gone."""

import math
from decimal import Decimal

from ..checks import Array
from ..design.cost import Price
from ..design.plans.allowance import ROUNDING
from .state import State


def spent(state: State, price: Price | None, t: Array | None = None) -> float:
    """On all recorded measurements, whose settings may be at hand as `t`, and on the moves."""
    rows = state.measurements
    if price is None or not rows:
        return float(len(rows))
    t = state.settings.layout.array([row.t for row in rows]) if t is None else t
    return price.in_turn(t)


def remaining(state: State, price: Price | None) -> float | None:
    if state.budget is None:
        return None
    left = state.budget - spent(state, price)
    return left if left > ROUNDING * state.budget else 0.0


def readings_left(state: State) -> int | None:
    most = state.max_readings
    return None if most is None else max(most - len(state.measurements), 0)


def not_before(state: State) -> float:
    """One gap past the furthest value of the forward setting that is recorded or outstanding."""
    settings = state.settings
    if (axis := settings.forward) is None or not (state.measurements or state.outstanding):
        return -math.inf
    furthest = max(settings.time_of(one.t) for one in (*state.measurements, *state.outstanding))
    # In decimal, so that 0.2 after 0.1 does not miss the step at 0.3.
    return float(Decimal(repr(float(furthest))) + Decimal(repr(settings.domains[axis].gap)))

"""What is left to spend, once the outstanding queries have been paid for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...checks import Array
from ..rules import Rules

ROUNDING = 1e-9  # of a budget: ten costs of 0.1 fit into 1
_READINGS_PER_CHECK, _IN_LONG_RUNS = 6, 12


@dataclass(frozen=True)
class Allowance:
    """Each is infinite where there is no limit. Without a cost, a budget counts `readings`."""

    readings: float
    budget: float

    @classmethod
    def of(cls, rules: Rules, under_way: Array) -> "Allowance":
        """`under_way` holds the settings of the outstanding queries."""
        readings = math.inf if rules.readings_left is None else rules.readings_left
        budget = math.inf if rules.budget is None else rules.budget * (1 + ROUNDING)
        if rules.price is None:
            whole = math.floor(budget) if rules.budget is not None else budget
            return cls(min(readings, whole) - len(under_way), math.inf)
        return cls(readings - len(under_way), budget - rules.price.in_turn(under_way))

    @property
    def is_limited(self) -> bool:
        return math.isfinite(min(self.readings, self.budget))


def checks_to_spare(rules: Rules, so_far: Sequence[bool], coming: int, parameters: int) -> int:
    """Among `coming` readings, after those `so_far`, which say whether each was a check."""
    total = len(so_far) + coming
    if rules.check_every:
        most = total // rules.check_every
    else:
        most = min((total - 1) // _READINGS_PER_CHECK, 2 + total // _IN_LONG_RUNS) * rules.guard
    return max(min(min(most, total - parameters) - sum(so_far), coming), 0)

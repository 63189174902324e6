"""The settings that an apparatus can reach."""

import math
from collections.abc import Collection, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from ..checks import Array, finite_array, finite_number, positive_number, real_number
from ..models.base import flag

# A setting this close to a step, in steps, differs from it by rounding alone.
_ROUNDING = 1e-6
_EXACT = 2**53  # floats hold every whole number below this, and round a ratio of two correctly


@dataclass(frozen=True)
class Domain:
    """Any setting from `lo` to `hi`, those a whole number of `step` from `lo`, or only `values`.

    Steps count from 0 where `lo` is infinite. `values` replaces `lo` and `hi` by its own ends.

    With `forward`, as on a clock, each setting lies at least `gap` beyond the furthest so far.
    """

    lo: float = 0.0
    hi: float = math.inf
    step: float | None = None
    values: Sequence[float] | None = None
    forward: bool = False
    gap: float = 0.0

    def __post_init__(self) -> None:
        lo, hi = real_number(self.lo, "The domain's lo"), real_number(self.hi, "The domain's hi")
        if lo >= hi:
            raise ValueError(f"The domain's lo ({lo:g}) must be below its hi ({hi:g}).")
        if self.values is not None:
            if self.step is not None:
                raise ValueError("A domain takes step or values, not both.")
            given = self.values if isinstance(self.values, np.ndarray | str) else list(self.values)
            values = np.unique(finite_array(given, "values"))
            if len(values) < 2:
                raise ValueError("A domain needs at least two different values.")
            if values[-1] > hi or (lo != 0 and values[0] < lo):
                raise ValueError(f"The domain's values must lie between {lo:g} and {hi:g}.")
            lo, hi = float(values[0]), float(values[-1])
            object.__setattr__(self, "values", tuple(values.tolist()))
        elif self.step is not None:
            step = positive_number(self.step, "step")
            if step > (hi - lo) * (1 + _ROUNDING):
                raise ValueError(f"step ({step:g}) is larger than the whole domain.")
            object.__setattr__(self, "step", step)
        forward, gap = flag(self.forward, "forward"), finite_number(self.gap, "gap")
        if gap < 0 or (gap and not forward):
            fault = "must not be negative" if gap < 0 else "goes with forward=True"
            raise ValueError(f"gap is the least distance to the next setting, and {fault}.")
        object.__setattr__(self, "forward", forward)
        object.__setattr__(self, "gap", gap)
        object.__setattr__(self, "lo", lo)
        object.__setattr__(self, "hi", hi)

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.lo) and math.isfinite(self.hi)

    def nearest(self, t: float) -> float:
        """The closest setting that can be reached."""
        return float(snap(self, np.array([finite_number(t, "t")]))[0])

    def check(self, t: object, exact: bool = False, name: str = "t") -> float:
        """`t` as a float, if it is in range and, with `exact`, on a step or among the values."""
        setting = finite_number(t, name)
        if not self.lo <= setting <= self.hi:
            raise ValueError(
                f"{name} = {setting:.10g} is outside the domain, which runs from {self.lo:.10g} "
                f"to {self.hi:.10g}."
            )
        if not exact or (self.step is None and self.values is None):
            return setting
        nearest = self.nearest(setting)
        if abs(nearest - setting) > _ROUNDING * (self.step or np.diff(self._table).min()):
            raise ValueError(
                f"{name} = {setting:.10g} is not a setting of the domain. "
                f"The nearest is {nearest:.10g}."
            )
        return nearest

    def start_range(self, start: object) -> tuple[float, float]:
        """`start` after checking it, or the whole of a bounded domain."""
        if start is None:
            if not self.bounded:
                raise ValueError(
                    "Give start=(lo, hi), a guess of the range where the signal changes, "
                    "or a domain with both bounds."
                )
            return self.lo, self.hi
        if isinstance(start, str | Set | Mapping) or not isinstance(start, Collection):
            raise TypeError(f"start must be a pair (lo, hi), not {start!r}.")
        if len(start) != 2:
            raise ValueError(f"start must be a pair (lo, hi), not {start!r}.")
        lo, hi = (finite_number(end, "Each end of start") for end in start)
        if lo >= hi:
            raise ValueError(f"start must run from low to high, not from {lo:g} to {hi:g}.")
        if self.values is not None and lo < self.hi and hi > self.lo:
            return max(lo, self.lo), min(hi, self.hi)
        if lo < self.lo or hi > self.hi:
            raise ValueError(
                f"start ({lo:g} to {hi:g}) reaches outside the domain ({self.lo:g} to "
                f"{self.hi:g}). Narrow it, or pass a wider Domain(lo, hi)."
            )
        return lo, hi

    @cached_property
    def _table(self) -> Array:
        return np.array(self.values, dtype=float)


def count_of(domain: Domain) -> float:
    """How many settings it has."""
    if domain.values is not None:
        return len(domain.values)
    if domain.step is None or not domain.bounded:
        return math.inf
    return math.floor((domain.hi - domain.lo) / domain.step + _ROUNDING) + 1


def every_setting(domain: Domain) -> Array:
    """Of a domain that has a finite number."""
    if domain.values is not None:
        return domain._table
    return np.unique(snap(domain, np.linspace(domain.lo, domain.hi, 2 * int(count_of(domain)))))


def snap(domain: Domain, t: Array, shift: int = 0) -> Array:
    """The reachable settings closest to `t`, moved by `shift` places on a discrete domain."""
    t = np.minimum(np.maximum(t, domain.lo), domain.hi)
    if domain.values is not None:
        table = domain._table
        index = np.searchsorted((table[1:] + table[:-1]) / 2, t) + shift
        return table[np.clip(index, 0, len(table) - 1)]
    if domain.step is None:
        return t
    origin = domain.lo if math.isfinite(domain.lo) else 0.0
    first, last = (np.array([domain.lo, domain.hi]) - origin) / domain.step
    steps = np.clip(np.rint((t - origin) / domain.step) + shift, first, np.floor(last + _ROUNDING))
    # In decimal, so that three steps of 0.1 give the 0.3 that a person would type.
    base, size = Decimal(repr(origin)), Decimal(repr(domain.step))
    unit = 10 ** max(0, *(-int(x.as_tuple().exponent) for x in (base, size)))
    whole_base, whole_size = int(base * unit), int(size * unit)
    if unit < _EXACT and abs(whole_base) + whole_size * int(np.abs(steps).max(initial=1)) < _EXACT:
        return np.minimum((whole_base + steps * whole_size) / unit, domain.hi)
    steps, which = np.unique(steps, return_inverse=True)
    return np.minimum([float(base + int(k) * size) for k in steps], domain.hi)[which]

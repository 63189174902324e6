"""Limits, ticks and titles of a plot's axis, for values of any size."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array
from .formatting import PREFIXES, SI_UNITS, axis_label, natural_unit, split_unit

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_STEPS = 6  # between ticks: more would overlap in a plot 270 px wide
_MOST_DIGITS = 5  # in a tick's text; past that, ticks count from an offset
_MOST_NAMES, _LONGEST_NAME = 13, 16
_MARGIN = 0.03  # of the range, so that a point on the limit is drawn whole
_FINEST = 1e-13  # the least range, as a share of the values, that floats can divide into ticks
_FILL = 0.7  # the least share of an axis that the values take up before it closes in on them


@dataclass(frozen=True)
class Axis:
    """`lo` and `hi` are positions: values on a linear axis, their log10 on a log axis.

    A log axis that has to show zero gives it a place of its own, `zero`, left of the decades.
    """

    lo: float = 0.0
    hi: float = 1.0
    label: str = ""
    unit: str = ""
    log: bool = False
    zero: float | None = None
    whole: bool = False
    names: tuple[str, ...] = ()  # of the positions 0, 1, ..., where those are no numbers

    @classmethod
    def around(
        cls,
        *values: ArrayLike,
        label: str = "",
        unit: str = "",
        log: bool = False,
        whole: bool = False,
    ) -> "Axis":
        """An axis that holds every finite value. Its limits are rounded, so they seldom move."""
        data = np.concatenate([np.empty(0), *(np.ravel(np.asarray(v, float)) for v in values)])
        data = data[np.isfinite(data)]
        has_zero = log and bool((data == 0).any())
        if log:
            data = np.log10(data[data > 0])
        lo, hi = (float(data.min()), float(data.max())) if data.size else (0.0, 1.0)
        if hi - lo <= _FINEST * max(abs(lo), abs(hi)):
            half = 0.5 if log or lo == 0 else abs(lo) / 10
            lo, hi = lo - half, hi + half
        grain = _step(hi - lo) / 4
        lo, hi = math.floor(lo / grain + 1e-9) * grain, math.ceil(hi / grain - 1e-9) * grain
        zero = lo - 0.14 * (hi - lo) if has_zero else None
        margin = _MARGIN * (hi - lo)
        return cls(
            (lo if zero is None else zero) - margin, hi + margin, label, unit, log, zero, whole
        )

    def steadied(self, earlier: "Axis | None") -> "Axis":
        """The earlier axis if it still serves, because a plot that keeps moving is hard to read."""
        if earlier is None or replace(earlier, lo=self.lo, hi=self.hi) != self:
            return self
        holds = earlier.lo <= self.lo and self.hi <= earlier.hi
        return earlier if holds and self.hi - self.lo >= _FILL * (earlier.hi - earlier.lo) else self

    def place(self, values: ArrayLike) -> Array:
        """Where the values lie; NaN for those that the axis cannot show."""
        data = np.array(values, dtype=float)
        if self.log:
            with np.errstate(divide="ignore", invalid="ignore"):
                data = np.where(
                    data == 0, np.nan if self.zero is None else self.zero, np.log10(data)
                )
        return np.where(np.isfinite(data), data, np.nan)

    def value_at(self, position: float) -> float:
        if not self.log:
            return position
        if self.zero is not None and position < (self.zero + self._first) / 2:
            return 0.0
        return float(10.0**position)

    @property
    def ends(self) -> tuple[float, float]:
        """The values at the two limits."""
        return self.value_at(self.lo), self.value_at(self.hi)

    def share(self, positions: ArrayLike) -> Array:
        """How far along the axis the positions lie, from 0 to 1."""
        return (np.asarray(positions, float) - self.lo) / (self.hi - self.lo)

    def holds(self, values: ArrayLike) -> np.ndarray:
        positions = self.place(values)
        return (self.lo <= positions) & (positions <= self.hi)

    def between(self, lo: float, hi: float) -> "Axis":
        """The part of the axis between two positions, unless floats cannot resolve it."""
        if self.zero is not None and lo < self._first:
            if hi <= self._first:
                return self
            if lo <= self.zero:
                return replace(self, hi=hi)
        if hi - lo <= _FINEST * max(abs(lo), abs(hi), self.log):
            return self
        return replace(self, lo=lo, hi=hi, zero=None)

    def grid(self, size: int) -> Array:
        """Values that lie evenly along the axis."""
        positions = np.linspace(self._first, self.hi, size)
        return 10.0**positions if self.log else positions

    def ticks(self) -> tuple[Array, list[str]]:
        """The positions of the ticks, and their texts in the unit of `title`."""
        if self.names:
            shown = [i for i in range(len(self.names)) if self.lo <= i <= self.hi]
            values = [float(i) for i in shown[:: len(shown) // _MOST_NAMES + 1]]
            texts = [_shortened(self.names[int(i)]) for i in values]
        elif self.by_decades:
            values, texts = _decade_ticks(self._first, self.hi)
        else:
            values, step, _, _ = self._even_ticks()
            texts = self.texts(values, step)
        if self.zero is not None:
            values, texts = [0.0, *values], ["0", *texts]
        return self.place(values), texts

    def texts(self, values: Iterable[float], step: float) -> list[str]:
        """Ticks that are `step` apart, in the unit of `title`."""
        _, _, offset, power = self._even_ticks()
        decimals = max(0, power - _exponent(1.01 * step))
        texts = [f"{(value - offset) / 10.0**power:.{decimals}f}" for value in values]
        return ["0" if float(text) == 0 else text.replace("-", "−") for text in texts]

    @property
    def title(self) -> str:
        """The label with the unit that the ticks count in, such as "delay (ns)"."""
        label, unit = self.label, self._unit
        if not (self.by_decades or self.names):
            _, _, offset, power = self._even_ticks()
            if offset:
                own = 3 * (_exponent(offset) // 3) if split_unit(unit)[1] in SI_UNITS else 0
                own = own if "×" not in _scaled(unit, own) else 0
                amount = f"{abs(offset) / 10.0**own:.13g} {_scaled(unit, own)}".strip()
                label = f"{label} {'−' if offset > 0 else '+'} {amount}"
            unit = _scaled(unit, power)
        return axis_label(label, unit)

    @property
    def _unit(self) -> str:
        """Of the same size as `unit`, such as GHz for a frequency in 1/ns."""
        return natural_unit(1.0, self.unit, self.label).name

    @property
    def _plain_exponents(self) -> range:
        """The sizes of tick that are written in the unit as it is."""
        if self._unit != self.unit:  # not the user's own choice, so any prefix is as good
            return range(3)
        power, base = split_unit(self.unit.removeprefix("1/"))
        return range(-1 if power else -2, 4 if base in SI_UNITS and self.unit != "s" else 5)

    @property
    def _first(self) -> float:
        return self.lo if self.zero is None else self.zero + 0.1 * (self.hi - self.zero)

    @property
    def by_decades(self) -> bool:
        return self.log and self.hi - self._first > 0.8

    def _even_ticks(self) -> tuple[list[float], float, float, int]:
        """Tick values, their step, and the offset and power of ten that shorten their texts."""
        lo, hi = (10.0**self._first, 10.0**self.hi) if self.log else (self.lo, self.hi)
        step = max(_step(hi - lo), 1.0 if self.whole else 0.0)
        values = [k * step for k in range(math.ceil(lo / step), math.floor(hi / step) + 1)] or [lo]
        size = max(abs(values[0]), abs(values[-1]), step)
        offset = 0.0
        if _exponent(size) - _exponent(step) >= _MOST_DIGITS:
            coarse = 10.0 ** (_exponent(step) + 1)
            offset = round((lo + hi) / 2 / coarse) * coarse
            size = max(abs(values[0] - offset), abs(values[-1] - offset), step)
        plain = _exponent(size) in self._plain_exponents
        return values, step, offset, 0 if plain else 3 * (_exponent(size) // 3)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[:7]}…{name[8 - _LONGEST_NAME :]}"


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)) + 1e-9)


def _step(span: float) -> float:
    decade = 10.0 ** _exponent(span / _MOST_STEPS)
    return next(k * decade for k in (1, 2, 5, 10) if span / (k * decade) <= _MOST_STEPS + 1e-9)


def _power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_SUPERSCRIPT)


def _scaled(unit: str, power: int) -> str:
    if power == 0:
        return unit
    inverse = unit.startswith("1/")
    own, base = split_unit(unit.removeprefix("1/"))
    total = own - power if inverse else own + power
    # Nobody counts in kiloseconds.
    if base in SI_UNITS and (total == 0 or total in PREFIXES) and not (base == "s" and total > 0):
        return "1/" * inverse + PREFIXES.get(total, "") + base
    return f"×{_power_of_ten(power)} {unit}".strip()


def _decade_ticks(lo: float, hi: float) -> tuple[list[float], list[str]]:
    stride = next(k for k in count(1) if (hi - lo) / k <= _MOST_STEPS)
    factors = (1, 2, 5) if hi - lo < 1.8 else (1, 3) if hi - lo < 2.6 else (1,)
    ticks = [
        (factor, power)
        for power in range(math.floor(lo), math.floor(hi) + 1)
        for factor in factors
        if power % stride == 0 and lo <= power + math.log10(factor) <= hi
    ]
    values = [factor * 10.0**power for factor, power in ticks]
    if all(-3 <= power <= 4 for _, power in ticks):
        return values, [f"{value:g}" for value in values]
    return values, [("" if k == 1 else f"{k}×") + _power_of_ten(power) for k, power in ticks]

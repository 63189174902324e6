"""Numbers and labels as people read them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

SIGNS = {-1: "<", 0: "", 1: ">"}  # before a reading that lies beyond a limit on that side

PLAIN_EXPONENTS = range(-3, 5)  # outside these powers of ten, numbers get an exponent
MOST_DIGITS = 15  # all that a float can promise
LOPSIDED = 2.5  # from this ratio of the two arms of the 95% range, "±" misleads
HEAVY_TAILS = 1.5  # as it does when the sd is this much larger than the range implies

PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 3: "k", 6: "M", 9: "G", 12: "T"}
SI_UNITS = frozenset(
    {"s", "Hz", "V", "A", "W", "m", "T", "K", "Ω", "F", "J", "N", "Pa", "eV"}
    | {"M", "mol", "mol/L", "mol/l"}
)
_POWERS = {prefix: power for power, prefix in PREFIXES.items()} | {"": 0, "u": -6, "μ": -6}
_SECONDS = {
    **dict.fromkeys(("msec", "millisecond", "milliseconds"), Fraction(1, 1000)),
    **dict.fromkeys(("sec", "secs", "second", "seconds"), Fraction(1)),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), Fraction(60)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), Fraction(3600)),
    **dict.fromkeys(("d", "day", "days"), Fraction(86400)),
}
_PER_LITRE = re.compile(r"mol/[lL]\b")
_OWN_PREFIX_EXPONENTS = range(-1, 4)  # a prefix that the user chose is kept from 0.1 to 9999


class Uncertain(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def sd(self) -> float: ...
    def interval(self, level: float = ...) -> tuple[float, float]: ...


class Unit(NamedTuple):
    """A unit to write numbers in. Divide them by `size`, its size in the unit that they have."""

    size: float
    name: str


def split_unit(unit: str) -> tuple[int, str]:
    """The power of ten of a prefix, and the rest: (-9, "s") for "ns", (0, "rpm") for "rpm"."""
    if unit not in SI_UNITS and unit[1:] in SI_UNITS and unit[0] in _POWERS:
        return _POWERS[unit[0]], unit[1:]
    return 0, unit


def conversion(source: str, target: str) -> Fraction | None:
    """The factor from one unit to another, such as from µM/min to nM/s. None if there is none."""
    (first, kind), (second, other) = _in_base_unit(source), _in_base_unit(target)
    return first / second if kind == other else None


def _in_base_unit(unit: str) -> tuple[Fraction, str]:
    """How many of its base unit it is, and that base."""
    above, slash, below = _PER_LITRE.sub("M", unit.strip()).partition("/")
    if slash:
        (size, kind), (per, other) = _in_base_unit(above or "1"), _in_base_unit(below)
        return size / per, f"{kind}/{other}"
    if above in _SECONDS:
        return _SECONDS[above], "s"
    power, base = split_unit(above)
    return Fraction(10) ** power, base


def product_unit(*factors: tuple[str, int]) -> str:
    """Units with their powers as one, such as V·s, 1/s or V/s^2."""
    used = [(unit, power) for unit, power in factors if unit and power]

    def written(unit: str, power: int) -> str:
        plain = unit.isalpha() or (power == 1 and unit == used[0][0])
        return (unit if plain else f"({unit})") + f"^{abs(power)}" * (abs(power) > 1)

    above = "·".join(written(unit, power) for unit, power in used if power > 0)
    below = "".join(f"/{written(unit, power)}" for unit, power in used if power < 0)
    return f"{above or 1}{below}" if below else above


def natural_unit(value: float, unit: str, name: str = "") -> Unit:
    """The unit in which a scientist would write `value`: MHz for 0.003 GHz, 1/µs for 4e-4 /ns.

    An inverse time is in hertz if the parameter's `name` says that it is a frequency.
    """
    inverse = unit.startswith("1/")
    power, base = split_unit(unit.removeprefix("1/"))
    if base not in SI_UNITS or not value or not math.isfinite(value):
        return Unit(1.0, unit)
    exponent = _exponent(value, MOST_DIGITS)
    if inverse and base == "s" and name.lower().startswith("freq"):
        inverse, power, base = False, -power, "Hz"
    elif exponent in (_OWN_PREFIX_EXPONENTS if power else PLAIN_EXPONENTS):
        return Unit(1.0, unit)
    sign = -1 if inverse else 1
    wanted = sign * 3 * ((exponent + sign * power) // 3)
    if base == "s":
        wanted = min(wanted, 0)  # nobody counts in kiloseconds
    if wanted and wanted not in PREFIXES:
        return Unit(1.0, unit)
    return Unit(10.0 ** (sign * (wanted - power)), "1/" * inverse + PREFIXES.get(wanted, "") + base)


def natural_estimate(estimate: Uncertain, unit: str, name: str = "") -> str:
    """`estimate_text` in the natural unit, such as "9.94 ± 0.26 ns"."""
    lo, hi = estimate.interval(0.95) if estimate.sd else (estimate.value, estimate.value)
    # A value that cannot be told from zero says nothing of the size.
    return estimate_in(
        estimate, natural_unit(hi - lo if lo < 0 < hi else estimate.value, unit, name)
    )


def estimate_in(estimate: Uncertain, unit: Unit) -> str:
    return estimate_text(_Scaled(estimate, unit.size), unit.name)


@dataclass(frozen=True)
class _Scaled:
    estimate: Uncertain
    size: float

    @property
    def value(self) -> float:
        return self.estimate.value / self.size

    @property
    def sd(self) -> float:
        return self.estimate.sd / self.size

    @property
    def determined(self) -> bool:
        return getattr(self.estimate, "determined", True)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        lo, hi = self.estimate.interval(level)
        return lo / self.size, hi / self.size


def with_unit(text: str, unit: str) -> str:
    if not unit:
        return text
    return f"{text} {unit[1:] if unit.startswith('1/') else unit}"


def axis_label(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def with_error(value: float, sd: float, unit: str = "") -> str:
    """Two digits of the uncertainty, and the value to the same place: 0.98 ± 0.12 /s."""
    if not (math.isfinite(value) and math.isfinite(sd) and sd > 0):
        return with_unit(f"{_digits(value, 6)} ± {_digits(sd, 2)}", unit)
    exponent = _exponent(max(abs(value), sd), 2)
    last = _exponent(sd, 2) - 1
    if exponent - last >= MOST_DIGITS:
        return with_unit(f"{_digits(value, MOST_DIGITS)} ± {_digits(sd, 2)}", unit)
    if exponent in PLAIN_EXPONENTS:
        return with_unit(f"{_to_place(value, last)} ± {_to_place(sd, last)}", unit)
    value_text, sd_text = (_to_place(x / 10.0**exponent, last - exponent) for x in (value, sd))
    return with_unit(f"({value_text} ± {sd_text})e{exponent}", unit)


def estimate_text(estimate: Uncertain, unit: str = "") -> str:
    """Value ± sd, or the 95% range where the posterior is too wide or lopsided for that."""
    value, sd = estimate.value, estimate.sd
    if sd == 0:  # a known sigma
        return with_unit(_digits(value, 6), unit)
    lo, hi = estimate.interval(0.95)
    if math.isinf(lo) or math.isinf(hi):  # a crossing that may never happen
        side, end = ("above", lo) if math.isfinite(lo) else ("below", hi)
        likely = f" (95%: {side} {with_unit(_digits(end, 3), unit)})" * math.isfinite(end)
        return (
            "out of reach" if math.isinf(value) else with_unit(_digits(value, 3), unit)
        ) + likely
    short, long = sorted((value - lo, hi - value))
    is_plain = long <= LOPSIDED * short and sd <= HEAVY_TAILS * (hi - lo) / 3.92
    if is_plain and getattr(estimate, "determined", True):
        return with_error(value, sd, unit)
    value_text = _resolved(value, short or long, 1, least=2)
    lo_text, hi_text = (_resolved(end, abs(end - value) or long, 1, least=2) for end in (lo, hi))
    return f"{with_unit(value_text, unit)} (95%: {lo_text} to {hi_text})"


def setting_text(t: float, span: float) -> str:
    """`t` with enough digits to tell it from its neighbours on an axis that is `span` wide."""
    return _resolved(t, span, 3, least=4)


def full_text(value: float) -> str:
    """Every digit that is more than the noise of a float's arithmetic."""
    return _digits(value, MOST_DIGITS)


def exact_text(value: float) -> str:
    """A reading as it was typed, without the noise in the last digits of a float."""
    return _digits(value, 10)


def to_digits(value: float, digits: int) -> float:
    """Rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_words(items: Iterable[str], joint: str = "and") -> str:
    """Such as "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} {joint} {last}" if first else last


def _resolved(value: float, width: float, decades: int, least: int) -> str:
    """`value` with digits that reach `decades` below `width`."""
    digits = least
    if value and math.isfinite(value) and 0 < width < math.inf:
        digits = max(least, _exponent(value, least) - _exponent(width, least) + decades + 1)
    return _digits(value, min(digits, MOST_DIGITS))


def _digits(value: float, digits: int) -> str:
    rounded = to_digits(value, digits) + 0.0  # adding zero turns -0 into 0
    if not rounded or not math.isfinite(rounded) or _exponent(rounded, digits) in PLAIN_EXPONENTS:
        return f"{rounded:.{MOST_DIGITS}g}"
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def _exponent(value: float, digits: int) -> int:
    """The power of ten of `value` once it is rounded to `digits`."""
    return int(f"{value:.{digits - 1}e}".split("e")[1])


def _to_place(value: float, place: int) -> str:
    return f"{round(value, -place) + 0.0:.{max(0, -place)}f}"

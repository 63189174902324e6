"""Settings in their natural unit, and conversion between units."""

import math
import re
from decimal import Decimal

import numpy as np

from ..checks import Array
from ..formatting import conversion, exact_text, full_text, natural_unit, setting_text, with_unit
from ..tables.numbers import numeral
from .live.notice import Notice

_AMOUNT = re.compile(r"([-+−]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)")
_TIME = re.compile(r"(?<![\d.,])(\d[\d.,]*)\s*([a-zµμ]+)")
_CLOCK = re.compile(r"(?:(\d+):(?=[0-5]\d:))?(\d+):([0-5]\d(?:[.,]\d+)?)")
_ROUND_DIGITS = 12  # a float that came out of a search has 15 or more


def converted(values: Array, source: str, target: str) -> Array:
    """Without a float's noise: 4.1 ms is 0.0041 s. Values that cannot be converted stay."""
    factor = conversion(source, target)
    if factor is None or factor == 1:
        return values
    above, below = factor.as_integer_ratio()
    each = [float(Decimal(repr(value)) * above / below) for value in values.ravel().tolist()]
    return np.reshape(each, values.shape)


def quantity(text: str, unit: str) -> float | None:
    """Text that names its own unit as a number of `unit`. None for any other text.

    It reads "12 ns", "1.5 min", "2 min 30 s" and a stopwatch's "2:30" or "1:02:30".
    """
    text, size = text.strip(), conversion(unit, "s")
    if size and (clock := _CLOCK.fullmatch(text)):
        hours, minutes, seconds = clock.groups()
        if not hours and size > 1:  # in a box of minutes or hours, 2:30 may be either
            return None
        text = f"{hours or 0} h {minutes} min {seconds} s"
    parts = _times(text) if size else []
    if not parts and (part := _AMOUNT.fullmatch(text)):
        parts = [(part[1], part[2])]
    total = Decimal(0)  # in decimal, so that 12 mV is the 0.012 that one would type
    for digits, name in parts:
        written, factor = numeral(digits), conversion(name, unit)
        if not written or written.suffix or factor is None:
            return None
        if written.doubtful and written.mark == ",":
            return None
        total += Decimal(repr(written.value())) * factor.numerator / factor.denominator
    value = float(total)
    return value if parts and math.isfinite(value) else None


def conversion_remark(what: str, theirs: str, ours: str) -> Notice:
    """What becomes of a table's column that is in another unit than ours."""
    if not theirs or not ours or theirs == ours:
        return Notice()
    if conversion(theirs, ours):
        return Notice(f"The {what} are converted from {theirs} to {ours}.", "info")
    return Notice(f"The {what} are in {theirs}, not {ours}. They are not converted.", "warning")


def shown_setting(t: float, span: float) -> float:
    """`t` as the screen gives it: whole if it is round or was typed, and otherwise rounded."""
    return _as_typed(t) or float(setting_text(t, span))


def box_text(value: float, span: float = 0.0) -> str:
    """All digits of a typed number, and of any other as many as leave its exponent in sight."""
    shown = _as_typed(value) or float(setting_text(value, min(abs(value), span or math.inf) / 1e3))
    return full_text(shown)


def _as_typed(value: float) -> float | None:
    short = float(f"{value:.{_ROUND_DIGITS}g}")
    return short if abs(short - value) <= math.ulp(value) else None


def prefixed_setting(t: float, span: float, unit: str) -> str:
    """Such as "12.3 ns"."""
    size, unit = natural_unit(t, unit)
    return with_unit(full_text(shown_setting(t, span) / size), unit)


def clock_text(t: float, unit: str) -> str:
    """A long time as a stopwatch shows it, such as "3 min 40 s". Empty for any other setting."""
    if unit != "s" or not 100 <= t < 1e7:
        return ""
    minutes, seconds = divmod(Decimal(repr(t)), 60)
    parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
    return " ".join(f"{exact_text(float(amount))} {name}" for amount, name in parts if amount)


def _times(text: str) -> list[tuple[str, str]]:
    """The amounts and units in "2 min 30 s"."""
    return [] if _TIME.sub("", text).strip() else _TIME.findall(text)

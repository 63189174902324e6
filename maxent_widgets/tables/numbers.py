"""Numbers as people type them and as instruments write them."""

import math
import re
from typing import NamedTuple

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "M": 6}
_PREFIXES |= {"G": 9, "": 0}
_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–‐‑－", "-")
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
    | {"’": "'", "．": ".", "，": ",", "＋": "+"}
    | {chr(ord("０") + digit): str(digit) for digit in range(10)}
)
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)"
    r"(?P<digits>[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?|[\d.,]{0,400}\d\.?)"
    r"(?:[eEdD](?P<exponent>[+-]?\d{1,4}))?"
    # A prefix on its own must touch the digits: "12 m" is a length, "12m" is 0.012.
    r"(?:(?P<bare>[fpnuµμmkMG])| ?(?P<prefix>[fpnuµμmkMG]?)(?P<unit>s|V|A|Hz|W|Ω|M))?",
    re.ASCII,
)
_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,4})?", re.ASCII)
_LEDGER_NEGATIVE = re.compile(r"\(([\d.,].*)\)|([\d.,].*)-")  # (3.5) and 3.5-
LIMIT_SIGN = r"[<>]=?|=[<>]|[≤⩽≦＜≥⩾≧＞]"
_LIMIT = re.compile(rf"({LIMIT_SIGN})\s*(.+)")
_ONE_MARK = re.compile(r"\d*[.,]?\d*")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
}


class Numeral(NamedTuple):
    """A written number, taken apart."""

    sign: str
    digits: str
    exponent: int
    suffix: str  # An SI prefix, a unit or both, as written.
    unit: str
    mark: str  # The decimal mark that the digits show or imply, or "".
    grouped: bool  # The other mark groups thousands.
    doubtful: bool  # As in 1,234: the one mark may be either.

    def value(self, decimal: str = "") -> float:
        """The number. `decimal` settles a doubtful mark, which otherwise is the decimal one."""
        mark = decimal if self.doubtful and decimal else self.mark
        digits = self.digits.replace("." if mark == "," else ",", "").replace(",", ".")
        # Shifting the exponent keeps 12.000m exactly equal to 0.012.
        return float(f"{self.sign}{digits}e{self.exponent}")

    def either(self) -> str:
        """Both readings of a doubtful number, for a message."""
        point, whole = self.digits.replace(",", "."), re.sub("[.,]", "", self.digits)
        return f"{self.sign}{point} or {self.sign}{whole}"


def numeral(text: str) -> Numeral | None:
    """`text` taken apart, or None if it is not a number."""
    text = (text if text.isascii() else text.translate(_LOOKALIKES)).strip()
    match = _NUMBER.fullmatch(text)
    if not match and (negative := _LEDGER_NEGATIVE.fullmatch(text)):
        match = _NUMBER.fullmatch(f"-{negative[1] or negative[2]}")
    if not match:
        return None
    digits = match["digits"].replace(" ", "").replace("'", "")
    grouped = not _ONE_MARK.fullmatch(digits)
    if grouped:
        mark = next((mark for mark, form in _GROUPED.items() if form.fullmatch(digits)), "")
        if not mark:
            return None
    else:
        mark = "," if "," in digits else "." if "." in digits else ""
    prefix, unit = match["bare"] or match["prefix"] or "", match["unit"] or ""
    # Nobody groups thousands in front of an exponent or a prefix.
    doubtful = not (match["exponent"] or prefix) and bool(_EITHER_WAY.fullmatch(match["digits"]))
    exponent = int(match["exponent"] or 0) + _PREFIXES[prefix]
    return Numeral(match["sign"], digits, exponent, prefix + unit, unit, mark, grouped, doubtful)


def rough_value(text: str) -> float:
    """With a doubtful mark as the decimal one. NaN if it is not a number."""
    return number.value() if (number := numeral(text)) else math.nan


def split_limit(text: str) -> tuple[int, str]:
    """(−1, "0.02") for "<0.02", (1, "7") for ">7", and (0, text) without such a sign."""
    if limit := _LIMIT.fullmatch(text):
        return -1 if set(limit[1]) & set("<≤⩽≦＜") else 1, limit[2]
    return 0, text


def is_number(text: str) -> bool:
    """A limit counts: it belongs to its table, whether or not it is then read."""
    return bool(text) and bool(_PLAIN.fullmatch(text) or numeral(split_limit(text)[1]))


def quoted(text: str) -> str:
    """Users' text, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def parse_number(text: str) -> float:
    """A typed number, with a decimal point or comma. Anything doubtful raises ValueError."""
    text = text.strip()
    if not text:
        raise ValueError("The box is empty: type a number.")
    # Typed, "3-" is more likely a slip than a negative.
    number = None if text.endswith((")", *"-−–")) else numeral(text)
    if number is None:
        if text.lower().lstrip("+-−") in ("nan", "inf", "infinity", "∞"):
            raise ValueError(f"{quoted(text)} is not a finite number.")
        raise ValueError(f"{quoted(text)} is not a number. Write it like 0.5, 0,5 or 1e-9.")
    if number.suffix:
        # The axis may itself be in ms or mV, so a suffix could be off by a factor of 1000.
        raise ValueError(f"{quoted(text)} is not a plain number: leave out {number.suffix!r}.")
    if number.doubtful and number.mark == ",":
        raise ValueError(f"{quoted(text)} is ambiguous: is it {number.either()}? Type that.")
    value = number.value()
    if math.isinf(value):
        raise ValueError(f"{quoted(text)} is too large to compute with.")
    return value

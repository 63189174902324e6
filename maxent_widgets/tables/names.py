"""A column's heading: its label and its unit."""

import re
from typing import NamedTuple

_UNIT = re.compile(
    r"(1/)?([fpnuµμmckMG]?(s|sec|V|A|Hz|W|T|K|m|g|l|L|M|Pa|bar|Ω|[Oo]hms?|eV|mol|rad|G|F|S|J|N)"
    r"|min|h|°C?|deg ?C?|%|dBm?|ppm|cps|Å|(?i:a\.? ?u\.?|arb\.?( ?u(nits?|\.)?)?|counts?|cts"
    r"|(milli|micro|nano)?(seconds?|volts?|amps?|amperes?)|minutes?|hours?|sequence)|-)"
    r"(\^?-?\d|[²³])?(/\w+)?"
)
# Our own files name each column's role, so that any label reads back.
_MARKED = re.compile(r"(t|s|sigma(?=\[))(?:\[(.+?)\])?: (.*)", re.DOTALL)
# A quoted name before its symbol, as CASSY writes: DEF="Zeit" t / s. Cutting may take the quotes.
_NAME_AND_SYMBOL = re.compile(r'(?:DEF=)?"([^"]+)" ?(\S*)')
_UNPRINTABLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\u200b]")  # With terminals' colours.
_CLOSERS = {")": "(", "]": "["}
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
CHANNEL = "channel"  # The role of X and Y where they are two outputs, as of a lock-in amplifier.


class Heading(NamedTuple):
    text: str = ""  # As the file has it.
    label: str = ""
    unit: str = ""
    role: str = ""  # "t", "s" or "sigma", where the heading states it outright. Or CHANNEL.
    key: str = ""  # Which of several settings or channels, where the heading states it.
    symbol: str = ""  # Where the file gives one beside the name.

    @property
    def wording(self) -> str:
        """All but the unit."""
        return f"{self.label} {self.symbol}".strip()


def printable(text: str) -> str:
    return " ".join(_UNPRINTABLE.sub("", text).split())


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text)) or unbracketed(text) != text


def unbracketed(text: str) -> str:
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def split_heading(text: str) -> Heading:
    """Understands "delay (ms)", "delay [ms]", "delay / ms", "delay in ms" and "delay_ms"."""
    text = printable(text)
    if marked := _MARKED.fullmatch(text):
        return Heading(text, *_bracketed_unit(marked[3]), marked[1], marked[2] or "")
    label, unit = _bracketed_unit(text.translate(_WIDE_BRACKETS))
    tail = None if unit else re.fullmatch(r"(.{1,200}?)( ?/ ?|, | in |_)([^\s_]+)", label)
    # After an underscore, one capital is more often an index than a unit: channel_A.
    if tail and _UNIT.fullmatch(tail[3]) and not re.fullmatch("_[^sVK]", tail[2] + tail[3]):
        label, unit = tail[1], tail[3]
    if named := _NAME_AND_SYMBOL.fullmatch(label):
        return Heading(text, named[1], unit, symbol=named[2])
    return Heading(text, label, unit)


def join_heading(role: str, label: str, unit: str, key: str = "") -> str:
    """The heading that `split_heading` takes apart again."""
    if key:
        name = f"{role}[{key}]: {label or key}"
    else:
        name = role if label in (role, "") else f"{role}: {label}"
    return f"{name} ({unit})" if unit or name.endswith(tuple(_CLOSERS)) else name


def are_ours(names: list[str]) -> bool:
    """Whether `join_heading` marked these as t and s, so that labels may look like anything."""
    if not any(map(_MARKED.fullmatch, names)):
        return False
    return {"t", "s"} <= {heading.role or heading.label for heading in map(split_heading, names)}


def _bracketed_unit(text: str) -> tuple[str, str]:
    opening = _opening_bracket(text)
    return (text[:opening].strip(), text[opening + 1 : -1].strip()) if opening > 0 else (text, "")


def _opening_bracket(text: str) -> int:
    """Where the bracket opens that ends `text`, or -1."""
    closer = text[-1:]
    depth = 0
    if closer in _CLOSERS:
        for index in reversed(range(len(text))):
            depth += (text[index] == closer) - (text[index] == _CLOSERS[closer])
            if depth == 0:
                return index
    return -1

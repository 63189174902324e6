"""Which column is t, which s and which sigma, as far as their names make it clear."""

import re
from collections.abc import Sequence

from .names import Heading, split_heading

Choice = tuple[int | None, int | None, int | None]

_TIMES = {"t", "x", "time", "times", "delay", "delays", "wait", "tau", "τ", "zeit", "temps"}
_SETTINGS = _TIMES | {"frequency", "freq", "wavelength", "setting", "duration", "ti"}
_READINGS = {"s", "y", "signal", "reading", "readings", "intensity", "amplitude", "counts"}
_READINGS |= {"response", "real", "re", "magnitude", "magnetization", "magnetisation", "value"}
_ERRORS = {"sigma", "σ", "error", "errors", "err", "sd", "std", "stdev", "stddev", "stderr", "sem"}
_ERRORS |= {"uncertainty", "unc", "deviation", "yerr", "dy", "ds", "±", "fehler"}
_DERIVED = {"fit", "fitted", "model", "residual", "residuals", "imag", "imaginary", "im"}
_DERIVED |= {"suggested", "predicted", "background", "reference", "baseline"}
_NOT_A_STANDARD_ERROR = {"rel", "relative", "percent", "%", "code", "flag", "min", "max"}
_COUNTERS = {"index", "idx", "no", "nr", "row", "id", "#", "rownames", "rowname", "rowid", "obs"}
_ROW_NUMBERS = re.compile(r"row[ ._]?(names?|num(ber)?)|unnamed: 0", re.IGNORECASE)
_GROUPS = {"sample", "subject", "specimen", "patient", "animal", "group", "treatment", "condition"}
_GROUPS |= {"run", "series", "trial", "batch", "channel", "sensor", "device", "well", "id"}
_REMARKS = {"comment", "comments", "note", "notes", "remark", "remarks", "status", "flag", "range"}
_REMARKS |= {"chooser", "excluded", "simulated", "suggested", "purpose", "reason"}  # Our own.
_FILLERS = {"elapsed", "relative", "rel", "value", "in", "of", "total", "stamp", "date"}
_CLOCKS = {"time", "timestamp", "elapsed", "zeit", "temps"}
_TEMPERATURE = re.compile(r"(?i:temp\b|temp[eé]rat)|^t°|^T ?[^\w\s]|^T \d{3}$|°[CF]|deg ?C")
_LENGTH = re.compile(r"[nuµμmck]?m")


def _words(label: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    return set(re.findall(r"[^\W\d_]+|[±%#]", spaced.casefold()))


def role_of(label: str) -> str:
    """One of "t", "s", "sigma", "other" (surely none of these) and "" (unknown)."""
    words = _words(label)
    if words & _DERIVED or _counts_rows(label):
        return "other"
    if words & _ERRORS:
        return "other" if words & (_SETTINGS | _NOT_A_STANDARD_ERROR) else "sigma"
    if re.fullmatch(r"T\d\*?", label):
        return ""  # A relaxation time is a result, not the setting.
    if words & _SETTINGS:
        return "" if words & (_READINGS - {"s", "value"}) else "t"
    return "s" if words & _READINGS else ""


def role(heading: Heading) -> str:
    return heading.role or role_of(heading.wording)


def is_temperature(heading: Heading) -> bool:
    in_kelvin = heading.label == "T" and heading.unit in ("K", "mK", "C")
    return in_kelvin or bool(_TEMPERATURE.search(f"{heading.label} {heading.unit}".strip()))


def names_a_setting(heading: Heading) -> bool:
    """Not so "Rotation x", nor a temperature called T."""
    by_axis = _words(heading.wording) & _SETTINGS == {"x"} and not names_only_a_setting(heading)
    return role(heading) == "t" and not by_axis and not is_temperature(heading)


def names_only_a_setting(heading: Heading) -> bool:
    """As "Delay time" does, and "Integration time" does not."""
    words = _words(heading.label) - _FILLERS
    plain = bool(words) and words <= _SETTINGS and not is_temperature(heading)
    return heading.role == "t" if heading.role else plain


def names_only_a_reading(heading: Heading) -> bool:
    is_distance = bool(_LENGTH.fullmatch(heading.unit))
    plain = heading.label.casefold() in ("signal", "counts", "real")
    return heading.role == "s" or plain or (heading.label == "s" and not is_distance)


def names_a_clock(heading: Heading) -> bool:
    words = _words(heading.label)
    return bool(words & _CLOCKS) and words <= _CLOCKS | _FILLERS


def is_counter(heading: Heading) -> bool:
    return not heading.role and _counts_rows(heading.label)


def _counts_rows(label: str) -> bool:
    words = _words(label)
    return bool((words and words <= _COUNTERS) or _ROW_NUMBERS.fullmatch(label))


def names_a_group(heading: Heading) -> bool:
    words = _words(heading.label) - {"name", "number", "no", "nr", "#", "label"}
    return bool(words) and words <= _GROUPS and not heading.unit


def names_a_remark(heading: Heading) -> bool:
    return bool(_words(heading.label) & _REMARKS)


def are_alike(first: Heading, second: Heading) -> bool:
    """As the channels CH1 and CH2 are, the wells A1 and B3, or "Field x" and "Field y"."""
    stems = {
        re.sub(r"^[a-p](?=\d)|\d+|(?<=\w[ _])[xyz]$", "", heading.label.casefold())
        for heading in (first, second)
    }
    return len(stems) == 1 and first.label != second.label and first.unit == second.unit


def is_error_of(error: Heading, reading: Heading) -> bool:
    """Whether the error's name has all of the reading's in it."""
    return bool(words := _words(reading.label)) and words <= _words(error.label) - _ERRORS


def are_clear_names(cells: Sequence[str]) -> bool:
    """Whether these cells can hardly be anything but the names of columns."""
    return any(role_of(heading.label) or heading.unit for heading in map(split_heading, cells))


def guess_columns(
    headings: Sequence[Heading], numeric: Sequence[int], constant: set[int]
) -> Choice:
    """The likeliest t, s and sigma among the `numeric` columns; None where none stands out."""
    roles = {i: role(headings[i]) for i in numeric}

    def only(wanted: str) -> int | None:
        named = [i for i in numeric if roles[i] == wanted]
        stated = [i for i in named if wanted in (headings[i].role, headings[i].label)]
        live = [i for i in named if i not in constant]
        # A flat channel beside live ones is switched off, and a flat setting was not swept.
        named = live if wanted == "s" or (wanted == "t" and live) else named
        candidates = stated or named
        return candidates[0] if len(candidates) == 1 else None

    if len(numeric) == 1:
        return numeric[0], None, None
    if len(numeric) == 2:
        first, second = numeric
        if roles[second] == "sigma":
            return (None, first, second) if roles[first] == "s" else (first, None, second)
        is_time = roles[second] == "t" and _words(headings[second].label) & _TIMES
        # Beside an unknown name, tau or x may well be what was measured.
        is_clock = (
            _words(headings[second].label) & {"time", "delay"} or headings[second].label == "t"
        )
        if is_time and (roles[first] == "s" or (is_clock and not roles[first])):
            return second, first, None
        return first, second, None

    t, s, sigma = only("t"), only("s"), only("sigma")
    unknown = [i for i in numeric if not roles[i]]
    if len(unknown) == 1 and headings[unknown[0]].text:
        if t is None and s is not None and "t" not in roles.values():
            t = unknown[0]
        elif s is None and t is not None and "s" not in roles.values():
            s = unknown[0]
    if s is None or (sigma is not None and headings[sigma].unit not in ("", headings[s].unit)):
        sigma = None
    return t, s, sigma

"""Clock times, durations and dates, as seconds."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from ..checks import Array
from .names import Heading
from .numbers import quoted
from .questions import DateOrderError

_DAY = 86_400
_SERIAL_DAYS = (25_569, 73_051)  # From 1970 to 2100.
_MONTHS = ("jan", "feb", "mar mär mrz", "apr", "may mai", "jun", "jul", "aug", "sep", "oct okt")
_MONTH = {
    name: number
    for number, names in enumerate((*_MONTHS, "nov", "dec dez"), 1)
    for name in names.split()
}
_NAME = rf"(?:{'|'.join(_MONTH)})[a-z]{{0,6}}\.?"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?(?:/\d\d?/|-\d\d?-|\.\d\d?\.)(?:\d{4}|\d\d)"
    rf"|\d\d?\.?[- /]{_NAME}[- /](?:\d{{4}}|\d\d)|{_NAME} \d\d?,? \d{{4}}"
)
_CLOCK = (
    r"(?P<first>\d{1,5}):(?P<second>\d\d)(?::(?P<third>\d\d))?(?P<fraction>[.,]\d+)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?))?"
)
_MOMENT = re.compile(
    rf"(?:(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<date>{_DATE})(?:$|T|_|,? +)"
    rf"|(?P<days>\d{{1,5}})(?: ?d(?:ays?)?,? |[.:-](?=\d\d:\d\d:)))?(?:{_CLOCK})?",
    re.IGNORECASE,
)
_SIZES = {"d": _DAY, "h": 3600, "m": 60, "s": 1}
_PART = re.compile(
    r"(\d+(?:[.,]\d+)?) ?(d(?:ays?)?|h(?:rs?|ours?)?|min(?:ute)?s?|s(?:ec|econd)?s?)"
)
_WORDED = re.compile(rf"(?:{_PART.pattern} ?){{1,4}}")
_ISO_SPAN = re.compile(r"P(?:(\d+)D)?T(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
_DURATION_NAME = re.compile(r"elapsed|duration|delay|dauer|since|relative|wait", re.IGNORECASE)


class _Time(NamedTuple):
    day: str  # The date as written, or "".
    seconds: float  # With two fields read as hours and minutes.
    short: bool = False  # Two fields and nothing else, which may be minutes and seconds.
    span: bool = False  # It cannot be a time of day.
    zone: int = 0  # Seconds ahead of UTC.


class Elapsed(NamedTuple):
    seconds: Array  # NaN where a cell is no time.
    note: str  # How they were read.
    assumed: bool  # Whether that took more than a change of unit.


def is_time(text: str) -> bool:
    """Whether `text` has the form of one, whatever its digits."""
    match = _MOMENT.fullmatch(text)
    return bool(match["date"] or match["first"]) if match else _span(text) is not None


def is_date(text: str) -> bool:
    match = _MOMENT.fullmatch(text)
    return bool(match and match["date"] and not match["first"])


def are_day_numbers(numbers: Array, heading: Heading) -> bool:
    """Whether dates lost their format in a spreadsheet, which counts days from 1900."""
    values, name = numbers[np.isfinite(numbers)], heading.label.casefold()
    if not len(values) or values.min() < _SERIAL_DAYS[0] or values.max() > _SERIAL_DAYS[1]:
        return False
    is_brief = bool(np.ptp(values) < 400 and (values % 1).any())
    return bool(re.search("date|datum|stamp", name)) or (is_brief and name in ("time", "zeit"))


def elapsed(cells: Sequence[str], heading: Heading, day_first: bool | None) -> Elapsed:
    """Durations count from zero, and clock times and dates from the earliest."""
    parsed = _past_a_day([_parse(cell) for cell in cells])
    known = [time for time in parsed if time]
    if not known:
        return Elapsed(np.full(len(cells), np.nan), "", False)
    dated = 2 * sum(bool(time.day) for time in known) >= len(known)
    times = [time if time and bool(time.day) == dated else None for time in parsed]
    seconds = np.array([time.seconds - time.zone if time else np.nan for time in times])
    if dated:
        return _since_first(cells, _with_days(times, seconds, day_first), "dates")
    known = [time for time in times if time]
    is_span = (
        any(time.span for time in known)
        or known[0].seconds < 3600
        or bool(_DURATION_NAME.search(heading.label))
    )
    form = ""
    short = np.array([bool(time and time.short) for time in times])
    if short.any():
        stated = _stated_form(heading)
        # Beside 1:00:05, 59:55 is a stopwatch's.
        form = stated or ("minutes:seconds" if is_span or not all(t.short for t in known) else "")
        if form == "minutes:seconds":
            seconds[short] /= 60
            is_span = True
        form = "" if stated else f" as {form or 'hours:minutes'}"
    if is_span:
        return Elapsed(seconds, f"durations, which were read{form} into seconds", bool(form))
    good = np.isfinite(seconds)
    steps = np.diff(seconds[good], prepend=seconds[good][0])
    # Past midnight a clock falls by most of a day; in a log with the newest first, it rises.
    backwards = (steps < 0).sum() > max((steps > 0).sum(), 1)
    seconds[good] += _DAY * np.cumsum(-1 * (steps > _DAY / 2) if backwards else steps < -_DAY / 2)
    return _since_first(cells, seconds, f"clock times{form}")


def _past_a_day(times: list[_Time | None]) -> list[_Time | None]:
    """Under a clock's format, a spreadsheet stores 26:00 as a date at its calendar's start."""
    written = {time.day for time in times if time}
    if "" not in written or {day[:5] for day in written} not in ({"", "1900-"}, {"", "1904-"}):
        return times
    year = max(written)[:4]
    days = {"": 0} | _day_numbers([f"{year}-01-01", *filter(None, written)], True)
    if year == "1900":  # Its first day is day 1, and it counts a 29 February that never was.
        days = {day: n + 1 + (n > 58) if day else 0 for day, n in days.items()}
    return [
        _Time("", time.seconds + _DAY * days[time.day], span=True)
        if time and time.day in days
        else None
        for time in times
    ]


def _since_first(cells: Sequence[str], seconds: Array, what: str) -> Elapsed:
    if np.isnan(seconds).all():
        return Elapsed(seconds, "", False)
    first = int(np.nanargmin(seconds))
    note = f"{what}, which were read as seconds elapsed since {quoted(cells[first])}"
    # No clock is written finer than this, and the subtraction leaves rounding errors below it.
    return Elapsed(np.round(seconds - seconds[first], 9), note, True)


def _stated_form(heading: Heading) -> str:
    text = heading.text.casefold() + " " + heading.unit.casefold()
    if re.search(r"\bm+(in)?:s", text) or heading.unit in ("min", "s"):
        return "minutes:seconds"
    return "hours:minutes" if re.search(r"\bh+:m", text) or heading.unit == "h" else ""


def _parse(text: str) -> _Time | None:
    if text[4:5] == text[7:8] == "-" and text[13:14] == ":":  # ISO 8601, as long logs have it.
        try:
            at = datetime.fromisoformat(text)
        except ValueError:
            return _parse_any(text)
        seconds = 3600 * at.hour + 60 * at.minute + at.second + at.microsecond / 1e6
        ahead = at.utcoffset()
        return _Time(text[:10], seconds, False, False, int(ahead.total_seconds()) if ahead else 0)
    return _parse_any(text)


def _parse_any(text: str) -> _Time | None:
    match = _MOMENT.fullmatch(text)
    if not match:
        return None if (length := _span(text)) is None else _Time("", length, span=True)
    day, days, first, second, third, fraction, half, zone = match.groups("")
    if not first:
        return _Time(day, 0) if day else None
    hours, minutes = int(first), int(second)
    if minutes > 59 or int(third or 0) > 60 or (half and hours > 12) or (day and hours > 24):
        return None
    part = float(f"0.{fraction[1:]}")
    if fraction and not third and not day:  # Only seconds have a fraction.
        return _Time("", 60 * hours + minutes + part, span=True)
    if half:
        hours = hours % 12 + 12 * (half in "pP")
    seconds = _DAY * int(days or 0) + 3600 * hours + 60 * minutes + int(third or 0) + part
    ahead = 0
    if zone[:1] in ("+", "-"):
        ahead = int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))
    return _Time(day, seconds, not (third or half or day), bool(days) or hours > 23, ahead)


def _span(text: str) -> float | None:
    """The seconds in "1 h 30 min" or "PT1H30M"."""
    if iso := _ISO_SPAN.fullmatch(text):
        parts = list(zip(iso.groups("0"), _SIZES, strict=True))
    elif _WORDED.fullmatch(text):
        parts = _PART.findall(text)
    else:
        return None
    return sum(float(count.replace(",", ".")) * _SIZES[unit[0]] for count, unit in parts)


def _with_days(times: list[_Time | None], seconds: Array, day_first: bool | None) -> Array:
    """The seconds since the first date's midnight."""
    written = list(dict.fromkeys(time.day for time in times if time))
    _check_year_is_last(written)
    if day_first is None and all("." in text for text in written):
        day_first = True  # Nobody who writes dots puts the month first.
    orders = (True, False) if day_first is None else (day_first,)
    readings = [_day_numbers(written, order) for order in orders]
    best = max(readings, key=len)
    if any(len(other) == len(best) and other != best for other in readings):
        raise DateOrderError(
            f"Dates such as {quoted(written[0])} do not show which is the day and which the month."
        )
    return seconds + _DAY * np.array([best.get(t.day, np.nan) if t else np.nan for t in times])


def _check_year_is_last(written: list[str]) -> None:
    """From 25/03/14 to 25/03/15 may be a day or a year."""
    if len(written) > 1 and all(re.fullmatch(r"\d\d[-/.]\d\d[-/.]\d\d", day) for day in written):
        firsts, lasts = ({day[part] for day in written} for part in (slice(2), slice(6, 8)))
        if len(firsts) < len(lasts):
            raise ValueError(
                f"Dates such as {quoted(written[0])} do not show which is the year. "
                "Save the file with years of four digits."
            )


def _day_numbers(written: Iterable[str], day_first: bool) -> dict[str, int]:
    """The days since the first date, for each that is in the calendar."""
    days = {}
    for text in written:
        fields = re.findall(r"\d+", text)
        if name := re.search(r"[^\W\d]{3}", text):
            day, month, year = fields[0], _MONTH.get(name[0].lower(), 0), fields[1]
        elif len(fields[0]) == 4:
            year, month, day = fields
        else:
            day, month, year = fields if day_first else (fields[1], fields[0], fields[2])
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        try:
            days[text] = date(century + int(year), int(month), int(day)).toordinal()
        except ValueError:
            continue
    first = next(iter(days.values()), 0)
    return {text: number - first for text, number in days.items()}

"""The parts of a self-contained HTML page. All text passes through `escape`."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime, timezone
from html import escape
from importlib.resources import files

from ..formatting import natural_unit, setting_text, with_unit
from ..inference.results.estimates import Estimate

_MOST_ROWS_UNFOLDED = 60


def document(title: str, parts: Iterable[str]) -> str:
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
        f"{element('title', title)}<style>{style}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def header(title: str, counts: str) -> str:
    line = f"{counts}. Written {cell(datetime.now(timezone.utc))} UTC."
    return f"<header>{element('h1', title)}{element('p', line)}</header>"


def element(tag: str, text: str, style: str = "") -> str:
    opening = f'{tag} class="{style}"' if style else tag
    return f"<{opening}>{escape(text)}</{tag}>"


def cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, bool):
        return "yes" if value else ""
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def table(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    head = "".join(element("th", heading) for heading in headings)
    body = "\n".join(f"<tr>{''.join(element('td', cell(v)) for v in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def folded(title: str, headings: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    state = " open" if len(rows) <= _MOST_ROWS_UNFOLDED else ""
    summary = element("summary", f"{title} ({len(rows):,})")
    return f"<details{state}>{summary}{table(headings, rows)}</details>"


def interval_text(estimate: Estimate, unit: str, name: str) -> str:
    if not estimate.sd:
        return "given"
    lo, hi = estimate.interval(0.95)
    size, unit = natural_unit(hi - lo if lo < 0 < hi else estimate.value, unit, name)
    return with_unit(_range_text(lo / size, hi / size), unit)


def _range_text(lo: float, hi: float) -> str:
    """Both ends to the same decimal place, that of the second digit of the error."""
    if lo < hi and hi - lo < 2 * abs(lo):
        places = 1 - math.floor(math.log10((hi - lo) / 4))
        if 0 <= places <= 6:
            return f"{lo:.{places}f} to {hi:.{places}f}"
    return " to ".join(setting_text(end, 10 * (hi - lo)) for end in (lo, hi))

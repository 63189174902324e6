"""An experiment as a table, a figure and a report. The libraries for them load on first use."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import disk
from ..diagnostics.tracked import TrackedReview
from ..formatting import SIGNS
from . import plans
from .events import goal_text
from .journal.format import is_journal
from .measurements import Measurement, sides_of
from .methods import methods_text
from .snapshot import Snapshot

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NUMBERS = ("t", "s", "sigma", "suggested_t")
_COLUMNS = [one.name for one in fields(Measurement) if one.name not in ("beyond", "unclipped")]


def frame(now: Snapshot) -> "pd.DataFrame":
    import pandas as pd

    columns, numbers = _columns(now.measurements), {}
    for field in _NUMBERS:
        for name, values in _spread(now, field, columns[field]).items():
            values = [math.nan if x is None else x for x in values]
            numbers[_title(field, name)] = np.array(values, float)
    if (sides := sides_of(now.measurements, now.layout.width)).any():
        for name, column in zip(now.layout.channels or [""], sides.T, strict=True):
            numbers[_title("beyond", name)] = column
    others = {
        "chooser": pd.array(columns["chooser"], dtype=str),
        "excluded": np.array(columns["excluded"], dtype=bool),
        "time": pd.to_datetime(columns["time"], utc=True),
    }
    return pd.DataFrame(numbers | others)


def tracked(now: Snapshot, name: str, level: float) -> "pd.DataFrame":
    import pandas as pd

    value, lo, hi = _tracking(now).path_of(name, level)
    rows = [row for row in now.measurements if not row.excluded]
    time = pd.to_datetime([row.time for row in rows], utc=True)
    columns = {"time": time, "value": value, "lo": lo, "hi": hi}
    return pd.DataFrame(columns, index=[row.index for row in rows])


def _tracking(now: Snapshot) -> TrackedReview:
    if not isinstance(analysis := now.analysis, TrackedReview):
        raise ValueError(
            "No parameter is tracked. Name one first, as in experiment.track = 'center'."
        )
    return analysis


def csv(now: Snapshot, include_excluded: bool) -> str:
    from ..tables.writer import measurements_csv

    rows = [row for row in now.measurements if include_excluded or not row.excluded]
    extra: dict[str, Any] = _columns(rows)
    for field in ("t", "suggested_t") if now.layout.several else ():
        extra[field] = _spread(now, field, extra[field])
    t, s, sigma = extra.pop("t"), extra.pop("s"), extra.pop("sigma", None)
    if not include_excluded:
        del extra["excluded"]
    sigma = sigma if now.measurements.have_errors else None
    beyond = [row.beyond for row in rows]
    return measurements_csv(t, s, sigma, *now.labels, extra, now.layout.channels, beyond)


def report(now: Snapshot) -> str:
    from ..reports.page import report_html

    columns = {
        (field, name): values
        for field, whole in _columns(now.measurements).items()
        if field != "sigma" or now.measurements.have_errors
        for name, values in _spread(now, field, whole).items()
    }
    sides = sides_of(now.measurements, now.layout.width).T.tolist()
    for name, own in zip(now.layout.channels or [""], sides, strict=True):
        pairs = zip(columns["s", name], own, strict=True)
        columns["s", name] = [f"{SIGNS[side]}{s:.10g}" if side else s for s, side in pairs]
    aim = f"The goal of the queries is {goal_text(now.goal)}"
    aim += f", per cost. The cost so far is {now.spent:.6g}." if now.has_cost else "."
    return report_html(now, columns, " ".join([aim, *plans.sentences(now)]), methods_text(now))


def plot(
    now: Snapshot,
    kind: str,
    ax: "Axes | None",
    parameters: str | Sequence[str] | None,
    log_t: bool | None,
    log_s: bool,
    settings: str | Sequence[str] | None = None,
    at: Mapping[str, float] | None = None,
    channel: str | None = None,
) -> "Figure":
    from ..figures import kinds, paper

    if parameters is not None and kind not in ("posterior", "track"):
        raise ValueError(
            f"parameters goes with the kind 'posterior' or 'track', not with {kind!r}."
        )
    if kind == "track":
        _tracking(now)
    names = () if parameters is None else kinds.checked_parameters(now, parameters)
    focus = replace(kinds.checked_view(now, settings, at, channel), log_s=log_s, parameters=names)
    chart = kinds.chart_of(kind, now, focus if log_t is None else replace(focus, log_t=log_t))
    return paper.figure(chart.required(), ax)


def delivered(text: str, path: Any, encoding: str) -> str | None:
    """`text`, or None after writing it to `path`: a cell must not print a whole file."""
    if path is None:
        return text
    if hasattr(path, "write"):  # an open file, which its owner closes
        is_binary = isinstance(path, io.RawIOBase | io.BufferedIOBase)
        is_binary = is_binary or "b" in str(getattr(path, "mode", ""))
        path.write(text.encode(encoding, errors="replace") if is_binary else text)
        return None
    file = Path(path).expanduser()
    if file.is_file() and is_journal(file):
        raise ValueError(f"{file} is a journal, and is never overwritten. Choose another name.")
    disk.export(file, text.encode(encoding, errors="replace"))
    return None


def _columns(rows: Sequence[Measurement]) -> dict[str, list[Any]]:
    columns = {name: [getattr(row, name) for row in rows] for name in _COLUMNS}
    if not any(columns["simulated"]):
        del columns["simulated"]
    return columns


def _spread(now: Snapshot, field: str, values: list[Any]) -> dict[str, list[Any]]:
    """A column for each setting or channel that a field has, by name; or else one, named ""."""
    layout = now.layout
    keys: dict[str, Any] = {}
    if field in ("t", "suggested_t") and layout.several:
        keys = {name: name for name in layout.settings}
    elif field in ("s", "sigma"):
        keys = {name: place for place, name in enumerate(layout.channels)}
    spread = {name: [x if x is None else x[key] for x in values] for name, key in keys.items()}
    return spread or {"": values}


def _title(field: str, name: str) -> str:
    """A setting's column has its own name, unless another column could have that."""
    others = {*_COLUMNS, "beyond"} - {"t", "simulated"}
    taken = name in others or name.startswith(tuple(f"{number}_" for number in _NUMBERS))
    if field == "t" and name and not taken:
        return name
    return f"{field}_{name}" if name else field

"""One quantity across the samples of a series, with its law and that law's band."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...axis import Axis
from ...checks import Array
from ...formatting import Uncertain, natural_estimate
from ..chart import GREY, INK, RED, Band, Chart, Line, Points, Series, nth_line, strokes

_WIDE = 10  # values that span this factor get a log axis
_LOOKS = {
    "": Points(label="sample, ± 1 sd", colour=INK),
    "suspect": Points(label="does not follow", colour=RED, shape="diamond", size=60),
    "left out": Points(label="left out", colour=GREY, shape="square", hollow=True),
}


class Mark(NamedTuple):
    """`state` is "", "suspect" or "left out"."""

    number: int
    name: str
    where: float | str
    estimate: Uncertain
    state: str


class Trend(NamedTuple):
    """`band` has the 2.5%, 50% and 97.5% quantiles as rows. Without `where` it is a constant."""

    label: str
    where: Sequence[float | str] | None
    band: Array
    is_curve: bool = True


def across(
    marks: Sequence[Mark], trends: Sequence[Trend], x: tuple[str, str], y: tuple[str, str]
) -> Chart:
    """`x` and `y` are each a label and its unit."""
    title = f"{y[0]} against {x[0]}"
    if not marks:
        return Chart(title, note="No sample has this estimate yet.")
    where = [mark.where for mark in marks]
    names = [*dict.fromkeys(map(_text, where))] if any(isinstance(v, str) for v in where) else []

    def placed(values: Sequence[float | str]) -> Array:
        return np.array([names.index(_text(v)) if names else v for v in values], float)

    places, values = placed(where), np.array([mark.estimate.value for mark in marks])
    lo, hi = np.transpose([mark.estimate.interval(0.6827) for mark in marks])
    x_axis = Axis(-0.6, len(names) - 0.4, x[0], names=tuple(names))
    if not names:
        is_piled = _is_wide(places) and np.median(places) < places.max() / 5
        x_axis = Axis.around(places, label=x[0], unit=x[1], log=is_piled)
    series: list[Series] = []
    for i, trend in enumerate(trends):
        at = np.array(x_axis.ends) if trend.where is None else placed(trend.where)
        lower, middle, upper = np.broadcast_to(trend.band, (3, len(at)))
        line = nth_line(i, at, middle, trend.label)
        if trend.is_curve:
            series += [Band(at, [lower, upper], "95% band", line.colour), line]
        else:
            series.append(Line(*strokes(at, lower, at, upper), "law, 95%", line.colour, width=6))
    series.append(Line(*strokes(places, lo, places, hi), colour=GREY, width=1))
    numbers = np.array([mark.number for mark in marks])
    for state, look in _LOOKS.items():
        own = np.array([mark.state == state for mark in marks])
        series.append(replace(look, x=places[own], y=values[own], numbers=numbers[own]))
    # The values set the scale: one wide error bar or a flaring band may only stretch it.
    reach, log = np.ptp(values) + 3 * np.median(hi - lo), _is_wide(values)
    drawn = np.concatenate([lo, hi, *(trend.band.ravel() for trend in trends)])
    drawn = np.clip(drawn, values.min() / 3 if log else values.min() - reach, values.max() + reach)
    texts = {m.number: f"{m.name}: {natural_estimate(m.estimate, y[1], y[0])}" for m in marks}
    y_axis = Axis.around(values, drawn, label=y[0], unit=y[1], log=log)
    return Chart(title, x_axis, y_axis, series, describe=texts.__getitem__)


def _text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _is_wide(values: Array) -> bool:
    return bool(0 < _WIDE * values.min() < values.max())

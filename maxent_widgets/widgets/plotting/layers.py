"""Each kind of series as bqplot marks. A layer keeps its marks and sends only what has changed."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import bqplot as bq
import numpy as np
from numpy.typing import ArrayLike

from ...axis import Axis
from ...checks import Array
from ...figures.chart import (
    INK,
    MAP_COLOURS,
    MOST_SYMBOLS,
    Band,
    Chart,
    HeatMap,
    Line,
    Points,
    Ranges,
    Series,
    Verticals,
    strokes,
)
from ...formatting import exact_text, with_unit

_SIGNS = {
    "circle": "●",
    "square": "■",
    "triangle-up": "▲",
    "triangle-down": "▼",
    "diamond": "◆",
    "cross": "✚",
}
_HOLLOW = {"circle": "○", "square": "□", "triangle-up": "△", "triangle-down": "▽", "diamond": "◇"}
_MAP_CELLS = 120  # along each axis
# bqplot paints a NaN in the colour of its neighbour, so it gets a clear one below the scale.
_NO_VALUE = -1 / (len(MAP_COLOURS) - 1)
_CONTENT = ("x", "y", "label", "numbers", "values", "scale")


@dataclass(frozen=True)
class Stage:
    """What the layers of one figure share. The browser cannot build a mark without its scales."""

    scales: dict[str, bq.Scale]
    tooltip: Callable[[], bq.Tooltip]
    pick: Callable[[int], None]


def look(series: Series) -> tuple[object, ...]:
    """Series with the same look can take turns in one layer."""
    style = (value for name, value in vars(series).items() if name not in _CONTENT)
    return type(series), *style


def send(mark: bq.Mark, x: ArrayLike, y: ArrayLike) -> None:
    x, y = np.asarray(x, float), np.asarray(y, float)
    if np.isnan(y[-1:]).any():  # bqplot places a hidden label at a line's last point
        end = np.flatnonzero(~np.isnan(y)).max(initial=-1) + 1
        x, y = x[:end], y[:end]
    if np.array_equal(mark.x, x, equal_nan=True) and np.array_equal(mark.y, y, equal_nan=True):
        return
    with mark.hold_sync():
        mark.x, mark.y = x, y


class Layer:
    def __init__(self, series: Any, stage: Stage) -> None:
        self.series, self.label, self._stage = series, "", stage
        self._colour = "var(--jp-ui-font-color1)" if series.colour == INK else series.colour
        self.marks = [self._mark()]

    def show(self, series: Series, chart: Chart) -> None:
        changed = series.x.size or self.series.x.size  # most series are empty most of the time
        self.series, self.label = series, series.label
        if changed:
            self._place(chart)

    def clear(self) -> None:
        self.series, self.label = type(self.series)(), ""
        for mark in self.marks:
            send(mark, (), ())

    def key(self) -> str:
        """The layer's sample in the legend, as HTML."""
        raise NotImplementedError

    def _mark(self) -> bq.Mark:
        raise NotImplementedError

    def _place(self, chart: Chart) -> None:
        raise NotImplementedError

    def _lines(self, **style: Any) -> bq.Lines:
        scales = self._stage.scales
        return bq.Lines(scales=scales, colors=[self._colour], enable_hover=False, **style)


class _LineLayer(Layer):
    def _mark(self) -> bq.Mark:
        return self._lines(line_style=self.series.dash, stroke_width=self.series.width)

    def _place(self, chart: Chart) -> None:
        x, y = chart.x_axis.place(self.series.x), chart.y_axis.place(self.series.y)
        gap = np.isnan(x) | np.isnan(y)
        # bqplot breaks a line only where y is NaN.
        send(self.marks[0], np.where(gap, chart.x_axis.lo, x), np.where(gap, np.nan, y))

    def key(self) -> str:
        dash = self.series.dash
        return f'<i class="maxent-key-line maxent-{dash}" style="color:{self._colour}"></i>'


class _VerticalsLayer(_LineLayer):
    def _place(self, chart: Chart) -> None:
        x = chart.x_axis.place(self.series.x)
        x = x[~np.isnan(x)]
        x, y = strokes(x, np.full(len(x), chart.y_axis.lo), x, np.full(len(x), chart.y_axis.hi))
        send(self.marks[0], np.nan_to_num(x, nan=chart.x_axis.lo), y)


class _BandLayer(Layer):
    def _mark(self) -> bq.Mark:
        fill = {"fill_colors": [self._colour], "fill_opacities": [self.series.opacity]}
        return self._lines(stroke_width=0, fill="inside", **fill)

    def _place(self, chart: Chart) -> None:
        x, y_axis = chart.x_axis.place(self.series.x), chart.y_axis
        # Edges far outside the plot are brought near it, where the browser draws them rightly.
        span = y_axis.hi - y_axis.lo
        values = self.series.y.reshape(2, -1)
        y = np.where(values > 0, y_axis.hi + span, y_axis.lo - span)
        placed = y_axis.place(values)
        y = np.clip(np.where(np.isnan(placed), y, placed), y_axis.lo - span, y_axis.hi + span)
        shown = ~np.isnan(x) & ~np.isnan(values).any(axis=0)
        x, (lower, upper) = x[shown], y[:, shown]
        send(self.marks[0], np.r_[x, x[::-1]], np.r_[upper, lower[::-1]])

    def key(self) -> str:
        return f'<i class="maxent-key-band" style="background:{self._colour}"></i>'


class _RangesLayer(_BandLayer):
    def _place(self, chart: Chart) -> None:
        x_axis, bottom, top = chart.x_axis, chart.y_axis.lo, chart.y_axis.hi
        ends = np.column_stack([self.series.x, self.series.y]).ravel()
        placed = x_axis.place(ends)
        placed = np.where(np.isnan(placed), np.where(ends > 0, x_axis.hi, x_axis.lo), placed)
        x = np.repeat(np.clip(placed, x_axis.lo, x_axis.hi), 2)
        send(self.marks[0], x, np.tile([bottom, top, top, bottom], len(self.series.x)))


class _PointsLayer(Layer):
    """Symbols while few are in view, and then small dots.

    A scatter costs the browser about 0.1 ms a point at each redraw; one path of dots, nothing.
    Dots cannot be hovered over, so unseen symbols stand on some of them.
    """

    def _mark(self) -> bq.Mark:
        series = self.series
        self._shown, self._many = np.empty(0, int), False
        self._names: list[str] = []
        self._scatter = bq.Scatter(
            scales=self._stage.scales,
            colors=[self._colour],
            marker=series.shape,
            default_size=series.size,
            opacities=[0.85],
            display_names=False,
            names_unique=False,
            tooltip_style={"opacity": 1},
            **({"fill": False, "stroke": self._colour} if series.hollow else {"stroke_width": 0}),
        )
        self._scatter.on_element_click(self._clicked)
        return self._scatter

    def _place(self, chart: Chart) -> None:
        series, x_axis, y_axis = self.series, chart.x_axis, chart.y_axis
        x, y = x_axis.place(series.x), y_axis.place(series.y)
        seen = np.flatnonzero(x_axis.holds(series.x) & y_axis.holds(series.y))
        many = len(seen) > MOST_SYMBOLS
        if many:
            seen = self._place_dots(seen, x, y, x_axis, y_axis)
        elif len(self.marks) > 1:
            send(self.marks[0], (), ())
        self._shown, names = seen, [self._text(chart, index) for index in seen.tolist()]
        with self._scatter.hold_sync():
            send(self._scatter, x[seen], y[seen])
            if many != self._many:
                self._many, self._scatter.opacities = many, [0.0 if many else 0.85]
            if names and names != self._names:
                self._names = self._scatter.names = names
                self._scatter.tooltip = self._stage.tooltip()

    def _place_dots(
        self, seen: np.ndarray, x: Array, y: Array, x_axis: Axis, y_axis: Axis
    ) -> np.ndarray:
        """Returns those that get an unseen symbol: one to a patch, so every stray point does."""

        def one_to_a_patch(which: np.ndarray, columns: float) -> np.ndarray:
            column = np.round(x_axis.share(x[which]) * columns)
            row = np.round(y_axis.share(y[which]) * 0.3 * columns)
            return which[np.unique(column * 1000 + row, return_index=True)[1]]

        if len(self.marks) == 1:
            # style.css knows these lines by their width, and rounds their ends.
            self.marks.insert(0, self._lines(stroke_width=4, opacities=[0.7]))
        dots = one_to_a_patch(seen, 400)  # of about two pixels
        # A point alone between two gaps is drawn as the round cap of a line.
        gaps = np.full(len(dots), np.nan)
        send(self.marks[0], np.repeat(x[dots], 2), np.column_stack([y[dots], gaps]).ravel())
        columns = 100.0
        while len(spread := one_to_a_patch(dots, columns)) > MOST_SYMBOLS:
            columns *= 0.8
        return spread

    def _text(self, chart: Chart, index: int) -> str:
        series = self.series
        if chart.describe and series.numbers is not None:
            return chart.describe(int(series.numbers[index]))
        lines = [
            with_unit(f"{axis.label or name} = {exact_text(values[index])}", axis.unit)
            for name, axis, values in (("x", chart.x_axis, series.x), ("y", chart.y_axis, series.y))
        ]
        return "\n".join(filter(None, [series.label, *lines]))

    def _clicked(self, _: bq.Mark, event: dict[str, Any]) -> None:
        index, shown, numbers = event["data"]["index"], self._shown, self.series.numbers
        if numbers is not None and index < len(shown) and shown[index] < len(numbers):
            self._stage.pick(int(numbers[shown[index]]))

    def key(self) -> str:
        sign = (_HOLLOW if self.series.hollow else _SIGNS)[self.series.shape]
        return f'<i style="color:{self._colour}">{sign}</i>'


class _HeatMapLayer(Layer):
    """Sampled evenly over the part in view, because bqplot draws its cells all of one size."""

    def _mark(self) -> bq.Mark:
        colours = bq.ColorScale(colors=["transparent", *MAP_COLOURS], min=_NO_VALUE, max=1)
        scales, ends = self._stage.scales | {"color": colours}, np.array([0.0, 1.0])
        return bq.HeatMap(scales=scales, x=ends, y=ends, color=np.zeros((2, 2)))

    def _place(self, chart: Chart) -> None:
        series, mark = self.series, self.marks[0]
        x, columns = _cells(chart.x_axis, series.x)
        y, rows = _cells(chart.y_axis, series.y)
        shares = np.clip(series.scale.share(series.scale.place(series.values)), 0, 1)
        shares = np.nan_to_num(shares, nan=_NO_VALUE)
        with mark.hold_sync():
            mark.visible = bool(len(x) and len(y))
            if mark.visible:
                mark.x, mark.y, mark.color = x, y, shares[np.ix_(rows, columns)]

    def clear(self) -> None:
        self.marks[0].visible = False

    def key(self) -> str:
        scale = self.series.scale
        positions, (first, *_, last) = scale.ticks()
        lo, hi = 100 * scale.share(positions[[0, -1]])
        stops = np.linspace(-lo, 100 - lo, len(MAP_COLOURS)) * 100 / (hi - lo)
        colours = ", ".join(f"{c} {at:.0f}%" for c, at in zip(MAP_COLOURS, stops, strict=True))
        bar = f'<i class="maxent-key-map" style="background:linear-gradient(90deg, {colours})"></i>'
        return f"{escape(scale.title)} {first} {bar} {last}"


def _cells(axis: Axis, grid: Array) -> tuple[Array, np.ndarray]:
    """Even positions along the axis where the grid reaches, and the grid's nearest index."""
    places = axis.place(grid)
    index = np.flatnonzero(np.isfinite(places))
    if len(index) < 2:
        return np.empty(0), index[:0]
    places = places[index]
    lo = max(axis.lo, 1.5 * places[0] - 0.5 * places[1])
    hi = min(axis.hi, 1.5 * places[-1] - 0.5 * places[-2])
    even = lo + (hi - lo) * (np.arange(_MAP_CELLS * (lo < hi)) + 0.5) / _MAP_CELLS
    return even, index[np.rint(np.interp(even, places, np.arange(len(index)))).astype(int)]


LAYERS: dict[type[Series], type[Layer]] = {
    Line: _LineLayer,
    Verticals: _VerticalsLayer,
    Band: _BandLayer,
    Ranges: _RangesLayer,
    Points: _PointsLayer,
    HeatMap: _HeatMapLayer,
}

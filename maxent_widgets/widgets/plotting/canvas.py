"""A bqplot figure that shows a chart, with a heading, a legend, zoom and readable ticks."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from html import escape
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np

from ...axis import Axis
from ...figures.chart import Chart, HeatMap, Points
from .. import light
from ..layout import mark, styled
from ..panel import release
from .handle import Handle
from .layers import LAYERS, Layer, Stage, look, send
from .zoom import Zoom

# The figure is the plot area alone and its axes spill into this margin. With margins of its own,
# a figure that is drawn while hidden has a negative size, which the browser reports as errors.
_MARGIN = "8px 16px 38px 62px"
HIGH, LOW = 256, 190  # px, with the margin


class _LabelledAxis(bq.Axis):
    tick_values: Any
    _shown: tuple[Axis, bool] | None = None

    def show(self, axis: Axis, ticked: bool) -> None:
        if self._shown == (axis, ticked):
            return
        self._shown = (axis, ticked)
        positions, texts = axis.ticks() if ticked else (np.zeros(1), [" "])
        with self.scale.hold_sync():
            self.scale.min, self.scale.max = axis.lo, axis.hi
        with self.hold_sync():
            self.label = axis.title if ticked else axis.label
            self.label_offset = "31px" if self.side != "left" else "48px" if ticked else "10px"
            if not np.array_equal(self.tick_values, positions):
                self.tick_values = positions
            self.tick_labels = dict(zip(map(_javascript_text, positions), texts, strict=True))

    def get_state(self, *args: Any, **kwargs: Any) -> dict[str, Any]:
        """The browser must hear of tick_labels before tick_values, or it shows the old labels."""
        return dict(sorted(super().get_state(*args, **kwargs).items()))


class Canvas(light.VBox):
    """Both scales are linear and log axes are drawn by `Axis`, because bqplot's own log scale
    goes blank at zero and cannot be switched on a live figure.
    """

    def __init__(self, tools: Sequence[w.Widget] = (), height: int = HIGH) -> None:
        self.x_axis, self.y_axis = Axis(), Axis()  # as shown
        self.chart = Chart("")  # as given
        self.on_pick: Callable[[int], None] = lambda number: None
        self._layers: dict[tuple[object, ...], Layer] = {}
        self._catcher: list[bq.Scatter] = []
        self._handles: list[Handle] = []
        self._tooltip: bq.Tooltip | None = None
        self._drawing = threading.RLock()
        scales = {key: bq.LinearScale(min=0, max=1, allow_padding=False) for key in "xy"}
        self._stage = Stage(scales, self._shared_tooltip, lambda number: self.on_pick(number))
        self._heading = styled(light.HTML(), "heading")
        self._legend = styled(light.HTML(), "legend")
        self.figure = bq.Figure(
            axes=[_LabelledAxis(scale=scales["x"]), _LabelledAxis(scale=scales["y"], side="left")],
            scale_x=scales["x"],
            scale_y=scales["y"],
            fig_margin=dict.fromkeys(("top", "bottom", "left", "right"), 0),
            padding_y=0,
            layout=w.Layout(height=f"{height - 46}px", margin=_MARGIN),
        )
        self.zoom = Zoom(self.figure, scales)
        self.zoom.changed = lambda _: self.show(self.chart)
        self.zoom.was_reset = lambda: self.show(self.chart)
        top = styled(light.HBox([self._heading, *tools]), "plot-top")
        foot = styled(light.HBox([self._legend, *self.zoom.buttons]), "plot-foot")
        super().__init__([top, self.figure, foot])
        styled(self, "plot")
        self.show(Chart("", note="Working…"))

    @property
    def layers(self) -> list[Layer]:
        return list(self._layers.values())

    def show(self, chart: Chart, *, x_is_zoomed: bool = False) -> None:
        with self._drawing:
            if self.comm is None:  # closed while the chart was being worked out
                return
            self.chart = chart
            mark(self, "empty", chart.blank)
            if not chart.blank:
                axes = self.zoom.applied(chart.x_axis, chart.y_axis, x_is_zoomed)
                self.x_axis, self.y_axis = axes
                self.figure.axes[0].show(self.x_axis, True)
                self.figure.axes[1].show(self.y_axis, chart.y_ticks)
            keys = self._show_series(replace(chart, x_axis=self.x_axis, y_axis=self.y_axis))
            legend = f"<span><b>{escape(chart.where)}</b></span>" if chart.where else ""
            legend += "".join(
                f"<span>{''.join(keys[series] for series in entry)} {escape(label)}</span>"
                for label, entry in chart.legend.items()
            )
            maps = [
                series for series in chart.series if isinstance(series, HeatMap) and series.x.size
            ]
            legend += "".join(f"<span>{keys[series]}</span>" for series in maps)
            mark(self, "mapped", maps)
            note = f'<p class="maxent-note">{escape(chart.note)}</p>' if chart.note else ""
            self._heading.value, self._legend.value = escape(chart.title), legend + note

    def _show_series(self, chart: Chart) -> dict[object, str]:
        """Give each series a layer, and return their samples for the legend."""
        turns: Counter[tuple[object, ...]] = Counter()
        used: dict[tuple[object, ...], Layer] = {}
        for series in chart.series:
            turns[style := look(series)] += 1
            key = (style, turns[style])
            used[key] = self._layers.get(key) or LAYERS[type(series)](series, self._stage)
            used[key].show(series, chart)
        idle = {key: layer for key, layer in self._layers.items() if key not in used}
        for layer in idle.values():
            layer.clear()
        if used.keys() - self._layers.keys():  # a change of order has the browser rebuild them
            self._layers = idle | used
        for handle in self._handles:
            handle.place(self.x_axis, self.y_axis)
        self._mount()
        return {layer.series: layer.key() for layer in used.values()}

    def _mount(self) -> None:
        marks = [mark for layer in self._layers.values() for mark in layer.marks]
        self.figure.marks = [*self._catcher, *marks, *(handle.mark for handle in self._handles)]

    def _shared_tooltip(self) -> bq.Tooltip:
        if self._tooltip is None:
            self._tooltip = bq.Tooltip(fields=["name"], show_labels=False)
            styled(self._tooltip, "tooltip")
        return self._tooltip

    def clear(self) -> None:
        """Release the marks of every series shown so far."""
        with self._drawing:
            marks = [mark for layer in self._layers.values() for mark in layer.marks]
            self._layers, self._tooltip = {}, None
            self._mount()
            release(*marks, keep=self)

    def on_click(self, callback: Callable[[float, float], None]) -> None:
        """`callback` gets the positions along the two axes."""
        # Only a scatter that adds a point at each click learns where the click was.
        catcher = bq.Scatter(
            scales=self._stage.scales,
            interactions={"click": "add"},
            default_size=0,
            enable_hover=False,
        )

        def caught(change: dict[str, Any]) -> None:
            if len(catcher.x) and len(catcher.y):
                x, y = float(catcher.x[-1]), float(catcher.y[-1])
                send(catcher, (), ())
                callback(x, y)

        catcher.observe(caught, ["x", "y"])
        self._catcher.append(catcher)
        self.add_class("maxent-clickable")
        self._mount()

    def add_handle(self, moved: Callable[[float], None]) -> Handle:
        self._handles.append(Handle(self._stage.scales, moved))
        self._mount()
        return self._handles[-1]

    def nearest(self, x: float, y: float) -> int | None:
        """The number of the measurement under a click, if there is one."""
        # About five pixels, in a plot that is three times as wide as it is high.
        found, least = None, 0.028
        for series in self.chart.series:
            if isinstance(series, Points) and series.numbers is not None and series.x.size:
                across = self.x_axis.share(self.x_axis.place(series.x)) - self.x_axis.share(x)
                up = self.y_axis.share(self.y_axis.place(series.y)) - self.y_axis.share(y)
                distance = np.nan_to_num(np.hypot(3 * across, up), nan=np.inf)
                if distance.min() < least:
                    found, least = int(series.numbers[distance.argmin()]), distance.min()
        return found


def _javascript_text(number: float) -> str:
    """bqplot looks a tick's label up under the text that JavaScript makes of the number."""
    if number == 0 or 1e-6 <= abs(number) < 1e21:
        return np.format_float_positional(number + 0.0, trim="-")
    return np.format_float_scientific(number, trim="-", exp_digits=1)

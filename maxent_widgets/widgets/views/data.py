"""The readings, with the fit and its credible band."""

from collections.abc import Sequence
from dataclasses import replace

import ipywidgets as w

from ...figures.chart import MOST_SYMBOLS
from ...figures.charts.data import TITLE, data
from ..controls.picker import Picker
from ..inputs import switch
from ..live.frame import Focus, Frame
from ..plotting.focus_list import FocusList
from .plot_view import SettingView


class DataView(SettingView):
    """Click the plot to choose a setting, or a point to exclude or include it."""

    _name, _title = "data", TITLE

    def _build(self) -> Sequence[w.Widget]:
        self._log_s = switch("log s", "Logarithmic readings")
        self._log_s.observe(lambda change: self._link.point(log_s=change["new"]), "value")
        self._picker = Picker(self._link, self._act)
        tools = [*self._axis_tools(), self._log_s, self._picker.switch]
        self._channel: FocusList | None = None
        if names := self._link.experiment.channels:
            self._channel = FocusList("", "The channels to plot", self._show_channel)
            self._channel.name([(None, "all"), *enumerate(names)])
            tools.insert(0, self._channel.box)
        self._make_canvas(tools).on_pick = self._pick
        return [self._canvas, self._picker.bar, self._outcome_box()]

    def _show_channel(self, channel: int | None) -> None:
        self._link.point(channel=channel)

    def _follow(self, focus: Focus) -> None:
        super()._follow(focus)
        if self._channel:
            self._channel.follow(focus.channel)

    def _draw_last(self, frame: Frame) -> None:
        self._picker.draw(frame)
        self._log_s.description = f"log {frame.snapshot.labels.s_label}"
        chart = data(frame, self._log_s.value)
        if not frame.snapshot.measurements and frame.query is not None:
            chart = replace(chart, note=f"{chart.note} The first is due at the dashed line.")
        self._show_along_t(frame, chart)

    def _clicked(self, x: float, y: float) -> None:
        dotted = len(self._link.experiment.snapshot().measurements) > MOST_SYMBOLS
        if dotted and (number := self._canvas.nearest(x, y)) is not None:
            self._link.point(picked=number, chosen=self._setting_at(x))
        else:
            super()._clicked(x, y)

    def _pick(self, number: int) -> None:
        self._link.point(picked=None if number == self._link.focus.picked else number)

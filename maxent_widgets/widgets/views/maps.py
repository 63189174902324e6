"""The fit and the gain over two settings, side by side."""

from collections.abc import Callable, Sequence
from functools import partial

import ipywidgets as w

from ...figures.chart import Chart
from ...figures.charts.maps import FIT_TITLE, GAIN_TITLE, Window, fit_map, gain_map
from .. import light
from ..inputs import switch
from ..layout import group, hint, row, show, styled
from ..live.frame import Focus, Frame
from ..live.notice import explain
from ..live.view import View
from ..plotting.canvas import Canvas
from ..plotting.focus_list import FocusList
from .plot_view import pointed_at

_HEIGHT = 270


class MapView(View):
    """Click either map to choose a setting. Any further settings stay at the marked values."""

    _name = "maps"

    def _build(self) -> Sequence[w.Widget]:
        link = self._link
        self._several = link.experiment.snapshot().layout.several
        if not self._several:
            return [hint("A map needs two settings or more. For one, use DataView.")]
        self._lists = [
            FocusList("across", "The horizontal axis", lambda i: self._turn(along=i)),
            FocusList("up", "The vertical axis", lambda i: self._turn(across=i)),
        ]
        self._logs = [switch("log", "A logarithmic axis") for _ in self._lists]
        for side, box in enumerate(self._logs):
            box.observe(lambda change, side=side: self._set_log(side, change["new"]), "value")
        self._channel = FocusList("", "The channel to map", lambda k: link.point(mapped=k))
        self._channel.name(list(enumerate(link.experiment.channels or ())))
        show(self._channel.box, link.experiment.channels)
        self._maps = [
            _Map(self, "fit-map", FIT_TITLE, fit_map, [self._channel.box]),
            _Map(self, "gain-map", GAIN_TITLE, gain_map, []),
        ]
        axes = (group(one.box, log) for one, log in zip(self._lists, self._logs, strict=True))
        advice = hint("Click a map to choose a setting, then type its reading or press Override.")
        return [styled(light.Box([one.canvas for one in self._maps]), "pair"), row(*axes, advice)]

    def _turn(self, **axes: int) -> None:
        self._link.point(**vars(self._link.focus.turned(**axes)))

    def _set_log(self, side: int, log: bool) -> None:
        focus = self._link.focus
        if focus.is_log(setting := (focus.along, focus.across)[side]) != log:
            self._link.point(**vars(focus.with_log(setting, log)))

    def _follow(self, focus: Focus) -> None:
        if not self._several:
            return
        for side, setting in enumerate((focus.along, focus.across)):
            self._lists[side].follow(setting)
            self._logs[side].value = focus.is_log(setting)
        self._channel.follow(focus.mapped)

    def _draw(self, frame: Frame) -> None:
        if not self._several:
            return
        for one in self._lists:
            one.name(list(enumerate(frame.layout.each(frame.snapshot.labels.t_label, "labels"))))
        for shown in self._maps:
            shown.draw(frame)


class _Map:
    def __init__(
        self,
        view: MapView,
        name: str,
        title: str,
        chart: Callable[[Frame, Window], Chart],
        tools: Sequence[w.Widget],
    ) -> None:
        self._link, self._title, self._chart = view._link, title, chart
        self._frame: Frame | None = None
        self.canvas = canvas = styled(Canvas(tools, _HEIGHT), name)
        canvas.on_click(self._clicked)
        canvas.on_pick = self._clicked_reading
        canvas.zoom.changed = lambda _: self._link.schedule.redraw()
        canvas.zoom.was_reset = self._link.schedule.redraw

    def draw(self, frame: Frame) -> None:
        try:
            chart = self._chart(frame, partial(self.canvas.zoom.applied, x_is_zoomed=False))
        except Exception as error:  # the other map may still be of use
            chart = Chart(self._title, note=explain(error))
        self._frame = None if chart.blank else frame
        self.canvas.show(chart)

    def _clicked(self, x: float, y: float) -> None:
        if frame := self._frame:
            places = (self.canvas.x_axis, x), (self.canvas.y_axis, y)
            self._link.point(chosen=pointed_at(frame, dict(zip(frame.pair, places, strict=True))))

    def _clicked_reading(self, number: int) -> None:
        """Readings crowd where the gain is high, so a click on one chooses its setting too."""
        if (frame := self._frame) and number < len(frame.recorded.t):
            pairs = zip(frame.domains, frame.recorded.t[number].tolist(), strict=True)
            chosen = frame.layout.joined([domain.nearest(t) for domain, t in pairs])
            self._link.point(chosen=chosen, picked=number)

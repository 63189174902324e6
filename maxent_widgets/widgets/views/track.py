"""Where a tracked parameter has been."""

from collections.abc import Sequence

import ipywidgets as w

from ...figures.charts.track import TITLE, track
from ..inputs import chooser, offer, switch
from ..layout import show
from ..live.frame import Frame
from ..plotting.canvas import LOW, Canvas
from .plot_view import PlotView

_LATEST = 500  # readings: a longer course would slow every frame


class TrackView(PlotView):
    """A tracked parameter at each reading, given all of them, with its 95% band."""

    _name, _title = "track", TITLE

    def _build(self) -> Sequence[w.Widget]:
        self._which = chooser("Show")
        self._whole = switch("whole run", f"All readings, and not only the latest {_LATEST}")
        self._redraw_on(self._which, self._whole)
        self._canvas = Canvas([self._whole, self._which], LOW)
        return [self._canvas]

    def _draw(self, frame: Frame) -> None:
        analysis, whole = frame.snapshot.analysis, self._whole.value
        names = list(analysis.setup.memory.track)
        which = self._which.value if self._which.value in names else next(iter(names), None)
        offer(self._which, names, which)
        show(self._which, len(names) > 1)
        show(self._whole, names and analysis.count > _LATEST)
        if self._is_new("plot", analysis, frame.snapshot.labels, which, whole):
            self._canvas.show(track(frame, which, None if whole else _LATEST))

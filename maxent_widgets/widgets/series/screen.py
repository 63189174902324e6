"""What `Dashboard(series)` shows: the series, and below it the chosen sample's dashboard."""

import threading
from collections.abc import Callable

from ...experiment.sequential import SequentialExperiment
from ...series.series import SampleSeries
from .. import light
from ..layout import styled
from ..live.link import Link
from ..live.notice import Notice, Question, explain
from ..panel import Panel
from ..switching import Arrival, is_working, objection
from .view import SeriesView


class SeriesScreen(Panel):
    """`sample` names the one on screen, and can be set. `close()` leaves the series open."""

    def __init__(
        self, series: SampleSeries, dashboard: Callable[[SequentialExperiment], Panel]
    ) -> None:
        self._series, self._dashboard = series, dashboard
        self._name: str | None = None
        self._experiment: SequentialExperiment | None = None
        self._is_fresh, self._switching = True, threading.RLock()
        self._question, self._arrival = Question(), Arrival()
        self._message = styled(light.HTML(), "notice")
        self._screen, top = light.VBox(), light.VBox()
        super().__init__([top, self._message, self._screen, self._arrival.box], "series")
        title = series.folder.name if series.folder else "Series"
        self._view: SeriesView | None = None
        self._view = SeriesView(
            series, title, self._choose, lambda: is_working(self._experiment), listed=self._follow
        )
        self.adopt(self._view)
        top.children = [self._view]
        self._follow()

    @property
    def sample(self) -> str | None:
        return self._name

    @sample.setter
    def sample(self, name: str) -> None:
        self._series.snapshot().outline.sample(name)
        self._choose(name)

    def _follow(self) -> None:
        """Only the user changes the sample. It may be renamed, removed or released, though."""
        with self._switching:
            now, shown = self._series.snapshot(), self._experiment
            if self._view is None or self.comm is None:
                return
            if self._is_fresh and now.samples:
                self._choose(next(iter(now.samples)))
            elif shown is not None:
                members = dict(self._series._keeper.experiments)
                name = next((name for name, one in members.items() if one is shown), None)
                self._show(name, shown if name is not None else None)

    def _choose(self, name: str) -> None:
        with self._switching:
            notice, self._is_fresh = Notice(), False
            if name != self._name and self._experiment is not None:
                notice = objection(self._question, name, self._experiment)
            if not notice.text:
                try:
                    self._show(name, self._series[name])
                except Exception as error:
                    notice = Notice(explain(error))
            self._message.value = notice.html()
            self._arrival.done(self._experiment)

    def _show(self, name: str | None, experiment: SequentialExperiment | None) -> None:
        if (earlier := self._experiment) is not experiment:
            if earlier is not None:
                Link.of(earlier).stop()
            dashboards, self._screen.children = self._screen.children, []
            for dashboard in dashboards:
                dashboard.close()
            self._experiment = experiment
            if experiment is not None:
                self.adopt(dashboard := self._dashboard(experiment))
                self._screen.children = [dashboard]
        self._name = name
        if self._view is not None:
            self._view.point(name)

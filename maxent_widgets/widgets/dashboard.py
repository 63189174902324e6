"""The controls and every view of an experiment, on one screen."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as w

from ..experiment.sequential import SequentialExperiment
from ..series.series import SampleSeries
from . import light
from .layout import styled
from .live.frame import Frame
from .live.view import View
from .panel import Slot
from .series.screen import SeriesScreen
from .views.batch import BatchView
from .views.checks import ChecksView
from .views.controls import Controls
from .views.data import DataView
from .views.errors import ErrorsView
from .views.estimates import EstimatesView
from .views.files import FilesView
from .views.gain import GainView
from .views.log import LogView
from .views.maps import MapView
from .views.models import ModelsView
from .views.offer import UploadOffer
from .views.posterior import PosteriorView
from .views.predictive import PredictiveView
from .views.queries import QueriesView
from .views.readings import ReadingsView
from .views.residuals import ResidualsView
from .views.spectrum import SpectrumView
from .views.track import TrackView

_TABS = {
    "Queries": QueriesView,
    "Errors": ErrorsView,
    "Residuals": ResidualsView,
    "Checks": ChecksView,
    "Models": ModelsView,
    "Readings": ReadingsView,
    "Batch": BatchView,
    "Log": LogView,
    "Files": FilesView,
}


class Dashboard(View):
    """Says where to measure next and why, takes the readings, and shows the answer so far.

    It follows the experiment, whoever changes it. `close()` releases its widgets.
    For a `SampleSeries` it has the table and the plot, above the chosen sample's dashboard.
    """

    _name = "dashboard"

    def __new__(cls, experiment: SequentialExperiment | SampleSeries, *_: Any, **__: Any) -> Any:
        if isinstance(experiment, SampleSeries):
            return SeriesScreen(experiment, cls)
        return super().__new__(cls)

    def _build(self) -> Sequence[w.Widget]:
        experiment = self._link.experiment
        # Views are drawn in the order in which they are made: what to do next comes first.
        controls = Controls(experiment)
        maps = [MapView(experiment)] if experiment.snapshot().layout.own.several else []
        data = DataView(experiment)
        estimates, posterior = EstimatesView(experiment), PosteriorView(experiment)
        plots = [data, posterior, GainView(experiment), PredictiveView(experiment)]
        offer = [] if experiment.snapshot().measurements else [UploadOffer(experiment)]
        self._views: dict[int, View] = {}
        self._tabs = w.Tab([styled(light.VBox(), "lazy") for _ in _TABS], titles=tuple(_TABS))
        if experiment.outstanding:
            self._tabs.selected_index = list(_TABS).index("Batch")
        self._tabs.observe(self._show_tab, "selected_index")
        self._show_tab()
        grid, tabs = styled(light.Box(plots), "grid"), styled(self._tabs, "tabs")
        self._extra = Slot()
        return [controls, *offer, estimates, self._extra, *maps, grid, tabs]

    def _draw(self, frame: Frame) -> None:
        """A track or a spectrum, never both, is built when it is first needed."""
        setup = frame.snapshot.setup
        kind = TrackView if setup.memory.track else SpectrumView if setup.has_spectrum else None
        if kind and not any(isinstance(view, kind) for view in self._extra.held):
            self._extra.held += (view := kind(self._link.experiment),)
            self.adopt(view)
            if kind is SpectrumView:  # its delays span decades
                self._link.point(**vars(self._link.focus.with_log(0, True)))
        self._extra.children = tuple(view for view in self._extra.held if type(view) is kind)

    def _show_tab(self, _: object = None) -> None:
        """A tab's view is built when it is first opened."""
        selected = self._tabs.selected_index
        with self._link.schedule.held():
            if selected is not None and selected not in self._views:
                view = _TABS[self._tabs.titles[selected]](self._link.experiment)
                self.adopt(view)
                self._views[selected], self._tabs.children[selected].children = view, [view]
            for index, view in self._views.items():
                view._shown = index == selected

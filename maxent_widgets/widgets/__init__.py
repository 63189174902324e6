"""The dashboard and its parts. Each takes an experiment, and views of one experiment are linked."""

from .dashboard import Dashboard
from .plotting.plot import Plot
from .views.batch import BatchView
from .views.checks import ChecksView
from .views.comparison import ComparisonView
from .views.controls import Controls
from .views.data import DataView
from .views.errors import ErrorsView
from .views.estimates import EstimatesView
from .views.files import FilesView
from .views.gain import GainView
from .views.log import LogView
from .views.maps import MapView
from .views.models import ModelsView
from .views.posterior import PosteriorView
from .views.predictive import PredictiveView
from .views.queries import QueriesView
from .views.readings import ReadingsView
from .views.residuals import ResidualsView
from .views.spectrum import SpectrumView
from .views.track import TrackView

__all__ = [
    "BatchView",
    "ChecksView",
    "ComparisonView",
    "Controls",
    "Dashboard",
    "DataView",
    "ErrorsView",
    "EstimatesView",
    "FilesView",
    "GainView",
    "LogView",
    "MapView",
    "ModelsView",
    "Plot",
    "PosteriorView",
    "PredictiveView",
    "QueriesView",
    "ReadingsView",
    "ResidualsView",
    "SpectrumView",
    "TrackView",
]

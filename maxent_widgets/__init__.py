"""Where should I measure next? Sequential maximum-entropy experiments."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import models
    from .design.domain import Domain
    from .design.query import Query
    from .experiment.sequential import SequentialExperiment
    from .generator import MaxEntGenerator
    from .instruments.reading import Reading
    from .instruments.simulator import Simulator
    from .instruments.visa import VisaInstrument
    from .series.series import SampleSeries
    from .studies.comparison import compare
    from .tables.reader import read_table
    from .widgets.dashboard import Dashboard
    from .widgets.setup.app import Setup

__version__ = "0.1.0"
__all__ = [
    "Dashboard",
    "Domain",
    "MaxEntGenerator",
    "Query",
    "Reading",
    "SampleSeries",
    "SequentialExperiment",
    "Setup",
    "Simulator",
    "VisaInstrument",
    "compare",
    "models",
    "read_table",
]

# Names load on first use, so that a script never pays for the widget libraries.
_HOMES = {
    "Dashboard": ".widgets.dashboard",
    "Domain": ".design.domain",
    "MaxEntGenerator": ".generator",
    "Query": ".design.query",
    "Reading": ".instruments.reading",
    "SampleSeries": ".series.series",
    "SequentialExperiment": ".experiment.sequential",
    "Setup": ".widgets.setup.app",
    "Simulator": ".instruments.simulator",
    "VisaInstrument": ".instruments.visa",
    "compare": ".studies.comparison",
    "read_table": ".tables.reader",
}


def __getattr__(name: str) -> Any:
    if name in ("models", "widgets"):
        return import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

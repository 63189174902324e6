"""An experiment as plain data, from which both the real thing and its script are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ... import models
from ...experiment.events import Reading
from ...experiment.intake import Columns, Instrument
from ...experiment.sequential import SequentialExperiment
from ...experiment.snapshot import Snapshot
from ...instruments.simulator import Simulator
from ...instruments.visa import VisaInstrument
from ...models.base import Separable

Arguments = Mapping[str, Any]


@dataclass(frozen=True)
class Visa:
    library: str
    resource: Arguments  # of open_resource
    commands: Arguments  # of VisaInstrument

    def open(self) -> tuple[VisaInstrument, Any]:
        """The instrument, and the resource that has to be closed after it."""
        try:
            import pyvisa
        except ImportError:
            raise RuntimeError("This needs PyVISA: pip install pyvisa pyvisa-py") from None
        try:
            resource = pyvisa.ResourceManager(self.library).open_resource(**self.resource)
        except Exception as error:  # each back end has its own kinds
            cause = str(error).strip().splitlines()[-1:] or [type(error).__name__]
            address = self.resource["resource_name"]
            raise ConnectionError(f"{address} could not be opened: {cause[0]}") from error
        try:
            return VisaInstrument(resource, **self.commands), resource
        except BaseException:
            resource.close()
            raise


@dataclass(frozen=True)
class Recipe:
    kind: str  # a name in `models`
    model_arguments: Arguments
    options: Arguments  # of SequentialExperiment
    simulator: Arguments | None = None
    visa: Visa | None = None

    def model(self) -> Separable:
        built: Separable = getattr(models, self.kind)(**self.model_arguments)
        return built

    def connect(self, now: Snapshot) -> tuple[Instrument | None, Any]:
        """What takes the next readings, and a resource to close afterwards if it has one."""
        if self.visa:
            return self.visa.open()
        if not self.simulator:
            return None, None
        sample = Simulator(self.model(), **self.simulator, seed=now.state.settings.seed)
        for t in simulated_so_far(now):  # or the same noise would come again
            sample(t)
        return sample, None

    def build(self, data: Columns | None = None) -> SequentialExperiment:
        if data is None:
            return SequentialExperiment(self.model(), **self.options)
        return SequentialExperiment.from_data(self.model(), *data, **self.options)


def simulated_so_far(now: Snapshot) -> list[Any]:
    """The settings at which the simulator has drawn, also for readings that were taken back."""
    return [event.t for event in now.history if isinstance(event, Reading) and event.simulated]

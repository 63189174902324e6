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
class Recipe:
    kind: str  # a name in `models`
    model_arguments: Arguments
    options: Arguments  # of SequentialExperiment
    simulator: Arguments | None = None
    visa: Arguments | None = None  # of VisaInstrument

    def model(self) -> Separable:
        built: Separable = getattr(models, self.kind)(**self.model_arguments)
        return built

    def instrument(self, now: Snapshot) -> Instrument | None:
        """What takes the next readings of this run."""
        if not self.simulator:
            return VisaInstrument(**self.visa) if self.visa else None
        sample = Simulator(self.model(), **self.simulator, seed=now.state.settings.seed)
        for t in simulated_so_far(now):  # or the same noise would come again
            sample(t)
        return sample

    def build(self, data: Columns | None = None) -> SequentialExperiment:
        if data is None:
            return SequentialExperiment(self.model(), **self.options)
        options = dict(self.options)
        if "budget" in options:  # the samples that can still be taken
            options["budget"] += len(data[0])
        return SequentialExperiment.from_data(self.model(), *data[:3], beyond=data[3], **options)


def simulated_so_far(now: Snapshot) -> list[Any]:
    """The settings at which the simulator has drawn, also for readings that were taken back."""
    return [event.t for event in now.history if isinstance(event, Reading) and event.simulated]

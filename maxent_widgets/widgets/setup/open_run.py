"""A kept run while a page has it open, with the instrument that belongs to it."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ...design.goal import check_goal
from ...experiment.inheritance import inherit_remedies, without_remedies
from ...experiment.intake import Columns
from ...experiment.plans import most_readings
from ...experiment.sequential import SequentialExperiment
from ...instruments.visa import VisaInstrument
from .answers import Draft
from .fields import Answers
from .recipe import Recipe
from .script import script
from .shelf import Shelf
from .visa_part import typed_visa

_RUN_ENDED = (
    "A Run was under way in another page, or in one that is gone, and has been stopped. "
    "All its readings are kept. Press Run to go on."
)


class Change(NamedTuple):
    name: str
    labels: tuple[Any, ...]
    domain: Any
    visa: Answers  # empty if the run has no such instrument
    goal: str | list[str] | None
    samples: int | None


@dataclass
class OpenRun:
    experiment: SequentialExperiment
    journal: Path
    answers: Answers | None  # None if a program started the run

    @classmethod
    def begin(
        cls, shelf: Shelf, name: str, answers: Answers, recipe: Recipe, data: Columns | None = None
    ) -> "OpenRun":
        experiment, journal = recipe.build(data), None
        instrument = experiment.instrument = recipe.instrument(experiment.snapshot())
        try:
            if isinstance(instrument, VisaInstrument):
                instrument.open()
            journal = shelf.reserve(name)
            shelf.keep_answers(journal, answers)
            experiment.save(journal)
        except BaseException:
            _hang_up(instrument)
            if journal is not None and not journal.stat().st_size:
                journal.unlink()
            raise
        return cls(experiment, journal, answers)

    @classmethod
    def reopen(cls, shelf: Shelf, journal: Path, read_only: bool) -> "OpenRun":
        answers = shelf.answers(journal)
        if read_only:
            return cls(SequentialExperiment.load(journal, read_only=True), journal, answers)
        run = cls(shelf.resume(journal), journal, answers)
        if shelf.note_running(journal, False):
            warnings.warn(_RUN_ENDED, stacklevel=1)
        if recipe := run._recipe():  # an address is opened when a reading is due
            run.experiment.instrument = recipe.instrument(run.experiment.snapshot())
        return run

    @property
    def is_simulated(self) -> bool:
        is_set_up_so = (self.answers or {}).get("source") == "simulated"
        return is_set_up_so or self.experiment.snapshot().simulated

    def sibling(self, shelf: Shelf, name: str, keeps_remedies: bool) -> "OpenRun":
        """A new run with no readings, set up as this one was."""
        run = self._twin(shelf, name)
        if keeps_remedies:
            inherit_remedies(run.experiment, self.experiment.snapshot())
        with suppress(ValueError):  # it may be about a parameter that a remedy brought
            run.experiment.goal = self.experiment.goal
        return run

    def _twin(self, shelf: Shelf, name: str) -> "OpenRun":
        if self.answers is not None and (recipe := self._recipe()):
            source = self.answers.get("source", "typed").replace("table", "typed")
            return self.begin(shelf, name, {**self.answers, "source": source}, recipe)
        snapshot = without_remedies(self.experiment.snapshot())
        setup, settings = snapshot.analysis.setup, snapshot.state.settings
        experiment = SequentialExperiment(
            setup.models,
            start=settings.start,
            domain=settings.domain,
            noise=setup.noise,
            shots=setup.shots,
            channels=settings.channels or None,
            drift=setup.drift,
            resolution=setup.resolution,
            **setup.memory.in_force,
            guard=snapshot.guard,
            goal=snapshot.goal,
            budget=None if snapshot.has_cost else snapshot.state.budget,
            max_readings=snapshot.state.max_readings,
            **settings.labels._asdict(),
        )
        experiment.save(journal := shelf.reserve(name))
        return OpenRun(experiment, journal, None)

    def mend(self, shelf: Shelf, change: Change) -> None:
        name, now = shelf.usable_name(change.name, self.journal), self.experiment.snapshot()
        check_goal(now.analysis.setup, change.goal)
        if self.answers and change.visa and typed_visa(change.visa) != typed_visa(self.answers):
            instrument = VisaInstrument(**typed_visa(change.visa))
            _hang_up(self.experiment.instrument)
            instrument.open()
            self.experiment.instrument, self.answers = instrument, {**self.answers, **change.visa}
            shelf.keep_answers(self.journal, self.answers)
        self.experiment.domain = change.domain
        self.experiment.relabel(*change.labels)
        self.experiment.goal = change.goal
        if change.samples != most_readings(now):
            self._limit(shelf, change.samples)
        self.journal = shelf.move(self.journal, name, lambda _, new: self.experiment.save(new))

    def _limit(self, shelf: Shelf, samples: int | None) -> None:
        has_cost = self.experiment.snapshot().has_cost
        self.experiment.max_readings = samples if has_cost else None
        if not has_cost:
            self.experiment.budget = samples
        if self.answers is not None:
            self.answers = {**self.answers, "samples": str(samples or "")}
            shelf.keep_answers(self.journal, self.answers)

    def script(self) -> str:
        return script(self._recipe(), self.experiment.snapshot(), str(self.journal))

    def close(self) -> None:
        self.experiment.close()
        _hang_up(self.experiment.instrument)

    def _recipe(self) -> Recipe | None:
        """The answers, with the labels and the domain that the run has come to have."""
        if self.answers is None or (recipe := Draft(self.answers).recipe) is None:
            return None
        snapshot = self.experiment.snapshot()
        present = {"domain": snapshot.domain, **snapshot.labels._asdict()}
        return replace(recipe, options={**recipe.options, **present})


def _hang_up(instrument: object) -> None:
    if isinstance(instrument, VisaInstrument):
        instrument.close()

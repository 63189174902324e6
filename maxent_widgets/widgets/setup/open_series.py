"""A series while a page has it open, or the runs that were ticked to be compared."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ...experiment.sequential import SequentialExperiment
from ...series import storage
from ...series.outline import Outline
from ...series.series import SampleSeries
from ..series.conditions import Typed, needed_by, take_units, typed_conditions
from .members import memberships
from .open_run import OpenRun
from .shelf import Shelf


@dataclass
class OpenSeries:
    """It only follows the journals, but for that of the run which the page has open.

    A comparison is kept nowhere, and has its runs in `ticked`.
    """

    series: SampleSeries
    ticked: dict[Path, tuple[str, SequentialExperiment]] = field(default_factory=dict)

    @classmethod
    def load(cls, path: Path) -> "OpenSeries":
        return cls(SampleSeries.load(path.parent))

    @classmethod
    def begin(
        cls, shelf: Shelf, like: SequentialExperiment, in_folder: bool = True
    ) -> "OpenSeries":
        """With no samples. Those that a program adds later are set up `like` this one."""
        now = like.snapshot()
        settings, folder = now.state.settings, shelf.reserve_series() if in_folder else None
        options = {"start": settings.start, "domain": settings.domain, **now.labels._asdict()}
        options |= {"noise": now.setup.noise, "shots": now.setup.shots}
        return cls(SampleSeries(like.models, folder=folder, channels=like.channels, **options))

    @classmethod
    def comparing(cls, shelf: Shelf, journals: list[Path]) -> "OpenSeries":
        """Each run brings the conditions that it has in its own series, if their units agree."""
        runs = {one: SequentialExperiment.load(one, read_only=True) for one in journals}
        found, members = cls.begin(shelf, runs[journals[0]], False), memberships(shelf.folder)
        series = found.series
        for journal, experiment in runs.items():
            name, conditions = shelf.name(journal), dict[str, float | str]()
            if name in series.names:
                name = f"{journal.parent.name}/{name}"
            if member := members.get(journal):
                for key, value in member.sample.conditions.items():
                    series.units = {key: (unit := member.outline.units.get(key, ""))} | series.units
                    conditions |= {key: value} if series.units[key] == unit else {}
            series.add(name, conditions=conditions, experiment=experiment)
            found.ticked[journal] = name, experiment
        return found

    @property
    def path(self) -> Path | None:
        return self.series.folder and self.series.folder / storage.FILE

    @property
    def journals(self) -> dict[str, Path]:
        if (folder := self.series.folder) is None:
            return {name: journal for journal, (name, _) in self.ticked.items()}
        return {x.name: x.file(folder) for x in self.series.snapshot().outline.samples}

    def name_of(self, run: OpenRun | None) -> str | None:
        return next((x for x, path in self.journals.items() if run and path == run.journal), None)

    def refresh(self) -> None:
        self.series.refresh()
        for _, experiment in self.ticked.values():
            experiment.refresh()

    def kept(self, shelf: Shelf) -> "OpenSeries":
        """The comparison as a series, with its conditions and laws."""
        now, runs = self.series.snapshot(), dict(self.ticked.values())
        new = self.begin(shelf, next(iter(runs.values())))
        for one in now.outline.samples:
            new.series.add(one.name, conditions=one.conditions, experiment=runs[one.name])
            if one.left_out:
                new.series.leave_out(one.name)
        new.series._set({x: getattr(self.series, x) for x in ("units", "shared", "laws", "goal")})
        return new

    def add(self, name: str, run: OpenRun, typed: Typed) -> None:
        self.series.refresh()
        while name in self.series.names:  # of a run in another folder, which must keep its place
            name += "′"
        self.series.add(name, conditions=typed.conditions, experiment=run.experiment)
        take_units(self.series, typed)

    def attach(self, run: OpenRun) -> None:
        """The series takes the very run that is being measured, and is spared a second fit."""
        if self.path and not run.experiment.snapshot().read_only:
            self.series.refresh()
            if (name := self.name_of(run)) is not None:
                self.series.add(name, experiment=run.experiment)

    def release(self, run: OpenRun) -> None:
        if self.path and (name := self.name_of(run)) is not None:
            with suppress(KeyError):  # another page has just renamed it
                self.series.release(name)


def conditions_for(series: OpenSeries | None, text: str) -> Typed:
    """Those of a sample that is to join it."""
    if series is None or series.path is None:
        return typed_conditions(text, Outline([]))
    now = series.series.snapshot()
    return typed_conditions(text, now.outline, None, needed_by(now))

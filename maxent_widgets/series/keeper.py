"""The one place where a series changes: first in its folder, then in memory.

A sample's journal is only followed until that sample is asked for, so a series of a thousand
holds no thousand locks, and two processes can measure different samples.
"""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, TypeVar

from ..design.goal import check_goal
from ..experiment.assumptions import Rivals
from ..experiment.journal import ownership
from ..experiment.observable import Observable
from ..experiment.sequential import SequentialExperiment
from ..models.base import Separable
from ..models.storage import rebuild
from . import storage
from .links import aim_of, check_links, links_of, unit_clashes
from .outline import EVERY_OPTION, Outline, Sample
from .snapshot import SeriesSnapshot

Options = dict[str, Any]
Joining = dict[str, SequentialExperiment]
Change = Callable[[Outline], Outline]
_T = TypeVar("_T")

NOT_STORED = ("instrument", "cost", "move_cost", "progress")


class Keeper(Observable):
    """`given` has the options of this call, which also go to the samples that exist already.
    `own_laws` are those whose code a description cannot hold."""

    def __init__(
        self,
        folder: Path | None,
        outline: Outline,
        models: Sequence[Separable],
        given: Options,
        own_laws: Sequence[Separable],
        read_only: bool = False,
    ) -> None:
        super().__init__()
        self.folder, self.given, self.read_only, self.closed = folder, given, read_only, False
        self.models, self.own_laws = Rivals(None, outline.models).models(models), list(own_laws)
        self.outline, self.laws = Outline(outline.models), dict[str, Separable]()
        self.experiments: dict[str, SequentialExperiment] = {}
        self.faults: dict[str, str] = {}
        self.own_options: dict[str, Options] = {}
        self.lock = threading.RLock()
        self._watched: dict[int, Callable[[], None]] = {}
        self._now: SeriesSnapshot | None = None
        self._catch_up(outline)

    def snapshot(self) -> SeriesSnapshot:
        with self.lock:
            known = (name for name in self.outline.by_name if name in self.experiments)
            samples = {name: self.experiments[name].snapshot() for name in known}
            now, faults = self._now, dict(self.faults)
            was = (now.samples, now.faults) if now and now.outline is self.outline else None
            if now is None or was != (samples, faults):
                now = SeriesSnapshot(self.outline, self.laws, samples, faults, self.folder)
            self._now = now
            return now

    def require_open(self) -> None:
        if self.read_only or self.closed:
            state = "was opened read-only" if self.read_only else "is closed"
            raise RuntimeError(f"This series {state}. To carry on, use SampleSeries.load(folder).")

    def amend(self, change: Change, joining: Joining | None = None) -> None:
        """`change` may put new samples' experiments into `joining`."""
        self.require_open()
        joining = {} if joining is None else joining
        with self.lock, storage.locked(self.folder) if self.folder else nullcontext():
            is_stored = self._read()
            before = aim_of(self.outline, links_of(self.outline, self.laws))
            outline = change(self.outline)
            laws = self.laws_of(outline)
            self.check(outline, laws, joining)
            if self.folder and not (is_stored and outline == self.outline):
                storage.write(self.folder, outline)
            self._catch_up(outline, joining)
            after = aim_of(outline, links_of(outline, laws))
            for name in joining if after == before else self.experiments:
                self._aim(name, after, before)
        self.notify()

    def check(self, outline: Outline, laws: Mapping[str, Separable], joining: Joining) -> None:
        """Only a change to them, or to the first samples, puts the links to the models: a remedy
        that renames a parameter must not bar every other change."""
        if joining:
            each = (self.experiments | joining).items()
            clashes = unit_clashes({name: one.snapshot().labels for name, one in each})
            for name in joining:
                if name in clashes and name not in self.experiments:
                    raise ValueError(f"{clashes[name]} A series needs the same units throughout.")
        old, samples = self.outline, [*joining.values(), *self.experiments.values()]
        before, after = ((one.shared, one.laws, one.goal) for one in (old, outline))
        if old.samples and before == after:
            samples = []
        elif not outline.samples:  # a trial, unless the first sample must bring more options
            try:
                samples = [SequentialExperiment(**self.options(outline, {}))]
            except ValueError:
                if "start" in outline.options:
                    raise
        check_links(outline, links_of(outline, laws), [one.snapshot().setup for one in samples])

    def with_instruments(self) -> list[str]:
        """Those that will get one when they are opened count too."""

        def has_one(name: str, experiment: SequentialExperiment) -> bool:
            if self.folder is None or _is_held(experiment):
                return experiment.instrument is not None
            return (self.given | self.own_options.get(name, {})).get("instrument") is not None

        return [name for name, one in self.experiments.copy().items() if has_one(name, one)]

    def close(self) -> None:
        with self.lock:
            self.closed = self.folder is not None
            for experiment in self.experiments.values():
                experiment.close()

    def options(self, outline: Outline, own: Options) -> Options:
        """For a new sample, with its model."""
        stored = {
            x: storage.decoded(v) for x, v in outline.options.items() if v != storage.FUNCTION
        }
        options = {"model": self.models} | stored | self.given | own
        if lost := outline.options.keys() - options.keys():
            raise ValueError(
                f"The series was made with a function as {min(lost)}=, which cannot be stored. "
                "Give it again."
            )
        return options

    def open(self, name: str, own: Options | None = None) -> SequentialExperiment:
        """The sample, ready to be measured, unless the series is closed or read-only."""
        with self.lock:
            sample, experiment = self.outline.sample(name), self.experiments.get(name)
            if self.read_only or self.closed:
                if experiment is None:
                    raise ValueError(self.faults[name])
                return experiment
            mine = self.own_options.get(name, {}) | (own or {})
            if experiment is None or (self.folder and not _is_held(experiment)):
                # A journal that is gone must not start afresh unseen.
                file = ownership.existing(self.file(sample))
                experiment = opened(file, self.reopening(sample, mine))
            elif own:
                _update(name, experiment, own, self.given | self.own_options.get(name, {}))
            else:
                return experiment
            self.own_options[name] = mine
            self._hold(name, experiment)
            self._aim(name, aim_of(self.outline, links_of(self.outline, self.laws)), None)
        self.notify()
        return experiment

    def release(self, name: str) -> None:
        with self.lock:
            sample = self.outline.sample(name)
            if self.folder and name in self.experiments:
                self.experiments[name].close()
                self._follow(sample)
        self.notify()

    def refresh(self) -> bool:
        with self.lock:
            before = self.snapshot()
            self._read()
            for sample in self.outline.samples if self.folder else ():
                experiment = self.experiments.get(sample.name)
                if experiment is None or experiment.journal is None:
                    self._follow(sample)
                else:
                    try:
                        experiment.refresh()
                    except (OSError, ValueError):
                        self._follow(sample)
            has_changed = self.snapshot() is not before
        if has_changed:
            self.notify()
        return has_changed

    def file(self, sample: Sample) -> Any:
        """None without a folder."""
        return self.folder and sample.journal and sample.file(self.folder)

    def _read(self) -> bool:
        """Take over what other processes have changed. False if there is no file."""
        if self.folder is None or not (self.folder / storage.FILE).exists():
            return False
        if (stored := storage.read(self.folder)) != self.outline:
            self._catch_up(stored)
        return True

    def laws_of(self, outline: Outline) -> dict[str, Separable]:
        if outline.laws is self.outline.laws:
            return self.laws
        try:
            return {name: rebuild(law, self.own_laws) for name, law in outline.laws.items()}
        except ValueError as error:
            if "model=" not in str(error):
                raise
            raise ValueError(
                "This series has a law of your own, whose code is not stored. Give laws= again."
            ) from None

    def _catch_up(self, outline: Outline, joining: Joining | None = None) -> None:
        """A sample stays the same one for as long as its journal does, whatever its name."""
        self.laws, old, joining = self.laws_of(outline), self.outline, joining or {}
        names = {one.journal or one.name: one.name for one in old.samples}
        then = {one.name: names.get(one.journal or one.name, "") for one in outline.samples}
        gone = self.experiments.keys() - then.values()
        for experiment in map(self.experiments.__getitem__, gone):
            self._watched.pop(id(experiment))()
        self.experiments = _renamed(self.experiments, then)
        self.faults = _renamed(self.faults, then)
        self.own_options = _renamed(self.own_options, then)
        self.outline = outline
        for sample in outline.samples:
            if sample.name in joining:
                self._hold(sample.name, joining[sample.name])
            elif not then[sample.name]:
                self._follow(sample)

    def _hold(self, name: str, experiment: SequentialExperiment | None) -> None:
        if (old := self.experiments.pop(name, None)) is not None:
            self._watched.pop(id(old))()
        if experiment is not None:
            self.experiments[name] = experiment
            self._watched[id(experiment)] = experiment.subscribe(self.notify)
            self.faults.pop(name, None)

    def _follow(self, sample: Sample) -> None:
        options = self.reopening(sample, self.own_options.get(sample.name, {}))
        code = {x: options.get(x) for x in ("model", "cost", "move_cost", "progress")}
        noise = options["noise"] if callable(options.get("noise")) else None
        try:
            found = SequentialExperiment.load(
                self.file(sample), noise=noise, read_only=True, **code
            )
        except (OSError, ValueError) as error:
            found, self.faults[sample.name] = None, str(error)
        self._hold(sample.name, found)

    def reopening(self, sample: Sample, own: Options) -> Options:
        """The options of this call, but for those in which the sample has gone its own way."""
        options = {"model": self.models} | self.given
        if EVERY_OPTION in sample.own:
            has_code = any(one["kind"] in ("Function", "Model") for one in self.outline.models)
            options = {x: v for x, v in options.items() if x in NOT_STORED + ("model",) * has_code}
        return (
            {"model": None, "noise": None}
            | {x: v for x, v in options.items() if x not in sample.own}
            | own
        )

    def _aim(self, name: str, aim: tuple[str, ...] | None, earlier: tuple[str, ...] | None) -> None:
        """A goal that the user gave a sample stays, as does that of one without the quantity."""
        experiment, now = self.experiments[name], self.experiments[name].snapshot()
        if "goal" in self.outline.sample(name).own or (aim is None and now.goal != earlier):
            return
        with suppress(ValueError, RuntimeError):  # one that is not open gets it when it opens
            if now.goal != (wanted := check_goal(now.setup, "model" if aim == ("model",) else aim)):
                experiment.goal = wanted


def opened(journal: Path, options: Options) -> SequentialExperiment:
    """A goal is checked against the model, which may be the journal's."""
    goal = options.pop("goal", None)
    experiment = SequentialExperiment(journal=journal, **options)
    if goal is not None:
        experiment.goal = goal
    return experiment


def _renamed(by_old_name: Mapping[str, _T], then: Mapping[str, str]) -> dict[str, _T]:
    return {name: by_old_name[old] for name, old in then.items() if old in by_old_name}


def _is_held(experiment: SequentialExperiment) -> bool:
    """One that a newer series has taken over stays as it is, and says so when it is used."""
    now = experiment.snapshot()
    return now.superseded or not (now.read_only or now.journal is None)


def _update(name: str, experiment: SequentialExperiment, own: Options, earlier: Options) -> None:
    """Options that are given again, to a sample that is open."""
    changed = {
        x: v for x, v in own.items() if storage.encoded(v) != storage.encoded(earlier.get(x))
    }
    changed |= {x: own[x] for x in ("instrument",) if x in own}
    if fixed := [x for x in changed if not getattr(getattr(SequentialExperiment, x, 0), "fset", 0)]:
        raise ValueError(f"The sample {name!r} is open already, so {fixed[0]}= cannot change.")
    for option, value in changed.items():
        setattr(experiment, option, value)

"""The public front of a series. It checks arguments and delegates, and works out nothing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from inspect import signature
from itertools import count
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from ..checks import positive_number, whole_number
from ..design.query import NoQueryLeft, Query
from ..experiment.assumptions import Rivals
from ..experiment.exports import delivered
from ..experiment.journal.ownership import located
from ..experiment.sequential import FileName, Models, Precision, SequentialExperiment
from ..experiment.settings import check_budget
from ..experiment.warning import warn
from ..inference.results.estimates import Estimate
from ..inference.results.quantity import Quantity
from ..inference.setup import model_tuple
from ..models.base import Separable
from ..progress import following_progress, progress_bar
from . import exports, planning, roster, storage
from .findings import SeriesFinding
from .keeper import Keeper, Options
from .links import check_laws, check_quantities, is_joint
from .outline import (
    Conditions,
    Outline,
    check_change_cost,
    check_conditions,
    check_name,
    check_texts,
    check_units,
)
from .snapshot import SeriesSnapshot

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CHECKS: dict[str, Callable[[Any], Any]] = {
    "shared": lambda names: check_texts(() if names is None else names, "shared"),
    "laws": lambda laws: {x: Rivals((y,)).described[0] for x, y in check_laws(laws or {}).items()},
    "goal": lambda goal: None if goal is None else check_texts(goal, "goal") or None,
    "budget": check_budget,
    "change_cost": check_change_cost,
    "units": lambda units: check_units(units or {}),
}


def _setting(name: str, meaning: str) -> Any:
    def read(self: "SampleSeries") -> Any:
        value = self._keeper.laws if name == "laws" else getattr(self._keeper.outline, name)
        return dict(value) if isinstance(value, Mapping) else value

    def write(self: "SampleSeries", value: object) -> None:
        self._set({name: value})

    return property(read, write, doc=f"{meaning} Can be set.")


@following_progress
class SampleSeries:
    """Several samples, each an ordinary experiment, with one table and laws across them.

    folder: where the series and each sample's journal are kept. If it has a series, that resumes.
    shared: the parameters that have one value for all samples.
    laws: by parameter, a model that it follows, whose settings are the samples' conditions.
    goal: a parameter of a law, a shared one, or a quantity of each sample; or a list of one kind.
    budget: all that the samples may spend together: a number of readings, or with `cost` the total.
    change_cost: the price of going to another sample, in the same units.
    units: those of the conditions and of the laws' parameters, by name.
    options: those of `SequentialExperiment`, for every sample.

    A bad value raises ValueError, a call out of turn RuntimeError, and nothing changes.
    """

    def __init__(
        self,
        model: Models,
        *,
        folder: FileName | None = None,
        shared: str | Sequence[str] = (),
        laws: Mapping[str, Separable] | None = None,
        goal: str | Sequence[str] | None = None,
        budget: float | None = None,
        change_cost: float | None = None,
        units: Mapping[str, str] | None = None,
        **options: Any,
    ) -> None:
        _check_options(options, "SampleSeries")
        given: Options = {"laws": laws, "goal": goal, "budget": budget, "units": units}
        given["change_cost"] = change_cost
        given = {name: value for name, value in given.items() if value is not None}
        given |= {} if isinstance(shared, tuple) and not shared else {"shared": shared}
        models, path = model_tuple(model), None if folder is None else _located(folder)
        outline = Outline(Rivals(models).described)
        if path and (path / storage.FILE).exists():
            described, outline = outline.models, storage.read(path)
            if described != outline.models:
                raise ValueError(
                    f"The series in {path} was made for another model than "
                    f"{', '.join(one.name for one in models)}, or with other priors. Open it with "
                    "SampleSeries.load, or name another folder."
                )
        self._keeper = Keeper(path, outline, models, options, [*check_laws(laws or {}).values()])
        self._set(given, options)

    @classmethod
    def load(
        cls,
        folder: FileName,
        *,
        model: Models | None = None,
        laws: Mapping[str, Separable] | None = None,
        read_only: bool = False,
        **options: Any,
    ) -> "SampleSeries":
        """Open a folder and carry on. `model`, `laws` and `options` are for your own functions."""
        _check_options(options, "load")
        path, series = _located(folder), cls.__new__(cls)
        models, own = () if model is None else model_tuple(model), check_laws(laws or {})
        series._keeper = Keeper(
            path, storage.read(path), models, options, [*own.values()], read_only
        )
        if own and not read_only:
            series._set({"laws": series.laws | own})
        return series

    @classmethod
    def from_data(
        cls,
        model: Models,
        frame: Any,
        *,
        t: Any = None,
        s: Any = None,
        by: Any = None,
        conditions: Any = (),
        sigma: Any = None,
        read: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> "SampleSeries":
        """From a pandas table or a file, whose columns the arguments name, or from a list of files.

        With `by`, there is a row for each reading, and that column names its sample. Without, each
        column of `s` is a sample, or each file. `conditions` then holds their values, as in
        {"T": [290, 300]}. `read` has further options for `read_table`.
        """
        from .importing import imported

        found = imported(frame, {"t": t, "s": s, "sigma": sigma}, by, conditions, read or {})
        # These can be checked only against the samples, which may have channels.
        later: Options = {
            name: options.pop(name) for name in ("shared", "laws", "goal") if name in options
        }
        series = cls(model, **options)
        roster.import_all(series._keeper, found, series._changes(later))
        return series

    def add(
        self,
        name: str,
        *,
        conditions: Conditions | None = None,
        experiment: SequentialExperiment | None = None,
        **options: Any,
    ) -> SequentialExperiment:
        """A new sample's experiment, or the one that has this name already.

        `options` go before those of the series, and may hold another `model`. A run that exists
        joins as it is, and where it is: give its `journal`, or the open `experiment`.
        """
        _check_options(options, "add", ("model", "journal"))
        checked = None if conditions is None else check_conditions(conditions)
        journal = options.pop("journal", None)
        if experiment is not None and (journal or not isinstance(experiment, SequentialExperiment)):
            raise TypeError("experiment must be a SequentialExperiment, and goes without journal=.")
        run = experiment if journal is None else located(journal)
        return roster.add(self._keeper, check_name(name), checked, run, options)

    def __getitem__(self, name: str) -> SequentialExperiment:
        from .importing import name_of

        return self._keeper.open(name_of(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self._keeper.outline.samples)

    @property
    def names(self) -> list[str]:
        """In the order in which they were added."""
        return list(self._keeper.outline.by_name)

    def set_conditions(self, name: str, conditions: Conditions) -> None:
        """In place of those that the sample has."""
        checked = check_conditions(conditions)
        self._keeper.amend(lambda outline: outline.changed(name, conditions=checked))

    def leave_out(self, name: str) -> None:
        """Of the joint result and of the planning. The sample stays in the table."""
        self._keeper.amend(lambda outline: outline.changed(name, left_out=True))

    def put_back(self, name: str) -> None:
        """A sample that was left out."""
        self._keeper.amend(lambda outline: outline.changed(name, left_out=False))

    def rename(self, old: str, new: str) -> None:
        """The journal keeps its file."""
        roster.rename(self._keeper, old, check_name(new))

    def remove(self, name: str) -> None:
        """Take a sample off the list. Its journal stays on disk."""
        self.release(name)
        roster.remove(self._keeper, name)

    def apply(self, finding: SeriesFinding) -> None:
        """Carry out the remedy of one of `diagnostics`."""
        if finding not in self.diagnostics or finding.remedy is None:
            raise ValueError("That is no finding of the series as it stands that has a remedy.")
        if finding.sample is not None:
            return self.leave_out(finding.sample)
        # A goal of that name now stands for the value of each sample.
        self.shared = [name for name in self.shared if name != finding.quantity]

    shared = _setting("shared", "The parameters that have one value for all samples.")
    laws = _setting("laws", "By parameter, the model that it follows.")
    goal = _setting("goal", "None, or the texts of the quantities that queries aim at.")
    budget = _setting("budget", "All that the samples may spend together.")
    change_cost = _setting("change_cost", "The price of going to another sample.")
    units = _setting("units", "Those of the conditions and of the laws' parameters.")

    def _changes(self, values: Mapping[str, Any]) -> dict[str, Any]:
        changes = {name: _CHECKS[name](value) for name, value in values.items()}
        self._keeper.own_laws[:0] = (values.get("laws") or {}).values()
        return changes

    def _set(self, values: Mapping[str, Any], options: Options | None = None) -> None:
        changes, kept = self._changes(values), storage.kept_options(options or {})
        self._keeper.amend(lambda old: replace(old, options={**old.options, **kept}, **changes))

    @property
    def folder(self) -> Path | None:
        """Where the series is kept."""
        return self._keeper.folder

    @property
    def progress(self) -> bool | None:
        """Whether slow work shows a bar."""
        return self._keeper.given.get("progress")

    @property
    def spent(self) -> float:
        """By all samples, and on the changes between them."""
        return self.snapshot().spent

    @property
    def remaining(self) -> float | None:
        """`budget` less `spent`, and never negative. None without a budget."""
        return self.snapshot().remaining

    @property
    def estimates(self) -> Mapping[str, Estimate]:
        """The shared parameters and those of the laws, once there are samples enough."""
        return self.snapshot().estimates

    @property
    def scatter(self) -> dict[str, Estimate]:
        """By linked parameter: the sd of the samples about its law, beyond their own errors."""
        return dict(self.snapshot().scatter)

    @property
    def diagnostics(self) -> list[SeriesFinding]:
        """Findings about the laws, with the `sample` that does not follow one, if it is named."""
        return list(self.snapshot().diagnostics)

    def derive(self, quantity: str) -> Estimate:
        """Of a formula in the `estimates`, such as "Ea/1000"."""
        return self.snapshot().derive(quantity)

    def probability(self, question: str) -> float:
        """How likely a yes is, to a question about the `estimates` such as "Ea > 5e4"."""
        if not Quantity(question).is_question:
            raise ValueError(f"{question!r} is no question. Compare two quantities, with < or >.")
        now = self.snapshot()
        margins, weights = now.drawn(question), now.pool.joint.draws.weights
        return float(weights[margins > 0].sum() / weights.sum())

    def suggest(self) -> tuple[str, Query]:
        """The sample to measure next, and its query. It changes nothing."""
        name = self.snapshot().next_sample()
        return name, self[name].pending or self[name].suggest()

    def run(self, n: int | None = None, *, precision: Precision | None = None) -> None:
        """Take up to `n` more readings in all, of the samples that have an instrument.

        It stops at the budget, and once sd / value is as small as `precision` asks: a number for
        the goal, or a dict such as {"Ea": 0.01}. For a quantity of each sample, all must reach it.
        """
        steps = self.run_steps(n, precision=precision)
        with progress_bar(n, "Measuring") as bar:
            for _ in steps:
                bar.update(1)

    def run_steps(
        self, n: int | None = None, *, precision: Precision | None = None
    ) -> Iterator[str]:
        """The loop of `run`, as an iterator that takes one reading for each name that it gives."""
        most, targets = None if n is None else whole_number(n, "n"), self._targets(precision)
        self._keeper.require_open()
        now, able = self.snapshot(), self._keeper.with_instruments()
        if not able:
            raise RuntimeError("No sample has an instrument. Give add(name, instrument=...) one.")
        if (
            most is None
            and self.budget is None
            and not all(now.samples[x].is_limited for x in able)
        ):
            raise ValueError("Nothing would end this run. Give n, or set a budget.")
        return self._steps(most, targets)

    def _steps(self, most: int | None, targets: dict[str, float]) -> Iterator[str]:
        ended: set[str] = set()
        for taken in count():
            now = self.snapshot()
            wanted = planning.unfinished(now, targets) if targets else now.names
            if not wanted:
                doubts = [one.message for one in now.diagnostics] + [now.caveat] * bool(now.caveat)
                if doubts:
                    warn(f"The precision was reached, but under an open finding. {doubts[0]}")
            if not wanted or taken == most:
                return
            while True:
                able = set(self._keeper.with_instruments()).intersection(wanted) - ended
                try:
                    name = planning.next_sample(self.snapshot(), able, most and most - taken)
                except NoQueryLeft:
                    return
                if list(self[name].run_steps(1)):
                    break
                ended.add(name)
            yield name

    def _targets(self, precision: object) -> dict[str, float]:
        now = self.snapshot()
        if isinstance(precision, Real) and self.goal:
            precision = {Quantity(text).subject: precision for text in self.goal}
        if precision is not None and not (isinstance(precision, Mapping) and precision):
            raise TypeError(
                "precision must be a number for the goal, or a dict such as {'Ea': 0.01}."
            )
        targets = {
            x: positive_number(y, f"The precision of {x}") for x, y in (precision or {}).items()
        }
        if own := [
            x for x in check_texts(list(targets), "precision") if not is_joint(x, now.links)
        ]:
            check_quantities([one.setup for one in now.samples.values()], own, now.links)
        return targets

    def table(self) -> "pd.DataFrame":
        """By name: the conditions, `n`, each parameter with its `_sd`, and any open `finding`."""
        return exports.frame(self.snapshot())

    def plot(
        self, quantity: str | None = None, against: str | None = None, *, ax: "Axes | None" = None
    ) -> "Figure":
        """A matplotlib figure of a quantity against a condition, with its law and band."""
        from ..figures import paper

        return paper.figure(self.snapshot().chart(quantity, against).required(), ax)

    def to_csv(self, path: FileName | None = None) -> str | None:
        """Write the table, with the laws' parameters, or without `path` return it."""
        return self._delivered(exports.csv(self.snapshot()), path, "utf-8-sig")

    def to_html(self, path: FileName | None = None) -> str | None:
        """Write one report with the joint result, the table, figures and findings, or return it."""
        return self._delivered(exports.report(self.snapshot()), path, "utf-8")

    def _delivered(self, text: str, path: Any, encoding: str) -> str | None:
        if isinstance(path, str | Path) and _located(path).name == storage.FILE:
            raise ValueError(f"{storage.FILE} is the list of a series. Choose another name.")
        return delivered(text, path, encoding)

    def snapshot(self) -> SeriesSnapshot:
        """The present moment, which never changes. What the views draw."""
        return self._keeper.snapshot()

    def subscribe(self, callback: Callable[[], object]) -> Callable[[], None]:
        """Call `callback()` after every change, of a sample too. Returns what ends this."""
        return self._keeper.subscribe(callback)

    def refresh(self) -> bool:
        """Read what other processes have added to the folder. True if there was anything."""
        return self._keeper.refresh()

    def release(self, name: str) -> None:
        """Let go of one sample's journal, until that sample is asked for again."""
        self._keeper.release(name)

    def close(self) -> None:
        """Let go of all journals, so that another process can open them. Results stay readable."""
        self._keeper.close()

    def __repr__(self) -> str:
        return exports.summary(self.snapshot()).text()

    def _repr_html_(self) -> str:
        return exports.summary(self.snapshot()).html()

    def __reduce__(self) -> NoReturn:
        raise TypeError("A series cannot be pickled or copied. Give it a folder, and load that.")


def _located(folder: Any) -> Path:
    return Path(folder).expanduser().resolve()


def _check_options(options: Options, caller: str, more: Sequence[str] = ()) -> None:
    known = {*signature(SequentialExperiment).parameters} - {"model", "journal"}
    if unknown := options.keys() - known - {*more}:
        advice = " Each sample gets a journal in folder=." * ("journal" in unknown)
        raise TypeError(f"{caller} has no option {min(unknown)!r}.{advice}")

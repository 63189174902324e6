"""The public front of an experiment. It checks arguments and delegates, and works out nothing."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar, overload

from ..checks import Array, whole_number
from ..design.cost import Cost
from ..design.domain import Domain
from ..design.goal import Goal, check_goal
from ..design.query import Query, handed_out
from ..diagnostics.findings.finding import Finding
from ..inference.results import answers, derived, joint, spectrum
from ..inference.results.best_fit import Parameters
from ..inference.results.estimates import Estimate
from ..inference.words import Labels
from ..models.base import Priors, Separable, flag
from ..models.layout import Setting, Value
from ..models.noise_formula import NoiseFunction
from ..progress import check_progress, following_progress, progress_bar, showing
from . import clock, decisions, exports, intake, plans, remedies, runs, timing
from .events import (
    Allow,
    Event,
    Exclude,
    Forbid,
    Include,
    SetBudget,
    SetChecks,
    SetGoal,
    SetGuard,
    SetMaxReadings,
)
from .existing_data import fitted_to, imported_once
from .intake import Instrument
from .journal import ownership
from .ledger import Ledger, Step
from .methods import methods_text
from .precision import answer, check_precision, check_targets, measurements_needed
from .ranges import check_range
from .settings import Request, check_budget, check_interval, check_max_readings, check_text
from .snapshot import Snapshot
from .summary import checks_frame, summarise

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FileName = str | os.PathLike[str]
Aim = str | Callable[..., Any]
Precision = Mapping[Any, float] | float
Models = Separable | Sequence[Separable]
Self = TypeVar("Self", bound="SequentialExperiment")


def _assumption(name: str, meaning: str) -> Any:
    def read(self: "SequentialExperiment") -> Any:
        setup = self.snapshot().analysis.setup
        value = getattr(setup.memory if name in setup.memory._fields else setup, name)
        if name == "track":
            return value or None
        return value.function if isinstance(value, NoiseFunction) else value

    def write(self: "SequentialExperiment", value: object) -> None:
        self._ledger.change(remedies.assume, name, value)

    return property(read, write, doc=f"{meaning} Can be set, and the readings stay.")


@following_progress
class SequentialExperiment:
    """Suggests where to measure next, takes the readings, and keeps the estimates.

    model: a model, or a list of rivals, simplest first.
    start: (lo, hi), where the first measurements go. A guess, not a limit.
    domain: the settings that the apparatus can reach; by default, any from 0 up.
    instrument: a function from t to s or (s, sigma); None if a person types the readings.
    journal: a file that every change is appended to. If it exists, the run resumes from it.
    noise: "unknown" (Gaussian), a number (the known sigma), "robust" (with spikes),
        "proportional" (growing with the signal), "poisson", or "binomial" with `shots`. Or the sd
        as a formula in the signal s and the settings, such as "0.05/sqrt(dwell)", in which a
        factor sigma is estimated; or as a function of the signal.
    shots: the number of trials in a binomial reading, or the name of the setting that holds it.
    drift: "zero", "gain" or "both", if that changes over the run.
    lag: True if a reading keeps a share of the previous level, as behind a slow filter.
    slow_noise: True if a part of the noise lasts over many readings.
    jitter: True if the setting itself scatters.
    track: the name of a parameter that wanders, or a list of them. Its estimate is its value now.
    resolution: the last digit that the display shows, such as 0.01.
    goal: None (all parameters), "model", or what you want to know: a parameter, a formula such as
        "log(2)/rate" or "crossing(40)", a question such as "tau > 20", or a list of those.
    cost: a function of an array of t: the time or price of measuring there.
    move_cost: a function of the previous setting and an array of t: the price of going there.
    channels: the names of a reading's numbers, if it has several, such as ("I", "Q").
    guard: some queries test the model, unless this is False. Left out, a journal's value holds.
    check_every: one query in this many is such a check, in place of the guard's own pace.
    budget: all that the run may spend: a number of readings, or with `cost` their total.
    max_readings: a limit on their number. Queries aim at the best result when either is reached.
    progress: whether slow work shows a bar. By default it does, unless output goes to a file.

    For a model with several settings, every t, `start`, `domain`, `t_label` and `t_unit` is a dict
    by name, and `instrument` and `cost` are called with the settings as keywords. A setting that
    only the noise uses, such as a dwell, goes into `domain` beside the model's own.

    A bad value raises ValueError, a call out of turn RuntimeError, and nothing changes.
    """

    def __init__(
        self,
        model: Models,
        *,
        start: tuple[float, float] | Mapping[str, tuple[float, float]] | None = None,
        domain: Domain | Mapping[str, Domain] | None = None,
        instrument: Instrument | None = None,
        seed: int | None = None,
        t_label: str | Mapping[str, str] | None = None,
        t_unit: str | Mapping[str, str] | None = None,
        s_label: str | None = None,
        s_unit: str | None = None,
        journal: FileName | None = None,
        noise: str | float | Callable[[Any], Any] = "unknown",
        goal: Aim | Sequence[Aim] | None = None,
        cost: Cost | None = None,
        check_every: int | None = None,
        guard: bool | None = None,
        drift: str | None = None,
        resolution: float | None = None,
        shots: int | str | None = None,
        channels: Sequence[str] | None = None,
        move_cost: Cost | None = None,
        progress: bool | None = None,
        budget: float | None = None,
        max_readings: int | None = None,
        lag: bool | None = None,
        slow_noise: bool | None = None,
        jitter: bool | None = None,
        track: str | Sequence[str] | None = None,
    ) -> None:
        arguments = {name: value for name, value in locals().items() if name != "self"}
        self._begin(Request(**arguments))

    @classmethod
    def from_data(
        cls: type[Self],
        model: Models,
        t: Any,
        s: Any,
        sigma: Any = None,
        *,
        beyond: Any = None,
        **options: Any,
    ) -> Self:
        """A new experiment that starts from these measurements. `start` defaults to their range."""
        if unknown := options.keys() - signature(SequentialExperiment).parameters.keys():
            raise TypeError(f"from_data has no option {min(unknown)!r}.")
        names = tuple(t) if isinstance(t, Mapping) or hasattr(t, "columns") else ()
        request = Request(model, **options, data_names=names, has_errors=sigma is not None)
        data = intake.checked_columns(request.layout(), t, s, sigma, beyond)
        request = fitted_to(request, request.layout(), data)
        experiment = cls.__new__(cls)
        experiment._begin(request, lambda now: imported_once(now, data))
        return experiment

    @classmethod
    def load(
        cls: type[Self],
        path: FileName,
        *,
        model: Models | None = None,
        instrument: Instrument | None = None,
        cost: Cost | None = None,
        move_cost: Cost | None = None,
        noise: Callable[[Any], Any] | None = None,
        read_only: bool = False,
        progress: bool | None = None,
    ) -> Self:
        """Open a journal and carry on with it. `model` and `noise` are for a user's own functions.

        With `read_only`, nothing is locked or written, and another process may be recording.
        """
        file = ownership.existing(path)
        request = Request(
            model,
            instrument=instrument,
            journal=file,
            noise=noise,
            cost=cost,
            move_cost=move_cost,
            progress=progress,
        )
        experiment = cls.__new__(cls)
        if read_only:
            experiment.progress = progress
            experiment._ledger, experiment._instrument = ownership.follow(request), None
        else:
            experiment._begin(request)
        return experiment

    def refresh(self) -> bool:
        """If read-only, read what has been added to the journal. True if there was anything."""
        return self._ledger.refresh()

    def _begin(self, request: Request, fill: Step = lambda now: now) -> None:
        self.progress = request.progress
        intake.check_instrument(request.instrument)
        if request.journal is None:
            self._ledger = Ledger(fill(Snapshot.first(request)))
        else:
            self._ledger = ownership.open_journal(request, fill)
        self.instrument = request.instrument

    def accept(self) -> Query:
        """Make the suggestion pending."""
        self._on_time()
        return handed_out(self._ledger.change(decisions.accept).state.require_pending().query)

    def reject(self, reason: str = "") -> Query:
        """Refuse the suggestion until the next measurement, and get a clearly different one."""
        check_text(reason, "reason")
        self._on_time(patience=math.inf)
        self._ledger.change(decisions.reject, reason)
        return self.suggest()

    def override(self, t: Setting, reason: str = "") -> Query:
        """Make a setting of your own pending."""
        check_text(reason, "reason")
        return handed_out(
            self._ledger.change(decisions.override, t, reason).state.require_pending().query
        )

    def cancel(self) -> None:
        """Drop the pending query."""
        self._ledger.change(decisions.cancel)

    def accept_batch(self, k: int) -> list[Query]:
        """Make `suggest_batch(k)` outstanding, and return it. Later suggestions allow for it."""
        count = whole_number(k, "k", least=1)
        self._on_time()
        batch: Any = self._ledger.change(decisions.accept_batch, count).log
        return list(map(handed_out, batch[0].queries))  # a budget may leave fewer than `k`

    def cancel_batch(self) -> None:
        """Drop all outstanding queries."""
        self._ledger.change(decisions.cancel_batch)

    def draw(self, t: Setting = None) -> Query:
        """Note that a sample is taken now, or was at `t`. It is outstanding until it is read.

        It stands for the pending query, the earliest of an accepted batch, or the suggestion.
        """
        moment = clock.wall_time()
        self._on_time(patience=math.inf)
        now = self._ledger.change(timing.draw, t, moment)
        return handed_out(timing.latest_drawn(now))

    def discard(self, t: Setting) -> None:
        """Drop the outstanding query at `t`, whose sample is lost or was never taken."""
        self._ledger.change(timing.discard, t)

    def start_clock(self, elapsed: float = 0) -> None:
        """Tie the setting that goes forward to the real clock, which now shows `elapsed`."""
        timing.start(self._ledger, elapsed)

    def stop_clock(self) -> None:
        """Untie it again. The readings keep their times."""
        self._ledger.change(timing.stop)

    @property
    def now(self) -> float | None:
        """What the clock shows, in the setting's unit. None unless it runs."""
        running = self.snapshot().state.clock
        return None if running is None else running.read()

    def _on_time(self, patience: float = 1.0) -> Snapshot:
        return timing.on_time(self._ledger, patience)

    def record(self, s: Value, *, t: Setting = None, sigma: Value = None) -> None:
        """The reading for the pending query. With `t`: where it was really taken.

        `s` may be a `Reading`, such as Reading(below=0.02) for one that is only a limit.
        If `t` matches an outstanding query, that one is ticked off, and a pending query stays.
        """
        intake.record(self._ledger, s, t, sigma)

    def measure(self) -> None:
        """Have the instrument take the pending query's reading. If it fails, the query stays.

        With the clock running, it waits until the query is due, and records the actual time.
        """
        self._require_instrument()
        if timing.wait(self._ledger):
            intake.measure(self._ledger, self._require_instrument())

    def extend(
        self, t: Any, s: Any, sigma: Any = None, *, beyond: Any = None, simulated: bool = False
    ) -> None:
        """Add many measurements at once. They tick off outstanding queries; a pending one stays.

        `beyond` is like `s`: +1 or −1 where the value only lies above or below it, and else 0.
        """
        columns = intake.checked_columns(self.snapshot().layout, t, s, sigma, beyond)
        intake.extend(self._ledger, columns, flag(simulated, "simulated"))

    def undo(self) -> None:
        """Take back the latest measurement, and drop any pending query."""
        self._ledger.change(decisions.undo)

    def undo_import(self) -> None:
        """Take back all that the latest `extend` added."""
        self._ledger.change(decisions.undo_import)

    def exclude(self, i: int) -> None:
        """Leave the i-th recorded measurement (from 0) out of the analysis."""
        self._ledger.change(decisions.switch, Exclude, whole_number(i, "i"))

    def include(self, i: int) -> None:
        """Put an excluded measurement back."""
        self._ledger.change(decisions.switch, Include, whole_number(i, "i"))

    def correct(
        self,
        i: int,
        s: Value = None,
        *,
        t: Setting = None,
        sigma: Value = None,
        reason: str = "",
    ) -> None:
        """Mend the i-th recorded measurement (from 0). The old values stay in the log."""
        check_text(reason, "reason")
        self._ledger.change(decisions.correct, whole_number(i, "i"), s, t, sigma, reason)

    def apply(self, finding: Finding) -> None:
        """Carry out the remedy of one of `diagnostics`. No reading is lost."""
        self._ledger.change(remedies.apply, finding)

    def undo_remedy(self) -> None:
        """Go back on the latest remedy. Readings taken since then stay."""
        self._ledger.change(remedies.undo_remedy)

    def relabel(
        self,
        t_label: str | Mapping[str, str] | None = None,
        t_unit: str | Mapping[str, str] | None = None,
        s_label: str | None = None,
        s_unit: str | None = None,
    ) -> None:
        """Change the labels and units that are given. Nothing is converted."""
        given = zip(Labels._fields, (t_label, t_unit, s_label, s_unit), strict=True)
        self._ledger.change(decisions.relabel, dict(given))

    def forbid(self, lo: float, hi: float, reason: str = "", *, setting: str | None = None) -> None:
        """Never suggest a setting from `lo` to `hi`, both included. `setting` says which."""
        check_text(reason, "reason")
        self._ledger.change(decisions.adjust, Forbid, *check_range(lo, hi), reason, setting)

    def allow(self, lo: float, hi: float, *, setting: str | None = None) -> None:
        """Lift whatever is forbidden from `lo` to `hi`."""
        self._ledger.change(decisions.adjust, Allow, *check_range(lo, hi), setting)

    @property
    def goal(self) -> Goal:
        """None, "model", or the texts of the quantities that queries aim at. Can be set."""
        return self.snapshot().goal

    @goal.setter
    def goal(self, goal: Aim | Sequence[Aim] | None) -> None:
        checked = check_goal(self.snapshot().analysis.setup, goal)
        self._ledger.change(decisions.adjust, SetGoal, checked)

    @property
    def check_every(self) -> int | None:
        """One query in this many tests the model; None for the guard's own pace. Can be set."""
        return self.snapshot().check_every

    @check_every.setter
    def check_every(self, every: int | None) -> None:
        self._ledger.change(decisions.adjust, SetChecks, check_interval(every))

    @property
    def guard(self) -> bool:
        """Whether some queries test the model, and outliers are kept from steering. Can be set."""
        return self.snapshot().guard

    @guard.setter
    def guard(self, guard: bool) -> None:
        self._ledger.change(decisions.adjust, SetGuard, flag(guard, "guard"))

    @property
    def budget(self) -> float | None:
        """All that the run may spend, in the units of `spent`. Can be set."""
        return self.snapshot().state.budget

    @budget.setter
    def budget(self, budget: float | None) -> None:
        self._ledger.change(decisions.limit, SetBudget, check_budget(budget))

    @property
    def max_readings(self) -> int | None:
        """The most readings that the run may take, excluded ones too. Can be set."""
        return self.snapshot().state.max_readings

    @max_readings.setter
    def max_readings(self, most: int | None) -> None:
        self._ledger.change(decisions.limit, SetMaxReadings, check_max_readings(most))

    @property
    def remaining(self) -> float | None:
        """`budget` less `spent`, and never negative. None without a budget."""
        return self.snapshot().remaining

    models = _assumption("models", "The model, or the rivals in their order.")
    noise = _assumption("noise", "The noise law, as the constructor takes it.")
    drift = _assumption("drift", "None, or what changes over the run: 'zero', 'gain' or 'both'.")
    resolution = _assumption("resolution", "None, or the last digit that the display shows.")
    lag = _assumption("lag", "Whether a reading keeps a share of the previous level.")
    slow_noise = _assumption("slow_noise", "Whether a part of the noise lasts over many readings.")
    jitter = _assumption("jitter", "Whether the setting itself scatters.")
    track = _assumption("track", "None, or the names of the parameters that wander.")

    @property
    def instrument(self) -> Instrument | None:
        """What takes the readings; None if a person does. Can be set."""
        return self._instrument

    @instrument.setter
    def instrument(self, instrument: Instrument | None) -> None:
        self._instrument = intake.check_instrument(instrument)
        self._ledger.mark(has_instrument=instrument is not None)
        self._ledger.notify()

    @property
    def progress(self) -> bool | None:
        """Whether slow work shows a bar; None for only in a terminal or a notebook. Can be set."""
        return self._progress

    @progress.setter
    def progress(self, progress: bool | None) -> None:
        self._progress = check_progress(progress)

    def run(
        self,
        n: int | None = None,
        *,
        precision: Precision | None = None,
        budget: float | None = None,
        confidence: float | None = None,
        batch: int = 1,
    ) -> None:
        """Accept and measure up to `n` more times, beginning with a query that is pending.

        It stops once sd / value is as small as `precision` asks, as in {"rate": 0.02}, and before
        a measurement that would take `spent`, which counts earlier ones too, past `budget`.
        With `confidence`, it stops once the goal's question has an `answer` that sure.
        It also ends at the experiment's own limits and at the end of a forward domain, and with
        any of these it needs no `n`.
        For an instrument that is faster than a step, it plans up to `batch` readings at a time.
        """
        steps = self.run_steps(
            n, precision=precision, budget=budget, confidence=confidence, batch=batch
        )
        with progress_bar(runs.most_steps(self.snapshot(), n, budget), "Measuring") as bar:
            for _ in steps:
                bar.update(1)

    def run_steps(
        self,
        n: int | None = None,
        *,
        precision: Precision | None = None,
        budget: float | None = None,
        confidence: float | None = None,
        batch: int = 1,
    ) -> Iterator[None]:
        """The loop of `run`, as an iterator that takes one measurement for each item."""
        count = None if n is None else whole_number(n, "n")
        wanted = check_targets(self.snapshot(), precision, confidence)
        limit, size = check_budget(budget), whole_number(batch, "batch", least=1)
        if count is None:
            runs.require_end(self.snapshot(), limit)
        self._require_instrument()
        return self._shown(
            runs.steps(self._ledger, self._require_instrument, count, wanted, limit, size)
        )

    def _shown(self, steps: Iterator[None]) -> Iterator[None]:
        while True:
            with showing(self.progress):
                if next(steps, self) is self:
                    return
            yield

    def _require_instrument(self) -> Instrument:
        self._ledger.require_open()
        if self._instrument is None:
            raise RuntimeError("There is no instrument. Give one, or type readings with record().")
        return self._instrument

    def save(self, path: FileName) -> None:
        """Write everything so far to a new journal, and every later change too."""
        ownership.save(self._ledger, ownership.located(path))

    def close(self) -> None:
        """Let go of the journal, so that another process can open it. Results stay readable."""
        ownership.close(self._ledger)

    def snapshot(self) -> Snapshot:
        """The present moment, which never changes. What the views draw."""
        return self._ledger.now

    def subscribe(self, callback: Callable[[], object]) -> Callable[[], None]:
        """Call `callback()` after every change. Returns the function that ends this."""
        return self._ledger.subscribe(callback)

    def suggest(self) -> Query:
        """The best next query. It changes nothing, and is the same until the state changes.

        With the clock running, it also gives way to a later one once it has been missed.
        """
        return handed_out(self._on_time().planner.suggest())

    def suggest_batch(self, k: int) -> list[Query]:
        """`k` queries chosen jointly. It changes nothing; `accept_batch` does."""
        return list(map(handed_out, self._on_time().planner.batch(whole_number(k, "k", least=1))))

    def plan(self, n: int | None = None) -> "pd.DataFrame":
        """The rest of the budget, or `n` readings, in their order. It changes nothing."""
        return plans.frame(self._on_time(), n)

    def forecast(self, n: int | None = None) -> dict[str, float]:
        """For each goal, or else each parameter: the sd to expect after `plan(n)`."""
        return self._on_time().planner.forecast(n)

    @property
    def pending(self) -> Query | None:
        """The query that waits for its reading."""
        query = self.snapshot().pending
        return query and handed_out(query)

    @property
    def outstanding(self) -> list[Query]:
        """The queries of accepted batches whose readings have not come yet, in order."""
        return list(map(handed_out, self.snapshot().outstanding))

    @property
    def t(self) -> Any:
        """The settings in use, in the order taken: an array, or a dict of them."""
        now = self.snapshot()
        return now.layout.columns(now.analysis.t)

    @property
    def channels(self) -> tuple[str, ...] | None:
        """The names of the columns of `s`; None where a reading is one number."""
        return self.snapshot().layout.channels or None

    @property
    def s(self) -> Array:
        """The readings in use, in the order taken."""
        return self.snapshot().analysis.s.copy()

    @property
    def beyond(self) -> Array:
        """Like `s`: +1 or −1 where the value only lies above or below it, and otherwise 0."""
        return self.snapshot().analysis.beyond.astype(int)

    @property
    def history(self) -> tuple[Event, ...]:
        """Every decision and measurement in order, each with `kind`, `time` and `text`."""
        return self.snapshot().history

    @property
    def domain(self) -> Any:
        """A Domain, or a dict of them. Can be set, which drops a pending query."""
        return copy(self.snapshot().domain)

    @domain.setter
    def domain(self, domain: Domain | Mapping[str, Domain]) -> None:
        self._ledger.change(decisions.set_domain, domain)

    @property
    def seed(self) -> int:
        """The seed given, or the one that was drawn."""
        return self.snapshot().state.settings.seed

    @property
    def forbidden(self) -> Any:
        """The ranges (lo, hi) that are never suggested; with several settings, a dict of them."""
        return self.snapshot().forbidden

    @property
    def journal(self) -> Path | None:
        """The file that changes are being saved to."""
        now = self.snapshot()
        return None if now.superseded else now.journal

    @property
    def spent(self) -> float:
        """The cost of all recorded measurements; their number if there is no cost function."""
        return self.snapshot().spent

    @property
    def priors(self) -> tuple[Priors, ...]:
        """For each model, the priors of its nonlinear parameters, defaults included."""
        return tuple(map(dict, self.snapshot().analysis.setup.priors))

    @property
    def estimates(self) -> Mapping[str, Estimate]:
        """The best model's parameters by name, each with `value`, `sd` and `interval()`."""
        return self.snapshot().analysis.estimates

    @property
    def best_model(self) -> Separable:
        """The earliest model that no other beats by a Bayes factor of 10."""
        return self.snapshot().analysis.best_model

    @property
    def model_probabilities(self) -> Sequence[float]:
        """In the order of `models`, which have equal prior weight."""
        return tuple(map(float, self.snapshot().analysis.model_probabilities))

    @property
    def log_evidence(self) -> Sequence[float]:
        """In nats, in the order of `models`. Only the differences have a meaning."""
        return tuple(map(float, self.snapshot().analysis.log_evidence))

    @property
    def diagnostics(self) -> list[Finding]:
        """Current findings, with `kind`, `message`, `cause`, `remedy` and an outlier's `index`."""
        return list(self.snapshot().diagnostics)

    @property
    def checks(self) -> "pd.DataFrame":
        """Each watched departure: its size, a verdict, and the estimates allowing for it."""
        return checks_frame(self.snapshot())

    @property
    def could_hide(self) -> dict[str, float]:
        """By parameter, and formula of the goal: how far any one departure that the readings
        still allow could move it."""
        now = self.snapshot()
        return Parameters(now.could_hide, now.analysis.fitted_model.aliases)

    def best_fit(self) -> dict[str, float]:
        """The maximum-likelihood parameters of the best model."""
        return self.snapshot().analysis.best_fit()

    def covariance(self) -> "pd.DataFrame":
        """Of the `estimates`, by name. Its diagonal holds the square of each `sd`."""
        return joint.covariance(self.snapshot().analysis)

    def samples(self, n: int = 1000) -> "pd.DataFrame":
        """`n` equally likely sets of parameters from the best model's posterior, as rows."""
        return joint.samples(self.snapshot().analysis, n)

    def derive(self, quantity: str | Callable[..., float]) -> Estimate:
        """The estimate of a formula such as "log(2)/rate", or of a function of the parameters."""
        return derived.derive(self.snapshot().analysis, quantity)

    def probability(self, question: str) -> float:
        """How likely a yes is, to a question such as "tau > 20"."""
        return answers.probability(self.snapshot().analysis, question)

    def answer(self, confidence: float = answers.CONFIDENCE) -> bool | None:
        """To the goal's question: True or False once it is that sure, and None till then."""
        return answer(self.snapshot(), confidence)

    def predict(self, t: Any, level: float = 0.95) -> "pd.DataFrame":
        """The noise-free signal at `t`: its median `value`, and the interval from `lo` to `hi`."""
        return derived.predict(self.snapshot().analysis, t, level)

    def tracked(self, name: str, level: float = 0.95) -> "pd.DataFrame":
        """A tracked parameter at each reading in use, given all of them: `time`, `value`, and the
        interval from `lo` to `hi`. Rows are numbered as `exclude` counts them."""
        return exports.tracked(self.snapshot(), name, level)

    def spectrum(self, T: Any = None, level: float = 0.95) -> "pd.DataFrame":
        """A RelaxationSpectrum at `T`: its `density` for each unit of ln T, from `lo` to `hi`, and
        the share of the total below T, `cumulative`, likewise."""
        return spectrum.frame(self.snapshot().analysis, T, level)

    def predictive_entropy(self, t: Any) -> Any:
        """S_pred, the entropy in nats of the next reading at `t`, a number or an array."""
        return self.snapshot().planner.predictive_entropy(t)

    def predictive_density(self, t: Any, s: Any, channel: str | None = None) -> Any:
        """The probability density of reading `s`, a number or an array, at the setting `t`.

        With channels, it is that of the one named.
        """
        now = self.snapshot()
        return now.analysis.predictive_density(t, s, now.layout.channel(channel))

    def gain_bits(self, t: Any) -> Any:
        """The information about the goal expected from a reading at `t`, a number or an array."""
        return self.snapshot().planner.gain_bits(t)

    def measurements_needed(self, precision: Precision) -> int | None:
        """About how many more until `run` would stop at `precision`; None if it cannot be told."""
        now = self.snapshot()
        return measurements_needed(now, check_precision(now.setup, precision, now.goal))

    def to_frame(self) -> "pd.DataFrame":
        """All recorded measurements, numbered as `exclude` counts them."""
        return exports.frame(self.snapshot())

    @overload
    def to_csv(self, path: None = None, *, include_excluded: bool = False) -> str: ...
    @overload
    def to_csv(self, path: FileName, *, include_excluded: bool = False) -> None: ...
    def to_csv(self, path: FileName | None = None, *, include_excluded: bool = False) -> str | None:
        """Write the measurements in use as CSV for `read_table`, or without `path` return it."""
        # The byte order mark makes Excel show units such as µs.
        return exports.delivered(exports.csv(self.snapshot(), include_excluded), path, "utf-8-sig")

    @overload
    def to_html(self, path: None = None) -> str: ...
    @overload
    def to_html(self, path: FileName) -> None: ...
    def to_html(self, path: FileName | None = None) -> str | None:
        """Write a report with estimates, plots, priors, findings and the log, or return it."""
        return exports.delivered(exports.report(self._on_time()), path, "utf-8")

    def methods_text(self) -> str:
        """A paragraph for a paper: the readings, design, model, checks, results and citation."""
        return methods_text(self.snapshot())

    def plot(
        self,
        kind: str = "data",
        *,
        ax: "Axes | None" = None,
        parameters: str | Sequence[str] | None = None,
        log_t: bool | None = None,
        log_s: bool = False,
        settings: str | Sequence[str] | None = None,
        at: Mapping[str, float] | None = None,
        channel: str | None = None,
    ) -> "Figure":
        """A matplotlib figure: "data", "residuals", "posterior", "gain", "queries", "errors",
        "models" or "track". A posterior is of one of the `parameters`, or the contours of two.

        With several settings, "data" and "gain" are maps over two of the `settings`, and "slice"
        and "gain slice" are curves along the first. The others are held `at` the given values.
        """
        view = settings, at, channel
        return exports.plot(self.snapshot(), kind, ax, parameters, log_t, log_s, *view)

    def __repr__(self) -> str:
        return summarise(self._on_time()).text()

    def _repr_html_(self) -> str:
        return summarise(self._on_time()).html()

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "An experiment cannot be pickled or copied. Store it with save(path), or start a "
            "second one with from_data(model, experiment.t, experiment.s)."
        )

"""An experiment behind the generator standard of gest-api, for loops that other packages run."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from .checks import whole_number
from .design.domain import Domain
from .design.query import NoQueryLeft
from .experiment.events import AcceptBatch
from .experiment.sequential import Models, SequentialExperiment
from .experiment.settings import Settings
from .experiment.warning import warn
from .inference.setup import model_tuple
from .models.layout import Layout, Setting
from .models.noise_formula import names_in

try:
    from gest_api import vocs as standard
    from gest_api.generator import Generator
except ImportError:  # `from maxent_widgets import *` must work without it
    standard, Generator = None, object

_NEAR = 0.02  # of the start range: failures this close are at one place
_TRIES = 2  # failures at one place, after which it is no bad luck


class MaxEntGenerator(Generator):
    """Suggests points and ingests results for Xopt, libEnsemble, optimas or bluesky-adaptive.

    vocs: its variables are the settings, and its objectives and observables the channels. Nothing
        is minimised or maximised: the queries aim at the `goal`.
    channels: the outputs that the model describes, in order, if not all.
    errors: the output that holds the standard error, or one for each channel.
    options: those of `SequentialExperiment`, which is `.experiment`.

    Results may come late and in any order. One with a value that is missing, None or not finite has
    failed: it goes to `.failures`, and its query is dropped.
    """

    returns_id = True

    def __init__(
        self,
        vocs: Any,
        model: Models,
        *,
        channels: Sequence[str] | None = None,
        errors: str | Sequence[str] = (),
        **options: Any,
    ) -> None:
        self._validate_vocs(vocs)
        self.vocs, self._errors = vocs, _outputs(vocs, errors, "errors")
        every = [name for name in vocs.output_names if name not in self._errors]
        self._channels = _outputs(vocs, every if channels is None else channels, "channels")
        if not self._channels or len(self._errors) not in (0, len(self._channels)):
            raise ValueError(
                "vocs needs an observable or an objective for the reading, and errors, if given, "
                f"one for each of them. The channels are {self._channels}."
            )
        if "domain" in options:
            raise TypeError("The variables of vocs give the domain, so leave domain out.")
        self._variables = _variables(vocs, model_tuple(model)[0].settings, options)
        domains = {own: _domain(x, vocs.variables[x]) for own, x in self._variables.items()}
        labels: dict[str, Any] = {"t_label": self._variables}
        if len(self._channels) > 1:
            labels["channels"] = self._channels
        else:
            labels["s_label"] = self._channels[0]
        self.experiment = SequentialExperiment(model, domain=domains, **labels | options)
        self.failures: list[dict[str, Any]] = []
        # An id is a query's number in the log, so it still holds after a journal is resumed.
        batches = (x for x in self.experiment.history if isinstance(x, AcceptBatch))
        self._asked = [query.t for batch in batches for query in batch.queries]
        self._failed_at: list[Setting] = []
        self._results: dict[int, list[list[Any]]] = {}
        self._first_own, rows = len(self._asked), self.experiment.snapshot().measurements
        self._inherited = Counter(self._key(row.t, row.as_read.s) for row in rows)

    def _validate_vocs(self, vocs: Any) -> None:
        if standard is None:
            raise ImportError("MaxEntGenerator needs gest-api: pip install gest-api")
        if not isinstance(vocs, standard.VOCS):
            raise TypeError(f"vocs must be a gest_api.vocs.VOCS, not {vocs!r}.")
        if vocs.constraints:
            raise ValueError(
                f"vocs has the constraint {next(iter(vocs.constraints))}, and none is possible. "
                "Narrow the variables, or use generator.experiment.forbid(lo, hi)."
            )

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """So many points, or one. They allow for those whose results have yet to come."""
        count = 1 if num_points is None else whole_number(num_points, "num_points")
        if not count:
            return []
        experiment = self.experiment
        try:
            self._avoid_failures()
            if experiment.snapshot().is_limited:
                left = len(experiment.suggest_batch(count))
                if left < count:
                    raise ValueError(f"The budget leaves room for {left} of {count} points.")
            queries = experiment.accept_batch(count)
        except NoQueryLeft as error:
            raise ValueError(str(error)) from error
        first = len(self._asked)
        self._asked += [query.t for query in queries]
        return [self._point(number) for number in range(first, len(self._asked))]

    generate = suggest  # as Xopt's asynchronous loop calls it

    def ingest(self, results: Iterable[Mapping[str, Any]]) -> None:
        """Record each result. If some cannot be, the rest are, and then the error is raised."""
        if isinstance(results, Mapping) or hasattr(results, "columns"):
            raise TypeError("results must be a list of dicts, one for each point.")
        refused = []
        for result in results:
            try:
                self._take(result)
            except (TypeError, ValueError) as error:
                refused.append(f"{result!r} was not recorded: {error}")
        if refused:
            raise ValueError("\n".join(refused))

    def register_failures(self, suggestions: Iterable[Mapping[str, Any]]) -> None:
        """These points will have no result."""
        self.ingest([{**point, **dict.fromkeys(self._channels)} for point in suggestions])

    def finalize(self) -> None:
        """Drop the queries that have no result, and let go of the journal."""
        if self.experiment.outstanding:
            self.experiment.cancel_batch()
        if self.experiment.journal is not None:
            self.experiment.close()

    def __deepcopy__(self, memo: object) -> "MaxEntGenerator":
        """Xopt copies the generator that it is given, but there is one run and one journal."""
        return self

    def _point(self, number: int) -> dict[str, Any]:
        each = zip(self._names, self._layout.each(self._asked[number], "t"), strict=True)
        point = {name: round(x) if _is_whole(self.vocs.variables[name]) else x for name, x in each}
        return point | {x: one.value for x, one in self.vocs.constants.items()} | {"_id": number}

    def _take(self, result: Mapping[str, Any]) -> None:
        if not isinstance(result, Mapping):
            raise TypeError("A result must be a dict.")
        number, experiment = self._number(result), self.experiment
        given = {**({} if number is None else self._point(number)), **result}
        if lacking := [name for name in self._names if name not in given]:
            raise ValueError(f"It has no _id and no {lacking[0]}.")
        t = self._layout.joined([given[name] for name in self._names])
        outputs, width = (*self._channels, *self._errors), len(self._channels)
        values = [given.get(name) for name in outputs]
        earlier = [] if number is None else self._results.setdefault(number, [])
        waiting = len(experiment.outstanding)
        asked = t if number is None else self._asked[number]
        if any(map(_is_lost, values)):
            if not given.get("xopt_error") and (absent := set(outputs) - given.keys()):
                warn(f"A result has no {min(absent)!r}, so it counts as failed.")
            self._note_failure(result, self._settings.checked(asked))
        elif values in earlier or self._is_replayed(number, t, values[:width]):
            warn(f"The result for _id {number} came twice, and counts once.")
            earlier.append(values)
        else:
            s, sigma = (
                x[0] if len(x) == 1 else x or None for x in (values[:width], values[width:])
            )
            experiment.record(s, t=t, sigma=sigma)
        # A query that failed, or was read somewhere else than was asked, has not been ticked off.
        if len(experiment.outstanding) == waiting and not earlier:
            with suppress(ValueError):
                experiment.discard(asked)
        earlier.append(values)

    def _is_replayed(self, number: int | None, t: Setting, s: list[Any]) -> bool:
        """Whether the journal held this reading already, as after a crash."""
        if number is None or number >= self._first_own or not self._inherited[self._key(t, s)]:
            return False
        may_recur = self.experiment.resolution or not any(x % 1 for x in s)  # as counts do
        if may_recur and self._asked[number] in [x.t for x in self.experiment.outstanding]:
            return False
        self._inherited[self._key(t, s)] -= 1
        return True

    def _key(self, t: Setting, s: Any) -> tuple[Any, ...]:
        return (*self._layout.each(t, "t"), *np.ravel(s).tolist())

    def _number(self, result: Mapping[str, Any]) -> int | None:
        number = result.get("_id")
        if _is_lost(number):  # a table has NaN where a point came from elsewhere
            return None
        if not isinstance(number, Real) or number not in range(len(self._asked)):
            raise ValueError("Its _id is not from this generator. Leave _id out of other points.")
        return int(float(number))

    def _note_failure(self, result: Mapping[str, Any], t: Setting) -> None:
        self.failures.append(dict(result))
        self._failed_at.append(t)
        if self._failures_near(t) == _TRIES:
            warn(
                f"Results keep failing near {self._settings.words.setting(t)}"
                ", so queries avoid it. generator.experiment.forbid(lo, hi) closes a whole range."
            )

    def _avoid_failures(self) -> None:
        """A failure teaches nothing, so the best query would be the same for ever."""
        for _ in self._failed_at[_TRIES - 1 :]:
            if self._failures_near(self.experiment.suggest().t) < _TRIES:
                return
            try:
                self.experiment.reject("results keep failing there")
            except NoQueryLeft:
                return

    def _failures_near(self, t: Setting) -> int:
        """Those that are nearer than any reading."""
        spans, here = np.array(self._settings.words.spans), self._layout.array([t])
        failed, read = (
            np.abs((self._layout.array(others) - here).reshape(-1, len(spans)) / spans).max(axis=1)
            for others in (self._failed_at, [x.t for x in self.experiment.snapshot().measurements])
        )
        return int(np.sum(failed < read.min(initial=_NEAR)))

    @property
    def _settings(self) -> Settings:
        return self.experiment.snapshot().state.settings

    @property
    def _layout(self) -> Layout:
        return self._settings.layout

    @property
    def _names(self) -> list[str]:
        """Of the variables, in the order of the settings."""
        return [self._variables[own] for own in self._layout.settings]


def _outputs(vocs: Any, names: str | Sequence[str], argument: str) -> tuple[str, ...]:
    names = (names,) if isinstance(names, str) else tuple(names)
    if unknown := [name for name in names if name not in vocs.output_names]:
        known = ", ".join(vocs.output_names)
        raise ValueError(f"{argument} has {unknown[0]!r}, but the outputs of vocs are {known}.")
    return names


def _variables(vocs: Any, own: Sequence[str], options: Mapping[str, Any]) -> dict[str, str]:
    """By the name of each setting. A model's only one may have any name in `vocs`."""
    of_noise = (options.get("shots"), *names_in(options.get("noise")))
    extras = [name for name in vocs.variables if name in of_noise and name not in own]
    rest = [name for name in vocs.variables if name not in extras]
    if len(own) != len(rest) or (len(own) > 1 and set(own) != set(rest)):
        raise ValueError(
            f"The model's settings are {', '.join(own)}, but the variables are {', '.join(rest)}. "
            "Make any other one a constant of vocs."
        )
    return dict(zip(own, own if len(own) > 1 else rest, strict=True)) | {x: x for x in extras}


def _domain(name: str, variable: Any) -> Domain:
    if isinstance(variable, standard.ContextualVariable):
        raise ValueError(f"{name} is contextual, but every variable must be one that can be set.")
    if isinstance(variable, standard.DiscreteVariable):
        if not all(isinstance(value, Real) for value in variable.values):
            raise ValueError(f"The values of {name} must be numbers, not {variable.values!r}.")
        return Domain(values=sorted(variable.values))
    lo, hi = variable.domain
    return Domain(math.ceil(lo), math.floor(hi), 1) if _is_whole(variable) else Domain(lo, hi)


def _is_whole(variable: Any) -> bool:
    if variable.dtype is not None:
        return np.dtype(variable.dtype).kind in "iu"
    return all(isinstance(value, int) for value in getattr(variable, "values", [0.0]))


def _is_lost(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and not math.isfinite(value))

"""Everything that one list of readings says, worked out when it is first asked for."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from ..checks import Array, finite_array
from ..models.base import Separable
from ..models.course import Course
from ..models.layout import Setting
from ..models.space import as_columns
from .chain import ChainLink
from .ensemble import Ensemble
from .linearisation import Fit, nearby_fit
from .noise.correlation import typical_variances
from .noise.law import Predictive
from .posterior import Posterior
from .readings import Readings, Rows
from .results import curves, densities, savings, traces
from .results.best_fit import Parameters, best_fit
from .results.estimates import Estimates
from .results.solutions import Solution, solutions
from .reweighting import settled
from .setup import InferenceSetup
from .weights import normalised

_DECISIVE_BAYES_FACTOR = 10.0
_T = TypeVar("_T")
_A = TypeVar("_A", bound="Analysis")


class lazy(Generic[_T]):
    """A cached property that tolerates the overflows of far-fetched nodes.

    Before Python 3.12, functools.cached_property would also make every thread wait for the
    slowest experiment.
    """

    def __init__(self, compute: Callable[[Any], _T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, owner: Any, _: object = None) -> _T:
        if owner is None:
            return self  # type: ignore[return-value]
        with np.errstate(all="ignore"):
            value = vars(owner)[self._compute.__name__] = self._compute(owner)
        return value


class Analysis:
    """One that `is_quick` may weigh the channels as it did a few readings ago."""

    def __init__(
        self, setup: InferenceSetup, link: ChainLink | None = None, is_quick: bool = False
    ) -> None:
        self.setup, self.is_quick = setup, is_quick
        self._link = link or ChainLink(setup, None, setup.readings(setup.layout.array([]), []))
        self.count = self._link.count
        # A limit tells too little to start from.
        self.missing = max((1 if setup.is_informed else setup.startup_count) - self._link.values, 0)
        self.started = not self.missing

    def extended(
        self: _A,
        t: Array,
        s: Any,
        sigma: Any = None,
        order: Array | None = None,
        beyond: Any = None,
        visited: tuple[Array, int] | None = None,
    ) -> _A:
        """`order` is each reading's place in the run; by default they follow on.

        Where some are excluded, `visited` has the settings of all, and the place of the first.
        """
        places = self.count + np.arange(float(len(t))) if order is None else order
        added = self.setup.readings(t, s, sigma, places, beyond)
        if not len(t):
            return self
        settings, first = visited or (t, int(places[0]))
        added.course = Course(as_columns(np.array(settings, float)), first, self._link.course)
        return type(self)(self.setup, ChainLink(self.setup, self._link, added))

    @property
    def parent(self: _A) -> _A | None:
        return None if self._link.parent is None else type(self)(self.setup, self._link.parent)

    def quick(self: _A) -> _A:
        """Good enough to choose a query by."""
        is_weighed = self.setup.layout.channels and not self.setup.law.known
        return type(self)(self.setup, self._link, is_quick=True) if is_weighed else self

    @lazy
    def readings(self) -> Readings:
        return self._link.readings

    @lazy
    def t(self) -> Array:
        """(N,), or (N, settings) where there are several."""
        layout = self.setup.layout
        return self.readings.settings[:: layout.width, slice(None) if layout.several else 0]

    @property
    def s(self) -> Array:
        """As recorded: (N,), or (N, channels)."""
        return self._by_reading(self.setup.law.recorded(self.readings))

    @property
    def sigma(self) -> Array | None:
        return None if self.readings.sigma is None else self._by_reading(self.readings.sigma)

    @property
    def beyond(self) -> Array:
        """Like `s`: +1 or −1 where the value only lies above or below it, and otherwise 0."""
        beyond = self.readings.beyond
        return self._by_reading(np.zeros(len(self.readings)) if beyond is None else beyond)

    def _by_reading(self, rows: Array) -> Array:
        layout = self.setup.layout
        return rows.reshape(-1, layout.width) if layout.channels else rows

    def rows(self, settings: Array) -> Rows:
        """Of the reading to come, were it taken at each of these settings."""
        return Rows.at(
            settings, self.setup.layout.width, self.readings.next_place, self._link.course
        )

    def _rows(self, t: Array, channel: int) -> Rows:
        return self.rows(np.asarray(t, float)).select(slice(channel, None, self.setup.layout.width))

    @lazy
    def posteriors(self) -> tuple[Posterior, ...]:
        found, seed = self._link.posteriors, self.setup.seed
        if self.is_quick:
            return found
        return tuple(settled(one, self.readings, [seed, i]) for i, one in enumerate(found))

    @property
    def log_evidence(self) -> Array:
        return np.array([posterior.log_evidence for posterior in self.posteriors])

    @property
    def model_probabilities(self) -> Array:
        return np.ones(1) if len(self.posteriors) == 1 else normalised(self.log_evidence)

    @lazy
    def best_index(self) -> int:
        if len(self.setup.models) == 1:
            return 0
        evidence = self.log_evidence
        return int(np.argmax(evidence >= evidence.max() - np.log(_DECISIVE_BAYES_FACTOR)))

    @property
    def best_model(self) -> Separable:
        return self.setup.models[self.best_index]

    @property
    def fitted_model(self) -> Separable:
        """The best model with what channels and drift add to it. It has every estimate's name."""
        return self.setup.problems[self.best_index if self.count else 0].model

    @property
    def posterior(self) -> Posterior:
        return self.posteriors[self.best_index]

    @lazy
    def solutions(self) -> tuple[Solution, ...]:
        return solutions(self.posterior)

    @property
    def solution(self) -> Posterior:
        """The posterior of the solution that is shown: mostly the only one."""
        return self.solutions[0].posterior

    @lazy
    def estimates(self) -> Estimates:
        return Estimates(self.solution, len(self.solutions))

    @lazy
    def of_all_solutions(self) -> Estimates:
        """For densities and predictions, which show them side by side."""
        return self.estimates if len(self.solutions) == 1 else Estimates(self.posterior)

    @lazy
    def of_each_model(self) -> tuple[Estimates, ...]:
        """Each with all its solutions."""
        each = list(map(Estimates, self.posteriors))
        if self.solution is self.posterior:
            each[self.best_index] = self.estimates
        return tuple(each)

    @lazy
    def earliest(self) -> Array:
        """(settings,): where one counts from its first value, nothing is known of those before."""
        origin = (self.count and self.posterior.problem.origin) or np.zeros(len(self.setup.axes))
        return np.where(origin, self.readings.settings.min(axis=0, initial=np.inf), -np.inf)

    @property
    def weighed(self) -> Readings:
        """The readings with the weights that the noise law gives them."""
        return self.posterior.noise.readings

    def ensemble(self, size: int, everyone: bool = False) -> Ensemble:
        return Ensemble.of(self.posteriors, self.model_probabilities, size, everyone)

    def best_fit(self) -> dict[str, float]:
        return Parameters(self._best_fit, self.fitted_model.aliases)

    def predictive_density(self, t: Setting, s: object, channel: int = 0) -> Any:
        values = finite_array(s, "s")
        density = self._predictive(t, channel).density(values.ravel()).reshape(values.shape)
        return density if values.ndim else float(density)

    def predictive_curve(self, t: Setting, channel: int = 0) -> tuple[Array, Array]:
        predictive = self._predictive(t, channel)
        s = predictive.outcomes()
        return s, predictive.density(s)

    def band(self, t: Array, channel: int = 0) -> tuple[Array, Array, Array]:
        """Of the mean reading: the 2.5%, 50% and 97.5% quantiles."""
        rows = self._rows(t, channel)
        quantiles = curves.quantiles(self.posterior, rows.table, [0.025, 0.5, 0.975])
        lo, middle, hi = quantiles * self.setup.law.trials(rows)
        return lo, middle, hi

    def surface(self, t: Array, channel: int = 0) -> Array:
        """The median, for a map: a colour shows no more than a few draws resolve."""
        rows = self._rows(t, channel)
        return curves.quantiles(self.posterior, rows.table, [0.5], 47)[0] * self.setup.law.trials(
            rows
        )

    def terms(self, t: Array) -> dict[str, Array]:
        if not self.posterior.problem.is_plain:
            return {}
        rows = self._rows(t, 0)
        terms = curves.terms(self.posterior, rows.t)
        return {label: term * self.setup.law.trials(rows) for label, term in terms.items()}

    def residuals(self) -> Array:
        """Each reading's or limit's distance from the fit, in standard deviations of its noise."""
        readings = replace(self.weighed, spikes=None)
        signal, scale = self._fit.signal(readings), self.solution.scale
        variances = scale * self.setup.law.variances(signal[:, None], readings)[:, 0]
        if readings.slow is not None:  # it shows in the residuals, and so counts in their sd
            slow = readings.slow.ratios * typical_variances(readings, variances)
            variances = variances + slow[readings.channel]
        return self._by_reading((readings.s - signal) / np.sqrt(variances))

    def marginal(self, name: str) -> densities.Marginal:
        return densities.marginal(self.of_all_solutions, name)

    def contours(self, x_name: str, y_name: str) -> densities.Contours:
        return densities.contours(self.of_all_solutions, x_name, y_name)

    def error_trace(self) -> tuple[Array, dict[str, Array]]:
        return traces.error_trace(self._link, self.best_index, list(self.estimates))

    def model_trace(self) -> tuple[Array, Array]:
        return traces.model_trace(self._link)

    def equidistant_count(self, name: str) -> float | None:
        name, problem = self.best_model.canonical(name), self.posterior.problem
        is_usual = problem.is_plain and not (
            problem.weighers or problem.model.drifts or any(problem.memory)
        )
        if name in self.posterior.noise_names or not is_usual or self.readings.has_limits:
            return None
        with np.errstate(all="ignore"):
            return savings.equidistant_count(
                self._fit, self.solution, name, self.estimates[name].sd
            )

    @lazy
    def _fit(self) -> Fit:
        return nearby_fit(self.solution, self.weighed)

    @lazy
    def _best_fit(self) -> dict[str, float]:
        law, search, readings = self.setup.law, len(self.solutions) == 1, self.weighed
        fit = best_fit(self.solution, readings, self.setup.seed, search)
        names, noise = self.posterior.noise_names, self.posterior.noise
        if law.known or readings.has_limits or noise.own or "sigma_relative" in noise.levels:
            return fit.named() | {name: self.estimates[name].value for name in names}
        signal, plain = fit.signal(readings), replace(readings, factors=None)
        squares = ((readings.s - signal) * law.whitening(signal, plain)) ** 2
        rms = noise.unit * np.sqrt(squares.reshape(-1, readings.width).mean(axis=0))
        return fit.named() | dict(zip(names, rms.tolist(), strict=True))

    @lazy
    def _whole_ensemble(self) -> Ensemble:
        return self.ensemble(2048)

    def _predictive(self, t: Setting, channel: int) -> Predictive:
        settings, shape = self.setup.layout.table(t)
        if shape:
            raise TypeError(f"t must be one setting, not {t!r}.")
        return self._whole_ensemble.predictive(self._rows(settings, channel))

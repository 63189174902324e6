"""Everything that one list of readings says, worked out when it is first asked for."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from ..checks import Array, finite_array
from ..models.base import Separable
from ..models.layout import Setting
from .chain import ChainLink
from .ensemble import Ensemble
from .findings.finding import Finding
from .findings.listing import findings
from .findings.weak_data import rests_on_prior
from .guard.allowed import posterior_after
from .guard.departure import Explanation
from .guard.diagnosis import Diagnosis, diagnose
from .guard.outliers import Outlier, may_have_outliers, outliers
from .guard.survey import Survey
from .linearised import curve_at, typical_fit
from .noise.law import Predictive
from .noise.profile import noise_profile
from .posterior import Posterior
from .readings import Readings
from .results import curves, densities, savings, traces
from .results.best_fit import Fit, Parameters, best_fit, nearby_fit
from .results.estimates import Estimates
from .results.solutions import Solution, solutions
from .setup import Setup
from .weights import normalised

_DECISIVE_BAYES_FACTOR = 10.0
_T = TypeVar("_T")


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
    def __init__(self, setup: Setup, link: ChainLink | None = None) -> None:
        self.setup = setup
        self._link = link or ChainLink(setup, None, Readings(np.empty(0), np.empty(0)))
        self.count = self._link.count
        self.started = self.count >= setup.startup_count
        self._allowed: dict[int, Estimates] = {}

    def extended(
        self, t: Array, s: Array, sigma: Array | None = None, order: Array | None = None
    ) -> "Analysis":
        """`order` is each reading's place in the run; by default they follow on."""
        layout = self.setup.layout
        errors = None if sigma is None else np.array(sigma, dtype=float).ravel()
        places = self.count + np.arange(float(len(t))) if order is None else order
        rows, values = layout.rows(np.array(t, dtype=float)), np.array(s, dtype=float).ravel()
        added = Readings(rows, values, errors, np.repeat(places, layout.width))
        return (
            Analysis(self.setup, ChainLink(self.setup, self._link, added)) if len(added) else self
        )

    @property
    def parent(self) -> "Analysis | None":
        return None if self._link.parent is None else Analysis(self.setup, self._link.parent)

    @lazy
    def readings(self) -> Readings:
        return self._link.readings

    @lazy
    def t(self) -> Array:
        """(N,), or (N, settings) where there are several."""
        layout = self.setup.layout
        if not self.count or not layout.channels:
            return self.readings.t if self.count else layout.array([])
        return self.readings.t[:: layout.width, slice(-1) if layout.several else 0]

    @property
    def s(self) -> Array:
        """(N,), or (N, channels)."""
        return self._by_reading(self.readings.s)

    @property
    def sigma(self) -> Array | None:
        return None if self.readings.sigma is None else self._by_reading(self.readings.sigma)

    def _by_reading(self, rows: Array) -> Array:
        layout = self.setup.layout
        return rows.reshape(-1, layout.width) if layout.channels else rows

    def _rows(self, t: Array, channel: int) -> Array:
        layout = self.setup.layout
        return layout.rows(np.asarray(t, dtype=float))[channel :: layout.width]

    @lazy
    def posteriors(self) -> tuple[Posterior, ...]:
        return self._link.posteriors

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

    @property
    def earliest(self) -> float:
        """Where a decay counts from its first reading, nothing is known of the time before."""
        return (
            float(self.readings.first_setting.min()) if self.posterior.problem.origin else -np.inf
        )

    @property
    def weighed(self) -> Readings:
        """The readings with the weights that the noise law gives them."""
        weighing = self.posterior.weighing
        return self.readings if weighing is None else weighing.readings

    @lazy
    def findings(self) -> tuple[Finding, ...]:
        return findings(self)

    @lazy
    def diagnosis(self) -> Diagnosis:
        return diagnose(self.setup, self.solution, self._before, self._undiscounted)

    def allowing_for(self, cause: Explanation) -> Estimates:
        """The estimates with the remedy in force, and without the outliers that it leaves."""
        if id(cause) not in self._allowed:
            kept = cause.change.noise == "robust" or self.setup.noise == "robust"
            strays = [] if kept else [stray.number for stray in self.diagnosis.outliers]
            rest = self.readings.without(strays)
            posterior = posterior_after(cause.change, self.setup, self.best_index, rest)
            self._allowed[id(cause)] = Estimates(solutions(posterior)[0].posterior)
        return self._allowed[id(cause)]

    @lazy
    def slips(self) -> list[Outlier]:
        """Readings that stray with nothing to bear them out. Quicker than `diagnosis`."""
        posterior, readings = self.posterior, self._undiscounted
        if not self.started or not may_have_outliers(posterior, readings):
            return []
        typical = self._own_typical if readings is self.weighed else None
        return [one for one in outliers(posterior, self._before, readings, typical) if one.alone]

    @lazy
    def trusted(self) -> "Analysis":
        """Without the slips, so that they do not steer. The robust law discounts them itself."""
        width = self.setup.layout.width
        slips = () if self.setup.noise == "robust" else self.slips
        numbers = sorted({slip.number // width for slip in slips})
        if not numbers or self.count - len(numbers) < self.setup.startup_count:
            return self
        if numbers == [self.count - 1] and self._link.follows_parent:
            return Analysis(self.setup, self._link.parent)
        rows = [width * number + i for number in numbers for i in range(width)]
        return Analysis(self.setup, ChainLink(self.setup, None, self.readings.without(rows)))

    def survey(self, settings: Array) -> Survey:
        """Of the departures, with what a reading at each of the `settings` would add."""
        trusted = self.trusted
        readings = trusted._undiscounted
        if trusted is self:
            readings = readings.without([slip.number for slip in self.slips])
        rows = self.setup.layout.rows(settings)
        return Survey(self.typical, readings, rows, trusted._relative_noise(rows))

    def _relative_noise(self, t: Array) -> Array | float:
        return self.posterior.relative_noise(t) * (
            1.0 if self._profile is None else self._profile(t)
        )

    @property
    def typical(self) -> Fit:
        return self.trusted._own_typical

    @lazy
    def _own_typical(self) -> Fit:
        return typical_fit(self.solution, self.weighed)

    @property
    def _before(self) -> Posterior | None:
        parent = self._link.parent
        return parent.posteriors[self.best_index] if parent and self._link.follows_parent else None

    @lazy
    def _undiscounted(self) -> Readings:
        """A misfit must not hide among the spikes that the robust law discounts."""
        return self.weighed if self.weighed.spikes is None else replace(self.weighed, spikes=None)

    def rests_on_prior(self, name: str) -> bool:
        """Whether a small error bar on this parameter may be the prior's doing."""
        with np.errstate(all="ignore"):
            return rests_on_prior(self.posterior, self.weighed, self.fitted_model.canonical(name))

    def ensemble(self, size: int, everyone: bool = False) -> Ensemble:
        shares, rows = self.model_probabilities, self.count * self.setup.layout.width
        return Ensemble.of(self.posteriors, shares, rows, self._profile, size, everyone)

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
        quantiles = curves.band(self.posterior, self._rows(t, channel))
        lo, middle, hi = map(self.setup.law.expected, quantiles)
        return lo, middle, hi

    def surface(self, t: Array, channel: int = 0) -> Array:
        return self.setup.law.expected(curves.median(self.posterior, self._rows(t, channel)))

    def terms(self, t: Array) -> dict[str, Array]:
        if not self.posterior.problem.is_plain:
            return {}
        terms = curves.terms(self.posterior, np.asarray(t, dtype=float))
        return {label: self.setup.law.expected(term) for label, term in terms.items()}

    def residuals(self) -> Array:
        """Each reading's distance from the fit, in standard deviations of its noise."""
        readings, law = self._undiscounted, self.setup.law
        curve = curve_at(self._fit, readings)
        variance = (
            law.variance(curve.signal / curve.unit, readings) if law.known else self._noise**2
        )
        return self._by_reading((readings.s - curve.signal) * np.sqrt(readings.weights / variance))

    def marginal(self, name: str) -> densities.Marginal:
        return densities.marginal(self.of_all_solutions, name)

    def contours(self, x_name: str, y_name: str) -> densities.Contours:
        return densities.contours(self.of_all_solutions, x_name, y_name)

    def error_trace(self) -> tuple[Array, dict[str, Array]]:
        return traces.error_trace(self._link, self.best_index, list(self.estimates))

    def model_trace(self) -> tuple[Array, Array]:
        return traces.model_trace(self._link)

    def equidistant_count(self, name: str) -> float | None:
        name = self.best_model.canonical(name)
        if name in self.posterior.noise_names or self.posterior.weighing or self.setup.drift:
            return None
        if not self.posterior.problem.is_plain:
            return None
        with np.errstate(all="ignore"):
            sd = self.estimates[name].sd
            return savings.equidistant_count(self._fit, self.readings, name, sd, self._noise)

    @property
    def _noise(self) -> float:
        if self.posterior.weighing is not None:  # then "sigma" may be only the floor
            return float(
                np.sqrt(self.posterior.nodes.belief.noise_variance @ self.posterior.weights)
            )
        names = self.posterior.noise_names
        return self.estimates[names[0]].value if names else 1.0

    @lazy
    def _profile(self) -> Callable[[Array], Array] | None:
        return noise_profile(self.readings, self.setup.layout.width)

    @lazy
    def _fit(self) -> Fit:
        return nearby_fit(self.solution, self.weighed)

    @lazy
    def _best_fit(self) -> dict[str, float]:
        law, search = self.setup.law, len(self.solutions) == 1
        fit = best_fit(self.solution, self.weighed, self.setup.seed, search)
        if not law.has_sigma:
            return fit.named()
        weighing, names = self.posterior.weighing, self.posterior.noise_names
        if weighing and weighing.levels:
            return fit.named() | {name: self.estimates[name].value for name in names}
        signal = curve_at(fit, self.readings).signal
        scatter = np.mean(self.weighed.weights * (self.readings.s - signal) ** 2)
        variance = law.variance(signal, self.readings) if law.known else scatter
        return fit.named() | {names[0]: float(np.sqrt(variance))}

    @lazy
    def _whole_ensemble(self) -> Ensemble:
        return self.ensemble(2048)

    def _predictive(self, t: Setting, channel: int) -> Predictive:
        settings, shape = self.setup.layout.table(t)
        if shape:
            raise TypeError(f"t must be one setting, not {t!r}.")
        return self._whole_ensemble.predictive(self._rows(settings, channel))

"""The review of a run in which parameters are tracked.

The guard tests the latest readings, held still. So its work does not grow with the run.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ..checks import Array
from ..inference.analysis import lazy
from ..inference.ensemble import Ensemble
from ..inference.linearisation import Fit
from ..inference.posterior import Posterior
from ..inference.readings import Readings, Rows
from ..inference.results.best_fit import Parameters
from ..inference.results.estimates import Estimates, central
from ..inference.results.solutions import Solution
from ..inference.setup import InferenceSetup
from ..inference.tracking.following import Tracked, drawn_at
from ..inference.tracking.path import Path
from ..inference.tracking.still import held_still, signals_along
from .findings.finding import Finding
from .findings.misfits import misfit_finding
from .findings.single_readings import outlier_findings, overload_findings
from .findings.structure import origin_finding
from .findings.weak_data import prior_edges
from .guard.diagnosis import Diagnosis
from .guard.guarded import Guarded
from .guard.outliers import Outlier
from .guard.survey import Survey
from .review import Review

_ODD = 10.0  # z² of a reading that may be an outlier
_STATIONS = 24  # of the error trace


def empty_review(setup: InferenceSetup) -> Review:
    return TrackedReview(setup) if setup.memory.track else Review(setup)


class TrackedReview(Review):
    """Until the filters have begun, it is as any other."""

    @lazy
    def posteriors(self) -> tuple[Posterior, ...]:
        """The filters weigh each reading as it comes, so there is nothing to settle."""
        return self._link.posteriors

    @lazy
    def _tracked(self) -> Tracked | None:
        return self.posterior if self.started and isinstance(self.posterior, Tracked) else None

    @property
    def is_lost(self) -> bool:
        return bool(self._tracked and self._tracked.track.lost)

    def path_of(self, name: str, level: float = 0.95, latest: int | None = None) -> Array:
        """(3, N): the value at each reading in use, or at the `latest`, and its interval's ends."""
        names = [self.fitted_model.canonical(one) for one in self.setup.memory.track]
        if (own := self.fitted_model.canonical(name)) not in names:
            raise ValueError(
                f"Only {' and '.join(names)} can be asked for: {name!r} is not tracked."
            )
        reach, estimate = ndtri(central(level)[1]), self.estimates[own]
        count = min(latest or self.count, self.count)
        now = [estimate.value, *estimate.interval(level)]
        if self._tracked is None:
            return np.tile(now, (count, 1)).T
        with np.errstate(all="ignore"):
            path, i = self._path(count), names.index(own)
            values, sds = path.frame.values(path.means().T)[i], path.sds()[:, i]
            table = values + np.outer([0, -1, 1], reach * sds)
        if own not in self.fitted_model.angles:  # an estimate's angle does not count whole turns
            table[:, -1] = now
        return np.clip(table, *path.frame.limits[i])

    def ensemble(self, size: int, everyone: bool = False) -> Ensemble:
        return Ensemble.of(self._ahead, self.model_probabilities, size, everyone)

    @lazy
    def solutions(self) -> tuple[Solution, ...]:
        """The places where a lost line may be are no solutions to choose from."""
        return (Solution(1.0, self._tracked),) if self._tracked else super().solutions

    def best_fit(self) -> dict[str, float]:
        """A path fits any readings, so there is no likeliest one. These are the medians."""
        if self._tracked is None:
            return super().best_fit()
        medians = {name: one.value for name, one in self.estimates.items()}
        return Parameters(medians, self.fitted_model.aliases)

    def residuals(self) -> Array:
        if self._tracked is None:
            return super().residuals()
        track, readings = self._tracked.track, self.readings
        with np.errstate(all="ignore"):
            signal = signals_along(track.frame, readings, self._path(self.count).means())
        return self._by_reading((readings.s - signal) / track.noise(readings, signal))

    def error_trace(self) -> tuple[Array, dict[str, Array]]:
        if (tracked := self._tracked) is None:
            return super().error_trace()
        moments = tracked.track.latest(self.count)
        counts = np.unique(np.rint(np.geomspace(tracked.searched_at, self.count, _STATIONS)))
        with np.errstate(all="ignore"):
            each = [Estimates(drawn_at(tracked, moments[int(n) - 1])) for n in counts[:-1]]
        each.append(self.estimates)
        return counts, {name: np.array([one[name].sd for one in each]) for name in self.estimates}

    def rests_on_prior(self, name: str) -> bool:
        if self._tracked is None:
            return super().rests_on_prior(name)
        return self.fitted_model.canonical(name) in prior_edges(self._tracked)

    @lazy
    def findings(self) -> tuple[Finding, ...]:
        if self._tracked is None:
            return super().findings
        if lost := self._tracked.track.lost:
            message = (
                f"{' and '.join(lost)} is lost: it has leapt, the signal is gone, or the last "
                "reading was a slip. The queries search for it. If they do not find it, check the "
                "sample, and whether it has left the domain."
            )
            return (Finding("lost", message, cause="lost", marks=dict.fromkeys(lost, "lost")),)
        single = overload_findings(self) or outlier_findings(self)
        others = misfit_finding(self), *prior_edges(self._tracked).values(), origin_finding(self)
        return (*single, *filter(None, others))

    @lazy
    def diagnosis(self) -> Diagnosis:
        if self._tracked is None:
            return super().diagnosis
        found = self._still.diagnosis
        return replace(found, outliers=self._in_run(found.outliers))

    @lazy
    def remedied(self) -> list[Estimates]:
        if self._tracked is None:
            return super().remedied
        return _Part(self, self.weighed, self._still.diagnosis).remedied

    @lazy
    def lone_outliers(self) -> list[Outlier]:
        """They do not steer the filters, so only a new one matters, to be asked for again."""
        if self._tracked is None:
            return super().lone_outliers
        is_odd = self._tracked.track.latest(1)[0].surprise > _ODD and not self.is_lost
        return self._in_run(self._still.lone_outliers) if is_odd else []

    @lazy
    def trusted(self) -> Guarded:
        return self if self._tracked else super().trusted

    @property
    def typical(self) -> Fit:
        return self._still.typical if self._tracked else super().typical

    def survey(self, settings: Array) -> Survey:
        return self._still.survey(settings) if self._tracked else super().survey(settings)

    @lazy
    def _ahead(self) -> list[Posterior]:
        return [one.ahead if isinstance(one, Tracked) else one for one in self.posteriors]

    def _path(self, count: int) -> Path:
        assert self._tracked is not None
        return Path(self._tracked.track, self.readings.order[:: self.readings.width][-count:])

    @lazy
    def _still(self) -> "_Part":
        path = self._path(len(self.weighed) // self.readings.width)
        return _Part(self, held_still(path, self.weighed))

    def _in_run(self, outliers: list[Outlier]) -> list[Outlier]:
        """With their numbers among all the rows, and what was expected of them as read."""
        assert self._tracked is not None
        first, still = len(self.readings) - len(self.weighed), self._still.weighed
        moves = self.weighed.s - still.s
        moments = self._tracked.track.latest(len(self.weighed) // still.width)
        return [
            replace(one, number=first + one.number, expected=one.expected + moves[one.number])
            for one in outliers
            if moments[one.number // still.width].surprise > _ODD  # and not only far from the draw
        ]


class _Part(Guarded):
    """The posterior of a `whole` run, with these `readings` in the place of its own."""

    def __init__(self, whole: Guarded, readings: Readings, diagnosis: Diagnosis | None = None):
        super().__init__(whole.setup, whole._link)
        noise = replace(whole.posterior.noise, readings=readings)
        posterior = replace(whole.posterior, noise=noise, kept={})
        self.count = len(readings) // readings.width
        known = {"readings": replace(readings, factors=None), "best_index": whole.best_index}
        vars(self).update(known, solutions=(Solution(1.0, posterior),), trusted=self)
        vars(self).update({"diagnosis": diagnosis} if diagnosis else {})

    _before = None

    @property
    def posterior(self) -> Tracked:
        return self.solution  # type: ignore[return-value]

    def rows(self, settings: Array) -> Rows:
        return replace(super().rows(settings), course=self.readings.course)

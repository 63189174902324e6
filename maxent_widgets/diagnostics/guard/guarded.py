"""An analysis with what the guard makes of it, worked out when it is first asked for."""

from dataclasses import replace

import numpy as np

from ...checks import Array
from ...inference.analysis import Analysis, lazy
from ...inference.linearisation import Fit, completed, typical_fit
from ...inference.posterior import Posterior
from ...inference.readings import Readings
from ...inference.results.estimates import Estimates
from ...inference.results.solutions import solutions
from .allowed import posterior_after
from .departures import watched
from .diagnosis import Diagnosis, diagnose
from .outliers import Outlier, may_have_outliers, outliers
from .survey import Survey

_FEW = 12  # readings, among which each new one can change what the others are
_STANDING = 4  # readings
_SILENT = 2.5  # sd: such a limit has 4% of a value's information


class Guarded(Analysis):
    @property
    def is_lost(self) -> bool:
        """Whether a tracked parameter is being searched for, which comes before any check."""
        return False

    @lazy
    def diagnosis(self) -> Diagnosis:
        return diagnose(self.setup, self.solution, self._before, self._tested, self._silent)

    @lazy
    def standing_diagnosis(self) -> Diagnosis:
        """To steer by. Once a misfit has been named, a few more readings change little."""
        link = self._link.milestone(2 * _FEW, _STANDING)
        then = self if link is self._link else type(self)(self.setup, link, self.is_quick)
        found = link.kept(("diagnosis", self.is_quick), lambda: then.diagnosis)
        return found if found.causes else self.diagnosis

    @lazy
    def remedied(self) -> list[Estimates]:
        """For each cause: the estimates with its remedy, and without the outliers that remain."""
        found, flagged = [], [one.number for one in self.diagnosis.outliers]
        for cause in self.diagnosis.causes:
            is_robust = "robust" in (cause.change.noise, self.setup.noise)
            rest = self.readings.without([] if is_robust else flagged)
            posterior = posterior_after(cause.change, self.setup, self.best_index, rest)
            found.append(Estimates(solutions(posterior)[0].posterior))
        return found

    @lazy
    def lone_outliers(self) -> list[Outlier]:
        """Outliers with nothing to bear them out. Quicker than `diagnosis`."""
        if not self.started or not may_have_outliers(self.posterior, readings := self._tested):
            return []
        if (found := self._settled_outliers()) is not None:
            return found
        typical = self._own_typical if readings is self.weighed else None
        found = outliers(self.posterior, self._before, readings, typical)
        return self._link.kept(("outliers", self.is_quick), lambda: [x for x in found if x.alone])

    def _settled_outliers(self) -> list[Outlier] | None:
        """Those of a few readings ago, if none has been a surprise since."""
        width = self.setup.layout.width
        # The reading after a surprise may be its repeat, which decides what it was.
        link = self._link.milestone(max(self.posterior.surprised_at // width + 1, _FEW))
        if link is self._link:
            return None
        key = "outliers", self.is_quick
        found = link.kept(key, lambda: Guarded(self.setup, link, self.is_quick).lone_outliers)
        rest, since = self._without(found), self.count - link.count
        return found if rest.posterior.surprised_at <= (rest.count - since) * width else None

    @lazy
    def trusted(self) -> "Guarded":
        """Without lone outliers, so that they do not steer. The robust law discounts them."""
        return self._without([] if self.setup.noise == "robust" else self.lone_outliers)

    def _without(self, some: list[Outlier]) -> "Guarded":
        numbers = tuple(sorted({one.number // self.setup.layout.width for one in some}))
        if not numbers or self.count - len(numbers) < self.setup.startup_count:
            return self
        return Guarded(self.setup, self._link.without(numbers), self.is_quick)

    @property
    def typical(self) -> Fit:
        return self.trusted._own_typical

    def survey(self, settings: Array) -> Survey:
        """Of the departures, with what a reading at each of the `settings` would add."""
        trusted, fit = self.trusted, self.typical
        lone = [one.number for one in self.lone_outliers] if trusted is self else []
        readings = trusted._tested.without([*lone, *trusted._silent])
        noise = trusted.posterior.noise
        return Survey(fit, readings, watched(fit.problem), self.rows(settings), noise)

    @lazy
    def _own_typical(self) -> Fit:
        return typical_fit(self.solution, self.weighed)

    @property
    def _before(self) -> Posterior | None:
        parent = self._link.parent
        return parent.posteriors[self.best_index] if parent and self._link.follows_parent else None

    @lazy
    def _silent(self) -> list[int]:
        """Limits that the fit lies far beyond. Their draws would bear it out whatever is true."""
        readings = self.weighed
        if readings.beyond is None:
            return []
        signal = self._own_typical.signal(readings)
        root = self.setup.law.whitening(signal, readings) / np.sqrt(self.solution.scale)
        return np.flatnonzero(readings.beyond * (signal - readings.s) * root > _SILENT).tolist()

    @lazy
    def _tested(self) -> Readings:
        """With values for limits. A misfit must not hide among spikes that have been discounted."""
        readings = self.weighed
        readings = completed(self._own_typical, readings) if readings.has_limits else readings
        return readings if readings.spikes is None else replace(readings, spikes=None)

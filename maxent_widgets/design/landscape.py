"""The score of every setting, given one analysis, goal and cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import Array
from ..inference.analysis import Analysis
from ..inference.posterior import Posterior
from ..inference.weights import resampled
from ..models.space import as_columns, on_line
from .domain import snap
from .gain import Gain
from .rules import Rules
from .search import horizon

NATS_PER_BIT = float(np.log(2))
_FEW_VALUES = 256
_EVEN = np.linspace(0, 1, 9)
_NEARBY = np.array([-0.06, -0.02, -0.005, 0, 0.005, 0.02, 0.06])  # of a range
_LATEST, _AGAIN = 4, np.array([0.93, 1, 1.07])
_ALONG = np.array([-3, -1, -0.3, 0.003, 0.01, 0.03, 0.06, 0.12, 0.25, 0.4, 0.6, 0.8, 1.3, 2, 4])


@dataclass(frozen=True)
class GainCurve:
    """`score` is the gain per cost, or the gain where there is no cost."""

    t: Array
    gain_bits: Array
    score: Array


class Landscape:
    """Along the setting with the number `axis`. Any others stay as they are at `point`."""

    def __init__(
        self, analysis: Analysis, gain: Gain, rules: Rules, axis: int, point: Array
    ) -> None:
        self._analysis, self.gain, self._axis, self._point = analysis, gain, axis, point
        self._earliest = float(analysis.earliest[axis])
        self._domain, self._price = rules.domains[axis], rules.price
        self._scale, self._measured = analysis.setup.axes[axis], as_columns(analysis.t)[:, axis]

    def settings(self, t: Array) -> Array:
        return on_line(self._point, self._axis, t)

    def prices(self, t: Array) -> Array:
        return np.ones(len(t)) if self._price is None else self._price(self.settings(t))

    def score(self, t: Array, rough: bool = False) -> Array:
        return self.gain.nats(self.settings(t), rough) / self.prices(t)

    @cached_property
    def landmarks(self) -> Array:
        """Sorted settings within the domain's ends that resolve every peak of the gain."""
        lowest, settled = max(self._domain.lo, self._earliest), self.gain.settled
        if settled is not None:
            key = self._domain.lo, self._domain.hi, lowest
            marks = settled.lasting(key, lambda one: self._within(self._of_models([one]), lowest))
        elif self._axis == 0 and not self._analysis.setup.layout.own.several:
            marks = self._within(self._of_models(self.gain.rough.members), lowest)
        else:
            marks = self._within(self._about_point(), lowest)
        if self._price is None or self._price.previous is None:
            return marks
        # To stay, or to move a little, may be much the cheapest.
        here = self._price.layout.each(self._price.previous, "t")[self._axis]
        nearby = np.clip(here + self._scale.span * _NEARBY, lowest, self._domain.hi)
        return np.union1d(marks, nearby)

    def _within(self, marks: Array, lowest: float) -> Array:
        domain = self._domain
        even = domain.lo + (domain.hi - domain.lo) * _EVEN if domain.bounded else ()
        marks = np.concatenate([marks, even, self._scale.start])
        return _distinct(np.minimum(np.maximum(marks[np.isfinite(marks)], lowest), domain.hi))

    def _of_models(self, members: Sequence[Posterior]) -> Array:
        domain, parts = self._domain, []
        for member in members:
            theta = member.theta[:, resampled(member.weights, 96)]
            parts.append(member.problem.model.landmarks(theta, self._scale, self._measured))
        marks = np.concatenate(parts)
        if len(parts) > 1 and all(member.problem.model.smooth for member in members):
            origin = sum(self._analysis.posterior.problem.origin)
            marks = origin + _without_close_pairs(marks - origin)
        if domain.lo and marks.min() >= 0 and np.isfinite(domain.lo):
            marks = np.append(marks, domain.lo + marks)
        return marks

    def _about_point(self) -> Array:
        """The point's own peak, and where a plateau that it lies on begins and goes."""
        (lo, hi), here = self.known, self._point[self._axis]
        return np.append(here + (hi - lo) * _NEARBY, lo + (hi - lo) * _ALONG)

    @cached_property
    def scan(self) -> tuple[Array, Array]:
        """Reachable settings and their rough scores."""
        values = self._domain.values
        few = values is not None and len(values) <= _FEW_VALUES and len(self._point) == 1
        marks = self.landmarks
        if self.gain.is_never_rough:  # then the scan alone resolves a peak that has hardly moved
            again = (self._measured[-_LATEST:, None] * _AGAIN).ravel()
            marks = np.concatenate([marks, again[(again > marks[0]) & (again < marks[-1])]])
        settings = np.array(values) if few else _distinct(snap(self._domain, marks))
        return settings, self.gain.scanned(self.settings(settings)) / self.prices(settings)

    @cached_property
    def known(self) -> tuple[float, float]:
        """The range of the start and the readings."""
        (lo, hi), t = self._scale.start, self._measured
        return max(float(t.min(initial=lo)), self._earliest), float(t.max(initial=hi))

    @cached_property
    def horizon(self) -> tuple[float, float]:
        settings, scores = self.scan
        problems = self._analysis.setup.problems
        # A cost has its own say on long waits, and a lone decay's peak is worth reaching.
        has_true_peak = sum(p.prior.size for p in problems) <= 1 and scores[-1] < 0.7 * scores.max()
        if self._price is not None or has_true_peak:
            return -np.inf, np.inf
        lo, hi = horizon(settings, scores, self.known)
        return lo, min(hi, self._end_of_best_decay) if len(problems) > 1 else hi

    @property
    def _end_of_best_decay(self) -> float:
        """A richer rival can always hide a slower term, but one would show here as an offset."""
        posterior, scale = self._analysis.posterior, self._scale
        if not posterior.problem.model.smooth:
            return np.inf
        theta = posterior.theta[:, resampled(posterior.weights, 4)]
        marks = posterior.problem.model.landmarks(theta, scale, self._measured)
        return max(float(marks.max()), scale.start[1])

    def view(self, also: list[float]) -> tuple[float, float]:
        """A range of settings that shows the readings, the signal and `also`."""
        posterior = self._analysis.posterior
        lo, hi = min(*self.known, *also), max(*self.known, *also)
        typical = np.median(posterior.theta[:, resampled(posterior.weights, 33)], axis=1)
        features = np.empty(0) if self._axis else posterior.problem.model.features(typical)
        features = np.clip(features, lo - (hi - lo), 2 * hi - lo)
        margin = 0.04 * (hi - lo)
        ends = np.append(features, [lo - margin, hi + margin])
        return max(float(ends.min()), self._domain.lo), min(float(ends.max()), self._domain.hi)

    def plotted(self, also: list[float]) -> Array:
        """Settings over the view, close enough for a linear axis and for a log one."""
        lo, hi = self.view(also)
        marks = self.landmarks[(self.landmarks > lo) & (self.landmarks < hi)]
        between = (marks[1:] + marks[:-1]) / 2 if len(marks) < 100 else marks
        return np.unique(np.concatenate([np.linspace(lo, hi, 90), marks, between, also]))

    def curve(self, also: list[float]) -> GainCurve:
        t = self.plotted(also)
        bits = self.gain.nats(self.settings(t)) / NATS_PER_BIT
        return GainCurve(t, bits, bits / self.prices(t))


def _distinct(t: Array) -> Array:
    """Sorted, and without settings that differ by rounding alone."""
    t = np.sort(t)
    later = t[1:]
    return np.concatenate([t[:1], later[later - t[:-1] > 1e-12 * np.abs(later)]])


def _without_close_pairs(marks: Array) -> Array:
    """Rival decays bring overlapping ladders of settings, and one will do."""
    positive = np.sort(marks[marks > 0])
    _, first = np.unique(np.floor(6 * np.log10(positive / positive[0]) + 0.01), return_index=True)
    return np.append(marks[marks <= 0], positive[first])

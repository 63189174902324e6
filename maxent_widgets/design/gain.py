"""Expected information gain, in nats, for an array of settings.

A rough value uses few nodes. It is good enough to find the peaks, but not to rank them.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..checks import Array
from ..inference.analysis import Analysis
from ..inference.ensemble import Ensemble
from ..inference.noise.law import Forecast
from ..inference.readings import Rows
from ..inference.sampling.grid import FEW_READINGS
from ..inference.weights import resampled
from .goal import Goal, is_the_node
from .signals import GoalRegression, Signals

_FINE_NODES, _ROUGH_NODES = 512, 64
_SETTINGS_AT_ONCE = 256
_FAR_OUT = 3.0  # standard deviations: a rare node that lies further out tells no more for that


class Gain:
    def __init__(self, analysis: Analysis, goal: Goal) -> None:
        self._analysis, self._goal, self._layout = analysis, goal, analysis.setup.layout
        # Every reading tells as much of the noise's scale, so that would favour the shortest dwell.
        formula = analysis.setup.formula
        has_dwell = self._layout.extras or (formula and formula.settings_used)
        self._counts_scale = analysis.setup.law.known or not has_dwell
        size = _FINE_NODES // 2 if self._layout.channels and goal is None else _FINE_NODES
        self.fine = analysis.ensemble(size, everyone=goal == "model")
        # Narrow lines and fringes need more nodes to show where the peaks are.
        smooth = all(member.problem.model.smooth for member in self.fine.members)
        self._rough_nodes = _ROUGH_NODES if smooth else 3 * _ROUGH_NODES
        # Such a goal needs no regression.
        lone = analysis.posteriors[0]
        self._is_the_node = len(analysis.posteriors) == 1 and lone.lasting(
            ("is the node", goal), lambda one: is_the_node(one, goal)
        )
        # With so few nodes, a rough value would save nothing.
        is_plain = (goal is None or self._is_the_node) and not self._layout.channels
        self.is_never_rough = is_plain and len(self.fine.weights) <= 2 * _ROUGH_NODES
        # The features of a lone decay hardly move while its nodes last.
        is_lone = len(analysis.posteriors) == 1 and lone.problem.is_plain
        self.settled = lone if smooth and is_lone else None

    @cached_property
    def rough(self) -> Ensemble:
        if len(self.fine.weights) <= 2 * _ROUGH_NODES:
            return self.fine
        size = int(self._rough_nodes * len(self.fine.members) ** 0.5)
        return self._analysis.ensemble(size, everyone=self._goal == "model")

    @cached_property
    def exact(self) -> Ensemble:
        is_thinned = max(len(one.weights) for one in self._analysis.posteriors) > _FINE_NODES // 2
        if self._analysis.count < 2 * FEW_READINGS and self._goal is None and is_thinned:
            return self._analysis.ensemble(4 * _FINE_NODES)
        return self.fine

    @cached_property
    def signals(self) -> Signals:
        return Signals(self.fine, _FINE_NODES)

    @cached_property
    def regression(self) -> GoalRegression:
        return GoalRegression(self.signals, self._goal)

    def nats(self, t: Array, rough: bool = False) -> Array:
        """The mutual information of the goal and a reading at each of the settings."""
        rough = rough and not self.is_never_rough
        return self._whole(
            lambda rows: self._of_rows(rows, self.rough if rough else self.fine, rough), t
        )

    def reported_nats(self, t: Array) -> Array:
        """`nats`, with more nodes while there are few readings."""
        return self._whole(lambda rows: self._of_rows(rows, self.exact, False), t)

    def entropy(self, t: Array) -> Array:
        """S_pred: the gain about all parameters, plus the entropy of the noise."""

        def noise(rows: Rows) -> Array:
            return self.exact.predictive(rows).noise_entropy().reshape(-1, rows.width).sum(axis=1)

        information = self._whole(lambda rows: self.exact.predictive(rows).information(), t)
        return information + self._in_parts(noise, t)

    def screened(self, t: Array) -> Array:
        """The gain if the predictive were normal, from few nodes: cheap, and only a guide."""
        if self._goal is not None:
            return self.nats(t, rough=True)
        few = self._few
        scale = float(few.scales @ few.weights)

        def of(rows: Rows) -> Array:
            mean, spread = few.forecast(rows)
            offsets, noise = _whitened(few, rows, mean, few.weights, scale)
            reach = _FAR_OUT * np.hypot(1, 1.25 * np.abs(offsets) @ few.weights)[:, None]
            roots = np.minimum(np.maximum(offsets, -reach), reach) * np.sqrt(few.weights)
            return normal_gain(roots, rows.width, spread @ few.weights / noise[:, 0])

        of_scale = 0.5 * np.log1p(self._layout.width / few.dof)
        return self._in_parts(of, t) + of_scale * self._counts_scale

    def scanned(self, t: Array) -> Array:
        """To find the peaks by. Channels multiply the work, so there `screened` has to serve."""
        return self.screened(t) if self._layout.channels else self.nats(t, rough=True)

    def roots(self, t: Array) -> list[Array]:
        """(rows, draws): roots of the signal's covariance over the noise's, without and with
        knowledge of the goal. Their `normal_gain`s differ by the gain of a normal posterior."""
        rows, signals = self._analysis.rows(t), self.signals
        values = _whitened(self.fine, rows, signals.at(rows), signals.weights, signals.scale)[0]
        left = values - self.regression.forecast(values).mean if self._goal else None
        root = np.sqrt(signals.weights)
        return [values * root, np.zeros((len(values), 1)) if left is None else left * root]

    @cached_property
    def _few(self) -> Ensemble:
        return self._analysis.ensemble(_ROUGH_NODES)

    @cached_property
    def _few_signals(self) -> Signals:
        return Signals(self._few, 1)

    def _of_rows(self, rows: Rows, ensemble: Ensemble, rough: bool) -> Array:
        """Of each row alone, by quadrature over its reading."""
        if self._goal is None:
            whole = ensemble.predictive(rows, squeezed=True).information(rough)
            return whole if self._counts_scale else whole - _of_scale(ensemble, rows, rough)
        if self._is_the_node:
            return ensemble.predictive(rows, squeezed=True).node_information(rough)
        if self._goal == "model":
            return ensemble.predictive(rows, squeezed=True).group_information(ensemble.membership)
        # Each draw becomes a node that knows the goal, and takes all else as more noise.
        noise, values, weights = self.fine.noise, self.signals.at(rows), self.signals.weights
        variance = noise.ahead(rows, values, weights)
        mean, spread = self.regression.forecast(
            noise.squeezed(rows, values, variance * self.signals.scale)[0]
        )
        variance = self.regression.given_goal(variance * self.signals.scales)
        if rough:
            some = resampled(weights, self._rough_nodes)
            mean, spread, variance = mean[:, some], spread[:, some], variance[..., some]
            weights = np.full(len(some), 1 / len(some))
        dof = self.fine.dof + 1
        share = max(1 - 2 / dof, 0.5)  # a Student t's square, per variance
        forecast = Forecast(mean, spread * share)
        predictive = noise.law.predictive(rows, forecast, variance * share, weights, dof)
        return predictive.node_information(rough)

    def _whole(self, of_rows: Callable[[Rows], Array], t: Array) -> Array:
        """The gain of whole readings, from that of each channel alone, I.

        It is ½·log det(1 + D·R·D), with D² = exp(2I) − 1 and R the correlation of the channels'
        signals: exact for a normal posterior, and always between the largest I and their sum.
        """

        def of(rows: Rows) -> Array:
            alone = np.maximum(of_rows(rows), 0)
            if rows.width == 1:
                return alone
            signals, squares = self._few_signals, np.expm1(2 * alone)
            values = signals.at(rows)
            values = (values - (values @ signals.weights)[:, None]) * np.sqrt(signals.weights)
            lengths = np.linalg.norm(values, axis=1)
            roots = values * (np.sqrt(squares) / np.where(lengths, lengths, 1))[:, None]
            return normal_gain(roots, rows.width, squares * (lengths == 0))

        return self._in_parts(of, t)

    def _in_parts(self, function: Callable[[Rows], Array], t: Array) -> Array:
        with np.errstate(all="ignore"):
            parts = [
                function(self._analysis.rows(t[i : i + _SETTINGS_AT_ONCE]))
                for i in range(0, len(t), _SETTINGS_AT_ONCE)
            ]
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])


def normal_gain(roots: Array, width: int, own: Array | float = 0.0) -> Array:
    """½·log det(1 + R·Rᵀ + diag(own)) for each reading, whose `width` rows of R follow each other.

    R (rows, n) is a root of the signal's covariance over the noise's.
    """
    squares = np.einsum("tn,tn->t", roots, roots) + own
    if width == 1:
        return 0.5 * np.log1p(squares)
    roots, squares = roots.reshape(-1, width, roots.shape[1]), squares.reshape(-1, width)
    ratios = roots @ roots.transpose(0, 2, 1)
    ratios[:, range(width), range(width)] = 1 + squares
    # Rounding can take the determinant of huge, fully correlated channels below one's alone.
    return 0.5 * np.fmax(np.linalg.slogdet(ratios)[1], np.log1p(squares.max(axis=1)))


def _of_scale(ensemble: Ensemble, rows: Rows, rough: bool) -> Array:
    """What a reading would tell of the noise's scale, were its signal known: the same anywhere."""
    scales, law = ensemble.scales[None], ensemble.noise.law
    known = Forecast(0 * scales, 0 * scales)
    predictive = law.predictive(rows.select([0]), known, scales, ensemble.weights, ensemble.dof)
    return predictive.information(rough)


def _whitened(
    ensemble: Ensemble, rows: Rows, signals: Array, weights: Array, scale: float
) -> tuple[Array, Array]:
    """The signals (rows, n) less their mean, in sd of the noise there; and its variance."""
    noise = (
        scale * ensemble.noise.ahead(rows, (signals @ weights)[:, None]) * np.ones((len(rows), 1))
    )
    signals = ensemble.noise.squeezed(rows, signals, noise)[0]
    return (signals - (signals @ weights)[:, None]) / np.sqrt(noise), noise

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
from ..inference.sampling.grid import FEW_READINGS
from ..inference.weights import resampled
from .goal import Goal
from .signals import GoalRegression, Signals

_FINE_NODES, _ROUGH_NODES = 512, 64
_SETTINGS_AT_ONCE = 256
_FAR_OUT = 3.0  # standard deviations: a rare node that lies further out tells no more for that


class Gain:
    def __init__(self, analysis: Analysis, goal: Goal) -> None:
        self._analysis, self._goal, self._layout = analysis, goal, analysis.setup.layout
        size = _FINE_NODES // 2 if self._layout.channels and goal is None else _FINE_NODES
        self.fine = analysis.ensemble(size, everyone=goal == "model")
        # Narrow lines and fringes need more nodes to show where the peaks are.
        smooth = all(member.problem.model.smooth for member in self.fine.members)
        self._rough_nodes = _ROUGH_NODES if smooth else 3 * _ROUGH_NODES
        # With so few nodes, a rough value would save nothing.
        is_plain = goal is None and not self._layout.channels
        self.is_never_rough = is_plain and len(self.fine.weights) <= 2 * _ROUGH_NODES
        # The features of a lone decay hardly move while its nodes last.
        lone = analysis.posteriors[0]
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
        about, rough = self._about_all, rough and not self.is_never_rough
        if self._goal is not None:
            about = self._about_model if self._goal == "model" else self._about_some
        return self._whole(lambda rows: np.maximum(about(rows, rough), 0), t)

    def reported_nats(self, t: Array) -> Array:
        """`nats`, with more nodes while there are few readings."""
        if self.exact is self.fine:
            return self.nats(t)
        return self._whole(lambda rows: self.exact.predictive(rows).information(), t)

    def entropy(self, t: Array) -> Array:
        """S_pred: the gain about all parameters, plus the entropy of the noise."""

        def noise(rows: Array) -> Array:
            return self.exact.predictive(rows).noise_entropy()

        information = self._whole(lambda rows: self.exact.predictive(rows).information(), t)
        return information + self._summed(noise, t)

    def bound(self, t: Array) -> Array:
        """The gain if the predictive were normal, from few nodes: cheap, and only a guide."""
        if self._goal is not None:
            return self.nats(t, rough=True)
        few, law, width = self._few, self._analysis.setup.law, self._layout.width

        def of(part: Array) -> Array:
            rows = self._layout.rows(part)
            mean, spread = few.forecast(rows)
            centre = mean @ few.weights
            if law.has_sigma:
                noise = few.noise_variance @ few.weights * np.ravel(few.relative_noise(rows))
            else:
                noise = law.variance(centre, self._analysis.readings)
                noise = noise / law.expected(np.ones(1)) ** 2
            noise = np.broadcast_to(noise, len(rows))
            offsets = (mean - centre[:, None]) / np.sqrt(noise)[:, None]
            reach = _FAR_OUT * np.hypot(1, 1.25 * np.abs(offsets) @ few.weights)[:, None]
            offsets = np.minimum(np.maximum(offsets, -reach), reach).reshape(len(part), width, -1)
            ratios = np.einsum("tin,tjn->tij", offsets * few.weights, offsets)
            ratios[:, range(width), range(width)] += (spread @ few.weights / noise).reshape(
                -1, width
            )
            return _normal_gain(ratios)

        about_noise = 0.0 if law.known else 0.5 * np.log1p(width / few.count)
        return _in_parts(of, t) + about_noise

    def scanned(self, t: Array) -> Array:
        """To find the peaks by. Channels multiply the work, so there `bound` has to serve."""
        return self.bound(t) if self._layout.channels else self.nats(t, rough=True)

    @cached_property
    def _few(self) -> Ensemble:
        return self._analysis.ensemble(_ROUGH_NODES)

    def _summed(self, of_rows: Callable[[Array], Array], t: Array) -> Array:
        return _in_parts(
            lambda part: of_rows(self._layout.rows(part)).reshape(len(part), -1).sum(axis=1), t
        )

    def _whole(self, of_rows: Callable[[Array], Array], t: Array) -> Array:
        """The gain of whole readings, from that of each channel alone, I.

        It is ½·log det(1 + D·R·D), with D² = exp(2I) − 1 and R the correlation of the channels'
        signals: exact for a normal posterior, and always between the largest I and their sum.
        """
        if not self._layout.channels:
            return _in_parts(of_rows, t)
        width, signals = self._layout.width, self._few_signals

        def of(part: Array) -> Array:
            rows = self._layout.rows(part)
            sizes = np.sqrt(np.expm1(2 * np.maximum(of_rows(rows), 0))).reshape(-1, width, 1)
            values = signals.at(rows)
            values = (values - (values @ signals.weights)[:, None]) * np.sqrt(signals.weights)
            values /= np.linalg.norm(values, axis=1, keepdims=True) + 1e-300
            values = values.reshape(len(part), width, -1)
            correlation = values @ values.transpose(0, 2, 1)
            correlation[:, range(width), range(width)] = 1
            return _normal_gain(sizes * correlation * sizes.transpose(0, 2, 1))

        return _in_parts(of, t)

    @cached_property
    def _few_signals(self) -> Signals:
        return Signals(self._few, 1)

    def _about_all(self, t: Array, rough: bool) -> Array:
        return (self.rough if rough else self.fine).predictive(t).information(rough)

    def _about_model(self, t: Array, rough: bool) -> Array:
        ensemble = self.rough if rough else self.fine
        return ensemble.predictive(t).group_information(ensemble.membership)

    def _about_some(self, t: Array, rough: bool) -> Array:
        # Each draw becomes a node that knows the goal, and takes all else as more noise.
        forecast, weights = self.regression.forecast(self.signals.at(t)), self.signals.weights
        mean, spread, noise = *forecast, self.regression.noise_variances
        if rough:
            some = resampled(weights, self._rough_nodes)
            mean, spread, noise = mean[:, some], spread[:, some], noise[some]
            weights = np.full(len(some), 1 / len(some))
        noise = noise * self.fine.relative_noise(t)
        law, dof = self._analysis.setup.law, self.fine.count + 1
        scale = 1 if law.known else max(1 - 2 / dof, 0.5)  # a Student t's square, per variance
        predictive = law.predictive(Forecast(mean, spread * scale), noise * scale, weights, dof)
        return predictive.node_information(rough)


def _normal_gain(ratios: Array) -> Array:
    """½·log det(1 + M), from the signal's covariance over the noise (T, channels, channels)."""
    if ratios.shape[1] == 1:
        return 0.5 * np.log1p(ratios[:, 0, 0])
    # Rounding can take the determinant of huge, fully correlated channels below one's alone.
    alone = 0.5 * np.log1p(np.einsum("tii->ti", ratios).max(axis=1))
    return np.fmax(0.5 * np.linalg.slogdet(np.eye(ratios.shape[1]) + ratios)[1], alone)


def _in_parts(function: Callable[[Array], Array], t: Array) -> Array:
    with np.errstate(all="ignore"):
        parts = [
            function(t[i : i + _SETTINGS_AT_ONCE]) for i in range(0, len(t), _SETTINGS_AT_ONCE)
        ]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])

"""Signals drawn from the posterior, and the part of their spread that a goal explains."""

from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from ..checks import Array
from ..inference.broken_line import hats
from ..inference.ensemble import Ensemble
from ..inference.noise.law import Forecast
from ..inference.readings import Rows
from ..inference.results.quantity import Quantity, quantities
from ..inference.weights import resampled
from .goal import Goal

_KNOTS = np.array([-2.4, -1.3, -0.4, 0.4, 1.3, 2.4])  # normal scores of a goal
_FAINT = 1e-9
_LOUDEST = 12  # times the typical noise variance: a few readings leave its mean infinite


class Signals:
    def __init__(self, ensemble: Ensemble, size: int) -> None:
        self.ensemble = ensemble
        nodes = len(ensemble.weights)
        self._parts = [
            (member.problem.model, member.draws(max(size * len(member.weights) // nodes, 1)))
            for member in ensemble.members
        ]
        pairs = zip(self._parts, ensemble.shares, strict=True)
        self.weights = np.concatenate([share * draws.weights for (_, draws), share in pairs])
        variances = np.concatenate([draws.scale for _, draws in self._parts]) ** 2
        typical = np.exp(np.log(variances) @ self.weights)
        self.scales = np.minimum(variances, _LOUDEST * typical)  # of the noise, squared
        self.scale = float(self.scales @ self.weights)

    def at(self, rows: Rows) -> Array:
        """(rows, draws), with far-fetched draws pulled in so that they swamp no variance."""
        values = self._signals(rows)
        if self.ensemble.noise.carry:
            values = values + self._slow_parts[rows.channel]
        if not np.isfinite(values).all():
            values = np.nan_to_num(values, posinf=1e100, neginf=-1e100)
        sample = np.sort(values[:, resampled(self.weights, 32)], axis=1)
        noise = self.scale * self.ensemble.noise.ahead(rows, sample[:, 16:17])
        reach = 2 * (sample[:, -2:-1] - sample[:, 1:2]) + 3 * noise**0.5
        return np.minimum(np.maximum(values, sample[:, 16:17] - reach), sample[:, 16:17] + reach)

    def _signals(self, rows: Rows) -> Array:
        return np.hstack([rows.signals(model, d.theta, d.amplitudes) for model, d in self._parts])

    @cached_property
    def _slow_parts(self) -> Array:
        """(channels, draws): the slow noise that each expects of the next reading."""
        assert self.ensemble.noise.carry is not None
        latest, weights, _ = self.ensemble.noise.carry
        return weights @ (latest.s[:, None] - self._signals(latest))

    def values(self, quantity: Quantity) -> Array:
        """For each draw. Those for which it has no value come last in rank."""
        pairs = zip(self.ensemble.members, self._parts, strict=True)
        parts = [quantity.values(one.problem, d.theta, d.amplitudes) for one, (_, d) in pairs]
        return np.nan_to_num(np.concatenate(parts), nan=1e100, posinf=1e100, neginf=-1e100)

    def membership(self) -> Array:
        sizes = [len(draws.weights) for _, draws in self._parts]
        return np.repeat(np.eye(len(sizes)), sizes, axis=1)


class GoalRegression:
    """The signal's mean and variance given the goal, by regression on splines of the goal."""

    def __init__(self, signals: Signals, goal: Goal) -> None:
        weights = signals.weights
        if isinstance(goal, tuple):
            values = list(map(signals.values, quantities(goal)))
            scores = [_normal_scores(one, weights) for one in values]
            splines = [hats(z, _KNOTS) for z in scores]
            crossed = [first * second for first, second in combinations(scores, 2)]
            # Close correlations between goals survive in their values, but not in their ranks.
            plain = [_standardised(one, weights) for one in values]
            self._features, self._zones = np.vstack([*splines, *crossed, *plain]), splines[0]
        else:
            self._features = self._zones = signals.membership()
        weighted = self._features * weights
        products = weighted @ self._features.T
        ridge = _FAINT * products.trace() * np.eye(len(products))  # features may coincide
        self._solver = weighted.T @ np.linalg.inv(products + ridge)
        self._averager = (self._zones * weights / (self._zones @ weights + 1e-300)[:, None]).T
        self._weights = weights

    def given_goal(self, values: Array) -> Array:
        """(..., draws): the mean over draws whose goal is much the same."""
        return values @ self._averager @ self._zones

    def forecast(self, values: Array) -> Forecast:
        centre = (values @ self._weights)[:, None]
        mean = centre + (values - centre) @ self._solver @ self._features
        return Forecast(mean, self.given_goal((values - mean) ** 2))


def _normal_scores(values: Array, weights: Array) -> Array:
    _, which = np.unique(values, return_inverse=True)
    mass = np.bincount(which, weights)
    return ndtri(np.clip(np.cumsum(mass) - mass / 2, 1e-4, 1 - 1e-4))[which]


def _standardised(values: Array, weights: Array) -> Array:
    lo, middle, hi = np.sort(values[resampled(weights, 32)])[[4, 16, 27]]
    return np.clip((values - middle) / ((hi - lo) or np.inf), -2.5, 2.5)

"""What one sample's readings say of the quantities that link it to the others.

These are K coordinates u: each quantity, or its logarithm where it changes by factors. The
likelihood of u is the sample's posterior over its prior, with all else integrated out.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..checks import Array
from ..inference.analysis import Analysis
from ..inference.problem import Problem
from ..inference.quasi import GOLDEN
from ..inference.results.estimates import Estimates
from ..inference.results.joint import cell_widths
from ..inference.results.mixture import Mixture
from ..inference.results.quantity import Quantity
from ..inference.weights import normalised, resampled

_SCALE_RATIO = 20  # a prior that spans this factor is that of a scale
_Z = np.linspace(-5, 5, 201)
_RAREST = 3.0  # in z: dividing by a prior that is thinner still would leave a few draws all weight
_POINTS = 1024
_BETTER = 0.03  # nats for each draw, by which several Gaussians must beat Student's t
_TAILS = 0.02  # the share that Student's t keeps beside them
_NEARLY_NORMAL = 300  # degrees of freedom
_RUNGS = 1.5 * np.arange(1.5, -5, -1)  # of the log precision, in its sd

_known: "WeakKeyDictionary[Analysis, dict[object, Marginal]]" = WeakKeyDictionary()
_priors: "WeakKeyDictionary[Problem, dict[str, QuantityPrior]]" = WeakKeyDictionary()


class QuantityPrior:
    """Known where the quantity follows from one nonlinear `coordinate`, and otherwise flat."""

    def __init__(self, problem: Problem, text: str) -> None:
        quantity, typical = Quantity(text), problem.typical_theta
        ones = np.ones((len(problem.model.linear), 1))

        def values(theta: Array, size: float = 1.0) -> Array:
            return quantity.values(problem, theta, size * ones + np.zeros(theta.shape[1]))

        def moves(j: int) -> bool:
            other = typical.copy()
            other[j] = typical[j, ::-1]
            return not np.array_equal(values(other), usual, equal_nan=True)

        usual = values(typical)
        is_amplitude = not np.array_equal(values(typical, 2.0), usual, equal_nan=True)
        moving = [] if is_amplitude else list(filter(moves, range(len(typical))))
        self.is_scale = bool(moving) and 0 < _SCALE_RATIO * usual.min() < usual.max()
        self.coordinate = moving[0] if len(moving) == 1 else None
        self._values = None
        if self.coordinate is not None:
            along = values(problem.prior.theta(np.tile(_Z, (len(typical), 1))))
            if (np.diff(along) > 0).all() or (np.diff(along) < 0).all():
                self._values = along

    @classmethod
    def of(cls, problem: Problem, text: str) -> "QuantityPrior":
        known = _priors.setdefault(problem, {})
        if text not in known:
            with np.errstate(all="ignore"):
                known[text] = cls(problem, text)
        return known[text]

    def is_form_of(self, other: "QuantityPrior") -> bool:
        """Whether each follows from the other, as rate and tau do."""
        is_known = self._values is not None and other._values is not None
        return is_known and self.coordinate == other.coordinate

    def converted(self, values: Array, other: "QuantityPrior") -> Array:
        """This quantity, where that other form has these values."""
        assert self._values is not None and other._values is not None
        order = np.argsort(other._values)
        given, own = other._values[order], self._values[order]
        if given.min() > 0 and own.min() > 0:
            return np.exp(np.interp(np.log(values), np.log(given), np.log(own), np.nan, np.nan))
        return np.interp(values, given, own, np.nan, np.nan)

    def log_density(self, u: Array, is_log: bool, reach: float = np.inf) -> Array:
        """Up to a constant. With a `reach` in z, it is level beyond that and never zero."""
        if self._values is None:
            return u * (is_log and not self.is_scale)
        kept = (np.abs(_Z) <= reach) & ((self._values > 0) | (not is_log))
        z, grid = _Z[kept], np.log(self._values[kept]) if is_log else self._values[kept]
        density, order = -0.5 * z * z - np.log(np.abs(np.gradient(grid, z))), np.argsort(grid)
        outside = -np.inf if math.isinf(reach) else None
        return np.interp(u, grid[order], density[order], outside, outside)


class Marginal:
    """Draws `u` (K, n), with `weights` that follow the likelihood. Angles get whole `turns`."""

    def __init__(
        self, analysis: Analysis, texts: Sequence[str], logs: Sequence[bool], turns: Sequence[float]
    ) -> None:
        self.estimates: Estimates = analysis.of_all_solutions
        problem = analysis.posterior.problem
        self.priors = [QuantityPrior.of(problem, text) for text in texts]
        values = (self.estimates.drawn(Quantity(text))[0] for text in texts)
        u = np.array([np.log(x) if log else x for x, log in zip(values, logs, strict=True)])
        log_weights = np.log(self.estimates.weights)
        for prior, row, log in zip(self.priors, u, logs, strict=True):
            log_weights = log_weights - prior.log_density(row, log, _RAREST)
        has_value = np.isfinite(u).all(axis=0)
        self.u = np.where(has_value, u, u[:, [has_value.argmax()]]) + 2 * np.pi * np.c_[list(turns)]
        self.weights = normalised(np.where(has_value, log_weights, -np.inf))
        self.spare = spare = max(len(analysis.readings) - problem.parameter_count, 1)
        self.dof = math.inf if problem.law.known or spare > _NEARLY_NORMAL else spare
        # The nodes of a grid stand for their cells.
        shifts = np.arange(len(self.weights)) * GOLDEN % 1 - 0.5
        self._spread = self.u + np.array(list(map(cell_widths, self.u))) * shifts
        lo, self.centre, hi = np.transpose([self._quantiles(row) for row in self._spread])
        self.sd = np.maximum((hi - lo) / 2, 4 * np.spacing(np.abs(self.centre)))

    @classmethod
    def of(cls, analysis: Analysis, *arguments: Sequence[Any]) -> "Marginal":
        """Kept for as long as the analysis is, since a step changes only one sample."""
        known, key = _known.setdefault(analysis, {}), tuple(map(tuple, arguments))
        if key not in known:
            known[key] = cls(analysis, *arguments)
        return known[key]

    def _quantiles(self, row: Array) -> Array:
        order = np.argsort(row)
        levels = np.cumsum(self.weights[order]) - self.weights[order] / 2
        return np.interp([0.1587, 0.5, 0.8413], levels, row[order])

    @cached_property
    def mixture(self) -> Mixture:
        """The likelihood as Gaussians, which a scatter only widens. Mostly it is one Student t."""
        points = (self._spread - self.centre[:, None]) / self.sd[:, None]
        found = _student(points, self.weights, self.dof)
        some = points[:, resampled(self.weights, _POINTS)]
        parts = Mixture.of(some, np.ones(_POINTS))
        if (parts.log_density(some) - found.log_density(some)).mean() > _BETTER:
            found = blended(parts, found, _TAILS)
        found = found.mapped(np.diag(self.sd))
        return Mixture(found.shares, found.centres + self.centre, found.covariances)


def blended(first: Mixture, second: Mixture, share: float) -> Mixture:
    return Mixture(
        np.append((1 - share) * first.shares, share * second.shares),
        np.vstack([first.centres, second.centres]),
        np.vstack([first.covariances, second.covariances]),
    )


def _student(points: Array, weights: Array, dof: float) -> Mixture:
    """Student's t by EM, as ∫ N(centre, shape/λ)·Gamma(λ | dof/2, dof/2) dλ on a ladder of λ."""
    pulls, floor = weights, 1e-9 * np.eye(len(points))
    for _ in range(1 if math.isinf(dof) else 12):
        centre = points @ pulls / pulls.sum()
        offsets = points - centre[:, None]
        shape = (offsets * pulls) @ offsets.T / pulls.sum() + floor
        pulls = weights / (1 + ((np.linalg.inv(shape) @ offsets) * offsets).sum(axis=0) / dof)
    if math.isinf(dof):
        return Mixture(np.ones(1), centre[None], shape[None])
    precisions = np.exp(_RUNGS * math.sqrt(2 / (dof + 1)))
    shares = normalised(dof / 2 * (np.log(precisions) - precisions))
    return Mixture(shares, np.tile(centre, (len(shares), 1)), shape / precisions[:, None, None])

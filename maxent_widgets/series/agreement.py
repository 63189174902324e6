"""Whether the samples follow a law, and which of them do not.

A sample's score is the normal score of the law's value under its own likelihood, so that a noise
which few readings have shown counts for what it is. The sum of their squares is a χ².
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, log_ndtr, ndtri_exp, stdtr

from ..checks import Array
from ..inference.results.mixture import Mixture
from .law import Law

_CHANCE = 0.01  # of each kind of false alarm, for the whole series
_CLEAR = 4.0  # in χ²: by this much, one sample must be a better culprit than any other
_STANDS_OUT = 3.3  # times the scatter of the others
_TRIED, _MOST_NAMED = 3, 8
_SEVERAL = 8  # samples, from which on two may be named


@dataclass(frozen=True)
class Agreement:
    """`strays` has, by a sample's place, the law as fitted to the others. `scatter` is that of the
    rest about it, if they do not follow it within their errors."""

    strays: dict[int, Law]
    scatter: float | None

    @property
    def holds(self) -> bool:
        return not self.strays and self.scatter is None


class _Test:
    """`mixtures` are the samples' likelihoods, in which this law has the coordinate `k`."""

    def __init__(self, law: Law, mixtures: Sequence[Mixture], k: int) -> None:
        self.law, counts = law, [len(one.shares) for one in mixtures]
        log_shares = np.log(np.concatenate([one.shares for one in mixtures]))
        centres = np.concatenate([one.centres[:, k] for one in mixtures])
        sds = np.concatenate([one.sds[:, k] for one in mixtures])
        starts, fitted = np.cumsum([0, *counts[:-1]]), law.centres - law.residuals

        def scores(values: Array) -> Array:
            z = (centres - np.repeat(values, counts)) / sds
            above, below = (
                np.logaddexp.reduceat(log_shares + log_ndtr(x), starts) for x in (z, -z)
            )
            return np.nan_to_num(np.sign(below - above) * ndtri_exp(np.minimum(above, below)))

        # Least squares of the scores, by reweighing.
        weights, values, self.misfit = law.weights, fitted, np.inf
        for _ in range(8):
            found = scores(values)
            if (misfit := float(found**2 @ law.kept)) <= self.misfit:
                self.misfit, self.scores = misfit, found
            offsets = np.nan_to_num(law.centres - values, nan=np.inf)
            is_far = np.abs(offsets) > law.sds
            weights = np.where(is_far, law.kept * (found / offsets) ** 2, law.weights)
            move = np.linalg.solve(law.curvature(weights), law.pull(weights, law.residuals))
            values = fitted + law.jacobian @ move
        self.is_consistent = chdtrc(law.dof, self.misfit) > _CHANCE

    def suspects(self) -> list[int]:
        """Those whose leaving out would help most, were the law linear."""
        law = self.law
        left = np.maximum(1 - law.weights * _variances(law), 1e-6)
        drops = np.where(law.kept, self.scores**2 / left, -1)
        hopeful = not self.is_consistent or chdtrc(1, 1.5 * drops.max()) < _CHANCE / len(drops)
        return np.argsort(-drops)[: _TRIED * hopeful].tolist()


def agreement(law: Law, mixtures: Sequence[Mixture], k: int) -> Agreement:
    """The worst samples are set aside in turn, since one may mask another."""
    if law.dof < 1:
        return Agreement({}, None)
    test = rest = _Test(law, mixtures, k)
    aside, named, chance = list[int](), list[int](), _CHANCE / len(mixtures)
    while test.law.dof >= 2 and len(aside) < np.clip(len(mixtures) // 4, 1, _MOST_NAMED):
        fewer = {i: _without(test.law, i) for i in test.suspects()}
        tests = {i: _Test(one, mixtures, k) for i, one in fewer.items() if one is not None}
        if not tests:
            break
        worst, *others = sorted(tests, key=lambda i: tests[i].misfit)
        better, drop = tests[worst], max(test.misfit - tests[worst].misfit, 0)
        is_clear = all(tests[i].misfit > better.misfit + _CLEAR for i in others)
        # In sd and not as a score, which grows only slowly where a noise is barely known.
        stands_out = (
            _distance(better.law, worst) ** 2 > _STANDS_OUT**2 * better.misfit / better.law.dof
        )
        is_far = 2 * stdtr(better.law.dof, -_distance(better.law.allowing, worst)) < chance / 2
        aside.append(worst)
        is_stray = chdtrc(1, drop) < chance and (is_far or (better.is_consistent and stands_out))
        if is_stray and (is_clear or len(mixtures) >= _SEVERAL):
            named, rest = aside.copy(), better
        test = better
    scatter = None if rest.is_consistent else rest.law.allowing.scatter
    return Agreement(dict.fromkeys(named, rest.law.allowing), scatter)


def _without(law: Law, place: int) -> Law | None:
    """None if the others could not fix the law."""
    kept = law.kept & (np.arange(len(law.kept)) != place)
    is_fixed = law.link.is_shared or len(np.unique(law.where[kept], axis=0)) >= law.link.size
    return replace(law, kept=kept) if is_fixed else None


def _distance(law: Law, place: int) -> float:
    """Of a sample that the fit leaves out, in sd of the difference."""
    variance = law.sds[place] ** 2 + law.scatter**2 + _variances(law)[place]
    return float(abs(law.residuals[place]) / variance**0.5)


def _variances(law: Law) -> Array:
    """(S,): of the fitted law at each sample."""
    spread = np.linalg.solve(law.curvature(law.weights), law.jacobian.T)
    return np.einsum("sd,ds->s", law.jacobian, spread)

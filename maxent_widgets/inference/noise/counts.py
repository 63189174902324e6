"""What all laws of counts share: the likelihood, and each node's belief.

A reading stands for one or more tallies, each a Poisson count whose mean is linear in the signal.
Successes and failures are two such tallies: their means have a constant sum, so their likelihood
is the binomial one.

The amplitudes do not integrate out, so each node draws its own about the best fit for its θ, and
is weighted by the true likelihood. Their prior is Normal(0, κ²) with κ log-uniform, cut down to
signals that give no tally a negative mean.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import gammaln, xlogy

from ...checks import Array
from ...models.base import Scale, Separable
from ...models.space import Space, as_columns
from .. import stacked_qr
from ..groups import Groups, condensed, merged
from ..readings import Readings, Rows
from . import count_fit
from .drawn import DrawnBelief, interpolated, log_amplitude_prior, proposed
from .law import Belief, Bound, Misfit, NoiseLaw

# An expected count never falls below this, so that a stray count is improbable, not impossible.
LEAST_MEAN = 1e-9
# Nats for each expected count below zero. The slope leads a search back, and it takes the place
# of the cut where θ alone sets the signal: a cut there could leave no node at all.
_BELOW_ZERO = 30.0
_WALL = 1e7  # the same for the final fit, in standard errors for each count
_CLOSE_READINGS = 0.1  # of the setting: a smooth signal cannot dip far between them
_PRIOR_DRAWS = 64  # of the amplitudes, for each typical θ


class CountLaw(NoiseLaw):
    """Tallies are those of a reading of the usual size. Others weigh in proportion to theirs."""

    counts, known, follows_signal, has_sigma = True, True, True, False
    usual: int = 1  # trials
    most = math.inf  # signal
    kappa_range: tuple[float, float]
    # (tallies, 1, 1): a tally's mean is base + slope·signal.
    bases: Array
    slopes: Array

    def means(self, signal: Array) -> Array:
        """Of the tallies, which follow each other along the first axis of (settings, n)."""
        return np.concatenate(self.bases + self.slopes * signal)

    def tallies(self, s: Array) -> Array:
        """Those of these readings, as a column."""
        return np.maximum(self.means(s[:, None]), 0)

    def repeats(self, rows: Rows) -> Array:
        return self.trials(rows) / self.usual * np.ones(len(rows))

    def log_constant(self, readings: Readings) -> float:
        """The log likelihood, less Σ repeats·(tally·log mean − mean)."""
        return -float(gammaln(readings.s + 1).sum())

    def bind(self, model: Separable, scale: Scale, prior_theta: Array) -> Bound:
        guards = _guards(scale) if model.linear else np.empty((0, 1))
        log_share = _log_share(self, model, guards, prior_theta) if model.linear else 0.0
        return lambda readings, centre: _Likelihood(model, self, guards, log_share, readings)


def _judged(
    law: CountLaw, is_cut: bool, row: Readings, signal: Array, scales: Array
) -> tuple[Array, Array]:
    means, counts, repeats = law.means(signal), law.tallies(row.s), law.repeats(row)[0]
    deviance = repeats * _deviance(counts, means).sum(axis=0)
    perfect = repeats * (xlogy(counts, counts) - counts).sum() + law.log_constant(row)
    is_barred = is_cut & (means <= -LEAST_MEAN).any(axis=0)
    return np.where(is_barred, -np.inf, perfect - deviance / 2), deviance


class _Likelihood:
    exact = False

    def __init__(
        self, model: Separable, law: CountLaw, guards: Array, log_share: float, readings: Readings
    ) -> None:
        self._model, groups = merged(model, readings, readings.s, law.repeats(readings))
        if model.smooth and not model.drifts and groups.settings.ndim == 1:
            guards = _unmeasured(guards, groups.settings)
            groups = _fewer(groups, law.most)
        self._at_first, self._law, self._guards = model, law, guards
        self._t, self._y = as_columns(groups.settings), law.tallies(groups.mean)
        self._repeats = np.tile(groups.weight, len(law.bases))[:, None]
        self._m = len(model.linear)
        self.extra_uniforms = self._m + 2 if self._m else 0
        perfect = (self._repeats * (xlogy(self._y, self._y) - self._y)).sum()
        self._constant = perfect + law.log_constant(readings) - log_share
        # Amplitudes that the data leave free are proposed within a few times the largest signal.
        self._size = 3 * groups.mean.max() + 1 / law.usual

    def log_marginal(self, theta: Array, u: Array) -> tuple[Array, Callable[[], Belief]]:
        fits = self._proposals(theta)
        parts = [self._weigh(theta[:, b], u[:, b], fits[..., b]) for b in self._blocks(theta)]
        log_weights, amplitudes = (np.hstack(arrays) for arrays in zip(*parts, strict=True))
        values = np.vstack([np.nan_to_num(amplitudes), np.ones(len(log_weights))])
        judge, bounds = partial(_judged, self._law, self._m > 0), (LEAST_MEAN, self._law.most)
        return log_weights, partial(DrawnBelief, judge, values, bounds)

    def misfit(self, theta: Array) -> Misfit:
        parts = [self._residuals(self._fitted(theta[:, block])) for block in self._blocks(theta)]
        residuals = np.hstack(parts)
        cost = 0.5 * np.einsum("un,un->n", residuals, residuals)
        return Misfit(residuals, cost, np.ones_like(cost))

    def best_amplitudes(self, theta: Array) -> Array:
        if not self._m:
            return np.empty(0)
        with np.errstate(all="ignore"):
            return np.nan_to_num(count_fit.likeliest(self._rows(theta[:, None]), 1e-3)[:, 0])

    def residuals(self, theta: Array, amplitudes: Array) -> Array:
        theta, amplitudes = theta[:, None], amplitudes[:, None]
        means = self._means(theta, amplitudes)
        if not self._m:
            return self._residuals(means)[:, 0]
        guarded = self._law.means(self._at_first.evaluate(self._guards, theta, amplitudes))
        below = np.clip(np.nan_to_num(np.append(means, guarded)), -1e20, 0)
        return np.append(self._residuals(means), _WALL * below)

    def _blocks(self, theta: Array) -> list[slice]:
        rows = len(self._y) + len(self._guards) * len(self._law.bases)
        # Few nodes outlast the first steps of a fit, so larger blocks than usual pay.
        return list(stacked_qr.blocks(rows // 3, theta.shape[1]))

    def _means(self, theta: Array, amplitudes: Array) -> Array:
        return self._law.means(self._model.evaluate(self._t, theta, amplitudes))

    def _fitted(self, theta: Array) -> Array:
        """The tallies' means with the best amplitudes."""
        if not self._m:
            return self._means(theta, np.empty((0, theta.shape[1])))
        rows = self._rows(theta)
        return rows.expected(count_fit.likeliest(rows, 0.3))[: len(self._y)] - LEAST_MEAN

    def _proposals(self, theta: Array) -> Array:
        """Triangles (m + 1, m + 1, n) for the amplitudes. Only the weights need to be exact."""

        def fitted(theta: Array) -> Array:
            each = [count_fit.proposal(self._rows(theta[:, b])) for b in self._blocks(theta)]
            return np.concatenate(each, axis=-1)

        if not self._m:
            return np.empty((1, 1, theta.shape[1]))
        if not len(theta):
            return fitted(theta[:, :1]).repeat(theta.shape[1], axis=-1)
        is_line = len(theta) == 1 and self._model.smooth
        return interpolated(fitted, theta) if is_line else fitted(theta)

    def _weigh(self, theta: Array, u: Array, triangle: Array) -> tuple[Array, Array]:
        if not self._m:
            amplitudes = np.empty((0, theta.shape[1]))
            return self._log_likelihood(self._means(theta, amplitudes)), amplitudes
        amplitudes, log_density = proposed(triangle, u)
        means = self._means(theta, amplitudes)
        guarded = self._at_first.evaluate(self._guards, theta, amplitudes)
        # A guard at which the model has no value says nothing.
        guarded = self._law.means(np.where(np.isfinite(guarded), guarded, 0))
        is_possible = np.minimum(means.min(axis=0), guarded.min(axis=0)) > -LEAST_MEAN
        log_ratio = log_amplitude_prior(amplitudes, *self._law.kappa_range) - log_density
        return np.where(is_possible, self._log_likelihood(means) + log_ratio, -np.inf), amplitudes

    def _log_likelihood(self, means: Array) -> Array:
        return self._constant - self._repeats[:, 0] @ _deviance(self._y, means) / 2

    def _rows(self, theta: Array) -> count_fit.Tallies:
        """The tallies of the readings, and then those at the guards, which have no counts."""
        measured = _linear_means(self._law, self._model, self._t, theta)
        guarded = _linear_means(self._law, self._at_first, self._guards, theta)
        # Only a guard's sign matters, so each is brought to the size of the amplitudes.
        lengths = np.abs(guarded[:-1]).max(axis=0) + np.abs(guarded[-1]) / self._size
        guarded /= lengths
        unusable = ~np.isfinite(lengths) | (lengths == 0)
        guarded[:-1, unusable], guarded[-1, unusable] = 0, self._size
        both, none = np.concatenate([measured, guarded], axis=1), np.zeros((len(lengths), 1))
        return count_fit.Tallies(
            both[:-1],
            both[-1],
            np.vstack([self._repeats * self._y, none]),
            np.vstack([self._repeats, none]),
            np.vstack([self._y + 0.5 / self._repeats, none + self._size]),
            self._size,
        )

    def _residuals(self, means: Array) -> Array:
        return np.sign(self._y - means) * np.sqrt(self._repeats * _deviance(self._y, means))


def _fewer(groups: Groups, most: float) -> Groups:
    """Condensed in √t, for half the rows. At 1e8 counts a channel, estimates move by 0.02 sd."""
    if groups.settings[0] < 0:
        return groups
    few = condensed(replace(groups, settings=np.sqrt(groups.settings)), (0, most))
    return groups if len(few.mean) == len(groups.mean) else replace(few, settings=few.settings**2)


def _linear_means(law: CountLaw, model: Separable, t: Array, theta: Array) -> Array:
    """The tallies' means for each unit amplitude, and then for none: (m + 1, tallies·T, n)."""
    parts = np.zeros((len(model.linear) + 1, len(law.bases), len(t), theta.shape[1]))
    for part, column in zip(parts, model.columns(t, theta), strict=False):
        np.multiply(law.slopes, column, out=part)
    parts[-1] += law.bases + LEAST_MEAN
    return parts.reshape(len(parts), -1, theta.shape[1])


def _deviance(counts: Array, means: Array) -> Array:
    floored = np.maximum(means, LEAST_MEAN)
    half = counts * np.log(np.maximum(counts, LEAST_MEAN) / floored) - counts + floored
    return 2 * (np.maximum(half, 0) - _BELOW_ZERO * np.minimum(means, 0))


def _guards(scale: Scale) -> Array:
    """Settings, measured or not, at which the amplitudes must give a possible signal."""
    if isinstance(scale, Space):
        return scale.across_start(16)
    lo, hi = scale.start
    beyond = scale.span * np.array([0.5, 2, 10, 1e3, 1e6])
    guards = np.concatenate([np.linspace(lo, hi, 17), lo - beyond, hi + beyond])
    return np.unique(np.clip(guards, *scale.limits))[:, None]


def _unmeasured(guards: Array, settings: Array) -> Array:
    """Those guards that close readings on both sides do not make needless."""
    padded = np.concatenate([[-np.inf], settings, [np.inf]])
    above = np.searchsorted(padded, guards[:, 0])
    needed = padded[above] - padded[above - 1] > _CLOSE_READINGS * np.abs(guards[:, 0])
    needed[:1] = True  # a user's function may not take an empty array
    return guards[needed]


def _log_share(law: CountLaw, model: Separable, guards: Array, theta: Array) -> float:
    """How much of the amplitudes' prior the guards allow, by sampling that favours small ones."""
    (lo, hi), random = law.kappa_range, np.random.default_rng(0)
    m, shape = len(model.linear), (_PRIOR_DRAWS, theta.shape[1])
    kappa = np.exp(random.uniform(math.log(lo / 30), math.log(hi), math.prod(shape)))
    amplitudes = kappa * random.standard_normal((m, len(kappa)))
    weights = np.exp(
        log_amplitude_prior(amplitudes, lo, hi) - log_amplitude_prior(amplitudes, lo / 30, hi)
    )
    with np.errstate(all="ignore"):
        parts = _linear_means(law, model, guards, theta)
        means = np.einsum("mrn,mkn->rkn", parts[:-1], amplitudes.reshape(m, *shape))
        allowed = ~(means + parts[-1][:, None] <= 0).any(axis=0)
    return math.log(weights[allowed.ravel()].sum() / weights.sum() or 1 / len(weights))

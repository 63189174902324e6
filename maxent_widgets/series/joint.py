"""The posterior of all laws together, and of each sample under them.

    P(x, τ) ∝ prior(x)·prior(τ)·Π_i ∫ L_i(u)·N(u | law(c_i; x), τ²) du

L_i is a sample's likelihood, and τ each law's scatter. Some of its prior is on 0, and the rest is
flat in log τ. It is sampled by adaptive importance sampling, in coordinates (η, ζ) that would be
standard normal if the laws were linear: x = best(τ) + root(τ)·η, and τ follows from ζ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ..checks import Array
from ..inference.quasi import uniforms
from ..inference.results.estimates import Estimate, summarise
from ..inference.results.mixture import Mixture
from ..inference.weights import effective_size, normalised, resampled
from .law import Law
from .marginal import Marginal, blended

_POINTS, _FITTED, _ROUNDS = 4096, 1024, 14
_ENOUGH, _FEWEST = 0.35, 0.08  # shares of the points that count: to stop; to fit a proposal by
_AT_ONCE = 2**16  # numbers in one array
# The prior's range of τ, in the samples' typical sd. More samples can show a smaller scatter.
_LEAST, _MOST = 2.0, 30.0
_PAIRED, _NEAR = 2048, 600


@dataclass(frozen=True)
class Draws:
    """Each law's coordinates (D, P), the scatters (K, P), and weights (P,)."""

    x: list[Array]
    scatters: Array
    weights: Array

    def evenly(self, count: int) -> "Draws":
        which = resampled(self.weights, count)
        x = [one[:, which] for one in self.x]
        return Draws(x, self.scatters[:, which], np.full(count, 1 / count))


class Joint:
    """`scattering` has each law's prior probability of a scatter."""

    def __init__(
        self, laws: Sequence[Law], marginals: Sequence[Marginal], scattering: Sequence[float]
    ) -> None:
        self.laws, self._marginals, self.scattering = laws, marginals, scattering
        mixtures = [one.mixture for one in marginals]
        self._counts = [len(one.shares) for one in mixtures]
        self._log_shares = np.log(np.concatenate([one.shares for one in mixtures]))
        self._centres = np.vstack([one.centres for one in mixtures])
        self._covariances = np.vstack([one.covariances for one in mixtures])
        self.draws = self._sampled()

    @cached_property
    def named(self) -> dict[str, Array]:
        pairs = zip(self.laws, self.draws.x, strict=True)
        return {name: values for law, x in pairs for name, values in law.named(x).items()}

    def summary(self, values: Array) -> Estimate:
        kept = np.isfinite(values)
        if self.draws.weights[kept].sum() < 0.99:
            raise ValueError("The quantity has no finite real value for part of the posterior.")
        return summarise(values[kept], self.draws.weights[kept])

    def scatter(self, k: int) -> Estimate:
        """All the mass that lies on 0 counts there, so the median is often exactly 0."""
        draws, weights = self.draws.scatters[k], self.draws.weights
        found, none = summarise(draws, weights), weights[draws == 0].sum() / weights.sum()
        if not none or draws.max() == 0:
            return found
        values, levels = np.insert(found._values, 1, 0), np.insert(found._levels, 1, none)
        return replace(
            found, value=float(np.interp(0.5, levels, values)), _values=values, _levels=levels
        )

    def _sampled(self) -> Draws:
        size = sum(law.link.size for law in self.laws) + sum(map(bool, self.scattering))
        first = _widened(Mixture(np.ones(1), np.zeros((1, size)), np.eye(size)[None]))
        proposal, random, rounds = first, np.random.default_rng(0), []
        for _ in range(_ROUNDS):
            u = uniforms(size + 1, _POINTS, random)
            part = np.searchsorted(np.cumsum(proposal.shares)[:-1], u[-1])
            roots = np.linalg.cholesky(proposal.covariances)[part]
            points = proposal.centres[part].T + np.einsum("pij,jp->ip", roots, ndtri(u[:-1]))
            x, scatters, log_weights = self._weighed(points)
            log_weights = np.nan_to_num(log_weights - proposal.log_density(points), nan=-np.inf)
            weights = normalised(log_weights)
            alive = weights > 1e-12
            rounds.append(Draws([one[:, alive] for one in x], scatters[:, alive], weights[alive]))
            if effective_size(weights) > _ENOUGH * _POINTS:
                break
            powers = (normalised(log_weights * 0.7**k) for k in range(100))
            weights = next((w for w in powers if effective_size(w) > _FEWEST * _POINTS), weights)
            which, counts = np.unique(resampled(weights, _FITTED), return_counts=True)
            proposal = blended(
                _widened(Mixture.of(points[:, which], counts.astype(float))), first, 0.05
            )
        return max(rounds, key=lambda draws: effective_size(draws.weights))

    def _weighed(self, points: Array) -> tuple[list[Array], Array, Array]:
        """x, τ and the log density at points (η, ζ)."""
        rows, x, scatters, total = iter(points), [], [], np.zeros(points.shape[1])
        for law, chance in zip(self.laws, self.scattering, strict=True):
            scatter = np.zeros(1)
            if chance:
                zeta, (lo, hi) = next(rows), _scatter_range(law)
                level = 1 - ndtr(-zeta) / chance
                scatter = (level > 0) * lo * (hi / lo) ** level
                total -= 0.5 * zeta**2
            weights = 1 / (law.sds**2 + scatter[:, None] ** 2)
            root = np.linalg.inv(np.linalg.cholesky(law.curvature(weights)))
            eta = np.array([next(rows) for _ in law.best]).T[:, :, None]
            moves = root.transpose(0, 2, 1) @ (
                eta + root @ law.pull(weights, law.residuals)[..., None]
            )
            x.append((law.best + moves[:, :, 0]).T)
            scatters.append(np.broadcast_to(scatter, total.shape))
            total += np.log(np.einsum("pii->pi", root)).sum(axis=1) + law.log_prior(x[-1])
        u = np.array([law.u(own) for law, own in zip(self.laws, x, strict=True)])
        for k, law in enumerate(self.laws):
            if law.link.is_shared:  # the prior that each sample had counts once
                prior = self._marginals[int(law.sds.argmin())].priors[k]
                total += prior.log_density(u[k, 0], law.is_log)
        step, spread = max(_AT_ONCE // len(self._centres), 16), np.array(scatters)
        starts = np.cumsum([0, *self._counts[:-1]])
        for i in range(0, len(total), step):
            means = np.repeat(u[:, :, i : i + step], self._counts, axis=1)
            parts = self._log_shares[:, None] + _log_normal(
                self._centres, self._covariances, means, spread[:, i : i + step]
            )
            top = np.maximum.reduceat(parts, starts)
            sums = np.add.reduceat(np.exp(parts - np.repeat(top, self._counts, axis=0)), starts)
            total[i : i + step] += (top + np.log(sums)).sum(axis=0)
        return x, spread, total

    @cached_property
    def _paired(self) -> tuple[Array, Array]:
        """The laws' u (K, S, P) and the scatters, for draws of equal weight."""
        draws = self.draws.evenly(_PAIRED)
        pairs = zip(self.laws, draws.x, strict=True)
        return np.array([law.u(x) for law, x in pairs]), draws.scatters

    def within(self, place: int) -> "Adjustment":
        """For the sample at this place. Its u is drawn given each draw of the laws, by Matheron's
        rule: u = v + τ²·(Σ + τ²)⁻¹·(w − v), with v from the law and w from the likelihood."""
        marginal, random = self._marginals[place], np.random.default_rng(place)
        means, scatters, mixture = self._paired[0][:, place], self._paired[1], marginal.mixture
        parts = _log_normal(mixture.centres, mixture.covariances, means[:, None], scatters)
        part = (parts + np.log(mixture.shares)[:, None] + random.gumbel(size=parts.shape)).argmax(0)
        first, second = random.normal(size=(2, *means.shape))
        roots, v = np.linalg.cholesky(mixture.covariances)[part], means + scatters * first
        w = mixture.centres[part].T + np.einsum("pij,jp->ip", roots, second)
        both = mixture.covariances[part] + scatters.T[:, :, None] ** 2 * np.eye(len(means))
        u = v + scatters**2 * np.linalg.solve(both, (w - v).T[:, :, None])[:, :, 0].T
        return Adjustment(marginal, u, random)


class Adjustment:
    """Moves a sample's own draws to where u has the draws `wanted`, along a local regression on u
    (Beaumont's adjustment). Reweighing alone would fail where the joint result is much tighter."""

    def __init__(self, marginal: Marginal, wanted: Array, random: np.random.Generator) -> None:
        own, wanted = ((x.T - wanted.mean(axis=1)) / marginal.sd for x in (marginal.u, wanted))
        least = min(_NEAR, effective_size(marginal.weights) / 4)
        for width in 2.0 ** np.arange(-5, 20, 0.5):
            distances = (own**2 / (4 * wanted.var(axis=0) + width**2)).sum(axis=1)
            weights = normalised(np.log(marginal.weights) - 0.5 * distances)
            if effective_size(weights) > least:
                break
        self._which = random.permutation(resampled(weights, len(wanted)))
        own = own[self._which]
        self._offsets, self._moves = own - own.mean(axis=0), wanted - own
        self._solver = np.linalg.pinv(self._offsets)

    def estimate(self, draws: Array) -> Estimate | None:
        """From the draws of any quantity of the sample. It moves by factors if that fits better."""
        values = draws[self._which]
        if not np.isfinite(values).all():
            return None
        moved, left = self._moved(values)
        if values.min() > 0:
            logs, left_of_logs = self._moved(np.log(values))
            moved = np.exp(logs) if left_of_logs < left else moved
        return summarise(moved, np.ones(len(moved)))

    def _moved(self, values: Array) -> tuple[Array, float]:
        """With the share of their variance that the regression leaves."""
        slopes = self._solver @ (values - values.mean())
        left = (values - self._offsets @ slopes).var() / (values.var() + 1e-300)
        return values + self._moves @ slopes, float(left)


def _scatter_range(law: Law) -> tuple[float, float]:
    typical = float(np.exp(np.log(law.sds).mean()))
    return _LEAST * typical / law.dof**0.25, max(_MOST * typical, 10 * law.scatter)


def _widened(mixture: Mixture) -> Mixture:
    """With the heavy tails that a proposal needs."""
    shares, centres, covariances = mixture.shares, mixture.centres, mixture.covariances
    inner, outer = (Mixture(shares, centres, factor * covariances) for factor in (1.1, 6.0))
    return blended(inner, outer, 0.2)


def _log_normal(centres: Array, covariances: Array, means: Array, scatters: Array) -> Array:
    """(C, P): log N(centre − mean | Σ + diag τ²) but for a constant, one coordinate at a time.

    `centres` is (C, K), `covariances` (C, K, K), `means` (K, C, P) and `scatters` (K, P).
    """
    left, size = list(centres.T[:, :, None] - means), len(means)
    matrix = [list(row) for row in covariances.transpose(1, 2, 0)[..., None]]
    total = np.zeros(())
    for k in range(size):
        pivot = matrix[k][k] + scatters[k] ** 2 if scatters[k].any() else matrix[k][k]
        total = total - 0.5 * (np.log(pivot) + left[k] ** 2 / pivot)
        for j in range(k + 1, size):
            factor = matrix[j][k] / pivot
            left[j] = left[j] - factor * left[k]
            matrix[j] = [a - factor * b for a, b in zip(matrix[j], matrix[k], strict=True)]
    return total

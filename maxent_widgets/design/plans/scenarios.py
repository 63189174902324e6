"""What the sample may be: a few equally likely draws, each as a straight line in its parameters.

D counts draws, T rows and P parameters. These are z and the amplitudes, in units of their priors'
widths, so that a prior's information is the identity. Rivals with fewer are padded.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...checks import Array
from ...inference.analysis import Analysis
from ...inference.differences import STEP, differenced, nudged
from ...inference.linearisation import Fit
from ...inference.noise.correlation import Whitener
from ...inference.noise.fitted import Noise
from ...inference.noise.gaussian import Scaled
from ...inference.posterior import Posterior, fit, from_prior
from ...inference.problem import Problem, Target
from ...inference.readings import Rows
from ...inference.results.quantity import Quantity
from ...inference.weights import resampled
from ...models.space import axes_of, channels_of
from .spread import Spread

_POOL = 256
_LEAST_SHARE = 0.05  # of a rival that is planned for
_VAGUE = 30.0  # the width of an amplitude's prior, in heights of the signal
# Until the readings say otherwise: the signal over the noise, and the range that it may lie in.
_USUAL_RATIO, _LOW_RATIO, _HIGH_RATIO = 50.0, 8.0, 1e3
_OF_LEVEL = 0.3  # likewise, the least that it changes by
_SWEEP = np.append(np.linspace(0, 1, 24), np.geomspace(1 / 100, 1, 24))  # of the start range
_MOST_ROWS = 600
_TELL_NOISE = 2  # readings beyond the number of parameters


@dataclass(frozen=True)
class Guesses:
    """Of one model: z (d, D), amplitudes (m, D), and the squares (D,) of the noise's scale."""

    problem: Problem
    noise: Noise
    z: Array
    amplitudes: Array
    scales: Array
    steps: Array

    @property
    def size(self) -> int:
        return len(self.z) + len(self.amplitudes)

    def some(self, which: np.ndarray) -> "Guesses":
        z, amplitudes = self.z[:, which], self.amplitudes[:, which]
        return replace(self, z=z, amplitudes=amplitudes, scales=self.scales[which])

    def slopes(self, rows: Rows) -> tuple[Array, Array]:
        """The signals (T, D), and their Jacobians (D, T, d + m). An overflow counts as 0."""
        thetas = self.problem.prior.theta(nudged(self.z, self.steps))
        shape = len(rows), thetas.shape[1]
        table = np.array(
            [np.broadcast_to(x, shape) for x in rows.columns(self.problem.model, thetas)]
        )
        columns, slopes = differenced(np.where(np.abs(table) < 1e100, table, 0), self.steps)
        sizes = np.vstack([self.amplitudes, np.ones(len(self.scales))])[: len(columns)]
        by_z = np.einsum("cn,ctdn->ntd", sizes, slopes)
        by_amplitude = columns[: len(self.amplitudes)]
        return np.einsum("cn,ctn->tn", sizes, columns), np.dstack([by_z, by_amplitude.T])

    @cached_property
    def sweep(self) -> Rows:
        """Over the start range, half evenly and half by the logarithm."""
        axes, order = axes_of(self.problem.scale), np.arange(len(_SWEEP))
        each = [x.start[0] + x.span * _SWEEP[order * 7**i % len(order)] for i, x in enumerate(axes)]
        return Rows.at(np.column_stack(each), channels_of(self.problem.scale))

    @cached_property
    def swept(self) -> tuple[Array, Array, Array]:
        """`slopes` along that sweep, and the height (D,) of each signal."""
        signals, jacobians = self.slopes(self.sweep)
        varies = np.ptp(signals.reshape(len(_SWEEP), -1, signals.shape[1]), axis=0).max(axis=0)
        return signals, jacobians, np.where(varies, varies, np.abs(signals).max(axis=0) + 1e-300)

    @cached_property
    def widths(self) -> Array:
        """(D, d + m): of the priors."""
        (_, jacobians, heights), d = self.swept, len(self.z)
        columns = np.abs(jacobians[:, :, d:]).max(axis=1) + 1e-100
        return np.hstack([np.ones(self.z.T.shape), _VAGUE * heights[:, None] / columns])

    def roots(self, rows: Rows) -> Array:
        """(D, T, d + m): of the information that a reading in each of the rows would bring."""
        signals, jacobians = self.slopes(rows)
        even = np.full(len(self.scales), 1 / len(self.scales))
        variance = self.scales * self.noise.ahead(rows, signals, even)
        if self.noise.carry:
            jacobians = jacobians - self._lost_to_slow_noise[:, rows.channel]
        return self._whitened(rows, signals, jacobians, variance)

    @cached_property
    def _lost_to_slow_noise(self) -> Array:
        """(D, channels, d + m). Among interleaved readings, only what their Jacobians have in
        common meets the slow part's long-run variance V·coth(1/(2·memory))."""
        carry, slow = self.noise.carry, self.noise.readings.slow
        assert carry is not None and slow is not None
        latest = carry.latest
        means = latest.membership / np.maximum(latest.membership.sum(axis=1, keepdims=True), 1)
        kept = (1 + slow.ratios / np.tanh(0.5 / slow.memories)) ** -0.5
        return means @ self.slopes(latest)[1] * (1 - kept)[:, None]

    def roots_so_far(self) -> Array:
        """Likewise, of the readings. Evenly chosen ones stand for a long file."""
        readings, stride = self.noise.readings, 1 + len(self.noise.readings) // _MOST_ROWS
        if not len(readings):
            return np.empty((len(self.scales), 0, self.widths.shape[1]))
        is_kept = np.arange(len(readings)) // readings.width % stride == 0
        readings = readings.select(np.flatnonzero(is_kept))
        signals, jacobians = self.slopes(readings)
        variance = self.scales * self.noise.law.variances(signals, readings)
        roots = self._whitened(readings, signals, jacobians, variance)
        if not readings.is_correlated:
            return roots * stride**0.5
        # Many readings average only their white noise away.
        white = np.median(variance / self.scales, axis=1)
        whiten = Whitener(readings, white, 1 / stride)
        return np.array([whiten(root * np.sqrt(white)[:, None]) for root in roots])

    def _whitened(self, rows: Rows, signals: Array, jacobians: Array, variance: Array) -> Array:
        slope = self.noise.squeezed(rows, signals, variance)[1]
        whitening = np.broadcast_to(slope / np.sqrt(variance), signals.shape)
        return jacobians * whitening.T[:, :, None] * self.widths[:, None]

    def gradients(self, texts: Sequence[str], graded: bool = True) -> Array:
        """(D, quantities, d + m), by central differences in units of the widths."""
        d, point = len(self.z), np.vstack([self.z, self.amplitudes])
        steps = np.append(self.steps, np.full(len(self.amplitudes), STEP / _VAGUE))
        points, widths = (np.tile(x, len(steps) + 1) for x in (point, self.widths.T))
        moved = points + nudged(0 * point, steps) * widths
        theta = self.problem.prior.theta(moved[:d])
        values = np.array(
            [Quantity(text).values(self.problem, theta, moved[d:], graded) for text in texts]
        )
        return np.nan_to_num(differenced(values, steps)[1], posinf=0, neginf=0).transpose(2, 0, 1)

    def plausibility(self) -> Array:
        """(D,): 1 where the signal changes within the start range, and stands out from the noise.

        Default priors span many decades, so as never to be wrong. A plan has to bet.
        """
        (signals, jacobians, heights), d = self.swept, len(self.z)
        noise = np.median(self.noise.law.variance(signals, self.sweep) * np.ones_like(signals), 0)
        ratios = heights / np.sqrt(
            self.scales * noise * self.noise.unit**2 / self.noise.law.sigma**2
        )
        weights = 1 / (1 + (_LOW_RATIO / ratios) ** 3) / (1 + (ratios / _HIGH_RATIO) ** 2)
        weights *= np.minimum(heights / (_OF_LEVEL * np.abs(signals).max(axis=0) + 1e-300), 1) ** 2
        basis = np.linalg.qr(jacobians[:, :, d:])[0]
        left = jacobians[:, :, :d] - basis @ (basis.transpose(0, 2, 1) @ jacobians[:, :, :d])
        for shown in np.linalg.norm(left, axis=1).T / heights:
            weights *= np.minimum(shown / (np.quantile(shown, 0.85) + 1e-300), 1)
        return np.nan_to_num(weights) + 1e-300


class Scenarios:
    """About `count` draws. With `bet`, implausible ones are left out while the readings are few.

    They are of the likely rivals, of `everyone`, or of the best one `alone`.
    """

    def __init__(
        self, analysis: Analysis, count: int, bet: bool, everyone: bool = False, alone: bool = False
    ) -> None:
        setup, self.parts = analysis.setup, list[Guesses]()
        self._lines = list[Guesses | Spread]()
        bet = bet and not setup.is_informed and analysis.count < 3 * setup.startup_count
        planned_for = [(analysis.solution, 1.0)] if alone else _rivals(analysis, everyone)
        for posterior, share in planned_for:
            pool, weights = _pool(posterior)
            weights = weights * pool.plausibility() if bet else weights
            self.parts.append(part := pool.some(resampled(weights, max(round(share * count), 2))))
            is_spread = posterior.problem.model.hidden and analysis.started
            self._lines.append(Spread(posterior, len(part.scales)) if is_spread else part)
        self.size = max(part.problem.parameter_count for part in self.parts)
        self._width = max(part.size for part in self._lines)

    def roots(self, rows: Rows) -> Array:
        return self._joined([part.roots(rows) for part in self._lines])

    @cached_property
    def so_far(self) -> Array:
        """(D, P, P): a root of the information in the priors and the readings."""
        roots = self._joined([part.roots_so_far() for part in self._lines])
        return with_rows(np.tile(np.eye(self._width), (len(roots), 1, 1)), roots)

    def gradients(self, texts: Sequence[str], graded: bool = True) -> Array:
        return self._joined([part.gradients(texts, graded) for part in self._lines])

    def typical(self) -> tuple[Fit, Noise]:
        """The draw that is nearest to the middle of the likeliest model's."""
        part = max(self.parts, key=lambda one: len(one.scales))
        i = np.abs(part.z - np.median(part.z, axis=1, keepdims=True)).sum(axis=0).argmin()
        return Fit(part.problem, part.z[:, i], part.amplitudes[:, i], part.steps), part.noise

    def _joined(self, parts: list[Array]) -> Array:
        padded = [np.pad(x, ((0, 0), (0, 0), (0, self._width - x.shape[2]))) for x in parts]
        return np.nan_to_num(np.concatenate(padded), posinf=0, neginf=0)


def with_rows(root: Array, rows: Array) -> Array:
    """The triangular root (D, P, P) of the information in `root` and in `rows` (D, T, P)."""
    return np.asarray(np.linalg.qr(np.concatenate([root, rows], axis=1), mode="r"))


def _rivals(analysis: Analysis, everyone: bool) -> Iterator[tuple[Posterior, float]]:
    problems = analysis.setup.problems
    if analysis.count:
        posteriors, shares = analysis.posteriors, analysis.model_probabilities
    else:
        posteriors = tuple(from_prior(_from_start(x), analysis.readings) for x in problems)
        shares = np.full(len(problems), 1 / len(problems))
    is_kept = everyone | (shares > _LEAST_SHARE * shares.max())
    shares = np.sqrt(shares + everyone * _LEAST_SHARE) * is_kept
    yield from (x for x in zip(posteriors, shares / shares.sum(), strict=True) if x[1])


def _from_start(problem: Problem) -> Problem:
    """With free amplitudes that refer to the start range, where a signal is expected."""
    axes, is_free = enumerate(axes_of(problem.scale)), not problem.given.relaxed()
    origin = tuple(
        x.start[0] if x.start[0] and is_free and problem.can_shift(i) else 0.0 for i, x in axes
    )
    return problem.but(origin=origin) if any(origin) else problem


def _pool(posterior: Posterior) -> tuple[Guesses, Array]:
    """With their weights. Before any reading, amplitudes and noise get their usual sizes."""
    posterior = _tempered(posterior)
    few, problem, noise = posterior.thinned(_POOL), posterior.problem, posterior.noise
    drawn, law = few.draws(1), problem.law
    z = few.nodes.z[:, np.arange(len(drawn.weights)) % len(few.weights)]
    steps = Target(problem, noise.readings).steps if len(noise.readings) else problem.prior.steps
    pool = Guesses(problem, noise, z, drawn.amplitudes, drawn.scale**2, steps)
    if len(noise.readings):
        return pool, drawn.weights
    ones = np.ones((len(pool.sweep), 1))
    variance = float(np.median(law.variance(0.5 * ones, pool.sweep)))
    size = min(
        _USUAL_RATIO * variance**0.5 * (10 if law.counts else 1),
        (1 if law.argument == "binomial" else np.inf) / (len(problem.model.linear) + 0.2),
    )
    pool = replace(pool, amplitudes=np.full((len(problem.model.linear), z.shape[1]), size))
    if not law.known:
        signals, _, heights = pool.swept
        variances = np.median(law.variance(signals, pool.sweep) * np.ones_like(signals), axis=0)
        pool = replace(pool, scales=(heights / _USUAL_RATIO) ** 2 / variances)
    return pool, drawn.weights


def _tempered(posterior: Posterior) -> Posterior:
    """With noise of the usual size, while the readings are too few to tell it.

    Where no amplitude is free, an unknown noise lets a few exact fits take all the weight.
    """
    problem, readings = posterior.problem, posterior.noise.readings
    if problem.law.known or problem.model.linear:
        return posterior
    if not 0 < len(readings) <= problem.parameter_count + _TELL_NOISE:
        return posterior
    usual = _pool(from_prior(problem, readings.select(slice(0))))[0].scales
    return fit(problem.under(Scaled(problem.law, float(np.median(usual)))), readings, [0])

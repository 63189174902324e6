"""The fit of the model as it stands: the null hypothesis that departures are tried against."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...inference.linearisation import Fit, Regression, fit_at, fit_below, regression
from ...inference.noise.channels import by_channel
from ...inference.noise.fitted import Noise
from ...inference.noise.gaussian import GaussianNoise
from ...inference.ordering import Z_LIMIT
from ...inference.prior import Prior
from ...inference.problem import Problem, Target
from ...inference.readings import Readings, Rows
from ...inference.sampling.modes import descend, find_modes
from ...inference.setup import InferenceSetup
from ...models.base import Separable
from ...models.space import distinct
from .curve import Curve
from .survey import Survey, Watched

_PRICE = 1.5  # nats, for each added parameter
_SEARCH_PRICE = 0.5  # more for a nonlinear one, which can pick the place where chance helps most
_Z_GRID = np.linspace(-Z_LIMIT, Z_LIMIT, 8001)


@dataclass(frozen=True)
class Trial:
    """A fit to some or all of the readings, and the `signal` that it gives for all of them.

    `gain` is the log likelihood that it adds, and `price` what its `added` parameters cost.
    """

    fit: Fit
    readings: Readings
    signal: Array
    gain: float
    added: int
    price: float
    bent: Callable[[Rows, Array], Array] | None = None  # of the fit's signal, in given rows

    def at(self, rows: Rows) -> Array:
        """What it predicts for other readings."""
        signal = Curve(self.fit, rows).signal
        return signal if self.bent is None else self.bent(rows, signal)

    @cached_property
    def weighed(self) -> Readings:
        """The readings, with a channel that the misfit made seem noisy given its weight back."""
        problem, noise = self.fit.problem, Noise(self.fit.problem.law, self.readings)
        if problem.channels and not problem.law.known:
            noise = by_channel(problem.channels, noise, Curve(self.fit, self.readings))
        return noise.readings

    @cached_property
    def linear(self) -> Regression:
        return regression(Curve(self.fit, self.readings), self.weighed)


class NullFit:
    """`left_out` counts the lone outliers that are not among the `readings`."""

    def __init__(
        self,
        setup: InferenceSetup,
        fit: Fit,
        readings: Readings,
        watched: Sequence[Watched],
        left_out: int = 0,
    ) -> None:
        self.setup, self.fit, self.readings, self.left_out = setup, fit, readings, left_out
        self.model, self.words = fit.problem.given, setup.words
        self.traits, self.survey = fit.problem.traits, Survey(fit, readings, watched)
        self.curve: Curve = self.survey.curve
        self.linear: Regression = self.survey.linear
        self.values = fit.named()

    def with_model(
        self,
        model: Separable,
        guesses: Sequence[Mapping[str, float]] = ({},),
        drift: str | None = None,
        search: bool = True,
        **options: object,
    ) -> Trial:
        """Each guess holds nonlinear parameters by name; the others start as they are now.

        Without a `search`, the best fit lies downhill from the guesses.
        """
        old = self.fit.problem
        problem = old.variant(model, drift or old.drift, old.memory.but(**options))
        target, d = self._target(problem, slice(None)), problem.prior.size
        z = np.empty(0)
        if d:
            now = dict(zip(old.model.nonlinear, self.curve.theta, strict=True))
            starts = _coordinates(problem.prior, [{**now, **guess} for guess in guesses])
            if search and problem.model.smooth and d > old.prior.size:
                z = find_modes(target, np.random.default_rng(0), starts, thorough=False).z[:, 0]
            else:
                z = descend(target, starts).z[:, 0]
        fit, added = (
            replace(fit_at(target, z), problem=problem),
            problem.parameter_count - old.parameter_count,
        )
        trial = self.trial(fit, self.readings, Curve(fit, self.readings).signal, max(added, 1))
        return replace(trial, price=trial.price + _SEARCH_PRICE * (d - old.prior.size))

    def without(self, dropped: NDArray[np.bool_]) -> tuple[Fit, Readings, Array] | None:
        """A fit to the other readings, those readings, and its signal at all of them."""
        rest = self.readings.select(~dropped)
        if len(distinct(rest.table)[0]) < self.fit.problem.parameter_count or not dropped.any():
            return None
        fit = fit_below(self._target(self.fit.problem, ~dropped), self.fit.z[:, None])
        fit = replace(fit, problem=self.fit.problem)
        return fit, rest, Curve(fit, self.readings).signal

    def along(self, axis: int) -> str:
        """For a message: the setting, where there is a choice."""
        return f" along {self.model.settings[axis]}" * (len(self.model.settings) > 1)

    def _target(self, problem: Problem, which: slice | NDArray[np.bool_]) -> Target:
        """Noise that follows the signal is tried by weighted least squares, which is quicker."""
        readings, law = self.readings, problem.law
        if law.follows_signal:
            signal = self.curve.signal
            level = (np.maximum(signal, 0) + readings.s) / 2 if law.counts else signal
            errors = 1 / law.whitening(level, readings)
            readings = replace(readings, sigma=errors, factors=None, spikes=None)
            problem = problem.under(GaussianNoise(1.0 if law.known else None))
        return Target(problem, readings.select(which))

    def trial(self, fit: Fit, readings: Readings, signal: Array, added: int) -> Trial:
        gain = -np.inf
        if np.isfinite(signal).all():
            squares = self.squares(signal)
            gain = self.gain_of(squares, added) + self._gain_of_levels(squares, added)
        return Trial(fit, readings, signal, gain, added, _PRICE * added)

    def _gain_of_levels(self, squares: Array, added: int) -> float:
        """What more is gained since each channel's noise is estimated by itself.

        A fault in one channel has made that one seem noisy, and removing it leaves the others.
        """
        if self.readings.width == 1 or self.linear.noise_known or self.readings.scatter:
            return 0.0
        before, after = (
            self.readings.membership @ x for x in (self.squares(self.curve.signal), squares)
        )
        if not (before > 0).all():
            return 0.0
        shares = np.maximum(after / before, 1e-24)
        spread = np.log(shares.mean()) - np.log(shares).mean()
        return float(max(self.linear.dof - added, 0) / 2 * spread)

    def squares(self, signal: Array) -> Array:
        """Of each residual. For counts, a variance a third of the way gives nearly the deviance."""
        s, law = self.readings.s, self.fit.problem.law
        if self.linear.whitener:
            return self.linear.whitened((s - signal)[:, None])[:, 0] ** 2
        level = (2 * signal + s) / 3 if law.counts else self.curve.signal
        return ((s - signal) * law.whitening(level, self.readings)) ** 2

    def gain_of(self, squares: Array, added: int) -> float:
        """The log likelihood gained, counted with the degrees of freedom that are left."""
        dof, extra = self.linear.dof - added, self.linear.extra
        if dof < 1:
            return 0.0
        before = float(self.squares(self.curve.signal).sum()) + extra
        after = max(float(squares.sum()) + extra, 1e-24 * before)
        if not self.linear.noise_known:
            return (dof + added / 2 - 1) / 2 * float(np.log(before / after))
        # Past the stated noise, the readings' own scatter is the measure.
        costs = [x / 2 if x < dof else dof / 2 * (1 + np.log(x / dof)) for x in (before, after)]
        return float(costs[0] - costs[1])


def _coordinates(prior: Prior, guesses: Sequence[Mapping[str, float]]) -> Array:
    """z (d, guesses). What a guess leaves out starts in the middle of its prior."""
    table = prior.theta(np.tile(_Z_GRID, (prior.size, 1)))
    z = [
        [np.interp(guess[name], row, _Z_GRID) if name in guess else 0.0 for guess in guesses]
        for name, row in zip(prior.distributions, table, strict=True)
    ]
    return prior.arranged(np.clip(z, -3.5, 3.5))

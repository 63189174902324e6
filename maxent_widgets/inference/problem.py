"""One model with its prior and noise law, and the posterior density that readings give it."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..checks import Array
from ..models.base import Scale, Separable
from ..models.extended.blind import Blind
from ..models.extended.channels import Channelled
from ..models.extended.drift import Drifting
from ..models.extended.lag import Lagging
from ..models.extended.origin import FromOrigin, can_shift
from ..models.space import Space, axes_of
from ..models.traits import Traits
from .memory import NO_MEMORY, Memory
from .noise.constants import Constants
from .noise.fitted import Weigher
from .noise.gaussian import GaussianNoise
from .noise.law import Belief, Likelihood, Misfit, NoiseLaw
from .prior import Prior
from .quasi import uniforms
from .readings import Readings

_LONGEST_STEP = 0.01  # in z
_MOST_VARIANTS = 32
_MANY_COUNTS = 30
_OF_SPECTRUM = 6
_DOUBLE = float(np.finfo(float).eps)


class _Constant(Separable):
    linear = parameter_names = ("constant",)

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return [np.ones((len(t), 1))]


class Problem:
    """`weighers` give each reading a weight of its own, `drift` and `memory` add to the model, and
    the settings count from `origin`, which is empty or has a value for each."""

    is_rough = False

    def __init__(
        self,
        model: Separable,
        scale: Scale,
        law: NoiseLaw,
        weighers: tuple[Weigher, ...] = (),
        drift: str | None = None,
        origin: tuple[float, ...] = (),
        channels: tuple[str, ...] = (),
        memory: Memory = NO_MEMORY,
    ) -> None:
        self.given, self.scale, self.law, origin = model, scale, law, model.counts_from or origin
        self.weighers, self.drift, self.origin, self.memory = weighers, drift, origin, memory
        model = Blind(model) if len(axes_of(scale)) > len(model.settings) else model
        model = FromOrigin(model, origin) if origin else model
        model = Lagging(model) if memory.lag else model
        model = model if drift is None else Drifting(model, drift)
        self.channels = channels
        model = Channelled(model, channels) if channels else model
        self.prior = Prior(model, scale)
        u = uniforms(self.prior.size, 128, np.random.default_rng(0))
        self.typical_theta = self.prior.theta(self.prior.arranged(self.prior.draw(u)))
        self.model = model.scaled(scale, self.typical_theta)
        self.constants = Constants(self.model, scale, self.typical_theta)
        self._likelihood = law.bind(self.model, scale, self.typical_theta)
        self._shifts: dict[int, bool] = {}
        self._variants: dict[object, Problem] = {}

    def likelihood(self, readings: Readings) -> Likelihood:
        return self._likelihood(readings, self.constants.centre(readings))

    @cached_property
    def rough(self) -> "Problem":
        """For a plot of the evidence, which needs a tenth of the effort."""
        twin = copy.copy(self)
        twin.is_rough = True
        return twin

    def under(self, law: NoiseLaw) -> "Problem":
        """The same model, scaled as it is, with another noise."""
        twin = copy.copy(self)
        twin.law, twin._likelihood = law, law.bind(self.model, self.scale, self.typical_theta)
        twin._variants = {}
        return twin

    def but(self, **changes: Any) -> "Problem":
        names = ("weighers", "drift", "origin", "channels", "memory")
        same = {name: getattr(self, name) for name in names}
        return Problem(changes.pop("model", self.given), self.scale, self.law, **same | changes)

    def variant(self, model: Separable, drift: str | None, memory: Memory) -> "Problem":
        """Unweighed. Kept, since each reading tries the same, and a function is slow to scale."""
        key = model.name, model.parameter_names, repr(model.arguments), drift, memory
        if (problem := self._variants.get(key)) is None:
            if len(self._variants) >= _MOST_VARIANTS:
                self._variants.clear()
            problem = self.but(model=model, drift=drift, memory=memory, weighers=())
            self._variants[key] = problem
        return problem

    @cached_property
    def traits(self) -> Traits:
        origin = np.array(self.origin or 0.0)
        return Traits(self.given, self.model, self.scale, origin, self.typical_theta)

    @cached_property
    def steady(self) -> "Problem":
        """Without drift and memory, which show over the run and not across the settings."""
        return self.but(drift=None, memory=NO_MEMORY) if self.drift or any(self.memory) else self

    def can_shift(self, axis: int) -> bool:
        """Whether a shift of this setting changes only amplitudes and phases."""
        if self.given.hidden:
            return False
        if axis not in self._shifts:
            model = self.given.relaxed() or self.given
            rows = [self.given.nonlinear.index(name) for name in model.nonlinear]
            axes, thetas = axes_of(self.scale)[: len(model.settings)], self.typical_theta[rows, :32]
            self._shifts[axis] = axis < len(axes) and can_shift(model, axes, axis, thetas)
        return self._shifts[axis]

    @property
    def is_plain(self) -> bool:
        """Whether there is one setting and one channel."""
        return not isinstance(self.scale, Space)

    @property
    def parameter_count(self) -> int:
        """A spectrum's shape counts for as many numbers as readings commonly fix of it."""
        unfixed = max(len(self.model.hidden) - _OF_SPECTRUM, 0)
        return self.prior.size - unfixed + len(self.model.linear)

    @cached_property
    def constant(self) -> "Problem":
        """The rival that has no signal."""
        drift, memory = self.drift and "zero", Memory(slow_noise=self.memory.slow_noise)
        return self.but(model=_Constant(), weighers=(), drift=drift, origin=(), memory=memory)


class Target:
    """The unnormalised posterior over z, whose integral is the evidence."""

    def __init__(self, problem: Problem, readings: Readings) -> None:
        self.problem, self.prior, self.readings = problem, problem.prior, readings
        self.likelihood, self.smooth = problem.likelihood(readings), problem.model.smooth

    @cached_property
    def steps(self) -> Array:
        """(d,): in z, for derivatives. They are about the root of what rounding blurs."""
        problem, blur = self.problem, self.problem.model.rounding
        if self.readings.is_raised and not (
            problem.constants.are_columns and self.likelihood.exact
        ):
            lo, hi = self.readings.ends
            blur = max(blur, _DOUBLE) * np.abs(self.readings.pedestal()).max() / (hi - lo).max()
        return np.maximum(self.prior.steps, min(0.3 * blur**0.5, _LONGEST_STEP))

    @cached_property
    def screen(self) -> "Target":
        """To rank many points by. Large counts are nearly normal, which is many times quicker."""
        law, readings = self.problem.law, self.readings
        if not law.counts:
            return self
        variances = law.variances(readings.s[:, None], readings)[:, 0]
        if (variances < _MANY_COUNTS * law.least_variance(readings)).any():
            return self
        normal = self.problem.under(GaussianNoise(1.0))
        return Target(normal, replace(readings, sigma=np.sqrt(variances)))

    def weigh(self, z: Array, u: Array) -> tuple[Array, Callable[[], Belief]]:
        theta = self.prior.theta(z)
        log_likelihood, belief = self.likelihood.log_marginal(theta, u)
        total = log_likelihood + self.prior.log_density(z, theta)
        return np.where(np.isnan(total), -np.inf, total), belief

    def score(self, z: Array) -> Array:
        """The log density without chance in it: exact, or else that of the best amplitudes."""
        if self.likelihood.exact:
            return self.weigh(z, np.empty(0))[0]
        return -self.misfit(z).cost

    def misfit(self, z: Array, starts: object = None) -> Misfit:
        """With the best amplitudes. Its cost is −log(prior × likelihood), up to a constant."""
        residuals, cost, precision = self.likelihood.misfit(self.prior.theta(z))
        cost = cost + 0.5 * (z * z).sum(axis=0)
        is_lost = np.isnan(cost) | self.prior.is_barred(z)
        return Misfit(residuals, np.where(is_lost, np.inf, cost), precision)

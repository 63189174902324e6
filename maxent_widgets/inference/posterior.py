"""One model's posterior, and how it follows the readings.

A new reading only reweighs the nodes, at a cost that does not grow with N. They are drawn afresh
when too few still count, and modes are searched for again as N grows or after a surprise.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar, cast

import numpy as np
from scipy.special import gammaincinv, ndtr

from ..checks import Array
from .noise.drawn import DrawnBelief
from .noise.fitted import Noise
from .noise.law import Forecast
from .problem import Problem, Target
from .quasi import GOLDEN, fixed_normals, uniforms
from .readings import Readings, Rows
from .sampling.grid import FEW_READINGS, grid_nodes
from .sampling.importance import about_modes, fitted, importance_nodes
from .sampling.modes import find_modes
from .sampling.nodes import Nodes
from .sampling.proposal import Proposal
from .spectrum.nodes import spectrum_nodes
from .spectrum.swarm import Swarm
from .weights import effective_size, thinned

_WORN_OUT, _COLLAPSED = 0.55, 0.1  # shares of the effective size that the nodes began with
_FIRST_READINGS, _PRIOR_NODES = 6, 4096
_SURPRISE = 3.5  # standard deviations
_RECENT, _SEVERAL = 12, 3  # readings
_SCORES = np.linspace(-5, 5, 41)
_T = TypeVar("_T")


@dataclass(frozen=True)
class Draws:
    """Weighted draws of every parameter, and of the noise's scale."""

    theta: Array
    amplitudes: Array
    scale: Array
    weights: Array

    def noise(self, noise: Noise) -> dict[str, Array]:
        """Each measure of the noise by name."""
        # An irrational stride: a whole one would fall in step with the lattice of the nodes.
        picks, each = np.arange(len(self.scale)) * GOLDEN % 1, {**noise.measures, **noise.own}
        drawn = {name: x[(picks * len(x)).astype(int)] for name, x in each.items()}
        return {name: x if name in noise.own else self.scale * x for name, x in drawn.items()}


@dataclass(frozen=True)
class Posterior:
    """n nodes θ_i, with weights w_i ∝ P(readings | θ_i)·prior(θ_i)/proposal(θ_i).

    `theta` is (nonlinear parameters, n). `fresh_size` is the effective size when the nodes were
    drawn, and `searched_at` the count of readings at the latest search for modes.
    """

    problem: Problem
    nodes: Nodes
    theta: Array
    noise: Noise
    fresh_size: float
    searched_at: int
    proposal: Proposal | None = None
    modes: Array | None = None
    surprised_at: int = 0  # the count of readings at the latest surprise, or fit from scratch
    as_drawn: "Posterior | None" = None  # the one whose nodes these still are, if that is another
    kept: dict[Hashable, object] = field(default_factory=dict)  # see `lasting`
    swarm: Swarm | None = None  # of a spectrum: what its nodes were made from

    @property
    def weights(self) -> Array:
        return self.nodes.weights

    @property
    def log_evidence(self) -> float:
        return self.nodes.log_total

    @property
    def scale(self) -> float:
        """The mean square of the noise's scale."""
        return float(self.nodes.belief.scales @ self.weights)

    def with_nodes(self, nodes: Nodes, theta: Array) -> "Posterior":
        return replace(self, nodes=nodes, theta=theta, as_drawn=None, kept={})

    def lasting(self, key: Hashable, compute: Callable[["Posterior"], _T]) -> _T:
        """A result that changes little while the nodes last, from when they were drawn."""
        if key not in self.kept:
            self.kept[key] = compute(self.as_drawn or self)
        return cast(_T, self.kept[key])

    @property
    def noise_names(self) -> tuple[str, ...]:
        return tuple(map(self.problem.model.noise_name, {**self.noise.measures, **self.noise.own}))

    def thinned(self, size: int) -> "Posterior":
        if len(self.weights) <= size and self.weights.all():
            return self
        kept, weights = thinned(self.weights, size)
        nodes = self.nodes.select(kept, np.log(weights) + max(self.log_evidence, -1e9))
        return self.with_nodes(nodes, self.theta.take(kept, axis=1))

    def forecast(self, rows: Rows, as_read: bool = False) -> Forecast:
        """(rows, nodes). `as_read` adds the slow noise that each expects of the next reading."""
        columns = rows.columns(self.problem.model, self.theta)
        if as_read and (carry := self.noise.carry):
            columns = [x - past[rows.channel] for x, past in zip(columns, self._past, strict=True)]
            mean, spread = self.nodes.belief.forecast(columns)
            mean = mean + (carry.weights @ carry.latest.s)[rows.channel, None]
        else:
            mean, spread = self.nodes.belief.forecast(columns)
        shape = (len(rows), len(self.weights))
        if mean.shape == spread.shape == shape:
            return Forecast(mean, spread)
        return Forecast(np.broadcast_to(mean, shape), np.broadcast_to(spread, shape))

    @cached_property
    def _past(self) -> list[Array]:
        """Each column (channels, nodes), as the forecast of the slow noise weighs it."""
        assert self.noise.carry is not None
        latest, weights, _ = self.noise.carry
        ones = np.ones((len(latest), 1))
        return [weights @ (ones * x) for x in latest.columns(self.problem.model, self.theta)]

    def draws(self, size: int, vary_noise: bool = True) -> Draws:
        """At least `size` draws, in mirrored pairs about each node's best amplitudes."""
        nodes, belief = len(self.weights), self.nodes.belief
        if not belief.exact:  # each node is a draw already
            return Draws(
                self.theta, belief.amplitudes(np.ones(1)), belief.scales**0.5, self.weights
            )
        repeats = -(-size // (2 * nodes))
        which = np.arange(2 * repeats * nodes) % nodes
        belief = belief.select(which)
        normals, m = self.normals(nodes * repeats), len(self.problem.model.linear)
        factors = _scale_factors(np.tile(normals[m], 2), belief.dof) if vary_noise else 1.0
        return Draws(
            self.theta.take(which, axis=1),
            belief.amplitudes(np.concatenate([normals[:m], -normals[:m]], axis=1) * factors),
            np.sqrt(belief.scales) * factors,
            self.weights[which] / (2 * repeats),
        )

    def normals(self, count: int) -> Array:
        """(amplitudes + 1, count), from dimensions that played no part in placing the nodes."""
        used = self.problem.prior.size + 4
        return fixed_normals(used + len(self.problem.model.linear) + 1, count)[used:]

    def leaders(self, count: int) -> Array:
        """z of the known modes and of some typical nodes: good places to start a search."""
        kept, _ = thinned(self.weights, count)
        z = self.nodes.z[:, kept]
        return z if self.modes is None else np.hstack([self.modes, z])


def _scale_factors(normals: Array, dof: float) -> Array:
    """Draws of √(dof/χ²), one for each standard normal."""
    if math.isinf(dof):
        return np.ones_like(normals)
    chi_square = 2 * gammaincinv(dof / 2, ndtr(_SCORES))
    return np.exp(np.interp(normals, _SCORES, 0.5 * np.log(dof / chi_square)))


def fit(problem: Problem, readings: Readings, seed: list[int]) -> Posterior:
    """The posterior from all the readings at once."""
    return redrawn(problem, readings, seed, None, search=True)


def from_prior(problem: Problem, none: Readings) -> Posterior:
    """Before any reading. Free amplitudes and an unknown noise have no prior to draw from, and
    are set to 1."""
    prior, m = problem.prior, len(problem.model.linear)
    z = prior.draw(uniforms(prior.size, _PRIOR_NODES, np.random.default_rng(0)))
    theta = prior.theta(z)
    log_weights = prior.log_density(z, theta) - prior.log_draw_density(z) - math.log(_PRIOR_NODES)
    belief = DrawnBelief(None, np.ones((m + 1, _PRIOR_NODES)))  # type: ignore[arg-type]
    nodes = Nodes(z, log_weights, belief)
    return Posterior(problem, nodes, theta, Noise(problem.law, none), _PRIOR_NODES, 0)


def update(earlier: Posterior, readings: Readings, seed: list[int]) -> Posterior:
    """The posterior after the last of `readings`, s: w_i ← w_i·P(s | θ_i, those before it)."""
    problem, nodes = earlier.problem, earlier.nodes
    belief, log_weights, surprised = nodes.belief, nodes.log_weights, False
    latest = readings.select(slice(-readings.width, None))
    if belief.exact and latest.has_limits:  # the amplitudes no longer integrate out
        return redrawn(problem, readings, seed, earlier, search=True)
    with np.errstate(all="ignore"):
        columns = latest.columns(problem.model, earlier.theta)
        for i in range(len(latest)):
            own = [column[i : i + 1] if len(column) > 1 else column for column in columns]
            row = latest if len(latest) == 1 else latest.select(slice(i, i + 1))
            belief, log_density, squared = belief.absorb(own, row)
            log_weights = log_weights + log_density
            surprised |= not earlier.weights @ np.exp(-0.5 * squared) > np.exp(-0.5 * _SURPRISE**2)
        log_weights[np.isnan(log_weights)] = -np.inf
        surprised = surprised and not _is_like_others(earlier, readings)
    later = replace(
        earlier,
        nodes=Nodes(nodes.z, log_weights, belief),
        noise=replace(earlier.noise, readings=readings),
        surprised_at=len(readings) if surprised else earlier.surprised_at,
        as_drawn=earlier.as_drawn or earlier,
    )
    left = effective_size(later.weights) / earlier.fresh_size
    lost = surprised or left < _COLLAPSED or not math.isfinite(later.log_evidence)
    search = lost or is_search_due(earlier, readings)
    early = len(readings) < FEW_READINGS and earlier.proposal is None
    if search or early or left < _WORN_OUT or _is_loose(problem, len(readings) - 1):
        return redrawn(problem, readings, seed, later, search or not problem.model.smooth)
    return later


def _is_like_others(earlier: Posterior, readings: Readings) -> bool:
    """Whether several recent readings lie about as far from the fit as the last one does.

    Under a stated noise, a model that does not fit is otherwise surprised at every step.
    """
    problem, width = earlier.problem, readings.width
    if not (problem.law.known and problem.model.smooth) or len(readings) <= _RECENT * width:
        return False
    recent = readings.select(slice(-_RECENT * width, None))
    mean = earlier.thinned(32).forecast(recent).mean.mean(axis=1)
    sizes = np.abs(recent.s - mean) * problem.law.whitening(mean, recent)
    return bool((sizes[:-width] > sizes[-width:].max() / 2).sum() >= _SEVERAL)


def is_search_due(earlier: Posterior, readings: Readings) -> bool:
    problem, last = earlier.problem, earlier.searched_at
    if not problem.model.smooth:
        return len(readings) >= 1.15 * last
    # With few coordinates, the draws from the prior would meet a new mode by themselves.
    is_simple = problem.prior.size <= 2 and last >= 3 * problem.parameter_count
    stagger = max(problem.prior.size - 1, 0)  # so that rivals do not all search at once
    return len(readings) >= (2 if is_simple else 1.5) * last + stagger


def redrawn(
    problem: Problem, readings: Readings, seed: list[int], earlier: Posterior | None, search: bool
) -> Posterior:
    """With new nodes, placed with the help of `earlier`. `search` looks for new modes too."""
    random, d = np.random.default_rng([*seed, len(readings)]), problem.prior.size
    proposal = modes = swarm = None
    with np.errstate(all="ignore"):
        target = Target(problem, readings)
        if problem.model.hidden:
            nodes, modes, swarm = spectrum_nodes(target, random, earlier.swarm if earlier else None)
        elif d == 0:
            nodes = _amplitude_nodes(target, random)
        elif d == 1 and (target.likelihood.exact or not target.likelihood.extra_uniforms):
            nodes = grid_nodes(target, random, earlier.nodes.z if earlier else None)
        else:
            proposal, modes = _first_proposal(target, random, earlier, search)
            rounds = 1 if _is_loose(problem, len(readings)) else 4 if earlier else 12
            rounds = min(rounds, 2) if problem.is_rough else rounds
            nodes, proposal = importance_nodes(target, random, proposal, rounds)
    searched_at = earlier.searched_at if earlier and not search else len(readings)
    size = effective_size(nodes.weights)
    theta, noise = problem.prior.theta(nodes.z), Noise(problem.law, readings)
    surprised_at = earlier.surprised_at if earlier else len(readings)
    found = size, searched_at, proposal, modes, surprised_at
    return Posterior(problem, nodes, theta, noise, *found, swarm=swarm)


def _is_loose(problem: Problem, count: int) -> bool:
    """Fewer readings than parameters fit exactly along thin ridges, which no effort resolves."""
    return problem.model.smooth and count < problem.parameter_count


def _amplitude_nodes(target: Target, random: np.random.Generator) -> Nodes:
    size = 128 if target.likelihood.exact else 2048
    z = np.empty((0, size))
    log_weights, belief = target.weigh(z, uniforms(target.likelihood.extra_uniforms, size, random))
    return Nodes(z, log_weights - np.log(size), belief())


def _first_proposal(
    target: Target, random: np.random.Generator, earlier: Posterior | None, search: bool
) -> tuple[Proposal, Array | None]:
    if earlier is None or earlier.proposal is None:
        # The first few readings leave a decay's posterior broad, and later searches refine it.
        broad = target.problem.model.smooth and len(target.readings) <= _FIRST_READINGS
        modes = find_modes(target, random, None, thorough=not (broad or target.problem.is_rough))
        return about_modes(target, modes), modes.z
    proposal = fitted(earlier.proposal, earlier.nodes.z, earlier.nodes.log_weights)
    if not search:
        return proposal, earlier.modes
    modes = find_modes(target, random, earlier.leaders(4), thorough=False)
    return proposal.blended(about_modes(target, modes), 0.25), modes.z

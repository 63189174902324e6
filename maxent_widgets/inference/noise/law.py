"""What a noise law provides. T counts rows, n nodes, m amplitudes.

A reading has the variance scale²·law.variance(signal, row), in the units of the signal. Its own
error, if it has one, stands for the law's. The scale is 1 where the law is `known`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...models.base import Scale, Separable
from ..readings import Readings, Rows


class Forecast(NamedTuple):
    """Each node's noise-free signal (T, n), and its squared uncertainty given that node."""

    mean: Array
    spread: Array


class Misfit(NamedTuple):
    """Least-squares view of each θ: cost = −log likelihood, curvature ≈ precision·JᵀJ."""

    residuals: Array
    cost: Array
    precision: Array


class Belief(Protocol):
    """What each node knows of the amplitudes and of the noise's scale."""

    @property
    def exact(self) -> bool:
        """Whether they are integrated out. Otherwise each node is one draw of them."""

    @property
    def scales(self) -> Array:
        """(n,): the square of the scale."""

    @property
    def dof(self) -> float:
        """Of that square's χ² distribution; infinite where a node knows it."""

    def select(self, nodes: NDArray) -> "Belief": ...

    def joined(self, others: Sequence["Belief"]) -> "Belief": ...

    def forecast(self, columns: Sequence[Array]) -> Forecast: ...

    def absorb(self, columns: Sequence[Array], row: Readings) -> tuple["Belief", Array, Array]:
        """After one more row: the belief, the row's log density and its squared z-score."""

    def amplitudes(self, normals: Array) -> Array:
        """One draw (m, n) for each node, from as many standard normals."""


class Likelihood(Protocol):
    """One model and one set of readings."""

    exact: bool  # log_marginal is, and so are its beliefs
    extra_uniforms: int  # for each node, beyond those that chose θ

    def log_marginal(self, theta: Array, u: Array) -> tuple[Array, Callable[[], Belief]]:
        """log P(readings | θ), exact or an unbiased estimate, and a way to each node's belief."""

    def misfit(self, theta: Array) -> Misfit: ...

    def best_amplitudes(self, theta: Array) -> Array:
        """(m,), for one θ."""

    def residuals(self, theta: Array, amplitudes: Array) -> Array:
        """For one set of parameters: maximum likelihood minimises their sum of squares."""


# From readings, and the amplitudes (m,) that make their pedestal, to their likelihood.
Bound = Callable[[Readings, Array], Likelihood]


class Predictive(Protocol):
    """The distribution of a reading in each of T rows: a mixture over nodes. In nats."""

    def information(self, rough: bool = False) -> Array:
        """Mutual information of the reading and all parameters, those within a node too."""

    def node_information(self, rough: bool = False) -> Array:
        """Mutual information of the reading and the node."""

    def group_information(self, membership: Array) -> Array:
        """Mutual information of the reading and the node's group; `membership` is (groups, n)."""

    def noise_entropy(self) -> Array: ...

    def density(self, s: Array) -> Array:
        """In the first row, of readings as they are recorded."""

    def outcomes(self) -> Array:
        """Readings to plot the density over, in the first row."""

    def tail(self, s: float) -> float:
        """The two-sided probability of a reading as far out as `s`, in the first row."""


class NoiseLaw(ABC):
    argument: Any  # as the user gave it
    known: bool  # the scale does not have to be learned
    counts: bool  # readings are whole numbers, far from normal where they are few
    follows_signal: bool  # its variance does
    has_sigma: bool  # the estimates include a measure of the noise
    sigma = 1.0  # that measure, at a scale of 1

    @abstractmethod
    def variance(self, signal: Array, rows: Rows) -> Array | float:
        """For signals (T, n); the result broadcasts to that shape."""

    @abstractmethod
    def bind(self, model: Separable, scale: Scale, prior_theta: Array) -> Bound: ...

    @abstractmethod
    def predictive(
        self, rows: Rows, forecast: Forecast, noise: Array, weights: Array, dof: float
    ) -> Predictive:
        """`noise` is each node's variance in these rows, and broadcasts to (T, n)."""

    def check(self, readings: Readings) -> None:  # noqa: B027
        """Refuse readings, as they are recorded, that this law cannot give."""

    def trials(self, rows: Rows) -> Array | float:
        """(T,): a reading as it is recorded, over the same in the units of the signal."""
        return 1.0

    def recorded(self, readings: Readings) -> Array:
        return np.rint(readings.s * self.trials(readings)) if self.counts else readings.s

    def least_variance(self, rows: Rows) -> Array | float:
        """What a test that takes the noise for normal should allow, to stay cautious."""
        return 0.0

    def typical(self, readings: Readings) -> float:
        """The variance of a typical one of these, at a scale of 1."""
        return 1.0

    def stated(self, signal: Array, readings: Readings) -> Array | float:
        """As `variance`, for readings that may have errors of their own."""
        own = readings.sigma
        return self.variance(signal, readings) if own is None else own[:, None] ** 2

    def variances(self, signal: Array, readings: Readings) -> Array:
        """As `stated`, with the factors that a fit has found."""
        return self.stated(signal, readings) * readings.inflation[:, None]

    def whitening(self, signal: Array, readings: Readings) -> Array:
        """(N,): 1/sd of readings with the signal (N,), at a scale of 1."""
        variances = self.variances(signal[:, None], readings)[:, 0]
        return 1 / np.sqrt(np.maximum(variances, self.least_variance(readings)))

"""One law, placed on the samples, and its least-squares fit.

Its coordinates are z, for its nonlinear parameters under their priors, and ε: how far each
amplitude lies from the best for that z, in standard errors. A flat prior on ε is free of units.
S counts the samples, D the coordinates and P the points.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import chdtrc

from ..checks import Array
from ..inference.differences import central
from ..inference.fitter import minimised
from ..inference.noise.law import Misfit
from ..inference.prior import Prior
from ..inference.quasi import uniforms
from ..inference.results.quantity import Quantity
from ..models.base import Scale, Separable
from ..models.space import space

_SCREENED, _STARTS = 256, 6
_STEP = 1e-2  # in ε
_PLAIN_SCATTER = 0.02  # the p-value below which a fit's weights allow for scatter


class Constant(Separable):
    """The law of a shared parameter."""

    settings = ()

    def __init__(self, name: str) -> None:
        super().__init__()
        self.linear = self.parameter_names = (name,)

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return [np.ones((len(t), 1))]


@dataclass(frozen=True)
class Link:
    """A `quantity` follows `model` in these `conditions`. `names` has its estimates' names."""

    quantity: str
    model: Separable
    conditions: tuple[str, ...]
    names: Mapping[str, str]

    @property
    def is_shared(self) -> bool:
        return isinstance(self.model, Constant)

    @property
    def size(self) -> int:
        return len(self.model.nonlinear) + len(self.model.linear)


@dataclass(frozen=True, eq=False)
class Law:
    """At the conditions `where` (S, c), u is `centres` ± `sds`. The fit counts those `kept`, and
    weighs them as if they scattered by `scatter`."""

    link: Link
    model: Separable
    prior: Prior
    is_log: bool
    where: Array
    centres: Array
    sds: Array
    kept: np.ndarray
    scatter: float = 0.0
    smooth = False

    @classmethod
    def placed(cls, link: Link, is_log: bool, where: Array, centres: Array, sds: Array) -> "Law":
        ends = tuple(zip(where.min(axis=0).tolist(), where.max(axis=0).tolist(), strict=True))
        model, prior = _scaled(link.model, ends or ((0.0, 1.0),))
        law = cls(link, model, prior, is_log, where, centres, sds, np.ones(len(sds), bool))
        if not np.isfinite(law.misfit(law.best[: prior.size, None]).cost[0]):
            raise ValueError(
                f"{link.model.name} has no {'positive' if is_log else 'finite'} value at every "
                "sample's conditions."
            )
        return law

    @cached_property
    def allowing(self) -> "Law":
        """With the scatter that makes χ² as large as its degrees of freedom, if there is any."""
        squares = np.nan_to_num(self.residuals[self.kept] ** 2)
        variances = self.sds[self.kept] ** 2
        if self.dof < 1 or chdtrc(self.dof, (squares / variances).sum()) > _PLAIN_SCATTER:
            return self
        tried = np.geomspace(variances.min() / 100, squares.sum(), 200)
        misfits = (squares / (variances + tried[:, None])).sum(axis=1)
        return replace(self, scatter=float(tried[np.abs(misfits - self.dof).argmin()] ** 0.5))

    @property
    def dof(self) -> int:
        return int(self.kept.sum()) - self.link.size

    @cached_property
    def weights(self) -> Array:
        return self.kept / (self.sds**2 + self.scatter**2)

    @property
    def steps(self) -> Array:
        return self.prior.steps

    def misfit(self, z: Array, starts: object = None) -> Misfit:
        x = np.vstack([z, np.zeros((len(self.model.linear), z.shape[1]))])
        residuals = ((self.centres[:, None] - self.u(x)) * self.weights[:, None] ** 0.5)[self.kept]
        cost = 0.5 * (residuals**2).sum(axis=0) - self.log_prior(x)
        return Misfit(residuals, np.where(np.isnan(cost), np.inf, cost), np.ones(len(cost)))

    @cached_property
    def best(self) -> Array:
        """(D,)"""
        z = _prior_draws(self.prior)[:, : _SCREENED if self.prior.size else 1]
        z = minimised(self, z[:, np.argsort(self.misfit(z).cost)[:_STARTS]])
        return np.append(z[:, self.misfit(z).cost.argmin()], np.zeros(len(self.model.linear)))

    @cached_property
    def residuals(self) -> Array:
        return self.centres - self.u(self.best[:, None])[:, 0]

    @cached_property
    def jacobian(self) -> Array:
        """(S, D)"""
        return np.nan_to_num(central(self.u, self.best, self._all_steps))

    def gradient(self, quantity: Quantity, others: Mapping[str, Array]) -> Array:
        """(D,), of a formula in the estimates. Those of other laws are as in `others`."""

        def values(x: Array) -> Array:
            return quantity.of(self.named(x) | {k: v for k, v in others.items() if k not in own})

        own = self.link.names.values()
        return central(values, self.best, self._all_steps)

    @property
    def _all_steps(self) -> Array:
        return np.append(self.prior.steps, np.full(len(self.model.linear), _STEP))

    def curvature(self, weights: Array) -> Array:
        """(..., D, D): JᵀWJ and the prior's own, for weights (..., S)."""
        j, d = self.jacobian, self.prior.size
        products = (j[:, :, None] * j[:, None, :]).reshape(len(j), -1)
        found = (weights @ products).reshape(*weights.shape[:-1], j.shape[1], -1)
        own = np.where(np.arange(j.shape[1]) < d, 1.0, 1e-30)
        return found * (1 + 1e-12 * np.eye(len(own))) + np.diag(own)

    def pull(self, weights: Array, residuals: Array) -> Array:
        """(..., D): the slope of the log posterior at `best`."""
        return (weights * np.nan_to_num(residuals)) @ self.jacobian - self.best

    def log_prior(self, x: Array) -> Array:
        z = x[: self.prior.size]
        return self.prior.log_density(z, self.prior.theta(z))

    def u(self, x: Array) -> Array:
        """(S, P), for coordinates (D, P)."""
        values = self.values(x, self.where)
        return np.log(values) if self.is_log else values

    def values(self, x: Array, where: Array) -> Array:
        return self.model.evaluate(where, *self._parameters(x))

    def named(self, x: Array) -> dict[str, Array]:
        values = self.model.named(*self._parameters(x))
        return {new: values[old] + np.zeros(x.shape[1]) for old, new in self.link.names.items()}

    def _parameters(self, x: Array) -> tuple[Array, Array]:
        """θ and the amplitudes."""
        theta, moves = self.prior.theta(x[: self.prior.size]), x[self.prior.size :]
        if not len(moves):
            return theta, moves
        shape = len(self.where), x.shape[1] if len(theta) else 1
        columns = [np.broadcast_to(c, shape) for c in self.model.columns(self.where, theta)]
        roots = self.weights**0.5
        if self.is_log and len(columns) == 1:  # a factor, which is linear in u
            left = self.centres[:, None] - np.log(np.abs(columns[0]))
            best = self.weights[self.kept] @ left[self.kept] / self.weights.sum()
            return theta, np.sign(columns[0][0]) * np.exp(best + moves / np.linalg.norm(roots))
        target = np.exp(self.centres) if self.is_log else self.centres
        roots = (roots / target if self.is_log else roots)[:, None]
        left = roots * (target[:, None] - sum(columns[len(moves) :]))
        design = np.nan_to_num(roots * np.array(columns[: len(moves)]), posinf=0, neginf=0).T
        basis, triangle = np.linalg.qr(design)
        # QR leaves the signs open, and ε must mean the same at neighbouring z.
        signs = np.where(np.einsum("pmm->pm", triangle) < 0, -1, 1)
        wanted = (left.T[:, None] @ basis)[:, 0] + signs * moves.T
        triangle = triangle + 1e-150 * np.eye(len(moves))
        return theta, (np.linalg.inv(triangle) @ wanted[:, :, None])[:, :, 0].T


@lru_cache(maxsize=16)
def _scaled(model: Separable, ends: tuple[tuple[float, float], ...]) -> tuple[Separable, Prior]:
    """Kept, since trying a formula out takes longer than fitting it."""
    ranges = [(lo, hi + (lo == hi) * (abs(hi) or 1)) for lo, hi in ends]
    scale = space(tuple(Scale(pair, pair) for pair in ranges), 1)
    prior = Prior(model, scale)
    return model.scaled(scale, prior.theta(_prior_draws(prior))), prior


def _prior_draws(prior: Prior) -> Array:
    return prior.arranged(prior.draw(uniforms(prior.size, _SCREENED, np.random.default_rng(0))))

"""The prior over θ, as a map from standard normal coordinates z, in which all sampling is done."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..checks import Array
from ..models.base import Scale, Separable
from ..models.priors import Distribution, describe_prior, frozen, normal_scores, quantile_map
from .differences import STEP
from .ordering import Z_LIMIT, ordering

_FAR, _STEP = 6.0, 0.01  # in z, for the slope of θ


class Prior:
    """Independent priors, cut down to one order where terms could swap. Shapes are (d, n)."""

    def __init__(self, model: Separable, scale: Scale) -> None:
        distributions = model.default_priors(scale) | model.priors
        self.distributions = {name: distributions[name] for name in model.nonlinear}
        self.size, self._hidden = len(model.nonlinear), len(model.hidden)
        self._quantiles = [quantile_map(prior) for prior in self.distributions.values()]
        described: list[object] = [describe_prior(x) for x in self.distributions.values()]
        self._ordering = kept = ordering(model, scale, self, described)
        self.arranged, self.equivalents = kept.arranged, kept.equivalents
        self.is_barred = kept.is_barred

    def theta(self, z: Array) -> Array:
        z = np.minimum(np.maximum(z, -Z_LIMIT), Z_LIMIT)
        for row, quantile in zip(z, self._quantiles, strict=True):
            row[:] = quantile(row)
        return z

    def z(self, theta: Array) -> Array:
        """The inverse of `theta`. A value outside its prior goes to the edge."""
        rows = zip(self.distributions.values(), theta, strict=True)
        scores = np.reshape([normal_scores(prior, row) for prior, row in rows], theta.shape)
        return np.clip(scores, -Z_LIMIT, Z_LIMIT)

    @cached_property
    def steps(self) -> Array:
        """(d,): in z, for derivatives. A narrow range far from 0 has few digits to spare."""
        lo, middle, hi = self.theta(np.tile([-0.5, 0, 0.5], (self.size, 1))).T
        return np.maximum(STEP, 0.1 * np.sqrt(np.spacing(np.abs(middle)) / (hi - lo + 1e-300)))

    def log_density(self, z: Array, theta: Array) -> Array:
        inside = (np.abs(z) <= Z_LIMIT).all(axis=0)
        return np.where(inside, _log_normal(z) + self._ordering.log_factor(z, theta), -np.inf)

    def draw(self, u: Array) -> Array:
        """z from uniforms. Where the priors differ, some draws are out of order."""
        return self.arranged(ndtri(u)) if self._ordering.alike else ndtri(u)

    def log_draw_density(self, z: Array) -> Array:
        """The density of `draw`, wherever the prior's own is not zero."""
        return _log_normal(z) + math.log(self._ordering.orders)

    def log_pdf(self, theta: Array) -> Array:
        """Of the independent priors, in θ."""
        z = self.z(theta)
        inside = (np.abs(z) < Z_LIMIT).all(axis=0)
        z = np.clip(z, -_FAR, _FAR)
        slopes = (self.theta(z + _STEP) - self.theta(z - _STEP)) / (2 * _STEP)
        with np.errstate(divide="ignore"):
            return np.where(inside, _log_normal(z) - np.log(slopes).sum(axis=0), -np.inf)

    @cached_property
    def frozen(self) -> dict[str, Distribution]:
        """Of the coordinates that a user can name."""
        each = list(self.distributions.items())[self._hidden :]
        return {name: frozen(prior) for name, prior in each}


def _log_normal(z: Array) -> Array:
    return -0.5 * (np.einsum("dn,dn->n", z, z) + len(z) * math.log(2 * math.pi))

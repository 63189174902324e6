"""The one order in which like terms are kept, such as two peaks by their centres.

Left alone, each would spread over the other's values. A model declares its terms in a `Ranking`,
or they are found by trial. z and θ have the shape (d, n).
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..models.base import Ranking, Scale, Separable
from .quasi import fixed_normals
from .symmetry import equivalent_orders

Z_LIMIT = 8.0  # ndtr cannot tell larger values apart
_MOST_NAMINGS = 120
_ALLOWED = np.log(20)  # a naming counts unless the priors favour another by this much

# Rows (low, high) that must ascend, and the order of all rows that exchanges their terms.
Swap = tuple[int, int, list[int]]


class Independent(Protocol):
    """The priors before any order is imposed."""

    def theta(self, z: Array) -> Array: ...
    def z(self, theta: Array) -> Array: ...
    def log_pdf(self, theta: Array) -> Array: ...


class Ordering:
    """For terms with equal priors, which z ranks as θ does. They have `orders` equivalent ones."""

    alike = True  # so that arranging a draw of the independent priors gives one of the prior

    def __init__(self, swaps: Sequence[Swap] = (), orders: int = 1) -> None:
        self.swaps, self.orders = swaps, orders

    def log_factor(self, z: Array, theta: Array) -> Array:
        """The log of the prior's density over that of the independent priors."""
        holds = np.all([z[low] <= z[high] for low, high, _ in self.swaps], axis=0)
        return np.where(holds, math.log(self.orders), -np.inf)

    def arranged(self, z: Array) -> Array:
        """The same signals with their terms in order, where terms can trade places."""
        while any((z[low] > z[high]).any() for low, high, _ in self.swaps):
            for low, high, order in self.swaps:
                z = np.where(z[low] > z[high], z[order], z)
        return z

    def equivalents(self, z: Array) -> list[Array]:
        """`z`, and the same signals with some of their terms in another order."""
        return [z, *(z[order] for *_, order in self.swaps)]

    def is_barred(self, z: Array) -> NDArray[np.bool_]:
        """Which points are out of order in a way that `arranged` cannot mend."""
        return np.zeros(z.shape[1], bool)


class _Declared(Ordering):
    """Unequal priors, or fixed values, for terms that must ascend: the rest is cut away."""

    alike = False

    def __init__(self, model: Separable, swaps: Sequence[Swap], prior: Independent) -> None:
        assert model.ordered is not None
        super().__init__(swaps)
        self._terms, self._names, self._prior = model.ordered.terms, model.nonlinear, prior
        self._share = self._holds(prior.theta(fixed_normals(len(self._names), 2**15))).mean()
        if not self._share:
            keys = (
                f"{'1/' * x.inverted}{x.key}" if isinstance(x.key, str) else f"{x.key:g}"
                for x in self._terms
            )
            raise ValueError(f"The priors of {model.name} leave no room for {' < '.join(keys)}.")

    def log_factor(self, z: Array, theta: Array) -> Array:
        return np.where(self._holds(theta), -math.log(self._share), -np.inf)

    def arranged(self, z: Array) -> Array:
        if not self.swaps:
            return z
        theta = self._prior.theta(z)
        mended = super().arranged(theta)
        moved = np.where(mended == theta, z, self._prior.z(mended))
        return np.where(((np.abs(moved) < Z_LIMIT) | (mended == theta)).all(axis=0), moved, z)

    def equivalents(self, z: Array) -> list[Array]:
        return [z]

    def is_barred(self, z: Array) -> NDArray[np.bool_]:
        return ~self._holds(self._prior.theta(self.arranged(z)))

    def _holds(self, theta: Array) -> NDArray[np.bool_]:
        keys = np.empty((len(self._terms), theta.shape[1]))
        for row, (key, _, inverted) in zip(keys, self._terms, strict=True):
            value = theta[self._names.index(key)] if isinstance(key, str) else key
            row[:] = 1 / value if inverted else value
        return np.all(keys[1:] >= keys[:-1], axis=0)


class _Overlapping(Ordering):
    """Unequal priors that allow several ways to name one signal's terms. The one that is kept
    ascends as their medians do, and gets the density of all, so the signals' prior is as given."""

    alike = False

    def __init__(self, others: list[list[int]], quantiles: Array, prior: Independent) -> None:
        super().__init__()
        self._prior, self._orders = prior, np.array([range(len(quantiles)), *others])
        self._ranks = np.zeros(len(quantiles))  # the kept order has the largest ranks·θ[order]
        for first in sorted(set(map(_first_moved, others))):
            keys = np.unique(self._orders[:, first])
            places = np.argsort(np.argsort(quantiles[keys, 1], kind="stable"))
            self._ranks[keys] = places / np.ptp(quantiles[keys])

    def log_factor(self, z: Array, theta: Array) -> Array:
        choice, log_share = self._choice(theta)
        return np.where(choice == 0, log_share, -np.inf)

    def arranged(self, z: Array) -> Array:
        theta = self._prior.theta(z)
        renamed = np.take_along_axis(theta, self._orders[self._choice(theta)[0]].T, axis=0)
        return np.where(renamed == theta, z, self._prior.z(renamed))

    def equivalents(self, z: Array) -> list[Array]:
        return [self._prior.z(theta) for theta in self._prior.theta(z)[self._orders]]

    def _choice(self, theta: Array) -> tuple[NDArray[np.intp], Array]:
        """Which order each column keeps, and the log of all orders' density over its own."""
        named = theta[self._orders]
        log_pdfs = self._prior.log_pdf(np.hstack(list(named))).reshape(len(named), -1)
        top = np.maximum(log_pdfs.max(axis=0), -1e300)
        scores = np.where(log_pdfs > top - _ALLOWED, self._ranks @ named, -np.inf)
        with np.errstate(all="ignore"):
            log_share = np.log(np.exp(log_pdfs - top).sum(axis=0)) + top - log_pdfs[0]
        return scores.argmax(axis=0), np.nan_to_num(log_share, posinf=0, neginf=0)


def ordering(model: Separable, scale: Scale, prior: Independent, kinds: list[object]) -> Ordering:
    """`kinds` describes each coordinate's prior, so that equal ones compare equal."""

    def keeps_priors(order: list[int]) -> bool:
        return [kinds[i] for i in order] == kinds

    if model.hidden:  # a spectrum's bands have no names to keep
        return Ordering()
    if model.ordered:
        swaps = _declared_swaps(model.ordered, model.nonlinear)
        if swaps and all(keeps_priors(order) for *_, order in swaps):
            return Ordering(swaps, math.factorial(len(swaps) + 1))
        return _Declared(model, swaps, prior)
    t, theta = scale.across_start(33), prior.theta(fixed_normals(len(kinds), 32))
    quantiles = prior.theta(np.tile([-3.0, 0, 3], (len(kinds), 1)))
    lo, _, hi = quantiles.T
    linked = (lo[:, None] < hi) & (lo < hi[:, None]) | np.eye(len(lo), dtype=bool)
    for _ in lo:
        linked = linked @ linked
    overlapping = [np.flatnonzero(row).tolist() for row in linked]
    equal = [[j for j, other in enumerate(kinds) if other == kind] for kind in kinds]
    if overlapping != equal:
        try:
            found = equivalent_orders(model, overlapping, t, theta)
        except ValueError:  # the model need not take one parameter's values for another
            found = []
        if len(found) < _MOST_NAMINGS and not all(map(keeps_priors, found)):
            return _Overlapping(found, quantiles, prior)
    found = equivalent_orders(model, equal, t, theta)
    by_rows = {(i, order[i]): order for order in found for i in [_first_moved(order)]}
    return Ordering([(*rows, order) for rows, order in by_rows.items()], len(found) + 1)


def _first_moved(order: list[int]) -> int:
    return next(i for i, j in enumerate(order) if i != j)


def _declared_swaps(ranking: Ranking, names: Sequence[str]) -> list[Swap]:
    """One for each pair of neighbours, or none if trading places would change the signal."""
    if not (ranking.swappable and all(isinstance(term.key, str) for term in ranking.terms)):
        return []
    rows = [[names.index(str(x)) for x in (term.key, *term.others)] for term in ranking.terms]
    swaps = []
    for low, high in pairwise(rows[::-1] if ranking.terms[0].inverted else rows):
        partner = dict(zip(low + high, high + low, strict=True))
        swaps.append((low[0], high[0], [partner.get(i, i) for i in range(len(names))]))
    return swaps

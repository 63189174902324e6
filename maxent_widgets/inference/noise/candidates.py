"""Candidates for the noise's covariance, weighed by the restricted likelihood of the residuals.

For a basis X of the Jacobian, residuals r and a candidate Σ, the fit moves by I⁻¹XᵀΣ⁻¹r, where
I = XᵀΣ⁻¹X, and leaves the squares Q. Then

    −2·log likelihood = log det Σ + log det I + (Q, or dof·log Q where the scale is unknown).

G counts the candidates, and p the columns of the basis.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ..linearisation import Linearisation, Regression, regression
from ..quasi import fixed_normals
from ..readings import Readings, Slow
from ..weights import log_sum, normalised, resampled
from .correlation import chains
from .fitted import Noise

DRAWS = 256
_AT_ONCE = 40_000  # rows of all candidates together, which stay in the processor's cache
_NEGLIGIBLE = 7.0  # nats behind the best
_MOST_ZOOMS, _WORTH_ZOOMING = 6, 0.3  # the second is a share of the grid's volume


def as_white(curve: Linearisation, readings: Readings) -> Regression:
    """The regression that candidates start from."""
    return regression(curve, replace(readings, slow=None, blur=None))


@dataclass(frozen=True)
class Tried:
    """`grams` (G, p + 1, p + 1) are those of the basis and the residuals, under each Σ⁻¹."""

    grams: Array
    log_determinants: Array
    dof: int
    known: bool

    @classmethod
    def of(
        cls, readings: Readings, table: Array, variances: Array, slow: Slow | None, known: bool
    ) -> "Tried":
        """`table` (N, p + 1) is not whitened. `variances` and `slow` are as `chains` takes them."""
        parts = list(zip(*_tried(readings, table, variances, slow), strict=True))
        # A spike has lost its weight, and must not count as a reading that fits well.
        lost = 0 if readings.spikes is None else int((readings.spikes > 1).sum())
        dof = max(len(table) - table.shape[1] + 1 - lost, 0)
        grams, log_determinants = map(np.concatenate, parts)
        grams[:, -1, -1] += readings.scatter
        return cls(grams, log_determinants, dof, known)

    @cached_property
    def moves(self) -> Array:
        """(G, p)"""
        information, pull = self.grams[:, :-1, :-1], self.grams[:, :-1, -1:]
        return np.asarray(np.linalg.solve(information, pull)[..., 0], float)

    @cached_property
    def squares(self) -> Array:
        whole = self.grams[:, -1, -1]
        left = whole - (self.moves * self.grams[:, -1, :-1]).sum(axis=1)
        return np.maximum(left, 1e-14 * whole + 1e-300)

    @property
    def scales(self) -> Array:
        """(G,): the square of the scale that goes with each."""
        return np.ones_like(self.squares) if self.known else self.squares / max(self.dof, 1)

    @cached_property
    def log_likelihood(self) -> Array:
        return self._likelihood(self.squares if self.known else self.dof * np.log(self.squares))

    @property
    def cautious_likelihood(self) -> Array:
        """For tests. Past a stated noise the readings' own scatter is the measure, so that white
        noise which is merely louder than stated favours no candidate."""
        scales = np.maximum(self.squares / max(self.dof, 1), float(self.known))
        return self._likelihood(self.squares / scales + self.dof * np.log(scales))

    def _likelihood(self, misfit: Array) -> Array:
        volume = self.log_determinants + np.linalg.slogdet(self.grams[:, :-1, :-1])[1]
        return np.nan_to_num(-0.5 * (volume + misfit), nan=-np.inf)


def _tried(
    readings: Readings, table: Array, variances: Array, slow: Slow | None
) -> Iterator[tuple[Array, Array]]:
    count = max(len(variances), 0 if slow is None else len(np.atleast_2d(slow.ratios)))
    size = max(_AT_ONCE // len(table), 1)
    turned = table[np.argsort(readings.channel, kind="stable")]
    for lot in (slice(first, first + size) for first in range(0, count, size)):
        white = variances[lot] if len(variances) > 1 else variances
        if slow is None:
            yield table.T / white[:, None] @ table, np.log(white).sum(axis=1)
        else:
            each = chains(readings, white, Slow(*(x[lot] if x.ndim > 1 else x for x in slow)))
            yield each.grams(turned), np.log(each.pivots).sum(axis=1)


def table_of(linear: Regression) -> Array:
    """The basis and the residuals of a regression `as_white`, in the units of the signal."""
    return np.column_stack([linear.basis, linear.residuals]) / linear.root_weights[:, None]


@dataclass(frozen=True)
class Grid:
    """`points` (G, d) are the middles of cells of the size `cell` (d,). `log_masses` are of prior
    times likelihood, and sum to the evidence."""

    points: Array
    cell: Array
    log_masses: Array
    tried: Tried

    @cached_property
    def chances(self) -> Array:
        return normalised(self.log_masses)

    @property
    def log_evidence(self) -> float:
        return float(log_sum(self.log_masses))

    @cached_property
    def drawn(self) -> NDArray[np.intp]:
        """The numbers of cells, shuffled so that they go with no other draws."""
        shuffler = np.random.default_rng(int(self.log_masses.argmax()))
        return shuffler.permutation(resampled(self.chances, DRAWS))

    def draws(self) -> Array:
        """(draws, d): each somewhere in its cell."""
        within = np.random.default_rng(0).random((DRAWS, len(self.cell))) - 0.5
        return self.points[self.drawn] + within * self.cell

    def scale_draws(self) -> Array:
        """Of the scale's square, with its own uncertainty."""
        width = 0 if self.tried.known else np.sqrt(2 / max(self.tried.dof, 1))
        return self.tried.scales[self.drawn] * np.exp(width * fixed_normals(1, DRAWS)[0])


def searched(
    tried: Callable[[Array], Tried],
    log_prior: Callable[[Array], Array],
    ends: Array,
    counts: tuple[int, ...],
    power: float = 1.0,
) -> Grid:
    """On a grid between the `ends` (2, d), which closes in where many readings pin the noise down.
    Both functions take points (G, d). A `power` below 1 is for rows that repeat each other."""
    lo, hi = ends
    middles = np.array(list(product(*map(range, counts)))) + 0.5
    for _ in range(_MOST_ZOOMS):
        cell = (hi - lo) / counts
        points = lo + middles * cell
        points = points[np.isfinite(log_prior(points))]
        found = tried(points)
        log_masses = power * found.log_likelihood + log_prior(points) + np.log(cell).sum()
        likely = points[log_masses >= log_masses.max() - _NEGLIGIBLE]
        near = np.clip([likely.min(axis=0) - 1.25 * cell, likely.max(axis=0) + 1.25 * cell], *ends)
        if np.prod((near[1] - near[0]) / (hi - lo)) > _WORTH_ZOOMING:
            break
        lo, hi = near
    return Grid(points, cell, log_masses, found)


def rescaled(noise: Noise, factors: Array) -> dict[str, Array]:
    """The levels of the white noise, times draws (channels, draws) of a factor on each one's."""
    levels = dict(noise.levels or {"sigma": np.ones(1)})
    # Those of the channels come first, and any others are common to them.
    each = [*factors, *[np.exp(np.log(factors).mean(axis=0))] * len(levels)]
    return {name: level * own for (name, level), own in zip(levels.items(), each, strict=False)}


def blurred(readings: Readings, basis: Array, excess: Array) -> Readings:
    """So that the covariance of the coefficients of the `basis` (N, p) grows by `excess`.

    Noise that has the shape of the Jacobian does that, and changes neither fit nor residuals.
    """
    sizes, axes = np.linalg.eigh(np.nan_to_num(excess))
    blur = basis @ (axes[:, sizes > 0] * np.sqrt(sizes[sizes > 0]))
    blur = blur if readings.blur is None else np.hstack([readings.blur, blur])
    return replace(readings, blur=blur if blur.size else None)

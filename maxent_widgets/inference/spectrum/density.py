"""The posterior density of bands, with their positive amplitudes all but integrated out.

A state is (4, n, K + 1): each band's centre, width, form and score, all between 0 and 1, for n
particles. Bands ascend, and absent ones come last with a centre of ABSENT. The last place is for
the part of a recovery that was not inverted. The scores give the amplitudes, as quantiles of their
normal distribution cut at 0, one after another (Geweke, Hajivassiliou and Keane). So when a band
moves, all amplitudes follow the readings.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, log_ndtr, ndtri_exp

from ...checks import Array
from ...models.spectrum.bands import MOST_BANDS, WIDEST, Grid

ABSENT = 2.0
_LOG_ORDERS = gammaln(np.maximum(np.arange(MOST_BANDS + 1), 1))
_CLOSENESS, _NEAR = 8.0, 0.5  # the odds for a neighbour that overlaps; the least reach, in ln T
_RANK = 1e-6  # of the largest singular value: a tenth of what the grid itself resolves
_RIDGE, _TOTAL = 1.5, 2.0  # in heights: the proposal's sd for a lone band; the total's prior mean


@dataclass(frozen=True)
class Squares:
    """Readings as a sum of squares, Q = |root·(masses, uninverted, −1)|² + scatter.

    The likelihood is exp(−Q/2) for a `known` noise, and otherwise Q^(−dof/2). Amplitudes are in
    units of `height`, which has their sign.
    """

    root: Array
    scatter: float
    dof: float
    known: bool
    height: float


@dataclass(frozen=True)
class Stage:
    """A likelihood on the way from one `Squares` to another, as their `gram` matrix in a basis.

    `blur` is a variance that is added to the noise's, and `variance` is about their sum.
    """

    gram: Array
    dof: float
    known: bool
    blur: float = 0.0
    variance: float = 1.0

    def log_likelihood(self, squares: Array) -> Array:
        if self.known:
            return -squares / (2 + 2 * self.blur)
        return -self.dof / 2 * np.log(squares + self.dof * self.blur)

    def about(self, squares: float) -> "Stage":
        """For particles that typically have these squares."""
        return replace(self, variance=self.blur + (1.0 if self.known else squares / self.dof))


class Weighed(NamedTuple):
    """Of n particles. `amplitudes` is (n, K + 1), and the prior of `log_density` leaves out how
    many bands there are."""

    log_density: Array
    amplitudes: Array
    squares: Array


def log_total_prior(total: Array) -> Array:
    return -total / _TOTAL - math.log(_TOTAL)


class Density:
    """In a basis that spans the rows of all these `squares`.

    `inverted` is the log prior density of the share that is inverted, where that is unknown.
    """

    def __init__(
        self, grid: Grid, squares: list[Squares], inverted: Callable[[Array], Array] | None
    ) -> None:
        rows = np.vstack([one.root[:, :-1] for one in squares])
        sizes, basis = np.linalg.svd(rows, full_matrices=False)[1:]
        basis = basis[: max(np.count_nonzero(sizes > _RANK * sizes[0]), 1)].T
        self._grid, self._inverted = grid, inverted
        self.span = grid.centres[1] - grid.centres[0]
        self._atoms, self._uninverted = grid.atoms @ basis[:-1], basis[-1]
        self.grams = []
        for one in squares:
            root = np.column_stack([one.root[:, :-1] @ basis, one.root[:, -1]])
            self.grams.append(root.T @ root)
            self.grams[-1][-1, -1] += one.scatter

    def log_closeness(self, state: Array) -> Array:
        """The prior's factor for neighbours that overlap.

        A real peak has none of the forms exactly. Without this, one band that happens to fit
        would win over two or three that share the peak, and claim to know its shape.
        """
        apart, spread = np.diff(state[0], axis=1) * self.span, (WIDEST * state[1]) ** 2
        overlap = np.exp(-(apart**2) / (2 * (spread[:, 1:] + spread[:, :-1]) + _NEAR**2))
        return np.log1p(_CLOSENESS * overlap * (state[0, :, 1:] < ABSENT)).sum(axis=1)

    def __call__(self, state: Array, stage: Stage) -> Weighed:
        present = state[0] < ABSENT
        count = present.sum(axis=1)
        n, used = len(count), int(count.max())
        size = used + (self._inverted is not None)
        present, scores = present[:, :size], state[3, :, :size].copy()
        atoms, shares = self._grid.mixture(*self._grid.placed(state[:3, :, :size][:, present]))
        columns = np.zeros((n, size, len(self._uninverted)))
        columns[present] = (shares[:, None] @ self._atoms.take(atoms, axis=0))[:, 0]
        if self._inverted is not None:
            columns[:, used], present[:, used] = self._uninverted, True
            scores[:, used] = state[3, :, -1]
        products = (columns.reshape(n * size, -1) @ stage.gram[:-1]).reshape(n, size, -1)
        gram, pull = products[..., :-1] @ columns.transpose(0, 2, 1), products[..., -1]
        ridge = np.maximum(count, 1) / _RIDGE**2
        amplitudes, log_proposal = _positive_draws(
            gram / stage.variance, pull / stage.variance, ridge, scores, present
        )
        fitted = np.einsum(
            "nk,nk->n", amplitudes, (gram @ amplitudes[..., None])[..., 0] - 2 * pull
        )
        squares = np.maximum(stage.gram[-1, -1] + fitted, 1e-14 * stage.gram[-1, -1])
        # The bands' shares are uniform on their simplex.
        total, of_bands = amplitudes.sum(axis=1), amplitudes[:, :used].sum(axis=1)
        log_prior = log_total_prior(total) + _LOG_ORDERS[count] - (count - 1) * np.log(of_bands)
        log_prior += self.log_closeness(state)
        whole = np.zeros(state.shape[1:])
        whole[:, :used] = amplitudes[:, :used]
        if self._inverted is not None:
            log_prior += self._inverted(of_bands / total) - np.log(total)
            whole[:, -1] = amplitudes[:, used]
        log_density = stage.log_likelihood(squares) + log_prior - log_proposal
        return Weighed(np.where(np.isfinite(log_density), log_density, -np.inf), whole, squares)


def _positive_draws(
    precision: Array, pull: Array, ridge: Array, scores: Array, present: Array
) -> tuple[Array, Array]:
    """Amplitudes (n, k) from exp(aᵀ·pull − aᵀ·(precision + ridge)·a/2) with a > 0, and the log of
    the density that they are drawn with."""
    n, size = pull.shape
    whole = np.zeros((n, size + 1, size + 1))
    whole[:, :size, :size], whole[:, size, :size], whole[:, size, size] = precision, pull, 1e100
    diagonal = whole.reshape(n, -1)[:, : size * (size + 2) : size + 2]
    diagonal += ridge[:, None] + 1e-13 * diagonal  # twin bands must not make it singular
    lower = np.linalg.cholesky(whole).transpose(1, 2, 0)
    left, log_scores = lower[size, :size].copy(), np.log(scores.T)
    amplitudes, log_density = np.zeros((size, n)), np.zeros(n)
    for k in reversed(range(size)):
        log_mass = log_ndtr(left[k])
        normal = ndtri_exp(log_scores[k] + log_mass)
        amplitudes[k] = np.maximum(left[k] - normal, 0) / lower[k, k] * present[:, k]
        log_density += present[:, k] * (np.log(lower[k, k] / 2.5066283) - normal**2 / 2 - log_mass)
        left[:k] -= lower[k, :k] * amplitudes[k]
    return amplitudes.T, log_density

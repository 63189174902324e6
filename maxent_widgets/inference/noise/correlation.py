"""Noise that readings share, and how to whiten it in a time linear in their number.

Each channel has a slow part of variance V, whose correlation from one row to the next is
φ = exp(−gap/memory). With D the white variances, the steps b_i = x_i − φ_i·x_(i−1) have the
tridiagonal covariance

    T_ii = D_i + φ_i²·D_(i−1) + V·(1 − φ_i²),    T_(i,i−1) = −φ_i·D_(i−1)

and its factors T = L·Δ·Lᵀ give the Kalman filter's innovations L⁻¹b, with their variances Δ.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs, dtbtrs

from ...checks import Array
from ..readings import Readings, Slow
from .law import NoiseLaw

# Of a typical variance. A row is mute or exact long before, and Δ would lose its digits.
_FAINTEST, _LOUDEST = 1e-9, 1e9
_MUTE = 1e7
_LATEST = 400  # readings, from which the slow part of the next is foretold
_FEW_ROWS = 150  # for which a product with the whole matrix is quicker than the recursion


class Chains:
    """G covariances of N rows, by channel and then in the order of the run. Arrays are (G, N),
    and end to end they make one tridiagonal system. `links` are φ, and 0 where a channel begins."""

    def __init__(self, white: Array, slow: Array, links: Array) -> None:
        self.white, self.slow, self.links = white, slow, links = np.broadcast_arrays(
            white, slow, links
        )
        before = links * np.roll(white, 1, axis=1)
        diagonal = white + links * before + slow * (1 - links**2)
        # SciPy wants one number beside the diagonal even where there is a single row.
        beside = -before.ravel()[min(1, before.size - 1) :]
        pivots, self._lower, _ = dpttrf(diagonal.ravel(), beside)
        self.pivots = pivots.reshape(white.shape)

    def grams(self, x: Array) -> Array:
        """(G, k, k): xᵀΣ⁻¹x for the columns x (N, k)."""
        steps = self._steps(x.T[:, None])
        solved = dpttrs(self.pivots.ravel(), self._lower, steps.reshape(len(steps), -1).T)[0]
        return steps.transpose(1, 0, 2) @ solved.T.reshape(steps.shape).transpose(1, 2, 0)

    def whitened(self, x: Array) -> Array:
        """Δ^(−½)·L⁻¹b, for one covariance and the columns x (N, k)."""
        return self._solved(self._steps(x.T[:, None])[:, 0].T, "N") / np.sqrt(self.pivots.T)

    def transposed(self, x: Array) -> Array:
        """By the transpose of that map."""
        back = self._solved(x / np.sqrt(self.pivots.T), "T")
        back[:-1] -= self.links.T[1:] * back[1:]
        return back

    def precisions(self) -> Array:
        """The diagonal of Σ⁻¹, by the filters from both ends."""
        backward = Chains(self.white[:, ::-1], self.slow[:, ::-1], np.roll(self.links[:, ::-1], 1))
        both = np.array([self.pivots, backward.pivots[:, ::-1]]) - self.white
        shares = np.clip(both / self.slow, 1e-12, 1)
        return 1 / (self.white + self.slow / ((1 / shares).sum(axis=0) - 1))[0]

    def _steps(self, x: Array) -> Array:
        steps = np.empty((len(x), *self.links.shape))
        steps[..., 0] = 0
        np.multiply(x[..., :-1], self.links[:, 1:], out=steps[..., 1:])
        return np.subtract(x, steps, out=steps)

    def _solved(self, x: Array, transposed: str) -> Array:
        bands = np.ones((2, len(x)), order="F")
        bands[1, :-1] = self._lower[: len(x) - 1]
        return dtbtrs(bands, x, "L", transposed, "U", overwrite_b=True)[0]


def typical_variances(readings: Readings, variances: Array) -> Array:
    """(..., channels): the geometric mean of the `variances` (..., N), spikes apart."""
    logs = np.log(variances if readings.spikes is None else variances / readings.spikes)
    member = readings.membership
    return np.exp(logs @ member.T / np.maximum(member.sum(axis=1), 1))


def chains(readings: Readings, variances: Array, slow: Slow, losses: Array | float = 1.0) -> Chains:
    """For white `variances` (G, N), and the ratios and memories (G, channels) of `slow`. G may be 1
    in either. The `losses` (N,) make some rows fainter, and leave the slow part as it is."""
    turn = np.argsort(readings.channel, kind="stable")
    channel, typical = readings.channel[turn], typical_variances(readings, variances)
    white = np.clip((variances * losses)[:, turn] / typical[:, channel], _FAINTEST, _LOUDEST)
    gaps = np.where(np.diff(channel, prepend=-1), np.inf, np.diff(readings.order[turn], prepend=0))
    links = np.exp(-np.abs(gaps) / np.atleast_2d(slow.memories)[:, channel])
    return Chains(white * typical[:, channel], (typical * slow.ratios)[:, channel], links)


class Whitener:
    """A map W with W·Σ·Wᵀ = 1, for the `readings`' white `variances`, slow part and blur.

    With the blur B, Σ gains B·Bᵀ. Arrays are (N, k).
    """

    def __init__(self, readings: Readings, variances: Array, losses: Array | float = 1.0) -> None:
        slow = readings.slow or Slow(np.full(readings.width, _FAINTEST), np.ones(readings.width))
        self._chains = chains(readings, variances[None], slow, losses)
        self._turn = np.argsort(readings.channel, kind="stable")
        self._back = np.argsort(self._turn)
        blur = np.zeros((len(readings), 1)) if readings.blur is None else readings.blur
        self._axes, sizes, _ = np.linalg.svd(self._innovations(blur), full_matrices=False)
        self._shrink = 1 - 1 / np.hypot(1, sizes)
        self.log_determinant = np.log(self._chains.pivots).sum() + np.log1p(sizes**2).sum()

    def __call__(self, x: Array) -> Array:
        if len(x) <= min(_FEW_ROWS, x.shape[1]):
            return self._matrix @ x
        return self._unblurred(self._innovations(x)) if x.size else x

    def transposed(self, x: Array) -> Array:
        """Wᵀx. Of whitened residuals, it is how hard each reading pulls on the fit."""
        return self._chains.transposed(self._unblurred(x)[self._turn])[self._back]

    @cached_property
    def precisions(self) -> Array:
        """(N,): the diagonal of WᵀW, or 1 over each row's variance given all the others."""
        axes = self._chains.transposed(self._axes[self._turn])
        return (self._chains.precisions() - axes**2 @ (1 - (1 - self._shrink) ** 2))[self._back]

    @cached_property
    def _matrix(self) -> Array:
        return self._unblurred(self._innovations(np.eye(len(self._turn))))

    def _innovations(self, x: Array) -> Array:
        if self._chains.links[0, 1:].all():  # one channel, whose rows are in turn already
            return self._chains.whitened(x)
        return self._chains.whitened(x[self._turn])[self._back]

    def _unblurred(self, x: Array) -> Array:
        return x - self._axes * self._shrink @ (self._axes.T @ x) if self._shrink.any() else x


def surprises(readings: Readings, variances: Array, residuals: Array, mute: np.ndarray) -> Array:
    """Each of the `residuals` less what the others predict of it, with no say for the `mute`."""
    whiten = Whitener(readings, variances, np.where(mute, _MUTE, 1))
    return whiten.transposed(whiten(residuals[:, None]))[:, 0] / whiten.precisions


class Carry(NamedTuple):
    """The slow part of the next reading is `weights` (channels, rows) times the residuals of the
    `latest` ones, within the `variances` (channels,) at a scale of 1."""

    latest: Readings
    weights: Array
    variances: Array


def carry(law: NoiseLaw, readings: Readings, slow: Slow) -> Carry:
    """kᵀΣ⁻¹ and V − kᵀΣ⁻¹k, where k is the covariance of the next reading with those before."""
    latest = replace(readings.select(slice(-_LATEST * readings.width, None)), blur=None)
    expected = latest.s if latest.expected is None else latest.expected
    variances = law.variances(expected[:, None], latest)[:, 0]
    sizes = slow.ratios * typical_variances(latest, variances)
    fading = np.exp((latest.order - latest.next_place)[:, None] / slow.memories)
    # A limit says little of the slow part, and its value is not the reading's.
    losses = 1.0 if latest.beyond is None else np.where(latest.beyond, _MUTE, 1)
    whiten = Whitener(latest, variances, losses)
    white = whiten(latest.membership.T * fading * sizes)
    return Carry(latest, whiten.transposed(white).T, np.maximum(sizes - (white**2).sum(axis=0), 0))

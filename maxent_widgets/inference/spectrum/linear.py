"""The readings as a linear regression on a spectrum's masses, which is what the swarm samples.

It is exact for Gaussian noise. Otherwise it is taken about a first fit by non-negative least
squares, and nodes.py makes up the difference. Whatever else the model has (an offset, a drift, a
lag) is integrated out. N counts rows, M cells, and E the coordinates beside the spectrum's own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...checks import Array
from ...models.spectrum import spectrum_of
from ...models.spectrum.bands import MOST_BANDS
from ..differences import differenced, nudged
from ..noise.correlation import Whitener
from ..problem import Problem
from ..readings import Readings
from .density import Squares

_FINEST = 3e-5  # of the signal: the grid follows a sharp line no better
_SCORES = np.linspace(-5, 5, 201)
_ROUNDS = 4
_RIDGE = 1e-4  # keeps lines that the readings hardly see from growing without end
_SAME_HEIGHT = 1.6  # a ratio, within which the unit of the amplitudes stays


class Inverted:
    """The prior of `inversion`, as that of its share of the `most` that it can be."""

    def __init__(self, problem: Problem, row: int) -> None:
        values = problem.prior.theta(np.tile(_SCORES, (problem.prior.size, 1)))[row]
        self.most = float(values[-1])
        self._shares = values / self.most
        self._logs = -(_SCORES**2) / 2 - np.log(np.gradient(self._shares, _SCORES) * 2.5066283)

    def __call__(self, share: Array) -> Array:
        """The log density. Beyond the prior's ends it falls steeply, so a particle can return."""
        below = np.maximum(self._shares[0] - share, 0) / (1 - self._shares[0])
        return np.interp(share, self._shares, self._logs) - 300 * below

    def z(self, share: Array) -> Array:
        return np.interp(share, self._shares, _SCORES)


@dataclass(frozen=True)
class Extras:
    """The E coordinates are normal, given the spectrum: about `z` + `slopes`·(masses, uninverted,
    −1), with the precision rootᵀ·root over the noise's variance."""

    z: Array
    slopes: Array
    root: Array


class Linear:
    def __init__(self, problem: Problem, readings: Readings, earlier: Squares | None) -> None:
        spectrum = spectrum_of(problem.model)
        assert spectrum is not None
        self.problem, self.grid = problem, spectrum.grid
        own = len(spectrum.hidden)
        self.inverted = Inverted(problem, own) if "inversion" in spectrum.nonlinear else None
        self._own = own + (self.inverted is not None)
        if readings.beyond is not None and not readings.beyond.all():
            readings = readings.select(readings.beyond == 0)  # the true likelihood has the limits
        self._readings = readings
        z, slopes, white, sd = self._about_first_fit()
        (lines, free, s), e = self._design(z), len(z)
        free, table = _span(white(free)), white(np.column_stack([slopes, lines, s]))
        prior = np.eye(e, table.shape[1]) * sd
        prior[:, -1] = -sd * z
        triangle = _triangle(np.vstack([table - free @ (free.T @ table), prior]))
        sign = np.copysign(1, _masses(triangle[e:, e:]).sum())
        size = np.ptp(s) if free.size else np.abs(s).max()
        height = float(sign * size / (np.abs(lines[:, :-1]).max() or 1)) or 1e-100
        if earlier and 1 / _SAME_HEIGHT < height / earlier.height < _SAME_HEIGHT:
            height = earlier.height
        # A line spreads over three cells, and the swarm wants each cell's own signal.
        spread = spectrum.masses(self._lines[:, :-1])[1]
        triangle[:, e:-2] = triangle[:, e:-2] @ np.linalg.inv(spread)
        triangle[:, e:-1] *= height
        root, dof = triangle[e:, e:], max(len(s) - free.shape[1], 2)
        floor = _FINEST**2 * float(root[:, -1] @ root[:, -1] or height**2)
        if problem.law.known:
            self.squares = Squares(root / np.sqrt(1 + floor / dof), 0.0, dof, True, height)
        else:
            self.squares = Squares(root, floor + readings.scatter, dof, False, height)
        own_root = triangle[:e, :e]
        self.extras = Extras(z, -np.linalg.pinv(own_root) @ triangle[:e, e:], own_root)

    def _about_first_fit(self) -> tuple[Array, Array, Callable[[Array], Array], float]:
        """The other coordinates' z, the signal's slopes (N, E) in them, the whitening, and the sd
        of the whitened noise."""
        readings, z = self._readings, np.zeros(self.problem.prior.size - self._own)
        white, slopes, sd = self._whitener(readings.s), np.empty((len(readings), 0)), 1.0
        for _ in range(_ROUNDS if len(z) or self.problem.law.follows_signal else 0):
            lines, free, s = self._design(z)
            masses, sizes = _first_fit(*map(white, (lines, free, s[:, None])))
            signal, slopes = self._slopes(z, masses, sizes)
            white = self._whitener(signal)
            if len(z):
                columns = white(np.hstack([free, lines[:, masses != 0], slopes]))
                z, sd = _stepped(z, columns, white((readings.s - signal)[:, None])[:, 0])
        return z, slopes, white, 1.0 if self.problem.law.known else sd

    def _whitener(self, signal: Array) -> Callable[[Array], Array]:
        """For columns (N, k)."""
        law, readings = self.problem.law, self._readings
        level = (np.abs(signal) + readings.s) / 2 if law.counts else signal
        root = law.whitening(level, readings)
        return Whitener(readings, root**-2) if readings.is_correlated else root[:, None].__mul__

    @cached_property
    def _lines(self) -> Array:
        """θ of the spectrum for a line in each cell, and last for one that is not inverted."""
        x = np.append(self.grid.x, self.grid.x[0])
        theta = np.zeros((self._own, len(x)))
        theta[:MOST_BANDS], theta[3 * MOST_BANDS] = x, 0.5
        if self.inverted:
            theta[-1, :-1] = self.inverted.most
        return theta

    def _columns(self, z: Array, which: slice | np.ndarray) -> list[Array]:
        """The model's, (N, lines), with the other coordinates at this z."""
        others = self.problem.prior.theta(np.append(np.zeros(self._own), z)[:, None])[self._own :]
        lines = self._lines[:, which]
        theta = np.vstack([lines, others.repeat(lines.shape[1], axis=1)])
        shape = len(self._readings), lines.shape[1]
        model = self.problem.model
        return [np.broadcast_to(x, shape) for x in self._readings.columns(model, theta)]

    def _design(self, z: Array) -> tuple[Array, Array, Array]:
        """The signals (N, M + 1) of the lines, the columns of other amplitudes, and the readings
        less the part that has none."""
        (lines, *others), m = self._columns(z, slice(None)), len(self.problem.model.linear)
        lines = lines * np.append(np.ones(len(self.grid.x)), self.inverted is not None)
        table = np.reshape([x[:, 0] for x in others], (-1, len(lines))).T
        return lines, table[:, : m - 1], self._readings.s - table[:, m - 1 :].sum(axis=1)

    def _slopes(self, z: Array, masses: Array, sizes: Array) -> tuple[Array, Array]:
        """The first fit's signal (N,), and its slopes (N, E)."""
        used, steps, signals = np.append(0, np.flatnonzero(masses[1:]) + 1), 1e-4 + 0 * z, []
        for point in nudged(z[:, None], steps).T:
            lines, *others = self._columns(point, used)
            parts = zip(others, [*sizes, 1.0], strict=False)
            signals.append(lines @ masses[used] + sum(x[:, 0] * size for x, size in parts))
        signal, slopes = differenced(np.transpose(signals), steps)
        return signal[:, 0], slopes[..., 0]


def _stepped(z: Array, columns: Array, residuals: Array) -> tuple[Array, float]:
    """z after a step by Gauss and Newton, with a standard normal prior, and the residuals' sd
    before it. The last columns are the slopes in z."""
    sd = float(np.sqrt(np.mean(residuals**2))) or 1e-100
    table = np.vstack([columns, sd * np.eye(columns.shape[1])[-len(z) :]])
    step = np.linalg.lstsq(table, np.append(residuals, -sd * z), rcond=1e-10)[0]
    return z + np.clip(step[-len(z) :], -2, 2), sd


def _span(columns: Array) -> Array:
    if not columns.size:
        return columns
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > 1e-10 * sizes.max()]


def _triangle(table: Array) -> Array:
    return np.array(np.linalg.qr(table, mode="r"))


def _first_fit(lines: Array, free: Array, s: Array) -> tuple[Array, Array]:
    """The lines' masses, and the other amplitudes. `s` is (N, 1)."""
    table, basis = np.hstack([lines, s]), _span(free)
    masses = _masses(_triangle(table - basis @ (basis.T @ table)))
    return masses, np.asarray(np.linalg.lstsq(free, s[:, 0] - lines @ masses, rcond=None)[0], float)


def _masses(table: Array) -> Array:
    """Of the other columns, with the one sign that fits the last column better."""
    from scipy.optimize import nnls

    sizes = np.array([np.abs(x).max(initial=0) or 1 for x in (table[:, :-1], table[:, -1])])
    count = table.shape[1] - 1
    lines = np.vstack([table[:, :-1] / sizes[0], _RIDGE * np.eye(count)])
    s = np.append(table[:, -1] / sizes[1], np.zeros(count))
    up, down = (nnls(lines, x, maxiter=10_000) for x in (s, -s))
    return (up[0] if up[1] <= down[1] else -down[0]) * sizes[1] / sizes[0]

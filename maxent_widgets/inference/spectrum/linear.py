"""The readings as a linear regression on a spectrum's masses, which is what the swarm samples.

It is exact for Gaussian noise. Otherwise it is taken about a first fit by non-negative least
squares, and nodes.py makes up the difference. Whatever else the model has (an offset, a drift, a
lag) is projected out. N counts rows, M cells, and E the coordinates beside the spectrum's own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...checks import Array
from ...models.spectrum import spectrum_of
from ...models.spectrum.bands import MOST_BANDS
from ..differences import differenced, nudged
from ..problem import Problem
from ..readings import Readings
from .density import Squares

_FINEST = 3e-5  # of the signal: the grid follows a sharp line no better
_SCORES = np.linspace(-5, 5, 201)
_ROUNDS = 3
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
        # A limit is left to the true likelihood.
        has_values = readings.beyond is not None and not readings.beyond.all()
        self._readings = readings = readings.select(readings.beyond == 0) if has_values else readings
        z = np.zeros(problem.prior.size - self._own)
        root, slopes = self._whitening(readings.s), np.empty((len(readings), 0))
        for _ in range(_ROUNDS if len(z) or problem.law.follows_signal else 0):
            lines, free, s = self._design(z)
            masses, sizes = _first_fit(*(root[:, None] * x for x in (lines, free, s[:, None])))
            signal, slopes = self._slopes(z, masses, sizes)
            root = self._whitening(signal)
            if len(z):
                variance = np.mean(((readings.s - signal) * root) ** 2)
                others = root[:, None] * np.hstack([free, lines[:, masses != 0], slopes])
                prior = np.eye(others.shape[1])[-len(z) :] * variance**0.5
                wanted = np.append((readings.s - signal) * root, -z * variance**0.5)
                step = np.linalg.lstsq(np.vstack([others, prior]), wanted, rcond=1e-10)[0]
                z = z + np.clip(step[-len(z) :], -2, 2)
        lines, free, s = self._design(z)
        free = _span(root[:, None] * free)
        table = root[:, None] * np.column_stack([slopes, lines, s])
        table -= free @ (free.T @ table)
        triangle = np.linalg.qr(np.vstack([table, 0 * table[: len(z)]]), mode="r")
        e, rest = len(z), triangle[len(z) :, len(z) :]
        # The height is the least total that the readings ask for.
        masses = _first_fit(rest[:, :-1], rest[:, :0], rest[:, -1:])[0]
        sign, reach = np.copysign(1, masses.sum()), np.abs(lines[:, :-1]).max() or 1
        height = sign * (np.ptp(s) if free.size else np.abs(s).max()) / reach or 1e-100
        if earlier and 1 / _SAME_HEIGHT < height / earlier.height < _SAME_HEIGHT:
            height = earlier.height
        units = np.append(np.full(rest.shape[1] - 1, height), 1)
        dof, known = max(len(s) - free.shape[1] - e, 2), problem.law.known
        floor = _FINEST**2 * np.sum((rest[:, -1:] if rest[:, -1].any() else height) ** 2)
        rest = rest * units / (np.sqrt(1 + floor / dof) if known else 1)
        scatter = 0.0 if known else floor + readings.scatter
        self.squares = Squares(rest, float(scatter), dof, known, float(height))
        slopes = -np.linalg.pinv(triangle[:e, :e]) @ triangle[:e, e:] * units
        self.extras = Extras(z, slopes, triangle[:e, :e])

    def _whitening(self, signal: Array) -> Array:
        law, readings = self.problem.law, self._readings
        level = (np.abs(signal) + readings.s) / 2 if law.counts else signal
        return law.whitening(level, readings)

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


def _span(columns: Array) -> Array:
    if not columns.size:
        return columns
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > 1e-10 * sizes.max()]


def _first_fit(lines: Array, free: Array, s: Array) -> tuple[Array, Array]:
    """Masses of the sign that fits better, and the other amplitudes. `s` is (N, 1)."""
    from scipy.optimize import nnls

    table, basis = np.hstack([lines, s]), _span(free)
    table = np.linalg.qr(table - basis @ (basis.T @ table), mode="r")
    # A slight ridge keeps lines that the readings hardly see from growing without end.
    ridge = 1e-5 * (np.linalg.norm(table[:, :-1], axis=0).max() or 1)
    table = np.vstack([table, ridge * np.eye(lines.shape[1], table.shape[1])])
    up, down = (nnls(table[:, :-1], x * table[:, -1], maxiter=10_000) for x in (1, -1))
    masses = up[0] if up[1] <= down[1] else -down[0]
    return masses, np.linalg.lstsq(free, s[:, 0] - lines @ masses, rcond=None)[0]

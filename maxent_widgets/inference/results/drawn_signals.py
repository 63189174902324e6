"""The noise-free signal of each of n draws, along one setting: its values, crossings and areas."""

from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...checks import Array
from ...models.base import Scale, Separable
from ...models.space import axes_of
from ..stacked_qr import blocks

_FAR, _NEAR = 1e7, 1e-6  # of the start range: where an open domain ends; the finest cell
_SIDE = 48  # a model takes every setting with every draw, so pairs come as a square's diagonal
_MOST_ROUNDS = 80
_MOST_TURNS = 4  # with more crossings below the start range, the signal is periodic
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)
_DOUBLE = float(np.finfo(float).eps)


class Placed(Protocol):
    """A model with the settings that it may be asked about, as a `Problem` has them."""

    @property
    def model(self) -> Separable: ...
    @property
    def scale(self) -> Scale: ...
    @property
    def origin(self) -> tuple[float, ...]: ...


class DrawnSignals:
    """Every argument is a number, or an array with one for each draw.

    A crossing that never happens is infinite. If `graded`, it lies beyond the domain's end by as
    much as the signal misses the level, which gives a design something to aim at.
    """

    def __init__(
        self, problem: Placed, theta: Array, amplitudes: Array, graded: bool = False
    ) -> None:
        self._problem, self._theta, self._amplitudes = problem, theta, amplitudes
        self._graded, self._count = graded, amplitudes.shape[1]
        self._axis, *self._unseen = axes_of(problem.scale)
        self.never = np.zeros(self._count, bool)  # the draws that lacked a crossing

    def signal(self, t: ArrayLike) -> Array:
        if not np.ndim(t):
            return self._at(np.array([t], float))[0]
        return self._paired(self._each(t), np.arange(self._count))

    def fraction(self, lo: ArrayLike, hi: ArrayLike) -> Array:
        ends = self._each(lo), self._each(hi)
        if (ends[0] > ends[1]).all():
            raise ValueError(f"fraction(lo, hi) needs lo < hi, not {ends[0][0]:g}, {ends[1][0]:g}.")
        return self._problem.model.fraction(self._theta, self._amplitudes, *ends)

    def crossing(self, level: ArrayLike) -> Array:
        """The lowest setting in the domain where the signal passes from one side to the other."""
        level, grid = self._each(level), self._grid(*self._ends)
        cells, gaps = np.zeros(self._count, np.intp), np.empty((3, self._count))
        for block in blocks(len(grid), self._count):
            above = self._at(grid, block) - level[block]
            cells[block] = cell = self._first_change(grid, above)
            gaps[:2, block] = above[[cell - 1, cell], np.arange(len(cell))]
            size = np.abs(above)
            gaps[2, block] = np.fmin.reduce(size) / np.fmax.reduce(size)
        never = (cells == 0) & ~np.isnan(gaps[2])
        self.never |= never
        beyond = grid[-1] + (grid[-1] - grid[0]) * gaps[2] if self._graded else np.inf
        found, some = np.where(never, beyond, np.nan), np.flatnonzero(cells)
        brackets = grid[[cells[some] - 1, cells[some]]]
        found[some] = self._roots(brackets, gaps[:2, some], level, some)
        return found

    def area(self, lo: ArrayLike, hi: ArrayLike) -> Array:
        """By Gauss and Legendre's rule in each cell. NaN if it grows for ever."""
        ends = np.array([self._each(lo), self._each(hi)])
        if np.isnan(ends).all():
            return ends[0]
        reach = _FAR * self._axis.span
        inner = np.clip(ends, self._axis.start[0] - reach, self._axis.start[1] + reach)
        ends, is_open = np.where(np.isinf(ends), inner, ends), np.isinf(ends).sum(axis=0) > 0
        grid = self._grid(np.nanmin(ends), np.nanmax(ends))
        half = np.diff(grid)[:, None] / 2
        nodes = (grid[:-1, None] + half * (1 + _NODES)).ravel()
        cells = np.searchsorted(grid, ends, side="right").clip(1, len(grid)) - 1
        index, total = np.arange(len(half))[:, None], np.empty(self._count)
        for block in blocks(len(nodes) + 1, self._count):
            values = self._at(nodes, block).reshape(len(half), len(_NODES), len(total[block]))
            sides = 1.0 * (index < cells[1, block]) - (index < cells[0, block])
            parts = np.where(sides, sides * half * (_WEIGHTS @ values), 0)
            far = np.abs(parts[np.abs(grid[:-1] - self._axis.start[0]) > reach / 10]).sum(axis=0)
            is_endless = is_open[block] & (far > 1e-4 * np.abs(parts).sum(axis=0))
            total[block] = np.where(is_endless, np.nan, parts.sum(axis=0))
        for sign, end, edge in zip((-1, 1), ends, grid[cells], strict=True):
            some = np.flatnonzero(end != edge)  # they end within a cell
            rest = (end - edge)[some] / 2
            values = np.array([self._paired(edge[some] + rest * (1 + x), some) for x in _NODES])
            total[some] += sign * rest * (_WEIGHTS @ values)
        return total

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """Where settings count from an origin, the model says nothing of those before it."""
        (lo, hi), (first, last) = self._axis.limits, self._axis.start
        reach, origin = _FAR * self._axis.span, self._problem.origin
        lo = max(lo, origin[0]) if origin and origin[0] else lo
        return lo if lo > -np.inf else first - reach, hi if hi < np.inf else last + reach

    def _grid(self, lo: float, hi: float) -> Array:
        """Settings from `lo` to `hi` between which no signal has room to turn twice."""
        model, (first, last), span = self._problem.model, self._axis.start, self._axis.span
        outwards = span * np.geomspace(1 / 16, _FAR, 48)
        edge = max(lo, self._ends[0])
        parts = [first - outwards, last + outwards, edge + span * np.geomspace(_NEAR, 1, 28)]
        parts += [np.linspace(first, last, 17 if model.smooth else 257)]
        if not model.smooth:
            marks = model.landmarks(self._theta, self._problem.scale, np.array([first, last]))
            parts += [np.linspace(lo, hi, 257), np.sort(marks)[:: len(marks) // 1024 + 1]]
        grid = np.concatenate(parts)
        return np.unique(np.append(grid[(grid > lo) & (grid < hi)], [lo, hi]))

    def _first_change(self, grid: Array, above: Array) -> np.ndarray:
        """For each draw, the first row on the other side of the level, or else 0."""
        sides = (above > 0).astype(np.int8) - (above < 0)
        if self._axis.limits[0] == -np.inf:
            below = sides[: np.searchsorted(grid, self._axis.start[0])]
            below[:, (below[1:] * below[:-1] < 0).sum(axis=0) > _MOST_TURNS] = 0
        first = sides[(sides != 0).argmax(axis=0), np.arange(sides.shape[1])]
        return (sides * first < 0).argmax(axis=0)

    def _roots(self, brackets: Array, gaps: Array, level: Array, draws: np.ndarray) -> Array:
        """Anderson and Björck's false position, which halves a bracket where that stalls."""
        (a, b), (at_a, at_b), roots = brackets, gaps, np.empty(len(draws))
        left, slack = np.arange(len(draws)), 1e-9 * (b - a) + 2 * _DOUBLE * np.abs(b)
        for turn in range(_MOST_ROUNDS):
            share = at_b / (at_b - at_a)
            is_slow = ~np.isfinite(at_a - at_b) | (turn > 6 and turn % 2 == 1)
            roots[left] = x = b + (a - b) * np.where(is_slow | np.isnan(share), 0.5, share)
            # The error falls so fast that after a step this short none is left.
            going = np.abs(x - b) > slack[left] * (turn > 0)
            if not going.any():
                break
            left, a, b, at_a, at_b, x = (one[going] for one in (left, a, b, at_a, at_b, x))
            at_x = self._paired(x, draws[left]) - level[draws[left]]
            is_across, damping = np.sign(at_x) == -np.sign(at_b), 1 - at_x / at_b
            at_a = np.where(is_across, at_b, at_a * np.where(damping > 0, damping, 0.5))
            a, b, at_b = np.where(is_across, b, a), x, at_x
        return roots

    def _each(self, value: ArrayLike) -> Array:
        return np.broadcast_to(np.asarray(value, float), self._count)

    def _at(self, t: Array, draws: slice | np.ndarray = slice(None)) -> Array:
        """(settings, draws)"""
        table = t[:, None]
        if self._unseen:
            table = np.column_stack([t, *(0 * t + axis.start[0] for axis in self._unseen)])
        model = self._problem.model
        return model.evaluate(table, self._theta[:, draws], self._amplitudes[:, draws])

    def _paired(self, t: Array, draws: np.ndarray) -> Array:
        """Each of these draws at its own setting."""
        values, usable = np.full(len(t), np.nan), np.flatnonzero(np.isfinite(t))
        for first in range(0, len(usable), _SIDE):
            some = usable[first : first + _SIDE]
            values[some] = self._at(t[some], draws[some]).diagonal()
        return values

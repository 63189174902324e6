"""Coordinates in which a wandering parameter steps along a straight line, and the others stay.

They are z and the amplitudes, but a tracked coordinate of θ counts in its own unit. n counts them,
k the tracked parameters, and M points.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ..differences import STEP, differenced, nudged
from ..ordering import Z_LIMIT
from ..problem import Problem
from ..readings import Rows

_INDEPENDENT = 1e-9


class Slot(NamedTuple):
    """A parameter is θ[`row`] to this `power`. Without a row it goes with the amplitudes."""

    row: int | None
    power: int = 1


def slot_of(problem: Problem, name: str) -> Slot:
    """Raises for a parameter that cannot be tracked."""
    model, name = problem.model, problem.model.canonical(name)
    if name not in model.parameter_names:
        raise ValueError(
            f"track names {name!r}, but {model.name} has only {', '.join(model.parameter_names)}."
        )
    if name in model.nonlinear:
        return Slot(model.nonlinear.index(name))
    if name in model.linear:
        return Slot(None)
    theta, sizes = problem.typical_theta[:, :4], np.arange(1.0, len(model.linear) + 1)[:, None]
    with np.errstate(all="ignore"):
        first, second = (model.named(theta, x * np.ones(4))[name] for x in (sizes, 1 + sizes**2))
    for row, values in enumerate(theta):
        if np.allclose(first * values, 1):
            return Slot(row, -1)
    if name not in model.angles and not np.array_equal(first, second):
        return Slot(None)
    advice = " With a prior for A it is a parameter of its own." * (name in model.angles)
    raise ValueError(f"{name} follows from other parameters, so it cannot be tracked.{advice}")


def check_tracked(problem: Problem) -> None:
    memory, seen = problem.memory, dict[object, str]()
    if memory.track and (memory.slow_noise or memory.jitter):
        raise ValueError(
            "track does not go with slow_noise or jitter, so turn one off. For a zero that wanders "
            "too, give the model an offset and track that as well."
        )
    for name in memory.track:
        row = slot_of(problem, name).row
        first = seen.setdefault(problem.model.canonical(name) if row is None else row, name)
        if first != name:
            raise ValueError(f"track names {first} and {name}, which are one parameter. Keep one.")


@dataclass(frozen=True)
class Coordinates:
    """A point u (n, M) stands for `origin` + `root`·u, which keeps covariances of order one."""

    problem: Problem
    slots: tuple[Slot, ...]
    origin: Array
    root: Array

    @classmethod
    def plain(cls, problem: Problem) -> "Coordinates":
        slots = tuple(slot_of(problem, name) for name in problem.memory.track)
        size = problem.parameter_count
        return cls(problem, slots, np.zeros(size), np.eye(size))

    def about(self, mean: Array, covariance: Array) -> "Coordinates":
        """Whitened for this belief in u. The tracked come first, so each has an axis of its own."""
        origin, covariance = self.origin + self.root @ mean, self.root @ covariance @ self.root.T
        first = [slot.row for slot in self.slots if slot.row is not None]
        order = list(dict.fromkeys([*first, *range(len(mean))]))
        root = np.empty_like(covariance)
        root[order] = cholesky(covariance[np.ix_(order, order)])
        return replace(self, origin=origin, root=root)

    def of(self, theta: Array, amplitudes: Array) -> Array:
        """The inverse of `parameters`."""
        z = self.problem.prior.z(theta)
        for row, power in self._own:
            z[row] = theta[row] ** power
        return self.whitened(np.vstack([z, amplitudes / self._gains(theta)]))

    def whitened(self, points: Array) -> Array:
        return np.asarray(np.linalg.solve(self.root, points - self.origin[:, None]), float)

    def parameters(self, u: Array) -> tuple[Array, Array]:
        """θ (d, M) and the amplitudes (m, M)."""
        points, d = self.origin[:, None] + self.root @ u, self.problem.prior.size
        theta = self.problem.prior.theta(points[:d])
        for (row, power), (lo, hi) in zip(self.slots, self.limits, strict=True):
            if row is not None and self.problem.model.nonlinear[row] in self.problem.model.angles:
                turns = np.rint(
                    (points[row] - self.problem.typical_theta[row].mean()) / (2 * np.pi)
                )
                theta[row] = points[row] - 2 * np.pi * turns
            elif row is not None:
                theta[row] = np.minimum(np.maximum(points[row], lo), hi) ** power
        return theta, points[d:] * self._gains(theta) if self._is_rescaled else points[d:]

    def signals(self, rows: Rows, u: Array) -> Array:
        """(rows, M)"""
        signals = rows.signals(self.problem.model, *self.parameters(u))
        return signals if np.isfinite(signals).all() else np.nan_to_num(signals, False, 0, 0, 0)

    def values(self, u: Array) -> Array:
        """(k, M): of the tracked parameters."""
        at_origin, slopes = self.readout
        return at_origin[:, None] + slopes @ u

    def sds(self, covariances: Array) -> Array:
        """(..., k): of the tracked parameters, for covariances (..., n, n) of u."""
        slopes = self.readout[1]
        return np.sqrt(np.abs((slopes @ covariances * slopes).sum(axis=-1)))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(map(self.problem.model.canonical, self.problem.memory.track))

    @cached_property
    def limits(self) -> Array:
        """(k, 2): the ends of each one's prior. An angle may go round and round."""
        model, prior = self.problem.model, self.problem.prior
        ends = prior.theta(np.tile([-Z_LIMIT, Z_LIMIT], (prior.size, 1)))
        return np.array(
            [
                (-np.inf, np.inf)
                if row is None or name in model.angles
                else np.sort(ends[row] ** p)
                for name, (row, p) in zip(self.names, self.slots, strict=True)
            ]
        )

    @cached_property
    def readout(self) -> tuple[Array, Array]:
        """The tracked parameters at u = 0, (k,), and their slopes in u, (k, n)."""
        values, slopes = self._named
        each = [
            (values[name], slopes[name]) if row is None else (self.origin[row], self.root[row])
            for name, (row, _) in zip(self.names, self.slots, strict=True)
        ]
        return np.array([x for x, _ in each]), np.array([x for _, x in each])

    @cached_property
    def directions(self) -> Array:
        """(n, k): the move in u that adds 1 to a tracked parameter, and nothing to the others."""
        model, d, slopes = self.problem.model, self.problem.prior.size, self._named[1]
        others = [slopes[name] for name in (*model.linear, *slopes) if name in slopes]
        own = [row for row, _ in self._own]
        held = np.empty((0, len(self.origin)))
        for slope in (*self.readout[1], *np.delete(self.root[:d], own, axis=0), *others):
            more = np.vstack([held, slope / (np.linalg.norm(slope) or 1)])
            held = more if np.linalg.matrix_rank(more, _INDEPENDENT) > len(held) else held
        return np.linalg.pinv(held)[:, : len(self.slots)] / np.linalg.norm(self.readout[1], axis=1)

    @cached_property
    def _named(self) -> tuple[dict[str, float], dict[str, Array]]:
        """Each parameter at u = 0, and its slope. The step is far within an sd."""
        steps = np.full(len(self.origin), STEP**0.5)
        named = self.problem.model.named(*self.parameters(nudged(0 * steps[:, None], steps)))
        names = self.problem.model.parameter_names
        slopes = {name: differenced(named[name], steps)[1][:, 0] for name in names}
        return {name: float(named[name][0]) for name in names}, slopes

    @cached_property
    def _own(self) -> list[tuple[int, int]]:
        return [(row, power) for row, power in self.slots if row is not None]

    @cached_property
    def _is_rescaled(self) -> bool:
        """Whether a column is scaled by a size that changes with θ, as that of a growth is."""
        sizes = self._sizes(self.problem.typical_theta)
        return bool(self._own) and not (sizes == sizes[:, :1]).all()

    def _gains(self, theta: Array) -> Array | float:
        """On the amplitudes, so that those which the user sees stay as a tracked θ moves."""
        return 1 / self._sizes(theta) if self._is_rescaled else 1.0

    def _sizes(self, theta: Array) -> Array:
        model = self.problem.model
        ones = np.ones((len(model.linear), theta.shape[1]))
        with np.errstate(all="ignore"):
            named = model.named(theta, ones)
        return np.abs([named.get(name, ones[0]) for name in model.linear]).reshape(ones.shape)


def cholesky(covariances: Array) -> Array:
    """Of (..., n, n), which rounding may have left singular."""
    diagonal = np.einsum("...ii->...i", covariances)[..., None] * np.eye(covariances.shape[-1])
    try:
        return np.linalg.cholesky(covariances + 1e-12 * diagonal)
    except np.linalg.LinAlgError:
        sizes = np.sqrt(np.abs(diagonal).sum(axis=-1))[..., None] + 1e-150
        values, vectors = np.linalg.eigh(covariances / sizes / sizes.swapaxes(-1, -2))
        mended = (vectors * np.maximum(values, 1e-10)[..., None, :]) @ vectors.swapaxes(-1, -2)
        return sizes * np.linalg.cholesky(mended)

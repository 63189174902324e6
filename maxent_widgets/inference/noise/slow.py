"""A slow part of the noise in each channel: its size `sigma_slow`, and its `memory` in readings.

Both are summed over a grid, with nearly log-uniform priors. The readings are whitened for one
likely pair, and what the others would add to the errors of the parameters is added as a blur. A
long memory looks like an offset, so no one pair would do.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...checks import Array
from ..linearisation import Linearisation, Regression, orthonormal
from ..readings import Readings, Slow
from .candidates import DRAWS, Grid, Tried, as_white, blurred, rescaled, searched, table_of
from .correlation import typical_variances
from .fitted import Noise

_LONGEST = 3.0  # memory, in lengths of the run: from there on it is a random walk
# Of the white variance. With ratio·memory below the first, the error of a mean hardly changes.
# With ratio/memory above the second, the white part is lost in the steps of the slow one.
_LEAST, _MOST = 0.1, 100.0
_CELLS, _FEW_CELLS, _MANY_ROWS = (9, 18), (6, 9), 1500
_AS_LIKELY = 1.5  # nats


@dataclass(frozen=True)
class SlowPart:
    """Of one channel. The grid's points are log memory and log(ratio/memory), along which a random
    walk leaves its ridge. `lift` takes coefficients of the whole basis to those of the channel's.
    """

    grid: Grid
    lift: Array
    white: Tried  # with no slow part
    typical: float  # white variance, at a scale of 1

    @cached_property
    def chosen(self) -> int:
        """The likely cell that is nearest to the middle of the posterior."""
        grid = self.grid
        apart = np.square(grid.points - grid.chances @ grid.points).sum(axis=1)
        is_likely = grid.log_masses >= grid.log_masses.max() - _AS_LIKELY
        return int(np.where(is_likely, apart, np.inf).argmin())

    @cached_property
    def sizes(self) -> Array:
        """Draws of sigma_slow."""
        ratios = np.exp(self.grid.draws().sum(axis=1))
        return np.sqrt(ratios * self.typical * self.grid.scale_draws())

    def normal_equations(self, cells: np.ndarray) -> tuple[Array, Array]:
        """The information (cells, p, p) and the pull (cells, p) on the whole basis."""
        grams = self.grid.tried.grams[cells] / self.grid.tried.scales[cells, None, None]
        return self.lift.T @ grams[:, :-1, :-1] @ self.lift, grams[:, -1, :-1] @ self.lift


def slow_parts(linear: Regression, readings: Readings, longest: float = _LONGEST) -> list[SlowPart]:
    """For each channel, from a regression `as_white` and that channel's rows alone."""
    return [_part(linear, readings, own > 0, longest) for own in readings.membership]


def _part(linear: Regression, readings: Readings, own: np.ndarray, longest: float) -> SlowPart:
    rows, root, known = readings.select(own), linear.root_weights[own], linear.noise_known
    rows = replace(rows, channel=0 * rows.channel, width=1, scatter=rows.scatter / rows.width)
    basis = linear.basis if own.all() else orthonormal(linear.basis[own])[0]
    table = np.column_stack([basis, linear.residuals[own]]) / root[:, None]
    variances = root[None] ** -2
    top = np.log(longest * (np.ptp(rows.order) + 1) + 1)
    # A stated noise may be far below the scatter.
    least, most = np.log([_LEAST, _MOST * (linear.variance if known else 1)])

    def tried(points: Array) -> Tried:
        slow = Slow(np.exp(points.sum(axis=1, keepdims=True)), np.exp(points[:, :1]))
        return Tried.of(rows, table, variances, slow, known)

    def log_prior(points: Array) -> Array:
        lowest = least - 2 * points[:, 0]
        # Once the white part is the smaller, the prior is flat in its sd and not in the log.
        density = -0.5 * np.logaddexp(0, points[:, 1]) - np.log(top * (np.log(4) - lowest))
        return np.where(points[:, 1] > lowest, density, -np.inf)

    ends = np.array([[0, least - 2 * top], [top, most]])
    grid = searched(tried, log_prior, ends, _CELLS if len(rows) < _MANY_ROWS else _FEW_CELLS)
    white = Tried.of(rows, table, variances, None, known)
    typical = float(typical_variances(rows, variances[0])[0])
    return SlowPart(grid, basis.T @ linear.basis[own], white, typical)


def fits_under(parts: list[SlowPart], cells: list[np.ndarray]) -> tuple[Array, Array]:
    """The moves (n, p) of the basis's coefficients and their covariances, for n cells of each."""
    each = [part.normal_equations(own) for part, own in zip(parts, cells, strict=True)]
    information, pull = (np.sum(x, axis=0) for x in zip(*each, strict=True))
    covariances = np.linalg.inv(information)
    return (covariances @ pull[..., None])[..., 0], covariances


def slow_names(channels: tuple[str, ...]) -> list[tuple[str, str]]:
    """Of the size and the memory in each channel."""
    return [(f"sigma_slow_{x}", f"memory_{x}") for x in channels] or [("sigma_slow", "memory")]


def with_slow_part(channels: tuple[str, ...], noise: Noise, curve: Linearisation) -> Noise:
    readings, names = noise.readings, slow_names(channels)
    linear = as_white(curve, readings)
    if linear.exact or linear.dof < readings.width or not readings.membership.any(axis=1).all():
        nothing = {name: np.full(1, i, float) for pair in names for i, name in enumerate(pair)}
        return replace(noise, readings=replace(readings, slow=None), own={**noise.own, **nothing})
    parts = slow_parts(linear, readings)
    chosen = np.array([part.grid.points[part.chosen] for part in parts])
    slow = Slow(np.exp(chosen.sum(axis=1)), np.exp(chosen[:, 0]))
    drawn = np.array([part.grid.tried.scales[part.grid.drawn] for part in parts])
    scales = np.array([part.grid.tried.scales[part.chosen] for part in parts])
    scale = float(np.exp(np.log(scales).mean()))

    cells = [np.append(part.grid.drawn, part.chosen) for part in parts]
    moves, covariances = fits_under(parts, cells)
    moves = moves[:-1] - moves[-1]
    excess = covariances[:-1].mean(axis=0) + moves.T @ moves / DRAWS - covariances[-1]
    weighed = blurred(replace(readings, slow=slow), table_of(linear)[:, :-1], excess / scale)

    own, log_prior, by_channel = dict(noise.own), noise.log_prior, noise.by_channel
    for (size, memory), part in zip(names, parts, strict=True):
        own |= {size: part.sizes, memory: np.exp(part.grid.draws()[:, 0])}
        log_prior += part.grid.log_evidence - part.grid.tried.log_likelihood[part.chosen]
    if by_channel is not None:
        weighed = weighed.inflated(scales[readings.channel] / scale)
        by_channel = by_channel * scales / scale
    levels = rescaled(noise, np.sqrt(drawn / scale))
    return replace(
        noise, readings=weighed, levels=levels, own=own, log_prior=log_prior, by_channel=by_channel
    )

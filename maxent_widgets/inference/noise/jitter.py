"""A setting that scatters by σ about the value asked for. To second order, a reading then has

    the mean f + σ²·f″/2,   and the further variance σ²·f′² + σ⁴·f″²/2,

with differences over ±√3·σ for the derivatives, which is Gauss–Hermite quadrature. σ over the
noise's scale is summed over a log-uniform grid, for one setting at a time. Each reading gets the
posterior mean of its variance, and is corrected for the shift of its mean.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...models.space import axes_of
from ..linearisation import Fit, Linearisation, Regression
from ..quasi import GOLDEN
from ..readings import Readings, Rows
from .candidates import Grid, Tried, as_white, blurred, rescaled, searched, table_of
from .fitted import Noise

_LEAST, _MOST = 0.1, 1e4  # the jitter's noise over the rest, at the steepest reading
_DWARFS = 10.0  # from here on, the prior is flat in the other noise's sd and not in its log
_MOST_TURNS, _SETTLED = 5, 0.05
_STRAYS = (-4.5, -2, 0, 2, 4.5)  # sd of the setting
_CELLS = 32
_FINEST, _COARSEST = 1e-5, 0.1  # steps for the differences, as shares of the start range


def jitter_names(settings: tuple[str, ...]) -> list[str]:
    return [f"sigma_{name}" for name in settings] if len(settings) > 1 else ["sigma_t"]


@dataclass(frozen=True)
class Jitter:
    """Along one `axis`, with the derivatives taken for a jitter of about this `size`."""

    fit: Fit
    axis: int
    size: float = 0.0

    def derivatives(self, rows: Rows) -> tuple[Array, Array]:
        """f′ and f″. Where the model has no value on one side, the other serves."""
        span = axes_of(self.fit.problem.scale)[self.axis].span
        step = np.clip(3**0.5 * self.size, _FINEST * span, _COARSEST * span)
        middle, move = self.fit.signal(rows), step * np.eye(rows.settings.shape[1])[self.axis]
        down, up = (_moved_signal(self.fit, rows, side * move) - middle for side in (-1, 1))
        down, up = np.where(np.isfinite(down), down, -up), np.where(np.isfinite(up), up, -down)
        both = np.array([(up - down) / (2 * step), (up + down) / step**2])
        slope, bend = np.where(np.abs(both) < 1e70, both, 0)
        return slope, bend * (self.size > 0)

    def variances(self, rows: Rows) -> Array:
        """Over σ²."""
        slope, bend = self.derivatives(rows)
        return slope**2 + (self.size * bend) ** 2 / 2


def _moved_signal(fit: Fit, rows: Rows, move: Array) -> Array:
    try:
        return fit.signal(replace(rows, settings=rows.settings + move))
    except ValueError:  # a user's model need not work beyond the domain
        return np.full(len(rows), np.nan)


def jitter_grid(
    linear: Regression, readings: Readings, white: Array, shape: Array, shift: Array | float = 0.0
) -> Grid | None:
    """Over log(σ/scale), for the variances white + (σ/scale)²·shape and a regression `as_white`
    of readings whose means have this `shift`. None if the signal is flat."""
    if linear.exact or linear.dof < 2 or not (steepest := (shape / white).max()) > 0:
        return None
    table, known = table_of(linear), linear.noise_known
    table[:, -1] -= shift
    ends = np.log([[_LEAST], [_MOST]]) - 0.5 * np.log(steepest)

    def tried(points: Array) -> Tried:
        return Tried.of(readings, table, white + np.exp(2 * points) * shape, readings.slow, known)

    def log_prior(points: Array) -> Array:
        return -0.5 * np.log1p(np.exp(2 * points[:, 0]) * steepest / _DWARFS**2)

    return searched(tried, log_prior, ends, (_CELLS,), 1 / readings.width)


def jitter_sizes(grid: Grid) -> Array:
    """Draws of σ."""
    return np.exp(grid.draws()[:, 0]) * np.sqrt(grid.scale_draws())


def is_within_reach(fit: Fit, noise: Noise, rows: Readings) -> NDArray[np.bool_]:
    """Whether a stray setting would give each value. On a peak, that noise has one long tail."""
    names, signals = jitter_names(fit.problem.given.settings), []
    for axis, name in enumerate(names):
        move = np.median(noise.own.get(name, 0.0)) * np.eye(rows.settings.shape[1])[axis]
        signals += [_moved_signal(fit, rows, sds * move) for sds in _STRAYS]
    return (np.fmin.reduce(signals) <= rows.s) & (rows.s <= np.fmax.reduce(signals))


def with_jitter(noise: Noise, curve: Linearisation, resolution: float = 0.0) -> Noise:
    readings, fit = noise.readings, curve.fit
    linear, names = as_white(curve, readings), jitter_names(fit.problem.given.settings)
    white, spikes = linear.root_weights**-2, 1 if readings.spikes is None else readings.spikes
    jitters = [Jitter(fit, axis) for axis in range(len(names))]
    # For each setting: σ² over the scale's square, what it adds to each variance, and to each mean.
    ratios, (added, shifts) = np.zeros(len(names)), np.zeros((2, len(names), len(readings)))
    own, grids = {name: np.zeros(1) for name in names}, {}
    # A display that sticks on one value must not pass for a signal without noise.
    dither = resolution * (GOLDEN * np.arange(len(readings)) % 1 - 0.5)
    for turn in range(_MOST_TURNS * len(names)):
        sizes, axis = [float(np.median(own[name])) for name in names], turn % len(names)
        if turn and not axis and np.allclose(sizes, [x.size for x in jitters], _SETTLED, 0):
            break
        jitters[axis] = jitter = Jitter(fit, axis, sizes[axis])
        shape, bend = jitter.variances(readings), jitter.derivatives(readings)[1]
        shifts[axis], others = jitter.size**2 * bend / 2, added.sum(axis=0) - added[axis]
        rest, seen = white + others * (spikes == 1), shape * (spikes == 1)
        if grid := jitter_grid(linear, readings, rest, seen, shifts.sum(axis=0) + dither):
            grids[axis], own[names[axis]], weights = grid, jitter_sizes(grid), grid.chances
            weights = weights * grid.tried.scales
            ratios[axis] = weights @ np.exp(2 * grid.points[:, 0]) / weights.sum()
            added[axis] = ratios[axis] * shape
    if not grids:
        return replace(noise, own={**noise.own, **own})

    # Each grid holds the other settings' jitter fixed, so the widest shows the doubt in the scale.
    widest = max(grids.values(), key=lambda x: np.std(np.log(x.tried.scales[x.drawn])))
    factors = 1 + added.sum(axis=0) * spikes / white
    typical = 1.0 if linear.noise_known else float(np.exp(np.log(factors).mean()))
    scale = typical * float(widest.chances @ widest.tried.scales)
    # The shift is only as well known as σ², and its error is common to all readings.
    doubts = [np.std(own[name] ** 2) / (np.mean(own[name] ** 2) or 1) for name in names]
    s, blur = readings.s - shifts.sum(axis=0), shifts.T * doubts / scale**0.5
    weighed = replace(readings.inflated(factors / typical), s=s, blur=blur)
    if readings.width > 1:
        slopes = np.array([one.derivatives(readings)[0] for one in jitters])
        shared = slopes * np.sqrt(ratios / typical)[:, None]
        weighed = _shared(weighed, table_of(linear)[:, :-1], white * factors / typical, shared)

    def growth(signal: Array, rows: Rows) -> Array:
        plain = noise.white_ahead(rows, signal[:, None]) * np.ones((len(rows), 1))
        more = ratios @ [one.variances(rows) for one in jitters]
        before = 1 if noise.growth is None else noise.growth(signal, rows)
        return before * (1 + more / plain[:, 0]) / typical

    floors = np.sqrt(widest.tried.scales[widest.drawn] / scale)
    return replace(
        noise,
        readings=weighed,
        growth=growth,
        levels=rescaled(noise, np.tile(floors, (readings.width, 1))),
        own={**noise.own, **own},
    )


def _shared(readings: Readings, basis: Array, variances: Array, shared: Array) -> Readings:
    """The channels of a reading have one error of the setting, which adds `shared` (settings, N) to
    them. The sandwich formula tells by how much a fit that ignores this is too sure."""
    pulls = basis / variances[:, None]
    inverse, each = np.linalg.inv(basis.T @ pulls), shared[..., None] * pulls
    firsts = np.flatnonzero(np.diff(readings.order, prepend=-1))
    whole, alone = (x.reshape(-1, len(inverse)) for x in (np.add.reduceat(each, firsts, 1), each))
    return blurred(readings, basis, inverse @ (whole.T @ whole - alone.T @ alone) @ inverse)

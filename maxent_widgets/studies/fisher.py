"""The precision that the best design reaches, from the Fisher information.

A design spends the share w_i of its cost at the setting t_i. With x_i = ∇signal(t_i) / √(noise
variance · cost), one for each channel, its information per unit cost is M = Σ w_i x_i x_iᵀ, and the
quantities with the gradients C have the covariance C M⁻¹ Cᵀ. The best design makes the determinant
of that smallest.

A setting that the model does not see, such as a dwell, changes only the length of x_i. So at each
of the model's settings it has one best value.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import orth

from ..checks import Array
from ..design.cost import Cost, Price
from ..design.domain import Domain, snap
from ..inference.differences import central
from ..inference.noise.binomial import BinomialNoise
from ..inference.noise.poisson import PoissonNoise
from ..inference.readings import Rows
from ..inference.results.drawn_signals import DrawnSignals
from ..inference.results.quantity import Quantity, quantities
from ..inference.results.quantity import parameters as by_every_name
from ..instruments.simulator import Sigma, Simulator
from ..models.base import Scale, Separable
from ..models.extended.channels import with_any_channels
from ..models.layout import Layout, layout_of
from ..models.space import as_columns

_STEP = 1e-6  # of a central difference, relative to the parameter
_LARGEST_CHANGE = 1e-3  # a step that changes the signal by more than this share is too coarse
_TOLERANCE = 2e-4  # how far short of the best design's efficiency the search may stop
_GRID_POINTS = 8000  # about so many, whatever the number of settings
_EXTRA_POINTS = 150
_MOST_ROUNDS = 20_000
_RIDGE = 1e-10  # the best design for a goal may leave other parameters undetermined
_DEGENERATE = 1e-9  # below this ratio of singular values, differences cannot tell two parameters


class Sample(NamedTuple):
    """The true model along its first setting, with its parameters as the user gives them."""

    model: Separable
    scale: Scale
    origin: tuple[float, ...] = ()

    def values(self, goal: object, theta: Array, amplitudes: Array) -> dict[str, Array]:
        """Of the goal's quantities, or what its question is about, and then of each parameter."""
        named = by_every_name(self.model, theta, amplitudes)
        texts = [self.model.canonical(one.subject) for one in quantities(goal)]
        signals = DrawnSignals(self, theta, amplitudes)
        with np.errstate(all="ignore"):
            return {
                x: Quantity(x).of(named, signals) for x in (*texts, *self.model.parameter_names)
            }


def fisher_limits(
    model: Separable,
    parameters: Mapping[str, float],
    *,
    start: Any,
    domain: Any,
    sigma: Sigma,
    sigma_relative: float | None = None,
    shots: int | str | None = None,
    goal: tuple[str, ...] | None = None,
    cost: Cost | None = None,
    channels: Sequence[str] | None = None,
) -> dict[str, float]:
    """sd·√(total cost) of each parameter, and of `goal`, under the design that is best for `goal`.

    `sigma` is as for a `Simulator`, and None for counts, which are Poisson unless there are
    `shots`. Without `cost` each measurement costs 1. The limit is NaN for a parameter that the goal
    leaves out, and where there is no best design.
    """
    noise = "gaussian" if sigma is not None else "binomial" if shots else "poisson"
    widths: dict[str, Any] = {"sigma": sigma, "sigma_relative": sigma_relative, "shots": shots}
    sample = Simulator(model, parameters, noise=noise, channels=channels, **widths)
    own = layout_of(model, channels)
    layout = own.with_extras(domain if isinstance(domain, Mapping) and len(domain) > 1 else ())
    starts, domains = layout.each(start, "start"), layout.each(domain, "domain")
    model, k = with_any_channels(model, layout.channels), len(own.settings)
    theta, amplitudes = model.split(parameters)
    placed = Sample(model, Scale(starts[0], (domains[0].lo, domains[0].hi)))
    names = list(placed.values(goal, theta[:, None], amplitudes[:, None]))
    no_limits = dict.fromkeys(names, math.nan)
    if model.hidden:  # a spectrum's shape has no end of parameters
        return no_limits
    if not model.nonlinear and not all(one.bounded for one in domains[:k]):
        return no_limits
    truth, split = np.concatenate([theta, amplitudes]), [len(theta)]
    if own.several:
        t = _grid(starts[:k], domains[:k], _GRID_POINTS)
    else:
        t = _candidates(model, theta, starts[0], domains[0])
    extras = _grid(starts[k:], domains[k:], _EXTRA_POINTS) if layout.extras else np.empty((1, 0))

    def signal(values: Array) -> Array:
        return model.evaluate(as_columns(layout.rows(t)), *np.split(values, split))

    def named(values: Array) -> Array:
        by_name = placed.values(goal, *np.split(values, split))
        return np.array([by_name[name] * np.ones(values.shape[1]) for name in names])

    with np.errstate(all="ignore"):
        steps = _steps(signal, truth, starts[0][1] - starts[0][0])
        mean, price = signal(truth[:, None]).reshape(len(t), -1), Price(cost, layout=layout)
        best = np.zeros(mean.shape)
        for values in extras:
            points = np.column_stack([t, np.tile(values, (len(t), 1))])
            prices = price.staying(points if layout.several else t)[:, None]
            worth = _information(sample, layout, mean, points) / prices
            best = np.where((worth.sum(axis=1) > best.sum(axis=1))[:, None], worth, best)
        rows = central(signal, truth, steps) * steps * np.sqrt(best).reshape(-1, 1)
        gradients = central(named, truth, steps) * steps
    rows = rows[np.isfinite(rows).reshape(len(t), -1).all(axis=1).repeat(layout.width)]
    sizes = np.linalg.norm(rows, axis=0)
    if not sizes.all() or not np.isfinite(gradients).all():
        return no_limits

    # In these coordinates the even design has M ∝ 1, whatever the user's units.
    rows, strengths, turn = np.linalg.svd(rows / sizes, full_matrices=False)
    if len(strengths) < len(truth) or strengths[-1] < _DEGENERATE * strengths[0]:
        return no_limits
    gradients = gradients / sizes @ turn.T / strengths
    directions = gradients / np.linalg.norm(gradients, axis=1, keepdims=True)
    wanted = [names.index(model.canonical(one.subject)) for one in quantities(goal)]
    aim = orth(directions[wanted].T, rcond=_STEP) if wanted else np.eye(len(truth))
    covariance = _best_covariance(rows.reshape(-1, layout.width, len(truth)), aim)
    aimed_at = np.linalg.norm(directions @ aim, axis=1) > 1 - _STEP
    limits = np.sqrt(np.einsum("ij,jk,ik->i", gradients, covariance, gradients))
    return dict(zip(names, np.where(aimed_at, limits, math.nan).tolist(), strict=True))


def _information(sample: Simulator, layout: Layout, signal: Array, points: Array) -> Array:
    """(T, channels): what a reading at each point tells of its signal. That is 1/variance, and
    1 + 2·sd′² times as much where a formula ties the sd to the signal."""
    points = points[:, [layout.settings.index(name) for name in sample.settings]]
    if sample.noise == "gaussian":
        sd = sample.sd(signal, points)
        slope = (sample.sd(signal + _STEP * sd, points) / sd - 1) / _STEP
        return (1 + 2 * slope**2 * (sample.sigma_relative is None)) / sd**2
    if isinstance(shots := sample.shots, str):
        return 1 / BinomialNoise(1, sample.settings.index(shots)).variance(signal, Rows.at(points))
    return 1 / (BinomialNoise(shots) if shots else PoissonNoise()).variance(signal, Rows.at(points))


def _candidates(
    model: Separable, theta: Array, start: tuple[float, float], domain: Domain
) -> Array:
    scale = Scale(start, (domain.lo, domain.hi), domain.step)
    even = np.linspace(*start, 201)
    ladder = scale.span * np.geomspace(1e-5, 1e5, 801)
    marks = model.landmarks(theta[:, None], scale, even)
    t = np.concatenate([even, start[0] + ladder, start[0] - ladder, marks, scale.limits])
    return np.unique(snap(domain, t[np.isfinite(t)]))


def _grid(starts: Sequence[tuple[float, float]], domains: Sequence[Domain], count: int) -> Array:
    """Even in each setting, and finer toward a low end at 0 or more. Open ends reach far out."""
    side, lines = round(count ** (1 / len(starts))), []
    for start, domain in zip(starts, domains, strict=True):
        limits = np.array([domain.lo, domain.hi])
        lo, hi = np.where(np.isfinite(limits), limits, start)
        ladder = np.geomspace(3e-3, 0.2 if domain.bounded else 100, side // 3) * (hi - lo)
        extra = lo + ladder if lo >= 0 else np.append(lo - ladder[::2], hi + ladder[::2])
        line = np.append(np.linspace(lo, hi, (side - side // 3) | 1), extra)
        lines.append(np.unique(snap(domain, line)))
    return np.column_stack([values.ravel() for values in np.meshgrid(*lines)])


def _steps(signal: Callable[[Array], Array], truth: Array, span: float) -> Array:
    """Steps that suit each parameter, even a position far from 0 beside a narrow width."""
    steps = _STEP * np.where(truth == 0, span, np.abs(truth))
    change = np.nanmax(np.abs(central(signal, truth, steps) * steps), axis=0)
    allowed = _LARGEST_CHANGE * np.nanmax(np.abs(signal(truth[:, None])))
    # A parameter at 0 gives its step no scale, so the signal must.
    return np.where((change > allowed) | (truth == 0), steps * allowed / change, steps)


def _best_covariance(blocks: Array, aim: Array) -> Array:
    """M⁻¹ of the design that is best for the directions `aim`, by multiplying the weights.

    `blocks` is (settings, channels, parameters). Weight moves to where the sensitivity is above
    its mean of 1. By the equivalence theorem its largest value bounds how much better any design
    can be.
    """
    size, aimed = aim.shape
    rows, width = blocks.reshape(-1, size), blocks.shape[1]
    weights = np.full(len(blocks), 1 / len(blocks))
    ridge = _RIDGE * np.eye(size) / len(blocks)
    power = 1.0 if aimed == size else 0.5  # the full step can oscillate for a partial goal
    for _ in range(_MOST_ROUNDS):
        covariance = np.linalg.inv((rows.T * weights.repeat(width)) @ rows + ridge)
        toward = covariance @ aim
        whitened = toward @ np.linalg.inv(np.linalg.cholesky(aim.T @ toward)).T
        sensitivity = np.square(rows @ whitened).reshape(len(blocks), -1).sum(axis=1) / aimed
        if sensitivity.max() < 1 + _TOLERANCE:
            break
        weights = np.maximum(weights * sensitivity**power, 1e-30)  # denormal numbers are slow
        weights /= weights.sum()
    return covariance

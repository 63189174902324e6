"""A noise level for each channel."""

from dataclasses import replace

import numpy as np

from ..linearisation import Linearisation, regression
from ..quasi import fixed_normals
from .fitted import Noise

_LOG_STEPS = np.linspace(-8, 8, 161)[:, None]  # of a variance, about its own estimate
_DRAWS = 256


def by_channel(names: tuple[str, ...], noise: Noise, curve: Linearisation) -> Noise:
    """Each log variance has a Cauchy prior about the others'.

    So channels count as alike until the readings say otherwise, and may then differ by any factor.
    """
    readings, channel = noise.readings, noise.readings.channel
    factors = noise.by_channel[channel] if noise.by_channel is not None else np.ones(len(channel))
    linear = regression(curve, readings.inflated(factors))
    dof = np.maximum(np.bincount(channel, 1 - linear.leverage, len(names)), 1e-3)
    squares = np.bincount(channel, linear.residuals**2 * factors, len(names))
    # A channel that never changes has only rounding for its noise, and one of zeros not even that.
    sizes = np.bincount(channel, (readings.s * linear.root_weights) ** 2 * factors, len(names))
    floors = 1e-30 * np.where(sizes > 0, sizes, squares.max()) + 1e-300
    own = np.log(np.maximum(squares, floors) / dof)
    others = (
        np.log(np.exp(own) @ dof / dof.sum())
        if dof.min() < 1
        else (own.sum() - own) / (len(own) - 1)
    )
    log_density = -dof / 2 * (_LOG_STEPS + np.exp(-_LOG_STEPS)) - np.log1p(
        ((own + _LOG_STEPS - others) / 2) ** 2
    )
    chances = np.exp(log_density - log_density.max(axis=0))
    logs = own + (chances * _LOG_STEPS).sum(axis=0) / chances.sum(axis=0)
    ratios = np.ones(len(names)) if linear.exact else np.exp(logs - logs.mean())
    # The common sigma brings the part of each level's uncertainty that they share.
    width = np.sqrt(np.maximum(0.5 / np.maximum(dof, 1) - 0.5 / max(dof.sum(), 1), 0))
    draws = np.sqrt(ratios)[:, None] * np.exp(width[:, None] * fixed_normals(1, _DRAWS))
    rest = {name: level for name, level in noise.levels.items() if name != "sigma"}
    draws = draws * noise.levels.get("sigma", 1.0)
    levels = {f"sigma_{name}": row for name, row in zip(names, draws, strict=True)}
    weighed = readings.inflated(ratios[channel])
    return replace(noise, readings=weighed, by_channel=ratios, levels=levels | rest)

"""The fitted signal, for plots."""

import numpy as np

from ...checks import Array
from ...models.space import as_columns
from ..posterior import Posterior
from ..triangles import blocks
from ..weights import resampled


def _even_draws(posterior: Posterior, count: int) -> tuple[Array, Array]:
    draws = posterior.thinned(count // 2).draws(count)
    which = resampled(draws.weights, count)
    return draws.theta[:, which], draws.amplitudes[:, which]


def band(posterior: Posterior, t: Array) -> tuple[Array, Array, Array]:
    """The 2.5%, 50% and 97.5% quantiles of the noise-free signal."""
    theta, amplitudes = _even_draws(posterior, 1024)
    quantiles = np.empty((3, len(t)))
    for block in blocks(theta.shape[1], len(t)):
        signals = posterior.problem.model.evaluate(as_columns(t[block]), theta, amplitudes)
        places = np.rint(np.array([0.025, 0.5, 0.975]) * (signals.shape[1] - 1)).astype(int)
        quantiles[:, block] = np.sort(signals, axis=1)[:, places].T
    return quantiles[0], quantiles[1], quantiles[2]


def median(posterior: Posterior, t: Array) -> Array:
    """Of the noise-free signal, for a map: a colour shows no more than a few draws resolve."""
    with np.errstate(all="ignore"):
        signals = posterior.problem.model.evaluate(as_columns(t), *_even_draws(posterior, 48))
    return np.median(signals, axis=1)


def terms(posterior: Posterior, t: Array) -> dict[str, Array]:
    """The median of each separate term."""
    theta, amplitudes = _even_draws(posterior, 64)
    model = posterior.problem.model
    drawn = [model.terms(t, *draw) for draw in zip(theta.T, amplitudes.T, strict=True)]
    return {label: np.median([one[label] for one in drawn], axis=0) for label in drawn[0]}

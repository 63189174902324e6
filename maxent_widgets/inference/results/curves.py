"""The fitted signal."""

from collections.abc import Sequence

import numpy as np

from ...checks import Array
from ...progress import progress_bar
from ..posterior import Posterior
from ..stacked_qr import blocks
from ..weights import resampled

UNDEFINED = 0.005  # of the posterior may have no value: a wide prior leaves stray draws
_BOTH_WAYS = np.floor, np.ceil


def _even_draws(posterior: Posterior, count: int) -> tuple[Array, Array]:
    draws = posterior.thinned(count // 2).draws(count)
    which = resampled(draws.weights, count)
    return draws.theta[:, which], draws.amplitudes[:, which]


def quantiles(posterior: Posterior, t: Array, levels: Sequence[float], count: int = 1024) -> Array:
    """(levels, T): of the noise-free signal at the first reading, from `count` draws.

    It is NaN where the model has no value.
    """
    table = np.empty((len(levels), len(t)))
    with progress_bar(len(t), "Predicting") as bar, np.errstate(all="ignore"):
        theta, amplitudes = _even_draws(posterior, count)
        for block in blocks(count, len(t)):
            signals = posterior.problem.model.evaluate(t[block], theta, amplitudes)
            signals.sort(axis=1)  # NaN goes last
            defined = count - np.isnan(signals[:, -1 - int(UNDEFINED * count) :]).sum(axis=1)
            places = np.clip(np.outer(levels, defined) - 0.5, 0, defined - 1)
            lo, hi = (signals[np.arange(len(signals)), f(places).astype(int)] for f in _BOTH_WAYS)
            is_lost = count - defined > UNDEFINED * count
            table[:, block] = np.where(is_lost, np.nan, lo + (hi - lo) * (places % 1))
            bar.update(len(signals))
    return table


def terms(posterior: Posterior, t: Array) -> dict[str, Array]:
    """The median of each separate term."""
    theta, amplitudes = _even_draws(posterior, 64)
    model = posterior.problem.model
    drawn = [model.terms(t, *draw) for draw in zip(theta.T, amplitudes.T, strict=True)]
    return {label: np.median([one[label] for one in drawn], axis=0) for label in drawn[0]}

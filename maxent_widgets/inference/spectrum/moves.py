"""Metropolis moves for a swarm of particles, all at once. See density.py for a state."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...checks import Array
from ...models.spectrum.bands import MOST_BANDS, PRESENCE, WIDEST
from .density import ABSENT, Density, Stage, Weighed

_COUNTS = np.arange(1, MOST_BANDS + 1)
# The log prior of one choice of k among the places, up to a constant.
_LOG_PRESENCE = np.append(-np.inf, np.log(_COUNTS * (PRESENCE / (1 - PRESENCE)) ** _COUNTS))
_MERGE_SD = 0.04  # of the share that a merger gives the upper band, about its amplitude's


def moved(
    density: Density, stage: Stage, state: Array, now: Weighed, rounds: int, random: Generator
) -> tuple[Array, Weighed]:
    """After so many `rounds` of every move."""
    state, now = state.copy(), Weighed(*map(np.copy, now))
    for move in (*_SYMMETRIC, None) * rounds:
        if move is None:
            tried, then, odds = _split_or_merge(density, stage, state, now, random)
        else:
            tried, odds = move(state.copy(), random), np.zeros(1)
            then = density(tried, stage)
        odds = odds + then.log_density + _LOG_PRESENCE[counts(tried)]
        odds -= now.log_density + _LOG_PRESENCE[counts(state)]
        is_taken = odds > -random.standard_exponential(len(odds))
        state[:, is_taken] = tried[:, is_taken]
        for old, new in zip(now, then, strict=True):
            old[is_taken] = new[is_taken]
    return state, now


def counts(state: Array) -> NDArray[np.intp]:
    return (state[0] < ABSENT).sum(axis=1)


def ascending(state: Array) -> Array:
    return state[:, np.arange(state.shape[1])[:, None], state[0].argsort(axis=1, kind="stable")]


def _folded(x: Array) -> Array:
    """Reflected into the range from 0 to 1, which keeps a step symmetric."""
    return np.abs((x + 1) % 2 - 1)


def _one_band(state: Array, random: Generator) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    n = state.shape[1]
    return np.arange(n), (random.random(n) * counts(state)).astype(np.intp)


def _is_valid(state: Array) -> NDArray[np.bool_]:
    is_inside = ((state[:2] > 0) & (state[:2] < 1)).all(axis=0) | (state[0] == ABSENT)
    return is_inside.all(axis=1) & (np.diff(state[0], axis=1) >= 0).all(axis=1)


def _along_ridge(state: Array, random: Generator) -> Array:
    """All centres and widths, by a part of the difference of two particles with as many bands."""
    count = counts(state)
    order = count.argsort()
    first, last = np.searchsorted(count[order], [count, count + 1])
    one, other = order[(first + random.random((2, len(count))) * (last - first)).astype(np.intp)]
    size = np.exp(-2.5 * random.random((len(count), 1)))
    tried = state[:2] + size * (state[:2, one] - state[:2, other])
    fits = _is_valid(tried)
    state[:2, fits] = tried[:, fits]
    return state


def _step(state: Array, random: Generator) -> Array:
    """Of one band, on any scale."""
    draw, band = _one_band(state, random)
    steps = random.standard_normal((2, len(draw))) * np.exp(-6 * random.random(len(draw)))
    state[:2, draw, band] = _folded(state[:2, draw, band] + steps * [[0.15], [1]])
    return ascending(state)


def _reform(state: Array, random: Generator) -> Array:
    draw, band = _one_band(state, random)
    state[2, draw, band] = random.random(len(draw))
    return state


def _rescore(state: Array, random: Generator) -> Array:
    sizes = np.exp(-2 * random.random((state.shape[1], 1)))
    state[3] = _folded(state[3] + sizes * random.standard_normal(state.shape[1:]))
    return state


def _birth_or_death(state: Array, random: Generator) -> Array:
    n = state.shape[1]
    draw, place, fresh = np.arange(n), random.integers(MOST_BANDS, size=n), random.random((4, n))
    fresh[0, state[0, draw, place] < ABSENT] = ABSENT
    state[:, draw, place] = fresh
    return ascending(state)


_SYMMETRIC: tuple[Callable[[Array, Generator], Array], ...] = (
    _along_ridge,
    _step,
    _birth_or_death,
    _along_ridge,
    _reform,
    _rescore,
)


def _split_or_merge(
    density: Density, stage: Stage, state: Array, now: Weighed, random: Generator
) -> tuple[Array, Weighed, Array]:
    """One band for two neighbours with the same mean and variance, and the log odds of the way
    back (Richardson and Green).

    With the share f for the upper one, (√(f − f²)·distance, √(1 − f)·lower width, √f·upper width)
    has the length of the one band's width. A split draws f and that vector's direction.
    """
    count, draw = counts(state), np.arange(state.shape[1])
    splits, tried = random.random(len(draw)) < 0.5, state.copy()
    fewer, ratio = count - ~splits, density.span / WIDEST
    band = (random.random(len(draw)) * fewer).astype(np.intp)

    def upper_share(weighed: Weighed) -> Array:
        lower, upper = weighed.amplitudes[draw, [band, band + 1]]
        return upper / (lower + upper)

    guess = upper_share(now) + _MERGE_SD * random.standard_normal(len(draw))
    f = np.where(splits, random.random(len(draw)), guess)
    factors = np.sqrt([f - f * f, 1 - f, f])
    (centre, width), (next_centre, next_width) = state[:2, draw, band], state[:2, draw, band + 1]
    whole = np.linalg.norm(factors * [(next_centre - centre) * ratio, width, next_width], axis=0)
    parts = np.abs(random.standard_normal(factors.shape))
    apart, lower, upper = parts / np.linalg.norm(parts, axis=0) * width / factors
    first, second = random.random((2, 4, len(draw)))
    first[0] = centre + f * np.where(splits, -apart / ratio, next_centre - centre)
    first[1] = np.where(splits, lower, whole)
    second[0], second[1] = np.where(splits, first[0] + apart / ratio, ABSENT), upper
    is_next = (band + 1 == count) | (second[0] < next_centre)
    fits = (fewer > 0) & (fewer < MOST_BANDS) & (f > 0) & (f < 1) & (first[1] < 1)
    fits &= ~splits | ((first[0] > 0) & (second[0] < 1) & (upper < 1) & is_next)
    fits &= (band == 0) | (first[0] > state[0, draw, band - 1])
    second[1, ~splits] = 0.5
    tried[:, draw[fits], band[fits]] = first[:, fits]
    tried[:, draw[fits], np.where(splits, count, band + 1)[fits]] = second[:, fits]
    tried = ascending(tried)
    then = density(tried, stage)
    miss = (f - np.where(splits, upper_share(then), upper_share(now))) / _MERGE_SD
    volume = (MOST_BANDS - fewer) * np.where(splits, width, whole) ** 2 / (ratio * (f - f * f))
    odds = np.log(volume * math.sqrt(math.pi / 8) / _MERGE_SD) - miss**2 / 2
    return tried, then, np.where(fits, np.where(splits, odds, -odds), -np.inf)

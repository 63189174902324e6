"""A spectrum as a few bands, each spread over a grid in x = ln T. M counts the grid's cells.

A band has a centre and a width, which are its mean and sd in x, and one of several forms. Readings
fix little more than those two moments, so it is the forms that keep the error of a share honest.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...checks import Array

MOST_BANDS, WIDEST = 6, 1.6
PRESENCE = 0.2  # the prior probability of each band but the first

_CELL, _FEWEST_CELLS, _MOST_CELLS = 0.125, 16, 256
_VARIANCES = (WIDEST * np.array([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.62, 0.74, 0.87, 1])) ** 2
# Two normal humps: the upper one's share, and how much of the variance lies between the two.
# That makes forms that are normal, flat-topped, split, skewed, or have a satellite.
_FORMS = [(0.5, 0.0), (0.5, 0.65), (0.5, 0.9)] + [
    (share, between)
    for lesser, between in ((0.3, 0.5), (0.3, 0.85), (0.12, 0.35), (0.12, 0.7))
    for share in (lesser, 1 - lesser)
]
_REACH = np.linspace(-5, 5, 401)  # in sd


class Grid:
    """`x` (M,) are the centres of cells that fill the range from `lo` to `hi`."""

    def __init__(self, lo: float, hi: float) -> None:
        size = int(np.clip(math.ceil(math.log(hi / lo) / _CELL), _FEWEST_CELLS, _MOST_CELLS))
        self.range, self.edges = (lo, hi), np.linspace(math.log(lo), math.log(hi), size + 1)
        self.x, self.step = (self.edges[1:] + self.edges[:-1]) / 2, math.log(hi / lo) / size
        self.centres = float(self.edges[1]), float(self.edges[-2])  # where a band's may lie
        apart = np.arange(size) - np.arange(size)[:, None] + size
        atoms = _stencils(self.step, size)[:, apart].reshape(-1, size)
        # (forms·widths·M, M): a band on each cell, cut off at the ends of the range.
        self.atoms = atoms / atoms.sum(axis=1, keepdims=True)

    def placed(self, uniforms: Array) -> tuple[Array, Array, Array]:
        """Centres, widths and forms, from as many numbers between 0 and 1."""
        lo, hi = self.centres
        return lo + (hi - lo) * uniforms[0], WIDEST * uniforms[1], uniforms[2]

    def mixture(self, centre: Array, width: Array, form: Array) -> tuple[NDArray[np.intp], Array]:
        """The six `atoms` that make each of n bands, and their shares, both (n, 6).

        A quadratic spline shares a band among three cells. That adds step²/4 to its variance,
        wherever it lies, which `sharpened` takes out again.
        """
        size = len(self.x)
        place = (np.minimum(np.maximum(centre, self.centres[0]), self.centres[1]) - self.x[0]) / (
            self.step
        )
        cell = np.minimum(np.maximum(np.rint(place), 1), size - 2)
        off = place - cell
        along = np.array([(0.5 - off) ** 2 / 2, 0.75 - off**2, (0.5 + off) ** 2 / 2])
        level = np.interp(width**2, _VARIANCES, np.arange(len(_VARIANCES)))
        lower = np.minimum(np.floor(level), len(_VARIANCES) - 2)
        kind = np.minimum(np.floor(form * len(_FORMS)), len(_FORMS) - 1)
        first = ((kind * len(_VARIANCES) + lower) * size + cell).astype(np.intp)
        shares = np.concatenate([along * (1 + lower - level), along * (level - lower)])
        return first[:, None] + np.array([-1, 0, 1, size - 1, size, size + 1]), shares.T

    def masses(self, bands: Array) -> Array:
        """(M, n), each summing to 1, from the bands' centre, width, form and share, (4, K, n)."""
        from scipy.sparse import csr_array

        draw, band = np.nonzero(bands[3].T > 0)
        centre, width, form, share = np.nan_to_num(bands[:, band, draw])
        atoms, shares = self.mixture(centre, width, form)
        starts = 6 * np.searchsorted(draw, np.arange(bands.shape[2] + 1))
        entries = (shares * share[:, None]).ravel(), atoms.ravel(), starts
        return np.asarray(csr_array(entries, (bands.shape[2], len(self.atoms))) @ self.atoms).T

    def below(self, masses: Array, x: Array) -> Array:
        """The share below x, which broadcasts against the n draws: (n,) or (points, 1)."""
        place = np.interp(x, self.edges, np.arange(len(self.edges)))
        cell = np.minimum(np.nan_to_num(place).astype(np.intp), len(self.x) - 1)
        draws = np.arange(masses.shape[1])
        rest = (cell + 1 - place) * masses[cell, draws]
        return np.clip(masses.cumsum(axis=0)[cell, draws] - rest, 0, 1)


@lru_cache(maxsize=4)
def grid(lo: float, hi: float) -> Grid:
    return Grid(lo, hi)


def sharpened(values: Array) -> Array:
    """k − k''·step²/8 along the last axis, which loses a cell at each end."""
    return 1.25 * values[..., 1:-1] - (values[..., 2:] + values[..., :-2]) / 8


def _stencils(step: float, size: int) -> Array:
    """(forms·widths, 2·size + 1): each band's mass in the cells about its centre."""
    stencils = np.zeros((len(_FORMS), len(_VARIANCES), 2 * size + 1))
    for own, (share, between) in zip(stencils, _FORMS, strict=True):
        apart = math.sqrt(between / (share * (1 - share)))
        humps = (share, (1 - share) * apart), (1 - share, -share * apart)
        density = sum(x * np.exp(-((_REACH - at) ** 2) / (2 - 2 * between)) for x, at in humps)
        for stencil, variance in zip(own, _VARIANCES, strict=True):
            place = np.clip(size + _REACH * variance**0.5 / step, 0, 2 * size - 1)
            cell = place.astype(np.intp)
            np.add.at(stencil, cell, density * (1 + cell - place))
            np.add.at(stencil, cell + 1, density * (place - cell))
    return stencils.reshape(-1, 2 * size + 1)

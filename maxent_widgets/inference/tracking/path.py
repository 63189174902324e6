"""Where the parameters were at each reading, given all: Rauch, Tung and Striebel's smoother.

With the filtered moments m and P at one reading, and steps of covariance Q along D to the next,

    u = u_next − D·w,    w ~ Normal(G·(u_next − m), Q − G·D·Q),    G = Q·Dᵀ·(P + D·Q·Dᵀ)⁻¹
"""

from functools import cache

import numpy as np

from ...checks import Array
from .coordinates import cholesky
from .track import Track

_LEAP = 4.0  # sd: a filtered value that moves further has leapt, and tells nothing of the last one
_ODD = 9.0  # z²
_CYCLE = 4096


class Path:
    """Over the latest readings of a `track`, which have these `places` (N,) in the run.

    `expected` (N, k) is the sd of each tracked parameter before each reading.
    """

    def __init__(self, track: Track, places: Array) -> None:
        self.track, self.frame, self._places = track, track.frame, places
        moments = track.latest(len(places))
        self._means, self._covariances, levels, spreads = (
            np.array([one[i] for one in moments]) for i in range(4)
        )
        directions, slopes, k = self.frame.directions, self.frame.readout[1], len(self.frame.slots)
        # The steps may have seemed smaller at the time than they have proved to be.
        squares = np.exp(2 * levels + np.minimum(spreads, 1))[:, :k]
        steps = np.diff(places)[:, None] * np.maximum(squares[1:], squares[-1])
        moves = np.diff(self._means @ slopes.T, axis=0) ** 2
        # A leap is first taken for a spike, and then the filtered value there is of no use.
        is_odd = np.array([one.surprise > _ODD for one in moments[:-1]])[:, None]
        far = moves > _LEAP**2 * ((self.frame.sds(self._covariances) ** 2)[:-1] + steps)
        self._covariances[:-1] += directions * (moves * (far & is_odd))[:, None] @ directions.T
        variances = self.frame.sds(self._covariances) ** 2
        usual = variances[:-1] + steps
        self.expected = np.sqrt(np.vstack([variances[:1], usual]))
        has_leapt = (moves > _LEAP**2 * usual) | (variances[1:] > _LEAP * usual)
        steps = np.where(has_leapt, usual + moves + variances[1:], steps)
        along = directions * steps[:, None, :]  # D·Q
        roots = np.linalg.inv(cholesky(self._covariances[:-1] + along @ directions.T))
        self._gains = (roots @ along).swapaxes(1, 2) @ roots
        self._left = steps[:, None, :] * np.eye(k) - self._gains @ along

    def means(self, normals: Array | None = None) -> Array:
        """u (N, n). With `normals` (N, k), a draw in the place of the mean."""
        path, directions, gains = self._means.copy(), self.frame.directions, self._gains
        shifts = np.zeros((len(path), len(self.frame.slots)))
        if normals is not None:
            shifts[:-1] = np.einsum("nij,nj->ni", cholesky(self._left), normals[:-1])
            slopes = self.frame.readout[1]
            shared = self._covariances[-1] @ slopes.T
            path[-1] += shared @ np.linalg.solve(cholesky(slopes @ shared).T, normals[-1])
        for i in range(len(path) - 2, -1, -1):
            path[i] = path[i + 1] - directions @ (gains[i] @ (path[i + 1] - path[i]) + shifts[i])
        return path

    def drawn(self) -> Array:
        return self.means(self.normals(len(self.frame.slots), 0))

    def normals(self, count: int, seed: int) -> Array:
        """(N, count). They go by the places in the run, so that one more reading changes none."""
        return _normals(count, seed)[self._places.astype(int) % _CYCLE]

    def sds(self) -> Array:
        """(N, k): of the tracked parameters."""
        covariances, directions = self._covariances.copy(), self.frame.directions
        kept = np.eye(len(directions)) - directions @ self._gains
        added = directions @ self._left @ directions.T
        for i in range(len(covariances) - 2, -1, -1):
            covariances[i] = kept[i] @ covariances[i + 1] @ kept[i].T + added[i]
        return self.frame.sds(covariances)


@cache
def _normals(count: int, seed: int) -> Array:
    return np.random.default_rng(seed).standard_normal((_CYCLE, count))

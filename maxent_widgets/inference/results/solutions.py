"""Separate solutions that fit the same readings: traded rates, either sign, aliases.

The nodes are cut wherever their density along a coordinate has a deep valley. Parts that lie
close for their widths are joined again, so a posterior that is merely lumpy stays whole.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ..posterior import Posterior
from ..readings import Rows

Members = NDArray[np.intp]

_DEEP = 8.0  # the density on both sides of a valley, over that in it
_BLOCK, _FEWEST_EFFECTIVE = 16, 3.0  # nodes that give one density; a lone heavy node is no peak
_MOST_PARTS = 96
_TRACE = 0.001  # of the posterior: less is a stray tail, which no sd sees
_STRAYS = 0.1  # with more than this in such traces, the parts do not describe the posterior
# The distance of two means over the sum of their sds. The halves of a flat density have 1.7.
APART = 2.2
_WORTH_TELLING = 0.01  # the probability of all the other solutions together
_AS_LIKELY = 3.0  # within this ratio, chance in the nodes must not decide which one is shown
_RANKED = 3  # so many come in that fixed order, and the rest by their probability
_LOOSE, _LOOSER = 0.2, 3.0  # an sd in z, and its ratio to that of another solution
_NEAR_ZERO, _CLEAR_OF_ZERO = 0.3, 0.02  # of an amplitude's size, and of its rarer sign's share


@dataclass(frozen=True)
class Solution:
    """`posterior` is the part of the whole that belongs to it."""

    probability: float
    posterior: Posterior


def solutions(posterior: Posterior) -> tuple[Solution, ...]:
    """The one to show, and then the others. Mostly there is just one."""
    weights, whole = posterior.weights, (Solution(1.0, posterior),)
    lasts = posterior.problem.model.smooth  # the nodes of the others are drawn afresh too often
    if not len(posterior.theta) or posterior.problem.model.hidden:
        return whole
    if lasts and posterior.lasting("one peak", _has_one_peak):
        return whole
    with np.errstate(all="ignore"):
        places, signs = _places(posterior), _signs(posterior)
        parts = [np.flatnonzero(weights)]
        for sign in signs:
            parts = [half for part in parts for half in (part[sign[part]], part[~sign[part]])]
        parts = _cut(places, weights, [part for part in parts if len(part)])
        if len(parts) == 1:
            return whole
        places = np.vstack([places, signs])
        parts = _joined(places, weights, [x for x in parts if weights[x].sum() > _TRACE])
        parts.sort(key=lambda part: -weights[part].sum())
        shares = [float(weights[part].sum()) for part in parts]
        if sum(shares) < 1 - _STRAYS or (len(parts) == 1 and shares[0] < 1 - _WORTH_TELLING):
            return whole
        if sum(shares[1:]) < _WORTH_TELLING:
            return (Solution(1.0, _part(posterior, parts[0])),)
        order = list(range(len(parts)))
        for place in range(min(len(parts) - 1, _RANKED)):
            likely = [i for i in order[place:] if shares[i] * _AS_LIKELY > shares[order[place]]]
            plainest = _plainest(posterior, places, [parts[i] for i in likely])
            order.insert(place, order.pop(place + plainest))
    return tuple(Solution(shares[i], _part(posterior, parts[i])) for i in order)


def contrast(found: Sequence[Solution], rows: Rows) -> Array:
    """How far the others' signals lie from the first one's at `rows`, squared, over the variance
    of a reading there. Each counts by its probability, and no further than is decisive."""
    moments, first = [], found[0].posterior
    with np.errstate(all="ignore"):
        for solution in found[:12]:
            few = solution.posterior.thinned(64)
            mean, spread = few.forecast(rows)
            centre = mean @ few.weights
            moments.append((centre, (spread + (mean - centre[:, None]) ** 2) @ few.weights))
        centres, variances = map(np.array, zip(*moments, strict=True))
        noise = np.ravel(first.noise.ahead(rows, centres[:1].T)) * first.scale
        squares = (centres[1:] - centres[0]) ** 2 / (noise + variances[1:] + variances[0])
    shares = np.array([solution.probability for solution in found[1:12]])
    return shares @ np.minimum(np.nan_to_num(squares), 25) / shares.sum()


def _part(posterior: Posterior, members: Members) -> Posterior:
    members = np.sort(members)  # the nodes' own order is quasi-random
    nodes = posterior.nodes.select(members, posterior.nodes.log_weights[members])
    return replace(posterior.with_nodes(nodes, posterior.theta[:, members]), modes=None)


def _amplitudes(posterior: Posterior) -> Array:
    """One draw for each node."""
    return posterior.nodes.belief.amplitudes(posterior.normals(len(posterior.weights))[:-1])


def _places(posterior: Posterior) -> Array:
    """z, but with an angle as a point on the circle: a whole turn makes no other solution."""
    model, z = posterior.problem.model, posterior.nodes.z
    angles = [name for name in model.nonlinear if name in model.angles]
    if not angles:
        return z
    named = model.named(posterior.theta, _amplitudes(posterior))
    turns = np.nan_to_num([named[name] for name in angles])
    return np.vstack([z[[x not in angles for x in model.nonlinear]], np.cos(turns), np.sin(turns)])


def _signs(posterior: Posterior) -> NDArray[np.bool_]:
    """Of each amplitude that takes both signs and is never near 0, as when two rates that are
    close trade places. They part solutions whose θ overlap."""
    model, weights, found = posterior.problem.model, posterior.weights, []
    if len(model.nonlinear) > 1 and model.linear and not model.angles:
        for row in _amplitudes(posterior):
            negative = row < 0
            rarer = min(share := weights @ negative, 1 - share)
            if rarer > _WORTH_TELLING:
                logs = np.nan_to_num(np.log(np.abs(row)))
                size = min(np.average(logs[x], weights=weights[x]) for x in (negative, ~negative))
                if weights @ (logs < size + np.log(_NEAR_ZERO)) < _CLEAR_OF_ZERO * rarer:
                    found.append(negative)
    return np.array(found, dtype=bool).reshape(len(found), len(weights))


def _has_one_peak(posterior: Posterior) -> bool:
    """By such a margin that the nodes wear out before readings could dig a valley."""
    alive = np.flatnonzero(posterior.weights)
    with np.errstate(all="ignore"):
        if _halves(_places(posterior)[:, alive], posterior.weights[alive], _DEEP / 2):
            return False
        if len(posterior.theta) == 1:
            return True
        negative = (_amplitudes(posterior) < 0) @ posterior.weights
    return bool((np.minimum(negative, 1 - negative) < _TRACE).all())


def _cut(places: Array, weights: Array, waiting: list[Members]) -> list[Members]:
    parts: list[Members] = []
    while waiting and len(parts) + len(waiting) < _MOST_PARTS:
        part = waiting.pop(0)
        if halves := _halves(places.take(part, axis=1), weights[part]):
            waiting += [part[half] for half in halves]
        else:
            parts.append(part)
    return parts + waiting


def _halves(places: Array, weights: Array, deep: float = _DEEP) -> list[Members]:
    """The nodes on each side of the deepest valley along any coordinate, if one is deep."""
    size = min(max(len(weights) // 16, 4), _BLOCK)
    if len(weights) < 4 * size:
        return []
    order, starts = places.argsort(axis=1), np.arange(0, len(weights) - size + 1, size)
    ordered, ranked = np.take_along_axis(places, order, axis=1), weights[order]
    mass = np.add.reduceat(ranked, starts, axis=1)
    density = mass / (ordered[:, np.append(starts[1:], -1)] - ordered[:, starts] + 1e-300)
    peaks = density * (mass**2 > _FEWEST_EFFECTIVE * np.add.reduceat(ranked**2, starts, axis=1))
    sides = np.minimum(
        np.maximum.accumulate(peaks, axis=1), np.maximum.accumulate(peaks[:, ::-1], axis=1)[:, ::-1]
    )
    below = mass.cumsum(axis=1)
    depth = sides / (density + 1e-300) * (np.minimum(below, below[:, -1:] - below + mass) > _TRACE)
    row, block = divmod(int(depth.argmax()), len(starts))
    if not depth[row, block] > deep:
        return []
    gaps = np.diff(ordered[row, starts[block] :][: size + 1])
    return np.split(order[row], [starts[block] + 1 + gaps.argmax()])


def _moments(rows: Array, weights: Array, parts: Sequence[Members]) -> tuple[Array, Array]:
    """Means and standard deviations, (parts, rows)."""
    means, sds = np.empty((2, len(parts), len(rows)))
    for i, part in enumerate(parts):
        own, shares = rows[:, part], weights[part] / weights[part].sum()
        means[i] = own @ shares
        sds[i] = np.sqrt((own - means[i, :, None]) ** 2 @ shares)
    return means, sds


def distances(means: Array, sds: Array) -> Array:
    """(parts, parts, rows), on the scale of `APART`. The rows are of order one."""
    return np.abs(means - means[:, None]) / (sds + sds[:, None] + 1e-14)


def _joined(places: Array, weights: Array, parts: list[Members]) -> list[Members]:
    """The two nearest become one, until all are apart."""
    means, sds = _moments(places, weights, parts)
    while len(parts) > 1:
        apart = distances(means, sds).max(axis=2) + np.diag(np.full(len(parts), np.inf))
        if apart.min() > APART:
            break
        i, j = sorted(divmod(int(apart.argmin()), len(parts)))
        parts[i] = np.append(parts[i], parts.pop(j))
        means, sds = np.delete(means, j, axis=0), np.delete(sds, j, axis=0)
        means[i : i + 1], sds[i : i + 1] = _moments(places, weights, [parts[i]])
    return parts


def _plainest(posterior: Posterior, places: Array, parts: list[Members]) -> int:
    """Of those that leave no term loose, the one with the smallest θ, as the slowest alias has;
    failing that the fewest minus signs, the smallest amplitudes, the lowest first coordinate."""
    model, widest = posterior.problem.model, _moments(places, posterior.weights, parts)[1].max(1)
    left = np.flatnonzero(widest <= max(_LOOSER * widest.min(), _LOOSE))
    theta = posterior.theta[[name not in model.angles for name in model.nonlinear]]
    amplitudes = _amplitudes(posterior)[: 0 if model.angles else None]
    log_theta, log_amplitudes = (np.log(np.abs(x) + 1e-300) for x in (theta, amplitudes))
    for rows in (log_theta, np.vstack([theta, amplitudes]) < 0, log_amplitudes, *places[:, None]):
        some = [parts[i] for i in left]
        differ = (distances(*_moments(rows, posterior.weights, some)) > 1).any(axis=(0, 1))
        means, sds = _moments(rows[differ].sum(axis=0, keepdims=True), posterior.weights, some)
        left = left[~(distances(means, sds)[means.argmin(), :, 0] > 1)]
    return int(left[0])

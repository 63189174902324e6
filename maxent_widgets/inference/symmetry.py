"""Finding by trial the terms of a model that can trade places without changing the signal."""

import re
from collections.abc import Iterator
from itertools import chain, combinations, islice, product

import numpy as np

from ..checks import Array
from ..models.base import Separable

_SAMPLES = 12
_MOST_TRIED, _MOST_ORDERS = 5000, 40320


def equivalent_orders(
    model: Separable, kinds: list[list[int]], t: Array, theta: Array
) -> list[list[int]]:
    """The other orders of θ that give the same signal. Parameter i stays among `kinds[i]`."""
    if all(len(kind) == 1 for kind in kinds):
        return []
    theta = theta[:, :_SAMPLES]
    plain = _sorted_columns(model, t, theta)
    tried = islice(_exchanges(_roles(model, kinds, t, theta), len(kinds)), _MOST_TRIED)
    same = (x for x in tried if _same(_sorted_columns(model, t, theta[x]), plain))
    return _combined([x for x in same if _only_renames(model, x, t, theta)])


def _only_renames(model: Separable, order: list[int], t: Array, theta: Array) -> bool:
    """Whether those that trade places are numbered alike, or belong to separate terms of a sum.
    Others mean different things, as absorption and elimination do, and give two solutions."""
    i = next(i for i, j in enumerate(order) if i != j)
    if len({re.sub(r"\d+", "", model.nonlinear[k]) for k in (i, order[i])}) == 1:
        return True

    def total(*moved: int) -> Array:
        other = theta.copy()
        other[list(moved)] = np.roll(theta[list(moved)], 1, axis=1)
        return _sorted_columns(model, t, other).sum(axis=0, keepdims=True)

    with np.errstate(all="ignore"):
        return _same(total() + total(i, order[i]), total(i) + total(order[i]))


def _roles(model: Separable, kinds: list[list[int]], t: Array, theta: Array) -> list[list[int]]:
    """Sets of parameters of one kind that have one effect while all of that kind are equal."""
    level = theta[[kind[0] for kind in kinds]]
    effects = []
    for i, kind in enumerate(kinds):
        moved = level.copy()
        moved[i] = np.roll(theta[kind[0]], 1)
        effects.append(_sorted_columns(model, t, moved))
    roles = {
        tuple(j for j in kind if _same(effects[j], effects[i])) for i, kind in enumerate(kinds)
    }
    return [list(role) for role in sorted(roles) if len(role) > 1]


def _exchanges(roles: list[list[int]], size: int) -> Iterator[list[int]]:
    """Orders in which pairs trade places. Two terms seldom have more than one pair in a role."""
    most = 3 if sum(map(len, roles)) <= 6 else 1
    for chosen in product(*(_pairings(role, most) for role in roles)):
        order = list(range(size))
        for i, j in chain(*chosen):
            order[i], order[j] = order[j], order[i]
        if any(chosen):
            yield order


def _pairings(role: list[int], most: int) -> list[list[tuple[int, int]]]:
    found: list[list[tuple[int, int]]] = [[]]
    for i, j in combinations(role, 2) if most else ():
        later = [k for k in role if k > i and k != j]
        found += [[(i, j), *rest] for rest in _pairings(later, most - 1)]
    return found


def _combined(exchanges: list[list[int]]) -> list[list[int]]:
    """Every order but the first that some run of these exchanges leads to."""
    if not exchanges:
        return []
    orders = [tuple(range(len(exchanges[0])))]
    seen = set(orders)
    for order in orders:  # grows as it goes
        for exchange in exchanges:
            if (new := tuple(order[i] for i in exchange)) not in seen:
                seen.add(new)
                orders.append(new)
        if len(orders) > _MOST_ORDERS:
            raise ValueError(
                "More than eight terms of this model can trade places. Give them different priors."
            )
    return [list(order) for order in orders[1:]]


def _same(one: Array, other: Array) -> bool:
    """To rounding, which is relative to the whole curve where terms cancel."""
    slack = 1e-12 * np.nan_to_num(np.abs(other), posinf=0).max(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        close = (np.abs(one - other) <= 1e-9 * np.abs(other) + slack) | (one == other)
    return bool((close | np.isnan(one) & np.isnan(other)).all())


def _sorted_columns(model: Separable, t: Array, theta: Array) -> Array:
    with np.errstate(all="ignore"):
        columns = np.broadcast_arrays(*model.columns(t, theta), t[:, :1], theta[0])[:-2]
        return np.sort(columns, axis=0)

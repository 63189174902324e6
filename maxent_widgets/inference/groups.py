"""Exact or nearly exact ways to make many readings few."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from ..checks import Array
from ..models.base import Separable
from ..models.extended.origin import FromOrigin
from ..models.space import distinct
from .readings import Rows

# Over this ratio of settings, a polynomial with this many terms follows any decay to 1e-10.
_BIN_RATIO, _BIN_TERMS = 1.5, 10
_FEW_SETTINGS = 200


@dataclass(frozen=True)
class Groups:
    """Stand-ins for readings: Σ w·(s − f(t))² = scatter + Σ weight·(mean − f(setting))².

    `settings` is (groups,) along a single curve, and otherwise a table as a model takes it.
    """

    settings: Array
    weight: Array
    mean: Array
    scatter: float


def merged(model: Separable, rows: Rows, s: Array, weights: Array) -> tuple[Separable, Groups]:
    """One group for each distinct row, and the model for those groups."""
    table = rows.table
    if model.drifts:
        return rows.placed(model), Groups(table, weights, s, 0.0)
    if isinstance(model, FromOrigin):  # condensing goes by the distance from where a decay starts
        table, model = table - model.origin, model.base
    settings, group = distinct(table if table.shape[1] > 1 else table[:, 0])
    weight = np.bincount(group, weights).astype(float)
    # About one of each group's own values, so that a high level costs no digits.
    mean = np.empty(len(weight))
    mean[group] = s
    mean += np.bincount(group, weights * (s - mean[group])) / weight
    return model, Groups(settings, weight, mean, float(weights @ (s - mean[group]) ** 2))


def condensed(groups: Groups, bounds: tuple[float, float] = (-np.inf, np.inf)) -> Groups:
    """Few groups that serve for many, for signals that vary slowly with log t.

    Their means stay within `bounds`, as those of counts must.
    """
    if len(groups.settings) <= _FEW_SETTINGS or groups.settings.ndim > 1 or groups.settings[0] < 0:
        return groups
    with np.errstate(divide="ignore"):
        bins = np.floor(np.log(groups.settings / groups.settings[-1]) / np.log(_BIN_RATIO) - 1e-9)
    cuts = np.flatnonzero(bins[1:] != bins[:-1]) + 1
    pieces = (np.split(values, cuts) for values in (groups.settings, groups.weight, groups.mean))
    parts = [part for t, w, s in zip(*pieces, strict=True) for part in _rules(t, w, s, bounds)]
    return Groups(
        np.concatenate([part.settings for part in parts]),
        np.concatenate([part.weight for part in parts]),
        np.concatenate([part.mean for part in parts]),
        groups.scatter + sum(part.scatter for part in parts),
    )


def _rules(t: Array, weight: Array, mean: Array, bounds: tuple[float, float]) -> list[Groups]:
    """One rule; or, where its polynomial overshoots, rules for the high and the low readings."""
    rule, high = _gauss_rule(t, weight, mean), mean > (mean.min() + mean.max()) / 2
    if not high.any() or (bounds[0] <= rule.mean.min() and rule.mean.max() <= bounds[1]):
        return [rule]
    return [part for i in (high, ~high) for part in _rules(t[i], weight[i], mean[i], bounds)]


def _gauss_rule(t: Array, weight: Array, mean: Array) -> Groups:
    """The Gauss nodes of the weighted settings, with the least-squares polynomial's values."""
    if len(t) <= _BIN_TERMS:
        return Groups(t, weight, mean, 0.0)
    middle, half, root = (t[0] + t[-1]) / 2, (t[-1] - t[0]) / 2, np.sqrt(weight)
    x = (t - middle) / half
    basis, triangle = np.linalg.qr(root[:, None] * legvander(x, _BIN_TERMS - 1))
    pivots = np.abs(np.diag(triangle))
    if pivots.min() < 1e-9 * pivots.max():
        return Groups(t, weight, mean, 0.0)
    nodes, vectors = np.linalg.eigh(basis.T @ (x[:, None] * basis))
    projection = basis.T @ (root * mean)
    node_roots = vectors[0] * triangle[0, 0]
    scatter = float(np.sum((root * mean - basis @ projection) ** 2))
    return Groups(middle + half * nodes, node_roots**2, projection @ vectors / node_roots, scatter)

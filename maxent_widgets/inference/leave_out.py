"""Readings far from what the others predict, found by leaving the worst out in turn.

With the hat matrix H of the regression, a reading's score is e/√(1 − H_ii) over the noise of the
rest. Leaving it out moves every residual by H_ji·e_i/(1 − H_ii).
"""

import numpy as np
from scipy.special import ndtr, stdtr

from .linearisation import Regression
from .noise.correlation import Whitener

_MOST_SHARE = 0.25
# One outlier inflates the noise and hides the next, so the search goes on past milder cases.
_MILD = 0.01
_ONE_BY_ONE = 40  # past this many, outliers of like size go together
_MOST_CORRELATED = 300  # each costs a column more than the last


def outlier_scores(linear: Regression, chance: float) -> dict[int, float]:
    """By number, the worst first: the signed distance in sd from the others' prediction, of the
    readings that a clean one would match with less than this `chance`."""
    if linear.whitener:
        return _correlated_scores(linear, linear.whitener, chance)
    basis, e, left = linear.basis, linear.residuals.copy(), 1 - linear.leverage
    inverse, dof = np.eye(basis.shape[1]), linear.dof
    kept = np.ones(len(e), dtype=bool)
    removed: list[int] = []
    convincing, judged = 0, (e, left, 1.0)
    while not linear.exact and dof >= 2 and len(removed) < _MOST_SHARE * len(e):
        squares = kept * e**2 / np.maximum(left, 1e-6)
        worst = int(squares.argmax())
        rest = max(e[kept] @ e[kept] + linear.extra - squares[worst], 1e-24 * squares[worst])
        variance = max(rest / (dof - 1), float(linear.noise_known), 1e-300)
        score = np.sqrt(squares[worst] / variance)
        tail = 2 * (ndtr(-score) if linear.noise_known else stdtr(dof - 1, -score))
        if tail > min(_MILD, 1 / len(e)) and tail > chance:
            break
        together = [worst]
        if len(removed) >= _ONE_BY_ONE:
            together += np.flatnonzero((squares > 0.8 * squares[worst]) & (left > 0.9))[
                :200
            ].tolist()
            together = list(dict.fromkeys(together))
        rows = basis[together]
        toward = inverse @ rows.T
        inner = np.linalg.inv((1 + 1e-12) * np.eye(len(together)) - rows @ toward)
        across = basis @ toward
        e = e + across @ (inner @ e[together])
        left = left - np.einsum("nk,nk->n", across @ inner, across)
        inverse = inverse + toward @ inner @ toward.T
        kept[together], dof = False, dof - len(together)
        removed += together
        if tail < chance:
            convincing, judged = len(removed), (e, left, variance)
    e, left, variance = judged
    return {i: float(e[i] / np.sqrt(variance * max(2 - left[i], 1))) for i in removed[:convincing]}


def _correlated_scores(linear: Regression, whiten: Whitener, chance: float) -> dict[int, float]:
    """Here the others predict a reading's noise too. To leave out row i is to fit the whitened unit
    column W·δ_i, whose score is (Wᵀe)_i over the length of what the basis leaves of that column."""
    basis, e, dof = linear.basis, linear.residuals, linear.dof
    left = whiten.precisions - (whiten.transposed(basis) ** 2).sum(axis=1)
    scores: dict[int, float] = {}
    convincing, sd, most = 0, 1.0, min(_MOST_SHARE * len(e), _MOST_CORRELATED)
    while not linear.exact and dof >= 2 and len(scores) < most:
        pulls = whiten.transposed(e[:, None])[:, 0] / np.sqrt(np.maximum(left, 1e-300))
        pulls[left < 1e-6 * whiten.precisions] = 0
        worst = int(np.abs(pulls).argmax())
        rest = max(e @ e + linear.extra - pulls[worst] ** 2, 1e-24 * pulls[worst] ** 2)
        variance = max(rest / (dof - 1), float(linear.noise_known), 1e-300)
        score = pulls[worst] / np.sqrt(variance)
        tail = 2 * (ndtr(-abs(score)) if linear.noise_known else stdtr(dof - 1, -abs(score)))
        if not tail <= max(min(_MILD, 1 / len(e)), chance):
            break
        column = whiten(np.eye(len(e), 1, -worst))
        column -= basis @ (basis.T @ column)
        column /= np.linalg.norm(column)
        basis, e = np.hstack([basis, column]), e - column @ (e @ column)
        left = left - whiten.transposed(column)[:, 0] ** 2
        scores[worst], left[worst], dof = float(pulls[worst]), 0, dof - 1
        if tail < chance:
            convincing, sd = len(scores), float(np.sqrt(variance))
    return {i: pull / sd for i, pull in list(scores.items())[:convincing]}

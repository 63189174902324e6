"""From a swarm to the nodes that every other model has, weighed by the true likelihood."""

import math

import numpy as np
from scipy.special import betaln, ndtri

from ...checks import Array
from ...models.spectrum.bands import MOST_BANDS, PRESENCE
from ...models.spectrum.model import weight_coordinates
from ..problem import Target
from ..sampling.nodes import Nodes
from ..weights import effective_size, log_sum, normalised
from .density import ABSENT, Squares, log_total_prior
from .linear import Linear
from .swarm import Swarm, sampled

_LEAST_KEPT = 0.15  # of the nodes, by the true likelihood; it counts for less where that takes more
_WIDER = 1.2  # than the linear view has it, for the other coordinates


def spectrum_nodes(
    target: Target, random: np.random.Generator, earlier: Swarm | None
) -> tuple[Nodes, Array, Swarm]:
    """Also the z of the few that fit best, which stand in for modes."""
    linear = Linear(target.problem, target.readings, earlier.squares if earlier else None)
    squares, inverted = linear.squares, linear.inverted
    if earlier and earlier.squares.height != squares.height:
        earlier = None
    swarm = sampled(linear.grid, squares, inverted, earlier, random)
    # Any first few must stand for all.
    order = random.permutation(swarm.state.shape[1])
    state, amplitudes = swarm.state[:, order], swarm.weighed.amplitudes[order].T
    sizes, n = amplitudes[:-1] / amplitudes[:-1].sum(axis=0), len(order)
    bands = state[:3, :, :-1].transpose(0, 2, 1)
    is_present, spare = bands[0] < ABSENT, random.random((4, MOST_BANDS, n))
    weights = weight_coordinates(sizes * random.gamma(is_present.sum(axis=0)))
    spare[3] *= 1 - PRESENCE
    uniforms = np.where(is_present, [*bands, weights], spare).reshape(-1, n)
    z = ndtri(uniforms.clip(1e-15, 1 - 1e-15))
    share = 1 - amplitudes[-1] / amplitudes.sum(axis=0)
    z = np.vstack([z, inverted.z(share)]) if inverted else z

    masses = linear.grid.masses(np.array([*linear.grid.placed(bands), sizes]))
    shapes = np.vstack([masses * share, 1 - share])
    log_linear, totals, variances = _without_total(squares, shapes)
    others, log_odds = _others(linear, shapes * totals, variances, random)
    z = np.vstack([z, others])
    u = random.random((target.likelihood.extra_uniforms, n))
    log_true, belief = target.likelihood.log_marginal(target.prior.theta(z), u)
    log_ratios = np.nan_to_num(log_true + log_odds - log_linear, nan=-1e300, neginf=-1e300)
    log_evidence = swarm.log_evidence + log_sum(log_ratios) - math.log(n)
    for power in 0.7 ** np.arange(60):
        log_weights = power * (log_ratios - log_ratios.max())
        if effective_size(normalised(log_weights)) > _LEAST_KEPT * n:
            break
    nodes = Nodes(z, log_weights - log_sum(log_weights) + log_evidence, belief())
    return nodes, z[:, np.argsort(-np.nan_to_num(log_true, nan=-np.inf))[:2]], swarm


def _without_total(squares: Squares, shapes: Array) -> tuple[Array, Array, Array]:
    """For shapes (M + 1, n) that sum to 1: the log likelihood that the swarm went by, integrated
    over the total; the best total; and the noise's variance."""
    columns, s = squares.root[:, :-1] @ shapes, squares.root[:, -1:]
    sizes = (columns**2).sum(axis=0) + 1e-300
    totals = (columns * s).sum(axis=0) / sizes
    least = ((s - columns * totals) ** 2).sum(axis=0) + squares.scatter
    log_rest = log_total_prior(totals.clip(0, 10)) - np.log(sizes) / 2
    if squares.known:
        return log_rest - least / 2 + math.log(2 * math.pi) / 2, totals, np.ones(len(least))
    half = (squares.dof - 1) / 2
    return log_rest - half * np.log(least) + betaln(0.5, half), totals, least / squares.dof


def _others(
    linear: Linear, masses: Array, variances: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """z (E, n) of the coordinates beside the spectrum's, and the log of prior over proposal."""
    extras = linear.extras
    _, sizes, turn = np.linalg.svd(extras.root)
    best = turn @ (extras.z[:, None] + extras.slopes[:, :-1] @ masses - extras.slopes[:, -1:])
    normals, sds = random.standard_normal(best.shape), _WIDER * np.sqrt(variances) / sizes[:, None]
    z = best + normals * sds
    return turn.T @ z, ((normals**2 - z**2) / 2 + np.log(sds)).sum(axis=0)

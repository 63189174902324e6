"""Adaptive importance sampling, for several nonlinear parameters or for counts.

Each round draws from a proposal, fits it to all draws so far, and adds components where the
weights show that it was too thin. Every draw is weighed against all the proposals together.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...checks import Array
from ..fitter import linearise
from ..noise.law import Belief
from ..problem import Target
from ..quasi import uniforms
from ..weights import effective_size, log_sum, normalised, thinned
from .modes import Modes
from .nodes import Nodes
from .proposal import Proposal

_GOOD_SHARE = 0.4  # effective nodes, as a share of one round's draws
_MANY_READINGS = 400
_FITTED_POINTS = 192  # for each coordinate, up to four
_FEWEST_LEADERS = 40
_NEW_COMPONENTS = 8
# A new component is at most this wide in z, since long ridges are seldom straight.
_NEW_WIDTH = 0.35


@dataclass(frozen=True)
class _Round:
    proposal: Proposal
    z: Array
    log_target: Array
    belief: Callable[[], Belief]


def about_modes(target: Target, modes: Modes) -> Proposal:
    """A Laplace approximation at each mode, with the lesser ones drawn more than their due."""
    log_mass = target.score(modes.z) - 0.5 * np.linalg.slogdet(modes.curvature)[1]
    shares = np.append(normalised(0.5 * np.nan_to_num(log_mass, nan=-np.inf)), 0)
    return Proposal.build(target.prior, shares, modes.z.T, modes.curvature, -0.5)


def fitted(proposal: Proposal, z: Array, log_weights: Array) -> Proposal:
    """The proposal, refitted to the weighted draws z (d, n)."""
    weights = normalised(log_weights)
    if effective_size(weights) < _FEWEST_LEADERS:
        # A few giant weights say nothing of shape; the leading points together do.
        finite = np.sort(log_weights[np.isfinite(log_weights)])[-_FEWEST_LEADERS:]
        weights = normalised(np.minimum(log_weights, finite[0] if len(finite) else 0))
    kept, weights = thinned(weights, _FITTED_POINTS * min(max(len(z), 2), 4))
    for _ in range(2):
        proposal = proposal.refitted(z[:, kept], weights)
    return proposal


def importance_nodes(
    target: Target, random: np.random.Generator, proposal: Proposal, most_rounds: int
) -> tuple[Nodes, Proposal]:
    """Nodes z (d, n) with w = target(z)/(size·Σ_r proposal_r(z)), which sum to the evidence."""
    d = target.prior.size
    simple = target.problem.model.smooth or len(target.readings) >= _MANY_READINGS
    size = 1024 if d <= 2 and target.likelihood.exact and simple else 2048
    rounds: list[_Round] = []
    log_proposals = np.empty((0, 0))
    while True:
        u = uniforms(d + 3 + target.likelihood.extra_uniforms, size, random)
        z = proposal.draw(u[: d + 3])
        rounds.append(_Round(proposal, z, *target.weigh(z, u[d + 3 :])))
        own = proposal.log_density(z)
        log_weights = rounds[-1].log_target - own - np.log(size)
        if np.isfinite(log_weights).any() and _enough(log_weights, size):
            return Nodes(z, log_weights, rounds[-1].belief()), proposal

        all_z = np.hstack([earlier.z for earlier in rounds])
        above = [earlier.proposal.log_density(z) for earlier in rounds[:-1]]
        log_proposals = np.vstack(
            [
                np.hstack([log_proposals, np.reshape(above, (-1, size))]),
                np.append(proposal.log_density(all_z[:, :-size]), own),
            ]
        )
        log_targets = np.concatenate([earlier.log_target for earlier in rounds])
        log_weights = log_targets - log_sum(log_proposals) - np.log(size)
        # Interleaved, the rounds form one quasi-random sequence.
        order = np.arange(len(log_weights)).reshape(len(rounds), size).T.ravel()
        all_z, log_weights = all_z[:, order], log_weights[order]
        if len(rounds) == most_rounds or _enough(log_weights, size):
            kept, weights = thinned(normalised(log_weights), 2 * size)
            beliefs = [earlier.belief() for earlier in rounds]
            belief = beliefs[0].joined(beliefs[1:]).select(order[kept])
            return Nodes(all_z[:, kept], np.log(weights) + log_sum(log_weights), belief), proposal
        proposal = fitted(_grown(target, proposal, all_z, log_weights), all_z, log_weights)


def _enough(log_weights: Array, size: int) -> bool:
    return bool(np.isfinite(log_weights.max())) and (
        effective_size(normalised(log_weights)) >= _GOOD_SHARE * size
    )


def _grown(target: Target, proposal: Proposal, z: Array, log_weights: Array) -> Proposal:
    """With new components at the heaviest draws, shaped by the curvature there."""
    centres = z[:, np.argsort(-log_weights)[:_NEW_COMPONENTS]]
    curvature = linearise(target, centres)[2] + np.eye(len(z)) / _NEW_WIDTH**2
    shares = np.append(np.ones(_NEW_COMPONENTS), 0)
    return proposal.blended(Proposal.build(target.prior, shares, centres.T, curvature, -0.5), 0.3)

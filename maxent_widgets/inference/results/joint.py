"""The parameters together: their covariance, and samples of them."""

from typing import TYPE_CHECKING

import numpy as np

from ...checks import Array, whole_number
from ..analysis import Analysis
from ..posterior import Posterior
from ..problem import Target
from ..sampling.nodes import Nodes
from ..weights import resampled
from .estimates import Estimates, pulled_in, weighted_draws

if TYPE_CHECKING:
    import pandas as pd

_MOST_SAMPLES = 1_000_000
_AT_ONCE = 2**14


def covariance(analysis: Analysis) -> "pd.DataFrame":
    """Σ_i w_i·d_i·d_iᵀ, with d the draws' distance from their mean, outer ones pulled in."""
    import pandas as pd

    estimates, names = analysis.estimates, list(analysis.estimates)
    weights = weighted_draws(estimates, names[0])[1]
    rows = np.array([pulled_in(estimates, name) for name in names]) * np.sqrt(weights)
    return pd.DataFrame(rows @ rows.T, index=names, columns=names)


def samples(analysis: Analysis, n: int) -> "pd.DataFrame":
    """In random order, and the same for the same seed and readings."""
    import pandas as pd

    if whole_number(n, "n", least=1) > _MOST_SAMPLES:
        raise ValueError(f"samples gives at most {_MOST_SAMPLES:,} rows, not {n:,}.")
    posterior, parts = analysis.solution, []
    random = np.random.default_rng([analysis.setup.seed, analysis.count])
    chosen = random.permutation(resampled(posterior.weights, n))
    for which in np.array_split(chosen, -(-n // _AT_ONCE)):
        with np.errstate(all="ignore"):
            nodes = _nodes(posterior, which, random)
        even = Estimates(posterior.with_nodes(nodes, posterior.problem.prior.theta(nodes.z)))
        # The first draws take each node once.
        parts.append(pd.DataFrame({x: weighted_draws(even, x)[0][: len(which)] for x in even}))
    table = pd.concat(parts, ignore_index=True)
    for name in table.columns.intersection(posterior.problem.model.angles):
        turns = np.rint((table[name] - analysis.estimates[name].value) / (2 * np.pi))
        table[name] -= 2 * np.pi * turns
    return table


def _nodes(posterior: Posterior, which: np.ndarray, random: np.random.Generator) -> Nodes:
    """Those of a grid are spread over their cells, so that a histogram shows no comb."""
    nodes = posterior.nodes.select(which, np.zeros(len(which)))
    if len(nodes.z) != 1 or posterior.proposal is not None or posterior.problem.memory.track:
        return nodes
    z = nodes.z + cell_widths(posterior.nodes.z[0])[which] * random.uniform(-0.5, 0.5, len(which))
    target = Target(posterior.problem, posterior.noise.readings)
    u = random.random((target.likelihood.extra_uniforms, len(which)))
    log_density, belief = target.weigh(z, u)
    # A cell may reach past the edge of what the model allows.
    kept = np.arange(len(which)) + len(which) * np.isfinite(log_density)
    both = Nodes(np.hstack([nodes.z, z]), nodes.log_weights, nodes.belief.joined([belief()]))
    return both.select(kept, nodes.log_weights)


def cell_widths(z: Array) -> Array:
    """The gap to the nearer neighbour, since the other may belong to another mode."""
    places, which = np.unique(z, return_inverse=True)
    gaps = np.diff(places, prepend=-np.inf, append=np.inf)
    return np.nan_to_num(np.minimum(gaps[:-1], gaps[1:]), posinf=0)[which]

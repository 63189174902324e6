"""What an ordinary sweep would have needed."""

import numpy as np

from ..linearisation import Fit, Linearisation, orthonormal
from ..posterior import Posterior
from ..readings import Rows
from .quantity import Quantity

_POINTS = 400


def equidistant_count(fit: Fit, posterior: Posterior, name: str, sd: float) -> float | None:
    """Readings spread evenly over the start range that give this sd: gᵀ(JᵀJ)⁻¹g/sd², with the
    Fisher information JᵀJ of one such reading."""
    curve = Linearisation(fit, Rows.at(np.linspace(*fit.problem.scale.start, _POINTS)))
    variance = posterior.scale * posterior.noise.ahead(curve.rows, curve.signal[:, None])
    basis, solver = orthonormal(curve.jacobian / np.sqrt(variance * _POINTS), len(fit.amplitudes))
    if basis.shape[1] < len(solver) or not 0 < sd < np.inf:
        return None
    return float(np.sum((fit.gradient(Quantity(name)) @ solver) ** 2) / sd**2)

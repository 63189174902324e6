"""Which ways of changing a spectrum the readings have a say in.

A few bands have more coordinates than the readings fix. A straight line would follow the idle ones
far beyond any spectrum that is positive, so every test of the model would lose its power.
"""

import numpy as np

from ...checks import Array

_FIXED = 3.0  # times narrower than the prior; a line holds for no longer a way than that


def telling_directions(jacobian: Array, hidden: int, sd: float) -> Array:
    """(parameters, fewer): the others, and the mixes of the first `hidden` that they leave fixed.

    The Jacobian (N, parameters) is in z, and whitened for a noise of this `sd`.
    """
    others = np.linalg.qr(jacobian[:, hidden:])[0]
    own = jacobian[:, :hidden] - others @ (others.T @ jacobian[:, :hidden])
    _, sizes, turn = np.linalg.svd(own, full_matrices=False)
    kept, size = turn[sizes > _FIXED * sd], jacobian.shape[1]
    return np.vstack([np.pad(kept, ((0, 0), (0, size - hidden))), np.eye(size)[hidden:]]).T

"""The rivals' posteriors together, weighted by their probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import Array
from .noise.fitted import Noise
from .noise.law import Forecast, Predictive
from .posterior import Posterior
from .readings import Rows

_NEGLIGIBLE = 1e-4
_FEWEST_NODES = 16
# Far from the readings a basis may overflow. Such a forecast is simply very uncertain.
_WILDEST = 1e15


@dataclass(frozen=True)
class Ensemble:
    """P(s | t) = Σ_k share_k Σ_i w_ki·P(s | t, θ_ki), over members k and their nodes i.

    The members' nodes stand in one row: `weights` is (nodes,), and a forecast (rows, nodes).
    """

    members: tuple[Posterior, ...]
    shares: Array

    @classmethod
    def of(
        cls,
        posteriors: Sequence[Posterior],
        shares: Array,
        size: int,
        everyone: bool = False,
    ) -> "Ensemble":
        """With about `size` nodes. Unlikely models are left out, unless `everyone` is set."""
        if len(posteriors) == 1:
            return cls((posteriors[0].thinned(size),), shares)
        if everyone:
            shares, portions = np.maximum(shares, 1e-12), np.ones(len(shares))
        else:
            portions = np.sqrt(shares) * (shares > _NEGLIGIBLE)
        kept = np.flatnonzero(portions)
        sizes = np.maximum(size * portions / portions.sum(), _FEWEST_NODES).astype(int)
        members = tuple(posteriors[i].thinned(sizes[i]) for i in kept.tolist())
        return cls(members, shares[kept] / shares[kept].sum())

    @cached_property
    def weights(self) -> Array:
        if len(self.members) == 1:
            return self.members[0].weights
        pairs = zip(self.members, self.shares, strict=True)
        return np.concatenate([share * member.weights for member, share in pairs])

    @cached_property
    def scales(self) -> Array:
        """Each node's square of the noise's scale."""
        return np.concatenate([member.nodes.belief.scales for member in self.members])

    @property
    def noise(self) -> Noise:
        return self.members[int(self.shares.argmax())].noise

    @property
    def dof(self) -> float:
        return self.members[0].nodes.belief.dof

    @cached_property
    def membership(self) -> Array:
        """(models, nodes): 1 where the node is the model's."""
        sizes = [len(member.weights) for member in self.members]
        return np.repeat(np.eye(len(sizes)), sizes, axis=1)

    @cached_property
    def _wildest_variance(self) -> float:
        return _WILDEST**2 * float(self.scales.max()) * self.noise.typical

    def forecast(self, rows: Rows) -> Forecast:
        with np.errstate(all="ignore"):
            parts = [member.forecast(rows, as_read=True) for member in self.members]
        mean, spread = parts[0] if len(parts) == 1 else map(np.hstack, zip(*parts, strict=True))
        return self.tamed(Forecast(mean, spread))

    def tamed(self, forecast: Forecast) -> Forecast:
        limit = self._wildest_variance
        if (
            forecast.spread.max(initial=0) < limit
            and np.abs(forecast.mean).max(initial=0) < limit**0.5
        ):
            return forecast
        mean = np.clip(np.nan_to_num(forecast.mean), -(limit**0.5), limit**0.5)
        return Forecast(mean, np.minimum(np.nan_to_num(forecast.spread, nan=limit), limit))

    def predictive(self, rows: Rows, squeezed: bool = False) -> Predictive:
        """`squeezed` allows for what a reading beyond a limit would leave untold."""
        (mean, spread), noise = self.forecast(rows), self.noise
        variance = self.scales * noise.ahead(rows, mean, self.weights)
        if squeezed and noise.readings.beyond is not None:
            # Far past a limit all nodes look alike, whatever their noise.
            common = (variance * self.weights).sum(axis=-1, keepdims=True)
            mean, slope = noise.squeezed(rows, mean, common)
            variance = common * (variance / common) ** slope
        return noise.law.predictive(rows, Forecast(mean, spread), variance, self.weights, self.dof)

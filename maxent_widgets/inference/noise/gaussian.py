"""Normal noise, of known or unknown width, which may follow a formula."""

import numpy as np

from ...checks import Array
from ...models.base import Scale, Separable
from ...models.noise_formula import NoiseFormula
from ..readings import Readings, Rows
from .correlated import correlated
from .exact import ExactLikelihood
from .law import Bound, Forecast, Likelihood, NoiseLaw
from .scored import ScoredLikelihood
from .student import StudentMixture


class GaussianNoise(NoiseLaw):
    """Without `sigma` the width is unknown, and `name` says what else is allowed for."""

    counts, has_sigma = False, True
    follows_signal = False

    def __init__(self, sigma: float | None = None, name: str = "unknown") -> None:
        self.known, self.sigma = sigma is not None, sigma or 1.0
        self.argument = name if sigma is None else sigma

    def variance(self, signal: Array, rows: Rows) -> Array | float:
        return self.sigma**2

    def typical(self, readings: Readings) -> float:
        own = readings.sigma
        return self.sigma**2 if own is None else float(np.exp(2 * np.log(own).mean()))

    def bind(self, model: Separable, scale: Scale, prior_theta: Array) -> Bound:
        def likelihood(readings: Readings, centre: Array) -> Likelihood:
            if readings.is_correlated:
                return correlated(model, self, centre, readings)
            is_exact = not (readings.has_limits or (self.follows_signal and readings.sigma is None))
            kind = ExactLikelihood if is_exact else ScoredLikelihood
            return kind(model, self, centre, readings)

        return likelihood

    def predictive(
        self, rows: Rows, forecast: Forecast, noise: Array, weights: Array, dof: float
    ) -> StudentMixture:
        return StudentMixture(forecast, noise, weights, dof)


class FormulaNoise(GaussianNoise):
    """The sd is a formula in the signal and the settings. A factor `sigma` in it is the scale."""

    def __init__(self, formula: NoiseFormula) -> None:
        self.formula, self.argument = formula, formula.argument
        self.known, self.has_sigma = not formula.has_sigma, formula.has_sigma
        self.follows_signal = formula.uses_signal

    def variance(self, signal: Array, rows: Rows) -> Array:
        # A far-fetched signal may have no noise at all, or none that is finite.
        return np.clip(self.formula.sd(signal, rows.settings), 1e-100, 1e100) ** 2

    def typical(self, readings: Readings) -> float:
        """The median, since a reading of 0 may have no noise by the formula."""
        variances = np.ravel(self.stated(readings.s[:, None], readings))
        variances = variances[variances > 1e-199]
        return float(np.median(variances)) if len(variances) else 1.0

    def check(self, readings: Readings) -> None:
        self.formula.check(readings.settings)


class Scaled(GaussianNoise):
    """A `law` whose unknown scale is taken as known, with this `square`."""

    def __init__(self, law: NoiseLaw, square: float) -> None:
        super().__init__(law.sigma * square**0.5)
        self._law, self._square, self.follows_signal = law, square, law.follows_signal

    def variance(self, signal: Array, rows: Rows) -> Array | float:
        return self._square * self._law.variance(signal, rows)

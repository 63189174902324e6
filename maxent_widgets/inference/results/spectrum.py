"""A spectrum with its bands, and the part of its range that the readings do not reach."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...checks import Array, finite_array
from ...models.spectrum import RelaxationSpectrum, spectrum_of
from ..analysis import Analysis
from ..weights import resampled
from .estimates import Estimate, central

if TYPE_CHECKING:
    import pandas as pd

_DRAWS, _MOST_POINTS, _AT_ONCE = 1024, 100_000, 512


def spectrum_index(analysis: Analysis) -> int | None:
    """Of the best model if that is a spectrum, and otherwise of the first rival that is."""
    own = [i for i, model in enumerate(analysis.setup.models) if model.hidden]
    if len(own) > 1 and analysis.count and analysis.best_index in own:
        return analysis.best_index
    return own[0] if own else None


@dataclass(frozen=True)
class Spectrum:
    """Equally likely draws of the model with this `index`: `masses` (M, n) sum to 1 in each."""

    analysis: Analysis
    index: int
    model: RelaxationSpectrum
    masses: Array
    totals: Array

    @classmethod
    def of(cls, analysis: Analysis) -> "Spectrum":
        if (index := spectrum_index(analysis)) is None:
            raise ValueError(
                f"{analysis.setup.models[0].name} has no spectrum. Make models.RelaxationSpectrum "
                "the model, or one of the rivals."
            )
        posterior = analysis.posteriors[index]
        model = spectrum_of(posterior.problem.model)
        assert model is not None
        with np.errstate(all="ignore"):
            draws = posterior.draws(_DRAWS)
        which = resampled(draws.weights, _DRAWS)
        masses = model.masses(draws.theta[:, which])[1]
        return cls(analysis, index, model, masses, draws.amplitudes[0, which])

    def unit(self, name: str) -> str:
        return self.analysis.setup.words.unit(self.model, name)

    def below(self, cut: float) -> Estimate:
        return self.analysis.of_each_model[self.index].of(f"fraction(0, {cut!r})")

    def columns(self, T: Array, level: float = 0.95, whole: bool = True) -> dict[str, Array]:
        """The density is the mean, so that it adds up to the total; or else to 1, if not `whole`.
        Its band always holds it."""
        grid, levels, parts = self.model.grid, central(level), []
        padded = np.pad(self.masses, ((1, 1), (0, 0)), "edge") / grid.step
        totals = self.totals if whole else np.ones(1)
        with np.errstate(divide="ignore"):
            logs = np.log(T)
        for x in np.array_split(logs, len(T) // _AT_ONCE + 1):
            inside = np.clip(x, *grid.edges[[0, -1]])
            cell, off = np.divmod((inside - grid.edges[0]) / grid.step + 0.5, 1)
            lower, upper = padded[cell.astype(int)], padded[cell.astype(int) + 1]
            shares = (lower + off[:, None] * (upper - lower)) * (np.abs(x - inside) < 1e-9)[:, None]
            density = shares.mean(axis=1) * np.median(totals)
            lo, hi = np.quantile(shares * totals, levels, axis=1)
            sums = np.quantile(grid.below(self.masses, x[:, None]), [0.5, *levels], axis=1)
            parts.append([density, np.minimum(lo, density), np.maximum(hi, density), *sums])
        names = "density", "lo", "hi", "cumulative", "cumulative_lo", "cumulative_hi"
        return {"T": T} | dict(zip(names, np.hstack(parts), strict=True))

    @property
    def points(self) -> Array:
        """Values of T that resolve it, from one end of its range to the other."""
        grid = self.model.grid
        return np.concatenate([grid.range[:1], np.exp(grid.x), grid.range[1:]])

    @property
    def seen(self) -> tuple[float, float]:
        """The T in the range that the first and the last reading are the most sensitive to."""
        readings, grid = self.analysis.readings, self.model.grid
        has_values = readings.beyond is not None and not readings.beyond.all()
        t = readings.t[readings.beyond == 0] if has_values else readings.t  # a limit shows no T
        t = t[t > 0] if t.any() else t
        ends = self.model.kernel.keenest(np.array([t.min(), t.max()]), grid)
        return float(ends.min()), float(ends.max())


def frame(analysis: Analysis, T: Any, level: float) -> "pd.DataFrame":
    import pandas as pd

    central(level)
    spectrum = Spectrum.of(analysis)
    points = spectrum.points if T is None else finite_array(T, "T").ravel()
    if not 0 < len(points) <= _MOST_POINTS:
        raise ValueError(f"T takes 1 to {_MOST_POINTS:,} values, not {len(points):,}.")
    if points.min() < 0:
        raise ValueError(f"T cannot be negative, as {points.min():g} is.")
    return pd.DataFrame(spectrum.columns(points, level))

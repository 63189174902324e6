"""A model kept to one of its solutions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..base import Ranking, Scale, Separable, Term
from ..priors import Distribution, describe_prior, frozen, loguniform, uniform
from .base import Extended

Ends = Sequence[float | None]  # None leaves that side open


class Confined(Extended, word="confined"):
    """With priors cut down to `ranges`, and the parameters `ascending` kept in that order."""

    def __init__(
        self, base: Separable, ranges: Mapping[str, Ends], ascending: Sequence[str] = ()
    ) -> None:
        self._ranges = {name: list(ends) for name, ends in ranges.items()}
        super().__init__(base, ranges=self._ranges, ascending=list(ascending))
        self.priors = {name: prior for name, prior in base.priors.items() if name not in ranges}
        limits = [
            f"{name} {side} {end:.12g}"
            for name, ends in ranges.items()
            for side, end in zip(("above", "below"), ends, strict=True)
            if end is not None
        ]
        if ascending:
            self.ordered = Ranking(tuple(map(Term, ascending)), swappable=False)
            limits.append(" below ".join(ascending))
        self.addition = f"with {' and '.join(limits)}"

    def default_priors(self, scale: Scale) -> dict[str, Distribution]:
        priors = super().default_priors(scale) | self.base.priors
        return priors | {name: _cut(priors[name], *ends) for name, ends in self._ranges.items()}


class Limited(Confined, word="limited"):
    """With a flat prior from `lo` to `hi`. Earlier releases ruled out aliases so."""

    def __init__(self, base: Separable, parameter: str, lo: float, hi: float) -> None:
        super().__init__(base, {parameter: (None, hi)})
        self.arguments = {"parameter": parameter, "lo": lo, "hi": hi}
        self._prior = {parameter: uniform(lo, hi)}

    def default_priors(self, scale: Scale) -> dict[str, Distribution]:
        return self.base.default_priors(scale) | self._prior


def _cut(prior: Distribution, lo: float | None, hi: float | None) -> Distribution:
    from scipy import stats

    whole, described = frozen(prior), describe_prior(prior)
    first, last = map(float, whole.support())
    first, last = first if lo is None else max(lo, first), last if hi is None else min(hi, last)
    if described["family"] == "uniform":
        return uniform(first, last)
    if described["family"] == "loguniform" and not described["arguments"]["loc"]:
        return loguniform(first, last)
    below, above = whole.cdf([first, last])

    class Cut(stats.rv_continuous):
        def _cdf(self, x: Any) -> Any:
            return (whole.cdf(x) - below) / (above - below)

        def _ppf(self, q: Any) -> Any:
            return np.clip(whole.ppf(below + q * (above - below)), first, last)

    return Cut(a=first, b=last)()

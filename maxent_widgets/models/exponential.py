"""Sums of exponentials, and exponential growth."""

import copy
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ..checks import Array
from .base import Scale, Separable, flag, size
from .decay import ONE, RATE, TIME, Decay, around, decay, ladder
from .priors import Distribution, Priors, loguniform
from .shape import Fixed, Shape, numbers

_MOST_TERMS = 6
_SLOWEST_GROWTH, _FASTEST_GROWTH = 1e-3, 100.0  # e-foldings in a span


class _Rates(Shape):
    """Terms with a `rate` and a `tau`. The one that has a prior or is fixed is the coordinate."""

    def _name_terms(self, n: int, offset: bool, sign: str) -> None:
        self.offset, suffixes = flag(offset, "offset"), numbers(n)
        constant = ("offset",) * self.offset
        self._rates = self._coordinates = tuple(f"rate{i}" for i in suffixes)
        self._taus = self._positive = tuple(f"tau{i}" for i in suffixes)
        self._amplitudes = (*(f"A{i}" for i in suffixes), *constant)
        self._names = (*(f"{x}{i}" for i in suffixes for x in ("rate", "tau", "A")), *constant)
        self._like_terms = tuple((f"rate{i}", f"A{i}") for i in suffixes)
        both = self._rates + self._taus
        self._reciprocals = dict(zip(both, self._taus + self._rates, strict=True))
        self.dimensions = dict.fromkeys(self._rates, RATE) | dict.fromkeys(self._taus, TIME)
        self.formula = " + ".join([*(f"A{i}·exp({sign}rate{i}·t)" for i in suffixes), *constant])
        if n == 1:
            self.aliases = {"A1": "A", "rate1": "rate", "tau1": "tau"}

    def _choose_coordinates(self, given: Collection[str]) -> None:
        pairs = zip(self._rates, self._taus, strict=True)
        self._coordinates = tuple(tau if tau in given else rate for rate, tau in pairs)

    def _rates_of(self, theta: Array) -> Array:
        if self._coordinates == self._rates:
            return theta
        rows = zip(self._coordinates, theta, strict=True)
        return np.array([1 / row if name in self._taus else row for name, row in rows])

    def _named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        with np.errstate(divide="ignore"):
            rows = zip(self._coordinates, 1 / theta, strict=True)
        return super()._named(theta, amplitudes) | {self._reciprocals[x]: row for x, row in rows}

    def _unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        pairs = self._reciprocals.items()
        return {x: 1 / values[other] for x, other in pairs if values.get(other)} | dict(values)


class Exponential(_Rates, Decay):
    """Σ A·exp(−rate·t) over `n` terms, slowest first, with an optional `offset`."""

    def __init__(
        self,
        n: int = 1,
        offset: bool = False,
        *,
        priors: Priors | None = None,
        fixed: Fixed | None = None,
    ) -> None:
        self.n = size(n, "n", 1, _MOST_TERMS)
        self._name_terms(self.n, offset, "−")
        super().__init__(priors, fixed, n=self.n, offset=self.offset)

    def _default_priors(self, scale: Scale) -> dict[str, Distribution]:
        return dict.fromkeys(self._rates, around(1 / scale.span))

    def _columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return [decay(-t * rate) for rate in self._rates_of(theta)] + [ONE] * self.offset

    def _time_constants(self, theta: Array) -> Array:
        rates = self._rates_of(theta)
        return 1 / rates[rates != 0] if rates.any() else np.ones(1)

    def fraction(self, theta: Array, amplitudes: Array, lo: Array, hi: Array) -> Array:
        theta, amplitudes = self._whole(theta, amplitudes)
        taus, sizes = 1 / self._rates_of(theta), amplitudes[: self.n]
        return (sizes * (1.0 * (taus <= hi) - (taus <= lo))).sum(axis=0) / sizes.sum(axis=0)

    def _terms(self, t: Array, theta: Array, amplitudes: Array) -> dict[str, Array]:
        if self.n == 1:
            return {}
        rates = self._rates_of(theta)
        parts = {f"term {i + 1}": amplitudes[i] * decay(-t * rates[i]) for i in range(self.n)}
        return parts | ({"offset": amplitudes[-1] + 0 * t} if self.offset else {})


class Growth(_Rates):
    """A·exp(rate·t), with an optional `offset`."""

    _reference = 0.0  # the setting at which the column is 1

    def __init__(
        self, offset: bool = False, *, priors: Priors | None = None, fixed: Fixed | None = None
    ) -> None:
        self._name_terms(1, offset, "")
        super().__init__(priors, fixed, offset=self.offset)

    def scaled(self, scale: Scale, theta: Array) -> Separable:
        # Growth may start far below the noise, where the amplitudes' prior does not reach.
        twin = copy.copy(self)
        twin._reference = scale.start[1] if "A" in self.linear else 0.0
        return twin

    def _default_priors(self, scale: Scale) -> dict[str, Distribution]:
        return {"rate": loguniform(_SLOWEST_GROWTH / scale.span, _FASTEST_GROWTH / scale.span)}

    def _columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return [decay((t - self._reference) * self._rates_of(theta)[0])] + [ONE] * self.offset

    def _named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        values = super()._named(theta, amplitudes)
        return values | {"A": values["A"] * np.exp(-values["rate"] * self._reference)}

    def _landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        lo, hi = scale.ends
        steps = (hi - lo) * ladder(1e-3, 1e3, 8)
        return np.concatenate([np.linspace(lo, hi, 33), hi - steps, hi + steps])

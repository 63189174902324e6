"""Values and error bars."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...checks import Array, finite_number
from ..posterior import Posterior

_DRAWS = 4096
# A wide prior leaves a trace of probability decades away, which would swamp the variance. Tails
# of this mass are pulled in to their quantile; a normal's sd changes by 0.2%, which is undone.
_TAIL, _TAIL_CORRECTION = 0.001, 1.0018
# No draw counts as further out than this many arms of the 95% interval, 6 sd of a normal.
# Otherwise a few far draws would set the sd, and it would change from fit to fit.
_FENCE = 3.0
# An sd means nothing from this ratio of the 99% to the 68% interval on (a normal has 2.6, and
# Student's t with 2 degrees of freedom 7.5), or from this ratio of the 95% interval's arms.
_HEAVY_TAILS, _ONE_SIDED = 10.0, 12.0
_LEVELS = np.array([_TAIL, 0.005, 0.025, 0.16, 0.5, 0.84, 0.975, 0.995, 1 - _TAIL])


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A parameter's posterior median and standard deviation.

    Unless it is `determined`, only its `interval` is worth quoting.
    """

    value: float
    sd: float
    _values: Array
    _levels: Array
    determined: bool = True
    _solutions: int = 1

    @property
    def note(self) -> str:
        """What must be said beside the number. Mostly nothing."""
        notes = [f"one of {self._solutions} solutions"] * (self._solutions > 1)
        return "; ".join(notes + ["not determined"] * (not self.determined))

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The central range that holds the parameter with this probability."""
        lo, hi = np.interp(central(level), self._levels, self._values)
        return float(lo), float(hi)

    def __repr__(self) -> str:
        spread = f"sd={self.sd!r}" if self.determined else f"interval={self.interval()!r}"
        note = f", note={self.note!r}" if self.note else ""
        return f"Estimate(value={self.value!r}, {spread}{note})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Estimate) and (self.value, self.sd) == (other.value, other.sd)

    def __hash__(self) -> int:
        return hash((self.value, self.sd))


def central(level: float) -> list[float]:
    """The quantiles that have this probability between them."""
    if not 0 < finite_number(level, "level") < 1:
        raise ValueError(f"level must lie between 0 and 1, as 0.95 does, not {level:g}.")
    return [(1 - level) / 2, (1 + level) / 2]


def summarise(draws: Array, weights: Array, solutions: int = 1) -> Estimate:
    values, which = np.unique(draws, return_inverse=True)
    mass = np.bincount(which, weights)
    values, mass = values[mass > 1e-12], mass[mass > 1e-12]
    mass = mass / mass.sum()
    levels = np.cumsum(mass) - mass / 2
    quantiles = np.interp(_LEVELS, levels, values)
    _, lo99, lo95, lo68, median, hi68, hi95, hi99, _ = quantiles
    offsets = np.clip(values, *_fences(quantiles)) - median
    sd = np.sqrt(mass @ (offsets - mass @ offsets) ** 2) * _TAIL_CORRECTION
    short, long = sorted((median - lo95, hi95 - median))
    is_wild = hi99 - lo99 > _HEAVY_TAILS * (hi68 - lo68) or long > _ONE_SIDED * short
    return Estimate(float(median), float(sd), values, levels, not is_wild, solutions)


def _fences(quantiles: Array) -> tuple[float, float]:
    """The range that an sd pulls the draws in to, from their quantiles at `_LEVELS`."""
    least, _, lo, _, median, _, hi, _, most = quantiles
    return max(least, median - _FENCE * (median - lo)), min(most, median + _FENCE * (hi - median))


class Estimates(Mapping[str, Estimate]):
    """Estimates by name, each worked out when it is first read.

    `posterior` may be that of one among several `solutions`.
    """

    def __init__(self, posterior: Posterior, solutions: int = 1) -> None:
        self._posterior, self._model, self.solutions = posterior, posterior.problem.model, solutions
        self._names = self._model.parameter_names + posterior.noise_names
        self._known: dict[str, Estimate] = {}

    def __getitem__(self, name: str) -> Estimate:
        name = self._model.canonical(name)
        if name not in self._known:
            self._known[name] = summarise(*weighted_draws(self, name), self.solutions)
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))

    @cached_property
    def _draws(self) -> tuple[dict[str, Array], Array]:
        with np.errstate(all="ignore"):
            draws = self._posterior.draws(_DRAWS)
            named = self._model.named(draws.theta, draws.amplitudes)
            noise = draws.noise(self._posterior.noise)
        named |= {self._model.noise_name(name): values for name, values in noise.items()}
        for name in named.keys() & self._model.angles:
            centre = np.angle(np.exp(1j * np.nan_to_num(named[name])) @ draws.weights)
            named[name] = (named[name] - centre + np.pi) % (2 * np.pi) - np.pi + centre
        alive = draws.weights > 0
        return {name: values[alive] for name, values in named.items()}, draws.weights[alive]


def pulled_in(estimates: Estimates, name: str) -> Array:
    """The draws of a parameter less their mean, as its sd sees them."""
    draws, weights = weighted_draws(estimates, name)
    one = estimates[name]
    offsets = np.clip(draws, *_fences(np.interp(_LEVELS, one._levels, one._values))) - one.value
    return (offsets - offsets @ weights / weights.sum()) * _TAIL_CORRECTION


def weighted_draws(estimates: Estimates, name: str) -> tuple[Array, Array]:
    """Draws of one parameter, in step with those of the others, and their weights."""
    name = estimates._model.canonical(name)
    if name not in estimates._names:
        raise KeyError(
            f"{estimates._model.name} has no parameter {name!r}. "
            f"It has {', '.join(estimates._names)}."
        )
    named, weights = estimates._draws
    return named[name], weights

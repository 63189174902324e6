"""Values and error bars."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...checks import Array, finite_number
from ..posterior import Draws, Posterior

_DRAWS = 4096
# A wide prior leaves a trace of probability decades away, which would swamp the variance. Tails
# of this mass are pulled in to their quantile; a normal's sd changes by 0.2%, which is undone.
_TAIL, _TAIL_CORRECTION = 0.001, 1.0018


@dataclass(frozen=True, eq=False)
class Estimate:
    """A parameter's posterior median and standard deviation."""

    value: float
    sd: float
    _values: Array = field(repr=False)
    _levels: Array = field(repr=False)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The central range that holds the parameter with this probability."""
        lo, hi = np.interp(central(level), self._levels, self._values)
        return float(lo), float(hi)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Estimate) and (self.value, self.sd) == (other.value, other.sd)

    def __hash__(self) -> int:
        return hash((self.value, self.sd))


def central(level: float) -> list[float]:
    """The quantiles that have this probability between them."""
    if not 0 < finite_number(level, "level") < 1:
        raise ValueError(f"level must lie between 0 and 1, as 0.95 does, not {level:g}.")
    return [(1 - level) / 2, (1 + level) / 2]


def summarise(draws: Array, weights: Array) -> Estimate:
    values, which = np.unique(draws, return_inverse=True)
    mass = np.bincount(which, weights)
    values, mass = values[mass > 1e-12], mass[mass > 1e-12]
    mass = mass / mass.sum()
    levels = np.cumsum(mass) - mass / 2
    lo, median, hi = np.interp([_TAIL, 0.5, 1 - _TAIL], levels, values)
    offsets = np.clip(values, lo, hi) - median
    sd = np.sqrt(mass @ (offsets - mass @ offsets) ** 2) * _TAIL_CORRECTION
    return Estimate(float(median), float(sd), values, levels)


class Estimates(Mapping[str, Estimate]):
    """Estimates by name, each worked out when it is first read."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior, self._model = posterior, posterior.problem.model
        self._names = self._model.parameter_names + posterior.noise_names
        self._known: dict[str, Estimate] = {}

    def __getitem__(self, name: str) -> Estimate:
        name = self._model.canonical(name)
        if name not in self._known:
            self._known[name] = summarise(*weighted_draws(self, name))
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))

    @cached_property
    def _raw_draws(self) -> Draws:
        with np.errstate(all="ignore"):
            return self._posterior.draws(_DRAWS)

    @cached_property
    def _draws(self) -> tuple[dict[str, Array], Array]:
        draws = self._raw_draws
        with np.errstate(all="ignore"):
            named = self._model.named(draws.theta, draws.amplitudes)
            noise = draws.noise(self._posterior.weighing)
        named |= {self._model.noise_name(name): values for name, values in noise.items()}
        for name in named.keys() & self._model.angles:
            centre = np.angle(np.exp(1j * np.nan_to_num(named[name])) @ draws.weights)
            named[name] = (named[name] - centre + np.pi) % (2 * np.pi) - np.pi + centre
        alive = draws.weights > 0
        return {name: values[alive] for name, values in named.items()}, draws.weights[alive]


def signal_draws(estimates: Estimates, t: Array) -> tuple[Array, Array]:
    """Draws (T, n) of the signal at `t`, which has a column for each setting, and their weights."""
    draws = estimates._raw_draws
    return estimates._model.evaluate(t, draws.theta, draws.amplitudes), draws.weights


def pulled_in(estimates: Estimates, name: str) -> Array:
    """The draws of a parameter less their mean, as its sd sees them."""
    draws, weights = weighted_draws(estimates, name)
    offsets = np.clip(draws, *estimates[name].interval(1 - 2 * _TAIL)) - estimates[name].value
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

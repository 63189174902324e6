"""Values and error bars."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...checks import Array, finite_number
from ..posterior import Draws, Posterior
from .curves import UNDEFINED
from .drawn_signals import DrawnSignals
from .quantity import Quantity, with_other_names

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
    """A quantity's posterior median and standard deviation.

    Unless it is `determined`, only its `interval` is worth quoting.
    """

    value: float
    sd: float
    _values: Array
    _levels: Array
    determined: bool = True
    _solutions: int = 1
    _never: float = 0.0  # the probability that a crossing in it does not happen

    @property
    def note(self) -> str:
        """What must be said beside the number. Mostly nothing."""
        notes = [f"one of {self._solutions} solutions"] * (self._solutions > 1)
        if self._never > _TAIL:
            chance = "over 99.9%" if self._never > 1 - _TAIL else f"{100 * self._never:.3g}%"
            notes.append(f"may never cross within the domain ({chance}): beyond its end")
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
    if np.isinf([lo95, hi95]).any():  # a crossing that may never happen
        return Estimate(float(median), np.inf, values, levels, False, solutions)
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
    """Estimates by name, each worked out when it is first read. A formula is a key too.

    `posterior` may be that of one among several `solutions`.
    """

    def __init__(self, posterior: Posterior, solutions: int = 1) -> None:
        self._posterior, self._model, self.solutions = posterior, posterior.problem.model, solutions
        self._names = self._model.parameter_names + posterior.noise_names
        self._known: dict[str, Estimate] = {}
        self._drawn: dict[str, tuple[Array, Array]] = {}

    def __getitem__(self, name: str) -> Estimate:
        name = self._model.canonical(name)
        if name in self._names or not isinstance(name, str) or Quantity(name).is_name:
            if name not in self._known or name not in self._names:
                self._known[name] = summarise(*weighted_draws(self, name), self.solutions)
            return self._known[name]
        try:
            return self.of(name)
        except ValueError as error:
            raise KeyError(str(error)) from None

    def of(self, text: str) -> Estimate:
        """Of any quantity but a question."""
        if self._model.canonical(text) in self._names:
            return self[text]
        if text not in self._known:
            if (quantity := Quantity(text)).is_question:
                raise ValueError(
                    f"{text!r} is a question. Ask for its probability(...), or for the estimate "
                    f"of {quantity.subject!r}."
                )
            self._known[text] = self.summary(*self.drawn(quantity))
        return self._known[text]

    def drawn(self, quantity: Quantity) -> tuple[Array, Array]:
        """Its value for each draw, NaN where it has none, and where a crossing never happens."""
        if quantity.text not in self._drawn:
            problem, draws = self._posterior.problem, self._draws
            quantity.check(problem, self._posterior.noise_names)
            signals = DrawnSignals(problem, draws.theta, draws.amplitudes)
            with np.errstate(all="ignore"):
                values = quantity.of(self.named, signals)
            values = np.where(np.isinf(values) & ~signals.never, np.nan, values)
            self._drawn[quantity.text] = values, signals.never
        return self._drawn[quantity.text]

    def summary(self, values: Array, never: Array | float = 0.0) -> Estimate:
        """Of a value for each draw, of which only strays may be NaN."""
        weights, lost = self.weights, np.isnan(values)
        if weights[lost].sum() > UNDEFINED:
            worst = (weights * lost).argmax()
            example = ", ".join(f"{name} = {self.named[name][worst]:.4g}" for name in self)
            raise ValueError(
                f"The quantity has no finite real value for {weights[lost].sum():.0%} of the "
                f"posterior, as at {example}. Measure more, or rule such values out with a prior."
            )
        found = summarise(values[~lost], weights[~lost], self.solutions)
        return replace(found, _never=float(np.sum(weights * never)))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))

    @property
    def weights(self) -> Array:
        return self._draws.weights

    @cached_property
    def named(self) -> dict[str, Array]:
        """The draws by every name that a parameter has, fixed ones and the noise too."""
        with np.errstate(all="ignore"):
            named = self._model.named(self._draws.theta, self._draws.amplitudes)
            noise = self._draws.noise(self._posterior.noise)
        named |= {self._model.noise_name(name): values for name, values in noise.items()}
        for name in named.keys() & self._model.angles:
            centre = np.angle(np.exp(1j * np.nan_to_num(named[name])) @ self.weights)
            named[name] = (named[name] - centre + np.pi) % (2 * np.pi) - np.pi + centre
        return with_other_names(self._model, named)

    @cached_property
    def _draws(self) -> Draws:
        with np.errstate(all="ignore"):
            draws = self._posterior.draws(_DRAWS)
        alive = draws.weights > 0
        return Draws(*(x[..., alive] for x in vars(draws).values()))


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
    return estimates.named[name], estimates.weights

"""`priors` and `fixed`, for every parameter of every model."""

import copy
import inspect
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType

import numpy as np

from ..checks import Array, finite_number
from .base import Ranking, Scale, Separable, Term, by_name
from .priors import Distribution, Priors, frozen
from .sizes import Sizes

Fixed = Mapping[str, float]

MOST_SAMPLED = 24  # coordinates of θ, amplitudes with a prior among them
_CACHED = ("nonlinear", "linear", "parameter_names", "ordered", "_as_written")


class Shape(Separable):
    """A model as its author wrote it, seen through the user's `priors` and `fixed`.

    A subclass writes the methods that begin with an underscore, for all of its `_coordinates` and
    `_amplitudes`. Here a fixed parameter drops out, an amplitude with a prior joins θ, and the
    columns of both kinds of amplitude go to the part of the signal that has no free one.
    """

    _coordinates: tuple[str, ...] = ()
    _amplitudes: tuple[str, ...] = ()
    _names: tuple[str, ...] = ()
    _reciprocals: Mapping[str, str] = MappingProxyType({})  # both ways, as rate and tau
    _like_terms: tuple[tuple[str, ...], ...] = ()  # each one's parameters, its key first
    # Half a turn of such an angle only changes the sign of these amplitudes.
    _half_turns: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    _positive: tuple[str, ...] = ()
    _rescales = False  # the columns may be far from order one
    _sizes: Sizes | None = None

    def __init__(self, priors: Priors | None, fixed: Fixed | None, **arguments: object) -> None:
        self._given = by_name(priors, "priors"), by_name(fixed, "fixed")
        priors, fixed = self._for_each_term(*self._given)
        super().__init__(priors, **arguments)
        self.fixed = {
            self.canonical(name): finite_number(value, f"The fixed value of {name}")
            for name, value in fixed.items()
        }
        self._choose_coordinates({*self.priors, *self.fixed})
        self._check_given([self.canonical(name) for name in (*priors, *fixed)])

    def _choose_coordinates(self, given: Collection[str]) -> None:
        """Make each derived parameter in `given` a coordinate or an amplitude."""

    def _columns(self, t: Array, theta: Array) -> Sequence[Array]:
        raise NotImplementedError

    def _default_priors(self, scale: Scale) -> dict[str, Distribution]:
        return {}

    def _landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        return np.empty(0)

    def _features(self, theta: Array) -> Array:
        return np.empty(0)

    def _named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        names = (*self._coordinates, *self._amplitudes)
        return dict(zip(names, (*theta, *amplitudes), strict=True))

    def _unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        return values

    def _terms(self, t: Array, theta: Array, amplitudes: Array) -> dict[str, Array]:
        return {}

    @cached_property
    def nonlinear(self) -> tuple[str, ...]:  # type: ignore[override]
        free = (name for name in self._coordinates if name not in self.fixed)
        return (*free, *(name for name in self._amplitudes if name in self.priors))

    @cached_property
    def linear(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(x for x in self._amplitudes if x not in self.priors and x not in self.fixed)

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:  # type: ignore[override]
        settled = self._settled()
        return tuple(name for name in self._names if name not in settled)

    @cached_property
    def ordered(self) -> Ranking | None:  # type: ignore[override]
        if len(self._like_terms) < 2:
            return None
        terms, roles, settled = [], set(), self._settled()
        for key, *others in self._like_terms:
            inverted = key not in self._coordinates and key not in settled
            sampled = tuple(name for name in others if name in self.nonlinear)
            ranked = self._reciprocals[key] if inverted else settled.get(key, key)
            terms.append(Term(ranked, sampled, inverted))
            roles.add((inverted, *((settled.get(x), x in self.linear) for x in (key, *others))))
        return Ranking(tuple(terms), swappable=len(roles) == 1)

    @property
    def name(self) -> str:
        """With what is fixed, since rivals may differ in nothing else."""
        known = ", ".join(f"{name} = {value:g}" for name, value in self.fixed.items())
        return f"{super().name} with {known}" if known else super().name

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        columns = self._unscaled_columns(t, theta)
        if self._sizes is None:
            return columns
        sizes = self._sizes.at(self._free_columns, theta)
        scaled = [column / size for column, size in zip(columns, sizes, strict=False)]
        return [*scaled, *columns[len(sizes) :]]

    def default_priors(self, scale: Scale) -> dict[str, Distribution]:
        defaults = self._default_priors(scale)
        return {name: defaults[name] for name in self.nonlinear if name in defaults}

    def landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        return self._landmarks(self._whole_theta(theta), scale, measured)

    def features(self, theta: Array) -> Array:
        return self._features(self._whole_theta(theta))

    def scaled(self, scale: Scale, theta: Array) -> Separable:
        if not (self._rescales and self.linear):
            return self
        twin = copy.copy(self)
        twin._sizes = Sizes.of(self._free_columns, scale, theta)
        return twin

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        values = self._named(*self._whole(theta, amplitudes))
        for angle, flipped in self._half_turns.items():
            if angle in self.nonlinear:
                values |= self._upright(values, angle, flipped)
        return values

    def unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        return self._unnamed({**values, **self._settled()})

    def terms(self, t: Array, theta: Array, amplitudes: Array) -> dict[str, Array]:
        return self._terms(t, *self._whole(theta, amplitudes))

    def varied(self, **arguments: object) -> Separable | None:
        accepted = set(inspect.signature(type(self)).parameters) - {"priors", "fixed"}
        if not set(arguments) <= accepted:
            return None
        arguments = self.arguments | arguments
        plain = type(self)(priors=None, fixed=None, **arguments)
        priors, fixed = (
            {name: value for name, value in given.items() if plain._answers_to(name)}
            for given in self._carried_over(plain)
        )
        return type(self)(priors=priors, fixed=fixed, **arguments)

    def relaxed(self) -> Separable | None:
        priors = {name: p for name, p in self.priors.items() if name not in self._amplitudes}
        if len(priors) == len(self.priors):
            return None
        twin = self._afresh()
        twin.priors = priors
        return twin

    def _afresh(self) -> "Shape":
        """An unscaled copy that has yet to sort its parameters."""
        twin = copy.copy(self)
        for name in (*_CACHED, "_sizes"):
            vars(twin).pop(name, None)
        return twin

    def _carried_over(self, other: "Shape") -> tuple[Priors, Fixed]:
        """`priors` and `fixed` for another number of terms: a lone term becomes the first."""
        numbered = {name: alias for alias, name in self.aliases.items()}
        priors, fixed = (
            {numbered.get(name, name): value for name, value in given.items()}
            for given in self._given
        )
        return priors, fixed

    def _answers_to(self, name: str) -> bool:
        return self.canonical(name) in self._names or f"{name}1" in self._names

    def _for_each_term(self, priors: Priors, fixed: Fixed) -> tuple[Priors, Fixed]:
        """A name without its number holds for every term that has no entry of its own."""
        if len(self._like_terms) < 2:
            return priors, fixed
        own = {*priors, *fixed}
        own |= {self._reciprocals[name] for name in own if name in self._reciprocals}
        spread: list[dict[str, Distribution]] = []
        for given in (priors, fixed):
            stems = [name for name in given if f"{name}1" in self._names]
            each = {f"{x}{i + 1}": given[x] for x in stems for i in range(len(self._like_terms))}
            each = {name: value for name, value in each.items() if name not in own}
            spread.append(each | {x: value for x, value in given.items() if x not in stems})
        return spread[0], spread[1]

    def _check_given(self, given: list[str]) -> None:
        for name in given:
            if name not in self._coordinates and name not in self._names:
                raise ValueError(
                    f"{self.name} has no parameter {name!r}. It has {', '.join(self._names)}."
                )
            twin = self._reciprocals.get(name)
            if given.count(name) > 1 or twin in given:
                both = f"{name} and {twin}, which is 1/{name}" if twin in given else f"{name} twice"
                raise ValueError(f"{self.name} was given {both}. Keep one prior or fixed value.")
            if name in self._positive and self.fixed.get(name, 1) <= 0:
                raise ValueError(f"{name} must be positive, not {self.fixed[name]:g}.")
        if len(self.priors) > MOST_SAMPLED:
            raise ValueError(
                f"{self.name} has {len(self.priors)} priors, and the limit is {MOST_SAMPLED}. "
                "Amplitudes need none."
            )
        if self.fixed and not self.parameter_names:
            raise ValueError(f"Every parameter of {self.name} is fixed. Leave one to measure.")

    def _settled(self) -> Mapping[str, float]:
        twins = {x: self._reciprocals[x] for x in self.fixed if x in self._reciprocals}
        inverses = {y: 1 / self.fixed[x] if self.fixed[x] else np.inf for x, y in twins.items()}
        return {**self.fixed, **inverses}

    @cached_property
    def _as_written(self) -> bool:
        return self.nonlinear == self._coordinates and self.linear == self._amplitudes

    def _unscaled_columns(self, t: Array, theta: Array) -> Sequence[Array]:
        if self._as_written:
            return self._columns(t, theta)
        columns = self._columns(t, self._whole_theta(theta))
        known = {**self.fixed, **dict(zip(self.nonlinear, theta, strict=True))}
        free, rest = [], list(columns[len(self._amplitudes) :])
        with np.errstate(invalid="ignore", over="ignore"):
            for name, column in zip(self._amplitudes, columns, strict=False):
                if name in known:
                    rest.append(known[name] * column)
                else:
                    free.append(column)
            return [*free, sum(rest[1:], rest[0])] if rest else free

    def _free_columns(self, t: Array, theta: Array) -> Sequence[Array]:
        return self._unscaled_columns(t, theta)[: len(self.linear)]

    def _whole_theta(self, theta: Array) -> Array:
        if self._as_written:
            return theta
        values = dict(zip(self.nonlinear, theta, strict=True))
        return self._stacked(self._coordinates, values, theta.shape[1:])

    def _whole(self, theta: Array, amplitudes: Array) -> tuple[Array, Array]:
        """Every coordinate and amplitude as written, in the user's units."""
        if self._sizes is not None:
            sizes = self._sizes.at(self._free_columns, theta if theta.ndim > 1 else theta[:, None])
            amplitudes = amplitudes / (sizes if amplitudes.ndim > 1 else sizes[:, 0])
        if self._as_written:
            return theta, amplitudes
        values = dict(zip((*self.nonlinear, *self.linear), (*theta, *amplitudes), strict=True))
        shape = np.broadcast_shapes(theta.shape[1:], amplitudes.shape[1:])
        return self._whole_theta(theta), self._stacked(self._amplitudes, values, shape)

    def _stacked(
        self, names: Sequence[str], values: Mapping[str, Array], shape: tuple[int, ...]
    ) -> Array:
        rows = np.empty((len(names), *shape))
        for i, name in enumerate(names):
            rows[i] = self.fixed[name] if name in self.fixed else values[name]
        return rows

    def _upright(
        self, values: Mapping[str, Array], angle: str, flipped: tuple[str, ...]
    ) -> dict[str, Array]:
        """Of two ways to write one signal, that with a positive amplitude, if the prior allows."""
        turned = values[angle]
        free = bool(flipped) and set(flipped) <= set(self.linear)
        flip = values[flipped[0]] < 0 if free else np.zeros(np.shape(turned), bool)
        if angle not in self.priors:
            turned = (turned + np.pi * flip + np.pi) % (2 * np.pi) - np.pi
        elif flip.any():
            prior = frozen(self.priors[angle])
            other = turned + np.where(turned < prior.median(), np.pi, -np.pi)
            flip = flip & (prior.pdf(other) >= prior.pdf(turned) / 2)
            turned = np.where(flip, other, turned)
        return {angle: turned} | {x: np.where(flip, -values[x], values[x]) for x in flipped}


def numbers(n: int) -> list[str]:
    """What follows the names of each of `n` like terms."""
    return [""] if n == 1 else [str(i + 1) for i in range(n)]

"""A model that wraps another."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from ...checks import Array
from ..base import Scale, Separable
from ..course import Course
from ..priors import Distribution

_KINDS: dict[str, type["Extended"]] = {}
_INHERITED = (
    "priors",
    "fixed",
    "aliases",
    "angles",
    "ordered",
    "smooth",
    "drifts",
    "rounding",
    "peaks",
    "settings",
    "is_complex",
    "counts_from",
    "hidden",
)


class Extended(Separable):
    """`base` with more parameters, which follow its own in θ and in the amplitudes.

    A subclass gives a `word`, by which a journal stores it. Its keyword `arguments` are stored
    too, so they must be plain data. An addition that runs along a setting names it by `axis`.
    """

    word: ClassVar[str]
    arguments: dict[str, Any]
    keeps_smooth = True
    goes_by_order = False  # it depends on when a reading was taken, and adds no term to draw
    addition: str  # how the name goes on, as in "with an offset"
    _order: Array | float = 0.0
    _course: Course | None = None

    def __init_subclass__(cls, word: str = "") -> None:
        cls.word, _KINDS[word] = word, cls

    def __init__(self, base: Separable, axis: int = 0, **arguments: Any) -> None:
        self.base, self.axis = base, axis
        self.arguments = arguments | ({"axis": axis} if axis else {})
        self.nonlinear, self.linear = base.nonlinear, base.linear
        self.parameter_names, self.dimensions = base.parameter_names, dict(base.dimensions)
        for name in _INHERITED:
            setattr(self, name, getattr(base, name))
        self.drifts |= self.goes_by_order
        self._own_priors: dict[str, Distribution] = {}

    def add(
        self, stem: str, dimension: tuple[int, int] = (0, 1), prior: Distribution = None
    ) -> str:
        """One more parameter, nonlinear if it has a `prior`. Returns the name that it gets."""
        name = self.unused(stem)
        if prior is None:
            self.linear = (*self.linear, name)
        else:
            self.nonlinear, self._own_priors[name] = (*self.nonlinear, name), prior
        self.parameter_names = (*self.parameter_names, name)
        self.dimensions = {**self.dimensions, name: dimension}
        return name

    def keep_origin(self, origin: Sequence[float]) -> None:
        """Count the settings from there for good, where this addition rules out a search for it."""
        if origin:
            self.counts_from, self.arguments["origin"] = tuple(origin), list(origin)

    def unused(self, stem: str) -> str:
        taken = {*self.parameter_names, *self.nonlinear, *self.linear, *self.aliases}
        taken |= set(self.fixed)
        names = (stem, *(f"{stem}_{i}" for i in range(2, len(taken) + 3)))
        return next(name for name in names if name not in taken)

    def add_constant(self, stem: str, dimension: tuple[int, int] = (0, 1)) -> list[Array]:
        """An amplitude for a constant, or two where the model is complex. Returns their columns."""
        parts = {"_real": 1.0, "_imag": 1j} if self.is_complex else {"": 1.0}
        for suffix in parts:
            self.add(stem + suffix, dimension)
        return [np.full((1, 1), value) for value in parts.values()]

    def added_columns(self, t: Array, theta: Array, columns: Sequence[Array]) -> Sequence[Array]:
        """For the added amplitudes. `columns` are those of the base."""
        return []

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        columns, m = self.base.columns(t, self.inner(theta)), len(self.base.linear)
        return [*columns[:m], *self.added_columns(t, theta, columns), *columns[m:]]

    def at(self, order: Array | float, course: Course | None = None) -> Separable:
        if not self.drifts:
            return self
        twin = self.around(self.base.at(order, course))
        twin._order, twin._course = order, course
        return twin

    def inner(self, theta: Array) -> Array:
        return theta[: len(self.base.nonlinear)]

    def default_priors(self, scale: Scale) -> dict[str, Distribution]:
        return self.base.default_priors(scale) | self._own_priors

    def landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        return self.base.landmarks(self.inner(theta), scale, measured)

    def features(self, theta: Array) -> Array:
        return self.base.features(self.inner(theta))

    def scaled(self, scale: Scale, theta: Array) -> Separable:
        twin = self.around(self.base.scaled(scale, self.inner(theta)))
        twin.smooth = twin.base.smooth and self.keeps_smooth  # a function knows only once scaled
        twin.rounding = twin.base.rounding
        return twin

    def around(self, base: Separable) -> "Extended":
        twin = copy.copy(self)
        twin.base = base
        return twin

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        d, m = len(self.base.nonlinear), len(self.base.linear)
        added = zip(
            (*self.nonlinear[d:], *self.linear[m:]), (*theta[d:], *amplitudes[m:]), strict=True
        )
        return self.base.named(theta[:d], amplitudes[:m]) | dict(added)

    def unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        return {**values, **self.base.unnamed(values)}

    def terms(self, t: Array, theta: Array, amplitudes: Array) -> dict[str, Array]:
        own = self.inner(theta), amplitudes[: len(self.base.linear)]
        return self.base.terms(t, *own) if self.goes_by_order else {}

    def fraction(self, theta: Array, amplitudes: Array, lo: Array, hi: Array) -> Array:
        if not self.hidden and self.addition:  # a stretch or a copy is no part of the base's lines
            return super().fraction(theta, amplitudes, lo, hi)
        return self.base.fraction(self.inner(theta), amplitudes[: len(self.base.linear)], lo, hi)

    def has(self, word: str) -> bool:
        """Whether this addition was made, here or further in."""
        return self.word == word or (isinstance(self.base, Extended) and self.base.has(word))

    @property
    def core(self) -> Separable:
        return self.base.core

    @property
    def name(self) -> str:
        return f"{self.base.name} {self.addition}".rstrip()

    @property
    def formula(self) -> str:  # type: ignore[override]
        inner = self.base.formula
        return f"{inner}, {self.addition}" if inner and self.addition else inner

    def stored(self, describe: Callable[[Separable], dict[str, Any]]) -> dict[str, Any]:
        own = {"kind": "Extended", "addition": self.word, "arguments": self.arguments}
        return own | {"base": describe(self.base)}


def rebuilt(
    description: Mapping[str, Any], rebuild: Callable[[Mapping[str, Any]], Separable]
) -> Separable:
    try:
        kind = _KINDS[description["addition"]]
        return kind(rebuild(description["base"]), **description["arguments"])
    except (KeyError, TypeError, IndexError) as error:
        raise ValueError(f"The stored model {dict(description)} cannot be read.") from error

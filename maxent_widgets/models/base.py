"""What every model tells the rest of the package."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..checks import Array, finite_array, finite_number, whole_number
from ..formatting import product_unit
from .course import Course
from .priors import Distribution, Priors, checked_prior

RESERVED = {
    "sigma_relative": "the noise that grows with the signal",
    "drift_zero": "a drift of the zero",
    "drift_gain": "a drift of the gain",
    "model": "the goal of telling rivals apart",
}
_PURE_NUMBERS = ("sigma_relative", "drift_gain")
_OF_NOISE = ("sigma", "sigma_slow", "memory", "sigma_t")
_SAME = 1e-9  # relative: a fixed value, given again


@dataclass(frozen=True)
class Scale:
    """What is known of the settings before any reading: all that default priors may use."""

    start: tuple[float, float]
    limits: tuple[float, float]
    spacing: float | None = None

    @property
    def span(self) -> float:
        return self.start[1] - self.start[0]

    @property
    def ends(self) -> tuple[float, float]:
        """The domain's, or the start range's where the domain is open."""
        lo, hi = np.where(np.isfinite(self.limits), self.limits, self.start)
        return float(lo), float(hi)

    def across_start(self, count: int) -> Array:
        """Settings that cover the start range, as the `t` of `columns`."""
        return np.linspace(*self.start, count)[:, None]


class Term(NamedTuple):
    """One of a model's like terms, by the names of its coordinates in θ.

    It is ranked by `key`, or by 1/key if `inverted`. A key that is known is a number.
    """

    key: str | float
    others: tuple[str, ...] = ()
    inverted: bool = False


class Ranking(NamedTuple):
    """Terms that must ascend. They are `swappable` if trading places leaves the signal alone."""

    terms: tuple[Term, ...]
    swappable: bool = True


class Separable(ABC):
    """A signal that is linear in its amplitudes and nonlinear in θ.

    `theta` is always an array whose first axis follows `nonlinear`, and `amplitudes` one whose
    first axis follows `linear`. The `t` of `columns` has a column for each of the `settings`.
    """

    nonlinear: tuple[str, ...] = ()
    linear: tuple[str, ...] = ()
    parameter_names: tuple[str, ...] = ()
    aliases: Mapping[str, str] = MappingProxyType({})
    # Each parameter's unit as powers of the units of (t, s); the default is that of a reading.
    dimensions: Mapping[str, tuple[int, int]] = MappingProxyType({})
    angles: tuple[str, ...] = ()
    settings: tuple[str, ...] = ("t",)
    fixed: Mapping[str, float] = MappingProxyType({})
    formula = ""  # one line of plain text, where it is known
    peaks: tuple[tuple[str, str], ...] = ()  # the names of each one's centre and width
    ordered: Ranking | None = None  # keeps like terms from swapping names
    is_complex = False
    smooth = False  # every column varies slowly with log t, so the posterior has few modes
    rounding = 0.0  # of the columns, relative, where it is coarser than that of doubles
    drifts = False  # the columns depend on when a reading was taken; see `at`
    hidden: tuple[str, ...] = ()  # the first coordinates, which only carry a spectrum's shape
    counts_from: tuple[float, ...] = ()  # an origin of the settings that no reading may move

    def __init__(self, priors: Priors | None = None, **arguments: object) -> None:
        self.arguments = arguments
        self.priors = self._checked_priors({} if priors is None else priors)

    @abstractmethod
    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        """G_j(t; θ) for each amplitude. Each broadcasts against `t` and a row of `theta`.

        One more column, if there is one, is the part of the signal that has no free amplitude.
        """

    def at(self, order: Array | float, course: Course | None = None) -> "Separable":
        """The model for readings at these places of a `course`, a column that goes with `t`."""
        return self

    def varied(self, **arguments: object) -> "Separable | None":
        """The same kind of model with other arguments, or None if it has no such argument."""
        return None

    def relaxed(self) -> "Separable | None":
        """The model without the priors on its amplitudes, if it has any: it is easier to search."""
        return None

    def default_priors(self, scale: Scale) -> dict[str, Distribution]:
        return {}

    def landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        """Settings that resolve every feature of the signals with these θ, shape (d, n)."""
        return np.empty(0)

    def features(self, theta: Array) -> Array:
        """Settings that a plot should include to show the signal with this one θ."""
        return np.empty(0)

    def scaled(self, scale: Scale, theta: Array) -> "Separable":
        """The same model with columns of order one over the start range, for typical θ."""
        return self

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        """Every parameter, derived ones too."""
        names = (*self.nonlinear, *self.linear)
        return dict(zip(names, (*theta, *amplitudes), strict=True))

    def unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        """The inverse of `named`: values for at least `nonlinear` and `linear`."""
        return values

    def terms(self, t: Array, theta: Array, amplitudes: Array) -> dict[str, Array]:
        """The separate parts of the signal, where there are any worth drawing."""
        return {}

    def fraction(self, theta: Array, amplitudes: Array, lo: Array, hi: Array) -> Array:
        """(n,): the share of the signal with relaxation times from `lo` to `hi`."""
        raise ValueError(
            f"fraction(lo, hi) is for models.RelaxationSpectrum and Exponential, not {self.name}."
        )

    @property
    def name(self) -> str:
        shown = [
            f"{key}=True" if value is True else repr(value)
            for key, value in self.arguments.items()
            if value is not False
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def __repr__(self) -> str:
        return self.name

    @property
    def core(self) -> "Separable":
        """The model without any addition."""
        return self

    def canonical(self, name: str) -> str:
        return self.aliases.get(name, name)

    def noise_name(self, usual: str = "sigma") -> str:
        """What a measure of the noise is called: sigma_noise, where the model has a sigma."""
        while usual in self.parameter_names or usual in self.fixed:
            usual = "{}_noise{}{}".format(*usual.partition("_"))
        return usual

    def unit(self, name: str, t_unit: str, s_unit: str) -> str:
        """The unit of a parameter, or "" where it has none or it is not known."""
        name = self.canonical(name)
        if name in self.angles:
            return "rad"
        if name in _PURE_NUMBERS:
            return ""
        if name not in self.parameter_names and name not in self.fixed:
            if name.removesuffix("_step") not in self.parameter_names:
                name = re.sub("(_noise)+", "", name, count=1)  # see `noise_name`
            if name.endswith("_step"):
                return self.unit(name.removesuffix("_step"), t_unit, s_unit)
            if name.partition("_")[0] == "memory":
                return "readings"
            if name.removeprefix("sigma_") in (self.settings if len(self.settings) > 1 else "t"):
                return t_unit
        t_power, s_power = self.dimensions.get(name, (0, 1))
        if t_power and not t_unit:
            return ""
        return product_unit((s_unit, s_power), (t_unit, t_power))

    def split(self, parameters: Mapping[str, float]) -> tuple[Array, Array]:
        """θ and the amplitudes from parameters by name. `sigma` and its like are passed over."""
        if not isinstance(parameters, Mapping):
            raise TypeError(f"parameters must map names to numbers, not {parameters!r}.")
        known = ", ".join(self.parameter_names)
        values, settled = {}, self._settled()
        for name, value in parameters.items():
            own = self.canonical(name)
            if own in self.parameter_names:
                values[own] = finite_number(value, name)
            elif own in settled:
                if abs(finite_number(value, name) - settled[own]) > _SAME * abs(settled[own]):
                    raise ValueError(
                        f"{self.name} has {name} fixed at {settled[own]:g}, not {value:g}."
                    )
            elif name.removesuffix("_step") in self.parameter_names:
                continue
            elif name not in (*RESERVED, *_OF_NOISE, self.noise_name()) or name == "model":
                raise ValueError(f"{self.name} has no parameter {name!r}. It has {known}.")
        try:
            plain = self.unnamed(values)
            return (
                np.array([plain[name] for name in self.nonlinear], dtype=float),
                np.array([plain[name] for name in self.linear], dtype=float),
            )
        except KeyError as missing:
            raise ValueError(f"{self.name} needs a value for {missing}. It has {known}.") from None

    def evaluate(self, t: Array, theta: Array, amplitudes: Array) -> Array:
        shape = np.broadcast_shapes((len(t), 1), amplitudes.shape[1:])
        return combined(self.columns(t, theta), amplitudes, shape)

    def signal(self, t: object, parameters: Mapping[str, float]) -> Array:
        """The noise-free signal at the settings `t`."""
        theta, amplitudes = self.split(parameters)
        if len(self.settings) == 1:
            each = [finite_array(t, "t")]
        elif isinstance(t, Mapping) and set(t) == set(self.settings):
            each = list(np.broadcast_arrays(*(finite_array(t[x], x) for x in self.settings)))
        else:
            raise ValueError(f"t must be a dict with the settings {', '.join(self.settings)}.")
        rows = np.column_stack([values.ravel() for values in each])
        return self.evaluate(rows, theta[:, None], amplitudes[:, None]).reshape(each[0].shape)

    def _settled(self) -> Mapping[str, float]:
        """The fixed parameters, and those that follow from them alone."""
        return self.fixed

    def _checked_priors(self, priors: Priors) -> dict[str, Distribution]:
        return {
            self.canonical(name): checked_prior(prior, name)
            for name, prior in by_name(priors, "priors").items()
        }


def by_name(values: object, argument: str) -> dict[str, Distribution]:
    """A copy of the argument `priors` or `fixed`."""
    if values is None:
        return {}
    if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
        what = "numbers" if argument == "fixed" else "distributions or to pairs (lo, hi)"
        raise TypeError(f"{argument} must map names to {what}, not {values!r}.")
    return dict(values)


def combined(columns: Sequence[Array], amplitudes: Array, shape: tuple[int, ...]) -> Array:
    """Σ amplitude·column, and the column that has no amplitude."""
    total = np.zeros(shape, np.result_type(float, *columns))
    with np.errstate(invalid="ignore", over="ignore"):
        for j, column in enumerate(columns):
            total += amplitudes[j] * column if j < len(amplitudes) else column
    return total


def size(value: object, name: str, least: int, most: int) -> int:
    number = whole_number(value, name, least)
    if number > most:
        raise ValueError(f"{name} can be at most {most:,}, not {number:,}.")
    return number


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)

"""The sd of a reading as a formula in the noise-free signal and the settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..checks import Array
from .expression import Expression

_TRIED = np.array([[0.3], [1.0], [7.0], [200.0]])  # signals and settings
_TELLING = np.array([-1, 1e-12, 1e-6, 0.01, 0.3, 7, 1e3, 1e9])


def names_in(noise: object) -> tuple[str, ...]:
    """The variables of a noise formula. Anything else, or a faulty one, has none."""
    try:
        return Expression(noise).names if isinstance(noise, str) else ()
    except ValueError:
        return ()


@dataclass(frozen=True)
class NoiseFunction:
    """A user's function of the signal. A journal stores no code, so it knows one by its `values`
    at a few signals, and the `function` is missing until it is given again."""

    values: str
    function: Callable[[Array], Any] | None = field(default=None, compare=False)

    @classmethod
    def of(cls, function: Callable[[Array], Any]) -> "NoiseFunction":
        if isinstance(function, cls):
            return function
        return cls(" ".join(f"{sd:.6g}" for sd in _called(function, _TELLING)), function)

    def __call__(self, signal: Array) -> Array:
        if self.function is None:
            raise ValueError(
                "The noise is a function of your own, which a journal cannot store. "
                "Pass the same one again, as noise=."
            )
        return _called(self.function, signal)

    def __repr__(self) -> str:
        return "a function of the signal"


Noise = str | float | NoiseFunction  # the argument `noise`, once it has been checked


class NoiseFormula:
    """Text in `s`, a factor `sigma` and the `settings`, or a function of the signal alone.

    A setting keeps its name, be that s or sigma.
    """

    def __init__(self, argument: str | NoiseFunction, settings: Sequence[str]) -> None:
        self.argument, self._settings = argument, tuple(settings)
        self._text = Expression(argument) if isinstance(argument, str) else None
        names = ("s",) if self._text is None else self._text.names
        self.settings_used = tuple(name for name in settings if self._text and name in names)
        own = [name for name in names if name not in self.settings_used]
        if unknown := [name for name in own if name not in ("s", "sigma")]:
            raise ValueError(
                f"The noise formula {argument!r} has the unknown name {unknown[0]!r}. It may use "
                f"the signal s, a factor sigma, and the settings in domain: {', '.join(settings)}."
            )
        self.uses_signal, self.has_sigma = "s" in own, "sigma" in own
        once, twice = (self._value(_TRIED, _TRIED * np.ones(len(settings)), x) for x in (1, 2))
        if self.has_sigma and not np.allclose(twice, 2 * once, 1e-9, 0, equal_nan=True):
            raise ValueError(
                f"In the noise formula {argument!r}, sigma must multiply the whole, as in "
                "'sigma*sqrt(1 + s^2)'. For a floor and a share that are both unknown, use "
                "noise='proportional'."
            )

    def sd(self, signal: Array, settings: Array) -> Array:
        """For signals (T, n) at the settings (T, k), with sigma = 1.

        Where a negative signal has none, as under a root, it has that of 0.
        """
        sd = self._value(signal, settings)
        if self.uses_signal and np.isnan(sd).any():
            sd = np.where(np.isnan(sd), self._value(np.maximum(signal, 0), settings), sd)
        return np.abs(sd)

    def check(self, settings: Array) -> None:
        """Refuse settings (T, k) at which no signal has a noise that is positive and finite."""
        sd = self.sd(_TRIED.T * np.ones((len(settings), 1)), settings)
        for point in settings[~((sd > 0) & (sd < np.inf)).any(axis=1)]:
            where = ", ".join(f"{x} = {y:g}" for x, y in zip(self._settings, point, strict=True))
            raise ValueError(
                f"The noise, {self.argument!r}, is not a positive, finite number at {where}. "
                "Mend it, or leave that setting out of the domain."
            )

    def _value(self, signal: Array, settings: Array, sigma: float = 1.0) -> Array:
        if self._text is not None:
            given = dict(zip(self._settings, settings.T[:, :, None], strict=True))
            sd = self._text.evaluate({"s": signal, "sigma": sigma, **given})
        else:
            assert not isinstance(self.argument, str)
            sd = self.argument(signal)
        if np.iscomplexobj(sd):
            raise ValueError(f"The noise {self.argument!r} is complex, where an sd is due.")
        return sd * np.ones((len(settings), 1))


def _called(function: Any, signal: Array) -> Array:
    """With an array, or else with one number at a time, as `math` and `if` need."""
    with np.errstate(all="ignore"):
        try:
            return np.broadcast_to(np.asarray(function(signal.copy()), dtype=float), signal.shape)
        except Exception:  # met again below, if it is not about the kind of argument
            return np.vectorize(lambda s: _of_number(function, s), otypes=[float])(signal)


def _of_number(function: Any, s: float) -> float:
    try:
        return float(function(s))
    except (ArithmeticError, ValueError):  # how `math` says NaN
        return np.nan
    except Exception as error:
        raise ValueError(
            "A noise function must take the noise-free signal alone and return its sd, but gave "
            f"{type(error).__name__}: {error}. For noise that depends on settings, give a formula."
        ) from error

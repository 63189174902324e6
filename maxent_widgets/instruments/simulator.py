"""A simulated sample."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..checks import Array, check_shots, finite_number, whole_number
from ..models.base import Separable
from ..models.extended.channels import with_any_channels
from ..models.layout import Layout, Setting, Value, by_names, layout_of
from ..models.noise_formula import NoiseFormula, NoiseFunction, names_in
from ..models.space import as_columns
from .reading import present_order

_ROUNDING = 1e-9  # a signal this far past 0, or a probability past 1, is taken to be on the edge

Sigma = float | Sequence[float] | Mapping[str, float] | str | Callable[[Any], Any] | None


class Simulator:
    """An instrument that returns a model's signal plus noise.

    Gaussian noise has the width `sigma`; with 0 or without it, readings are noise-free.
    `sigma_relative` adds that share of the signal to it, in quadrature. With `noise="poisson"` the
    signal is the expected count. With `noise="binomial"` it is the probability of a success, and a
    reading counts the successes among `shots`, which may name a setting.

    `sigma` may be a function of the signal, or a formula in the signal s and the settings, such as
    "0.05/sqrt(dwell)". Any other name in it is one more setting, but a factor sigma, which comes
    from `parameters`.

    Several settings are passed as keywords. With `channels`, or a complex model, a reading is a
    tuple, and `sigma` is one number or one for each channel. A real model then has amplitudes for
    each, such as A_I and A_Q.
    """

    def __init__(
        self,
        model: Separable,
        parameters: Mapping[str, float],
        *,
        sigma: Sigma = None,
        sigma_relative: float | None = None,
        noise: str = "gaussian",
        shots: int | str | None = None,
        seed: int | None = None,
        channels: Sequence[str] | None = None,
    ) -> None:
        if not isinstance(model, Separable):
            raise TypeError(f"model must be a model such as models.Exponential(), not {model!r}.")
        if noise not in ("gaussian", "poisson", "binomial"):
            raise ValueError(
                f"noise must be 'gaussian', 'poisson' or 'binomial', not {noise!r}. For Gaussian "
                "noise that grows with the signal, give sigma_relative."
            )
        if noise == "binomial" and shots is None:
            raise ValueError("noise='binomial' needs shots, the number of trials in each reading.")
        if noise != "binomial" and shots is not None:
            raise ValueError("shots goes with noise='binomial'. Give both, or leave shots out.")
        self.shots, own = check_shots(shots), layout_of(model, channels)
        self.channels, self._model = own.channels, with_any_channels(model, own.channels)
        named = [x for x in names_in(sigma) if x not in ("s", "sigma", *model.parameter_names)]
        self._layout = own.with_extras([self.shots] if isinstance(self.shots, str) else named)
        self.settings, self._formula = self._layout.settings, None
        if noise == "gaussian" and (isinstance(sigma, str) or callable(sigma)):
            law = sigma if isinstance(sigma, str) else NoiseFunction.of(sigma)
            self.sigma, self._formula = sigma, NoiseFormula(law, self.settings)
            self._factor = self._factor_in(parameters) if self._formula.has_sigma else 1.0
        else:
            self._factor = self.sigma = _width(self._layout, sigma, "sigma", noise)
        self.sigma_relative = _width(self._layout, sigma_relative, "sigma_relative", noise)
        theta, amplitudes = self._model.split(parameters)
        self._theta, self._amplitudes = theta[:, None], amplitudes[:, None]
        self.model, self.parameters, self.noise = model, dict(parameters), noise
        self._random = np.random.default_rng(None if seed is None else whole_number(seed, "seed"))

    def __call__(self, /, *t: Setting, **settings: float) -> Value:
        point = self._point(t, settings)
        where = as_columns(self._layout.array([point]))
        rows = self._layout.rows(where[:, : len(self.model.settings)])
        mean = self._model.evaluate(rows, self._theta, self._amplitudes)[:, 0]
        values = np.asarray(self._drawn(mean, where), dtype=float).tolist()
        if order := present_order.get():
            order.simulated = True
        return tuple(values) if self.channels else values[0]

    def sd(self, signal: Array, settings: Array) -> Array:
        """Of the Gaussian noise on the signals (T, channels) at the settings (T, k)."""
        shape = 1.0 if self._formula is None else self._formula.sd(signal, settings)
        floor = np.multiply(self._factor or 0, shape)
        return np.hypot(floor, np.multiply(self.sigma_relative or 0, signal))

    def _factor_in(self, parameters: Mapping[str, float]) -> Value:
        names = [self._model.noise_name(f"sigma_{channel}") for channel in self.channels]
        if names and parameters.keys() >= set(names):
            return _width(self._layout, [parameters[name] for name in names], "sigma", "gaussian")
        if (name := self._model.noise_name()) not in parameters:
            raise ValueError(
                f"The noise {self.sigma!r} has the factor sigma. Write a number in its place, or "
                f"give {name!r} among the parameters."
            )
        return _width(self._layout, parameters[name], name, "gaussian")

    def _point(self, t: tuple[Setting, ...], settings: Mapping[str, float]) -> Setting:
        layout, names = self._layout, self._layout.settings
        if len(t) > len(names) or (t and settings) or not (t or settings):
            example = ", ".join(f"{name}=..." for name in names)
            raise TypeError(f"Call this simulator with its settings, as in sample({example}).")
        given: Any = settings or dict(zip(names, t, strict=False))
        if len(t) == 1 and isinstance(t[0], Mapping):
            given = t[0]
        if not layout.several and set(given) == {"t"}:
            given = {names[0]: given["t"]}
        each = zip(by_names(given, names, "The call", "setting"), names, strict=True)
        return layout.joined([finite_number(x, name) for x, name in each])

    def _drawn(self, mean: Array, point: Array) -> Any:
        def where() -> str:
            pairs = zip(self.settings, point[0], strict=True)
            return ", ".join(f"{name} = {x:g}" for name, x in pairs)

        if not np.isfinite(mean).all():
            raise ValueError(f"{self.model.name} has no finite value at {where()}.")
        if self.noise == "gaussian":
            width = self.sd(mean[None], point)[0]
            if not np.isfinite(width).all():
                raise ValueError(f"The noise {self.sigma!r} has no finite value at {where()}.")
            return mean + width * self._random.standard_normal(len(mean))
        if self.shots is not None:
            worst = mean[np.abs(mean - 0.5).argmax()]
            if not -_ROUNDING <= worst <= 1 + _ROUNDING:
                raise ValueError(
                    f"The probability at {where()} is {worst:g}. With noise='binomial' the model "
                    "gives that of one success, from 0 to 1."
                )
            n = point[0, self.settings.index(self.shots)] if self.shots in self.settings else None
            if n is not None and (n < 1 or n % 1):
                raise ValueError(f"The shots must be a whole number from 1 up, not {n:.10g}.")
            return self._random.binomial(int(n or self.shots), np.clip(mean, 0, 1))
        if mean.min() < -_ROUNDING:
            raise ValueError(f"The expected count at {where()} is negative ({mean.min():g}).")
        return self._random.poisson(np.maximum(mean, 0))

    def __repr__(self) -> str:
        noise = f"sigma={self.sigma!r}" if self.noise == "gaussian" else f"noise={self.noise!r}"
        for name in ("sigma_relative", "shots"):
            noise += "" if getattr(self, name) is None else f", {name}={getattr(self, name)!r}"
        noise += f", channels={self.channels}" * bool(self.channels)
        return f"Simulator({self.model.name}, {self.parameters}, {noise})"


def _width(layout: Layout, value: object, name: str, noise: str) -> Value:
    if value is None:
        return None
    if noise != "gaussian":
        raise ValueError(f"{noise.title()} counts set their own noise, so leave {name} out.")
    width = layout.value(value, name, shared=True)
    if np.min(width) < 0:
        raise ValueError(f"{name} must not be negative, but is {np.min(width):g}.")
    return width

"""A simulated sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..checks import Array, finite_number, whole_number
from ..models.base import Separable
from ..models.extended.channels import with_any_channels
from ..models.layout import Layout, Setting, Value, by_names, layout_of
from ..models.space import as_columns
from .reading import present_order

_ROUNDING = 1e-9  # a signal this far past 0, or a probability past 1, is taken to be on the edge


class Simulator:
    """An instrument that returns a model's signal plus noise.

    Gaussian noise has the width `sigma`; with 0 or without it, readings are noise-free.
    `sigma_relative` adds that share of the signal to it, in quadrature. With `noise="poisson"` the
    signal is the expected count. With `noise="binomial"` it is the probability of a success, and a
    reading counts the successes among `shots`.

    Several settings are passed as keywords. With `channels`, or a complex model, a reading is a
    tuple, and `sigma` is one number or one for each channel. A real model then has amplitudes for
    each, such as A_I and A_Q.
    """

    def __init__(
        self,
        model: Separable,
        parameters: Mapping[str, float],
        *,
        sigma: float | Sequence[float] | Mapping[str, float] | None = None,
        sigma_relative: float | None = None,
        noise: str = "gaussian",
        shots: int | None = None,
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
        self.shots = None if shots is None else whole_number(shots, "shots", least=1)
        self._layout = layout_of(model, channels)
        self.channels, self._model = (
            self._layout.channels,
            with_any_channels(model, self._layout.channels),
        )
        self.sigma = _width(self._layout, sigma, "sigma", noise)
        self.sigma_relative = _width(self._layout, sigma_relative, "sigma_relative", noise)
        theta, amplitudes = self._model.split(parameters)
        self._theta, self._amplitudes = theta[:, None], amplitudes[:, None]
        self.model, self.parameters, self.noise = model, dict(parameters), noise
        self._random = np.random.default_rng(None if seed is None else whole_number(seed, "seed"))

    def __call__(self, /, *t: Setting, **settings: float) -> Value:
        point = self._point(t, settings)
        rows = as_columns(self._layout.rows(self._layout.array([point])))
        mean = self._model.evaluate(rows, self._theta, self._amplitudes)[:, 0]
        values = np.asarray(self._drawn(mean, point), dtype=float).tolist()
        if order := present_order.get():
            order.simulated = True
        return tuple(values) if self.channels else values[0]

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

    def _drawn(self, mean: Array, point: Setting) -> Any:
        def where() -> str:
            pairs = zip(self._layout.settings, self._layout.each(point, "t"), strict=True)
            return ", ".join(f"{name} = {x:g}" for name, x in pairs)

        if not np.isfinite(mean).all():
            raise ValueError(f"{self.model.name} has no finite value at {where()}.")
        if self.noise == "gaussian":
            width = np.hypot(self.sigma or 0, np.multiply(self.sigma_relative or 0, mean))
            return mean + width * self._random.standard_normal(len(mean))
        if self.shots is not None:
            worst = mean[np.abs(mean - 0.5).argmax()]
            if not -_ROUNDING <= worst <= 1 + _ROUNDING:
                raise ValueError(
                    f"The probability at {where()} is {worst:g}. With noise='binomial' the model "
                    "gives that of one success, from 0 to 1."
                )
            return self._random.binomial(self.shots, np.clip(mean, 0, 1))
        if mean.min() < -_ROUNDING:
            raise ValueError(f"The expected count at {where()} is negative ({mean.min():g}).")
        return self._random.poisson(np.maximum(mean, 0))

    def __repr__(self) -> str:
        noise = f"sigma={self.sigma}" if self.noise == "gaussian" else f"noise={self.noise!r}"
        for name in ("sigma_relative", "shots"):
            noise += "" if getattr(self, name) is None else f", {name}={getattr(self, name)}"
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

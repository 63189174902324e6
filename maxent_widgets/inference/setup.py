"""All that inference needs to know before the first reading."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ..checks import Array, positive_number
from ..models.base import Scale, Separable
from ..models.extended.drift import DRIFTS
from ..models.noise_formula import NoiseFormula, NoiseFunction, names_in
from ..models.priors import Distribution
from ..models.space import space
from .memory import NO_MEMORY, Memory
from .noise.binomial import BinomialNoise
from .noise.channels import by_channel
from .noise.fitted import Weigher
from .noise.gaussian import FormulaNoise, GaussianNoise
from .noise.jitter import with_jitter
from .noise.law import NoiseLaw
from .noise.poisson import PoissonNoise
from .noise.proportional import growing
from .noise.robust import without_spikes
from .noise.rounding import rounded
from .noise.slow import with_slow_part
from .problem import Problem
from .readings import Readings, Rows
from .tracking.coordinates import check_tracked
from .words import Words

# Squares of readings, and their ratios, must fit in a float.
_LARGEST, _SMALLEST = 1e60, 1e-60


NOISES = ("unknown", "robust", "proportional", "poisson", "binomial")


class InferenceSetup:
    """`axes` has a scale for each setting, and `places` counts those that the model can meet."""

    def __init__(
        self,
        model: Separable | Sequence[Separable],
        axes: tuple[Scale, ...],
        words: Words,
        *,
        noise: object = "unknown",
        seed: int = 0,
        shots: int | str | None = None,
        drift: str | None = None,
        resolution: float | None = None,
        memory: Memory = NO_MEMORY,
        places: float = np.inf,
    ) -> None:
        self.models, self.axes, self.words = model_tuple(model), axes, words
        self.layout, self.seed, self.places, self.memory = words.layout, seed, places, memory
        self.law = self._noise_law(check_noise(noise), shots)
        self.noise, self.shots = self.law.argument, shots
        self.drift, self.resolution = check_drift(drift), check_resolution(resolution)
        self.scale, self.start = space(axes, self.layout.width), axes[0].start
        if not all(_SMALLEST < axis.span < _LARGEST for axis in axes):
            raise ValueError(f"start must span between {_SMALLEST:g} and {_LARGEST:g}.")
        self.problems = tuple(map(self._problem, self.models))
        for problem in self.problems:
            check_tracked(problem)
        # One more than the simplest model needs: the last one shows the noise.
        self.startup_count = min(map(self.settings_needed, self.problems)) + 1
        # The user has said all that a posterior needs, so there is one before the first reading.
        self.is_informed = (
            self.law.known
            and all(
                not model.linear and set(model.nonlinear) <= model.priors.keys()
                for model in self.models
            )
            and drift is None
        )
        self.lock = threading.RLock()

    def but(self, **changes: Any) -> "InferenceSetup":
        """With another `model`, `noise`, `drift`, `resolution` or option of `Memory`."""
        names = ("axes", "words", "noise", "seed", "shots", "drift", "resolution", "places")
        same = {name: getattr(self, name) for name in names}
        options = {name: changes.pop(name) for name in Memory._fields if name in changes}
        same["memory"] = self.memory.but(**options)
        return InferenceSetup(changes.pop("model", self.models), **same | changes)

    @property
    def has_spectrum(self) -> bool:
        return any(model.hidden for model in self.models)

    @property
    def formula(self) -> NoiseFormula | None:
        return self.law.formula if isinstance(self.law, FormulaNoise) else None

    @property
    def unexplained(self) -> list[str]:
        """The settings that neither the model nor the noise uses."""
        used = (self.shots, *names_in(self.noise))
        return [name for name in self.layout.extra_names if name not in used]

    def settings_needed(self, problem: Problem) -> int:
        """For every parameter to be fixed. Channels that differ only in amplitudes save none."""
        if problem.given.is_complex:
            return -(-problem.parameter_count // 2)
        m = len(problem.model.linear)
        return problem.parameter_count - m + m // self.layout.width

    def _problem(self, model: Separable) -> Problem:
        layout = self.layout
        own = layout.own.settings
        if (layout.several or len(model.settings) > 1) and model.settings != own:
            raise ValueError(
                f"{model.name} has the settings {', '.join(model.settings)}, but the experiment "
                f"has {', '.join(own)}. All models need the same, in the same order."
            )
        if model.hidden and (layout.channels or self.memory.track):
            raise ValueError(
                f"{model.name} takes one number a reading, from a sample that does not change. "
                "Leave out channels and track; of a complex signal, give the phased real part."
            )
        if model.is_complex and not layout.channels:
            raise ValueError(f"{model.name} is complex, so it needs two channels.")
        return Problem(
            model,
            self.scale,
            self.law,
            self._weighers(),
            self.drift,
            (),
            layout.channels,
            self.memory,
        )

    def _weighers(self) -> tuple[Weigher, ...]:
        weighers: list[Weigher] = []
        if self.noise == "proportional":
            weighers.append(growing)
        if self.layout.channels and not self.law.known:
            weighers.append(partial(by_channel, self.layout.channels))
        for option in ("slow_noise", "jitter"):
            if self.law.counts and getattr(self.memory, option):
                raise ValueError(
                    f"{option}=True needs Gaussian noise, not noise={self.noise!r}. For large "
                    "counts, noise='sigma*sqrt(s)' will do."
                )
        if self.memory.jitter:
            weighers.append(partial(with_jitter, resolution=self.resolution or 0.0))
        if self.resolution is not None:
            if self.law.counts:
                raise ValueError("Counts are whole numbers already, so leave resolution out.")
            weighers.append(partial(rounded, self.resolution))
        if self.memory.slow_noise:
            weighers.append(partial(with_slow_part, self.layout.channels))
        # Last, since a flicker of the last digit or a loud channel must not pass for a spike.
        return (*weighers, without_spikes) if self.noise == "robust" else tuple(weighers)

    @property
    def priors(self) -> tuple[dict[str, Distribution], ...]:
        return tuple(dict(problem.prior.frozen) for problem in self.problems)

    def readings(
        self, t: Array, s: Any, sigma: Any = None, order: Array | float = 0.0, beyond: Any = None
    ) -> Readings:
        """Checked, and as rows. All but `t` and `order` have a number for each channel."""
        s, sigma, beyond = (
            x if x is None else np.array(x, float).ravel() for x in (s, sigma, beyond)
        )
        if len(s) and np.abs(s).max() > _LARGEST:
            raise ValueError(
                f"The reading {s[np.abs(s).argmax()]:g} is too large: the limit is {_LARGEST:g}."
            )
        if sigma is not None and not ((sigma > _SMALLEST) & (sigma < _LARGEST)).all():
            raise ValueError(f"sigma must be positive, between {_SMALLEST:g} and {_LARGEST:g}.")
        rows = Rows.at(np.array(t, float), self.layout.width, order)
        beyond = beyond if beyond is not None and beyond.any() else None
        recorded = Readings(rows.settings, rows.channel, rows.order, rows.width, s, sigma, beyond)
        self.law.check(recorded)
        return replace(recorded, s=s / self.law.trials(rows)) if self.shots else recorded

    def _noise_law(self, noise: Any, shots: int | str | None) -> NoiseLaw:
        layout = self.layout
        if noise == "binomial":
            if shots is None:
                raise ValueError(
                    "noise='binomial' needs shots=, the number of trials in a reading."
                )
            if not isinstance(shots, str):
                return BinomialNoise(shots)
            if shots not in layout.settings or not layout.several:
                raise ValueError(
                    f"shots={shots!r} names no setting. Give a number, or add it to the domain, as "
                    f"in domain={{'t': Domain(0, 10), {shots!r}: Domain(10, 1000)}}."
                )
            axis = layout.settings.index(shots)
            lo, hi = np.maximum(self.axes[axis].start, 1)
            return BinomialNoise(round((lo * hi) ** 0.5), axis)
        if shots is not None:
            raise ValueError(f"shots goes with noise='binomial', not with noise={noise!r}.")
        if noise == "poisson":
            return PoissonNoise()
        if isinstance(noise, float):
            return GaussianNoise(noise)
        if noise in NOISES:
            return GaussianNoise(name=noise)
        names = layout.settings if layout.several else self.models[0].settings
        formula = NoiseFormula(noise, names)
        formula.check(np.array(list(product(*(axis.ends for axis in self.axes)))))
        return FormulaNoise(formula)


def even_spacing(t: Array) -> float | None:
    """The step of the even grid that the settings lie on, if they do."""
    settings = np.unique(t)
    if len(settings) < 8:
        return None
    gaps = np.diff(settings)
    steps = gaps / np.median(gaps)
    # A stray setting or two do not lift the aliasing.
    return float(np.median(gaps)) if np.mean(np.abs(steps - np.rint(steps)) < 0.02) > 0.9 else None


def model_tuple(model: object) -> tuple[Separable, ...]:
    models = tuple(model) if isinstance(model, list | tuple) else (model,)
    if not models:
        raise ValueError("The list of models is empty.")
    for one in models:
        if not isinstance(one, Separable):
            raise TypeError(f"model must be a model such as models.Exponential(), not {one!r}.")
    return models


def check_noise(noise: Any) -> Any:
    """A formula is checked once its settings are known."""
    if not isinstance(noise, str):
        return NoiseFunction.of(noise) if callable(noise) else positive_number(noise, "noise")
    if noise not in (*NOISES, "s", "sigma") and names_in(noise) == (noise.strip(),):
        raise ValueError(
            f"noise must be {', '.join(map(repr, NOISES))}, a known sigma or a formula such as "
            f"'0.02*s', not {noise!r}."
        )
    return noise


def check_drift(drift: object) -> str | None:
    if drift is not None and (not isinstance(drift, str) or drift not in DRIFTS):
        raise ValueError(f"drift must be None, 'zero', 'gain' or 'both', not {drift!r}.")
    return drift


def check_resolution(resolution: object) -> float | None:
    if resolution is None:
        return None
    step = positive_number(resolution, "resolution")
    if not _SMALLEST < step < _LARGEST:
        raise ValueError(f"resolution must lie between {_SMALLEST:g} and {_LARGEST:g}.")
    return step

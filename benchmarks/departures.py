"""Simulated samples that break their model, each in one way."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import cases  # noqa: F401 (one thread)
import numpy as np
from numpy import cos, exp, pi
from scipy.optimize import brentq

from maxent_widgets import Domain, SequentialExperiment, models

Signal = Callable[[float, int], float]  # of the setting and the number of the reading


@dataclass(frozen=True)
class Kind:
    """A model, the parameter that is judged, and a sample that follows it."""

    name: str
    model: Any
    parameter: str
    truth: float
    signal: Callable[..., float]  # of the setting, and for a fault of the judged parameter too
    sigma: float | None  # None for counts
    options: dict[str, Any] = field(default_factory=lambda: {"start": (0, 2)})
    others: dict[str, float] = field(default_factory=dict)  # the truth of further parameters


@dataclass(frozen=True)
class Sample:
    kind: Kind
    name: str = "clean"
    cause: str | None = None
    signal: Signal | None = None
    distort: Callable[[float, float, np.random.Generator], float] | None = None  # of (s, signal)
    sigma: float | None = None
    fault: "Callable[[Apparatus, float], float] | None" = None  # the level, at a setting

    def experiment(self, seed: int, **options: Any) -> SequentialExperiment:
        return self.with_apparatus(seed, **options)[0]

    def with_apparatus(self, seed: int, **options: Any) -> "tuple[SequentialExperiment, Apparatus]":
        random, taken, kind = np.random.default_rng([seed, *self.kind.name.encode()]), [], self.kind

        (faults,) = random.spawn(1)  # so that a distorted sample has the noise of its clean twin

        apparatus = Apparatus(kind, faults, kind.truth)

        def instrument(t: float, **others: float) -> float:
            if self.fault:
                mean = apparatus.read(self.fault, t, others)
            else:
                mean = self.signal(t, len(taken)) if self.signal else kind.signal(t, **others)
            taken.append(t)
            if kind.sigma is None:
                return float(random.poisson(mean))
            s = mean + (self.sigma or kind.sigma) * random.standard_normal()
            return float(self.distort(s, mean, faults) if self.distort else s)

        options = kind.options | {"noise": "unknown" if kind.sigma else "poisson"} | options
        return SequentialExperiment(
            kind.model, instrument=instrument, seed=seed, **options
        ), apparatus


@dataclass
class Apparatus:
    """What a fault may remember. `truth` is the judged parameter now; `side` is the last move's."""

    kind: Kind
    random: np.random.Generator
    truth: float
    count: int = 0
    t: float | None = None
    side: float = 0.0
    level: float | None = None
    slow: float = 0.0
    others: dict[str, float] = field(default_factory=dict)

    def signal(self, t: float) -> float:
        return self.kind.signal(t, self.truth, **self.others)

    def read(self, fault: "Callable[[Apparatus, float], float]", t: float, others: dict) -> float:
        if self.t is not None and t != self.t:
            self.side = np.sign(t - self.t)
        self.t, self.others = t, others
        self.level = fault(self, t)
        self.count += 1
        return self.level


def lorentz(t: float, center: float = 5, width: float = 0.5) -> float:
    return 1 / (1 + ((t - center) / width) ** 2)


def gauss(t: float, center: float = 5, width: float = 0.5) -> float:
    return 2 ** -(((t - center) / width) ** 2)


def porous(t: float) -> float:
    return sum(exp(-(n**2) * t) / n**2 for n in (1, 2, 3))


def own_decay(t: Any, height: Any, lifetime: Any) -> Any:
    return height * np.exp(-t / lifetime)


TEN = {"domain": Domain(0, 10)}
DECAY = Kind(
    "Exponential",
    models.Exponential(),
    "rate",
    1,
    lambda t, x=1: exp(-x * t),
    0.02,
    others={"A": 1},
)
BASED = Kind(
    "With offset", models.Exponential(offset=True), "rate", 1, lambda t: exp(-t) + 0.3, 0.01
)
TWO = Kind("Two terms", models.Exponential(2), "rate1", 1, lambda t: exp(-t) + exp(-8 * t), 0.01)
COUNTS = Kind("Counts", models.Exponential(), "rate", 1, lambda t: 2000 * exp(-t), None)
SATURATION = Kind("Saturation", models.SaturationRecovery(), "T1", 1, lambda t: 1 - exp(-t), 0.02)
INVERSION = Kind("Inversion", models.InversionRecovery(), "T1", 1, lambda t: 1 - 2 * exp(-t), 0.02)
POROUS = Kind("Porous", models.Porous(3), "rate0", 1, porous, 0.02)
STRETCHED = Kind(
    "Stretched", models.StretchedExponential(), "tau", 1, lambda t: exp(-(t**0.7)), 0.01
)
RINGING = Kind(
    "DampedCosine", models.DampedCosine(priors={"frequency": (0.5, 4)}), "tau", 1.5,
    lambda t: exp(-t / 1.5) * cos(2 * pi * 1.7 * t), 0.02,
)  # fmt: skip
COSINE = Kind(
    "Cosine", models.Cosine(priors={"frequency": (0.2, 2)}), "frequency", 0.7,
    lambda t: cos(2 * pi * 0.7 * t), 0.03, {"domain": Domain(0, 4)},
)  # fmt: skip
LORENTZIAN = Kind("Lorentzian", models.Lorentzian(), "width", 0.5, lorentz, 0.015, TEN)
GAUSSIAN = Kind("Gaussian", models.Gaussian(), "width", 1, lambda t: gauss(t, 5, 1), 0.015, TEN)
LINE = Kind("Polynomial", models.Polynomial(1), "c1", 0.1, lambda t: 0.1 * t, 0.02, TEN)
ENZYME = Kind("MichaelisMenten", models.MichaelisMenten(), "K", 1, lambda t: t / (1 + t), 0.01, TEN)
HILL = Kind("Hill", models.Hill(), "K", 2, lambda t: t**2 / (4 + t**2), 0.01, TEN)
GROWTH = Kind("Growth", models.Growth(), "rate", 1, exp, 0.05, {"domain": Domain(0, 2)})
OWN = Kind(
    "A user's decay", models.Function(own_decay, {"lifetime": (1e-3, 1e3)}), "lifetime", 1,
    lambda t, x=1: exp(-t / x), 0.02, others={"height": 1},
)  # fmt: skip
PEAK = Kind(
    "Lorentzian, centre",
    models.Lorentzian(),
    "center",
    5,
    lorentz,
    0.015,
    TEN,
    {"A": 1, "width": 0.5},
)
MAP = Kind(
    "Two settings",
    models.Formula(
        "A*exp(-rate*t - D*b)", {"rate": (0.01, 100), "D": (0.01, 100)}, settings=("t", "b")
    ),
    "rate", 1, lambda t, x=1, b=0: exp(-x * t - 0.5 * b), 0.02,
    {"domain": {"t": Domain(0, 6), "b": Domain(0, 10)}}, {"A": 1, "D": 0.5},
)  # fmt: skip
KINDS = (DECAY, BASED, TWO, COUNTS, SATURATION, INVERSION, POROUS, STRETCHED, RINGING, COSINE)
KINDS += (LORENTZIAN, GAUSSIAN, LINE, ENZYME, HILL, GROWTH, OWN, MAP)


def plus(kind: Kind, name: str, cause: str, extra: Signal) -> Sample:
    return Sample(kind, name, cause, lambda t, i: kind.signal(t) + extra(t, i))


def instead(kind: Kind, name: str, cause: str, signal: Callable[[float], float]) -> Sample:
    return Sample(kind, name, cause, lambda t, i: signal(t))


def offset(kind: Kind, size: float, cause: str = "offset") -> Sample:
    return plus(kind, f"offset {size}", cause, lambda t, i: size)


def dead(kind: Kind) -> Sample:
    def signal(t: float) -> float:
        return kind.signal(t) * min(0.7 + 6 * t, 1)

    return instead(kind, "70% at t = 0, whole from 0.05", "dead time", signal)


def clipped(kind: Kind, level: float) -> Sample:
    return Sample(kind, f"clipped at {level}", "clipping", distort=lambda s, *_: min(s, level))


def spiky(s: float, mean: float, random: np.random.Generator) -> float:
    return s + (random.random() < 0.05) * random.choice([-1, 1]) * 0.02 * random.uniform(10, 20)


SPIKES = Sample(DECAY, "5% of spikes", "spikes", distort=spiky)
GROWING_NOISE = Sample(
    DECAY, "noise of 5% of the signal", "proportional noise",
    distort=lambda s, mean, random: s + 0.05 * mean * random.standard_normal(), sigma=0.002,
)  # fmt: skip
ROUNDED = Sample(DECAY, "rounded to 0.01", "rounding", None, lambda s, *_: round(s, 2), 0.001)
ZERO_DRIFT = plus(DECAY, "zero drifts by 0.002 a reading", "zero drift", lambda t, i: 0.002 * i)
GAIN_DRIFT = plus(
    DECAY, "gain drifts by 0.2% a reading", "gain drift", lambda t, i: 0.002 * i * exp(-t)
)
TERM, LINE2, BENT = "second term", "second line", "stretched decay"
BROKEN = (
    offset(DECAY, 0.04),
    offset(DECAY, 0.05),
    plus(DECAY, "0.25·exp(−6t)", TERM, lambda t, i: 0.25 * exp(-6 * t)),
    plus(DECAY, "0.3·exp(−t/6)", TERM, lambda t, i: 0.3 * exp(-t / 6)),
    instead(DECAY, "beta 0.75", BENT, lambda t: exp(-(t**0.75))),
    dead(DECAY),
    clipped(DECAY, 0.8),
    ZERO_DRIFT,
    GAIN_DRIFT,
    GROWING_NOISE,
    ROUNDED,
    plus(BASED, "0.3·exp(−8t)", TERM, lambda t, i: 0.3 * exp(-8 * t)),
    offset(TWO, 0.06),
    offset(COUNTS, 30),
    plus(SATURATION, "starts from 0.1", "incomplete saturation", lambda t, i: 0.1 * exp(-t)),
    clipped(SATURATION, 0.8),
    plus(INVERSION, "−0.5·exp(−8t)", TERM, lambda t, i: -0.5 * exp(-8 * t)),
    dead(INVERSION),
    offset(POROUS, 0.06),
    offset(STRETCHED, 0.06),
    instead(
        RINGING,
        "Gaussian envelope",
        "envelope",
        lambda t: exp(-((t / 1.5) ** 2)) * cos(2 * pi * 1.7 * t),
    ),
    plus(COSINE, "slope 0.05", "slope", lambda t, i: 0.05 * t),
    instead(LORENTZIAN, "a Gaussian", "line shape", gauss),
    plus(LORENTZIAN, "a shoulder", LINE2, lambda t, i: 0.3 * lorentz(t, 6.2)),
    instead(GAUSSIAN, "a Lorentzian", "line shape", lambda t: lorentz(t, 5, 1)),
    plus(LINE, "curved", "curvature", lambda t, i: 0.003 * t**2),
    offset(ENZYME, 0.04),
    instead(ENZYME, "cooperative", BENT, lambda t: t**1.4 / (1 + t**1.4)),
    plus(HILL, "zero drifts", "zero drift", lambda t, i: 0.001 * i),
    offset(GROWTH, 1.0),
    offset(OWN, 0.05),
    plus(OWN, "0.25·exp(−6t)", TERM, lambda t, i: 0.25 * exp(-6 * t)),
    instead(OWN, "beta 0.75", BENT, lambda t: exp(-(t**0.75))),
)
CLOSE_TERMS = tuple(
    plus(
        kind,
        f"{share} at {ratio} times the rate",
        TERM,
        lambda t, i, a=share, r=ratio: a * exp(-r * t),
    )
    for kind, share, ratio in ((DECAY, 0.3, 0.5), (DECAY, 0.5, 2), (DECAY, 0.9, 2), (OWN, 0.5, 0.5))
)


# An apparatus that remembers. Each fault gives the level at the setting t, for a `size`.
def lag(size: float, a: Apparatus, t: float) -> float:
    return a.signal(t) if a.level is None else (1 - size) * a.signal(t) + size * a.level


def backlash(size: float, a: Apparatus, t: float) -> float:
    return a.signal(t - size * a.side)


def jump(size: float, a: Apparatus, t: float) -> float:
    """Of the zero or the gain, and at reading 10 to 50, as the seed has it."""
    a.slow = a.slow or a.random.integers(10, 51) * a.random.choice([-1, 1])
    step = size * (a.count >= abs(a.slow))
    return a.signal(t) + step if a.slow > 0 else a.signal(t) * (1 + 1.5 * step)


def compression(size: float, a: Apparatus, t: float) -> float:
    """Like tanh or like a counter's dead time, as the seed has it. A signal of 1 loses `size`.

    The second would turn a Lorentzian into another Lorentzian, which no reading could show.
    """
    a.slow, f = a.slow or a.random.choice([-1, 1]), a.signal(t)
    if a.slow > 0 and a.kind is not PEAK:
        return f / (1 + f * size / (1 - size))
    limit = brentq(lambda x: x * np.tanh(1 / x) - (1 - size), 0.1, 100)
    return limit * np.tanh(f / limit)


def correlated_noise(size: float, a: Apparatus, t: float) -> float:
    """It keeps 90% from one reading to the next."""
    kept = 0.9 * bool(a.count)
    a.slow = kept * a.slow + size * (1 - kept**2) ** 0.5 * a.random.standard_normal()
    return a.signal(t) + a.slow


def jitter(size: float, a: Apparatus, t: float) -> float:
    return a.signal(t + size * a.random.standard_normal())


def wandering(size: float, a: Apparatus, t: float) -> float:
    a.truth += size * a.random.standard_normal()
    return a.signal(t)


def remembering(
    fault: Callable[..., float], decay: Kind, *sizes: float, sigma: float | None = None
) -> list[Sample]:
    """On a decay, which may be a user's, on a peak, and on a user's formula with two settings."""
    cause = fault.__name__.replace("_", " ")
    return [
        Sample(kind, f"{cause} {size}", cause, sigma=sigma, fault=partial(fault, size))
        for kind, size in zip((decay, PEAK, MAP), sizes, strict=True)
    ]


REMEMBERING = (
    *remembering(lag, OWN, 0.3, 0.05, 0.1),
    *remembering(backlash, DECAY, 0.05, 0.03, 0.06),
    *remembering(jump, OWN, 0.2, 0.05, 0.06),
    *remembering(compression, DECAY, 0.25, 0.25, 0.25, sigma=0.004),
    *remembering(correlated_noise, DECAY, 0.05, 0.04, 0.06),
    *remembering(jitter, OWN, 0.04, 0.02, 0.04, sigma=0.004),
    *remembering(wandering, DECAY, 0.04, 0.015, 0.05, sigma=0.008),
)
# These move a parameter by about 4 sd, and so are the hardest that must not pass unseen.
FAINT = (
    *remembering(lag, DECAY, 0.08, 0.05, 0.08),
    *remembering(jump, DECAY, 0.03, 0.025, 0.03),
    *remembering(compression, DECAY, 0.1, 0.1, 0.1),
    *remembering(correlated_noise, DECAY, 0.025, 0.02, 0.025),
    *remembering(wandering, DECAY, 0.012, 0.003, 0.015),
)

"""Each model with a signal written anew here, for settings from 0 to 4 and signals of order one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maxent_widgets import models

END = 4.0


class Kind(NamedTuple):
    """How a parameter follows the units, and the zeros, of the setting and the reading."""

    t_power: int = 0
    s_power: int = 0
    follows: str = ""
    by_channel: bool = False


PURE, RATE, TIME, PLACE = Kind(), Kind(-1), Kind(1), Kind(1, 0, "t")
SIZE, LEVEL, RATIO = Kind(0, 1, "", True), Kind(0, 1, "s", True), Kind(by_channel=True)


@dataclass(frozen=True)
class Family:
    name: str
    model: Callable  # of `priors`
    signal: Callable
    parameters: dict[str, tuple[float, Kind]]  # the first is the one of most interest
    ranges: dict[str, tuple[float, float]] | None = None  # priors that it cannot do without
    settles: bool = True  # so that it needs no end to its domain
    shifts: bool = False  # a shift of t changes no parameter but a place
    positive: bool = True
    several: bool = False
    sigma: float = 0.01


def decay(t, A, rate, offset=0):
    return A * np.exp(-rate * t) + offset


def fringes(t, A, frequency, phase, offset, tau=np.inf):
    return A * np.exp(-t / tau) * np.cos(2 * np.pi * frequency * t + phase) + offset


def lorentzian(t, A, center, width, offset):
    return A / (1 + ((t - center) / width) ** 2) + offset


def melting(t, low, high, Tm, width):
    return low + (high - low) * (1 + np.tanh((t - Tm) / (2 * width))) / 2


def tuned(t, c, A, center, slope, width, offset):
    return lorentzian(t, A, center + slope * c, width, offset)


DECAY = {"rate": (1.1, RATE), "A": (0.7, SIZE)}
FRINGES = {
    "frequency": (0.6, RATE),
    "A": (0.3, SIZE),
    "phase": (0.5, RATIO),
    "offset": (0.5, LEVEL),
}
LINE = {"width": (0.5, TIME), "center": (1.8, PLACE), "A": (-0.5, SIZE), "offset": (0.8, LEVEL)}
LINE_RANGES = {"center": (0, END), "width": (0.1, 3)}

FAMILIES = (
    Family("decay", models.Exponential, decay, DECAY, shifts=True),
    Family(
        "decay to an offset",
        lambda priors: models.Exponential(offset=True, priors=priors),
        decay,
        DECAY | {"offset": (0.15, LEVEL)},
        shifts=True,
    ),
    Family("Lorentzian", models.Lorentzian, lorentzian, LINE, shifts=True),
    Family(
        "inversion recovery",
        models.InversionRecovery,
        lambda t, M0, T1, inversion: M0 * (1 - inversion * np.exp(-t / T1)),
        {"T1": (0.9, TIME), "M0": (0.8, SIZE), "inversion": (1.9, RATIO)},
        positive=False,
    ),
    Family(
        "a function with a step",
        lambda priors: models.Function(melting, priors),
        melting,
        {"width": (0.3, TIME), "Tm": (2.1, PLACE), "low": (0.1, LEVEL), "high": (0.8, LEVEL)},
        {"Tm": (0, END), "width": (0.05, 2)},
        shifts=True,
    ),
    Family(
        "two settings, binding",
        lambda priors: models.Formula("Vmax*t/(K*(1 + c/Ki) + t)", priors, settings=("t", "c")),
        lambda t, c, Vmax, K, Ki: Vmax * t / (K * (1 + c / Ki) + t),
        {"K": (0.6, TIME), "Ki": (1.3, PURE), "Vmax": (0.8, SIZE)},
        {"K": (0.05, 20), "Ki": (0.05, 20)},
        settles=False,
        several=True,
    ),
    Family(
        "stretched decay",
        models.StretchedExponential,
        lambda t, A, tau, beta: A * np.exp(-((t / tau) ** beta)),
        {"tau": (1.2, TIME), "beta": (0.8, PURE), "A": (0.8, SIZE)},
    ),
    Family(
        "damped cosine",
        models.DampedCosine,
        fringes,
        FRINGES | {"tau": (3, TIME)},
        {"frequency": (0.3, 0.9)},
        shifts=True,
    ),
    Family(
        "parabola",
        lambda priors: models.Polynomial(2),
        lambda t, c0, c1, c2: c0 + c1 * t + c2 * t**2,
        {
            "c1": (0.25, Kind(-1, 1, "", True)),
            "c0": (0.2, LEVEL),
            "c2": (-0.04, Kind(-2, 1, "", True)),
        },
        settles=False,
    ),
    Family(
        "Gaussian",
        models.Gaussian,
        lambda t, A, center, width, offset: A * 2 ** -(((t - center) / width) ** 2) + offset,
        LINE,
        shifts=True,
    ),
    Family(
        "saturation recovery",
        models.SaturationRecovery,
        lambda t, M0, T1: -M0 * np.expm1(-t / T1),
        {"T1": (1.0, TIME), "M0": (0.8, SIZE)},
    ),
    Family(
        "two decays",
        lambda priors: models.Exponential(2, priors=priors),
        lambda t, A1, rate1, A2, rate2: decay(t, A1, rate1) + decay(t, A2, rate2),
        {"rate1": (0.5, RATE), "rate2": (5, RATE), "A1": (0.4, SIZE), "A2": (0.4, SIZE)},
        shifts=True,
        sigma=0.003,
    ),
    Family(
        "a formula with a decay",
        lambda priors: models.Formula("A*exp(-rate*t) + offset", priors),
        decay,
        DECAY | {"offset": (0.15, LEVEL)},
        {"rate": (0.01, 100)},
        shifts=True,
    ),
    Family(
        "Hill",
        models.Hill,
        lambda t, bottom, top, K, n: bottom + (top - bottom) * t**n / (K**n + t**n),
        {"K": (0.9, TIME), "n": (2.2, PURE), "bottom": (0.1, LEVEL), "top": (0.8, LEVEL)},
    ),
    Family(
        "two settings, a line",
        lambda priors: models.Function(tuned, priors, settings=("t", "c")),
        tuned,
        LINE | {"slope": (0.2, TIME)},
        LINE_RANGES | {"slope": (0, 0.5)},
        settles=False,
        shifts=True,
        several=True,
    ),
    Family(
        "growth",
        models.Growth,
        lambda t, A, rate: A * np.exp(rate * t),
        {"rate": (0.4, RATE), "A": (0.12, SIZE)},
        settles=False,
        shifts=True,
    ),
    Family(
        "a basis",
        lambda priors: models.Model(lambda t, K: {"Vmax": t / (K + t), "background": 1}, priors),
        lambda t, Vmax, K, background: Vmax * t / (K + t) + background,
        {"K": (0.6, TIME), "Vmax": (0.7, SIZE), "background": (0.1, LEVEL)},
        {"K": (0.01, 100)},
    ),
    Family(
        "cosine",
        models.Cosine,
        fringes,
        FRINGES,
        {"frequency": (0.3, 0.9)},
        settles=False,
        shifts=True,
    ),
    Family(
        "porous",
        lambda priors: models.Porous(3, priors=priors),
        lambda t, A0, rate0: sum(decay(t, A0 / n**2, rate0 * n**2) for n in (1, 2, 3)),
        {"rate0": (0.8, RATE), "A0": (0.6, SIZE)},
    ),
)

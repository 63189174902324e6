"""Ordinary fits and runs in the units of a lab, for `releases.py`. All samples are simulated.

Nothing here imports the package: the signals and the noise are the same for every release.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

NOON = 1_700_000_000.0  # a time stamp, in seconds


@dataclass(frozen=True)
class Made:
    """A call of one of the package's names, to be made in whichever release is on trial."""

    name: str
    arguments: tuple
    keywords: dict


def made(name: str, /, *arguments, **keywords) -> Made:
    return Made(name, arguments, keywords)


@dataclass(frozen=True)
class Case:
    name: str
    model: Made | list[Made]
    signal: Callable  # of the settings and `truth`
    truth: dict
    sigma: float
    start: tuple | dict
    options: dict = field(default_factory=dict)
    bounded: bool = False  # the domain is `start`
    n: int = 30
    sweep: bool = False  # an even sweep is imported, in place of a run
    judged: tuple[str, ...] = ()  # if not all of `truth`
    relative: float = 0  # noise, as a share of the signal
    own_errors: bool = False
    spike_at: int | None = None
    drift: tuple[float, float] = (0, 0)  # of the zero and the gain, for each reading
    true_rival: int = 0
    finding: str | None = None  # the kind that is due

    def but(self, name: str, truth: dict | None = None, **changes) -> "Case":
        return replace(self, name=name, truth=self.truth | (truth or {}), **changes)

    def using(self, name: str, **options) -> "Case":
        return replace(self, name=name, options=self.options | options)

    def swept(self, n: int = 60) -> "Case":
        return replace(self, name=f"{self.name}, swept", sweep=True, n=n)


def decay(t, A, rate, offset=0.0):
    return A * np.exp(-rate * t) + offset


def decay_from_noon(t, A, rate, offset):
    return A * np.exp(-rate * (t - NOON)) + offset


def two_decays(t, A1, rate1, A2, rate2):
    return A1 * np.exp(-rate1 * t) + A2 * np.exp(-rate2 * t)


def growth(t, A, rate):
    return A * np.exp(rate * t)


def growth_from_1990(t, A, rate):
    return A * np.exp(rate * (t - 1990))


def recovery(t, M0, T1, inversion=1.0):
    return M0 * (1 - inversion * np.exp(-t / T1))


def porous(t, A0, rate0):
    return sum(A0 / n**2 * np.exp(-rate0 * n**2 * t) for n in range(1, 6))


def stretched(t, A, tau, beta):
    return A * np.exp(-((t / tau) ** beta))


def cosine(t, A, frequency, phase, offset, tau=np.inf):
    return A * np.exp(-t / tau) * np.cos(2 * np.pi * frequency * t + phase) + offset


def lorentzian(t, A, center, width, offset):
    return A / (1 + ((t - center) / width) ** 2) + offset


def lorentzian_basis(t, center, width):
    return {"A": 1 / (1 + ((t - center) / width) ** 2), "offset": 1}


def two_lines(t, A1, center1, width1, A2, center2, width2, offset):
    return lorentzian(t, A1, center1, width1, offset) + lorentzian(t, A2, center2, width2, 0)


def gaussian(t, A, center, width, offset):
    return A * 2 ** -(((t - center) / width) ** 2) + offset


def saturation(t, Vmax, K):
    return Vmax * t / (K + t)


def saturation_basis(t, K):
    return {"Vmax": t / (K + t)}


def hill(t, bottom, top, K, n):
    return bottom + (top - bottom) * t**n / (K**n + t**n)


def polynomial(t, c0, c1, c2=0.0):
    return c0 + c1 * t + c2 * t**2


def step(t, A, center, width, offset):
    return A * np.tanh((t - center) / width) + offset


def step_basis(t, center, width):
    return {"A": np.tanh((t - center) / width), "offset": 1}


def diode(t, Is, Vt):
    return Is * np.expm1(t / Vt)


def inhibition(S, J, Vmax, K, Ki):
    return Vmax * S / (K * (1 + J / Ki) + S)


def tuned_line(f, B, A, center, slope, width, offset):
    return lorentzian(f, A, center + slope * B, width, offset)


def quenched(t, c, A, rate, quench):
    return A * np.exp(-(rate + quench * c) * t)


def dosed_from_noon(t, dose, A, rate):
    return dose * decay_from_noon(t, A, rate, 0)


def decay_iq(t, A_I, A_Q, rate):
    return np.array([A_I, A_Q]) * np.exp(-rate * t)


def line_iq(t, A_I, A_Q, center, width, offset_I, offset_Q):
    return lorentzian(t, np.array([A_I, A_Q]), center, width, np.array([offset_I, offset_Q]))


def impedance(t, R, C):
    return R / (1 + 2j * np.pi * t * R * C)


def waiting(t):
    return t + 0.1


def changing_the_field(previous, t):
    return 3.0 * (t["B"] != previous["B"])


def line(name: str, model: Made, signal: Callable, lo: float, span: float, level=1.0) -> Case:
    truth = {"A": -0.8 * level, "center": lo + 0.45 * span, "width": span / 10, "offset": level}
    return Case(name, model, signal, truth, 0.01 * level, (lo, lo + span), bounded=True)


def own_line(name: str, kind: str, how: object, signal: Callable, lo: float, span: float) -> Case:
    priors = {
        "center": made("uniform", lo, span),
        "width": made("loguniform", span / 100, span),
    }
    return line(name, made(kind, how, priors), signal, lo, span)


EXPONENTIAL, WITH_OFFSET = made("Exponential"), made("Exponential", offset=True)
LORENTZIAN, GAUSSIAN = made("Lorentzian"), made("Gaussian")
RIVALS = [EXPONENTIAL, made("Exponential", 2)]
STEP = "A*tanh((t - center)/width) + offset"
IQ = {"channels": ("I", "Q")}

PLAIN = Case("decay", EXPONENTIAL, decay, {"A": 1, "rate": 1}, 0.02, (0, 2))
CURRENT = PLAIN.but(
    "decay, pA and ns",
    {"A": 80e-12, "rate": 2e8, "offset": 5e-12},
    model=WITH_OFFSET,
    sigma=1e-12,
    start=(0, 20e-9),
)
COUNTER = CURRENT.but(
    "decay on 10 MHz", {"A": 2, "rate": 0.01, "offset": 1e7}, sigma=0.02, start=(0, 400)
)
COOLING = Case(
    "decay, time stamps",
    WITH_OFFSET,
    decay_from_noon,
    {"A": 60, "rate": 1 / 600, "offset": 293},
    0.2,
    (NOON, NOON + 3000),
    bounded=True,
    judged=("rate", "offset"),
)
TWO_RATES = {"A1": 900, "rate1": 8, "A2": 500, "rate2": 70}
TWO = Case("two decays, ms", made("Exponential", 2), two_decays, TWO_RATES, 4, (0, 0.3))
T1 = {"M0": 4.2e5, "T1": 1.3, "inversion": 1.9}
INVERSION = Case("inversion recovery", made("InversionRecovery"), recovery, T1, 4e3, (0, 5))
FRINGES = {"A": 0.4, "frequency": 1.3e6, "phase": 0.4, "offset": 0.5}
RAMSEY = Case(
    "damped cosine, MHz",
    made("DampedCosine", priors={"frequency": made("uniform", 0.5e6, 2e6)}),
    cosine,
    FRINGES | {"tau": 3e-6},
    0.02,
    (0, 2e-6),
)
RESONANCE = line("Lorentzian, 2 MHz at 5 GHz", LORENTZIAN, lorentzian, 5e9, 2e6)
ODMR = line("Lorentzian, 100 MHz at 2.8 GHz", LORENTZIAN, lorentzian, 2.82e9, 1e8, 1e5)
LASER = line("Lorentzian, 0.1 nm at 633 nm", LORENTZIAN, lorentzian, 632.8, 0.1, 3e-9)
DIPS = {"A1": -1, "center1": 2.85, "width1": 0.006, "A2": -0.7, "center2": 2.89, "width2": 0.005}
ENZYME = Case(
    "Michaelis–Menten, µM",
    made("MichaelisMenten"),
    saturation,
    {"Vmax": 3e-8, "K": 4e-5},
    5e-10,
    (0, 5e-4),
    bounded=True,
)
DOSES = {"bottom": 5, "top": 98, "K": 3e-8, "n": 1.4}
GAUGE = {"c0": 100, "c1": 0.39, "c2": -6e-5}
COUNTS = PLAIN.but(
    "counts, ns", {"A": 2000, "rate": 8e7}, start=(0, 30e-9), options={"noise": "poisson"}
)
QUBIT = CURRENT.but(
    "shots, µs",
    {"A": 0.85, "rate": 5e4, "offset": 0.06},
    start=(0, 60e-6),
    options={"noise": "binomial", "shots": 200},
    n=20,
)
RECEIVER = Case(
    "channels, decay",
    EXPONENTIAL,
    decay_iq,
    {"A_I": 2e-3, "A_Q": -1e-3, "rate": 5e4},
    4e-5,
    (0, 50e-6),
    IQ,
)
CAVITY = Case(
    "channels, 2 MHz at 7 GHz",
    LORENTZIAN,
    line_iq,
    {"A_I": -0.5, "A_Q": 0.3, "center": 7.0009e9, "width": 2e5, "offset_I": 1, "offset_Q": 0.1},
    0.01,
    (7e9, 7.002e9),
    IQ,
    bounded=True,
    n=20,
)
ZEEMAN = Case(
    "two settings, GHz and mT",
    made(
        "Function",
        tuned_line,
        {"center": (2.86e9, 2.88e9), "slope": (2e10, 4e10), "width": (3e6, 5e7)},
        settings=("f", "B"),
    ),
    tuned_line,
    {"A": -0.2, "center": 2.87e9, "slope": 2.8e10, "width": 1.2e7, "offset": 1},
    0.003,
    {"f": (2.84e9, 2.93e9), "B": (0, 1e-3)},
    bounded=True,
    n=20,
)

BUILT_IN = [
    PLAIN,
    PLAIN.but("decay, a guess 100 times too short", start=(0, 0.02)),
    PLAIN.but("decay, a million times its noise", sigma=1e-6),
    PLAIN.swept(2000),
    CURRENT,
    CURRENT.swept(),
    COUNTER,
    COUNTER.but("decay on 10 GHz", {"offset": 1e10}).swept(),
    COOLING,
    COOLING.swept(),
    TWO,
    TWO.swept(200),
    INVERSION,
    INVERSION.swept(16),
    Case(
        "saturation recovery",
        made("SaturationRecovery"),
        recovery,
        {"M0": 7, "T1": 0.04},
        0.1,
        (0, 0.2),
    ),
    Case("porous", made("Porous", 5), porous, {"A0": 30, "rate0": 12}, 0.2, (0, 0.2)),
    Case(
        "stretched, µs",
        made("StretchedExponential"),
        stretched,
        {"A": 0.3, "tau": 4e-5, "beta": 1.6},
        0.004,
        (0, 1e-4),
    ),
    Case(
        "growth, hours",
        made("Growth"),
        growth,
        {"A": 0.02, "rate": 0.6},
        0.005,
        (0, 6),
        bounded=True,
    ),
    Case(
        "growth, years",
        made("Growth"),
        growth_from_1990,
        {"A": 5e6, "rate": 0.07},
        4e5,
        (1990, 2025),
        judged=("rate",),
    ).swept(36),
    RAMSEY,
    replace(RAMSEY, model=made("DampedCosine"), start=(0, 6e-6)).swept(100),
    Case("cosine, MHz", made("Cosine"), cosine, FRINGES, 0.02, (0, 3e-6)).swept(),
    ODMR,
    RESONANCE,
    RESONANCE.swept(),
    LASER,
    line("Lorentzian, 0.1 nm in metres", LORENTZIAN, lorentzian, 632.8e-9, 1e-10).swept(),
    line("Lorentzian, 50 MHz at 384 THz", LORENTZIAN, lorentzian, 384.23e12, 5e7).swept(),
    line("Lorentzian, detuning about 0", LORENTZIAN, lorentzian, -5e3, 1e4).swept(),
    line("Gaussian, keV", GAUSSIAN, gaussian, 640, 40, 1e4),
    line("Gaussian, 0.2 nm at 1550 nm", GAUSSIAN, gaussian, 1550, 0.2).swept(),
    line("Gaussian, time stamps", GAUSSIAN, gaussian, NOON, 600).swept(),
    Case(
        "two dips, GHz", made("Lorentzian", 2), two_lines, DIPS | {"offset": 20}, 0.02, (2.82, 2.92)
    ).swept(100),
    ENZYME,
    Case("Hill, nM", made("Hill"), hill, DOSES, 1.5, (0, 3e-7), bounded=True),
    Case("parabola, °C", made("Polynomial", 2), polynomial, GAUGE, 0.01, (-50, 250), bounded=True),
    Case(
        "straight line, years",
        made("Polynomial", 1),
        polynomial,
        {"c0": -3600, "c1": 2},
        0.5,
        (1990, 2025),
    ).swept(36),
]

OWN = [
    ENZYME.but(
        "basis, µM", model=made("Model", saturation_basis, {"K": made("loguniform", 1e-7, 1e-2)})
    ),
    own_line("basis, 2 MHz at 5 GHz", "Model", lorentzian_basis, lorentzian, 5e9, 2e6).swept(),
    own_line("basis, step of 40 mK at 92 K", "Model", step_basis, step, 92, 0.04),
    own_line("formula, step at 331 K", "Formula", STEP, step, 290, 80),
    own_line("formula, step in time stamps", "Formula", STEP, step, NOON, 60).swept(),
    own_line("function, 0.1 nm at 633 nm", "Function", gaussian, gaussian, 632.8, 0.1).swept(),
    CURRENT.but("function, pA and ns", model=made("Function", decay, {"rate": (1e6, 1e10)})),
    COOLING.but(
        "formula, time stamps",
        model=made("Formula", "A*exp(-rate*t) + offset", {"rate": (1e-5, 0.1)}),
    ).swept(),
    Case(
        "function, diode",
        made("Function", diode, {"Vt": (0.01, 0.2)}),
        diode,
        {"Is": 2e-9, "Vt": 0.048},
        2e-6,
        (0, 0.6),
        bounded=True,
    ),
    CURRENT.but(
        "a fixed offset",
        model=made("Exponential", offset=True, fixed={"offset": 5e-12}),
        judged=("A", "rate"),
    ),
]

NOISE = [
    CURRENT.using("known noise, pA", noise=1e-12),
    INVERSION.but("own errors", relative=0.03, own_errors=True).swept(),
    COUNTS,
    COUNTS.but("few counts", {"A": 15}).swept(200),
    ODMR.using("counts, 2.8 GHz", noise="poisson").swept(),
    QUBIT,
    PLAIN.but("proportional noise", sigma=0.002, relative=0.04, options={"noise": "proportional"}),
    PLAIN.but("robust, one spike", options={"noise": "robust"}, spike_at=11, finding="outlier"),
    PLAIN.but("a rounded display", sigma=0.004, options={"resolution": 0.01}),
    CURRENT.but("drift of the zero, pA", drift=(2e-13, 0), options={"drift": "zero"}),
    INVERSION.but("drift of the gain", drift=(0, -0.003), options={"drift": "gain"}),
]

AIMS = [
    PLAIN.using("no guard", guard=False),
    PLAIN.using("a goal", goal="rate"),
    INVERSION.using("a goal and a cost", goal="T1", cost=waiting),
    PLAIN.using("a stepped domain", domain=made("Domain", 0, 10, step=0.1)),
    ENZYME.using("listed settings", domain=made("Domain", values=[5e-6, 2e-5, 5e-5, 2e-4, 5e-4])),
    PLAIN.but("rivals, one term", model=RIVALS, n=20),
    TWO.but("rivals, two terms", model=RIVALS, true_rival=1, options={"goal": "model"}, n=20),
    ODMR.but("rivals, line shapes", model=[GAUSSIAN, LORENTZIAN], true_rival=1).swept(),
]

SEVERAL = [
    RECEIVER,
    CAVITY,
    Case(
        "channels, impedance",
        made("Function", impedance, {"R": (10, 1e4), "C": (1e-9, 1e-5)}),
        impedance,
        {"R": 470, "C": 1e-7},
        3,
        (10, 2e4),
        IQ,
        bounded=True,
        n=20,
    ),
    Case(
        "two settings, enzyme",
        made(
            "Formula",
            "Vmax*S/(K*(1 + J/Ki) + S)",
            {"K": (1e-6, 1e-3), "Ki": (1e-8, 1e-5)},
            settings=("S", "J"),
        ),
        inhibition,
        {"Vmax": 3e-8, "K": 4e-5, "Ki": 3e-7},
        5e-10,
        {"S": (0, 5e-4), "J": (0, 2e-6)},
        bounded=True,
        n=20,
    ),
    Case(
        "two settings, counts",
        made(
            "Function", quenched, {"rate": (1e7, 1e9), "quench": (1e8, 1e11)}, settings=("t", "c")
        ),
        quenched,
        {"A": 3000, "rate": 1e8, "quench": 4e9},
        0,
        {"t": (0, 4e-8), "c": (0, 0.1)},
        {"noise": "poisson"},
    ).swept(64),
    ZEEMAN.using("two settings, a cost of moving", move_cost=changing_the_field),
    ZEEMAN.swept(100),
    Case(
        "two settings, time stamps",
        made("Formula", "dose*A*exp(-rate*t)", {"rate": (1e-5, 0.1)}, settings=("t", "dose")),
        dosed_from_noon,
        {"A": 60, "rate": 1 / 600},
        0.2,
        {"t": (NOON, NOON + 3000), "dose": (0.5, 2)},
        judged=("rate",),
    ).swept(36),
]

FAULTY = [
    PLAIN.but("an offset that the model lacks", {"offset": 0.2}, finding="misfit"),
    CURRENT.but("a slip, pA", spike_at=20, finding="outlier", judged=("offset",)).swept(),
    COUNTER.but("drift on 10 MHz", drift=(0.01, 0), finding="misfit"),
    COUNTER.but("drift on 1 GHz", {"offset": 1e9}, drift=(0.01, 0), finding="misfit"),
    ODMR.but("a Gaussian taken for a Lorentzian", signal=gaussian, finding="misfit").swept(200),
]

CASES = {case.name: case for case in (*BUILT_IN, *OWN, *NOISE, *AIMS, *SEVERAL, *FAULTY)}

"""The guard with several settings, channels, a dwell or time stamps. Each fault is named and
remedied, and the same sample without it stays quiet."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pytest
from broken import is_near, misfits
from numpy import cos, exp, pi, sin

from maxent_widgets import Domain, SequentialExperiment, models

RANDOM = np.random.default_rng(0)
T = RANDOM.permutation(np.r_[np.linspace(0, 6, 90), np.linspace(0, 0.3, 30)])
B, DWELL = RANDOM.uniform(0, 2, len(T)), RANDOM.uniform(1, 4, len(T))
NOISE = 0.004 * RANDOM.standard_normal((2, len(T)))
DECAY, X, STAMP = exp(-T), (T - 3) / 0.4, 1.7e9
LINE, EARLY = 1 / (1 + X**2), np.where(T < 0.08, 0.7, 1)
ONE, PEAK = models.Exponential(), models.Lorentzian()
# The decay runs along the second setting.
MAP = models.Formula(
    "A*exp(-t/tau)/(1 + B/K)", settings=("B", "t"), priors={"tau": (0.1, 10), "K": (0.1, 10)}
)
FRINGES = models.Formula(
    "A*exp(-t/tau)*cos(2*pi*f*t)/(1 + B)",
    settings=("B", "t"),
    priors={"tau": (0.3, 30), "f": (0.5, 2)},
)

SIMPLE = models.Formula("A*exp(-t/tau)/(1 + B)", settings=("B", "t"), priors={"tau": (0.1, 1e3)})
WAVE = models.Formula("A*cos(2*pi*t + phi)/(1 + B)", settings=("B", "t"), priors={"phi": (-3, 3)})

TURNING = models.Function(lambda t, A, phi: A * exp(1j * (2 * pi * t + phi)), {"phi": (-3, 3)})


@dataclass
class Sample:
    model: Any
    t: Any
    s: Any
    options: dict = field(default_factory=dict)

    def fitted(self, **options):
        return SequentialExperiment.from_data(
            self.model, self.t, self.s, seed=0, **self.options | options
        )


def on_map(signal, model=MAP):
    return Sample(model, {"B": B, "t": T}, signal + NOISE[0])


def in_channels(model, first, second=None):
    s = np.array([first, -0.6 * first if second is None else second]) + NOISE
    return Sample(model, T, s.T, {"channels": ("I", "Q")})


def with_dwell(model, signal):
    s = signal + NOISE[0] / np.sqrt(DWELL)
    return Sample(model, {"t": T, "dwell": DWELL}, s, {"noise": "sigma/sqrt(dwell)"})


def stamped(signal):
    return Sample(ONE, STAMP + 60 * T, signal + NOISE[0])


def growing_noise(sizes, floors):
    signal = np.outer(sizes, DECAY)
    noise = np.hypot(0.05 * signal, np.array(floors)[:, None]) * NOISE / 0.004
    return Sample(ONE, T, (signal + noise).T, {"channels": ("I", "Q")})


RING = cos(2 * pi * T) / (1 + B)
BROKEN = {
    "map: dead time": (on_map(EARLY * DECAY / (1 + B)), "tau", 1),
    "map: clipping": (on_map(np.minimum(DECAY / (1 + B), 0.5)), "tau", 1),
    "map: stretched decay": (on_map(exp(-(T**0.7)) / (1 + B)), "tau", 1),
    "map: envelope": (on_map(exp(-((T / 3) ** 2)) * RING, FRINGES), "tau", 3),
    "map: growth": (on_map(exp(0.3 * T) / (1 + B), SIMPLE), "tau", 1 / 0.3),
    "map: slope": (on_map(RING + 0.01 * (T - 3), WAVE), "slope", 0.01),
    "channels: line shape": (in_channels(PEAK, 2 ** -(X**2)), "width", 0.4),
    "channels: asymmetry": (in_channels(PEAK, LINE, 0.3 * X * LINE), "center", 3),
    "complex: slope": (
        in_channels(TURNING, cos(2 * pi * T), sin(2 * pi * T) + 0.01 * (T - 3)),
        "slope_imag",
        0.01,
    ),
    "channels: slope": (in_channels(PEAK, LINE, 0.5 * LINE + 0.02 * T), "slope_Q", 0.02),
    "channels: second line": (
        in_channels(PEAK, LINE + 0.3 / (1 + ((T - 4) / 0.2) ** 2)),
        "width2",
        0.2,
    ),
    "channels: curvature": (in_channels(models.Polynomial(1), T, T + 0.01 * T**2), "c1_Q", 1),
    "channels: incomplete saturation": (
        in_channels(models.SaturationRecovery(), 1 - 0.9 * DECAY),
        "M0_Q",
        -0.6,
    ),
    "channels: stretched decay": (
        in_channels(models.MichaelisMenten(), T**1.5 / (1 + T**1.5)),
        "K",
        1,
    ),
    "channels: dead time": (in_channels(ONE, EARLY * DECAY), "rate", 1),
    "channels: growth": (in_channels(ONE, exp(0.3 * T)), "rate", 0.3),
    "channels: magnitudes": (
        in_channels(models.InversionRecovery(), *np.outer([1, 0.6], abs(1 - 2 * DECAY))),
        "T1",
        1,
    ),
    "channels: proportional noise": (
        growing_noise([1, -0.6], [0.002, 0.002]),
        "sigma_relative",
        0.05,
    ),
    "units: proportional noise": (growing_noise([1, 600], [0.002, 6]), "sigma_Q", 6),
    "dwell: second term": (with_dwell(ONE, DECAY + 0.4 * exp(-12 * T)), "rate1", 1),
    "dwell: dead time": (with_dwell(ONE, EARLY * DECAY), "rate", 1),
    "dwell: stretched decay": (with_dwell(ONE, exp(-(T**0.7))), "rate", 1),
    "dwell: line shape": (with_dwell(PEAK, 2 ** -(X**2)), "width", 0.4),
    "channels and time stamps: stretched decay": (
        replace(in_channels(ONE, exp(-(T**0.7))), t=STAMP + 60 * T),
        "beta",
        0.7,
    ),
    "time stamps: stretched decay": (stamped(exp(-(T**0.7))), "rate", 1 / 60),
}
CLEAN = {
    "map": on_map(DECAY / (1 + B)),
    "fringes": on_map(exp(-T / 3) * RING, FRINGES),
    "line": in_channels(PEAK, LINE),
    "straight": in_channels(models.Polynomial(1), T),
    "recovery": in_channels(models.SaturationRecovery(), 1 - DECAY),
    "units": Sample(ONE, T, (DECAY + NOISE).T * [1, 600], {"channels": ("I", "Q")}),
    "dwell": with_dwell(ONE, DECAY),
    "time stamps": stamped(DECAY),
}


@pytest.mark.slow
@pytest.mark.parametrize("label", BROKEN)
def test_the_cause_is_named_and_its_remedy_works(label, tmp_path):
    (sample, name, truth), cause = BROKEN[label], label.split(": ")[1]
    experiment = sample.fitted(journal=tmp_path / "run.jsonl")
    (finding,) = (one for one in experiment.diagnostics if one.kind != "origin")
    assert finding.cause == cause
    assert "not all" not in finding.message
    assert list(experiment.checks.query("verdict == 'found'")["cause"]) == [cause]
    experiment.apply(finding)
    assert not misfits(experiment)
    assert is_near(experiment.estimates[name], truth)
    assert experiment.estimates[name].sd < 0.15 * abs(truth)
    own = sample.model if sample.model is TURNING else None
    again = SequentialExperiment.load(experiment.journal, model=own)
    assert is_near(again.estimates[name], experiment.estimates[name].value, 0.3)


@pytest.mark.slow
@pytest.mark.parametrize("label", CLEAN)
def test_a_clean_sample_stays_quiet(label):
    assert {finding.kind for finding in CLEAN[label].fitted().diagnostics} <= {"origin"}


@pytest.mark.parametrize("model", [ONE, PEAK, models.SaturationRecovery()], ids=str)
def test_a_dwell_leaves_the_same_departures_watched(model):
    signal = LINE if model is PEAK else DECAY if model is ONE else 1 - DECAY
    alone = Sample(model, T, signal + NOISE[0]).fitted()
    # Under a noise formula, spikes stay single outliers.
    assert {"spikes", *with_dwell(model, signal).fitted().checks["cause"]} == {
        *alone.checks["cause"]
    }


def test_a_closed_range_names_its_setting_in_the_remedy_the_journal_and_undo(tmp_path):
    experiment = BROKEN["map: dead time"][0].fitted(journal=tmp_path / "run.jsonl")
    (finding,) = experiment.diagnostics
    assert finding.remedy.endswith("along t")
    experiment.apply(finding)
    assert "Forbade t from" in experiment.history[-1].text
    again = SequentialExperiment.load(experiment.journal)
    for one in (experiment, again):
        ((_, end),) = one.forbidden["t"]
        assert not one.forbidden["B"]
        assert 0.07 < end < 0.3
        assert sorted(one.t["t"]) == sorted(T[end < T])
        assert one.suggest().t["t"] > end
    again.undo_remedy()
    for one in (again, SequentialExperiment.load(again.journal)):
        assert not one.forbidden["t"]
        assert len(one.s) == len(T)


@pytest.mark.slow
def test_clipped_counts_on_a_map_are_left_out_along_the_setting_that_loses_the_fewest():
    counts = np.minimum(np.random.default_rng(1).poisson(2e4 * DECAY / (1 + B / 5)), 12_000)
    experiment = Sample(MAP, {"B": B, "t": T}, counts).fitted(noise="poisson")
    (finding,) = misfits(experiment)
    assert (finding.cause, finding.remedy[-7:]) == ("clipping", "along t")
    experiment.apply(finding)
    assert is_near(experiment.estimates["tau"], 1)


@pytest.mark.slow
def test_a_run_on_a_map_finds_a_dead_time():
    random = np.random.default_rng(0)

    def instrument(B, t):
        return exp(-t) / (1 + B) * (0.6 if t < 0.1 else 1) + 0.01 * random.standard_normal()

    domain = {"B": Domain(0, 2), "t": Domain(0, 6)}
    experiment = SequentialExperiment(MAP, domain=domain, instrument=instrument, seed=0)
    experiment.run(45)
    (finding,) = misfits(experiment)
    assert finding.cause == "dead time"
    experiment.apply(finding)
    experiment.run(15)
    assert is_near(experiment.estimates["tau"], 1)


def test_a_stretch_keeps_its_origin_when_the_first_reading_goes():
    experiment = stamped(exp(-(T**0.7))).fitted()
    experiment.apply(*misfits(experiment))
    for index in np.flatnonzero(T < 0.1):
        experiment.exclude(int(index))
    assert is_near(experiment.estimates["beta"], 0.7)
    assert is_near(experiment.estimates["A"], 1)


def test_queries_go_on_after_a_stretch_against_time_stamps_with_a_dwell():
    sample = with_dwell(ONE, exp(-(T**0.7)))
    experiment = replace(sample, t={"t": STAMP + 60 * T, "dwell": DWELL}).fitted()
    experiment.apply(*misfits(experiment))
    assert is_near(experiment.estimates["tau"], 60)
    assert STAMP <= experiment.suggest().t["t"] < STAMP + 1000


@pytest.mark.slow
def test_a_run_with_channels_finds_proportional_noise_and_goes_on_under_it():
    random, sizes = np.random.default_rng(0), np.array([1, -600])

    def instrument(t):
        return list(sizes * (exp(-t) + np.hypot(0.08 * exp(-t), 0.002) * random.standard_normal(2)))

    experiment = SequentialExperiment(
        ONE, start=(0, 2), channels=("I", "Q"), instrument=instrument, seed=0
    )
    experiment.run(50)
    (finding,) = experiment.diagnostics
    assert finding.cause == "proportional noise"
    experiment.apply(finding)
    experiment.run(15)
    assert experiment.diagnostics == []
    assert is_near(experiment.estimates["rate"], 1)
    assert is_near(experiment.estimates["sigma_relative"], 0.08)


def test_an_impedance_with_noise_of_a_share_of_its_modulus_matches_weighted_least_squares():
    from scipy.optimize import least_squares

    def z(f, R0, R1, Q, a):
        return R0 + R1 / (1 + R1 * Q * (2j * pi * f) ** a)

    f, truth = np.logspace(-2, 5, 50), np.array([150, 4e7, 3e-9, 0.88])
    sd = 0.01 * abs(z(f, *truth))
    read = z(f, *truth) + sd * ([1, 1j] @ NOISE[:, :50]) / 0.004
    best = least_squares(lambda x: ((z(f, *x * truth) - read) / sd).view(float), np.ones(4))
    error = 150 * np.linalg.inv(best.jac.T @ best.jac)[0, 0] ** 0.5
    model = models.Function(z, priors={"R1": (1e3, 1e10), "Q": (1e-12, 1e-4), "a": (0.3, 1)})
    experiment = Sample(model, f, np.c_[read.real, read.imag]).fitted(channels=("re", "im"))
    (finding,) = experiment.diagnostics
    assert finding.cause == "proportional noise"
    experiment.apply(finding)
    assert abs(experiment.estimates["R0"].value - 150 * best.x[0]) < 0.7 * error
    assert experiment.estimates["R0"].sd == pytest.approx(error, rel=0.35)


def test_a_run_with_a_free_dwell_is_checked_along_the_delay_and_finds_an_offset():
    random = np.random.default_rng(0)

    def instrument(t, dwell):
        return exp(-t) + 0.05 + 0.02 / np.sqrt(dwell) * random.standard_normal()

    experiment = SequentialExperiment(
        ONE,
        domain={"t": Domain(0, np.inf), "dwell": Domain(0.1, 10)},
        start={"t": (0, 2)},
        noise="sigma/sqrt(dwell)",
        cost=lambda t, dwell: 1 + dwell,
        instrument=instrument,
        seed=0,
    )
    experiment.run(40)
    (finding,) = misfits(experiment)
    assert finding.cause == "offset"
    experiment.apply(finding)
    assert is_near(experiment.estimates["rate"], 1)


@pytest.mark.slow
def test_a_second_line_of_the_same_width_leaves_the_names_of_channels_as_they_are():
    twins = in_channels(PEAK, LINE + 0.4 / (1 + (X - 4) ** 2))
    experiment = twins.fitted()
    experiment.apply(experiment.diagnostics[0])
    assert {"center", "width", "A_I", "center2", "A2_I"} <= set(experiment.estimates)

"""Each departure is named, and its remedy brings the truth back. Sweeps leave no room for doubt."""

import re

import numpy as np
import pytest
from broken import is_near, misfits
from numpy import cos, exp, pi

from maxent_widgets import SequentialExperiment, models

T = np.random.default_rng(0).permutation(np.r_[np.linspace(0, 6, 90), np.linspace(0, 0.3, 30)])
ORDER = np.arange(len(T))
NOISE = np.random.default_rng(1).standard_normal(len(T))
DECAY, LINE = exp(-T), 1 / (1 + ((T - 3) / 0.4) ** 2)
ONE, PEAK = models.Exponential(), models.Lorentzian()
OWN = models.Function(lambda t, h, life: h * exp(-t / life), {"life": (0.01, 100)})
RING = models.DampedCosine(priors={"frequency": (0.3, 2)})
CASES = [
    ("offset", ONE, DECAY + 0.05, "rate", 1),
    ("offset", OWN, DECAY + 0.05, "life", 1),
    ("offset", models.MichaelisMenten(), T / (1 + T) + 0.05, "K", 1),
    ("second term", ONE, DECAY + 0.4 * exp(-12 * T), "rate1", 1),
    ("second term", ONE, DECAY + 0.4 * exp(-T / 5), "rate2", 1),
    ("second term", OWN, DECAY + 0.4 * exp(-12 * T), "life", 1),
    ("stretched decay", ONE, exp(-(T**0.7)), "rate", 1),
    ("stretched decay", models.MichaelisMenten(), T**1.5 / (1 + T**1.5), "K", 1),
    ("dead time", ONE, DECAY * np.where(T < 0.08, 0.7, 1), "rate", 1),
    ("clipping", ONE, np.minimum(DECAY, 0.6), "rate", 1),
    ("clipping", PEAK, np.minimum(LINE, 0.7), "width", 0.4),
    ("incomplete saturation", models.SaturationRecovery(), 1 - 0.9 * DECAY, "M0", 1),
    ("line shape", PEAK, 2 ** -(((T - 3) / 0.4) ** 2), "width", 0.4),
    ("line shape", models.Gaussian(), LINE, "width", 0.4),
    ("asymmetry", PEAK, LINE * (1 + 0.2 * (T - 3) / 0.4), "center", 3),
    ("slope", PEAK, LINE + 0.02 * T, "center", 3),
    ("second line", PEAK, LINE + 0.3 / (1 + ((T - 4) / 0.2) ** 2), "center1", 3),
    ("envelope", RING, exp(-((T / 3) ** 2)) * cos(2 * pi * T), "tau", 3),
    ("curvature", models.Polynomial(1), T + 0.01 * T**2, "c1", 1),
    ("zero drift", ONE, DECAY + 5e-4 * ORDER, "A", 1),
    ("gain drift", ONE, DECAY * (1 + 1e-3 * ORDER), "A", 1),
    ("proportional noise", ONE, DECAY * (1 + 0.05 * NOISE[::-1]), "rate", 1),
    ("spikes", ONE, DECAY + 0.2 * (ORDER % 23 == 7), "rate", 1),
    ("growth", ONE, exp(0.3 * T), "rate", 0.3),
    ("magnitudes", models.InversionRecovery(), np.abs(1 - 2 * DECAY), "T1", 1),
]


def fitted(model, s, t=T, **options):
    return SequentialExperiment.from_data(model, t, s, seed=0, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cause", "model", "signal", "name", "truth"), CASES, ids=[f"{c[0]}, {c[1]}" for c in CASES]
)
def test_the_cause_is_named_and_its_remedy_works(cause, model, signal, name, truth, tmp_path):
    experiment = fitted(model, signal + 0.004 * NOISE, journal=tmp_path / "run.jsonl")
    (finding,) = misfits(experiment)
    assert finding.cause == cause
    assert cause == "spikes" or experiment.diagnostics == [finding]
    assert list(experiment.checks.query("verdict == 'found'")["cause"]) == [cause]
    experiment.apply(finding)
    assert not misfits(experiment)
    assert is_near(experiment.estimates[name], truth)
    assert len(experiment.to_frame()) == len(T)
    again = SequentialExperiment.load(experiment.journal, model=model if model is OWN else None)
    assert is_near(again.estimates[name], experiment.estimates[name].value, 0.3)


def test_a_finding_gives_the_size_and_both_estimates_in_the_users_units():
    from scipy.optimize import curve_fit

    s = DECAY + 0.2 + 0.01 * NOISE
    (_, rate, offset), _ = curve_fit(lambda t, a, r, c: a * exp(-r * t) + c, T, s)
    experiment = fitted(ONE, s, t_unit="s", s_unit="V")
    (finding,) = experiment.diagnostics
    told = re.search(r"levels off at ([\d.]+).*?rate is ([\d.]+)", finding.message).groups()
    assert list(map(float, told)) == pytest.approx([offset, rate], abs=1e-3)
    assert " V, not at 0" in finding.message
    assert finding.remedy == "Add an offset"
    row = experiment.checks.set_index("cause").loc["offset"]
    assert (row["size"], row["rate"]) == pytest.approx((offset, rate), abs=1e-3)


def test_causes_that_look_alike_are_both_named():
    t = np.repeat([0, 1, 2.5], 12)
    (finding,) = fitted(ONE, exp(-t) + 0.2 + 0.01 * NOISE[: len(t)], t).diagnostics
    assert "cannot yet tell it from" in finding.message


def test_a_misfit_with_no_name_says_so_and_accuses_no_reading():
    (finding,) = fitted(ONE, DECAY + 0.05 * np.sin(7 * T) + 0.004 * NOISE).diagnostics
    assert (finding.kind, finding.cause, finding.remedy) == ("misfit", None, None)
    assert "does not fit" in finding.message
    assert "offset" not in finding.message


@pytest.mark.parametrize(
    "model",
    [models.Exponential(offset=True), models.Exponential(1, True, priors={"offset": (0, 1)})],
)
def test_what_the_model_has_already_is_not_watched(model):
    assert "offset" not in set(fitted(model, DECAY + 0.2 + 0.01 * NOISE).checks["cause"])


def test_scatter_beyond_the_readings_own_errors_is_told():
    (finding,) = fitted(ONE, DECAY + 0.04 * NOISE, sigma=0.01).diagnostics
    assert f"scatter {4 * NOISE.std():.0f}" in finding.message or "scatter 3." in finding.message
    assert fitted(ONE, DECAY + 0.04 * NOISE, sigma=0.04).diagnostics == []


def test_aliases_are_named_and_can_be_ruled_out():
    t = np.arange(1, 40) * 50.0
    experiment = SequentialExperiment(models.DampedCosine(), start=(0, 2000), seed=0)
    experiment.extend(t, exp(-t / 2500) * cos(2 * pi * 1.3e-3 * t) + 0.03 * NOISE[: len(t)])
    (finding,) = experiment.diagnostics
    assert finding.kind == "alias"
    assert "Evenly spaced" in finding.message
    assert experiment.suggest().t % 50 != 0
    experiment.apply(finding)
    assert is_near(experiment.estimates["frequency"], 1.3e-3)
    assert experiment.diagnostics == []


def test_could_hide_is_the_profile_over_second_terms():
    """By brute force: the main rate of every two-term fit that is within 1.96 sd of the best."""
    from scipy.optimize import least_squares

    t = np.tile([0, 0.3, 1, 2, 5], 12)  # in one sweep, a wandering rate could hide more
    s = exp(-t) + 0.02 * NOISE[: len(t)]
    experiment = fitted(ONE, s, t, noise=0.02)
    fits = [
        least_squares(
            lambda x, w=w, r=r: x[0] * (exp(-x[1] * t) + w * exp(-r * x[1] * t)) - s, [1, 1]
        )
        for w in np.linspace(0, 1, 41)
        for r in (1 / 3, 1 / 2, 2, 3)
    ]
    least = min(fit.cost for fit in fits)
    allowed = [fit.x[1] for fit in fits if 2 * (fit.cost - least) < (1.96 * 0.02) ** 2]
    wanted = np.abs(np.array(allowed) - fits[0].x[1]).max()
    assert experiment.could_hide["rate"] == pytest.approx(wanted, rel=0.2)


def test_could_hide_is_infinite_until_the_offset_is_probed():
    t = np.repeat([0.0, 1.0], 20)
    experiment = fitted(ONE, exp(-t) + 0.02 * NOISE[:40], t)
    assert experiment.could_hide["rate"] == np.inf
    assert experiment.checks.set_index("cause")["verdict"]["offset"] == "not probed"
    assert "any amount" in experiment.snapshot().assurance

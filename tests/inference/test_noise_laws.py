"""Spikes, noise that grows, drift and rounding, against weighted least squares."""

import numpy as np
import pytest
from broken import is_near, misfits, on
from scipy.optimize import curve_fit, minimize
from scipy.stats import norm

from maxent_widgets import SequentialExperiment, models

T = np.random.default_rng(0).permutation(np.linspace(0, 5, 200))
ORDER, NOISE = np.arange(len(T)), np.random.default_rng(1).standard_normal(len(T))


def fitted(s, t=T, **options):
    return SequentialExperiment.from_data(models.Exponential(), t, s, seed=0, **options)


def agrees(estimate, values, covariance, place):
    sd = covariance[place, place] ** 0.5
    return abs(estimate.value - values[place]) < 0.3 * sd and 0.85 < estimate.sd / sd < 1.2


def decay(t, a, rate):
    return a * np.exp(-rate * t)


def test_spikes_lose_their_weight_and_are_still_reported():
    spiked = ORDER % 20 == 3
    s = np.exp(-T) + 0.02 * NOISE + 0.3 * spiked
    experiment = fitted(s, noise="robust")
    assert agrees(experiment.estimates["rate"], *curve_fit(decay, T[~spiked], s[~spiked]), 1)
    assert experiment.estimates["sigma"].value == pytest.approx(0.02, rel=0.2)
    assert [finding.index for finding in experiment.diagnostics] == ORDER[spiked].tolist()


@pytest.mark.slow
def test_a_misfit_does_not_pass_for_spikes():
    experiment = on(lambda t: np.exp(-t) + 0.2, noise="robust")
    experiment.run(40)
    assert misfits(experiment)


def test_both_parts_of_a_growing_noise_are_estimated():
    sd = np.hypot(0.002, 0.05 * np.exp(-T))
    s = np.exp(-T) + sd * NOISE
    found = fitted(s, noise="proportional").estimates
    assert agrees(found["rate"], *curve_fit(decay, T, s, sigma=sd), 1)

    def cost(x):
        signal = decay(T, *x[:2])
        return -norm.logpdf(s, signal, np.hypot(np.exp(x[2]), np.exp(x[3]) * signal)).sum()

    likeliest = minimize(cost, [1, 1, np.log(0.002), np.log(0.05)], method="Nelder-Mead").x
    assert is_near(found["sigma"], np.exp(likeliest[2]), 0.5)
    assert is_near(found["sigma_relative"], np.exp(likeliest[3]), 0.5)
    assert found["sigma_relative"].sd < 0.01


def test_queries_move_out_where_the_noise_is_proportional():
    random = np.random.default_rng(0)
    experiment = on(
        lambda t: np.exp(-t) * (1 + 0.05 * random.standard_normal()),
        sigma=0.001,
        noise="proportional",
        guard=False,
    )
    experiment.run(40)
    assert np.median(experiment.t[experiment.t > 0.5][-10:]) > 2


@pytest.mark.parametrize("drift", ["zero", "gain", "both"])
def test_drift_is_linear_in_the_order_and_counts_excluded_readings(drift):
    zero, gain = 1e-3 * (drift != "gain"), 2e-3 * (drift != "zero")
    s = np.exp(-T) * (1 + gain * ORDER) + zero * ORDER + 0.01 * NOISE
    experiment, kept = fitted(s, drift=drift), ORDER >= 20
    for i in range(20):
        experiment.exclude(i)

    def drifting(t, a, rate, *slopes):
        own = dict(zip(["zero", "gain"] if drift == "both" else [drift], slopes, strict=True))
        i = ORDER[kept]
        return decay(t, a, rate) * (1 + own.get("gain", 0) * i) + own.get("zero", 0) * i

    reference = curve_fit(drifting, T[kept], s[kept], [1, 1, 0, 0][: 3 + (drift == "both")])
    assert agrees(experiment.estimates["A"], *reference, 0)
    assert agrees(experiment.estimates["drift_" + drift.replace("both", "zero")], *reference, 2)


def test_a_run_follows_a_drift_reading_by_reading():
    experiment = on(lambda t, i: np.exp(-t) + 0.004 * i, drift="zero")
    experiment.run(50)
    assert is_near(experiment.estimates["drift_zero"], 0.004)
    assert is_near(experiment.estimates["A"], 1)
    at_once = fitted(experiment.s, experiment.t, drift="zero", start=(0, 2))
    assert experiment.log_evidence[0] == pytest.approx(at_once.log_evidence[0], abs=0.5)


def test_repeats_of_a_rounded_reading_do_not_average():
    """Two levels, each known to a step over √12, however often they are read."""
    t = np.repeat([0.0, 1.0], 30)
    s = np.round(1.003 * np.exp(-t) + 0.0005 * NOISE[:60], 2)
    experiment = fitted(s, t)
    (finding,) = experiment.diagnostics
    assert finding.cause == "rounding"
    experiment.apply(finding)
    assert experiment.resolution == 0.01
    assert experiment.estimates["A"].sd == pytest.approx(0.01 / 12**0.5, rel=0.3)


def test_rounding_far_below_the_noise_changes_nothing():
    s = np.round(np.exp(-T) + 0.03 * NOISE, 2)
    plain, told = fitted(s), fitted(s, resolution=0.01)
    assert told.estimates["rate"].sd == pytest.approx(plain.estimates["rate"].sd, rel=0.03)
    assert plain.diagnostics == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"drift": "slow"}, "'zero', 'gain' or 'both'"),
        ({"noise": "heavy"}, "'robust'"),
        ({"resolution": 0}, "positive"),
        ({"resolution": 1, "noise": "poisson"}, "whole numbers"),
        ({"shots": 10}, "binomial"),
        ({"noise": "binomial"}, "shots"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        SequentialExperiment(models.Exponential(), start=(0, 2), **options)

"""The evidence against quadrature, and the choice among rivals."""

import math

import numpy as np
import pytest
from scipy.special import logsumexp

from maxent_widgets import SequentialExperiment, Simulator, models

RIVALS = [models.Exponential(n) for n in (1, 2, 3, 4)]
TWO_TERMS = {"A1": 1, "rate1": 1, "A2": 0.25, "rate2": 4}


def quadrature(t, s, terms, points):
    """s ~ Normal(0, σ²(I + κ²GGᵀ)), with dσ/σ, log-uniform κ and log-uniform rates."""
    rates = 10 ** (-5 + 10 * (np.arange(points) + 0.5) / points) / np.ptp(t)
    nodes = (
        np.column_stack(np.triu_indices(points, 1)) if terms == 2 else np.arange(points)[:, None]
    )
    vectors, singular, _ = np.linalg.svd(
        np.exp(-t[:, None] * rates[nodes][:, None]), full_matrices=False
    )
    parts, n, by_kappa = (s @ vectors) ** 2, len(s), []
    for kappa in np.exp(np.arange(0.25, 24, 0.5)):
        stretch = 1 + (kappa * singular) ** 2
        squares = s @ s - parts.sum(axis=1) + (parts / stretch).sum(axis=1)
        by_kappa.append(logsumexp(-0.5 * np.log(stretch).sum(axis=1) - n / 2 * np.log(squares)))
    constant = math.lgamma(n / 2) - n / 2 * math.log(math.pi) - math.log(2)
    return logsumexp(by_kappa) - math.log(len(by_kappa) * len(nodes)) + constant


@pytest.mark.slow
@pytest.mark.parametrize("second_amplitude", [0, 0.5])
def test_evidence_of_one_and_two_terms_matches_quadrature(second_amplitude):
    t = np.append(0, np.geomspace(0.03, 3, 15))
    s = np.exp(-t) + second_amplitude * np.exp(-6 * t)
    s += 0.02 * np.random.default_rng(0).standard_normal(len(t))
    expected = [quadrature(t, s, 1, 4000), quadrature(t, s, 2, 500)]

    at_once = SequentialExperiment.from_data(RIVALS[:2], t, s, seed=0)
    stepwise = SequentialExperiment(RIVALS[:2], start=(0, 3), seed=1)
    for setting, reading in zip(t, s, strict=True):
        stepwise.record(reading, t=setting)
    assert at_once.log_evidence == pytest.approx(expected, abs=0.15)
    assert stepwise.log_evidence == pytest.approx(expected, abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("amplitudes", "rates", "sigma"),
    [
        ((1,), (1,), 0.1),
        ((1, 0.25), (1, 4), 0.01),
        ((1, 1 / 4, 1 / 9), (1, 4, 9), 1e-4),
        ((1, 1, 1, 1), (1, 5, 25, 125), 1e-3),
    ],
)
def test_rivals_find_the_number_of_terms(amplitudes, rates, sigma):
    true = RIVALS[len(rates) - 1]
    truth = {f"A{i + 1}": a for i, a in enumerate(amplitudes)}
    truth |= {f"rate{i + 1}": rate for i, rate in enumerate(rates)}
    sample = Simulator(true, truth, sigma=sigma, seed=0)
    experiment = SequentialExperiment(RIVALS, start=(0, 2), instrument=sample, seed=0)
    experiment.run(3)
    assert experiment.suggest().gain_bits is not None
    experiment.run(77)

    assert experiment.best_model is true
    assert sum(experiment.model_probabilities) == pytest.approx(1)
    for name, value in truth.items():
        assert abs(experiment.estimates[name].value - value) < 4.5 * experiment.estimates[name].sd
    for seed in (1, 2):
        loaded = SequentialExperiment.from_data(
            true, experiment.t, experiment.s, start=(0, 2), seed=seed
        )
        stepwise = experiment.log_evidence[len(rates) - 1]
        assert loaded.log_evidence[0] == pytest.approx(stepwise, abs=0.5)


def test_a_model_that_fell_behind_comes_back():
    """The fast term hides until the first readings at short delays."""
    truth = {"A1": 1, "rate1": 1, "A2": 0.5, "rate2": 60}
    sample = Simulator(RIVALS[1], truth, sigma=0.01, seed=0)
    experiment = SequentialExperiment(RIVALS[:2], start=(0, 2), seed=0)
    for t in np.linspace(0.3, 4, 40):
        experiment.record(sample(t), t=t)
    assert experiment.best_model is RIVALS[0]
    for t in (0, 0.01, 0.02, 0.04):
        experiment.record(sample(t), t=t)
    assert experiment.best_model is RIVALS[1]
    assert experiment.estimates["rate2"].value == pytest.approx(60, rel=0.25)


@pytest.mark.slow
def test_aiming_at_the_model_settles_it_sooner():
    def needed(goal, seed):
        sample = Simulator(RIVALS[1], TWO_TERMS, sigma=0.01, seed=seed)
        experiment = SequentialExperiment(
            RIVALS[:2], start=(0, 1.5), instrument=sample, seed=seed, goal=goal
        )
        for _ in experiment.run_steps(100):
            if np.diff(experiment.log_evidence)[0] > np.log(100):
                break
        return len(experiment.t)

    # The limit for a fair tie would be 1; few runs need room for chance.
    plain, aimed = (np.mean([needed(goal, seed) for seed in range(8)]) for goal in (None, "model"))
    assert aimed < 1.25 * plain < 100

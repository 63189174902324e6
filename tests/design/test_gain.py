"""Each kind of gain against nested Monte Carlo over a posterior on a plain grid."""

import numpy as np
import pytest
from scipy import stats

from maxent_widgets import SequentialExperiment, models

T = np.tile(np.linspace(0, 2, 5), 2)
SETTINGS = [0.0, 0.4, 1.2, 3.0]
PRIORS = {"rate": stats.loguniform(0.1, 10)}
RATES = np.exp(np.log(0.1) + np.log(100) * (np.arange(90) + 0.5) / 90)
OUTER, INNER = 30_000, 500


def decay_readings(sigma, seed=0):
    return np.exp(-T) + sigma * np.random.default_rng(seed).standard_normal(len(T))


def amplitude_prior(squared_length, count, sigma):
    """Normal(0, κ²σ²) for `count` amplitudes, averaged over a log-uniform κ from 1 to e²⁴."""
    variances = [(sigma * kappa) ** 2 for kappa in np.exp(np.arange(0.1, 24, 0.2))]
    parts = (np.exp(-squared_length / (2 * v)) / (2 * np.pi * v) ** (count / 2) for v in variances)
    return sum(parts) / len(variances)


def normal_density(s, mean, sigma):
    return np.exp(-0.5 * ((s - mean) / sigma) ** 2) / sigma


def likelihood(s, signal, sigma):
    return np.prod([normal_density(one, signal(t), sigma) for t, one in zip(T, s, strict=True)], 0)


def nested_gain(weights, mean, sigma, goal):
    """E[log P(s | goal) − log P(s)] in bits. `goal` labels the nodes; None tells them all apart.

    A `sigma` of None means counts.
    """
    random = np.random.default_rng(1)
    shape, weights = weights.shape, weights.ravel() / weights.sum()
    mean = np.broadcast_to(mean, shape).ravel()

    def pool(among):
        nodes = np.flatnonzero(among & (weights > 0))
        nodes = nodes[np.argsort(mean[nodes])]
        levels = np.cumsum(weights[nodes])
        return nodes[np.searchsorted(levels, (np.arange(INNER) + 0.5) / INNER * levels[-1])]

    def density(s, nodes):
        if sigma is None:
            return np.exp(s * np.log(mean[nodes]) - mean[nodes] - s * np.log(s + 1) + s)
        return normal_density(s, mean[nodes], widths[nodes])

    true = random.choice(len(weights), OUTER, p=weights)
    if sigma is None:
        s = random.poisson(mean[true])
    else:
        widths = np.broadcast_to(sigma, shape).ravel()
        s = random.normal(mean[true], widths[true])
    informed = density(s, true)
    if goal is not None:
        labels = np.broadcast_to(goal, shape).ravel()
        for label in np.unique(labels[true]):
            rows = labels[true] == label
            informed[rows] = density(s[rows, None], pool(labels == label)).mean(axis=1)
    return np.log2(informed / density(s[:, None], pool(True)).mean(axis=1)).mean()


def assert_gains(expected, model, s, **options):
    """Both sides are Monte Carlo estimates. Ours has fewer draws, so it is averaged over seeds."""
    seeds = range(16 if options["noise"] == "poisson" else 8)  # counts also draw their amplitudes
    runs = [SequentialExperiment.from_data(model, T, s, seed=seed, **options) for seed in seeds]
    gains = np.array([run.gain_bits(SETTINGS) for run in runs])
    assert max(expected) > 0.04
    assert gains.mean(axis=0) == pytest.approx(expected, abs=0.015, rel=0.06)
    assert gains.std(axis=0).max() < 0.1 * max(expected)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["unknown", 0.1])
@pytest.mark.parametrize("goal", [None, "rate", "tau", "A"])
def test_gain_about_parameters(goal, noise):
    s = decay_readings(0.1)
    sigmas = np.geomspace(0.025, 0.5, 30) if noise == "unknown" else np.array([noise])
    a, rate, sigma = np.ix_(np.linspace(0.4, 1.6, 70), RATES, sigmas)
    weights = amplitude_prior(a**2, 1, sigma) * likelihood(
        s, lambda t: a * np.exp(-rate * t), sigma
    )
    labels = {None: None, "rate": rate, "tau": rate, "A": a}[goal]
    expected = [nested_gain(weights, a * np.exp(-rate * t), sigma, labels) for t in SETTINGS]
    model = models.Exponential(priors=PRIORS)
    assert_gains(expected, model, s, noise=noise, goal=goal)


@pytest.mark.slow
@pytest.mark.parametrize("size", [5, 300])
@pytest.mark.parametrize("goal", [None, "rate"])
def test_gain_from_counts(size, goal):
    s = np.random.default_rng(0).poisson(size * np.exp(-T))
    rates = RATES if size == 5 else np.geomspace(0.7, 1.4, 90)
    a, rate = np.ix_(size * np.exp(np.linspace(-4, 4, 90) / size**0.5), rates)
    # The prior of the amplitude is ∝ 1/A this far from zero, which the log grid supplies.
    parts = [stats.poisson.pmf(k, a * np.exp(-rate * t)) for t, k in zip(T, s, strict=True)]
    weights, labels = np.prod(parts, axis=0), rate if goal else None
    expected = [nested_gain(weights, a * np.exp(-rate * t), None, labels) for t in SETTINGS]
    model = models.Exponential(priors=PRIORS)
    assert_gains(expected, model, s, noise="poisson", goal=goal)


@pytest.mark.slow
def test_gain_about_the_model():
    s, sigma = decay_readings(0.05) + 0.1, 0.05
    amplitudes, offsets = np.linspace(0.5, 2.5, 110), np.linspace(-1.4, 0.6, 110)
    # The last offset of the grid, 0, stands for the model that has none.
    a, rate, offset = np.ix_(amplitudes, RATES, np.append(offsets, 0))
    plain = np.arange(offset.size) == len(offsets)
    prior = np.where(
        plain,
        amplitude_prior(a**2, 1, sigma),
        amplitude_prior(a**2 + offset**2, 2, sigma) * (offsets[1] - offsets[0]),
    )
    weights = prior * likelihood(s, lambda t: a * np.exp(-rate * t) + offset, sigma)
    expected = [
        nested_gain(weights, a * np.exp(-rate * t) + offset, sigma, plain) for t in SETTINGS
    ]

    rivals = [models.Exponential(offset=flag, priors=PRIORS) for flag in (False, True)]
    experiment = SequentialExperiment.from_data(rivals, T, s, noise=sigma, goal="model", seed=0)
    share = weights[..., -1].sum() / weights.sum()
    assert experiment.model_probabilities[0] == pytest.approx(share, abs=0.01)
    assert_gains(expected, rivals, s, noise=sigma, goal="model")


def test_a_cost_picks_the_most_gain_for_the_price():
    def cost(t):
        return 1 + 3 * np.abs(t - 0.6)

    s, t = decay_readings(0.1), np.linspace(0, 5, 501)
    model = models.Exponential(priors=PRIORS)
    free = SequentialExperiment.from_data(model, T, s, seed=0)
    priced = SequentialExperiment.from_data(model, T, s, cost=cost, seed=0).suggest()
    assert priced.gain_bits == pytest.approx(free.gain_bits(priced.t), rel=1e-6)
    assert priced.gain_bits / cost(priced.t) >= 0.98 * (free.gain_bits(t) / cost(t)).max()
    assert abs(priced.t - free.suggest().t) > 0.2

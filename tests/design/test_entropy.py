"""S_pred and the predictive density against plain integration over (A, rate, sigma)."""

import numpy as np
import pytest
from scipy.signal import fftconvolve
from scipy.special import ndtr, xlogy
from simulated import run

from maxent_widgets.inference.noise import mutual_information
from maxent_widgets.inference.noise.law import Forecast
from maxent_widgets.inference.noise.student import StudentMixture

START = (0, 2)
STEP = 0.001
S = np.arange(-12, 12, STEP)


class BruteForce:
    """The documented priors on a grid, with no integral done in closed form."""

    def __init__(self, t, s):
        self.rate = 0.5 * np.logspace(-5, 5, 1400)[:, None]
        self.sigmas = np.geomspace(0.002, 4, 45)
        g = np.exp(-self.rate * t)
        size = (g * g).sum(axis=1, keepdims=True)
        overlap = (g @ s)[:, None]
        self.amplitudes, weights = [], []
        for sigma in self.sigmas:
            spacing = sigma / np.sqrt(size)
            a = overlap / size + spacing * np.linspace(-5, 5, 31)
            # Normal(0, κ²σ²), averaged over a log-uniform κ from 1 to e²⁴.
            prior = (ndtr(np.abs(a) / sigma) - ndtr(np.abs(a) / sigma / np.exp(24))) / np.abs(a)
            squares = s @ s - 2 * a * overlap + a * a * size
            self.amplitudes.append(a)
            weights.append(prior * spacing * sigma ** -len(s) * np.exp(-squares / 2 / sigma**2))
        self.weights = np.array(weights) / np.sum(weights)

    def density(self, t):
        total = np.zeros(len(S))
        edges = np.append(S, S[-1] + STEP) - STEP / 2
        for sigma, a, weights in zip(self.sigmas, self.amplitudes, self.weights, strict=True):
            if weights.sum() > 1e-7:
                mass = np.histogram(a * np.exp(-self.rate * t), edges, weights=weights)[0]
                noise = np.exp(-0.5 * (S[1:] / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
                total += fftconvolve(mass, noise, mode="same")
        return np.maximum(total, 0)

    def entropy(self, t):
        density = self.density(t)
        return -xlogy(density, density).sum() * STEP


@pytest.mark.slow
@pytest.mark.parametrize(("count", "seed"), [(4, 0), (4, 1), (5, 2), (5, 3), (12, 4), (40, 5)])
def test_entropy_and_density_agree_with_brute_force(count, seed):
    experiment = run(count, seed=seed, start=START)
    experiment.guard = False  # which would rather repeat a setting
    reference = BruteForce(experiment.t, experiment.s)

    settings = np.array([0, 0.1, 0.5, 1, 3, 20, experiment.suggest().t])
    expected = np.array([reference.entropy(t) for t in settings])
    assert experiment.predictive_entropy(settings) == pytest.approx(expected, abs=0.01)
    assert expected[-1] > expected.max() - 0.01
    density = reference.density(0.5)[::10]
    assert np.abs(experiment.predictive_density(0.5, S[::10]) - density).sum() * 10 * STEP < 0.02


def test_the_shortcut_is_accurate_wherever_it_is_trusted():
    random = np.random.default_rng(0)
    trusted = 0
    for dof in (9, 15, 40, 200, np.inf):
        z = random.standard_normal(256)
        size, bend, split = random.uniform(0, [[1.5], [0.5], [1.5]], (3, 150))[..., None]
        mean = size * (z + bend * z**2 + split * np.sign(z))
        noise, weights = np.exp(0.2 * random.standard_normal(256)), np.full(256, 1 / 256)
        mixture = StudentMixture(Forecast(mean, 0 * mean), noise, weights, dof)
        quick, accurate = mixture.shortcut()
        exact = mixture.quadrature(mutual_information.about_nodes) + 0.5 * np.log(noise) @ weights
        assert quick[accurate] == pytest.approx(exact[accurate], abs=0.003)
        assert np.abs(quick - exact)[~accurate].max() > 0.02
        trusted += accurate.sum()
    assert trusted > 50

"""Noise that follows the signal, and limits, against sums over a grid of every parameter."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from maxent_widgets import SequentialExperiment, models
from maxent_widgets.inference.analysis import Analysis

T = np.linspace(0, 4, 12)
SIGNAL = 5 * np.exp(-0.8 * T)
MODEL = models.Exponential(priors={"rate": (0.2, 2.0)})
GRID = np.meshgrid(
    np.linspace(0.2, 2, 181),
    np.linspace(2, 9, 141),
    np.geomspace(0.15, 8, 50),
    sparse=True,
    indexing="ij",
)
# The noise as it is given, its sd at a scale of 1, and the level below which readings are limits.
CASES = [
    ("sqrt(0.01*s^2 + 0.01)", lambda f: np.sqrt(0.01 * f**2 + 0.01), None),
    ("0.2*s", lambda f: 0.2 * f, None),
    ("sigma*0.1*s", lambda f: 0.1 * f, None),
    (0.2, lambda f: 0.2 + 0 * f, 1.2),
    ("unknown", lambda f: 0.2 + 0 * f, 0.7),
    ("sigma*0.1*sqrt(s)", lambda f: 0.1 * np.sqrt(f), 0.7),
]


def log_likelihood(s, beyond, sd, rate, size, scale):
    total = 0
    for t, value, side in zip(T, s, beyond, strict=True):
        f = size * np.exp(-rate * t)
        law = stats.norm.logcdf if side else stats.norm.logpdf
        total = total + law(value, f, scale * sd(f))
    return total


def readings(sd, limit):
    s = np.random.default_rng(3).normal(SIGNAL, sd(SIGNAL))
    beyond = -1.0 * (s < (limit or -np.inf))
    return np.where(beyond, limit or 0, s), beyond


def analysed(noise, s, beyond, one_by_one=False):
    setup = SequentialExperiment(MODEL, start=(0, 4), noise=noise, seed=1).snapshot().setup
    analysis = Analysis(setup)
    for part in np.split(np.arange(len(T)), len(T) if one_by_one else 1):
        analysis = analysis.extended(T[part], s[part], beyond=beyond[part])
    return analysis


@pytest.mark.slow
@pytest.mark.parametrize("one_by_one", [False, True])
@pytest.mark.parametrize(("noise", "sd", "limit"), CASES, ids=[str(case[0]) for case in CASES])
def test_the_posterior_is_that_of_the_true_likelihood(noise, sd, limit, one_by_one):
    s, beyond = readings(sd, limit)
    rate, size, scale = GRID
    scale = scale if "sigma" in str(noise) or noise == "unknown" else np.ones((1, 1, 1))
    # Far above the noise, the amplitude's prior goes as 1/A.
    weights = special.softmax(log_likelihood(s, beyond, sd, rate, size, scale) - np.log(size))
    found = analysed(noise, s, beyond, one_by_one).estimates
    for name, values, others in (("rate", rate, (1, 2)), ("A", size, (0, 2))):
        x, mass = values.ravel(), weights.sum(axis=others)
        lo, middle, hi = np.interp([0.025, 0.5, 0.975], mass.cumsum() - mass / 2, x)
        assert found[name].value == pytest.approx(middle, abs=0.04 * (hi - lo))
        assert found[name].interval() == pytest.approx((lo, hi), abs=0.08 * (hi - lo))


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "sd", "limit"), CASES, ids=[str(case[0]) for case in CASES])
def test_the_best_fit_has_the_largest_likelihood(noise, sd, limit):
    s, beyond = readings(sd, limit)
    is_free = "sigma" in str(noise) or noise == "unknown"
    best = optimize.minimize(
        lambda x: -log_likelihood(s, beyond, sd, x[0], x[1], np.exp(x[2] * is_free)),
        [0.8, 5, 0],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    ).x
    found = analysed(noise, s, beyond).best_fit()
    assert (found["rate"], found["A"]) == pytest.approx(best[:2], rel=1e-3)


@pytest.mark.parametrize("noise", [0.2, "unknown"])
def test_a_limit_that_says_nothing_leaves_the_evidence_of_the_closed_form(noise):
    s = np.random.default_rng(3).normal(SIGNAL, 0.2)
    setup = SequentialExperiment(MODEL, start=(0, 4), noise=noise, seed=1).snapshot().setup
    exact = Analysis(setup).extended(T, s)
    drawn = Analysis(setup).extended(np.append(T, 4), np.append(s, 9), beyond=[0] * len(T) + [-1])
    assert drawn.log_evidence == pytest.approx(exact.log_evidence, abs=0.15)
    for name, estimate in exact.estimates.items():
        assert drawn.estimates[name].sd == pytest.approx(estimate.sd, rel=0.08)

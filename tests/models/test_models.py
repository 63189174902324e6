import numpy as np
import pytest
from scipy import stats

from maxent_widgets import Domain, SequentialExperiment, Simulator, models

T = np.linspace(0, 3, 61)
FORMULAS = [
    (models.Exponential(), {"A": 2, "rate": 1.5}, 2 * np.exp(-1.5 * T)),
    (models.Exponential(), {"A1": 2, "tau1": 0.5}, 2 * np.exp(-2 * T)),
    (
        models.Exponential(2, offset=True),
        {"A1": 1, "rate1": 1, "A2": -2, "rate2": 7, "offset": 3},
        np.exp(-T) - 2 * np.exp(-7 * T) + 3,
    ),
    (
        models.InversionRecovery(),
        {"M0": 3, "T1": 0.7, "inversion": 1.8},
        3 * (1 - 1.8 * np.exp(-T / 0.7)),
    ),
    (models.SaturationRecovery(), {"M0": 3, "T1": 0.7}, 3 * (1 - np.exp(-T / 0.7))),
    (
        models.Porous(3),
        {"A0": 2, "rate0": 0.8},
        sum(2 / n**2 * np.exp(-0.8 * n**2 * T) for n in (1, 2, 3)),
    ),
    (
        models.StretchedExponential(offset=True),
        {"A": 2, "tau": 0.6, "beta": 0.7, "offset": 1},
        2 * np.exp(-((T / 0.6) ** 0.7)) + 1,
    ),
    (
        models.DampedCosine(),
        {"A": 2, "tau": 1.5, "frequency": 2.2, "phase": -2.5, "offset": 1},
        2 * np.exp(-T / 1.5) * np.cos(2 * np.pi * 2.2 * T - 2.5) + 1,
    ),
    (
        models.Lorentzian(),
        {"A": -2, "center": 1.13, "width": 0.08, "offset": 5},
        -2 / (1 + ((T - 1.13) / 0.08) ** 2) + 5,
    ),
    (
        models.Lorentzian(2),
        {
            "A1": -2,
            "center1": 1.1,
            "width1": 0.1,
            "A2": 1,
            "center2": 1.4,
            "width2": 0.2,
            "offset": 5,
        },
        -2 / (1 + ((T - 1.1) / 0.1) ** 2) + 1 / (1 + ((T - 1.4) / 0.2) ** 2) + 5,
    ),
    (
        models.Gaussian(),
        {"A1": 2, "center1": 1.13, "width1": 0.2, "offset": 5},
        2 * 0.5 ** (((T - 1.13) / 0.2) ** 2) + 5,
    ),
    (
        models.Cosine(),
        {"A": 2, "frequency": 2.2, "phase": 3, "offset": 1},
        2 * np.cos(2 * np.pi * 2.2 * T + 3) + 1,
    ),
    (models.MichaelisMenten(), {"Vmax": 4, "K": 0.3}, 4 * T / (0.3 + T)),
    (
        models.Hill(),
        {"bottom": 1, "top": 4, "K": 0.8, "n": 2.5},
        1 + 3 * T**2.5 / (0.8**2.5 + T**2.5),
    ),
    (models.Growth(offset=True), {"A": 0.02, "rate": 2, "offset": 1}, 0.02 * np.exp(2 * T) + 1),
    (models.Polynomial(2), {"c0": 1, "c1": -2, "c2": 0.5}, 1 - 2 * T + 0.5 * T**2),
    (
        models.Model(lambda t, K: {"Vmax": t / (K + t)}, {"K": stats.loguniform(1e-3, 1e3)}),
        {"Vmax": 4, "K": 0.3},
        4 * T / (0.3 + T),
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize(("model", "truth", "expected"), FORMULAS)
def test_a_model_has_its_documented_signal_and_is_fitted_with_no_start(model, truth, expected):
    assert [Simulator(model, truth)(t) for t in T] == pytest.approx(expected)
    s = expected + 1e-4 * np.random.default_rng(0).standard_normal(len(T))
    experiment = SequentialExperiment.from_data(model, T, s, seed=0)
    for name, value in truth.items():
        assert experiment.estimates[name].value == pytest.approx(value, rel=2e-3)
        assert experiment.best_fit()[name] == pytest.approx(value, rel=2e-3)


def test_default_priors_follow_the_start_range_and_can_be_replaced():
    (default,) = SequentialExperiment(models.Exponential(), start=(0, 1e-6)).priors
    assert default["rate"].support() == pytest.approx((10, 1e11))
    own = stats.lognorm(0.1, scale=3)
    experiment = SequentialExperiment(models.Exponential(priors={"rate": own}), start=(0, 1))
    # Readings at t = 0 say nothing of the rate.
    experiment.extend([0, 0, 0], [1.0, 1.1, 0.9])
    assert experiment.estimates["rate"].interval() == pytest.approx(own.interval(0.95), rel=0.005)


@pytest.mark.parametrize(
    ("build", "error", "words"),
    [
        (lambda: models.Exponential(0), ValueError, "at least 1"),
        (lambda: models.Exponential(1.5), TypeError, "whole number"),
        (lambda: models.Exponential(priors={"B": stats.norm()}), ValueError, "no parameter 'B'"),
        (lambda: models.Exponential(priors={"rate": 1.5}), TypeError, "pair .* frozen"),
        (lambda: models.Model("t", {}), TypeError, "function"),
        (
            lambda: models.Model(dict, dict.fromkeys("abcdefghijklmnopq", (0, 1))),
            ValueError,
            "limit",
        ),
        (lambda: Simulator(models.Exponential(), {"A": 1}), ValueError, "needs a value for 'rate'"),
        (lambda: Simulator(models.Exponential(), {"A": 1, "k": 1}), ValueError, "no parameter 'k'"),
    ],
)
def test_a_bad_argument_is_named(build, error, words):
    with pytest.raises(error, match=words):
        build()


@pytest.mark.parametrize(
    ("basis", "words"),
    [
        (lambda t, k: {"A": 1 / 0}, "ZeroDivisionError"),
        (lambda t, k: {"A": np.ones((7, 3, 2))}, "shape"),
        (lambda t, k: {"A": np.sqrt(t - k)}, "NaN"),
        (lambda t, k: t * k, "must return a dict"),
    ],
)
def test_a_faulty_basis_is_reported_with_the_model_and_the_values(basis, words):
    model = models.Model(basis, {"k": stats.uniform(0.5, 1)}, name="Mine")
    with pytest.raises(ValueError, match=rf"Mine.*{words}.*t = .*k = "):
        SequentialExperiment.from_data(model, T, np.exp(-T)).suggest()


@pytest.mark.slow
def test_six_nonlinear_parameters_find_three_peaks():
    def peaks(t, c1, w1, c2, w2, c3, w3):
        lines = {"A1": (c1, w1), "A2": (c2, w2), "A3": (c3, w3)}
        return {a: np.exp(-0.5 * ((t - c) / w) ** 2) for a, (c, w) in lines.items()} | {"b": 1}

    priors = {f"c{i}": stats.uniform(0, 10) for i in (1, 2, 3)}
    priors |= {f"w{i}": stats.loguniform(0.03, 3) for i in (1, 2, 3)}
    t = np.linspace(0, 10, 200)
    columns = peaks(t, 2, 0.2, 6, 0.6, 7, 0.15)
    s = columns["A1"] + 2 * columns["A2"] + 0.7 * columns["A3"] + 0.5
    s += 0.02 * np.random.default_rng(0).standard_normal(len(t))
    model = models.Model(peaks, priors)
    experiment = SequentialExperiment.from_data(model, t, s, domain=Domain(0, 10), seed=0)
    fit = experiment.best_fit()
    assert sorted(fit[f"c{i}"] for i in (1, 2, 3)) == pytest.approx([2, 6, 7], abs=0.02)
    centers = [experiment.estimates[f"c{i}"] for i in (1, 2, 3)]
    assert sorted(center.value for center in centers) == pytest.approx([2, 6, 7], abs=0.02)
    assert max(center.sd for center in centers) < 0.02
    assert 0 <= experiment.suggest().t <= 10


def test_a_column_that_overflows_for_much_of_the_prior_is_still_fitted():
    priors = {"B": stats.loguniform(100, 1e6), "T0": stats.loguniform(10, 1e5)}
    model = models.Model(lambda t, B, T0: {"R": np.exp(B / (t + T0))}, priors)
    t = np.linspace(50, 125, 30)
    s = 0.01 * np.exp(5000 / (t + 300)) + np.random.default_rng(0).standard_normal(len(t))
    estimate = SequentialExperiment.from_data(model, t, s, seed=0).estimates["B"]
    assert abs(estimate.value - 5000) < 4 * estimate.sd < 500


def test_an_arrhenius_prefactor_of_any_size_is_found():
    model = models.Model(
        lambda t, E: {"A": np.exp(-E / (8.617e-5 * t))}, {"E": stats.uniform(0.05, 2)}
    )
    sample = Simulator(model, {"E": 1.2, "A": 1.3e17}, sigma=1, seed=0)
    experiment = SequentialExperiment(model, domain=Domain(250, 400), instrument=sample, seed=0)
    experiment.run(20)
    for name, truth in sample.parameters.items():
        lo, hi = experiment.estimates[name].interval(0.9998)
        assert truth / 30 < lo < truth < hi < truth * 30
    assert experiment.best_fit()["E"] == pytest.approx(1.2, abs=0.05)

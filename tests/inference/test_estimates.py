"""Values and error bars, against closed forms and the Fisher limits."""

import numpy as np
import pytest
from scipy import stats
from simulated import run

from maxent_widgets import Domain, SequentialExperiment, models


def holds(experiment, name, truth):
    lo, hi = experiment.estimates[name].interval()
    return lo <= truth <= hi


def test_a_straight_line_has_the_textbook_intervals():
    random = np.random.default_rng(0)
    t = np.linspace(0, 1, 30)
    s = 50 + 20 * t + 0.1 * random.standard_normal(len(t))
    estimates = SequentialExperiment.from_data(models.Polynomial(1), t, s, seed=0).estimates
    line = stats.linregress(t, s)
    expected = stats.t(len(t) - 2, line.slope, line.stderr)
    assert estimates["c1"].value == pytest.approx(line.slope, abs=0.02 * line.stderr)
    assert estimates["c1"].sd == pytest.approx(expected.std(), rel=0.02)
    assert estimates["c1"].interval() == pytest.approx(
        expected.interval(0.95), abs=0.06 * line.stderr
    )
    squares = np.sum((s - line.intercept - line.slope * t) ** 2)
    sigma = np.sqrt(squares / stats.chi2(len(t) - 2).ppf([0.975, 0.025]))
    assert estimates["sigma"].interval() == pytest.approx(sigma, rel=0.02)


@pytest.mark.parametrize("stepwise", [False, True])
def test_known_errors_give_the_weighted_mean(stepwise):
    s, sigma = np.array([100.2, 99.1, 100.9, 100.4, 97.0]), np.array([0.3, 1, 0.5, 0.2, 3])
    experiment = SequentialExperiment(models.Polynomial(0), domain=Domain(0, 1), noise=1, seed=0)
    if stepwise:
        for reading, error in zip(s, sigma, strict=True):
            experiment.record(reading, t=0.5, sigma=error)
    else:
        experiment.extend(np.full(5, 0.5), s, sigma)
    estimate = experiment.estimates["c0"]
    assert estimate.value == pytest.approx(np.average(s, weights=sigma**-2), abs=0.005)
    assert estimate.sd == pytest.approx(np.sum(sigma**-2) ** -0.5, rel=0.02)


def test_a_constant_count_rate_has_the_gamma_posterior():
    s = [3, 0, 7, 4, 2, 5]
    experiment = SequentialExperiment.from_data(
        models.Polynomial(0), np.arange(6), s, noise="poisson", seed=0
    )
    expected = stats.gamma(sum(s), scale=1 / len(s))
    assert experiment.estimates["c0"].interval() == pytest.approx(expected.interval(0.95), rel=0.02)


def test_repeated_readings_all_count():
    t, s = np.array([0, 0, 1, 1, 2, 2]), np.array([1.05, 0.95, 0.4, 0.33, 0.1, 0.17])
    once, four_times = (
        SequentialExperiment.from_data(
            models.Exponential(), np.tile(t, k), np.tile(s, k), noise=0.05, seed=0
        ).estimates["A"]
        for k in (1, 4)
    )
    assert four_times.sd == pytest.approx(once.sd / 2, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.001, 1, 1000])
def test_any_rate_is_measured_near_the_fisher_limit(rate):
    runs = [run(100, models.Exponential(), {"A": 1, "rate": rate}, 0.1, seed) for seed in range(9)]
    errors = [one.estimates["rate"].sd / rate for one in runs]
    assert np.median(errors) == pytest.approx(0.041, rel=0.13)
    late = np.concatenate([one.t[40:] for one in runs]) * rate
    assert np.mean(late < 0.01) == pytest.approx(0.5, abs=0.08)
    assert np.median(late[late > 0.01]) == pytest.approx(1, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "sigma"), [(1, 0.1), (5, None)])
def test_intervals_are_honest(size, sigma):
    """At a true 95%, fewer than 33 of 40 has a chance below 0.1%."""
    options = {"noise": "poisson"} if sigma is None else {}
    runs = [
        run(25, models.Exponential(), {"A": size, "rate": 1}, sigma, seed, **options)
        for seed in range(40)
    ]
    assert sum(holds(one, "rate", 1) for one in runs) >= 33
    assert sum(holds(one, "A", size) for one in runs) >= 33
    scores = [(one.estimates["A"].value - size) / one.estimates["A"].sd for one in runs]
    assert 0.6 < np.std(scores) < 1.45


@pytest.mark.slow
def test_two_terms_are_measured_near_the_fisher_limit():
    truth = {"A1": 1, "rate1": 1, "A2": 0.25, "rate2": 4}
    runs = [run(50, models.Exponential(2), truth, 0.01, seed, start=(0, 1.5)) for seed in range(9)]
    assert np.median([one.estimates["rate2"].sd / 4 for one in runs]) == pytest.approx(
        0.11, rel=0.35
    )
    assert sum(holds(one, "rate2", 4) for one in runs) >= 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "truth", "name", "options"),
    [
        (
            models.DampedCosine(),
            {"A": 1, "tau": 3, "frequency": 4.3, "phase": 0.5, "offset": 0.2},
            "frequency",
            {},
        ),
        (
            models.Lorentzian(),
            {"A": -1, "center": 0.637, "width": 0.01, "offset": 2},
            "center",
            {"domain": Domain(0, 2)},
        ),
    ],
)
def test_the_right_mode_is_found_and_no_wrong_one_is_trusted(model, truth, name, options):
    experiment = run(10, model, truth, 0.05, 0, **options)
    for _ in range(9):
        lo, hi = experiment.estimates[name].interval(0.9998)
        assert lo < truth[name] < hi
        experiment.run(10)
    assert experiment.estimates[name].value == pytest.approx(truth[name], rel=0.003)


def test_many_rows_condense_without_changing_the_answer():
    """A user's own model is never condensed, so it is the reference."""
    prior = stats.loguniform(0.01, 100)
    own = models.Model(lambda t, rate: {"A": np.exp(-rate * t)}, {"rate": prior})
    t = np.linspace(0, 4, 1500)
    s = np.exp(-t) + 0.05 * np.random.default_rng(0).standard_normal(len(t))
    plain, condensed = (
        SequentialExperiment.from_data(model, t, s, seed=0)
        for model in (own, models.Exponential(priors={"rate": prior}))
    )
    assert condensed.best_fit()["rate"] == pytest.approx(plain.best_fit()["rate"], rel=1e-7)
    assert condensed.log_evidence == pytest.approx(plain.log_evidence, abs=0.02)
    assert condensed.estimates["rate"].sd == pytest.approx(plain.estimates["rate"].sd, rel=0.02)


@pytest.mark.parametrize(("t_unit", "s_unit"), [(1e-16, 1e12), (1e12, 1e-16), (1e-9, 1e-12)])
@pytest.mark.parametrize("offset", [False, True])
def test_units_change_nothing(t_unit, s_unit, offset):
    t = np.linspace(0, 2, 12)
    s = np.exp(-t) + 0.03 * np.random.default_rng(0).standard_normal(len(t))
    plain, scaled = (
        SequentialExperiment.from_data(models.Exponential(offset=offset), t * a, s * b, seed=0)
        for a, b in ((1, 1), (t_unit, s_unit))
    )
    assert scaled.suggest().t / t_unit == pytest.approx(plain.suggest().t, rel=1e-3)
    assert scaled.suggest().gain_bits == pytest.approx(plain.suggest().gain_bits, rel=1e-3)
    for name, unit in (("tau", t_unit), ("A", s_unit), ("sigma", s_unit)):
        assert scaled.estimates[name].value / unit == pytest.approx(plain.estimates[name].value)
        assert scaled.estimates[name].sd / unit == pytest.approx(plain.estimates[name].sd)

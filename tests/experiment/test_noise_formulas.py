"""Noise as a formula or a function, and settings that only the noise uses."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maxent_widgets import Domain, SequentialExperiment, Simulator, compare, models

DECAY, TRUTH, WHITE = models.Exponential(), {"A": 1, "rate": 1}, "0.05/sqrt(dwell)"
DOMAIN = {"dwell": Domain(0.1, 30), "t": Domain(0, 10)}  # the model's own is not the first
SHOTS = {"noise": "binomial", "shots": "n"}
# For one exponential and both parameters, sd(rate)·√N/σ is at least this.
BEST_FOR_RATE = 4.096


def cost(t, dwell):
    return dwell + 1


def with_dwell(noise=WHITE, **options):
    sample = Simulator(DECAY, TRUTH, sigma=WHITE, seed=1)
    defaults = {"domain": DOMAIN, "cost": cost, "instrument": sample, "seed": 1}
    return SequentialExperiment(DECAY, noise=noise, **defaults | options)


def table(count=30, seed=0):
    """Settings, readings and their true errors."""
    random = np.random.default_rng(seed)
    t, dwell = np.linspace(0, 3, count), np.exp(random.uniform(-2, 3, count))
    sigma = 0.05 / np.sqrt(dwell)
    return {"t": t, "dwell": dwell}, random.normal(np.exp(-t), sigma), sigma


def unstated(experiment):
    return [one for one in experiment.diagnostics if one.cause == "unstated noise"]


def assert_alike(one, other, name="rate"):
    a, b = one.estimates[name], other.estimates[name]
    assert a.value == pytest.approx(b.value, abs=0.15 * b.sd)
    assert a.sd == pytest.approx(b.sd, rel=0.08)


@pytest.mark.parametrize(("formula", "plain"), [(WHITE, 1.0), ("sigma/sqrt(dwell)", "unknown")])
def test_a_formula_weighs_readings_as_their_true_errors_do(formula, plain):
    t, s, sigma = table()
    by_formula = SequentialExperiment.from_data(DECAY, pd.DataFrame(t), s, noise=formula, seed=1)
    by_errors = SequentialExperiment.from_data(DECAY, t["t"], s, sigma, noise=plain, seed=1)
    assert_alike(by_formula, by_errors)
    assert ("sigma" in by_formula.estimates) == (plain == "unknown")
    assert t["dwell"].min() <= by_formula.suggest().t["dwell"] <= t["dwell"].max()


@pytest.mark.parametrize(
    "noise", ["sqrt(0.04*s^2 + 0.001)", lambda s: math.sqrt(0.04 * s**2 + 0.001)]
)
def test_noise_that_follows_the_signal_is_in_the_likelihood(noise):
    model = models.Formula("exp(-rate*t)", priors={"rate": stats.uniform(0.1, 4)})
    t, s = np.array([0.3, 1, 1.5, 2.5]), np.array([0.9, 0.3, 0.31, 0.05])
    rates = np.linspace(0.1, 4.1, 4001)
    signal = np.exp(-np.outer(rates, t))
    weights = stats.norm.pdf(s, signal, np.sqrt(0.04 * signal**2 + 0.001)).prod(axis=1)
    expected = np.interp([0.025, 0.975], np.cumsum(weights) / weights.sum(), rates)
    found = SequentialExperiment.from_data(model, t, s, noise=noise, seed=1)
    assert found.estimates["rate"].interval() == pytest.approx(expected, rel=0.02)
    assert found.noise is noise


@pytest.mark.parametrize("noise", [WHITE, "sigma/sqrt(dwell)"])
def test_a_free_dwell_comes_close_to_the_fisher_limit(noise):
    experiment = with_dwell(noise)
    experiment.run(200, budget=500)
    sigma = experiment.estimates["sigma"].value if "sigma" in noise else 0.05
    limit = BEST_FOR_RATE * sigma / math.sqrt(experiment.spent * 30 / 31)
    rate = experiment.estimates["rate"]
    assert rate.sd / rate.value < 1.25 * limit
    assert abs(rate.value - 1) < 4 * rate.sd
    assert len(experiment.s) < 80
    assert list(experiment.suggest().t) == ["t", "dwell"]


def test_results_need_no_dwell():
    experiment = with_dwell(t_unit="ms", start=(0, 2))
    experiment.run(10)
    alone = experiment.predict([0, 1])
    assert list(alone) == ["t", "value", "lo", "hi"]
    assert alone.equals(experiment.predict({"t": [0, 1]}))
    assert alone.equals(experiment.predict({"t": [0, 1], "dwell": 3}).drop(columns="dwell"))
    assert alone["value"].tolist() == pytest.approx([1, 1 / math.e], abs=0.15)
    assert experiment.derive("1/rate").value == pytest.approx(experiment.estimates["tau"].value)
    assert "/ms" in repr(experiment)
    assert f"Gaussian, with the sd {WHITE}" in experiment.to_html()


def test_shots_are_whole_and_pool_as_counts_do():
    sample = Simulator(DECAY, {"A": 0.9, "rate": 1}, seed=1, **SHOTS)
    domain = {"t": Domain(0, 10), "n": Domain(0, 999.5)}
    run = SequentialExperiment(
        DECAY, domain=domain, cost=lambda t, n: n + 50, instrument=sample, seed=1, **SHOTS
    )
    run.run(12)
    shots = np.array([*run.t["n"], *(query.t["n"] for query in run.suggest_batch(4))])
    assert (shots % 1 == 0).all()
    assert 1 <= shots.min() < shots.max() <= 999
    with pytest.raises(ValueError, match="whole number"):
        run.record(1, t={"t": 1, "n": 2.5})
    with pytest.raises(ValueError, match="too large"):
        run.record(21, t={"t": 1, "n": 20})

    options = {"start": (0, 2), "seed": 1, "noise": "binomial"}
    t = {"t": [0, 0.5, 1, 2], "n": [100, 50, 150, 50]}
    pooled = SequentialExperiment.from_data(DECAY, t, [88, 27, 52, 6], shots="n", **options)
    t, s = [0, 0, 0.5, 1, 1, 1, 2], [45, 43, 27, 15, 18, 19, 6]
    assert_alike(pooled, SequentialExperiment.from_data(DECAY, t, s, shots=50, **options))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"domain": DOMAIN}, r"Nothing uses the setting 'dwell'.*sigma/sqrt\(dwell\)"),
        ({"domain": DOMAIN, "noise": "poisson"}, "counting time"),
        ({"domain": DOMAIN, "noise": "0.05/sqrt(dwel)"}, "unknown name 'dwel'.*t, dwell"),
        ({"noise": WHITE}, "unknown name 'dwell'.*settings in domain"),
        ({"domain": DOMAIN | {"dwell": Domain(0, 5)}, "noise": WHITE}, "at t = 0, dwell = 0"),
        ({"domain": {"dwell": Domain(1)}, "start": {"t": (0, 1), "dwell": (1, 2)}, "noise": WHITE},
         "Give cost=, or a bound"),
        ({"noise": "sigma + 0.1*s"}, "sigma must multiply the whole"),
        ({"noise": lambda s, dwell: s}, "signal alone"),
        (SHOTS, "names no setting"),
        (SHOTS | {"domain": {"t": Domain(0, 1), "n": Domain(1, 9, 0.5)}}, "whole numbers"),
    ],
)  # fmt: skip
def test_what_cannot_work_is_refused_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        SequentialExperiment(DECAY, **{"domain": Domain(0, 10)} | options)


def test_a_setting_named_s_is_not_the_signal():
    t, s, _ = table()
    named = {"t": t["t"], "s": t["dwell"]}
    assert_alike(
        SequentialExperiment.from_data(DECAY, named, s, noise="0.05/sqrt(s)", seed=1),
        SequentialExperiment.from_data(DECAY, t, s, noise=WHITE, seed=1),
    )


@pytest.mark.parametrize("shots", [False, True])
def test_the_journal_keeps_a_formula_and_its_settings(tmp_path, shots):
    path, name = tmp_path / "run.jsonl", "n" if shots else "dwell"
    options = SHOTS if shots else {"noise": WHITE}
    options = options | {"domain": {name: Domain(1, 99), "t": Domain(0, 5)}, "journal": path}
    sample = Simulator(DECAY, TRUTH, seed=1, **SHOTS if shots else {"sigma": WHITE})
    first = SequentialExperiment(DECAY, instrument=sample, seed=1, **options)
    first.run(8)
    if not shots:
        first.noise = "sigma/sqrt(dwell)"
    for again in (SequentialExperiment(DECAY, **options), SequentialExperiment.load(path)):
        assert (again.noise, len(again.history)) == (first.noise, len(first.history))
        assert list(again.predict(1.0)) == ["t", "value", "lo", "hi"]
        assert_alike(again, first)
    again.close()


def test_a_function_is_given_again_and_must_be_the_same(tmp_path):
    path, (t, s, _) = tmp_path / "run.jsonl", table()
    first = SequentialExperiment.from_data(DECAY, t["t"], s, journal=path, seed=1)
    first.noise = lambda s: 0.05 + 0.02 * abs(s)
    first.close()
    with pytest.raises(ValueError, match="Pass the same one again, as noise="):
        SequentialExperiment.load(path)
    with pytest.raises(ValueError, match="written with noise"):
        SequentialExperiment.load(path, noise=lambda s: 0.05 + 0.03 * abs(s))
    for read_only in (True, False):
        again = SequentialExperiment.load(
            path, noise=lambda x: np.abs(x) / 50 + 0.05, read_only=read_only
        )
        assert_alike(again, first)
    with pytest.warns(UserWarning, match="noise function of your own"):
        rerun = SequentialExperiment.from_data(DECAY, t["t"], s, journal=path, seed=1)
    assert (rerun.noise, len(rerun.s)) == ("unknown", len(s))
    rerun.close()


def test_errors_that_follow_the_dwell_bring_the_formula():
    sample = Simulator(DECAY, TRUTH, sigma=WHITE, seed=1)
    experiment = with_dwell(
        "unknown", instrument=lambda t, dwell: (sample(t=t, dwell=dwell), 0.05 / dwell**0.5)
    )
    experiment.run(14)
    (finding,) = unstated(experiment)
    assert WHITE in finding.message
    experiment.apply(finding)
    assert experiment.noise == "sigma/sqrt(dwell)"
    assert not unstated(experiment)


def test_rough_errors_of_a_count_rate_bring_its_formula():
    t, random = table(60)[0], np.random.default_rng(1)
    s = random.poisson(1e4 * np.exp(-t["t"]) * t["dwell"]) / t["dwell"]
    sigma = np.sqrt(s / t["dwell"]) * random.lognormal(0, 0.1, len(s))
    (finding,) = unstated(SequentialExperiment.from_data(DECAY, t, s, sigma, seed=1))
    assert "noise='sigma*sqrt(s)/sqrt(dwell)'" in finding.message


def test_a_dwell_that_only_costs_is_pointed_out():
    experiment = with_dwell("unknown")
    experiment.run(4)
    experiment.apply(*unstated(experiment))
    assert experiment.noise == "sigma/sqrt(dwell)"


@pytest.mark.slow
@pytest.mark.parametrize("t", [np.linspace(0.1, 8, 60), np.geomspace(0.01, 8, 25)])
@pytest.mark.parametrize(
    "error", [np.sqrt, lambda s: 0.02 * s, lambda s: np.hypot(3, 0.02 * s), lambda s: 300 / s**0.3]
)
def test_errors_that_follow_the_signal_are_no_finding(t, error):
    random = np.random.default_rng(0)
    for model, signal in (
        (DECAY, 1e5 * np.exp(-t)),
        (models.Lorentzian(), 200 + 1e4 / (1 + (t - 2) ** 2)),
    ):
        sigma = error(signal) * random.lognormal(0, 0.05, len(t))
        found = SequentialExperiment.from_data(model, t, random.normal(signal, sigma), sigma)
        assert not unstated(found)


def test_a_stated_noise_that_is_too_small_keeps_its_shape_when_estimated():
    t, s, _ = table()
    experiment = SequentialExperiment.from_data(DECAY, t, s, noise="0.01/sqrt(dwell)", seed=1)
    experiment.apply(next(one for one in experiment.diagnostics if one.cause == "noise"))
    assert experiment.noise == "sigma*(0.01/sqrt(dwell))"
    assert experiment.estimates["sigma"].value == pytest.approx(5, rel=0.4)


def test_no_remedy_takes_the_dwell_out_of_the_noise():
    t, s, sigma = table(80)
    spiky = s + 12 * sigma * (np.arange(80) % 16 == 3)
    growing = np.exp(-t["t"]) + (s - np.exp(-t["t"])) * np.hypot(0.1, 3 * np.exp(-t["t"]))
    for readings in (spiky, growing):
        experiment = SequentialExperiment.from_data(
            DECAY, t, readings, noise="sigma/sqrt(dwell)", seed=1
        )
        experiment.apply(next(one for one in experiment.diagnostics if one.remedy))
        assert "dwell" in experiment.noise


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"model": [DECAY, models.Exponential(2)], "goal": "model"},
        {"goal": "rate", "drift": "both"},
        {"resolution": 0.01, "move_cost": lambda before, t: 0.1 * abs(t["t"] - before["t"])},
        {"channels": ("I", "Q")},
        {"channels": ("I", "Q"), "noise": "sigma*sqrt((s^2 + 1)/dwell)"},
        {"noise": "0.05*sqrt((s^2 + 1)/dwell)", "drift": "zero", "goal": "tau"},
    ],
    ids=lambda options: " ".join(options),
)
def test_a_dwell_combines_with_the_rest(options):
    options, channels = {"model": DECAY, "noise": WHITE} | options, options.get("channels")
    truth = {"A_I": 1, "A_Q": -0.5, "rate": 1} if channels else TRUTH
    sample = Simulator(
        DECAY, truth | {"sigma": 0.05}, sigma=options["noise"], channels=channels, seed=1
    )
    run = SequentialExperiment(domain=DOMAIN, cost=cost, instrument=sample, seed=1, **options)
    run.run(14)
    run.forbid(20, 30, setting="dwell")
    assert run.reject().t["dwell"] < 20
    assert all(query.t["dwell"] < 20 for query in run.suggest_batch(5))
    assert abs(run.estimates["rate"].value - 1) < 4 * run.estimates["rate"].sd
    assert len(run.predict([0, 1])) == (4 if channels else 2)
    assert not [one.message for one in run.diagnostics if one.kind == "misfit"]


@pytest.mark.parametrize(
    ("sigma", "settings", "sd"),
    [
        (WHITE, {"dwell": 4}, 0.025),
        ("sigma*s", {}, 0.2 / math.e),
        (lambda s: math.sqrt(s), {}, math.exp(-0.5)),
    ],
)
def test_the_simulator_follows_a_formula(sigma, settings, sd):
    sample = Simulator(DECAY, TRUTH | {"sigma": 0.2}, sigma=sigma, seed=1)
    assert np.std([sample(t=1, **settings) for _ in range(1000)]) == pytest.approx(sd, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [{"noise": WHITE}, {"noise": "sigma/sqrt(dwell)", "sigma": 0.05}])
def test_compare_knows_the_limit_for_a_free_dwell(noise):
    found = compare(DECAY, TRUTH, domain=DOMAIN, cost=cost, n=6, runs=1, seed=1, **noise)
    rate = found[found["parameter"] == "rate"].set_index("strategy")
    limits = rate["fisher_limit"] * np.sqrt(rate["cost"])
    assert limits.tolist() == pytest.approx([BEST_FOR_RATE * 0.05 * math.sqrt(31 / 30)] * 4, 0.005)
    assert rate["cost"]["equidistant"] == pytest.approx(6 * (1 + math.sqrt(3)))


def test_compare_takes_free_shots_and_a_function():
    level, once = models.Formula("p + 0*t", priors={"p": (0, 1)}), {"n": 4, "runs": 1, "seed": 1}
    domain = {"t": Domain(0, 1), "n": Domain(10, 100)}
    found = compare(level, {"p": 0.3}, domain=domain, cost=lambda t, n: n + 25, **SHOTS, **once)
    limits = found["fisher_limit"] * np.sqrt(found["cost"])
    assert limits.tolist() == pytest.approx([math.sqrt(0.3 * 0.7 * 1.25)] * 4, rel=0.001)
    # The scatter itself tells of p: the information is (1 + 2·0.5²)/sd².
    found = compare(level, {"p": 0.3}, domain=domain["t"], noise=lambda s: 0.5 * s, **once)
    assert found["fisher_limit"].tolist() == pytest.approx([0.15 / math.sqrt(1.5 * 4)] * 4, 0.001)

"""Budgets and settings that only go forward, on simulated samples."""

import itertools

import numpy as np
import pytest
from scipy import stats

from maxent_widgets import Domain, SequentialExperiment, Simulator, models

TEA = models.Exponential(offset=True, priors={"tau": (2, 200), "A": (30, 90), "offset": (15, 30)})
TRUTH = {"tau": 25, "A": 60, "offset": 21}
CLOCK = Domain(0, 480, forward=True, gap=1)


def tea(model=TEA, sample=None, **options):
    sample = sample or Simulator(TEA, TRUTH, sigma=0.5, seed=1)
    options = {"domain": CLOCK, "noise": 0.5, "budget": 8} | options
    return SequentialExperiment(model, instrument=sample, seed=1, **options)


def sd_of_tau(t):
    """By the Fisher information, at the truth."""
    decay = np.exp(-np.asarray(t) / 25)
    design = np.column_stack([60 * decay * t / 25**2, decay, np.ones(len(t))])
    return 0.5 * np.sqrt(np.linalg.inv(design.T @ design)[0, 0])


def test_full_priors_need_no_start_up():
    prior = stats.truncnorm(-1, np.inf, loc=1, scale=1)
    model = models.Formula("1 - exp(-rate*t)", {"rate": prior})
    options = {"domain": Domain(0.01, 20), "noise": "binomial", "shots": 50}
    query = SequentialExperiment(model, **options).suggest()

    def gain(t):
        p = -np.expm1(-t * prior.ppf((np.arange(2000) + 0.5) / 2000))
        each = stats.binom.pmf(np.arange(51)[:, None], 50, p)
        return stats.entropy(each.mean(axis=1), base=2) - stats.entropy(each, base=2).mean()

    assert query.purpose == "measure"
    assert query.gain_bits == pytest.approx(gain(query.t), abs=0.02)
    assert gain(query.t) > 0.99 * max(map(gain, np.linspace(0.5, 3, 11)))
    assert SequentialExperiment(model, start=(0.5, 4), **options).suggest().purpose == "start-up"


@pytest.mark.parametrize("goal", [None, "tau"])
@pytest.mark.parametrize("informed", [True, False])
def test_eight_forward_readings_beat_a_log_spaced_sweep(goal, informed):
    vague = {"model": models.Exponential(offset=True), "noise": "unknown"}
    experiment = tea(goal=goal, **({} if informed else vague))
    experiment.run()
    assert len(experiment.t) == 8
    assert np.diff(experiment.t).min() >= 1 - 1e-9
    assert sd_of_tau(experiment.t) < sd_of_tau(np.append(0, np.geomspace(2, 480, 7)))
    assert sum(row.is_check for row in experiment.snapshot().measurements) == 1
    with pytest.raises(RuntimeError, match="Raise budget"):
        experiment.suggest()


def test_a_plan_for_a_known_rate_is_the_best_of_all():
    model = models.Exponential(
        offset=True, priors={"tau": (24.9, 25.1), "A": (1, 200), "offset": (-99, 99)}
    )
    times = [0, 3, 8, 15, 22, 30, 45, 70, 110, 200]
    domain = Domain(values=times, forward=True, gap=1)
    # So little noise that even this narrow prior counts for nothing.
    plan = tea(model, domain=domain, noise=1e-4, budget=5, goal="tau").plan()
    best = min(sd_of_tau(np.array(t)) for t in itertools.combinations(times, 5))
    assert sd_of_tau(plan["t"].to_numpy()) == pytest.approx(best, rel=0.01)


def test_the_forecast_is_the_error_that_the_plan_gives():
    model = models.Exponential(
        offset=True, priors={"tau": (20, 31), "A": (55, 65), "offset": (15, 30)}
    )
    experiment = tea(model, noise=0.1, goal="tau")
    plan = experiment.plan()
    assert plan["t"][0] == experiment.suggest().t
    assert experiment.forecast()["tau"] == pytest.approx(
        sd_of_tau(plan["t"].to_numpy()) / 5, rel=0.1
    )
    assert experiment.forecast(32)["tau"] < 0.7 * experiment.forecast()["tau"]


def test_a_forecast_without_priors_says_what_it_lacks():
    with pytest.raises(RuntimeError, match="a prior for every parameter"):
        tea(models.Exponential(offset=True)).forecast()


@pytest.mark.slow
@pytest.mark.parametrize("budget", [3, 6, 8, 12, 20, 50])
@pytest.mark.parametrize("domain", [CLOCK, Domain(0, 480)], ids=["forward", "free"])
def test_checks_take_one_reading_in_six_at_most(budget, domain):
    experiment = tea(domain=domain, budget=budget)
    plan = experiment.plan()
    experiment.run()
    taken = sum(row.is_check for row in experiment.snapshot().measurements)
    assert len(plan) == len(experiment.t) == budget
    for checks in (taken, (plan["purpose"] == "check").sum()):
        assert (budget > 6) <= checks <= budget / 6
    assert ("untested" in repr(experiment)) == (budget <= 6)


@pytest.mark.parametrize("gap", [0, 1])
def test_without_a_budget_it_does_not_leap_to_the_end(gap):
    domain = Domain(forward=True, gap=gap)
    experiment = tea(models.Exponential(offset=True), domain=domain, start=(0, 60), budget=None)
    experiment.run(16)
    assert (experiment.t < 100).sum() >= 7
    assert 75 < experiment.t.max() < 600
    assert experiment.estimates["tau"].sd < 1


def test_steps_a_night_and_samples_under_way_are_planned_around():
    experiment = tea(domain=Domain(0, 480, step=5, forward=True, gap=7))
    experiment.forbid(20, 300, "night")
    drawn = [query.t for query in experiment.accept_batch(2)]
    t = np.append(drawn, experiment.plan()["t"])
    assert len(t) == 8
    assert (t % 5 == 0).all() and np.diff(t).min() >= 10
    assert not ((t >= 20) & (t <= 300)).any()


def test_a_late_sample_changes_the_plan():
    experiment = tea()
    experiment.record(21 + 60 * np.exp(-40 / 25), t=40)
    plan = experiment.plan()
    assert len(plan) == 7
    assert plan["t"].min() == 41


def test_a_rejection_moves_a_forward_query_a_little():
    experiment = tea()
    experiment.run(2)
    first = experiment.suggest().t
    assert first != experiment.reject().t > experiment.t.max()


def test_a_clock_may_be_one_of_several_settings():
    model = models.Formula(
        "A*dose/(K + dose)*exp(-t/tau)", {"K": (0.1, 10), "tau": (5, 100)}, settings=("t", "dose")
    )
    sample = Simulator(model, {"A": 10, "K": 2, "tau": 30}, sigma=0.1, seed=1)
    domain = {"t": Domain(0, 200, forward=True, gap=2), "dose": Domain(0, 20)}
    experiment = tea(model, sample, domain=domain, noise=0.1, budget=10)
    experiment.run()
    assert np.diff(experiment.t["t"]).min() >= 2 - 1e-9
    for name, truth in {"K": 2, "tau": 30}.items():
        assert (
            abs(experiment.estimates[name].value - truth)
            < 4 * experiment.estimates[name].sd
            < 0.25 * truth
        )


@pytest.mark.slow
@pytest.mark.parametrize("domain", [CLOCK, Domain(0, 480)], ids=["forward", "free"])
@pytest.mark.parametrize("most", [None, 6])
def test_a_budget_of_time_is_used_and_kept(domain, most):
    experiment = tea(domain=domain, cost=lambda t: t + 10, budget=600, max_readings=most)
    assert (experiment.plan()["t"] + 10).sum() <= 600
    experiment.run()
    assert experiment.spent <= 600
    assert len(experiment.t) == most or experiment.spent > 450
    assert experiment.estimates["tau"].sd < 1.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "truth", "options"),
    [
        ([models.Exponential(1), models.Exponential(2)], {"A": 1, "rate": 0.05}, {"goal": "model"}),
        (models.Exponential(), {"A": 900, "rate": 0.05}, {"noise": "poisson"}),
        (models.Exponential(), {"A": 0.9, "rate": 0.05}, {"noise": "binomial", "shots": 500}),
        (models.Exponential(), {"A_I": 1, "A_Q": -1, "rate": 0.05}, {"channels": ("I", "Q")}),
        (models.Exponential(), {"A": 1, "rate": 0.05}, {"noise": "proportional", "drift": "zero"}),
    ],
    ids=["rivals", "counts", "shots", "channels", "weighed"],
)
def test_plans_go_with_any_noise_channels_and_rivals(model, truth, options):
    shared = {name: options[name] for name in ("shots", "channels") if name in options}
    is_count = options.get("noise") in ("poisson", "binomial")
    shared |= {"noise": options["noise"]} if is_count else {"sigma": 0.01}
    sample = Simulator(models.Exponential(), truth, seed=1, **shared)
    experiment = tea(model, sample, **{"noise": "unknown", "budget": 12} | options)
    experiment.run()
    rate = experiment.estimates["rate"]
    assert abs(rate.value - 0.05) < 4 * rate.sd < 0.015


def test_a_clock_of_time_stamps():
    random, first = np.random.default_rng(0), 1.7e9
    experiment = tea(
        models.Exponential(offset=True),
        lambda t: random.normal(21 + 60 * np.exp((first - t) / 1500), 0.5),
        domain=Domain(first, first + 28800, forward=True, gap=60),
    )
    experiment.run()
    assert np.diff(experiment.t).min() >= 60 - 1e-6
    assert abs(experiment.estimates["tau"].value - 1500) < 4 * experiment.estimates["tau"].sd < 250


def test_priors_with_an_unknown_noise_do_not_plan_for_one_exact_fit():
    def water(t):
        return 50 * np.exp(-t / 75) + 25 * np.exp(-t / 10) + 23

    priors = {"tau1": (20, 300), "A1": (20, 80), "tau2": (2, 20), "A2": (5, 50), "offset": (15, 30)}
    experiment = SequentialExperiment(
        models.Exponential(2, offset=True, priors=priors),
        domain=Domain(0, 221, step=1, forward=True, gap=1),
        instrument=lambda t: round(water(t), 1),
        budget=8,
        goal="crossing(40)",
        seed=0,
    )
    experiment.run()
    crossing = 75 * np.log(50 / 17)
    assert np.abs(experiment.t - crossing).min() < 30

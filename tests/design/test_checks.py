"""Queries that test the model, and readings that must not steer."""

import numpy as np
import pytest
from broken import is_near, misfits, on, with_offset
from simulated import run

from maxent_widgets import Domain, SequentialExperiment, Simulator, models


def purposes(experiment):
    return [event.purpose for event in experiment.history if event.kind == "accept"]


@pytest.mark.slow
def test_a_forgotten_offset_is_found_only_with_the_guard():
    """Without it the error is 9 sd. At a true 97%, missing 3 of 10 has a chance of 0.3%."""
    runs = {
        guard: [on(lambda t: np.exp(-t) + 0.06, seed=s, guard=guard) for s in range(10)]
        for guard in (True, False)
    }
    for experiment in (*runs[True], *runs[False]):
        experiment.run(60)
    assert sum(bool(misfits(one)) for one in runs[True]) >= 8
    assert not any(is_near(one.estimates["rate"], 1) for one in runs[False])
    assert all("check" not in purposes(one) for one in runs[False])


@pytest.mark.slow
def test_a_clean_run_spends_few_queries_on_checks_and_says_what_each_is_for():
    runs = [run(60, sigma=0.02, seed=seed) for seed in range(6)]
    assert 6 <= np.median([purposes(one).count("check") for one in runs]) <= 14
    checks = [e for e in runs[0].history if getattr(e, "purpose", "") == "check"]
    assert all(event.why.startswith("Check") for event in checks)
    assert any("offset" in event.why and event.t > 3 for event in checks)
    assert purposes(runs[0])[:4] == ["start-up"] * 3 + ["measure"]
    assert runs[0].override(1.0).purpose == "override"


def test_a_suspicious_check_is_followed_up_at_once():
    experiment = with_offset(3)
    while "offset" not in experiment.suggest().why:
        experiment.run(1)
    experiment.run(1)
    assert experiment.suggest().purpose == "check"


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"goal": "rate"},
        {"cost": lambda t: t + 0.1},
        {"domain": Domain(0, 8, step=0.25)},
        {"domain": Domain(values=[0, 0.1, 0.3, 1, 3, 10])},
        {"model": [models.Exponential(), models.StretchedExponential()]},
    ],
    ids=["goal", "cost", "steps", "values", "rivals"],
)
def test_the_guard_works_beside_other_options(options):
    experiment = with_offset(0, **options)
    experiment.forbid(2, 2.8)
    experiment.run(40)
    assert misfits(experiment)
    assert not ((experiment.t >= 2) & (experiment.t <= 2.8)).any()
    assert all(experiment.domain.nearest(t) == t for t in experiment.t)


def test_batches_hold_checks():
    experiment = with_offset(3)
    for _ in range(5):
        t = [query.t for query in experiment.suggest_batch(8)]
        experiment.extend(t, [experiment.instrument(x) for x in t])
    assert len(experiment.t) == 43
    assert misfits(experiment)


def test_check_every_sets_the_pace():
    assert purposes(run(43, check_every=20, guard=False)).count("check") == 2
    assert purposes(run(43, check_every=4))[6::4] == ["check"] * 10


def test_a_precision_waits_for_the_checks():
    plain, guarded = (run(0, sigma=0.002, noise=0.002, guard=guard) for guard in (False, True))
    for experiment in (plain, guarded):
        experiment.run(100, precision={"rate": 0.05})
    assert len(plain.t) < len(guarded.t) < 40
    assert plain.could_hide["rate"] > 0.1 > guarded.could_hide["rate"]
    assert guarded.checks.set_index("cause")["verdict"]["offset"] != "not probed"


def test_a_precision_under_a_misfit_warns():
    with pytest.warns(UserWarning, match="open misfit"):
        with_offset(30).run(100, precision={"rate": 0.2})


def test_departures_that_no_setting_can_show_do_not_hold_a_run_up():
    experiment = run(0, sigma=0.02, domain=Domain(values=[0, 1]), start=None)
    experiment.run(100, precision={"rate": 0.05})
    assert len(experiment.t) < 30
    assert experiment.could_hide["rate"] == np.inf


@pytest.mark.parametrize("count", [5, 8, 20])
def test_a_slip_does_not_steer(count):
    experiment = run(count, truth={"A": 14, "rate": 1 / 22}, sigma=0.1, start=(0, 60))
    experiment.record(51.3, t=22)
    for _ in range(6):
        assert experiment.suggest().t < 8 * 22
        experiment.run(1)
    assert [finding.index for finding in experiment.diagnostics] == [count]


def test_no_query_leaps_more_than_tenfold():
    experiment = run(25, truth={"A": 1, "rate": 1e-4}, sigma=0.01)
    furthest = np.maximum.accumulate(experiment.t)
    assert (experiment.t[3:] <= 10 * furthest[2:-1]).all()
    assert max(query.t for query in experiment.suggest_batch(5)) <= 10 * furthest[-1]
    assert is_near(experiment.estimates["rate"], 1e-4)
    assert experiment.estimates["rate"].sd < 1e-5


def test_settings_dialled_by_hand_are_round_and_lose_little():
    sample = run(0, truth={"A": 5, "rate": 1 / 217}, start=(0, 700)).instrument
    experiment = SequentialExperiment(models.Exponential(offset=True), start=(0, 700), seed=0)
    t = np.append(0, np.geomspace(1, 3000, 400))
    for _ in range(25):
        query = experiment.accept()
        assert float(f"{query.t:.2g}") == query.t
        is_leap = not query.why.startswith(("Repeats", "A small step"))
        if query.purpose == "measure" and is_leap and len(experiment.t) > 14:
            assert query.gain_bits > 0.985 * experiment.gain_bits(t).max()
        experiment.record(sample(query.t))
    assert all(float(f"{one.t:.3g}") == one.t for one in experiment.suggest_batch(12))


@pytest.mark.slow
def test_an_offset_is_found_although_long_waits_are_dear():
    def is_flagged(seed):
        truth = {"A": 1, "rate": 1, "offset": 0.07}
        sample = Simulator(models.Exponential(offset=True), truth, sigma=0.02, seed=seed)
        experiment = SequentialExperiment(
            models.Exponential(), start=(0, 2), instrument=sample, cost=lambda t: t + 0.1, seed=seed
        )
        experiment.run(200, budget=60)
        return "misfit" in [finding.kind for finding in experiment.diagnostics]

    assert sum(map(is_flagged, range(3))) >= 2


@pytest.mark.parametrize("noise", ["unknown", "poisson"])
def test_slips_that_stay_in_the_run_steer_as_if_they_were_excluded(noise):
    random, t = np.random.default_rng(3), np.tile([0, 0.5, 1, 2], 12)
    s = random.poisson(1000 * np.exp(-t)) * np.where(np.isin(range(48), (17, 30)), 3, 1)
    kept, clean = (
        SequentialExperiment(models.Exponential(), start=(0, 2), noise=noise, seed=0) for _ in "ab"
    )
    for i in range(48):
        kept.record(s[i], t=t[i])
        if i not in (17, 30):
            clean.record(s[i], t=t[i])
        if i in (22, 27, 35, 41, 47):
            steering, rate = kept.snapshot().analysis.trusted, clean.estimates["rate"]
            assert steering.t.tolist() == clean.t.tolist()
            assert steering.estimates["rate"].value == pytest.approx(rate.value, abs=0.2 * rate.sd)

import math
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

from maxent_widgets import Domain, Reading, SequentialExperiment, Simulator, models, progress
from maxent_widgets.experiment import intake


def decay(seed, sigma=0.1):
    return Simulator(models.Exponential(), {"A": 1, "rate": 1}, sigma=sigma, seed=seed)


def test_run_takes_n_more_beginning_with_the_pending_query(make):
    experiment = make(3)
    experiment.override(0.77)
    experiment.run(4)
    assert len(experiment.t) == 7
    assert experiment.t[3] == 0.77


def test_run_steps_measures_only_when_asked_to(make):
    experiment = make()
    steps = experiment.run_steps(5)
    assert len(experiment.t) == 0
    next(steps)
    assert len(experiment.t) == 1
    assert experiment.pending is None


def test_an_instrument_may_give_a_standard_error(make):
    assert make(2, instrument=lambda t: (1, 0.25)).to_frame()["sigma"].tolist() == [0.25, 0.25]


def test_a_failing_instrument_leaves_its_query_pending_for_a_retry(make, sample):
    def flaky(t):
        if len(experiment.t) == 2:
            raise TimeoutError("no answer")
        return sample(t)

    experiment = make(instrument=flaky)
    with pytest.raises(TimeoutError, match="no answer"):
        experiment.run(5)
    waiting = experiment.pending.t
    experiment.instrument = sample
    experiment.run(1)
    assert experiment.t[2:].tolist() == [waiting]


def test_run_does_not_retry_a_setting_that_has_been_forbidden_since(make):
    experiment = make(8)
    t = experiment.accept().t
    experiment.forbid(t - 0.1, t + 0.1, "overload")
    experiment.run(3)
    assert len(experiment.t) == 11
    assert np.abs(experiment.t[8:] - t).min() > 0.1
    experiment.override(t)
    experiment.run(1)
    assert experiment.t[-1] == t


def test_an_interrupt_stops_a_waiting_instrument_at_once(make):
    def interrupted(t):
        signal.raise_signal(signal.SIGINT)
        pytest.fail("The interrupt was held back.")

    handler = signal.getsignal(signal.SIGINT)
    experiment = make(instrument=interrupted)
    with pytest.raises(KeyboardInterrupt):
        experiment.run(5)
    assert experiment.pending is not None
    assert not experiment.snapshot().measuring
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("place", ["the reply is read", "the journal syncs"])
def test_an_interrupt_after_a_reading_has_arrived_keeps_it(make, path, facts, monkeypatch, place):
    experiment = make(journal=path, instrument=lambda t: 0.625)
    experiment.accept()
    owner, name = (intake, "_understood") if "reply" in place else (os, "fsync")
    original = getattr(owner, name)

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(owner, name, interrupted)
        experiment.run(5)
    assert experiment.s.tolist() == [0.625]
    assert not experiment.snapshot().measuring
    assert facts(SequentialExperiment.load(path)) == facts(experiment)


def test_results_can_be_read_and_corrected_while_the_instrument_measures(make, slow):
    experiment = make(8)
    experiment.instrument = slow
    slow.begin(lambda: experiment.run(1))
    experiment.exclude(1)
    experiment.forbid(5, 6)
    assert experiment.estimates["rate"].value == pytest.approx(1, abs=0.5)
    slow.finish()
    assert len(experiment.t) == 8
    assert experiment.s[-1] == 0.625


def test_two_threads_never_record_one_query_twice_or_lose_a_reading(make, path, facts):
    experiment = make(journal=path)
    together = threading.Barrier(4)

    def click(worker):
        for i in range(10):
            if together.wait() == 0:
                experiment.override(1)
            together.wait()
            with suppress(RuntimeError):
                experiment.record(-1)
            together.wait()
            experiment.record(10 * worker + i, t=2)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(click, range(4)))
    assert sorted(experiment.s) == [-1] * 10 + list(range(40))
    assert facts(SequentialExperiment.load(path)) == facts(experiment)


def test_subscribers_see_every_change_even_if_one_of_them_fails(make, caplog):
    experiment, seen = make(), []
    experiment.subscribe(lambda: 1 / 0)
    unsubscribe = experiment.subscribe(lambda: seen.append(experiment.snapshot()))
    experiment.run(1)
    unsubscribe()
    experiment.run(1)
    assert [(now.measuring, len(now.measurements)) for now in seen] == [
        (False, 0),
        (True, 0),
        (False, 1),
    ]
    assert seen[0].revision < seen[1].revision < seen[2].revision
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.slow
def test_run_stops_near_the_count_that_the_fisher_limit_implies(make):
    counts, held = [], 0
    for seed in range(20):
        experiment = make(instrument=decay(seed), seed=seed)
        experiment.run(500, precision={"rate": 0.07})
        rate = experiment.estimates["rate"]
        assert rate.sd / rate.value <= 0.07
        counts.append(len(experiment.t))
        held += rate.interval()[0] < 1 < rate.interval()[1]
    assert np.median(counts) == pytest.approx((0.4096 / 0.07) ** 2, rel=0.35)
    assert held >= 15


def test_run_does_not_stop_on_a_lucky_first_few_points(make):
    noisy = decay(0)
    experiment = make(
        instrument=lambda t: noisy(t) if len(experiment.t) >= 7 else math.exp(-t) + 1e-4 * noisy(t)
    )
    experiment.run(7)
    assert experiment.estimates["rate"].sd < 0.001
    experiment.run(23, precision={"rate": 0.01})
    assert len(experiment.t) == 30


def test_run_takes_nothing_more_once_it_is_precise_enough(make):
    experiment = make(30, guard=False)
    experiment.run(10, precision={"tau1": 0.2, "A": 0.2})
    assert len(experiment.t) == 30
    assert experiment.measurements_needed({"tau": 0.2}) == 0


def test_every_named_precision_must_be_reached(make):
    experiment = make()
    experiment.run(30, precision={"rate": 0.5, "A": 1e-4})
    assert len(experiment.t) == 30


def test_the_measurements_needed_follow_the_fisher_limit(make):
    experiment = make(noise=0.05, guard=False)
    assert experiment.measurements_needed({"rate": 0.01}) is None
    experiment.run(40)
    needed = experiment.measurements_needed({"rate": 0.01})
    assert 40 + needed == pytest.approx((4.096 * 0.05 / 0.01) ** 2, rel=0.25)


def test_a_precision_that_the_best_rival_lacks_is_not_reached(sample):
    rivals = [models.Exponential(1), models.Exponential(2)]
    experiment = SequentialExperiment(rivals, start=(0, 2), instrument=sample, seed=1)
    experiment.run(15, precision={"rate2": 10})
    assert len(experiment.t) == 15
    assert experiment.measurements_needed({"rate2": 10}) is None


def test_a_budget_is_used_up_but_never_passed(make):
    experiment = make(cost=lambda t: t + 0.1)
    experiment.run(1000, budget=12)
    assert experiment.spent == pytest.approx((experiment.t + 0.1).sum())
    assert experiment.spent <= 12 < experiment.spent + experiment.suggest().t + 0.1
    assert experiment.pending is None


def test_an_excluded_reading_was_paid_for_and_an_undone_one_was_not(make):
    experiment = make(cost=lambda t: 0.1)
    experiment.run(100, budget=0.7)
    experiment.exclude(0)
    assert experiment.spent == pytest.approx(0.7)
    experiment.undo()
    assert experiment.spent == pytest.approx(0.6)


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["tau1", "model"])
@pytest.mark.parametrize("noise", ["unknown", 5.0, "poisson"])
def test_rivals_goal_cost_noise_batches_and_the_journal_work_together(path, facts, noise, goal):
    rivals = [models.Exponential(1), models.Exponential(2)]
    simulated = {"noise": "poisson"} if noise == "poisson" else {"sigma": 5}
    sample = Simulator(rivals[0], {"A": 300, "rate": 1}, seed=1, **simulated)
    unstored = {"instrument": sample, "cost": lambda t: t + 0.1}
    options = {"start": (0, 2), "domain": Domain(0, 8, step=0.25), "seed": 1, "journal": path}
    experiment = SequentialExperiment(rivals, noise=noise, goal=goal, **options, **unstored)
    experiment.forbid(0.5, 0.75)
    experiment.run(4)
    t = [query.t for query in experiment.suggest_batch(6)]
    experiment.extend(t, [sample(setting) for setting in t])
    resumed = SequentialExperiment.load(path, **unstored)
    assert facts(resumed) == facts(experiment)
    resumed.run(1)
    assert set(resumed.t) <= set(np.arange(33) / 4) - {0.5, 0.75}
    assert resumed.spent == pytest.approx(resumed.t.sum() + 1.1)
    assert resumed.estimates["A1"].value > 0
    assert sum(resumed.model_probabilities) == pytest.approx(1)


@pytest.mark.parametrize("wish", [None, True, False])
@pytest.mark.parametrize("is_terminal", [False, True])
def test_slow_work_shows_bars_as_wished(make, path, monkeypatch, capsys, wish, is_terminal):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    is_due = is_terminal if wish is None else wish
    experiment = make(4, progress=wish, journal=path)
    assert ("Measuring" in capsys.readouterr().err) == is_due
    for work in (
        lambda: list(experiment.run_steps(2)),
        lambda: SequentialExperiment.load(path, read_only=True, progress=wish).estimates,
        lambda: repr(SequentialExperiment.load(path, progress=wish)),
    ):
        work()
        assert ("Fitting" in capsys.readouterr().err) == is_due
    with pytest.raises(TypeError, match="progress"):
        make(progress="no")


def test_a_budget_that_ends_start_up_says_so():
    experiment = SequentialExperiment(
        models.Exponential(), start=(0, 2000), instrument=lambda t: 1.0, cost=lambda t: t + 0.1
    )
    with pytest.warns(UserWarning, match="does not cover start-up"):
        experiment.run(10, budget=100)
    assert experiment.spent == 0.1


def batched(seed=0, **options):
    return SequentialExperiment(
        models.Exponential(), start=(0, 2), instrument=decay(seed), seed=seed, **options
    )


def test_a_batch_is_planned_once_and_leaves_nothing_outstanding():
    experiment = batched()
    experiment.run(30)
    planned = [query.t for query in experiment.suggest_batch(10)]
    steps = experiment.run_steps(10, batch=10)
    for _ in range(7):
        next(steps)
    assert experiment.t[30:].tolist() == planned[:7]
    assert (experiment.outstanding, experiment.pending) == ([], None)


def test_a_change_ends_the_batch_that_was_planned_before_it():
    experiment = batched()
    experiment.run(30)
    steps = experiment.run_steps(10, batch=10)
    next(steps)
    experiment.forbid(0, 1.5)
    list(steps)
    assert len(experiment.t) == 40
    assert experiment.t[31:].min() > 1.5


@pytest.mark.parametrize(
    ("options", "limits", "count"),
    [({}, {"n": 23}, 23), ({"max_readings": 17}, {}, 17), ({}, {"budget": 19}, 19)],
)
def test_batches_keep_to_every_limit(options, limits, count):
    experiment = batched(**options)
    experiment.run(batch=10, **limits)
    assert len(experiment.t) == count


def test_batches_stop_at_a_precision():
    experiment = batched()
    experiment.run(500, precision={"rate": 0.05}, batch=10)
    rate = experiment.estimates["rate"]
    assert rate.sd / rate.value <= 0.05
    assert len(experiment.t) < 2 * (4.096 * 0.1 / 0.05) ** 2  # the Fisher limit needs half that


def test_batches_only_go_forward_when_the_instrument_is_late():
    sample = decay(0)
    experiment = SequentialExperiment(
        models.Exponential(),
        domain=Domain(0, 6, forward=True, gap=0.1),
        instrument=lambda t: Reading(sample(min(t + 0.3, 6)), t=min(t + 0.3, 6)),
        max_readings=12,
        seed=0,
    )
    experiment.run(batch=5)
    assert len(experiment.t) > 4
    assert np.diff(experiment.t).min() > 0


@pytest.mark.slow
def test_batches_are_near_the_fisher_limit():
    sds = []
    for seed in range(8):
        experiment = batched(seed, noise=0.1, guard=False)
        experiment.run(100, batch=10)
        sds.append(experiment.estimates["rate"].sd / experiment.estimates["rate"].value)
    assert np.mean(sds) == pytest.approx(4.096 * 0.1 / 10, rel=0.08)


def test_a_batch_is_a_whole_number(make):
    with pytest.raises(ValueError, match="batch"):
        make().run(5, batch=0)

"""A run on the real clock, which a fake one stands in for."""

import pytest
from fake_clock import FakeTime

from maxent_widgets import Domain, Reading, SequentialExperiment, Simulator, models
from maxent_widgets.experiment import clock


@pytest.fixture
def time(monkeypatch):
    return FakeTime(monkeypatch)


@pytest.fixture
def tea(time):
    def make(**options):
        model = models.Exponential(priors={"rate": (0.01, 0.2), "A": (30, 90)})
        defaults = {
            "domain": Domain(0, 480, forward=True, gap=1),
            "t_unit": "min",
            "noise": 0.5,
            "budget": 5,
            "seed": 1,
            "instrument": Simulator(model, {"A": 60, "rate": 0.03}, sigma=0.5, seed=1),
        }
        return SequentialExperiment(model, **defaults | options)

    return make


@pytest.mark.parametrize(
    ("unit", "shown"),
    [("ms", 5400e3), ("s", 5400), ("Minutes", 90), ("hr", 1.5), ("d", 0.0625)],
)
def test_the_clock_counts_in_the_unit_of_the_setting(tea, time, unit, shown):
    experiment = tea(t_unit=unit)
    assert experiment.now is None
    experiment.start_clock(elapsed=2)
    time.pass_minutes(90)
    assert experiment.now == pytest.approx(2 + shown)


def test_the_clock_needs_a_time_that_goes_forward(tea):
    with pytest.raises(ValueError, match="forward=True"):
        tea(domain=Domain(0, 480)).start_clock()
    with pytest.raises(ValueError, match="ms, s, min, h or d, not 'mL'"):
        tea(t_unit="mL").start_clock()
    experiment = tea()
    experiment.start_clock()
    with pytest.raises(ValueError, match="stop_clock"):
        experiment.relabel(t_unit="h")
    experiment.relabel(t_unit="minutes")


def test_a_restart_keeps_the_clock_and_so_does_running_the_cell_again(tea, time, path):
    tea(journal=path).start_clock()
    time.pass_minutes(7)
    again = tea(journal=path)
    with pytest.warns(UserWarning, match="running already"):
        again.start_clock()
    assert again.now == 7
    again.start_clock(elapsed=8)
    again.close()
    time.pass_minutes(1)
    loaded = SequentialExperiment.load(path)
    assert loaded.now == 9
    loaded.stop_clock()
    assert loaded.now is None
    loaded.start_clock()
    assert loaded.now == 0


def test_an_instrument_waits_and_a_late_one_records_the_actual_time(tea, time):
    asked = []
    experiment = tea(instrument=lambda t: asked.append((t, experiment.now)) or 40.0)
    experiment.start_clock()
    experiment.override(12)
    experiment.measure()
    experiment.override(20)
    time.pass_minutes(11.5)
    experiment.measure()
    assert asked == [(12, 12), (23.5, 23.5)]
    assert experiment.t.tolist() == [12, 23.5]
    assert not [finding for finding in experiment.diagnostics if finding.kind == "limit"]


def test_a_time_that_the_instrument_gives_is_kept(tea):
    experiment = tea(instrument=lambda t: Reading(40.0, t=t + 0.25))
    experiment.start_clock()
    experiment.override(12)
    experiment.measure()
    assert experiment.t.tolist() == [12.25]


def test_an_interrupt_ends_the_wait_and_keeps_the_query(tea, time):
    def interrupt():
        raise KeyboardInterrupt

    experiment, time.on_sleep = tea(), interrupt
    experiment.start_clock()
    experiment.override(12)
    with pytest.raises(KeyboardInterrupt):
        experiment.run()
    assert (experiment.pending.t, len(experiment.s)) == (12, 0)
    time.on_sleep = lambda: None
    experiment.run(1)
    assert experiment.t.tolist() == [12]


def test_stop_ends_the_wait_and_the_run(tea):
    experiment = tea()
    experiment.start_clock()
    experiment.override(12)
    with clock.stopped_by(lambda: experiment.now > 1):
        experiment.run()
    assert 1 < experiment.now < 1.1
    assert (experiment.pending.t, len(experiment.s)) == (12, 0)


def test_a_wait_ends_when_a_newer_experiment_takes_over(tea, time, path):
    experiment = tea(journal=path)
    experiment.start_clock()
    experiment.override(12)
    time.on_sleep = lambda: tea(journal=path)
    with pytest.raises(RuntimeError, match="newer experiment"):
        experiment.measure()
    assert experiment.now < 1


def test_a_drawn_sample_waits_for_its_reading_across_a_restart(tea, time, path):
    experiment = tea(journal=path)
    with pytest.raises(RuntimeError, match="clock is not running"):
        experiment.draw()
    experiment.start_clock()
    experiment.override(10)
    time.pass_minutes(10.5)
    assert (experiment.draw().t, experiment.pending) == (10.5, None)
    time.pass_minutes(20)
    experiment.draw()
    experiment.draw(31)
    experiment.discard(30.5)
    with pytest.raises(ValueError, match="No query is outstanding at t = 30"):
        experiment.discard(30.5)
    again = tea(journal=path)
    assert [query.t for query in again.outstanding] == [10.5, 31]
    again.record(44.0, t=10.5)
    assert [query.t for query in again.outstanding] == [31]
    assert again.to_frame()["chooser"].tolist() == ["user"]


def test_a_due_suggestion_stays_and_a_missed_one_gives_way(tea, time):
    experiment = tea(instrument=None)
    experiment.start_clock()
    assert experiment.suggest().t == 0
    experiment.record(60.0, t=0)
    query = experiment.suggest()
    for minutes in (query.t / 2, query.t / 2, 0.1):
        time.pass_minutes(minutes)
        assert experiment.suggest() == query
    time.pass_minutes(30)
    assert experiment.suggest().t >= experiment.now
    assert experiment.plan()["t"].min() >= experiment.now
    time.pass_minutes(100)
    assert experiment.accept().t >= experiment.now


def test_a_run_takes_each_reading_at_its_time(tea, time):
    experiment, shown = tea(), []
    sample = experiment.instrument
    experiment.instrument = lambda t: shown.append(experiment.now) or sample(t)
    experiment.start_clock(elapsed=3)
    experiment.run()
    assert experiment.t.tolist() == pytest.approx(shown, abs=1e-5)
    assert len(shown) == 5 and shown[0] >= 3
    assert experiment.estimates["rate"].value == pytest.approx(0.03, rel=0.1)


def test_a_run_plans_anew_for_a_query_that_was_missed_and_ends_when_time_is_up(tea, time):
    experiment = tea()
    experiment.start_clock()
    experiment.run(3)
    experiment.accept()
    time.pass_minutes(600)
    experiment.run()
    assert (len(experiment.s), experiment.pending) == (3, None)
    with pytest.raises(RuntimeError):
        experiment.suggest()


def test_a_sample_of_an_accepted_batch_moves_to_when_it_is_drawn(tea, time):
    experiment = tea(instrument=None)
    experiment.start_clock()
    planned = sorted(query.t for query in experiment.accept_batch(3))
    time.pass_minutes(planned[0] + 0.25)
    experiment.draw()
    assert sorted(query.t for query in experiment.outstanding) == [planned[0] + 0.25, *planned[1:]]


def test_the_clock_can_be_one_of_several_settings(time):
    model = models.Formula("A*x*exp(-k*t)", priors={"k": (0.01, 1)}, settings=("x", "t"))
    experiment = SequentialExperiment(
        model,
        domain={"x": Domain(1, 2), "t": Domain(0, 60, forward=True)},
        t_unit={"t": "min"},
        instrument=lambda x, t: x * 0.9**t,
    )
    experiment.start_clock()
    experiment.override({"x": 1.5, "t": 4})
    time.pass_minutes(5)
    experiment.measure()
    assert (experiment.t["x"].tolist(), experiment.t["t"].tolist()) == ([1.5], [5])
    assert list(experiment.plan(2).columns) == ["x", "t", "purpose"]


def test_the_sample_at_the_very_start_outlasts_starting_the_clock(tea, time):
    experiment = tea(domain=Domain(0, 480, 5, forward=True))
    experiment.start_clock()
    time.pass_minutes(0.05)
    assert experiment.suggest().t == 0

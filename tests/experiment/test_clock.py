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

"""The clock and the budget on the screen."""

import asyncio
import re

import ipywidgets as w
import pytest
from fake_clock import FakeTime

from maxent_widgets import Domain, SequentialExperiment, models
from maxent_widgets.widgets import BatchView, Controls


@pytest.fixture
def time(monkeypatch):
    return FakeTime(monkeypatch)


def tea(**options):
    model = models.Exponential(priors={"rate": (0.01, 0.2), "A": (30, 90)})
    domain = Domain(0, 480, forward=True, gap=1)
    return SequentialExperiment(
        model, domain=domain, t_unit="min", noise=0.5, seed=1, **{"budget": 4} | options
    )


def due_in_minutes(screen, time):
    return (float(re.search('data-due="([^"]+)"', screen.markup())[1]) - time.seconds) / 60


def test_one_blue_button_says_that_the_clock_comes_first(show, time):
    def blue():
        return [button.description for button in screen.all(w.Button) if button.button_style]

    screen = show(tea(), Controls)
    assert blue() == ["Start the clock"]
    assert screen.text("suggestion").startswith("First start the clock. Next: t = 0")
    screen.enter("reading", "59")  # from a sheet, with no clock
    assert blue() == ["Accept", "Record"]
    assert screen.text("suggestion").startswith("Next: t = ")


def test_a_typed_reading_takes_the_time_of_its_sample(show, time):
    experiment = tea()
    screen = show(experiment, Controls)
    assert "Start the clock as the process begins" in screen.text("suggestion")
    assert "4 of 4 readings left Plan: 0, " in screen.text("timer")
    screen.labelled("at (min)").value = "30 s"
    screen.press("Start the clock")
    screen.enter("reading", "59")
    assert due_in_minutes(screen, time) == pytest.approx(experiment.suggest().t - 0.5)
    time.pass_minutes(10)
    screen.enter("reading", "")
    time.pass_minutes(10)
    screen.press("Drawn now")
    assert "drawn at t = 10.5 min . Then t = 20.5 min" in screen.text("samples")
    assert "1 of 4 readings left" in screen.text("timer")
    time.pass_minutes(5)
    screen.enter("reading", "44")
    screen.press("Discard")
    screen.enter("override", "24")
    screen.enter("reading", "29")
    assert experiment.t.tolist() == [0.5, 10.5, 24]
    assert (experiment.outstanding, experiment.pending) == ([], None)


def test_the_end_of_the_budget_is_no_fault_and_can_be_moved(show, time):
    experiment = tea()
    experiment.extend([0, 10, 30], [60, 44.4, 24.4])
    experiment.draw(50)
    screen = show(experiment, Controls)
    assert screen.text("suggestion").startswith("Waiting for 1 reading")
    screen.enter("reading", "13.4")
    assert screen.text("suggestion").startswith("✓ Done The budget is used up.")
    assert "maxent-error" not in screen.markup()
    screen.enter(screen.labelled("readings"), "6")
    assert experiment.budget == 6
    assert screen.text("suggestion").startswith("Next: t = ")


def test_a_missed_sample_is_planned_anew_and_a_late_one_is_not(show, time):
    experiment = tea()
    experiment.start_clock()
    screen = show(experiment, Controls)
    time.pass_minutes(1)
    screen.root._link.schedule.redraw()
    assert due_in_minutes(screen, time) == -1
    time.pass_minutes(9)
    screen.root._link.schedule.redraw()
    assert due_in_minutes(screen, time) >= 0


@pytest.mark.parametrize("button", ["Run", "Accept"])
def test_stop_ends_the_wait_of_an_instrument(show, button):
    async def watch():
        experiment = tea(instrument=lambda t: 40.0)
        experiment.start_clock()
        experiment.override(400)
        screen = show(experiment, Controls)
        await screen.until(lambda: button in screen.enabled() and "400" in screen.text())
        screen.press(button)
        await screen.until(lambda: "Waiting for t = 400" in screen.text("suggestion"))
        await screen.until(lambda: "Stop" in screen.enabled())
        screen.press("Stop")
        await screen.until(lambda: "Cancel" in screen.enabled())
        assert (experiment.pending.t, len(experiment.s)) == (400, 0)

    asyncio.run(watch())


def test_planning_a_list_keeps_the_samples_that_are_drawn(show, time):
    experiment = tea()
    experiment.draw(3)
    screen = show(experiment, BatchView)
    screen.enter(screen.labelled("Settings"), "2")
    first, *later = (query.t for query in experiment.outstanding)
    assert first == 3 and len(later) == 2 and min(later) >= 4

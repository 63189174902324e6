"""Findings, their remedies and the checks, as the dashboard shows them."""

import asyncio
import threading

import ipywidgets as w
import pytest

from maxent_widgets import Simulator, models
from maxent_widgets.experiment.snapshot import Snapshot
from maxent_widgets.widgets import Controls


@pytest.fixture
def offset(decay):
    """A decay whose model lacks the sample's offset."""
    truth = {"A": 1, "rate": 1, "offset": 0.2}
    return decay(instrument=Simulator(models.Exponential(offset=True), truth, sigma=0.01, seed=1))


def remedies(screen):
    return [button for button in screen.all(w.Button) if "maxent-remedy" in button._dom_classes]


@pytest.mark.slow
def test_a_remedy_is_one_click_and_can_be_taken_back(offset, show):
    offset.run(30)
    screen, finding = show(offset), offset.diagnostics[0]
    assert " ".join(finding.message.split()) in screen.text("message")
    assert "Not to be trusted" in screen.text("estimates")
    assert "found" in screen.tab("Checks").text()
    assert remedies(screen)[0].description == finding.remedy
    remedies(screen)[0].click()
    assert offset.estimates["rate"].value == pytest.approx(1, abs=0.06)
    assert "+ offset" in screen.text("estimates")
    assert "trusted" not in screen.text("estimates")
    assert "offset" in screen.labelled("Goal").options[-1][0]
    assert len(offset.t) == 30
    assert finding.remedy not in [button.description for button in remedies(screen)]
    screen.press(f"Undo “{finding.remedy}”")
    assert "offset" not in offset.estimates
    assert "Not to be trusted" in screen.text("estimates")


def test_a_check_query_says_what_it_checks_also_while_it_waits(decay, show):
    experiment = decay()
    screen = show(experiment, Controls)
    for _ in range(40):
        if (query := experiment.suggest()).purpose == "check":
            break
        experiment.run(1)
    assert query.why in screen.text("suggestion")
    experiment.accept()
    assert query.why in screen.text("suggestion")


def test_the_analysis_is_set_under_more_and_follows_the_code(decay, show):
    experiment = decay(8)
    screen = show(experiment, Controls)
    screen.choose("Guard", "off")
    screen.choose("Drift", "of the zero")
    screen.labelled("Last digit").value = "0,001"
    screen.labelled("or known").value = "0.02"
    settings = (experiment.guard, experiment.drift, experiment.resolution, experiment.noise)
    assert settings == (False, "zero", 0.001, 0.02)
    assert screen.labelled("Noise").label == "of known size"
    experiment.noise, experiment.resolution = "robust", None
    assert "spikes" in screen.labelled("Noise").label
    assert screen.labelled("or known").value == screen.labelled("Last digit").value == ""
    screen.choose("Noise", "of counted events")  # which these readings are not
    assert screen.text("message")
    assert "spikes" in screen.labelled("Noise").label


def test_a_slow_assurance_holds_up_neither_the_suggestion_nor_the_plots(decay, show, monkeypatch):
    asked, free = threading.Event(), threading.Event()

    def assurance(snapshot):
        asked.set()
        return free.wait(60) and f"Said of {snapshot.analysis.count}."

    monkeypatch.setattr(Snapshot, "assurance", property(assurance))

    async def use():
        experiment = decay(8)
        screen = show(experiment)
        await screen.until(asked.is_set)
        experiment.run(1)
        await screen.until(lambda: screen.text("count") == "9 measurements")
        await screen.until(lambda: len(screen.part("data").series("readings")[0]) == 9)
        free.set()
        await screen.until(lambda: "Said of 9." in screen.text("estimates"))

    asyncio.run(use())


def test_a_precision_reached_under_a_misfit_is_warned_of_on_screen(offset, show):
    screen = show(offset, Controls)
    screen.labelled("is known to (%)").value = "20"
    screen.press("Run")
    assert "precision" in screen.text("message")
    assert "maxent-error" not in screen.markup()

"""The list of runs on the first screen."""

import asyncio
import shutil
import threading

import ipywidgets as w
import numpy as np
import pytest

from maxent_widgets import SequentialExperiment, Setup, models
from maxent_widgets.widgets.setup.summaries import Summaries

pytestmark = pytest.mark.slow
NAME = "<b>a/b</b>"


def stored(folder, name, rate, count=12, **options):
    t = np.linspace(0, 2, count)
    s = np.exp(-rate * t) + np.random.default_rng(1).normal(0, 0.002, count)
    journal = folder / f"{name}.jsonl"
    run = SequentialExperiment.from_data(
        models.Exponential(), t, s, t_unit="s", journal=journal, seed=1, **options
    )
    run.close()
    return journal


def line(screen, name):
    lines = (type(screen)(one) for one in screen.all() if "maxent-run" in one._dom_classes)
    return next(one for one in lines if one.text().startswith(f"{name} "))


def names(screen):
    return [box.description[8:] for box in screen.all(w.Checkbox) if "Compare " in box.description]


@pytest.fixture
def fits(monkeypatch):
    """The thread of each fit for the list."""
    threads, fit = [], Summaries._of_run

    def noted(self, path):
        threads.append(threading.current_thread())
        return fit(self, path)

    monkeypatch.setattr(Summaries, "_of_run", noted)
    return threads


def test_each_run_shows_its_estimate_and_finding_and_is_fitted_once(show, tmp_path, fits):
    stored(tmp_path, "fast", 3)
    stored(tmp_path, "aimed", 0.5, goal="tau")
    slip = SequentialExperiment.load(stored(tmp_path, "slip", 1))
    slip.record(7, t=1)
    slip.close()
    screen = show(Setup(tmp_path))
    for name, start, truth in (("fast", "fast rate = ", 3), ("aimed", "aimed tau = ", 2)):
        value = line(screen, name).text().removeprefix(start).split()[0]
        assert float(value) == pytest.approx(truth, rel=0.02)
    assert slip.diagnostics[0].message in line(screen, "slip").text()
    for search, found in (("FAST", ["fast"]), ("finding", ["slip"]), ("tau aim", ["aimed"])):
        screen.type("search", search)
        assert names(screen) == found
    assert "rate = " in line(show(Setup(tmp_path)), "fast").text()
    assert len(fits) == 3


def test_the_list_keeps_up_with_other_pages_and_fits_on_a_thread_of_its_own(show, tmp_path, fits):
    first = stored(tmp_path, "first", 1)
    stored(tmp_path, "second", 1)

    async def watch():
        screen = show(Setup(tmp_path))
        order = names(screen)
        elsewhere = SequentialExperiment.load(first)
        elsewhere.record(0.368, t=1)
        stored(tmp_path, "third", 2)
        await screen.until(lambda: "13 readings" in screen.text("runs"))
        await screen.until(lambda: "third rate = " in screen.text("runs"))
        assert names(screen) == ["third", *order]  # no line has moved past another
        elsewhere.close()
        screen.root.close()

    asyncio.run(watch())
    assert fits and threading.main_thread() not in fits


def rename(screen, old, new):
    line(screen, old).press("Rename")
    line(screen, old).enter(screen.labelled("New name"), new)


@pytest.mark.parametrize("version", [1, 2])
def test_an_old_journal_is_renamed_and_put_away_with_every_byte(show, tmp_path, checkout, version):
    fixture = checkout / "tests" / "experiment" / f"version_{version}.jsonl"
    shutil.copy(fixture, tmp_path / "old.jsonl")
    screen = show(Setup(tmp_path))
    assert " = " in line(screen, "old").text()
    rename(screen, "old", NAME)
    line(screen, NAME).press("Put away")
    later = show(Setup(tmp_path))
    assert names(screen) == names(later) == []
    later.labelled("put away (1)").value = True
    later.press("Bring back")
    later.labelled("put away (0)").value = False
    later.press("View")
    assert later.text("title").startswith(NAME)
    assert [path.read_bytes() for path in tmp_path.glob("*.jsonl")] == [fixture.read_bytes()]


def test_a_rename_takes_no_other_run_s_name_and_no_run_that_is_open(show, tmp_path):
    journals = stored(tmp_path, "one", 1, 3), stored(tmp_path, "two", 2, 3)
    before, screen = [path.read_bytes() for path in journals], show(Setup(tmp_path))
    rename(screen, "one", "TWO")
    assert "Another run is called" in screen.text("runs")
    elsewhere = SequentialExperiment.load(journals[0])
    screen.enter(screen.labelled("New name"), "three")
    assert "open in another page" in screen.text("runs")
    elsewhere.close()
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*.jsonl"))] == before


def test_runs_in_different_units_share_no_table(show, tmp_path):
    stored(tmp_path, "slow", 1, 3)
    fast = SequentialExperiment.load(stored(tmp_path, "fast", 1, 3))
    fast.relabel(t_unit="ms")
    fast.close()
    screen = show(Setup(tmp_path))
    screen.labelled("Compare slow").value = screen.labelled("Compare fast").value = True
    screen.press("Compare 2")
    assert "'fast' counts in ms, where 'slow' counts in s" in screen.text()
    assert screen.root.series is None


def test_ticked_runs_are_compared_untouched_and_can_be_kept_as_a_series(show, tmp_path):
    journals = [stored(tmp_path, f"run {rate}", rate) for rate in (1, 2, 3)]
    before, screen = [path.read_bytes() for path in journals], show(Setup(tmp_path))
    assert screen.labelled("Compare").disabled
    for rate in (1, 3):
        screen.labelled(f"Compare run {rate}").value = True
    screen.press("Compare 2", "run 3")
    assert "viewing only" in screen.text("standing")
    assert list(screen.root.series.table()["rate"]) == pytest.approx([1, 3], rel=0.02)
    screen.labelled("Conditions of run 1").value = "pH 7.5"
    screen.press("Keep as a series", "All runs")
    assert "pH = 7.5 in series 1" in line(screen, "run 1").text()
    rename(screen, "run 3", NAME)
    rename(screen, "series 1", "buffers")
    screen.press("Open series")
    assert screen.text("series-name") == "buffers 2 samples"
    assert screen.root.series.table()["rate"][NAME] == pytest.approx(3, rel=0.02)
    assert sorted(path.read_bytes() for path in tmp_path.glob("*.jsonl")) == sorted(before)

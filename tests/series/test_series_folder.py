import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sample_series import ARRHENIUS, DECAY, RATES, T, bath, five_baths, series_of, sweeps

from maxent_widgets import Domain, SampleSeries, SequentialExperiment, disk, models

FIXTURE = Path(__file__).with_name("version_1")


def test_the_same_call_resumes_and_so_does_load(tmp_path):
    first = five_baths(folder=tmp_path, budget=30, domain=Domain(0, 8, step=0.5))
    first.run(16)
    first.leave_out("300 K")
    again = five_baths(folder=tmp_path)
    with pytest.raises(RuntimeError, match="newer experiment"):
        first["290 K"].record(1, t=0)
    again.run(2)
    again.close()
    loaded = SampleSeries.load(tmp_path)
    assert (loaded.spent, loaded.budget, loaded.goal) == (18, 30, ("Ea",))
    assert "left out" in loaded.table().loc["300 K", "finding"]
    assert loaded.add("new", conditions={"T": 340}).domain == Domain(0, 8, step=0.5)
    assert np.array_equal(SequentialExperiment.load(tmp_path / "330 K.jsonl").s, again["330 K"].s)


def test_a_folder_of_version_1_opens(tmp_path, checkout):
    """The fixture is frozen. Its simulated readings follow exp(−rate·t), with rate = 0.5 + T/20."""
    series = SampleSeries.load(shutil.copytree(FIXTURE, tmp_path / "old"))
    assert series.names == ["cold", "mild / damp", "warm", "cracked"]
    assert (series.shared, series.goal, series.budget, series.change_cost) == (
        ("A",),
        ("b",),
        99,
        2,
    )
    assert series.estimates["b"].value == pytest.approx(0.05, abs=0.005)
    assert series.table()["batch"].tolist() == ["x", "x", "y", "y"]
    assert series.add("new", conditions={"T": 5}).domain == Domain(0, 10)
    stored = json.loads((FIXTURE / "series.json").read_text())
    quoted = re.findall(r"`(\w+)`", (checkout / "docs" / "journal.md").read_text(encoding="utf-8"))
    assert {*stored, *stored["samples"][0]} <= set(quoted)


def test_names_stay_text_and_get_files_of_their_own(tmp_path):
    names = [
        "../up",
        "a/b",
        "a_b",
        "A_B",
        "CON",
        "=1+1",
        "<b>$x$",
        "é" * 300,
        "tab\t",
        ".",
        "series.json",
    ]
    series = SampleSeries(DECAY, start=(0, 2), folder=tmp_path / "in")
    for i, name in enumerate(names):
        series.add(name).record(i, t=0)
    series.close()
    files = [file.name for file in tmp_path.glob("in/*.jsonl")]
    assert len({file.lower() for file in files}) == len(names) and os.listdir(tmp_path) == ["in"]
    assert not any(re.search(r'[<>:"/\\|?*\t]|^\.|^CON\b', file) for file in files)
    loaded = SampleSeries.load(tmp_path / "in")
    assert [loaded[name].s[0] for name in loaded.names] == list(range(len(names)))
    assert loaded.names == names


@pytest.mark.slow
def test_a_kill_at_any_write_leaves_a_series_that_resumes(tmp_path, monkeypatch):
    """The folder is copied in the middle of each write, with half of its bytes on disk."""
    write, copies, stored = disk.write, [], []

    def torn(path, mode, data):
        copy = shutil.copytree(tmp_path / "live", tmp_path / str(len(copies)))
        with (copy / path.name).open(mode) as file:
            file.write(data[: len(data) // 2])
        copies.append((copy, list(stored)))
        write(path, mode, data)

    def script(folder, done):
        series = SampleSeries(DECAY, start=(0, 2), folder=folder, shared="rate", goal="rate")
        for name in "ab":
            if not len(series.add(name, conditions={"T": 1}).s):
                series[name].record(1, t=0)
            done.append(name)
        series.close()
        return series

    with monkeypatch.context() as patch:
        patch.setattr(disk, "write", torn)
        script(tmp_path / "live", stored)
    assert len(copies) >= 7
    for copy, kept in copies:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("warnings.warn", lambda *_, **__: None)  # of a torn line
            if kept:
                assert SampleSeries.load(copy).table().loc[kept, "n"].tolist() == [1] * len(kept)
            assert script(copy, []).table()["n"].tolist() == [1, 1]
        assert sorted(file.name for file in copy.glob("*.jsonl")) == ["a.jsonl", "b.jsonl"]


@pytest.mark.slow
def test_two_processes_keep_each_others_samples(tmp_path):
    series = SampleSeries(DECAY, start=(0, 2), folder=tmp_path)
    series.add("mine").record(1, t=0)
    script = (
        "import os, sys; from maxent_widgets import SampleSeries;"
        "SampleSeries.load(sys.argv[1]).add('theirs').record(2, t=0); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    series.add("last")
    assert series.table()["n"].to_dict() == {"mine": 1, "theirs": 1, "last": 0}


def test_a_read_only_series_follows_and_writes_nothing(tmp_path):
    series = SampleSeries(DECAY, start=(0, 2), folder=tmp_path)
    series.add("a")
    watcher, calls = SampleSeries.load(tmp_path, read_only=True), []
    watcher.subscribe(lambda: calls.append(1))
    before = watcher.snapshot()
    assert not watcher.refresh() and watcher.snapshot() is before and not calls
    series["a"].record(1, t=0)
    series.rename("a", "b")
    assert watcher.refresh() and calls and watcher.table()["n"].to_dict() == {"b": 1}
    assert before.names == ["a"]
    with pytest.raises(RuntimeError, match="read-only"):
        watcher.add("c")


def test_a_run_joins_where_it_is_and_as_it_is(tmp_path):
    run = SequentialExperiment(DECAY, start=(0, 7), noise=0.1, journal=tmp_path / "run.jsonl")
    run.record(1, t=0)
    run.close()
    content = (tmp_path / "run.jsonl").read_bytes()
    series = SampleSeries(DECAY, start=(0, 2), folder=tmp_path / "series")
    assert series.add("old", journal=tmp_path / "run.jsonl").noise == 0.1
    with pytest.raises(ValueError, match="in the series already, as 'old'"):
        series.add("twice", experiment=series["old"])
    series.close()
    assert SampleSeries(DECAY, start=(0, 3), folder=tmp_path / "series")["old"].s.tolist() == [1]
    assert (tmp_path / "run.jsonl").read_bytes() == content


def test_a_removed_sample_keeps_its_journal_and_does_not_come_back(tmp_path):
    series = SampleSeries(DECAY, start=(0, 2), folder=tmp_path)
    series.add("a").record(1, t=0)
    series.remove("a")
    assert len(series.add("a").s) == 0
    assert SequentialExperiment.load(tmp_path / "a.jsonl").s.tolist() == [1]


def test_options_of_one_sample_outlast_those_of_the_series(tmp_path):
    series = SampleSeries(DECAY, domain=Domain(0, 5), folder=tmp_path)
    series.add("usual")
    series.add("slow", domain=Domain(0, 50), noise=0.1)
    assert series.add("slow", domain=Domain(0, 50), instrument=bath(1)).instrument is not None
    series = SampleSeries(DECAY, domain=Domain(0, 8), folder=tmp_path)
    assert [series[name].domain.hi for name in series] == [8, 50]


def test_a_lost_journal_is_reported_and_not_started_afresh(tmp_path):
    series_of(sweeps(RATES, T=T), folder=tmp_path, laws={"rate": ARRHENIUS}).close()
    (tmp_path / "s1.jsonl").unlink()
    series = SampleSeries.load(tmp_path)
    assert [(one.sample, one.cause) for one in series.diagnostics] == [("s1", "unreadable")]
    assert series.table()["n"].tolist() == [20, 0, 20, 20, 20] and series.estimates["Ea"].sd > 0
    with pytest.raises(FileNotFoundError):
        series["s1"]


def test_code_of_your_own_is_asked_for_again(tmp_path):
    law = {"rate": models.Function(lambda T, a, b: a + b * T, settings=["T"])}
    model = models.Function(lambda t, A, rate=1: A * np.exp(-rate * t))
    first = series_of(sweeps([1, 2, 3], T=[1, 2, 3]), model, folder=tmp_path, laws=law)
    with pytest.raises(ValueError, match="model="):
        SampleSeries.load(tmp_path, laws=law)
    with pytest.raises(ValueError, match="laws="):
        SampleSeries.load(tmp_path, model=model)
    assert SampleSeries.load(tmp_path, model=model, laws=law).estimates == first.estimates


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "Update maxent-widgets"),
        ('"samples"', '"sample"', "lacks 'samples'"),
        ('"name": "warm"', '"name": "cold"', "same name"),
        ("{", "", "Cannot read"),
    ],
)
def test_a_damaged_list_is_refused_and_left_alone(tmp_path, old, new, words):
    text = (FIXTURE / "series.json").read_text().replace(old, new, 1)
    (tmp_path / "series.json").write_text(text)
    with pytest.raises(ValueError, match=words):
        SampleSeries(DECAY, folder=tmp_path)
    assert (tmp_path / "series.json").read_text() == text


def test_another_model_is_refused(tmp_path):
    SampleSeries(DECAY, folder=tmp_path)
    with pytest.raises(ValueError, match="another model"):
        SampleSeries(models.Lorentzian(), folder=tmp_path)

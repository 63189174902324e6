"""Writing a journal, and resuming from it."""

import gc
import json
import math
import os

import numpy as np
import pytest
from scipy import stats

from maxent_widgets import Domain, SequentialExperiment, Simulator, models
from maxent_widgets.inference import following

load = SequentialExperiment.load


def do_everything(experiment):
    experiment.run(8)
    experiment.reject('line one\n"two" \u2028 µ \ud800')
    experiment.override(0.1 + 0.2, "=1+1")
    experiment.cancel()
    experiment.extend([1 / 3, 5e-324, 3], [0.7, 1.0000000000000002, -0.0])
    experiment.undo()
    experiment.exclude(1)
    experiment.exclude(2)
    experiment.include(1)
    experiment.forbid(5, math.inf, "too slow")
    experiment.allow(6, 7)
    experiment.goal = "rate"
    experiment.check_every = 7
    experiment.reject()
    experiment.accept()


@pytest.mark.parametrize("late", [False, True])
def test_opening_restores_everything(make, path, facts, late):
    experiment = make(journal=None if late else path, seed=None, t_label="delay", t_unit="µs")
    do_everything(experiment)
    if late:
        experiment.save(path)
    experiment.close()
    restored = load(path)
    assert facts(restored) == facts(experiment)
    assert restored.snapshot().state == experiment.snapshot().state


def test_every_change_is_on_disk_before_its_call_returns(make, path, monkeypatch):
    experiment, synced, fsync = make(journal=path), [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda fd: (fsync(fd), synced.append(path.read_bytes())))
    experiment.subscribe(lambda: seen.append((len(experiment.history), synced[-1].count(b"\n"))))
    seen = []
    do_everything(experiment)
    assert len(synced) == len(experiment.history)
    assert all(lines == events + 1 for events, lines in seen)


def test_every_line_is_strict_json_with_a_utc_time(make, path):
    do_everything(make(journal=path))
    lines = [json.loads(line, parse_constant=pytest.fail) for line in path.read_text().splitlines()]
    assert lines[0]["version"] == 3
    assert all(line["time"].endswith("+00:00") for line in lines)


@pytest.mark.slow
def test_a_thousand_readings_open_with_one_fit_and_the_same_estimates(make, path, monkeypatch):
    experiment = make(1000)
    experiment.save(path)
    before = {name: (e.value, e.sd) for name, e in experiment.estimates.items()}
    fits, fit = [], following.fit
    monkeypatch.setattr(following, "fit", lambda *arguments: fits.append(1) or fit(*arguments))
    monkeypatch.setattr(following, "update", pytest.fail)
    estimates = load(path).estimates
    for name, (value, sd) in before.items():
        assert estimates[name].value == pytest.approx(value, abs=0.1 * sd)
    assert len(fits) == 1


def test_rivals_priors_counts_and_a_list_of_settings_are_restored(path, facts):
    rivals = [models.Exponential(priors={"rate": stats.lognorm(2)}), models.Exponential(2)]
    counter = Simulator(rivals[0], {"A": 300, "rate": 1}, noise="poisson", seed=1)
    domain = Domain(values=[0, 0.5, 1, 2, 4])
    experiment = SequentialExperiment(
        rivals, domain=domain, noise="poisson", goal="model", instrument=counter, journal=path
    )
    experiment.run(5)
    restored = load(path)
    assert facts(restored) == facts(experiment)
    assert restored.priors[0]["rate"].std() == stats.lognorm(2).std()
    assert len(restored.log_evidence) == 2
    with pytest.raises(ValueError, match="count"):
        restored.record(0.5, t=1)


def test_a_users_own_model_must_be_passed_again(path):
    model = models.Model(lambda t, K: {"V": t / (K + t)}, {"K": stats.loguniform(0.01, 100)})
    SequentialExperiment(model, start=(0, 5), journal=path).record(0.5, t=1)
    with pytest.raises(ValueError, match="model="):
        load(path)
    assert load(path, model=model).s.tolist() == [0.5]


def test_opening_without_the_cost_warns(make, path):
    make(3, journal=path, cost=lambda t: t + 1)
    with pytest.warns(UserWarning, match="cost="):
        load(path)
    assert load(path, cost=lambda t: t + 1).spent == 6


def test_running_the_cell_again_resumes_and_the_older_object_says_so(make, path, facts):
    older, told = make(6, journal=path), []
    older.subscribe(lambda older=older: told.append(older.snapshot().superseded))
    written = path.read_bytes()
    newer = make(journal=path.parent / ".." / path.parent.name / path.name)
    assert facts(newer) == facts(older)
    assert path.read_bytes() == written
    assert told == [True]
    assert older.journal is None
    assert "taken over" in repr(older)
    with pytest.raises(RuntimeError, match=r"taken over.*0\.375"):
        older.record(0.375, t=1)
    older.close()
    del older
    gc.collect()
    newer.run(1)
    assert len(load(path).t) == 7


@pytest.mark.parametrize("times", [1, 2])
def test_a_reading_under_way_reaches_the_object_that_took_over(make, path, slow, times):
    older = make(journal=path, instrument=slow)
    slow.begin(lambda: older.run(5))
    for _ in range(times):
        newer = make(journal=path)
    with pytest.raises(RuntimeError, match="is measuring"):
        newer.measure()
    slow.finish()
    assert newer.s.tolist() == [0.625]
    assert "taken over" in str(slow.errors[0])
    newer.run(1)
    assert len(load(path).t) == 2


def test_arguments_that_changed_in_the_cell_take_effect_and_are_logged(make, path, facts):
    make(6, journal=path, t_unit="s").override(9)
    changes = {"start": (0, 4), "domain": Domain(0, 5), "t_unit": "ms", "goal": "A", "seed": 2}
    newer = make(journal=path, **changes)
    assert len(newer.t) == 6
    assert (newer.domain, newer.goal, newer.seed) == (Domain(0, 5), ("A",), 2)
    assert newer.pending is None
    assert newer.priors[0]["rate"].median() == make(**changes).priors[0]["rate"].median()
    assert newer.history[-1].text == "Resumed with a change of start, domain, seed, labels, goal."
    assert facts(make(journal=path, **changes)) == facts(newer) == facts(load(path))
    copy = load(path)
    copy.save(path.with_name("copy.jsonl"))
    assert facts(load(copy.journal)) == facts(newer)


def test_arguments_left_out_or_unchanged_keep_what_the_run_has_set(make, path, facts):
    options = {"journal": path, "domain": Domain(0, 5), "goal": "A", "t_unit": "s"}
    older = make(4, **options)
    older.goal, older.check_every = "rate", 5
    assert facts(make(**options)) == facts(older)
    assert facts(SequentialExperiment(models.Exponential(), journal=path)) == facts(older)


def test_save_never_overwrites(make, path):
    make(3, journal=path).close()
    notes = path.with_name("notes.txt")
    notes.write_text("mine")
    for taken in (path, notes):
        before = taken.read_bytes()
        with pytest.raises(FileExistsError, match="never overwrites"):
            make(1).save(taken)
        assert taken.read_bytes() == before


def test_save_moves_on_to_another_file_and_twice_is_once(make, path):
    experiment, other = make(2, journal=path), path.parent / "new folder" / "other.jsonl"
    experiment.save(str(other))
    experiment.save(other)
    experiment.run(1)
    assert experiment.journal == other
    assert (len(load(path).t), len(load(other).t)) == (2, 3)


def test_a_closed_experiment_can_be_read_but_takes_no_unsaved_readings(make, path):
    experiment = make(6, journal=path)
    experiment.close()
    experiment.close()
    assert experiment.journal is None
    assert np.isfinite(experiment.suggest().t)
    with pytest.raises(RuntimeError, match="closed"):
        experiment.run(1)


def test_the_journal_stays_put_when_the_working_folder_changes(make, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    experiment = make(journal=path.name)
    monkeypatch.chdir(path.parent.parent)
    experiment.run(2)
    assert len(load(path).t) == 2


def test_load_creates_nothing_and_an_empty_file_starts_a_new_run(make, path):
    with pytest.raises(FileNotFoundError):
        load(path)
    assert list(path.parent.iterdir()) == []
    path.touch()
    with pytest.raises(ValueError, match="empty"):
        load(path)
    make(1, journal=path)
    assert len(load(path).t) == 1

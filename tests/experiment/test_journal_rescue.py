"""Sync clients, virus scanners, and file systems that lack something."""

import errno
import os
from types import SimpleNamespace

import filelock
import pytest

from maxent_widgets import SequentialExperiment, disk

load = SequentialExperiment.load


@pytest.fixture
def outlived(make, path):
    """An experiment with 5 readings, whose journal is a copy from when it had 2."""
    experiment = make(2, journal=path)
    copy = path.read_bytes()
    experiment.run(3)
    path.write_bytes(copy)
    return experiment


def rescued(path, number=1):
    return load(path.with_name(f"run.rescued-{number}.jsonl"))


@pytest.mark.parametrize("cut", [0, 30])
def test_running_the_cell_again_restores_an_older_copy(make, path, facts, outlived, cut):
    os.truncate(path, path.stat().st_size - cut)
    with pytest.warns(UserWarning) as caught:
        newer = make(journal=path)
    assert "older copy" in str(caught[-1].message)
    assert caught[-1].filename.endswith("conftest.py")  # where `make` has the user's line
    assert facts(newer) == facts(outlived)
    newer.run(1)
    newer.close()
    assert len(load(path).t) == 6


def test_save_writes_over_an_older_copy_of_its_own_journal(path, outlived):
    with pytest.raises(OSError, match=r"save\(path\).*0\.625"):
        outlived.record(0.625, t=1)
    outlived.save(path)
    outlived.record(0.625, t=1)
    assert path.read_text().count('"reading"') == 6


def test_save_does_not_write_over_another_run_under_its_own_name(make, path, outlived):
    other = make(1, journal=path.with_name("other.jsonl"))
    path.write_bytes(other.journal.read_bytes())
    with pytest.raises(FileExistsError):
        outlived.save(path)
    assert path.read_bytes() == other.journal.read_bytes()


def test_deleting_the_journal_starts_afresh_and_rescues_each_older_run(make, path, facts):
    older = make(3, journal=path)
    for number in (1, 2):
        path.unlink()
        with pytest.warns(UserWarning, match=rf"run\.rescued-{number}\.jsonl"):
            newer = make(1, journal=path)
        assert facts(rescued(path, number)) == facts(older)
        assert len(newer.t) == 1
        older = newer


def test_a_copy_that_was_carried_on_elsewhere_keeps_both_runs(make, path, facts, outlived):
    elsewhere = path.with_name("elsewhere.jsonl")
    elsewhere.write_bytes(path.read_bytes())
    load(elsewhere).record(0.625, t=1)
    path.write_bytes(elsewhere.read_bytes())
    with pytest.warns(UserWarning, match="5 measurements.*rescued"):
        assert make(journal=path).s[2:].tolist() == [0.625]
    assert facts(rescued(path)) == facts(outlived)


def test_a_closed_experiment_is_rescued_too(make, path, facts, outlived):
    outlived.close()
    with pytest.warns(UserWarning, match="rescued"):
        make(journal=path)
    assert facts(rescued(path)) == facts(outlived)


@pytest.mark.filterwarnings("error")
def test_a_journal_that_has_only_grown_needs_no_rescue(make, path):
    older, elsewhere = make(2, journal=path), path.with_name("elsewhere.jsonl")
    elsewhere.write_bytes(path.read_bytes())
    load(elsewhere).record(0.625, t=1)
    path.write_bytes(elsewhere.read_bytes())
    assert make(journal=path).s.tolist() == [*older.s, 0.625]


def test_an_experiment_that_was_taken_over_can_save_and_carry_on_elsewhere(make, path):
    older, newer = make(2, journal=path), make(journal=path)
    with pytest.raises(FileExistsError):
        older.save(path)
    older.save(path.with_name("other.jsonl"))
    older.run(2)
    newer.run(1)
    assert (len(load(path).t), len(load(older.journal).t)) == (3, 4)


def test_closing_during_a_measurement_keeps_its_reading_and_ends_the_run(make, path, slow):
    experiment = make(journal=path, instrument=slow)
    slow.begin(lambda: experiment.run(5))
    experiment.close()
    slow.finish()
    assert "closed" in str(slow.errors[0])
    with filelock.FileLock(f"{path}.lock", timeout=0):
        assert experiment.journal is None
    assert load(path).s.tolist() == [0.625]


@pytest.fixture
def deny(monkeypatch):
    """Makes a function fail this many times in a row, before each call that succeeds."""
    monkeypatch.setattr(disk, "sleep", lambda seconds: None)

    def deny(owner, name, times):
        original, calls = getattr(owner, name), []

        def denying(*arguments, **options):
            calls.append(None)
            if len(calls) % (times + 1):
                raise PermissionError(errno.EACCES, "Permission denied")
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, denying)

    return deny


@pytest.mark.parametrize(
    ("owner", "name"),
    [(disk, "write"), (os, "fsync"), (os, "replace"), (filelock.FileLock, "acquire")],
)
def test_a_passing_denial_is_waited_out_and_no_line_is_doubled(
    make, path, facts, deny, owner, name
):
    deny(owner, name, 3)
    experiment = make(2, journal=path)
    experiment.close()
    assert facts(load(path)) == facts(experiment)


def test_a_lock_that_is_held_for_a_moment_is_tried_again(make, path, monkeypatch):
    attempt, refusals = filelock.FileLock._acquire, [None] * 3
    # This is what filelock does on Windows at a sharing violation: it returns without the lock.
    monkeypatch.setattr(
        filelock.FileLock, "_acquire", lambda lock: refusals.pop() if refusals else attempt(lock)
    )
    make(journal=path).record(0.625, t=1)
    assert (load(path).s.tolist(), refusals) == ([0.625], [])


def test_a_lasting_denial_is_an_error_that_holds_the_reading(make, path, deny):
    experiment = make(journal=path)
    deny(disk, "write", 10_000)
    with pytest.raises(OSError, match=r"Permission denied.*0\.625"):
        experiment.record(0.625, t=1)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOTSUP])
def test_a_folder_without_locks_is_named_as_such(make, path, monkeypatch, code):
    def refuse(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.raises(OSError, match="offers no locks") as caught:
        make(journal=path)
    assert "written to" not in str(caught.value)


@pytest.mark.parametrize("offered", [True, False])
def test_macos_is_asked_for_a_full_sync_where_it_offers_one(make, path, monkeypatch, offered):
    def control(descriptor, command):
        if not offered:
            raise OSError(errno.ENOTSUP, "Operation not supported")
        syncs.append(command)

    experiment, syncs = make(journal=path), []
    monkeypatch.setattr(disk, "fcntl", SimpleNamespace(F_FULLFSYNC=51, fcntl=control))
    monkeypatch.setattr(os, "fsync", lambda descriptor: syncs.append("fsync"))
    experiment.record(0.625, t=1)
    assert syncs == [51 if offered else "fsync"]

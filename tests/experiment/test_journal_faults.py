"""Damaged files, full disks, other processes and sudden deaths."""

import errno
import json
import os
import subprocess
import sys
import zlib
from contextlib import contextmanager

import pytest
from scipy import stats

from maxent_widgets import SequentialExperiment, models

load = SequentialExperiment.load


@pytest.fixture
def lines(make, path):
    """Those of a closed journal: the header, then an accept and a reading, five times."""
    make(5, journal=path).close()
    return path.read_bytes().splitlines(keepends=True)


def edited(line, **changes):
    """With the checksum made to fit, as docs/journal.md describes it. `...` removes a key."""
    values = json.loads(line) | changes | {"crc32": ...}
    body = json.dumps({key: value for key, value in values.items() if value is not ...})[:-1]
    return f'{body}, "crc32": "{zlib.crc32(body.encode()):08x}"}}\n'.encode()


def test_every_changed_digit_is_found_and_its_line_named(path, lines):
    for number in (1, 2, 3, len(lines)):
        line = lines[number - 1]
        for place in (i for i in range(len(line)) if line[i : i + 1].isdigit()):
            for digit in {b"0", b"1", b"9"} - {line[place : place + 1]}:
                changed = line[:place] + digit + line[place + 1 :]
                path.write_bytes(b"".join([*lines[: number - 1], changed, *lines[number:]]))
                with pytest.raises(ValueError, match=f"line {number} is damaged"):
                    load(path)


@pytest.mark.parametrize("number", [1, 3, 11])
def test_a_removed_checksum_is_damage(path, lines, number):
    lines[number - 1] = lines[number - 1].rpartition(b', "crc32"')[0] + b"}\n"
    path.write_bytes(b"".join(lines))
    with pytest.raises(ValueError, match=f"line {number} .*checksum is missing"):
        load(path)


def test_a_last_line_torn_anywhere_is_set_aside_and_appending_works(path, lines):
    aside = path.with_name("run.jsonl.torn")
    for tail in (*(lines[-1][:cut] for cut in range(1, len(lines[-1]) - 1, 7)), b"\0" * 9 + b"\n"):
        path.write_bytes(b"".join(lines[:-1]) + tail)
        with pytest.warns(UserWarning, match="torn") as caught:
            experiment = load(path)
        assert caught[0].filename == __file__
        assert aside.read_bytes().splitlines()[-1] == tail.rstrip(b"\n")
        experiment.record(0.625)
        experiment.close()
        assert load(path).s[4:].tolist() == [0.625]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "touch",
    [
        lambda text: text.rstrip(),
        lambda text: text + b"\n\n",
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"),
    ],
)
def test_what_an_editor_does_to_line_ends_loses_nothing(path, lines, touch):
    path.write_bytes(touch(b"".join(lines)))
    load(path).record(0.625, t=1)
    assert len(load(path).t) == 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "damage", "cause"),
    [
        (4, lambda line: line[:20] + b"\n", "line 4 .*not valid JSON"),
        (4, lambda line: b"\xff\xfe\xfd\n", "line 4 .*not valid JSON"),
        (4, lambda line: b"[" * 100_000 + b"\n", "line 4 .*not valid JSON"),
        (4, lambda line: b"[1]\n", "line 4"),
        (4, lambda line: b"", "line 4 .*event 4 where event 3"),
        (3, lambda line: line + line, "line 4"),
        (3, lambda line: edited(line, s="0.5"), "line 3 .*number"),
        (3, lambda line: edited(line, s=float("nan")), "line 3 .*NaN"),
        (3, lambda line: edited(line, time="noon"), "line 3"),
        (3, lambda line: edited(line, kind="os.system"), "line 3 .*kind"),
        (3, lambda line: edited(line, kind="exclude", index=7), "line 3 .*no measurement 7"),
        (5, lambda line: edited(line, kind="undo", count=2), "line 5"),
        (3, lambda line: edited(line, s=...), "line 3 .*lacks 's'"),
        (11, lambda line: edited(line, kind="other"), "line 11"),
        (1, lambda line: line[10:], "not a journal"),
        (1, lambda line: edited(line, version=4), "newer"),
        (1, lambda line: edited(line, version="1"), "version"),
        (1, lambda line: edited(line, settings=None), "line 1"),
        (1, lambda line: edited(line, models=[3]), "line 1"),
        (1, lambda line: edited(line, models=[{"kind": "eval"}]), "model"),
        (1, lambda line: edited(line, noise=[]), "noise"),
    ],
)
def test_damage_is_a_clear_error_that_leaves_the_file_alone(path, lines, number, damage, cause):
    whole = b"".join(lines)
    lines[number - 1] = damage(lines[number - 1])
    content = b"".join(lines) + b'{"n": 11, "ki'
    path.write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        load(path)
    assert path.read_bytes() == content
    path.write_bytes(whole)
    assert len(load(path).t) == 5


@pytest.mark.parametrize("content", [b"t,s\n0,1\n", b"my notes", b"\n\nx", b'{"cells": []}\n'])
def test_a_file_that_is_no_journal_is_left_alone(make, path, content):
    path.write_bytes(content)
    with pytest.raises(ValueError, match="not a journal"):
        make(journal=path)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("model", "noise", "cause"),
    [
        (models.Exponential(offset=True), "unknown", r"Exponential\(1\), not .*offset"),
        ([models.Exponential(), models.Exponential(2)], "unknown", "model"),
        (models.Exponential(priors={"rate": stats.uniform(0, 5)}), "unknown", "priors"),
        (models.Exponential(), "poisson", "noise"),
        (models.Exponential(), 0.1, "noise"),
    ],
)
def test_another_model_or_noise_law_is_refused_and_the_run_goes_on(make, path, model, noise, cause):
    running = make(3, journal=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=cause):
        SequentialExperiment(model, start=(0, 3), noise=noise, journal=path)
    assert path.read_bytes() == before
    running.run(1)


@contextmanager
def disk_with_room_for(size):
    """The system lets no file grow past `size`: a write is cut short, and the next one fails."""
    resource = pytest.importorskip("resource", reason="file sizes can be limited only on Unix")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("call", [lambda e: e.record(0.123456789), lambda e: e.measure()])
def test_on_a_full_disk_the_error_holds_the_reading_and_nothing_changes(make, path, facts, call):
    experiment = make(3, journal=path, instrument=lambda t: 0.123456789)
    experiment.override(1.75)
    before = facts(experiment), path.read_bytes()
    with pytest.raises(OSError, match=r"0\.123456789 at t = 1\.75"):  # noqa: SIM117
        with disk_with_room_for(len(before[1]) + 20):
            call(experiment)
    assert (facts(experiment), path.read_bytes()) == before
    call(experiment)
    assert facts(load(path)) == facts(experiment)


def test_a_line_that_could_not_be_synced_or_removed_goes_with_the_next(make, path, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    experiment = make(journal=path)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space") as caught:
        patch.setattr(os, "fsync", fail)
        patch.setattr(os, "truncate", fail)
        experiment.record(0.25, t=1)
    assert caught.value.errno == errno.ENOSPC
    experiment.record(0.5, t=1)
    assert load(path).s.tolist() == experiment.s.tolist() == [0.5]


def test_a_save_that_fails_leaves_no_half_journal(make, path):
    experiment = make(3)
    with pytest.raises(OSError, match="could not be written"), disk_with_room_for(700):
        experiment.save(path)
    assert experiment.journal is None
    assert not path.exists()
    experiment.save(path)
    assert len(load(path).t) == 3


def test_a_deleted_journal_is_noticed_and_can_be_written_again(make, path):
    experiment = make(3, journal=path)
    path.unlink()
    with pytest.raises(OSError, match=r"0\.625"):
        experiment.record(0.625, t=1)
    experiment.save(path)
    experiment.record(0.625, t=1)
    assert len(load(path).t) == 4


def test_a_journal_that_another_program_changed_is_not_appended_to(make, path):
    experiment = make(3, journal=path)
    path.write_text("something else")
    with pytest.raises(OSError, match="another program"):
        experiment.accept()
    assert path.read_text() == "something else"


MEASURE_FOR_EVER = """
import sys
from maxent_widgets import SequentialExperiment, Simulator, models
model = models.Exponential()
sample = Simulator(model, {"A": 1, "rate": 1}, sigma=0.1)
experiment = SequentialExperiment(model, start=(0, 2), instrument=sample, journal=sys.argv[1])
for _ in experiment.run_steps(100_000):
    print(experiment.s[-1].hex(), flush=True)
"""


@contextmanager
def process(program, path):
    command = [sys.executable, "-c", program, str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("maxent_widgets.experiment.journal.file._LOCK_WAIT_SECONDS", 0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*torn")
def test_a_living_process_keeps_others_out_and_a_killed_one_loses_nothing(path, impatient):
    kept = []
    for wait_for in (1, 7, 25):
        with process(MEASURE_FOR_EVER, path) as child:
            printed = [child.stdout.readline() for _ in range(wait_for)]
            with pytest.raises(RuntimeError, match="another process"):
                load(path)
            child.kill()
            printed += child.stdout.readlines()
        confirmed = kept + [float.fromhex(line) for line in printed if line.endswith("\n")]
        experiment = load(path)
        kept = experiment.s.tolist()
        experiment.close()
        assert confirmed in (kept, kept[:-1])


DIE_IN_INFERENCE = """
import os, sys
from maxent_widgets import SequentialExperiment
from maxent_widgets.inference import following
experiment = SequentialExperiment.load(sys.argv[1], instrument=lambda t: 0.625)
experiment.accept()
following.fit = following.update = lambda *arguments: os._exit(9)
experiment.run(2)
"""


@pytest.mark.slow
def test_a_reading_is_on_disk_before_inference_can_crash_on_it(path, lines):
    with process(DIE_IN_INFERENCE, path) as child:
        assert child.wait(120) == 9
    assert load(path).s[5:].tolist() == [0.625]


FORK = """
import os, sys
from maxent_widgets import SequentialExperiment
experiment = SequentialExperiment.load(sys.argv[1])
if os.fork() == 0:
    for call in (lambda: experiment.record(1, t=1), lambda: experiment.load(sys.argv[1])):
        try:
            call()
        except RuntimeError:
            print("refused", end=" ", flush=True)
    sys.exit()
os.wait()
experiment.record(0.625, t=1)
print("recorded", flush=True)
import time; time.sleep(600)
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_neither_writes_nor_takes_the_lock_away(path, lines, impatient):
    with process(FORK, path) as child:
        assert child.stdout.readline() == "refused refused recorded\n"
        with pytest.raises(RuntimeError, match="another process"):
            load(path)
    assert load(path).s[5:].tolist() == [0.625]


EXIT_WHILE_MEASURING = """
import atexit, sys, threading, time
from maxent_widgets import SequentialExperiment
asked, exiting = threading.Event(), threading.Event()
def instrument(t):
    asked.set()
    exiting.wait()
    time.sleep(0.3)
    return 0.625
experiment = SequentialExperiment.load(sys.argv[1], instrument=instrument)
threading.Thread(target=experiment.run, args=[100], daemon=True).start()
atexit.register(exiting.set)
asked.wait()
"""


@pytest.mark.slow
def test_a_process_that_exits_stores_the_reading_under_way_and_takes_no_other(path, lines):
    with process(EXIT_WHILE_MEASURING, path) as child:
        assert child.wait(120) == 0
    assert load(path).s[5:].tolist() == [0.625]

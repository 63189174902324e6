"""An older journal stays as it is until something is added, and then becomes version 3."""

import errno
import json
import os
from pathlib import Path

import pytest

from maxent_widgets import SequentialExperiment

load = SequentialExperiment.load
OLD = (Path(__file__).parent / "version_1.jsonl").read_bytes()

pytestmark = pytest.mark.filterwarnings("ignore:.*(cost|torn)")


@pytest.mark.parametrize(
    "content",
    [OLD, OLD.rstrip(), OLD.replace(b"\n", b"\r\n"), OLD + b'{"n": 35, "ki'],
    ids=["whole", "no line end", "CRLF", "torn"],
)
def test_opening_changes_no_byte_and_the_first_write_upgrades(path, facts, content):
    path.write_bytes(content)
    path.chmod(0o640)
    mode = path.stat().st_mode
    load(path).close()
    experiment = load(path)
    assert path.read_bytes() == content
    experiment.record(0.9, sigma=0.01)
    experiment.record(0.4, t=1, sigma=0.01)
    old, new = (list(map(json.loads, text.splitlines())) for text in (OLD, path.read_bytes()))
    assert all(line.pop("crc32") for line in new)
    assert new[:-2] == [old[0] | {"version": 3}, *old[1:]]
    assert [line["s"] for line in new[-2:]] == [0.9, 0.4]
    assert path.stat().st_mode == mode
    assert facts(load(path)) == facts(experiment)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*move_cost")
@pytest.mark.parametrize("name", ["version_1_counts", "version_2", "version_2_several"])
def test_an_older_journal_takes_a_batch(path, name):
    content = (Path(__file__).parent / f"{name}.jsonl").read_bytes()
    path.write_bytes(content)
    experiment = load(path)
    assert (experiment.outstanding, path.read_bytes()) == ([], content)
    if experiment.pending:
        experiment.cancel()
    batch = experiment.accept_batch(2)
    header, *lines = path.read_bytes().splitlines()
    assert json.loads(header)["version"] == 3
    for old, new in zip(content.splitlines()[1:], lines, strict=False):
        assert json.loads(old).items() <= json.loads(new).items()
    assert load(path).outstanding == batch


def test_an_upgrade_that_fails_leaves_the_old_file_and_can_be_tried_again(path, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    path.write_bytes(OLD)
    experiment = load(path)
    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space.*0\.9"):
        patch.setattr(os, "replace", fail)
        experiment.record(0.9, sigma=0.01)
    assert path.read_bytes() == OLD
    experiment.record(0.9, sigma=0.01)
    assert load(path).s[7:].tolist() == [0.9]


def test_an_upgrade_does_not_write_over_what_another_program_added(path):
    path.write_bytes(OLD)
    experiment = load(path)
    path.write_bytes(OLD + b"more")
    with pytest.raises(OSError, match="another program"):
        experiment.record(0.9, sigma=0.01)
    assert path.read_bytes() == OLD + b"more"


def stored(name):
    """Simulated runs, stored in version 3."""
    return load(Path(__file__).parent / f"version_3{name}.jsonl", read_only=True)


def is_near(estimate, truth, widest):
    return abs(estimate.value - truth) < 4 * estimate.sd < 4 * widest


@pytest.mark.slow
def test_version_3_keeps_a_remedy_a_lag_a_limit_and_a_batch():
    experiment = stored("")
    assert (len(experiment.t), len(experiment.outstanding)) == (38, 2)
    assert (experiment.lag, experiment.max_readings) == (True, 60)
    assert experiment.beyond.nonzero()[0].tolist() == [36]
    assert is_near(experiment.estimates["jump"], 0.2, 0.01)
    assert is_near(experiment.estimates["rate"], 1, 0.03)


@pytest.mark.slow
def test_version_3_keeps_a_spectrum():
    experiment = stored("_spectrum")
    assert is_near(experiment.estimates["total"], 2, 0.02)
    assert is_near(experiment.derive(experiment.goal[0]), 0.5, 0.1)


@pytest.mark.slow
def test_version_3_keeps_a_clock_a_noise_formula_and_a_track():
    experiment = stored("_clock")
    assert (experiment.budget, experiment.noise) == (20, "sigma*sqrt(s + 0.1)")
    assert experiment.now > 3
    assert [query.t for query in experiment.outstanding] == [3]
    assert len(experiment.tracked("A")) == 8

"""Journals of version 1, with simulated readings. Never rewrite them: users have such files."""

import json
import math
import shutil
from pathlib import Path

import pytest
from scipy import stats

from maxent_widgets import Domain, SequentialExperiment, models

HERE = Path(__file__).parent
RIVALS = [
    models.Exponential(priors={"rate": stats.loguniform(0.01, 100)}),
    models.Exponential(2, offset=True, priors={"rate2": stats.truncnorm(0, math.inf, scale=10)}),
]
BUILT_IN = [
    models.Exponential(offset=True),
    models.InversionRecovery(),
    models.SaturationRecovery(),
    models.Porous(3),
    models.StretchedExponential(offset=True),
    models.DampedCosine(),
    models.Lorentzian(),
    models.Polynomial(2),
]
HISTOGRAM = stats.rv_histogram(([1, 2, 1], [0.5, 1, 1.5, 2]), density=False)()
OWN = models.Model(lambda t, K: {"V": t / (K + abs(t))}, {"K": HISTOGRAM})
KINDS_OF_VERSION_1 = {
    *("accept", "override", "reject", "cancel", "reading", "import", "undo", "exclude", "include"),
    *("forbid", "allow", "goal", "check_every", "settings"),
}
ARGUMENTS = {
    "version_1": {"model": RIVALS, "cost": lambda t: t + 0.1},
    "version_1_counts": {"model": BUILT_IN},
    "version_1_own_model": {"model": OWN},
}


@pytest.fixture
def opened(path):
    def opened(name, **changes):
        shutil.copy(HERE / f"{name}.jsonl", path)
        return SequentialExperiment.load(path, **ARGUMENTS[name] | changes)

    return opened


def test_a_run_with_every_kind_of_event_opens_and_goes_on(opened, path):
    experiment = opened("version_1", model=None)
    assert {event.kind for event in experiment.history} == KINDS_OF_VERSION_1
    assert experiment.history[0].time.isoformat() == "2026-12-21T11:57:31.024284+00:00"
    assert experiment.history[9].reason == 'the "magnet" was\nramping'
    assert experiment.t.tolist() == [0, 1, 2, 0.5, 0.30000000000000004, 3, 4]
    assert experiment.s.tolist() == [0.992, 0.355, 0.133, 0.618, 0.742, 0.044, 0.01]
    frame = experiment.to_frame()
    assert frame.index[frame["excluded"]].tolist() == [3]
    assert frame["chooser"].tolist() == [
        *["start-up"] * 3,
        "maxent",
        *["user"] * 2,
        *["import"] * 2,
    ]
    assert frame["suggested_t"][4] == 0.08489494303134713
    assert frame["sigma"].tolist() == [0.01] * 6 + [0.02, 0.03]
    assert (experiment.pending.t, experiment.pending.gain_bits) == (0.1, 0.14303047099118527)
    assert (experiment.goal, experiment.check_every) == (("rate1", "A1"), 10)
    assert experiment.forbidden == ((8.000000000000002, math.inf),)
    assert (experiment.domain, experiment.seed) == (Domain(0, 20, step=0.1), 7)
    assert experiment.snapshot().labels == ("delay", "µs", "echo", "V")
    assert experiment.priors[0]["rate"].support() == (0.01, 100)
    assert experiment.priors[1]["rate2"].support() == (0, math.inf)
    assert experiment.estimates["rate1"].value == pytest.approx(1, abs=0.1)
    experiment.record(0.9, sigma=0.01)
    assert SequentialExperiment.load(path, **ARGUMENTS["version_1"]).t[-1] == 0.1


def test_counts_with_every_built_in_model_open(opened):
    experiment = opened("version_1_counts", model=None)
    assert list(map(repr, experiment.models)) == list(map(repr, BUILT_IN))
    assert experiment.s.tolist() == [35, 30, 15, 7, 4, 3, 2, 2]
    assert experiment.domain == Domain(values=[0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 8])
    assert (experiment.goal, experiment.check_every) == ("model", 5)
    with pytest.raises(ValueError, match="count"):
        experiment.record(0.5, t=1)


def test_a_users_own_model_with_a_known_sigma_opens(opened):
    experiment = opened("version_1_own_model")
    assert (experiment.t.tolist(), experiment.s.tolist()) == ([-1], [-0.48])
    assert (experiment.domain, experiment.forbidden) == (Domain(-math.inf, 5), ((-math.inf, 5),))
    assert experiment.estimates["sigma"].value == pytest.approx(0.05)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_this_release_writes_the_same_lines(opened, path, name):
    opened(name).save(path.with_name("copy.jsonl"))
    old, new = (
        [json.loads(line) for line in file.read_bytes().splitlines()]
        for file in (HERE / f"{name}.jsonl", path.with_name("copy.jsonl"))
    )
    for header in (old[0], new[0]):
        del header["time"], header["written_by"], header["version"]
    for line in new:
        del line["crc32"]
        line.pop("purpose", None)
        assert line.pop("setting", None) is None
        added = ("guard", "drift", "resolution", "shots", "channels", "has_move_cost")
        for key in added if "settings" in line else ():
            assert not line["settings"].pop(key)
    assert new == old


def test_keys_that_a_later_release_adds_are_passed_over(opened, path, facts):
    experiment = opened("version_1")
    experiment.close()
    lines = [json.loads(line) | {"more": 1} for line in path.read_bytes().splitlines()]
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    assert facts(SequentialExperiment.load(path, **ARGUMENTS["version_1"])) == facts(experiment)

"""The generator, driven by hand and by the packages that it is for."""

import math
import re
import subprocess
import sys
import threading

import numpy as np
import pytest
from gest_api.generator import Generator
from gest_api.vocs import VOCS, ContinuousVariable

from maxent_widgets import MaxEntGenerator, SequentialExperiment, Simulator, models

DECAY = models.Exponential()
DELAY = VOCS(variables={"delay": [0, 10]}, observables=["echo"])


def decay(sigma=0.02):
    return Simulator(DECAY, {"A": 1, "tau": 2}, sigma=sigma, seed=1)


def answered(points, sample):
    return [point | {"echo": sample(point["delay"])} for point in points]


def assert_finds_the_decay(experiment):
    tau = experiment.estimates["tau"]
    assert tau.sd < 0.08
    assert tau.value == pytest.approx(2, abs=4 * tau.sd)


def test_results_that_come_late_shuffled_or_failed_each_meet_their_query():
    generator, sample = MaxEntGenerator(DELAY, DECAY, seed=1), decay()
    random, under_way, good = np.random.default_rng(0), [], []
    assert isinstance(generator, Generator)
    for _ in range(12):
        under_way += answered(generator.suggest(3), sample)
        random.shuffle(under_way)
        ready, under_way = under_way[4:], under_way[:4]
        for result in ready:
            if result["_id"] % 7 == 6:
                result["echo"] = [None, math.nan, math.inf][result["_id"] % 3]
            else:
                good.append((result["delay"], result["echo"]))
        generator.ingest(ready)
        waiting = [query.t for query in generator.experiment.outstanding]
        assert sorted(waiting) == sorted(point["delay"] for point in under_way)
    experiment = generator.experiment
    assert list(zip(experiment.t, experiment.s, strict=True)) == good
    assert len(generator.failures) == 32 - len(good) > 0
    assert set(experiment.to_frame().chooser) == {"start-up", "maxent"}
    assert_finds_the_decay(experiment)
    generator.finalize()
    assert experiment.outstanding == []


def test_a_restarted_program_takes_the_results_of_the_one_before(tmp_path):
    first = MaxEntGenerator(DELAY, DECAY, journal=tmp_path / "run.jsonl")
    points = first.suggest(4)
    first.experiment.close()
    second = MaxEntGenerator(DELAY, DECAY, journal=tmp_path / "run.jsonl")
    second.ingest([{"_id": 2, "echo": 0.5}])
    assert second.suggest()[0]["_id"] == 4
    second.finalize()
    again = SequentialExperiment.load(tmp_path / "run.jsonl")
    assert (again.t.tolist(), again.s.tolist()) == ([points[2]["delay"]], [0.5])


@pytest.mark.parametrize("echo", [0.5, 3])
def test_results_that_are_sent_again_after_a_restart_count_once(tmp_path, echo):
    first = MaxEntGenerator(DELAY, DECAY, journal=tmp_path / "run.jsonl")
    results = [point | {"echo": echo} for point in first.suggest(3)]
    first.ingest(results[:2])
    first.experiment.close()
    second = MaxEntGenerator(DELAY, DECAY, journal=tmp_path / "run.jsonl")
    with pytest.warns(UserWarning, match="came twice"):
        second.ingest(results)
    assert second.experiment.t.tolist() == [result["delay"] for result in results]


def test_a_bad_result_is_named_and_the_others_are_kept():
    generator = MaxEntGenerator(DELAY, DECAY)
    first, second = generator.suggest(2)
    results = [{"_id": 99, "delay": 1, "echo": 1}, first | {"echo": "ERR"}, second | {"echo": 0.3}]
    with pytest.raises(ValueError, match=r"(?s)99.*not from this generator.*ERR"):
        generator.ingest([*results, {"delay": 7.0, "echo": 0.1, "_id": math.nan}])
    assert generator.experiment.s.tolist() == [0.3, 0.1]
    with pytest.warns(UserWarning, match="came twice"):
        generator.ingest(results[2:])
    with pytest.warns(UserWarning, match="no 'echo'"):
        generator.ingest([first | {"Echo": 1.0}])
    assert (len(generator.experiment.s), generator.experiment.outstanding) == (2, [])


def test_a_reading_counts_where_it_was_really_taken_even_after_it_was_given_up():
    generator = MaxEntGenerator(DELAY, DECAY)
    first, second, third = generator.suggest(3)
    generator.ingest([first | {"delay": 0.77, "echo": 0.7}])
    generator.register_failures([second])
    generator.ingest([second | {"echo": 0.2}])
    assert generator.experiment.t.tolist() == [0.77, second["delay"]]
    assert [query.t for query in generator.experiment.outstanding] == [third["delay"]]


@pytest.mark.slow
def test_a_run_goes_on_where_its_best_setting_always_fails():
    generator, sample = MaxEntGenerator(DELAY, DECAY, seed=1), decay()
    with pytest.warns(UserWarning, match="keep failing near delay"):
        for _ in range(40):
            (point,) = generator.suggest(1)
            echo = sample(point["delay"]) if point["delay"] > 0.3 else math.nan
            generator.ingest([point | {"echo": echo}])
    assert len(generator.failures) <= 10
    assert_finds_the_decay(generator.experiment)


def test_variables_constants_channels_and_errors_go_by_name():
    model = models.Formula("A*exp(-x/tau)*y", {"tau": (0.1, 10)}, settings=("x", "y"))
    vocs = VOCS(
        variables={"y": {1, 2, 4}, "x": ContinuousVariable(domain=[0, 9], dtype=int)},
        objectives={"Q": "EXPLORE"},
        observables=["I", "dI", "dQ", "temperature"],
        constants={"mode": "fast"},
    )
    generator = MaxEntGenerator(vocs, model, channels=("I", "Q"), errors=("dI", "dQ"))
    (point,) = generator.suggest(None)
    assert point["y"] in {1, 2, 4} and type(point["x"]) is int and point["mode"] == "fast"
    generator.ingest([point | {"I": 1.0, "Q": 2.0, "dI": 0.1, "dQ": 0.2, "temperature": math.nan}])
    row = generator.experiment.to_frame().iloc[0]
    assert (row.x, row.y, row.s_I, row.s_Q, row.sigma_Q) == (point["x"], point["y"], 1, 2, 0.2)


def test_a_variable_may_belong_to_the_noise():
    vocs = VOCS(variables={"dwell": [1, 30], "delay": [50, 90]}, observables=["echo"])
    generator = MaxEntGenerator(vocs, DECAY, noise="0.05/sqrt(dwell)")
    points = generator.suggest(3)
    generator.ingest([point | {"echo": 1.0} for point in points])
    assert generator.experiment.t["t"].tolist() == [point["delay"] for point in points]
    assert all(1 <= point["dwell"] <= 30 and point["delay"] >= 50 for point in points)


def test_it_gives_all_the_points_that_are_asked_for_or_none():
    generator = MaxEntGenerator(DELAY, DECAY, budget=5, seed=1)
    assert len(generator.suggest(3)) == 3
    with pytest.raises(ValueError, match="room for 2 of 3"):
        generator.suggest(3)
    assert len(generator.suggest(2)) == 2
    with pytest.raises(ValueError, match="budget"):
        generator.suggest(1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"constraints": {"heat": ["LESS_THAN", 1]}}, "constraint heat"),
        ({"observables": []}, "needs an observable"),
        ({"variables": {"delay": [0, 1], "field": [0, 1]}}, "delay, field"),
        ({"variables": {"delay": "CONTEXTUAL"}}, "contextual"),
        ({"variables": {"delay": {"short", "long"}}}, "must be numbers"),
    ],
)
def test_what_cannot_be_served_is_refused(changes, message):
    vocs = VOCS(**{"variables": {"delay": [0, 1]}, "observables": ["echo"]} | changes)
    with pytest.raises(ValueError, match=message):
        MaxEntGenerator(vocs, DECAY)


WITHOUT_EXTRAS = """
import sys
sys.modules.update(gest_api=None, lmfit=None)
from maxent_widgets import MaxEntGenerator, models
for call in (lambda: MaxEntGenerator(None, None), lambda: models.from_lmfit(None)):
    try:
        call()
    except ImportError as error:
        print(error)
"""


@pytest.mark.slow
def test_without_the_extras_the_names_load_and_say_what_to_install():
    done = subprocess.run([sys.executable, "-c", WITHOUT_EXTRAS], capture_output=True, text=True)
    assert re.findall(r"pip install (\S+)", done.stdout) == ["gest-api", "lmfit"], done.stderr


@pytest.fixture
def recipe(checkout, tmp_path, monkeypatch):
    """Runs the manual's recipe for a package, with another sample if one is given."""
    monkeypatch.chdir(tmp_path)
    page = (checkout / "docs" / "other-tools.md").read_text(encoding="utf-8")

    def run(package, **changes):
        namespace = {}
        for heading in ("## The generator", f"### {package}"):
            exec(re.search(rf"(?s){heading}\n.*?```python.*?\n(.*?)```", page)[1], namespace)
            namespace |= changes
        return namespace

    return run


@pytest.mark.slow
def test_libensemble_drives_it_with_workers_that_are_slow_or_fail(recipe):
    sample, lock, calls, overtaken = decay(), threading.Lock(), [], threading.Event()

    def unreliable(t):
        with lock:
            calls.append(s := sample(t))
            number = len(calls)
        if number == 12:
            overtaken.set()
        if number == 5:
            assert overtaken.wait(120)
        return math.nan if number in (7, 19) else s

    found = recipe("libEnsemble", sample=unreliable)
    experiment, history = found["experiment"], found["ensemble"].H
    good = history[history["sim_ended"] & np.isfinite(history["echo"])]
    assert len(good) >= 28 and len(found["generator"].failures) == 2
    assert sorted(zip(experiment.t, experiment.s, strict=True)) == sorted(
        zip(good["delay"], good["echo"], strict=True)
    )
    assert experiment.s.tolist().index(calls[4]) > 4
    assert experiment.outstanding == []
    assert_finds_the_decay(experiment)


@pytest.mark.slow
def test_bluesky_adaptive_drives_it(recipe):
    experiment = recipe("bluesky-adaptive")["experiment"]
    assert (len(experiment.s), experiment.outstanding) == (30, [])
    assert_finds_the_decay(experiment)


@pytest.mark.slow
def test_xopt_drives_it_with_a_function_that_raises(recipe, large_package):
    large_package("xopt")
    sample, calls = decay(), []

    def unreliable(t):
        calls.append(t)
        if len(calls) in (2, 11):
            raise OSError("The magnet tripped.")
        return sample(t)

    found = recipe("Xopt", sample=unreliable)
    assert found["experiment"].s.tolist() == found["loop"].data["echo"].dropna().tolist()
    assert (len(found["experiment"].s), len(found["generator"].failures)) == (28, 2)
    assert_finds_the_decay(found["experiment"])


@pytest.mark.slow
def test_quantify_stores_what_the_experiment_measures(recipe, large_package):
    large_package("quantify_core")
    found = recipe("quantify-core")
    found["control"].close()
    experiment, dataset = found["experiment"], found["dataset"]
    assert dataset.x0.values.tolist() == experiment.t.tolist()
    assert dataset.y0.values.tolist() == experiment.s.tolist()
    assert_finds_the_decay(experiment)

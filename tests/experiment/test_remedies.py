"""Changing the assumptions during a run, and going back."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from broken import is_near, misfits, on, with_offset

from maxent_widgets import SequentialExperiment, models
from maxent_widgets.experiment.events import KINDS


def own_model():
    return models.Function(lambda t, h, life: h * np.exp(-t / life), {"life": (0.01, 100)})


def test_nothing_is_applied_unasked_and_a_remedy_can_be_taken_back():
    experiment = with_offset()
    (finding,) = experiment.diagnostics
    assert "offset" not in experiment.estimates
    assert "not to be trusted" in repr(experiment)
    experiment.apply(finding)
    assert is_near(experiment.estimates["rate"], 1)
    assert finding.remedy in experiment.history[-1].text
    with pytest.raises(RuntimeError, match="no longer stands"):
        experiment.apply(finding)
    experiment.run(3)
    experiment.undo_remedy()
    assert (repr(experiment.models), len(experiment.t)) == ("(Exponential(1),)", 43)
    with pytest.raises(RuntimeError, match="No remedy"):
        experiment.undo_remedy()


def test_going_back_on_a_closed_range_leaves_what_the_user_did():
    experiment = on(lambda t: np.exp(-t) * (0.6 if t < 0.05 else 1), sigma=0.005)
    experiment.extend(t := np.linspace(0, 3, 121), [experiment.instrument(x) for x in t])
    experiment.exclude(50)
    experiment.forbid(0, 0.01)
    experiment.apply(*misfits(experiment))
    assert 0.05 <= experiment.t.min() <= 0.1  # the first good setting, and a margin as long
    experiment.run(10)
    assert experiment.t.min() > 0.04
    experiment.undo_remedy()
    assert experiment.forbidden == ((0, 0.01),)
    assert list(experiment.to_frame().query("excluded").index) == [50]


def test_a_goal_follows_its_parameter_to_the_new_name():
    experiment = on(lambda t: np.exp(-t) + 0.3 * np.exp(-t / 6), sigma=0.003, goal="rate")
    experiment.extend(t := np.linspace(0, 15, 60), [experiment.instrument(x) for x in t])
    experiment.apply(*misfits(experiment))
    assert experiment.goal == ("rate2",)
    experiment.undo_remedy()
    assert experiment.goal == ("rate",)


def test_an_outliers_remedy_is_to_exclude_it(make):
    experiment = make(20)
    experiment.record(6.0, t=0.5)
    experiment.apply(*experiment.diagnostics)
    assert experiment.history[-1].kind == "exclude"
    assert 6.0 not in experiment.s
    with pytest.raises(TypeError, match="diagnostics"):
        experiment.apply("offset")


@pytest.mark.slow
@pytest.mark.parametrize("model", [models.Exponential, own_model])
def test_running_the_cell_again_keeps_the_remedies_and_the_guard(path, model):
    first = with_offset(model=model(), journal=path)
    first.apply(*misfits(first))
    first.noise, first.drift, first.guard = "robust", "zero", False
    before = path.read_bytes()
    again = with_offset(0, model=model(), journal=path)
    assert path.read_bytes() == before
    assert (again.noise, again.drift, again.guard) == ("robust", "zero", False)
    assert is_near(again.estimates["offset"], 0.2)
    again.undo_remedy()
    assert "offset" not in again.estimates
    assert with_offset(0, model=model(), journal=path, guard=True).guard


def test_a_model_set_by_hand_whose_code_is_missing_gives_way(path):
    with_offset(5, journal=path).models = own_model()
    with pytest.raises(ValueError, match="model="):
        SequentialExperiment.load(path)
    assert "life" in SequentialExperiment.load(path, model=own_model()).estimates
    with pytest.warns(UserWarning, match="not stored"):
        assert "rate" in with_offset(0, journal=path).estimates


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("noise", "poisson", "whole number"),
        ("noise", "binomial", "probability"),
        ("drift", "up", "drift must be"),
        ("models", [], "empty"),
        ("models", models.SaturationRecovery(), "Change the goal"),
    ],
)
def test_a_refused_assumption_changes_nothing(make, facts, name, value, words):
    experiment = make(6, goal="rate")
    before = facts(experiment)
    with pytest.raises(ValueError, match=words):
        setattr(experiment, name, value)
    assert facts(experiment) == before


def test_setting_what_is_in_force_logs_nothing(make):
    experiment = make(4)
    experiment.models, experiment.noise, experiment.guard = models.Exponential(), "unknown", True
    assert experiment.history[-1].kind == "reading"


def test_a_correction_changes_the_fit_and_keeps_the_old_values(make, path):
    experiment = make(12, journal=path)
    t, s = experiment.t, experiment.s
    experiment.correct(4, 0.5, t=0.7, reason="misread")
    t[4], s[4], old = 0.7, 0.5, s[4]
    assert (experiment.history[-1].old_s, experiment.history[-1].reason) == (old, "misread")
    reference = SequentialExperiment.from_data(models.Exponential(), t, s).best_fit()
    assert SequentialExperiment.load(path).best_fit() == pytest.approx(reference, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"i": 99, "s": 1}, "no measurement 99"),
        ({"i": 0}, "needs"),
        ({"i": 0, "t": -1}, "outside"),
        ({"i": 0, "sigma": 1}, "no standard errors"),
    ],
)
def test_a_bad_correction_is_refused(make, arguments, words):
    with pytest.raises(ValueError, match=words):
        make(4).correct(**arguments)


def test_a_stored_version_2_run_opens_with_its_remedies(path):
    shutil.copy(Path(__file__).parent / "version_2.jsonl", path)
    experiment = SequentialExperiment.load(path)
    assert (
        {"apply", "assume", "correct", "guard", "undo_remedy"}
        <= {e.kind for e in experiment.history}
        <= set(KINDS)
    )
    assert (experiment.noise, experiment.resolution, experiment.guard) == ("robust", 0.001, False)
    assert experiment.best_model.name == "Porous(2) with an offset"
    assert is_near(experiment.estimates["offset"], 0.2)
    assert experiment.t[1] == 1.01

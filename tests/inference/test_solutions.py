"""Separate solutions, on simulated readings."""

import numpy as np
import pytest
from scipy import stats

from maxent_widgets import Domain, SequentialExperiment, Simulator, models
from maxent_widgets.models.storage import rebuild

T = np.array([0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 18, 24])
DOSE = 10 * (np.exp(-0.1 * T) - np.exp(-1.5 * T)) + np.random.default_rng(1).normal(0, 0.1, len(T))
RATES = {"ke": (0.01, 20), "ka": (0.01, 20)}
ORAL = models.Formula("A*(exp(-ke*t) - exp(-ka*t))", priors=RATES)
EVEN = np.arange(30.0)
NOISE = np.random.default_rng(2).normal(0, 0.03, len(EVEN))


def is_near(estimate, truth):
    return abs(estimate.value - truth) < 4 * estimate.sd < 0.4 * abs(truth)


def kept(experiment, name):
    """The value of `name` under each remedy."""
    values, (first, *_) = [], experiment.diagnostics
    for finding in (first, *first.alternatives):
        experiment.apply(finding)
        assert not experiment.estimates[name].note
        values.append(experiment.estimates[name].value)
        experiment.undo_remedy()
    return values


@pytest.mark.parametrize("seed", range(4))
def test_every_result_is_of_the_same_solution_for_any_seed(seed):
    experiment = SequentialExperiment.from_data(ORAL, T, DOSE, seed=seed)
    for name, truth in {"A": 10, "ke": 0.1, "ka": 1.5}.items():
        assert is_near(experiment.estimates[name], truth)
        assert experiment.best_fit()[name] == pytest.approx(truth, rel=0.1)
    assert is_near(experiment.derive("ka/ke"), 15)
    assert experiment.samples(200)["A"].min() > 0


@pytest.mark.slow
def test_the_estimates_are_marked_wherever_they_are_shown():
    experiment = SequentialExperiment.from_data(ORAL, T, DOSE, seed=0)
    assert "No reading tells them apart" in experiment.diagnostics[0].message
    for shown in (experiment, experiment.estimates["ka"], experiment.derive("1/ka")):
        assert "one of 2 solutions" in repr(shown)
    assert experiment.methods_text().count("one of 2 solutions") == len(experiment.estimates)
    # In the table, and in that paragraph.
    assert experiment.to_html().count("one of 2 solutions") == 2 * len(experiment.estimates)


@pytest.mark.parametrize(
    ("factor", "priors"),
    [("A", {}), ("ka/(V*(ka - ke))", {"V": (1e-4, 10)}), ("ka*ke/(C*(ka - ke))", {"C": (1e-4, 1)})],
)
def test_either_of_two_traded_rates_can_be_kept(factor, priors):
    model = models.Formula(f"{factor}*(exp(-ke*t) - exp(-ka*t))", priors=RATES | priors)
    experiment = SequentialExperiment.from_data(model, T, DOSE, seed=0)
    assert sorted(kept(experiment, "ka")) == pytest.approx([0.1, 1.5], rel=0.1)


@pytest.mark.parametrize("prior", [(-3, 3), stats.norm(0, 2)])
def test_either_sign_can_be_kept(prior):
    model = models.Formula("A*sin(w*t)", priors={"w": prior})
    experiment = SequentialExperiment.from_data(model, EVEN / 3, np.sin(EVEN / 3) + NOISE, seed=0)
    assert kept(experiment, "w") == pytest.approx([1, -1], rel=0.01)


def test_a_mirror_image_with_two_settings_and_channels():
    """Sensors in a plane see the same of a source at the height h on either side."""
    model = models.Formula(
        "A/((x - x0)^2 + y^2 + h^2)", priors={"x0": (-3, 3), "h": (-3, 3)}, settings=("x", "y")
    )
    x, y = np.tile(np.linspace(-3, 3, 15), 2), np.repeat([-1.0, 1.0], 15)
    s = np.outer(1 / ((x - 1) ** 2 + y**2 + 2.25), [10, 5]) + np.c_[NOISE, NOISE[::-1]]
    experiment = SequentialExperiment.from_data(
        model, {"x": x, "y": y}, s, channels=("I", "Q"), seed=0
    )
    assert kept(experiment, "h") == pytest.approx([1.5, -1.5], rel=0.05)


def test_the_choice_is_journalled_and_can_be_undone_after_load(tmp_path):
    path = tmp_path / "run.jsonl"
    experiment = SequentialExperiment.from_data(ORAL, T, DOSE, seed=0, journal=path)
    experiment.apply(experiment.diagnostics[1])
    experiment.close()
    loaded = SequentialExperiment.load(path)
    assert is_near(loaded.estimates["A"], -10)
    assert loaded.diagnostics == []
    loaded.undo_remedy()
    assert is_near(loaded.estimates["A"], 10)
    loaded.close()


def test_the_remedy_for_aliases_of_earlier_releases_is_still_read():
    base = {"kind": "Cosine", "arguments": {}, "priors": {}}
    limits = {"parameter": "frequency", "lo": 0.0, "hi": 0.5}
    model = rebuild({"kind": "Extended", "addition": "limited", "arguments": limits, "base": base})
    assert SequentialExperiment(model, start=(0, 9)).priors[0]["frequency"].support() == (0, 0.5)


@pytest.mark.parametrize("goal", [None, "A"])
def test_the_next_query_tells_aliases_apart_whatever_the_goal(goal):
    model = models.Formula("A*cos(2*pi*f*t)", priors={"f": (0.2, 0.9)})
    sample = Simulator(model, {"A": 1, "f": 0.7}, sigma=0.03, seed=0)
    experiment = SequentialExperiment(
        model, domain=Domain(0, 29), instrument=sample, goal=goal, seed=0
    )
    experiment.extend(EVEN, np.cos(2 * np.pi * 0.7 * EVEN) + NOISE)
    assert is_near(experiment.estimates["f"], 0.3)
    assert experiment.measurements_needed({"f": 0.1}) is None
    assert kept(experiment, "f") == pytest.approx([0.3, 0.7], rel=0.01)
    experiment.run(1)
    assert is_near(experiment.estimates["f"], 0.7)
    assert not experiment.estimates["f"].note


@pytest.mark.parametrize(
    ("model", "signal"),
    [
        (models.Lorentzian(), 0 * EVEN),
        (models.Exponential(2), np.exp(-EVEN / 5)),
        (models.DampedCosine(priors={"A": (0.1, 3)}), np.cos(EVEN / 2 + np.pi)),
    ],
)
def test_lumps_of_noise_a_spare_term_and_a_whole_turn_are_no_solutions(model, signal):
    experiment = SequentialExperiment.from_data(model, EVEN, signal + NOISE, seed=0)
    assert not {"solutions", "alias"} & {finding.kind for finding in experiment.diagnostics}

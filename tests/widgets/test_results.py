"""Results say whose they are and what they aim at."""

import io
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from maxent_widgets import SequentialExperiment, compare, models, read_table
from maxent_widgets.widgets import ComparisonView, Controls, EstimatesView


def words_on(figure):
    return " ".join(text.get_text() for text in figure.axes[0].texts)


@pytest.mark.slow
def test_every_file_of_a_simulated_run_says_so_also_after_loading(decay, tmp_path):
    sample = decay().instrument
    run = decay(journal=tmp_path / "rock $7$.jsonl", instrument=lambda t: 2 * sample(t))
    run.run(7)
    run.record(0.7, t=1)
    run.close()
    loaded = SequentialExperiment.load(tmp_path / "rock $7$.jsonl", read_only=True)
    assert list(pd.read_csv(io.StringIO(loaded.to_csv()))["simulated"]) == [True] * 7 + [False]
    loaded.to_csv(tmp_path / "readings.csv")
    assert list(read_table(tmp_path / "readings.csv").s) == list(run.s)
    assert "<h1>rock $7$ (simulated): " in loaded.to_html()
    for kind in ("data", "residuals", "posterior", "gain", "queries", "errors"):
        assert "rock $7$ · simulated readings" in words_on(loaded.plot(kind))


@pytest.mark.slow
def test_readings_that_are_not_simulated_are_never_called_so(decay, show, tmp_path):
    run = decay(journal=tmp_path / "rock.jsonl")
    run.run(1)
    run.undo()  # the rehearsal is over
    run.instrument = lambda t: np.exp(-t) + 0.01 * np.sin(99 * t)
    run.run(7)
    assert "simulated" not in run.to_csv() + run.to_html()
    assert words_on(run.plot()) == "rock"
    batch = show(run).tab("Batch")
    batch.press("Plan list")
    assert batch.download("rock-queries.csv")
    run.close()


def two_terms(model, **options):
    """A small, slow term beside a large, fast one, which a lone term is taken for."""
    t, random = np.geomspace(0.005, 20, 80), np.random.default_rng(0)

    def sample(t):
        return np.exp(-t / 0.2) + 0.1 * np.exp(-t / 4) + random.normal(0, 0.002, np.shape(t))

    return SequentialExperiment.from_data(model, t, sample(t), instrument=sample, seed=1, **options)


def add_second_term(experiment):
    experiment.apply(next(f for f in experiment.diagnostics if f.remedy == "Add a second term"))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "truth"), [("tau", 0.2), ("A", 1)])
def test_a_target_stays_on_its_quantity_through_a_remedy_and_back(show, name, truth):
    experiment = two_terms(models.Exponential())
    screen = show(experiment, Controls)
    target, percent = screen.labelled("when"), screen.labelled("is known to (%)")
    target.value, percent.value = name, "0.01"
    screen.press("Add a second term")
    assert experiment.estimates[target.value].value == pytest.approx(truth, rel=0.02)
    assert f"The target {name} is now called {name}2" in screen.text("progress")
    experiment.undo_remedy()
    assert (target.value, percent.value) == (name, "0.01")
    add_second_term(experiment)
    target.value = f"{name}1"
    experiment.undo_remedy()
    assert f"The target {name}1 is not in this model" in screen.text("progress")
    assert percent.value == ""


def test_a_run_under_way_stops_at_its_target_under_the_new_name():
    experiment = two_terms(models.Exponential(), guard=False)
    steps = experiment.run_steps(30, precision={"tau": 0.01})
    next(steps)
    add_second_term(experiment)
    assert len(list(steps)) < 29
    assert experiment.estimates["tau2"].sd < 0.01 * 0.2


def test_any_parameter_of_any_rival_can_be_the_target(show):
    experiment = two_terms([models.Exponential(), models.Exponential(2)], guard=False)
    screen = show(experiment, Controls)
    screen.labelled("is known to (%)").value = "5"
    screen.choose("when", "tau")
    assert "the best model so far has none" in screen.text("progress")
    screen.choose("when", "tau2")
    assert "tau2 to 5%: reached" in screen.text("progress")


@pytest.mark.slow
def test_a_comparison_opens_on_its_goal(show):
    options = {"start": (0, 2), "sigma": 0.05, "n": 8, "runs": 2, "strategies": "equidistant"}
    table = compare(models.Exponential(), {"A": 1, "rate": 1}, goal="A", **options)
    assert show(ComparisonView(table)).text("summary").startswith("A after 8")


def test_the_formula_is_that_of_a_share_where_there_are_shots():
    experiment = SequentialExperiment(
        models.Exponential(), start=(0, 2), noise="binomial", shots=50, t_label="wait", s_label="up"
    )
    with closing(EstimatesView(experiment)) as view:
        assert "up / 50 = A·exp(−rate·t), where t is wait" in view.children[1].value

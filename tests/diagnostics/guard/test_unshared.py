import numpy as np
import pytest

from maxent_widgets import SequentialExperiment, Simulator, models

T = np.random.default_rng(0).permutation(np.linspace(0, 4, 30))


def two_channels(model, first, second, seed=0, **options):
    s = np.column_stack([first, second]) + 0.01 * np.random.default_rng(seed).normal(size=(30, 2))
    return SequentialExperiment.from_data(model, T, s, channels=("a", "b"), seed=0, **options)


@pytest.mark.slow
def test_unequal_lifetimes_are_called_not_shared_and_the_remedy_parts_them(tmp_path):
    signals = np.exp(-T), 0.7 * np.exp(-T / 0.7)
    runs = [two_channels(models.Exponential(), *signals, seed, goal="tau") for seed in range(5)]
    named = [run for run in runs if [one.cause for one in run.diagnostics] == ["not shared"]]
    assert len(named) >= 4
    run, (finding,) = named[0], named[0].diagnostics
    assert "rate is not shared by the channels" in finding.message
    run.save(tmp_path / "run.jsonl")
    run.apply(finding)
    run.close()
    run = SequentialExperiment.load(tmp_path / "run.jsonl")
    for name, truth in {"tau_a": 1, "tau_b": 0.7, "A_b": 0.7}.items():
        assert abs(run.estimates[name].value - truth) < 4 * run.estimates[name].sd < 0.1
    assert run.goal == ("tau_a",) and run.diagnostics == []
    truth = {"rate_a": 1, "tau_b": 0.5, "A_a": 1, "A_b": 3}
    sample = Simulator(run.best_model, truth, sigma=1e-9, channels=("a", "b"))
    assert sample(1) == pytest.approx([np.exp(-1), 3 * np.exp(-2)])


@pytest.mark.slow
def test_the_parameter_that_differs_is_the_one_named():
    lines = (1 / (1 + ((T - 2) / width) ** 2) for width in (0.3, 0.5))
    run = two_channels(models.Lorentzian(), *lines)
    assert [one.remedy for one in run.diagnostics] == ["Give each channel its own width"]
    run.apply(run.diagnostics[0])
    assert run.estimates["width_b"].value == pytest.approx(0.5, abs=0.03)
    assert run.diagnostics == [] and "second line" in set(run.checks["cause"])


@pytest.mark.slow
def test_a_real_second_term_keeps_its_name():
    fast, slow = np.exp(-2.5 * T), np.exp(-0.3 * T)
    run = two_channels(models.Exponential(), fast + slow, 0.5 * fast + 0.8 * slow)
    assert [one.cause for one in run.diagnostics] == ["second term"]

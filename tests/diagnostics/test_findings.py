import numpy as np
import pytest
from scipy import stats
from simulated import run

from maxent_widgets import SequentialExperiment, Simulator, models

T = np.linspace(0, 4, 40)
NOISE = np.random.default_rng(0).standard_normal(len(T))


def kinds(experiment):
    return [finding.kind for finding in experiment.diagnostics]


@pytest.mark.slow
def test_clean_runs_seldom_end_with_a_finding():
    """At a true 5%, more than 6 of 30 has a chance below 0.1%."""
    assert sum(bool(run(40, seed=seed).diagnostics) for seed in range(30)) <= 6


@pytest.mark.slow
@pytest.mark.parametrize("slip", [10, 0.1, -1])
@pytest.mark.parametrize("count", [8, 30])
def test_a_slipped_reading_is_flagged_at_once_and_not_dropped(count, slip):
    experiment = run(count, sigma=0.02)
    experiment.record(0.6 * slip, t=0.5)
    assert [(f.kind, f.index) for f in experiment.diagnostics] == [("outlier", count)]
    assert len(experiment.t) == count + 1
    experiment.run(5)
    assert count in [finding.index for finding in experiment.diagnostics]
    experiment.exclude(count)
    assert count not in [finding.index for finding in experiment.diagnostics]


def test_a_missing_term_is_a_misfit():
    s = np.exp(-T) + np.exp(-6 * T) + 0.01 * NOISE
    assert "misfit" in kinds(SequentialExperiment.from_data(models.Exponential(), T, s))
    assert kinds(SequentialExperiment.from_data(models.Exponential(2), T, s, seed=0)) == []


def test_too_small_a_stated_noise_is_a_misfit():
    s = np.exp(-T) + 0.03 * NOISE
    assert "misfit" in kinds(SequentialExperiment.from_data(models.Exponential(), T, s, noise=0.01))


@pytest.mark.slow
def test_check_queries_expose_a_wrong_model():
    sample = Simulator(
        models.StretchedExponential(), {"A": 1, "tau": 1, "beta": 0.7}, sigma=0.02, seed=0
    )
    experiment = SequentialExperiment(
        models.Exponential(), start=(0, 2), instrument=sample, check_every=4, seed=0
    )
    experiment.run(6)
    assert experiment.suggest().why.startswith("Check")
    experiment.run(50)
    assert "misfit" in kinds(experiment)


def test_pure_noise_is_no_signal():
    assert kinds(SequentialExperiment.from_data(models.Exponential(), T, NOISE)) == ["no_signal"]


def test_a_prior_that_shuts_out_the_truth_is_named():
    model = models.Exponential(priors={"rate": stats.uniform(1.05, 5)})
    experiment = SequentialExperiment.from_data(model, T, np.exp(-T) + 0.05 * NOISE, seed=0)
    (finding,) = experiment.diagnostics
    assert finding.kind == "prior_edge"
    assert "rate leans on the lower edge" in finding.message


def test_an_amplitude_beyond_its_prior_is_not_trusted():
    """A porous decay has a true zero of time, so its amplitude cannot refer to another."""
    experiment = SequentialExperiment.from_data(models.Porous(2), T + 30, np.exp(-T) + NOISE / 100)
    (finding,) = experiment.diagnostics
    assert finding.kind == "prior_edge"
    assert "amplitude" in finding.message


def test_a_lone_reading_may_be_the_models_fault():
    t = np.append(np.tile([0, 1], 15), 4)
    s = np.exp(-t) + 0.2 + 0.01 * NOISE[: len(t)]
    findings = SequentialExperiment.from_data(models.Exponential(), t, s, seed=0).diagnostics
    assert findings
    assert all("model" in finding.message for finding in findings)


@pytest.mark.slow
def test_a_long_tail_of_low_counts_is_no_misfit():
    t, model = np.linspace(0, 20, 60), models.Exponential(offset=True)
    counts = np.random.default_rng(0).poisson(30 * np.exp(-t) + 0.05, (12, len(t)))
    runs = [SequentialExperiment.from_data(model, t, s, noise="poisson", seed=0) for s in counts]
    assert sum("misfit" in kinds(run) for run in runs) <= 1


def test_a_precision_that_the_prior_alone_meets_is_not_reached():
    """Any centre in this narrow band is known to 20%, signal or not."""
    t = np.linspace(2.82e9, 2.92e9, len(T))
    line = 1 / (1 + ((t - 2.87e9) / 5e6) ** 2)
    flat, dip = (
        SequentialExperiment.from_data(models.Lorentzian(), t, 1 - depth * line + NOISE / 1000)
        for depth in (0, 0.02)
    )
    assert flat.measurements_needed({"center": 0.2}) is None
    assert dip.measurements_needed({"center": 0.2}) == 0


@pytest.mark.slow
def test_counts_that_ask_for_a_negative_offset_are_a_misfit():
    t = np.linspace(0, 50, 100)
    s = np.random.default_rng(0).poisson(3e4 * np.exp(-t / 60) - 1e4)
    model = models.Exponential(offset=True)
    experiment = SequentialExperiment.from_data(model, t, s, noise="poisson", seed=0)
    assert "misfit" in {finding.kind for finding in experiment.diagnostics}

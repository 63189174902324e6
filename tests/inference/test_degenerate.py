"""Readings that fix nothing, or everything, still give finite results and no warnings."""

import numpy as np
import pytest

from maxent_widgets import Domain, SequentialExperiment, models

T = np.linspace(0, 2, 12)
NOISE = np.random.default_rng(0).standard_normal(len(T))
DATA = {
    "pure noise": (T, NOISE),
    "zeros": (T, 0 * T),
    "constant": (T, 0 * T + 3),
    "noise-free": (T, np.exp(-T)),
    "negative": (T, -np.exp(-T) + 0.05 * NOISE),
    "one setting": (0 * T + 1, 1 + 0.05 * NOISE),
    "fewer than parameters": (T[:2], 1 + 0.05 * NOISE[:2]),
}
MODELS = [
    models.Exponential(),
    models.Exponential(offset=True),
    models.Exponential(3),
    models.InversionRecovery(),
    models.DampedCosine(),
    models.Lorentzian(),
]
pytestmark = pytest.mark.filterwarnings("error")


def assert_finite(experiment):
    query = experiment.suggest()
    assert np.isfinite([query.t, query.gain_bits or 0, *experiment.log_evidence]).all()
    for estimate in experiment.estimates.values():
        assert np.isfinite([estimate.value, estimate.sd, *estimate.interval()]).all()
    assert all(finding.message for finding in experiment.diagnostics)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("case", DATA)
def test_degenerate_readings(model, case):
    assert_finite(SequentialExperiment.from_data(model, *DATA[case], start=(0, 2), seed=0))


@pytest.mark.slow
@pytest.mark.parametrize("case", DATA)
def test_degenerate_readings_one_by_one_with_a_goal(case):
    experiment = SequentialExperiment(models.Exponential(), start=(0, 2), goal="rate", seed=0)
    for t, s in zip(*DATA[case], strict=True):
        experiment.record(s, t=t)
        assert np.isfinite(experiment.suggest().t)
    assert_finite(experiment)


@pytest.mark.slow
@pytest.mark.parametrize("counts", [[0] * 6, [1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 4]])
def test_zeros_and_low_counts_keep_the_expected_count_positive(counts):
    experiment = SequentialExperiment.from_data(
        models.Exponential(offset=True), T[::2], counts, noise="poisson", seed=0
    )
    assert_finite(experiment)
    assert (experiment.snapshot().analysis.band(T)[0] > -1e-6).all()
    assert experiment.predictive_density(1, np.arange(300)).sum() == pytest.approx(1, abs=0.01)


def test_a_surplus_term_leaves_the_rates_in_order_and_the_signal_right():
    s = np.exp(-T) + 0.01 * NOISE
    experiment = SequentialExperiment.from_data(
        models.Exponential(2), T, s, domain=Domain(0, 10), seed=0
    )
    assert experiment.estimates["rate1"].value < experiment.estimates["rate2"].value
    assert experiment.snapshot().analysis.band(T)[1] == pytest.approx(np.exp(-T), abs=0.03)

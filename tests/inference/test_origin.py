"""Settings far from 0, and parameters that no readings can fix."""

import numpy as np
import pytest
from broken import is_near, on

from maxent_widgets import Domain, SequentialExperiment, models

U = np.arange(40) * 30.0
NOISE = np.random.default_rng(0).standard_normal(len(U))
DECAY, WAVE = 55 * np.exp(-U / 300), np.cos(2 * np.pi * U / 170)
OWN = models.Formula("A*exp(-t/tau) + c", {"tau": (1, 1e5)})


@pytest.mark.slow
@pytest.mark.parametrize("origin", [1.7e9, 1e4, -1e5])
@pytest.mark.parametrize(
    ("model", "signal"),
    [
        (models.Exponential(), DECAY),
        (models.Exponential(offset=True), DECAY + 20),
        (OWN, DECAY + 20),
        (models.DampedCosine(), DECAY * WAVE),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_late_decay_is_fitted_as_if_it_began_at_its_first_reading(model, signal, origin):
    late, early = (
        SequentialExperiment.from_data(model, first + U, signal + 0.2 * NOISE, seed=0)
        for first in (origin, 0)
    )
    for name in ("tau", "A"):
        assert is_near(late.estimates[name], early.estimates[name].value, 0.3)
        assert late.estimates[name].sd == pytest.approx(early.estimates[name].sd, rel=0.15)
    assert [finding.kind for finding in late.diagnostics] == ["origin"]
    assert all(origin <= query.t < origin + 2e4 for query in late.suggest_batch(4))
    assert late.predict(origin)["value"][0] == pytest.approx(signal[0], abs=1)


def test_an_amplitude_within_its_prior_still_refers_to_zero():
    experiment = SequentialExperiment.from_data(models.Exponential(), 1500 + U, DECAY + 0.2 * NOISE)
    assert is_near(experiment.estimates["A"], 55 * np.exp(5))
    assert experiment.diagnostics == []


def test_a_long_file_of_time_stamps():
    u = np.linspace(0, 6e4, 3000)
    s = np.exp(-u / 300) + 0.01 * np.random.default_rng(0).standard_normal(len(u))
    found = SequentialExperiment.from_data(models.Exponential(), 1.7e9 + u, s).estimates
    assert is_near(found["tau"], 300)
    assert found["sigma"].value == pytest.approx(0.01, rel=0.05)


def test_a_run_against_calendar_years_finds_its_offset():
    experiment = on(lambda t: np.exp(-(t - 1990) / 8) + 0.2, start=(1990, 2010))
    experiment.run(40)
    assert experiment.t.min() == 1990
    assert experiment.t.max() < 2400
    experiment.apply(experiment.diagnostics[0])
    assert is_near(experiment.estimates["tau"], 8)


def test_growth_against_time_stamps():
    s = np.exp(U / 300) + 0.2 * NOISE
    found = SequentialExperiment.from_data(models.Growth(), 1.7e9 + U, s, seed=0).estimates
    assert is_near(found["tau"], 300)
    assert is_near(found["A"], 1)


def test_fewer_settings_than_parameters_is_a_finding():
    model = models.Exponential(offset=True)
    experiment = on(lambda t: np.exp(-t), model, domain=Domain(values=[0, 1]))
    experiment.run(6)
    (finding,) = experiment.diagnostics
    assert "only 2 settings" in finding.message


def test_parameters_that_cannot_be_separated_are_named():
    model = models.Formula("a*b*t + c", {"a": (1, 5), "b": (1, 5)})
    (finding,) = SequentialExperiment.from_data(model, U, 4 * U + NOISE, seed=0).diagnostics
    assert finding.message.startswith("a and b can never be separated")

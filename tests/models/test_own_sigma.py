"""A model may call a parameter sigma. The noise is then sigma_noise."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

from maxent_widgets import Domain, SequentialExperiment, Simulator, compare, models


def bell(x, A, mu, sigma):
    return A * np.exp(-0.5 * ((x - mu) / sigma) ** 2)


PRIORS = {"mu": (-3, 3), "sigma": (0.2, 3)}
BELL = models.Function(bell, PRIORS)
TRUTH = {"A": 2, "mu": 0.5, "sigma": 0.8}
X = np.linspace(-4, 4, 80)
NOISE = np.random.default_rng(0).standard_normal(len(X))
Y = bell(X, **TRUTH) + 0.03 * NOISE


@pytest.mark.parametrize(
    "model", [BELL, models.Formula("A*exp(-(t - mu)^2/(2*sigma^2))", PRIORS)], ids=repr
)
def test_the_width_and_the_noise_agree_with_curve_fit(model):
    values, covariance = curve_fit(bell, X, Y, list(TRUTH.values()))
    scatter = np.std(Y - bell(X, *values))
    experiment = SequentialExperiment.from_data(model, X, Y, s_unit="V", seed=0)
    expected = dict(zip(TRUTH, values, strict=True)) | {"sigma_noise": scatter}
    assert dict(experiment.best_fit()) == pytest.approx(expected, rel=0.01)
    assert experiment.estimates["sigma"].sd == pytest.approx(covariance[2, 2] ** 0.5, rel=0.1)
    assert experiment.estimates["sigma_noise"].value == pytest.approx(scatter, rel=0.05)
    assert experiment.derive("2*sigma").value == pytest.approx(2 * values[2], rel=0.01)
    assert list(experiment.samples(3)) == list(experiment.estimates)


def test_it_can_be_the_goal_and_have_a_precision():
    sample = Simulator(BELL, TRUTH, sigma=0.05, seed=0)
    experiment = SequentialExperiment(
        BELL, domain=Domain(-4, 4), instrument=sample, goal="sigma", guard=False, seed=0
    )
    experiment.run(60, precision={"sigma": 0.02, "sigma_noise": 0.5})
    assert len(experiment.s) < 60  # the noise would take 1,250 readings
    assert experiment.estimates["sigma"].value == pytest.approx(0.8, rel=0.08)
    with pytest.raises(ValueError, match="sigma_noise cannot be a goal"):
        experiment.goal = "sigma_noise"


def test_compare_takes_the_noise_from_sigma_noise():
    options = {"domain": Domain(-4, 4), "n": 80, "runs": 2, "strategies": "equidistant", "seed": 0}
    table = compare(BELL, TRUTH | {"sigma_noise": 0.03}, **options).set_index("parameter")
    covariance = curve_fit(bell, X, Y, list(TRUTH.values()))[1]
    assert table["sd"]["sigma"] == pytest.approx(covariance[2, 2] ** 0.5, rel=0.3)
    with pytest.raises(ValueError, match="Give sigma"):
        compare(BELL, TRUTH, **options)


def test_a_fixed_sigma_keeps_its_name():
    model = models.Function(bell, {"mu": (-3, 3)}, fixed={"sigma": 0.8})
    experiment = SequentialExperiment.from_data(model, X, Y, seed=0)
    assert set(experiment.estimates) == {"A", "mu", "sigma_noise"}
    assert experiment.derive("sigma + 0*A").value == 0.8


def test_noise_that_grows_is_found_and_has_its_own_floor():
    signal = bell(X, **TRUTH)
    s = signal + np.hypot(0.01, 0.1 * signal) * NOISE
    experiment = SequentialExperiment.from_data(BELL, X, s, seed=0)
    assert any("floor of about 0.0" in finding.message for finding in experiment.diagnostics)
    experiment.noise = "proportional"
    assert experiment.best_fit()["sigma"] == pytest.approx(0.8, rel=0.05)
    assert experiment.best_fit()["sigma_noise"] == pytest.approx(0.01, rel=0.5)


def test_an_amplitude_called_sigma_is_told_from_each_channels_noise():
    s = np.column_stack([3 * X + 0.1 * NOISE, -X + 0.5 * NOISE[::-1]])
    experiment = SequentialExperiment.from_data(
        models.Formula("sigma*t"), X, s, channels=("a", "b"), seed=0
    )
    expected = {"sigma_a": 3, "sigma_b": -1, "sigma_noise_a": 0.1, "sigma_noise_b": 0.5}
    assert dict(experiment.best_fit()) == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize(
    ("taken", "ours", "unit"),
    [
        ("sigma_t", "sigma_noise_t", "ms"),
        ("tau_step", "tau_noise_step", "ms"),
        ("memory", "memory_noise", "readings"),
        ("sigma", "sigma_noise", "V"),
    ],
)
def test_an_estimate_that_gives_up_its_name_keeps_its_unit(taken, ours, unit):
    model = models.Formula(f"{taken}*exp(-t/tau)", priors={"tau": (0.1, 10)})
    assert model.noise_name(taken) == ours
    assert (model.unit(taken, "ms", "V"), model.unit(ours, "ms", "V")) == ("V", unit)

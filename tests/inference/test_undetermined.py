"""Numbers that rest on too little, on simulated readings."""

import numpy as np
import pytest
from scipy import stats

from maxent_widgets import Domain, SequentialExperiment, Simulator, models
from maxent_widgets.formatting import natural_estimate
from maxent_widgets.inference.results.estimates import summarise

T = np.linspace(0, 4, 40)
NOISE = np.random.default_rng(0).normal(0, 0.02, len(T))
LEVELS = (np.arange(4000) + 0.5) / 4000


def fitted(s, model=None, t=T, **options):
    return SequentialExperiment.from_data(model or models.Exponential(), t, s, seed=0, **options)


def test_a_few_far_draws_do_not_set_the_sd():
    draws = stats.norm(1.77, 0.1).ppf(LEVELS)
    draws[-12:] = 1e5
    assert summarise(draws, np.ones(len(draws))).sd == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize(
    ("law", "determined"),
    [
        (stats.t(3), True),
        (stats.lognorm(1), True),
        (stats.cauchy(), False),
        (stats.loguniform(1, 1e4), False),
    ],
)
def test_without_a_meaningful_sd_the_interval_is_shown(law, determined):
    estimate = summarise(law.ppf(LEVELS), np.ones(len(LEVELS)))
    assert estimate.determined is determined
    assert determined or "95%" in natural_estimate(estimate, "")
    assert estimate.interval() == pytest.approx(law.interval(0.95), rel=0.01)


def test_a_spare_term_and_what_is_derived_from_it_are_not_determined():
    experiment = fitted(np.exp(-T) + NOISE, models.Exponential(3))
    assert "Not determined" in " ".join(finding.message for finding in experiment.diagnostics)
    assert "not determined" in repr(experiment.derive("tau1/tau3"))
    assert experiment.derive("A1*exp(-rate1) + A2*exp(-rate2) + A3*exp(-rate3)").determined


@pytest.mark.slow
def test_the_sd_of_weak_readings_is_the_same_after_load(tmp_path):
    model, path = models.InversionRecovery(), tmp_path / "run.jsonl"
    truth = {"T1": 1.2, "M0_I": 0.8, "M0_Q": 0.48, "inversion_I": 0.9, "inversion_Q": 0.9}
    shared = {"noise": "binomial", "shots": 1, "seed": 6, "channels": ("I", "Q")}
    sample, domain = Simulator(model, truth, **shared), Domain(0, 5, step=0.125)
    experiment = SequentialExperiment(
        model, domain=domain, guard=False, instrument=sample, journal=path, **shared
    )
    experiment.run(25)
    experiment.close()
    for name, loaded in SequentialExperiment.load(path, read_only=True).estimates.items():
        assert not loaded.determined or loaded.sd == pytest.approx(
            experiment.estimates[name].sd, rel=0.3
        )


def test_a_term_that_serves_one_reading_names_it():
    t = 0.1 + 0.2 * np.arange(200)
    s = 5 * np.exp(-t / 10) + np.random.default_rng(1).normal(0, 0.05, len(t))
    s[0] -= 1.5
    experiment = fitted(s, [models.Exponential(n) for n in (1, 2)], t)
    (finding,) = experiment.diagnostics
    assert (finding.kind, finding.index, list(finding.marks)) == ("lone_term", 0, ["A2"])
    experiment.apply(finding)
    assert experiment.estimates["A"].value == pytest.approx(5, abs=0.06)


@pytest.mark.slow
def test_an_estimate_that_an_outlier_moves_is_given_without_it():
    s = np.exp(-T) + NOISE
    s[12] += 1
    experiment, without = fitted(s), fitted(np.delete(s, 12), t=np.delete(T, 12))
    (finding,) = experiment.diagnostics
    assert float(finding.marks["rate"].split()[0]) == pytest.approx(
        without.estimates["rate"].value, abs=0.003
    )
    assert finding.marks["rate"] in repr(experiment)
    assert finding.marks["rate"] in experiment.to_html()


def test_no_advice_to_go_below_zero_or_to_check_a_sound_apparatus():
    priors = {"th": (0.01, 1.5), "b": (0.5, 20), "lapse": (0, 0.06)}
    model = models.Formula("0.5 + (0.5 - lapse)*(1 - exp(-(t/th)^b))", priors=priors)
    t = np.tile([0.2, 0.21, 0.22], 30)
    chance = model.signal(t, {"th": 0.21, "b": 4, "lapse": 0.02})
    s = np.random.default_rng(0).binomial(1, chance)
    experiment = fitted(
        s, model, t, noise="binomial", shots=1, domain=Domain(0.02, 1), start=(0.02, 1)
    )
    messages = " ".join(finding.message for finding in experiment.diagnostics)
    assert "lapse" in messages
    assert "connections" not in messages
    assert "priors={'lapse'" not in messages


@pytest.mark.parametrize("code", [1e9, -1e9])
def test_a_value_that_may_be_an_overload_code_is_recorded_and_named(code):
    experiment = fitted(np.exp(-T) + NOISE)
    experiment.record(code, t=1)
    (finding,) = experiment.diagnostics
    assert (finding.index, finding.cause, experiment.s[-1]) == (len(T), "overload", code)
    assert float(finding.marks["rate"].split()[0]) == pytest.approx(1, abs=0.06)


def test_a_gigahertz_among_its_like_is_no_overload():
    s = np.rint(1e9 + 1e4 * (np.exp(-T) + NOISE))
    s[-1] = 1e9
    experiment = fitted(s, models.Exponential(offset=True))
    assert "overload" not in {finding.cause for finding in experiment.diagnostics}

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import curve_fit

from maxent_widgets import SequentialExperiment, Simulator, models
from maxent_widgets.models.storage import describe, rebuild

T = np.linspace(0, 3, 41)
NOISE = 0.01 * np.random.default_rng(0).standard_normal(len(T))
WAVE = {"A": 2, "frequency": 1.2, "phase": 3.1, "offset": 1}
TWO = {"A1": 1, "tau1": 1.0, "A2": -2, "tau2": 0.15}
LINES = {"A1": 1, "center1": 1, "width1": 0.2, "A2": 2, "center2": 1.6, "width2": 0.2, "offset": 1}


def fitted(model, s, **options):
    return SequentialExperiment.from_data(model, T, s, seed=0, **options)


def basis(priors=None, fixed=None):
    priors = {"k": (0.1, 10)} | (priors or {})
    return models.Model(lambda t, k: {"A": np.exp(-k * t), "b": 1}, priors, fixed=fixed)


def two_decays(**given):
    return models.Exponential(2, **given)


def two_lines(**given):
    return models.Gaussian(2, **given)


def parabola(**given):
    return models.Polynomial(2, **given)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "truth", "priors", "fixed"),
    [
        (models.Exponential, {"A": 1, "tau": 0.7}, {"tau": (0.1, 5)}, ["A"]),
        (models.Exponential, {"A": 1, "tau": 0.7}, {}, ["tau"]),
        (models.Exponential, {"A": 1, "tau": 0.7}, {"A": (-1e9, 1e9)}, []),
        (two_decays, TWO, {"tau": (0.01, 10), "A": (-10, 10)}, []),
        (two_decays, TWO, {"tau1": (0.01, 10), "A2": (-1e6, 0)}, []),
        (two_decays, TWO, {}, ["tau2"]),
        (models.InversionRecovery, {"M0": 2, "T1": 0.7, "inversion": 2}, {}, ["inversion"]),
        (models.InversionRecovery, {"M0": 2, "T1": 0.7, "inversion": 1.8}, {}, ["M0"]),
        (models.Cosine, WAVE, {}, ["phase"]),
        (models.Cosine, WAVE, {}, ["A"]),
        (models.Cosine, WAVE, {"phase": (0, 2 * np.pi)}, []),
        (two_lines, LINES, {"A": (0, 10)}, ["width1", "width2"]),
        (two_lines, LINES, {}, ["center2"]),
        (parabola, {"c0": 1, "c1": 2, "c2": -1}, {"c2": (-5, 0)}, ["c0"]),
        (basis, {"A": 1, "k": 2, "b": 0.5}, {"A": (0, 3)}, ["b"]),
    ],
)
def test_any_parameter_takes_a_prior_or_is_fixed(kind, truth, priors, fixed):
    known, free = {x: truth[x] for x in fixed}, [x for x in truth if x not in fixed]
    model, s = kind(priors=priors, fixed=known), kind().signal(T, truth) + NOISE
    assert model.signal(T, {x: truth[x] for x in free}) == pytest.approx(s - NOISE)
    values, covariance = curve_fit(
        lambda t, *p: kind().signal(t, known | dict(zip(free, p, strict=True))),
        T,
        s,
        [truth[x] for x in free],
    )
    experiment = fitted(model, s)
    assert not set(fixed) & set(experiment.estimates)
    for name, value, sd in zip(free, values, np.sqrt(np.diag(covariance)), strict=True):
        assert experiment.best_fit()[name] == pytest.approx(value, abs=0.01 * sd)
        assert experiment.estimates[name].value == pytest.approx(value, abs=0.3 * sd)
        assert experiment.estimates[name].sd == pytest.approx(sd, rel=0.15)
    assert describe(rebuild(describe(model), own=[model] * (kind is basis))) == describe(model)


def test_a_prior_on_an_amplitude_is_weighed_against_the_readings():
    model = models.Polynomial(0, priors={"c0": stats.norm(1, 0.1)})
    found = fitted(model, np.full(len(T), 2.0), noise=np.sqrt(len(T)) * 0.1).estimates["c0"]
    assert (found.value, found.sd) == pytest.approx((1.5, 0.1 / np.sqrt(2)), rel=0.01)


def test_a_range_that_cuts_the_fit_holds_and_is_reported():
    experiment = fitted(models.Exponential(priors={"A": (0, 0.98)}), np.exp(-T) + NOISE)
    rate = curve_fit(lambda t, k: 0.98 * np.exp(-k * t), T, np.exp(-T) + NOISE)[0][0]
    assert [experiment.best_fit()[x] for x in ("A", "rate")] == pytest.approx(
        [0.98, rate], rel=1e-4
    )
    assert experiment.estimates["A"].interval(0.999)[1] <= 0.98
    assert "prior_edge" in [finding.kind for finding in experiment.diagnostics]


@pytest.mark.parametrize(("pair", "median"), [((1, 20), 20**0.5), ((1, 19), 10), ((0, 100), 50)])
def test_a_pair_is_flat_on_a_log_scale_from_a_ratio_of_twenty(pair, median):
    (priors,) = SequentialExperiment(models.Exponential(priors={"tau": pair}), start=(0, 1)).priors
    assert priors["tau"].median() == pytest.approx(median)


def test_another_number_of_terms_keeps_what_was_given():
    one = models.Exponential(priors={"tau": (1, 2)}, fixed={"A": 3})
    two = one.varied(n=2, offset=True)
    assert (two.name, two.priors, two.fixed) == (
        "Exponential(2, offset=True) with A1 = 3",
        {"tau1": (1, 2)},
        {"A1": 3},
    )
    assert describe(two.varied(n=1, offset=False)) == describe(one)
    lines = models.Lorentzian(priors={"center": (1, 2)}).varied(n=2)
    assert lines.priors == {"center1": (1, 2), "center2": (1, 2)}
    assert models.Hill().varied(offset=True) is None


def test_many_porous_terms_equal_their_sum():
    n, t = np.arange(1, 20001.0), np.append(0, np.geomspace(1e-10, 1, 41))
    expected = (np.exp(-t[:, None] * n**2) / n**2).sum(axis=1)
    assert models.Porous(20000).signal(t, {"A0": 1, "rate0": 1}) == pytest.approx(
        expected, rel=1e-10
    )


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: models.Exponential(priors={"tau": (2, 1)}), "lo < hi"),
        (lambda: models.Exponential(priors={"tau": (1, np.inf)}), "finite"),
        (lambda: models.Exponential(priors={"tau": (1, 2)}, fixed={"rate": 1}), "Keep one"),
        (lambda: models.Exponential(priors={"A": (1, 2)}, fixed={"A1": 1}), "Keep one"),
        (lambda: models.Exponential(fixed={"tau": 0}), "positive"),
        (lambda: models.Exponential(fixed={"tau": 1, "A": 1}), "Every parameter"),
        (lambda: Simulator(models.Exponential(fixed={"A": 1}), {"A": 2, "rate": 1}), "fixed at 1"),
        (lambda: fitted(two_lines(priors={"center2": (0, 1)}, fixed={"center1": 2}), T), "no room"),
        (lambda: models.Porous(1_000_000), "at most 500,000"),
        (lambda: models.Polynomial(10**9), "at most 1,000"),
        (lambda: models.Lorentzian(10**9), "at most 6"),
    ],
)
def test_what_cannot_be_is_refused(build, words):
    with pytest.raises(ValueError, match=words):
        build()

"""Continuous spectra. True signals and shares are integrals on a fine grid of our own."""

import numpy as np
import pytest
from scipy import stats

from maxent_widgets import Domain, SequentialExperiment, Simulator, models, read_table
from maxent_widgets.inference.spectrum import moves, swarm
from maxent_widgets.inference.spectrum.density import Density, Squares, Stage
from maxent_widgets.models.spectrum.bands import grid

Spectrum = models.RelaxationSpectrum
X = np.linspace(np.log(0.01), np.log(1e5), 1601)
# Skewed toward short times, and no sum of the bands that are fitted.
MASSES = np.exp(1.2 * (X - np.log(80)) - np.exp(X) / 80)
MASSES /= MASSES.sum()
TRUTH = {"log_mean": np.exp(X @ MASSES), "fraction(0, 33)": stats.gamma(1.2, scale=80).cdf(33)}
T = np.geomspace(0.1, 1e4, 36)
slow = pytest.mark.slow


def decay(t):
    return np.exp(-np.divide.outer(t, np.exp(X))) @ MASSES


def noise(sd, size=36):
    return sd * np.random.default_rng(0).standard_normal(size)


def fitted(model, t, s, **options):
    return SequentialExperiment.from_data(model, t, s, seed=0, **options)


def assert_near(experiment, quantity, truth, widest):
    found = experiment.derive(quantity)
    assert abs(found.value - truth) < 4 * found.sd < 4 * widest * abs(truth)


@pytest.fixture(scope="module")
def rock():
    return fitted(Spectrum(), T, 7 * (decay(T) + noise(0.003)), t_unit="ms", s_unit="V")


@pytest.mark.parametrize("log_sd", [0, 0.37, 1.5])
def test_the_signal_is_the_integral_over_a_band(log_sd):
    x, weights = np.polynomial.hermite_e.hermegauss(80)
    expected = np.exp(-np.divide.outer(T, 21 * np.exp(log_sd * x))) @ weights / weights.sum()
    signal = Spectrum().signal(T, {"total": 2, "log_mean": 21, "log_sd": log_sd})
    np.testing.assert_allclose(signal, 2 * expected, atol=2e-3 if log_sd else 1e-4)


@slow
def test_a_sweep_gives_the_total_the_log_mean_and_a_share(rock):
    assert_near(rock, "total", 7, 0.01)
    assert_near(rock, "log_mean", TRUTH["log_mean"], 0.04)
    assert_near(rock, "fraction(0, 33)", TRUTH["fraction(0, 33)"], 0.15)
    assert rock.derive("fraction(0, 33) + fraction(33, inf)").value == pytest.approx(1)
    assert rock.diagnostics == []
    with pytest.raises(ValueError, match="lo < hi"):
        rock.derive("fraction(33, 3)")


@slow
def test_the_table_adds_up_and_its_bands_hold_the_truth(rock):
    table = rock.spectrum()
    assert list(table) == ["T", "density", "lo", "hi"] + [
        f"cumulative{end}" for end in ("", "_lo", "_hi")
    ]
    assert ((table.lo >= 0) & (table.lo <= table.density) & (table.density <= table.hi)).all()
    assert np.trapezoid(table.density, np.log(table["T"])) == pytest.approx(7, rel=0.01)
    assert (np.diff(table.cumulative) > -1e-12).all()
    some = rock.spectrum(points := np.geomspace(5, 200, 9), level=0.999)
    true = stats.gamma(1.2, scale=80)
    density, below = 7 * points * true.pdf(points), true.cdf(points)
    assert ((some.lo < density) & (density < some.hi)).all()
    assert ((some.cumulative_lo < below) & (below < some.cumulative_hi)).all()
    assert rock.spectrum([0, 1e9])[["hi", "cumulative"]].to_numpy().round(9).tolist() == [
        [0, 0],
        [0, 1],
    ]


@slow
def test_it_has_a_figure_a_report_and_a_methods_paragraph(rock):
    axes = rock.plot("spectrum").axes[0]
    assert axes.get_xlabel() == "T (ms)"
    assert "<figcaption>Spectrum</figcaption>" in rock.to_html()
    assert "no smoothing weight" in rock.methods_text()


@slow
def test_a_negative_signal_on_an_offset_in_nanoseconds_and_picoamperes():
    experiment = fitted(Spectrum(offset=True), 1e-9 * T, 1e-12 * (5 - 3 * decay(T) + noise(0.01)))
    assert_near(experiment, "total", -3e-12, 0.02)
    assert_near(experiment, "offset", 5e-12, 0.01)
    assert_near(experiment, "log_mean", 1e-9 * TRUTH["log_mean"], 0.06)
    assert (experiment.spectrum().hi <= 0).all()


@slow
def test_an_incomplete_inversion_is_estimated():
    experiment = fitted(Spectrum("inversion recovery"), T, 1 - 1.7 * decay(T) + noise(0.005))
    assert_near(experiment, "inversion", 1.7, 0.01)
    assert_near(experiment, "log_mean", TRUTH["log_mean"], 0.04)


@slow
def test_a_kernel_of_ones_own_with_counts():
    counts = np.random.default_rng(0).poisson(2e4 * decay(T) + 5)
    experiment = fitted(Spectrum("exp(-t*T)", offset=True), 1e7 * T, counts, noise="poisson")
    assert_near(experiment, "log_mean", 1e-7 / TRUTH["log_mean"], 0.06)


@slow
def test_a_drift_of_the_gain_is_taken_out():
    t = np.random.default_rng(1).permutation(T)
    s = decay(t) * (1 + 0.004 * np.arange(len(t))) + noise(0.003)
    experiment = fitted(Spectrum(), t, s, drift="gain")
    assert_near(experiment, "drift_gain", 0.004, 0.1)
    assert_near(experiment, "total", 1, 0.01)


@slow
@pytest.mark.parametrize(
    ("kernel", "ends", "cause", "advice"),
    [
        ("decay", (15, 1e4), "unseen fast", "t = 0.1 would close the gap"),
        ("saturation recovery", (0.1, 40), "unseen slow", "t = 10000 would close the gap"),
    ],
)
def test_where_the_readings_do_not_reach_the_band_opens(kernel, ends, cause, advice):
    t = np.geomspace(*ends, 36)
    s = (decay(t) if kernel == "decay" else 1 - decay(t)) + noise(0.005)
    experiment = fitted(Spectrum(kernel, (0.1, 1e4)), t, s)
    lo, hi = experiment.estimates["total"].interval(0.99)
    assert lo < 1 < hi
    assert hi - lo > 0.2
    (finding,) = (one for one in experiment.diagnostics if one.kind == "unseen")
    assert finding.cause == cause
    assert advice in finding.message


@slow
def test_a_range_that_cuts_the_spectrum_off_is_named():
    t = np.geomspace(0.1, 30, 36)
    experiment = fitted(Spectrum(range=(0.1, 150)), t, decay(t) + noise(0.003))
    assert any("reaches the end of the model's range" in x.message for x in experiment.diagnostics)


@slow
def test_lines_are_told_from_a_continuum():
    rivals, lines = [models.Exponential(2), Spectrum()], np.exp(-T / 8) + 3 * np.exp(-T / 90)
    assert fitted(rivals, T, decay(T) + noise(0.001)).best_model is rivals[1]
    experiment = fitted(rivals, T, lines + noise(0.004))
    assert experiment.best_model is rivals[0]
    assert_near(experiment, "fraction(0, 33)", 0.25, 0.03)
    assert experiment.spectrum(33).cumulative[0] == pytest.approx(0.25, abs=0.02)


@slow
def test_a_third_term_points_to_a_spectrum():
    s = np.exp(-np.divide.outer(T, [2, 40, 800])).sum(axis=1) + noise(0.003)
    (finding,) = fitted(models.Exponential(2), T, s).diagnostics
    assert finding.cause == "second term"
    assert "models.RelaxationSpectrum(" in finding.message


@slow
def test_a_stretch_points_to_a_spectrum():
    experiment = fitted(models.InversionRecovery(), T, 1 - 2 * decay(T) + noise(0.003))
    (finding,) = experiment.diagnostics
    assert "models.RelaxationSpectrum('inversion recovery')" in finding.message
    experiment.apply(finding.alternatives[0])
    assert_near(experiment, "log_mean", TRUTH["log_mean"], 0.04)


@slow
def test_queries_for_a_share_gather_about_its_cut_off_and_the_run_resumes(tmp_path):
    random, share = np.random.default_rng(0), "fraction(0, 33)"
    experiment = SequentialExperiment(
        Spectrum(range=(0.1, 1e4)),
        domain=Domain(0.1, 2e4),
        goal=share,
        instrument=lambda t: decay(t) + 0.005 * random.standard_normal(),
        guard=False,
        journal=tmp_path / "rock.jsonl",
        seed=0,
    )
    experiment.run(20)
    np.testing.assert_allclose(experiment.t[:8], np.geomspace(0.1, 2e4, 8))
    assert np.mean((experiment.t[8:] > 3) & (experiment.t[8:] < 500)) > 0.5
    assert_near(experiment, share, TRUTH[share], 0.2)
    now = experiment.derive(share).sd
    assert experiment.forecast(0)[share] == pytest.approx(now, rel=0.15)
    assert experiment.forecast(30)[share] < 0.95 * now
    assert len(experiment.suggest_batch(4)) == 4
    experiment.close()
    again = SequentialExperiment.load(tmp_path / "rock.jsonl", read_only=True)
    assert again.models[0].name == "RelaxationSpectrum('decay', range=(0.1, 10000))"
    assert again.derive(share).value == pytest.approx(experiment.derive(share).value, abs=now)


@slow
def test_the_moves_leave_the_prior_as_it_is():
    """A wrong Jacobian for a split would change how many bands there are."""
    random, on = np.random.default_rng(0), grid(1.0, 100.0)
    root = random.random((5, len(on.x) + 2))
    density = Density(on, [Squares(root, 1.0, 5, True, 1.0)], None)
    blind, state = Stage(density.grams[0], 5, True, 1e12).about(1), swarm._from_prior(random)
    weights = np.exp(density.log_closeness(state))
    expected = np.average(moves.counts(state), weights=weights)
    state = state[:, random.choice(len(weights), 800, p=weights / weights.sum())]
    with np.errstate(all="ignore"):
        state, _ = moves.moved(density, blind, state, density(state, blind), 40, random)
    assert moves.counts(state).mean() == pytest.approx(expected, abs=0.35)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kernel": "recovery"}, "'inversion recovery'"),
        ({"kernel": "exp(-t/tau)"}, "no other name"),
        ({"kernel": "exp(1j*t/T)"}, "complex"),
        ({"range": (0, 10)}, "positive"),
        ({"range": (10, 1)}, "lo < hi"),
        ({"priors": {"log_mean": (1, 2)}}, "range="),
        ({"kernel": "cos(t/T)", "range": (0.01, 10)}, "too quickly"),
        ({"kernel": "log(t*T)", "range": (0.01, 10)}, "no value at t = 0"),
    ],
)
def test_a_model_that_cannot_work_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        SequentialExperiment(Spectrum(**arguments), domain=Domain(0, 10))


def test_what_does_not_go_with_a_spectrum_is_refused():
    for options, message in (
        ({"channels": ("I", "Q")}, "real part"),
        ({"track": "total"}, "track"),
        ({"domain": Domain(-1, 10)}, "from 0 up"),
    ):
        with pytest.raises(ValueError, match=message):
            SequentialExperiment(Spectrum(), **{"domain": Domain(0, 10)} | options)
    with pytest.raises(ValueError, match="is for models"):
        SequentialExperiment(models.Lorentzian(), start=(0, 1), goal="fraction(0, 1)")
    plain = SequentialExperiment(models.Exponential(), start=(0, 1))
    for ask in (plain.spectrum, lambda: plain.plot("spectrum")):
        with pytest.raises(ValueError, match="RelaxationSpectrum"):
            ask()


def test_without_a_bracket_fraction_is_an_ordinary_name():
    model = models.Formula("fraction*t")
    sample = Simulator(model, {"fraction": 0.3}, sigma=1e-3, seed=0)
    experiment = fitted(model, [1, 2, 3, 4], [sample(t) for t in (1, 2, 3, 4)], noise=1e-3)
    assert experiment.derive("2*fraction").value == pytest.approx(0.6, abs=0.01)


@slow
def test_real_rocks_agree_with_their_owners_own_inversions(shared_data):
    bunter = read_table(shared_data / "geospec_ir_bunter.txt", t="X", s="Real")
    found = fitted(Spectrum("inversion recovery"), bunter.t, bunter.s).estimates
    assert found["log_mean"].value == pytest.approx(17.435, rel=0.1)
    t, s, *_ = np.loadtxt(shared_data / "rwth_cpmg_t2.dat").T
    found = fitted(Spectrum(), t, s).estimates
    assert (found["total"].value, found["log_mean"].value) == pytest.approx((16.62, 0.0229), 0.1)


@slow
def test_a_dear_delay_is_not_bought_unasked_and_what_it_would_show_stays_in_the_error_bars():
    random = np.random.default_rng(0)

    def sample(t):  # a third of it relaxes later than the start-up reaches
        return 2 * (1 - 2 * decay(t)) + (1 - 2 * np.exp(-t / 2500)) + random.normal(0, 0.01)

    experiment = SequentialExperiment(
        Spectrum("inversion recovery", (0.1, 1e4)),
        domain=Domain(0.1, 2e4),
        goal="fraction(0, 33)",
        cost=lambda t: t + 5,
        instrument=sample,
        seed=0,
    )
    while experiment.suggest().purpose == "start-up":
        experiment.run(1)
    assert experiment.spent < 2e4 / 4
    experiment.run(15)
    assert_near(experiment, "total", 3, widest=0.5)
    assert_near(experiment, "fraction(0, 33)", TRUTH["fraction(0, 33)"] * 2 / 3, widest=0.5)

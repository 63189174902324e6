import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

from maxent_widgets import Domain, SequentialExperiment, models

T = np.linspace(0.5, 4, 30)
S = 2 * np.exp(-0.8 * T) + np.random.default_rng(0).normal(0, 0.02, 30)


def from_data(t=T, s=S, sigma=None, **options):
    return SequentialExperiment.from_data(models.Exponential(), t, s, sigma, **options)


@pytest.mark.parametrize("sigma", [None, np.linspace(0.01, 0.1, 30)])
def test_from_data_fits_like_least_squares(sigma):
    (amplitude, rate), _ = curve_fit(lambda t, a, r: a * np.exp(-r * t), T, S, sigma=sigma)
    fit = from_data(sigma=sigma).best_fit()
    assert (fit["A"], fit["rate"]) == pytest.approx((amplitude, rate), rel=1e-5)


def test_the_data_set_the_scale_of_the_priors_and_do_not_limit_the_queries():
    nanoseconds = from_data(T * 1e-9)
    assert nanoseconds.estimates["rate"].value == pytest.approx(0.8e9, rel=0.05)
    assert nanoseconds.suggest().t < 0.5e-9


def test_the_default_domain_admits_negative_settings():
    x = np.linspace(-5, 5, 41)
    peak = 1 / (1 + (x + 1) ** 2) + np.random.default_rng(0).normal(0, 0.01, 41)
    experiment = SequentialExperiment.from_data(models.Lorentzian(), x, peak, seed=1)
    assert experiment.estimates["center"].value == pytest.approx(-1, abs=0.05)


@pytest.mark.parametrize("t", [0, 3e-9, -2])
def test_data_at_one_setting_still_give_a_suggestion(t):
    assert np.isfinite(from_data([t] * 5, S[:5]).suggest().t)


def test_data_that_are_empty_or_outside_a_given_domain_are_refused():
    with pytest.raises(ValueError, match="at least one"):
        from_data([], [])
    with pytest.raises(ValueError, match="t = 4 is outside the domain"):
        from_data(domain=Domain(0, 3))


def test_a_start_range_may_reach_below_the_data():
    assert from_data(start=(-5, 5)).domain.lo == -5


def test_a_misspelt_option_is_named():
    with pytest.raises(TypeError, match="'strat'"):
        from_data(strat=(0, 1))


@pytest.mark.parametrize(
    "convert",
    [list, tuple, lambda x: pd.Series(x, index=range(7, 37)), lambda x: pd.array(x, "Float64")],
)
def test_columns_may_come_in_any_usual_container(convert, path):
    from_data(convert(T), convert(S), convert(T / 100), journal=path, seed=np.int64(1))
    frame = SequentialExperiment.load(path).to_frame()
    assert np.array_equal(frame[["t", "s", "sigma"]].T, [T, S, T / 100])


@pytest.mark.filterwarnings("error")
def test_importing_the_same_readings_again_warns(make):
    experiment = make(2)
    experiment.extend(T, S)
    experiment.extend(T, S + 1e-9)
    with pytest.warns(UserWarning, match="count twice") as caught:
        experiment.extend(T, S)
    assert caught[0].filename == __file__
    assert len(experiment.t) == 92
    for _ in range(3):
        experiment.undo_import()
    experiment.extend(T, S)


def test_extend_leaves_a_pending_query_waiting(make):
    experiment = make()
    query = experiment.accept()
    experiment.extend(T, S)
    assert experiment.pending == query


def test_running_from_data_again_resumes_without_importing_twice(path, facts):
    first = from_data(journal=path)
    first.record(0.1, t=5)
    assert facts(from_data(journal=path)) == facts(first)


def test_from_data_refuses_a_journal_of_other_data(path):
    from_data(journal=path).close()
    before = path.read_bytes()
    with pytest.raises(ValueError, match="other measurements"):
        from_data(T[1:], S[1:], journal=path)
    assert path.read_bytes() == before


@pytest.mark.slow
def test_the_largest_table_can_be_imported_carried_on_and_reopened(path):
    t = np.linspace(0, 5, 200_000)
    s = np.exp(-t) + np.random.default_rng(0).normal(0, 0.1, len(t))
    from_data(t, s, journal=path).record(0.4, t=1)
    experiment = SequentialExperiment.load(path)
    assert np.array_equal(experiment.s, [*s, 0.4])
    assert experiment.estimates["rate"].value == pytest.approx(1, abs=0.01)

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from maxent_widgets import Domain, compare, models, progress


def study(**options):
    defaults = {"start": (0, 2), "sigma": 0.05, "n": 8, "runs": 2, "seed": 1}
    return compare(models.Exponential(), {"A": 1, "rate": 1}, **defaults | options)


@pytest.fixture(scope="module")
def table():
    return study(n=(15, 60), runs=20, noise=0.05, guard=False)


@pytest.mark.slow
def test_the_table_has_one_row_for_each_strategy_count_and_parameter(table):
    assert len(table) == len(table.groupby(["strategy", "n", "parameter"])) == 4 * 2 * 3
    assert set(table["strategy"]) == {"maxent", "equidistant", "log-spaced", "random"}
    assert (table["runs"] == 20).all()
    assert (table["cost"] == table["n"]).all()
    assert table.notna().all(axis=None)


@pytest.mark.slow
def test_each_strategy_reaches_what_its_fisher_information_promises(table):
    rate = table.query("n == 60 and parameter == 'rate'").set_index("strategy")
    scale = 0.05 / np.sqrt(60)
    assert np.allclose(rate["fisher_limit"], 4.096 * scale, rtol=2e-3)
    assert rate["sd"]["maxent"] == pytest.approx(4.096 * scale, rel=0.06)
    for name, t in {
        "equidistant": np.linspace(0, 2, 60),
        "log-spaced": np.geomspace(0.002, 2, 60),
        "random": np.linspace(1 / 60, 2 - 1 / 60, 60),
    }.items():
        slopes = np.exp(-t) * np.array([np.ones(60), -t])
        expected = 0.05 * np.sqrt(np.linalg.inv(slopes @ slopes.T)[1, 1])
        assert rate["sd"][name] == pytest.approx(expected, rel=0.1)
    assert rate["relative_cost"]["maxent"] == 1
    assert rate["relative_cost"]["equidistant"] == pytest.approx((4.79 / 4.096) ** 2, rel=0.15)


def test_the_errors_and_the_coverage_bear_out_the_error_bars(table):
    assert (table["rms_error"] / table["sd"]).between(0.4, 1.8).all()
    assert 0.87 < table["coverage"].mean() < 1


def test_a_cost_and_a_domain_apply_to_every_strategy():
    table = study(
        domain=Domain(values=[0, 1, 2]), cost=lambda t: 1 + 9 * (t % 1 > 0) + t, goal="rate", n=9
    )
    rate = table.query("parameter == 'rate'").set_index("strategy")
    assert rate["cost"]["equidistant"] == pytest.approx(18, abs=1)
    assert (rate["cost"] <= 27).all()
    assert np.allclose(np.diff(rate["fisher_limit"] ** 2 * rate["cost"]), 0)
    assert table.query("parameter == 'A'")["fisher_limit"].isna().all()


@pytest.mark.slow
def test_counts_can_be_compared():
    options = {"noise": "poisson", "n": 20, "runs": 3, "strategies": "maxent", "seed": 1}
    table = compare(
        models.Exponential(), {"A": 300, "tau": 1}, start=(0, 2), guard=False, **options
    )
    assert np.allclose(table["sd"], table["fisher_limit"], rtol=0.2)


def test_shots_can_be_compared_on_a_model_with_no_free_amplitude():
    model = models.Exponential(fixed={"A": 1})
    options = {"noise": "binomial", "shots": 50, "n": 30, "runs": 3, "seed": 1, "guard": False}
    table = compare(model, {"rate": 1}, start=(0, 2), strategies="maxent", **options)
    # A shot at t tells t²/(eᵗ − 1) about the rate, which is at most 0.6476.
    assert list(table["parameter"]) == ["rate", "tau"]
    assert np.allclose(table["fisher_limit"], (0.6476 * 50 * 30) ** -0.5, rtol=2e-3)
    assert np.allclose(table["sd"], table["fisher_limit"], rtol=0.2)


@pytest.mark.slow
def test_the_guard_is_on_unless_it_is_turned_off():
    default, on, off = (
        study(n=30, runs=1, strategies="maxent", **options)
        for options in ({}, {"guard": True}, {"guard": False})
    )
    assert default.equals(on)
    assert not default.equals(off)


def test_noise_that_grows_with_the_signal_is_simulated():
    truth, t = {"A": 1, "rate": 1, "sigma": 0.002, "sigma_relative": 0.05}, np.linspace(0, 5, 80)
    options = {"start": (0, 5), "n": 80, "runs": 4, "seed": 1, "strategies": "equidistant"}
    table = compare(models.Exponential(), truth, noise="proportional", **options)
    slopes = np.exp(-t) * np.array([np.ones(80), -t]) / np.hypot(0.002, 0.05 * np.exp(-t))
    expected = np.linalg.inv(slopes @ slopes.T)[1, 1] ** 0.5
    rate = table.set_index("parameter").loc["rate"]
    assert rate["sd"] == pytest.approx(expected, rel=0.2)
    assert 0.4 * expected < rate["fisher_limit"] < expected


@pytest.mark.slow
@pytest.mark.parametrize("option", [{"noise": "robust"}, {"drift": "zero"}, {"resolution": 0.1}])
def test_an_option_shows_its_price_on_a_clean_sample(option):
    plain, other = (study(n=40, strategies="random", **options) for options in ({}, option))
    assert (other["sd"] / plain["sd"]).between(0.8, 2).all()


@pytest.mark.slow
def test_the_best_fit_of_a_first_run_can_stand_for_the_sample():
    fit = {"A": 1, "rate": 1, "tau": 1, "sigma": 0.05}
    table = compare(models.Exponential(), fit, start=(0, 2), n=8, runs=2, seed=1)
    pd.testing.assert_frame_equal(table, study(), check_exact=True)


def test_a_strategy_gives_the_same_rows_whatever_it_is_compared_with():
    alone, among = study(strategies="random"), study().query("strategy == 'random'")
    assert alone["sd"].tolist() == among["sd"].tolist()
    assert alone["relative_cost"].isna().all()


@pytest.mark.slow
def test_a_drawn_seed_is_kept_with_the_table():
    first = study(seed=None)
    pd.testing.assert_frame_equal(study(seed=first.attrs["seed"]), first, check_exact=True)
    assert not study(seed=None).equals(first)


@pytest.mark.slow
def test_threads_give_the_serial_table():
    with ThreadPoolExecutor(3) as pool:
        pd.testing.assert_frame_equal(study(executor=pool), study(), check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_table():
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    options = {"cost": lambda t: t + 0.1, "goal": "rate"}
    with cluster, Client(cluster) as client:
        spread = study(executor=client.get_executor(), **options)
    pd.testing.assert_frame_equal(spread, study(**options), check_exact=True)


@pytest.mark.slow
def test_a_slow_study_shows_one_progress_bar(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    study()
    assert not capsys.readouterr().err
    study(progress=True)
    shown = capsys.readouterr().err
    assert "Simulating" in shown
    assert "Measuring" not in shown


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"sigma": None}, ValueError, "sigma"),
        ({"sigma": 0}, ValueError, "positive"),
        ({"noise": "poisson"}, ValueError, "leave sigma out"),
        ({"noise": "binomial", "shots": 5}, ValueError, "leave sigma out"),
        ({"noise": "binomial", "sigma": None}, ValueError, "needs shots"),
        ({"noise": "robust", "sigma": None}, ValueError, "Give sigma"),
        ({"n": 2}, ValueError, "n must be at least"),
        ({"n": []}, ValueError, "at least one"),
        ({"runs": 0}, ValueError, "runs"),
        ({"strategies": ["best"]}, ValueError, "equidistant"),
        ({"strategies": []}, ValueError, "equidistant"),
        ({"goal": "T1"}, ValueError, "T1"),
        ({"executor": 4}, TypeError, "Executor"),
    ],
)
def test_bad_arguments_are_named(options, error, cause):
    with pytest.raises(error, match=cause):
        study(**options)

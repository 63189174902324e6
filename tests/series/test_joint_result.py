import numpy as np
import pandas as pd
import pytest
from sample_series import ARRHENIUS, EA, RATES, SIGMA, SWEEP, T, global_fit, series_of, sweeps
from scipy import stats

from maxent_widgets import SampleSeries, models

LAW = {"laws": {"rate": ARRHENIUS}, "noise": SIGMA}


def agrees(found, value, sd, shift=0.2, wider=0.15):
    return abs(found[0] - value) < shift * sd and abs(found[1] / sd - 1) < wider


def pair(estimate):
    return estimate.value, estimate.sd


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_a_shared_rate_and_each_amplitude_agree_with_a_global_fit(unit):
    table = sweeps(np.ones(4), amplitudes=[1, 2, 0.5, 0.2])
    x, sd = global_fit(table, lambda x, i, t: x[1:][i] * np.exp(-x[0] * t), np.ones(5))
    series = series_of(table.assign(t=table.t * unit), shared=["rate"], noise=SIGMA)
    assert agrees(pair(series.estimates["rate"]), x[0] / unit, sd[0] / unit)
    found = series.table()
    for i, one in enumerate(found.itertuples(), 1):
        assert agrees((one.A, one.A_sd), x[i], sd[i])
        assert agrees((one.tau, one.tau_sd), unit / x[0], unit * sd[0] / x[0] ** 2)
    assert set(found["rate"]) == {series.estimates["rate"].value}
    assert series["s3"].estimates["rate"].sd > 5 * series.estimates["rate"].sd
    assert series.diagnostics == []


def test_two_shared_parameters_keep_their_correlation():
    table = sweeps(np.ones(3))
    x, sd = global_fit(table, lambda x, i, t: x[0] * np.exp(-t / x[1]) + x[2:][i], np.ones(5))
    series = series_of(table, models.Exponential(offset=True), shared=["A", "tau"], noise=SIGMA)
    assert agrees(pair(series.estimates["A"]), x[0], sd[0])
    assert agrees(pair(series.estimates["tau"]), x[1], sd[1])
    assert agrees(series.table().loc["s1", ["offset", "offset_sd"]].tolist(), x[3], sd[3])


def test_a_sample_that_cannot_fix_the_parameter_borrows_it():
    """At low concentrations, only Vmax/K shows."""
    c = np.array([np.geomspace(0.1, 20, 12), np.linspace(0.005, 0.06, 12)])
    s = np.array([[1], [20]]) * c / (2 + c) + SIGMA * np.random.default_rng(1).normal(size=c.shape)
    table = pd.DataFrame({"sample": np.repeat(["wide", "low"], 12), "t": c.ravel(), "s": s.ravel()})
    x, sd = global_fit(table, lambda x, i, t: x[1:][i] * t / (x[0] + t), [2, 1, 20])
    enzyme = models.Formula("V*t/(K + t)", priors={"K": (0.01, 100)})
    series = series_of(table, enzyme, shared=["K"], noise=SIGMA)
    assert agrees(series.table().loc["low", ["V", "V_sd"]].tolist(), x[2], sd[2], 0.3, 0.2)


def test_an_unknown_noise_is_integrated_out_for_each_sample():
    table, rate = sweeps(np.ones(3)).iloc[::3], np.linspace(0.8, 1.2, 2001)
    log_density = -np.log(rate)
    for _, one in table.groupby("sample"):
        g, s = np.exp(-np.outer(rate, one.t)), one.s.to_numpy()
        squares = s @ s - (g @ s) ** 2 / (g * g).sum(axis=1)
        log_density += -(len(s) - 1) / 2 * np.log(squares) - np.log((g * g).sum(axis=1)) / 2
    weights = np.exp(log_density - log_density.max())
    mean = np.average(rate, weights=weights)
    sd = np.average((rate - mean) ** 2, weights=weights) ** 0.5
    assert agrees(pair(series_of(table, shared="rate").estimates["rate"]), mean, sd)


def test_the_prior_of_a_shared_parameter_counts_once():
    table = sweeps(np.ones(6))
    x, sd = global_fit(table, lambda x, i, t: x[1:][i] * np.exp(-x[0] * t), np.ones(7))
    model = models.Exponential(priors={"rate": stats.norm(1.02, 0.04)})
    precision = sd[0] ** -2 + 0.04**-2
    expected = (x[0] / sd[0] ** 2 + 1.02 / 0.04**2) / precision, precision**-0.5
    found = series_of(table, model, shared=["rate"], noise=SIGMA).estimates["rate"]
    assert agrees(pair(found), *expected, wider=0.06)


def test_a_law_agrees_with_a_global_fit_but_for_its_allowance():
    table = sweeps(RATES, T=T)

    def signal(x, i, t):
        return x[2:][i] * np.exp(-x[1] * np.exp(-x[0] / 8.314 * (1 / T[i] - 1 / 310)) * t)

    x, sd = global_fit(table, signal, [EA, *np.ones(6)])
    series = series_of(table, **LAW)
    found = series.estimates["Ea"]
    assert abs(found.value - x[0]) < 0.2 * sd[0] and sd[0] < found.sd < 2 * sd[0]
    assert series.scatter["rate"].value == 0 < series.scatter["rate"].interval()[1]
    assert series.derive("Ea/1000").value == pytest.approx(found.value / 1000)
    assert series.probability(f"Ea > {found.value}") == pytest.approx(0.5, abs=0.01)


def test_scatter_widens_the_error_to_that_of_a_regression():
    where = np.linspace(280, 340, 12)
    logs = -EA / 8.314 * (1 / where - 1 / 310) + 0.2 * np.random.default_rng(3).normal(size=12)
    series = series_of(sweeps(np.exp(logs), T=where), **LAW)
    line = stats.linregress(-1 / (8.314 * where), logs)
    assert agrees(pair(series.estimates["Ea"]), line.slope, line.stderr * (10 / 8) ** 0.5)
    assert [one.cause for one in series.diagnostics] == ["scatter"]
    residuals = logs - line.intercept + line.slope / (8.314 * where)
    assert series.scatter["rate"].value == pytest.approx(residuals.std(ddof=2), rel=0.15)


def test_a_stray_sample_is_named_and_can_be_left_out():
    table = sweeps(RATES * [1, 1, 1.25, 1, 1], T=T)
    series = series_of(table, **LAW)
    (finding,) = series.diagnostics
    assert (finding.sample, finding.cause) == ("s2", "off the law") and "s2" in finding.message
    assert series.table()["finding"].tolist() == ["", "", "off the law", "", ""]
    wide = series.estimates["Ea"].sd
    series.apply(finding)
    without = series_of(table[table["sample"] != "s2"], **LAW)
    assert series.estimates["Ea"] == without.estimates["Ea"]
    assert series.estimates["Ea"].sd < wide / 2 and series.diagnostics == []
    series.put_back("s2")
    assert series.diagnostics == [finding]


@pytest.mark.slow
def test_a_stray_with_few_readings_is_named_too():
    """Its noise is barely known, so its score is far smaller than its distance in sd."""
    named = 0
    for seed in range(12):
        table = sweeps(RATES * [1, 1, 1.5, 1, 1], seed, T=T)
        few = table[table["sample"].isin(["s0", "s4"]) | (table.index % 20 % 3 == 0)]
        named += [one.sample for one in series_of(few, laws=LAW["laws"]).diagnostics] == ["s2"]
    assert named >= 10


def test_two_strays_on_a_plate_do_not_mask_each_other():
    rates = np.ones(16)
    rates[[3, 9]] = 30, 1.3
    assert {one.sample for one in series_of(sweeps(rates), shared="tau").diagnostics} == {
        "s3",
        "s9",
    }


def test_a_parameter_that_is_not_shared_is_said_to_be_so():
    series = series_of(sweeps([1, 1.3]), shared=["rate"])
    (finding,) = series.diagnostics
    assert finding.cause == "not shared" and "rate is not shared" in finding.message
    lo, hi = series.estimates["rate"].interval()
    assert lo < 1 and hi > 1.3
    assert series.table()["rate"].tolist() == pytest.approx([1, 1.3], rel=0.07)
    series.apply(finding)
    assert series.shared == () and series.diagnostics == []


def test_a_line_far_from_zero_follows_a_built_in_law_in_two_ways():
    """In Hz, against time stamps. Both laws have the same names."""
    stamps, random = 1.7e9 + 600 * np.arange(5.0), np.random.default_rng(0)
    f, parts = 2.87e9 + np.linspace(-2e7, 2e7, 41), []
    for i, stamp in enumerate(stamps):
        s = 1 / (1 + ((f - 2.87e9 - 2e6 * i) / (3e6 + 3e5 * i)) ** 2) + SIGMA * random.normal(
            size=41
        )
        parts.append(pd.DataFrame({"sample": i, "t": f, "s": s, "time": stamp}))
    line = models.Formula("a + b*t")
    series = series_of(pd.concat(parts), models.Lorentzian(), laws={"center": line, "width": line})
    for name, slope in (("b_center", 2e6 / 600), ("b_width", 3e5 / 600)):
        found = series.estimates[name]
        assert abs(found.value - slope) < 4 * found.sd < slope


def test_a_shared_phase_may_lie_at_half_a_turn():
    t, random = np.linspace(0, 6, 25), np.random.default_rng(0)
    wide = {f"s{i}": np.cos(3 * t + np.pi + (-1) ** i * 0.008) for i in range(2)}
    table = pd.DataFrame(wide).assign(t=t)
    table[["s0", "s1"]] += 0.001 * random.normal(size=(25, 2))
    series = SampleSeries.from_data(
        models.Cosine(), table, t="t", shared="phase", noise=SIGMA, seed=0
    )
    assert abs(series.estimates["phase"].value) == pytest.approx(np.pi, abs=0.01)
    assert series.estimates["phase"].sd < 0.02


def test_a_law_without_samples_enough_says_what_it_needs():
    series = series_of(sweeps(RATES[:2], T=[290, 290]), **LAW)
    with pytest.raises(KeyError, match="2 different values of T, and has them at 1"):
        series.estimates["Ea"]
    series.set_conditions("s1", {"T": 300})
    assert [one.kind for one in series.diagnostics] == ["untested"]
    assert series.estimates["Ea"].value == pytest.approx(EA, rel=0.15)


def test_a_prior_in_the_wrong_unit_is_reported():
    in_kilojoules = models.Formula(ARRHENIUS.text, priors={"Ea": (1, 300)}, settings=("T",))
    series = series_of(sweeps(RATES, T=T), laws={"rate": in_kilojoules})
    assert "scatter" in [one.cause for one in series.diagnostics]


def test_a_sample_with_a_misfit_of_its_own_is_owned_up_to():
    table = sweeps(np.ones(3))
    table.loc[table["sample"] == "s1", "s"] += 0.3
    series = series_of(table, shared="A")
    assert series["s1"].diagnostics[0].cause in series.table().loc["s1", "finding"]
    assert "findings of their own: 's1'" in repr(series)


def test_a_sample_that_loses_the_parameter_takes_no_part():
    series = series_of(sweeps(np.ones(2)), shared="rate")
    series["s0"].models = models.Polynomial(2)
    assert [(one.sample, one.cause) for one in series.diagnostics] == [("s0", "not joined")]
    assert agrees(pair(series.estimates["rate"]), *pair(series["s1"].estimates["rate"]))


def test_counts_in_channels_share_a_rate():
    random, mean = np.random.default_rng(0), 400 * np.exp(-SWEEP)
    counts = {name: random.poisson(np.tile(mean, 2)) for name in ("a", "b")}
    table = pd.DataFrame({"well": np.repeat(["A1", "A2"], 20), "t": np.tile(SWEEP, 2), **counts})
    series = SampleSeries.from_data(
        models.Exponential(),
        table,
        t="t",
        s=["a", "b"],
        by="well",
        noise="poisson",
        shared="rate",
        seed=0,
    )
    information = 4 * mean @ (SWEEP - np.average(SWEEP, weights=mean)) ** 2
    assert agrees(pair(series.estimates["rate"]), 1, information**-0.5, shift=4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shared": ["K"]}, "no such free parameter. It has rate"),
        ({"shared": ["sigma"]}, "its own noise"),
        ({"shared": ["rate", "tau"]}, "one parameter in two forms"),
        ({"shared": ["rate"], "laws": {"rate": ARRHENIUS}}, "both be shared and follow"),
        ({"laws": {"rate": "k0*T"}}, "must map parameters to models"),
        ({"laws": {"rate": ARRHENIUS}, "goal": "E"}, "The series as a whole has k0, Ea"),
        ({"laws": {"rate": ARRHENIUS}, "goal": ["Ea", "A"]}, "not both kinds"),
        ({"change_cost": -1}, "cannot be negative"),
        ({"journal": "x.jsonl"}, "folder="),
        ({"noise": "loud"}, "noise must be"),
    ],
)
def test_bad_arguments_are_refused_at_once(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        SampleSeries(models.Exponential(), start=(0, 2), **options)


def test_a_sample_needs_the_conditions_of_the_law(tmp_path):
    series = SampleSeries(models.Exponential(), start=(0, 2), folder=tmp_path, **LAW)
    with pytest.raises(ValueError, match="needs a number for the condition T"):
        series.add("warm", conditions={"temperature": 300})
    assert series.names == [] and not list(tmp_path.glob("*.jsonl"))

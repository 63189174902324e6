"""Into a series from tables, and out of it as a table, a figure and a report."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from sample_series import ARRHENIUS, DECAY, RATES, SWEEP, T, series_of, sweeps

from maxent_widgets import SampleSeries, models
from maxent_widgets.figures.chart import Band


def test_a_long_file_gives_what_its_frame_does(tmp_path):
    table = sweeps(RATES[:3], T=T[:3]).sample(frac=1, random_state=0)
    table.rename(columns={"t": "t (ms)"}).to_csv(
        tmp_path / "a.csv", index=False, sep=";", decimal=","
    )
    series = SampleSeries.from_data(
        DECAY, tmp_path / "a.csv", t="t", s="s", by="sample", conditions="T", seed=0
    )
    pd.testing.assert_frame_equal(series.table(), series_of(table).table(), rtol=1e-6)
    assert np.array_equal(series["s1"].s, table.s[table["sample"] == "s1"])
    assert "tau (ms),tau_sd (ms)" in series.to_csv()


@pytest.mark.parametrize("from_file", [False, True])
def test_a_wide_table_may_have_gaps(tmp_path, from_file):
    wide = pd.DataFrame({"time": SWEEP, "A1": np.exp(-SWEEP), "A2": np.exp(-2 * SWEEP)})
    wide.loc[[3, 19], "A2"] = np.nan
    wide.to_csv(tmp_path / "plate.csv")
    source, doses = tmp_path / "plate.csv" if from_file else wide, {"A2": 5, "A1": 0}
    found = SampleSeries.from_data(
        DECAY, source, t="time", conditions={"dose": doses}, noise=1e-3, seed=0
    ).table()
    assert found[["dose", "n"]].to_dict("index") == {
        "A1": {"dose": 0, "n": 20},
        "A2": {"dose": 5, "n": 18},
    }
    assert found["rate"].tolist() == pytest.approx([1, 2], rel=1e-3)


def test_a_slip_in_a_wide_file_is_no_gap(tmp_path):
    (tmp_path / "a.csv").write_text("t,a,b\n0,1,1\n1,0.4,\n2,0.1,O.1\n3,0.05,0.04\n4,0.02,0.01\n")
    with pytest.raises(ValueError, match=r"a\.csv"):
        SampleSeries.from_data(DECAY, tmp_path / "a.csv")


def test_importing_again_counts_nothing_twice(tmp_path):
    table = sweeps([1, 2], T=[290.0, 300.5])
    for _ in range(2):
        series = SampleSeries.from_data(DECAY, table, t="t", s="s", by="T", folder=tmp_path)
    assert series.table()["n"].to_dict() == {"290": 20, "300.5": 20}
    series[290].record(0.1, t=2)
    assert series.spent == 41


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"s": "signal"}, "one column 'signal'"),
        ({"conditions": ["t"]}, "one value for each sample"),
        ({"conditions": {"T": [1]}}, "needs a value for each"),
        ({"s": "holes"}, r"sample 's1'.*NaN"),
        ({"by": "holes"}, "empty in row 25"),
        ({"shared": ["K"]}, "no such free parameter"),
    ],
)
def test_a_bad_table_is_refused_before_any_journal_is_written(tmp_path, change, words):
    table = sweeps([1, 2])
    table["holes"] = table.s.mask(table.index == 25)
    with pytest.raises(ValueError, match=words):
        SampleSeries.from_data(
            DECAY, table, folder=tmp_path, **{"t": "t", "s": "s", "by": "sample"} | change
        )
    assert not list(tmp_path.glob("*.jsonl"))


@pytest.mark.slow
def test_a_depth_profile_agrees_with_the_instruments_own_fits(shared_data):
    folder = shared_data / "depth_profile"
    text = (folder / "resultsFit.par").read_text(encoding="latin-1")
    theirs = {int(x): float(y) for x, y in re.findall(r"depth = (\d+).*T2 = \(([\d.]+)", text)}
    files = [folder / f"data-{depth:05}um.dat" for depth in theirs]
    now = SampleSeries.from_data(
        DECAY, files, t=0, s=1, conditions={"depth": list(theirs)}, seed=0
    ).snapshot()
    assert now.names == [file.stem for file in files]
    assert [1e3 * now.own(name, "tau").value for name in now.names] == pytest.approx(
        [*theirs.values()], abs=0.06
    )


def test_the_users_names_go_before_ours_in_the_table():
    table = series_of(sweeps([1, 2], n=[7, 8], A=[3, 4])).table()
    assert table[["n", "A", "n_readings"]].to_numpy().tolist() == [[7, 3, 20], [8, 4, 20]]
    assert table["A_value"].tolist() == pytest.approx([1, 1], abs=0.07)


def test_the_chart_has_each_samples_own_estimate_and_the_band():
    series = series_of(
        sweeps(RATES * [1, 1.4, 1, 1, 1], T=T), laws={"rate": ARRHENIUS}, units={"T": "K"}
    )
    chart = series.snapshot().chart()
    (stray,) = chart.legend["does not follow"]
    assert (stray.x[0], stray.y[0]) == (300, series["s1"].estimates["rate"].value)
    assert chart.x_axis.title == "T (K)" and chart.describe(stray.numbers[0]).startswith("s1: ")
    series.leave_out("s1")
    (band,) = (one for one in series.snapshot().chart().series if isinstance(one, Band))
    lo, hi = (np.interp(T, band.x, edge) for edge in band.y)
    assert (lo < 1.02 * RATES).all() and (hi > 0.98 * RATES).all() and (hi < 1.3 * lo).all()
    (inverse,) = series.snapshot().chart("tau").legend["95% band"]
    assert inverse.y == pytest.approx(1 / band.y[::-1])
    for arguments, words in (
        (("K",), "No sample has 'K'"),
        (("rate", "pH"), "must be a condition"),
    ):
        with pytest.raises(ValueError, match=words):
            series.plot(*arguments)


def test_a_law_in_two_conditions_gets_a_curve_for_each_value_of_the_other():
    x, y = np.tile([1.0, 2, 3], 2), np.repeat([0.0, 1], 3)
    law = models.Formula("a*x + b*y", settings=("x", "y"))
    series = series_of(sweeps(x + 2 * y, x=x, y=y), laws={"rate": law})
    (line,) = series.snapshot().chart("rate", "x").legend["law, y = 1"]
    assert line.y == pytest.approx(line.x + 2, rel=0.05)


@pytest.mark.slow
def test_names_stay_text_in_the_figure_the_file_and_the_report():
    names = {"s0": "=cmd()", "s1": "<script>$\\bad$"}
    table = sweeps([1, 1], kind=["<i>", "$\\bad$"]).replace({"sample": names})
    series = series_of(table, shared="rate")
    figure = series.plot("A", "kind")
    figure.savefig(io.BytesIO())
    assert [x.get_text() for x in figure.axes[0].get_xticklabels()] == ["<i>", "$\\bad$"]
    stored = pd.read_csv(io.StringIO(series.to_csv()))
    assert stored["name"].tolist() == ["'=cmd()", names["s1"]]
    assert stored["rate_sd"].tolist() == pytest.approx([series.estimates["rate"].sd] * 2)
    page = series.to_html()
    assert "<script" not in page and "<i>" not in page and "&lt;script&gt;" in page
    assert "rate is shared" in page and "<svg" in page


def test_an_empty_series_has_a_table_a_report_and_no_figure():
    series = SampleSeries(DECAY, start=(0, 2), shared="rate")
    assert series.table().empty and "0 samples" in series.to_html()
    series.add("a")
    assert series.table()["rate"].isna().all()
    with pytest.raises(RuntimeError, match="nothing to draw"):
        series.plot()


def test_files_in_other_units_are_converted_or_refused(tmp_path):
    def file(name, heading, size):
        pd.DataFrame({heading: SWEEP * size, "U (V)": np.exp(-SWEEP)}).to_csv(
            tmp_path / name, index=False
        )
        return tmp_path / name

    files = [file("a.csv", "time (s)", 1), file("b.csv", "time (ms)", 1e3)]
    with pytest.warns(UserWarning, match="b was converted from ms to s"):
        series = SampleSeries.from_data(DECAY, files, noise=1e-3, seed=0)
    assert series.table()["tau"].tolist() == pytest.approx([1, 1], rel=1e-3)
    with pytest.raises(ValueError, match="'c' counts in mm, where 'a' counts in s"):
        SampleSeries.from_data(DECAY, [files[0], file("c.csv", "x (mm)", 1)], t=0, s=1, t_unit="s")
    with pytest.raises(ValueError, match="same units"):
        series.add("c", start=(0, 2), s_unit="mV")


def test_a_sample_that_is_given_another_unit_leaves_the_joint_result():
    series = series_of(sweeps([1, 1e-3]), shared="rate", t_unit="s")
    series["s1"].relabel(t_unit="ms")
    assert [(one.sample, one.cause) for one in series.diagnostics] == [("s1", "other units")]
    assert series.estimates["rate"].value == pytest.approx(1, rel=0.08)
    assert np.isnan(series.table().loc["s1", "rate"])

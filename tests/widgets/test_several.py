"""The dashboard with several settings and with channels, on simulated samples."""

import re

import bqplot
import ipywidgets as w
import numpy as np
import pytest

from maxent_widgets import Domain, SequentialExperiment, Setup, models, read_table
from maxent_widgets.widgets import Controls, FilesView, MapView

TABS = ("Queries", "Errors", "Residuals", "Checks", "Models", "Readings", "Batch", "Log", "Files")


def plane(count=0, names="xy", channels=None, **options):
    """s = 1·x + 2·y + …, and in any second channel the negative of that. Readings are typed."""
    formula = " + ".join(f"k{name}*{name}" for name in names)
    experiment = SequentialExperiment(
        models.Formula(formula, settings=tuple(names)),
        domain={name: Domain(0, 10 * (place + 1)) for place, name in enumerate(names)},
        t_unit={"x": "ms", "y": "V"},
        channels=channels,
        seed=1,
        **options,
    )
    random = np.random.default_rng(1)
    if count:
        t = random.uniform(0, 10, (count, len(names))) * np.arange(1, len(names) + 1)
        s = t @ np.arange(1, len(names) + 1)
        s = np.column_stack([s, -s]) if channels else s
        experiment.extend(dict(zip(names, t.T, strict=True)), random.normal(s, 0.01))
    return experiment


def fill(screen, **texts):
    for label, text in texts.items():
        box = next(x for x in screen.all(w.Text) if x.description.split(" (")[0] == label)
        box.value = text
    return box


def heat(screen):
    return next(x.series for c in screen.all() for x in getattr(c, "layers", ()) if has_map(x))


def has_map(layer):
    return isinstance(layer.marks[0], bqplot.HeatMap)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{}, {"count": 12}, {"count": 20, "names": "xyzu", "channels": ("I", "Q")}],
    ids=["empty", "two", "four"],
)
def test_every_view_draws_without_complaint(show, options):
    experiment = plane(**options)
    screen = show(experiment)
    for title in TABS:
        screen.tab(title)
        assert "maxent-error" not in screen.markup()
        assert "Error" not in screen.text().replace("Errors", "")
    assert ("maxent-note" in screen.part("grid").markup()) == (not options)


def test_the_map_shows_the_signal_and_the_readings(show):
    experiment = plane(12)
    screen = show(experiment, MapView).part("fit-map")
    drawn = heat(screen)
    assert (drawn.x[[0, -1]].tolist(), drawn.y[[0, -1]].tolist()) == ([0, 10], [0, 20])
    assert drawn.values == pytest.approx(drawn.x + 2 * drawn.y[:, None], abs=0.05)
    assert np.array_equal(screen.series("readings"), [experiment.t["x"], experiment.t["y"]])
    assert np.ravel(screen.series("next")).tolist() == list(experiment.suggest().t.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fit-map", "gain-map"])
def test_a_click_on_a_map_moves_the_slice_and_overrides(show, name):
    experiment = plane(12)
    screen = show(experiment)
    screen.part(name).click_plot(3.0, 7.0)
    assert "at y = 7 V" in screen.text("data")
    x, s = screen.part("data").series("fit")
    assert s == pytest.approx(x + 14, abs=0.05)
    screen.part("data").click_plot(4.0, 0.0)
    screen.press("Override")
    assert experiment.pending.t == {"x": 4, "y": 7}


@pytest.mark.slow
def test_another_pair_holds_the_other_settings_at_the_chosen_point(show):
    screen = show(plane(20, "xyz", ("I", "Q")))
    fill(screen, x="1", y="2", z="3")
    maps = screen.part("maps")
    maps.choose("across", "z")
    maps.part("fit-map").all(w.Dropdown)[0].label = "Q"
    drawn = heat(maps)
    assert "at x = 1 ms" in maps.text()
    assert drawn.values == pytest.approx(-(1 + 3 * drawn.x + 2 * drawn.y[:, None]), abs=0.1)
    z, s = screen.part("data").series("Q")
    assert s == pytest.approx(-(5 + 3 * z), abs=0.1)
    maps.choose("up", "z")
    assert maps.labelled("across").label == "y"


def test_a_missing_box_is_named_and_nothing_is_lost(show):
    experiment = plane(channels=("I", "Q"))
    screen = show(experiment, Controls)
    for texts, missing in [({"x": "1", "I": "5"}, "of Q"), ({"Q": "-5"}, "for y")]:
        fill(screen, **texts)
        screen.press("Record")
        assert f"{missing} is empty" in screen.text("message")
        assert not len(experiment.s)
    fill(screen, y="2000 mV")
    screen.press("Record")
    assert (experiment.t, experiment.s.tolist()) == ({"x": [1], "y": [2]}, [[5, -5]])
    screen.press("Undo")
    assert not len(experiment.s)


def test_a_range_of_the_chosen_setting_is_forbidden_and_allowed(show):
    experiment = plane(12)
    screen = show(experiment)
    screen.choose("Setting", "y")
    fill(screen, **{"Range from": "15000 mV", "to": "20"})
    screen.press("Forbid")
    assert experiment.forbidden == {"x": (), "y": ((15, 20),)}
    _, y = screen.part("gain-map").series("forbidden")
    assert (y.min(), y.max()) == (15, 20)
    screen.press("Allow")
    assert experiment.forbidden == {"x": (), "y": ()}


@pytest.mark.slow
def test_a_correction_keeps_every_digit_of_the_other_numbers(show):
    experiment = plane(12, channels=("I", "Q"))
    t, s = experiment.t, experiment.s
    line = show(experiment).tab("Readings").part("line")
    index = int(line.text("index"))
    line.enter(fill(line, y="1", Q="-3"))
    t["y"][index], s[index, 1] = 1, -3
    assert np.array_equal(experiment.s, s)
    assert all(np.array_equal(experiment.t[name], t[name]) for name in t)


@pytest.mark.slow
def test_a_batch_is_typed_or_comes_back_as_a_file(show):
    experiment = plane(12, channels=("I", "Q"))
    screen = show(experiment)
    batch = screen.tab("Batch")
    batch.press("Plan list")
    header, *rows = batch.download("queries.csv").decode("utf-8-sig").splitlines()
    planned = [[float(x) for x in row.split(",")[:2]] for row in rows]
    batch.enter(fill(batch.part("line"), I="1", Q="2"))
    files = screen.tab("Files")
    files.upload("queries.csv", "\n".join([header, rows[1][:-1] + "3,4", rows[2]]).encode())
    files.press("Add rows")
    assert experiment.s[12:].tolist() == [[1, 2], [3, 4]]
    assert np.column_stack(list(experiment.t.values()))[12:].tolist() == planned[:2]


def test_an_upload_is_matched_by_name_and_converted(show):
    experiment = plane(channels=("I", "Q"))
    screen = show(experiment, FilesView)
    screen.upload("run.csv", b"Q,y (mV),I,x (s)\n-5,2000,5,0.001\n-8,3000,8,0.002\n")
    screen.press("Add rows")
    assert experiment.s.tolist() == [[5, -5], [8, -8]]
    assert (experiment.t["x"].tolist(), experiment.t["y"].tolist()) == ([1, 2], [2, 3])
    screen.upload("own.csv", screen.download("measurements.csv"))
    assert "already has every row" in screen.text()


def test_channels_differ_in_shape_and_dash_and_can_be_shown_alone(show):
    t = np.linspace(0, 3, 12)
    s = np.random.default_rng(1).normal(np.outer(np.exp(-t), [1, -30]), 0.01)
    experiment = SequentialExperiment.from_data(
        models.Exponential(), t, s, np.full(s.shape, 0.01), channels=("I", "Q"), s_unit="V"
    )
    screen = show(experiment)
    data = screen.part("data")
    legend = next(x.chart.legend for x in data.all() if hasattr(x, "chart"))
    (dots, line), (other_dots, other_line) = legend["I"], legend["Q"]
    assert dots.shape != other_dots.shape and line.dash != other_line.dash
    assert np.array_equal(other_dots.y, s[:, 1])
    assert other_line.y == pytest.approx(-30 * np.exp(-other_line.x), abs=0.05)
    assert re.search(r"A_Q \S+ ± \S+ V", screen.text("estimates"))
    data.all(w.Dropdown)[0].label = "I"
    assert data.figure.axes[1].scale.min > -1


def test_one_setting_has_no_map(decay, show):
    assert "needs two settings" in show(decay(), MapView).text()
    assert "Map" not in show(decay()).text()


@pytest.mark.slow
def test_the_form_names_its_limit_and_resumes_a_run_with_several(show, tmp_path):
    plane(12, channels=("I", "Q"), journal=tmp_path / "map.jsonl").close()
    screen = show(setup := Setup(tmp_path))
    screen.type("formula", "A*t + B*y")
    assert "takes one setting: every name but t is a parameter" in screen.text()
    screen.press("View")
    assert "Map of the fit" in screen.text()
    screen.press("All runs", "Resume")
    screen.enter(fill(screen.part("buttons"), I="1", Q="2"))
    assert setup.experiment.s.shape == (13, 2)
    screen.press("New sample, same set-up")
    assert (setup.experiment.s.shape, list(setup.experiment.t)) == ((0, 2), ["x", "y"])


@pytest.mark.slow
def test_the_table_reads_back_and_the_report_has_every_column(tmp_path):
    experiment = plane(20, "xyz", ("I", "Q"), t_label={"z": "<b>field"})
    experiment.exclude(0)
    experiment.to_csv(tmp_path / "run.csv")
    table, frame = read_table(tmp_path / "run.csv"), experiment.to_frame()[1:]
    assert np.array_equal(table.s, experiment.s)
    assert np.array_equal(frame[["s_I", "s_Q"]], experiment.s)
    for name, values in experiment.t.items():
        assert np.array_equal(table.t[name], values) and np.array_equal(frame[name], values)
    page = experiment.to_html()
    assert "<b>" not in page
    assert "<th>x (ms)</th><th>y (V)</th><th>&lt;b&gt;field</th><th>I</th><th>Q</th>" in page
    assert page.count("<figcaption>Map of the fit") == 4


def test_a_setting_never_takes_the_place_of_another_column():
    model = models.Formula("a*time + b*s", settings=("time", "s"))
    experiment = SequentialExperiment.from_data(model, {"time": [1, 2], "s": [3, 4]}, [5, 6])
    assert experiment.to_frame().iloc[0][["t_time", "t_s", "s"]].tolist() == [1, 3, 5]

"""A series on screen, in a notebook and in the app."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from ipywidgets.widgets.widget import _instances as open_widgets

from maxent_widgets import Dashboard, SampleSeries, SequentialExperiment, Setup, models
from maxent_widgets.series.outline import Outline, Sample
from maxent_widgets.widgets.series.conditions import typed_conditions

NAME = "<b>a/b</b>"
EA = 40.0  # kJ/mol


def rate_at(celsius):
    return np.exp(-EA / 0.0083145 * (1 / (celsius + 273.15) - 1 / 303.15))


def decay(rate, seed):
    t = np.linspace(0, 2.5, 12) / rate
    return t, np.exp(-rate * t) + np.random.default_rng(seed).normal(0, 0.004, len(t))


def kinetics(factors, **options):
    series = SampleSeries(
        models.Exponential(), start=(0, 2), t_unit="s", units={"T": "°C"}, seed=1, **options
    )
    for k, (name, factor) in enumerate(factors.items()):
        celsius = 10.0 + 10 * k
        series.add(name, conditions={"T": celsius}).extend(*decay(factor * rate_at(celsius), k))
    return series


def shown(screen, name):
    return float(re.search(rf"{name} (\S+) ", screen.text("joint"))[1])


@pytest.mark.slow
def test_a_law_is_chosen_and_a_sample_that_is_off_it_is_left_out(show):
    series = kinetics({"a": 1, "b": 1, NAME: 1.5, "d": 1, "e": 1})
    screen = show(series)
    screen.choose("Law", "Arrhenius")
    assert f"'{NAME}' does not follow the law" in screen.text("series-view")
    screen.press(f"Leave out {NAME}")
    assert "does not follow" not in screen.text("series-view")
    assert shown(screen, "Ea") == pytest.approx(EA, abs=0.7)
    celsius, law = screen.part("series-view").series("law")
    np.testing.assert_allclose(law, rate_at(celsius), rtol=0.03)
    screen.choose("Plot", "tau")
    screen.choose("Plot", "rate")
    screen.choose("Aim at", "Ea")
    assert screen.text("advice") in ("Measure next, for Ea: a", "Measure next, for Ea: e")
    screen.press("Series CSV")
    table = pd.read_csv(io.BytesIO(screen.download("Series-table.csv")), encoding="utf-8-sig")
    assert list(table["name"]) == series.names
    assert "<b>a/b" not in screen.markup()
    screen.choose("Law", "none")
    assert (series.laws, series.goal) == ({}, None)


@pytest.mark.slow
def test_a_lifetime_without_a_unit_gives_the_activation_energy_of_its_rate(show):
    series = kinetics({"a": 1, "b": 1, "c": 1})
    series.units = {}
    for name in series.names:
        series[name].relabel(t_unit="")
    screen = show(series)
    screen.labelled("Conditions of a").value = "10 °C"
    assert "It now counts in °C for all" in screen.text("series-view")
    screen.choose("Plot", "tau")
    screen.choose("Law", "Arrhenius")
    assert shown(screen, "Ea") == pytest.approx(EA, abs=1)


@pytest.mark.slow
def test_a_typed_law_asks_for_what_it_lacks(show):
    screen = show(kinetics({"a": 1, "b": 1, "c": 1}))
    screen.choose("Law", "a formula")
    screen.labelled("=").value = "k*exp(-B/(T + 273.15))"
    assert "Add a range for B" in screen.text("series-view")
    screen.labelled("=").value += "; B = 100 to 2e4"
    assert shown(screen, "B") == pytest.approx(EA / 0.0083145, rel=0.03)
    screen.labelled("Conditions of b").value = ""
    assert "needs a number for T" in screen.text("series-view")


@pytest.mark.slow
def test_a_typed_reading_goes_to_the_sample_on_screen_and_is_not_dropped_unasked(show):
    before = set(open_widgets)
    series = SampleSeries(models.Exponential(), start=(0, 2))
    screen = show(series)
    first, second = series.add("first"), series.add(NAME)
    screen.enter("reading", "1")
    screen.type("reading", "2")
    screen.press(NAME)
    assert "Not stored yet: the reading 2" in screen.text()
    screen.enter("reading")
    screen.press(NAME)
    series.rename(NAME, "second")
    screen.enter("reading", "3")
    assert (list(first.s), list(second.s), screen.text("sample-title")) == ([1, 2], [3], "second")
    screen.root.close()
    assert set(open_widgets) <= before


def test_only_experiments_and_series_have_a_dashboard():
    with pytest.raises(TypeError, match="not 'kinetics'"):
        Dashboard("kinetics")


KNOWN = Outline([], samples=(Sample("a", {"c": 2.0, "salt": "NaCl"}),), units={"c": "mM"})


@pytest.mark.parametrize(
    ("text", "outline", "meaning"),
    [
        ("25,5 °C", Outline([]), ({"T": 25.5}, {"T": "°C"})),
        ("pH 7.5; solvent = heavy water", Outline([]), ({"pH": 7.5, "solvent": "heavy water"}, {})),
        ("500 uM; 2 KCl", KNOWN, ({"c": 0.5, "salt": "2 KCl"}, {})),
        ("c = 3", KNOWN, ({"c": 3.0}, {})),
        ("3 K", KNOWN, "in mM"),
        ("3O0", KNOWN, "in mM"),
        ("c = 1; c = 2", KNOWN, "once"),
    ],
)
def test_conditions_are_read_in_the_series_units_or_refused(text, outline, meaning):
    if isinstance(meaning, str):
        with pytest.raises(ValueError, match=meaning):
            typed_conditions(text, outline)
    else:
        assert typed_conditions(text, outline) == meaning


def started(show, folder):
    screen = show(Setup(folder))
    screen.root._form._fields["hi"].value = "8"
    screen.press("Start")
    return screen


@pytest.mark.slow
def test_new_samples_make_a_series_that_a_program_can_load(show, tmp_path):
    screen = started(show, tmp_path)
    screen.type("conditions", "T = 10 °C")
    screen.root.experiment.extend(*decay(rate_at(10), 0))
    for name, celsius in ((NAME, 30), ("", 50)):
        screen.labelled("Next run").value = name
        screen.type("next-conditions", f"{celsius} K")
        screen.press("New sample, same set-up")
        assert "No new sample yet" in screen.text()
        screen.type("next-conditions", str(celsius))
        screen.press("New sample, same set-up")
        screen.root.experiment.extend(*decay(rate_at(celsius), celsius))
    screen.choose("Law", "Arrhenius")
    screen.press(NAME, "Change set-up")
    screen.root._mending.children[0]._fields.fill({"sample": "warm"})
    screen.press("Apply")
    screen.enter("override", "1")
    screen.enter("reading", "0.368")
    assert shown(screen, "Ea") == pytest.approx(EA, abs=0.7)
    screen.press("All runs")
    assert float(re.search(r"series 1 Ea = (\S+)", screen.text("runs"))[1]) == pytest.approx(
        EA, abs=0.7
    )
    table = SampleSeries.load(tmp_path / "series 1").table()
    assert table["n"].to_dict() == {"sample 1": 12, "warm": 13, f"{NAME} 2": 12}
    assert list(table["T"]) == [10, 30, 50]


@pytest.mark.slow
def test_the_remedies_are_offered_to_the_next_sample(show, tmp_path):
    screen = started(show, tmp_path)
    assert "keep the remedies" not in [getattr(x, "description", "") for x in screen.all()]
    first, t = screen.root.experiment, np.geomspace(0.01, 8, 60)
    noise = np.random.default_rng(0).normal(0, 0.003, 60)
    first.extend(t, np.exp(-t / 2) + 0.5 * np.exp(-t / 0.1) + noise)
    screen.press("Add a second term")
    screen.labelled("keep the remedies").value = True
    screen.press("New sample, same set-up")
    kept = SequentialExperiment.load(screen.root.experiment.journal, read_only=True)
    assert (kept.models[0].name, len(kept.t)) == ("Exponential(2)", 0)
    assert screen.labelled("keep the remedies").value
    screen.labelled("keep the remedies").value = False
    screen.press("New sample, same set-up")
    assert screen.root.experiment.models[0].name == "Exponential(1)"


@pytest.mark.slow
def test_a_series_that_a_program_wrote_is_opened_and_takes_no_sample_from_it(show, tmp_path):
    series = kinetics({"a": 1, NAME: 1}, folder=tmp_path / "kinetics")
    series.release(NAME)
    screen = show(Setup(tmp_path))
    screen.press("Open series", "a")
    assert "only watches" in screen.text()
    screen.press(NAME)
    screen.enter("reading", "0.5")
    series["a"].record(0.4, t=2)
    series.refresh()
    assert list(series.table()["n"]) == [13, 13]
    series.close()

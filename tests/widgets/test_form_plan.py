"""Few readings in the form: the clock, the number of samples, the aim, and the printed plan."""

import html
import json
import math
import re

import pytest

from maxent_widgets import Domain
from maxent_widgets.widgets.setup.app import Setup
from maxent_widgets.widgets.setup.gallery import TILES

TEA = {"shape": "Decay to a level", "t_unit": "min", "s_unit": "°C", "hi": "3 h"}
FEW = {"forward": "yes", "gap": "60 s", "samples": "8"}
RANGES = {"from tau": "20", "to tau": "90", "from A": "55", "to A": "80"}
KNOWN = RANGES | {"from offset": "18", "to offset": "25", "noise": "known", "sigma": "0,5"}


@pytest.fixture
def page(show, tmp_path):
    def page(answers):
        screen = show(Setup(tmp_path))
        screen.root._form._recall(answers)
        return screen

    return page


def started(screen):
    screen.press("Start")
    assert screen.root.experiment is not None, screen.text()
    return screen.root.experiment


def mend(screen, answers):
    screen.press("Change set-up")
    screen.root._mending.children[0]._fields.fill(answers)
    screen.press("Apply")


def sheet(screen):
    """The printed page, and the cells of its table."""
    paper = html.unescape(re.search('srcdoc="([^"]*)"', screen.markup())[1])
    rows = re.findall("<tr>(.*?)</tr>", paper)
    return paper, [re.findall("<t[dh]>(.*?)</t[dh]>", row) for row in rows]


@pytest.mark.slow
def test_the_plain_form_has_no_plan_and_says_what_one_lacks(page):
    assert "Plan" not in page(TEA).text("last")
    assert "once you say how many samples" in page(TEA | {"aim": "half"}).text("outlook")
    assert "once the form is complete" in page(FEW).text("outlook")
    lacking = page(TEA | FEW).text("outlook")
    assert "8 samples at t = " in lacking
    assert "give a rough range for tau, A, offset and the size of the noise." in lacking
    assert page(TEA | FEW | RANGES | {"noise": "poisson"}).text("outlook").endswith("for offset.")


def test_the_run_begins_with_the_plan_and_the_error_that_were_shown_and_printed(page):
    screen = page(TEA | FEW | KNOWN | {"aim": "level", "level": "40", "sample": "<b>tea"})
    shown, (paper, (header, *rows)) = screen.text("outlook"), sheet(screen)
    times = [float(row[1]) for row in rows]
    assert header == ["No.", "t (min)", "s (°C)", "Remarks"]
    assert [row[2] for row in rows] == [""] * 8
    assert "Plan for &lt;b&gt;tea" in paper
    assert list(screen.part("preview").series("plan")[0]) == times
    sd = float(re.search(r"when it crosses 40 °C to ± ([\d.]+) min", shown)[1])
    assert 0.2 < sd < 1.5  # 0.5 °C over a slope near 0.4 °C/min, from several readings

    experiment = started(screen)
    assert experiment.domain == Domain(0, 180, forward=True, gap=1)
    assert list(experiment.plan().t) == times
    assert experiment.forecast() == {"crossing(40)": pytest.approx(sd, rel=0.05)}


@pytest.mark.slow
def test_it_all_survives_a_reload_a_change_a_script_and_the_next_sample(page):
    first = page(TEA | FEW | KNOWN | {"aim": "question", "question": "signal(60) < 45"})
    screen = page(json.loads(json.dumps(first.root._form._fields.answers())))
    assert screen.text("outlook") == first.text("outlook")
    assert "signal(60) to ± 0." in screen.text("outlook")
    started(screen).record(90, t=0)
    screen.press("All runs", "Resume")
    mend(screen, {"sample": "green tea"})
    screen.press("Show as Python")
    code, names = html.unescape(re.sub("<[^>]*>", "", screen.part("code").root.value)), {}
    exec(code.replace("Dashboard(experiment)", ""), names)
    for one in (screen.root.experiment, names["experiment"]):
        assert (one.goal, one.remaining) == (("signal(60) < 45",), 7)
        assert one.domain == Domain(0, 180, forward=True, gap=1)
    assert names["experiment"].plan().equals(screen.root.experiment.plan())

    mend(screen, {"gap 0": "2", "goal": "tau; nonsense", "samples": "6"})
    assert "no parameter 'nonsense'" in screen.text("mending")
    assert screen.root.experiment.domain.gap == 1
    screen.press("Cancel")
    mend(screen, {"gap 0": "2", "goal": "tau; offset", "samples": "6"})
    assert screen.root.experiment.remaining == 5
    screen.press("New sample, same set-up")
    following = screen.root.experiment
    assert (following.goal, following.remaining, following.domain.gap) == (("tau", "offset"), 6, 2)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [name for name, tile in TILES.items() if tile.half_life] + [""])
def test_at_the_half_life_half_of_the_change_has_happened(page, shape):
    model = {"shape": shape} if shape else {"formula": "A/(1 + k*t)", "from k": "1", "to k": "9"}
    answers = {"hi": "1", "aim": "half", "source": "simulated", "scatter": "1e-4"}
    screen = page(model | answers)
    t, s = screen.part("preview").series("example")
    experiment = started(screen)
    experiment.extend(t[::10], [experiment.instrument(x) for x in t[::10]])
    half = experiment.derive(experiment.goal[0]).value
    end = {"Decay to a level": 0.4, "Saturation recovery": 1}.get(shape, 0)
    assert math.isclose(experiment.instrument(half), (s[0] + end) / 2, abs_tol=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ({"samples": "7.5"}, "whole number"),
        ({"forward": "yes", "gap": "-1"}, "negative"),
        ({"aim": "level"}, "Still needed: the level"),
        ({"aim": "level", "level": "warm"}, "the level"),
        ({"aim": "quantity", "quantity": "log(2)/k"}, "no parameter 'k'"),
        ({"aim": "question", "question": "tau"}, "compares"),
        ({"aim": "parameter A", "from A": "60", "to A": "60"}, "no free parameter"),
    ],
)
def test_a_fault_is_named_and_holds_start_back(page, answers, cause):
    screen = page(TEA | answers)
    assert cause in screen.text("last")
    assert screen.part("start").root.disabled


def test_the_samples_come_on_top_of_a_table(page):
    screen = page({"hi": "100", "source": "table", "forward": "yes", "samples": "3"})
    screen.upload("so far.csv", b"t,s\n0,10.1\n5,7.7\n10,6.1\n15,4.7\n")
    _, (_, *rows) = sheet(screen)
    assert [row[0] for row in rows] == ["5", "6", "7"]
    assert min(float(row[1]) for row in rows) >= 15
    assert started(screen).remaining == 3

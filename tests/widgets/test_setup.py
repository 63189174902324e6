"""The form, and the runs that it keeps."""

import html
import math
import re
import subprocess
import sys
from contextlib import closing

import ipywidgets as w
import numpy as np
import pytest
from ipywidgets.widgets.widget import _instances as open_widgets
from scpi_meter import meter

from maxent_widgets import Domain, Reading, SequentialExperiment, models
from maxent_widgets.widgets.setup.app import Setup
from maxent_widgets.widgets.setup.gallery import TILES

NASTY = "<img src=x> \"'''\\ {0} $x$"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "runs"


@pytest.fixture
def page(show, folder):
    """Opens a first screen, and types answers into it."""

    def page(**answers):
        screen = show(Setup(folder))
        screen.answer = lambda **given: answer(screen, given)
        screen.answer(**answers)
        return screen

    return page


def answer(screen, answers):
    for key, text in answers.items():
        screen.root._form._fields[key.replace("__", " ")].value = text


def started(screen):
    screen.press("Start")
    assert screen.root.experiment is not None, screen.text()
    return screen.root.experiment


def scripted(screen):
    screen.press("Show as Python")
    names = {}
    code = html.unescape(re.sub("<[^>]*>", "", screen.part("code").root.value))
    exec(code.replace("Dashboard(experiment)", ""), names)
    return names["experiment"]


@pytest.mark.slow
def test_a_typed_decay_needs_a_range_and_one_click(page, folder):
    screen = page()
    assert screen.part("start").root.disabled
    assert "Still needed: the range" in screen.text("last")
    assert screen.root.experiment is None
    assert not folder.exists()
    screen.answer(hi="60")
    experiment = started(screen)
    screen.enter("reading", "5,1")
    assert (experiment.best_model.name, list(experiment.s)) == ("Exponential(1)", [5.1])
    assert experiment.journal == folder / "sample 1.jsonl"


@pytest.mark.slow
@pytest.mark.parametrize("shape", TILES)
def test_each_shape_is_drawn_and_can_be_simulated(page, shape):
    screen = page(shape=shape, hi="4e-6", source="simulated")
    t, s = screen.part("preview").series("example")
    assert (t[0], t[-1]) == (0, 4e-6)
    assert np.ptp(s) > 0.3
    experiment = started(screen)
    experiment.run(3)
    np.testing.assert_allclose(experiment.s, np.interp(experiment.t, t, s), atol=0.1)
    assert "(simulated)" in screen.text("title")


@pytest.mark.slow
def test_a_formula_asks_for_a_range_only_where_it_needs_one(page):
    screen = page(lo="290", hi="370", formula="low + (high - low)/(1 + exp((Tm - T)/width))")
    assert "Still needed: a range for Tm, a range for width." in screen.text("last")
    screen.answer(from__Tm="300", to__Tm="360", from__width="3", to__width="3")
    screen.answer(source="simulated", true__high="5", true__Tm="322")
    T, s = screen.part("preview").series("example")
    np.testing.assert_allclose(s, 1 + 4 / (1 + np.exp((322 - T) / 3)))
    experiment = started(screen)
    experiment.run(20)
    assert experiment.estimates["Tm"].value == pytest.approx(322, abs=1.5)
    assert "width" not in experiment.estimates
    assert screen.text("suggestion").startswith("Next: T =")


def test_the_setting_is_guessed_anew_as_a_formula_grows_unless_it_was_chosen(page):
    screen = page(formula="T*a")
    screen.answer(formula="T*a + t")
    assert screen.labelled("whose setting is").label == "t"
    screen.choose("whose setting is", "a")
    screen.answer(formula="T*a + t*a^2 + x", hi="1")
    assert started(screen).models[0].settings == ("a",)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answers", "part", "cause"),
    [
        ({"formula": "A*exp(-t/"}, "model", "character"),
        ({"formula": "__import__('os')"}, "model", "character"),
        ({"formula": "a*q"}, "model", "setting"),
        ({"formula": "model*t"}, "model", "another name"),
        ({"lo": "70"}, "range", "low to high"),
        ({"lo": "1,234"}, "range", "ambiguous"),
        ({"from__tau": "9", "to__tau": "1"}, "parameter tau", "low to high"),
        ({"most": "30"}, "reach", "whole range"),
        ({"step": "-1"}, "reach", "step"),
        ({"values": "70; 80"}, "reach", "None of these"),
        ({"noise": "known", "sigma": "0"}, "noise", "noise"),
        ({"source": "simulated", "scatter": "-1"}, "source", "negative"),
        ({"shape": "Inversion recovery", "noise": "poisson", "source": "simulated"},
         "source", "negative"),
    ],
)  # fmt: skip
def test_a_fault_shows_beside_its_field_and_nothing_typed_is_lost(page, answers, part, cause):
    screen = page(hi="60", **answers)
    fields = screen.root._form._fields
    assert {name for name, place in fields._faults.items() if place.value} == {part}
    assert cause in fields._faults[part].value
    assert screen.part("start").root.disabled
    assert all(fields[key.replace("__", " ")].value == text for key, text in answers.items())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answers", "domain"),
    [
        ({"t_unit": "s", "most": "2 min", "step": "0,5"}, Domain(0, 120, step=0.5)),
        ({"formula": "a + b*t"}, Domain(0, 60)),
        ({"formula": "a*exp(-k*t)", "from__k": "1e-3", "to__k": "1"}, Domain()),
        ({"values": "1, 2,5; 10 50"}, Domain(values=[1, 2.5, 10, 50])),
        ({"shape": "Lorentzian peak", "lo": "20"}, Domain(20, 60)),
        ({"shape": "Lorentzian peak", "least": "-inf", "most": "none"}, Domain(-math.inf)),
    ],
)
def test_the_script_builds_the_same_experiment(page, answers, domain):
    screen = page(hi="60", t_label=NASTY, s_unit=NASTY, noise="known", sigma="0.1", **answers)
    experiment = started(screen)
    twin = scripted(screen)
    assert twin.domain == experiment.domain == domain
    assert twin.snapshot().labels.t_label == twin.snapshot().labels.s_unit == NASTY
    for each in (experiment, twin):
        each.extend([20, 30, 40, 50, 50], [1, 0.7, 0.2, 0.1, 0.2])
    assert twin.suggest() == experiment.suggest()
    assert "<img" not in screen.markup()


@pytest.mark.slow
def test_a_table_brings_its_labels_and_its_range(page):
    screen = page(source="table", t_unit="s")
    assert "the table" in screen.text("last")
    screen.upload("scan.csv", b"delay (ms),echo (V)\n100,0.9\n500,0.6\n1000,0.37\n2000,0.14\n")
    assert "converted from ms to s" in screen.text()
    experiment = started(screen)
    assert experiment.snapshot().labels == ("delay", "s", "echo", "V")
    assert list(experiment.t) == list(scripted(screen).t) == [0.1, 0.5, 1, 2]
    screen.press("New sample, same set-up")
    assert (len(screen.root.experiment.t), screen.root.experiment.suggest().t) == (0, 0.1)


@pytest.mark.slow
def test_a_visa_instrument_is_tested_used_and_found_again(page, checkout):
    library = f"{checkout / 'notebooks' / 'heater.yaml'}@sim"
    screen = page(shape="Straight line", lo="2", hi="8", source="visa", library=library)
    screen.answer(address="GPIB0::7::INSTR", set_command="HEAT:TIME", query="READ?")
    screen.press("Test")
    assert "needs a field" in screen.text("form")
    screen.answer(set_command="HEAT:TIME {t}")
    screen.press("Test")
    assert "It answers: s = 2 at t = 2" in screen.text("form")
    started(screen)
    screen.press("Accept", "All runs", "Resume", "Accept")
    experiment = screen.root.experiment
    assert list(experiment.s) == list(experiment.t) == [2, 5]
    assert scripted(screen).instrument(5) == 5


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["../../out", "/etc/x", "..", "a\\b", "NUL", "x\0y\n", "µ" * 300, NASTY, "Cu 5% #2"]
)
def test_a_name_neither_leaves_the_folder_nor_overwrites(page, folder, tmp_path, name):
    journals = []
    for spelling in (name, name.upper()):
        journals.append(started(page(hi="1", sample=spelling)).journal)
    assert {path.parent for path in journals} == {folder}
    assert len({path.name.casefold() for path in journals}) == 2
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.slow
def test_earlier_runs_are_resumed_or_viewed_and_get_only_their_own_readings(page, folder):
    screen = page(hi="60", sample="coffee 09", t_label="wait")
    started(screen)
    screen.enter("reading", "1")
    screen.press("New sample, same set-up")
    assert screen.text("title") == "coffee 10"
    screen.enter("reading", "2")
    screen.enter("reading", "3")
    screen.root.close()

    screen = page()
    assert re.search("coffee 10 .*2 readings.*coffee 09 .*1 reading", screen.text("runs"))
    before = (folder / "coffee 10.jsonl").read_bytes()
    screen.press("View")
    assert list(screen.root.experiment.s) == [2, 3]
    screen.press("All runs")
    [b for b in screen.part("runs").all(w.Button) if b.description == "Resume"][1].click()
    screen.enter("reading", "4")
    assert list(screen.root.experiment.s) == [1, 4]
    assert "wait =" in screen.text("suggestion")
    assert (folder / "coffee 10.jsonl").read_bytes() == before


@pytest.mark.slow
def test_a_journal_that_a_program_wrote_is_listed_and_a_damaged_one_explained(page, folder):
    folder.mkdir()
    (folder / "notes.jsonl").write_text("mine\n")
    own = SequentialExperiment(
        models.Porous(3), start=(0, 9), noise=0.1, t_unit="h", journal=folder / "rock.jsonl"
    )
    own.record(1, t=0)
    own.close()
    screen = page()
    assert "not a journal" in screen.text("runs")
    screen.press("Resume", "New sample, same set-up")
    new = screen.root.experiment
    assert (new.journal.stem, new.models[0].name, len(new.t)) == ("rock 2", "Porous(3)", 0)
    assert (folder / "notes.jsonl").read_text() == "mine\n"


SECOND_PAGE = """
import sys
from maxent_widgets.widgets.setup.app import Setup
page = Setup(sys.argv[1])
page._reopen(page._shelf.runs()[0], False)
page.experiment.record(7, t=1)
"""


@pytest.mark.slow
def test_a_page_lets_go_of_a_run_that_another_one_resumes(page, folder, checkout):
    screen = page(hi="60")
    started(screen).record(5, t=0)
    subprocess.run([sys.executable, "-c", SECOND_PAGE, folder], check=True, cwd=checkout)
    assert "Another page has opened sample 1" in screen.text()
    screen.press("Resume")
    assert list(screen.root.experiment.s) == [5, 7]


@pytest.mark.slow
def test_closing_frees_the_journal_and_every_widget(folder, page):
    before = set(open_widgets)
    screen = page(hi="1", formula="a*t", t_label="x")
    experiment = started(screen)
    screen.press("All runs", "Resume")
    screen.root.close()
    assert experiment.journal is None
    assert set(open_widgets) <= before


SCAN = b"delay (ms),echo (mV)\n4.1,900\n500,600\n1000,370\n2000,140\n"


@pytest.mark.slow
def test_the_next_sample_does_not_get_the_last_one_s_table(page):
    screen = page(source="table", sample="old")
    screen.upload("scan.csv", SCAN)
    started(screen)
    screen.press("All runs")
    screen.answer(sample="new")
    assert screen.part("start").root.disabled
    assert "Still needed: the table" in screen.text("last")
    screen.upload("other.csv", b"wait (s),echo (V)\n1,5\n2,4\n7,1\n")
    experiment = started(screen)
    assert (list(experiment.s), experiment.snapshot().state.settings.start) == ([5, 4, 1], (1, 7))


@pytest.mark.slow
def test_a_new_unit_converts_the_table_and_its_range_to_the_digit(page):
    screen = page(source="table")
    screen.upload("scan.csv", SCAN)
    fields = screen.root._form._fields
    for unit in ("m", "", "min", "mi", "", "s"):  # as it is typed
        screen.answer(t_unit=unit, s_unit="V")
    assert (fields["lo"].value, fields["hi"].value) == ("0.0041", "2")
    screen.answer(hi="3", t_unit="us")
    assert (fields["lo"].value, fields["hi"].value) == ("4100", "3e6")
    screen.answer(t_unit="s")
    experiment = started(screen)
    assert experiment.snapshot().state.settings.start == (0.0041, 3)
    assert experiment.to_csv().splitlines()[1].startswith("0.0041,0.9,")
    screen.press("New sample, same set-up")
    assert screen.root.experiment.suggest().t == 0.0041


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [
        b"S (mM),v (nM/s)\n0.02,10\n0.041,15\n0.1,20\n",
        b"S,v (nM/s)\n20 uM,10\n41 uM,15\n0.1 mM,20\n",
    ],
)
def test_molar_units_take_prefixes_in_boxes_and_in_tables(page, table):
    screen = page(shape="Michaelis–Menten", t_unit="µM", s_unit="µM/min", source="table")
    screen.answer(lo="20 uM", hi="0.1 mM", most="0.002 mol/L", from__K="500 nM", to__K="1 mM")
    screen.upload("rates.csv", table)
    experiment = started(screen)
    assert (list(experiment.t), list(experiment.s)) == ([20, 41, 100], [0.6, 0.9, 1.2])
    assert experiment.domain == Domain(20, 2000)
    assert experiment.priors[0]["K"].support() == pytest.approx((0.5, 1000))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("1,2,5,10", [1, 2, 5, 10]),
        ("0,5,10", [0, 5, 10]),
        ("0.5,1.5,20,", [0.5, 1.5, 20]),
        ("0,5; 1,5", [0.5, 1.5]),
        ("10 s, 30 s, 1 min", [10, 30, 60]),
        ("1,2,5 s", [1, 2, 5]),
        ("0,5,1,5", "semicolons"),
        ("0,05,10", "semicolons"),
        ("1,2,5, 10", "semicolons"),
        ("1, 2, 5 min", "all of these in min"),
    ],
)
def test_a_list_of_settings_is_read_or_explained(page, text, meaning):
    screen = page(hi="60", t_unit="s", values=text)
    if isinstance(meaning, str):
        assert meaning in screen.text("last")
    else:
        assert started(screen).domain == Domain(values=meaning)


@pytest.mark.slow
def test_a_formula_s_parameters_have_units_in_the_form_and_in_the_results(page):
    screen = page(hi="60", t_unit="s", s_unit="V", formula="A*exp(-t/tau) + slope*t")
    assert re.search(r"A \(V\).*tau \(s\).*slope \(V/s\)", screen.text("parameters"))
    screen.answer(from__tau="500 ms", to__tau="2 min", source="simulated", true__slope="0.01")
    experiment = started(screen)
    assert experiment.priors[0]["tau"].support() == pytest.approx((0.5, 120))
    experiment.run(12)
    assert re.search(r"tau [\d.]+ ± [\d.]+ s ", screen.text("estimates"))


def test_a_tables_limits_reach_the_run_and_its_script(page):
    screen = page(source="table")
    screen.upload("low.csv", b"t,s\n0,>0.9\n1,0.37\n2,0.14\n3,0.05\n4,<0.03\n")
    experiment = started(screen)
    experiment.record(Reading(below=0.03), t=3.9)
    twin = scripted(screen)
    assert twin.beyond.tolist() == experiment.beyond.tolist() == [1, 0, 0, 0, -1, -1]
    assert twin.s.tolist() == experiment.s.tolist()


@pytest.mark.slow
def test_the_script_gives_the_run_as_it_stands_and_goes_on_alike(page):
    screen = page(shape="Decay", hi="60", source="simulated", from__tau="1", to__tau="99")
    experiment = started(screen)
    experiment.run(8)
    experiment.undo()
    screen.press("All runs", "Resume")
    experiment = screen.root.experiment
    experiment.run(4)
    experiment.goal, experiment.drift, experiment.check_every = "tau", "zero", 7
    experiment.exclude(2)
    experiment.forbid(100, math.inf)
    twin = scripted(screen)
    assert (list(twin.t), list(twin.s)) == (list(experiment.t), list(experiment.s))
    assert (twin.goal, twin.drift, twin.check_every) == (("tau",), "zero", 7)
    assert "simulated" in twin.to_csv()
    assert twin.forbidden == ((100, math.inf),)
    tau = experiment.estimates["tau"]
    assert twin.estimates["tau"].value == pytest.approx(tau.value, abs=0.2 * tau.sd)
    assert twin.instrument(5) == experiment.instrument(5)


def test_a_resumed_simulation_does_not_repeat_its_noise(page):
    screen = page(hi="60", source="simulated")
    for _ in range(2):
        screen.press("Resume" if screen.root._shelf.runs() else "Start")
        screen.root.experiment.override(5)
        screen.root.experiment.measure()
        readings = set(screen.root.experiment.s)
        screen.press("All runs")
    assert len(readings) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "answers", [{}, {"formula": "A*exp(-t/tau)", "from__tau": "0.01", "to__tau": "100"}]
)
def test_the_script_keeps_a_remedy(page, answers):
    screen = page(hi="8", **answers)
    experiment, t = started(screen), np.geomspace(0.01, 8, 60)
    noise = np.random.default_rng(0).normal(0, 0.003, 60)
    experiment.extend(t, np.exp(-t / 2) + 0.5 * np.exp(-t / 0.1) + noise)
    experiment.apply(next(f for f in experiment.diagnostics if f.remedy == "Add a second term"))
    twin = scripted(screen)
    assert twin.best_model.name == experiment.best_model.name
    assert twin.estimates["tau2"].value == pytest.approx(0.1, rel=0.05)


def mended(screen, **answers):
    screen.press("Change set-up")
    (form,) = screen.root._mending.children
    form._fields.fill({key.replace("__", " "): text for key, text in answers.items()})
    screen.press("Apply")


@pytest.mark.slow
def test_limits_labels_and_the_name_are_mended_after_start(page, folder):
    screen = page(shape="Straight line", hi="60", sample="tpyo", t_unit="s", source="simulated")
    experiment = started(screen)
    experiment.run(3)
    readings = list(experiment.s)
    experiment.accept()
    mended(screen, sample="typo", most__0="2 min", t_label__0="wait", s_unit="V")
    assert "query that waited is dropped" in screen.text()
    mended(screen, sample="Typo")
    experiment.record(1, t=100)
    assert (screen.text("title"), screen.root._mending.children) == ("Typo (simulated)", ())
    assert {path.name for path in folder.glob("*.json*") if path.suffix != ".lock"} == {
        "Typo.jsonl",
        "Typo.setup.json",
    }
    assert scripted(screen).domain == Domain(0, 120)
    for step, expected in (("Resume", [*readings, 1]), ("New sample, same set-up", [])):
        screen.press(*["All runs"] * (step == "Resume"), step)
        now = screen.root.experiment
        assert (list(now.s), now.domain) == (expected, Domain(0, 120))
        assert now.snapshot().labels == ("wait", "s", "s", "V")
        assert now.instrument is not None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answers", "cause"),
    [({"most__0": "70"}, "every reading"), ({"sample": "FIRST"}, "Another run is called")],
)
def test_a_change_that_is_refused_says_why_and_changes_nothing(page, answers, cause):
    started(page(hi="1", sample="first"))
    screen = page(hi="60")
    experiment = started(screen)
    experiment.record(1, t=80)
    mended(screen, s_label="echo", **answers)
    assert cause in screen.text("mending")
    assert len(experiment.history) == 1


@pytest.mark.slow
def test_a_run_with_two_settings_is_mended_too(page, folder):
    folder.mkdir()
    plane = models.Formula("a*x + b*y", settings=("x", "y"))
    domain = {"x": Domain(0, 1), "y": Domain(values=[1, 2])}
    SequentialExperiment(plane, domain=domain, journal=folder / "plane.jsonl").close()
    screen = page()
    screen.press("Resume")
    mended(screen, values__1="1,2,3", t_unit__1="K")
    assert screen.root.experiment.domain == domain | {"y": Domain(values=[1, 2, 3])}
    assert screen.root.experiment.snapshot().labels.t_unit == {"x": "", "y": "K"}


def test_a_forward_domain_and_a_budget_outlast_mending_and_reach_the_script(page):
    screen = page(hi="60")
    experiment = started(screen)
    experiment.domain, experiment.budget = Domain(0, 100, forward=True, gap=2), 8
    mended(screen, most__0="200")
    for one in (screen.root.experiment, scripted(screen)):
        assert (one.domain, one.budget) == (Domain(0, 200, forward=True, gap=2), 8)


def test_enter_starts_nothing_and_a_start_that_fails_says_why(page, folder):
    folder.write_text("in the way")
    screen = page(hi="60")
    screen.enter(screen.root._form._fields["hi"])
    assert "not started" not in screen.text()
    screen.press("Start")
    screen.root._form._check()  # as follows the last keystroke
    assert f"not started. No run can be saved in {folder}" in screen.text("last")
    folder.unlink()
    started(screen)
    screen.enter(screen.labelled("Next run"), "second")
    assert screen.text("title") == "sample 1"


@pytest.mark.slow
def test_a_new_page_gets_the_answers_that_the_tab_has_kept(page):
    answers = {"formula": "a*exp(-k*w)", "setting": "w", "hi": "9", "from__k": "1", "to__k": "5"}
    first, second, third = page(**answers, sample=NASTY), page(), page(hi="7")
    sheet = first.root._form.memory._sheet.value
    for screen in (second, third):
        kept = html.unescape(re.search('data-answers="([^"]*)"', sheet)[1])
        screen.root._form.memory.box.children[0].value = kept
    assert second.root._form._fields.answers() == first.root._form._fields.answers()
    assert third.root._form._fields["hi"].value == "7"


VISA = {"shape": "Straight line", "hi": "8", "source": "visa", "library": "@py"}
VISA |= {"set_command": "DEL {t}", "query": "READ?"}


@pytest.fixture
def serial(tmp_path):
    serial_meter = pytest.importorskip("serial_meter", reason="needs pseudo-terminals")
    with closing(serial_meter.SerialMeter(tmp_path / "port")) as simulated:
        yield simulated


def test_a_serial_meter_is_set_up_in_the_form_and_survives_being_unplugged(page, serial):
    screen = page(**VISA, address=serial.address, timeout="100 ms")
    screen.press("Test")
    assert "timed out" in screen.text("form")
    screen.answer(baud_rate="19200", line_end="CR", reply_end="CR LF", timeout="2")
    screen.answer(stop_bits="20", on_open="SYST:REM")
    screen.choose("field of the reply", "the second")
    screen.press("Test")
    assert "It answers: s = 100 at t = 0" in screen.text("form")
    experiment = started(screen)
    screen.press("Accept")
    assert serial.stop_bits == 2
    serial.close()
    screen.press("Accept")
    assert "No reading was recorded" in screen.text("message")
    serial.plug_in()
    screen.press("Accept")
    assert len(experiment.t) == 2
    assert list(experiment.s) == list(100 + 3 * experiment.t)
    assert serial.heard.count("SYST:REM") == 3  # for the test, at Start and after the drop
    assert scripted(screen).instrument(5) == 115


def test_parity_reaches_the_serial_port(page):
    """A pseudo-terminal has no parity, so this is pyserial's own loop."""
    screen = page(**VISA, address="ASRLloop://::INSTR")
    screen.choose("parity", "even")
    screen.choose("data bits", "7")
    resource = started(screen).instrument._resource
    port = resource.visalib.sessions[resource.session].interface
    assert (port.parity, port.bytesize) == ("E", 7)


@pytest.mark.slow
def test_an_address_that_cannot_be_opened_stops_start_and_can_be_mended_later(page, tmp_path):
    gone = f"ASRL{tmp_path}/gone::INSTR"
    screen = page(**VISA, address=gone)
    screen.press("Start")
    assert f"not started. {gone} could not be opened" in screen.text("last")
    with meter() as first, meter() as second:
        screen.answer(address=first.address, baud_rate="19200")
        started(screen)
        screen.press("Accept")
        mended(screen, address=gone)
        assert "could not be opened" in screen.text("mending")
        screen.press("Cancel")
        mended(screen, address=second.address)
        screen.press("Accept", "All runs", "Resume", "Accept")
        assert (first.heard.count("READ?"), second.heard.count("READ?")) == (1, 2)


@pytest.mark.slow
@pytest.mark.parametrize("formula", ["0.01*sqrt(1 + s^2)", "sigma*sqrt(s + t)"])
def test_the_noise_can_be_a_formula(page, formula):
    screen = page(hi="5", noise="formula", source="simulated")
    assert "the formula for the noise" in screen.text("last")
    screen.answer(noise__formula="0.01/sqrt(dwell)")
    assert "unknown name 'dwell'" in screen.text()
    screen.answer(noise__formula=formula)
    experiment = started(screen)
    experiment.run(6)
    assert experiment.noise == scripted(screen).noise == formula
    assert experiment.instrument.sigma.endswith(formula.removeprefix("sigma"))

"""The form and what its runs export, in one Voilà server."""

import io
import re
import shutil
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from harness import App, voila_server
from playwright.sync_api import expect

from maxent_widgets import Domain, SequentialExperiment, models

T = np.geomspace(0.005, 20, 80)
TWO_TERMS = np.exp(-T / 0.2) + 0.1 * np.exp(-T / 4) + np.random.default_rng(0).normal(0, 0.002, 80)


@pytest.fixture(scope="module")
def voila(checkout, tmp_path_factory):
    folder = tmp_path_factory.mktemp("form")
    with voila_server(shutil.copy(checkout / "notebooks" / "bench_app.ipynb", folder)) as server:
        yield server


@pytest.fixture
def app(browser, voila):
    with closing(App(browser, voila, 1366, 900)) as window:
        window.open()
        yield window


def box(app, name):
    return app.part(name).locator("input").filter(visible=True)


def labelled(app, label):
    return app.page.get_by_label(label, exact=True).filter(visible=True)


def upload(app, content):
    with app.page.expect_file_chooser() as chooser:
        app.page.get_by_role("button", name="Upload").click()
    chooser.value.set_files({"name": "scan.csv", "mimeType": "text/csv", "buffer": content})


def start(app, name):
    box(app, "sample").fill(name)
    app.part("start").click()
    expect(app.part("title")).to_contain_text(name)


def saved(app, control):
    with app.page.expect_download() as download:
        control.click()
    return download.value.suggested_filename, download.value.path().read_text("utf-8-sig")


def stored(app, name):
    journal = app.server.folder / "journals" / f"{name}.jsonl"
    return SequentialExperiment.load(journal, read_only=True)


def test_a_simulated_run_from_a_reloaded_form_to_its_files_and_its_script(app):
    page = app.page
    box(app, "formula").fill("Vmax*S/(K + S)")
    labelled(app, "whose setting is").select_option(label="S")
    labelled(app, "readings are").select_option("simulated")
    box(app, "t-label").click()
    page.keyboard.type("glucose\nµM\nrate\nµM/min\n\n0.1 mM\n")
    line = app.part("parameter").filter(has_text="K (µM)")
    expect(app.part("parameters")).to_contain_text("Vmax (µM/min)")
    line.get_by_label("from", exact=True).click()
    page.keyboard.type("500 nM\n0.2 mM\n20 uM\n")
    labelled(app, "or only").fill("1,2,5,10,50,100")
    expect(app.part("start")).to_be_enabled()
    box(app, "sample").fill("enzyme")
    page.keyboard.press("Enter")
    expect(app.part("start")).to_be_focused()
    page.wait_for_function("Object.values(sessionStorage).join().includes('enzyme')")
    assert not list(app.server.folder.glob("journals/enzyme*"))

    page.reload()
    expect(line.get_by_label("simulated as")).to_have_value("20 uM")
    expect(box(app, "sample")).to_have_value("enzyme")
    app.part("start").click()
    labelled(app, "steps").fill("10")
    page.keyboard.press("Enter")
    app.expect_count(10)
    expect(app.part("estimates")).to_contain_text(re.compile(r"K\s+[12]\d.* µM"))
    app.page.get_by_role("button", name="More").click()
    labelled(app, "Goal").select_option(label="K")
    labelled(app, "Drift").select_option(label="of the zero")
    expect(app.part("estimates")).to_contain_text("drift_zero")
    app.button("Show as Python").click()
    expect(app.part("code")).to_contain_text("drift='zero'")
    names = {}
    exec(app.part("code").inner_text().replace("Dashboard(experiment)", ""), names)
    run, twin = stored(app, "enzyme"), names["experiment"]
    assert (list(twin.t), list(twin.s), twin.goal) == (list(run.t), list(run.s), ("K",))
    assert run.domain == Domain(values=[1, 2, 5, 10, 50, 100])

    app.tab("Files")
    _, table = saved(app, page.get_by_role("link", name="Measurements (CSV)"))
    assert pd.read_csv(io.StringIO(table))["simulated"].all()
    assert "enzyme · simulated readings" in saved(app, app.button("SVG"))[1]
    assert "<h1>enzyme (simulated)" in saved(app, app.button("Report (HTML)"))[1]
    app.tab("Batch")
    app.button("Plan list").click()
    assert saved(app, page.get_by_role("link", name="settings (CSV)"))[0] == "enzyme-queries.csv"


def test_a_table_is_converted_serves_one_sample_and_keeps_its_target(app):
    page = app.page
    labelled(app, "readings are").select_option("in a table to upload")
    rows = "".join(f"{1000 * t:.1f},{s:.4f}\n" for t, s in zip(T, TWO_TERMS, strict=True))
    upload(app, f"delay (ms),echo (V)\n4.1,1.079\n{rows}".encode())
    expect(box(app, "range").first).to_have_value("4.1")
    box(app, "t-unit").fill("s")
    expect(box(app, "range").first).to_have_value("0.0041")
    expect(box(app, "range").last).to_have_value("20")
    start(app, "rock")
    app.expect_count(81)
    assert stored(app, "rock").to_csv().splitlines()[1].startswith("0.0041,")

    page.get_by_role("button", name="More").click()
    labelled(app, "when").select_option(label="tau")
    labelled(app, "is known to (%)").fill("0.1")
    page.keyboard.press("Tab")
    expect(app.part("progress")).to_contain_text("tau to 0.1%")
    app.button("Add a second term").click()
    expect(app.part("progress")).to_contain_text("tau is now called tau2 · tau2 to 0.1%")
    app.button("Show as Python").click()
    expect(app.part("code")).to_contain_text("models.Exponential(n=2")

    rivals = [models.Exponential(), models.Exponential(2)]
    journal = app.server.folder / "journals" / "rivals.jsonl"
    SequentialExperiment.from_data(rivals, T, TWO_TERMS, journal=journal).close()
    app.button("All runs").click()
    box(app, "sample").fill("another rock")
    expect(app.part("last")).to_contain_text("Still needed: the table")
    expect(app.part("start")).to_be_disabled()
    app.part("run").filter(has_text="rivals").get_by_role("button", name="Resume").click()
    page.get_by_role("button", name="More").click()
    labelled(app, "when").select_option(label="tau2")
    labelled(app, "is known to (%)").fill("0.1")
    page.keyboard.press("Tab")
    expect(app.part("progress")).to_contain_text("tau2 to 0.1%: about")


def test_a_serial_meter_comes_back_and_its_run_is_mended(app, tmp_path):
    page, serial_meter = app.page, pytest.importorskip("serial_meter")
    page.get_by_role("button", name="Straight line").click()
    box(app, "range").last.fill("8")
    labelled(app, "readings are").select_option("from a VISA address")
    with closing(serial_meter.SerialMeter(tmp_path / "port")) as meter:
        typed = {"Address": meter.address, "VISA library": "@py", "Serial line: baud rate": "19200"}
        for label, text in (typed | {"Set with": "DEL {t}", "read with": "READ?"}).items():
            labelled(app, label).fill(text)
        chosen = {
            "Commands end in": "CR",
            "replies in": "CR LF",
            "field of the reply": "the second",
        }
        for label, text in chosen.items():
            labelled(app, label).select_option(label=text)
        meter.close()
        expect(app.part("start")).to_be_enabled()
        labelled(app, "timeout (s)").press_sequentially("20")
        app.part("start").click()
        expect(app.part("last")).to_contain_text("could not be opened")
        app.settle()  # the check that follows the typing must leave it there
        expect(app.part("last")).to_contain_text("The run was not started")
        meter.plug_in()
        start(app, "tpyo")
        app.button("Accept").click()
        app.expect_count(1)
        meter.close()
        app.button("Accept").click()
        expect(app.part("message")).to_contain_text("No reading was recorded")
        meter.plug_in()
        app.settle()
        app.button("Accept").click()
        app.expect_count(2)

        app.button("Change set-up").click()
        app.part("mending").get_by_label("name").first.fill("diode")
        page.keyboard.type("\nbias\nV\n\n12\n")
        app.button("Apply").click()
        expect(app.part("title")).to_have_text("diode")
        expect(app.part("suggestion")).to_contain_text("Next: bias = 8 V")
        box(app, "override").fill("11")
        app.button("Override").click()
        app.expect_count(3)
        page.reload()
        expect(app.part("title")).to_have_text("diode")
    run = stored(app, "diode")
    assert (run.t[-1], list(run.s)) == (11, list(100 + 3 * run.t))
    assert not (app.server.folder / "journals" / "tpyo.jsonl").exists()

"""From the first screen to a saved figure with no code, in Voilà and in JupyterLab."""

import math
import re
import shutil

from harness import App, voila_server
from playwright.sync_api import expect

from maxent_widgets import SequentialExperiment

# Voilà's page asks a public server for its icons, and its request to end the kernel is refused.
VOILAS_OWN = ("fontawesome", "/voila/api/shutdown/")
TAU = 22


def box(window, name):
    return window.part(name).locator("input")


def saved_figure(window, kind):
    window.tab("Files")
    with window.page.expect_download() as download:
        window.button(kind).click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def type_a_decay(window):
    """Returns the settings that the headline showed."""
    expect(window.part("start")).to_be_disabled()
    expect(window.part("start")).to_be_in_viewport()
    expect(window.part("preview").locator(".curve .line")).to_be_visible()
    for name, text in {"t-label": "wait", "t-unit": "s", "s-label": "<b>charge $"}.items():
        box(window, name).fill(text)
    box(window, "range").last.press_sequentially("1 min")
    window.part("start").click()
    window.expect_count(0)
    expect(window.part("offer").get_by_role("button", name="Upload")).to_be_in_viewport()
    expect(window.button("Run")).to_have_count(0)
    shown = []
    for count in range(1, 6):
        shown.append(float(re.search(r"wait = (\S+) s", window.part("suggestion").inner_text())[1]))
        window.page.keyboard.type(f"{5 * math.exp(-shown[-1] / TAU) + 0.02 * (-1) ** count:.2f}\n")
        window.expect_count(count)
    expect(window.part("estimates")).to_contain_text("<b>charge $ = A·exp(−rate·t)")
    name, content = saved_figure(window, "PNG")
    assert name.startswith("sample") and content.startswith(b"\x89PNG")
    return shown


def simulate_a_formula(window):
    page = window.page
    window.button("All runs").click()
    box(window, "formula").fill("top/(1 + (K/t)^2")
    expect(window.part("form")).to_contain_text("of the formula")
    box(window, "formula").press_sequentially(")")
    expect(window.part("last")).to_contain_text("Still needed: a range for K")
    expect(window.part("preview")).to_contain_text("= top/(1 + (K/t)^2)")
    page.get_by_label("readings are").select_option("simulated")
    line = window.part("parameter").filter(has=page.get_by_text("K (s)"), visible=True)
    for label, text in {"from": "1", "to": "100", "simulated as": "17"}.items():
        line.get_by_label(label, exact=True).fill(text)
    box(window, "sample").fill("enzyme")
    expect(window.part("start")).to_be_enabled()
    page.keyboard.type("\n\n")  # on to Start, and that
    expect(window.part("title")).to_have_text("enzyme (simulated)")
    page.get_by_label("steps", exact=True).fill("12")
    page.keyboard.press("Enter")
    window.expect_count(12)
    expect(window.part("estimates")).to_contain_text(re.compile(r"K\s+1[4-9]"))
    assert saved_figure(window, "PDF")[1].startswith(b"%PDF")


def choose_run(window, name, how):
    window.part("run").filter(has_text=name).get_by_role("button", name=how).click()
    expect(window.part("title")).to_contain_text(name)


def stored(folder, name):
    return SequentialExperiment.load(folder / "journals" / f"{name}.jsonl", read_only=True)


def test_the_app_keeps_its_runs_apart_through_a_reload(browser, checkout, tmp_path):
    notebook = shutil.copy(checkout / "notebooks" / "bench_app.ipynb", tmp_path)
    with voila_server(notebook) as server:
        app = App(browser, server, 1366, 768)
        app.open()
        shown = type_a_decay(app)
        app.button("New sample, same set-up").click()
        expect(app.part("title")).to_have_text("sample 2")
        app.expect_count(0)
        simulate_a_formula(app)
        app.button("All runs").click()
        choose_run(app, "sample 1", "Resume")
        app.page.wait_for_url(re.compile("run=sample"))
        app.page.reload()
        expect(app.part("title")).to_have_text("sample 1")
        app.expect_count(5)

        viewer = App(browser, server)
        viewer.open()
        choose_run(viewer, "sample 1", "View")
        viewer.expect_count(5)
        box(app, "override").fill("23")
        box(app, "reading").fill("1,76")
        app.page.keyboard.press("Enter")
        viewer.expect_count(6)
        expect(viewer.button("Accept")).to_have_count(0)
        errors = app.errors + viewer.errors
        app.close()
        viewer.close()
    first = stored(tmp_path, "sample 1")
    assert (list(first.t), first.s[-1]) == ([*shown, 23], 1.76)
    assert len(stored(tmp_path, "sample 2").t) == 0
    assert [error for error in errors if not any(own in error for own in VOILAS_OWN)] == []


def test_the_form_works_in_a_notebook_and_a_new_kernel_resumes(lab):
    lab.open_cells("from maxent_widgets import Setup\nsetup = Setup()\nsetup")
    assert lab.evaluate("setup.experiment is None")
    shown = type_a_decay(lab)
    assert lab.evaluate("setup.experiment.t") == shown
    simulate_a_formula(lab)
    lab.restart()
    lab.run_all()
    choose_run(lab, "enzyme", "Resume")
    lab.button("Accept").click()
    lab.expect_count(13)

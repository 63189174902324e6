"""A simulated cup of tea in the app, from the form to the figure, following only the headline."""

import math
import re
import time
from contextlib import closing

import nbformat
import pytest
from harness import App, voila_server
from playwright.sync_api import expect

# The kernel's clock is put forward by the minutes in a file, so that nobody waits.
FAST_CLOCK = """
import pathlib, time, types
from maxent_widgets.experiment import clock

skipped = lambda: 60 * float(pathlib.Path("skipped").read_text())
clock.time = types.SimpleNamespace(time=lambda: time.time() + skipped(), sleep=time.sleep)
"""
CROSSING = 35 * math.log(70 / 19)


def tea(minutes):
    return 21 + 70 * math.exp(-minutes / 35)


@pytest.fixture
def app(browser, checkout, tmp_path):
    notebook = nbformat.read(checkout / "notebooks" / "bench_app.ipynb", as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(FAST_CLOCK))
    nbformat.write(notebook, tmp_path / "app.ipynb")
    skip(tmp_path, 0)
    with (
        voila_server(tmp_path / "app.ipynb") as server,
        closing(App(browser, server, 1366, 768)) as window,
    ):
        window.open()
        yield window


def skip(folder, minutes):
    (folder / "next").write_text(str(minutes))
    (folder / "next").replace(folder / "skipped")


def fill_in(app):
    page = app.page
    page.get_by_role("button", name="Decay to a level").click()
    page.get_by_label("time only goes forward").check()
    expect(app.part("gap")).to_be_visible()
    app.part("t-label").locator("input").click()
    page.keyboard.type("time\nmin\ntemperature\n°C\n\n3 h\n2\n8")
    page.get_by_label("I want to know").select_option(label="when it crosses a level")
    page.get_by_label("of (°C)").fill("40")
    expect(app.part("outlook")).to_contain_text(
        "give a rough range for tau, A, offset and the size"
    )
    app.part("parameter").filter(has_text="tau").get_by_label("from").click()
    page.keyboard.type("10\n100\n55\n80\n15\n28")
    page.get_by_label("is", exact=True).select_option(label="of known size")
    page.get_by_label("±").fill("0,5")
    app.part("sample").locator("input").fill("tea")


def printed(app):
    """The cells of the page that the button prints."""
    paper = app.part("printing").locator("iframe")
    expect(paper.content_frame.locator("h3")).to_have_text("Plan for tea")
    paper.evaluate("frame => { frame.contentWindow.print = () => frame.title = 'printed' }")
    app.page.get_by_role("button", name="Print the plan").click()
    expect(paper).to_have_attribute("title", "printed")
    return [
        row.locator("th, td").all_text_contents() for row in paper.content_frame.locator("tr").all()
    ]


def test_eight_samples_of_a_cup_of_tea(app, tmp_path):
    page, headline = app.page, app.part("suggestion")
    fill_in(app)
    expect(app.part("outlook")).to_contain_text("when it crosses 40 °C to ± ")
    header, *rows = printed(app)
    assert header == ["No.", "time (min)", "temperature (°C)", "Remarks"]
    assert [row[2] for row in rows] == [""] * 8
    outlook = app.part("outlook").text_content()
    page.reload()
    expect(app.part("outlook")).to_have_text(outlook)
    app.part("start").click()

    expect(headline).to_contain_text("Start the clock")
    expect(app.part("plan")).to_contain_text(re.search("= (.*? min)", outlook)[1])
    app.button("Start the clock").click()
    watch = app.part("countdown").locator("[data-zero]")
    zero = float(watch.get_attribute("data-zero"))
    for count in range(8):
        app.expect_count(count)
        app.settle()
        if count == 2:
            expect(page.get_by_text("What the data say of each parameter")).to_have_count(0)
            header, *rows = printed(app)
            assert (header[2], [row[0] for row in rows]) == ("Due", list("345678"))
        due = float(re.search(r"time = ([\d.]+) min", headline.inner_text())[1])
        passed = (time.time() - zero) / 60
        skip(tmp_path, max(due - passed, 0))
        minutes = max(due, passed)
        app.part("reading").locator("input").first.press_sequentially(f"{tea(minutes):.1f}\n")
    expect(headline).to_contain_text("The Files tab has the figure")
    expect(app.part("goal")).to_contain_text("when temperature crosses 40 °C")
    expect(app.part("undo")).to_have_attribute("title", re.compile(r"reading 7: [\d.]+ °C"))
    app.settle()
    found = re.match(r"\D*40\D*([\d.]+) ± ([\d.]+) min", app.part("goal").inner_text().strip())
    assert abs(float(found[1]) - CROSSING) < 2 * float(found[2]) < 3

    with page.expect_download() as download:
        app.tab("Files").get_by_role("button", name="PNG").click()
    assert download.value.suggested_filename == "tea-data.png"
    assert download.value.path().read_bytes().startswith(b"\x89PNG")

"""Three samples in the app, from the form to the series' figure, with a typist who never waits."""

import math
import shutil
from contextlib import closing

from harness import App, voila_server
from playwright.sync_api import expect

from maxent_widgets import SampleSeries

NAME = "<b>a/b</b>"
# Holds back what the page sends, as a busy kernel would, until `resume()` is called.
PAUSE = """() => {
    const send = WebSocket.prototype.send, held = [];
    WebSocket.prototype.send = function (data) { held.push([this, data]); };
    window.resume = () => {
        WebSocket.prototype.send = send;
        for (const [socket, data] of held) socket.send(data);
    };
}"""


def box(app, name):
    return app.part(name).locator("input")


def measure(app, tau, count=0):
    """Returns the readings, of which the last is only just typed."""
    readings = []
    for k, t in enumerate((0, 5, 10, 20, 40)):
        app.expect_count(count + k)
        readings.append(round(5 * math.exp(-t / tau) + 0.01 * (-1) ** k, 2))
        box(app, "override").fill(str(t))
        box(app, "reading").fill(str(readings[-1]))
        app.page.keyboard.press("Enter")
    return readings


def test_three_samples_get_their_own_readings_and_one_figure(browser, checkout, tmp_path):
    notebook = shutil.copy(checkout / "notebooks" / "bench_app.ipynb", tmp_path)
    with voila_server(notebook) as server, closing(App(browser, server, 1366, 768)) as app:
        page, typed = app.open(), {}
        box(app, "t-unit").fill("s")
        box(app, "range").last.fill("60")
        app.part("start").click()
        box(app, "conditions").fill("10 °C")
        page.keyboard.press("Enter")
        expect(app.part("series-name")).to_contain_text("1 sample")
        page.get_by_label("Next run").fill(NAME)
        box(app, "next-conditions").fill("25")
        typed["sample 1"] = measure(app, 40)

        page.evaluate(PAUSE)
        app.button("New sample, same set-up").click()
        page.keyboard.type("5.02\n")
        page.evaluate("resume()")
        expect(app.part("title")).to_have_text(NAME)
        expect(app.part("waiting")).to_contain_text("before this sample was on screen")
        expect(box(app, "reading")).to_have_value("5.02")
        app.expect_count(0)
        box(app, "reading").press("Enter")
        typed[NAME] = [5.02, *measure(app, 17, 1)]

        page.get_by_label("Next run").fill("hot")
        page.keyboard.type("\n40\n\n")
        expect(app.part("title")).to_have_text("hot")
        typed["hot"] = measure(app, 7.8)
        app.button("sample 1").click()
        expect(app.part("title")).to_have_text("sample 1")

        page.get_by_role("button", name="Table and plot").click()
        page.get_by_label("Law", exact=True).select_option("Arrhenius")
        expect(app.part("joint")).to_contain_text("kJ/mol")
        expect(app.part("overview")).to_contain_text("95% band")
        with page.expect_download() as download:
            app.part("series-files").get_by_role("button", name="SVG").click()
        assert b"<svg" in download.value.path().read_bytes()
    series = SampleSeries.load(tmp_path / "journals" / "series 1", read_only=True)
    assert {name: list(series[name].s) for name in series.names} == typed
    assert list(series.table()["T"]) == [10, 25, 40]
    assert abs(series.estimates["Ea"].value - 40.2) < 3

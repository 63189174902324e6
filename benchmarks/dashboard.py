"""Time from a click on Accept to redrawn plots, in real JupyterLab, and the count of widgets.

    python benchmarks/dashboard.py

The clock is the browser's. It starts at the click and stops at the first frame that is painted
after the last change to the dashboard, apart from the remarks under the estimates, which wait for a
pause. Needs the test tools and Chromium.
"""

import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))

from harness import Lab, chromium, lab_server

CLICKS = 30
CELL = """
from ipywidgets.widgets.widget import _instances as widgets
from maxent_widgets import Dashboard, SequentialExperiment, Simulator, models

model = models.Exponential()
sample = Simulator(model, {"A": 1, "rate": 1}, sigma=0.1, seed=1)
experiment = SequentialExperiment(model, start=(0, 2), instrument=sample, seed=1)
dashboard = Dashboard(experiment)
dashboard
"""
STOPWATCH = """count => { window.elapsed = new Promise(resolve => {
    const root = document.querySelector(".maxent-dashboard");
    const shown = () => root.querySelector(".maxent-count").textContent.replaceAll(",", "");
    const counted = () => parseInt(shown()) === count;
    let start, painted, quiet;
    root.addEventListener("click", event => { start ??= event.timeStamp; }, true);
    const observer = new MutationObserver(changes => {
        if (changes.every(change => change.target.closest(".maxent-remarks"))) return;
        requestAnimationFrame(() => setTimeout(() => { painted = performance.now(); }));
        clearTimeout(quiet);
        quiet = setTimeout(() => {
            if (counted()) { observer.disconnect(); resolve(painted - start); }
        }, 500);
    });
    observer.observe(root, {subtree: true, childList: true, attributes: true});
}) }"""


def timed_click(lab, count):
    lab.page.evaluate(STOPWATCH, count)
    lab.page.mouse.down()
    lab.page.mouse.up()
    return lab.page.evaluate("elapsed")


def first_click(lab):
    """On an empty dashboard, which has no fit to work out or to draw."""
    lab.settle()
    lab.button("Accept").hover()
    elapsed = timed_click(lab, 1)
    lab.execute("experiment.undo()")
    lab.expect_count(0)
    return elapsed


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium() as browser,
        lab_server(folder) as server,
    ):
        lab = Lab(browser, server, height=1400)  # tall enough to show all five plots
        lab.open_cells(CELL)
        lab.expect_count(0)
        print("Widgets of a fresh dashboard:", lab.evaluate("len(widgets)"))
        empty = statistics.median(first_click(lab) for _ in range(CLICKS // 2))
        print(f"A click on an empty dashboard: {empty:.0f} ms")
        print("| From N | Median (ms) | 90th percentile (ms) | Widgets |\n|---|---|---|---|")
        for first in (10, 100, 1000):
            lab.execute(f"experiment.run({first} - len(experiment.t))")
            lab.expect_count(first)
            lab.settle()
            lab.button("Accept").hover()
            times = [timed_click(lab, first + k + 1) for k in range(CLICKS)]
            median, slow = statistics.median(times), statistics.quantiles(times, n=10)[-1]
            print(f"| {first:,} | {median:.0f} | {slow:.0f} | {lab.evaluate('len(widgets)')} |")
        print("Widgets after close():", lab.execute("dashboard.close()", "len(widgets)"))
        lab.close()
        assert lab.errors == [], lab.errors


if __name__ == "__main__":
    main()

"""What is typed is stored as it was meant, or stays on screen with the reason. In JupyterLab."""

import re

import pytest
from harness import KERNEL, Lab, Relay
from playwright.sync_api import expect

NOTEBOOK = """
import ipywidgets, time
from maxent_widgets import Dashboard, Domain, SequentialExperiment, Simulator, models

def fresh(count=0, model=models.Exponential(), truth={"A": 5, "rate": 0.05}, **options):
    global experiment, sample
    sample = Simulator(model, truth, sigma=0.02, seed=1)
    experiment = SequentialExperiment(model, seed=1, **{"start": (0, 60), **options})
    for _ in range(count):
        t = experiment.accept().t
        experiment.record(round(sample(**t) if isinstance(t, dict) else sample(t), 3))
    for old in place.children:
        old.close()
    place.children = [Dashboard(experiment).add_class(f"run-{id(experiment)}")]

place = ipywidgets.VBox()
place
"""
PLANE = """models.Formula("a*x + b*y", settings=("x", "y")), {"a": 1, "b": 2},
    start={"x": (0, 1), "y": (0, 1)}, domain={"x": Domain(0, 1), "y": Domain(0, 1)}"""


@pytest.fixture(scope="module")
def relay(server):
    between = Relay(server)
    yield between
    between.close()


@pytest.fixture(scope="module")
def lab(browser, relay):
    window = Lab(browser, relay.server, height=1500)
    window.open_cells(NOTEBOOK)
    yield window
    window.close()


def fresh(lab, count=0, options=""):
    name = lab.execute(f"fresh({count}, {options})", "id(experiment)")
    expect(lab.page.locator(f".run-{name} .maxent-suggestion")).to_contain_text("=")
    lab.expect_count(count)
    return lab.page.keyboard


def box(lab, name):
    return lab.part(name).locator("input")


def retype(entry, text):
    """With real keys: after `fill`, Firefox reports no change."""
    entry.press("ControlOrMeta+a")
    entry.press("Backspace")
    entry.press_sequentially(text)


def stored(lab, first=0):
    return lab.evaluate(f"list(zip(experiment.t, experiment.s))[{first}:]")


def headline(lab):
    expect(lab.part("suggestion").locator("b")).to_contain_text("t =")
    return float(re.search(r"t = (\S+)", lab.part("suggestion").inner_text())[1])


def test_keys_after_a_click_on_a_plot_are_a_reading_at_the_clicked_setting(lab):
    keys = fresh(lab, 6)
    lab.settle()
    for count, plot, text in ((7, "data", "100"), (8, "gain", "0.35")):
        lab.page.mouse.click(*lab.spot(plot, 0.55, 0.9))
        expect(box(lab, "override")).not_to_have_value("")
        chosen = float(box(lab, "override").input_value())
        keys.type(f"x{text}\n")  # "x" would cut the cell
        lab.expect_count(count)
        assert stored(lab)[-1] == [chosen, float(text)]
        lab.button("Undo").click()
        lab.execute("experiment.record(5 / 2.718, t=20)" if count == 7 else "")
        lab.settle()

    # The reading is typed before the kernel has heard of the click.
    suggested = headline(lab)
    lab.execute("import asyncio; asyncio.get_running_loop().call_later(0.05, time.sleep, 1.5)")
    lab.page.mouse.click(*lab.spot("data", 0.8, 0.9))
    keys.type("0.2\n")
    lab.expect_count(8)
    t, s = stored(lab)[-1]
    assert (t != suggested, s) == (True, 0.2)

    lab.settle()
    for click in (lambda: lab.tab("Log"), lab.part("estimates").click):
        count = len(stored(lab))
        click()
        keys.type("1.00\n")
        lab.expect_count(count + 1)


def test_a_click_on_a_map_then_accept_and_the_reading(lab):
    keys = fresh(lab, 8, PLANE)
    lab.settle()
    lab.page.mouse.click(*lab.spot("fit-map", 0.37, 0.41))
    expect(box(lab, "override").last).not_to_have_value("")
    chosen = [float(one.input_value()) for one in box(lab, "override").all()]
    lab.button("Accept").click()
    expect(lab.part("suggestion")).to_contain_text("In place of")
    keys.type("1.2\n")
    lab.expect_count(9)
    assert lab.evaluate("[experiment.t[name][-1] for name in 'xy']") == chosen

    lab.set_theme("Dark")
    fills = (
        lab.part("fit-map")
        .locator(".dot")
        .evaluate_all("dots => dots.map(dot => getComputedStyle(dot).fill)")
    )
    lab.set_theme("Light")
    assert fills.count("rgb(0, 0, 0)") == 9


def test_a_typed_setting_is_used_by_accept_and_leaves_its_box_on_override(lab):
    keys = fresh(lab)
    retype(box(lab, "override"), "23")
    lab.button("Accept").click()
    expect(lab.part("suggestion")).to_contain_text("Measure at t = 23")
    keys.type("1.6\n")
    lab.expect_count(1)
    box(lab, "override").focus()
    keys.type("31\n")
    expect(lab.part("suggestion")).to_contain_text("Measure at t = 31")
    expect(box(lab, "override")).to_have_value("")
    keys.type("1.1\n")
    lab.expect_count(2)
    lab.execute("experiment.instrument = lambda t: 0.7")
    expect(lab.button("Run")).to_be_visible()
    box(lab, "override").focus()
    keys.type("40\n")
    lab.expect_count(3)
    expect(box(lab, "override")).to_have_value("")
    assert stored(lab) == [[23, 1.6], [31, 1.1], [40, 0.7]]


@pytest.mark.parametrize("pause", [0, 400])
def test_typing_stops_at_a_refused_reading_and_what_follows_waits(lab, pause):
    keys, reading, first = fresh(lab), box(lab, "reading"), headline(lab)
    reading.focus()
    keys.type("1,234\n")
    lab.page.wait_for_timeout(pause)  # with or without time for it to come back
    keys.type("5\n3.3\n")
    expect(lab.part("message")).to_contain_text("1,234")
    expect(reading).to_have_value("1,234")
    expect(lab.part("waiting")).to_contain_text("Not stored yet: 5; 3.3.")
    expect(lab.part("standing")).to_be_hidden()
    assert stored(lab) == []

    keys.press("ControlOrMeta+a")
    keys.type("1.234\n")
    expect(reading).to_have_value("5")
    lab.expect_count(1)
    second = headline(lab)
    keys.press("Enter")
    expect(reading).to_have_value("3.3")
    lab.page.wait_for_timeout(400)  # or the next Enter counts as a double one
    retype(reading, "")
    keys.press("Enter")
    expect(lab.part("standing")).to_be_visible()
    assert stored(lab) == [[first, 1.234], [second, 5]]


def test_a_refused_setting_is_told_on_enter(lab):
    keys = fresh(lab)
    for text, cause in (("abc", "not a number"), ("-3", "outside")):
        retype(box(lab, "override"), text)
        keys.press("Enter")
        expect(box(lab, "reading")).to_be_focused()
        lab.settle()
        expect(lab.part("message")).to_contain_text(cause)
    keys.type("0.7\n")
    expect(box(lab, "reading")).to_have_value("0.7")
    retype(box(lab, "override"), "3")
    keys.press("Enter")
    lab.expect_count(1)
    assert stored(lab) == [[3, 0.7]]


def test_a_first_batch_takes_one_reading_for_each_enter(lab):
    keys, batch = fresh(lab), lab.tab("Batch")
    retype(batch.get_by_label("Settings"), "6")
    keys.press("Enter")
    expect(batch.get_by_label("reading").first).to_be_focused()
    shown = [float(text.split()[2]) for text in lab.part("planned").all_inner_texts()]
    readings = [5.0, 3.1, 2.2, 1.4, 0.8, 0.3]
    keys.type("".join(f"{s}\n" for s in readings), delay=10)
    lab.expect_count(6)
    assert sorted(stored(lab)) == sorted(map(list, zip(shown, readings, strict=True)))
    assert lab.evaluate("len(experiment.outstanding)") == 0
    assert lab.evaluate("[row.sigma for row in experiment.snapshot().measurements]") == [None] * 6


def test_a_batch_takes_errors_by_tab_and_keeps_a_refused_row(lab):
    keys, batch = fresh(lab), lab.tab("Batch")
    lab.button("Plan list").click()
    expect(batch.get_by_label("reading").first).to_be_focused()
    keys.type("5")
    keys.press("Tab")
    keys.type("0.1\n3x\n0.2\n2\n0.3\n", delay=10)
    lab.expect_count(2)
    expect(batch.locator(".maxent-line").nth(1)).to_contain_text(re.compile("Not stored.*3x"))
    rows = "sorted((row.s, row.sigma) for row in experiment.snapshot().measurements)"
    assert lab.evaluate(rows) == [[2, 0.3], [5, 0.1]]


def test_the_table_is_walked_in_order_and_asks_before_it_drops_an_edit(lab):
    keys, table = fresh(lab, 11), lab.tab("Readings")
    rows = table.locator(".maxent-line")
    expect(rows).to_have_count(8)

    def reading(index):
        return rows.filter(has=lab.page.get_by_text(str(index), exact=True)).get_by_label("reading")

    reading(10).focus()
    walked = []
    for _ in range(7):
        for _ in range(4):
            keys.press("Tab")
        walked.append(rows.filter(has=lab.page.locator(":focus")).inner_text().split()[0])
    assert walked == list("9876543")

    before = stored(lab)
    keys.type("7.5")
    keys.press("Tab")
    expect(table).to_contain_text("Not stored yet")
    lab.execute("experiment.record(1.8, t=20)")  # which would push that row off the page
    lab.expect_count(12)
    lab.button("Older").click()
    expect(table).to_contain_text("your change to reading 3")
    expect(reading(3)).to_have_value("7.5")
    lab.settle()
    lab.button("Older").click()
    expect(reading(0)).to_be_visible()
    expect(table).not_to_contain_text("Not stored")
    assert stored(lab)[:11] == before


def test_undo_says_what_it_will_take_back_and_what_it_took(lab):
    keys, undo = fresh(lab), lab.button("Undo")
    box(lab, "reading").focus()
    keys.type("5\n3\n9\n")
    undo.click()  # it waits its turn behind them
    expect(lab.part("undone")).to_contain_text("Took back s = 9")
    retype(lab.tab("Readings").locator(".maxent-line").first.get_by_label("reading"), "4.9")
    keys.press("Enter")
    expect(undo).to_have_attribute("title", re.compile("Undo correction of 0: back to s = 5 at"))
    lab.settle()
    undo.click()
    expect(lab.part("undone")).to_contain_text("the correction was undone")
    expect(undo).to_have_attribute("title", re.compile("Undo reading 1: s = 3 at"))
    assert lab.evaluate("experiment.s") == [5, 3]


def test_enter_in_the_precision_box_starts_the_run(lab):
    keys = fresh(lab, 6)
    lab.execute("experiment.instrument = sample")
    expect(lab.button("Run")).to_be_enabled()
    lab.part("more").click()
    retype(lab.page.get_by_label("is known to (%)"), "20")
    keys.press("Enter")
    expect(lab.part("progress")).to_contain_text("Done after")


def test_readings_typed_at_a_screen_that_stands_still_go_to_its_setting(lab):
    keys = fresh(lab, 1)
    shown = headline(lab)
    box(lab, "reading").focus()
    busy = "import os\nwhile not os.path.exists('free'): time.sleep(0.05)"
    lab.page.evaluate(f"code => void {KERNEL}.requestExecute({{code}})", busy)
    keys.type("1.5\n")
    expect(lab.part("waiting")).to_contain_text("1.5. Waiting for the kernel")
    keys.type("1.6\n")
    (lab.folder / "free").touch()
    lab.expect_count(3)
    assert stored(lab, 1) == [[shown, 1.5], [shown, 1.6]]


def test_a_reading_typed_while_jupyterlab_is_cut_off_arrives_later(lab, relay):
    keys = fresh(lab, 5)
    lab.settle()
    shown = headline(lab)
    box(lab, "reading").focus()
    relay.cut()
    lab.page.wait_for_function(f"{KERNEL}.connectionStatus !== 'connected'")
    keys.type("1.5\n1.6\n")
    expect(lab.part("offline")).to_be_visible()
    expect(lab.part("waiting")).to_contain_text("1.5; 1.6")
    relay.restore()
    lab.expect_count(7)
    assert stored(lab, 5) == [[shown, 1.5], [shown, 1.6]]

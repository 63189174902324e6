"""The tutorials in JupyterLab, each run once. The `lab` fixture fails on any console error.

The quick start and the app have files of their own here, and the paper runs in tests/paper.
"""

import re

import nbformat
import pytest
from playwright.sync_api import expect


@pytest.fixture
def notebooks(checkout):
    return checkout / "notebooks"


def press_enter_on(box, text):
    box.fill(text)
    box.press("Enter")


def test_the_slider_moves_the_prediction_and_the_game_has_a_winner(lab, notebooks):
    page = lab.open(notebooks / "02_why_it_works.ipynb")
    expect(page.locator(".bqplot")).to_have_count(5)
    page.get_by_role("slider").press("ArrowRight")
    expect(page.get_by_text("A reading at t = 0.05 is worth")).to_be_visible()

    lab.execute("random = np.random.default_rng(1); new_game()")
    board = page.locator(".bqplot").nth(3)
    board.click()
    expect(page.get_by_text("Readings left: 11")).to_be_visible()
    assert 10 < lab.evaluate("you.t[0]") < 30
    box = page.get_by_label("Measure at")
    press_enter_on(box, "-1")
    expect(page.get_by_text("Type a setting of 0 or more").last).to_be_visible()
    expect(box).to_have_value("")
    press_enter_on(box, "39,5")
    expect(page.get_by_text("Readings left: 10")).to_be_visible()
    lab.execute("for _ in range(10): measure(40)")  # A poor strategy.
    expect(page.get_by_text("Winner: MaxEnt")).to_be_visible()
    lab.button("New sample").click()
    expect(page.get_by_text("Readings left: 12")).to_be_visible()


def test_the_order_rises_to_three_on_the_porous_sample(lab, notebooks):
    page = lab.open(notebooks / "04_how_many_exponentials.ipynb")
    lab.expect_count(50)
    story = "".join(page.locator(".jp-OutputArea-output").all_inner_texts())
    orders = [int(n) for n in re.findall(r"the best model is Exponential\((\d)\)", story)]
    assert (orders[0], 2 in orders, orders[-1]) == (1, True, 3)
    expect(page.get_by_text("Best model: Porous(3)")).to_be_visible()


def test_the_bench_notebook_rehearses_and_keeps_a_typed_reading(lab, notebooks):
    page = lab.open(notebooks / "05_at_the_bench.ipynb")
    for text in ("undo or exclude", "Findings after the correction: 0", "13 readings are back"):
        expect(page.locator(".jp-OutputArea-output", has_text=text)).to_be_visible()
    assert lab.evaluate("rehearsal.estimates['T1'].value") == pytest.approx(1.3, rel=0.06)
    assert "18 measurements" in (lab.folder / "t1_rehearsal_report.html").read_text("utf-8")

    lab.button("Accept").click()
    press_enter_on(page.locator(".maxent-reading input"), "−88")
    lab.expect_count(1)
    lab.run_all()
    assert lab.evaluate("read_table('t1_practice.csv').s") == [-88]


def test_an_own_model_reaches_its_precision_through_pyvisa(lab, notebooks, tmp_path):
    # The harness copies only the notebook, so a first cell fetches the simulated device.
    notebook = nbformat.read(notebooks / "06_your_own_model.ipynb", as_version=4)
    fetch = f"import shutil; shutil.copy({str(notebooks / 'heater.yaml')!r}, '.')"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(fetch))
    nbformat.write(notebook, tmp_path / "own.ipynb")

    page = lab.open(tmp_path / "own.ipynb")
    expect(page.get_by_text("Cost, MaxEnt = 1")).to_be_visible()
    expect(lab.part("summary")).to_contain_text("tau after 40 measurements")
    tau, sd, spent = lab.evaluate(
        "[(tau := experiment.estimates['tau']).value, tau.sd, experiment.spent]"
    )
    assert sd / tau <= 0.02
    assert tau == pytest.approx(12, abs=4 * sd)
    assert spent < 1800


def test_the_buttons_of_findings_add_an_offset_and_track_a_line(lab, notebooks):
    lab.open(notebooks / "07_when_the_model_is_wrong.ipynb")
    rate, sd = lab.evaluate("[(rate := unguarded.estimates['rate']).value, rate.sd]")
    assert abs(rate - 1) > 5 * sd
    assert lab.evaluate("unguarded.diagnostics + miscalibrated.diagnostics") == []
    assert lab.evaluate("scripted.estimates['rate'].value") == pytest.approx(1, abs=0.06)

    decay, line = lab.part("dashboard").first, lab.part("dashboard").nth(1)
    expect(decay.locator(".maxent-suggestion")).to_contain_text("Check for an offset")
    first, estimates = lab.evaluate("len(experiment.t)"), decay.locator(".maxent-estimates")
    for count in range(first + 1, first + 15):
        lab.button("Accept").first.click()
        expect(decay.locator(".maxent-count")).to_have_text(f"{count} measurements")
        if lab.evaluate("any(f.cause == 'offset' for f in experiment.diagnostics)"):
            break
    expect(estimates).to_contain_text("Not to be trusted")
    lab.button("Add an offset").click()
    expect(estimates.locator("b", has_text="offset")).to_be_visible()
    expect(estimates).not_to_contain_text("Not to be trusted")

    expect(line).to_contain_text("center wanders")
    expect(lab.part("track")).to_have_count(0)
    lab.button("Track center").click()
    expect(line.locator(".maxent-estimates b", has_text="center_step")).to_be_visible()
    expect(lab.part("track")).to_contain_text("Track of center")
    expect(lab.part("track").locator(".object_grp")).to_have_count(1)
    lab.execute("dip['center'] -= 4e6; wandering.run(25)")
    expect(line.locator(".maxent-count")).to_have_text("105 measurements")
    centre, truth = lab.evaluate("[wandering.estimates['center'].value, dip['center']]")
    assert centre == pytest.approx(truth, abs=2e5)


def test_the_rabi_map_takes_a_click_and_typed_settings(lab, notebooks):
    page = lab.open(notebooks / "08_two_settings.ipynb")
    lab.expect_count(100)
    for name, truth in (("B1", 3.1), ("fc", 1.4)):
        value, sd = lab.evaluate(f"[(found := experiment.estimates[{name!r}]).value, found.sd]")
        assert abs(value - truth) < 4 * sd < 1
    expect(page.locator(".maxent-maps image")).to_have_count(2)
    reading = lab.part("fit-map").locator('.dot:not([style*="fill: none"])').first
    expect(reading).to_have_css("stroke", "rgb(255, 255, 255)")

    pulse, _ = page.locator(".maxent-override input").all()
    for count, name, up in ((101, "fit-map", 0.9), (102, "gain-map", 0.1)):
        page.mouse.click(*lab.spot(name, 0.5, up))
        expect(pulse).to_have_value("0.5")
        lab.button("Override").click()
        lab.expect_count(count)
        expect(pulse).to_have_value("")
    # The axis runs from -10.6 to 10.6.
    assert lab.evaluate("experiment.t['detuning'][-2:]") == pytest.approx([8.5, -8.5], abs=0.3)

    pulse.click()
    page.keyboard.type("250 ns\n-1,2\n")
    lab.expect_count(103)
    assert lab.evaluate("[t[-1] for t in experiment.t.values()]") == [0.25, -1.2]


def test_eight_samples_find_when_the_tea_is_at_forty_degrees(lab, notebooks):
    page = lab.open(notebooks / "09_eight_samples.ipynb")
    expect(page.get_by_text("Below 60 °C after half an hour? True").last).to_be_visible()
    for count in range(4, 8):
        lab.expect_count(count)
        lab.button("Accept").click()
    lab.expect_count(8)
    value, sd = lab.evaluate("[(found := experiment.derive('crossing(40)')).value, found.sd]")
    assert abs(value - 45.64) < 4 * sd < 4  # 35·ln(70/19)


def test_five_temperatures_give_the_activation_energy_and_name_the_wrong_bath(lab, notebooks):
    page = lab.open(notebooks / "11_five_temperatures.ipynb")
    expect(page.get_by_text("'305 K' does not follow the law").first).to_be_visible()
    expect(lab.part("series-name")).to_contain_text("6 simulated samples")
    value, sd = lab.evaluate("[(found := series.estimates['Ea']).value, found.sd]")
    assert abs(value - 50_000) < 4 * sd < 6000

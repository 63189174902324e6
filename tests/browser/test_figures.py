"""Zooming, hovering and saving a figure, with a real mouse."""

import pytest
from harness import Lab
from playwright.sync_api import expect

LABEL = "echo <img src=x> $a$"
SETUP = f"""
import numpy as np
from maxent_widgets import Dashboard, SequentialExperiment, models

t = np.linspace(0, 4, 21).round(1)
s = (np.exp(-t) + np.random.default_rng(1).normal(0, 0.01, 21)).round(3)
experiment = SequentialExperiment.from_data(
    models.Exponential(), t, s, seed=1, t_label="delay", t_unit="ms", s_label={LABEL!r}
)
Dashboard(experiment)
"""


@pytest.fixture(scope="module")
def notebook(browser, server):
    window = Lab(browser, server, height=1400)
    window.open_cells(SETUP)
    window.expect_count(21)
    yield window
    window.close()


@pytest.fixture
def lab(notebook):
    notebook.settle()
    yield notebook
    errors, notebook.errors[:] = list(notebook.errors), []
    assert errors == []


def zoom(lab, plot, start, end):
    lab.part(plot).get_by_role("button", name="Zoom").click()
    expect(lab.part(plot).locator(".selector .overlay")).to_have_count(1)
    expect(lab.part(plot).locator(".bqplot")).to_have_css("outline-style", "dashed")
    lab.page.mouse.move(*lab.spot(plot, *start))
    lab.page.mouse.down()
    lab.page.mouse.move(*lab.spot(plot, *end), steps=4)
    lab.page.mouse.up()
    expect(lab.part(plot).get_by_role("button", name="Reset")).to_be_visible()
    expect(lab.part(plot).locator(".bqplot")).to_have_css("outline-style", "solid")
    lab.settle()


def ticks(lab, plot):
    return lab.part(plot).locator('.tick text[dy="0.71em"]').all_text_contents()


def tooltip(lab):
    return lab.page.locator(".maxent-tooltip:visible")


def test_hovering_shows_a_readings_number_and_values_as_text(lab):
    lab.part("data").locator(".object_grp").nth(5).hover()
    reading = lab.evaluate("s[5]")
    expect(tooltip(lab)).to_have_text(f"Measurement 5 delay = 1 ms {LABEL} = {reading:g}")
    lab.page.mouse.move(0, 0)
    expect(tooltip(lab)).to_have_count(0)


def test_a_zoom_is_shared_along_t_and_reset_brings_all_back(lab):
    whole, points = ticks(lab, "data"), lab.part("data").locator(".object_grp")
    count = points.count()
    zoom(lab, "data", (0.1, 0.9), (0.3, 0.2))
    assert whole != ticks(lab, "data") == ticks(lab, "gain")
    assert 1 < points.count() < count / 2
    lab.page.mouse.click(*lab.spot("gain", 0.5, 0.3))  # clicks work again
    expect(lab.part("data")).to_contain_text("your choice")
    lab.part("gain").get_by_role("button", name="Reset").click()
    expect(points).to_have_count(count)
    expect(lab.part("data").get_by_role("button", name="Reset")).to_be_hidden()
    assert ticks(lab, "data") == whole


def test_a_plot_with_axes_of_its_own_zooms_alone(lab):
    whole, others = ticks(lab, "posterior"), ticks(lab, "data")
    zoom(lab, "posterior", (0.4, 0.5), (0.6, 0.49))
    assert (ticks(lab, "posterior") != whole) and ticks(lab, "data") == others
    lab.part("posterior").get_by_role("button", name="Reset").click()
    expect(lab.part("posterior").get_by_role("button", name="Reset")).to_be_hidden()
    lab.settle()
    assert ticks(lab, "posterior") == whole


@pytest.mark.parametrize(
    ("button", "name", "start"),
    [
        ("PNG", "data.png", b"\x89PNG"),
        ("SVG", "data.svg", b"<?xml"),
        ("PDF", "data.pdf", b"%PDF"),
        ("Report (HTML)", "report.html", b"<!DOCTYPE html>"),
    ],
)
def test_one_click_saves_a_file(lab, button, name, start):
    lab.tab("Files")
    with lab.page.expect_download() as download:
        lab.button(button).click()
    assert download.value.suggested_filename == name
    assert download.value.path().read_bytes().startswith(start)


def test_a_stray_reading_among_thousands_can_be_hovered_over(lab):
    lab.execute(
        "many = np.linspace(0, 4, 2000).round(4)\n"
        "noise = np.random.default_rng(2).normal(0, 0.01, 2000)\n"
        "experiment.extend([*many, 3], [*(np.exp(-many) + noise), 0.625])"
    )
    lab.expect_count(2022)
    lab.tab("Residuals")
    points = lab.part("residuals").locator(".object_grp")
    expect(points).not_to_have_count(0)
    lab.settle()
    tops = points.evaluate_all("all => all.map(one => one.getBoundingClientRect().y)")
    points.nth(tops.index(min(tops))).hover()
    expect(tooltip(lab)).to_contain_text(f"Measurement 2021 delay = 3 ms {LABEL} = 0.625")

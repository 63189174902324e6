"""A run against the clock, in JupyterLab. The kernel's clock is put forward, not waited for."""

import re

import pytest
from playwright.sync_api import expect

NOTEBOOK = """
import time, types
from maxent_widgets import Dashboard, Domain, SequentialExperiment, models
from maxent_widgets.experiment import clock

skipped = 0
clock.time = types.SimpleNamespace(time=lambda: time.time() + 60 * skipped, sleep=time.sleep)
model = models.Exponential(priors={"rate": (0.01, 0.05), "A": (30, 90)})
experiment = SequentialExperiment(
    model, domain=Domain(0, 480, forward=True, gap=1), t_unit="min", noise=0.5, budget=3, seed=1
)
Dashboard(experiment)
"""


def test_the_countdown_ticks_in_the_page_and_one_key_draws_a_sample(lab):
    keys, countdown = lab.open_cells(NOTEBOOK).keyboard, lab.part("countdown")
    expect(lab.part("plan")).to_contain_text("Plan: 0, ")
    lab.button("Start the clock").click()
    expect(countdown).to_contain_text("Next sample is due")
    keys.type("60\n")
    lab.expect_count(1)
    expect(countdown).to_contain_text(re.compile(r"Next sample in \d+:\d\d"))

    lab.settle()
    sent = countdown.locator("[data-sent]").get_attribute("data-sent")
    expect(countdown).not_to_have_text(countdown.text_content())
    assert countdown.locator("[data-sent]").get_attribute("data-sent") == sent

    before = lab.execute("skipped = 20", "experiment.now")
    countdown.click()  # which takes the focus from the reading's box
    keys.press("Enter")
    expect(lab.part("drawn")).to_contain_text("the sample drawn at t = 2")
    after = lab.evaluate("experiment.now")
    expect(countdown.locator("code")).to_have_text(re.compile(r"2\d:\d\d"))
    lab.execute("skipped = 30")
    keys.type("33\n")
    lab.expect_count(2)
    keys.type("24\n")
    expect(lab.part("suggestion")).to_contain_text("Done")
    _, drawn, last = lab.evaluate("experiment.t")
    assert before - 0.01 <= drawn <= after + 0.01
    assert last == pytest.approx(drawn + 10, abs=2)

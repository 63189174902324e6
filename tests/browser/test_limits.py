"""A limit typed in JupyterLab."""

from playwright.sync_api import expect

CELL = """
from maxent_widgets import Dashboard, SequentialExperiment, models

t, s = [0, 0.5, 1, 1.5, 2, 3], [1.01, 0.59, 0.38, 0.21, 0.14, 0.06]
experiment = SequentialExperiment.from_data(models.Exponential(), t, s, seed=1)
experiment.override(5)
Dashboard(experiment)
"""


def test_a_typed_limit_is_drawn_as_one(lab):
    page = lab.open_cells(CELL)
    expect(lab.part("suggestion")).to_contain_text("Measure at t = 5")
    plot = lab.part("data")
    expect(plot.locator(".object_grp")).to_have_count(7)  # with the setting's handle
    lab.part("estimates").click()  # the sign must find the box, as a digit does
    page.keyboard.type("<0.05\n")
    lab.expect_count(7)
    expect(plot).to_contain_text("▽ below a limit")
    expect(plot.locator(".object_grp")).to_have_count(8)
    assert lab.evaluate("[experiment.s[-1], experiment.beyond.tolist()[-1]]") == [0.05, -1]

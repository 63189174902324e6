"""Finding, button, new estimate, in JupyterLab."""

import re

import pytest
from playwright.sync_api import expect

SIMULATED = """
from maxent_widgets import Dashboard, SequentialExperiment, Simulator, models

truth = {"A": 1, "rate": 1, "offset": 0.2}
sample = Simulator(models.Exponential(offset=True), truth, sigma=0.01, seed=1)
experiment = SequentialExperiment(models.Exponential(), start=(0, 2), instrument=sample, seed=1)
Dashboard(experiment)
"""
REPLAYED = """
from maxent_widgets import Dashboard, Domain, SequentialExperiment, models, read_table

table = read_table({path!r})
rows = dict(zip(table.t[:61], table.s[:61]))
experiment = SequentialExperiment(
    models.Exponential(), domain=Domain(values=list(rows)), instrument=rows.pop, seed=1, t_unit="s"
)
for _ in range(30):
    experiment.run(1)
    experiment.forbid(experiment.t[-1], experiment.t[-1])  # each row is offered once
Dashboard(experiment)
"""
TRADED = """
import numpy as np
from maxent_widgets import Dashboard, SequentialExperiment, models

t = np.array([0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 18, 24])
s = 10 * (np.exp(-0.1 * t) - np.exp(-1.5 * t)) + np.random.default_rng(1).normal(0, 0.1, len(t))
model = models.Formula("A*(exp(-ke*t) - exp(-ka*t))", priors={"ke": (0.01, 20), "ka": (0.01, 20)})
Dashboard(SequentialExperiment.from_data(model, t, s, seed=1))
"""


def apply_the_offset(lab):
    expect(lab.part("estimates")).to_contain_text("Not to be trusted")
    expect(lab.tab("Checks").get_by_role("row").nth(1)).to_contain_text("found")
    lab.part("remedy").filter(has_text="offset").click()
    expect(lab.part("estimates")).to_contain_text("+ offset")
    expect(lab.part("estimates")).not_to_contain_text("Not to be trusted")
    lab.expect_count(30)


def test_a_finding_is_remedied_with_its_button_and_there_is_a_way_back(lab):
    lab.open_cells(SIMULATED)
    lab.page.get_by_label("steps").fill("30")
    lab.button("Run").click()
    lab.expect_count(30)
    apply_the_offset(lab)
    shown = re.search(r"rate\s+([\d.]+)", lab.part("estimates").inner_text())
    assert float(shown[1]) == pytest.approx(1, abs=0.06)
    lab.page.get_by_role("button", name=re.compile("Undo “")).click()
    expect(lab.part("estimates")).to_contain_text("Not to be trusted")


def test_either_solution_is_kept_with_its_button(lab):
    lab.open_cells(TRADED)
    expect(lab.part("estimates")).to_contain_text("one of 2 solutions")
    lab.part("remedy").filter(has_text="Keep ka below ke").click()
    expect(lab.part("estimates")).to_contain_text(re.compile(r"ka\s+0\.(09|10)"))
    expect(lab.part("estimates")).not_to_contain_text("solutions")


def test_a_real_qubit_whose_offset_was_forgotten(shared_data, lab):
    lab.open_cells(REPLAYED.format(path=str(shared_data / "pycqed_qubit_t1.csv")))
    apply_the_offset(lab)
    tau, sd = lab.evaluate("[experiment.estimates['tau'].value, experiment.estimates['tau'].sd]")
    assert tau == pytest.approx(19.1e-6, abs=3 * sd)  # that of all 61 rows
    expect(lab.part("estimates")).to_contain_text("µs")

"""A question typed into the dashboard, and measured until it is answered."""

import re

from playwright.sync_api import expect

TEA = """
from maxent_widgets import Dashboard, Domain, SequentialExperiment, Simulator, models

model = models.Exponential(offset=True)
tea = Simulator(model, {"A": 60, "tau": 50, "offset": 22}, sigma=1, seed=1)
Dashboard(
    SequentialExperiment(
        model, domain=Domain(0, 300), instrument=tea, seed=1, t_unit="min", s_unit="°C"
    )
)
"""


def test_a_typed_question_is_measured_until_it_is_answered(lab):
    lab.open_cells(TEA)
    lab.run_all()
    lab.button("More").click()
    box = lab.page.get_by_label("or type one")
    box.press_sequentially("crossing(40) = 65\n")
    expect(lab.part("message")).to_contain_text("takes < or >")
    box.fill("crossing(40) < 65")
    lab.button("Set goal").click()
    expect(lab.part("goal")).to_contain_text("too early to tell")
    lab.page.get_by_label("is sure to (%)").press_sequentially("99\n")
    expect(lab.part("progress")).to_contain_text("Done after", timeout=120_000)
    expect(lab.part("goal")).to_contain_text(re.compile(r"crossing\(40\) < 65: yes, .*% sure"))
    expect(lab.part("estimates")).to_contain_text("crossing(40)")
    lab.settle()

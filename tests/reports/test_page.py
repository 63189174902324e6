import re
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy import stats

from maxent_widgets import SequentialExperiment, Simulator, models

ATTACK = '"><script>alert(1)</script>'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(html)
        self.text = "\n".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


def decay(count, model=None, **options):
    sample = Simulator(models.Exponential(), {"A": 1, "rate": 2}, sigma=0.01, seed=1)
    model = model or models.Exponential()
    experiment = SequentialExperiment(model, start=(0, 2), instrument=sample, seed=1, **options)
    t = np.linspace(0, 2, count)
    if count:
        experiment.extend(t, [sample(setting) for setting in t])
    return experiment


@pytest.mark.slow
def test_the_report_has_estimates_plots_priors_findings_and_the_log():
    prior = {"rate": stats.loguniform(0.125, 80)}
    experiment = decay(30, models.Exponential(priors=prior), t_unit="ms")
    experiment.reject("the shutter sticks")
    experiment.record(3.25, t=0.5)
    page = Page(experiment.to_html())
    assert experiment.diagnostics[0].message in page.text
    assert "the shutter sticks" in page.text
    assert "suspect" in page.texts
    assert "loguniform(0.125, 80)" in page.text

    experiment.exclude(30)
    page = Page(experiment.to_html())
    rate = re.search(r"^rate\n([\d.]+) ± [\d.]+ /ms$", page.text, re.MULTILINE)
    assert float(rate[1]) == pytest.approx(2, rel=0.05)
    assert "30 measurements in use, 1 excluded" in page.text
    assert "3.25" in page.texts
    assert "suspect" not in page.texts
    ends = re.search(r"^\d\.(\d+) to \d\.(\d+) /ms$", page.text, re.MULTILINE)
    assert len(ends[1]) == len(ends[2])
    assert page.tags.count("figure") == 4 + len(experiment.estimates)


def test_users_text_stays_text_and_nothing_is_fetched():
    labels = dict.fromkeys(["t_label", "t_unit", "s_label", "s_unit"], ATTACK)
    priors = {"k": stats.loguniform(0.1, 10)}
    model = models.Model(lambda t, k: {ATTACK: np.exp(-k * t)}, priors, name=ATTACK)
    experiment = decay(8, model, **labels)
    experiment.reject(ATTACK)
    page = Page(experiment.to_html())
    assert ATTACK in page.text
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert not {"src", "href"} & {name for name, _ in page.attributes}


@pytest.mark.slow
def test_rivals_are_listed_with_their_probabilities():
    page = Page(decay(20, [models.Polynomial(1), models.Exponential()]).to_html())
    assert re.search(r"Polynomial\(1\)\n0\.0%", page.text)
    assert re.search(r"Exponential\(\d?\)\n100\.0%\n0\.0\nbest", page.text)


@pytest.mark.parametrize("count", [0, 1])
def test_a_report_before_start_up_has_ended_says_so(count):
    assert "Estimates need 3 measurements" in decay(count).to_html()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("t", "s", "noise"),
    [
        ([0, 1, 2, 3], [0, 0, 0, 0], "unknown"),
        ([1, 1, 1, 1], [1, 2, 1, 2], "unknown"),
        ([0, 1, 2, 3], [9, 4, 0, 1], "poisson"),
    ],
)
def test_poor_data_still_give_finite_plots(t, s, noise):
    options = {"start": (0, 3), "noise": noise}
    page = Page(SequentialExperiment.from_data(models.Exponential(), t, s, **options).to_html())
    paths = [value for name, value in page.attributes if name == "d"]
    assert "Residuals" in page.texts
    assert not re.search("nan|inf", "".join(paths))


@pytest.mark.slow
def test_the_report_names_the_sample_and_the_formula_and_counts_in_megahertz(tmp_path):
    t = np.linspace(0, 2000, 40)
    s = np.cos(2 * np.pi * 0.00125 * t) + np.random.default_rng(1).normal(0, 0.02, 40)
    labels = {"t_label": "wait", "t_unit": "ns", "s_label": "population"}
    experiment = SequentialExperiment.from_data(models.Cosine(), t, s, seed=1, **labels)
    experiment.save(tmp_path / "qubit 3.jsonl")
    page = Page(experiment.to_html())
    experiment.close()
    assert "qubit 3: population against wait" in page.texts
    assert re.search(r"population = A·cos\(.*, where t is wait", page.text)
    frequency = re.search(r"^frequency\n([\d.]+) ± [\d.]+ MHz$", page.text, re.MULTILINE)
    assert float(frequency[1]) == pytest.approx(1.25, rel=0.01)
    assert "frequency (MHz)" in page.texts
    assert "/ns" not in page.text


@pytest.mark.slow
def test_estimates_under_a_misfit_are_marked_until_it_is_mended():
    t = np.linspace(0, 6, 60)
    s = 0.2 + np.exp(-t) + np.random.default_rng(1).normal(0, 0.01, 60)
    experiment = SequentialExperiment.from_data(models.Exponential(), t, s, seed=1)
    text = Page(experiment.to_html()).text
    assert re.search(r"^rate\n.*\n.*\n⚠ not to be trusted$", text, re.MULTILINE)
    size, rate = re.search(r"offset\nfound\n([\d.]+) ±.*\n([\d.]+) ±", text).groups()
    assert (float(size), float(rate)) == pytest.approx((0.2, 1), rel=0.05)

    experiment.apply(experiment.diagnostics[0])
    experiment.noise, experiment.resolution = "robust", 0.001
    text = Page(experiment.to_html()).text
    assert "not to be trusted" not in text
    assert "Model checked for" in text
    assumptions = text[text.index("Assumptions") : text.index("Log of decisions")]
    assert "0.001" in assumptions and "Gaussian, of unknown" not in assumptions


@pytest.mark.slow
def test_the_report_states_the_goal_and_the_cost():
    text = Page(decay(5, goal="rate", cost=lambda t: t + 1).to_html()).text
    assert "The goal of the queries is rate, per cost. The cost so far is 10." in text

"""Each statement of the methods paragraph follows what was done."""

from html import escape

import numpy as np
import pytest

import maxent_widgets
from maxent_widgets import Domain, Reading, SequentialExperiment, Simulator, models

T = np.linspace(0, 8, 30)
NOISE = np.random.default_rng(1).normal(0, 0.01, 30)


def test_it_counts_who_chose_and_what_was_changed():
    model = models.Exponential(priors={"tau": (0.1, 10)}, fixed={"A": 1})
    sample = Simulator(model, {"tau": 2}, sigma=0.02, seed=1)
    experiment = SequentialExperiment(
        model, domain=Domain(0, 9), instrument=sample, seed=7, t_label="delay", t_unit="ms"
    )
    experiment.run(12)
    experiment.goal = "signal(1)"
    experiment.reject()
    experiment.run(5)
    experiment.undo()
    experiment.record(0.02, t=8.5)
    experiment.correct(16, 0.01)
    experiment.exclude(16)
    experiment.forbid(6, 7)
    experiment.goal = "tau"  # no reading is taken for this one
    text, frame = experiment.methods_text(), experiment.to_frame()
    checks = sum(getattr(x, "purpose", "") == "check" for x in experiment.history[:-7])
    chosen = (frame.chooser == "maxent").sum() - checks
    for statement in (
        "17 readings of s were taken at delay from",
        "16 were simulated",
        f"{chosen} were chosen by expected information gain, {checks} w",
        "1 was chosen by the experimenter",
        "to determine all parameters, and later to determine signal(1).",
        "1 suggestion was rejected",
        "1 further reading was taken back",
        "1 reading was corrected",
        "1 reading (at delay = 8.5 ms) was excluded",
        "delay from 6 to 7 ms was closed",
        "Held fixed: A = 1",
        "for tau, log-uniform from 0.1 to 10 ms",
        f"maxent_widgets {maxent_widgets.__version__} (seed 7)",
        "Riegler",
    ):
        assert statement in text
    assert escape(text) in experiment.to_html()


def test_it_claims_no_design_for_imported_readings_and_tells_of_a_misfit_until_it_is_remedied():
    experiment = SequentialExperiment.from_data(models.Exponential(), T, np.exp(-T) + 0.2 + NOISE)
    before = experiment.methods_text()
    assert "Every setting was imported" in before and "error bars do not hold" in before
    assert not any(word in before for word in ("aim", "simulated", "information", "met by"))
    finding = next(one for one in experiment.diagnostics if one.cause == "offset")
    experiment.apply(finding)
    after = experiment.methods_text()
    assert f"met by: “{finding.remedy}”" in after and "offset = " in after
    assert "do not hold" not in after
    experiment.undo_remedy()
    assert "met by" not in experiment.methods_text()


@pytest.mark.parametrize(
    ("options", "statement"),
    [
        ({"noise": 0.01}, "the known sigma 0.01"),
        ({"drift": "gain"}, "The gain drifts"),
        ({"goal": "tau > 0.5"}, "On the question tau > 0.5: yes"),
        ({"lag": True, "s_unit": "V"}, "to 0.9. "),  # the end of a prior that has no unit
        ({"slow_noise": True}, "sigma_slow = "),
        ({"jitter": True}, "scatter of the setting"),
        ({"track": "rate"}, "random walk"),
    ],
)
def test_it_states_an_option_only_where_it_was_given(options, statement):
    def text(**given):
        s = np.exp(-T) + NOISE
        return SequentialExperiment.from_data(models.Exponential(), T, s, **given).methods_text()

    assert statement in text(**options) and statement not in text()


def test_it_names_the_best_rival_and_the_limits():
    rivals = [models.Exponential(), models.Exponential(offset=True)]
    experiment = SequentialExperiment.from_data(rivals, T, np.exp(-T) + 0.2 + NOISE)
    experiment.record(Reading(below=0.25), t=7.0)
    text = experiment.methods_text()
    assert f"{rivals[0].name} (under 0.1%) and {rivals[1].name} (over 99.9%)" in text
    assert f"The model was {rivals[1].name}" in text
    assert "1 was known only to lie beyond a limit" in text


def test_it_quotes_an_open_warning():
    s = np.exp(-T) + NOISE + 0.5 * (np.arange(30) == 20)
    experiment = SequentialExperiment.from_data(models.Exponential(), T, s, seed=1)
    outlier = next(one for one in experiment.diagnostics if one.index == 20)
    assert f"“{outlier.message[:25]}" in experiment.methods_text()


def test_before_any_reading_it_states_no_result():
    text = SequentialExperiment(models.Exponential(), start=(0, 2)).methods_text()
    assert text.startswith("No readings") and "±" not in text and "tested" not in text


def test_a_journal_gives_the_same_account(tmp_path):
    sample = Simulator(models.Exponential(), {"A": 1, "rate": 1}, sigma=0.05, seed=1)
    first = SequentialExperiment(
        models.Exponential(), start=(0, 2), instrument=sample, journal=tmp_path / "run.jsonl"
    )
    first.run(10)
    first.close()
    again = SequentialExperiment.load(tmp_path / "run.jsonl").methods_text()
    assert "simulated" in again and "The noise" in again
    assert again.split("The noise")[0] == first.methods_text().split("The noise")[0]

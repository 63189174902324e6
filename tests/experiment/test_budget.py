"""Limits on a run, and settings that only go forward, as the experiment keeps them."""

import json
import math

import pytest

from maxent_widgets import Domain, SequentialExperiment, models


def rules(experiment):
    return experiment.snapshot().planner.rules


def test_a_run_needs_no_count_and_ends_with_the_budget(make):
    experiment = make(budget=6)
    assert experiment.remaining == 6
    experiment.run()
    experiment.run(3)
    assert (len(experiment.s), experiment.remaining) == (6, 0)
    experiment.budget = 8
    experiment.run()
    assert len(experiment.s) == 8


def test_the_first_limit_that_is_reached_ends_a_run(make):
    experiment = make(budget=100, max_readings=5, cost=lambda t: t + 0.1)
    experiment.run()
    assert len(experiment.s) == 5
    assert experiment.remaining == pytest.approx(100 - experiment.t.sum() - 0.5)
    experiment.max_readings, experiment.budget = None, experiment.spent + 2
    experiment.run()
    assert len(experiment.s) > 5 and experiment.spent <= experiment.budget


def test_a_run_that_nothing_would_end_is_refused(make):
    experiment = make()
    with pytest.raises(ValueError, match="Give n, or set budget"):
        experiment.run()
    experiment.run(budget=4)
    assert (len(experiment.s), experiment.budget, experiment.remaining) == (4, None, None)


def test_excluded_readings_are_spent_and_undone_ones_are_not(make):
    experiment = make(4, budget=10, max_readings=7)
    experiment.exclude(0)
    assert (rules(experiment).budget, rules(experiment).readings_left) == (6, 3)
    experiment.undo()
    assert (experiment.remaining, rules(experiment).readings_left) == (7, 4)


def test_readings_past_the_limit_can_still_be_recorded(make):
    experiment = make(4, budget=4)
    experiment.record(0.37, t=1)
    experiment.override(0.5)
    experiment.run()
    assert (len(experiment.s), experiment.pending.t) == (5, 0.5)
    experiment.measure()
    assert (len(experiment.s), experiment.remaining) == (6, 0)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("budget", 0, ValueError),
        ("budget", math.nan, ValueError),
        ("budget", "8", TypeError),
        ("max_readings", 0, ValueError),
        ("max_readings", 2.5, TypeError),
    ],
)
def test_a_bad_limit_is_refused_by_name(make, name, value, error):
    with pytest.raises(error, match=name):
        make(**{name: value})
    with pytest.raises(error, match=name):
        setattr(make(), name, value)


def test_limits_are_resumed_and_the_same_cell_does_not_undo_a_change(make, path):
    options = {"journal": path, "budget": 8, "max_readings": 20}
    first = make(**options)
    first.budget = first.budget = 12
    first.max_readings = None
    again = make(**options)
    assert (again.budget, again.max_readings) == (12, None)
    assert [event.kind for event in again.history] == ["budget", "max_readings"]
    make(**options | {"budget": 9}).close()
    assert SequentialExperiment.load(path, read_only=True).budget == 9


@pytest.mark.parametrize(
    "domain", [Domain(0, 9, forward=True, gap=0.5), Domain(values=[0, 1, 2], forward=True)]
)
def test_a_forward_domain_is_read_back(make, path, domain):
    make(journal=path, domain=domain).close()
    assert SequentialExperiment.load(path, read_only=True).domain == domain


def test_defaults_stay_out_of_the_journal(make, path):
    make(journal=path).close()
    settings = json.loads(path.read_text())["settings"]
    assert not {"budget", "max_readings", "has_start"} & settings.keys()
    assert settings["domain"].keys() == {"lo", "hi", "step"}


def test_whether_start_was_given_is_kept(make, path):
    make(journal=path, start=None, domain=Domain(0, 5)).close()
    assert not rules(SequentialExperiment.load(path, read_only=True)).has_start
    assert not make(journal=path, start=None, domain=Domain(0, 5)).history
    assert rules(make()).has_start
    one = SequentialExperiment.from_data(models.Exponential(), [1], [0.4], domain=Domain(0, 5))
    assert rules(one).has_start


def test_the_next_setting_lies_a_gap_past_all_that_is_recorded_or_drawn(make):
    experiment = make(domain=Domain(0, 9, 0.1, forward=True, gap=0.2))
    assert rules(experiment).not_before == -math.inf
    experiment.record(0.9, t=0.1)
    assert rules(experiment).not_before == 0.3
    experiment.draw(2.03)
    experiment.record(0.4, t=1)
    experiment.exclude(1)
    assert rules(experiment).not_before == 2.23
    experiment.record(0.13, t=2.03)
    assert not experiment.outstanding


def test_a_late_sample_may_lie_past_the_end(make):
    experiment = make(domain=Domain(0, 10, forward=True))
    experiment.record(0.0, t=10.3)
    with pytest.raises(ValueError, match="outside the domain"):
        experiment.record(0.0, t=103)
    with pytest.raises(ValueError, match="outside the domain"):
        experiment.override(10.3)


def test_two_forward_settings_are_refused():
    model = models.Formula("A*exp(-x*y/k)", priors={"k": (1, 9)}, settings=("x", "y"))
    with pytest.raises(ValueError, match="Only one setting can go forward, but x and y"):
        SequentialExperiment(model, domain=dict.fromkeys("xy", Domain(0, 1, forward=True)))


@pytest.mark.slow
def test_the_plan_is_a_table_that_begins_with_the_suggestion(make):
    experiment = make(4, budget=9, domain=Domain(0, 9, forward=True, gap=0.1))
    before = experiment.history
    plan = experiment.plan()
    assert list(plan.columns) == ["t", "purpose"] and len(plan) == 5
    assert plan["t"][0] == experiment.suggest().t
    assert len(experiment.plan(2)) == 2
    assert experiment.forecast()["rate"] < experiment.estimates["rate"].sd
    assert experiment.history == before
    for text in (repr(experiment), experiment.to_html()):
        assert "5 of 9 readings left" in text and "Plan: " in text


def test_at_the_limit_there_is_no_suggestion_and_an_empty_plan(make):
    experiment = make(5, max_readings=5)
    with pytest.raises(RuntimeError, match="max_readings"):
        experiment.suggest()
    assert experiment.plan().empty
    assert "No more readings are planned" in repr(experiment)


def test_a_run_ends_quietly_at_the_end_of_a_forward_domain(make):
    experiment = make(domain=Domain(0, 3, forward=True, gap=0.5))
    experiment.run()
    assert 3 <= len(experiment.t) <= 7 and experiment.t[-1] > 2.5
    assert min(experiment.t[1:] - experiment.t[:-1]) >= 0.5 - 1e-9
    assert "the end of the domain is reached" in repr(experiment)


def test_only_a_budget_that_buys_nothing_gets_a_warning(make, recwarn):
    make(budget=2).run()
    assert not recwarn
    with pytest.warns(UserWarning, match="No reading was taken"):
        make(budget=0.5, cost=lambda t: t + 1).run()

"""Batches whose simulated readings come later, in any order."""

import json

import numpy as np
import pytest

from maxent_widgets import Domain, SequentialExperiment, Simulator, models
from maxent_widgets.widgets.controls.boxes import as_shown

load = SequentialExperiment.load


def test_a_batch_is_ticked_off_in_any_order_and_survives_a_restart(make, sample, path, facts):
    experiment = make(journal=path)
    planned = experiment.suggest_batch(5)
    batch = experiment.accept_batch(5)
    assert batch == planned == experiment.outstanding
    assert "batch of 5" in experiment.history[-1].text
    assert "5 readings outstanding" in repr(experiment)
    for i in (3, 0):
        experiment.record(sample(batch[i].t), t=batch[i].t)
    experiment.record(0.5, t=0.77)
    again = load(path)
    assert again.outstanding == [batch[1], batch[2], batch[4]]
    assert facts(again) == facts(experiment)
    assert again.to_frame()["chooser"].tolist() == ["start-up", "start-up", "user"]
    again.extend([batch[4].t, 0.3, batch[1].t], [0.1, 0.7, 0.6])
    assert load(path, read_only=True).outstanding == [batch[2]]
    again.cancel_batch()
    assert load(path).outstanding == []


def test_undo_puts_queries_back_in_their_places_until_the_batch_is_cancelled(make):
    experiment = make()
    batch = experiment.accept_batch(4)
    experiment.record(0.5, t=batch[1].t)
    experiment.extend([batch[3].t, batch[0].t], [0.1, 1.0])
    later = experiment.accept_batch(2)
    experiment.undo()
    assert experiment.outstanding == [batch[0], batch[2], *later]
    experiment.undo_import()
    experiment.undo()
    assert experiment.outstanding == batch + later
    experiment.record(0.5, t=batch[1].t)
    experiment.cancel_batch()
    experiment.undo()
    assert experiment.outstanding == []


def test_calls_out_of_turn_change_nothing(make, facts):
    experiment = make()
    with pytest.raises(RuntimeError, match="No query is outstanding"):
        experiment.cancel_batch()
    batch = experiment.accept_batch(2)
    before = facts(experiment)
    with pytest.raises(RuntimeError, match=r"t=query\.t.*0\.25"):
        experiment.record(0.25)
    with pytest.raises(RuntimeError, match="outstanding"):
        experiment.measure()
    with pytest.raises(ValueError, match="k"):
        experiment.accept_batch(0)
    assert (facts(experiment), experiment.outstanding) == (before, batch)
    experiment.accept()
    with pytest.raises(RuntimeError, match="still waits"):
        experiment.accept_batch(2)


def test_a_pending_query_and_a_run_go_on_beside_a_batch(make, slow):
    experiment = make(6)
    batch = experiment.accept_batch(3)
    experiment.run(2)
    assert experiment.outstanding == batch
    pending = experiment.override(batch[0].t)
    experiment.instrument = slow
    slow.begin(experiment.measure)
    experiment.record(0.5, t=batch[0].t)
    assert experiment.pending == pending
    slow.finish()
    assert (experiment.pending, experiment.outstanding, slow.errors) == (None, batch[1:], [])
    assert experiment.s[-2:].tolist() == [0.5, 0.625]


@pytest.mark.parametrize("start", [(0, 1e-6 / 3), (4.999e9, 5.001e9 + 1 / 3), (0, 1e4 / 3)])
def test_a_setting_matches_with_the_digits_that_are_shown(make, start):
    experiment = make(start=start)
    batch, span = experiment.accept_batch(8), start[1] - start[0]
    experiment.record(1, t=batch[3].t + 0.01 * span)
    assert experiment.outstanding == batch
    for query in reversed(batch):
        experiment.record(1, t=as_shown(query.t, experiment.snapshot()))
    assert experiment.outstanding == []


def test_the_next_step_of_a_fine_domain_is_another_setting(make):
    experiment = make(start=(0, 10_000), domain=Domain(0, 20_000, step=1))
    batch = experiment.accept_batch(3)
    experiment.record(1, t=batch[2].t + 1)
    assert experiment.outstanding == batch


def test_start_up_goes_on_where_the_batch_ends(make):
    experiment = make()
    assert [query.t for query in experiment.accept_batch(2)] == [0, 1]
    assert experiment.suggest().t == 2


def test_a_line_whose_one_end_is_under_way_is_asked_for_at_the_other():
    t = np.linspace(0, 1, 8)
    s = t + np.random.default_rng(1).normal(0, 0.1, 8)
    experiment = SequentialExperiment.from_data(
        models.Polynomial(1), t, s, domain=Domain(0, 1), noise=0.1, guard=False, seed=1
    )
    ends = [experiment.accept_batch(1)[0].t for _ in range(6)]
    assert sorted(ends) == [0, 0, 0, 1, 1, 1]
    # The gain of a linear model is ½·log2(1 + xᵀ(XᵀX)⁻¹x), with the outstanding rows in X.
    query, rows = experiment.suggest(), np.vander([*t, *ends], 2)
    leverage = [query.t, 1] @ np.linalg.solve(rows.T @ rows, [query.t, 1])
    assert query.gain_bits == pytest.approx(0.5 * np.log2(1 + leverage), rel=0.1)


def test_queries_accepted_one_by_one_keep_the_pace_of_checks(make):
    experiment = make(8, check_every=4)
    planned = [query.purpose for query in experiment.suggest_batch(8)]
    assert [experiment.accept_batch(1)[0].purpose for _ in range(8)] == planned
    assert planned.count("check") == 2


def test_rejections_and_forbidden_ranges_hold_beside_a_batch(make):
    experiment = make(8, guard=False)
    batch = experiment.accept_batch(3)
    first = experiment.suggest()
    assert abs(experiment.reject().t - first.t) > 0.1
    experiment.forbid(0, 1.5)
    assert min(query.t for query in experiment.suggest_batch(4)) > 1.5
    assert experiment.outstanding == batch


def test_a_new_domain_keeps_the_queries_that_it_can_reach(make, path):
    batch = make(journal=path).accept_batch(3)
    assert make(journal=path, start=(0, 1), domain=Domain(0, 1.5)).outstanding == batch[:2]


def test_several_settings_and_channels(path):
    model = models.Formula("A*x + B*y", settings=("x", "y"))
    options = {"domain": {"x": Domain(0, 1), "y": Domain(0, 5e9)}, "channels": ("I", "Q")}
    experiment = SequentialExperiment(model, journal=path, seed=1, **options)
    random = np.random.default_rng(1)
    for _ in range(2):
        batch = experiment.accept_batch(6)
        assert load(path, read_only=True).outstanding == batch
        experiment.outstanding[0].t["x"] = 99
        assert experiment.suggest().t.keys() == {"x", "y"}
        for left, query in reversed(list(enumerate(batch))):
            experiment.record(query.t["x"] + random.normal(0, 0.1, 2), t=query.t)
            assert len(experiment.outstanding) == left
    assert "x = " in experiment.history[0].text


@pytest.mark.parametrize(
    "options",
    [{"goal": "rate"}, {"noise": "poisson"}, {"move_cost": lambda a, t: abs(t - a) + 0.1}],
    ids=["goal", "counts", "moves"],
)
def test_a_batch_in_two_parts_is_as_good_as_in_one(make, options):
    noise = {"noise": "poisson"} if "noise" in options else {"sigma": 5}
    counter = Simulator(models.Exponential(), {"A": 100, "rate": 1}, seed=1, **noise)
    experiment = make(8, instrument=counter, guard=False, **options)
    whole = experiment.suggest_batch(6)
    parts = experiment.accept_batch(3) + experiment.accept_batch(3)
    assert sum(q.gain_bits for q in parts) == pytest.approx(
        sum(q.gain_bits for q in whole), rel=0.1
    )


def test_readings_that_answer_nothing_are_stored_as_before(make, path):
    make(journal=path).record(1, t=0)
    assert "answers" not in json.loads(path.read_bytes().splitlines()[-1])

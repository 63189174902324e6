"""The price of going from one setting to the next. All samples are simulated."""

import numpy as np
import pytest

from maxent_widgets import Domain, SequentialExperiment, Simulator, compare, models

PLANE = models.Formula(
    "A*exp(-t/tau)/(1 + B/B0)", {"tau": (0.1, 10), "B0": (0.1, 10)}, settings=("t", "B")
)


def fee(previous, t):
    return 4.0 * (t != previous)


def moves(t):
    return np.count_nonzero(np.diff(t))


def magnet(**options):
    sample = Simulator(PLANE, {"A": 1, "tau": 1, "B0": 2}, sigma=0.02, seed=0)
    domain = {"t": Domain(0, 5), "B": Domain(0, 8)}
    return SequentialExperiment(PLANE, domain=domain, instrument=sample, seed=0, **options)


@pytest.mark.slow
@pytest.mark.parametrize("guard", [False, True])
@pytest.mark.parametrize("by_hand", [False, True])
def test_a_fee_for_moving_makes_it_stay(make, sample, guard, by_hand):
    experiment = make(move_cost=fee, guard=guard, instrument=None if by_hand else sample)
    for _ in range(50):
        experiment.record(sample(experiment.accept().t))
    assert moves(experiment.t) < 20
    assert experiment.spent == 50 + 4 * moves(experiment.t)
    assert experiment.estimates["rate"].sd < 2 * 4.096 * 0.05 / 50**0.5


def test_the_suggestion_has_the_best_gain_for_its_whole_price(make):
    experiment = make(cost=lambda t: t + 0.2, move_cost=lambda a, t: abs(t - a), guard=False)
    for _ in range(4):
        experiment.run(5)
        last = experiment.t[-1]
        t = np.append(np.linspace(0, 4, 200), [last, experiment.suggest().t])
        scores = experiment.gain_bits(t) / (t + 0.2 + abs(t - last))
        assert scores[-1] > 0.95 * scores.max()
    assert experiment.spent == pytest.approx(
        sum(experiment.t + 0.2) + sum(abs(np.diff(experiment.t)))
    )


def test_only_the_slow_setting_is_held():
    experiment = magnet(move_cost=lambda last, t: 10.0 * (t["B"] != last["B"]), guard=False)
    experiment.run(50)
    assert moves(experiment.t["B"]) < 12
    assert moves(experiment.t["t"]) > 15
    assert experiment.spent == 50 + 10 * moves(experiment.t["B"])
    assert experiment.estimates["B0"].sd < 0.15
    assert moves([query.t["B"] for query in experiment.suggest_batch(20)]) < 4


def test_it_is_not_asked_before_the_first_reading(make):
    asked = []
    experiment = make(move_cost=lambda previous, t: asked.append(previous) or 0 * t)
    experiment.suggest_batch(3)
    experiment.run(1, budget=10)
    assert (asked, experiment.spent) == ([], 1)


def test_a_budget_counts_the_moves(make):
    experiment = make(move_cost=fee)
    experiment.run(100, budget=40)
    assert 35 < len(experiment.t) + 4 * moves(experiment.t) <= 40


def test_the_move_starts_where_the_last_reading_was_really_taken(make):
    experiment = make(move_cost=lambda previous, t: 1e3 * abs(t - previous), guard=False)
    experiment.extend([0, 1, 2, 0.5], [1, 0.4, 0.1, 0.6])
    experiment.record(0.5, t=0.7123)
    experiment.exclude(4)
    assert experiment.suggest().t == 0.7123
    experiment.undo()
    assert experiment.suggest().t == 0.5


@pytest.mark.parametrize(
    ("move_cost", "words"),
    [
        (lambda previous, t: -1.0, "not negative"),
        (lambda previous, t: np.nan * t, "finite"),
        (lambda t: t, "previous setting"),
    ],
)
def test_a_bad_price_is_named_and_loses_no_reading(make, move_cost, words):
    with pytest.raises(ValueError, match=f"move_cost.*{words}"):
        make(move_cost=move_cost).run(8)


def test_a_sweep_pays_for_its_moves_in_compare():
    table = compare(
        models.Exponential(),
        {"A": 1, "rate": 1},
        sigma=0.05,
        start=(0, 2),
        move_cost=lambda previous, t: 5 * abs(t - previous),
        strategies="equidistant",
        n=20,
        runs=1,
    )
    assert table["cost"].tolist() == pytest.approx([20 + 5 * 2] * 3)

from itertools import groupby

import numpy as np
import pytest
from sample_series import DECAY, EA, bath, five_baths

from maxent_widgets import SampleSeries


def changes(order):
    return len(list(groupby(order))) - 1


@pytest.mark.slow
def test_a_slope_takes_the_ends_and_still_visits_the_middle():
    series = five_baths()
    series.run(60)
    counts = series.table()["n"].to_numpy()
    assert counts.sum() == 60 and counts[1:4].min() >= 6 and counts[[0, 4]].min() >= 14
    assert abs(series.estimates["Ea"].value - EA) < 4 * series.estimates["Ea"].sd < 0.15 * EA
    name, query = series.suggest()
    assert query == series[name].suggest() and series[name].goal == ("rate",)


@pytest.mark.slow
def test_a_price_for_changing_makes_long_stays_and_counts_towards_the_budget():
    series = five_baths(budget=80, change_cost=3)
    order = list(series.run_steps())
    assert changes(order) <= 9 and series.spent == len(order) + 3 * changes(order)
    assert 77 <= series.spent <= 80 and min(order.count("290 K"), order.count("330 K")) >= 10
    series.budget = series.spent
    with pytest.raises(RuntimeError, match=r"budget of .* is used up"):
        series.suggest()


def three(**options):
    series = SampleSeries(DECAY, start=(0, 2), seed=0, **options)
    for i, sigma in enumerate((0.01, 0.04, 0.01)):
        series.add(f"s{i}", instrument=bath(1, i, sigma), noise=sigma)
    return series


@pytest.mark.slow
def test_a_quantity_of_each_sample_goes_to_the_least_precise():
    series = three(goal="log(2)/rate", guard=False)
    series.run(100, precision=0.035)
    table = series.table()
    errors = table["log(2)/rate_sd"] / table["log(2)/rate"]
    assert errors.max() < 0.035 and table["n"].sum() < 60
    assert table["n"].idxmax() == series.suggest()[0] == errors.idxmax() == "s1"


@pytest.mark.slow
def test_a_run_stops_at_the_precision_of_a_shared_parameter():
    series = three(shared="rate", goal="rate", guard=False)
    series.run(100, precision=0.006)
    assert 0.005 < series.estimates["rate"].sd / series.estimates["rate"].value <= 0.006
    assert series.table()["n"].idxmin() == "s1"


def test_without_a_goal_the_samples_take_turns_within_their_own_limits():
    series = three()
    series["s0"].max_readings = 2
    series.run(10)
    assert series.table()["n"].tolist() == [2, 4, 4]
    series.leave_out("s1")
    series["s2"].instrument = None
    series.run(3)
    assert series.spent == 10


def test_costs_count_towards_the_budget():
    series = three(cost=lambda t: 1 + t, budget=22)
    series.run()
    spent = sum(np.sum(1 + series[name].t) for name in series)
    assert spent <= 22 and series.remaining == pytest.approx(22 - spent)
    assert all(spent + 1 + series[name].suggest().t > 22 for name in series)


def test_a_person_can_follow_the_suggestions():
    series = SampleSeries(DECAY, start=(0, 2))
    with pytest.raises(RuntimeError, match="no sample"):
        series.suggest()
    series.add("a")
    series.add("b").override(0.5)
    name, query = series.suggest()
    assert (name, query.t) == ("b", 0.5)
    series[name].record(0.6)
    assert series.suggest()[0] == "a"
    with pytest.raises(RuntimeError, match="instrument"):
        series.run(1)


def test_the_samples_follow_the_goal_unless_they_have_their_own():
    series = five_baths()
    own = series.add("own", conditions={"T": 305}, goal="A")
    series.goal = "tau"
    assert (series["290 K"].goal, own.goal) == (("tau",), ("A",))
    series.goal = None
    assert (series["290 K"].goal, own.goal) == (None, ("A",))

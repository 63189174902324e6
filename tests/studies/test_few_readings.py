"""`compare` under a budget, and on a setting that only goes forward."""

import numpy as np
import pytest

from maxent_widgets import Domain, compare, models


def study(**options):
    model = models.Exponential(priors={"rate": (0.005, 0.5), "A": (0.5, 2)})
    defaults = {"noise": 0.002, "runs": 1, "seed": 1, "domain": Domain(0, 480, forward=True, gap=1)}
    table = compare(model, {"A": 1, "rate": 0.05}, **defaults | options)
    return table.query("parameter == 'rate'").set_index("strategy")


def test_a_forward_log_spaced_sweep_is_the_start_and_then_equal_ratios():
    found = study(budget=8, strategies="log-spaced").loc["log-spaced"]
    t = np.array([0, *np.geomspace(2, 480, 7)])
    slopes = np.exp(-0.05 * t) * np.array([np.ones(8), -t])
    assert found["n"] == 8
    assert found["sd"] == pytest.approx(0.002 * np.linalg.inv(slopes @ slopes.T)[1, 1] ** 0.5, 0.05)


@pytest.mark.slow
def test_a_sweep_is_the_longest_that_the_limits_allow():
    options = {"start": (0, 40), "cost": lambda t: t + 1, "strategies": "equidistant"}
    # n even points from 0 to 40 cost 21 n.
    assert study(budget=200, **options)[["n", "cost"]].values.tolist() == [[9, 189]]
    assert study(budget=200, max_readings=6, **options)["n"].tolist() == [6]
    assert study(budget=200, n=(5, 50), **options)["n"].tolist() == [5, 9]
    assert study(budget=1e4, **options)["n"].tolist() == [41]  # a gap apart


def test_a_random_sweep_keeps_the_gap():
    table = study(start=(0, 10), n=11, cost=lambda t: t + 1, strategies="random")
    assert table["cost"].tolist() == pytest.approx([sum(range(1, 12))])


def test_every_strategy_keeps_to_the_budget():
    table = study(start=(0, 40), cost=lambda t: t + 1, budget=150, max_readings=7)
    assert len(table) == 4
    assert (table["cost"] <= 150).all() and table["n"].between(3, 7).all()
    assert table["relative_cost"].notna().all()

"""Where the queries go, against the best designs that the Fisher information gives."""

import numpy as np
import pytest
from scipy import stats
from simulated import DECAY, run

from maxent_widgets import Domain, SequentialExperiment, Simulator, models


def test_start_up_is_even_and_takes_both_ends():
    assert sorted(run(3).t) == [0, 1, 2]


@pytest.mark.parametrize("model", [models.Exponential(), models.Exponential(2)], ids=repr)
def test_the_suggestion_is_the_top_of_the_gain(model):
    truth = DECAY if model.n == 1 else {"A1": 1, "rate1": 1, "A2": 0.5, "rate2": 8}
    experiment, t = (
        run(10, model, truth, 0.02, guard=False),
        np.append(0, np.geomspace(1e-3, 8, 300)),
    )
    for _ in range(12):
        query = experiment.suggest()
        assert query.gain_bits == pytest.approx(experiment.gain_bits(query.t), rel=1e-3)
        assert query.gain_bits > 0.97 * experiment.gain_bits(t).max()
        experiment.run(3)


def test_a_goal_moves_the_queries_to_its_own_best_design():
    experiment = run(200, goal="rate", guard=False)
    late = experiment.t[30:] * experiment.estimates["rate"].value
    assert np.mean(late < 0.05) == pytest.approx(0.22, abs=0.06)
    assert np.median(late[late > 0.05]) == pytest.approx(1.28, abs=0.12)


@pytest.mark.slow
def test_a_cost_brings_t1_near_its_limit():
    truth, options = {"M0": 1, "T1": 1, "inversion": 2}, {"goal": "T1", "cost": lambda t: t + 0.1}
    experiment = run(0, models.InversionRecovery(), truth, 0.05, noise=0.05, guard=False, **options)
    experiment.run(1000, budget=200)
    figure = experiment.estimates["T1"].sd * np.sqrt(experiment.spent) / 0.05
    assert figure == pytest.approx(3.205, rel=0.1)


def test_counts_go_half_to_zero_and_half_to_two_lifetimes():
    late = run(80, truth={"A": 300, "rate": 1}, sigma=None, noise="poisson", guard=False).t[20:]
    assert np.mean(late < 0.05) == pytest.approx(0.5, abs=0.08)
    assert np.median(late[late > 0.05]) == pytest.approx(2, abs=0.2)


def test_a_batch_shares_itself_between_both_peaks():
    batch = np.array([query.t for query in run(40, guard=False).suggest_batch(8)])
    assert 3 <= np.sum(batch < 0.05) <= 5
    assert batch[batch > 0.05] == pytest.approx(1, abs=0.3)


def test_a_plateau_is_taken_at_its_near_edge():
    late = run(60, models.Exponential(offset=True), DECAY | {"offset": 0.5}, 0.02).t[20:]
    assert 4 < late.max() < 15


def test_a_line_is_measured_at_the_ends():
    t = run(
        20, models.Polynomial(1), {"c0": 1, "c1": 2}, domain=Domain(-1, 3), start=None, guard=False
    ).t[3:]
    assert set(t) == {-1, 3}
    assert abs(np.sum(t == 3) - np.sum(t == -1)) <= 1


def test_a_line_on_an_open_domain_asks_for_a_bound():
    with pytest.raises(ValueError, match=r"Polynomial.*bound"):
        run(5, models.Polynomial(1), {"c0": 1, "c1": 2})


@pytest.mark.parametrize("count", [0, 1, 3, 30])
def test_rejections_move_clearly_until_nothing_is_left(count):
    experiment = run(count)
    seen = [experiment.suggest().t]
    with pytest.raises(RuntimeError, match="Override"):
        for _ in range(40):
            t = experiment.reject().t
            assert all(abs(t - other) > 0.15 * max(t, other) for other in seen)
            seen.append(t)
    assert len(seen) > 2


@pytest.mark.parametrize(
    ("domain", "reachable"),
    [
        (Domain(step=0.25), lambda t: t % 0.25 == 0),
        (Domain(values=[0.1, 0.3, 0.95, 1.7, 8]), lambda t: np.isin(t, [0.1, 0.3, 0.95, 1.7, 8])),
        (Domain(0, 3), lambda t: t <= 3),
    ],
)
def test_every_suggestion_is_reachable_and_allowed(domain, reachable):
    experiment = run(0, domain=domain, check_every=5)
    experiment.forbid(0.8, 1.3)
    batch = [query.t for query in experiment.suggest_batch(4)]
    experiment.run(25)
    t = np.array([*batch, *experiment.t, *(query.t for query in experiment.suggest_batch(6))])
    assert reachable(t).all()
    assert not ((t >= 0.8) & (t <= 1.3)).any()


@pytest.mark.parametrize(
    ("basis", "words"),
    [
        (lambda t, k: {"A": np.sin(k * t)}, "never settles"),
        (lambda t, k: {"A": t**-k}, "infinite at t = 0"),
    ],
)
def test_an_unreachable_best_setting_asks_for_a_bound(basis, words):
    model, truth = models.Model(basis, {"k": stats.uniform(0.5, 2)}), {"A": 1, "k": 1.5}
    with pytest.raises(ValueError, match=f"{words}.*bound"):
        run(1, model, truth, start=(1, 5))
    experiment = run(15, model, truth, 0.01, start=None, domain=Domain(1, 5))
    assert experiment.estimates["k"].value == pytest.approx(1.5, abs=0.1)


def test_errors_that_depend_on_the_setting_steer_the_queries():
    """For a constant, the gain is ½·log(1 + the estimate's variance over the reading's)."""
    t = np.tile([0.0, 1.0], 10)
    sigma = np.where(t == 0, 0.3, 0.1)
    experiment = SequentialExperiment.from_data(
        models.Polynomial(0), t, 50 + 0 * t, sigma, noise=1, domain=Domain(0, 1), seed=0
    )
    expected = 0.5 * np.log2(1 + 1 / np.sum(sigma**-2) / sigma[:2] ** 2)
    assert experiment.gain_bits(t[:2]) == pytest.approx(expected, rel=0.01)
    assert [query.t for query in experiment.suggest_batch(3)] == [1, 1, 1]


def test_errors_that_vary_for_other_reasons_do_not():
    t = np.repeat([0.0, 1.0], 10)
    experiment = SequentialExperiment.from_data(
        models.Polynomial(0), t, 50 + 0 * t, np.resize([0.1, 0.3, 0.2], 20), noise=1, seed=0
    )
    assert experiment.gain_bits(0) == pytest.approx(experiment.gain_bits(1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_rivals_do_not_chase_a_slower_term_for_ever(seed):
    model = models.Exponential()
    sample = Simulator(model, DECAY, sigma=0.1, seed=seed)
    rivals = [model, models.Exponential(2), models.Exponential(3)]
    experiment = SequentialExperiment(rivals, start=(0, 2), instrument=sample, seed=seed)
    experiment.run(15)
    assert experiment.t.max() < 200

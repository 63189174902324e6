import math

import pytest

from maxent_widgets import Domain, models
from maxent_widgets.studies.fisher import fisher_limits

DECAY = models.Exponential()


def limits(model=DECAY, parameters=None, **options):
    defaults = {"start": (0, 2), "domain": Domain(), "sigma": 1.0}
    return fisher_limits(model, parameters or {"A": 1, "rate": 1}, **defaults | options)


@pytest.mark.parametrize("rate", [1e-3, 1, 1e3])
def test_for_all_parameters_half_the_points_go_to_0_and_half_to_the_decay_time(rate):
    found = limits(parameters={"A": 1, "rate": rate})
    assert found["A"] == pytest.approx(math.sqrt(2), rel=2e-3)
    assert found["rate"] / rate == pytest.approx(math.sqrt(2 + 2 * math.e**2), rel=2e-3)


@pytest.mark.slow
def test_a_goal_has_its_own_limit_and_other_parameters_have_none():
    found = limits(goal=("rate1", "tau"))
    # The smallest (1 + exp(t)) / t, at t = 1.278.
    assert (found["rate"], found["tau"]) == pytest.approx((3.591, 3.591), rel=1e-3)
    assert math.isnan(found["A"])
    assert limits(goal=("A",))["A"] == pytest.approx(1, rel=1e-3)


def test_the_papers_two_terms():
    truth = {"A1": 1, "rate1": 1, "A2": 0.25, "rate2": 4}
    found = limits(models.Exponential(2), truth, start=(0, 1.5), sigma=0.01)
    assert found["rate2"] / 4 / math.sqrt(50) == pytest.approx(0.110, abs=0.001)


def test_inversion_recovery_with_a_cost():
    truth = {"M0": 1, "T1": 1, "inversion": 2}
    found = limits(models.InversionRecovery(), truth, goal=("T1",), cost=lambda t: t + 0.1)
    assert found["T1"] == pytest.approx(3.205, rel=1e-3)


def test_counts_go_half_to_0_and_half_to_twice_the_decay_time():
    found = limits(parameters={"A": 300, "rate": 1}, sigma=None)
    assert found["rate"] == pytest.approx(math.sqrt((1 + math.e**2) / 600), rel=2e-3)


def test_the_domain_limits_the_design():
    found = limits(domain=Domain(values=[0, 2]))
    assert found["rate"] == pytest.approx(math.sqrt(2 + 2 * math.e**4) / 2, rel=1e-3)


def test_a_line_is_best_measured_at_its_ends_if_it_has_any():
    line, truth = models.Polynomial(1), {"c0": 0, "c1": 1}
    assert limits(line, truth, domain=Domain(0, 4))["c1"] == pytest.approx(0.5, rel=1e-3)
    assert math.isnan(limits(line, truth)["c1"])


def test_the_units_do_not_matter():
    model = models.Exponential(offset=True)
    plain = limits(model, {"A": 1, "rate": 1, "offset": 0})
    tiny = limits(model, {"A": 1e-12, "rate": 1e9, "offset": 0}, start=(0, 2e-9), sigma=1e-12)
    assert tiny["rate"] == pytest.approx(1e9 * plain["rate"], rel=1e-4)
    assert 1e12 * tiny["offset"] == pytest.approx(math.sqrt(3), rel=1e-3)


def test_a_sample_without_a_signal_has_no_limit():
    assert math.isnan(limits(parameters={"A": 0, "rate": 1})["rate"])


def test_single_shots_on_a_fringe_are_best_one_decay_time_in():
    model = models.Formula("0.5 + 0.5*exp(-t/50)*cos(2*pi*f*t)", priors={"f": (0, 1)})
    limit = limits(model, {"f": 0.37}, sigma=None, shots=1)["f"]
    assert limit == pytest.approx(math.e / (2 * math.pi * 50), rel=0.01)

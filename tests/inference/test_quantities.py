"""Crossings, areas and questions, against closed forms."""

import math

import numpy as np
import pytest
from scipy import special, stats

from maxent_widgets import Domain, SequentialExperiment, models
from maxent_widgets.design.goal import text_of
from maxent_widgets.inference.results.quantity import Quantity

STAMP = 1.7e9
T = np.linspace(0, 200, 21)
NOISE = np.random.default_rng(0).normal(size=len(T))


def cooling(shift=0.0, sigma=0.3, **options):
    s = 60 * np.exp(-T / 50) + 22 + sigma * NOISE
    model = models.Exponential(offset=True)
    return SequentialExperiment.from_data(model, T + shift, s, seed=1, **options)


def values(model, text, domain, start=None, **truth):
    problem = SequentialExperiment(model, domain=domain, start=start).snapshot().setup.problems[0]
    theta, amplitudes = (x[:, None] for x in model.split(truth))
    sizes = problem.model.named(theta, np.ones_like(amplitudes))  # the columns may be scaled
    amplitudes = amplitudes / np.reshape([sizes[name] for name in model.linear], (-1, 1))
    return Quantity(text).values(problem, theta, amplitudes)[0]


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
@pytest.mark.parametrize("end", [10, math.inf])
def test_the_words_are_exact_in_any_unit_and_on_an_open_domain(size, end):
    def of(text):
        where = Domain(0, end * size), (0, 0.2 * size)
        return values(models.Exponential(), text, *where, A=3, rate=0.5 / size)

    assert of("crossing(1)") == pytest.approx(2 * size * math.log(3), rel=1e-12, abs=0)
    assert of("crossing(signal(0)/2)/tau") == pytest.approx(math.log(2), rel=1e-12)
    assert of("signal(tau)") == pytest.approx(3 / math.e, rel=1e-12)
    assert of("area(tau, 0)/tau") == pytest.approx(-3 * (1 - 1 / math.e), rel=1e-10)
    assert of("area(0, inf)/tau") == pytest.approx(3, rel=1e-8)
    assert of("crossing(0)") >= min(end, 1e6) * size


def test_the_lowest_crossing_of_a_narrow_line_is_found():
    model = models.Formula("h*exp(-((t - c)/w)^2)", priors={"c": (0, 1000), "w": (0.1, 10)})
    line = {"h": 2, "c": 617.3, "w": 0.5}
    found = values(model, "crossing(1)", Domain(0, 1000), **line)
    assert found == pytest.approx(617.3 - 0.5 * math.log(2) ** 0.5, abs=1e-9)
    area = values(model, "area(0, c + w)", Domain(0, 1000), **line)
    assert area == pytest.approx(math.pi**0.5 / 2 * (1 + special.erf(1)), rel=1e-6)


def test_a_line_crosses_before_its_start_range_where_the_domain_allows():
    model, line = models.Formula("a + b*t", priors={}), {"a": 6, "b": 2}
    assert values(model, "crossing(0)", Domain(-math.inf), (0, 1), **line) == pytest.approx(-3)
    assert values(model, "crossing(0)", Domain(0, 5), **line) > 5


def test_a_crossing_is_its_formula_also_on_time_stamps():
    exact = cooling().derive("tau*log(A/(40 - offset))")
    for shift in (0, STAMP):
        found = cooling(shift).derive("crossing(40)")
        assert found.value - shift == pytest.approx(exact.value, abs=0.2 * exact.sd)
        assert (found.sd, found.note) == (pytest.approx(exact.sd, rel=0.1), "")
    needed = [
        cooling(shift, guard=False).measurements_needed({"crossing(40)": 0.001})
        for shift in (0, STAMP)
    ]
    assert needed[1] == pytest.approx(needed[0], rel=0.3)


@pytest.mark.slow
def test_a_crossing_that_may_never_happen_lies_beyond_the_end_and_says_so():
    experiment = cooling(domain=Domain(0, 200), goal="crossing(10)")
    never, level = experiment.derive("crossing(10)"), experiment.derive("signal(200)")
    assert (never.value, never.determined) == (math.inf, False)
    assert "never" in never.note
    assert experiment.probability("crossing(10) > 200") == pytest.approx(1)
    assert experiment.measurements_needed(0.1) is None
    assert experiment.forecast(3) == {"crossing(10)": math.inf}
    assert "out of reach" in repr(experiment)
    experiment.goal = text = f"crossing({level.value + level.sd})"
    lo, hi = experiment.derive(text).interval()
    assert lo < experiment.derive(text).value < 200 < hi
    assert experiment.probability(f"{text} > 200") == pytest.approx(0.16, abs=0.03)
    assert "above" in repr(experiment)
    assert "may never cross" in experiment.to_html()


def test_a_probability_is_that_of_the_linear_regression():
    model, s = models.Formula("a + b*t", priors={}), 5 + 0.01 * (T + NOISE)
    experiment = SequentialExperiment.from_data(model, T, s, seed=1)
    fit = stats.linregress(T, s)
    slope = stats.t(len(T) - 2, fit.slope, fit.stderr)
    for share in (0.01, 0.3, 0.9):
        assert experiment.probability(f"b < {slope.ppf(share)}") == pytest.approx(share, abs=0.015)
    lo, hi = slope.interval(0.8)
    assert experiment.probability(f"{lo} < b <= {hi}") == pytest.approx(0.8, abs=0.02)


def test_a_probability_counts_every_solution():
    t = np.array([0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 18, 24])
    s = 10 * (np.exp(-0.1 * t) - np.exp(-1.5 * t)) + 0.1 * NOISE[: len(t)]
    priors = {"ke": (0.01, 20), "ka": (0.01, 20)}
    model = models.Formula("A*(exp(-ke*t) - exp(-ka*t))", priors=priors)
    experiment = SequentialExperiment.from_data(model, t, s, seed=1, goal="ka > ke")
    assert experiment.probability("ka > ke") == pytest.approx(0.5, abs=0.15)
    assert experiment.answer() is None


def test_no_new_word_takes_a_name():
    model = models.Formula("area*exp(-t/crossing) + signal", priors={"crossing": (1, 500)})
    experiment = SequentialExperiment.from_data(model, T, cooling().s, seed=1, goal="crossing")
    assert experiment.derive("signal(0) - signal - area").value == pytest.approx(0, abs=1e-9)
    assert experiment.derive("crossing").value == pytest.approx(50, rel=0.05)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("log(2)/rate", "min"),
        ("A*rate", "K/min"),
        ("A + offset", "K"),
        ("1/crossing((A + 1)/2)", "1/min"),
        ("area(0, tau)", "K·min"),
        ("signal(3) > 20", "K"),
        ("A/offset", ""),
        ("60*tau", ""),
        ("A + tau", ""),
    ],
)
def test_a_unit_is_given_only_where_it_follows(text, unit):
    assert Quantity(text).unit(models.Exponential(offset=True), "min", "K") == unit


@pytest.mark.parametrize(
    "function",
    [
        lambda rate: math.log(2) / rate,
        lambda A, tau, k=-2: -((A - (tau - 1)) ** k) / (A * tau) + 2**-A,
        lambda A, rate: np.float64(3) * np.sqrt(abs(np.log(rate))) - np.maximum(A, 1) ** 0.5**2,
    ],
)
def test_a_function_becomes_the_formula_that_has_its_values(function):
    experiment = cooling()
    found = experiment.derive(text_of(experiment.snapshot().setup, function))
    assert found.value == pytest.approx(experiment.derive(function).value, rel=1e-9)

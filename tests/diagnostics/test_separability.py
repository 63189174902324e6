import numpy as np
import pytest

from maxent_widgets import models
from maxent_widgets.diagnostics.findings.separability import inseparable
from maxent_widgets.inference.noise.gaussian import GaussianNoise
from maxent_widgets.inference.problem import Problem
from maxent_widgets.models.base import Scale

WIDE = (0.01, 100)


def formula(text, *ranged):
    return models.Formula(text, dict.fromkeys(ranged, WIDE))


@pytest.mark.parametrize("limits", [(0, 5), (0, np.inf)])
@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (formula("a*b*t + c", "b"), ("a", "b")),
        (formula("a*b*t", "a", "b"), ("a", "b")),
        (formula("a*t + b*t + c"), ("a", "b")),
        (formula("A*exp(-(t - t0)/tau) + c", "t0", "tau"), ("A", "t0")),
        (formula("A*cos(k*v*t)", "k", "v"), ("k", "v")),
        (formula("V*t/(K*(1 + i) + t)", "K", "i"), ("K", "i")),
        (models.Function(lambda t, a, unused=1: a * t), ("unused",)),
        (formula("a*t/(b + t) + c*t^2 + d*t^3", "b"), ()),
        (models.Exponential(6, offset=True), ()),
        (models.Gaussian(6), ()),
        (models.DampedCosine(fixed={"A": 1}), ()),
        (models.Hill(), ()),
        (models.Growth(offset=True), ()),
        (models.StretchedExponential(offset=True), ()),
        (models.InversionRecovery(), ()),
        (models.Polynomial(12), ()),
    ],
)
def test_parameters_that_only_act_together_are_named(model, expected, limits):
    assert inseparable(Problem(model, Scale((0, 5), limits), GaussianNoise())) == expected


def test_a_cubic_in_calendar_years_is_separable():
    years = Scale((1990, 2020), (1990, 2020))
    assert inseparable(Problem(formula("a + b*t + c*t^2 + d*t^3"), years, GaussianNoise())) == ()

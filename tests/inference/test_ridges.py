"""The sum over the amplitudes' prior, against the normal density of the readings written out."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.special import logsumexp

from maxent_widgets.inference import stacked_qr
from maxent_widgets.inference.noise import ridges

TRAPEZOID = np.r_[0.5, np.ones(47), 0.5] / 48


@pytest.mark.parametrize("variance", [None, 0.3])
@pytest.mark.parametrize(("columns", "count"), [(1, 3), (2, 7), (5, 300), (6, 20), (13, 40)])
def test_the_integral_is_that_of_the_full_covariance(columns, count, variance):
    random = np.random.default_rng(0)
    design = random.standard_normal((count, columns)) * np.geomspace(0.1, 10, columns)
    y = design @ random.standard_normal(columns) * 20 + random.standard_normal(count)
    triangle, _ = stacked_qr.factorise(
        list(design.T[:, :, None]), y[:, None], np.ones((count, 1)), ridges.LEAST_RIDGE, 1
    )

    def log_likelihood(squares):
        return -squares / (2 * variance) if variance else -count / 2 * np.log(squares)

    terms = []
    for ridge in ridges.RIDGES[:, 0]:
        normal = design.T @ design + ridge * np.eye(columns)
        amplitudes = np.linalg.solve(normal, design.T @ y)
        squares = np.sum((y - design @ amplitudes) ** 2) + ridge * amplitudes @ amplitudes
        terms.append(log_likelihood(squares) - np.linalg.slogdet(normal / ridge)[1] / 2)

    found = ridges.weigh(triangle, count, variance)[0] + log_likelihood(triangle[-1, -1] ** 2)
    assert found[0] == pytest.approx(logsumexp(terms, b=TRAPEZOID), abs=1e-8)


@pytest.mark.parametrize("rates", [(1, 1 + 1e-9), (1e-5, 2e-5, 3e-5), (1e-4, 2e-4, 3e-4, 4e-4)])
def test_columns_that_are_almost_alike_lose_no_digits(rates):
    t = np.linspace(0, 2, 12)[:, None]
    columns, y = [np.exp(-rate * t) for rate in rates], np.exp(-t)
    triangle, _ = stacked_qr.factorise(columns, y, np.ones_like(t), ridges.LEAST_RIDGE, 1)
    exact, m = np.vectorize(Fraction)(triangle[..., 0]), len(rates)
    terms = []
    for ridge in map(Fraction, ridges.RIDGES[:, 0]):
        gram = exact.T @ exact + np.diag([ridge - Fraction(ridges.LEAST_RIDGE)] * m + [0])
        log_determinant = 0
        for j in range(m):  # elimination, which leaves Q in the corner
            log_determinant += math.log(gram[j, j] / ridge)
            gram = gram - np.outer(gram[:, j], gram[j]) / gram[j, j]
        terms.append(-(log_determinant + len(t) * math.log(gram[m, m] / exact[m, m] ** 2)) / 2)

    found = ridges.weigh(triangle, len(t), None)[0]
    assert found[0] == pytest.approx(logsumexp(terms, b=TRAPEZOID), abs=1e-6)

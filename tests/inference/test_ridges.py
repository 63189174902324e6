"""The sum over the amplitudes' prior, against the normal density of the readings written out."""

import numpy as np
import pytest
from scipy.special import logsumexp

from maxent_widgets.inference import triangles
from maxent_widgets.inference.noise import ridges


@pytest.mark.parametrize("variance", [None, 0.3])
@pytest.mark.parametrize(("columns", "count"), [(1, 3), (2, 7), (5, 300), (6, 20), (13, 40)])
def test_the_integral_is_that_of_the_full_covariance(columns, count, variance):
    random = np.random.default_rng(0)
    design = random.standard_normal((count, columns)) * np.geomspace(0.1, 10, columns)
    y = design @ random.standard_normal(columns) * 20 + random.standard_normal(count)
    triangle, _ = triangles.factorise(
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
    trapezoid = np.r_[0.5, np.ones(len(terms) - 2), 0.5] / (len(terms) - 1)

    found = ridges.weigh(triangle, count, variance)[0] + log_likelihood(triangle[-1, -1] ** 2)
    assert found[0] == pytest.approx(logsumexp(terms, b=trapezoid), abs=1e-8)

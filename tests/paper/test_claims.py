"""The claims of Riegler and Caticha, figure by figure.

Expected values are the paper's, or follow from the Fisher information for A = rate = 1 and
sigma = 0.1. Bounds leave room for the scatter between seeds.
"""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import find_peaks

BEST_DESIGN_AT_100 = [0.04096, 0.01414, 0.00707]  # the errors of rate, A and sigma


pytestmark = pytest.mark.slow  # they share one long run of the notebook


def maxima(values):
    """Their indices, with one at the left edge counted."""
    return find_peaks(np.r_[-np.inf, values], prominence=1e-4)[0] - 1


def sweep_errors_by_fisher(t_max):
    t = np.linspace(0, t_max, 100)
    slopes = np.array([-t * np.exp(-t), np.exp(-t)])
    return 0.1 * np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T)))


def test_1_the_query_is_the_higher_of_two_maxima_of_the_entropy(paper):
    t = np.linspace(0, 4, 201)
    assert len(maxima(paper.entropy)) == 2
    assert paper.query == approx(t[paper.entropy.argmax()], abs=0.1)
    assert 1.1 / 2.5 < paper.query < 1.1 * 2.5  # Ten readings fix the rate only roughly.


def test_1_the_prediction_at_the_query_has_the_lowest_summit(paper):
    summit = paper.early.predictive_density(paper.query, np.linspace(-1, 2, 3000)).max()
    assert summit < 1.02 * min(paper.summits.values())  # Exact only for a Gaussian.


@pytest.mark.parametrize("rate", [1, 0.01])
def test_2_queries_alternate_between_zero_and_the_time_constant(paper, rate):
    queries = paper.late[rate]  # in units of 1/rate
    far = queries > 0.05
    assert far.mean() == approx(0.5, abs=0.1)
    assert np.median(queries[far]) == approx(1, abs=0.2)
    assert np.mean(far[1:] != far[:-1]) > 0.75


def test_3_queries_spread_around_the_time_constant_and_more_with_more_noise(paper):
    (lo, middle, hi), (noisy_lo, noisy_middle, noisy_hi) = paper.quartiles.values()
    assert middle == approx(1, abs=0.1)
    assert noisy_middle == approx(1, abs=0.5)
    assert noisy_hi - noisy_lo > 2 * (hi - lo)


def test_4_errors_fall_with_the_root_of_n(paper):
    assert list(paper.slopes.values()) == approx([-0.5] * 3, abs=0.35)
    later = paper.sizes >= 25  # The median of figure 6's twenty runs is a sharper test.
    slopes = np.polyfit(np.log(paper.sizes[later]), np.log(paper.adaptive[later]), 1)[0]
    assert slopes == approx([-0.5] * 3, abs=0.15)


def test_4_the_rates_error_is_largest_and_sigmas_smallest(paper):
    assert paper.fast_errors[-1] == approx(BEST_DESIGN_AT_100, rel=0.3)
    assert paper.adaptive[-1] == approx(BEST_DESIGN_AT_100, rel=0.12)


def test_5_a_sweep_is_best_for_the_rate_when_it_ends_near_two_time_constants(paper):
    assert 1.5 <= paper.t_max[paper.of_rate.argmin()] <= 3
    assert paper.of_rate == approx([sweep_errors_by_fisher(x)[0] for x in paper.t_max], rel=0.25)


def test_5_the_error_of_a_grows_with_the_sweep_and_that_of_sigma_does_not(paper):
    assert paper.of_A == approx([sweep_errors_by_fisher(x)[1] for x in paper.t_max], rel=0.15)
    assert paper.of_A[-1] > 3 * paper.of_A[0]
    assert paper.of_sigma == approx(0.1 / np.sqrt(200), rel=0.15)


def test_6_maxent_beats_the_best_sweep_modestly_for_the_rate_and_clearly_for_a(paper):
    assert 1.05 < paper.saving[0] < 1.8  # Fisher: 1.4
    assert 3.4 < paper.saving[1] < 5.7  # Fisher: 4.4


def test_6_maxent_beats_a_badly_guessed_sweep_by_far(paper):
    assert paper.saving_on_bad_guess == approx([21, 8], rel=0.5)


def test_7_queries_visit_zero_and_about_the_two_time_constants(paper):
    assert paper.places[:3] == approx([0, 0.19, 0.73], rel=0.2, abs=0.01)
    assert paper.shares == approx(0.25, abs=0.06)


def test_7_the_entropy_has_a_maximum_at_each_setting_that_is_visited(paper):
    peaks = np.linspace(0, 5, 401)[maxima(paper.double_entropy)]
    assert peaks == approx([0, 0.19, 0.73, 2.0], rel=0.4, abs=0.02)


def test_7_not_borne_out_far_queries_remain_when_the_prior_has_no_negative_rates(paper):
    assert all(prior.support()[0] >= 0 for prior in paper.double.priors[0].values())
    assert paper.places[3] == approx(2.0, rel=0.2)
    assert paper.shares[3] > 0.15


def test_8_maxent_gives_the_narrower_posterior(paper):
    assert paper.relative["MaxEnt"] == approx(0.110, rel=0.3)
    assert paper.relative[1.5] > 1.4 * paper.relative["MaxEnt"]  # Fisher: 1.75


def test_8_not_borne_out_a_longer_sweep_is_better_than_the_papers_best(paper):
    assert paper.relative["MaxEnt"] < paper.relative[3] < paper.relative[1.5]
    assert paper.relative[3] == approx(0.154, rel=0.25)


def test_8_the_contours_from_the_papers_formula_agree_with_the_package(paper):
    below = paper.posterior(paper.double).sum(axis=1).cumsum()
    estimate = paper.double.estimates["rate2"]
    quantiles = np.interp([0.16, 0.84], below, paper.RATE2)
    assert quantiles == approx(estimate.interval(0.68), abs=0.4 * estimate.sd)

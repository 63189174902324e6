"""Counts against brute force: also where the model cannot follow them."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from maxent_widgets import SequentialExperiment, models
from maxent_widgets.inference.noise.binomial import BinomialNoise
from maxent_widgets.inference.noise.law import Forecast
from maxent_widgets.inference.noise.poisson import PoissonNoise
from maxent_widgets.inference.posterior import fit, update
from maxent_widgets.inference.problem import Problem
from maxent_widgets.inference.readings import Readings, Rows
from maxent_widgets.inference.results.estimates import Estimates
from maxent_widgets.models.base import Scale, Separable

T = np.linspace(0, 50, 100)
HISTOGRAM = [0, 31, 28, 35, 30, 8000, 3600, 1650, 740, 350, 170, 95, 60, 41, 33, 29, 0, 0]


def counted(mean):
    return np.random.default_rng(0).poisson(mean)


def rows_of(t, counts, shots=None):
    rows = Rows.at(t, order=np.arange(len(t)))
    return Readings(rows.settings, rows.channel, rows.order, 1, counts / (shots or 1))


def from_counts(model, t, s):
    return SequentialExperiment.from_data(model, t, s, noise="poisson", seed=1)


def moments(values, weights):
    """The median and sd on a grid."""
    levels = np.cumsum(weights) - weights / 2
    mean = values @ weights
    return np.interp(0.5, levels, values), np.sqrt((values - mean) ** 2 @ weights)


@pytest.mark.parametrize(
    ("t", "s"),
    [
        pytest.param(np.arange(1.0, 19), np.array(HISTOGRAM), id="channels before the pulse"),
        pytest.param(20 + T / 5, counted(3000 * np.exp(-T / 15)), id="measured late"),
    ],
)
def test_a_decay_that_does_not_fit_keeps_the_width_of_its_likelihood(t, s):
    estimate = from_counts(models.Exponential(), t, s).estimates["rate"]
    # The amplitude integrates out to a multinomial likelihood.
    rates = np.linspace(0.05, 0.5, 9000)
    log_shares = special.log_softmax(-np.outer(rates, t), axis=1)
    value, sd = moments(rates, special.softmax(log_shares @ s))
    assert estimate.value == pytest.approx(value, abs=0.2 * sd)
    assert estimate.sd == pytest.approx(sd, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "s"),
    [
        (models.Exponential(offset=True), counted(3000 * np.exp(-T / 3) + 5) + 3000 * (T[60] == T)),
        (models.Exponential(offset=True), counted(3e4 * np.exp(-T / 60) - 1e4)),
        (models.Exponential(offset=True), counted(3e4 * np.exp(-((T / 10) ** 2)))),
        (models.Polynomial(2), counted(3000 * np.exp(-T / 3))),
    ],
    ids=["a spike", "a negative offset", "another shape", "a parabola that touches zero"],
)
def test_counts_that_the_model_cannot_follow_leave_estimates_about_the_best_fit(model, s):
    experiment = from_counts(model, T, s)
    best = experiment.best_fit()
    for name, estimate in experiment.estimates.items():
        assert abs(estimate.value - best[name]) < 2.5 * estimate.sd
    # No parameter is known much better than all the counts together know their sum.
    first = experiment.estimates[model.linear[0]]
    assert 0.5 < first.sd / first.value * np.sqrt(s.sum()) < 10
    assert model.signal(T, best).min() > -1e-6


def test_an_offset_pressed_against_zero_is_exponential():
    s = counted(3e4 * np.exp(-T / 60) - 1e4)
    rate = optimize.brentq(lambda r: special.softmax(-r * T) @ T - s @ T / s.sum(), 0.01, 1)
    force = (1 - s / (s.sum() * special.softmax(-rate * T))).sum()
    offset = from_counts(models.Exponential(offset=True), T, s).estimates["offset"]
    assert offset.value == pytest.approx(np.log(2) / force, rel=0.15)
    assert offset.sd == pytest.approx(1 / force, rel=0.15)


@pytest.mark.parametrize("size", [5000, 5])
def test_many_channels_give_the_likelihood_of_every_one(size):
    t, model = np.arange(2500) * 0.02, models.Exponential(offset=True)
    s = counted(size * (np.exp(-t / 2) + 0.002)).astype(float)
    s[1700] += size
    problem = Problem(model, Scale((0, 50), (0, np.inf)), PoissonNoise())
    likelihood = problem.likelihood(rows_of(t, s))
    points = [(0.5, size, 0.002 * size), (0.48, 1.1 * size, 0.003 * size)]
    ours = [likelihood.residuals(np.array(p[:1]), np.array(p[1:])) for p in points]
    whole = [stats.poisson.logpmf(s, a * np.exp(-r * t) + b).sum() for r, a, b in points]
    assert len(ours[0]) < 400
    difference = (ours[1] @ ours[1] - ours[0] @ ours[0]) / 2
    assert difference == pytest.approx(whole[0] - whole[1], abs=0.01)


class Relaxation(Separable):
    """floor + A·exp(−rate·t), with a known floor, and a known A if one is given."""

    nonlinear = ("rate",)

    def __init__(self, floor, amplitude):
        self.floor, self.amplitude = floor, amplitude
        self.linear = () if amplitude else ("A",)
        self.parameter_names = ("rate", *self.linear)
        super().__init__({"rate": stats.uniform(0.02, 0.3)})

    def columns(self, t, theta):
        decay = np.exp(-t * theta[0])
        return [decay, self.floor + 0 * t] if self.linear else [self.floor + self.amplitude * decay]


@pytest.mark.slow
@pytest.mark.parametrize("free", [True, False], ids=["a fixed part", "no amplitude"])
@pytest.mark.parametrize("shots", [None, 1, 20, 1000])
def test_the_posterior_is_that_of_a_plain_grid(shots, free):
    floor, size = (0.2, 0.8) if shots else (4, 16)
    t = np.tile(T[:40], 4 if shots == 1 else 1)

    def law_of(signal):
        return stats.binom(shots, signal) if shots else stats.poisson(signal)

    s = law_of(floor + size * np.exp(-t / 8)).rvs(random_state=0).astype(float)
    rates = 0.02 + 0.3 * (np.arange(300) + 0.5) / 300
    top, least = (0.8, 0.77 if shots == 1000 else 0.02) if shots else (35, 4)
    sizes = least + (top - least) * (np.arange(60) + 0.5) / 60 if free else np.array([size])
    log_joint = law_of(floor + sizes[:, None, None] * np.exp(-np.outer(rates, t))).logpmf(s).sum(2)
    if free:
        kappas = np.geomspace(*((1 / shots, 1e9) if shots else (0.1, 1e12)), 2000)
        allowed = stats.norm.cdf(0.8 / kappas) if shots else np.ones_like(kappas)
        allowed -= stats.norm.cdf(-floor / kappas)
        prior = stats.norm.pdf(sizes[:, None], 0, kappas).sum(axis=1) / allowed.sum()
        log_joint += np.log(prior * (sizes[1] - sizes[0]))[:, None]
    value, sd = moments(rates, special.softmax(log_joint).sum(axis=0))

    law = BinomialNoise(shots) if shots else PoissonNoise()
    problem = Problem(Relaxation(floor, None if free else size), Scale((0, 20), (0, 50)), law)
    posterior = fit(problem, rows_of(t[:-2], s[:-2], shots), [0])
    for count in (len(t) - 1, len(t)):
        posterior = update(posterior, rows_of(t[:count], s[:count], shots), [0])
    estimate = Estimates(posterior)["rate"]
    assert estimate.value == pytest.approx(value, abs=0.12 * sd)
    assert estimate.sd == pytest.approx(sd, rel=0.08)
    assert posterior.log_evidence == pytest.approx(
        special.logsumexp(log_joint) - np.log(300), abs=0.2
    )


@pytest.mark.slow
@pytest.mark.parametrize("shots", [1, 2, 10, 100, 129, 1000, 20_000])
def test_the_gain_of_shots_is_the_sum_over_every_outcome(shots):
    random = np.random.default_rng(0)
    weights, normal = random.dirichlet(np.full(100, 3)), random.standard_normal(100)
    near = 1 / max(shots, 4)
    p = np.array(
        [
            0.5 + 0.5 * np.cos(3 * normal),
            0.4 + 0.1 * near**0.5 * normal,
            special.expit(np.log(near) + normal),
            special.expit(normal - np.log(near)),
            np.where(normal > 0, 1, 1 - near),
        ]
    )
    k = np.arange(shots + 1.0)
    pmf = stats.binom.pmf(k, shots, p[:, :, None])
    mixture, own = weights @ pmf, special.entr(pmf).sum(axis=2) @ weights
    gain = special.entr(mixture).sum(axis=1) - own
    predictive = BinomialNoise(shots).predictive(
        Rows.at(p[:, 0]), Forecast(p, 0 * p), np.ones(100), weights, 10
    )
    tolerance = {"abs": 1e-5} if shots <= 128 else {"rel": 0.01}
    assert predictive.node_information() == pytest.approx(gain, **tolerance)
    assert predictive.noise_entropy() == pytest.approx(own, abs=1e-3)
    some = np.unique(np.rint(np.linspace(0, shots, 7)))
    assert predictive.density(some) == pytest.approx(mixture[0, some.astype(int)], abs=1e-7)
    assert predictive.density(np.array([-1, 0.5, shots + 1])).tolist() == [0, 0, 0]
    assert predictive.tail(0) == pytest.approx(min(1, 2 * mixture[0, 0]), abs=1e-7)
    assert predictive.tail(shots) == pytest.approx(min(1, 2 * mixture[0, -1]), abs=1e-7)
    assert set(predictive.outcomes()) <= set(k)


@pytest.mark.parametrize("shots", [1, 5, 100, 1000])
def test_what_a_goal_leaves_unknown_counts_as_noise(shots):
    a, b = np.array([30.0, 36, 45]), np.array([70.0, 64, 55])
    weights, each = np.array([0.5, 0.3, 0.2]), stats.beta(a, b)
    pmf = stats.betabinom.pmf(np.arange(shots + 1), shots, a[:, None], b[:, None])
    gain = special.entr(weights @ pmf).sum() - special.entr(pmf).sum(axis=1) @ weights
    forecast = Forecast(each.mean()[None], each.var()[None])
    predictive = BinomialNoise(shots).predictive(
        Rows.at(np.zeros(1)), forecast, np.ones(3), weights, 10
    )
    assert predictive.node_information()[0] == pytest.approx(gain, rel=0.02)


def test_a_reading_has_the_mean_and_variance_of_its_law():
    p = np.array([0.1, 0.5])
    for law, known in (BinomialNoise(30), stats.binom(30, p)), (PoissonNoise(), stats.poisson(p)):
        trials = law.trials(Rows.at(p))
        assert trials * p == pytest.approx(known.mean())
        assert trials**2 * law.variance(p[:, None], Rows.at(p))[:, 0] == pytest.approx(known.var())


@pytest.mark.parametrize(
    ("count", "words"), [(-1, "negative"), (11, "too large"), (0.3, "Multiply a share by 10")]
)
def test_a_count_that_the_shots_cannot_give_is_refused(count, words):
    with pytest.raises(ValueError, match=words):
        BinomialNoise(10).check(rows_of(np.arange(3.0), np.array([0, 10, count])))


@pytest.mark.parametrize("shots", [0, 2.5, True, 10**12])
def test_shots_are_a_whole_number_within_the_limit(shots):
    with pytest.raises((TypeError, ValueError), match="shots"):
        BinomialNoise(shots)


def test_a_built_in_model_counts_with_its_amplitude_fixed():
    s = counted(200 * np.exp(-T / 10))
    estimate = from_counts(models.Exponential(fixed={"A": 200}), T, s).estimates["rate"]
    rates = np.linspace(0.08, 0.12, 2000)
    log_likelihood = stats.poisson.logpmf(s, 200 * np.exp(-np.outer(rates, T))).sum(axis=1)
    value, sd = moments(rates, special.softmax(log_likelihood))
    assert (estimate.value, estimate.sd) == pytest.approx((value, sd), abs=0.05 * sd)


def test_a_model_of_the_count_in_place_of_the_probability_is_refused():
    with pytest.raises(ValueError, match=r"reaches 90 or more.*probability of one success"):
        SequentialExperiment(
            models.Exponential(fixed={"A": 90}), start=(0, 2), noise="binomial", shots=100
        )


def test_the_cost_of_each_rate_is_that_of_its_best_amplitude():
    t, s = np.array([0.0, 1, 2]), np.array([400.0, 200, 100])
    problem = Problem(models.Exponential(), Scale((0, 2), (0, 2)), PoissonNoise())
    rates = np.array([np.log(2), 0.1, 3])
    cost = problem.likelihood(rows_of(t, s)).misfit(rates[None]).cost
    means = s.sum() * special.softmax(-np.outer(rates, t), axis=1)
    assert cost == pytest.approx(special.kl_div(s, means).sum(axis=1), abs=0.02)


@pytest.mark.parametrize("drift", ["zero", "gain"])
@pytest.mark.parametrize("shots", [None, 1000])
def test_counts_may_drift(shots, drift):
    random = np.random.default_rng(0)
    t, late = random.permutation(T[::2]), np.linspace(0, 1, 50)
    p = 0.6 * np.exp(-t / 10) + 0.1
    p = p + 0.1 * late if drift == "zero" else p * (1 + 0.3 * late)
    s, size = (random.binomial(shots, p), 1) if shots else (random.poisson(1000 * p), 1000)
    noise = {"noise": "binomial", "shots": shots} if shots else {"noise": "poisson"}
    model = models.Exponential(offset=True)
    found = SequentialExperiment.from_data(model, t, s, drift=drift, seed=0, **noise).estimates
    for name, truth in {"rate": 0.1, "A": 0.6 * size, "offset": 0.1 * size}.items():
        assert abs(found[name].value - truth) < 4 * found[name].sd < 0.3 * truth


def test_a_posterior_that_a_misfit_drags_along_stays_with_the_likelihood():
    t = np.tile([0, 0, 1, 2, 6, 9], 5)
    s = np.random.default_rng(0).poisson(1000 * np.exp(-t) + 30)
    experiment = SequentialExperiment(models.Exponential(), start=(0, 2), noise="poisson", seed=0)
    for setting, count in zip(t, s, strict=True):
        experiment.record(count, t=setting)
    rates = np.linspace(0.3, 1, 2001)
    shape = np.exp(-np.outer(rates, t))  # with a prior ∝ 1/A, the amplitude leaves a multinomial
    weights = special.softmax(np.log(shape / shape.sum(axis=1, keepdims=True)) @ s)
    mean = weights @ rates
    sd, found = np.sqrt(weights @ (rates - mean) ** 2), experiment.estimates["rate"]
    assert (found.value, found.sd) == pytest.approx((mean, sd), abs=0.15 * sd)

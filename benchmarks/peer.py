"""This package beside NIST's optbayesexpt, and beside an even sweep fitted with curve_fit.

python benchmarks/peer.py [table ...]

All three get the same samples and seeds, take turns run by run, and use one thread. Both Bayesian
tools have the same log-uniform prior on the rates: a wide one (our default, for a user with no
guess) and a narrow one (a factor of 10 beyond the true rates). The peer also needs priors on the
amplitudes and the noise, and a grid of settings; these are centred on the truth, which only helps
it. The sweep has a well-chosen range, and its fit starts at the truth.
"""

import warnings
from collections.abc import Callable
from functools import partial
from time import process_time

from cases import ONE, THREE, TWO, Decay, heading, row, run_tables

# isort: split
import numpy as np
from scipy import optimize, stats

from maxent_widgets import models

try:
    import optbayesexpt
except ImportError:
    optbayesexpt = None

RUNS = 50
SETTINGS = 121
LEVELS = (0.025, 0.5, 0.975)

# From a case, N and a seed to the LEVELS of ln(rate), shape (terms, 3), slowest term first.
Method = Callable[[Decay, int, int], np.ndarray]
Range = tuple[float, float]


def prior_ranges(case: Decay) -> dict[str, Range]:
    default = case.experiment(0).priors[0][case.model.nonlinear[0]].support()
    return {"wide": default, "narrow": (case.rates[0] / 10, case.rates[-1] * 10)}


def signal(t: np.ndarray, values: np.ndarray, terms: int) -> np.ndarray:
    """`values` holds the amplitudes, and then ln(rate) of each term."""
    return sum(values[j] * np.exp(-np.exp(values[terms + j]) * t) for j in range(terms))


def ours(guard: bool, rate_range: Range, case: Decay, n: int, seed: int) -> np.ndarray:
    terms, prior = len(case.rates), stats.loguniform(*rate_range)
    run = case.run(n, seed, models.Exponential(terms, priors={"rate": prior}), guard=guard)
    rates = [run.estimates[f"rate{j + 1}"] for j in range(terms)]
    return np.log([sorted([rate.value, *rate.interval(0.95)]) for rate in rates])


def peer(particles: int, rate_range: Range, case: Decay, n: int, seed: int) -> np.ndarray:
    terms, random, sample = len(case.rates), np.random.default_rng([seed, 1]), case.sample(seed)
    amplitudes = random.uniform(0, 2 * max(case.amplitudes), (terms, particles))
    log_rates = np.sort(random.uniform(*np.log(rate_range), (terms, particles)), axis=0)
    sigmas = case.sigma * 10 ** random.uniform(-1, 1, particles)
    settings = np.append(0, np.geomspace(0.1 / case.rates[-1], 10 / case.rates[0], SETTINGS - 1))
    tool = optbayesexpt.OptBayesExptNoiseParameter(
        lambda setting, values, _: signal(setting[0], values, terms),
        (settings,),
        (*amplitudes, *log_rates, sigmas),
        (),
        noise_parameter_index=2 * terms,
        scale=False,
    )
    tool.rng = random
    for _ in range(n):
        setting = tool.opt_setting()
        tool.pdf_update((setting, sample(setting[0])))
    levels = []
    for values in np.sort(tool.particles[terms:-1], axis=0):
        order = np.argsort(values)
        levels.append(np.interp(LEVELS, np.cumsum(tool.particle_weights[order]), values[order]))
    return np.array(levels)


def sweep(case: Decay, n: int, seed: int) -> np.ndarray:
    terms, sample, t = len(case.rates), case.sample(seed), np.linspace(*case.start, n)
    values, covariance = optimize.curve_fit(
        lambda t, *values: signal(t, values, terms),
        t,
        [sample(one) for one in t],
        [*case.amplitudes, *np.log(case.rates)],
        maxfev=100_000,
    )
    scores = stats.t.ppf(LEVELS, n - 2 * terms)
    levels = values[terms:, None] + np.sqrt(np.diag(covariance))[terms:, None] * scores
    return levels[np.argsort(values[terms:])]


def table(case: Decay, n: int) -> None:
    methods: dict[tuple[str, str], Method] = {}
    for prior, rate_range in prior_ranges(case).items():
        methods["maxent_widgets", prior] = partial(ours, True, rate_range)
        if prior == "wide":
            methods["maxent_widgets, guard off", prior] = partial(ours, False, rate_range)
        for k in (5000, 50_000) if optbayesexpt else ():
            methods[f"optbayesexpt, {k:,} particles", prior] = partial(peer, k, rate_range)
    methods["Even sweep and `curve_fit`", "none"] = sweep
    times, levels = ({name: [] for name in methods} for _ in range(2))
    for seed in range(RUNS):
        for name, method in methods.items():
            begun = process_time()
            levels[name].append(method(case, n, seed))
            times[name].append(process_time() - begun)
    heading(
        f"{case.name}, N = {n}", "Prior", "Mean ms per step", "rms error of ln(rate)", "Coverage"
    )
    truth = np.log(case.rates)
    for name in methods:
        lo, middle, hi = np.array(levels[name]).T
        errors = np.sqrt(np.mean((middle.T - truth) ** 2, axis=0))
        coverage = np.mean((truth >= lo.T) & (truth <= hi.T), axis=0)
        row(
            *name,
            f"{1e3 * np.mean(times[name]) / n:.2f}",
            ", ".join(f"{error:.3f}" for error in errors),
            ", ".join(f"{part:.0%}" for part in coverage),
        )


def one_term() -> None:
    table(ONE, 100)


def two_terms() -> None:
    table(TWO, 50)


def three_terms() -> None:
    table(THREE, 100)


if __name__ == "__main__":
    if optbayesexpt is None:
        print("optbayesexpt is missing: it cannot be imported, so its rows are left out.")
    warnings.simplefilter("ignore")  # far-fetched particles and fits overflow
    run_tables(one_term, two_terms, three_terms)

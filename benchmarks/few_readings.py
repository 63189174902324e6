"""Runs of a few dear readings, on simulated samples: published benchmarks, and a forward clock.

python benchmarks/few_readings.py [death] [drug] [sources] [cooling] [unknown] [speed] [--runs N]

Every score is worked out here, from the settings and readings alone.
"""

import argparse
import itertools
import time

import numpy as np
from scipy import optimize, special, stats
from scipy.stats import qmc

from maxent_widgets import Domain, SequentialExperiment, models


def evenly(count, dimensions=1, seed=0):
    return qmc.Halton(dimensions, seed=seed).random(count)


def ran(model, instrument, seed, **options):
    experiment = SequentialExperiment(
        model, instrument=instrument, seed=seed, progress=False, **options
    )
    experiment.run()
    return experiment


def information(log_likelihood, log_prior, entropy):
    """The prior's entropy less the posterior's, from draws of the prior."""
    log_evidence = special.logsumexp(log_likelihood) - np.log(len(log_likelihood))
    return entropy + special.softmax(log_likelihood) @ (log_prior + log_likelihood) - log_evidence


def mean_text(values):
    return f"{np.mean(values):.3f} ± {stats.sem(values):.3f}"


def death(runs):
    prior = stats.truncnorm(-1, np.inf, loc=1, scale=1)
    model, scores = models.Formula("1 - exp(-rate*t)", {"rate": prior}), []
    rates = prior.ppf((np.arange(4000) + 0.5) / 4000)
    log_prior = prior.logpdf(rates)
    for seed, rate in enumerate(prior.ppf((np.arange(runs) + 0.5) / runs)):
        random = np.random.default_rng(seed)
        e = ran(
            model,
            lambda t, rate=rate, random=random: random.binomial(50, -np.expm1(-rate * t)),
            seed,
            domain=Domain(0.01, 100),
            noise="binomial",
            shots=50,
            budget=4,
        )
        chances = np.clip(-np.expm1(-np.outer(rates, e.t)), 1e-12, 1 - 1e-12)
        log_likelihood = stats.binom.logpmf(e.s, 50, chances).sum(axis=1)
        scores.append(information(log_likelihood, log_prior, -log_prior.mean()))
    print(f"Death process: {mean_text(scores)} nats")


def drug(runs):
    medians, sd = {"ka": 1, "ke": 0.1, "V": 20}, 0.05**0.5
    model = models.Formula(
        "400/V*ka/(ka - ke)*(exp(-ke*t) - exp(-ka*t))",
        {name: stats.lognorm(sd, scale=x) for name, x in medians.items()},
    )

    def level(z, t):
        ka, ke, volume = (np.array(list(medians.values())) * np.exp(sd * z)).T[..., None]
        signal = 400 / volume * ka / (ka - ke) * (np.exp(-ke * t) - np.exp(-ka * t))
        return signal, np.sqrt(0.01 * signal**2 + 0.1)

    draws, scores = stats.norm.ppf(evenly(60_000, 3, 1)), []
    log_prior = stats.norm.logpdf(draws).sum(axis=1)
    for seed, truth in enumerate(stats.norm.ppf(evenly(runs, 3))):
        random = np.random.default_rng(seed)
        e = ran(
            model,
            lambda t, truth=truth, random=random: random.normal(*level(truth, t)).item(),
            seed,
            domain=Domain(0, 24),
            noise="sqrt(0.01*s^2 + 0.1)",
            budget=5,
        )
        log_likelihood = stats.norm.logpdf(e.s, *level(draws, e.t)).sum(axis=1)
        scores.append(information(log_likelihood, log_prior, 3 * stats.norm.entropy()))
    print(f"Drug in the blood: {mean_text(scores)} nats")


def sources(runs):
    def signal(x, y, x1, y1, x2, y2):
        near = (1 / (1e-4 + (x - a) ** 2 + (y - b) ** 2) for a, b in ((x1, y1), (x2, y2)))
        return np.log(0.1 + sum(near))

    names, scores = ("x1", "y1", "x2", "y2"), []
    model = models.Function(signal, dict.fromkeys(names, stats.norm()), settings=("x", "y"))
    contrasts = np.random.default_rng(0).standard_normal((4, 500_000))
    for seed, truth in enumerate(stats.norm.ppf(evenly(max(runs // 10, 1), 4))):
        random = np.random.default_rng(seed)
        e = ran(
            model,
            lambda x, y, truth=truth, random=random: random.normal(signal(x, y, *truth), 0.5),
            seed,
            domain=dict.fromkeys("xy", Domain(-4, 4)),
            noise=0.5,
            budget=30,
        )
        everyone, log_likelihood = np.column_stack([truth, contrasts]), 0
        for x, y, s in zip(e.t["x"], e.t["y"], e.s, strict=True):
            log_likelihood -= 0.5 * ((s - signal(x, y, *everyone)) / 0.5) ** 2
        scores.append(log_likelihood[0] - special.logsumexp(log_likelihood) + np.log(500_001))
    print(f"Two sources (sPCE): {mean_text(scores)} nats")


# The signal for a rate, with its amplitudes' columns; and the model that a user would take.
CURVES = {
    "cooling": (
        lambda t, k: [np.exp(-k * t), 0.3 + 0 * t],
        lambda **priors: models.Exponential(offset=True, priors=priors),
    ),
    "saturation": (
        lambda t, k: [-np.expm1(-k * t)],
        lambda **priors: models.Formula("A*(1 - exp(-rate*t))", {"rate": (1e-4, 10)} | priors),
    ),
    "rise and fall": (
        lambda t, k: [np.e * k * t * np.exp(-k * t)],
        lambda **priors: models.Formula("A*rate*t*exp(1 - rate*t)", {"rate": (1e-4, 10)} | priors),
    ),
}
SIGMA, CLOCK = 0.02, Domain(0, 480, forward=True, gap=1)


def truths(runs):
    return enumerate(0.01 * 25 ** ((np.arange(runs) + 0.5) / runs))


def log_sweep(count):
    return np.append(0, np.geomspace(2, 480, count - 1))


def fitted_rate(columns, t, s):
    """By least squares."""

    def squares(log_rate):
        design = np.transpose(columns(t, np.exp(log_rate)))
        return np.sum((s - design @ np.linalg.lstsq(design, s, rcond=None)[0]) ** 2)

    grid = np.log(np.geomspace(0.002, 1.5, 80))
    best = grid[np.argmin([squares(x) for x in grid])]
    return np.exp(optimize.minimize_scalar(squares, bounds=(best - 0.1, best + 0.1)).x)


def linear_sd(columns, t, rate):
    """Of the log of the rate, by the Fisher information."""
    slope = (sum(columns(t, rate * 1.0001)) - sum(columns(t, rate))) / 1e-4
    design = np.column_stack([slope, *columns(t, rate)])
    return SIGMA * np.sqrt(np.linalg.pinv(design.T @ design)[0, 0])


def knowing(columns, rate, count):
    """The sd of the best design for this rate, by exchange."""
    grid, t = np.unique(np.geomspace(1, 481, 120).round()) - 1, log_sweep(count).round()
    for _, i in itertools.product(range(4), range(count)):
        free = np.setdiff1d(grid, np.delete(t, i))
        tried = [np.append(np.delete(t, i), x) for x in free]
        t[i] = free[np.argmin([linear_sd(columns, x, rate) for x in tried])]
    return linear_sd(columns, t, rate)


def clocked(name, count, runs, priors, **options):
    """Prints the rms error of the log of the rate, and that which the designs promise."""
    (columns, made), rows = CURVES[name], []
    for seed, rate in truths(runs):
        noise = SIGMA * np.random.default_rng(seed).standard_normal(count)
        each = iter(noise)
        e = ran(
            made(**priors),
            lambda t, rate=rate, each=each: sum(columns(t, rate)) + next(each),
            seed,
            domain=CLOCK,
            budget=count,
            **options,
        )
        sweep, (lo, hi) = log_sweep(count), e.estimates["rate"].interval()
        swept = fitted_rate(columns, sweep, sum(columns(sweep, rate)) + noise)
        errors = np.log([e.estimates["rate"].value / rate, swept / rate])
        promised = [linear_sd(columns, t, rate) for t in (e.t, sweep)]
        rows.append([*errors, *promised, lo < rate < hi])
    rms = np.sqrt(np.mean(np.square(rows), axis=0))
    print(
        f"{name}, {count} readings, goal {options.get('goal')}: rms {rms[0]:.4f}, log-spaced "
        f"{rms[1]:.4f}; by Fisher {rms[2]:.4f} and {rms[3]:.4f}; coverage {rms[4] ** 2:.0%}"
    )


KNOWN = {"rate": (0.005, 0.5), "A": (0.5, 1.5), "offset": (0.0, 0.6)}


def cooling(runs):
    best = [knowing(CURVES["cooling"][0], rate, 8) for _, rate in truths(12)]
    print(f"cooling, 8 readings, knowing the rate: {np.sqrt(np.mean(np.square(best))):.4f}")
    for goal in ("rate", None):
        clocked("cooling", 8, runs, KNOWN, noise=SIGMA, goal=goal)
    clocked("cooling", 4, runs, KNOWN, noise=SIGMA, goal="rate")


def unknown(runs):
    for name, count in itertools.product(CURVES, (6, 12)):
        clocked(name, count, runs, {}, start=(0, 480), goal="rate")


def speed(runs):
    for priors, options in ((KNOWN, {"noise": SIGMA}), ({}, {"start": (0, 480)})):
        e = SequentialExperiment(
            CURVES["cooling"][1](**priors), domain=CLOCK, budget=13, goal="rate", seed=1, **options
        )
        e.plan()
        e.record(1.3, t=0)
        began = time.process_time()
        e.plan()
        print(f"12 readings anew, with priors {bool(priors)}: {time.process_time() - began:.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (death, drug, sources, cooling, unknown, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--runs", type=int, default=200)
    given = parser.parse_args()
    for part in given.parts:
        parts[part](given.runs)

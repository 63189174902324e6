"""Slow noise and jitter, once they are allowed for. All samples but the lock-in's are simulated.

python benchmarks/slow_noise.py [table ...]

For the table lock_in, set LOCK_IN to the path of overnight_test1.npz, from the GitHub repository
catsandcode/GPIB-Control.
"""

import os
import time

from cases import heading, holds, row, run_tables, share

# isort: split
import numpy as np
from scipy.signal import lfilter

from maxent_widgets import Domain, SequentialExperiment, models

RUNS = int(os.environ.get("RUNS", "100"))
READINGS, SIGMA = 60, 0.02
DECAY = models.Exponential(offset=True), {"A": 1.0, "rate": 1.0, "offset": 0.2}
LINE = models.Lorentzian(), {"A": 1.0, "center": 5.0, "width": 0.7, "offset": 0.1}
LEAPS = np.resize([0, 8, 1, 0.9, 8, 0.1], READINGS)
FLANKS = np.resize([5, 4.5, 5.5, 0, 5, 4.2, 5.8, 10], READINGS)


def slow_part(random, count=READINGS, size=2 * SIGMA, memory=10.0):
    link = np.exp(-1 / memory)
    steps = random.normal(size=count) * size * np.sqrt(1 - link**2)
    return lfilter([1], [1, -link], steps, zi=[link * size * random.normal()])[0]


def walk(random):
    return np.cumsum(random.normal(0, SIGMA / 2, READINGS))


def warm_up(random):
    return -6 * SIGMA * np.exp(-np.arange(READINGS) / 15)


def coverage():
    heading("Sample", "Taken as white", "Allowed for", "Of the noise's own estimates", "Findings")
    own = {"sigma": SIGMA, "sigma_slow": 2 * SIGMA, "memory": 10}
    for name, (model, truth), t, zero, jitter, noise in (
        ("Decay, white noise", DECAY, LEAPS, None, 0, {"sigma": SIGMA}),
        ("Decay, slow noise", DECAY, LEAPS, slow_part, 0, own),
        ("The same in one sweep", DECAY, np.linspace(0, 6, READINGS), slow_part, 0, own),
        ("Decay, a zero that walks", DECAY, LEAPS, walk, 0, {"sigma": SIGMA}),
        ("Line, a warm-up", LINE, FLANKS, warm_up, 0, {"sigma": SIGMA}),
        ("Decay, jitter", DECAY, LEAPS, None, 0.1, {"sigma": SIGMA, "sigma_t": 0.1}),
        ("Line, jitter", LINE, FLANKS, None, 0.14, {"sigma": SIGMA, "sigma_t": 0.14}),
    ):
        white, allowed, of_noise, findings = [], [], [], []
        for random in map(np.random.default_rng, range(RUNS)):
            s = random.normal(model.signal(random.normal(t, jitter), truth), SIGMA)
            experiment = SequentialExperiment.from_data(model, t, s + (zero(random) if zero else 0))
            white.append([holds(experiment, *pair) for pair in truth.items()])
            setattr(experiment, "jitter" if jitter else "slow_noise", True)
            allowed.append([holds(experiment, *pair) for pair in truth.items()])
            of_noise.append([holds(experiment, *pair) for pair in noise.items()])
            findings.append(bool(experiment.diagnostics))
        least = (f"{np.mean(x, axis=0).min():.0%}" for x in (white, allowed, of_noise))
        row(name, *least, share(findings))


def interleaving():
    heading("Order", "sd of rate", "sd of A")
    (model, truth), errors = DECAY, {"As suggested": [], "The same settings, sorted": []}
    for seed in range(RUNS // 10):
        random = np.random.default_rng(seed)
        noise = random.normal(slow_part(random, size=5 * SIGMA, memory=30), SIGMA)
        experiment = SequentialExperiment(model, domain=Domain(0, 10), slow_noise=True, seed=seed)
        for error in noise:
            setting = experiment.suggest().t
            experiment.record(float(model.signal(setting, truth)) + error, t=setting)
        t = np.sort(experiment.t)
        swept = SequentialExperiment.from_data(
            model, t, model.signal(t, truth) + noise, slow_noise=True
        )
        for one, found in zip((experiment, swept), errors.values(), strict=True):
            found.append([one.estimates[name].sd for name in ("rate", "A")])
    for order, found in errors.items():
        row(order, *(f"{sd:.2g}" for sd in np.median(found, axis=0)))


def long_files():
    heading("Model", "Rows", "Estimates, s", "With findings, s")
    random = np.random.default_rng(0)
    for model, truth in (DECAY, LINE):
        for count in (2_000, 20_000):
            t = random.uniform(0, 10, count)
            s = random.normal(model.signal(t, truth) + slow_part(random, count, memory=100), SIGMA)
            began = time.process_time()
            experiment = SequentialExperiment.from_data(model, t, s, slow_noise=True)
            dict(experiment.estimates)
            estimated = time.process_time() - began
            len(experiment.diagnostics)
            row(model.name, f"{count:,}", f"{estimated:.1f}", f"{time.process_time() - began:.1f}")


def lock_in():
    if "LOCK_IN" not in os.environ:
        print("\nThe table lock_in needs the path of overnight_test1.npz in LOCK_IN.")
        return
    heading("Column", "Finding", "As white", "After the remedy", "Ten block means", "Then")
    seconds, *columns = np.load(os.environ["LOCK_IN"])["data"].T
    for name, s in zip("XY", columns, strict=True):
        experiment = SequentialExperiment.from_data(models.Polynomial(0), seconds, s)
        finding = next(one for one in experiment.diagnostics if one.kind == "misfit")
        white = experiment.estimates["c0"].sd
        experiment.apply(finding)
        blocks = np.std([x.mean() for x in np.array_split(s, 10)], ddof=1) / 10**0.5
        errors = (f"{x:.2g}" for x in (white, experiment.estimates["c0"].sd, blocks))
        row(name, finding.cause, *errors, [one.cause for one in experiment.diagnostics])


if __name__ == "__main__":
    run_tables(coverage, interleaving, long_files, lock_in)

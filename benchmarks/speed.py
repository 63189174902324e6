"""Processor time and memory, on one thread. A step is `record` plus `suggest`.

python benchmarks/speed.py [table ...]
"""

import subprocess
import sys
from collections.abc import Iterable
from itertools import count, product
from time import perf_counter, process_time
from typing import Any

from cases import FOUR, ONE, POROUS, RIVALS, THREE, TWO, Decay, heading, row, run_tables

# isort: split
import numpy as np

from maxent_widgets import SequentialExperiment, Simulator, models

FIRST_SUGGESTION = """
import maxent_widgets as mw
experiment = mw.SequentialExperiment(mw.models.Exponential(), start=(0, 2))
experiment.extend([0, 1, 2], [1.0, 0.4, 0.1])
experiment.suggest()
"""
LONG_FILE = """
import resource, sys, time
import numpy as np
from maxent_widgets import SequentialExperiment, models
t = np.linspace(0.0003, 0.8, int(sys.argv[1]))
signal = np.exp(-np.outer(t, [3, 12, 60, 400])) @ [4, 3, 2, 1]
s = signal + 0.08 * np.random.default_rng(0).standard_normal(len(t))
begun = time.perf_counter()
experiment = SequentialExperiment.from_data([models.Exponential(n) for n in (1, 2, 3, 4)], t, s)
experiment.best_fit(), experiment.suggest(), experiment.diagnostics
print(time.perf_counter() - begun, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
from maxent_widgets.widgets.views.errors import ErrorsView
begun = time.perf_counter()
ErrorsView(experiment)
print(time.perf_counter() - begun)
"""


def step_times(experiments: list[SequentialExperiment], n: int) -> np.ndarray:
    """Milliseconds, shape (n, experiments). They take turns, so a busy spell slows all alike."""
    times = np.empty((n, len(experiments)))
    for step in range(n):
        for k, experiment in enumerate(experiments):
            reading = experiment.instrument(experiment.accept().t)
            begun = process_time()
            experiment.record(reading)
            experiment.suggest()
            times[step, k] = 1e3 * (process_time() - begun)
    return times


def step_ratio(pairs: Iterable[list[SequentialExperiment]], n: int) -> str:
    first, second = np.median(np.vstack([step_times(pair, n) for pair in pairs]), axis=0)
    return f"{first / second:.2f}"


def option_ratio(case: Decay, n: int, model: Any = None, **options: Any) -> str:
    pairs = (
        [case.experiment(seed, model, **options), case.experiment(seed, model)]
        for seed in range(10)
    )
    return step_ratio(pairs, n)


def steps() -> None:
    heading("Step", "Median (ms)", "Worst (ms)")
    cases = [(ONE.name, ONE, 100, None), (TWO.name, TWO, 50, None)]
    cases += [
        (f"Four rivals; truth: {case.name.lower()}", case, 150, RIVALS)
        for case in (ONE, TWO, THREE, POROUS, FOUR)
    ]
    for name, case, n, model in cases:
        times = np.array([step_times([case.experiment(seed, model)], n) for seed in range(5)])
        row(name, f"{np.median(times):.1f}", f"{times.max():.0f}")


def ratios() -> None:
    heading("Median step", "Ratio")
    pairs = ([ONE.run(950, seed), ONE.run(50, seed)] for seed in range(3))
    row("N = 1,000 over N = 100", step_ratio(pairs, 100))
    for case, n, name in ((ONE, 100, "rate"), (TWO, 50, "rate2")):
        for option, value in (("goal", name), ("cost", lambda t: t + 0.1)):
            ratio = option_ratio(case, n, **{option: value})
            row(f"{case.name}: with a {option} over plain", ratio)
    row('Two rivals: `goal="model"` over plain', option_ratio(TWO, 50, RIVALS[:2], goal="model"))


def qubit(seed: int) -> SequentialExperiment:
    model, shots = models.Exponential(offset=True), {"noise": "binomial", "shots": 200}
    sample = Simulator(model, {"A": 0.85, "tau": 40, "offset": 0.06}, seed=seed, **shots)
    aim = {"goal": "tau", "cost": lambda t: t + 50}
    return SequentialExperiment(model, start=(0, 150), instrument=sample, seed=seed, **shots, **aim)


def counter(seed: int, background: float = 0, slip_at: int = -1) -> SequentialExperiment:
    random, numbers = np.random.default_rng(seed), count()

    def read(t: float) -> int:
        return random.poisson(
            (1000 * np.exp(-t) + background) * (1 + 2 * (next(numbers) == slip_at))
        )

    options = {"start": (0, 2), "noise": "poisson", "instrument": read, "seed": seed}
    return SequentialExperiment(models.Exponential(), **options)


def counts() -> None:
    heading("Median step", "Ratio")
    pairs = ([qubit(seed), ONE.experiment(seed)] for seed in range(10))
    row("200 shots, a goal and a cost, over a plain Gaussian step", step_ratio(pairs, 60))
    for name, fault in (("a slip", {"slip_at": 20}), ("a misfit", {"background": 30})):
        pairs = ([counter(seed, **fault), counter(seed)] for seed in range(4))
        row(f"Counts with {name} that is left in, over clean ones", step_ratio(pairs, 80))


def batches() -> None:
    heading("`batch=10` over `batch=1`", "Time", "sd of the rate")
    for n, runs in ((100, 30), (500, 6)):
        times, sds = np.empty((2, runs, 2))
        for seed, (k, size) in product(range(runs), enumerate((10, 1))):
            experiment, begun = ONE.experiment(seed), process_time()
            experiment.run(n, batch=size)
            rate = experiment.estimates["rate"]
            times[seed, k] = process_time() - begun
            sds[seed, k] = rate.sd / rate.value
        ratios = (np.divide(*one.mean(axis=0)) for one in (times, sds))
        row(f"One term, N = {n}", *(f"{ratio:.2f}" for ratio in ratios))


def long_files() -> None:
    title = "Rows of a simulated echo train, four rivals"
    heading(title, "Time (s)", "Peak memory (MB)", "Then the Errors tab (s)")
    for rows in (2500, 25_000):
        printed = subprocess.check_output([sys.executable, "-c", LONG_FILE, str(rows)], text=True)
        seconds, megabytes, errors_tab = map(float, printed.split())
        row(f"{rows:,}", f"{seconds:.2f}", f"{megabytes:.0f}", f"{errors_tab:.2f}")


def start_up() -> None:
    times = []
    for _ in range(7):
        begun = perf_counter()
        subprocess.run([sys.executable, "-c", FIRST_SUGGESTION], check=True)
        times.append(perf_counter() - begun)
    heading("A new Python process", "Median (s)")
    row("Import, three readings and a suggestion", f"{np.median(times):.2f}")


if __name__ == "__main__":
    # Long files go first: a child process inherits the peak memory of this one.
    run_tables(long_files, steps, ratios, counts, batches, start_up)

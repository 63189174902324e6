"""Time and memory, on one thread. A step is `record` plus `suggest`.

python benchmarks/speed.py [table ...]
"""

import subprocess
import sys
from collections.abc import Iterable
from time import perf_counter
from typing import Any

from cases import FOUR, ONE, POROUS, RIVALS, THREE, TWO, Decay, heading, row, run_tables

# isort: split
import numpy as np

from maxent_widgets import SequentialExperiment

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
            begun = perf_counter()
            experiment.record(reading)
            experiment.suggest()
            times[step, k] = 1e3 * (perf_counter() - begun)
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
    run_tables(long_files, steps, ratios, start_up)

"""Simulated samples with about half of their readings beyond a limit.

python benchmarks/limits.py [table ...]
"""

import os
import time
from typing import NamedTuple

from cases import heading, holds, row, run_tables, share

# isort: split
import numpy as np

from maxent_widgets import Domain, Reading, SequentialExperiment, models

RUNS = int(os.environ.get("RUNS", "100"))
READINGS, SIGMA = 30, 0.05


class Sample(NamedTuple):
    name: str
    model: object
    signal: object
    truth: dict[str, float]
    side: int
    limit: float


SAMPLES = [
    Sample(
        "Decay, <0.135", models.Exponential(), lambda t: np.exp(-t), {"rate": 1, "A": 1}, -1, 0.135
    ),
    Sample("Decay, <0.9", models.Exponential(), lambda t: np.exp(-t), {"rate": 1, "A": 1}, -1, 0.9),
    Sample("Decay, <0.7", models.Exponential(), lambda t: np.exp(-t), {"rate": 1, "A": 1}, -1, 0.7),
    Sample(
        "Line, >0.5",
        models.Lorentzian(),
        lambda t: 1 / (1 + (t - 2) ** 2),
        {"width": 1, "center": 2},
        1,
        0.5,
    ),
]


def swept(sample: Sample, noise: object, seed: int) -> SequentialExperiment:
    t = np.linspace(0, 4, READINGS)
    s = sample.signal(t) + np.random.default_rng(seed).normal(0, SIGMA, len(t))
    beyond = sample.side * (sample.side * (s - sample.limit) > 0)
    s = np.where(beyond, sample.limit, s)
    return SequentialExperiment.from_data(sample.model, t, s, beyond=beyond, noise=noise, seed=seed)


def queried(sample: Sample, noise: object, seed: int) -> SequentialExperiment:
    random = np.random.default_rng(seed)

    def meter(t: float) -> object:
        s = sample.signal(t) + random.normal(0, SIGMA)
        limit = Reading(**{"above" if sample.side > 0 else "below": sample.limit})
        return limit if sample.side * (s - sample.limit) > 0 else s

    run = SequentialExperiment(
        sample.model, domain=Domain(0, 4), instrument=meter, noise=noise, seed=seed
    )
    run.run(READINGS)
    return run


def table(make, samples: list[Sample], runs: int) -> None:
    heading(
        f"{runs} runs", "Noise", "Limits", "Coverage", "rms error / sd", "Findings", "CPU s a run"
    )
    for number, sample in enumerate(samples):
        for noise in ("unknown", SIGMA):
            limits, covered, scores, flagged, start = [], [], [], [], time.process_time()
            for seed in range(runs):
                run = make(sample, noise, 2 * (1000 * number + seed) + (noise == SIGMA))
                limits += list(run.beyond != 0)
                for name, truth in sample.truth.items():
                    covered.append(holds(run, name, truth))
                    scores.append((run.estimates[name].value - truth) / run.estimates[name].sd)
                flagged.append(any(one.kind in ("misfit", "outlier") for one in run.diagnostics))
            row(
                sample.name,
                "unknown" if noise == "unknown" else "known",
                share(limits),
                share(covered),
                f"{np.sqrt(np.mean(np.square(scores))):.2f}",
                share(flagged),
                f"{(time.process_time() - start) / runs:.1f}",
            )


def sweeps() -> None:
    table(swept, [SAMPLES[0], SAMPLES[-1]], RUNS)


def queries() -> None:
    table(queried, SAMPLES[1:], 3 * RUNS // 10)


if __name__ == "__main__":
    run_tables(sweeps, queries)

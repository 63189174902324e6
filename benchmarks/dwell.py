"""Noise as a formula, and a dwell or a number of shots that the queries choose.

python benchmarks/dwell.py [table ...]
"""

from cases import heading, holds, row, run_tables, share

# isort: split
import numpy as np

from maxent_widgets import Domain, SequentialExperiment, Simulator, models
from maxent_widgets.studies.fisher import fisher_limits

RUNS, COVERAGE_RUNS = 4, {5: 400, 8: 100, 20: 100}  # the latter by the number of readings
WHITE = "0.05/sqrt(dwell)"
DECAY = models.Exponential(), {"A": 1, "rate": 1}, Domain(0, 10)
RECOVERY = models.InversionRecovery(), {"M0": 1, "T1": 1, "inversion": 1.9}, Domain(0, 10)
LINE = models.Lorentzian(), {"A": 1, "center": 4.3, "width": 1.5, "offset": 0.2}, Domain(0, 10)
QUBIT = models.Exponential(offset=True), {"A": 0.8, "rate": 1, "offset": 0.1}, Domain(0, 10)
USUAL, WIDE, SHOTS = Domain(0.1, 30), Domain(0.01, 1000), Domain(10, 5000)

# The sample, the noise, the domain of the dwell or the shots, the cost and the total time.
CASES = {
    "Decay, dwell + 1": (DECAY, WHITE, USUAL, lambda t, dwell: dwell + 1, 600),
    "Decay, dwell + 0.05": (DECAY, WHITE, USUAL, lambda t, dwell: dwell + 0.05, 100),
    "Decay, dwell + 10": (DECAY, WHITE, USUAL, lambda t, dwell: dwell + 10, 2000),
    "Decay, dwell + 10, up to 1,000": (DECAY, WHITE, WIDE, lambda t, dwell: dwell + 10, 5000),
    "Decay, estimated factor": (DECAY, "sigma/sqrt(dwell)", USUAL, lambda t, dwell: dwell + 1, 600),
    "Decay, noise with a floor": (
        DECAY,
        "sqrt(0.0025/dwell + 0.0005)",
        USUAL,
        lambda t, dwell: dwell + 1,
        200,
    ),
    "Recovery, dwell·(t + 1) + 2": (
        RECOVERY,
        WHITE,
        USUAL,
        lambda t, dwell: dwell * (t + 1) + 2,
        1500,
    ),
    "Line, count rate, dwell + 1": (
        LINE,
        "0.05*sqrt(s/dwell)",
        USUAL,
        lambda t, dwell: dwell + 1,
        600,
    ),
    "Qubit, n + 100": (QUBIT, "binomial", SHOTS, lambda t, n: n + 100, 50_000),
    "Qubit, n·(t + 1) + 500": (QUBIT, "binomial", SHOTS, lambda t, n: n * (t + 1) + 500, 200_000),
}


def against_limit(case: tuple, guard: bool) -> tuple[np.ndarray, float]:
    """Each parameter's median sd over its limit, and the median number of readings."""
    (model, truth, along), noise, extra, cost, budget = case
    shots = "n" if noise == "binomial" else None
    domain, given = {"t": along, shots or "dwell": extra}, truth | {"sigma": 0.05}
    widths = {"shots": shots, "sigma": None if shots else noise}
    start = {name: (one.lo, one.hi) for name, one in domain.items()}
    limits = fisher_limits(model, given, start=start, domain=domain, cost=cost, **widths)
    ratios, counts = [], []
    for seed in range(RUNS):
        sample = Simulator(model, given, noise=noise if shots else "gaussian", seed=seed, **widths)
        options = {"domain": domain, "noise": noise, "shots": shots, "cost": cost, "guard": guard}
        run = SequentialExperiment(model, instrument=sample, seed=seed, **options)
        run.run(1000, budget=budget)
        ratios.append([run.estimates[x].sd * run.spent**0.5 / limits[x] for x in truth])
        counts.append(len(run.s))
    return np.median(ratios, axis=0), float(np.median(counts))


def limit() -> None:
    heading("Sample and cost", "Readings", "Worst sd / limit", "Without the guard")
    for name, case in CASES.items():
        (guarded, count), (plain, _) = (against_limit(case, guard) for guard in (True, False))
        row(name, f"{count:.0f}", f"{guarded.max():.2f}", f"{plain.max():.2f}")


def coverage() -> None:
    heading("Noise", "5 readings", "8 readings", "20 readings")
    model, along = DECAY[0], DECAY[2]
    laws = ("sqrt(0.01*s^2 + 0.0001)", "0.2*s", "sigma*sqrt(s^2 + 0.01)", "sigma*sqrt(s/dwell)")
    for noise in (*laws, "sigma/sqrt(dwell)"):
        options = {"domain": along, "start": (0, 2)}
        if "dwell" in noise:
            options |= {"domain": {"t": along, "dwell": USUAL}, "cost": lambda t, dwell: dwell + 1}
        covered: dict[int, list[bool]] = {n: [] for n in COVERAGE_RUNS}
        for seed in range(max(COVERAGE_RUNS.values())):
            A, rate = np.exp(np.random.default_rng([seed, 1]).uniform(-1, 1, 2))
            sample = Simulator(model, {"A": A, "rate": rate, "sigma": 0.1}, sigma=noise, seed=seed)
            run = SequentialExperiment(model, noise=noise, instrument=sample, seed=seed, **options)
            for n in (n for n, runs in COVERAGE_RUNS.items() if seed < runs):
                run.run(n - len(run.s))
                covered[n] += [holds(run, "A", A), holds(run, "rate", rate)]
        row(f"`{noise}`", *map(share, covered.values()))


if __name__ == "__main__":
    run_tables(limit, coverage)

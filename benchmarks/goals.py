"""Goals, questions, costs, counts and batches, against their limits. The guard is off.

python benchmarks/goals.py [table ...]
"""

from dataclasses import replace
from itertools import cycle, islice

from cases import ONE, RIVALS, TWO, heading, holds, row, run_tables, share

# isort: split
import numpy as np
from scipy import stats
from scipy.optimize import linprog

from maxent_widgets import Domain, SequentialExperiment, Simulator, models


def goal() -> None:
    heading("One term, N = 200, 60 runs", "Median sd(rate)·√N/sigma", "Limit")
    for aim, limit in ((None, 4.096), ("rate", 3.591)):
        sds = [ONE.run(200, seed, goal=aim, guard=False).estimates["rate"].sd for seed in range(60)]
        row(f"`goal={aim!r}`", f"{np.median(sds) * 200**0.5 / ONE.sigma:.2f}", limit)


# The references are written out here, so that they owe nothing to the package.
DECAY = models.Exponential(), {"A": 1, "rate": 1}, 10, lambda t, a, k: a * np.exp(-k * t)
COOLING = (
    models.Exponential(offset=True),
    {"A": 60, "rate": 0.02, "offset": 22},
    480,
    lambda t, a, k, c: a * np.exp(-k * t) + c,
)
SATURATION = (
    models.Formula("V*t/(K + t)", priors={"K": (0.05, 50)}),
    {"V": 1, "K": 2},
    20,
    lambda t, v, k: v * t / (k + t),
)
LINE = (
    models.Formula("h/(1 + ((t - c)/w)^2)", priors={"c": (2, 8), "w": (0.3, 3)}),
    {"h": 1, "c": 4.3, "w": 0.8},
    10,
    lambda t, h, c, w: h / (1 + ((t - c) / w) ** 2),
)
DERIVED = (
    ("Decay", DECAY, "log(2)/rate", lambda a, k: np.log(2) / k),
    ("Decay", DECAY, "area(0, 10)", lambda a, k: a / k * (1 - np.exp(-10 * k))),
    ("Decay", DECAY, "signal(4)", lambda a, k: a * np.exp(-4 * k)),
    ("Cooling", COOLING, "crossing(40)", lambda a, k, c: np.log(a / (40 - c)) / k),
    ("Cooling", COOLING, "A*rate", lambda a, k, c: a * k),
    ("Saturation", SATURATION, "V/K", lambda v, k: v / k),
    ("Line", LINE, "c/(2*w)", lambda h, c, w: c / (2 * w)),
)


def elfving(signal, quantity, truth: np.ndarray, end: float) -> float:
    """The least sd·√N/sigma: min Σ|u_i| over Σ u_i·J(t_i) = the quantity's gradient."""
    t, steps = np.linspace(0, end, 2001), 1e-20j * np.diag(truth)
    jacobian = np.array([signal(t, *(truth + step)).imag * 1e20 for step in steps])
    gradient = np.array([quantity(*(truth + step)).imag * 1e20 for step in steps])
    return linprog(np.ones(2 * len(t)), A_eq=np.hstack([jacobian, -jacobian]), b_eq=gradient).fun


def derived(runs: int = 12) -> None:
    heading(f"N = 80, {runs} runs", "Goal", "Median sd over Elfving's limit", "Coverage")
    for name, (model, truth, end, signal), text, quantity in DERIVED:
        values, sds, covered = np.array(list(truth.values()), float), [], []
        sigma = 0.02 * values[0]
        for seed in range(runs):
            sample = Simulator(model, truth, sigma=sigma, seed=seed)
            options = {"instrument": sample, "seed": seed, "guard": False, "goal": text}
            run = SequentialExperiment(model, domain=Domain(0, end), noise=sigma, **options)
            run.run(80)
            lo, hi = run.derive(text).interval()
            sds.append(run.derive(text).sd * 80**0.5 / sigma)
            covered.append(lo <= quantity(*values) <= hi)
        ratio = np.median(sds) / elfving(signal, quantity, values, end)
        row(name, f"`{text}`", f"{ratio:.2f}", share(covered))


TEA = {"A": stats.uniform(30, 60), "tau": stats.loguniform(2, 200), "offset": stats.uniform(15, 15)}
QUESTIONS = (
    ("tau > 20", 5.0, lambda A, tau, offset: tau > 20),
    ("crossing(40) < 30", "unknown", lambda A, tau, offset: A * np.exp(-30 / tau) + offset < 40),
)


def questions(runs: int = 100) -> None:
    """The sweeps of 16 settings are repeated, and stop at the same confidence."""
    model, domain = models.Exponential(offset=True, priors=TEA), Domain(0, 480)
    sweeps = np.linspace(0, 480, 16), np.append(0, np.geomspace(2, 480, 15))
    heading(f"{runs} truths", "`noise`", "Wrong", "Undecided", "Mean N", "Even sweep", "Log-spaced")
    for text, noise, is_so in QUESTIONS:
        spread = stats.qmc.Halton(len(TEA), seed=0).random(runs)
        wrong, undecided, counts = [], [], np.zeros((runs, 3))
        for seed, shares in enumerate(spread):
            truth = {name: TEA[name].ppf(x) for name, x in zip(TEA, shares, strict=True)}
            options = {"domain": domain, "noise": noise, "seed": seed, "guard": False, "goal": text}
            sample = Simulator(model, truth, sigma=5, seed=seed)
            run = SequentialExperiment(model, instrument=sample, **options)
            run.run(200, confidence=0.99)
            wrong.append(run.answer() == (not is_so(**truth)))
            undecided.append(run.answer() is None)
            counts[seed, 0] = len(run.t)
            for i, sweep in enumerate(sweeps, 1):
                run = SequentialExperiment(model, **options)
                for t in islice(cycle(sweep), 200):
                    run.record(sample(t), t=t)
                    if run.answer() is not None:
                        break
                counts[seed, i] = len(run.t)
        means = (f"{x:.1f}" for x in counts.mean(axis=0))
        row(f"`{text}`", noise, share(wrong), share(undecided), *means)


def cost() -> None:
    model, sigma, figures, covered = models.InversionRecovery(), 0.05, [], []
    for seed in range(100):
        sample = Simulator(model, {"M0": 1, "T1": 1, "inversion": 2}, sigma=sigma, seed=seed)
        run = SequentialExperiment(
            model,
            start=(0, 5),
            instrument=sample,
            seed=seed,
            guard=False,
            goal="T1",
            cost=lambda t: t + 0.1,
        )
        run.run(10_000, budget=200)
        figures.append(run.estimates["T1"].sd * run.spent**0.5 / sigma)
        covered.append(holds(run, "T1", 1))
    heading("Inversion recovery, 100 runs", "Median sd(T1)·√cost/sigma", "Limit", "Coverage")
    row("Cost t + 0.1, budget 200", f"{np.median(figures):.2f}", 3.205, share(covered))


def counts() -> None:
    heading("Counts at t = 0", "Queries at 0", "Median of the others", "Holds rate", "Holds A")
    for size in (300, 5):
        case = replace(ONE, amplitudes=(size,), sigma=None)
        runs = [case.run(100, seed, guard=False) for seed in range(200)]
        late = np.array([run.t[20:] for run in runs])
        row(
            size,
            share((late == 0).ravel()),
            f"{np.median(late[late > 0]):.2f}/rate",
            *(share(holds(run, *pair) for run in runs) for pair in (("rate", 1), ("A", size))),
        )


def batches() -> None:
    single, batched = [], []
    for seed in range(100):
        single.append(ONE.run(100, seed, guard=False).estimates["rate"].sd)
        run, sample = ONE.experiment(seed, guard=False), ONE.sample(seed)
        while len(run.t) < 100:
            t = [query.t for query in run.suggest_batch(min(8, 100 - len(run.t)))]
            run.extend(t, [sample(one) for one in t])
        batched.append(run.estimates["rate"].sd)
    heading("One term, N = 100, 100 runs", "Median sd(rate) over that of one at a time")
    row("Batches of 8", f"{np.median(batched) / np.median(single):.3f}")


def model_goal() -> None:
    def needed(aim: str | None, seed: int) -> float:
        run = TWO.experiment(seed, RIVALS[:2], goal=aim, guard=False)
        for _ in run.run_steps(400):
            if run.log_evidence[1] - run.log_evidence[0] > np.log(100):
                return len(run.t)
        return np.inf

    plain, aimed = (np.median([needed(aim, seed) for seed in range(60)]) for aim in (None, "model"))
    heading("Median N to a Bayes factor of 100, 60 runs", "No goal", '`goal="model"`', "Ratio")
    row(TWO.name, f"{plain:g}", f"{aimed:g}", f"{aimed / plain:.2f}")


if __name__ == "__main__":
    run_tables(goal, derived, questions, cost, counts, batches, model_goal)

"""Parameters that wander, on simulated samples: the error, the search after a leap, and the time.

python benchmarks/tracking.py [table ...]
"""

from cases import heading, holds, row, run_tables, share

# isort: split
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from maxent_widgets import Domain, SequentialExperiment, models

RUNS, READINGS, SETTLED, EVERY = 20, 160, 60, 4


class Case(NamedTuple):
    """`sigma` is None for counts."""

    model: Any
    truth: dict[str, float]
    name: str
    step: float
    sigma: float | None
    domain: Domain


RESONANCE = {"A": -0.8, "center": 5.001e9, "width": 5e5, "offset": 1.0}
LINE = Case(models.Lorentzian(), RESONANCE, "center", 1e4, 0.02, Domain(4.995e9, 5.005e9))
DECAY = Case(models.Exponential(), {"A": 1, "rate": 2e4}, "rate", 250, 0.01, Domain(0, 3e-4))
FORMULA = models.Formula("top/(1 + exp((edge - t)/1.5)) + floor", priors={"edge": (620, 650)})
COUNTED = {"A": 300, "center": 637.0, "width": 0.5, "offset": 30}
CASES = {
    "5 GHz dip, steps of 2% of its width": LINE,
    "The same, steps of 10%": LINE._replace(step=5e4),
    "Rate of a decay": DECAY,
    "Amplitude of a decay": DECAY._replace(name="A", step=0.005),
    "Edge of a formula": Case(
        FORMULA, {"top": 2e-9, "edge": 633.0, "floor": 1e-10}, "edge", 0.05, 4e-11, Domain(620, 650)
    ),
    "Line in counts": Case(models.Gaussian(), COUNTED, "center", 0.015, None, Domain(633, 641)),
}


class Sample:
    def __init__(self, case: Case, seed: int, **options: Any) -> None:
        self.case, self.now, self.path = case, dict(case.truth), list[float]()
        self._random = np.random.default_rng([seed, 1])
        options |= {"noise": "unknown" if case.sigma else "poisson", "track": case.name}
        self.experiment = SequentialExperiment(
            case.model, domain=case.domain, instrument=self.read, seed=seed, **options
        )

    def read(self, t: float) -> float:
        model, _, name, step, sigma, _ = self.case
        self.now[name] += step * self._random.normal()
        self.path.append(self.now[name])
        signal = float(model.signal(t, self.now))
        return self._random.normal(signal, sigma) if sigma else self._random.poisson(signal)

    @property
    def error(self) -> float:
        return self.experiment.estimates[self.case.name].value - self.now[self.case.name]

    @property
    def limit(self) -> float:
        """The variance of a Kalman filter that knows all else, and reads at the best setting."""
        model, _, name, q, sigma, domain = self.case
        t = np.linspace(domain.lo, domain.hi, 1001)
        signal = model.signal(t, self.now)
        slopes = (model.signal(t, self.now | {name: self.now[name] + q / 100}) - signal) / (q / 100)
        r = 1 / (slopes**2 / (sigma**2 if sigma else signal)).max()
        return float((np.sqrt(q**4 + 4 * q**2 * r) - q**2) / 2)


def errors() -> None:
    columns = "Error over the limit", "Value now held", "Course held", "Step held", "Others held"
    heading("Case", *columns, "Misfit at the end")
    for title, case in CASES.items():
        squares, limits, now, course, steps, others, misfits = ([] for _ in range(7))
        for seed in range(RUNS):
            sample = Sample(case, seed)
            experiment = sample.experiment
            experiment.run(SETTLED)
            for _ in range((READINGS - SETTLED) // EVERY):
                experiment.run(EVERY)
                squares.append(sample.error**2)
                limits.append(sample.limit)
                now.append(holds(experiment, case.name, sample.now[case.name]))
            table = experiment.tracked(case.name)
            course += list((table.lo <= sample.path) & (table.hi >= sample.path))
            steps.append(holds(experiment, f"{case.name}_step", case.step))
            others += [
                holds(experiment, *pair) for pair in case.truth.items() if case.name not in pair
            ]
            misfits.append(any(one.kind == "misfit" for one in experiment.diagnostics))
        ratio = np.sqrt(sum(squares) / sum(limits))
        row(title, f"{ratio:.2f}", *map(share, (now, course, steps, others, misfits)))


def leaps() -> None:
    heading("Leap after 50 readings", "Readings to find it: median", "Most", "Held in the next 10")
    narrow = LINE._replace(truth=RESONANCE | {"width": 1e5}, step=2e3)
    for title, case, size, start in (
        ("Dip, by 8 widths", LINE, -4e6, None),
        ("Narrow dip, by 50 widths, out of the start range", narrow, -5e6, (5e9, 5.002e9)),
        ("Rate, to three times as much", DECAY, 4e4, None),
    ):
        needed, held = [], []
        for seed in range(RUNS // 2):
            sample = Sample(case, seed, start=start)
            experiment = sample.experiment
            experiment.run(50)
            sample.now[case.name] += size
            while abs(sample.error) > 5 * sample.limit**0.5 and len(sample.path) < 250:
                experiment.run(1)
            needed.append(len(sample.path) - 50)
            for _ in experiment.run_steps(10):
                held.append(holds(experiment, case.name, sample.now[case.name]))
        row(title, f"{np.median(needed):g}", max(needed), share(held))


def times() -> None:
    """Both runs take their steps in turn, so that the load of the computer is the same."""
    heading("CPU time of a step with a journal, ms", "N = 200", "N = 5,000", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        runs = [Sample(LINE, 0, journal=Path(folder, name)).experiment for name in "ab"]
        runs[0].run(200)
        runs[1].run(5000)
        for title, count, looks in (
            ("Measuring", 96, False),
            ("And reading the findings", 24, True),
        ):
            spent = np.zeros(2)
            for i in [0, 1] * count:
                began = time.process_time()
                runs[i].run(1)
                _ = looks and (runs[i].estimates["center"], runs[i].diagnostics)
                spent[i] += (time.process_time() - began) * 1e3 / count
            row(title, *(f"{x:.1f}" for x in spent), f"{spent[1] / spent[0]:.2f}")
        for run in runs:
            run.close()


if __name__ == "__main__":
    run_tables(errors, leaps, times)

"""Continuous relaxation spectra, beside DeerLab's regularised fit and bootstrap.

python benchmarks/spectra.py [sweep | queries | time_saved | speed | real]

Each sample is one of eight shapes, moved in ln T by up to ±0.3, with a total of 1 and noise of 1%
or 0.1%. The first four are sums of log-normal peaks, and the others are no sum of the bands that
we fit. DeerLab (pip install deerlab) gets the same readings, the same range on 60 cells, and the
true noise for its bootstrap. It chooses its smoothing weight by its own default rule (AIC), and
holds that weight over 79 resamples.
"""

import resource
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from time import process_time

from cases import heading, row, run_tables

# isort: split
import numpy as np

from maxent_widgets import Domain, SequentialExperiment, models, read_table

try:
    import deerlab
except ImportError:
    deerlab = None

RANGE, DELAYS, CUT, N = (0.1, 1e4), (0.1, 2e4), 33.0, 40
SHARE = "fraction(0, 33)"
QUANTITIES = ("total", "log_mean", SHARE)
DATA = Path(__file__).parents[2] / "shared" / "data"
NOISES = (0.01, 0.001)
X = np.linspace(*np.log(RANGE), 2001)
CELLS = np.linspace(*np.log(RANGE), 60)


def peak(x: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((x - np.log(centre)) / width) ** 2) / width


def tent(x: np.ndarray, *corners: float) -> np.ndarray:
    return np.interp(x, np.log(corners), [0, 1, 0]) / np.log(corners[2] / corners[0])


SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "one peak": lambda x: peak(x, 60, 0.6),
    "broad": lambda x: peak(x, 20, 1.2),
    "two peaks": lambda x: 0.3 * peak(x, 6, 0.5) + 0.7 * peak(x, 200, 0.4),
    "three peaks": lambda x: peak(x, 1.5, 0.4) + 2 * peak(x, 20, 0.5) + 2 * peak(x, 350, 0.4),
    "skewed": lambda x: np.exp(0.8 * (x - np.log(150)) - np.exp(x) / 150),
    "flat-topped": lambda x: np.interp(x, np.log([3, 4, 200, 300]), [0, 1, 1, 0]),
    "overlapping": lambda x: (
        tent(x, 5, 20, 50) + 1.3 * tent(x, 25, 60, 250) + tent(x, 90, 200, 500)
    ),
    "sharp lines": lambda x: peak(x, 3, 0.01) + 2 * peak(x, 15, 0.01) + 3 * peak(x, 120, 0.01),
}


@dataclass
class Sample:
    shape: str
    sigma: float
    run: int
    kernel: str = "decay"

    def __post_init__(self) -> None:
        seed = [list(SHAPES).index(self.shape), NOISES.index(self.sigma), self.run]
        self.random = np.random.default_rng(seed)
        density = SHAPES[self.shape](X - self.random.uniform(-0.3, 0.3))
        self.masses = density / density.sum()
        self.truth = quantities(X, self.masses)
        self.model = models.RelaxationSpectrum(self.kernel, RANGE)

    def __call__(self, t: np.ndarray) -> np.ndarray:
        left = np.exp(-np.divide.outer(t, np.exp(X))) @ self.masses
        signal = left if self.kernel == "decay" else 1 - 1.9 * left
        return signal + self.sigma * self.random.standard_normal(np.shape(t))

    def swept(self, n: int, last: float = DELAYS[1]) -> SequentialExperiment:
        t = np.geomspace(DELAYS[0], last, n)
        return SequentialExperiment.from_data(self.model, t, self(t), seed=self.run)

    def queried(self, n: int, **options: object) -> SequentialExperiment:
        options = {"domain": Domain(*DELAYS), "goal": SHARE, "seed": self.run} | options
        experiment = SequentialExperiment(self.model, instrument=self, **options)
        experiment.run(n)
        return experiment


def samples(runs: int, kernel: str = "decay") -> Iterator[list[Sample]]:
    """Shape by shape."""
    for shape in SHAPES:
        yield [Sample(shape, *each, kernel) for each in product(NOISES, range(runs))]


def quantities(x: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The total, the log of the log mean, and the share."""
    total = masses.sum()
    below = np.interp(np.log(CUT), x + (x[1] - x[0]) / 2, masses.cumsum())
    return np.array([total, x @ masses / total, below / total])


def ours(experiment: SequentialExperiment) -> np.ndarray:
    """(3, quantities): the value and the ends of the 95% interval."""
    each = map(experiment.derive, QUANTITIES)
    table = np.array([(one.value, *one.interval()) for one in each]).T
    table[:, 1] = np.log(table[:, 1])
    return table


def theirs(experiment: SequentialExperiment, sample: Sample, resampled: bool) -> np.ndarray:
    table = np.full((3, 3), np.nan)
    if deerlab is None:
        return table
    kernel = np.exp(-np.divide.outer(experiment.t, np.exp(CELLS)))

    def fit(s: np.ndarray, **options: float) -> tuple[np.ndarray, float]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = deerlab.snlls(s, kernel, lbl=0 * CELLS, reg=True, uq=False, **options)
        return found.lin, found.regparam

    masses, weight = fit(experiment.s)
    table[0] = quantities(CELLS, masses)
    if resampled:
        np.random.seed(sample.run)
        spread = deerlab.bootstrap_analysis(
            lambda s: quantities(CELLS, fit(s, regparam=weight)[0]),
            experiment.s,
            kernel @ masses,
            samples=79,
            noiselvl=sample.sigma,
        )
        table[1:] = np.sort(spread.samples, axis=0)[[1, -2]]
    return table


def listed(values: np.ndarray, form: str) -> str:
    return ", ".join(format(x, form) for x in values)


def scored(runs: int, bootstraps: int, measured: Callable[[Sample], SequentialExperiment]) -> None:
    """Each cell lists the total, the log mean and the share."""

    def scores(title: str, found: np.ndarray) -> None:
        value, lo, hi = found.transpose(2, 1, 0, 3)
        holds = np.where(np.isnan(lo), np.nan, (lo <= 0) & (hi >= 0))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            covered, half = np.nanmean(holds, axis=1), np.nanmedian(hi - lo, axis=1) / 2
        errors = np.sqrt((value**2).mean(axis=1))
        cells = (covered, ".0%"), (errors, ".4f"), (half, ".4f")
        row(title, *(listed(x, form) for both, form in cells for x in both))

    names = ("covered", "rms error", "half the interval")
    heading("Shape", *(f"{who} {name}" for name in names for who in ("our", "DeerLab's")))
    everyone, alarms = [], []
    for some in samples(runs):
        found = []
        for sample in some:
            experiment = measured(sample)
            both = ours(experiment), theirs(experiment, sample, sample.run < bootstraps)
            found.append(np.array(both) - sample.truth)
            alarms.append(any(one.kind == "misfit" for one in experiment.diagnostics))
        everyone.append(np.array(found))
        scores(some[0].shape, everyone[-1])
    for i, sigma in enumerate(NOISES):
        scores(f"noise {sigma:.1%}", np.vstack([x[i * runs : (i + 1) * runs] for x in everyone]))
    scores("all", np.vstack(everyone))
    print(f"A false misfit in {sum(alarms)} of {len(alarms)} runs.")


def sweep() -> None:
    scored(15, 5, lambda sample: sample.swept(N))


def queries() -> None:
    """Also the readings that a sweep needs for the same sd of the share, and the same rms error."""
    counts, results = np.array([N, 2 * N, 4 * N]), []

    def measured(sample: Sample) -> SequentialExperiment:
        runs = [sample.queried(N), *map(sample.swept, counts[: 3 * (sample.run < 2)])]
        shares = [one.derive(SHARE) for one in runs]
        if len(runs) > 1:
            results.append([(one.sd, one.value - sample.truth[2]) for one in shares])
        return runs[0]

    scored(10, 0, measured)
    sds, errors = np.transpose(results)
    heading("The share's", "40 queries", *(f"sweep of {n}" for n in counts), "readings saved")
    for title, sizes in (("sd", geometric(sds)), ("rms error", np.sqrt((errors**2).mean(axis=1)))):
        row(title, *(f"{x:.4f}" for x in sizes), f"{needed(counts, sizes) / N:.1f}")


def geometric(values: np.ndarray) -> np.ndarray:
    return np.exp(np.log(values).mean(axis=1))


def needed(efforts: np.ndarray, sizes: np.ndarray) -> float:
    """The effort at which a power law through the sweeps' errors meets the first error, ours."""
    slope, level = np.polyfit(np.log(efforts), np.log(sizes[1:]), 1)
    return float(np.exp((np.log(sizes[0]) - level) / slope))


def time_saved() -> None:
    """An inversion recovery that costs its delay plus a tenth of the log mean, with 60 queries.

    One sweep covers our domain. The other is well guessed: it ends at five times the T that has 99%
    of the spectrum below it.
    """
    counts, results = np.array([20, 80]), []
    for sample in (one for some in samples(1, "inversion recovery") for one in some):
        overhead = np.exp(sample.truth[1]) / 10
        last = 5 * np.exp(np.interp(0.99, sample.masses.cumsum(), X))
        runs = [sample.queried(60, cost=lambda t, x=overhead: t + x)]
        runs += [sample.swept(n, end) for end in (DELAYS[1], last) for n in counts]
        each = ((one.derive(SHARE), one.t) for one in runs)
        results.append(
            [
                (x.sd, (t + overhead).sum(), np.prod(x.interval() - sample.truth[2]) <= 0)
                for x, t in each
            ]
        )
    sds, times, holds = np.transpose(results)
    sds, times = geometric(sds), geometric(times)
    heading("Design", "readings", "time", "sd of the share", "covered", "time saved by the queries")
    row("queries", 60, f"{times[0]:.0f}", f"{sds[0]:.4f}", f"{holds[0].mean():.0%}", "")
    for title, own in (("sweep of the domain", [1, 2]), ("well-guessed sweep", [3, 4])):
        saved = needed(times[own], sds[[0, *own]]) / times[0]
        cells = listed(times[own], ".0f"), listed(sds[own], ".4f"), f"{holds[own].mean():.0%}"
        row(title, listed(counts, "d"), *cells, f"{saved:.1f}")


def speed() -> None:
    heading("Work", "CPU seconds")
    sample = Sample("skewed", 0.01, 0)
    t = 0.2 * np.arange(1, 25_001)
    s = np.concatenate([sample(part) for part in np.split(t, 50)])
    begun = process_time()
    repr(SequentialExperiment.from_data(models.RelaxationSpectrum(), t, s))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    row(f"25,000 echoes, with findings ({memory:.0f} MB at most)", f"{process_time() - begun:.1f}")
    steps = []
    for some in samples(1):
        experiment = some[len(steps) // 10 % 2].queried(N - 5)
        for _ in range(10):
            begun = process_time()
            experiment.run(1)
            steps.append(process_time() - begun)
    sizes = np.median(steps), np.mean(steps), max(steps)
    row("A step near N = 40: median, mean and longest", listed(sizes, ".2f"))


def real() -> None:
    """Public measurements, which are not part of this project. See docs/benchmarks.md."""
    if not DATA.is_dir():
        return

    def shown(title: str, experiment: SequentialExperiment) -> None:
        each = map(experiment.derive, QUANTITIES)
        causes = ", ".join(str(one.cause) for one in experiment.diagnostics)
        row(title, *(f"{one.value:.4g} ± {one.sd:.2g}" for one in each), causes)

    heading("File", "total", "log mean (ms)", "share below 33 ms", "findings")
    recovery, fitted = (
        models.RelaxationSpectrum("inversion recovery"),
        SequentialExperiment.from_data,
    )
    bunter = read_table(DATA / "geospec_ir_bunter.txt", t="X", s="Real")
    shown("Bunter sandstone", fitted(recovery, bunter.t, bunter.s, seed=0))
    t, s, *_ = np.loadtxt(DATA / "rwth_cpmg_t2.dat").T
    shown("Echo train", echoes := fitted(models.RelaxationSpectrum(), 1e3 * t, s, seed=0))
    echoes.exclude(1)
    shown("without its second echo", echoes)
    t, s = np.loadtxt(DATA / "ir_sandstone.csv", delimiter=",").T
    readings = dict(zip((t := 1e3 * t).tolist(), s, strict=True))
    shown("Sandstone, all 32 rows", fitted(recovery, t, s, seed=0))
    for goal in (None, SHARE):
        replay = SequentialExperiment(
            recovery,
            domain=Domain(values=list(readings)),
            instrument=readings.get,
            goal=goal,
            seed=0,
        )
        for _ in range(16):
            replay.run(1)
            replay.forbid(0.99 * replay.t[-1], 1.01 * replay.t[-1])  # the file has each row once
        shown(f"16 rows, chosen for {goal or 'the spectrum'}", replay)


if __name__ == "__main__":
    run_tables(speed, sweep, queries, time_saved, real)

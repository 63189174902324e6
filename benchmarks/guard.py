"""The guard's figures. The variables SEEDS, FIRST and ONLY (part of a sample's name) narrow it."""

import os
import time
import warnings
from collections import Counter
from collections.abc import Iterable

import numpy as np
from cases import heading, holds, row, run_tables, share
from departures import (
    BROKEN,
    CLOSE_TERMS,
    DECAY,
    FAINT,
    GAIN_DRIFT,
    GROWING_NOISE,
    KINDS,
    REMEMBERING,
    ROUNDED,
    SPIKES,
    ZERO_DRIFT,
    Apparatus,
    Sample,
)

from maxent_widgets import SequentialExperiment

SEEDS = range(
    int(os.environ.get("FIRST", 0)),
    int(os.environ.get("FIRST", 0)) + int(os.environ.get("SEEDS", 40)),
)
READINGS = 60
UNSEEN = ("Off by 4 sd", "And no finding", "Nor within `could_hide`")


def chosen(samples: Iterable[Sample]) -> list[Sample]:
    wanted = os.environ.get("ONLY", "").split("|")
    return [s for s in samples if any(part in f"{s.kind.name}: {s.name}" for part in wanted)]


def run(sample: Sample, seed: int, n: int = READINGS, **options: object) -> SequentialExperiment:
    experiment = sample.experiment(seed, **options)
    experiment.run(n)
    return experiment


def misfit(experiment: SequentialExperiment):
    return next((one for one in experiment.diagnostics if one.kind == "misfit"), None)


def covered(experiment: SequentialExperiment, sample: Sample, truth: float | None = None) -> bool:
    """Where a remedy has numbered the terms, the parameter is that of the largest."""
    name, found = sample.kind.parameter, experiment.estimates
    if name not in found:
        name += max("12", key=lambda i: abs(found[f"A{i}"].value))
    return holds(experiment, name, sample.kind.truth if truth is None else truth)


def unseen(experiment: SequentialExperiment, apparatus: Apparatus) -> tuple[bool, bool, bool]:
    """Whether any parameter is 4 sd off; and with no finding; and beyond `could_hide` too."""
    found, kind = experiment.estimates, apparatus.kind
    truth = kind.others | {kind.parameter: apparatus.truth}
    errors = {name: abs(found[name].value - value) for name, value in truth.items()}
    off = [name for name, error in errors.items() if error >= 4 * found[name].sd]
    is_silent = bool(off) and not experiment.diagnostics
    return (
        bool(off),
        is_silent,
        is_silent and any(errors[x] > experiment.could_hide[x] for x in off),
    )


def outcome(sample: Sample, seed: int) -> tuple:
    """The cause that is named first, and then a flag for each column of the table."""
    experiment, apparatus = sample.with_apparatus(seed)
    experiment.run(READINGS)
    finding, causes = misfit(experiment), experiment.snapshot().analysis.diagnosis.causes
    cause, named = finding and finding.cause, [one.departure.cause for one in causes]
    missed = unseen(experiment, apparatus) if sample.fault else ()
    if finding and finding.remedy:
        experiment.apply(finding)
    experiment.run(40)
    is_held = covered(experiment, sample, apparatus.truth)
    return cause, bool(finding), cause == sample.cause, sample.cause in named, is_held, *missed


def named_and_remedied(samples: Iterable[Sample], *more: str) -> None:
    heading(
        "Model",
        "The sample has",
        "Flagged",
        "Named first",
        "Named",
        "Holds after `apply`",
        *more,
        "Else named",
    )
    totals = []
    for sample in chosen(samples):
        results, wrong = [], Counter()
        for seed in SEEDS:
            cause, *result = outcome(sample, seed)
            wrong[cause] += result[0] and not result[1]
            results.append(result)
        totals += results
        others = ", ".join(f"{cause} {count}" for cause, count in (+wrong).most_common(2))
        row(sample.kind.name, sample.name, *map(share, zip(*results, strict=True)), others)
    row("All", "", *map(share, zip(*totals, strict=True)), "")


def broken() -> None:
    named_and_remedied(BROKEN)


def remembering() -> None:
    named_and_remedied(REMEMBERING, *UNSEEN)


def faint() -> None:
    heading("Model", "The sample has", "Flagged", *UNSEEN)
    totals = []
    for sample in chosen(FAINT):
        results = []
        for seed in SEEDS:
            experiment, apparatus = sample.with_apparatus(seed)
            experiment.run(READINGS)
            results.append((bool(misfit(experiment)), *unseen(experiment, apparatus)))
        totals += results
        row(sample.kind.name, sample.name, *map(share, zip(*results, strict=True)))
    row("All", "", *map(share, zip(*totals, strict=True)))


def close_terms() -> None:
    heading(
        "Model",
        "The second term",
        "Flagged",
        "Flagged, or within `could_hide`",
        "Median `could_hide`",
    )
    for sample in chosen(CLOSE_TERMS):
        name, results = sample.kind.parameter, []
        for seed in SEEDS:
            experiment = run(sample, seed)
            error, bound = abs(experiment.estimates[name].value - 1), experiment.could_hide[name]
            results.append(
                (bool(misfit(experiment)), bool(misfit(experiment)) or error <= bound, bound)
            )
        flagged, safe, bounds = zip(*results, strict=True)
        row(sample.kind.name, sample.name, share(flagged), share(safe), f"{np.median(bounds):.2f}")


def clean() -> None:
    heading("Model", "Misfit at 60 readings", "Checks", "Price in sd", "Time per step, times")
    for sample in chosen(map(Sample, KINDS)):
        name, alarms, checks = sample.kind.parameter, [], []
        seconds, sds = {True: 0.0, False: 0.0}, {True: [], False: []}
        for seed in SEEDS:
            for guard in (False, True):
                begin = time.process_time()
                experiment = run(sample, seed, guard=guard)
                seconds[guard] += time.process_time() - begin
                found = experiment.estimates
                # Over the noise as estimated, which takes most of the chance out of the ratio.
                sds[guard].append(
                    found[name].sd / (found["sigma"].value if "sigma" in found else 1)
                )
            alarms.append(bool(misfit(experiment)))
            checks.append(
                sum(getattr(event, "purpose", "") == "check" for event in experiment.history)
            )
        price, slower = np.mean(sds[True]) / np.mean(sds[False]) - 1, seconds[True] / seconds[False]
        row(
            sample.kind.name,
            share(alarms),
            f"{np.mean(checks):.1f}",
            f"{price:.1%}",
            f"{slower:.2f}",
        )


def any_time() -> None:
    heading("Model", "Misfit at any time in 200 readings", "At the end", "Causes")
    for sample in chosen(map(Sample, KINDS)):
        ever, last, causes = [], [], Counter()
        for seed in SEEDS:
            experiment = sample.experiment(seed)
            seen = [misfit(experiment) for _ in experiment.run_steps(200)]
            causes.update([one.cause for one in seen if one][:1])
            ever.append(any(seen))
            last.append(bool(seen[-1]))
        row(
            sample.kind.name,
            share(ever),
            share(last),
            ", ".join(f"{c} {n}" for c, n in causes.items()),
        )


def noise_laws() -> None:
    heading("The sample has", "Option", "Coverage without", "Coverage")
    for sample, options in (
        (GROWING_NOISE, {"noise": "proportional"}),
        (ZERO_DRIFT, {"drift": "zero"}),
        (GAIN_DRIFT, {"drift": "gain"}),
        (GAIN_DRIFT, {"drift": "both"}),
        (ROUNDED, {"resolution": 0.01}),
    ):
        if chosen([sample]):
            lots = ([run(sample, seed, **one) for seed in SEEDS] for one in ({}, options))
            coverages = (share(covered(one, sample) for one in lot) for lot in lots)
            row(sample.name, "`{}={!r}`".format(*next(iter(options.items()))), *coverages)


def spikes() -> None:
    """A ratio of two rms errors needs more seeds than a coverage does."""
    seeds, errors = range(SEEDS.start, SEEDS.start + 4 * len(SEEDS)), []
    heading(f"{len(seeds)} runs", "Noise law", "rms error, over a clean run's", "Coverage")
    for sample, noise in ((Sample(DECAY), "unknown"), (SPIKES, "unknown"), (SPIKES, "robust")):
        runs = [run(sample, seed, noise=noise) for seed in seeds]
        errors.append(np.sqrt(np.mean([(one.estimates["rate"].value - 1) ** 2 for one in runs])))
        coverage = share(covered(one, sample) for one in runs)
        row(sample.name, f"`{noise!r}`", f"{errors[-1] / errors[0]:.2f}", coverage)


if __name__ == "__main__":
    warnings.simplefilter("error")
    run_tables(broken, remembering, faint, close_terms, clean, any_time, noise_laws, spikes)

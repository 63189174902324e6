"""When an estimate is as precise as wanted, and how far off that is."""

import math
from collections.abc import Mapping

from ..checks import positive_number
from ..diagnostics.findings.ambiguity import can_be_told_apart
from ..inference.setup import Setup
from .snapshot import Snapshot

# A few readings can lie close to a curve by luck, and make the noise look small. With this many
# beyond start-up, a noise estimate of under a third of the truth has a chance below 1 in 1,000.
READINGS_TO_JUDGE_NOISE = 8
READINGS_WITH_KNOWN_NOISE = 3
# Stopping at the first dip below the target favours luck, so it must hold without these too.
RESERVE = 2


def target_names(setup: Setup, noise: bool = True) -> tuple[str, ...]:
    """All that a precision can be asked of: the parameters of any rival, and the noise."""
    models = [problem.model for problem in setup.problems]
    names = [name for model in models for name in model.parameter_names]
    if noise and not setup.law.known:
        usual = [f"sigma_{name}" for name in setup.layout.channels] or ["sigma"]
        names += [model.noise_name(name) for model in models for name in usual]
    return tuple(dict.fromkeys(names))


def check_precision(setup: Setup, precision: object) -> dict[str, float]:
    if not isinstance(precision, Mapping):
        raise TypeError(f"precision must be a dict such as {{'rate': 0.02}}, not {precision!r}.")
    if not precision:
        raise ValueError("precision must name a parameter, as in {'rate': 0.02}.")
    names = target_names(setup)
    for name in precision:
        if not any(one.model.canonical(name) in names for one in setup.problems):
            raise ValueError(f"precision names {name!r}, which is not one of {', '.join(names)}.")
    return {
        name: positive_number(wanted, f"The precision of {name}")
        for name, wanted in precision.items()
    }


def measurements_needed(now: Snapshot, precision: Mapping[str, float]) -> int | None:
    """How many more until every sd / |value| is as wanted, if it falls as 1/√N.

    0 once that is so, and None while there is no telling. With the guard on, the model must have
    been tested too.
    """
    analysis = now.analysis
    if not analysis.started:
        return None
    setup = analysis.setup
    beyond = READINGS_WITH_KNOWN_NOISE if setup.law.known else READINGS_TO_JUDGE_NOISE
    total = setup.startup_count + beyond
    for name, wanted in precision.items():
        try:
            estimate = analysis.estimates[name]
        except KeyError:  # a parameter of a rival that is not the best at present
            return None
        allowed = wanted * abs(estimate.value)
        ratio = estimate.sd / allowed if allowed else math.inf
        count = analysis.count * ratio * ratio
        if not math.isfinite(count):
            return None
        total = max(total, math.ceil(count) + RESERVE)
    if total > analysis.count:
        return total - analysis.count
    if any(map(analysis.rests_on_prior, precision)):
        return None
    if len(analysis.solutions) > 1 and can_be_told_apart(analysis):
        return None
    return now.planner.checks_owed()

"""One simulated run of one sampling strategy."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..design.domain import snap
from ..design.plans.allowance import ROUNDING
from ..experiment.sequential import SequentialExperiment
from ..experiment.settings import Settings
from ..experiment.snapshot import Snapshot
from ..instruments.simulator import Simulator
from ..models.base import Separable
from ..models.extended.channels import with_any_channels
from ..models.layout import Layout, Setting, Value
from ..progress import quietly
from .fisher import Sample

Starts = Sequence[tuple[float, float]]
Sweep = Callable[[Starts, int, np.random.Generator], Array]  # gives (n, settings)

_LONGEST_SWEEP = 10**6
_LOG_RANGE = 1e-3  # a log-spaced list that should reach down to 0 covers three decades


def _log_spaced(lo: float, hi: float, n: int) -> Array:
    return np.geomspace(lo, hi, n) if lo > 0 else lo + (hi - lo) * np.geomspace(_LOG_RANGE, 1, n)


def _grid(line: Callable[[float, float, int], Array]) -> Sweep:
    """Row by row, with sides as equal as can be. Points beyond `n` are left out evenly."""

    def sweep(starts: Starts, n: int, random: np.random.Generator) -> Array:
        sides = [max(int(n ** (1 / len(starts))), 1)] * len(starts)
        while math.prod(sides) < n:
            sides[sides.index(min(sides))] += 1
        lines = (line(*start, side) for start, side in zip(starts, sides, strict=True))
        points = np.array(list(product(*lines)))
        return points[np.rint(np.linspace(0, len(points) - 1, n)).astype(int)]

    return sweep


def _random(starts: Starts, n: int, random: np.random.Generator) -> Array:
    lo, hi = np.transpose(starts)
    return random.uniform(lo, hi, (n, len(starts)))


SWEEPS: dict[str, Sweep] = {
    "equidistant": _grid(np.linspace),
    "raster": _grid(np.linspace),
    "log-spaced": _grid(_log_spaced),
    "random": _random,
}
STRATEGIES = ("maxent", *SWEEPS)


def usual_strategies(layout: Layout) -> tuple[str, ...]:
    return (
        "maxent",
        *(["raster"] if layout.own.several else ["equidistant", "log-spaced"]),
        "random",
    )


class Outcome(NamedTuple):
    """What one run knew of one parameter after `n` measurements."""

    strategy: str
    n: int
    parameter: str
    truth: float
    sd: float
    error: float
    covered: bool
    cost: float


@dataclass(frozen=True)
class Study:
    """All that a run needs, so that it gives the same numbers in any process."""

    model: Separable
    parameters: Mapping[str, float]
    noise: Mapping[str, Any]  # options of Simulator
    counts: tuple[int | None, ...]  # None for as many as the limits allow
    seed: int
    options: Mapping[str, Any]  # of SequentialExperiment


def trial(study: Study, strategy: str, run: int) -> list[Outcome]:
    noise_seed, seed = np.random.SeedSequence([study.seed, run]).generate_state(2).tolist()
    simulator = Simulator(study.model, study.parameters, seed=noise_seed, **study.noise)
    step = study.options["resolution"]

    def sample(*t: Setting, **settings: float) -> Value:
        s = simulator(*t, **{x: settings[x] for x in settings if x in simulator.settings})
        return s if step is None else (step * np.round(np.divide(s, step))).tolist()

    def new_experiment(n: int | None = None) -> SequentialExperiment:
        most = min(filter(None, (n, study.options["max_readings"])), default=None)
        options = {**study.options, "max_readings": most}
        return SequentialExperiment(study.model, instrument=sample, seed=seed, **options)

    experiment, random, outcomes = new_experiment(), np.random.default_rng(seed), []
    first = experiment.snapshot()
    layout, is_planned = first.layout, first.is_limited or first.state.settings.forward is not None
    with quietly():
        for n in study.counts:
            if strategy in SWEEPS:  # a sweep of n points is not the start of a longer one
                experiment = new_experiment(n)
                t = _longest_sweep(SWEEPS[strategy], experiment.snapshot(), random)
                points = map(layout.setting, t)
                s = [sample(**x) if layout.several else sample(x) for x in points]
                experiment.extend(layout.columns(t), s)
            elif is_planned or n is None:  # nor is a plan
                experiment = new_experiment(n)
                experiment.run()
            else:
                experiment.run(n - len(experiment.s))
            outcomes += _outcomes(study, strategy, experiment)
    return outcomes


def _longest_sweep(sweep: Sweep, now: Snapshot, random: np.random.Generator) -> Array:
    """The settings of the most readings that the limits of an experiment allow."""
    state, settings = now.state, now.state.settings
    most: float = state.max_readings or _LONGEST_SWEEP
    if settings.forward is not None and (gap := settings.domains[settings.forward].gap):
        most = min(most, 1 + settings.words.spans[settings.forward] * (1 + ROUNDING) / gap)
    if state.budget is None or now.price is None:
        return _swept(sweep, settings, int(min(most, state.budget or most)), random)
    fitting, least, beyond = None, 0, int(most) + 1
    while beyond - least > 1:
        t = _swept(sweep, settings, n := min((least + beyond) // 2, 2 * least + 2), random)
        if now.price.in_turn(t) <= state.budget * (1 + ROUNDING):
            fitting, least = t, n
        else:
            beyond = n
    if fitting is None:
        raise ValueError(f"The budget of {state.budget:g} buys no sweep over start. Narrow start.")
    return fitting


def _swept(sweep: Sweep, settings: Settings, n: int, random: np.random.Generator) -> Array:
    own, axis = len(settings.layout.own.settings), settings.forward
    held = [np.full(n, _log_spaced(*start, 3)[1]) for start in settings.starts[own:]]
    columns = [*sweep(settings.starts[:own], n, random).T, *held]
    if axis is not None:
        (lo, hi), gap = settings.starts[axis], settings.domains[axis].gap
        if sweep is SWEEPS["log-spaced"] and own == 1 and axis == 0 and lo <= 0 and n > 2:
            # As people do it: at the start, and then by equal ratios from a time they can manage.
            soonest = min(max(2 * gap, _LOG_RANGE * (hi - lo)), (hi - lo) / (n - 1))
            columns[0] = lo + np.append(0, np.geomspace(soonest, hi - lo, n - 1))
        order, gaps = np.argsort(columns[axis], kind="stable"), gap * np.arange(n)
        columns = [column[order] for column in columns]
        apart = np.maximum.accumulate(columns[axis] - gaps)
        columns[axis] = np.minimum(apart, hi - gaps[-1]) + gaps
    return settings.layout.stacked(list(map(snap, settings.domains, columns)))


def _outcomes(study: Study, strategy: str, experiment: SequentialExperiment) -> list[Outcome]:
    model = with_any_channels(study.model, study.noise["channels"])
    theta, amplitudes = model.split(study.parameters)
    sample = Sample(model, experiment.snapshot().setup.axes[0])
    truths = sample.values(experiment.goal, theta[:, None], amplitudes[:, None])
    n, cost, outcomes = len(experiment.s), experiment.spent, []
    for name in truths:
        truth = truths[name].item()
        try:
            estimate = experiment.derive(name)
        except ValueError:  # too few readings to give the goal a value
            outcomes.append(Outcome(strategy, n, name, truth, np.inf, np.inf, False, cost))
            continue
        nearest = truth
        if name in model.angles:
            nearest += 2 * np.pi * round((estimate.value - truth) / (2 * np.pi))
        lo, hi = estimate.interval(0.95)
        error, covered = estimate.value - nearest, lo <= nearest <= hi
        outcomes.append(Outcome(strategy, n, name, truth, estimate.sd, error, covered, cost))
    return outcomes

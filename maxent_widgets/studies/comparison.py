"""What would I save? Sampling strategies compared over many simulated runs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from statistics import median_low
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checks import whole_number
from ..design.cost import Cost
from ..design.domain import Domain
from ..experiment.sequential import SequentialExperiment
from ..inference.setup import InferenceSetup
from ..instruments.simulator import Sigma, Simulator
from ..models.base import Separable
from ..models.extended.channels import with_any_channels
from ..models.layout import layout_of
from ..progress import progress_bar, showing
from .fisher import fisher_limits
from .trials import STRATEGIES, Outcome, Study, trial, usual_strategies

if TYPE_CHECKING:
    import pandas as pd

_USUAL_COUNTS = (25, 50, 100)
COLUMNS = (
    *("strategy", "n", "parameter", "truth", "sd", "rms_error", "coverage"),
    *("fisher_limit", "cost", "relative_cost", "runs"),
)


def compare(
    model: Separable,
    parameters: Mapping[str, float],
    *,
    start: tuple[float, float] | Mapping[str, tuple[float, float]] | None = None,
    domain: Domain | Mapping[str, Domain] | None = None,
    sigma: Sigma = None,
    noise: str | float | Callable[[Any], Any] = "unknown",
    shots: int | str | None = None,
    drift: str | None = None,
    resolution: float | None = None,
    lag: bool = False,
    slow_noise: bool = False,
    jitter: bool = False,
    track: str | Sequence[str] | None = None,
    guard: bool = True,
    n: int | Sequence[int] | None = None,
    budget: float | None = None,
    max_readings: int | None = None,
    runs: int = 20,
    strategies: str | Sequence[str] | None = None,
    goal: str | Sequence[str] | None = None,
    cost: Cost | None = None,
    move_cost: Cost | None = None,
    channels: Sequence[str] | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Simulate `runs` experiments with each strategy, on a sample with these `parameters`.

    `sigma` is the simulated noise, and `noise` what the analysis is told of it. `parameters` may
    hold sigma and sigma_relative too, as `best_fit()` does. The sample follows the model, with no
    spikes and no drift, so the table shows what `guard`, `drift` and noise="robust" cost. Its
    readings are rounded to `resolution`. The fixed sweeps cover `start`. The same `seed` gives
    the same table with any `executor`, or none. `progress` is as for an experiment.

    Both may be formulas. Where `noise` is one with a factor sigma, a number for `sigma` is that
    factor. The sweeps hold a dwell, or the shots, at the geometric middle of its start range.

    `n` is by default (25, 50, 100). With `budget` or `max_readings` it is as many as they allow,
    and each sweep is the longest that fits. With these or a forward domain, every run is planned
    for its own end, and sweeps go forward and keep the gap.

    The strategies are "maxent", "equidistant", "log-spaced" and "random"; with several settings,
    "maxent", "raster" and "random". A sweep pays `move_cost` in the order of its points. With
    `channels`, `sigma` is one number or one for each.

    The table has a row for each strategy, number of measurements `n` and parameter, with the
    quantities of the `goal` first (of a question, the one that it is about):

    sd             the median of the posterior standard deviations
    rms_error      the root mean square distance of the estimates from `truth`
    coverage       the share of runs whose 95% interval holds `truth`
    cost           the median total cost; `n` without a cost function
    fisher_limit   the sd that the best design for the goal reaches at that cost, if moves were free
    relative_cost  the cost of a given precision, as a multiple of MaxEnt's
    """
    if not isinstance(model, Separable):
        raise TypeError(f"compare takes the one model that is true, not {model!r}.")
    layout = layout_of(model, channels)
    with_any_channels(model, layout.channels).split(parameters)
    options: dict[str, Any] = {"start": start, "domain": domain, "goal": goal, "cost": cost}
    options |= {"noise": noise, "shots": shots, "drift": drift, "resolution": resolution}
    options |= {"guard": guard, "move_cost": move_cost, "channels": layout.channels}
    options |= {"lag": lag, "slow_noise": slow_noise, "jitter": jitter, "track": track}
    options |= {"budget": budget, "max_readings": max_readings}
    example = SequentialExperiment(model, seed=seed, progress=progress, **options)
    setup = example.snapshot().analysis.setup
    parameters, true_noise = _sample(sigma, parameters, setup, noise)
    study = Study(
        model,
        parameters,
        true_noise | {"channels": layout.channels},
        _counts(n, setup.startup_count, example.snapshot().is_limited),
        example.seed,
        options,
    )
    # It refuses now what every run would.
    for name in Simulator(model, parameters, **study.noise).settings[len(layout.settings) :]:
        if name not in setup.layout.settings:
            raise ValueError(f"sigma uses the setting {name!r}, which domain lacks.")
    runs = whole_number(runs, "runs", least=1)
    names = _strategies(usual_strategies(layout) if strategies is None else strategies)
    tasks = [(name, run) for name in names for run in range(runs)]
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {executor!r}. "
            "For Dask, pass client.get_executor()."
        )
    with showing(progress):
        limits = fisher_limits(
            model,
            parameters,
            start=setup.layout.joined([axis.start for axis in setup.axes]),
            domain=example.domain,
            sigma=study.noise.get("sigma"),
            sigma_relative=study.noise.get("sigma_relative"),
            shots=shots,
            goal=example.goal if isinstance(example.goal, tuple) else None,
            cost=cost,
            channels=layout.channels,
        )
        table = _table(_outcomes(study, tasks, executor), len(study.counts), limits)
    first = table["parameter"][0] if isinstance(example.goal, tuple) else None
    table.attrs |= {
        "seed": study.seed,
        "main_parameter": first or example.snapshot().main_parameter,
    }
    return table


def _sample(
    sigma: Any, given: Mapping[str, float], setup: InferenceSetup, noise: Any
) -> tuple[dict[str, float], dict[str, Any]]:
    """The parameters and the options of the `Simulator`."""
    name, parameters = setup.problems[0].model.noise_name, dict(given)
    keys = {channel: name(f"sigma_{channel}") for channel in setup.layout.channels}
    if sigma is None:
        levels = {channel: given[key] for channel, key in keys.items() if key in given}
        sigma = levels or given.get(name())
    widths = {"sigma": sigma, "sigma_relative": given.get("sigma_relative")}
    if setup.law.counts:
        return parameters, widths | {"noise": setup.noise, "shots": setup.shots}
    if sigma is None and not setup.law.known:
        raise ValueError("Give sigma, the width of the noise to simulate.")
    sigma = noise if sigma is None else sigma
    if not (isinstance(sigma, str) or callable(sigma)):
        sigma = setup.layout.errors(sigma)
        if setup.formula and setup.formula.has_sigma:
            parameters |= zip(keys.values() or [name()], np.ravel(sigma).tolist(), strict=True)
            sigma = noise
    return parameters, widths | {"sigma": sigma}


def _counts(n: int | Sequence[int] | None, least: int, is_limited: bool) -> tuple[int | None, ...]:
    """None stands for as many as the limits allow."""
    if n is None:
        return (None,) if is_limited else _counts(_USUAL_COUNTS, least, is_limited)
    counts = {whole_number(count, "n", least) for count in _listed(n)}
    if not counts:
        raise ValueError("n must hold at least one number of measurements.")
    return tuple(sorted(counts))


def _strategies(strategies: str | Sequence[str]) -> list[str]:
    names = list(dict.fromkeys(_listed(strategies)))
    if not names or not set(names) <= set(STRATEGIES):
        raise ValueError(f"strategies must be some of {STRATEGIES}, not {strategies!r}.")
    return names


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _outcomes(
    study: Study, tasks: list[tuple[str, int]], executor: Executor | None
) -> list[Outcome]:
    outcomes = []
    with progress_bar(len(tasks), "Simulating") as bar:
        if executor is None:
            for task in tasks:
                outcomes += trial(study, *task)
                bar.update(1)
            return outcomes
        futures = [executor.submit(trial, study, *task) for task in tasks]
        try:
            for future in as_completed(futures):
                future.result()
                bar.update(1)
        finally:  # after a failure or an interrupt, leave the cluster free
            for future in futures:
                future.cancel()
    return [outcome for future in futures for outcome in future.result()]


def _table(outcomes: list[Outcome], cases: int, limits: Mapping[str, float]) -> "pd.DataFrame":
    import pandas as pd

    rows = pd.DataFrame(outcomes)
    rows["case"] = rows.groupby(["strategy", "parameter"]).cumcount() % cases
    table = (
        rows.groupby(["strategy", "case", "parameter"], sort=False)
        .agg(
            n=("n", median_low),  # a budget may buy more in one run than in another
            truth=("truth", "first"),
            sd=("sd", "median"),
            rms_error=("error", lambda errors: np.sqrt(np.mean(errors**2))),
            coverage=("covered", "mean"),
            cost=("cost", "median"),
            runs=("sd", "size"),
        )
        .reset_index()
    )
    table["fisher_limit"] = table["parameter"].map(limits) / np.sqrt(table["cost"])
    effort = table["sd"] ** 2 * table["cost"]
    of_maxent = effort.where(table["strategy"] == "maxent")
    same_case = of_maxent.groupby([table["case"], table["parameter"]])
    table["relative_cost"] = effort / same_case.transform("max")
    return table[list(COLUMNS)]

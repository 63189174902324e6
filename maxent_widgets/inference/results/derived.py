"""Estimates of what follows from the parameters: any function of them, and the signal."""

import inspect
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ...checks import Array
from ...models.expression import Expression
from ...models.space import as_columns
from ...progress import progress_bar
from ..analysis import Analysis
from . import curves
from .estimates import Estimate, central, summarise, weighted_draws

if TYPE_CHECKING:
    import pandas as pd

_MOST_SETTINGS, _MOST_VALUES = 100_000, 2**22


def derive(analysis: Analysis, quantity: str | Callable[..., float]) -> Estimate:
    values, weights = _parameters(analysis)
    if isinstance(quantity, str):
        formula = Expression(quantity)
        _check_names(analysis, formula.names, values)
        draws = np.broadcast_to(formula.evaluate(values), weights.shape)
    elif callable(quantity):
        names = _argument_names(quantity, values)
        _check_names(analysis, names, values)
        draws = _called(quantity, {name: values[name] for name in names}, len(weights))
    else:
        raise TypeError(
            f"derive takes a formula such as 'log(2)/rate', or a function, not {quantity!r}."
        )
    if np.iscomplexobj(draws):
        raise ValueError("The quantity is complex. Derive its real, imag, abs or angle.")
    if (estimate := _where_defined(draws, weights, len(analysis.solutions))) is None:
        undefined = np.where(np.isfinite(draws), 0, weights)
        example = {name: values[name][undefined.argmax()] for name in analysis.estimates}
        raise ValueError(
            f"The quantity has no finite real value for {undefined.sum():.0%} of the posterior, "
            f"as at {_listed(example)}. Measure more, or rule such values out with a prior."
        )
    return estimate


def predict(analysis: Analysis, t: object, level: float) -> "pd.DataFrame":
    """NaN where the model has no value."""
    import pandas as pd

    central(level)
    layout = analysis.setup.layout
    if not all(name in getattr(t, "keys", tuple)() for name in layout.extra_names):
        layout = layout.own
    points = layout.table(t)[0]
    if len(points) > _MOST_SETTINGS:
        raise ValueError(f"predict takes at most {_MOST_SETTINGS:,} settings, not {len(points):,}.")
    rows = as_columns(layout.rows(points))
    settings: dict[str, Any] = dict(
        zip(layout.settings if layout.several else "t", rows.T, strict=False)
    )
    if layout.channels:
        settings["channel"] = list(layout.channels) * len(points)
    # Fewer draws serve a long table, which is for a plot.
    count = int(np.clip(_MOST_VALUES // max(len(rows), 1), 1024, 8192))
    unseen = [axis.start[0] for axis in analysis.setup.axes[len(layout.settings) :]]
    rows = np.insert(rows, [len(layout.settings)] * len(unseen), unseen, axis=1)
    table = curves.quantiles(analysis.posterior, rows, [0.5, *central(level)], count)
    return pd.DataFrame(settings | dict(zip(("value", "lo", "hi"), table, strict=True)))


def _where_defined(draws: Array, weights: Array, solutions: int = 1) -> Estimate | None:
    defined = np.isfinite(draws)
    if weights[~defined].sum() > curves.UNDEFINED:
        return None
    return summarise(draws[defined], weights[defined], solutions)


def _parameters(analysis: Analysis) -> tuple[dict[str, Array], Array]:
    """Draws by every name that a parameter has, fixed ones too, and their weights."""
    estimates, model = analysis.estimates, analysis.fitted_model
    values = {name: weighted_draws(estimates, name)[0] for name in estimates}
    weights = weighted_draws(estimates, next(iter(values)))[1]
    # With tau fixed, rate is known as well.
    with np.errstate(all="ignore"):
        named = model.named(np.ones((len(model.nonlinear), 1)), np.ones((len(model.linear), 1)))
    known = {name: one for name, one in named.items() if name not in values} | dict(model.fixed)
    values |= {name: np.broadcast_to(one, weights.shape) for name, one in known.items()}
    aliases = {alias: values[name] for alias, name in model.aliases.items() if name in values}
    return values | aliases, weights


def _check_names(analysis: Analysis, wanted: Collection[str], values: Collection[str]) -> None:
    model = analysis.best_model
    if unknown := [name for name in wanted if name not in values]:
        advice = " For the signal at a setting, use predict." * (unknown[0] in model.settings)
        raise ValueError(
            f"{model.name} has no parameter {unknown[0]!r}. "
            f"It has {', '.join([*analysis.estimates, *model.fixed])}.{advice}"
        )


def _argument_names(function: Callable[..., float], known: Collection[str]) -> list[str]:
    """Those that the function asks for. An argument with a default need not be a parameter."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except ValueError:
        arguments = []
    if not arguments or any(x.kind in (x.POSITIONAL_ONLY, x.VAR_POSITIONAL) for x in arguments):
        raise TypeError(
            "The function's arguments must be named for the parameters, as in "
            "lambda A, rate: A / rate."
        )
    named = [x for x in arguments if x.kind is not x.VAR_KEYWORD]
    names = [x.name for x in named if x.name in known or x.default is x.empty]
    return names if len(named) == len(arguments) else list(dict.fromkeys([*names, *known]))


def _called(function: Callable[..., float], values: Mapping[str, Array], count: int) -> Array:
    """One call for each draw, so that the function may use `math`, `if` or `max`."""
    results, failures = [], []
    with progress_bar(count, "Deriving") as bar, np.errstate(all="ignore"):
        for i in range(count):
            arguments = {name: float(draws[i]) for name, draws in values.items()}
            try:
                result = function(**arguments)
            except (ArithmeticError, ValueError) as error:  # how `math` says NaN
                failures.append((error, arguments))
                result = np.nan
            if isinstance(result, np.ndarray | np.bool_) and result.size == 1:
                result = result.item()
            if not isinstance(result, Real | complex):
                raise TypeError(f"The function must return one number, not {result!r}.")
            results.append(np.nan if isinstance(result, complex) and result.imag else result.real)
            bar.update()
    if len(failures) == count:
        cause, arguments = failures[0]
        raise ValueError(f"The function fails at {_listed(arguments)}: {cause}") from cause
    return np.array(results, dtype=float)


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in values.items())

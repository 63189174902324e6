"""Estimates of what follows from the parameters: any function of them, and the signal."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ...checks import Array
from ...models.space import as_columns
from ...progress import progress_bar
from ..analysis import Analysis
from . import curves
from .estimates import Estimate, central
from .functions import argument_names
from .quantity import Quantity

if TYPE_CHECKING:
    import pandas as pd

_MOST_SETTINGS, _MOST_VALUES = 100_000, 2**22


def derive(analysis: Analysis, quantity: str | Callable[..., float]) -> Estimate:
    estimates = analysis.estimates
    if isinstance(quantity, str):
        return estimates.of(quantity)
    if not callable(quantity):
        raise TypeError(
            f"derive takes a formula such as 'log(2)/rate', or a function, not {quantity!r}."
        )
    names = argument_names(quantity, estimates.named)
    values = {name: estimates.drawn(Quantity(name))[0] for name in names}
    draws = _called(quantity, values, len(estimates.weights))
    return estimates.summary(np.where(np.isinf(draws), np.nan, draws))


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

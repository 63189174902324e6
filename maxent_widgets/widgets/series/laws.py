"""The laws that the screen offers, as formulas in a condition."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ... import models
from ...formatting import product_unit, to_digits
from ...inference.results.quantity import Quantity
from ...models.expression import Expression
from ...series.outline import Outline
from ...series.snapshot import SeriesSnapshot
from ..inputs import number
from ..units import conversion

NONE, SHARED, LINE, ARRHENIUS, POWER, OWN = (
    "none",
    "the same for all",
    "straight line",
    "Arrhenius",
    "power law",
    "a formula",
)
KINDS = (NONE, SHARED, LINE, ARRHENIUS, POWER, OWN)
EXAMPLE = "a*exp(-T/T0); T0 = 1 to 500"
_GAS_CONSTANT = 0.008314462618  # kJ/(mol K)
_ZERO_CELSIUS = 273.15
_STEEPEST = 250  # Ea/RT, well within what exp can hold


class Law(NamedTuple):
    model: models.Formula
    units: dict[str, str]  # of its parameters


def offered_law(kind: str, quantity: str, against: str | None, now: SeriesSnapshot) -> Law:
    outline, unit = now.outline, now.unit(quantity)
    values = [one.conditions.get(against or "") for one in outline.samples if not one.left_out]
    numbers = [value for value in values if isinstance(value, float)]
    if against is None or not numbers:
        raise ValueError(
            "A law needs a condition that is a number. Type one for each sample in the table, "
            "such as T = 300 K, and plot against it."
        )
    if not against.isidentifier():
        raise ValueError(f"A formula cannot name “{against}”. Give that condition one word.")
    x_unit, settings = outline.units.get(against, ""), (against,)
    if kind == LINE:
        units = {"intercept": unit, "slope": product_unit((unit, 1), (x_unit, -1))}
        return Law(models.Formula(f"intercept + slope*{against}", settings=settings), units)
    if kind == POWER:
        text = f"factor*{against}^exponent"
        return Law(models.Formula(text, {"exponent": (-20, 20)}, settings=settings), {})
    if x_unit in ("°C", "C"):
        kelvin, coldest = f"({against} + {_ZERO_CELSIUS})", min(numbers) + _ZERO_CELSIUS
    elif (factor := conversion(x_unit, "K")) is not None:
        kelvin = against if factor == 1 else f"{float(factor):g}*{against}"
        coldest = min(numbers) * float(factor)
    else:
        raise ValueError(f"Arrhenius needs {against} in K or °C. Type the unit after its value.")
    if coldest <= 0:
        raise ValueError(f"Arrhenius needs every {against} above absolute zero.")
    sign = "" if _is_time(quantity, now) else "-"  # a time shortens where its rate grows
    most = to_digits(_STEEPEST * _GAS_CONSTANT * coldest, 1)
    text = f"prefactor*exp({sign}Ea/({_GAS_CONSTANT}*{kelvin}))"
    law = models.Formula(text, {"Ea": (-most, most)}, settings=settings)
    return Law(law, {"Ea": "kJ/mol", "prefactor": unit})


def _is_time(quantity: str, now: SeriesSnapshot) -> bool:
    """Whether it has the dimension of the setting, for which no unit need have been typed."""
    for sample in now.samples.values():
        for problem in sample.setup.problems:
            with suppress(ValueError):
                Quantity(quantity).check(problem)
                t_unit = sample.labels.t_unit
                is_along_time = not t_unit or conversion(str(t_unit), "s") is not None
                return is_along_time and Quantity(quantity).unit(problem.model, "s", "V") == "s"
    return False


def typed_law(typed: str, outline: Outline) -> models.Formula:
    """A formula in the conditions, and after semicolons a range for each nonlinear parameter."""
    text, *parts = map(str.strip, typed.split(";"))
    names = Expression(text).names
    if not (settings := tuple(name for name in outline.conditions if name in names)):
        known = ", ".join(outline.conditions) or "none yet"
        raise ValueError(f"Write the law in terms of the samples' conditions: {known}.")
    ranges = {}
    for part in filter(None, parts):
        if not (found := re.fullmatch(r"(\w+)\s*=\s*(\S+)\s+to\s+(\S+)", part)):
            raise ValueError(f"Check “{part}”: write a range as in {EXAMPLE}.")
        ranges[found[1]] = number(found[2], found[1]), number(found[3], found[1])
    anywhere = {name: (1.0, 2.0) for name in names if name not in settings}
    bounded = models.Formula(text, anywhere, settings=settings)
    if missing := [name for name in (bounded.relaxed() or bounded).nonlinear if name not in ranges]:
        raise ValueError(f"Add a range for {missing[0]}, as in “{text}; {missing[0]} = 1 to 500”.")
    return models.Formula(text, ranges, settings=settings)


def require_numbers(conditions: Iterable[str], outline: Outline) -> None:
    for name in conditions:
        for one in outline.samples:
            if not one.left_out and isinstance(one.conditions.get(name, ""), str):
                raise ValueError(f"The law needs a number for {name}, which {one.name} lacks.")


def kind_of(formula: str) -> str:
    starts = {"intercept + slope*": LINE, "prefactor*exp(": ARRHENIUS, "factor*": POWER}
    return next((kind for start, kind in starts.items() if formula.startswith(start)), OWN)

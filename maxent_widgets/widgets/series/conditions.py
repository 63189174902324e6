"""A sample's conditions as one line of text, such as "T = 300 K; solvent = water"."""

import re
import warnings
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...formatting import full_text
from ...series.outline import Conditions, Outline
from ...series.series import SampleSeries
from ...series.snapshot import SeriesSnapshot
from ..inputs import number

EXAMPLE = "T = 300 K"
_NUMBER = r"[-+−]?[.,]?\d[\d.,]*(?:[eE][-+−]?\d+)?"
_AMOUNT = re.compile(rf"({_NUMBER})\s*(.*)")
_NAME_FIRST = re.compile(rf"([^\W\d]\w*)\s+({_NUMBER}.*)")  # "pH 7.5"
_SPELLINGS = {"° C": "°C", "ºC": "°C", "degC": "°C", "℃": "°C"}


class Typed(NamedTuple):
    """`units` has those that are new to the series."""

    conditions: dict[str, float | str]
    units: dict[str, str]


def conditions_text(conditions: Conditions, units: Mapping[str, str]) -> str:
    def text(name: str, value: float | str) -> str:
        amount = value if isinstance(value, str) else f"{full_text(value)} {units.get(name, '')}"
        return f"{name} = {amount}".rstrip()

    return "; ".join(text(*pair) for pair in conditions.items())


def typed_conditions(
    text: str, outline: Outline, sample: str | None = None, needed: Iterable[str] = ()
) -> Typed:
    """For this `sample`, or a new one. Values that come in the series' order need no names."""
    typed = Typed({}, {})
    for place, part in enumerate(filter(None, map(str.strip, text.split(";")))):
        name, value = _named(part, outline.conditions[place : place + 1])
        if not name or not value or name in typed.conditions:
            raise ValueError(f"Check “{part}”: give each condition once, as in {EXAMPLE}.")
        others = [one.conditions.get(name) for one in outline.samples if one.name != sample]
        unit, amount = outline.units.get(name, ""), _AMOUNT.fullmatch(value)
        is_number = any(isinstance(one, float) for one in others)
        if not is_number and (amount is None or any(isinstance(one, str) for one in others)):
            typed.conditions[name] = value
            continue
        own_unit = _SPELLINGS.get(amount[2], amount[2]) if amount else ""
        if amount and own_unit and not (is_number and unit):
            unit = typed.units[name] = own_unit
        try:
            typed.conditions[name] = number(
                amount[1] if amount and own_unit == unit else value, name, unit
            )
        except ValueError as error:
            usual = f" The series has it in {unit}." * bool(unit)
            raise ValueError(f"{error}{usual}") from None
    is_in_use = sample is None or not outline.sample(sample).left_out
    for name in needed if is_in_use else ():
        if isinstance(typed.conditions.get(name, ""), str):
            raise ValueError(f"The series' law needs a number for {name}, as in {name} = 300.")
    return typed


def take_units(series: SampleSeries, typed: Typed) -> None:
    """Once the sample has its conditions."""
    series.units |= typed.units
    samples = series.snapshot().outline.samples
    for name, unit in typed.units.items():
        if sum(name in one.conditions for one in samples) > 1:
            told = f"The other samples had {name} without a unit. It now counts in {unit} for all."
            warnings.warn(told, stacklevel=1)


def needed_by(now: SeriesSnapshot) -> list[str]:
    return [name for link in now.links for name in link.conditions]


def _named(part: str, expected: tuple[str, ...]) -> tuple[str, str]:
    name, equals, value = map(str.strip, part.partition("="))
    if equals:
        return name, value
    if (both := _NAME_FIRST.fullmatch(part)) and expected in ((), (both[1],)):
        return both[1], both[2]
    is_temperature = re.fullmatch(rf"{_NUMBER}\s*(m?K|°C)", part)
    return next(iter(expected), "T" if is_temperature else "condition"), part

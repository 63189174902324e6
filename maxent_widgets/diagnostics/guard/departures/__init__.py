"""The departures that the guard watches for. Each file here lists its own in `DEPARTURES`."""

from importlib import import_module
from pkgutil import iter_modules

from ....inference.problem import Problem
from ..departure import Departure

ALL: tuple[Departure, ...] = tuple(
    departure
    for module in sorted(found.name for found in iter_modules(__path__))
    for departure in import_module(f".{module}", __name__).DEPARTURES
)


def watched(problem: Problem) -> tuple[Departure, ...]:
    return tuple(one for one in ALL if one.applies(problem))

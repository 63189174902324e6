"""The departures that the guard watches for. Each file here lists its own in `DEPARTURES`."""

from importlib import import_module
from pkgutil import iter_modules

from ....inference.problem import Problem
from ....models.space import axes_of
from ..departure import Departure, Scope

ALL: tuple[Departure, ...] = tuple(
    departure
    for module in sorted(found.name for found in iter_modules(__path__))
    for departure in import_module(f".{module}", __name__).DEPARTURES
)


def watched(problem: Problem) -> tuple[Departure, ...]:
    needed = Scope.ONE_CURVE if problem.is_plain else Scope.CHANNELS
    needed = Scope.SEVERAL_SETTINGS if len(axes_of(problem.scale)) > 1 else needed
    return tuple(x for x in ALL if x.scope >= needed and x.applies(problem))

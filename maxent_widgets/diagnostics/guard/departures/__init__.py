"""The departures that the guard watches for: every class of that kind in the files here."""

from importlib import import_module
from pkgutil import iter_modules

from ....inference.problem import Problem
from ..departure import Departure

ALL: tuple[Departure, ...] = tuple(
    kind()
    for name in sorted(f"{__name__}.{found.name}" for found in iter_modules(__path__))
    for kind in vars(import_module(name)).values()
    if isinstance(kind, type) and issubclass(kind, Departure) and kind.__module__ == name
)
# With their remedies, the signal would no longer be a sum over the spectrum.
_NOT_FOR_SPECTRA = ("compression", "wandering")


def watched(problem: Problem) -> tuple[Departure, ...]:
    closed = _NOT_FOR_SPECTRA if problem.given.hidden else ()
    return tuple(one for one in ALL if one.cause not in closed and one.applies(problem))

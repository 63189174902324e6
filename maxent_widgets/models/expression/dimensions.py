"""The units that a formula implies for its parameters, by dimensional analysis.

A dimension is a vector of powers: of each parameter's unknown unit, of a few hidden units, of each
setting's and of the reading's. Like terms of a sum, and the pure arguments of exp or sin, give
linear equations for the unknown ones. What these leave open gets no unit, since a wrong one is
worse than none.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import count, product
from typing import NamedTuple

import numpy as np

from ...checks import Array
from .parser import Call, Step
from .vocabulary import FUNCTIONS, NEGATION, OPERATORS, Operation

_ROUNDING = 1e-9
_MOST_STEPS = 400  # the work grows with their cube
_ANY_EXPONENT = math.e / 2  # stands for one that is a parameter
# The numbers of mathematics. Any other, as the 8.314 in Ea/(8.314*T), may hide a unit.
_PURE_SQUARES = [
    (whole**sign * math.pi**pis * math.log(2) ** logs)
    for whole, sign, pis, logs in product((1, 2, 4, 8, 9, 16), (1, -1), range(-2, 3), range(3))
]


def _named(*names: str) -> set[Operation]:
    return {(OPERATORS | FUNCTIONS)[name] for name in names}


_LIKE_TERMS = {NEGATION} | _named("+", "-", "min", "max", "hypot", "abs", "real", "imag", "conj")
_OF_ANY_UNIT = _named("sign", "heaviside", "angle", "arctan2")
_ROOTS = {FUNCTIONS["sqrt"]: 1 / 2, FUNCTIONS["cbrt"]: 1 / 3}


class _Part(NamedTuple):
    powers: Array
    constant: float | None = None


def dimensions(steps: Sequence[Step], settings: Sequence[str]) -> dict[str, tuple[int, ...]]:
    """For each parameter whose unit follows, the powers of the settings' and the reading's."""
    if len(steps) > _MOST_STEPS:
        return {}
    names = [x for x in dict.fromkeys(steps) if isinstance(x, str) and x not in settings]
    unknown = len(names) + len(steps)
    basis = np.eye(unknown + len(settings) + 1)
    own = dict(zip([*names, *settings], [*basis[: len(names)], *basis[unknown:-1]], strict=True))
    system = _System(unknown, (basis[i] for i in count(len(names))), 0 * basis[0])
    stack: list[_Part] = []
    for step in steps:
        if isinstance(step, Call):
            stack[-step.count :] = [_Part(system.result(step.operation, stack[-step.count :]))]
        else:
            stack.append(_Part(own[step]) if isinstance(step, str) else system.number(step))
    for wish in (stack[0].powers - basis[-1], *system.bases):
        system.require_pure(wish)
    solved = {name: system.reduced(own[name]) for name in names}
    return {
        name: tuple(round(power) for power in powers[unknown:])
        for name, powers in solved.items()
        if _is_zero(powers[:unknown]) and _is_zero(powers - powers.round())
    }


class _System:
    """Equations "this dimension is pure", kept by Gaussian elimination."""

    def __init__(self, unknown: int, hidden: Iterator[Array], pure: Array) -> None:
        self._unknown, self._hidden, self._pure = unknown, hidden, pure
        self._rows: list[tuple[int, Array]] = []
        self.bases: list[Array] = []  # under an unknown exponent: pure, if the rest allows it

    def reduced(self, powers: Array) -> Array:
        for pivot, row in self._rows:
            powers = powers - powers[pivot] * row
        return powers

    def require_pure(self, powers: Array) -> bool:
        """False if it cannot be, as in log(t), where a unit is taken for granted."""
        powers = self.reduced(powers)
        if _is_zero(powers[: self._unknown]):
            return _is_zero(powers)
        pivot = int(np.abs(powers[: self._unknown]).argmax())
        self._rows.append((pivot, powers / powers[pivot]))
        return True

    def number(self, value: complex) -> _Part:
        is_pure = np.isclose(abs(value) ** 2, _PURE_SQUARES, rtol=_ROUNDING, atol=0).any()
        return _Part(self._pure if is_pure else next(self._hidden), value.real)

    def result(self, operation: Operation, parts: list[_Part]) -> Array:
        first, last = parts[0].powers, parts[-1].powers
        if operation in _LIKE_TERMS:
            agree = all(self.require_pure(part.powers - first) for part in parts)
            return first if agree else next(self._hidden)
        if operation in _named("*", "/"):
            return first + last if operation is OPERATORS["*"] else first - last
        if operation in _ROOTS:
            return _ROOTS[operation] * first
        if operation is OPERATORS["^"]:
            if parts[1].constant is not None:
                return parts[1].constant * first
            self.require_pure(last)
            self.bases.append(first)
            return _ANY_EXPONENT * first if parts[0].constant is None else self._pure
        if operation not in _OF_ANY_UNIT:
            self.require_pure(first)
        return self._pure


def _is_zero(powers: Array) -> bool:
    return bool((np.abs(powers) < _ROUNDING).all())

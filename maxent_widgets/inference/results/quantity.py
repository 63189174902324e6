"""What a user wants to know: a parameter, a formula in the parameters, or a question about one."""

import re
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ...checks import Array
from ...models.base import Separable
from ...models.expression import Expression, FormulaError
from ..problem import Problem
from .drawn_signals import DrawnSignals

_WORDS = {"signal": 1, "crossing": 1, "area": 2}
_COMPARISON = re.compile(r"([<>]=?|[≤≥])")


class Quantity:
    """Such as "tau", "log(2)/rate", "crossing(40)", "tau > 20" or "18 < tau < 22".

    `sides` are the formulas between a question's signs, and `names` all their variables.
    """

    def __init__(self, text: str) -> None:
        self.text, parts = text, _COMPARISON.split(text)
        self._signs = [1 if sign[0] in ">≥" else -1 for sign in parts[1::2]]
        self.is_question = bool(self._signs)
        if len(set(self._signs)) > 1 or len(self._signs) > 2:
            raise ValueError(f"{text!r} asks too much. Write 'tau > 20', or '18 < tau < 22'.")
        self.sides = [_side(parts, i) for i in range(0, len(parts), 2)]
        self.names = tuple(dict.fromkeys(name for side in self.sides for name in side.names))
        self.words = tuple(word for side in self.sides for word in side.words)

    def values(self, problem: Problem, theta: Array, amplitudes: Array) -> Array:
        """(n,), for θ (d, n) and amplitudes (m, n); of a question, its margin, positive for yes.

        It is for design, so a crossing that never happens is finite here: see `DrawnSignals`.
        """
        named = parameters(problem.model, theta, amplitudes)
        return self.of(named, DrawnSignals(problem, theta, amplitudes, graded=True))

    def of(self, named: Mapping[str, Array], signals: DrawnSignals) -> Array:
        words = {word: getattr(signals, word) for word in self.words}
        sides = [side.evaluate({"inf": np.inf, **named}, **words) for side in self.sides]
        if any(map(np.iscomplexobj, sides)):
            raise ValueError("The quantity is complex. Take its real, imag, abs or angle.")
        if self.is_question:
            with np.errstate(all="ignore"):
                sides = [self._signs[0] * (left - right) for left, right in pairwise(sides)]
        return np.minimum(sides[0], sides[-1]) + np.zeros(signals.never.shape)


def parameters(model: Separable, theta: Array, amplitudes: Array) -> dict[str, Array]:
    """By every name that a parameter has, fixed ones too."""
    with np.errstate(all="ignore"):
        named = model.named(theta, amplitudes)
    named |= {name: np.full(amplitudes.shape[1], value) for name, value in model.fixed.items()}
    return named | {alias: named[name] for alias, name in model.aliases.items() if name in named}


def _side(parts: list[str], index: int) -> Expression:
    text, before = "".join(parts), len("".join(parts[:index]))
    if len(parts) > 1 and not parts[index].strip():
        reason = "A question needs a quantity on each side, as in tau > 20"
        raise FormulaError(reason, text, before)
    try:
        return Expression(parts[index], _WORDS)
    except FormulaError as error:
        raise FormulaError(error.reason, text, before + error.position) from None

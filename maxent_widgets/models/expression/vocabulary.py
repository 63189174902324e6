"""Every constant, operator and function that a formula may use."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Operation:
    """With no `apply`, it is a word whose meaning is given when the formula is evaluated."""

    apply: Callable[..., Any] | None
    arguments: int = 1
    or_more: bool = False


def _power(base: Any, exponent: Any) -> Any:
    # Products are tens of times faster than pow(), above all for a negative base.
    if isinstance(exponent, float):
        if exponent == 2:
            return base * base
        if exponent == 3:
            return base * base * base
        if exponent == 4:
            return np.square(base * base)
    return np.power(base, exponent)


CONSTANTS = {"pi": math.pi, "π": math.pi}
NEGATION = Operation(np.negative)
OPERATORS = {
    "+": Operation(np.add, 2),
    "-": Operation(np.subtract, 2),
    "*": Operation(np.multiply, 2),
    "/": Operation(np.divide, 2),
    "^": Operation(_power, 2),
}

_AS_IN_NUMPY = (
    *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt", "abs", "sign"),
    *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinc"),
    *("sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"),
    *("floor", "ceil", "real", "imag", "conj", "angle"),
)
_AS_IN_SCIPY = ("erf", "erfc", "erfcx", "gamma", "j0", "j1")
FUNCTIONS = {
    **{name: Operation(getattr(np, name)) for name in _AS_IN_NUMPY},
    **{name: Operation(getattr(special, name)) for name in _AS_IN_SCIPY},
    "arctan2": Operation(np.arctan2, 2),
    "hypot": Operation(np.hypot, 2),
    "pow": OPERATORS["^"],
    "heaviside": Operation(lambda x: np.heaviside(x, 1.0)),
    "min": Operation(lambda *values: reduce(np.minimum, values), 2, or_more=True),
    "max": Operation(lambda *values: reduce(np.maximum, values), 2, or_more=True),
}
FUNCTIONS |= {f"a{name[3:]}": FUNCTIONS[name] for name in FUNCTIONS if name.startswith("arc")}
FUNCTIONS |= {"ln": FUNCTIONS["log"], "minimum": FUNCTIONS["min"], "maximum": FUNCTIONS["max"]}

# Scientists give these names to parameters too. Without a bracket they are variables.
ALSO_VARIABLES = frozenset(
    {"gamma", "min", "max", "minimum", "maximum", "angle", "sign", "floor", "pow", "j0", "j1"}
)

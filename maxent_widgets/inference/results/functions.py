"""A user's function of the parameters: which ones it takes, and the formula that it stands for."""

import inspect
from collections.abc import Callable, Collection
from numbers import Real
from typing import Any

import numpy as np

from ...models.expression.vocabulary import FUNCTIONS

# By numpy's name: the method, how it is written, and how tightly it binds.
_OPERATORS = {
    "less": ("lt", " < ", 0),
    "less_equal": ("le", " < ", 0),
    "greater": ("gt", " > ", 0),
    "greater_equal": ("ge", " > ", 0),
    "add": ("add", " + ", 1),
    "subtract": ("sub", " - ", 1),
    "multiply": ("mul", "*", 2),
    "divide": ("truediv", "/", 2),
    "power": ("pow", "^", 3),
}
_OTHERS: dict[str, Callable[..., Any]] = {
    "negative": lambda x: _Written(f"-{_text(x, 2)}", 1),
    "absolute": lambda x: _Written(f"abs({x.text})"),
    "square": lambda x: x**2,
}


def argument_names(function: Callable[..., float], known: Collection[str]) -> list[str]:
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


def as_formula(function: Callable[..., Any], known: Collection[str]) -> str:
    """Found by calling it with symbols. A journal can store that, and a screen can show it."""
    symbols = {name: _Written(name) for name in argument_names(function, known)}
    try:
        return _text(function(**symbols), 0)
    except Exception as error:
        raise TypeError(
            "Here a function must be plain arithmetic, with numpy's functions and no `math`, `if` "
            "or `max`. Or give a formula as text, such as 'log(2)/rate' or 'max(tau1, tau2)'."
        ) from error


class _Written:
    def __init__(self, text: str, binding: int = 4) -> None:
        self.text, self.binding = text, binding

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *values: Any) -> Any:
        name = ufunc.__name__
        if name in _OPERATORS:
            _, sign, binding = _OPERATORS[name]
            left = _text(values[0], binding + (name == "power" or not binding))
            return _Written(left + sign + _text(values[1], binding + 1), binding)
        if name in FUNCTIONS:
            return _Written(f"{name}({', '.join(_text(value, 1) for value in values)})")
        return _OTHERS[name](*values)

    def __neg__(self) -> Any:
        return _OTHERS["negative"](self)

    def __abs__(self) -> Any:
        return _OTHERS["absolute"](self)

    def __bool__(self, other: object = None) -> bool:
        raise TypeError("A formula has no branches.")

    __eq__ = __bool__


def _add_operator(ufunc: np.ufunc, method: str) -> None:
    setattr(_Written, f"__{method}__", lambda x, y: ufunc(x, y))
    setattr(_Written, f"__r{method}__", lambda x, y: ufunc(y, x))


for _name, _operator in _OPERATORS.items():
    _add_operator(getattr(np, _name), _operator[0])


def _text(value: Any, binding: int) -> str:
    if isinstance(value, np.ndarray):
        value = value.item()
    if isinstance(value, Real):
        value = _Written(repr(float(value)).removesuffix(".0"), 1 if value < 0 else 4)
    return value.text if value.binding >= binding else f"({value.text})"

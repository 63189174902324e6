"""A parsed formula, and its value for arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .dimensions import dimensions
from .parser import Call, parse
from .tokens import FormulaError


class Expression:
    """A formula such as "A*exp(-t/tau)". `names` are its variables, in order of appearance."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise TypeError(f"A formula must be text, such as 'A*exp(-t/tau)', not {text!r}.")
        self.text = text
        self._steps = parse(text)
        self.names = tuple(dict.fromkeys(step for step in self._steps if isinstance(step, str)))

    def evaluate(self, values: Mapping[str, ArrayLike]) -> NDArray[Any]:
        """A new array, broadcast from the values of `names`. Other keys are passed over.

        Overflow gives inf and a value outside a function's domain NaN, with no warning.
        """
        try:
            variables = {name: _floats(values[name]) for name in self.names}
        except KeyError as missing:
            raise ValueError(f"The formula {self.text!r} needs a value for {missing}.") from None
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, Call):
                    try:
                        stack[-step.count :] = [step.operation.apply(*stack[-step.count :])]
                    except TypeError:
                        reason = f"{step.token.text} takes no complex numbers"
                        raise FormulaError(reason, self.text, step.token.position) from None
                else:
                    stack.append(variables[step] if isinstance(step, str) else step)
        result = np.asarray(stack[0])
        borrowed = result.base is not None or any(result is given for given in variables.values())
        return result.copy() if borrowed else result

    def dimensions(self, settings: Sequence[str]) -> dict[str, tuple[int, ...]]:
        """For each parameter whose unit follows, the powers of the settings' and the reading's."""
        return dimensions(self._steps, settings)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.text,)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"


def _floats(value: ArrayLike) -> NDArray[Any]:
    array = np.asarray(value)
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)

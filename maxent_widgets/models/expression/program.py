"""A parsed formula, and its value for arrays."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .dimensions import dimensions
from .parser import Call, parse
from .tokens import FormulaError


class Expression:
    """A formula such as "A*exp(-t/tau)". `names` are its variables, in order of appearance.

    `words` are further functions, with their numbers of arguments, that `evaluate` will be given.
    """

    def __init__(self, text: str, words: Mapping[str, int] | None = None) -> None:
        if not isinstance(text, str):
            raise TypeError(f"A formula must be text, such as 'A*exp(-t/tau)', not {text!r}.")
        self.text, self._words = text, words
        self._steps = parse(text, words or {})
        calls = (step for step in self._steps if isinstance(step, Call))
        self.words = tuple(call.token.text for call in calls if not call.operation.apply)
        self.names = tuple(dict.fromkeys(step for step in self._steps if isinstance(step, str)))

    def evaluate(
        self, values: Mapping[str, ArrayLike], **words: Callable[..., Any]
    ) -> NDArray[Any]:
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
                    apply = step.operation.apply or words[step.token.text]
                    try:
                        stack[-step.count :] = [apply(*stack[-step.count :])]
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

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), (self.text, self._words)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"


def _floats(value: ArrayLike) -> NDArray[Any]:
    array = np.asarray(value)
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)

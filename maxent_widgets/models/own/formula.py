"""A formula in text as a model."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

from ..decay import PURE
from ..expression import Expression
from ..priors import Priors
from ..shape import Fixed
from .function import Function, setting_names
from .source import Source

_LONGEST_NAME = 60


class Formula(Function):
    """A signal such as "A*exp(-t/tau) + offset". It is stored as text, and never run as Python."""

    def __init__(
        self,
        text: str,
        priors: Priors | None = None,
        *,
        fixed: Fixed | None = None,
        settings: Sequence[str] = ("t",),
    ) -> None:
        expression, names = Expression(text), setting_names(settings)
        self.text, self.formula = text, " ".join(text.split())
        short = len(self.formula) <= _LONGEST_NAME
        label = f"Formula({self.formula if short else self.formula[: _LONGEST_NAME - 1] + '…'})"
        parameters = tuple(name for name in expression.names if name not in names)
        if missing := [name for name in names if name not in expression.names]:
            usual = [name for name in parameters if name in ("x", "T", "f", "time")]
            raise ValueError(
                f"{label} does not use the setting {missing[0]}. Write it in terms of "
                f"{', '.join(names)}, or name your own: settings=({(*usual, 'x')[0]!r},)."
            )
        source = Source(partial(_value, expression), label, names, parameters, (), {}, {})
        self._adopt(source, names, priors, fixed)
        self.arguments = {"text": text, "settings": list(names)}

    @cached_property
    def dimensions(self) -> Mapping[str, tuple[int, int]]:  # type: ignore[override]
        known = dict.fromkeys(self._names, PURE)
        has_pi = "pi" in self.text or "π" in self.text
        for name, (*of_settings, of_reading) in (
            Expression(self.text).dimensions(self.settings).items()
        ):
            # A frequency is shown in hertz, which that of cos(frequency*t) is not.
            is_angular = name.lower().startswith("freq") and not has_pi
            if not any(of_settings[len(self.settings) == 1 :]) and not is_angular:
                known[name] = of_settings[0], of_reading
        return known


def _value(expression: Expression, /, **values: Any) -> Any:
    return expression.evaluate(values)

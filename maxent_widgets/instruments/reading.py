"""What an instrument tells the experiment, beyond a bare number."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

Setting = float | Mapping[str, float]

_OVERLOAD_DIGITS = (9.9, 9.91)  # SCPI sends 9.9e37 for an overload, 9.91e37 for "not a number"
_SMALLEST_OVERLOAD = 1e24  # a driver may have changed the unit, by up to a factor of 1e13
_SINGLE_PRECISION = 1e-6
_ROUND_OVERLOAD = 1e38  # an HP 3458A's; in another unit it could be any round number


@dataclass(frozen=True)
class Reading:
    """A reading with more to it than a number, for `record` or from an instrument.

    `t` is the setting that was reached, or a dict of several by name; None if as asked.
    `above` or `below`, in place of `s`, is a limit that the value is only known to lie beyond.
    """

    s: Any = None
    sigma: Any = None
    t: Setting | None = None
    above: Any = field(default=None, kw_only=True)
    below: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.s is None and self.above is None and self.below is None:
            raise TypeError("A Reading needs its value s, or a limit as above= or below=.")

    def __repr__(self) -> str:
        given = (f"{name}={x!r}" for name, x in vars(self).items() if x is not None)
        return f"Reading({', '.join(given)})"


def is_overload(value: float) -> bool:
    size = abs(value)
    if not _SMALLEST_OVERLOAD < size < math.inf:
        return False
    if math.isclose(size, _ROUND_OVERLOAD, rel_tol=_SINGLE_PRECISION):
        return True
    digits = size / 10.0 ** math.floor(math.log10(size))
    return any(math.isclose(digits, code, rel_tol=_SINGLE_PRECISION) for code in _OVERLOAD_DIGITS)


@dataclass
class Order:
    """The reading that an experiment is waiting for.

    Through it, a `VisaInstrument` can return a bare number and still say where it measured, also
    from inside a user's function.
    """

    t: Setting
    channels: int = 1
    reached: Setting = field(init=False)
    simulated: bool = False  # a `Simulator` has had a part in it

    def __post_init__(self) -> None:
        self.reached = self.t

    def report(self, asked: Mapping[str, float], reached: Mapping[str, float]) -> None:
        """A setting other than the ordered one is the user's own business: another unit, say."""
        if isinstance(self.t, Mapping) and isinstance(self.reached, Mapping):
            own = {name: reached[name] for name in asked if asked[name] == self.t.get(name)}
            self.reached = {**self.reached, **own}
        elif len(same := [name for name in asked if asked[name] == self.t]) == 1:
            self.reached = reached[same[0]]


present_order: ContextVar[Order | None] = ContextVar("present_order", default=None)


@contextmanager
def ordered(t: Setting, channels: int = 1) -> Iterator[Order]:
    order = Order(t, channels)
    token = present_order.set(order)
    try:
        yield order
    finally:
        present_order.reset(token)

"""The price of measuring at a setting, and of getting there."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..checks import Array
from ..models.layout import Layout, Setting

Cost = Callable[..., Any]


@dataclass(frozen=True)
class Price:
    """From an array of settings to their prices, coming from the `previous` setting."""

    cost: Cost | None
    move_cost: Cost | None = None
    layout: Layout = Layout()  # noqa: RUF009 (frozen)
    previous: Setting = None
    least: float = 0.0  # where the number of readings is the tighter limit, none is cheaper
    _moves: dict[bytes, float] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name, of in (("cost", "t"), ("move_cost", "the previous setting and t")):
            if (function := getattr(self, name)) is not None and not callable(function):
                raise TypeError(f"{name} must be a function of {of}, not {function!r}.")

    def __call__(self, t: Array) -> Array:
        prices = self.staying(t)
        prices = prices if self.previous is None else prices + self.moving(self.previous, t)
        return np.maximum(prices, self.least)

    def in_turn(self, t: Array) -> float:
        """Of going to each of these settings in turn, and measuring there."""
        if not len(t):
            return 0.0
        path = (
            t if self.previous is None else np.concatenate([self.layout.array([self.previous]), t])
        )
        return float(self.staying(t).sum()) + self.of_moves(path)

    def staying(self, t: Array) -> Array:
        if (cost := self.cost) is None:
            return np.ones(len(t))
        prices = self._asked("cost", lambda x: cost(**x) if self.layout.several else cost(x), t)
        self._require(prices > 0, prices, t, "cost must be positive and finite")
        return prices

    def moving(self, previous: Setting, t: Array) -> Array:
        if (move := self.move_cost) is None:
            return np.zeros(len(t))
        start = dict(previous) if self.layout.several else previous
        prices = self._asked("move_cost", lambda x: move(start, x), t)
        self._require(prices >= 0, prices, t, "move_cost must be finite and not negative")
        return prices

    def of_moves(self, t: Array) -> float:
        """Of going through these settings in turn. Each move is priced only once."""
        total = 0.0
        for i in range(1, len(t)) if self.move_cost is not None else ():
            if (key := t[i - 1 : i + 1].tobytes()) not in self._moves:
                self._moves[key] = float(
                    self.moving(self.layout.setting(t[i - 1]), t[i : i + 1])[0]
                )
            total += self._moves[key]
        return total

    def _asked(self, name: str, function: Cost, t: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                prices = np.asarray(function(self.layout.columns(t)), dtype=float)
                return np.broadcast_to(prices, len(t))
        except Exception as error:
            given = "an array of t"
            if self.layout.several:
                how = "as keywords" if name == "cost" else "in a dict"
                given = f"arrays of {' and '.join(self.layout.settings)} {how}"
            given = given if name == "cost" else f"the previous setting and {given},"
            raise ValueError(
                f"{name} must take {given} and return a number for each, but gave "
                f"{type(error).__name__}: {error}"
            ) from error

    def _require(self, good: np.ndarray, prices: Array, t: Array, rule: str) -> None:
        if len(bad := np.flatnonzero(~(good & np.isfinite(prices)))):
            where = self.layout.setting(t[bad[0]])
            advice = " Every measurement has some overhead, as in t + 0.1." * rule.startswith(
                "cost"
            )
            where = where if self.layout.several else f"{where:g}"
            raise ValueError(f"{rule}, but is {prices[bad[0]]:g} at t = {where}.{advice}")

"""What each way of departing from a model provides. They are in departures/, one to a file."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...formatting import Uncertain, with_error
from ...inference.clip import Clip
from ...inference.problem import Problem
from ...inference.results.estimates import Estimate
from ...inference.words import Words
from ...models.base import Separable
from .curve import Curve
from .null_fit import NullFit, Trial
from .survey import Imprint, Survey

# A price in nats that only settles the order of causes which fit exactly alike, as rounding would.
TIE = 0.05

Found = Mapping[str, Estimate]  # with a remedy in force


@dataclass(frozen=True)
class Change:
    """What a remedy does. None leaves a thing as it is.

    `model` replaces the best model, and `enrich` is for its rivals. Readings within the ranges
    that are `closed`, of the setting `axis`, are excluded. Those that a `clip` holds become limits.
    `options` are those of `Memory`, such as {"lag": True}.
    """

    model: Separable | None = None
    enrich: Callable[[Separable], Separable] | None = None
    noise: str | None = None
    drift: str | None = None
    resolution: float | None = None
    closed: tuple[tuple[float, float], ...] = ()
    axis: int = 0
    clip: Clip | None = None
    options: Mapping[str, object] = field(default_factory=dict)

    def leaves_open(self, points: Array) -> NDArray[np.bool_]:
        t, (lo, hi) = points[:, [self.axis]], np.reshape(self.closed, (-1, 2)).T
        return ((t < lo) | (t > hi)).all(axis=1)


@dataclass(frozen=True)
class Explanation:
    """A departure fitted in full. `price` is in nats, beyond that of its parameters.

    `symptom` says what is seen and how large it is, given the estimates with the remedy in force.
    `names` holds what each parameter is called then, where that differs. One that `is_scatter`
    leaves residuals that are not white, so the tests for white ones say nothing of what remains.
    """

    departure: "Departure"
    trial: Trial
    change: Change
    remedy: str
    symptom: Callable[[Found], str]
    price: float = 0.0
    names: Mapping[str, str] = field(default_factory=dict)
    title: str = ""  # where it can say more than the departure's
    size: Callable[[Found], tuple[float, float]] | None = None  # with its sd
    is_scatter: bool = False
    place: float | None = None  # in the run, of the reading with which it began

    def renamed(self, found: Mapping[str, Uncertain], names: Iterable[str]) -> dict[str, Uncertain]:
        """The estimates with the remedy in force, under the `names` that they have without it."""
        return {old: found[new] for old in names if (new := self.names.get(old, old)) in found}


class Departure:
    cause: ClassVar[str]
    title: str  # as in "checks for an offset"
    steers: bool = True  # some settings show it better than others
    weight: float = 1.0  # its claim on the checks
    is_level = False  # its size is in the readings' unit, and not a share of the signal
    gross: ClassVar[bool] = False  # it is plain to see or absent, so it needs no watching
    always_fitted: ClassVar[bool] = False  # its shapes cover only some of its forms
    goes_by_order: ClassVar[bool] = False  # in one sweep it looks like a shape along the setting
    is_bounded = False  # where no reading shows it, it is at most its `largest`

    def applies(self, problem: Problem) -> bool:
        """False where it has no meaning, or the model has it already."""
        return True

    def shapes(self, curve: Curve) -> Iterable[Imprint]:
        return ()

    def measured(self, null: NullFit) -> tuple[float, float, float] | None:
        """For a departure with no shape: its size, the sd of that, and its score in sd."""
        return None

    def could_move(self, survey: Survey, gradients: Array) -> Array | float:
        """For a departure with no shape: how far, at a size that the readings still allow, it
        could move the quantities with these `gradients` (quantities, parameters)."""
        return 0.0

    def is_hinted(self, null: NullFit) -> bool:
        """Whether to fit it although no test has failed, as one that is gross fools them all."""
        return False

    def explanations(self, null: NullFit) -> Iterable[Explanation]:
        return ()

    def size_text(self, size: float, sd: float, words: Words) -> str:
        return with_error(size, sd, words.labels.s_unit) if self.is_level else percent(size, sd)


def size_of(name: str) -> Callable[[Found], tuple[float, float]]:
    """For an `Explanation` whose size is one parameter."""
    return lambda found: (found[name].value, found[name].sd)


def percent(size: float, sd: float) -> str:
    return f"({with_error(100 * size, 100 * sd)})%"


def inward(good: float, bad: float) -> float:
    """A round setting just short of a `good` one, on the side of a `bad` one."""
    gap = abs(good - bad)
    return float(round(good + (bad - good) / 10, 1 - math.floor(math.log10(gap / 2))))

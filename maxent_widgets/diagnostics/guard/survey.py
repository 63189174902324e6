"""Every departure at once, each as one more column g beside the model's Jacobian J.

    B = (JᵀJ)⁻¹Jᵀg    how a unit of it moves the parameters
    d = |g − JB|²     how well the readings show it: its size is known to σ/√d
    v(t)              what one more reading at t would add to d

K counts the shapes of all departures, and T the settings that could be measured next.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtr

from ...checks import Array
from ...inference.linearisation import Fit, Regression, regression
from ...inference.noise.fitted import Noise
from ...inference.readings import Readings, Rows
from .curve import Curve

FOUND = 3.75  # sd. A dozen shapes, tested after every reading, seldom get this far by chance
_USUAL, _RANGE = (35, 60), (12, 600)  # readings
_RISE = 3.5  # sd², for each factor of e outside the usual readings
SUSPECTED = 2.5
FEWEST_SPARE = 8  # readings beyond the parameters, to test a departure that has no shape
_PROBED = 0.3  # of what the best single reading would add
_VISIBLE = 1.0  # sd, in ten readings, of a departure as large as it can be
_NOTHING = 1e-9  # of |g|²: rounding
_T = TypeVar("_T")


def found_at(count: int) -> float:
    """The score of a finding among so many readings.

    Chance gets about as many tries in each doubling of a run. So the false alarms are spent
    mostly where runs tend to end, and a short run, which will soon know more, can wait.
    """
    count = min(max(count, _RANGE[0]), _RANGE[1])
    return math.sqrt(FOUND**2 + _RISE * math.log(max(_USUAL[0] / count, count / _USUAL[1], 1)))


class Imprint(NamedTuple):
    """What one unit of a departure adds to the signal along a curve, and its `largest` size.

    Without `is_tested`, whatever shows of it could as well be the model's shape.
    """

    column: Array
    largest: float = 1.0
    detail: Any = None
    is_tested: bool = True


class Watched(Protocol):
    """What a survey needs of a departure."""

    title: str
    steers: bool
    weight: float
    is_bounded: bool

    def shapes(self, curve: Curve) -> Iterable[Imprint]: ...


class Survey:
    """`noise` is that of the rows `ahead`."""

    def __init__(
        self,
        fit: Fit,
        readings: Readings,
        watched: Sequence[Watched],
        ahead: Rows | None = None,
        noise: Noise | None = None,
    ) -> None:
        self.curve = curve = Curve(fit, readings, ahead)
        self.readings, self._ahead = readings, readings.select(slice(0)) if ahead is None else ahead
        self._noise = noise or Noise(fit.problem.law, readings)
        self.linear = linear = regression(curve, readings)
        pairs = [(one, shape) for one in watched for shape in one.shapes(curve)]
        self.departures = [departure for departure, _ in pairs]
        self.shapes = [shape for _, shape in pairs]
        self.largest = np.array([shape.largest for shape in self.shapes])
        self.columns = (
            np.array([shape.column for shape in self.shapes]).reshape(-1, len(curve.rows)).T
        )
        self.columns[~np.isfinite(self.columns)] = 0
        self.moves, self.unexplained, self.shown = self.projected(self.columns)
        seen = self.shown > 0
        pull = linear.residuals @ self.unexplained
        self.size = np.where(seen, pull / np.where(seen, self.shown, 1), 0)
        self.explained = self.size * pull
        left = np.maximum(linear.squares - self.explained, 1e-24 * linear.squares + 1e-300)
        self.variance = np.maximum(left / max(linear.dof - 1, 1), float(linear.noise_known))
        self.sd = np.where(seen, np.sqrt(self.variance / np.where(seen, self.shown, 1)), np.inf)

    def projected(self, columns: Array) -> tuple[Array, Array, Array]:
        """B (parameters, K), g − JB at the readings, whitened, and d."""
        linear = self.linear
        white = linear.whitened(columns[: self.curve.count])
        along = linear.basis.T @ white
        unexplained = white - linear.basis @ along
        shown = np.einsum("nk,nk->k", unexplained, unexplained)
        shown[shown <= _NOTHING * np.einsum("nk,nk->k", white, white)] = 0
        return linear.solver @ along, unexplained, shown

    @cached_property
    def score(self) -> Array:
        """|size|/sd, as the normal score that is as unlikely."""
        linear, ratio = self.linear, np.abs(self.size) / self.sd
        if linear.exact or linear.dof < (1 if linear.noise_known else 2):
            return np.zeros_like(ratio)
        if linear.noise_known:
            return ratio
        return np.minimum(-ndtri(stdtr(linear.dof - 1, -ratio)), ratio)

    def ahead(self, columns: Array, moves: Array) -> Array:
        """(T, K): what a unit of each column would show in one more reading. Its square is v."""
        count = self.curve.count
        return (columns[count:] - self.curve.jacobian[count:] @ moves) * self._root_ahead[:, None]

    @cached_property
    def prospects(self) -> Array:
        return self.ahead(self.columns, self.moves)

    @cached_property
    def best_gain(self) -> Array:
        return self.by_reading(self.prospects**2).max(axis=0, initial=0)

    def by_reading(self, squares: Array) -> Array:
        """Summed over the channels of each setting."""
        width = len(self.curve.channel_columns)
        return squares if width == 1 else squares.reshape(-1, width, squares.shape[1]).sum(axis=1)

    @cached_property
    def visible(self) -> NDArray[np.bool_]:
        """Whether the readings so far, or ten more, can show it at all."""
        most = (self.shown + 10 * self.best_gain) * self.largest**2
        return most > _VISIBLE**2 * self.linear.variance

    @cached_property
    def probed(self) -> NDArray[np.bool_]:
        steered = np.array([departure.steers for departure in self.departures], dtype=bool)
        tested = np.array([shape.is_tested for shape in self.shapes], dtype=bool)
        return tested & (self.shown > 0) & (~steered | (self.shown >= _PROBED * self.best_gain))

    def of(self, departure: Watched) -> NDArray[np.intp]:
        """The numbers of its shapes, the most telling first."""
        own = np.flatnonzero([one is departure for one in self.departures])
        return own[np.argsort(-self.explained[own], kind="stable")]

    def noise_ahead(self, linear: Regression) -> Array:
        """The variance of one more reading, by the scatter about some fit."""
        return linear.variance * self._variance_ahead

    @cached_property
    def _variance_ahead(self) -> Array:
        noise, rows, signal = self._noise, self._ahead, self.curve.signal[self.curve.count :, None]
        variance = noise.ahead(rows, signal) * np.ones_like(signal)
        slope = noise.squeezed(rows, signal, variance * self.linear.variance)[1]
        variance = variance / (slope**2 + _NOTHING)
        return np.maximum(variance[:, 0], noise.law.least_variance(rows))

    @cached_property
    def _root_ahead(self) -> Array:
        ahead = self.curve.jacobian[self.curve.count :]
        return 1 / np.sqrt(self._variance_ahead + self.linear.errors(ahead) ** 2)


def per_survey(function: Callable[[Survey], _T]) -> Callable[[Survey], _T]:
    """Its result is kept for as long as the survey is."""
    known: WeakKeyDictionary[Survey, _T] = WeakKeyDictionary()

    def kept(survey: Survey) -> _T:
        if survey not in known:
            known[survey] = function(survey)
        return known[survey]

    return kept

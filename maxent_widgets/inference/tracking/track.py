"""The filters' belief after each reading, at a cost that does not depend on how many came before.

Surprises that add up suggest that a parameter has leapt. Filters are then spread over all the
places where it may have gone, and compete with the others from that reading on. The queries go
where they disagree, which is the search for a lost line.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ...checks import Array
from ...models.space import axes_of
from ..quasi import GOLDEN
from ..readings import Readings
from ..weights import resampled
from .absorbing import Scatter, absorbed
from .bank import Bank
from .coordinates import Coordinates

_USUAL, _ALARM = 2.5, 9.0  # for Page's cumulative sum of z² − usual
_LONGEST_DOUBT = 24  # readings
_LEAP_CHANCE, _PLACES = 1e-3, 1024
_SCOUT_EVERY = 16
_LOST = 20.0  # times the sd


class Moment(NamedTuple):
    """The bank's moments after a reading: of u, and of the levels. `earlier` is that before."""

    mean: Array
    covariance: Array
    levels: Array
    level_variances: Array
    surprise: float
    earlier: "Moment | None"


@dataclass(frozen=True)
class Track:
    """After `count` readings, the latest at `place`. No level goes below its one of the `floors`.

    It was last run from the first reading at the count `began_at`, from a belief that `is_vague`
    if the signal is far from linear within it.
    `doubt` is the cumulative sum. `since` has each reading since it was 0, with the bank before.
    """

    frame: Coordinates
    scatter: Scatter
    floors: Array
    bank: Bank
    seed: tuple[int, ...]
    began_at: int
    is_vague: bool
    count: int = 0
    place: float = 0.0
    history: Moment | None = None
    doubt: float = 0.0
    since: tuple[tuple[Bank, Readings, float], ...] = ()
    settled: Moment | None = None  # the latest before the search that is under way

    @property
    def lost(self) -> list[str]:
        """The tracked parameters that are far less well known than before a search."""
        if self.history is None or self.settled is None or self.settled is self.history:
            return []
        slopes, names = self.frame.readout[1], self.frame.names
        now, before = (
            np.diag(slopes @ x.covariance @ slopes.T) for x in (self.history, self.settled)
        )
        return [name for name, x in zip(names, now / before, strict=True) if x > _LOST**2]

    def noise(self, readings: Readings, signal: Array) -> Array:
        """(rows,): the sd of each, for its `signal`."""
        levels = self.bank.level_moments()[0][None]
        return np.sqrt(self.scatter.variances(readings, signal[:, None], levels)[:, 0])

    def latest(self, count: int) -> list[Moment]:
        """In their order."""
        moments, moment = list[Moment](), self.history
        while moment is not None and len(moments) < count:
            moments.append(moment)
            moment = moment.earlier
        return moments[::-1]

    def through(self, readings: Readings, count: int) -> "Track":
        """After the first `count` of these readings, which begin with those that it has seen."""
        track, width = self, readings.width
        for i in range(self.count, count):
            track = track._after(readings.select(slice(i * width, (i + 1) * width)))
        return track

    def _after(self, reading: Readings) -> "Track":
        place = float(reading.order[0])
        steps = place - self.place if self.count else 0.0
        bank, surprise = self._moved(self.bank, reading, steps)
        doubt = max(self.doubt + surprise - _USUAL * len(reading), 0.0)
        since = (*self.since, (self.bank, reading, steps))[-_LONGEST_DOUBT:] if doubt else ()
        if doubt > _ALARM:
            starts = sorted({0, len(since) - 1})
            bank, doubt, since = bank.joined(*(self._leapt(since[i:]) for i in starts)), 0.0, ()
        random = np.random.default_rng([*self.seed, self.count])
        bank = bank.tidied(random, self.floors)
        history = Moment(*self._bulk(bank).moments(), *bank.level_moments(), surprise, self.history)
        if self.count % _SCOUT_EVERY == _SCOUT_EVERY - 1:
            bank = bank.with_scouts(random, self.floors)
        now: dict[str, Any] = {"history": history, "doubt": doubt, "since": since}
        now["settled"] = self.settled if bank.is_searching else history
        return replace(self, bank=bank, count=self.count + 1, place=place, **now)

    def _bulk(self, bank: Bank) -> Bank:
        """Without the far filters of an unlikely leap, which would swamp a variance."""
        if not bank.is_searching:
            return bank
        values = self.frame.values(bank.means.T)
        lo, hi = np.sort(values[:, resampled(bank.weights, 20)])[:, [1, -2]].T[..., None]
        return bank.select((np.abs(values - (lo + hi) / 2) <= 3 * (hi - lo)).all(axis=0))

    def _moved(self, bank: Bank, reading: Readings, steps: float) -> tuple[Bank, float]:
        bank, total = bank.stepped(self.frame.directions, steps), 0.0
        for i in range(len(reading)):
            row = reading if len(reading) == 1 else reading.select(slice(i, i + 1))
            bank, surprise = absorbed(bank, self.frame, self.scatter, row)
            total += surprise
        return bank, total

    def _leapt(self, since: tuple[tuple[Bank, Readings, float], ...]) -> Bank:
        """Filters in which one parameter leapt just before the first of these readings."""
        before, parts = since[0][0], []
        mean, covariance = before.moments()
        for i, direction in enumerate(self.frame.directions.T):
            slope = self.frame.readout[1][i]
            here = float(self.frame.values(mean[:, None])[i, 0])
            places = self._places(i, here, float(np.sqrt(slope @ covariance @ slope)))
            bank = before.evenly(len(places), np.log(_LEAP_CHANCE))
            moves = places - self.frame.values(bank.means.T)[i]
            widths = np.gradient(places)[:, None, None]
            means = bank.means + moves[:, None] * direction
            covariances = bank.covariances + widths**2 * np.outer(direction, direction)
            parts.append(bank._replace(means=means, covariances=covariances))
        bank = parts[0].joined(*parts[1:])
        for _, reading, steps in since:
            bank = self._moved(bank, reading, steps)[0]
        return bank

    def _places(self, i: int, here: float, sd: float) -> Array:
        """Ascending. Half are at a log-uniform distance, and half anywhere in the prior, if there
        is one. A line is only looked for where it can be seen, and evenly."""
        frame, levels = self.frame, (np.arange(_PLACES) + (self.count * GOLDEN + 0.5) % 1) / _PLACES
        (row, power), problem, (lo, hi) = frame.slots[i], frame.problem, frame.limits[i]
        far, anywhere = 10 * abs(here) + 1e3 * sd, np.empty(0)
        if frame.names[i] in problem.model.angles:
            far = np.pi
        elif row is not None:
            anywhere = (
                problem.prior.theta(np.tile(ndtri(levels), (problem.prior.size, 1)))[row] ** power
            )
            seen = axes_of(problem.scale)[0].limits
            if frame.names[i] in dict(problem.model.peaks) and np.isfinite(seen).all():
                lo, hi = max(lo, min(seen[0], here - sd)), min(hi, max(seen[1], here + sd))
                anywhere = lo + (hi - lo) * levels
            far = float(np.abs(np.quantile(anywhere, [0.1, 0.9]) - here).max())
        distances = sd * max(far / sd, 10) ** levels[::2]
        places = np.unique(np.concatenate([anywhere, here - distances, here + distances]))
        return places[(places >= lo) & (places <= hi)]

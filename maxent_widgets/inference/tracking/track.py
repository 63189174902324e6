"""The filters' belief after each reading, at a cost that does not depend on how many came before.

Surprises that add up suggest that a parameter has leapt. Filters are then spread over all the
places where it may have gone, and compete with the others from that reading on. The queries go
where they disagree, which is the search for a lost line.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ...checks import Array
from ...models.space import axes_of
from ..quasi import GOLDEN
from ..readings import Readings
from ..weights import resampled
from .absorbing import Scatter, absorbed
from .bank import SIZE, Bank
from .coordinates import Coordinates

_USUAL, _ALARM = 2.5, 9.0  # for Page's cumulative sum of z² − usual
_LONGEST_DOUBT = 24  # readings
_LEAP_CHANCE, _PLACES = 1e-3, 1024
_RETURN_CHANCE, _AGAIN = 0.05, 8  # in so many readings of a search
_SCOUT_EVERY = 16
_LOST, _FADING = 5.0, 1.01  # times the sharpest sd; and how that grows with each reading

Since = tuple[tuple[Bank, Readings, float], ...]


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
    """After `count` readings, the latest at `place`. Levels stay within the `bounds` (2, H).

    It was last run from the first reading at the count `began_at`, from a belief that `is_vague`
    if the signal is far from linear within it.
    `doubt` is the cumulative sum. `since` has each reading since it was 0, with the bank before.
    """

    frame: Coordinates
    scatter: Scatter
    bounds: Array
    bank: Bank
    seed: tuple[int, ...]
    began_at: int
    is_vague: bool
    count: int = 0
    place: float = 0.0
    history: Moment | None = None
    doubt: float = 0.0
    since: Since = ()
    held: Bank | None = None  # the latest that nothing had surprised
    sharpest: Array | float = np.inf  # the least sd of each tracked parameter of late

    @property
    def lost(self) -> list[str]:
        assert self.history is not None
        is_lost = self.are_lost(self.frame.sds(self.history.covariance))
        return [name for name, x in zip(self.frame.names, is_lost, strict=True) if x]

    def are_lost(self, sds: Array) -> NDArray[np.bool_]:
        """Whether these sds (..., k) are far more than any step, and than they used to be."""
        largest = np.exp(self.bounds[1, : len(self.frame.slots)])
        return (sds > 2 * largest) & (sds > _LOST * self.sharpest)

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
        random = np.random.default_rng([*self.seed, self.count])
        is_lost = bool(self.history and self.lost)
        if is_lost and self.count % _AGAIN == 0:  # it may have come back
            again = self._moved(self._leapt(self.bank, _RETURN_CHANCE), reading, steps)[0]
            bank = bank.joined(again)
        if doubt > _ALARM:
            starts, before = sorted({0, len(since) - 1}), since[0][0]
            rivals = [self._replayed(self._leapt(since[i][0]), since[i:]) for i in starts]
            scouts = self._replayed(before.scouts(random, self.bounds), since)
            bank, doubt, since = bank.joined(*rivals, scouts), 0.0, ()
        bank = bank.tidied(random, self.bounds)
        if held := is_lost and self.held:  # large steps would explain why the signal is never met
            levels, blurs = held.evenly(len(bank.levels))[2:4]
            bank = bank._replace(levels=levels, blurs=blurs)
        history = Moment(*self._bulk(bank).moments(), *bank.level_moments(), surprise, self.history)
        if self.count % _SCOUT_EVERY == _SCOUT_EVERY - 1 and not bank.is_searching:
            bank = bank.heaviest(SIZE).joined(bank.scouts(random, self.bounds))
        sds = self.frame.sds(history.covariance)
        sharpest = np.minimum(sds, self.sharpest * np.where(self.are_lost(sds), 1, _FADING))
        now: dict[str, Any] = {"history": history, "doubt": doubt, "since": since}
        now["held"] = self.held if is_lost or doubt or bank.is_searching else bank
        return replace(self, bank=bank, count=self.count + 1, place=place, sharpest=sharpest, **now)

    def _replayed(self, bank: Bank, since: Since) -> Bank:
        for _, reading, steps in since:
            bank = self._moved(bank, reading, steps)[0]
        return bank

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

    def _leapt(self, before: Bank, chance: float = _LEAP_CHANCE) -> Bank:
        """Filters in which one parameter has leapt."""
        (mean, covariance), parts = before.moments(), []
        values, sds = self.frame.values(mean[:, None])[:, 0], self.frame.sds(covariance)
        for i, direction in enumerate(self.frame.directions.T):
            places = self._places(i, float(values[i]), float(sds[i]))
            bank = before.evenly(len(places), np.log(chance))
            moves = places - self.frame.values(bank.means.T)[i]
            widths = np.gradient(places)[:, None, None]
            means = bank.means + moves[:, None] * direction
            others = np.eye(len(direction)) - np.outer(direction, self.frame.readout[1][i])
            covariances = others @ bank.covariances @ others.T + widths**2 * np.outer(
                direction, direction
            )
            parts.append(bank._replace(means=means, covariances=covariances))
        return parts[0].joined(*parts[1:])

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
        distances = far * min(sd / far, 1e-2) ** levels[::2]
        places = np.unique(np.concatenate([anywhere, here - distances, here + distances]))
        return places[(places >= lo) & (places <= hi)]

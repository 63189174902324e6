"""What has been decided and measured so far. Events turn one state into the next."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..design.goal import Goal
from ..design.query import Query, Refusal
from ..inference.clip import Clip
from ..models.layout import Setting
from ..models.noise_formula import Noise
from .assumptions import Assumptions, Rivals
from .clock import Clock
from .measurements import Measurement, Measurements, Rows
from .ranges import Ranges
from .settings import Settings


class Pending(NamedTuple):
    query: Query
    chooser: str
    suggested_t: Setting

    @classmethod
    def accepted(cls, query: Query) -> "Pending":
        if query.purpose == "override":
            return cls(query, "user", None)
        return cls(query, "start-up" if query.purpose == "start-up" else "maxent", query.t)


class Answered(NamedTuple):
    """An outstanding query that measurement `number` ticked off, and its place then."""

    number: int
    place: int
    query: Query
    earlier: "Answered | None"


class Arrival(NamedTuple):
    """What undo needs to know of the measurements that came in from number `first` on."""

    first: int
    refused: tuple[Refusal, ...]  # the rejections that held until then
    earlier: "Arrival | None"


class Applied(NamedTuple):
    """What it takes to go back on a remedy: how things stood, and what it did."""

    remedy: str
    before: Assumptions
    after: Assumptions
    goals: tuple[Goal, Goal]
    axis: int  # of the setting that it closed
    newly_closed: Ranges
    excluded: tuple[Measurement, ...]
    names: Mapping[str, str]  # what parameters are called after it, where that is known
    clip: Clip | None


class State(NamedTuple):
    settings: Settings
    assumed: Assumptions
    goal: Goal
    check_every: int | None
    guard: bool
    forbidden: tuple[Ranges, ...]  # for each setting
    remedies: tuple[Applied, ...] = ()
    measurements: Measurements = Measurements()
    pending: Pending | None = None
    refused: tuple[Refusal, ...] = ()
    arrival: Arrival | None = None
    outstanding: tuple[Query, ...] = ()
    answered: Answered | None = None
    budget: float | None = None
    max_readings: int | None = None
    clock: Clock | None = None

    @classmethod
    def initial(cls, settings: Settings, models: Rivals, noise: Noise) -> "State":
        assumed = Assumptions(models, noise, *settings.assumed)
        return cls(
            settings,
            assumed,
            settings.goal,
            settings.check_every,
            settings.guard is not False,
            ((),) * len(settings.domains),
            budget=settings.budget,
            max_readings=settings.max_readings,
        )

    @property
    def clips(self) -> list[Clip]:
        return [done.clip for done in self.remedies if done.clip]

    def reclipped(self) -> "State":
        """After `clips` has changed."""
        clips, rows = self.clips, self.measurements
        changed = (new for row in rows if (new := row.under(clips)) != row)
        return self._replace(measurements=rows.replacing(*changed))

    def closing(self, axis: int, ranges: Ranges) -> "State":
        """With these as the forbidden ranges of one setting."""
        return self._replace(
            forbidden=(*self.forbidden[:axis], ranges, *self.forbidden[axis + 1 :])
        )

    def require_idle(self) -> None:
        if self.pending is not None:
            raise RuntimeError(
                f"The query at {self.settings.words.setting(self.pending.query.t)} still waits "
                "for its reading. Record or measure it, or cancel it."
            )

    def require_pending(self) -> Pending:
        if self.pending is None:
            raise RuntimeError(
                f"No query is pending. Accept or override the suggestion first.{self.how_to_answer}"
            )
        return self.pending

    @property
    def how_to_answer(self) -> str:
        """For a message. To guess which query is meant could put a reading at a wrong setting."""
        advice = " The reading of an outstanding query needs its setting: record(s, t=query.t)."
        return advice if self.outstanding else ""

    def require_outstanding(self, place: int) -> int:
        if place >= len(self.outstanding):
            raise RuntimeError(f"No query is outstanding at place {place}.")
        return place

    def ticking_off(self, place: int, index: int) -> tuple["State", Query]:
        """Without the outstanding query at `place`, which measurement number `index` answers."""
        query = self.outstanding[self.require_outstanding(place)]
        left = self.outstanding[:place] + self.outstanding[place + 1 :]
        answered = Answered(index, place, query, self.answered)
        return self._replace(outstanding=left, answered=answered), query

    def latest(self) -> Measurement:
        if not self.measurements:
            raise RuntimeError("There is no measurement to undo.")
        return self.measurements[-1]

    def recorded(self, index: int) -> Measurement:
        count = len(self.measurements)
        if not 0 <= index < count:
            known = f"they are numbered 0 to {count - 1}" if count else "none is recorded yet"
            raise ValueError(f"There is no measurement {index}: {known}.")
        return self.measurements[index]

    def arrivals(self) -> Iterator[range]:
        """The numbers of each lot of measurements that came in together, the latest first."""
        arrival: Arrival | None = self.arrival
        end = len(self.measurements)
        while arrival is not None:
            yield range(arrival.first, end)
            end, arrival = arrival.first, arrival.earlier

    def with_measurements(self, new: Rows, pending: Pending | None) -> "State":
        if self.measurements and self.measurements.have_errors == (new[0].sigma is None):
            had = "each have a" if self.measurements.have_errors else "have no"
            raise ValueError(
                "Readings with and without a standard error cannot be mixed, "
                f"and the earlier ones {had} sigma."
            )
        if clips := self.clips:
            new = tuple(row.under(clips) for row in new)
        return self._replace(
            measurements=self.measurements.followed_by(new),
            pending=pending,
            refused=(),
            arrival=Arrival(len(self.measurements), self.refused, self.arrival),
        )

    def without_latest(self, count: int) -> "State":
        kept = len(self.measurements) - count
        arrival = self.arrival
        if arrival is None or not arrival.first <= kept < len(self.measurements):
            raise RuntimeError(f"The latest {count} measurements did not come in together.")
        whole, outstanding, answered = kept == arrival.first, list(self.outstanding), self.answered
        while answered is not None and answered.number >= kept:
            outstanding.insert(answered.place, answered.query)
            answered = answered.earlier
        return self._replace(
            outstanding=tuple(outstanding),
            answered=answered,
            measurements=self.measurements.first(kept),
            pending=None,  # it was chosen in the light of what is now taken back
            refused=arrival.refused if whole else (),
            arrival=arrival.earlier if whole else arrival,
        )

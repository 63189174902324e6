"""Changes to the model and the noise, by hand or by a remedy."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...design.goal import Goal
from ...formatting import SIGNS, counted
from ...inference.clip import Clip
from ...inference.memory import Memory
from ...models.noise_formula import Noise
from ..assumptions import Assumptions, Rivals
from ..ranges import Ranges, joined, without
from ..state import Applied, State
from .base import Event


@dataclass(frozen=True)
class Assume(Event):
    kind = "assume"
    models: Rivals
    noise: Noise
    drift: str | None
    resolution: float | None
    memory: Memory
    changed: str

    @property
    def _new(self) -> Assumptions:
        return Assumptions(self.models, self.noise, self.drift, self.resolution, self.memory)

    def apply(self, state: State) -> State:
        value = self._new.by_name[self.changed]
        return state._replace(assumed=state.assumed.but(**{self.changed: value}))

    @property
    def text(self) -> str:
        return f"Changed by hand: {self._new.sentences(self.changed)}"


@dataclass(frozen=True)
class Apply(Event):
    kind = "apply"
    cause: str
    remedy: str
    models: Rivals
    noise: Noise
    drift: str | None
    resolution: float | None
    memory: Memory
    goal: Goal
    closed: Ranges
    excluded: tuple[int, ...]
    _names: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    clip: Clip | None = field(default=None, repr=False)
    along: str | None = field(default=None, repr=False)  # the setting of `closed`, among several

    @property
    def _axis(self) -> int:
        return self._settings.axis(self.along) if self.closed else 0

    def apply(self, state: State) -> State:
        old = state.assumed
        models = old.models if self.models == old.models else self.models
        new = Assumptions(models, self.noise, self.drift, self.resolution, self.memory)
        forbidden, newly = state.forbidden[self._axis], self.closed
        for lo, hi in forbidden:
            newly = without(newly, lo, hi)
        for lo, hi in self.closed:
            forbidden = joined(forbidden, lo, hi)
        rows = tuple(replace(state.recorded(index), excluded=True) for index in self.excluded)
        goals = state.goal, self.goal
        done = Applied(
            self.remedy, old, new, goals, self._axis, newly, rows, self._names, self.clip
        )
        state = state.closing(self._axis, forbidden)._replace(
            assumed=new,
            goal=self.goal,
            measurements=state.measurements.replacing(*rows),
            remedies=(*state.remedies, done),
        )
        return state.reclipped() if self.clip else state

    @property
    def text(self) -> str:
        text = f"Applied the remedy for {self.cause}: {self.remedy}."
        if clip := self.clip:
            limit, reach = (self._settings.words.level(x, 8) for x in clip[1:])
            which = f"of {limit}" if limit == reach else f"from {limit} to {reach}"
            return f"{text} Readings {which}, later ones too, count as {SIGNS[clip.side]}{limit}."
        if not self.closed:
            return text
        where = " and ".join(self._settings.words.stretch(*x, self._axis) for x in self.closed)
        return f"{text} Forbade {where}, and excluded {counted(len(self.excluded), 'measurement')}."


@dataclass(frozen=True)
class UndoRemedy(Event):
    """Puts back what the latest remedy changed, and leaves what was changed since."""

    kind = "undo_remedy"
    remedy: str

    def apply(self, state: State) -> State:
        if not state.remedies:
            raise RuntimeError("No remedy has been applied.")
        done, rows = state.remedies[-1], state.measurements
        forbidden = state.forbidden[done.axis]
        for lo, hi in done.newly_closed:
            forbidden = without(forbidden, lo, hi)
        old, new, now = (one.by_name for one in (done.before, done.after, state.assumed))
        assumed = state.assumed.but(**{name: old[name] for name in now if now[name] == new[name]})
        # A measurement may have been undone since, and another have taken its number.
        still = [
            r.index for r in done.excluded if r.index < len(rows) and rows[r.index].time == r.time
        ]
        is_other_model = assumed.models is not state.assumed.models
        state = state.closing(done.axis, forbidden)._replace(
            assumed=assumed,
            goal=done.goals[0] if is_other_model and state.goal == done.goals[1] else state.goal,
            measurements=rows.replacing(*(replace(rows[i], excluded=False) for i in still)),
            remedies=state.remedies[:-1],
        )
        return state.reclipped() if done.clip else state

    @property
    def text(self) -> str:
        return f"Took back the remedy: {self.remedy}."

"""Changes to where queries may go and what they aim at."""

from dataclasses import dataclass, fields

from ...design.goal import Goal, question_of
from ...models.layout import Setting
from ..ranges import joined, without
from ..settings import Settings
from ..state import State
from .base import Event, sentence


@dataclass(frozen=True)
class Forbid(Event):
    kind = "forbid"
    lo: float
    hi: float
    reason: str
    setting: str | None = None

    def apply(self, state: State) -> State:
        axis = state.settings.axis(self.setting)
        return state.closing(axis, joined(state.forbidden[axis], self.lo, self.hi))

    @property
    def text(self) -> str:
        where = self._settings.words.stretch(self.lo, self.hi, self._settings.axis(self.setting))
        return sentence(f"Forbade {where}", self.reason)


@dataclass(frozen=True)
class Allow(Event):
    kind = "allow"
    lo: float
    hi: float
    setting: str | None = None

    def apply(self, state: State) -> State:
        axis = state.settings.axis(self.setting)
        return state.closing(axis, without(state.forbidden[axis], self.lo, self.hi))

    @property
    def text(self) -> str:
        where = self._settings.words.stretch(self.lo, self.hi, self._settings.axis(self.setting))
        return f"Allowed {where} again."


@dataclass(frozen=True)
class SetGoal(Event):
    kind = "goal"
    goal: Goal

    def apply(self, state: State) -> State:
        return state._replace(goal=self.goal)

    @property
    def text(self) -> str:
        return f"The goal is now {goal_text(self.goal)}."


def goal_text(goal: Goal) -> str:
    if goal is None:
        return "all parameters"
    if len(goal) == 1 and question_of(goal):
        return f"to decide whether {goal[0]}"
    return "to tell the models apart" if isinstance(goal, str) else " and ".join(goal)


@dataclass(frozen=True)
class SetChecks(Event):
    kind = "check_every"
    check_every: int | None

    def apply(self, state: State) -> State:
        return state._replace(check_every=self.check_every)

    @property
    def text(self) -> str:
        if self.check_every is None:
            return "Check queries come at the guard's own pace, if it is on."
        return f"One query in {self.check_every} now checks the model."


@dataclass(frozen=True)
class SetGuard(Event):
    kind = "guard"
    guard: bool

    def apply(self, state: State) -> State:
        return state._replace(guard=self.guard)

    @property
    def text(self) -> str:
        return f"The guard is {'on' if self.guard else 'off'}."


@dataclass(frozen=True)
class Resettle(Event):
    """The journal was resumed with other arguments, or the labels or the domain were changed."""

    kind = "settings"
    settings: Settings

    def apply(self, state: State) -> State:
        old, new = state.settings, self.settings
        # An argument that is as before must not undo what was changed during the run.
        for name in ("goal", "check_every", "budget", "max_readings"):
            if (value := getattr(new, name)) != getattr(old, name):
                state = state._replace(**{name: value})
        if new.guard != old.guard:
            state = state._replace(guard=new.guard is not False)
        if state.clock and (new.forward, new.clock_unit) != (old.forward, old.clock_unit):
            raise ValueError(
                "The clock is running, so its setting must go forward and keep its unit. "
                "Call stop_clock() first."
            )
        if new.drift != old.drift:
            state = state._replace(assumed=state.assumed._replace(drift=new.drift))
        if new.resolution != old.resolution:
            state = state._replace(assumed=state.assumed._replace(resolution=new.resolution))
        if options := new.memory.changes_from(old.memory):
            state = state._replace(assumed=state.assumed.but(**options))
        if new.domain != old.domain:  # the apparatus may no longer reach the pending setting
            kept = tuple(query for query in state.outstanding if _lies_within(new, query.t))
            state = state._replace(pending=None, refused=(), outstanding=kept, answered=None)
        return state._replace(settings=new)

    @property
    def text(self) -> str:
        old, new = self._settings, self.settings
        names = [f.name for f in fields(new) if getattr(old, f.name) != getattr(new, f.name)]
        if names == ["labels"]:
            return f"The labels are now {', '.join(map(str, filter(None, new.labels)))}."
        if names == ["domain"]:
            reach = (new.words.stretch(one.lo, one.hi, i) for i, one in enumerate(new.domains))
            return f"The domain is now {' and '.join(reach)}."
        return f"Resumed with a change of {', '.join(names).replace('has_', '')}."


def _lies_within(settings: Settings, t: Setting) -> bool:
    try:
        settings.checked(t)
    except ValueError:
        return False
    return True

"""Carrying out a finding's remedy, changing an assumption by hand, and going back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..design.goal import Goal, check_goal
from ..diagnostics.findings.finding import Finding, Remedy
from ..diagnostics.guard.allowed import assumptions_after
from ..inference.memory import Memory
from ..inference.results.quantity import Quantity
from ..inference.setup import InferenceSetup, model_tuple
from . import decisions
from .assumptions import Rivals
from .end_stops import EndStop
from .events import Apply, Assume, Exclude, Forbid, UndoRemedy
from .precision import check_target, target_names
from .snapshot import Snapshot


def assume(now: Snapshot, name: str, value: object) -> Snapshot:
    """Set `models`, `noise`, `drift`, `resolution` or an option of `Memory`."""
    old = now.state.assumed
    if name == "noise" and (value == "binomial") != (old.noise == "binomial"):
        raise ValueError(
            "With noise='binomial' the model gives a probability, and otherwise the reading "
            "itself, so a run cannot change between them. Start anew with from_data."
        )
    setup = now.analysis.setup.but(**{"model" if name == "models" else name: value})
    if name == "noise":
        now.state.settings.require_use(setup, now.analysis.sigma is not None)
    try:
        check_goal(setup, now.goal)
    except ValueError as error:
        raise ValueError(f"{error} Change the goal first, for instance to None.") from None
    field = "memory" if name in Memory._fields else name
    checked: Any = Rivals(setup.models) if name == "models" else getattr(setup, field)
    new = old._replace(**{field: checked})
    return now if new == old else now.after(Assume, *new, name)


def apply(now: Snapshot, finding: Finding) -> Snapshot:
    if not isinstance(finding, Finding):
        raise TypeError(f"apply takes one of experiment.diagnostics, not {finding!r}.")
    if finding.blames_reading:
        return decisions.switch(now, Exclude, finding.index or 0)
    if isinstance(limit := finding._action, EndStop):
        return decisions.adjust(
            now, Forbid, limit.lo, limit.hi, "the apparatus's limit", limit.setting
        )
    if finding.remedy is None:
        raise ValueError(f"This finding has no remedy to apply: {finding.message}")
    remedy, old = _present_remedy(now, finding), now.state.assumed
    changes = assumptions_after(remedy.change, remedy.setup, remedy.best)
    setup, closed = remedy.setup.but(**changes), remedy.change.closed
    models = Rivals(model_tuple(setup.models)) if "model" in changes else old.models
    axis, layout = remedy.change.axis, now.layout
    along = layout.settings[axis] if closed and layout.several else None
    excluded = tuple(
        row.index
        for row in now.measurements
        if not row.excluded and any(lo <= layout.each(row.t, "t")[axis] <= hi for lo, hi in closed)
    )
    clip = remedy.change.clip
    if not changes and not excluded and (clip is None or clip in now.state.clips):
        raise RuntimeError(f"'{finding.remedy}' has been applied already.")
    new = models, setup.noise, setup.drift, setup.resolution, setup.memory
    goal = _carried_over(now.goal, remedy, setup)
    return now.after(
        Apply,
        finding.cause,
        finding.remedy,
        *new,
        goal,
        closed,
        excluded,
        remedy.names,
        clip,
        along,
    )


def undo_remedy(now: Snapshot) -> Snapshot:
    if now.last_remedy is None:
        raise RuntimeError("No remedy has been applied, or all have been taken back.")
    return now.after(UndoRemedy, now.last_remedy)


def renamed(text: str, before: Snapshot, now: Snapshot) -> str | None:
    """How a quantity is written now that remedies have come or gone. None if it is no more."""
    if before.state.assumed is now.state.assumed:
        return text
    old, new = before.state.remedies, now.state.remedies
    shared = sum(one is other for one, other in zip(old, new, strict=False))

    def now_called(name: str) -> str:
        if name not in target_names(before.setup):
            name = before.analysis.fitted_model.canonical(name)
        is_free = name in target_names(before.setup)
        for done in reversed(old[shared:]):
            earlier = {after: first for first, after in done.names.items()}
            name = earlier.get(name, "" if name in done.names else name)
        for done in new[shared:]:
            name = done.names.get(name, name)
        if is_free and name not in target_names(now.setup):  # as an alias it means another term
            raise ValueError(f"{name} is gone.")
        return name

    try:
        check_target(now.analysis.setup, text := Quantity(text).renamed(now_called))
    except ValueError:
        return None
    return text


def carried(precision: Mapping[str, float], before: Snapshot, now: Snapshot) -> dict[str, float]:
    return {new: x for name, x in precision.items() if (new := renamed(name, before, now))}


def _present_remedy(now: Snapshot, finding: Finding) -> Remedy:
    """The finding's own while the assumptions are those that it was made under."""
    if finding._action is not None and finding._action.setup is now.analysis.setup:
        return finding._action
    # The choice of a solution holds under any noise, and a new fit may word its border otherwise.
    if finding.kind == "solutions" and finding._action.setup.models == now.analysis.setup.models:
        return replace(finding._action, setup=now.analysis.setup)
    for present in now.diagnostics:
        if (present.cause, present.remedy) == (finding.cause, finding.remedy) and present._action:
            return present._action
    raise RuntimeError(
        f"The finding behind '{finding.remedy}' no longer stands: it has been applied, or the "
        "model has changed. Look at experiment.diagnostics again."
    )


def _carried_over(goal: Goal, remedy: Remedy, setup: InferenceSetup) -> Goal:
    """The goal under the names that its parameters now have; None if it has lost its meaning."""
    if isinstance(goal, tuple):
        best = remedy.setup.models[remedy.best]
        goal = tuple(
            Quantity(text).renamed(lambda name: remedy.names.get(best.canonical(name), name))
            for text in goal
        )
    try:
        return check_goal(setup, goal)
    except ValueError:
        return None

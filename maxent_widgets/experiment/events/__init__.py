"""Everything that can happen to an experiment.

An event knows how it changes the state and how it reads in the log. Its `kind` and its fields
are its line in the journal, so renaming either changes the stored format.
"""

from .assumptions import Apply, Assume, UndoRemedy
from .base import Event
from .measurements import Correct, Exclude, Import, Include, Reading, Undo
from .queries import Accept, AcceptBatch, Cancel, CancelBatch, Override, Reject
from .rules import Allow, Forbid, Resettle, SetChecks, SetGoal, SetGuard, goal_text
from .schedule import Discard, Drawn, SetBudget, SetMaxReadings, StartClock, StopClock

__all__ = [
    "KINDS",
    "Accept",
    "AcceptBatch",
    "Allow",
    "Apply",
    "Assume",
    "Cancel",
    "CancelBatch",
    "Correct",
    "Discard",
    "Drawn",
    "Event",
    "Exclude",
    "Forbid",
    "Import",
    "Include",
    "Override",
    "Reading",
    "Reject",
    "Resettle",
    "SetBudget",
    "SetChecks",
    "SetGoal",
    "SetGuard",
    "SetMaxReadings",
    "StartClock",
    "StopClock",
    "Undo",
    "UndoRemedy",
    "goal_text",
]

KINDS: dict[str, type[Event]] = {
    event.kind: event
    for event in (
        *(Accept, Override, Reject, Cancel, Reading, Import, Undo, Exclude, Include),
        *(Forbid, Allow, SetGoal, SetChecks, Resettle),
        *(Correct, SetGuard, Assume, Apply, UndoRemedy),
        *(AcceptBatch, CancelBatch, Drawn, Discard),
        *(SetBudget, SetMaxReadings, StartClock, StopClock),
    )
}

"""Which remedies of one sample the next can start with."""

from dataclasses import fields, replace
from itertools import takewhile

from .events import Apply, UndoRemedy
from .sequential import SequentialExperiment
from .snapshot import Snapshot


def lasting_remedies(now: Snapshot) -> list[Apply]:
    """Those in force, up to a choice among solutions or a jump.

    Such a remedy holds for one sample alone, and the models of all later remedies contain it.
    """
    applied: list[Apply] = []
    for event in now.history:
        if isinstance(event, Apply):
            applied.append(event)
        elif isinstance(event, UndoRemedy):
            applied.pop()
    return list(takewhile(lambda event: event.cause not in ("solutions", "jump"), applied))


def without_remedies(now: Snapshot) -> Snapshot:
    while now.last_remedy is not None:
        now = now.after(UndoRemedy, now.last_remedy)
    return now


def inherit_remedies(experiment: SequentialExperiment, earlier: Snapshot) -> None:
    """Apply them to a run without readings. Its log has each, and each can be undone."""
    for event in lasting_remedies(earlier):
        event = replace(event, excluded=())
        values = [getattr(event, one.name) for one in fields(event)[1:] if not one.kw_only]
        experiment._ledger.change(Snapshot.after, Apply, *values)

"""Undo, which says what it will take back, and then what it took."""

from html import escape

from ...experiment.beyond import as_given
from ...experiment.events import Correct, Import, Reading, Undo, UndoRemedy
from ...experiment.snapshot import Snapshot
from ..layout import hint, styled
from .part import Part

_TAKEN_BACK = "the correction was undone."
_LONGEST_NAME = 3


class Undoing(Part):
    def build(self) -> None:
        # The style sheet shows the tooltip as the button's label.
        self.undo = styled(self.button("Undo", self._pressed, "Undo"), "undo")
        self.outcome = styled(hint(), "undone")

    def announce(self, snapshot: Snapshot) -> None:
        words, label = snapshot.state.settings.words, "Undo"
        if mend := _latest_correction(snapshot):
            old = words.reading(mend.old_t, mend.old_s, mend.old_sigma, mend.old_beyond)
            label = f"Undo correction of {mend.index}: back to {old}"
        elif snapshot.measurements:
            row = snapshot.measurements[-1]
            reading, name = words.reading(row.t, row.s, None, row.beyond), words.labels.s_label
            if len(name) > _LONGEST_NAME:  # it would push the number off the button
                reading = reading.removeprefix(f"{name} ").removeprefix("= ")
            label = f"Undo reading {row.index}: {reading}"
        self.undo.tooltip = label
        self.undo.disabled = not (self.is_free(snapshot) and snapshot.can_undo)
        last = snapshot.history[-1] if snapshot.history else None
        undid = isinstance(last, Undo | UndoRemedy) or getattr(last, "reason", "") == _TAKEN_BACK
        self.outcome.value = escape(last.text) if last and undid else ""

    def _pressed(self) -> None:
        def undo() -> None:
            if mend := _latest_correction(self.experiment.snapshot()):
                s = as_given(self.experiment.snapshot().layout, mend.old_s, mend.old_beyond)
                self.experiment.correct(
                    mend.index, s, t=mend.old_t, sigma=mend.old_sigma, reason=_TAKEN_BACK
                )
            else:
                self.experiment.undo()

        self.act(undo, at_bench=True)


def _latest_correction(snapshot: Snapshot) -> Correct | None:
    """The latest one that still stands, unless a reading that still stands has come since."""
    rows, undone = snapshot.measurements, 0
    for event in reversed(snapshot.history if rows else ()):
        if isinstance(event, Reading | Import) and event.time == rows[-1].time:
            break
        if isinstance(event, Correct) and event.index < len(rows):
            undone += 1 if event.reason == _TAKEN_BACK else -1
            if undone < 0:
                return event
    return None

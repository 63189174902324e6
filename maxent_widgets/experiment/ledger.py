"""The one place where an experiment changes: first in its journal, then in memory."""

import threading
from collections.abc import Callable
from typing import Any

from .interrupts import interrupt_deferred
from .journal.file import JournalFile
from .journal.format import event_line
from .observable import Observable
from .snapshot import Snapshot

Step = Callable[[Snapshot], Snapshot]


class Ledger(Observable):
    """Reading `now` needs no lock, and the lock is never held for inference or an instrument."""

    def __init__(self, now: Snapshot) -> None:
        super().__init__()
        self.now = now
        self.file: JournalFile | None = None
        self.lock = threading.RLock()
        self.successor: Ledger | None = None  # where a reading that is still under way must go
        self.lots: dict[int, set[int]] = {}  # where imports began, by a hash of their readings
        self._closing = False  # once the reading that is under way is stored

    def change(self, step: Callable[..., Snapshot], *arguments: Any) -> Snapshot:
        """Commit `step(now, *arguments)` and tell the subscribers."""
        before = self.now
        try:
            return self.commit(lambda now: step(now, *arguments))
        finally:
            if self.now is not before:
                self.notify()

    def commit(self, step: Step) -> Snapshot:
        """Make `step(now)` the present, and return it. It adds at most one event.

        `step` runs outside the lock, and runs again if another thread changed things meanwhile.
        """
        while True:
            before = self.now
            self.require_open()
            after = step(before)
            with self.lock:
                if self.now is not before:
                    continue
                if self.file is None or after.log is None or after.log is before.log:
                    self.now = after
                    return after
                line = event_line(self.file.events + 1, after.log[0])
                with interrupt_deferred():
                    self.file.append(line)
                    self.now = after
                return after

    def mark(self, **flags: Any) -> None:
        """Change what the journal does not record."""
        with self.lock:
            self.now = self.now.but(**flags)

    def retime(self, before: Snapshot, shown: float) -> None:
        """Plan from the time `shown` on, unless something has happened since `before`."""
        with self.lock:
            if self.now is before:
                self.now = before.timed(shown)
        if before.is_timed:
            self.notify()

    def end_turn(self, turn: object) -> bool:
        """Note that the instrument is done, if it was measuring for this `turn`."""
        with self.lock:
            if self.now.turn is not turn:
                return False
            self.mark(turn=None)
            if self._closing:
                self._release()
            return True

    def close(self, quietly: bool = False) -> None:
        """Let go of the journal, at once or as soon as the instrument has answered."""
        with self.lock:
            before = self.now
            if before.measuring:
                self._closing = self.file is not None
            else:
                self._release()
        if self.now is not before and not quietly:
            self.notify()

    def _release(self) -> None:
        self._closing = False
        if self.file is not None and self.file.held:
            self.file.release()
            self.mark(journal=None)

    def refresh(self) -> bool:
        """Whether another process has added anything, which it cannot while this one writes."""
        return False

    def require_open(self) -> None:
        with self.lock:
            if self.now.superseded:
                raise RuntimeError(
                    "A newer experiment has taken over this one's journal, as happens when the "
                    "cell is run again. Carry on with the newer one."
                )
            if self.file is not None and not self.file.held:
                raise RuntimeError(
                    f"This experiment has closed its journal {self.file.path}. "
                    "Open it again with SequentialExperiment.load to carry on."
                )

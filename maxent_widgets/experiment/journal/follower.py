"""Reading a journal without taking it over: no lock, and no byte written."""

import threading
from dataclasses import replace
from pathlib import Path

from ..ledger import Ledger
from ..settings import Request
from ..snapshot import Snapshot
from .file import read_lines
from .rescue import begins_with
from .resume import resumed


class Follower(Ledger):
    """A ledger that changes only by catching up with its journal."""

    def __init__(self, path: Path, request: Request) -> None:
        self._path, self._request = path, request
        self._reading = threading.Lock()
        self._seen = self._stamp()
        lines, self.torn = read_lines(path)
        now, self._stored = self._replayed(lines)
        super().__init__(now)

    def require_open(self) -> None:
        raise RuntimeError(
            f"This experiment was opened read-only. To carry on with {self._path}, "
            "load it without read_only."
        )

    def refresh(self) -> bool:
        with self._reading:
            stamp = self._stamp()  # before reading, so that what comes meanwhile is not missed
            if stamp == self._seen:
                return False
            now, stored = self._replayed(read_lines(self._path)[0])
            if not begins_with(now.history[:stored], self.now.history[: self._stored]):
                raise ValueError(
                    f"{self._path} has been replaced by an older copy or another run. What was "
                    "read before is still here: keep it with save(path), and load the file again."
                )
            has_grown = stored > self._stored
            self._seen, self._stored = stamp, stored
            if not has_grown:
                return False
            with self.lock:
                self.now = replace(now, revision=self.now.revision + 1)
        self.notify()
        return True

    def _stamp(self) -> tuple[int, ...]:
        status = self._path.stat()
        return status.st_size, status.st_mtime_ns, status.st_ino

    def _replayed(self, lines: list[bytes]) -> tuple[Snapshot, int]:
        """With the number of events that are in the file: a `cost` given here may add one."""
        try:
            now, stored = resumed(lines, self._request)
        except ValueError as error:
            raise ValueError(f"Cannot read {self._path}: {error}") from None
        return now.but(journal=self._path, read_only=True), stored

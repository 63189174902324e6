"""Starting, resuming and closing journals, and which experiment in this process holds each."""

import atexit
import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...formatting import counted
from ..interrupts import interrupt_deferred
from ..ledger import Ledger, Step
from ..settings import Request
from ..snapshot import Snapshot
from ..warning import warn
from .codec import Contents
from .exiting import close_all
from .file import JournalFile, read_lines
from .follower import Follower
from .format import event_line, journal_lines, parse
from .rescue import is_older_copy, rescue
from .resume import resumed

# The latest experiment on each journal, also after it has closed it.
_holders: "weakref.WeakValueDictionary[Path, Ledger]" = weakref.WeakValueDictionary()
_holders_lock = threading.RLock()


class JournalExistsError(FileExistsError, ValueError):
    """A journal is never written over an existing file."""


def located(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"The journal must be a file name, not {path!r}.")
    return Path(path).expanduser().resolve()


def existing(path: Any) -> Path:
    file = located(path)
    if not file.stat().st_size:
        raise ValueError(f"{file} is empty, so there is no experiment to load.")
    return file


def open_journal(request: Request, fill: Step) -> Ledger:
    """Resume the requested journal, or start it. `fill` may add events, or refuse the file."""
    path = located(request.journal)
    with _claimed(path) as (file, older):
        if file.is_blank():
            ledger = Ledger(fill(Snapshot.first(request)))
            notices = _start(ledger, file, older)
        else:
            ledger, notices = _resume(request, fill, file, older)
    _warn(notices + _missing_cost(request, ledger.now))
    return ledger


def follow(request: Request) -> Ledger:
    """Open a journal read-only."""
    if request.instrument is not None:
        raise ValueError("A read-only experiment cannot measure. Leave out instrument=.")
    path = located(request.journal)
    ledger = Follower(path, request)
    notices = [f"The last line of {path} is not whole, and is left out."] if ledger.torn else []
    _warn(notices + _missing_cost(request, ledger.now))
    return ledger


def save(ledger: Ledger, path: Path) -> None:
    """Write the whole history to a new journal, and append to that one from now on.

    A read-only experiment writes a copy, and goes on following the original.
    """
    if isinstance(ledger, Follower):
        copy = Ledger(ledger.now)
        save(copy, path)
        copy.close()
        return
    with _holders_lock, ledger.lock:
        previous = ledger.file
        if ledger.now.superseded:
            ledger.now.require_not_measuring()
        is_own = previous is not None and _holder(path) is ledger
        if path.is_file() and path.stat().st_size:
            if previous is not None and is_own and previous.is_intact():
                return
            if not (is_own and _holds_older_copy(path, ledger.now)):
                raise _exists(path)
        with _claimed(path) as (file, older):
            if not (is_own or file.is_blank()):  # another process was quicker
                raise _exists(path)
            notices = _start(ledger, file, None if older is ledger else older)
        if previous is not None and previous is not file:
            previous.release()
    ledger.notify()
    _warn(notices)


def close(ledger: Ledger) -> None:
    with _holders_lock:
        ledger.close()


def _start(ledger: Ledger, file: JournalFile, older: Ledger | None) -> list[str]:
    """Write the journal anew. Returns what the user must be told."""
    latest = _latest(file.path)
    notice = rescue(latest.now, (), file.path) if latest and latest is not ledger else None
    lines = journal_lines(ledger.now)
    with interrupt_deferred():
        file.create(lines)
        _hand_over(ledger, file, older)
    return [notice] if notice else []


def _resume(
    request: Request, fill: Step, file: JournalFile, older: Ledger | None
) -> tuple[Ledger, list[str]]:
    path, notices = file.path, []
    lines, torn = read_lines(path)
    try:
        restored = None
        if older is not None and is_older_copy((contents := parse(lines)).events, older.now):
            notices.append(_restored(path, contents, older.now))
            restored = journal_lines(older.now)
        now, count = resumed(restored or lines, request)
        now, stored = fill(now), now.history[:count]
    except ValueError as error:
        raise ValueError(f"Cannot resume from {path}: {error} The file is unchanged.") from None
    latest = _latest(path)
    lacks_only_torn = torn and latest and is_older_copy(stored, latest.now, by=1)
    if latest and not lacks_only_torn and (notice := rescue(latest.now, stored, path)):
        notices.append(notice)
    with interrupt_deferred():
        if torn:
            notices.insert(0, _torn(path, file.set_aside(torn)))
        if restored:
            file.create(restored)
        else:
            file.resume(lines, torn, count)
        for event in now.history[count:]:
            file.append(event_line(file.events + 1, event))
        ledger = Ledger(now)
        if older is not None and older.now.measuring:
            older.successor = ledger
            ledger.mark(turn=older.now.turn)
        _hand_over(ledger, file, older)
    return ledger, notices


def _holds_older_copy(path: Path, now: Snapshot) -> bool:
    try:
        return is_older_copy(parse(read_lines(path)[0]).events, now)
    except ValueError:
        return False


def _latest(path: Path) -> Ledger | None:
    """The experiment that wrote to `path` last, unless it has moved on to another file."""
    ledger = _holders.get(path)
    return ledger if ledger and ledger.file and ledger.file.path == path else None


def _holder(path: Path) -> Ledger | None:
    ledger = _latest(path)
    return ledger if ledger and ledger.file and ledger.file.held else None


@contextmanager
def _claimed(path: Path) -> Iterator[tuple[JournalFile, Ledger | None]]:
    """The locked file, and the experiment that holds it, which cannot change meanwhile."""
    with _holders_lock:
        older = _holder(path)
        if older is not None and older.file is not None:
            with older.lock:
                yield older.file, older
        else:
            file = JournalFile(path)
            try:
                yield file, None
            except BaseException:
                file.release()
                raise
    if older is not None:
        older.notify()


def _hand_over(ledger: Ledger, file: JournalFile, older: Ledger | None) -> None:
    if older is not None:
        older.file = None
        older.mark(superseded=True)
    ledger.file, ledger.successor = file, None
    ledger.mark(journal=file.path, superseded=False)
    _holders[file.path] = ledger
    # Exit handlers run last first, and this one must come before that which releases the lock.
    atexit.unregister(_close_at_exit)
    atexit.register(_close_at_exit)


def _close_at_exit() -> None:
    close_all(list(_holders.values()))


def _exists(path: Path) -> JournalExistsError:
    return JournalExistsError(
        f"{path} exists already, and a journal never overwrites a file. Choose another name, "
        "or resume that run with SequentialExperiment.load."
    )


def _torn(path: Path, aside: Path) -> str:
    return (
        f"The last line of {path} was torn, as happens when a program dies while writing. "
        f"It is set aside in {aside.name}; check whether the last reading is missing."
    )


def _restored(path: Path, contents: Contents, held: Snapshot) -> str:
    return (
        f"{path} had been replaced by an older copy with "
        f"{counted(len(contents.state.measurements), 'measurement')}, perhaps by a sync client. "
        f"It is restored from memory, and holds {len(held.measurements):,} again."
    )


def _missing_cost(request: Request, now: Snapshot) -> list[str]:
    return [
        f"{now.journal} was run with a {name}, which a journal cannot store. Pass {name}= again."
        for name in ("cost", "move_cost")
        if getattr(request, name) is None and getattr(now.state.settings, f"has_{name}")
    ]


def _warn(messages: list[str]) -> None:
    for message in messages:
        warn(message)

"""A journal on disk: locked against other processes, and synced with every write."""

import errno
import os
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ... import disk
from .format import is_outdated, is_torn, upgraded

_NO_LOCKS = {errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS}
# On Windows, filelock reports a lock file that a scanner has open as held, and not as denied.
_LOCK_WAIT_SECONDS = 3.0


class JournalWriteError(OSError, RuntimeError):
    """The journal did not take a change, so the experiment did not either."""


class JournalFile:
    """Holds the lock until it is released or collected, or its process dies.

    The file is opened anew for every write. A handle that stayed open would go on writing,
    unseen, to a file that someone had deleted or replaced.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.events = 0
        self._size = 0
        self._tail_is_ours = False  # a failed write may have left bytes beyond `_size`
        self._outdated: list[bytes] | None = None  # its lines, while of an earlier version
        self._process = os.getpid()
        if path.is_dir():
            raise ValueError(f"The journal must be a file, but {path} is a folder.")
        self.release = weakref.finalize(self, _unlock, _lock(path), self._process)

    @property
    def held(self) -> bool:
        """False after release, and in a forked child."""
        return self.release.alive and self._process == os.getpid()

    def is_blank(self) -> bool:
        return not self.path.exists() or self.path.stat().st_size == 0

    def is_intact(self) -> bool:
        return self.path.stat().st_size == self._size

    def set_aside(self, torn: bytes) -> Path:
        aside = disk.beside(self.path, ".torn")
        disk.patiently(lambda: disk.write(aside, "ab", torn.rstrip(b"\n") + b"\n"))
        return aside

    def resume(self, lines: list[bytes], torn: bytes, events: int) -> None:
        """Get ready to append to what `read_lines` gave."""
        self._size, self.events = sum(map(len, lines)) + len(lines) - 1, events
        self._outdated = lines if is_outdated(lines) else None
        self._tail_is_ours = False
        if self._outdated:  # the release that wrote it can read it until something is added
            self._size += len(torn)
            return
        if torn:
            self._attempt(self._cut_back)
        if lines[-1]:  # the last line is whole, but for its line end
            self._attempt(lambda: self._append(b"\n"))

    def create(self, lines: list[bytes]) -> None:
        """Write a header and events at once."""
        content = b"".join(lines)
        try:
            disk.replace(self.path, content)
        except OSError as error:
            raise self._failure(error) from error
        self._size, self.events = len(content), len(lines) - 1
        self._outdated, self._tail_is_ours = None, False

    def append(self, line: bytes) -> None:
        """Add one event, or raise and leave the file as it was."""
        if self._outdated:
            self._attempt(self._require_writable)
            self.create([*upgraded(self._outdated), line])
        else:
            self._attempt(lambda: self._append(line))
            self.events += 1

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            disk.patiently(action)
        except OSError as error:
            raise self._failure(error) from error

    def _require_writable(self) -> None:
        self._require_intact()
        self.path.open("ab").close()  # replacing it would overrule its write protection

    def _require_intact(self) -> None:
        if not self.is_intact():
            raise OSError("another program has changed it")

    def _append(self, data: bytes) -> None:
        try:
            if self._tail_is_ours:
                self._cut_back()
            self._require_intact()
            self._tail_is_ours = True
            disk.write(self.path, "ab", data)
            self._size, self._tail_is_ours = self._size + len(data), False
        finally:
            if self._tail_is_ours:
                with suppress(OSError):  # the next write tries again
                    self._cut_back()

    def _cut_back(self) -> None:
        if self.path.stat().st_size > self._size:
            os.truncate(self.path, self._size)
        self._tail_is_ours = False

    def _failure(self, error: OSError) -> JournalWriteError:
        advice = "Mend that and try again, or save to another file."
        if error.errno in (None, errno.ENOENT):
            advice = "The earlier readings are still in memory: save(path) writes them again."
        failure = JournalWriteError(
            f"The journal {self.path} could not be written ({error.strerror or error}). {advice}"
        )
        failure.errno = error.errno
        return failure


def read_lines(path: Path) -> tuple[list[bytes], bytes]:
    """The lines, without a torn last one, and all the bytes from that one on."""
    content = disk.patiently(path.read_bytes)
    before, newline, last = content.rstrip().rpartition(b"\n")
    torn = content[len(before) + 1 :] if newline and is_torn(last) else b""
    return content[: len(content) - len(torn)].split(b"\n"), torn


def _lock(path: Path) -> Any:
    from filelock import FileLock, Timeout

    only_look = "To look at it only, use load(path, read_only=True)."
    try:
        lock = FileLock(disk.beside(path, ".lock"), thread_local=False)
        disk.patiently(lambda: lock.acquire(timeout=_LOCK_WAIT_SECONDS))
    except Timeout:
        raise RuntimeError(
            f"The journal {path} is in use by another process, such as another notebook's kernel. "
            f"Close the experiment there or shut that kernel down, and try again. {only_look}"
        ) from None
    except OSError as error:
        if error.errno in _NO_LOCKS:
            cause = "is in a folder whose file system offers no locks, as on some network drives"
            advice = "Two processes could spoil it there, so keep it on a local disk."
        else:
            cause = "needs a folder that can be written to, also for its lock"
            advice = "Put it, or a copy of it, in another folder."
        failure = JournalWriteError(
            f"The journal {path} {cause} ({error.strerror or error}). {advice} {only_look}"
        )
        failure.errno = error.errno
        raise failure from error
    return lock


def _unlock(lock: Any, process: int) -> None:
    if process == os.getpid():  # a forked child shares the lock, and must leave it to its parent
        lock.release()

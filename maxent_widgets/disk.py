"""Writes that have reached the disk when they return, and patience with a file that is busy."""

import errno
import os
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import sleep
from typing import TypeVar

try:
    import fcntl
except ImportError:  # Windows
    fcntl = None  # type: ignore[assignment]

T = TypeVar("T")

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.75, 1.5)  # seconds
_NOT_OFFERED = {errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOTTY}


def patiently(action: Callable[[], T]) -> T:
    """A virus scanner or a sync client that has a file open denies it to others for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action()
        sleep(pause)
    return action()


def write(path: Path, mode: str, data: bytes) -> None:
    with open(path, mode) as file:
        file.write(data)
        file.flush()
        _sync(file.fileno())


def replace(path: Path, content: bytes) -> None:
    """The file is never seen half made."""
    draft = path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        patiently(draft.touch)
        _copy_access(path, draft)
        patiently(lambda: write(draft, "wb", content))
        patiently(lambda: os.replace(draft, path))
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
    with suppress(OSError):  # Windows cannot open a folder, and some file systems not sync one
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            _sync(folder)
        finally:
            os.close(folder)


def export(path: Path, content: bytes) -> None:
    """As `path.write_bytes`, but a failure leaves the earlier file as it was."""
    if path.exists() and not path.is_file():  # a pipe or a device has nothing to lose
        path.write_bytes(content)
        return
    target = Path(os.path.realpath(path))  # a link stays one
    try:
        target.parent.stat()  # a mistyped folder is not made
        if target.exists():  # replacing it would overrule its write protection
            target.open("ab").close()
        replace(target, content)
    except OSError as error:
        cause = f"{error.strerror or error}, so nothing was written"
        raise OSError(error.errno, cause, str(path)) from error


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _copy_access(old: Path, new: Path) -> None:
    """The group, owner and permissions, as far as we may set them."""
    with suppress(OSError, AttributeError):  # Windows has no chown
        status = old.stat()
        os.chown(new, -1, status.st_gid)
        os.chown(new, status.st_uid, -1)
    with suppress(OSError):
        shutil.copymode(old, new)


def _sync(descriptor: int) -> None:
    """On macOS, fsync leaves the data in the drive's cache. Its shares offer nothing better."""
    if (full := getattr(fcntl, "F_FULLFSYNC", None)) is not None:
        try:
            fcntl.fcntl(descriptor, full)
            return
        except OSError as error:
            if error.errno not in _NOT_OFFERED:
                raise
    os.fsync(descriptor)

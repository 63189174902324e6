"""The folder in which runs are kept: a journal each, and beside it the form's answers."""

import json
import os
import re
import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from itertools import chain, count
from pathlib import Path

from ... import disk
from ...experiment.intake import Instrument
from ...experiment.journal.file import JournalFile
from ...experiment.sequential import SequentialExperiment
from .fields import Answers
from .members import follow_move, is_series, series_in

_FIRST_NAME = "sample 1"
_LONGEST_BYTES = 120
_NOT_IN_A_NAME = re.compile(r'[<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\..*)?", re.IGNORECASE)  # to Windows
_HANDOVER_SECONDS = 6.0
POLL_SECONDS = 0.2


class Shelf:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._page = secrets.token_hex(8)

    def runs(self) -> list[Path]:
        """The journals, also those in a series' own folder. The one last written to is first."""
        dated, folders = [], {self.folder, *(path.parent for path in series_in(self.folder))}
        for path in (path for folder in folders for path in folder.glob("*.jsonl")):
            with suppress(OSError):
                if path.is_file() and (status := path.stat()).st_size:
                    dated.append((status.st_mtime, path))
        return [path for _, path in sorted(dated, reverse=True)]

    def key(self, path: Path) -> str:
        """What stands for a run or a series in the page's address."""
        named = path.parent if is_series(path) else path.with_suffix("")
        return Path(os.path.relpath(named, self.folder)).as_posix()

    def find(self, key: str, is_series: bool = False) -> Path:
        for path in series_in(self.folder) if is_series else self.runs():
            if self.key(path) == key:
                return path
        kind = "series" if is_series else "run"
        raise ValueError(f"There is no {kind} called {key!r} in {self.folder}.")

    def name(self, journal: Path) -> str:
        """As the user typed it. It is kept in a file of its own where no file can be called so."""
        with suppress(OSError, ValueError):
            return _name_file(journal).read_text(encoding="utf-8") or _plain_name(journal)
        return _plain_name(journal)

    def free_name(self, wanted: str = "") -> str:
        """The name, numbered on if a run has its file's name already."""
        name = tidied(wanted) or _FIRST_NAME
        taken = {path.stem.casefold() for path in self.folder.glob("*.jsonl")}
        # The 5 of "pH 7.5" is no serial number.
        serial = re.fullmatch(r"(.*[^\d.,])(\d+)", name)
        stem, digits = serial.groups() if serial else (f"{name} ", "1")
        later = (f"{stem}{k:0{len(digits)}}" for k in count(int(digits) + 1))
        return next(one for one in chain([name], later) if _safe(one).casefold() not in taken)

    def usable_name(self, wanted: str, journal: Path) -> str:
        """A new name for this run, which no other run may have."""
        if wanted == self.name(journal):
            return wanted
        if not (name := tidied(wanted)):
            raise ValueError("Type the new name.")
        if _safe(name).casefold() != journal.stem.casefold() and self.free_name(name) != name:
            raise ValueError(f"Another run is called {_safe(name)}. Choose another name.")
        return name

    def reserve(self, wanted: str) -> Path:
        """A new, empty journal. Of two pages that want the same name, one gets the next."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            while True:
                name = self.free_name(wanted)
                path = self.folder / f"{_safe(name)}.jsonl"
                with suppress(FileExistsError):
                    path.touch(exist_ok=False)
                    self.keep_name(path, name)
                    # A run of this name that was deleted must not hand down its traces.
                    self.put_away(path, False)
                    follow_move(self.folder, path, None)
                    return path
        except OSError as error:
            raise OSError(f"No run can be saved in {self.folder}: {error.strerror}.") from error

    def reserve_series(self) -> Path:
        """A new, empty folder."""
        taken, number = {self.name(path) for path in series_in(self.folder)}, 0
        while True:
            folder = self.folder / f"series {(number := number + 1)}"
            with suppress(FileExistsError):
                if folder.name not in taken:
                    folder.mkdir()
                    return folder

    def keep_name(self, journal: Path, name: str) -> None:
        if name == _plain_name(journal):
            _name_file(journal).unlink(missing_ok=True)
        else:
            disk.export(_name_file(journal), name.encode())

    def move(self, journal: Path, name: str, copy: Callable[[Path, Path], object]) -> Path:
        """Give a run another name. The old files go once `copy(old, new)` has made a journal."""
        for _ in range(2):  # by way of another name, if only the case differs
            if journal.stem == _safe(name) or name == self.name(journal):
                break
            new = self.reserve(name)
            try:
                if (answers := self.answers(journal)) is not None:
                    self.keep_answers(new, answers)
                self.put_away(new, self.is_away(journal))
                copy(journal, new)
            except BaseException:
                if not new.stat().st_size:
                    _remove(new)
                raise
            follow_move(self.folder, journal, new, name)
            _remove(journal)
            journal = new
        if name != self.name(journal):
            self.keep_name(journal, name)
            follow_move(self.folder, journal, journal, name)
        return journal

    def rename(self, journal: Path, wanted: str) -> Path:
        """For a run that is not open. Its journal keeps every byte, and its date."""
        if is_series(journal):  # its folder stays, as other pages may be adding to it
            self.keep_name(journal, tidied(wanted) or self.name(journal))
            return journal
        name, written = self.usable_name(wanted, journal), journal.stat()
        if self.is_open(journal):
            raise RuntimeError(
                f"{self.name(journal)} is open in another page or program. Close it there, or "
                "rename it there with Change set-up."
            )
        with ExitStack() as locks:
            locks.callback(JournalFile(journal).release)

            def copy(old: Path, new: Path) -> None:
                locks.callback(JournalFile(new).release)
                disk.replace(new, old.read_bytes())
                os.utime(new, ns=(written.st_atime_ns, written.st_mtime_ns))

            return self.move(journal, name, copy)

    def put_away(self, journal: Path, away: bool) -> None:
        """A mark takes the run off the list. Its files stay where they are."""
        mark = disk.beside(journal, ".away")
        mark.touch() if away else mark.unlink(missing_ok=True)

    def is_away(self, journal: Path) -> bool:
        return disk.beside(journal, ".away").exists()

    def keep_answers(self, journal: Path, answers: Answers) -> None:
        disk.export(_answers_file(journal), json.dumps(answers, indent=1).encode())

    def answers(self, journal: Path) -> Answers | None:
        """None for a run that the form did not start."""
        with suppress(OSError, ValueError):
            stored = json.loads(_answers_file(journal).read_text(encoding="utf-8"))
            if isinstance(stored, dict):
                return {key: text for key, text in stored.items() if isinstance(text, str)}
        return None

    def resume(self, journal: Path, instrument: Instrument | None = None) -> SequentialExperiment:
        """Open a run. If another page has it, a note asks that page to let go."""
        deadline, note = time.monotonic() + _HANDOVER_SECONDS, _note(journal)
        try:
            while True:
                try:
                    return SequentialExperiment.load(journal, instrument=instrument)
                except RuntimeError as error:
                    if isinstance(error, OSError) or time.monotonic() > deadline:
                        raise
                note.write_text(self._page)
                time.sleep(POLL_SECONDS)
        finally:
            with suppress(OSError):
                note.unlink()

    def note_running(self, journal: Path, running: bool) -> bool:
        """Keep a mark for as long as a Run is under way. Returns whether there was one."""
        mark = _running_mark(journal)
        with suppress(OSError):
            if (was_there := mark.exists()) != running:
                mark.touch() if running else mark.unlink()
            return was_there
        return False

    def is_running_elsewhere(self, journal: Path) -> bool:
        """A mark outlives a page that went in mid-Run, but the journal's lock does not."""
        return _running_mark(journal).exists() and self.is_open(journal)

    def is_open(self, journal: Path) -> bool:
        """Whether a page or a program has the run for measuring."""
        from filelock import FileLock, Timeout

        try:
            with FileLock(disk.beside(journal, ".lock"), timeout=POLL_SECONDS):
                return False
        except OSError as error:  # whoever opens it is told of any other cause
            return isinstance(error, Timeout)

    def is_wanted_elsewhere(self, journal: Path) -> bool:
        try:
            return _note(journal).read_text() not in ("", self._page)
        except OSError:
            return False


def tidied(name: str) -> str:
    printable = "".join(c if c.isprintable() else " " for c in name)
    return printable.encode()[:_LONGEST_BYTES].decode(errors="ignore").strip()


def _safe(name: str) -> str:
    """A file can be called so on every system."""
    name = _NOT_IN_A_NAME.sub("-", name).strip(" .-") or _FIRST_NAME
    return f"run {name}" if _DEVICE.fullmatch(name) else name


def _plain_name(path: Path) -> str:
    return path.parent.name if is_series(path) else path.stem


def _remove(journal: Path) -> None:
    for file in (
        journal,
        _answers_file(journal),
        _name_file(journal),
        disk.beside(journal, ".away"),
    ):
        file.unlink(missing_ok=True)


def _name_file(journal: Path) -> Path:
    return disk.beside(journal, ".name")


def _answers_file(journal: Path) -> Path:
    return journal.with_suffix(".setup.json")


def _running_mark(journal: Path) -> Path:
    return journal.with_suffix(".running")


def _note(journal: Path) -> Path:
    return journal.with_suffix(".wanted")

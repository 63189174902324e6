"""The folder in which runs are kept: a journal each, and beside it the form's answers."""

import json
import re
import secrets
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from ... import disk
from ...experiment.intake import Instrument
from ...experiment.journal.file import JournalFile
from ...experiment.sequential import SequentialExperiment
from .fields import Answers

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
        """The journals, the one last written to first."""
        dated = []
        for path in self.folder.glob("*.jsonl"):
            with suppress(OSError):
                if path.is_file() and (status := path.stat()).st_size:
                    dated.append((status.st_mtime, path))
        return [path for _, path in sorted(dated, reverse=True)]

    def free_name(self, wanted: str = "") -> str:
        """A name that is safe on every system, and numbered on if a run has it already."""
        name = _safe(wanted)
        taken = {path.stem.casefold() for path in self.folder.glob("*.jsonl")}
        if name.casefold() not in taken:
            return name
        # The 5 of "pH 7.5" is no serial number.
        serial = re.fullmatch(r"(.*[^\d.,])(\d+)", name)
        stem, digits = serial.groups() if serial else (f"{name} ", "1")
        names = (f"{stem}{k:0{len(digits)}}" for k in count(int(digits) + 1))
        return next(name for name in names if name.casefold() not in taken)

    def usable_name(self, wanted: str, journal: Path) -> str:
        """The safe form of a new name for this run, which no other run may have."""
        name = wanted if wanted == journal.stem else _safe(wanted)
        if name.casefold() != journal.stem.casefold() and self.free_name(name) != name:
            raise ValueError(f"Another run is called {name}. Choose another name.")
        return name

    def reserve(self, wanted: str) -> Path:
        """A new, empty journal. Of two pages that want the same name, one gets the next."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            while True:
                path = self.folder / f"{self.free_name(wanted)}.jsonl"
                with suppress(FileExistsError):
                    path.touch(exist_ok=False)
                    return path
        except OSError as error:
            raise OSError(f"No run can be saved in {self.folder}: {error.strerror}.") from error

    def move(self, experiment: SequentialExperiment, journal: Path, wanted: str) -> Path:
        """Give a run another name. The old files go once the new ones are whole."""
        new = self.reserve(wanted)
        if (answers := self.answers(journal)) is not None:
            self.keep_answers(new, answers)
        experiment.save(new)
        for old in (journal, _answers_file(journal)):
            old.unlink(missing_ok=True)
        return new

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
        if _running_mark(journal).exists():
            try:
                JournalFile(journal).release()
            except (RuntimeError, OSError):
                return True
        return False

    def is_wanted_elsewhere(self, journal: Path) -> bool:
        try:
            return _note(journal).read_text() not in ("", self._page)
        except OSError:
            return False


def _safe(wanted: str) -> str:
    printable = "".join(c if c.isprintable() else " " for c in wanted)
    name = _NOT_IN_A_NAME.sub("-", printable).encode()[:_LONGEST_BYTES].decode(errors="ignore")
    name = name.strip(" .-") or _FIRST_NAME
    return f"run {name}" if _DEVICE.fullmatch(name) else name


def _answers_file(journal: Path) -> Path:
    return journal.with_suffix(".setup.json")


def _running_mark(journal: Path) -> Path:
    return journal.with_suffix(".running")


def _note(journal: Path) -> Path:
    return journal.with_suffix(".wanted")

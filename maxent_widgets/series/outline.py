"""All that a series is apart from its readings, as plain values, and the checks of each."""

import os
import re
import unicodedata
import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import finite_number
from ..experiment.settings import check_text

Conditions = Mapping[str, float | str]
EVERY_OPTION = "*"

_LONGEST_STEM = 50  # characters, of up to four bytes each
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\b", re.IGNORECASE)  # no file on Windows


@dataclass(frozen=True)
class Sample:
    """`journal` is relative to the folder. `own` names the options that are not the series'."""

    name: str
    conditions: Conditions = field(default_factory=dict)
    journal: str | None = None
    left_out: bool = False
    own: tuple[str, ...] = ()

    def file(self, folder: Path) -> Path:
        return Path(os.path.normpath(folder / (self.journal or "")))


@dataclass(frozen=True)
class Outline:
    """`models` and `laws` are descriptions. `removed` holds the journals of former samples."""

    models: list[dict[str, Any]]
    options: Mapping[str, Any] = field(default_factory=dict)
    samples: tuple[Sample, ...] = ()
    shared: tuple[str, ...] = ()
    laws: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    goal: tuple[str, ...] | None = None
    budget: float | None = None
    change_cost: float | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    removed: tuple[str, ...] = ()

    @cached_property
    def by_name(self) -> dict[str, Sample]:
        return {sample.name: sample for sample in self.samples}

    @cached_property
    def conditions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for one in self.samples for name in one.conditions))

    def sample(self, name: str) -> Sample:
        if name not in self.by_name:
            raise KeyError(f"There is no sample {name!r}. The series has {listed(self.by_name)}.")
        return self.by_name[name]

    def changed(self, name: str, /, **changes: Any) -> "Outline":
        old = self.sample(name)
        samples = (replace(one, **changes) if one is old else one for one in self.samples)
        return replace(self, samples=tuple(samples))

    def journals_in_use(self) -> set[str]:
        """As a file system that ignores case compares them."""
        return {_folded(x or "") for x in (*self.removed, *(one.journal for one in self.samples))}


def relative(journal: Path, folder: Path) -> str:
    """As a `Sample` holds it."""
    try:
        return Path(os.path.relpath(journal, folder)).as_posix()
    except ValueError:  # on another drive
        return journal.as_posix()


def new_journal(name: str, in_use: set[str]) -> str:
    """A file name that is safe everywhere, and differs for different names. It joins `in_use`."""
    stem = re.sub(r"[^\w .,()+=-]", "_", name)[:_LONGEST_STEM].strip(" .-")
    stem = "_" * bool(_DEVICE.match(stem)) + stem
    if stem != name:
        stem += f"~{zlib.crc32(name.encode(errors='backslashreplace')):08x}"
    journal, copy = f"{stem}.jsonl", 1
    while _folded(journal) in in_use:
        copy += 1
        journal = f"{stem}~{copy}.jsonl"
    in_use.add(_folded(journal))
    return journal


def _folded(file: str) -> str:
    return unicodedata.normalize("NFC", file).casefold()


def check_name(name: object) -> str:
    if not check_text(name, "A sample's name").strip():
        raise ValueError("A sample needs a name that is not blank.")
    return str(name)


def check_conditions(conditions: object) -> dict[str, float | str]:
    if not isinstance(conditions, Mapping):
        raise TypeError(f"conditions must be a dict such as {{'T': 300}}, not {conditions!r}.")
    return {
        check_text(name, "A condition's name"): str(value)
        if isinstance(value, str | bool | np.bool_)
        else finite_number(value, f"The condition {name}")
        for name, value in conditions.items()
    }


def check_units(units: object) -> dict[str, str]:
    if not isinstance(units, Mapping):
        raise TypeError(f"units must be a dict such as {{'T': 'K'}}, not {units!r}.")
    return {check_text(x, "A name"): check_text(unit, "A unit") for x, unit in units.items()}


def check_texts(texts: object, argument: str) -> tuple[str, ...]:
    """One text, or several."""
    is_many = isinstance(texts, Collection) and not isinstance(texts, str | Mapping)
    given: Any = texts if is_many else [texts]
    return tuple(dict.fromkeys(str(check_text(x, f"Each name in {argument}")) for x in given))


def check_change_cost(cost: object) -> float | None:
    if cost is not None and finite_number(cost, "change_cost") < 0:
        raise ValueError(f"change_cost cannot be negative, as {cost} is.")
    return None if cost is None else finite_number(cost, "change_cost")


def listed(names: Collection[str], most: int = 8) -> str:
    shown = ", ".join(map(repr, list(names)[:most])) or "none"
    return shown + f" and {len(names) - most:,} more" * (len(names) > most)

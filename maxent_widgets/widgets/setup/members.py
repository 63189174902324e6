"""Which runs belong to which series, read without opening a journal.

A series is a folder with a `series.json`, which is what "path" means here. The app's own hold
nothing else: their runs stay where they were started.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...series import storage
from ...series.outline import Outline, Sample, relative


class Member(NamedTuple):
    path: Path
    outline: Outline
    sample: Sample


def is_series(path: Path) -> bool:
    return path.name == storage.FILE


def series_in(folder: Path) -> list[Path]:
    """The folder's own, and those one level down."""
    return [*folder.glob(storage.FILE), *sorted(folder.glob(f"*/{storage.FILE}"))]


def members_of(path: Path) -> dict[Path, Member]:
    """By journal. A series that cannot be read has none, and says why when it is opened."""
    with suppress(OSError, ValueError):
        outline = storage.read(path.parent)
        return {x.file(path.parent): Member(path, outline, x) for x in outline.samples}
    return {}


def memberships(folder: Path) -> dict[Path, Member]:
    """Of a run that is in several series, the one in that which was changed last."""
    dated = []
    for path in series_in(folder):
        with suppress(OSError):
            dated.append((path.stat().st_mtime, path))
    return {key: one for _, path in sorted(dated) for key, one in members_of(path).items()}


def follow_move(folder: Path, old: Path, new: Path | None, name: str = "") -> None:
    """Tell every series that a run has a new file and name, or with None that it is gone."""
    for path in series_in(folder):
        if old not in members_of(path):
            continue
        with storage.locked(path.parent):
            outline = storage.read(path.parent)
            samples = []
            for one in outline.samples:
                if one.file(path.parent) != old:
                    samples.append(one)
                elif new is not None:
                    own = one.name if name in outline.by_name else name
                    samples.append(replace(one, name=own, journal=relative(new, path.parent)))
            storage.write(path.parent, replace(outline, samples=tuple(samples)))

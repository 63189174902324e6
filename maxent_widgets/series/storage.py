"""The file that lists a folder's samples (docs/journal.md). It is only ever replaced whole."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__, disk
from ..design.domain import Domain
from ..experiment.journal.codec import plain, stored_domain
from ..experiment.settings import check_budget, check_text
from ..models.base import flag
from .outline import (
    Outline,
    Sample,
    check_change_cost,
    check_conditions,
    check_name,
    check_texts,
    check_units,
)

FILE = "series.json"
FORMAT = "maxent-widgets series"
VERSION = 1
FUNCTION = {"kind": "function"}  # stands for an option whose code is not stored

_LOCK_WAIT_SECONDS = 30.0


def read(folder: Path) -> Outline:
    path = Path(folder) / FILE
    content = disk.patiently(path.read_bytes)
    try:
        return _outline(json.loads(content))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}." if isinstance(error, KeyError) else str(error)
        raise ValueError(
            f"Cannot read {path}: {cause} The file is unchanged, and each sample's journal still "
            "opens with SequentialExperiment.load."
        ) from None


def write(folder: Path, outline: Outline) -> None:
    values = {"format": FORMAT, "version": VERSION, "written_by": f"maxent-widgets {__version__}"}
    body = {one.name: getattr(outline, one.name) for one in fields(Outline)}
    text = json.dumps(values | body, default=vars, allow_nan=False, indent=1)
    disk.replace(folder / FILE, f"{text}\n".encode())


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """From reading to writing, so that two processes keep each other's changes."""
    from filelock import FileLock, Timeout

    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / f"{FILE}.lock")
    try:
        disk.patiently(lambda: lock.acquire(timeout=_LOCK_WAIT_SECONDS))
    except Timeout:
        raise RuntimeError(f"Another process is changing the series in {folder}.") from None
    try:
        yield
    finally:
        lock.release()


def kept_options(options: Mapping[str, Any]) -> dict[str, Any]:
    kept = options.keys() - {"instrument", "progress"}
    return {x: encoded(value) for x, value in options.items() if x in kept and value is not None}


def encoded(option: Any) -> Any:
    if isinstance(option, Domain):
        return {"kind": "domain", "limits": encoded(plain(option))}
    if isinstance(option, np.ndarray | np.generic):
        return option.tolist()
    if isinstance(option, Mapping):
        return {name: encoded(value) for name, value in option.items()}
    if isinstance(option, list | tuple):
        return list(map(encoded, option))
    return option if option is None or isinstance(option, str | int | float) else FUNCTION


def decoded(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if value.get("kind") == "domain" and "limits" in value:
        return stored_domain(value["limits"])
    return {name: decoded(one) for name, one in value.items()}


def _outline(values: Any) -> Outline:
    if not isinstance(values, dict) or values.get("format") != FORMAT:
        raise ValueError("it does not describe a series.")
    if values["version"] not in range(1, VERSION + 1):
        raise ValueError(
            f"it has format version {values['version']!r}, and this release reads up to "
            f"{VERSION}. Update maxent-widgets."
        )
    samples = tuple(
        Sample(
            check_name(one["name"]),
            check_conditions(one["conditions"]),
            check_text(one["journal"], "journal"),
            flag(one["left_out"], "left_out"),
            check_texts(one["own"], "own"),
        )
        for one in values["samples"]
    )
    if len({one.name for one in samples}) < len(samples):
        raise ValueError("two samples have the same name.")
    return Outline(
        list(map(dict, values["models"])),
        dict(values["options"]),
        samples,
        check_texts(values["shared"], "shared"),
        {name: dict(law) for name, law in values["laws"].items()},
        None if values["goal"] is None else check_texts(values["goal"], "goal"),
        check_budget(values["budget"]),
        check_change_cost(values["change_cost"]),
        check_units(values["units"]),
        check_texts(values["removed"], "removed"),
    )

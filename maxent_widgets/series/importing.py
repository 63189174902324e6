"""Samples from readings that exist already: a long table, a wide one, or a file for each."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..experiment.warning import warn
from ..formatting import conversion
from ..tables.limits import check_size
from ..tables.questions import BadRowsError
from ..tables.reader import naming, read_table
from ..tables.source import Source
from ..tables.table import Table
from .outline import listed

Columns = dict[str, Any]  # those chosen as t, s and sigma


@dataclass
class Imported:
    name: str
    table: Table
    conditions: dict[str, Any] = field(default_factory=dict)

    @property
    def options(self) -> dict[str, Any]:
        """Those that came with the table."""
        names = ("t_label", "t_unit", "s_label", "s_unit", "channels")
        return {name: value for name in names if (value := getattr(self.table, name))}


def name_of(label: object) -> str:
    """290.0 in a table is the sample "290"."""
    if isinstance(label, tuple):
        return ", ".join(map(name_of, label))
    return repr(float(label)).removesuffix(".0") if isinstance(label, float) else str(label)


def imported(
    source: Any, columns: Columns, by: Any, conditions: Any, read: Mapping[str, Any]
) -> list[Imported]:
    """`conditions` names columns, or else holds the values. `read` is for `read_table`."""
    named = [] if isinstance(conditions, Mapping) else _as_list(conditions)
    is_file = isinstance(source, str | os.PathLike)
    if by is not None:
        if not (is_file or hasattr(source, "columns")):
            raise TypeError("With by=, the readings must be one pandas table or one file.")
        found = _long(source, columns, _as_list(by), named, read if is_file else None)
    elif named:
        raise ValueError(
            "Without by=, conditions cannot name columns. Give their values in the order of the "
            "samples, as in conditions={'T': [290, 300, 310]}."
        )
    elif is_file:
        found = _wide_file(Path(source).expanduser(), columns, dict(read))
    else:
        found = (
            _wide(source, columns) if hasattr(source, "columns") else _files(source, columns, read)
        )
    samples = _in_like_units(list(found))
    names = [one.name for one in samples]
    if not names or len(set(names)) < len(names):
        raise ValueError(f"There must be samples, with different names. These are {listed(names)}.")
    for condition, given in conditions.items() if isinstance(conditions, Mapping) else ():
        values = _as_list(given)
        if isinstance(given, Mapping):
            by_name = {name_of(name): value for name, value in given.items()}
            values = [by_name[name] for name in names if name in by_name]
        if len(values) != len(names):
            raise ValueError(
                f"The condition {condition} needs a value for each of {listed(names)}."
            )
        for one, value in zip(samples, values, strict=True):
            one.conditions[condition] = value
    return samples


def _in_like_units(samples: list[Imported]) -> list[Imported]:
    """In those of the first. What cannot be converted is refused when it joins."""
    for one in samples[1:]:
        for field_name, columns in (("t_unit", ["t"]), ("s_unit", ["s", "sigma"])):
            own, usual = (getattr(x.table, field_name) for x in (one, samples[0]))
            is_plain = isinstance(own, str) and own and usual and own != usual
            if is_plain and (factor := conversion(own, usual)):
                values = {x: v for x in columns if (v := getattr(one.table, x)) is not None}
                changes = {x: v * factor.numerator / factor.denominator for x, v in values.items()}
                one.table = replace(one.table, **changes, **{field_name: usual})
                warn(f"{one.name} was converted from {own} to {usual}, as in {samples[0].name}.")
    return samples


def _long(
    source: Any, columns: Columns, by: list[Any], named: list[Any], read: Mapping[str, Any] | None
) -> Iterator[Imported]:
    if read is None:
        table = _from_frame(source, **columns)
        labels = {name: _labels(source, name) for name in (*by, *named)}
    else:
        tables = {name: read_table(source, **columns, by=name, **read) for name in (*by, *named)}
        labels = {name: np.asarray(one.groups).tolist() for name, one in tables.items()}
        table = tables[by[0]]
        if any(one.skipped != table.skipped for one in tables.values()):
            raise ValueError(f"Some rows lack one of {listed(labels)}. Fill those cells in.")
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(zip(*(labels[name] for name in by), strict=True)):
        rows.setdefault(name_of(label), []).append(row)
    for name, own in rows.items():
        for condition in named:
            if len(values := dict.fromkeys(labels[condition][row] for row in own)) > 1:
                raise ValueError(
                    f"A condition has one value for each sample, but {name!r} has {listed(values)} "
                    f"as {condition}. Make it a setting in t=, or add it to by=."
                )
        yield Imported(name, _part(table, own), {str(x): labels[x][own[0]] for x in named})


def _wide(frame: Any, columns: Columns) -> Iterator[Imported]:
    """An empty cell is a reading that was not taken."""
    if columns["t"] is None:
        raise ValueError(f"Name the column of settings with t=. There are {listed(frame.columns)}.")
    settings = _as_list(columns["t"])
    for s, sigma in _pairs(columns, [name for name in frame.columns if name not in settings]):
        table = _from_frame(frame[_column(frame, s).notna()], columns["t"], s, sigma)
        yield Imported(name_of(s), replace(table, s_label=""))


def _wide_file(path: Path, columns: Columns, read: dict[str, Any]) -> Iterator[Imported]:
    check_size(path.stat().st_size)
    with naming(path.name):
        source = Source(path.read_bytes(), read.pop("sheet", None))
        spelling = {name: read.pop(name, None) for name in ("decimal", "day_first")}
        sheet = source.open(read.pop("table", None), **spelling).select(read.pop("where", None))
        t, known = 0 if columns["t"] is None else columns["t"], sheet.columns
        others = set(range(known.width)) - set(map(known.setting, _as_list(t)))
        notes, has_names = dict.fromkeys(sheet.notes), any(one.text for one in known.headings)

        def is_sample(i: int) -> bool:
            """A column without a name, beside others with one, is an index."""
            return not known.is_empty(i) and bool(known.headings[i].text or not has_names)

        for s, sigma in _pairs(columns, [i for i in sorted(others) if is_sample(i)]):
            try:
                table = sheet.table(t, s, sigma, **read)
                notes |= dict.fromkeys(table.notes)
            except BadRowsError as error:
                if len(error.lines) != known.labels(known.position(s)).count(""):
                    raise
                table = sheet.table(t, s, sigma, "skip", read.get("limits", False))
            name = known.headings[known.position(s)].text or f"column {s}"
            yield Imported(name, replace(table, s_label=""))
    for note in notes:
        warn(f"{path.name}: {note}")


def _pairs(columns: Columns, others: list[Any]) -> Iterable[tuple[Any, Any]]:
    """Each sample's column in a wide table, and that of its errors."""
    errors = _as_list(columns["sigma"])
    readings = _as_list(columns["s"]) or [name for name in others if name not in errors]
    if errors and (columns["s"] is None or len(errors) not in (1, len(readings))):
        raise ValueError(
            "With sigma=, list the samples' columns in s=, and one for each in sigma=."
        )
    return zip(readings, (errors or [None]) * len(readings), strict=False)


def _files(paths: Any, columns: Columns, read: Mapping[str, Any]) -> Iterator[Imported]:
    """Each is named by its stem, and by its folder too where stems repeat."""
    given = _as_list(paths)
    if not all(isinstance(path, str | os.PathLike) for path in given):
        raise TypeError("The readings must be a pandas table, a file, or a list or dict of files.")
    names = (
        list(map(name_of, paths)) if isinstance(paths, Mapping) else [Path(x).stem for x in given]
    )
    if len(set(names)) < len(names):
        names = [f"{Path(x).resolve().parent.name}/{Path(x).name}" for x in given]
    for name, path in zip(names, given, strict=True):
        yield Imported(name, read_table(path, **columns, **read))


def _from_frame(frame: Any, t: Any, s: Any, sigma: Any) -> Table:
    if t is None or s is None:
        raise ValueError(f"Name the columns with t= and s=. There are {listed(frame.columns)}.")

    def values(name: Any) -> Any:
        if isinstance(name, list | tuple):
            return np.column_stack(list(map(values, name)))
        return None if name is None else _column(frame, name).to_numpy()

    if isinstance(t, list | tuple | Mapping):
        label: Any = dict(t) if isinstance(t, Mapping) else {name: name for name in t}
        settings = {name: values(column) for name, column in label.items()}
    else:
        settings, label = values(t), str(t)
    channels = tuple(map(str, s)) if isinstance(s, list | tuple) else None
    return Table(
        settings, values(s), values(sigma), label, "", "" if channels else str(s), "", channels
    )


def _column(frame: Any, name: Any) -> Any:
    if list(frame.columns).count(name) != 1:
        raise ValueError(f"The table needs one column {name!r}. It has {listed(frame.columns)}.")
    return frame[name]


def _labels(frame: Any, name: Any) -> list[Any]:
    if (empty := _column(frame, name).isna()).any():
        raise ValueError(f"The column {name!r} is empty in row {empty.idxmax()}.")
    return list(frame[name].tolist())


def _part(table: Table, rows: list[int]) -> Table:
    def of(values: Any) -> Any:
        if isinstance(values, dict):
            return {name: column[rows] for name, column in values.items()}
        return None if values is None else values[rows]

    return replace(
        table, **{name: of(getattr(table, name)) for name in ("t", "s", "sigma", "beyond")}
    )


def _as_list(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return list(given.values())
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]

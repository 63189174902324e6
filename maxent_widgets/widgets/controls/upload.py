"""A table from the user's computer, added to the experiment."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...experiment.settings import Labels
from ...experiment.snapshot import Snapshot
from ...formatting import counted
from ...tables.reader import Table
from ..layout import hint, section, show
from ..live.notice import Notice
from ..units import conversion_remark, converted
from .part import Part
from .table_picker import TablePicker

Mask = NDArray[np.bool_]


class Upload(Part):
    def build(self) -> None:
        self._imported = 0
        self._add = self.button("Add rows", self._import, "Add the rows that are new")
        self._add.button_style = "primary"
        self._again = self.button(
            "Count them twice", lambda: self._import(again=True), "Add all, the repeated rows too"
        )
        show(self._again, False)
        discard = self.button("Discard", self._discard, "Close the preview")
        buttons = (self._add, self._again, discard)
        self._picker = TablePicker(self._describe, buttons=buttons, act=self.act)
        layout = self.experiment.snapshot().layout
        self._picker.ask_for(layout.settings if layout.several else (), layout.channels)
        self._remove = self.button("Take back import", self._take_back, "Remove the imported rows")
        self._outcome = hint()
        formats = hint("CSV, text or Excel. Some servers drop a file over 10 MB.")
        top = section("Import", self._picker.file, formats, self._outcome, self._remove)
        self.rows = [top, self._picker.form]

    def announce(self, snapshot: Snapshot) -> None:
        for control in (self._picker.file, self._add, self._again):
            control.disabled = not self.is_steerable(snapshot)
        show(self._remove, snapshot.last_import and self.is_free(snapshot))
        fresh = self._imported and snapshot.last_import == self._imported
        added = f"✓ Added {counted(self._imported, 'row')} from {self._picker.filename}"
        self._outcome.value = escape(added) if fresh else ""

    def _describe(self, data: Table | None) -> list[Notice]:
        """Say what the import would do, before it is done."""
        if data is None:
            show(self._again, False)
            return []
        self._imported = 0
        plan = _plan(data, self.experiment.snapshot())
        self._again.description = "Add all" if plan.new.any() else "Count them twice"
        show(self._again, not plan.new.all())
        return plan.remarks

    def _import(self, again: bool = False) -> None:
        def add() -> None:
            plan = _plan(self._picker.table(), self.experiment.snapshot())
            rows = plan.new | again
            if not rows.any():
                show(self._again, True)
                raise ValueError(
                    "Nothing was added: these rows are in the experiment already. "
                    "Discard the file, or count them twice."
                )
            t, s, sigma, beyond = (_taken(column, rows) for column in plan.columns)
            self.experiment.extend(t, s, sigma, beyond=beyond)
            self._imported = int(rows.sum())
            self._picker.clear()
            if plan.labels:
                self.experiment.relabel(**plan.labels)

        self.act(add)

    def _discard(self) -> None:
        self.act(self._picker.clear)

    def _take_back(self) -> None:
        self.act(self.experiment.undo_import)


@dataclass
class _Plan:
    columns: tuple[Any, ...] = ()  # t, s, sigma and beyond, in the experiment's units
    new: Mask = field(default_factory=lambda: np.ones(0, bool))
    labels: dict[str, Any] = field(default_factory=dict)  # to take from the file
    remarks: list[Notice] = field(default_factory=list)


def _plan(data: Table, snapshot: Snapshot) -> _Plan:
    plan, ours = _Plan(), snapshot.labels

    def adapted(values: Any, what: str, theirs: str, unit: str) -> Any:
        plan.remarks.append(conversion_remark(what, theirs, unit))
        return converted(values, theirs, unit)

    if isinstance(data.t, Mapping):
        t: Any = {
            name: adapted(values, f"values of {name}", data.t_unit[name], _of(ours.t_unit, name))
            for name, values in data.t.items()
        }
    else:
        t = adapted(data.t, "settings", data.t_unit, ours.t_unit)
    s = adapted(data.s, "readings", data.s_unit, ours.s_unit)
    sigma = None if data.sigma is None else converted(data.sigma, data.s_unit, ours.s_unit)
    plan.columns, plan.new = (t, s, sigma, data.beyond), _new_rows(t, s, snapshot)
    if repeated := int((~plan.new).sum()):
        fresh = int(plan.new.sum())
        text = (
            f"The experiment already has {counted(repeated, 'row')} of this file. "
            f"Add rows takes only the {counted(fresh, 'new one')}."
            if fresh
            else "The experiment already has every row of this file. Should they count twice?"
        )
        plan.remarks.append(Notice(text, "warning"))
    plan.labels = _missing_labels(data, ours)
    if plan.labels:
        taken = [list(v.values()) if isinstance(v, Mapping) else [v] for v in plan.labels.values()]
        listed = ", ".join(text for texts in taken for text in texts if text)
        plan.remarks.append(
            Notice(f"Labels and units will be taken from the file: {listed}.", "info")
        )
    return plan


def _of(texts: Any, name: str) -> str:
    return texts.get(name, "") if isinstance(texts, Mapping) else ""


def _missing_labels(data: Table, ours: Labels) -> dict[str, Any]:
    """The file's labels and units, where the experiment still has the default ones."""
    found = {}
    for key, default in Labels._field_defaults.items():
        theirs, own = getattr(data, key), getattr(ours, key)
        if isinstance(theirs, Mapping):
            own = {name: _of(own, name) for name in theirs}
            plain = {name: name if key == "t_label" else "" for name in theirs}
            own = {name: text or plain[name] for name, text in own.items()}
            theirs = {name: theirs[name] if own[name] == plain[name] else own[name] for name in own}
        elif own != default:
            continue
        if theirs != own:
            found[key] = theirs
    return found


def _new_rows(t: Any, s: Any, snapshot: Snapshot) -> Mask:
    """Which rows the experiment does not hold yet. Its excluded ones count as held."""

    def numbers(value: Any) -> tuple[float, ...]:
        values = value.values() if isinstance(value, Mapping) else value
        return (value,) if isinstance(value, float) else tuple(values)

    held = [numbers(row.t) + numbers(row.as_read.s) for row in snapshot.measurements]
    new = np.ones(len(s), bool)
    if not held:
        return new
    table = np.column_stack([*(t.values() if isinstance(t, Mapping) else [t]), s])
    rows, unmatched = list(map(tuple, table.tolist())), Counter(held)
    for index, row in enumerate(rows):
        if unmatched[row] > 0:
            unmatched[row] -= 1
            new[index] = False
    # Counts at a repeated setting agree now and then, and are new readings all the same.
    offered = set(rows)
    was_sent = any(
        all(held[i] in offered for i in lot)
        for lot in snapshot.state.arrivals()
        if snapshot.measurements[lot[0]].chooser == "import"
    )
    return new if was_sent or 2 * (~new).sum() > len(rows) else np.ones(len(rows), bool)


def _taken(column: Any, rows: Mask) -> Any:
    if isinstance(column, Mapping):
        return {name: values[rows] for name, values in column.items()}
    return None if column is None else column[rows]

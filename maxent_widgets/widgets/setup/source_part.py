"""The part of the form that says where the readings come from."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from ...experiment.settings import Labels
from ...formatting import exact_text, full_text, with_unit
from ...instruments.visa import VisaInstrument
from ...tables.numbers import parse_number
from ...tables.reader import Table
from .. import light
from ..controls.table_picker import TablePicker
from ..inputs import Button
from ..layout import group, hint, row, section, show, styled
from ..live.notice import Notice, explain
from ..units import conversion, conversion_remark, converted
from .answers import Draft
from .fields import Answers, Fields
from .visa_part import VisaPart

_SOURCES = {
    "typed": "typed by hand",
    "simulated": "simulated",
    "table": "in a table to upload",
    "visa": "from a VISA address",
}


class SourcePart:
    def __init__(self, fields: Fields, changed: Callable[[], object]) -> None:
        self._fields, self._changed = fields, changed
        self._table: Table | None = None
        self._filled: dict[str, str] = {}  # what the last table put into the other boxes
        self._unit = ""  # that its settings, and the range taken from them, are now in
        self._picker = TablePicker(self._picked)
        self._source = fields.chooser("source", "readings are", _SOURCES)
        self._scatter = fields.entry("scatter", "with noise of", size="short")
        self._verdict, self._units = (styled(light.HTML(), "notice") for _ in range(2))
        self._tested: object = None
        test = Button("Test", self._test, "Measure once at the start of the range; store nothing")
        self._visa = styled(light.VBox([VisaPart(fields).box, row(test), self._verdict]), "stack")
        self._upload = group(self._picker.file, hint("More can be typed later."))
        self._preview = light.VBox([self._picker.form, self._units])
        self.rows = [
            section("Source", self._source, self._scatter, self._upload, self._visa),
            self._preview,
            fields.fault("source"),
        ]

    @property
    def is_waiting(self) -> bool:
        return bool(self._source.value == "table" and self._table is None)

    def table(self, answers: Answers) -> Table | None:
        """The uploaded table in the form's units, if that is the source."""
        if self._source.value != "table" or (table := self._table) is None:
            return None
        s, sigma = (
            x if x is None else converted(x, table.s_unit, answers.get("s_unit", ""))
            for x in (table.s, table.sigma)
        )
        return replace(table, t=converted(table.t, table.t_unit, self._unit), s=s, sigma=sigma)

    def drop_table(self) -> None:
        self._picker.clear()

    def typed(self, answers: Answers) -> Answers:
        """Without those that a table brought."""
        return {key: text for key, text in answers.items() if self._filled.get(key) != text}

    def follow_unit(self) -> None:
        """A range that came from the table is converted with it."""
        if (table := self._table) is None:
            return
        wanted = self._fields["t_unit"].value.strip()
        old, self._unit = self._unit, wanted if conversion(table.t_unit, wanted) else table.t_unit
        if "hi" not in self._filled:
            return
        ends = converted(np.array([table.t.min(), table.t.max()]), table.t_unit, self._unit)
        for key, end in zip(("lo", "hi"), ends, strict=True):
            box = self._fields[key]
            if box.value == self._filled[key]:
                box.value = self._filled[key] = full_text(end)
            elif (factor := conversion(old, self._unit) or 1) != 1:
                with suppress(ValueError):  # it names its own unit
                    box.value = full_text(parse_number(box.value) * factor)

    def show(self, draft: Draft, answers: Answers) -> None:
        source = self._source.value
        counts = answers.get("noise") in ("poisson", "binomial")
        show(self._scatter, source == "simulated" and not counts)
        usual = draft.scatter
        self._scatter.placeholder = usual if isinstance(usual, str) else exact_text(usual)
        show(self._upload, source == "table")
        show(self._preview, source == "table")
        show(self._visa, source == "visa")
        table, labels = self._table, draft.labels
        if table is not None:
            self._units.value = (
                conversion_remark("settings", table.t_unit, labels.t_unit).html()
                + conversion_remark("readings", table.s_unit, labels.s_unit).html()
            )
        show(self._units, table)
        if draft.visa != self._tested:
            self._verdict.value = ""

    def _picked(self, table: Table | None) -> None:
        """Take the table's labels and range, wherever the user has typed none."""
        self._table, fields = table, self._fields
        if table is not None:
            earlier, self._filled = self._filled, {}
            for key, text in earlier.items():
                if fields[key].value == text:
                    fields[key].value = ""
            offered = {key: getattr(table, key) for key in Labels._fields}
            if table.t.min() < table.t.max() and not (fields["lo"].value or fields["hi"].value):
                offered |= {"lo": "", "hi": ""}  # follow_unit writes them
            self._filled = {key: text for key, text in offered.items() if not fields[key].value}
            fields.fill({key: text for key, text in self._filled.items() if text})
        self._changed()

    def _test(self) -> None:
        draft = Draft(self._fields.answers())
        self._tested, self._verdict.value = draft.visa, Notice("Testing…", "info").html()
        try:
            self._verdict.value = Notice(_trial(draft), "info").html()
        except Exception as error:
            self._verdict.value = Notice(explain(error)).html()


def _trial(draft: Draft) -> str:
    if fault := draft.faults.get("source") or draft.faults.get("reach"):
        raise ValueError(fault)
    if draft.visa is None or draft.start is None:
        raise ValueError("Type the range, the address, the command and the query first.")
    t, labels = draft.domain.nearest(draft.start[0]), draft.labels
    with closing(VisaInstrument(**draft.visa)) as instrument:
        s = instrument(t)
    reading, setting = (
        with_unit(exact_text(s), labels.s_unit),
        with_unit(exact_text(t), labels.t_unit),
    )
    return f"✓ It answers: {labels.s_label} = {reading} at {labels.t_label} = {setting}."

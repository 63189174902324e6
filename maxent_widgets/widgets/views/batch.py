"""A list of the next settings, to work through on screen or on paper."""

from base64 import b64encode
from collections.abc import Sequence
from datetime import datetime
from html import escape

import ipywidgets as w

from ...experiment.snapshot import Snapshot
from ...formatting import axis_label, counted, full_text
from ...models.layout import Setting
from ...tables.writer import measurements_csv
from .. import light
from ..controls.boxes import ReadingBoxes, as_shown, setting_labels
from ..controls.downloads import named_file
from ..controls.part import Act, Part
from ..inputs import Button, Entry, count
from ..layout import group, hint, row, show, styled, table, table_line
from ..live.frame import Frame
from ..live.link import Link
from ..live.view import View
from ..outbox import Texts
from ..panel import release

_MOST_LINES = 40
_PAPER = (
    "body { font: 12pt sans-serif } table { border-collapse: collapse } "
    "th, td { border: 1px solid; padding: 8px 14px; text-align: left } "
    "td:empty { width: 5cm }"
)
# A frame of its own, so that the list is printed and not the notebook around it.
_PRINT = "this.nextElementSibling.contentWindow.print()"


class BatchView(View):
    """Settings that are chosen jointly, in ascending order, each with a box for its reading."""

    _name = "batch"

    def _build(self) -> Sequence[w.Widget]:
        self._lines: list[_Line] = []
        self._size = Entry("Settings", "5", size="short")
        self._size.on_enter(self._plan)
        self._planning = group(self._size, Button("Plan list", self._plan, "Choose them jointly"))
        self._record = Button("Record filled rows", self._record_filled, "Empty rows stay")
        self._record.button_style = "primary"
        self._files, self._hint, self._message = (
            light.HTML(),
            hint(),
            styled(light.HTML(), "notice"),
        )
        self._table = styled(light.VBox(), "in-turn")
        top = row(self._planning, self._files, self._hint)
        return [top, self._message, self._table, group(self._record)]

    def _draw(self, frame: Frame) -> None:
        for line in self._lines:
            line.draw(frame)
        show(self._record, any(line.is_open(frame.snapshot) for line in self._lines))
        if not self._lines:
            started = frame.snapshot.analysis.started
            early = " A list made after start-up is better aimed." * (not started)
            self._hint.value = f"For readings taken in one go, or away from the screen.{early}"

    def _announce(self, snapshot: Snapshot, busy: bool) -> None:
        self._message.value = self._while_fresh(self._notice, snapshot).html()

    def _plan(self) -> None:
        text = self._size.value

        def plan() -> None:
            size, snapshot = count(text, "the number of settings"), self._link.experiment.snapshot()
            if any(line.is_filled(snapshot) for line in self._lines):
                raise RuntimeError("The list has readings that are not recorded yet.")
            queries = self._link.experiment.suggest_batch(size)
            t = [as_shown(query.t, snapshot) for query in queries]
            t.sort(key=lambda setting: snapshot.layout.each(setting, "t"))
            earlier = self._table.children
            self._lines = [_Line(self._link, self._act, setting) for setting in t[:_MOST_LINES]]
            self._table.children = [line.box for line in self._lines]
            release(*earlier)
            self._files.value = _files_html(t, snapshot)
            more = f"The first {_MOST_LINES} of {len(t):,} are below. " * (len(t) > _MOST_LINES)
            self._hint.value = f"{more}Type here, or fill in the CSV and upload it under Files."

        self._act(plan)

    def _record_filled(self) -> None:
        typed = [(line, line.reading.texts()) for line in self._lines]

        def record() -> None:
            faults = []
            for line, texts in typed:
                try:
                    line.record(texts)
                except ValueError as error:
                    faults.append(str(error))
            if faults:
                raise ValueError(" ".join(faults))

        self._act(record)


class _Line(Part):
    def __init__(self, link: Link, act: Act, t: Setting) -> None:
        self._t = t
        self._taken: tuple[int, datetime] | None = None
        self._was_open = True
        super().__init__(link, act)

    def build(self) -> None:
        self._setting, self._remark = styled(light.HTML(), "planned"), hint()
        self.reading = ReadingBoxes(self.experiment.snapshot().layout)
        for entry in self.reading.entries:
            entry.on_enter(lambda entry=entry: self._entered(entry))  # type: ignore[misc]
        self.box = table_line(self._setting, *self.reading.entries, self._remark)

    def is_open(self, snapshot: Snapshot) -> bool:
        """Whether it still waits for its reading, as it does again after Undo."""
        rows = snapshot.measurements
        index, time = self._taken or (len(rows), None)
        return index >= len(rows) or rows[index].time != time

    def is_filled(self, snapshot: Snapshot) -> bool:
        return self.is_open(snapshot) and not self.reading.is_blank(self.reading.texts())

    def draw(self, frame: Frame) -> None:
        snapshot = frame.snapshot
        is_open = self.is_open(snapshot)
        self._setting.value = escape(frame.t_text(self._t))
        self.reading.announce(snapshot)
        self.reading.enable(is_open and self.is_steerable(snapshot))
        self._remark.value = ""
        if self._taken and not is_open:
            self._remark.value = f"✓ reading {self._taken[0]}"
            self.reading.fill(snapshot.measurements[self._taken[0]])
        elif not self._was_open:
            self.reading.clear()
        self._was_open = is_open

    def _entered(self, entry: Entry) -> None:
        shown = [box for box in self.reading.entries if box.layout.display != "none"]
        if entry is shown[-1]:  # in any other box, Enter only moves on
            texts = self.reading.texts()
            self.act(lambda: self.record(texts))

    def record(self, texts: Texts) -> None:
        snapshot = self.experiment.snapshot()
        if self.reading.is_blank(texts) or not self.is_open(snapshot):
            return
        try:
            s, sigma = self.reading.read(texts, snapshot)
            t = snapshot.layout.columns(snapshot.layout.array([self._t]))
            self.experiment.extend(t, [s], None if sigma is None else [sigma])
        except ValueError as error:
            raise ValueError(f"At {snapshot.state.settings.setting(self._t)}: {error}") from None
        rows = self.experiment.snapshot().measurements[len(snapshot.measurements) :]
        self._taken = next((row.index, row.time) for row in rows if row.chooser == "import")


def _files_html(t: list[Setting], snapshot: Snapshot) -> str:
    labels, layout = snapshot.labels, snapshot.layout
    readings = [axis_label(name, labels.s_unit) for name in layout.channels or [labels.s_label]]
    header = [*(axis_label(*one) for one in setting_labels(snapshot)), *readings, "Remarks"]
    blanks, columns = [""] * (len(readings) + 1), layout.columns(layout.array(t))
    title = escape(snapshot.journal.stem if snapshot.journal else "Settings to measure")
    paper = f"<title>{title}</title><style>{_PAPER}</style><h3>{title}</h3>"
    paper += table(header, [[*map(full_text, layout.each(one, "t")), *blanks] for one in t])
    csv = measurements_csv(columns, [None] * len(t), None, *labels, {}, layout.channels)
    # Excel reads µ rightly only after a byte order mark.
    address = f"data:text/csv;charset=utf-8;base64,{b64encode(csv.encode('utf-8-sig')).decode()}"
    name = escape(named_file(snapshot, "queries.csv"))
    return (
        f'<button class="maxent-print" onclick="{_PRINT}">Print</button>'
        f'<iframe class="maxent-paper" tabindex="-1" srcdoc="{escape(paper)}"></iframe>'
        f'<a class="maxent-download" download="{name}" href="{address}">'
        f"↓ {counted(len(t), 'setting')} (CSV)</a>"
    )

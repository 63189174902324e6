"""A list of the next settings, to work through on screen or on paper."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from html import escape

import ipywidgets as w

from ...design.query import Query
from ...experiment import timing
from ...experiment.events import AcceptBatch
from ...experiment.outstanding import places_answered
from ...experiment.snapshot import Snapshot
from ...formatting import counted, full_text
from ...models.layout import Setting
from ...tables.writer import measurements_csv
from .. import light
from ..controls.boxes import ReadingBoxes, as_shown
from ..controls.downloads import csv_link, named_file
from ..controls.part import Act, Part
from ..inputs import Button, Entry, count
from ..layout import group, hint, keep_drafts, mark, row, show, styled, table_line
from ..live.frame import Focus, Frame
from ..live.link import Link
from ..live.notice import Question
from ..live.view import View
from ..outbox import Texts
from ..panel import release
from ..paper import column_names, print_button

_MOST_LINES = 40


class BatchView(View):
    """The outstanding settings, in ascending order, each with a box for its reading."""

    _name = "batch"

    def _build(self) -> Sequence[w.Widget]:
        self._lines: list[_Line] = []
        self._question, self._ticking = Question(), threading.Lock()
        self._size = Entry("Settings", "5", size="short")
        self._size.on_enter(self._plan)
        plan = Button("Plan list", self._plan, "Choose them jointly, in place of any list so far")
        self._planning = styled(group(self._size, plan), "planning")
        self._record = Button("Record filled rows", self._record_filled, "Empty rows stay")
        self._record.button_style = "primary"
        drop = Button("Drop list", self._drop, "Give up the settings that have no reading yet")
        self._ending = group(self._record, drop)
        self._files, self._hint = light.HTML(), hint()
        self._table = styled(light.VBox(), "in-turn")
        top = row(self._planning, self._files, self._hint)
        return [top, self._outcome_box(), self._table, self._ending]

    def _draw(self, frame: Frame) -> None:
        with self._ticking:
            snapshot = self._link.experiment.snapshot()  # the frame's may lack the latest tick
            planned, t, answers = _batch(snapshot)
            if self._is_new("list", planned, t):
                self._list(t, f"{self._link.key}-batch-{planned}", snapshot)
            # Of rows with one setting, the one that was typed in keeps its reading.
            for line in sorted(self._lines, key=lambda line: line.taken not in answers):
                fits = [index for index, setting in answers.items() if setting == line.t]
                line.show(line.taken if line.taken in fits else next(iter(fits), None), snapshot)
                answers.pop(line.taken, None)
        mark(self._table, "with-errors", snapshot.measurements.have_errors)
        steerable = Part.is_steerable(snapshot)
        show(self._planning, steerable)
        show(self._ending, steerable and snapshot.outstanding)
        more = f"The first {_MOST_LINES} of {len(t):,} are below. " * (len(t) > _MOST_LINES)
        early = " A list made after start-up is better aimed." * (not snapshot.analysis.started)
        self._hint.value = (
            f"{more}Type here, or fill in the CSV and upload it under Files."
            if t
            else f"For readings taken in one go, or away from the screen.{early}"
        )

    def _list(self, t: list[Setting], key: str, snapshot: Snapshot) -> None:
        earlier = self._table.children
        self._lines = [_Line(self._link, self._act, one, self._entered) for one in t[:_MOST_LINES]]
        for place, line in enumerate(self._lines):
            keep_drafts(line.box, f"{key}-{place}")
        self._table.children = [line.box for line in self._lines]
        release(*earlier)
        self._files.value = _files_html(t, snapshot) if t else ""

    def _unstored(self) -> list[str]:
        filled = (line for line in self._lines if line.is_filled)
        return [f"{line.reading.typed()} at {line.where} in the batch" for line in filled]

    def _plan(self) -> None:
        text, experiment = self._size.value, self._link.experiment

        def plan() -> None:
            size = count(text, "the number of settings")
            if self._unstored():
                raise RuntimeError("The list has readings that are not recorded yet.")
            experiment.snapshot().require_idle()
            if drawn := timing.drawn(experiment.snapshot()):  # these are taken, and must stay
                if len(drawn) < len(experiment.outstanding):
                    raise RuntimeError("Enter the drawn samples' readings first, or drop the list.")
            elif experiment.outstanding:
                experiment.suggest_batch(size)  # if it cannot be had, the present list stays
                experiment.cancel_batch()
            experiment.accept_batch(size)

        self._act(plan)

    def _drop(self) -> None:
        def drop() -> None:
            if question := self._question.before("Drop list", self._unstored()):
                self._tell(question, "warning")
            else:
                self._link.experiment.cancel_batch()

        self._act(drop)

    def _entered(self, line: "_Line", entry: Entry) -> None:
        """Enter in a row's last box stores it. In any other, it only moves on."""
        errors = (box for one in self._lines for box in one.reading.errors)
        rows = self._link.experiment.snapshot().measurements
        erring = rows.have_errors or any(x.value for x in errors)
        if entry is line.reading.errors[-1] or (entry is line.reading.values[-1] and not erring):
            self._store([line])

    def _record_filled(self) -> None:
        self._store(self._lines)

    def _store(self, lines: Sequence["_Line"]) -> None:
        typed = [(line, line.reading.texts()) for line in lines]

        def store() -> None:
            for line, texts in typed:
                with self._ticking:
                    line.record(texts)
            if faults := [f"At {line.where}: {line.fault}" for line in self._lines if line.fault]:
                raise ValueError(" ".join(faults))

        self._act(store)


class _Line(Part):
    def __init__(
        self, link: Link, act: Act, t: Setting, entered: Callable[["_Line", Entry], None]
    ) -> None:
        self.t, self._entered = t, entered
        self.taken: int | None = None  # the number of its reading
        self.fault = ""
        super().__init__(link, act)

    def build(self) -> None:
        snapshot = self.experiment.snapshot()
        self.where, self._remark = Frame(snapshot, Focus()).t_text(self.t), hint()
        self.reading = ReadingBoxes(snapshot.layout, "optional")
        self.reading.announce(snapshot)
        for entry in self.reading.entries:
            entry.on_enter(partial(self._entered, self, entry))
            entry.observe(self._edited, "value")
        setting = styled(light.HTML(escape(self.where)), "planned")
        self.box = table_line(setting, *self.reading.entries, self._remark)

    @property
    def is_filled(self) -> bool:
        return self.taken is None and bool(self.reading.typed())

    def show(self, taken: int | None, snapshot: Snapshot) -> None:
        earlier, self.taken = self.taken, taken
        self.reading.announce(snapshot)
        self.reading.enable(taken is None and self.is_steerable(snapshot))
        if taken is not None:
            self.reading.fill(snapshot.measurements[taken])
        elif earlier is not None:  # undone
            self.reading.clear()
        self._describe()

    def _edited(self, _: object) -> None:
        self.fault = ""
        self._describe()

    def _describe(self) -> None:
        if self.is_filled:
            self._remark.value = f"<b>Not stored yet: {escape(self.fault or 'press Enter')}</b>"
        else:
            self._remark.value = "" if self.taken is None else f"✓ reading {self.taken}"

    def record(self, texts: Texts) -> None:
        if self.reading.is_blank(texts) or self.taken is not None:
            return
        try:
            s, sigma = self.reading.read(texts, self.experiment.snapshot())
            self.experiment.record(s, t=self.t, sigma=sigma)
        except ValueError as error:
            self.fault = str(error)
        else:
            answered = self.experiment.snapshot().state.answered
            self.fault, self.taken = "", answered and answered.number


def _batch(snapshot: Snapshot) -> tuple[int, list[Setting], dict[int | None, Setting]]:
    """The latest batch's place in the history; its settings and any others that are outstanding,
    sorted; and the setting of each measurement that has answered one of them.
    """
    events = enumerate(snapshot.history)
    planned = max((place for place, event in events if isinstance(event, AcceptBatch)), default=0)
    answers: dict[int | None, Setting] = {}
    answered, rows = snapshot.state.answered, snapshot.measurements
    while answered and rows[answered.number].time >= snapshot.history[planned].time:
        answers = {answered.number: _listed(answered.query, snapshot), **answers}
        answered = answered.earlier
    t = [*answers.values(), *(_listed(query, snapshot) for query in snapshot.outstanding)]
    return planned, sorted(t, key=lambda setting: snapshot.layout.each(setting, "t")), answers


def _listed(query: Query, snapshot: Snapshot) -> Setting:
    """With the digits that the screen gives, if a reading there still answers the query."""
    shown = as_shown(query.t, snapshot)
    places = places_answered(snapshot.state.settings, [query], snapshot.layout.array([shown]))
    return shown if places == [0] else query.t


def _files_html(t: list[Setting], snapshot: Snapshot) -> str:
    labels, layout = snapshot.labels, snapshot.layout
    (settings, readings), columns = column_names(snapshot), layout.columns(layout.array(t))
    rows = [[*map(full_text, layout.each(one, "t")), *[""] * len(readings), ""] for one in t]
    title = snapshot.sample or "Settings to measure"
    csv = measurements_csv(columns, [None] * len(t), None, *labels, {}, layout.channels)
    link = csv_link(f"{counted(len(t), 'setting')} (CSV)", named_file(snapshot, "queries.csv"), csv)
    return print_button("Print", title, [*settings, *readings, "Remarks"], rows) + link

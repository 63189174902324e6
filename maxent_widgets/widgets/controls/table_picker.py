"""Choosing a file and its columns. It needs no experiment."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import ipywidgets as w

from ...formatting import counted
from ...tables.doubts import choices
from ...tables.questions import BadRowsError, DateOrderError, DecimalMarkError, OpenQuestion
from ...tables.reader import Table, naming
from ...tables.sheet import Sheet
from ...tables.source import Found, Source
from ..inputs import Button, chooser, offer
from ..layout import group, row, show, styled, table
from ..live.notice import Notice, explain

_PREVIEW_ROWS = 5
_MOST_TABLES = 200  # in the chooser
_MOST_LABELS = 3  # columns by which rows can be chosen, one within the other
_OPEN = -1  # a chooser's value before a choice is made
_MARKS = [("choose…", _OPEN), ("point (1.5)", "."), ("comma (1,5)", ",")]
_DATE_ORDERS = [("choose…", _OPEN), ("day first", True), ("month first", False)]


class TablePicker:
    """Place `file` (the Upload button) and `form` (hidden until a file comes), then call `table`.

    `changed` is called with the chosen table, or None while there is none, after every change.
    The notices that it returns are shown under the preview. `buttons` stand beside the choosers.
    `act` runs the slow steps and shows their errors; without it the form shows them.
    """

    def __init__(
        self,
        changed: Callable[[Table | None], Iterable[Notice] | None] = lambda table: None,
        *,
        buttons: Iterable[w.Widget] = (),
        act: Callable[[Callable[[], object]], None] | None = None,
    ) -> None:
        self._changed, self._act = changed, act or self._run
        self._tables: list[Found] = []
        self._whole: Sheet | None = None
        self._sheet: Sheet | None = None  # the rows that have the chosen labels
        self._skipping = self._filling = False
        self._advice: dict[str, list[Notice]] = {}  # by role, until the user chooses that column
        self.filename = ""
        self.file = styled(
            w.FileUpload(description="Upload", tooltip="Choose a file"), "button", "upload"
        )
        self.file.observe(self._received, "value")
        self._which = self._chooser("Table", self._open_table)
        self._mark = self._chooser("Decimal mark", self._reread)
        self._order = self._chooser("Dates", self._reread)
        self._labels = [self._chooser("Rows", self._regroup) for _ in range(_MOST_LABELS)]
        self._skip = Button("Skip", lambda: self._act(self._skip_rows), "Read the other rows")
        self._buttons = group(self._skip, *buttons)
        self._preview, self._remarks, self._choice = w.HTML(), w.HTML(), row()
        self.form = w.VBox([row(self._which), self._preview, self._remarks, self._choice])
        self._names: dict[str, Sequence[str]] = {}
        self.ask_for()
        self._hide()

    def ask_for(self, settings: Sequence[str] = (), channels: Sequence[str] = ()) -> None:
        """Offers a chooser for each of several settings or channels."""
        names: dict[str, Sequence[str]] = {"t": [*settings], "s": [*channels], "sigma": [*channels]}
        if names == self._names:
            return
        self._names = names
        captions = {"t": "Setting", "s": "Reading", "sigma": "Standard error"}
        self._columns = {
            role: [
                self._chooser(f"{captions[role]} {name}".strip(), partial(self._chosen, role))
                for name in names[role] or [""]
            ]
            for role in names
        }
        boxes = [box for role in names for box in self._columns[role]]
        self._choice.children = [*self._labels, *boxes, self._mark, self._order, self._buttons]
        if self._sheet is not None:
            self._act(self._open_table)

    def table(self) -> Table:
        """The chosen columns. Raises ValueError with what the user has to do first."""
        try:
            return self._table()
        except BadRowsError as error:
            more = f" In all, {len(error.lines):,} rows are bad." * (len(error.lines) > 1)
            raise ValueError(f"{error.problem}{more} Skip reads the others.") from error
        except OpenQuestion as error:
            raise ValueError(f"{error.problem} Choose below which it is.") from error

    def clear(self) -> None:
        self._whole, self._sheet, self._tables = None, None, []
        self._hide()
        self._changed(None)

    def _hide(self) -> None:
        for widget in (self.form, self._which, self._choice):
            show(widget, False)
        self._preview.value = self._remarks.value = ""

    def _table(self) -> Table:
        if self._sheet is None:
            raise ValueError("Upload a file first.")
        t, s, sigma = map(self._selection, ("t", "s", "sigma"))
        if t is None or s is None:
            raise ValueError("Choose the columns that hold the setting and the reading.")
        if sigma is None and any(box.value != _OPEN for box in self._columns["sigma"]):
            raise ValueError("Choose a standard error for every channel, or for none.")
        try:
            return self._sheet.table(
                t, s, sigma, "skip" if self._skipping else "error", limits=True
            )
        except BadRowsError as error:
            if not error.unmeasured:
                raise
            waiting = (
                f"{counted(len(error.lines), 'setting')} with no reading yet will be left out."
            )
            return replace(self._sheet.table(t, s, sigma, "skip", limits=True), notes=[waiting])

    def _selection(self, role: str) -> Any:
        values = [box.value for box in self._columns[role]]
        if _OPEN in values:
            return None
        return dict(zip(self._names[role], values, strict=True)) if self._names[role] else values[0]

    def _chooser(self, label: str, action: Callable[[], None]) -> w.Dropdown:
        box = chooser(label)
        box.observe(lambda _: None if self._filling else self._act(action), "value")
        return box

    def _offer(self, box: w.Dropdown, options: Sequence[Any], value: Any) -> None:
        self._filling = True
        try:
            offer(box, options, value)
        finally:
            self._filling = False

    def _run(self, action: Callable[[], object]) -> None:
        try:
            action()
        except ValueError as error:
            self._remarks.value = Notice(explain(error)).html()
            show(self.form, True)

    def _received(self, change: dict[str, Any]) -> None:
        if not change["new"]:
            return
        name, content = change["new"][0]["name"], bytes(change["new"][0]["content"])
        self.file.value = ()  # so that the same file can be sent again
        self._act(lambda: self._open_file(name, content))

    def _open_file(self, name: str, content: bytes) -> None:
        self.clear()
        with naming(name):
            source = Source(content)
            tables = source.tables[:_MOST_TABLES]
        self._tables = tables if source.main in tables else [source.main, *tables]
        self.filename = name
        options = [(found.title, index) for index, found in enumerate(self._tables)]
        self._offer(self._which, options, self._tables.index(source.main))
        show(self._which, len(options) > 1)
        show(self.form, len(options) > 1)
        self._open_table()

    def _open_table(self) -> None:
        if not self._tables:
            return
        self._whole, self._sheet, self._skipping = None, None, False
        self._preview.value = self._remarks.value = ""
        self._changed(None)
        for box, answers in ((self._mark, _MARKS), (self._order, _DATE_ORDERS)):
            self._offer(box, answers, _OPEN)
            show(box, False)
        for box in self._labels:
            self._offer(box, [("all", _OPEN)], _OPEN)
        with naming(self.filename):
            self._whole = sheet = self._tables[self._which.value].open()
        options = [(text, position) for position, text in enumerate(sheet.names)]
        for role, guesses in self._guesses(sheet).items():
            blank = ("none" if role == "sigma" else "choose…", _OPEN)
            for box, guess in zip(self._columns[role], guesses, strict=True):
                self._offer(box, [blank, *options], _OPEN if guess is None else guess)
        self._describe()
        show(self._choice, True)
        show(self.form, True)

    def _guesses(self, sheet: Sheet) -> dict[str, list[int | None]]:
        """A column for each chooser, or None where something else could be meant."""
        decision = sheet.decide()
        self._advice = {
            role: [Notice(text, "warning") for text in choices(sheet.columns, decision, [role])]
            for role in ("t", "s")
            if not self._names[role]
        }
        self._advice.setdefault("s", []).extend(Notice(text, "info") for text in decision.notes)
        return {
            role: [sheet.columns.named(name, role) for name in names] if names else [guess]
            for (role, names), guess in zip(self._names.items(), sheet.guess(), strict=True)
        }

    def _reread(self) -> None:
        if self._tables:
            mark, order = (None if b.value == _OPEN else b.value for b in (self._mark, self._order))
            self._whole = self._tables[self._which.value].open(mark, order)
            self._describe()

    def _regroup(self) -> None:
        """Within one sample, columns that were in doubt may be clear."""
        self._skipping = False
        self._select_rows()
        if self._sheet is not None:
            for role, guesses in self._guesses(self._sheet).items():
                for box, guess in zip(self._columns[role], guesses, strict=True):
                    if box.value != _OPEN:
                        self._advice.pop(role, None)
                    elif guess is not None and role != "sigma":
                        self._offer(box, box.options, guess)
        self._describe()

    def _select_rows(self) -> list[Notice]:
        """Offers a chooser for each column of labels, as long as samples seem to be mixed."""
        if self._whole is None:
            return []
        sheet, where, notices = self._whole, {}, list[Notice]()
        for box in self._labels:
            found = [] if notices else sheet.labels(*map(self._selection, ("t", "s", "sigma")))
            options = [
                (f"{sheet.names[labels.position]} = {label}", (labels.position, label))
                for labels in found[:1]
                for label in labels.values
            ]
            value: Any = box.value if box.value in dict(options).values() else _OPEN
            self._offer(box, [("all", _OPEN), *options], value)
            show(box, found)
            if value != _OPEN:
                where[value[0]] = value[1]
                sheet = self._whole.select(where)
            elif found:
                notices.append(Notice(f"{found[0].problem} Choose one under Rows.", "warning"))
        self._sheet, share = sheet, f"{len(sheet):,} of " * bool(where)
        title = escape(f"{self.filename}: {share}{counted(len(self._whole), 'row')}")
        self._preview.value = f"<b>{title}</b>" + table(sheet.names, sheet.preview(_PREVIEW_ROWS))
        return notices

    def _chosen(self, role: str) -> None:
        self._advice.pop(role, None)
        self._skipping = False  # other columns have other bad rows
        self._describe()

    def _skip_rows(self) -> None:
        self._skipping = True
        self._describe()

    def _describe(self) -> None:
        notices = self._select_rows()
        if self._sheet is None:
            return
        notices += [Notice(note, "warning") for note in self._sheet.notes]
        if len(self._tables) > 1:
            notices.append(Notice("The file holds several tables. Choose one above.", "info"))
        notices += [notice for advice in self._advice.values() for notice in advice]
        chosen = question = None
        try:
            chosen = self.table()
            notices += [Notice(note, "info") for note in chosen.notes]
            if chosen.beyond is not None and (limits := int(abs(chosen.beyond).sum())):
                text = f"{counted(limits, 'reading')} with < or > will count as beyond that limit."
                notices.append(Notice(text, "info"))
        except ValueError as error:
            notices.append(Notice(str(error), "warning"))
            question = error.__cause__
        if isinstance(question, BadRowsError):
            self._skip.description = f"Skip {counted(len(question.lines), 'bad row')}"
        show(self._skip, isinstance(question, BadRowsError))
        for box, kind in ((self._mark, DecimalMarkError), (self._order, DateOrderError)):
            show(box, isinstance(question, kind) or box.value != _OPEN)
        notices += self._changed(chosen) or ()
        self._remarks.value = "".join(notice.html() for notice in notices)

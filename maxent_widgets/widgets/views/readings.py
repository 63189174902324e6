"""The table of readings, in which any of them can be corrected or excluded."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as w

from ...experiment.beyond import as_given
from ...experiment.measurements import Measurement
from .. import light
from ..controls.boxes import ReadingBoxes, SettingBoxes
from ..controls.part import Part
from ..inputs import Button
from ..layout import hint, keep_drafts, mark, row, show, styled, table_line
from ..live.frame import Focus, Frame
from ..live.notice import Question
from ..live.view import View
from ..outbox import Texts

_PAGE = 8


class ReadingsView(View):
    """The latest first, numbered from 0 as `exclude` and `correct` count."""

    _name = "readings"

    def _build(self) -> Sequence[w.Widget]:
        self._lines: list[_Line] = []
        self._newest: int | None = None  # at the top of the page; None follows the latest
        self._picked: int | None = None
        self._on_show, self._question = range(0), Question()
        self._table, self._hint = styled(light.VBox(), "ordered"), hint()
        self._older = Button("Older", lambda: self._turn("Older", -_PAGE), "Show earlier readings")
        self._newer = Button("Newer", lambda: self._turn("Newer", _PAGE), "Show later readings")
        return [self._outcome_box(), self._table, row(self._newer, self._older, self._hint)]

    def _page(self, count: int) -> range:
        end = count if self._newest is None else min(count, max(self._newest + 1, _PAGE))
        return range(max(0, end - _PAGE), end)

    def _turn(self, button: str, step: int) -> None:
        def turn() -> None:
            if question := self._question.before(button, self._unstored()):
                self._tell(question, "warning")
                return
            for line in self._lines:
                line.revert()
            count = len(self._link.experiment.snapshot().measurements)
            end = self._page(count).stop + step
            self._newest = None if end >= count else end - 1

        self._act(turn)

    def _edited(self) -> list[int]:
        count = len(self._link.experiment.snapshot().measurements)
        return [row.index for line in self._lines if (row := line.edited) and row.index < count]

    def _unstored(self) -> list[str]:
        return [f"your change to reading {index}" for index in sorted(self._edited())]

    def _follow(self, focus: Focus) -> None:
        picked, self._picked = self._picked, focus.picked
        page = self._page(len(self._link.experiment.snapshot().measurements))
        if focus.picked is not None and focus.picked != picked and focus.picked not in page:
            self._newest = focus.picked + _PAGE // 2

    def _draw(self, frame: Frame) -> None:
        snapshot, count = frame.snapshot, len(frame.snapshot.measurements)
        if not set(self._edited()) <= set(self._page(count)):  # it must not slide off the page
            self._newest = self._on_show.stop - 1
        page = self._on_show = self._page(count)
        while len(self._lines) < len(page):
            self._lines.append(_Line(self._link, self._act))
        self._table.children = [line.box for line in self._lines]
        # A reading keeps its line while it is on the page, so that a correction under way
        # neither vanishes nor lands on the neighbour when a new reading comes in.
        places = {index % _PAGE: index for index in page}
        for place, line in enumerate(self._lines):
            show(line.box, place in places)
            if place in places:
                line.take(snapshot.measurements[places[place]], frame)
        show(self._older, count > _PAGE)
        show(self._newer, count > _PAGE)
        self._older.disabled, self._newer.disabled = page.start == 0, page.stop == count
        self._hint.value = (
            "To mend a number, type over it and press Enter. The log keeps the old one."
            if count
            else "Every reading will be listed here, where it can be corrected or excluded."
        )


class _Line(Part):
    def build(self) -> None:
        self._row: Measurement | None = None
        self._stored: Texts = {}
        self._number, self._remark = styled(light.HTML(), "index"), hint()
        layout = self.experiment.snapshot().layout
        self._setting, self._reading = SettingBoxes(layout), ReadingBoxes(layout)
        self._correct = self.button("Correct", self._mend, "Store what the boxes hold (Enter)")
        self._toggle = self.button("Exclude", self._flip, "Leave it out of the analysis, or use it")
        entries = [*self._setting.entries, *self._reading.entries]
        for entry in entries:
            entry.on_enter(self._mend)
            entry.observe(lambda _: self._describe(), "value")
        self.box = table_line(self._number, *entries, self._correct, self._toggle, self._remark)

    @property
    def edited(self) -> Measurement | None:
        """The reading, if it has been typed over and that is not stored."""
        return None if self._texts() == self._stored else self._row

    def revert(self) -> None:
        if self.edited:
            self._setting.restore(self._stored)
            self._reading.restore(self._stored)

    def take(self, row: Measurement, frame: Frame) -> None:
        before, snapshot = self._row, frame.snapshot
        if before is None or replace(before, excluded=row.excluded) != row:
            self._row = None  # while the boxes are half filled
            self._setting.fill_briefly(row.t, snapshot)
            self._reading.fill(row)
            self._stored = self._texts()
        self._row = row
        keep_drafts(self.box, f"{self.link.key}-reading-{row.index}")
        self._number.value = str(row.index)
        self.box.layout.order = str(-row.index)
        self._toggle.description = "Include" if row.excluded else "Exclude"
        mark(self.box, "excluded", row.excluded)
        mark(self.box, "picked", row.index in frame.picked)
        steerable = self.is_steerable(snapshot)
        show(self._correct, steerable)
        show(self._toggle, steerable)
        for boxes in (self._setting, self._reading):
            boxes.enable(steerable)
            boxes.announce(snapshot)
        self._describe()

    def _texts(self) -> Texts:
        return {**self._setting.texts(), **self._reading.texts()}

    def _describe(self) -> None:
        if (row := self._row) is None:
            return
        remark = f"{row.time.astimezone():%H:%M:%S}" + " · excluded" * row.excluded
        unsaved = "<b>Not stored yet: press Enter</b>"
        self._remark.value = unsaved if self.edited else escape(remark)

    def _mend(self) -> None:
        row, texts, stored = self._row, self._texts(), self._stored

        def correct() -> None:
            snapshot = self.experiment.snapshot()
            if row is None or texts == stored:
                raise ValueError("Type the right number over the wrong one first.")
            rows = snapshot.measurements
            if row.index >= len(rows) or rows[row.index].time != row.time:
                raise RuntimeError(f"Reading {row.index} has been taken back meanwhile.")
            new = (self._setting.read(texts, snapshot), *self._reading.read(texts, snapshot))
            old = (self._setting.read(stored, snapshot), *self._reading.read(stored, snapshot))
            exact = row.t, as_given(snapshot.layout, row.s, row.beyond), row.sigma
            t, s, sigma = map(_mended, new, old, exact)
            if (t, s, sigma) != (None, None, None):
                self.experiment.correct(row.index, s, t=t, sigma=sigma)
            self._row = None  # so that the boxes are filled from what is stored

        self.act(correct)

    def _flip(self) -> None:
        if (row := self._row) is not None:
            flip = self.experiment.include if row.excluded else self.experiment.exclude
            self.act(lambda: flip(row.index))


def _mended(typed: Any, shown: Any, stored: Any) -> Any:
    """None if nothing was typed over. A number that was not keeps the digits that its box hides."""
    if typed == shown or typed is None:
        return None
    if isinstance(typed, dict):
        return {name: x if x != shown[name] else stored[name] for name, x in typed.items()}
    if isinstance(typed, tuple) and shown is not None:
        return tuple(x if x != was else y for x, was, y in zip(typed, shown, stored, strict=True))
    return typed

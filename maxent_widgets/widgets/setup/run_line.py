"""One line of the list of runs."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from html import escape
from pathlib import Path
from typing import NamedTuple

from .. import light
from ..inputs import Button, Entry, switch
from ..layout import group, show, styled
from ..panel import release
from .members import is_series
from .summaries import Summary


class Listed(NamedTuple):
    """`remark` is what is known without reading the journal."""

    path: Path
    name: str
    written: datetime
    is_away: bool
    summary: Summary
    is_current: bool
    remark: str = ""

    @property
    def details(self) -> str:
        parts = self.remark, self.summary.facts, f"{self.written:%Y-%m-%d %H:%M}"
        return " · ".join(filter(None, parts))

    def matches(self, search: str) -> bool:
        findings = ("finding", *self.summary.findings) if self.summary.findings else ()
        text = " ".join((self.name, self.summary.estimate, self.details, *findings)).casefold()
        return all(word in text for word in search.casefold().split())


class Actions(NamedTuple):
    """Each gets the line's path first. `rename` returns whether it was done."""

    open: Callable[[Path, bool], object]
    tick: Callable[[Path, bool], object]
    rename: Callable[[Path, str], bool]
    put_away: Callable[[Path, bool], object]


class RunLine:
    """It stands for one file as long as it lives, so that a click never reaches another run."""

    def __init__(self, path: Path, actions: Actions) -> None:
        self._path, self._actions = path, actions
        self._listed: Listed | None = None
        self._tick = styled(switch("", "Tick two or more to compare them"), "tick")
        self._tick.observe(lambda change: actions.tick(path, change["new"]), "value")
        resume = Button("Resume", partial(actions.open, path, False), "Carry on measuring")
        view = Button("View", partial(actions.open, path, True), "Look, and change nothing")
        opening = styled(resume, "switching"), view
        if is_series(path):
            resume.description, resume.tooltip = (
                "Open series",
                "Its table, its plot and its samples",
            )
            show(view, False)
            self._tick.layout.visibility = "hidden"
        self._text = styled(light.HTML(), "about")
        rename = Button("Rename", self._toggle_renaming, "Give it another name")
        styled(rename, "rename")
        self._away = Button("Put away", self._toggle_away, "Nothing is deleted")
        self._renaming = styled(group(), "renaming")
        parts = (
            self._tick,
            group(*opening),
            self._text,
            styled(group(rename, self._away), "quiet"),
        )
        self.box = styled(light.Box([*parts, self._renaming]), "run")

    def show(self, listed: Listed, ticked: bool) -> None:
        self._tick.value = ticked
        if listed != self._listed:
            self._listed, self._text.value = listed, _html(listed)
            self._tick.description = f"Compare {listed.name}"
            self._away.description = "Bring back" if listed.is_away else "Put away"

    def _toggle_away(self) -> None:
        if self._listed:
            self._actions.put_away(self._path, not self._listed.is_away)

    def _close_renaming(self) -> None:
        earlier, self._renaming.children = self._renaming.children, ()
        release(*earlier)

    def _toggle_renaming(self) -> None:
        if self._renaming.children or self._listed is None:
            return self._close_renaming()
        box = Entry("New name", self._listed.name, size="long")

        def rename() -> None:
            if box.comm is not None and self._actions.rename(self._path, box.value):
                self._close_renaming()

        box.on_enter(rename)
        save = Button("Save name", rename, "The files take the name too")
        self._renaming.children = box, save, Button("Cancel", self._close_renaming, "Keep the name")


def _html(listed: Listed) -> str:
    summary, finding = listed.summary, ""
    if summary.findings:
        lead = "Not to be trusted: " * summary.distrusted
        lead += f"{len(summary.findings)} findings. " * (len(summary.findings) > 1)
        whole = escape(" ".join(summary.findings))
        finding = f'<p class="maxent-warning" title="{whole}">{lead}{whole}</p>'
    estimate = escape(summary.estimate) + " (working…)" * (not listed.is_current)
    doubted = ' class="maxent-hint"' * (summary.distrusted or not listed.is_current)
    details = '<span class="maxent-hint" title="{0}">{0}</span>'.format(escape(listed.details))
    name = f"<b>{escape(listed.name)}</b>"
    return f'{name} <span{doubted} title="{estimate}">{estimate}</span> {finding} {details}'

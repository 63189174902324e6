"""Saving the measurements, the report and the figures."""

import secrets
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape

from ...experiment.snapshot import Snapshot
from ...figures.kinds import chart_of, kinds_now
from .. import light
from ..inputs import chooser, offer
from ..layout import group, section, show, styled
from ..live.frame import Frame
from .part import Part

_TYPES = {
    "csv": "text/csv;charset=utf-8",
    "html": "text/html;charset=utf-8",
    "png": "image/png",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
}
# Follows a new link once, and not again when the page is reloaded or the widget shown twice.
_FOLLOW = (
    "const key = this.dataset.key;"
    "if (document.hasFocus() && !sessionStorage[key]) {"
    "sessionStorage[key] = 1; this.previousElementSibling.click(); }"
)


def _link(label: str, filename: str, content: bytes) -> str:
    address = f"data:{_TYPES[filename.rpartition('.')[2]]};base64,{b64encode(content).decode()}"
    return (
        f'<a class="maxent-download" download="{escape(filename)}" href="{address}">'
        f"↓ {escape(label)}</a>"
    )


def csv_link(label: str, filename: str, text: str) -> str:
    """Excel reads µ rightly only after a byte order mark."""
    return _link(label, filename, text.encode("utf-8-sig"))


def saving_html(filename: str, content: bytes) -> str:
    follow = f'<style data-key="maxent-{secrets.token_hex(8)}" onload="{escape(_FOLLOW)}"></style>'
    return f"If your browser has not saved it: {_link(filename, filename, content)}{follow}"


def named_file(snapshot: Snapshot, name: str) -> str:
    return f"{snapshot.sample}-{name}" if snapshot.sample else name


class Downloads(Part):
    """A link holds its file. Files that take a second to draw are made when they are asked for."""

    def build(self) -> None:
        self._table, self._made = light.HTML(), styled(light.HTML(), "made")
        self._report = self.button("Report (HTML)", self._save_report, "Save the whole report")
        self._kind = chooser("Plot", "It is saved with the axes that the screen shows")
        offer(self._kind, list(kinds_now(self.experiment.snapshot())), "data")
        formats = [
            self.button(kind.upper(), partial(self._save_figure, kind), "Save the figure")
            for kind in ("png", "svg", "pdf")
        ]
        self._figures = section("Figure", self._kind, group(*formats))
        self._revision = self._made_at = -1
        self.rows = [section("Results", self._table, self._report), self._figures, self._made]

    def draw(self, frame: Frame) -> None:
        snapshot = frame.snapshot
        if self.link.run is not None or self._revision == snapshot.revision:
            return
        kinds = list(kinds_now(snapshot))  # a remedy may have changed the model
        offer(self._kind, kinds, self._kind.value if self._kind.value in kinds else "data")
        link = "Nothing to download yet."
        if snapshot.measurements:
            name = named_file(snapshot, "measurements.csv")
            link = csv_link("Measurements (CSV)", name, self.experiment.to_csv())
        self._revision, self._table.value = snapshot.revision, link

    def announce(self, snapshot: Snapshot) -> None:
        """A link that is out of date must go."""
        for widget in (self._report, self._figures):
            show(widget, snapshot.measurements)
        if self._made_at != snapshot.revision and self.link.run is None:
            self._made.value = ""
        if self.link.run is not None:
            self._revision, self._table.value = -1, "The measurements return when the run ends."
        elif self._revision != snapshot.revision:
            self._revision, self._table.value = -1, "Preparing the file…"

    def _save_report(self) -> None:
        self._save("report.html", lambda _: self.experiment.to_html().encode(errors="replace"))

    def _save_figure(self, file_type: str) -> None:
        kind, focus = self._kind.value, self.link.focus

        def content(snapshot: Snapshot) -> bytes:
            from ...figures import paper

            as_shown = replace(focus, through=tuple(Frame(snapshot, focus).point.tolist()))
            chart = chart_of(kind, snapshot, as_shown).required()
            return paper.saved(paper.figure(chart), file_type)

        self._save(f"{kind.replace(' ', '-')}.{file_type}", content)

    def _save(self, name: str, content: Callable[[Snapshot], bytes]) -> None:
        def make() -> None:
            snapshot = self.experiment.snapshot()
            filename = named_file(snapshot, name)
            link = saving_html(filename, content(snapshot))
            self._made_at, self._made.value = snapshot.revision, link

        self.act(make)

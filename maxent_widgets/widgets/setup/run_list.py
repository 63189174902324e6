"""Earlier runs, to resume or to view."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from html import escape
from pathlib import Path

import ipywidgets as w

from ...experiment.sequential import SequentialExperiment
from ...formatting import counted
from .. import light
from ..inputs import Button
from ..layout import group, hint, section, show, styled, table_line
from ..live.notice import explain, warnings_heard
from ..panel import release
from .shelf import Shelf

_FIRST_SHOWN, _MORE_SHOWN = 3, 20


class RunList:
    """`open_run(journal, read_only)` is called with the one that is chosen."""

    def __init__(self, shelf: Shelf, open_run: Callable[[Path, bool], object]) -> None:
        self._shelf, self._open = shelf, open_run
        self._lines = light.VBox()
        self._more = Button("Older runs", self._show_more, "List more of them")
        column = styled(light.VBox([self._lines, group(self._more)]), "stack")
        self.box = styled(section("Earlier runs", column), "runs")

    def refresh(self, most: int = _FIRST_SHOWN) -> None:
        runs, earlier = self._shelf.runs(), self._lines.children
        self._lines.children = [self._line(path) for path in runs[:most]]
        release(*earlier)
        show(self._more, len(runs) > most)
        show(self.box, runs)

    def _show_more(self) -> None:
        self.refresh(len(self._lines.children) + _MORE_SHOWN)

    def _line(self, path: Path) -> w.HBox:
        resume = Button("Resume", partial(self._open, path, False), "Carry on measuring")
        view = Button("View", partial(self._open, path, True), "Look, and change nothing")
        name = styled(light.HTML(escape(path.stem)), "planned")
        return styled(table_line(resume, view, name, hint(self._summary(path))), "run")

    def _summary(self, path: Path) -> str:
        try:
            with warnings_heard():  # they are told when the run is opened
                snapshot = SequentialExperiment.load(path, read_only=True).snapshot()
            written = datetime.fromtimestamp(path.stat().st_mtime)
        except (OSError, ValueError, RuntimeError) as error:
            return explain(error)
        simulated = (
            snapshot.simulated or (self._shelf.answers(path) or {}).get("source") == "simulated"
        )
        readings = counted(len(snapshot.measurements), "simulated " * simulated + "reading")
        return f"{written:%Y-%m-%d %H:%M} · {readings} · {snapshot.analysis.setup.models[0].name}"

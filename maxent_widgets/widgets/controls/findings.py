"""Diagnostics, each with its remedy at hand, and the way back."""

from collections.abc import Sequence
from functools import partial

from ...diagnostics.findings.finding import Finding
from ...experiment.snapshot import Snapshot
from ..inputs import Button
from ..layout import row, show, styled
from ..live.frame import Frame
from ..live.notice import Notice
from ..panel import release
from .part import Part

_MOST_SHOWN = 3


class Findings(Part):
    def build(self) -> None:
        self.notices: Sequence[Notice] = ()
        self._suspect: int | None = None
        self._offered: dict[str, Finding] = {}
        # One button for each wording, so that a click never gets another remedy than it read.
        self._buttons: dict[str, Button] = {}
        self._undo = self.button("Undo reading", self._take_back, "Take this reading back")
        self.remedies = styled(row(self._undo), "remedies")
        self.way_back = self.button("Undo remedy", self._go_back, "The readings stay")
        show(self.remedies, False)
        show(self.way_back, False)

    def draw(self, frame: Frame) -> None:
        self.notices, self._suspect, self._offered = (), None, {}
        # Of the outliers, only the latest is shown.
        findings = sorted(frame.snapshot.diagnostics, key=lambda f: -(f.index or 0))
        outliers = [finding for finding in findings if finding.blames_reading]
        shown = outliers[:1] + [f for f in findings if not f.blames_reading][:_MOST_SHOWN]
        texts = [finding.message for finding in shown]
        if len(outliers) > 1:
            texts[0] += f" The data plot marks it and {len(outliers) - 1} more."
        self._suspect = outliers[0].index if outliers else None
        others = [one for f in shown if f.kind == "misfit" for one in f.alternatives]
        self._offered = {f.remedy: f for f in (*shown, *others) if f.remedy}
        self.notices = [Notice(text, "warning") for text in texts]

    def announce(self, snapshot: Snapshot) -> None:
        offered, steerable = self._offered, self.is_steerable(snapshot)
        for label in offered.keys() - self._buttons.keys():
            button = self.button(label, partial(self._apply, label), "No reading is lost")
            self._buttons[label] = styled(button, "remedy")
        # A button that is not on offer leaves the page, so that the class finds only real ones.
        current = [self._buttons[label] for label in offered]
        spare = [self._buttons.pop(label) for label in list(self._buttons) if label not in offered]
        self.remedies.children = [*current, self._undo]
        release(*spare)
        show(self.remedies, steerable and (offered or self._suspect is not None))
        show(self._undo, self._is_latest(self._suspect, snapshot) and self.is_free(snapshot))
        show(self.way_back, steerable and snapshot.last_remedy is not None)
        if snapshot.last_remedy is not None:
            self.way_back.description = f"Undo “{snapshot.last_remedy}”"

    @staticmethod
    def _is_latest(index: int | None, snapshot: Snapshot) -> bool:
        return index == len(snapshot.measurements) - 1

    def _take_back(self) -> None:
        index = self._suspect

        def undo() -> None:
            if not self._is_latest(index, self.experiment.snapshot()):
                raise RuntimeError("That reading is no longer the latest. Exclude it instead.")
            self.experiment.undo()

        self.act(undo, at_bench=True)

    def _apply(self, label: str) -> None:
        if finding := self._offered.get(label):
            self.act(lambda: self.experiment.apply(finding))

    def _go_back(self) -> None:
        self.act(self.experiment.undo_remedy)

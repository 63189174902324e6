"""The picked measurement, and the button that excludes or includes it."""

from html import escape
from typing import Any

from ..inputs import Entry, number, switch
from ..layout import hint, row, show, styled
from ..live.frame import Frame
from .part import Part


class Picker(Part):
    """The switch and the number box do from the keyboard what a click on a point does."""

    def build(self) -> None:
        self.switch = switch("pick", "Pick a measurement, to exclude or include it")
        self._number, self._text = Entry("Measurement", size="short"), hint()
        self._toggle = self.button("Exclude", self._flip, "Leave it out of the analysis, or use it")
        self._shown: int | None = None
        self._excluded = False
        self.bar = styled(row(self._number, self._toggle, self._text), "picker")
        show(self.bar, False)
        self.switch.observe(self._switched, "value")
        self._number.observe(self._typed, "value")

    def draw(self, frame: Frame) -> None:
        snapshot, index = frame.snapshot, next(iter(frame.picked), None)
        if index != self._shown:
            self._shown = index
            self._number.value = "" if index is None else str(index)
        self.switch.value = index is not None
        self.switch.disabled = not snapshot.measurements
        show(self.bar, index is not None)
        if index is None:
            return
        picked = snapshot.measurements[index]
        reading = snapshot.state.settings.words.value(picked.s, None, picked.beyond)
        self._text.value = escape(f"{frame.t_text(picked.t)}, {reading}")
        self._excluded = picked.excluded
        self._toggle.description = "Include" if picked.excluded else "Exclude"
        self._toggle.disabled = not self.is_steerable(snapshot)

    def _switched(self, change: dict[str, Any]) -> None:
        if change["new"] != (self._shown is not None):
            latest = len(self.experiment.snapshot().measurements) - 1
            self.link.point(picked=latest if change["new"] and latest >= 0 else None)

    def _typed(self, change: dict[str, Any]) -> None:
        def pick() -> None:
            index = number(change["new"], "the measurement's number")
            if index != int(index):
                raise ValueError("Measurements have whole numbers, from 0.")
            self.link.point(picked=self.experiment.snapshot().state.recorded(int(index)).index)

        if change["new"] != ("" if self._shown is None else str(self._shown)):
            self.act(pick)

    def _flip(self) -> None:
        if (index := self._shown) is not None:
            flip = self.experiment.include if self._excluded else self.experiment.exclude
            self.act(lambda: flip(index))

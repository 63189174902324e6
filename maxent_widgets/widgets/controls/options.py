"""Settings that change seldom: the goal, the guard, the plotted range and saving."""

from datetime import datetime
from html import escape
from pathlib import Path
from typing import Any

from ...design.goal import goal_names
from ...experiment.events import goal_text
from ...experiment.snapshot import Snapshot
from ...formatting import axis_label, setting_text
from ..inputs import Entry
from ..layout import group, hint, section, show
from ..live.frame import Focus
from .boxes import setting_labels
from .choices import Choice
from .part import Part

_CHECK_INTERVALS = (5, 10, 20)


class Options(Part):
    def build(self) -> None:
        self._goal = Choice(self, "goal", "Goal", "What the queries should teach most about")
        self._typed = Entry("or type one", hint="log(2)/rate; tau > 20", size="long")
        self._typed.tooltip = "A formula, signal(t), crossing(level), area(lo, hi), or a question"
        self._typed.on_enter(self._aim)
        aim = self.button("Set goal", self._aim, "Aim the queries at what is typed here")
        self._guard = Choice(self, "guard", "Guard", "Some queries test whether the model holds")
        self._checks = Choice(self, "check_every", "Check queries", "How often the model is tested")
        self._ends = Entry("Zoom from", hint="auto"), Entry("to", hint="auto")
        self._range: tuple[float | None, float | None] = (None, None)
        self._following = False
        for box in self._ends:
            box.observe(self._typed_zoom, "value")
        self._path = Entry("File", f"run-{datetime.now():%Y%m%d-%H%M%S}.jsonl", size="long")
        save = self.button("Start saving", self._save, "Write all so far, and every later change")
        self._path.on_enter(self._save)
        self._saving, self._saved = group(self._path, save), hint()
        self.rows = [
            section("Queries", self._goal.box, group(self._typed, aim)),
            section("Checks", self._guard.box, self._checks.box),
            section("Plots", *self._ends),
            section("Journal", self._saving, self._saved),
        ]

    def announce(self, snapshot: Snapshot) -> None:
        label, unit = setting_labels(snapshot)[self.link.focus.along]
        self._ends[0].description = f"Zoom {label} from" if snapshot.layout.several else "Zoom from"
        self._ends[1].description = axis_label("to", unit)
        show(self._saving, snapshot.journal is None)
        where = f"Every change is saved to {snapshot.journal}" if snapshot.journal else ""
        self._saved.value = "" if snapshot.superseded else escape(where)
        setup, guard = snapshot.analysis.setup, snapshot.guard
        goals: list[Any] = [None, *((name,) for name in goal_names(setup))]
        goals += ["model"] * (len(setup.models) > 1) + [snapshot.goal]
        self._goal.show({goal: goal_text(goal) for goal in goals}, snapshot.goal, snapshot)
        self._typed.disabled = self._goal.box.disabled
        self._guard.show({True: "on", False: "off"}, guard, snapshot)
        intervals = sorted({*_CHECK_INTERVALS, snapshot.check_every or _CHECK_INTERVALS[0]})
        paces: dict[int | None, str] = {None: "as needed" if guard else "never"}
        paces |= {n: f"one in {n}" for n in intervals}
        self._checks.show(paces, snapshot.check_every, snapshot)

    def _aim(self) -> None:
        texts = [text.strip() for text in self._typed.value.split(";") if text.strip()]

        def aim() -> None:
            if not texts:
                raise ValueError("Type what you want to know, such as log(2)/rate or tau > 20.")
            self.experiment.goal = texts
            self._typed.value = ""

        self.act(aim)

    def _typed_zoom(self, _: object) -> None:
        if not self._following:
            self.act(self._zoom)

    def _zoom(self) -> None:
        self._range = self.typed_range(self._ends, "the plotted range", self.link.focus.along)
        self.link.point(t_range=self._range)

    def follow(self, focus: Focus) -> None:
        """The plots can be zoomed and reset with the mouse too."""
        if focus.t_range == self._range:
            return
        self._range, self._following = focus.t_range, True
        lo, hi = focus.t_range
        width = 0.0 if lo is None or hi is None else hi - lo
        for box, end in zip(self._ends, focus.t_range, strict=True):
            box.value = "" if end is None else setting_text(end, width)
        self._following = False

    def _save(self) -> None:
        name = self._path.value.strip()

        def save() -> None:
            if not name:
                raise ValueError("Type a name for the journal file, such as run.jsonl.")
            self.experiment.save(Path(name).expanduser())

        self.act(save)

"""The controls: the next query, the buttons that act on it, and messages."""

import threading
from collections.abc import Sequence
from html import escape

import ipywidgets as w

from ...experiment import plans
from ...experiment.snapshot import Snapshot
from ...formatting import counted
from .. import light
from ..controls.assumptions import Assumptions
from ..controls.findings import Findings
from ..controls.headline import (
    NO_SUGGESTION,
    activity_html,
    choice_text,
    goal_html,
    standing_html,
    suggestion_html,
)
from ..controls.options import Options
from ..controls.refusals import Refusals
from ..controls.running import Running
from ..controls.steps import Steps
from ..controls.timer import Timer
from ..controls.undoing import Undoing
from ..layout import group, hint, keep_drafts, mark, row, show, styled
from ..live.frame import Focus, Frame
from ..live.notice import Notice
from ..live.view import View

_SUPERSEDED = Notice(
    "A newer experiment has taken over this journal, so this one can no longer change. "
    "Use the newer dashboard.",
    "warning",
)


class Controls(View):
    """Says where to measure next, and takes decisions and readings."""

    _name = "controls"

    def _build(self) -> Sequence[w.Widget]:
        tools = (self._link, self._act)
        refusals, running, options = Refusals(*tools), Running(*tools), Options(*tools)
        steps = self._steps = Steps(*tools, refusals)
        findings = self._findings = Findings(*tools)
        assumptions, undoing = Assumptions(*tools), Undoing(*tools)
        timer = self._timer = Timer(*tools)
        self._parts = (steps, timer, undoing, refusals, running, options, assumptions, findings)
        self._told: Snapshot | None = None  # what the headline speaks of
        self._writing = threading.Lock()
        self._options, self._obstacle = options, ""
        self._suggestion = styled(light.HTML("<b>Starting…</b>"), "suggestion")
        self._count = styled(light.HTML(), "count")
        self._standing = styled(light.HTML(), "standing")
        self._activity, self._share = styled(light.HTML(), "activity"), styled(hint(), "share")
        self._goal = styled(light.HTML(), "goal")
        self._message = styled(light.HTML(), "message")
        more = light.ToggleButton(
            description="More", tooltip="Goal, guard, noise, targets and saving"
        )
        rows = [*refusals.rows, *running.rows, *timer.rows, steps.source, *assumptions.rows]
        rows += options.rows
        drawer = light.VBox(rows)
        show(styled(drawer, "drawer"), False)
        more.observe(lambda change: show(drawer, change["new"]), "value")
        status = styled(group(self._count, self._standing), "status")
        first = row(*steps.deciding, self._share)
        second = row(steps.recording, undoing.undo, running.buttons, findings.way_back)
        second.children += (running.progress, undoing.outcome)
        hidden = (steps.outbox, steps.receipt.box)
        self._buttons = light.Box([first, second, styled(more, "more"), *hidden])
        keep_drafts(self._buttons, self._link.key)
        headline = styled(light.Box([self._suggestion, status, self._activity]), "headline")
        settings = len(self._link.experiment.snapshot().layout.settings)
        mark(headline, "several", settings > 1)
        mark(headline, "many", settings > 2)
        return [
            self._goal,
            headline,
            timer.line,
            styled(self._buttons, "buttons", "form"),
            timer.samples,
            styled(light.HBox([self._message, findings.remedies]), "messages"),
            styled(light.HTML('<p class="maxent-warning" role="status"></p>'), "waiting"),
            drawer,
        ]

    def _unstored(self) -> list[str]:
        typed = self._steps.reading.typed()
        return [f"the reading {typed}"] if typed else []

    def _follow(self, focus: Focus) -> None:
        self._steps.follow(focus)
        self._options.follow(focus)

    def _draw(self, frame: Frame) -> None:
        self._obstacle, typing = frame.obstacle, self._steps.takes_typing(frame.snapshot)
        if self._obstacle and plans.ending(frame.snapshot):  # no fault, and the headline says it
            self._obstacle = ""
        headline = suggestion_html(frame, self._link.run is not None, typing)
        with self._writing:
            self._suggestion.value, self._told = headline, frame.snapshot
        for part in self._parts:
            if part is not self._findings:
                part.draw(frame)
        self._share.value = escape(choice_text(frame, typing))

    def _draw_last(self, frame: Frame) -> None:
        self._goal.value = goal_html(frame.snapshot)
        self._findings.draw(frame)

    def _draw_later(self, frame: Frame) -> None:
        self._timer.draw_later(frame)

    def _draw_failure(self, text: str) -> None:
        self._obstacle = text
        if self._is_outdated(self._link.experiment.snapshot()):
            self._suggestion.value, self._told = NO_SUGGESTION, None

    def _is_outdated(self, snapshot: Snapshot) -> bool:
        told = self._told
        if told is None or told.revision >= snapshot.revision:
            return False
        return told.planner is not snapshot.planner

    def _announce(self, snapshot: Snapshot, busy: bool) -> None:
        for part in self._parts:
            part.announce(snapshot)
        if snapshot.read_only:
            show(self._buttons, False)
        notices = [self._while_fresh(self._link.notice, snapshot), Notice(self._obstacle)]
        notices.append(Notice(self._link.trouble))
        notices += [_SUPERSEDED] if snapshot.superseded else self._findings.notices
        self._message.value = "".join(notice.html() for notice in dict.fromkeys(notices))
        self._activity.value = activity_html(snapshot, self._link.run, busy)
        self._standing.value = standing_html(snapshot)
        with self._writing:
            # Nobody must set the apparatus to the setting before, and type its reading.
            if self._is_outdated(snapshot) and self._steps.takes_typing(snapshot):
                self._suggestion.value = "<b>Next: …</b> <span>Working out where to measure.</span>"
            else:
                self._count.value = counted(snapshot.analysis.count, "measurement")

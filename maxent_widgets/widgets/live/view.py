"""The base of every widget that shows an experiment."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar

import ipywidgets as w

from ...experiment.sequential import SequentialExperiment
from ...experiment.snapshot import Snapshot
from .. import light
from ..layout import styled
from ..panel import Panel
from .frame import Focus, Frame
from .link import Link, Listener
from .notice import Notice, explain, warnings_heard


class View(Panel):
    """Draws frames and holds no truth of its own.

    An exception in a widget's callback is lost, so actions and drawing report theirs on screen.
    """

    _name: ClassVar[str]

    def __init__(self, experiment: SequentialExperiment) -> None:
        self._link = Link.of(experiment)
        self._shown = True
        self._drawn: dict[str, tuple[object, ...]] = {}
        self._notice = Notice()
        self._outcome: w.HTML | None = None
        self._listener: Listener | None = None
        with self._link.schedule.held():
            super().__init__(self._build(), self._name)
            self._listener = Listener(
                partial(self._safely, self._draw),
                partial(self._safely, self._draw_last),
                self._announce,
                self._follow,
                partial(self._safely, self._draw_later),
                self._unstored,
            )
            self._link.join(self._listener)

    def close(self) -> None:
        """Stop following the experiment, and release every widget."""
        if listener := getattr(self, "_listener", None):
            self._listener = None
            self._link.leave(listener)
            self._drawn.clear()
        super().close()

    def _build(self) -> Sequence[w.Widget]:
        raise NotImplementedError

    def _draw(self, frame: Frame) -> None:
        """Bring the view up to date. This may take time."""

    def _draw_last(self, frame: Frame) -> None:
        """Show what needs the findings. The browser paints the rest while they are worked out."""

    def _draw_later(self, frame: Frame) -> None:
        """Add what is slow and can wait until the user pauses."""

    def _announce(self, snapshot: Snapshot, busy: bool) -> None:
        """Show what needs no inference, after each redraw and during slow work."""
        if self._outcome is not None:
            self._outcome.value = self._while_fresh(self._notice, snapshot).html()

    def _follow(self, focus: Focus) -> None:
        """Bring inputs in line with the focus at once. A frame may be older than the last click."""

    def _unstored(self) -> list[str]:
        """What has been typed here and would be lost with the view, in the user's words."""
        return []

    def _draw_failure(self, text: str) -> None:
        self._tell(text)

    def _safely(self, draw: Callable[[Frame], None], frame: Frame) -> None:
        if not self._shown or self._listener is None:
            return
        try:
            draw(frame)
        except Exception as error:
            self._drawn.clear()
            self._draw_failure(explain(error))

    def _is_new(self, part: str, *inputs: object) -> bool:
        """Whether `part` was last drawn from other inputs."""
        new = self._drawn.get(part) != inputs
        self._drawn[part] = inputs
        return new

    def _act(self, action: Callable[[], object], *, at_bench: bool = False) -> None:
        def job() -> None:
            self._notice = self._link.notice = Notice()
            try:
                with warnings_heard() as heard:
                    action()
                if heard:
                    self._tell(" ".join(dict.fromkeys(heard)), "warning")
            except (Exception, KeyboardInterrupt) as error:
                self._tell(explain(error))

        schedule = self._link.schedule
        schedule.act(schedule.bench if at_bench else schedule.desk, job)

    def _outcome_box(self) -> w.HTML:
        """For `_build` to place: it shows the errors and warnings of this view's actions."""
        self._outcome = styled(light.HTML(), "notice")
        return self._outcome

    def _tell(self, text: str, kind: str = "error") -> None:
        revision = self._link.experiment.snapshot().revision
        self._notice = self._link.notice = Notice(text, kind, revision)

    def _while_fresh(self, notice: Notice, snapshot: Snapshot) -> Notice:
        """A notice lasts until the next action or the experiment's next change."""
        outdated = snapshot.revision > notice.revision and self._link.run is None
        return Notice() if outdated else Notice(notice.text, notice.kind)

    def _redraw_on(self, *inputs: w.Widget) -> None:
        for widget in inputs:
            widget.observe(lambda _: self._link.schedule.redraw(), "value")

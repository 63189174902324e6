"""The base of the groups of controls."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ...experiment.snapshot import Snapshot
from ..inputs import Button, Entry, optional_number
from ..live.frame import Frame
from ..live.link import Link
from ..live.run import Run, stop_runs_on_interrupt
from .boxes import setting_labels


class Act(Protocol):
    def __call__(self, action: Callable[[], object], *, at_bench: bool = False) -> None: ...


class Part:
    """`act` runs an action, and shows its error in the controls' message."""

    def __init__(self, link: Link, act: Act) -> None:
        self.link, self.act, self.experiment = link, act, link.experiment
        self.build()

    def build(self) -> None:
        raise NotImplementedError

    def draw(self, frame: Frame) -> None:
        """Show what may need inference."""

    def announce(self, snapshot: Snapshot) -> None:
        """Show what needs none."""

    def button(self, label: str, action: Callable[[], object], tooltip: str) -> Button:
        bench = self.link.schedule.bench
        return Button(label, action, tooltip, unfinished=lambda: not bench.idle.is_set())

    def typed_range(
        self, boxes: Sequence[Entry], name: str, setting: int
    ) -> tuple[float | None, float | None]:
        """The two ends of a range of the setting with this number. An empty box gives None."""
        _, unit = setting_labels(self.experiment.snapshot())[setting]
        lo, hi = (optional_number(box.value, name, unit) for box in boxes)
        if lo is not None and hi is not None and lo > hi:
            raise ValueError(f"Check {name}: it must run from low to high, not {lo:g} to {hi:g}.")
        return lo, hi

    @staticmethod
    def is_steerable(snapshot: Snapshot) -> bool:
        """Whether the experiment can be changed from here at all."""
        return not (snapshot.superseded or snapshot.read_only)

    def is_free(self, snapshot: Snapshot) -> bool:
        """Whether the next step is the user's to take."""
        return self.is_steerable(snapshot) and not (snapshot.measuring or self.link.run)

    def see_through(self, run: Run) -> None:
        """Measure until the run is over, or Stop or an interrupt ends it."""
        if loop := self.link.schedule.loop:
            loop.call_soon_threadsafe(stop_runs_on_interrupt)
        self.link.run = run
        self.link.schedule.redraw()
        try:
            self.measure(lambda: run.finish(paced=loop is not None))
        finally:
            self.link.run = None

    def measure(self, call: Callable[[], object]) -> None:
        """Make a call that uses the instrument, and say what to do if that fails."""
        try:
            call()
        except Exception as error:
            if self.experiment.pending is None:
                raise
            cause = f"{type(error).__name__}: {error}".removesuffix("The query is still pending.")
            raise RuntimeError(
                f"No reading was recorded. {cause.rstrip(':. ')}. The query still waits: "
                "Accept tries again, or type the reading."
            ) from error

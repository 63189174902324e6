"""What all open views of one experiment share."""

import math
import secrets
import threading
from collections.abc import Callable
from dataclasses import replace
from hashlib import sha256
from typing import Any, ClassVar, NamedTuple

from ...experiment import timing
from ...experiment.sequential import SequentialExperiment
from ...experiment.snapshot import Snapshot
from .frame import Focus, Frame
from .notice import Notice, explain
from .run import Run
from .schedule import Schedule

_FOLLOW_SECONDS = 0.5
_PATIENCE = 8  # graces: whoever reads the screen must still walk to the apparatus
_ALARM_SECONDS = (1.0, 3600.0)


class Listener(NamedTuple):
    draw: Callable[[Frame], None]
    draw_last: Callable[[Frame], None]
    announce: Callable[[Snapshot, bool], None]
    follow: Callable[[Focus], None]
    draw_later: Callable[[Frame], None]
    unstored: Callable[[], list[str]]


class Link:
    """Holds the focus and the present run, and has the views redrawn after every change."""

    _open: ClassVar[dict[int, "Link"]] = {}

    def __init__(self, experiment: SequentialExperiment) -> None:
        self.experiment = experiment
        self._token = secrets.token_hex()
        self.focus = Focus()
        self.run: Run | None = None
        self.notice = Notice()  # the latest of any view
        self.trouble = ""  # why a run that is only viewed cannot be followed just now
        self._closed = threading.Event()
        self.schedule = Schedule(self._draw, self._announce, self._draw_later)
        self._frame = Frame(experiment.snapshot(), self.focus)
        self._alarm: threading.Timer | None = None
        self._listeners: list[Listener] = []
        self._lock = threading.RLock()
        self._count = len(experiment.snapshot().measurements)
        self._unsubscribe = experiment.subscribe(self._changed)
        if experiment.snapshot().read_only:
            threading.Thread(target=self._follow_journal, name="maxent-follow", daemon=True).start()

    @classmethod
    def of(cls, experiment: SequentialExperiment) -> "Link":
        if not isinstance(experiment, SequentialExperiment):
            raise TypeError(f"This widget shows a SequentialExperiment, not {experiment!r}.")
        if id(experiment) not in cls._open:
            cls._open[id(experiment)] = cls(experiment)
        return cls._open[id(experiment)]

    @property
    def key(self) -> str:
        """By this the page knows the run again under a new kernel, if the run is saved."""
        name = f"{self.experiment.snapshot().journal or self._token} {self.experiment.seed}"
        return sha256(name.encode(errors="replace")).hexdigest()[:12]

    def join(self, listener: Listener) -> None:
        self._listeners.append(listener)
        listener.follow(self.focus)
        self.schedule.redraw()

    def leave(self, listener: Listener) -> None:
        self._listeners.remove(listener)
        if not self._listeners:
            self.stop()
            self._closed.set()
            self._set_alarm(None)
            self._unsubscribe()
            del self._open[id(self.experiment)]

    def stop(self) -> None:
        if run := self.run:
            run.stopping = True
            self.schedule.redraw()

    def unstored(self) -> list[str]:
        """What is typed in any view and not stored, once the actions under way are done."""
        for lane in (self.schedule.bench, self.schedule.desk):
            lane.idle.wait()
        return [text for listener in list(self._listeners) for text in listener.unstored()]

    def point(self, **changes: Any) -> None:
        """Change fields of the focus."""
        self._refocus(**changes)
        self.schedule.redraw()

    def _refocus(self, **changes: Any) -> None:
        with self._lock:
            self.focus = replace(self.focus, **changes)
            for listener in list(self._listeners):
                listener.follow(self.focus)

    def _changed(self) -> None:
        count = len(self.experiment.snapshot().measurements)
        with self._lock:
            if count != self._count:
                picked = self.focus.picked
                gone = picked is not None and picked >= count
                self._count = count
                self._refocus(chosen=None, picked=None if gone else picked)
        self.schedule.redraw()

    def _draw(self) -> None:
        is_chosen = self.run or self.experiment.snapshot().pending
        snapshot = self.experiment._on_time(math.inf if is_chosen else _PATIENCE)
        frame = self._frame = self._frame.followed_by(snapshot, self.focus)
        for listener in list(self._listeners):
            listener.draw(frame)
        for listener in list(self._listeners):
            listener.draw_last(frame)
        if snapshot.state.clock and self.schedule.loop and self._listeners:
            query = None if is_chosen else frame.query
            left = timing.seconds_until_missed(snapshot, query, _PATIENCE) if query else None
            self._set_alarm(left)

    def _set_alarm(self, seconds: float | None) -> None:
        """Draw again when the suggestion has been missed, and so plan anew."""
        with self._lock:
            if self._alarm is not None:
                self._alarm.cancel()
            if seconds is not None:
                least, most = _ALARM_SECONDS
                self._alarm = threading.Timer(min(max(seconds, least), most), self.schedule.redraw)
                self._alarm.daemon = True
                self._alarm.start()

    def _draw_later(self) -> None:
        frame = self._frame
        for listener in list(self._listeners):
            listener.draw_later(frame)

    def _follow_journal(self) -> None:
        while not self._closed.wait(_FOLLOW_SECONDS):
            earlier = self.trouble
            try:
                self.experiment.refresh()
                self.trouble = ""
            except (OSError, ValueError) as error:
                self.trouble = explain(error)
            if self.trouble != earlier:
                self.schedule.redraw()

    def _announce(self, busy: bool) -> None:
        snapshot = self.experiment.snapshot()
        for listener in list(self._listeners):
            listener.announce(snapshot, busy)

"""The main job: accept, reject or override a query, and record its reading."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any
from warnings import warn

from ...experiment import clock, timing
from ...experiment.snapshot import Snapshot
from ...models.layout import Setting
from ..inputs import switch
from ..layout import group, mark, section, show, styled
from ..live.frame import Focus, Frame
from ..live.link import Link
from ..live.notice import Notice
from ..live.run import Run
from ..outbox import Outbox, Texts
from .boxes import ReadingBoxes, SettingBoxes, as_shown
from .headline import clock_comes_first
from .part import Act, Part
from .receipt import Receipt, Ticket
from .refusals import Refusals


class Steps(Part):
    """A typed reading is stored at the setting in the box, or else at the one in the headline.

    On the clock it is that of the earliest drawn sample, or else of one drawn as it is entered.
    """

    def __init__(self, link: Link, act: Act, refusals: Refusals) -> None:
        self._refusals = refusals
        self._has_query = True
        self._filled: Setting = None
        self._filling = False
        self._pointed: Texts | None = None  # what a click in a plot put into the setting's box
        self._sent: Texts = {}  # what the latest action was given
        super().__init__(link, act)

    def build(self) -> None:
        self.accept = self.button("Accept", self._accept, "Measure at the suggested setting")
        self.reject = self.button("Reject", self._reject, "Ask for a clearly different setting")
        self.override = self.button(
            "Override", lambda: self._override(self.outbox.texts()), "Measure at your own setting"
        )
        self.record = self.button("Record", self._record_boxes, "Record the typed reading (Enter)")
        self.cancel = self.button("Cancel", self._cancel, "Drop the query without a reading")
        self.drawn = self.button("Drawn now", self._drawn, "Note the time, and read it later")
        self.drawn.button_style = "primary"
        styled(self.drawn, "decide")
        styled(self.accept, "decide")
        styled(self.override, "decide")
        styled(self.record, "record")
        styled(self.cancel, "cancel")
        layout = self.experiment.snapshot().layout
        self.setting = SettingBoxes(layout, hint="your own")
        self.reading = ReadingBoxes(layout, "optional")
        for boxes in (self.setting, self.reading):  # a later change would wipe what is half typed
            boxes.announce(self.experiment.snapshot())
        self.outbox, self.receipt = Outbox(self._posted), Receipt(self.link)
        self.outbox.add(*self.setting.entries, *self.reading.entries)
        for entry in (*self.setting.entries, *self.reading.entries):
            entry.observe(self._edited, "value")
        for entry in self.setting.entries:
            styled(entry, "override").observe(self._preview, "value")
            entry.on_enter(lambda: self._entered(self.outbox.texts()))
        for entry in self.reading.values:
            styled(entry, "reading")
        for entry in self.reading.entries:
            entry.on_enter(self._record_boxes)
        self._by_hand = switch("type them myself", "Accept and Override leave the instrument alone")
        self._by_hand.observe(lambda _: self.link.schedule.redraw(), "value")
        self.source = section("Readings", self._by_hand)
        self.deciding = [
            group(self.accept, self.drawn, self.reject),
            group(*self.setting.entries, self.override),
        ]
        self.recording = styled(group(*self.reading.entries, self.record, self.cancel), "recording")

    def draw(self, frame: Frame) -> None:
        self._has_query = frame.query is not None
        if frame.query is not None:
            self.receipt.show(self._as_shown(frame.query.t))

    def follow(self, focus: Focus) -> None:
        filled, self._filled = self._filled, focus.chosen
        if focus.chosen is None:
            if self._pointed == self.setting.texts():
                self.setting.clear()
            self._pointed = None
        elif focus.chosen != filled:
            self._filling = True  # half filled, the boxes hold a setting that nobody chose
            try:
                self.setting.fill(focus.chosen)
            finally:
                self._filling = False
            self._pointed = self.setting.texts()

    def announce(self, snapshot: Snapshot) -> None:
        self.setting.announce(snapshot)
        self.reading.announce(snapshot)
        free, waiting = self.is_free(snapshot), snapshot.pending is not None
        deciding, typing = free and not waiting, self.takes_typing(snapshot)
        retry = free and waiting and self._uses_instrument
        self.accept.disabled = not (retry or (deciding and self._has_query))
        style = "" if clock_comes_first(snapshot) else "primary"
        self.accept.button_style = self.record.button_style = style
        self.reject.disabled = not (deciding and self._has_query)
        self.override.disabled = not deciding
        timed = snapshot.state.clock is not None and not self._uses_instrument
        self.drawn.disabled = not (free and timed and (self._has_query or snapshot.outstanding))
        show(self.drawn, timed)
        show(self.accept, not timed)
        self.reading.enable(typing)
        self.record.disabled, self.cancel.disabled = not typing, not (free and waiting)
        show(self.source, snapshot.has_instrument)
        show(self.recording, typing or not self._uses_instrument)
        mark(self.recording, "fallback", self._uses_instrument)
        mark(self.recording, "with-errors", snapshot.measurements.have_errors)
        self.receipt.update()

    def takes_typing(self, snapshot: Snapshot) -> bool:
        waiting = snapshot.pending is not None
        return self.is_free(snapshot) and (waiting or not self._uses_instrument)

    @property
    def _uses_instrument(self) -> bool:
        return self.experiment.snapshot().has_instrument and not self._by_hand.value

    def _as_shown(self, t: Setting) -> Setting:
        """A query meant for the instrument has more digits than the headline gives."""
        return as_shown(t, self.experiment.snapshot()) if self._by_hand.value else t

    def _accept(self) -> None:
        """A setting in the box stays there, and is where a typed reading goes."""

        def accept() -> None:
            if self.experiment.pending is None or not self._uses_instrument:
                self.experiment.accept()
            if self._uses_instrument:
                own = self.setting.typed()
                self._take_reading()
                if own:
                    warn(
                        f"Accept measured at the suggestion. For {own}, use Override.", stacklevel=1
                    )

        self._unless_measuring(accept)

    def _drawn(self) -> None:
        moment = clock.wall_time()
        self.act(lambda: self._draw_sample(moment), at_bench=True)

    def _draw_sample(self, moment: float) -> Setting:
        return self.experiment.draw(timing.drawn_at(self.experiment.snapshot(), moment)).t

    def _reject(self) -> None:
        self.act(self._refusals.reject, at_bench=True)

    def _override(self, texts: Texts) -> None:
        self._unless_measuring(lambda: self._take_setting(texts))

    def _take_setting(self, texts: Texts) -> None:
        self._sent = texts
        t, reason = self.setting.read(texts, self.experiment.snapshot()), self._refusals.reason
        if self._is_past(texts):
            self.experiment.draw(t)
        else:
            self.experiment.override(t, reason.value.strip())
        reason.value = ""
        if self.setting.texts().items() <= texts.items():  # else the next one is being typed
            self.setting.clear()
        self._take_reading()

    def _is_past(self, texts: Texts) -> bool:
        """A time that has passed is no choice, but says when a sample was drawn."""
        snapshot, shown = self.experiment.snapshot(), self.experiment.now
        if shown is None or self._uses_instrument or self.setting.is_blank(texts):
            return False
        return snapshot.state.settings.time_of(self.setting.read(texts, snapshot)) <= shown

    def _unless_measuring(self, action: Callable[[], None]) -> None:
        """A click that got in before its button was disabled must not measure once more."""
        if not self.experiment.snapshot().measuring:
            self.act(action, at_bench=True)

    def _take_reading(self) -> None:
        self.link.point(chosen=None)
        if self._uses_instrument and self.experiment.now is not None:  # Stop must end the wait
            self.see_through(Run(self._one_reading(), 1, None, None))
        elif self._uses_instrument:
            self.measure(self.experiment.measure)

    def _one_reading(self) -> Iterator[None]:
        self.experiment.measure()
        yield

    def _posted(self, cause: str, texts: Texts, facts: dict[str, Any] | None = None) -> None:
        ticket = Ticket(**facts or {})
        if cause == "reading" and not self.receipt.is_repeated(ticket):
            self._record({**texts, **self.setting.texts()} if ticket.pointed else texts, ticket)
        elif cause == "enter":
            self._entered(texts)

    def _entered(self, texts: Texts) -> None:
        """Enter in the setting's box overrides, or says where a waiting query was really taken."""

        def take() -> None:
            snapshot, self._sent = self.experiment.snapshot(), texts
            if snapshot.pending is None and not self._is_past(texts):
                self._take_setting(texts)
            elif not self.setting.is_blank(texts):
                snapshot.state.settings.checked(self.setting.read(texts, snapshot))

        self._unless_measuring(take)

    def _record_boxes(self) -> None:
        """As page/keys.js does it, for a page in which that cannot run."""
        texts = self.outbox.texts()
        if not self.reading.is_blank(texts):
            self.setting.clear()
            self.reading.clear()
        self._record(texts, Ticket())

    def _record(self, texts: Texts, ticket: Ticket) -> None:
        moment = clock.wall_time() - ticket.age

        def record() -> None:
            self._sent, snapshot = texts, self.experiment.snapshot()
            is_empty = self.reading.is_blank(texts) and self.setting.is_blank(texts)
            if is_empty and snapshot.state.clock and timing.next_sample(snapshot)[0]:
                self._draw_sample(moment)
                return
            if self.reading.is_blank(texts) and self.experiment.pending is None:
                if self.setting.is_blank(texts):
                    self.experiment.accept()
                else:
                    self._take_setting(texts)
                return
            try:
                with self.receipt.answering(ticket):
                    self._store(texts, ticket, moment)
            except Exception:
                if ticket.id is None:  # or else the page does it, once the boxes are free
                    self.setting.restore(texts)
                    self.reading.restore(texts)
                raise

        self.act(record, at_bench=True)

    def _store(self, texts: Texts, ticket: Ticket, moment: float) -> None:
        experiment, snapshot = self.experiment, self.experiment.snapshot()
        s, sigma = self.reading.read(texts, snapshot)
        if ticket.is_stored(s, snapshot):
            return
        if not self.setting.is_blank(texts):
            t = self.setting.read(texts, snapshot)
            asked = Frame(snapshot, Focus()).query if ticket.pinned else None
            if asked is None or self._as_shown(asked.t) != t:
                experiment.record(s, t=t, sigma=sigma)
                return
        if (drawn := timing.drawn(snapshot)) or snapshot.state.clock:
            experiment.record(s, t=drawn[0].t if drawn else self._draw_sample(moment), sigma=sigma)
            return
        query = snapshot.pending or experiment.accept()
        shown = self._as_shown(query.t)
        experiment.record(s, t=None if shown == query.t else shown, sigma=sigma)

    def _cancel(self) -> None:
        def cancel() -> None:
            self.experiment.cancel()
            self.setting.clear()
            self.reading.clear()

        self.act(cancel, at_bench=True)

    def _edited(self, change: dict[str, Any]) -> None:
        """A complaint about the typing goes when the typing changes."""
        retyped = change["new"] not in ("", self._sent.get(change["owner"]))
        if retyped and self.link.notice.text and not self._instrument_failed:
            self.link.notice = Notice()
            self.link.schedule.redraw()

    @property
    def _instrument_failed(self) -> bool:
        return self._uses_instrument and self.experiment.pending is not None

    def _preview(self, _: object) -> None:
        """Move the markers to a typed setting. Its faults are told when it is used."""
        if self._filling:
            return
        chosen, snapshot = None, self.experiment.snapshot()
        with suppress(ValueError):
            chosen = snapshot.state.settings.checked(
                self.setting.read(self.setting.texts(), snapshot)
            )
        if chosen != self._filled:
            self._filled = chosen
            self.link.point(chosen=chosen)

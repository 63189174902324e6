"""A run against the clock or a budget: the countdown, drawn samples, and what is left."""

import threading
from html import escape

from ...design.query import NoQueryLeft
from ...experiment import clock, plans, timing
from ...experiment.snapshot import Snapshot
from ...formatting import full_text
from ...models.layout import Setting
from .. import light
from ..inputs import Entry, chooser, count, offer, optional_number
from ..layout import group, hint, row, section, show, styled
from ..live.frame import Frame
from ..paper import print_plan_button
from .boxes import setting_labels
from .headline import clock_comes_first
from .part import Part


class Timer(Part):
    """page/clock.js does the ticking, so that a wait needs no word from the kernel."""

    def build(self) -> None:
        self.line, self.samples = styled(row(), "timer"), styled(row(), "samples")
        self._filling = threading.Lock()
        self._budget = Entry("total cost", hint="no limit", size="short")
        self._most = Entry("readings", hint="no limit", size="short")
        for box in (self._budget, self._most):
            box.on_enter(self._limit)
        self._limits: tuple[object, ...] = ()
        setting = self.button("Set budget", self._limit, "All that the run may spend")
        stop = self.button("Stop the clock", self._stopped, "Readings keep their times")
        self._stopping = section("Clock", stop)
        self.rows = [section("Budget", group(self._budget, self._most, setting)), self._stopping]

    def _is_in_use(self, snapshot: Snapshot) -> bool:
        """Most runs have neither a clock nor a budget, and are spared the widgets for them."""
        is_needed = snapshot.state.settings.forward is not None or snapshot.is_limited
        with self._filling:
            if not self.line.children and (is_needed or timing.drawn(snapshot)):
                self._fill()
        return bool(self.line.children)

    def _fill(self) -> None:
        self._start = self.button("Start the clock", self._started, "Count the setting from now")
        self._elapsed = Entry("at", hint="0", size="short")
        self._elapsed.tooltip = "The time that has passed already"
        self._elapsed.on_enter(self._started)
        self._starting = group(self._start, self._elapsed)
        self._countdown = styled(light.HTML(), "countdown")
        self._counted: tuple[object, ...] = ()
        self._left, self._plan = styled(light.HTML(), "left"), styled(hint(), "plan")
        self._planned: Snapshot | None = None
        self._print = styled(light.HTML(), "printing")
        self.line.children = self._starting, self._countdown, self._left, self._plan, self._print

        self._drawn, self._unread = styled(light.HTML(), "drawn"), chooser("Sample")
        discard = self.button("Discard", self._discard, "This sample will get no reading")
        self._discarding = group(self._unread, discard)
        self.samples.children = self._drawn, self._discarding

    def draw(self, frame: Frame) -> None:
        if not self._is_in_use(snapshot := frame.snapshot):
            return
        if self._planned is None or not snapshot.plans_as(self._planned):
            self._plan.value = self._print.value = ""
        running, settings = snapshot.state.clock, snapshot.state.settings
        if running is None:
            self._counted, self._countdown.value = (), ""
            return
        query, place = timing.next_sample(snapshot)
        due = "" if query is None else running.moment(settings.time_of(query.t))
        # The headline looks past an accepted batch, so this says which sample is meant.
        name = "Next sample" + (
            f" ({frame.t_text(query.t)})" if query and place is not None else ""
        )
        if self._counted != (running, due, name):
            self._counted = running, due, name
            facts = {"zero": running.moment(0), "due": due, "sent": clock.wall_time(), "name": name}
            data = " ".join(f'data-{key}="{escape(str(x))}"' for key, x in facts.items())
            self._countdown.value = f'<div {data}><code></code><b role="timer"></b></div>'

    def draw_later(self, frame: Frame) -> None:
        if not self._is_in_use(snapshot := frame.snapshot):
            return
        try:
            queries = snapshot.planner.plan() if snapshot.is_limited else []
        except (NoQueryLeft, ValueError):  # the headline says why
            queries = []
        if snapshot.plans_as(self.experiment.snapshot()):
            self._planned = snapshot
            self._plan.value = escape(f"Plan: {plans.listed(snapshot, queries)}" * bool(queries))
            self._print.value = print_plan_button(snapshot, queries, snapshot.sample or "this run")

    def announce(self, snapshot: Snapshot) -> None:
        state, steerable = snapshot.state, self.is_steerable(snapshot)
        has_clock, running = state.settings.clock_unit is not None, state.clock is not None
        show(self.line, has_clock or snapshot.is_limited)
        show(self._stopping, running)
        show(self.samples, timing.drawn(snapshot))
        if self._is_in_use(snapshot):
            show(self._starting, has_clock and steerable and not running)
            show(self._countdown, running)
            self._start.disabled = not self.is_free(snapshot)
            self._start.button_style = "primary" * clock_comes_first(snapshot)
            if has_clock:
                self._elapsed.description = f"at ({self._unit(snapshot)})"
            self._left.value = escape(plans.allowance(snapshot))
            self._list_drawn(snapshot)
        show(self._budget, snapshot.has_cost)
        limits = state.budget if snapshot.has_cost else None, plans.most_readings(snapshot)
        if limits != self._limits:
            self._limits = limits
            for box, limit in zip((self._budget, self._most), limits, strict=True):
                box.value = "" if limit is None else full_text(limit)

    def _list_drawn(self, snapshot: Snapshot) -> None:
        drawn = timing.drawn(snapshot)
        texts = [_whole_text(query.t, snapshot) for query in drawn]
        show(self._discarding, self.is_steerable(snapshot))
        show(self._unread, len(drawn) > 1)
        if (options := tuple(dict.fromkeys(texts))) != self._unread.options:
            offer(self._unread, options, next(reversed(options), None))  # a slip is the latest
        if drawn:
            more = f" Then {'; '.join(texts[1:])}. The Batch tab takes them in any order."
            self._drawn.value = (
                f"The next reading that you type is of the sample drawn at <b>{escape(texts[0])}"
                f"</b>.{escape(more) * (len(drawn) > 1)}"
            )

    @staticmethod
    def _unit(snapshot: Snapshot) -> str:
        return setting_labels(snapshot)[snapshot.state.settings.forward or 0][1]

    def _started(self) -> None:
        text = self._elapsed.value

        def start() -> None:
            if self.experiment.now is None:
                unit = self._unit(self.experiment.snapshot())
                elapsed = optional_number(text, "the time that has passed", unit)
                self.experiment.start_clock(elapsed or 0)
                self._elapsed.value = ""

        self.act(start)

    def _stopped(self) -> None:
        self.link.stop()  # or a waiting instrument would measure at once
        self.act(self.experiment.stop_clock, at_bench=True)

    def _discard(self) -> None:
        chosen = self._unread.value

        def discard() -> None:
            snapshot = self.experiment.snapshot()
            named = {_whole_text(query.t, snapshot): query.t for query in timing.drawn(snapshot)}
            if chosen in named:
                self.experiment.discard(named[chosen])

        self.act(discard, at_bench=True)

    def _limit(self) -> None:
        cost, most = self._budget.value, self._most.value

        def limit() -> None:
            experiment, now = self.experiment, self.experiment.snapshot()
            readings = count(most, "the number of readings") if most.strip() else None
            if now.has_cost:
                experiment.budget = optional_number(cost, "the budget")
            elif now.state.budget is not None or now.state.max_readings is None:
                experiment.budget, readings = readings, None
            experiment.max_readings = readings

        self.act(limit)


def _whole_text(t: Setting, snapshot: Snapshot) -> str:
    pairs = zip(setting_labels(snapshot), snapshot.layout.each(t, "t"), strict=True)
    return ", ".join(f"{label} = {full_text(x)} {unit}".rstrip() for (label, unit), x in pairs)

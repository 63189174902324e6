"""Many steps at once, up to a count, a precision or a budget."""

from html import escape

from ...design.goal import question_of
from ...experiment import plans, runs
from ...experiment.precision import measurements_needed, target_names
from ...experiment.remedies import carried, renamed
from ...experiment.snapshot import Snapshot
from ...formatting import counted
from ...inference.results.quantity import Quantity, quantities
from ..inputs import Entry, chooser, count, offer, optional_number
from ..layout import group, hint, section, show, styled
from ..live.frame import Frame
from ..live.run import Run
from .part import Part


class Running(Part):
    def build(self) -> None:
        snapshot = self.experiment.snapshot()
        self._count = Entry("steps", "100", size="short")
        self._run = self.button("Run", self._start, "Accept and measure up to this many times")
        self._stop = self.button("Stop", self.link.stop, "Stop after the present measurement")
        self._name = chooser("when")
        self._percent = Entry("is known to (%)", hint="none", size="short")
        label = "or at a total cost of" if snapshot.has_cost else "or at a count of"
        self._budget = Entry(label, hint="no limit", size="short")
        self._named_at = snapshot
        self._moved = ("", -1)  # what became of the target, told until the next measurement
        self._offer_names(snapshot)
        for entry in (self._count, self._percent, self._budget):
            entry.on_enter(self._entered)
        for box in (self._name, self._percent):
            box.observe(lambda _: self.link.schedule.redraw(), "value")
        self._needed = ""
        self._outcome = ("", -1)  # of the last run, and the revision at which it ended
        self.progress = styled(hint(), "progress")
        self.buttons = group(self._count, self._run, self._stop)
        self.rows = [section("Stop", group(self._name, self._percent), self._budget)]
        self._caption = self.rows[0].children[0]

    def _offer_names(self, snapshot: Snapshot) -> None:
        """A target stays on its quantity when a remedy gives that another name."""
        names, old = target_names(snapshot.analysis.setup, noise=False), self._name.value
        before, self._named_at = self._named_at, snapshot
        kept = old and renamed(old, before, snapshot)
        if kept and Quantity(kept).is_question:  # only the goal's has a confidence
            is_same = before.goal == snapshot.goal or kept != old
            kept = question_of(snapshot.goal) if is_same else None
        if kept != old and self._percent.value.strip():
            gone = "is no longer the goal" if Quantity(old).is_question else "is not in this model"
            now = f"is now called {kept}" if kept else f"{gone}. Set another"
            self._moved = f"The target {old} {now}", len(snapshot.measurements)
            self._percent.value *= bool(kept)
        aimed = [text for one in quantities(snapshot.goal) for text in (one.text, one.subject)]
        if aimed and before.goal != snapshot.goal and not self._percent.value.strip():
            kept = None
        offered = list(dict.fromkeys(filter(None, (*aimed, *names, kept))))
        offer(self._name, offered, kept or offered[0])
        is_question = Quantity(self._name.value).is_question
        self._percent.description = "is sure to (%)" if is_question else "is known to (%)"

    def draw(self, frame: Frame) -> None:
        self._offer_names(frame.snapshot)
        try:
            target = _target(self._name.value, self._percent.value)
            needed = measurements_needed(frame.snapshot, target) if target else None
        except (ValueError, RuntimeError) as error:
            self._needed = str(error)
            return
        self._needed, analysis = "", frame.snapshot.analysis
        for name, share in (target or {}).items():
            is_absent = analysis.started and Quantity(name).is_name
            is_absent = is_absent and name not in analysis.estimates
            distance = "the best model so far has none" if is_absent else _distance(needed)
            sure = " sure" * Quantity(name).is_question
            self._needed = f"{name} to {100 * share:g}%{sure}: {distance}"

    def announce(self, snapshot: Snapshot) -> None:
        run = self.link.run
        self._run.disabled = not (snapshot.has_instrument and self.is_free(snapshot))
        show(self.buttons, snapshot.has_instrument)
        show(self._budget, snapshot.has_instrument)
        self._caption.value = "Stop" if snapshot.has_instrument else "Target"
        self._stop.disabled = run is None or run.stopping
        outcome, revision = self._outcome
        if run is not None:
            outcome = "Stopping after this measurement" if run.stopping else ""
        elif revision != snapshot.revision:
            outcome = ""
        moved = self._moved[0] * (self._moved[1] == len(snapshot.measurements))
        self.progress.value = escape(" · ".join(filter(None, (outcome, moved, self._needed))))

    def _entered(self) -> None:
        """Without an instrument there is nothing to start, and Enter only works out the target."""
        if self.experiment.snapshot().has_instrument:
            self._start()
        else:
            self.act(lambda: _target(self._name.value, self._percent.value))

    def _start(self) -> None:
        steps, name = self._count.value, self._name.value
        percent, budget_text = self._percent.value, self._budget.value

        def start() -> None:
            if self.link.run is not None:
                return
            total, target = count(steps, "the number of steps"), _target(name, percent)
            budget = optional_number(budget_text, "the budget")
            confidence = target[name] if target and Quantity(name).is_question else None
            loop = self.experiment.run_steps(
                total,
                precision=None if confidence else target,
                budget=budget,
                confidence=confidence,
            )
            began = self.experiment.snapshot()
            run = Run(loop, runs.most_steps(began, total, None) or total, target, budget)
            self.see_through(run)
            self._outcome = (self._ending(run, began), self.experiment.snapshot().revision)

        self.act(start, at_bench=True)

    def _ending(self, run: Run, began: Snapshot) -> str:
        done = counted(run.done, "step")
        if run.done == run.total:
            return ""
        if run.stopping:
            return f"Stopped after {done}"
        now = self.experiment.snapshot()
        if (target := carried(run.precision or {}, began, now)) and measurements_needed(
            now, target
        ) == 0:
            return f"Done after {done}"
        why = plans.ending(now) or "the budget is used up" * (run.budget is not None)
        return f"Ended after {done}" + f": {why}" * bool(why)


def _distance(needed: int | None) -> str:
    if needed is None:
        return "too early to tell"
    return f"about {counted(needed, 'more measurement')}" if needed else "reached"


def _target(name: str | None, text: str) -> dict[str, float] | None:
    percent = optional_number(text.strip().removesuffix("%"), "the precision")
    if percent is None or name is None:
        return None
    if Quantity(name).is_question and not 50 < percent < 100:
        raise ValueError(
            f"An answer can be between 50% and 100% sure, such as 99%, not {percent:g}%."
        )
    if percent <= 0:
        raise ValueError(f"Check the precision: it must be above 0%, not {percent:g}%.")
    return {name: percent / 100}

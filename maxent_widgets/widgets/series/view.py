"""A series at a glance: its result, which sample is next, its findings, its table and its plot."""

import threading
import time
from collections.abc import Callable
from functools import partial
from html import escape

from ...design.query import NoQueryLeft
from ...formatting import counted, natural_estimate
from ...series import exports
from ...series.findings import SeriesFinding
from ...series.series import SampleSeries
from ...series.snapshot import SeriesSnapshot
from .. import light
from ..controls.downloads import saving_html
from ..inputs import Button
from ..layout import group, hint, mark, row, show, styled
from ..live.notice import Notice, explain, warnings_heard
from ..live.schedule import Schedule
from ..panel import Panel, release
from ..plotting.canvas import Canvas
from .choices import Choices
from .conditions import needed_by, take_units, typed_conditions
from .table import Actions, SampleTable

_LOOK_SECONDS = 1.0  # between looks at the folder, where other processes may be measuring
_GIVE_WAY_SECONDS = 3.0  # to the sample's own dashboard, which a long Run never lets rest
_MOST_FINDINGS = 4
_POOLED = "In the table each estimate uses all samples. The plot has each sample’s own."


class SeriesView(Panel):
    """`choose(name)` shows a sample. While `is_busy()`, its next suggestion goes first.

    `refresh()` reads what others have added, and `listed()` follows each look at the samples.
    """

    def __init__(
        self,
        series: SampleSeries,
        title: str,
        choose: Callable[[str], object],
        is_busy: Callable[[], bool],
        *,
        refresh: Callable[[], object] | None = None,
        listed: Callable[[], object] = lambda: None,
        is_folded: bool = False,
    ) -> None:
        self._series, self._title, self._choose = series, title, choose
        self._is_busy, self._listed = is_busy, listed
        self._chosen: str | None = None
        self._next: str | None = None
        self._notice, self._failure, self._trouble = Notice(), Notice(), Notice()
        self._drawn: tuple[object, ...] = ()
        self._filed: SeriesSnapshot | None = None  # what the link to a file holds
        self._remedies: dict[tuple[str, str | None], Button] = {}
        self._closed, self._listing = threading.Event(), threading.RLock()
        self.schedule = Schedule(self._draw, self._announce, lambda: None)
        self._heading, self._result = (
            styled(light.HTML(), "series-name"),
            styled(light.HTML(), "joint"),
        )
        self._advice, self._going = styled(light.HTML(), "advice"), group()
        self.unfold = styled(light.ToggleButton(description="Table and plot"), "more")
        self.unfold.observe(self._unfolded, "value")
        self._message, self._findings = (
            styled(light.HTML(), "notice"),
            styled(light.HTML(), "message"),
        )
        self._buttons = styled(row(), "remedies")
        self._table = SampleTable(Actions(choose, self._set_conditions, self._leave_out))
        self._choices, self._canvas = Choices(series, self._act, self.schedule.redraw), Canvas()
        self._caption, self._remark = styled(light.HTML(), "sample-title"), styled(hint(), "pooled")
        self._made = styled(light.HTML(), "made")
        saving = {
            "Series CSV": "csv",
            "Series report": "html",
            "PNG": "png",
            "SVG": "svg",
            "PDF": "pdf",
        }
        files = [
            Button(label, partial(self._save, kind), "Save it") for label, kind in saving.items()
        ]
        figure = group(hint("Figure"), *files[2:])
        self._files = styled(row(group(*files[:2]), figure, self._made), "series-files")
        left = styled(
            light.VBox([self._table.box, self._remark, self._choices.box, self._files]), "stack"
        )
        top = row(self._heading, self._result, group(self._advice, self._going), self.unfold)
        findings = styled(light.HBox([self._findings, self._buttons]), "messages")
        body = styled(light.Box([left, self._canvas]), "overview")
        super().__init__([top, body, self._message, findings, self._caption], "series-view")
        self._unsubscribe = series.subscribe(self.schedule.redraw)
        with self.schedule.held():
            self.unfold.value = not is_folded
            self._unfolded()
            self._announce(False)
        if self.schedule.loop and (refresh or series.folder):
            watch = partial(self._watch, refresh or series.refresh)
            threading.Thread(target=watch, name="maxent-series", daemon=True).start()

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            self._closed.set()
            self._unsubscribe()
            with self._listing:
                super().close()

    def point(self, name: str | None) -> None:
        """Mark the sample whose dashboard shows."""
        self._chosen, self._caption.value = name, escape(name or "")
        self._announce(False)

    def _unfolded(self, _: object = None) -> None:
        mark(self, "folded", not self.unfold.value)
        self.schedule.redraw()

    def _watch(self, refresh: Callable[[], object]) -> None:
        while not self._closed.wait(_LOOK_SECONDS):
            earlier, self._trouble = self._trouble, self._outcome(refresh, warns=False)
            if self._trouble != earlier:
                self.schedule.redraw()

    @staticmethod
    def _outcome(action: Callable[[], object], warns: bool = True) -> Notice:
        """An exception on a widget's thread would be lost."""
        try:
            if not warns:
                action()
                return Notice()
            with warnings_heard() as heard:
                action()
            return Notice(" ".join(dict.fromkeys(heard)), "warning")
        except Exception as error:
            return Notice(explain(error))

    def _act(self, action: Callable[[], object]) -> None:
        def job() -> None:
            self._notice = self._outcome(action)
            self._announce(False)

        self.schedule.act(self.schedule.desk, job)

    def _announce(self, busy: bool) -> None:
        now = self._series.snapshot()
        with self._listing:
            if self._closed.is_set():
                return
            count = counted(len(now.names), "simulated " * now.simulated + "sample")
            self._heading.value = f"<b>{escape(self._title)}</b> {count}"
            self._table.announce(now.outline, self._chosen, self._can_change)
            notices = self._notice, self._failure, self._trouble
            self._message.value = "".join(one.html() for one in dict.fromkeys(notices))
            mark(self, "outdated", busy)
            show(self._files, now.names)
            if self._filed is not now:
                self._made.value = ""
            self._advise()

    @property
    def _can_change(self) -> bool:
        keeper = self._series._keeper
        return not (keeper.read_only or keeper.closed)

    def _advise(self) -> None:
        """One button for each name, so that a click never opens another sample than it read."""
        wanted = [f"Go to {self._next}"] if self._next not in (None, self._chosen) else []
        if [button.description for button in self._going.children] != wanted:
            go = partial(self._choose, self._next or "")
            earlier, self._going.children = (
                self._going.children,
                [styled(Button(label, go, "Show its dashboard"), "switching") for label in wanted],
            )
            release(*earlier)

    def _draw(self) -> None:
        if self._closed.is_set():
            return
        self._listed()
        self._announce(False)
        deadline = time.monotonic() + _GIVE_WAY_SECONDS
        while self.schedule.loop and self._is_busy() and time.monotonic() < deadline:
            time.sleep(0.05)
        self._failure = self._outcome(self._draw_results, warns=False)

    def _draw_results(self) -> None:
        now, choices = self._series.snapshot(), self._choices
        choices.draw(now, self._can_change)
        if self._drawn == (inputs := (now, choices.quantity, choices.against, self.unfold.value)):
            return
        self._result.value = "".join(
            f"<span><b>{escape(x)}</b> {escape(natural_estimate(found, now.unit(x), x))}</span>"
            for x, found in exports.joint_estimates(now).items()
        )
        self._draw_findings(now)
        self._table.draw(now, choices.quantity)
        self._remark.value = _POOLED if now.estimates else ""
        if self.unfold.value:
            self._canvas.show(now.chart(choices.quantity, choices.against))
        self._draw_next(now)
        self._drawn = inputs

    def _draw_next(self, now: SeriesSnapshot) -> None:
        self._next, advice = None, ""
        try:
            if sum(not one.left_out for one in now.outline.samples) > 1:
                self._next = now.next_sample()
                goal = ", ".join(now.outline.goal or ())
                why = f"Measure next, for {goal}" if goal else "Next in turn"
                advice = f"{escape(why)}: <b>{escape(self._next)}</b>"
        except NoQueryLeft as error:
            advice = escape(str(error).partition(". ")[0])
        self._advice.value = advice

    def _draw_findings(self, now: SeriesSnapshot) -> None:
        # What is only not known yet comes and goes, and would move the controls below.
        findings = [one for one in now.diagnostics if one.kind != "undetermined"]
        findings += [one for one in now.diagnostics if one not in findings and self.unfold.value]
        shown = findings[:_MOST_FINDINGS]
        texts = [*(one.message for one in shown), now.caveat]
        if more := len(findings) - len(shown):
            texts.append(f"The report has {counted(more, 'more finding')}.")
        offered = {(x.remedy, x.sample): x for x in shown if x.remedy and self._can_change}
        with self._listing:
            if self._closed.is_set():
                return
            self._findings.value = "".join(Notice(text, "warning").html() for text in texts)
            earlier = dict(self._remedies)
            self._remedies = {
                key: earlier.pop(key) if key in earlier else self._remedy(finding)
                for key, finding in offered.items()
            }
            self._buttons.children = list(self._remedies.values())
            release(*earlier.values())

    def _remedy(self, finding: SeriesFinding) -> Button:
        if finding.sample is not None:
            label, action = (
                f"Leave out {finding.sample}",
                partial(self._leave_out, finding.sample, True),
            )
            return styled(Button(label, action, "Its readings stay"), "remedy")

        def apply() -> None:
            for present in self._series.diagnostics:
                if present.remedy == finding.remedy:
                    return self._series.apply(present)

        button = Button(finding.remedy or "", lambda: self._act(apply), "No reading is lost")
        return styled(button, "remedy")

    def _leave_out(self, name: str, out: bool) -> None:
        self._act(partial(self._series.leave_out if out else self._series.put_back, name))

    def _set_conditions(self, name: str, text: str) -> None:
        def change() -> None:
            series, now = self._series, self._series.snapshot()
            try:
                typed = typed_conditions(text, now.outline, name, needed_by(now))
            except ValueError as error:
                raise ValueError(f"The conditions of {name} are not changed. {error}") from None
            series.set_conditions(name, typed.conditions)
            take_units(series, typed)

        self._act(change)

    def _save(self, kind: str) -> None:
        quantity, against = self._choices.quantity, self._choices.against

        def save() -> None:
            from ...figures import paper

            now = self._series.snapshot()
            if kind == "csv":  # Excel reads µ rightly only after a byte order mark
                name, content = "table", exports.csv(now).encode("utf-8-sig", errors="replace")
            elif kind == "html":
                name, content = "report", exports.report(now).encode(errors="replace")
            else:
                chart = now.chart(quantity, against).required()
                name, content = quantity or "", paper.saved(paper.figure(chart), kind)
            self._filed, self._made.value = (
                now,
                saving_html(f"{self._title}-{name}.{kind}", content),
            )

        self._act(save)

"""The first screen, and the bar above a run's dashboard."""

import os
import threading
import time
import warnings
from collections.abc import Callable
from html import escape
from pathlib import Path

from ...experiment.intake import Columns
from ...experiment.sequential import SequentialExperiment
from .. import light
from ..dashboard import Dashboard
from ..inputs import Button, Entry
from ..layout import group, row, show, styled
from ..live.link import Link
from ..live.notice import Notice, Question, explain, warnings_heard
from ..panel import Panel, Slot
from .address import Address
from .fields import Answers
from .form import Form
from .mending import Mending
from .open_run import Change, OpenRun
from .recipe import Recipe
from .run_list import RunList
from .shelf import POLL_SECONDS, Shelf

_MEASURING = "The instrument is measuring. Stop the run, or wait for it."
_RUNNING_ELSEWHERE = "Another page has a Run under way, so this one only watches. Resume stops it."


class Setup(Panel):
    """A form that builds or resumes an experiment, and then shows its dashboard.

    Each run is saved in `folder`, under the name of its sample. `experiment` is None while the
    form shows.
    """

    def __init__(self, folder: str | os.PathLike[str] = "journals") -> None:
        self._shelf = Shelf(Path(folder).expanduser().resolve())
        self._run: OpenRun | None = None
        self._switching = threading.RLock()
        self._runs = RunList(self._shelf, self._reopen)
        self._form, self._mending = Form(self._begin, str(self._shelf.folder)), light.VBox()
        self._title, self._code = styled(light.HTML(), "title"), styled(light.HTML(), "code")
        self._message, self._address = styled(light.HTML(), "notice"), Address(self._visit)
        self._question = Question()
        self._name = Entry("Next run", size="medium")
        again = Button("New sample, same set-up", self._next_sample, "This run is kept")
        self._resume = Button("Resume", self._resume_viewed, "Carry on measuring here")
        python = Button("Show as Python", self._toggle_code, "A script that builds the same")
        back = Button("All runs", self._back, "Back to the first screen; this run is kept")
        self._change = Button(
            "Change set-up", self._toggle_mending, "Name, labels, limits, goal and the connection"
        )
        following = styled(group(self._name, styled(again, "go")), "onward")
        self._bar = row(self._title, following, group(self._resume, self._change, python), back)
        self._first, self._screen = Slot(self._runs.box, self._form), light.VBox()
        parts = [styled(self._bar, "bar"), self._message, self._mending, self._code, self._first]
        super().__init__([*parts, self._screen, self._address.box, self._form.memory.box], "setup")
        self._show(None)
        if self._address.first[0]:
            self._visit(*self._address.first)

    @property
    def experiment(self) -> SequentialExperiment | None:
        return None if self._run is None else self._run.experiment

    def close(self) -> None:
        """Let go of the journal and the instrument, and release every widget."""
        if getattr(self, "_run", None) is not None:
            self._leave()
        super().close()

    def _begin(self, answers: Answers, recipe: Recipe, data: Columns | None) -> None:
        name = answers.get("sample", "")
        with self._switching:
            if self._run is None:  # a second click may follow the first
                self._show(OpenRun.begin(self._shelf, name, answers, recipe, data))

    def _visit(self, name: str, viewing: bool) -> None:
        """Follow the page's address. Unlike Resume, that never ends another page's Run."""

        def opened() -> OpenRun | None:
            journal = next((path for path in self._shelf.runs() if path.stem == name), None)
            if name and journal is None:
                raise ValueError(f"There is no run called {name!r} in {self._shelf.folder}.")
            if journal is None:
                return None
            if busy := not viewing and self._shelf.is_running_elsewhere(journal):
                warnings.warn(_RUNNING_ELSEWHERE, stacklevel=1)
            return OpenRun.reopen(self._shelf, journal, viewing or busy)

        self._switch("Back", opened)

    def _reopen(self, journal: Path, read_only: bool) -> None:
        self._switch("Resume", lambda: OpenRun.reopen(self._shelf, journal, read_only))

    def _resume_viewed(self) -> None:
        if run := self._run:
            self._reopen(run.journal, False)

    def _next_sample(self) -> None:
        if run := self._run:
            name = self._name.value.strip() or self._name.placeholder
            self._switch("New sample", lambda: run.sibling(self._shelf, name))

    def _back(self) -> None:
        self._switch("All runs", lambda: None)

    def _switch(self, button: str, following: Callable[[], OpenRun | None]) -> None:
        """The present run goes first, so that no reading can reach it under the next one's name."""
        with self._switching:
            if self._run is not None and (notice := self._objection(self._run, button)).text:
                self._show_name(self._run)
            else:
                self._leave()
                try:
                    with warnings_heard() as heard:
                        run = following()
                    notice = Notice(" ".join(heard), "warning")
                except Exception as error:
                    run, notice = None, Notice(explain(error))
                self._show(run)
            self._message.value = notice.html()

    def _objection(self, run: OpenRun, button: str) -> Notice:
        if self._is_measuring(run):
            return Notice(_MEASURING)
        return Notice(self._question.before(button, Link.of(run.experiment).unstored()), "warning")

    @staticmethod
    def _is_measuring(run: OpenRun) -> bool:
        return run.experiment.snapshot().measuring or Link.of(run.experiment).run is not None

    def _leave(self) -> list[str]:
        """Returns what that has cut short, in sentences."""
        with self._switching:
            run, self._run = self._run, None
            if run is None:
                return []
            link = Link.of(run.experiment)
            if run.experiment.journal is not None:
                self._shelf.note_running(run.journal, link.run is not None)
            losses = ["That has stopped the Run; its readings are kept."] * (link.run is not None)
            link.stop()
            # This waits for the reading under way, and for those typed ahead.
            if unstored := link.unstored():
                losses.append(f"Not stored: {'; '.join(unstored)}.")
            dashboards, self._screen.children = self._screen.children, []
            for dashboard in dashboards:
                dashboard.close()
            run.close()
            return losses

    def _show(self, run: OpenRun | None) -> None:
        self._run = run
        self._message.value = self._code.value = self._name.value = ""
        self._show_mending(None)
        if run is None:  # before the list is back in sight, where a stale button could be pressed
            self._runs.refresh()
            self._form.suggest_name(self._shelf.free_name())
        self._first.fill(run is None)
        show(self._bar, run is not None)
        if run is None:
            self._address.remember()
            return
        viewing = run.experiment.snapshot().read_only
        show(self._resume, viewing)
        show(self._change, not viewing)
        self._show_name(run)
        dashboard = Dashboard(run.experiment)
        self.adopt(dashboard)
        self._screen.children = [dashboard]
        if not viewing:
            threading.Thread(target=self._let_go_when_asked, args=[run], daemon=True).start()

    def _show_name(self, run: OpenRun) -> None:
        name = run.journal.stem
        self._address.remember(name, run.experiment.snapshot().read_only)
        self._title.value = f"<b>{escape(name)}</b>" + " (simulated)" * run.is_simulated
        self._name.placeholder = self._shelf.free_name(name)

    def _toggle_mending(self) -> None:
        self._show_mending(None if self._mending.children else self._run)

    def _show_mending(self, run: OpenRun | None) -> None:
        forms = [] if run is None else [Mending(run, self._mend)]
        self.adopt(*forms)
        earlier, self._mending.children = self._mending.children, forms
        show(self._mending, forms)
        for form in earlier:
            form.close()

    def _mend(self, change: Change | None) -> None:
        with self._switching:
            if change is not None and (run := self._run):
                if self._is_measuring(run):
                    raise RuntimeError(_MEASURING)
                was_waiting = run.experiment.pending
                run.mend(self._shelf, change)
                self._show_name(run)
                dropped = was_waiting and not run.experiment.pending
                told = "The query that waited is dropped. See where to measure next."
                self._message.value = Notice(told if dropped else "", "warning").html()
                self._code.value = ""
            self._show_mending(None)

    def _let_go_when_asked(self, run: OpenRun) -> None:
        """A reloaded page may leave its kernel behind, and a second page has its own."""
        while self._run is run and run.experiment.journal is not None:
            with self._switching:
                if self._run is not run:
                    return
                self._shelf.note_running(run.journal, Link.of(run.experiment).run is not None)
                if self._shelf.is_wanted_elsewhere(run.journal):
                    told = [f"Another page has opened {run.journal.stem}.", *self._leave()]
                    self._show(None)
                    told.append("Resume brings it back.")
                    self._message.value = Notice(" ".join(told), "warning").html()
            time.sleep(POLL_SECONDS)

    def _toggle_code(self) -> None:
        if self._code.value or self._run is None:
            self._code.value = ""
        else:
            self._code.value = f'<pre tabindex="0">{escape(self._run.script())}</pre>'

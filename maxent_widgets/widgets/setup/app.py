"""The first screen, and the way from one run to the next."""

import os
import threading
import time
import warnings
from collections.abc import Callable
from html import escape
from pathlib import Path

import ipywidgets as w

from ...experiment.intake import Columns
from ...experiment.sequential import SequentialExperiment
from ...series.series import SampleSeries
from .. import light
from ..dashboard import Dashboard
from ..layout import show, styled
from ..live.link import Link
from ..live.notice import Notice, Question, explain, warnings_heard
from ..panel import Panel, Slot
from ..series.view import SeriesView
from ..switching import MEASURING, Arrival, is_measuring, is_working, objection
from .address import Address, Place
from .fields import Answers
from .form import Form
from .members import is_series, memberships
from .mending import Mending
from .open_run import Change, OpenRun
from .open_series import OpenSeries, conditions_for
from .recipe import Recipe
from .run_bar import Actions, RunBar
from .run_list import RunList
from .shelf import POLL_SECONDS, Shelf

_RUNNING_ELSEWHERE = "Another page has a Run under way, so this one only watches. Resume stops it."
_OPEN_ELSEWHERE = "Another page has this sample open, so this one only watches. Resume takes it."

Shown = tuple[OpenRun | None, OpenSeries | None]


class Setup(Panel):
    """A form that builds or resumes an experiment, and then shows its dashboard.

    Each run is saved in `folder`, under the name of its sample. `experiment` and `series` are
    those on screen, or None.
    """

    def __init__(self, folder: str | os.PathLike[str] = "journals") -> None:
        self._shelf = Shelf(Path(folder).expanduser().resolve())
        self._run: OpenRun | None = None
        self._series: OpenSeries | None = None
        self._switching = threading.RLock()
        self._runs = RunList(self._shelf, self._reopen, self._compare)
        self._form, self._mending = Form(self._begin, str(self._shelf.folder)), light.VBox()
        self._code, self._message = styled(light.HTML(), "code"), styled(light.HTML(), "notice")
        self._address, self._question, self._arrival = Address(self._visit), Question(), Arrival()
        self._bar = RunBar(
            Actions(
                *(self._start_series, self._next_sample, self._resume_viewed, self._keep_series),
                *(self._toggle_mending, self._toggle_code, self._back),
            )
        )
        self._first = Slot(self._runs.box, self._form)
        self._overview, self._screen = light.VBox(), light.VBox()
        parts = [self._bar.box, self._message, self._mending, self._code, self._first]
        hidden = [self._address.box, self._form.memory.box, self._arrival.box]
        super().__init__([*parts, self._overview, self._screen, *hidden], "setup")
        self._show(None, None)
        if self._address.first.name:
            self._visit(self._address.first)

    @property
    def experiment(self) -> SequentialExperiment | None:
        return None if self._run is None else self._run.experiment

    @property
    def series(self) -> SampleSeries | None:
        return None if self._series is None else self._series.series

    def close(self) -> None:
        """Let go of the journal and the instrument, and release every widget."""
        if hasattr(self, "_screen"):
            self._runs.rest()
            self._leave()
        super().close()

    def _begin(self, answers: Answers, recipe: Recipe, data: Columns | None) -> None:
        name = answers.get("sample", "")
        with self._switching:
            if self._run is None:  # a second click may follow the first
                self._show(OpenRun.begin(self._shelf, name, answers, recipe, data), None)

    def _visit(self, place: Place) -> None:
        """Follow the page's address. Unlike Resume, that never ends another page's Run."""

        def opened() -> Shown:
            if not place.name:
                return None, None
            if place.kind == "compare":
                journals = list(map(self._shelf.find, place.name.split("|")))
                return None, OpenSeries.comparing(self._shelf, journals)
            if place.kind == "series":
                return None, OpenSeries.load(self._shelf.find(place.name, is_series=True))
            journal, viewing = self._shelf.find(place.name), place.kind == "view"
            if busy := not viewing and self._shelf.is_running_elsewhere(journal):
                warnings.warn(_RUNNING_ELSEWHERE, stacklevel=1)
            return self._placed(OpenRun.reopen(self._shelf, journal, viewing or busy))

        self._switch("Back", opened)

    def _placed(self, run: OpenRun) -> Shown:
        """With its series, without which it opens all the same."""
        if (series := self._series) and series.path and series.name_of(run) is not None:
            return run, series
        try:
            member = memberships(self._shelf.folder).get(run.journal)
            return run, OpenSeries.load(member.path) if member else None
        except (OSError, ValueError) as error:
            warnings.warn(f"Its series cannot be shown. {error}", stacklevel=1)
            return run, None

    def _reopen(self, path: Path, read_only: bool) -> None:
        if is_series(path):
            self._switch("Open", lambda: (None, OpenSeries.load(path)))
        else:
            self._switch(
                "Resume", lambda: self._placed(OpenRun.reopen(self._shelf, path, read_only))
            )

    def _resume_viewed(self) -> None:
        if run := self._run:
            self._reopen(run.journal, False)

    def _compare(self, journals: list[Path]) -> None:
        self._switch("Compare", lambda: (None, OpenSeries.comparing(self._shelf, journals)))

    def _keep_series(self) -> None:
        if (series := self._series) and series.path is None:
            self._switch("Keep as a series", lambda: (None, series.kept(self._shelf)), series)

    def _choose(self, name: str) -> None:
        """A look at a sample takes it from nobody, and changes none of a comparison."""
        series = self._series
        if series is None or name == series.name_of(self._run):
            return self._arrival.done(self.experiment)

        def opened() -> Shown:
            journal = series.journals[name]
            if busy := series.path is not None and self._shelf.is_open(journal):
                warnings.warn(_OPEN_ELSEWHERE, stacklevel=1)
            return OpenRun.reopen(self._shelf, journal, busy or series.path is None), series

        self._switch(name, opened, series)

    def _start_series(self) -> None:
        """The first sample's conditions are saved as soon as they are typed."""
        with self._switching:
            run, text = self._run, self._bar.conditions.value
            if run is None or self._series is not None or not text.strip():
                return
            try:
                self._show_series(self._series_from(run, text))
                self._show_name()
                self._message.value = ""
            except Exception as error:
                self._message.value = Notice(explain(error)).html()

    def _series_from(self, run: OpenRun, conditions: str) -> OpenSeries:
        typed = conditions_for(None, conditions)
        series = OpenSeries.begin(self._shelf, run.experiment)
        series.add(self._shelf.name(run.journal), run, typed)
        return series

    def _next_sample(self) -> None:
        with self._switching:
            if (run := self._run) is None:
                return
            bar = self._bar
            name, keeps = bar.next_name.value.strip() or bar.next_name.placeholder, bar.keeps.value
            try:
                _, series = self._placed(run)
                typed = conditions_for(series, bar.next_conditions.value)
                series = series or self._series_from(
                    run, "" if self._series else bar.conditions.value
                )
            except Exception as error:
                self._message.value = Notice(f"No new sample yet. {explain(error)}").html()
                return self._arrival.done(self.experiment)

            def begun() -> Shown:
                new = run.sibling(self._shelf, name, keeps)
                try:
                    series.add(self._shelf.name(new.journal), new, typed)
                except Exception as error:
                    warnings.warn(f"The run has not joined the series. {error}", stacklevel=1)
                    return new, None
                return new, series

            self._show_series(series)
            self._show_name()
            self._switch("New sample", begun, series)
            if self._run is not run:
                bar.keeps.value = keeps

    def _back(self) -> None:
        self._switch("All runs", lambda: (None, None))

    def _switch(
        self, button: str, following: Callable[[], Shown], otherwise: OpenSeries | None = None
    ) -> None:
        """The present run goes first, so that no reading can reach it under the next one's name."""
        with self._switching:
            run = self._run
            if run and (notice := objection(self._question, button, run.experiment)).text:
                self._show_name()
                self._message.value = notice.html()
            else:
                self._leave()
                try:
                    with warnings_heard() as heard:
                        shown = following()
                    notice = Notice(" ".join(dict.fromkeys(heard)), "warning")
                except Exception as error:
                    shown, notice = (None, otherwise), Notice(explain(error))
                self._show(*shown)
                self._message.value += notice.html()
            self._arrival.done(self.experiment)

    def _leave(self) -> list[str]:
        """Returns what that has cut short, in sentences."""
        with self._switching:
            run, self._run = self._run, None
            if run is None:
                return []
            link = Link.of(run.experiment)
            if run.experiment.journal is not None and not run.experiment.snapshot().read_only:
                self._shelf.note_running(run.journal, link.run is not None)
            losses = ["That has stopped the Run; its readings are kept."] * (link.run is not None)
            link.stop()
            # This waits for the reading under way, and for those typed ahead.
            if unstored := link.unstored():
                losses.append(f"Not stored: {'; '.join(unstored)}.")
            self._fill(self._screen, None)
            run.close()
            if self._series is not None:
                self._series.release(run)
            return losses

    def _fill(self, place: w.Box, panel: Panel | None) -> None:
        panels = [] if panel is None else [panel]
        self.adopt(*panels)
        earlier, place.children = place.children, panels
        show(place, panels)
        for one in earlier:
            one.close()

    def _show(self, run: OpenRun | None, series: OpenSeries | None) -> None:
        self._run, is_first = run, run is None and series is None
        self._message.value = self._code.value = ""
        self._show_mending(None)
        if is_first:  # before the list is back in sight, where a stale button could be pressed
            self._runs.wake()
            self._form.suggest_name(self._shelf.free_name())
        else:
            self._runs.rest()
        self._first.fill(is_first)
        show(self._bar.box, not is_first)
        self._bar.follow(run)
        self._fill(self._screen, Dashboard(run.experiment) if run else None)
        self._show_series(series)
        self._show_name()
        if run and not run.experiment.snapshot().read_only:
            threading.Thread(target=self._let_go_when_asked, args=[run], daemon=True).start()

    def _show_series(self, series: OpenSeries | None) -> None:
        """Whoever is measuring gets it folded, so that the controls stay in sight."""
        if series and self._run:
            try:
                series.attach(self._run)
            except (OSError, ValueError, RuntimeError) as error:
                self._message.value = Notice(explain(error)).html()
        if series is not self._series:
            self._series, view = series, None
            if series is not None:
                view = SeriesView(
                    series.series,
                    self._shelf.name(series.path) if series.path else "Comparison",
                    self._choose,
                    lambda: is_working(self.experiment),
                    refresh=series.refresh,
                    is_folded=self._run is not None,
                )
            self._fill(self._overview, view)
        for view in self._overview.children:
            view.point(series and series.name_of(self._run))

    def _show_name(self) -> None:
        run, series, shelf = self._run, self._series, self._shelf
        name = shelf.name(run.journal) if run else ""
        self._bar.name(name, bool(run and run.is_simulated), shelf.free_name(name))
        self._bar.place(series)
        if series and series.path is None:
            place = Place("compare", "|".join(map(shelf.key, series.ticked)))
        elif run:
            place = Place(
                "view" if run.experiment.snapshot().read_only else "run", shelf.key(run.journal)
            )
        else:
            place = Place("series", shelf.key(series.path) if series and series.path else "")
        self._address.remember(place)

    def _toggle_mending(self) -> None:
        self._show_mending(None if self._mending.children else self._run)

    def _show_mending(self, run: OpenRun | None) -> None:
        form = Mending(run, self._shelf.name(run.journal), self._mend) if run else None
        self._fill(self._mending, form)

    def _mend(self, change: Change | None) -> None:
        with self._switching:
            if change is not None and (run := self._run):
                if is_measuring(run.experiment):
                    raise RuntimeError(MEASURING)
                was_waiting = run.experiment.pending
                run.mend(self._shelf, change)
                dropped = was_waiting and not run.experiment.pending
                told = "The query that waited is dropped. See where to measure next."
                self._message.value = Notice(told if dropped else "", "warning").html()
                self._code.value = ""
                self._show_series(self._series)
                self._show_name()
            self._show_mending(None)

    def _let_go_when_asked(self, run: OpenRun) -> None:
        """A reloaded page may leave its kernel behind, and a second page has its own."""
        while self._run is run and run.experiment.journal is not None:
            with self._switching:
                if self._run is not run:
                    return
                self._shelf.note_running(run.journal, Link.of(run.experiment).run is not None)
                if self._shelf.is_wanted_elsewhere(run.journal):
                    name = self._shelf.name(run.journal)
                    told = [f"Another page has opened {name}.", *self._leave()]
                    self._show(None, None)
                    told.append("Resume brings it back.")
                    self._message.value = Notice(" ".join(told), "warning").html()
            time.sleep(POLL_SECONDS)

    def _toggle_code(self) -> None:
        if self._code.value or self._run is None:
            self._code.value = ""
        else:
            self._code.value = f'<pre tabindex="0">{escape(self._run.script())}</pre>'

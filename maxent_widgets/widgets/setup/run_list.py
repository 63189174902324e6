"""Earlier runs with their results: to search, resume, view, rename, compare or put away."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ...formatting import counted
from .. import light
from ..inputs import Button, Entry, running_loop, switch
from ..layout import group, hint, row, section, show, styled
from ..live.lanes import Lane
from ..live.notice import Notice, explain
from ..panel import release
from ..series.conditions import conditions_text
from .members import memberships, series_in
from .run_line import Actions, Listed, RunLine
from .shelf import Shelf
from .summaries import Summaries

_FIRST_SHOWN, _MORE_SHOWN = 5, 25
_LOOK_SECONDS = 1.0  # between looks at the folder, where other pages write too


class RunList:
    """`open_run(journal, read_only)` gets the one that is chosen, and `compare` the ticked ones.

    Under an event loop, threads keep it up to date from `wake()` until `rest()`.
    """

    def __init__(
        self,
        shelf: Shelf,
        open_run: Callable[[Path, bool], object],
        compare: Callable[[list[Path]], object],
    ) -> None:
        self._shelf, self._summaries = shelf, Summaries(shelf)
        self._actions = Actions(open_run, self._tick, self._rename, self._put_away)
        self._order: list[Path] = []  # fixed while in sight, so that no line moves under the mouse
        self._ticked: dict[Path, None] = {}
        self._lines: dict[Path, RunLine] = {}
        self._most, self._is_awake, self._is_threaded = _FIRST_SHOWN, False, False
        self._drawing = threading.RLock()
        self._watcher, self._fitter = Lane("folder"), Lane("summaries")
        self._search = styled(Entry("Search", hint="name, model or finding", size="long"), "search")
        self._search.continuous_update = True
        self._away = switch("put away", "List those that have been put away")
        for widget in (self._search, self._away):
            widget.observe(lambda _: self._update(), "value")
        self._compare = Button(
            "Compare", lambda: compare(list(self._ticked)), "Tick two runs or more first"
        )
        self._untick = Button("Untick all", self._untick_all, "Also those that are not in sight")
        self._more = Button("Older runs", self._show_more, "List more of them")
        self._count, self._message = hint(), styled(light.HTML(), "notice")
        self._table = styled(light.VBox(), "lines")
        tools = row(
            self._search, group(self._compare, self._untick), self._away, self._count, self._more
        )
        column = styled(light.VBox([tools, self._table, self._message]), "stack")
        self.box = styled(section("Earlier runs", column), "runs")

    def wake(self) -> None:
        with self._drawing:
            self._is_threaded |= running_loop() is not None
            self._order, self._is_awake, self._message.value = [], True, ""
        self._update()
        if self._is_threaded:
            self._watcher.submit(self._watch, threaded=True, merge=True)

    def rest(self) -> None:
        """No fit is to hold up the run on screen."""
        with self._drawing:
            self._is_awake = False

    def _watch(self) -> None:
        while self._is_awake and self.box.comm is not None:
            time.sleep(_LOOK_SECONDS)
            self._update()

    def _update(self) -> None:
        if self._draw():
            self._fitter.submit(self._fit, threaded=self._is_threaded, merge=True)

    def _fit(self) -> None:
        """One summary at a time, and always those in sight first."""
        tried: set[Path] = set()
        while self._is_awake:
            is_all_wanted = self._is_threaded or self._search.value.strip()
            wanted = [*self._lines, *(self._order if is_all_wanted else ())]
            if (path := next((one for one in wanted if one not in tried), None)) is None:
                break
            tried.add(path)
            if self._summaries.update(path, patient=self._is_threaded) and path in self._lines:
                self._draw()
        self._draw()

    def _listed(self) -> list[Listed]:
        shelf, members = self._shelf, memberships(self._shelf.folder)
        dates: dict[Path, float] = {}
        for path in (*series_in(shelf.folder), *shelf.runs()):
            with suppress(OSError):
                dates[path] = path.stat().st_mtime
                if member := members.get(path):  # a series is as recent as its latest run
                    dates[member.path] = max(dates.get(member.path, 0), dates[path])
        found = {}
        for path in sorted(dates, key=lambda path: -dates[path]):
            name, remark = shelf.name(path), ""
            if member := members.get(path):
                conditions = conditions_text(member.sample.conditions, member.outline.units)
                remark = f"{conditions} in {shelf.name(member.path)}".lstrip()
            facts = datetime.fromtimestamp(dates[path]), shelf.is_away(path)
            found[path] = Listed(path, name, *facts, *self._summaries.known(path), remark)
        earlier = dict.fromkeys(path for path in self._order if path in found)
        self._order = [*(path for path in found if path not in earlier), *earlier]
        return [found[path] for path in self._order]

    def _draw(self) -> bool:
        """Returns whether any summary is out of date."""
        with self._drawing:
            if not self._is_awake or self.box.comm is None:
                return False
            everything = self._listed()
            matching = [one for one in everything if one.matches(self._search.value)]
            wanted = [one for one in matching if one.is_away == self._away.value]
            self._ticked = {path: None for path in self._ticked if path in self._order}
            self._show_lines(wanted[: self._most])
            away = sum(one.is_away for one in matching)
            self._away.description = f"put away ({away})"
            show(self._away, away or self._away.value)
            show(self._more, len(wanted) > self._most)
            show(self.box, everything)
            waiting = sum(not one.is_current for one in everything)
            count = f"{len(self._lines)} of {len(wanted)}" if wanted else "None"
            if waiting and self._search.value.strip():
                count += f"; {counted(waiting, 'run')} searched only by name so far"
            self._count.value = count if count != f"{len(wanted)} of {len(wanted)}" else ""
            self._show_ticks()
            return waiting > 0

    def _show_lines(self, shown: list[Listed]) -> None:
        earlier, lines = dict(self._lines), {}
        for one in shown:
            path = one.path
            lines[path] = earlier.pop(path) if path in earlier else RunLine(path, self._actions)
            lines[path].show(one, path in self._ticked)
        self._lines, self._table.children = lines, [line.box for line in lines.values()]
        release(*(line.box for line in earlier.values()))

    def _show_ticks(self) -> None:
        ticked = len(self._ticked)
        self._compare.description = f"Compare {ticked}" if ticked > 1 else "Compare"
        self._compare.disabled = ticked < 2
        show(self._untick, ticked)

    def _show_more(self) -> None:
        self._most += _MORE_SHOWN
        self._update()

    def _tick(self, path: Path, ticked: bool) -> None:
        with self._drawing:
            self._ticked.setdefault(path) if ticked else self._ticked.pop(path, None)
            self._show_ticks()

    def _untick_all(self) -> None:
        self._ticked = {}
        self._draw()

    def _rename(self, path: Path, name: str) -> bool:
        def rename() -> str:
            new = self._shelf.rename(path, name)
            self._order = [new if one == path else one for one in self._order]
            self._ticked = {new if one == path else one: None for one in self._ticked}
            return ""

        return self._change(rename)

    def _put_away(self, path: Path, away: bool) -> None:
        def put_away() -> str:
            self._shelf.put_away(path, away)
            self._ticked.pop(path, None)
            where = "put away, and not deleted. Tick “put away” to bring it back"
            return f"{self._shelf.name(path)} is {where if away else 'back in the list'}."

        self._change(put_away)

    def _change(self, action: Callable[[], str]) -> bool:
        with self._drawing:
            try:
                notice = Notice(action(), "info")
            except Exception as error:
                notice = Notice(explain(error))
            self._message.value = notice.html()
        self._update()
        return notice.kind == "info"

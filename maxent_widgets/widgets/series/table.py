"""The samples, a line each: the way to its dashboard, its conditions and its estimates."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import NamedTuple

from ...formatting import natural_estimate
from ...series.outline import Outline, Sample
from ...series.results import Row
from ...series.snapshot import SeriesSnapshot
from .. import light
from ..inputs import Button, Entry
from ..layout import mark, show, styled
from ..panel import release
from .conditions import EXAMPLE, conditions_text

_MOST_COLUMNS = 3  # of estimates, as in series.css


class Actions(NamedTuple):
    """Each gets the sample's name first."""

    choose: Callable[[str], object]
    set_conditions: Callable[[str, str], object]
    leave_out: Callable[[str, bool], object]


class SampleTable:
    """The plotted quantity comes first. The CSV and the report also have those that do not fit."""

    def __init__(self, actions: Actions) -> None:
        self._actions = actions
        self._lines: dict[str, _Line] = {}
        self._head = styled(light.HTML(), "cells", "head")
        self.box = styled(light.Box([self._head]), "sample-table")

    def announce(self, outline: Outline, chosen: str | None, can_change: bool) -> None:
        """What needs no inference."""
        earlier = dict(self._lines)
        self._lines = {
            name: earlier.pop(name) if name in earlier else _Line(name, self._actions)
            for name in outline.by_name
        }
        for name, line in self._lines.items():
            line.announce(outline.sample(name), outline, name == chosen, can_change)
        self.box.children = [self._head, *(line.box for line in self._lines.values())]
        release(*(line.box for line in earlier.values()))

    def draw(self, now: SeriesSnapshot, plotted: str | None) -> None:
        columns = list(dict.fromkeys(filter(None, [plotted, *now.quantities])))[:_MOST_COLUMNS]
        units = {name: now.unit(name) for name in columns}
        titles = [*columns, *[""] * (_MOST_COLUMNS - len(columns))]
        head = ["Sample", "Conditions", "n", *titles, "Finding"]
        self._head.value = "".join(f"<span>{escape(title)}</span>" for title in head)
        for row in now.rows:
            if line := self._lines.get(row.name):
                line.draw(row, units)


class _Line:
    """It stands for one name as long as it lives, so that a click never opens another sample."""

    def __init__(self, name: str, actions: Actions) -> None:
        self._stored, self._is_left_out = "", False
        self._open = Button(name, partial(actions.choose, name), f"Show the dashboard of {name}")
        styled(self._open, "switching", "sample-name")
        self._conditions = styled(
            Entry(f"Conditions of {name}", hint=f"such as {EXAMPLE}"), "unlabelled"
        )

        def typed(change: dict[str, str]) -> None:
            if change["new"] != self._stored:
                actions.set_conditions(name, change["new"])

        self._conditions.observe(typed, "value")
        self._cells = styled(light.HTML("<span>…</span>"), "cells")
        self._leave = Button(
            "Leave out",
            lambda: actions.leave_out(name, not self._is_left_out),
            "Of the joint result. Its readings stay",
        )
        parts = self._open, self._conditions, self._cells, styled(self._leave, "leaving")
        self.box = styled(light.Box(parts), "sample-line")

    def announce(self, sample: Sample, outline: Outline, is_chosen: bool, can_change: bool) -> None:
        if (text := conditions_text(sample.conditions, outline.units)) != self._stored:
            self._stored = self._conditions.value = text
        self._conditions.disabled, self._is_left_out = not can_change, sample.left_out
        self._leave.description = "Put back" if sample.left_out else "Leave out"
        show(self._leave, can_change and (sample.left_out or outline.shared or outline.laws))
        mark(self.box, "chosen", is_chosen)
        mark(self.box, "left-out", sample.left_out)

    def draw(self, row: Row, units: dict[str, str]) -> None:
        cells = [f"<span>{row.n}</span>"]
        for name, unit in units.items():
            found = row.estimates.get(name)
            text, note = (natural_estimate(found, unit, name), found.note) if found else ("–", "")
            doubt = f' <i class="maxent-doubt">{escape(note)}</i>' if note else ""
            cells.append(f"<span>{escape(text)}{doubt}</span>")
        cells += ["<span></span>"] * (_MOST_COLUMNS - len(units))
        is_amiss = row.finding not in ("", "left out")
        finding = (
            f'<i class="maxent-doubt">⚠\ufe0e {escape(row.finding)}</i>'
            if is_amiss
            else row.finding
        )
        cells.append(f'<span title="{escape(" ".join(row.messages))}">{finding}</span>')
        self._cells.value = "".join(cells)
        mark(self.box, "amiss", is_amiss)

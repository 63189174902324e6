"""The bar above a run's dashboard."""

from collections.abc import Callable
from html import escape
from typing import NamedTuple

from ...experiment.inheritance import lasting_remedies
from ...series.outline import Outline
from .. import light
from ..inputs import Button, Entry, switch
from ..layout import group, row, show, styled
from ..series.conditions import EXAMPLE
from .open_run import OpenRun
from .open_series import OpenSeries


class Actions(NamedTuple):
    set_conditions: Callable[[], object]
    next_sample: Callable[[], object]
    resume: Callable[[], object]
    keep_series: Callable[[], object]
    mend: Callable[[], object]
    show_code: Callable[[], object]
    back: Callable[[], object]


class RunBar:
    """Once a run is in a series, its own conditions are typed in the series' table."""

    def __init__(self, actions: Actions) -> None:
        self._title = styled(light.HTML(), "title")
        self.conditions = styled(Entry("is at", hint="condition", size="medium"), "conditions")
        self.conditions.tooltip = (
            f"This sample's conditions, such as {EXAMPLE}. They start a series"
        )
        self.conditions.observe(lambda change: change["new"] and actions.set_conditions(), "value")
        self.next_name = Entry("Next run", size="medium")
        self.next_conditions = styled(Entry("at", size="medium"), "next-conditions")
        self.next_conditions.tooltip = f"Its conditions, such as {EXAMPLE}; solvent = water"
        self.keeps = switch("keep the remedies", "")
        again = Button("New sample, same set-up", actions.next_sample, "This run is kept")
        self._resume = Button("Resume", actions.resume, "Carry on measuring here")
        styled(self._resume, "switching")
        self._keep = Button("Keep as a series", actions.keep_series, "With its conditions and laws")
        self._change = Button(
            "Change set-up", actions.mend, "Name, labels, limits, goal and the connection"
        )
        self._python = Button("Show as Python", actions.show_code, "A script that builds the same")
        back = Button("All runs", actions.back, "Back to the first screen; this run is kept")
        following = (
            self.next_name,
            self.next_conditions,
            self.keeps,
            styled(again, "go", "switching"),
        )
        self._following = styled(group(*following), "onward")
        tools = group(self._resume, self._keep, self._change, self._python)
        naming = styled(group(self._title, self.conditions), "naming")
        self.box = styled(row(naming, self._following, tools, back), "bar")
        self._unsubscribe: Callable[[], None] = lambda: None

    def follow(self, run: OpenRun | None) -> None:
        """Start afresh for another run."""
        self._unsubscribe()
        self.conditions.value = self.next_name.value = self.next_conditions.value = ""
        viewing = run is not None and run.experiment.snapshot().read_only
        for part in (self._following, self._python):
            show(part, run)
        show(self._resume, viewing)
        show(self._change, run and not viewing)
        self.keeps.value, self._unsubscribe = False, lambda: None
        if run is not None:
            offered: list[object] = []

            def offer_remedies() -> None:
                now = run.experiment.snapshot()
                if offered != [now.state.remedies]:
                    offered[:] = [now.state.remedies]
                    remedies = [one.remedy for one in lasting_remedies(now)]
                    self.keeps.tooltip = f"The next sample starts with: {'; '.join(remedies)}"
                    show(self.keeps, remedies)

            offer_remedies()
            self._unsubscribe = run.experiment.subscribe(offer_remedies)

    def name(self, name: str, is_simulated: bool, next_name: str) -> None:
        self._title.value = f"<b>{escape(name)}</b>" + " (simulated)" * is_simulated
        self.next_name.placeholder = next_name

    def place(self, series: OpenSeries | None) -> None:
        outline = series.series.snapshot().outline if series else Outline([])
        blanks = (
            f"{name} = … {outline.units.get(name, '')}".rstrip() for name in outline.conditions
        )
        self.next_conditions.placeholder = "; ".join(blanks) or "condition"
        show(self.conditions, series is None)
        show(self._keep, series and series.path is None)

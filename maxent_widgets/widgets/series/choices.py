"""What is plotted against what, the law that it follows, and what the readings aim at."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as w

from ...inference.results.quantity import Quantity
from ...series.links import links_of
from ...series.series import SampleSeries
from ...series.snapshot import SeriesSnapshot
from ..inputs import Entry, chooser, offer
from ..layout import row, show, styled
from . import laws

_EACH = "each sample"


class Choices:
    """The law is that of the plotted quantity. `act` runs a change, and `redraw` follows a look."""

    def __init__(
        self,
        series: SampleSeries,
        act: Callable[[Callable[[], object]], None],
        redraw: Callable[[], None],
    ) -> None:
        self._series, self._act, self._redraw = series, act, redraw
        self._chosen: dict[w.Widget, Any] = {}  # by the user, and not by `draw`
        self._drawn: dict[w.Widget, Any] = {}
        self.quantity: str | None = None
        self.against: str | None = None
        self._quantity, self._against = chooser("Plot"), chooser("against")
        self._law = chooser("Law", "How the plotted quantity depends on the condition")
        self._formula = Entry("=", hint=laws.EXAMPLE, size="wide")
        self._formula.tooltip = "After semicolons, a range for each parameter that is no factor"
        self._goal = chooser("Aim at", "What the choice of the next sample and setting serves")
        for box in (self._quantity, self._against, self._law, self._formula, self._goal):
            box.observe(self._changed, "value")
        self._boxes = self._quantity, self._against, self._law, self._formula, self._goal
        self.box = styled(row(*self._boxes), "choices")
        show(self.box, False)

    def draw(self, now: SeriesSnapshot, can_change: bool) -> None:
        wanted = self._chosen.get(self._quantity)
        self.quantity = wanted if wanted in now.quantities else next(iter(now.quantities), None)
        link = next((one for one in now.links if one.quantity == self.quantity), None)
        against = (self._chosen.get(self._against), *(link.conditions if link else ()))
        self.against = next((x for x in (*against, *now.conditions) if x in now.conditions), None)
        formula = "" if link is None or link.is_shared else link.model.formula or link.model.name
        kind = laws.kind_of(formula) if formula else laws.SHARED if link else laws.NONE
        is_typing = self._chosen.get(self._law) == laws.OWN
        goal = "; ".join(now.outline.goal or ()) or _EACH
        joint = [name for one in now.links for name in one.names.values()]
        self._offer(self._quantity, now.quantities, self.quantity)
        self._offer(self._against, now.conditions, self.against)
        self._offer(self._law, laws.KINDS, laws.OWN if is_typing else kind)
        self._offer(self._goal, dict.fromkeys([_EACH, *joint, goal]), goal)
        if not is_typing:
            self._drawn[self._formula] = self._formula.value = formula
        show(self._formula, is_typing or kind == laws.OWN)
        show(self._against, now.conditions)
        show(self._goal, joint or now.outline.goal)
        show(self.box, now.quantities)
        for box in (self._law, self._formula, self._goal):
            box.disabled = not can_change

    def _offer(self, box: w.Dropdown, options: Any, value: str | None) -> None:
        options = tuple(options)
        if options != box.options:  # which passes through another value
            box.unobserve(self._changed, "value")
            offer(box, options, value)
            box.observe(self._changed, "value")
        self._drawn[box] = box.value = value

    def _changed(self, change: dict[str, Any]) -> None:
        box, value = change["owner"], change["new"]
        if value == self._drawn.get(box, value):
            return
        self._drawn[box] = self._chosen[box] = value
        quantity, against = self._quantity.value, self._against.value
        if box is self._goal:
            goal = None if value == _EACH else value.split("; ")
            self._act(lambda: setattr(self._series, "goal", goal))
        elif box is self._formula and value.strip():
            self._chosen[self._law] = laws.OWN
            self._act(lambda: self._follow(quantity, laws.OWN, against, value))
        elif box is self._law and value != laws.OWN:
            self._act(lambda: self._follow(quantity, value, against))
        else:
            if box is self._quantity:
                self._chosen.pop(self._law, None)
            self._redraw()

    def _follow(self, quantity: str, kind: str, against: str | None, formula: str = "") -> None:
        now, kept = self._series.snapshot(), self._series.laws
        kept.pop(quantity, None)
        shared = [name for name in now.outline.shared if name != quantity]
        units: dict[str, str] = {}
        if kind == laws.SHARED:
            shared.append(quantity)
        elif kind == laws.OWN:
            kept[quantity] = laws.typed_law(formula, now.outline)
        elif kind != laws.NONE:
            kept[quantity], units = laws.offered_law(kind, quantity, against, now)
        links = links_of(replace(now.outline, shared=tuple(shared)), kept)
        before, after = (
            {x for one in both for x in one.names.values()} for both in (now.links, links)
        )
        all_units = {x: unit for x, unit in now.outline.units.items() if x not in before - after}
        for link in links:
            if link.quantity == quantity and not link.is_shared:
                laws.require_numbers(link.conditions, now.outline)
                all_units |= {new: units.get(old, "") for old, new in link.names.items()}
        goal = [x for x in now.outline.goal or () if (before - after).isdisjoint(Quantity(x).names)]
        self._series._set({"shared": shared, "laws": kept, "units": all_units, "goal": goal})
        self._chosen[self._quantity] = quantity

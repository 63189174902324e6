"""The part of the form that chooses a model, takes its parameters' ranges and draws it."""

from html import escape

import ipywidgets as w
import numpy as np

from ...checks import Array
from ...formatting import axis_label, exact_text
from ...tables.reader import Table
from .. import light
from ..inputs import offer, switch
from ..layout import group, hint, row, section, show, styled
from ..panel import Panel
from ..plotting.plot import Plot
from .answers import Draft
from .fields import Answers, Fields
from .gallery import FORMULA, TILES, sketches_css

_ONE_SETTING = (
    "This form takes one setting: every name but {} is a parameter to be estimated. For several "
    "settings, start the run in Python, as notebook 8 shows. It can then be resumed here."
)


class ModelPart:
    def __init__(self, fields: Fields, panel: Panel) -> None:
        self._fields, self._panel = fields, panel
        gallery = w.ToggleButtons(options=[*TILES, FORMULA], description="Model")
        gallery.tooltips = [*(tile.model().formula for tile in TILES.values()), "Type it below"]
        fields.add("shape", styled(gallery, "gallery"))
        formula = fields.entry("formula", "or a formula", "such as A*exp(-t/tau) + offset", "wide")
        styled(formula, "formula").observe(self._typed, "value")
        self._setting = fields.chooser("setting", "whose setting is", {})
        sketches = styled(light.HTML(f"<style>{sketches_css()}</style>"), "sheet")
        self.choice = [sketches, section("Model", gallery), section("", formula, self._setting)]
        self._one_setting = hint()
        self._limit = section("", self._one_setting)
        self.choice += [self._limit, fields.fault("model")]
        self._lines: dict[str, _Parameter] = {}
        self._table, self._advice = styled(light.VBox(), "parameters"), hint()
        self._known = switch("I know something about them", "Give ranges, or fix a value")
        fields.add("ranges", self._known)
        self.parameters = section("Parameters", self._known, self._advice, self._table)
        self._plot: Plot | None = None
        self._drawn: object = None
        self._frame, self._caption = light.VBox(), hint()
        self.preview = styled(light.VBox([self._frame, self._caption]), "preview")

    def _typed(self, change: dict[str, str]) -> None:
        if change["new"].strip():
            self._fields["shape"].value = FORMULA

    def show(self, draft: Draft, answers: Answers, table: Table | None, planned: Array) -> None:
        if draft.variables:
            # The guess is no answer, so that it can change as the formula grows.
            likely = draft.likely_setting
            others = [(name, name) for name in draft.variables if name != likely]
            chosen = "" if draft.setting == likely else draft.setting
            offer(self._setting, [(likely or "choose…", ""), *others], chosen)
            self._one_setting.value = escape(_ONE_SETTING.format(draft.setting or "one"))
        show(self._setting, draft.variables)
        show(self._limit, len(draft.variables) > 2)
        self._show_parameters(draft, answers)
        self._draw(draft, table, planned)

    def _show_parameters(self, draft: Draft, answers: Answers) -> None:
        for name in draft.parameters:
            if name not in self._lines:
                self._lines[name] = _Parameter(self._fields, name)
        # Lines that the model has no use for are hidden, and keep what was typed into them.
        names = dict.fromkeys([*draft.parameters, *self._lines])
        self._table.children = [self._lines[name].box for name in names]
        typed = any(f"{end} {x}" in answers for x in draft.parameters for end in ("from", "to"))
        ranges = self._known.value or typed or not draft.tile or "samples" in answers
        for line in self._lines.values():
            line.show(draft, ranges, answers.get("source") == "simulated")
        show(self._known, draft.tile and not typed and "samples" not in answers)
        show(self.parameters, draft.parameters)
        advice = "A range should surely hold the truth. The same number twice fixes the value."
        self._advice.value = advice if ranges else ""

    def _draw(self, draft: Draft, table: Table | None, planned: Array) -> None:
        labels = draft.labels
        if self._plot is None or self._drawn != labels:
            if self._plot is not None:
                self._plot.close()
            x_label, x_unit, y_label, y_unit = self._drawn = labels
            self._plot = Plot(
                x_label=x_label, x_unit=x_unit, y_label=y_label, y_unit=y_unit, height=230
            )
            self._panel.adopt(self._plot)
            self._frame.children = [self._plot]
        curve, plot = draft.curve(), self._plot
        plot.title = f"{labels.s_label} = {draft.formula}" if draft.formula else ""
        if table is None or table.s is None:
            t, s = curve or (np.empty(0), np.empty(0))
            plot.line(t, s, "example").points([], [], "your table")
            levels = np.interp(planned, t, s, np.nan, np.nan) if curve else planned * np.nan
            plot.points(planned[np.isfinite(levels)], levels[np.isfinite(levels)], "plan")
        else:
            plot.line([], [], "example").points(table.t, table.s, "your table")
            plot.points([], [], "plan")
        values = ", ".join(f"{name} = {exact_text(x)}" for name, x in draft.example.items())
        self._caption.value = escape(f"Drawn with {values}.") if curve and table is None else ""


class _Parameter:
    def __init__(self, fields: Fields, name: str) -> None:
        self._name, self._title = name, styled(light.HTML(), "name")
        self._ends = [
            fields.entry(f"from {name}", "from", size="short"),
            fields.entry(f"to {name}", "to", size="short"),
        ]
        self._true = fields.entry(f"true {name}", "simulated as", size="short")
        self._range = group(*self._ends)
        line = row(self._title, self._range, self._true)
        self.box = styled(light.VBox([line, fields.fault(f"parameter {name}")]), "parameter")

    def show(self, draft: Draft, ranges: bool, simulated: bool) -> None:
        name = self._name
        simulated, ranges = simulated and name in draft.example, ranges and draft.takes_range(name)
        show(self.box, name in draft.parameters and (ranges or simulated))
        show(self._range, ranges)
        show(self._true, simulated)
        self._title.value = escape(axis_label(name, draft.units.get(name, "")))
        for box in self._ends:
            box.placeholder = "needed" if name in draft.needed else "optional"
        self._true.placeholder = exact_text(draft.example.get(name, 0))

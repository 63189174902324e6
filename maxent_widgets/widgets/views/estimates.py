"""The answer so far."""

from collections.abc import Sequence
from html import escape

import ipywidgets as w

from ...diagnostics.standing import listed
from ...formatting import counted, natural_estimate, setting_text, with_unit
from ...inference.results.quantity import quantities
from .. import light
from ..layout import styled
from ..live.frame import Frame
from ..live.notice import Notice
from ..live.view import View


class EstimatesView(View):
    """The formula, each parameter with its uncertainty, and how far they can be relied on."""

    _name = "estimates"

    def _build(self) -> Sequence[w.Widget]:
        self._doubted = False
        self._text, self._remarks = light.HTML(), styled(light.HTML(), "remarks")
        return [self._text, self._remarks]

    def _draw_last(self, frame: Frame) -> None:
        snapshot, analysis = frame.snapshot, frame.snapshot.analysis
        if not self._is_new("text", analysis, snapshot.labels, snapshot.goal):
            return
        model = analysis.best_model if analysis.started else analysis.setup.models[0]
        equation = frame.equation(model) if model.formula else model.name
        formula = f'<li class="maxent-equation">{escape(equation)}</li>'
        if not analysis.started:
            left = counted(analysis.missing, "more measurement")
            self._text.value = f"<ul><li>Estimates appear after {left}.</li>{formula}</ul>"
            return
        items = []
        if distrusted := snapshot.distrusted:
            items.append('<li class="maxent-doubt" role="alert">⚠\ufe0e Not to be trusted:</li>')
        if len(analysis.setup.models) > 1:
            probability = analysis.model_probabilities[analysis.best_index]
            items.append(f"<li><b>{escape(model.name)}</b> {probability:.0%}</li>")
        for name, estimate, note in listed(analysis, snapshot.goal, snapshot.diagnostics):
            unit = frame.unit(name)
            lo, hi = (setting_text(end, 10 * estimate.sd) for end in estimate.interval())
            interval = escape(with_unit(f"95%: {lo} to {hi}", unit))
            text = escape(natural_estimate(estimate, unit, name))
            if note:
                text += f' <span class="maxent-doubt">{escape(note)}</span>'
            items.append(f'<li title="{interval}"><b>{escape(name)}</b> {text}</li>')
        kind = ' class="maxent-distrusted"' if distrusted else ""
        self._text.value = f"<ul{kind}>{''.join(items)}{formula}</ul>"
        if distrusted and not self._doubted:  # words of comfort must not outlast their grounds
            self._remarks.value = ""
        self._doubted = distrusted

    def _draw_later(self, frame: Frame) -> None:
        snapshot = frame.snapshot
        if self._is_new("remarks", snapshot.analysis, snapshot.planner):
            lines = (snapshot.assurance, _saving(frame)) if snapshot.analysis.started else ()
            self._remarks.value = "".join(f"<p>{escape(line)}</p>" for line in lines if line)

    def _draw_failure(self, text: str) -> None:
        self._text.value, self._remarks.value = Notice(text).html(), ""


def _saving(frame: Frame) -> str:
    analysis = frame.snapshot.analysis
    aimed = [quantity.subject for quantity in quantities(frame.snapshot.goal)]
    name = next((text for text in aimed if text in analysis.estimates), frame.main_parameter)
    least = analysis.setup.startup_count
    # The estimate takes the fit for the truth, which few readings or a finding do not justify.
    trusted = analysis.count >= 2 * least and not analysis.findings
    count = analysis.equidistant_count(name) if trusted else None
    if count is None:
        return ""
    amount = "over a million" if count > 1e6 else f"about {max(least, float(f'{count:.2g}')):,.0f}"
    return (
        f"Estimate: {amount} equidistant measurements over the start range "
        f"would give {name} as precisely."
    )

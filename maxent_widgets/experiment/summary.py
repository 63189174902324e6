"""An experiment in a few lines, as text and as HTML."""

import math
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from ..diagnostics.standing import listed, said
from ..formatting import counted
from . import plans
from .events import goal_text
from .snapshot import UNTESTED, Snapshot

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Summary:
    title: str
    estimates: list[tuple[str, str]]
    notes: list[str]
    answers: list[str]

    def text(self) -> str:
        width = max((len(name) for name, _ in self.estimates), default=0)
        rows = [f"{name:<{width}}  {value}" for name, value in self.estimates]
        return "\n  ".join([self.title, *self.answers, *rows, *self.notes])

    def html(self) -> str:
        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(value)}</td></tr>"
            for name, value in self.estimates
        )
        table = f"<table>{rows}</table>" if rows else ""
        notes = "".join(f"<div>{escape(note)}</div>" for note in self.notes)
        answers = "".join(f"<div><b>{escape(line)}</b></div>" for line in self.answers)
        # The two classes keep MathJax from reading "$" in a label as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<b>{escape(self.title)}</b>{answers}{table}{notes}</div>"
        )


def checks_frame(now: Snapshot) -> "pd.DataFrame":
    import pandas as pd

    analysis, rows = now.analysis, []
    names = analysis.fitted_model.parameter_names
    for check in now.checks:
        row = {"cause": check.cause, "size": check.size, "sd": check.sd, "verdict": check.verdict}
        for name in names:
            found = check.estimates.get(name)
            pair = (found.value, found.sd) if found else (math.nan, math.nan)
            label = f"{name}_value" if name in row else name
            row |= dict(zip((label, f"{name}_sd"), pair, strict=True))
        rows.append(row)
    return pd.DataFrame(rows)


def summarise(now: Snapshot) -> Summary:
    analysis = now.analysis
    names = ", ".join(model.name for model in analysis.setup.models)
    title = f"SequentialExperiment: {names}, {counted(analysis.count, 'measurement')}"
    if excluded := len(now.measurements) - analysis.count:
        title += f" ({excluded} more excluded)"
    if limits := analysis.beyond.reshape(-1, now.layout.width).any(axis=1).sum():
        title += f", {limits} beyond a limit"
    try:
        estimates, notes = _results(now)
        answers = [f"{x}." for x in said(analysis, now.goal, ())] if estimates else []
    except ValueError as error:  # a faulty basis or cost must not make the object unprintable
        estimates, notes, answers = [], [str(error)], []
    if now.goal is not None:
        notes.append(f"Goal: {goal_text(now.goal)}.")
    notes += plans.sentences(now)
    if now.pending is not None:
        notes.append(
            f"Waiting for the reading at {now.state.settings.words.setting(now.pending.t)}."
        )
    if now.outstanding:
        notes.append(f"{counted(len(now.outstanding), 'reading')} outstanding.")
    if now.superseded:
        notes.append("A newer experiment has taken over the journal. Carry on with that one.")
    elif now.read_only:
        notes.append(f"Read-only, from {now.journal}.")
    else:
        notes.append(f"Saving to {now.journal}." if now.journal else "Not being saved.")
    return Summary(title, estimates, notes, answers)


def _results(now: Snapshot) -> tuple[list[tuple[str, str]], list[str]]:
    analysis = now.analysis
    if not analysis.started:
        missing = analysis.missing
        return [], [f"Start-up needs {counted(missing, 'more measurement')}."]
    model, words, findings = analysis.fitted_model, analysis.setup.words, now.diagnostics
    estimates = [
        (name, f"{words.estimate(model, name, estimate)}  [{note}]".removesuffix("  []"))
        for name, estimate, note in listed(analysis, now.goal, findings)
    ]
    notes = [finding.message for finding in findings]
    if now.distrusted:
        notes.insert(0, "These estimates are not to be trusted while the misfit stands.")
    elif now.planner.leaves_untested:
        notes.append(UNTESTED)
    if len(analysis.setup.models) > 1:
        probability = analysis.model_probabilities[analysis.best_index]
        notes.insert(0, f"Best model: {model.name}, with probability {probability:.0%}.")
    if now.has_cost:
        notes.append(f"Spent: {now.spent:.4g}.")
    return estimates, notes

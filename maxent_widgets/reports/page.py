"""One self-contained HTML page about an experiment."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

from .. import __version__
from ..diagnostics.guard.verdicts import Check
from ..diagnostics.standing import listed, said
from ..figures.charts.posterior import posterior
from ..figures.charts.track import track
from ..figures.kinds import chart_of, kinds_now, natural_focus
from ..figures.scene import Focus, Moment, Scene
from ..formatting import (
    axis_label,
    counted,
    natural_estimate,
    natural_unit,
)
from ..inference.analysis import Analysis
from ..models.priors import prior_text
from .figures import HALF, MAP, STRIP, THIRD, WHOLE, figure_html, row
from .markup import document, element, folded, header, interval_text, table

_GAIN_CAPTION = "What one more reading would teach"
_VERDICTS = ("found", "suspected", "not probed", "not seen")
_DISTRUST = (
    "These estimates are not to be trusted: the model has failed a check, so the error bars do "
    "not hold. See the findings."
)

Column = tuple[str, str]  # a measurement's field, and which setting or channel if there are several


class Subject(Moment, Protocol):
    """What the report reads of a `Snapshot`, besides what its figures do."""

    @property
    def goal(self) -> object: ...
    @property
    def history(self) -> Sequence[Any]: ...
    @property
    def distrusted(self) -> bool: ...
    @property
    def checks(self) -> Sequence[Check]: ...
    @property
    def assurance(self) -> str: ...
    @property
    def assumptions_text(self) -> str: ...


def report_html(
    now: Subject, measurements: Mapping[Column, Sequence[Any]], aim: str, methods: str
) -> str:
    """`measurements` holds the columns of their table."""
    analysis, labels = now.analysis, now.labels
    scene = Scene(now, natural_focus(now), planning=False)
    title = f"{now.sample or 'Report'}{' (simulated)' * now.simulated}: "
    title += f"{labels.s_label} against {' and '.join(scene.layout.each(labels.t_label, 'labels'))}"
    counts = counted(analysis.count, "measurement") + " in use"
    if excluded := len(now.measurements) - analysis.count:
        counts += f", {excluded:,} excluded"
    if simulated := sum(row.simulated for row in now.measurements):
        counts += f". {'All' if simulated == len(now.measurements) else simulated} simulated"
    try:
        results = _results(now, scene) if analysis.started else None
        reason = f"Estimates need {counted(analysis.setup.startup_count, 'measurement')}."
    except ValueError as error:  # The readings must get out even when a user's model is faulty.
        results, reason = None, f"There are no estimates. {error}"
    if results is None:
        results = [element("p", reason)]
        if now.measurements:
            results.append(figure_html(chart_of("data", now, scene.focus), WHOLE, "Readings"))
    log = [(event.time, event.text) for event in now.history]
    parts = [
        header(title, counts),
        *results,
        *_assumptions(now),
        element("p", aim),
        element("h2", "Methods, for a paper"),
        element("p", methods),
        folded("Log of decisions", ["Time (UTC)", "What happened"], log),
        folded(
            "Measurements",
            [_heading(scene, *column) for column in measurements],
            list(zip(*measurements.values(), strict=True)),
        ),
        element("footer", f"maxent-widgets {__version__}, seed {analysis.setup.seed}"),
    ]
    return document(title, parts)


def _results(now: Subject, scene: Scene) -> list[str]:
    analysis, findings = now.analysis, now.diagnostics
    warnings = "".join(element("li", finding.message) for finding in findings)

    return [
        *_estimates(now, scene),
        element("h2", "Findings"),
        f'<ul class="findings">{warnings}</ul>'
        if findings
        else element(
            "p", "None: no outlier, misfit, lack of signal or pull from a prior was found."
        ),
        *_checks(now, scene),
        *_rivals(analysis),
        element("h2", "Figures"),
        *(figure_html(track(scene, name), STRIP) for name in analysis.setup.memory.track),
        *(_maps_and_slices if scene.layout.own.several else _curves)(now, scene.focus),
        row(
            "three",
            (
                figure_html(posterior(scene, [name]), THIRD, f"Posterior of {name}")
                for name, estimate in analysis.estimates.items()
                if estimate.sd
            ),
        ),
    ]


def _curves(now: Subject, focus: Focus) -> list[str]:
    def drawn(kind: str, size: tuple[float, float], caption: str | None = None) -> str:
        return figure_html(chart_of(kind, now, focus), size, caption)

    count = len(now.analysis.setup.layout.settings)
    gain = "gain slice" if count > 1 else "gain"
    halves = [drawn("residuals", HALF), drawn(gain, HALF, _GAIN_CAPTION)]
    queries = (figure_html(chart_of("queries", now, focus.turned(i)), STRIP) for i in range(count))
    spectrum = [drawn("spectrum", WHOLE)] if "spectrum" in kinds_now(now) else []
    return [*spectrum, drawn("data", WHOLE), row("two", halves), *queries]


def _maps_and_slices(now: Subject, focus: Focus) -> list[str]:
    """Every setting is on some map, and has its own slice, residuals and order of queries."""
    layout = now.analysis.setup.layout
    count, figures = len(layout.settings), []
    for first in range(0, count, 2):
        pair = focus.turned(first, (first + 1) % count)
        for channel in range(layout.width):
            figures.append(figure_html(chart_of("data", now, replace(pair, mapped=channel)), MAP))
        figures.append(figure_html(chart_of("gain", now, pair), MAP, _GAIN_CAPTION))
    others = [
        figure_html(chart_of(kind, now, focus.turned(setting)), size)
        for kind, size in (("slice", MAP), ("residuals", HALF), ("queries", HALF))
        for setting in range(count)
    ]
    return [row("two", figures), row("two", others)]


def _estimates(now: Subject, scene: Scene) -> list[str]:
    model, findings, rows = now.analysis.best_model, now.diagnostics, []
    for name, estimate, mark in listed(now.analysis, now.goal, findings):
        unit, notes = scene.unit(name), [mark]
        # On each row, because a row gets copied out alone.
        note = "; ".join(filter(None, ["not to be trusted"] * now.distrusted + notes))
        text = natural_estimate(estimate, unit, name)
        rows.append([name, text, interval_text(estimate, unit, name), note and f"⚠ {note}"])
    width = 4 if any(cells[3] for cells in rows) else 3
    return [
        element("h2", f"Estimates for {model.name}" + ", from simulated readings" * now.simulated),
        element("p", scene.equation(model), "formula") if model.formula else "",
        element("p", _DISTRUST, "distrust") if now.distrusted else "",
        *(element("h3", f"{line}.") for line in said(now.analysis, now.goal, findings)),
        table(
            ["Parameter", "Posterior median ± sd", "95% interval", ""][:width],
            [cells[:width] for cells in rows],
        ),
        "" if now.distrusted else element("p", now.assurance),
    ]


def _checks(now: Subject, scene: Scene) -> list[str]:
    name = scene.main_parameter
    rows = []
    for check in sorted(now.checks, key=lambda check: _VERDICTS.index(check.verdict)):
        found = check.estimates.get(name)
        allowed = natural_estimate(found, scene.unit(name), name) if found else ""
        rows.append([check.title, check.verdict, check.size_text, allowed])
    return [
        element("h2", "Checks of the model"),
        table(["Departure", "Verdict", "Size", f"{name}, if it is allowed for"], rows),
        element("p", "“Not probed” means that no reading lies where that departure would show."),
    ]


def _rivals(analysis: Analysis) -> list[str]:
    models, evidence = analysis.setup.models, analysis.log_evidence
    if len(models) == 1:
        return []
    rows = [
        [model.name, f"{probability:.1%}", f"{nats:.1f}", "best" * (model is analysis.best_model)]
        for model, probability, nats in zip(
            models, analysis.model_probabilities, evidence - evidence.max(), strict=True
        )
    ]
    return [
        element("h2", "Rival models"),
        table(["Model", "Probability", "Relative log evidence", ""], rows),
        element("p", "The best is the simplest model that no other beats by a Bayes factor of 10."),
    ]


def _assumptions(now: Subject) -> list[str]:
    setup = now.analysis.setup
    rows = [
        [model.name, axis_label(name, unit), prior_text(prior)]
        for model, problem, priors in zip(setup.models, setup.problems, setup.priors, strict=True)
        for name, prior in priors.items()
        for unit in [natural_unit(1, setup.words.unit(problem.model, name), name).name]
    ]
    return [
        element("h2", "Assumptions"),
        element("p", now.assumptions_text),
        table(["Model", "Parameter", "Prior (scipy.stats)"], rows) if rows else "",
        element("p", "Any other amplitudes have wide priors that are free of units."),
    ]


def _heading(scene: Scene, field: str, name: str) -> str:
    settings = scene.layout.settings
    setting = settings.index(name) if name and field in ("t", "suggested_t") else 0
    t_label, t_unit, s_label, s_unit = scene.labels_of(setting)
    special = {
        "index": "no.",
        "t": axis_label(t_label, t_unit),
        "s": axis_label(name or s_label, s_unit),
        "sigma": axis_label(f"sigma {name}".strip(), s_unit),
        "suggested_t": axis_label(f"suggested {t_label}" if name else "suggested", t_unit),
        "chooser": "chosen by",
        "time": "time (UTC)",
    }
    return special.get(field, field)

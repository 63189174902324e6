"""One self-contained HTML page about an experiment. All text passes through `escape`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from html import escape
from importlib.resources import files
from typing import Any, Protocol

from .. import __version__
from ..diagnostics.guard.verdicts import Check
from ..diagnostics.standing import listed, said
from ..figures.charts.posterior import posterior
from ..figures.kinds import chart_of, natural_focus
from ..figures.scene import Focus, Moment, Scene
from ..formatting import (
    axis_label,
    counted,
    natural_estimate,
    natural_unit,
    setting_text,
    with_unit,
)
from ..inference.analysis import Analysis
from ..inference.results.estimates import Estimate
from ..models.priors import prior_text
from .figures import HALF, MAP, STRIP, THIRD, WHOLE, figure_html, row

_MOST_ROWS_UNFOLDED = 60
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
        results = [_text("p", reason)]
        if now.measurements:
            results.append(figure_html(chart_of("data", now, scene.focus), WHOLE, "Readings"))
    written = _cell(datetime.now(timezone.utc))
    log = [(event.time, event.text) for event in now.history]
    parts = [
        f"<header>{_text('h1', title)}{_text('p', f'{counts}. Written {written} UTC.')}</header>",
        *results,
        *_assumptions(now),
        _text("p", aim),
        _text("h2", "Methods, for a paper"),
        _text("p", methods),
        _folded("Log of decisions", ["Time (UTC)", "What happened"], log),
        _folded(
            "Measurements",
            [_heading(scene, *column) for column in measurements],
            list(zip(*measurements.values(), strict=True)),
        ),
        _text("footer", f"maxent-widgets {__version__}, seed {analysis.setup.seed}"),
    ]
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
        f"{_text('title', title)}<style>{style}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _results(now: Subject, scene: Scene) -> list[str]:
    analysis, findings = now.analysis, now.diagnostics
    warnings = "".join(_text("li", finding.message) for finding in findings)

    return [
        *_estimates(now, scene),
        _text("h2", "Findings"),
        f'<ul class="findings">{warnings}</ul>'
        if findings
        else _text("p", "None: no outlier, misfit, lack of signal or pull from a prior was found."),
        *_checks(now, scene),
        *_rivals(analysis),
        _text("h2", "Figures"),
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
    return [drawn("data", WHOLE), row("two", halves), *queries]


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
        rows.append([name, text, _interval_text(estimate, unit, name), note and f"⚠ {note}"])
    width = 4 if any(cells[3] for cells in rows) else 3
    return [
        _text("h2", f"Estimates for {model.name}" + ", from simulated readings" * now.simulated),
        _text("p", scene.equation(model), "formula") if model.formula else "",
        _text("p", _DISTRUST, "distrust") if now.distrusted else "",
        *(_text("h3", f"{line}.") for line in said(now.analysis, now.goal, findings)),
        _table(
            ["Parameter", "Posterior median ± sd", "95% interval", ""][:width],
            [cells[:width] for cells in rows],
        ),
        "" if now.distrusted else _text("p", now.assurance),
    ]


def _interval_text(estimate: Estimate, unit: str, name: str) -> str:
    if not estimate.sd:
        return "given"
    lo, hi = estimate.interval(0.95)
    size, unit = natural_unit(hi - lo if lo < 0 < hi else estimate.value, unit, name)
    return with_unit(_range_text(lo / size, hi / size), unit)


def _range_text(lo: float, hi: float) -> str:
    """Both ends to the same decimal place, that of the second digit of the error."""
    if lo < hi and hi - lo < 2 * abs(lo):
        places = 1 - math.floor(math.log10((hi - lo) / 4))
        if 0 <= places <= 6:
            return f"{lo:.{places}f} to {hi:.{places}f}"
    return " to ".join(setting_text(end, 10 * (hi - lo)) for end in (lo, hi))


def _checks(now: Subject, scene: Scene) -> list[str]:
    name = scene.main_parameter
    rows = []
    for check in sorted(now.checks, key=lambda check: _VERDICTS.index(check.verdict)):
        found = check.estimates.get(name)
        allowed = natural_estimate(found, scene.unit(name), name) if found else ""
        rows.append([check.title, check.verdict, check.size_text, allowed])
    return [
        _text("h2", "Checks of the model"),
        _table(["Departure", "Verdict", "Size", f"{name}, if it is allowed for"], rows),
        _text("p", "“Not probed” means that no reading lies where that departure would show."),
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
        _text("h2", "Rival models"),
        _table(["Model", "Probability", "Relative log evidence", ""], rows),
        _text("p", "The best is the simplest model that no other beats by a Bayes factor of 10."),
    ]


def _assumptions(now: Subject) -> list[str]:
    setup = now.analysis.setup
    rows = [
        [model.name, axis_label(name, unit), prior_text(prior)]
        for model, priors in zip(setup.models, setup.priors, strict=True)
        for name, prior in priors.items()
        for unit in [natural_unit(1, setup.words.unit(model, name), name).name]
    ]
    return [
        _text("h2", "Assumptions"),
        _text("p", now.assumptions_text),
        _table(["Model", "Parameter", "Prior (scipy.stats)"], rows) if rows else "",
        _text("p", "Any other amplitudes have wide priors that are free of units."),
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


def _text(tag: str, text: str, style: str = "") -> str:
    opening = f'{tag} class="{style}"' if style else tag
    return f"<{opening}>{escape(text)}</{tag}>"


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, bool):
        return "yes" if value else ""
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _table(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    head = "".join(_text("th", heading) for heading in headings)
    body = "\n".join(f"<tr>{''.join(_text('td', _cell(v)) for v in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _folded(title: str, headings: Sequence[str], rows: Sequence[Iterable[object]]) -> str:
    state = " open" if len(rows) <= _MOST_ROWS_UNFOLDED else ""
    summary = _text("summary", f"{title} ({len(rows):,})")
    return f"<details{state}>{summary}{_table(headings, rows)}</details>"

"""Findings about one reading: an outlier, an overload code, or one that a term serves alone."""

from dataclasses import replace

import numpy as np

from ...inference.following import followed
from ...inference.results.estimates import Estimates
from ...inference.results.solutions import solutions
from ...inference.weights import resampled
from ...models.space import as_columns
from ..guard.guarded import Guarded
from ..guard.outliers import Outlier
from .finding import Finding

_NEAR = 0.1  # of the range of settings: a reading this close can contradict another
_EXCLUDE = "Exclude the reading"
_MOST_MOVES = 3
# A Fluke 45's, which could be a real value, and those that only earlier releases let through.
_OVERLOAD_CODES, _NEVER_REAL = (1e9, 1e38, 9.9e37, 9.91e37), 1e37
_FAR = 10.0  # times the range of the other readings
_DRAWS = 32
_ALONE, _NEEDED = 0.98, 3.0  # of a term's sum of squares; its size there, in sd of the noise


def outlier_findings(analysis: Guarded) -> list[Finding]:
    # An outlier in several channels is one finding.
    found = {f.index: f for f in (_outlier(analysis, x) for x in analysis.diagnosis.outliers)}
    spikes = analysis.setup.noise == "robust"
    return list(found.values()) if spikes else _with_effect(analysis, list(found.values()))


def overload_findings(analysis: Guarded) -> list[Finding]:
    s, width = analysis.readings.s, analysis.setup.layout.width
    is_code, found = np.isin(np.abs(s), _OVERLOAD_CODES), {}
    for row in np.flatnonzero(is_code).tolist():
        own = slice(row % width, None, width)
        rest = s[own][~is_code[own]]
        # Two readings do not show how widely the others range.
        width_of_rest = np.ptp(rest) if len(rest) > 2 else np.abs(rest).sum() or np.inf
        if abs(s[row]) > _NEVER_REAL or np.abs(rest - s[row]).min(initial=np.inf) > (
            _FAR * width_of_rest
        ):
            message = (
                f"{_reading(analysis, row)} may be an instrument's code for an overload, and no "
                "measurement. If so, exclude it, raise the range and measure there again."
            )
            found[row // width] = Finding("outlier", message, row // width, "overload", _EXCLUDE)
    return _with_effect(analysis, list(found.values()))


def lone_terms(analysis: Guarded) -> list[Finding]:
    """A term that bends the fit to meet one reading leaves it no residual to be flagged by."""
    posterior, readings, width = analysis.solution, analysis.weighed, analysis.setup.layout.width
    model, found = posterior.problem.model, {}
    if len(model.linear) < 2 * width:
        return []
    draws = posterior.thinned(_DRAWS).draws(1)
    which = resampled(draws.weights, _DRAWS)
    columns, amplitudes = readings.columns(model, draws.theta[:, which]), draws.amplitudes[:, which]
    root, noise = analysis.setup.law.whitening(readings.s, readings), posterior.scale
    for name, size, column in zip(model.linear, amplitudes, columns, strict=False):
        squares = np.nan_to_num((root[:, None] * size * column) ** 2)
        by_reading = squares.reshape(-1, width, _DRAWS).sum(axis=1)
        alone = by_reading > np.maximum(_ALONE * by_reading.sum(axis=0), _NEEDED**2 * noise)
        number = int(alone.sum(axis=1).argmax())
        if alone[number].mean() > 0.5:
            row = number * width + int(squares.sum(axis=1).reshape(-1, width)[number].argmax())
            message = (
                f"{_reading(analysis, row)} is the only one that the term with {name} serves, so "
                "that term is not to be trusted. Exclude the reading if it may be wrong, as a "
                "first echo often is. If it is right, the term needs more readings close to it."
            )
            finding = Finding("lone_term", message, number, "lone term", _EXCLUDE)
            found[number] = replace(finding, marks={name: "rests on one reading"})
    return list(found.values())


def _reading(analysis: Guarded, row: int) -> str:
    layout, words = analysis.setup.layout, analysis.setup.words
    number, channel = divmod(row, layout.width)
    which = f"of {layout.channels[channel]} " if layout.channels else ""
    where = words.setting(layout.setting(analysis.t[number]))
    side = ("", ">", "<")[int(analysis.beyond.flat[row])]
    return f"The reading {side}{_level(analysis, row, analysis.s.flat[row], 6)} {which}at {where}"


def _level(analysis: Guarded, row: int, s: float, digits: int) -> str:
    """With more digits on a pedestal, so that it shows how the readings differ."""
    others = np.delete(analysis.readings.s, row)
    height = np.ptp(others) if len(others) else 0.0
    more = int(np.log10(abs(s) / height)) if 0 < 10 * height < abs(s) else 0
    return analysis.setup.words.level(s, min(digits + more, 15))


def _outlier(analysis: Guarded, outlier: Outlier) -> Finding:
    setup, points = analysis.setup, as_columns(analysis.t)[:, : len(analysis.best_model.settings)]
    number, *flagged = (
        one.number // setup.layout.width for one in (outlier, *analysis.diagnosis.outliers)
    )
    rest = np.delete(points, flagged, 0)
    is_near = (np.abs(rest - points[number]) <= _NEAR * np.ptp(points, axis=0)).all(axis=1).any()
    advice = "Check it for a slip, then undo or exclude it. If it is right, measure there again."
    if not outlier.alone or not is_near:
        advice = (
            "It may be a slip, or the model may be wrong there. Undo or exclude it if you find "
            "a slip; otherwise measure there again, and try another model if it repeats."
        )
    if setup.noise == "robust":
        advice = "It counts as a spike, with next to no weight."
    expected = (
        np.ravel(setup.law.trials(analysis.readings.select([outlier.number])))[0] * outlier.expected
    )
    message = (
        f"{_reading(analysis, outlier.number)} is far from the "
        f"{_level(analysis, outlier.number, float(expected), 4)} that the others predict. {advice}"
    )
    return Finding("outlier", message, number, "spike", _EXCLUDE)


def _with_effect(analysis: Guarded, flagged: list[Finding]) -> list[Finding]:
    """With each estimate that these readings move by more than its sd, as it is without them."""
    setup = analysis.setup
    # Tracking gives a far reading no weight as it is.
    if not flagged or setup.memory.track or analysis.count - len(flagged) < setup.startup_count:
        return flagged
    numbers = np.arange(len(analysis.readings)) // setup.layout.width
    rest = analysis.readings.select(~np.isin(numbers, [finding.index or 0 for finding in flagged]))
    best, model, now = analysis.best_index, analysis.fitted_model, analysis.estimates
    posterior = followed(setup.problems[best], rest, [setup.seed, best], None)
    without = Estimates(solutions(posterior)[0].posterior)
    moved = {
        name: setup.words.estimate(model, name, without[name])
        for name in now
        if name in without
        and abs(without[name].value - now[name].value) > min(without[name].sd, now[name].sd) > 0
    }
    if not moved:
        return flagged
    them = f"the {len(flagged)} flagged readings" if len(flagged) > 1 else "the flagged reading"
    marks = {name: f"{text} without {them}" for name, text in moved.items()}
    listed = ", ".join(f"{name} is {text}" for name, text in list(moved.items())[:_MOST_MOVES])
    effect = f"Without {them if len(flagged) > 1 else 'it'}, {listed}."
    return [replace(one, message=f"{one.message} {effect}", marks=marks) for one in flagged]

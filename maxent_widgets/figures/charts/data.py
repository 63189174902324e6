"""The readings, with the fit and its credible band."""

from dataclasses import replace

import numpy as np

from ...axis import Axis
from ...checks import Array
from ..chart import (
    GREEN,
    GREY,
    INK,
    MOST_SYMBOLS,
    RED,
    Band,
    Chart,
    Line,
    Points,
    strokes,
)
from ..scene import Scene
from .parts import channel_line, marks, plan_marks, reading_marks, ring

TITLE = "Data and fit"
_CURVE_POINTS = {True: 200, False: 800}  # by whether it is redrawn at each step
_MOST_MEASURED, _LATEST = 50, 20

_BAND = Band(label="95% band", opacity=0.28)
_TERMS = Line(label="terms", colour=GREEN, dash="dotted", width=1.5)
_FIT = Line(label="fit")
_SUSPECT = Points(label="suspect", colour=RED, shape="diamond", size=170, hollow=True)
_EXCLUDED = Points(label="excluded", colour=GREY, shape="square", hollow=True)
_OFF_SCALE = Points(label="excluded, off scale", colour=GREY, shape="diamond", size=50, hollow=True)
_ASIDE = Points(label="off this slice", colour=GREY, size=8)

Curves = tuple[list[Band], Line, list[Line]]  # the bands and the fits are by channel


def data(scene: Scene, log_s: bool | None = None) -> Chart:
    snapshot, along = scene.snapshot, scene.focus.along
    t, s, in_use = scene.recorded_t, scene.recorded.s[:, scene.channels], scene.recorded.in_use
    s = s / scene.shots_at(scene.recorded.t)[:, None]
    note = "" if len(t) else "No readings yet."
    try:
        inputs = (snapshot.analysis, scene.line, scene.channels)
        curves = scene.kept("fit", inputs, lambda: _fit(scene))
    except ValueError as error:  # a faulty model must not hide the readings
        curves, note = _no_fit(scene), str(error)
    bands, terms, fits = curves
    near, is_tracking = scene.near(along), bool(snapshot.analysis.setup.memory.track)
    if is_tracking:  # the signal has moved on from the others
        near = near & (np.arange(len(t)) >= len(t) - _LATEST)
    reasons = ["earlier"] * is_tracking + [_ASIDE.label] * scene.layout.several
    aside = replace(_ASIDE, label=", or ".join(reasons))
    bars = _error_bars(scene, near[in_use])
    log = scene.focus.log_s if log_s is None else log_s
    s_axis = _s_axis(scene, s[in_use & scene.t_axis.holds(t)], [*bands, terms, *fits, bars], log)
    # An excluded reading may be far off. It is drawn at the edge, where it can be clicked.
    inset = 0.04 * (s_axis.hi - s_axis.lo)
    edges = s_axis.value_at(s_axis.lo + inset), s_axis.value_at(s_axis.hi - inset)
    shown = np.where(in_use[:, None] | s_axis.holds(s), s, np.clip(s, *edges))
    off_scale = (shown != s).any(axis=1)
    series = [
        *plan_marks(scene),
        *bands,
        terms,
        bars,
        *([marks(t, s, in_use & ~near, aside)] if reasons else []),
        marks(t, s, scene.suspects, _SUSPECT),
        ring(scene, t, shown),
        *reading_marks(scene, t, s, in_use & near, INK),
        marks(t, s, ~in_use & ~off_scale, _EXCLUDED),
        marks(t, shown, off_scale, _OFF_SCALE),
        *fits,  # on top, or thousands of readings would hide them
    ]
    where = scene.where(along, *scene.unseen)
    return Chart(TITLE, scene.t_axis, s_axis, series, note, describe=scene.describe, where=where)


def _no_fit(scene: Scene) -> Curves:
    """The curves' looks, with nothing in them."""
    if not scene.layout.channels:
        return [_BAND], _TERMS, [_FIT]
    fits = [channel_line(scene, channel) for channel in scene.channels]
    return [replace(_BAND, colour=fit.colour) for fit in fits], _TERMS, fits


def _fit(scene: Scene) -> Curves:
    analysis, (bands, _, fits) = scene.snapshot.analysis, _no_fit(scene)
    if not analysis.started:
        return bands, _TERMS, fits
    grid = scene.t_grid(_CURVE_POINTS[scene.planning])
    # A feature narrower than the grid's steps is where the readings gather.
    measured = np.unique(scene.recorded_t[scene.t_axis.holds(scene.recorded_t)])
    grid = np.union1d(grid, measured[:: len(measured) // _MOST_MEASURED + 1])
    settings = scene.on_slice(grid)
    # Later readings have drifted away from the curve, and that must not look like a bad fit.
    remark = ", before the drift" if analysis.setup.drift else ""
    remark = ", now" if analysis.setup.memory.track else remark
    for place, channel in enumerate(scene.channels):
        lower, median, upper = np.divide(analysis.band(settings, channel), scene.shots_at(settings))
        bands[place] = replace(bands[place], x=grid, y=[lower, upper])
        fits[place] = replace(fits[place], x=grid, y=median, label=fits[place].label + remark)
    terms = np.array([np.r_[y, np.nan] for y in analysis.terms(settings).values()])
    term_t = np.tile(np.r_[grid, np.nan], len(terms))
    return bands, replace(_TERMS, x=term_t, y=terms.ravel()), fits


def _error_bars(scene: Scene, near: np.ndarray) -> Line:
    analysis, t = scene.snapshot.analysis, scene.recorded_t[scene.recorded.in_use]
    seen = near & scene.t_axis.holds(t)
    if seen.sum() > MOST_SYMBOLS or (errors := _errors(scene)) is None:
        return Line(colour=GREY, width=1)
    s, sigma = (
        values.reshape(-1, scene.layout.width)[seen][:, scene.channels].ravel()
        for values in (analysis.readings.s, errors)
    )
    is_value = analysis.beyond.reshape(-1, scene.layout.width)[seen][:, scene.channels].ravel() == 0
    t, s, sigma = np.repeat(t[seen], len(scene.channels))[is_value], s[is_value], sigma[is_value]
    return Line(*strokes(t, s - sigma, t, s + sigma), colour=GREY, width=1)


def _errors(scene: Scene) -> Array | None:
    """The readings' own, or those that their dwell gives them, which the plot would not show."""
    analysis = scene.snapshot.analysis
    if analysis.sigma is not None or not (scene.unseen and analysis.started):
        return analysis.sigma
    try:
        readings, scale = analysis.weighed, analysis.solution.scale
    except ValueError:  # a faulty model
        return None
    if len(readings) < len(analysis.readings):  # tracking weighs only the latest
        return None
    return np.sqrt(scale) / analysis.setup.law.whitening(readings.s, readings)


def _s_axis(scene: Scene, s: Array, curves: list[Band | Line], log: bool) -> Axis:
    labels, s = scene.snapshot.labels, s.ravel()
    drawn: Array = np.concatenate([series.y.ravel() for series in curves])
    if log:
        s, drawn = s[s > 0], drawn[drawn > 0]
    if len(s) > 1:
        # The readings set the scale: a band that flares may only stretch it a little.
        room = 0.3 * np.ptp(s)
        drawn = np.clip(drawn, s.min() / 2 if log else s.min() - room, s.max() + room)
    return Axis.around(s, drawn, label=scene.s_label, unit=labels.s_unit, log=log)

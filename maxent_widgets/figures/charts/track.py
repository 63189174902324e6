"""Where a tracked parameter has been."""

import numpy as np

from ...axis import Axis
from ...diagnostics.tracked import TrackedReview
from ..chart import INK, Band, Chart, Line, Points
from ..scene import Scene
from .parts import awaiting_fit, order_axis

TITLE = "Track"
_MOST_POINTS = 1500
_WIDEST = 6.0  # times the usual band: one that is wider, in a search, does not set the scale


def track(scene: Scene, parameter: str | None = None, latest: int | None = None) -> Chart:
    """Of one of them, by default the first, at each reading or at the `latest` so many."""
    analysis = scene.snapshot.analysis
    if not isinstance(analysis, TrackedReview):
        return Chart(TITLE, note="No parameter is tracked. Name one with track=.")
    if blank := awaiting_fit(scene, TITLE, "Its course appears"):
        return blank
    name = parameter or next(iter(scene.focus.parameters), analysis.setup.memory.track[0])
    table = analysis.path_of(name, latest=latest)
    places = np.flatnonzero(scene.recorded.in_use)[-table.shape[1] :]
    shown = slice((len(places) - 1) % (stride := len(places) // _MOST_POINTS + 1), None, stride)
    x, (value, lo, hi) = places[shown], table[:, shown]
    is_usual = hi - lo <= _WIDEST * np.quantile(hi - lo, 0.25)
    y_axis = Axis.around(lo[is_usual], hi[is_usual], label=name, unit=scene.unit(name))
    x_axis = order_axis(scene)
    if len(places) < analysis.count:
        x_axis = Axis.around(x, label=x_axis.label, whole=True)
    series = [
        Band(x, np.clip([lo, hi], *y_axis.ends), "95% band", opacity=0.28),
        Line(x, np.where(is_usual, value, np.nan), name, width=1.5),
        Points(x[-1:][is_usual[-1:]], value[-1:][is_usual[-1:]], "now", INK),
    ]
    return Chart(f"Track of {name}", x_axis, y_axis, series)

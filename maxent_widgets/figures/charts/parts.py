"""What several figures have in common."""

import math
from dataclasses import replace

import numpy as np

from ...axis import Axis
from ...checks import Array
from ...formatting import counted
from ..chart import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    Chart,
    Line,
    Points,
    Ranges,
    Series,
    Verticals,
    nth_line,
    nth_points,
)
from ..scene import Scene

# Orange is the suggestion's and red a suspect's. With four shapes, twelve channels differ.
_CHANNEL_COLOURS = (BLUE, PURPLE, GREEN)
_LIMITS = ((1, "above a limit", "triangle-up"), (-1, "below a limit", "triangle-down"))


def awaiting_fit(scene: Scene, title: str, subject: str, fits: int = 1) -> Chart | None:
    """During start-up, a note of what the plot will show and when. A trend takes two `fits`."""
    analysis = scene.snapshot.analysis
    missing = max(analysis.missing, analysis.setup.startup_count + fits - 1 - analysis.count)
    if analysis.setup.is_informed and fits == 1:  # priors give a fit from the first reading on
        missing = analysis.missing
    if missing <= 0:
        return None
    return Chart(title, note=f"{subject} after {counted(missing, 'more measurement')}.")


def plan_marks(scene: Scene) -> list[Series]:
    """The forbidden ranges, the next setting and the one that the user has chosen."""
    if not scene.planning:
        return []
    forbidden, query = scene.forbidden[scene.focus.along], scene.query
    return [
        Ranges([lo for lo, _ in forbidden], [hi for _, hi in forbidden], "forbidden", GREY, 0.25),
        Verticals(scene.part(query and query.t), (), "next", ORANGE, "dashed"),
        Verticals(scene.part(scene.focus.chosen), (), "your choice", INK, width=1.5),
    ]


def ring(scene: Scene, x: Array, y: Array) -> Points:
    """The mark of the picked measurement. `x` and `y` hold every recorded one."""
    picked = np.array(scene.picked, int)
    return marks(x, y, picked, Points(label="picked", colour=INK, size=190, hollow=True))


def marks(x: Array, y: Array, which: np.ndarray, look: Points) -> Points:
    """For the measurements that `which` indexes. `y` is (N,), or (N, channels) for a mark each."""
    numbers = np.repeat(np.arange(len(x))[which], y.shape[1] if y.ndim > 1 else 1)
    return replace(look, x=x[numbers], y=y[which].ravel(), numbers=numbers)


def reading_marks(scene: Scene, x: Array, y: Array, which: np.ndarray, colour: str) -> list[Points]:
    """`y` has a column for each channel that is drawn. One alone, unnamed, gets the `colour`."""
    names, sides, series = scene.layout.channels, scene.recorded.beyond[:, scene.channels], []
    looks = (
        replace(nth_points(k, (), (), names[k]), colour=_channel_colour(k))
        if names
        else Points(label="readings", colour=colour)
        for k in scene.channels
    )
    for column, own, look in zip(y.T, sides.T, looks, strict=True):
        series.append(marks(x, column, which & (own == 0), look))
        series += limit_marks(x, column, which * own, look.colour)
    return series


def limit_marks(x: Array, y: Array, sides: np.ndarray, colour: str) -> list[Points]:
    """Each points to where the value lies. Most runs have none, and get no empty series."""
    return [
        marks(x, y, sides == side, Points((), (), label, colour, shape, size=56, hollow=True))
        for side, label, shape in _LIMITS
        if (sides == side).any()
    ]


def channel_line(scene: Scene, channel: int) -> Line:
    """Its look, with nothing in it."""
    line = nth_line(channel, (), (), scene.layout.channels[channel])
    return replace(line, colour=_channel_colour(channel))


def _channel_colour(channel: int) -> str:
    return _CHANNEL_COLOURS[channel % len(_CHANNEL_COLOURS)]


def count_axis(count: float, label: str = "number of measurements") -> Axis:
    """An axis that grows ten at a time."""
    return Axis.around(0, 10 * max(math.ceil(count / 10), 1), label=label, whole=True)


def order_axis(scene: Scene) -> Axis:
    """Measurements are numbered from 0 everywhere, as `exclude` counts them."""
    return count_axis(len(scene.snapshot.measurements) - 1, "measurement number")


def bulk(x: Array, density: Array) -> Array:
    """The values where a density can be told from zero. Its far tails would squeeze it flat."""
    return x[density >= 0.003 * density.max()]

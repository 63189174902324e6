"""What the next reading may be."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...axis import Axis
from ...checks import Array
from ...inference.analysis import Analysis
from ...models.layout import Setting
from ..chart import ORANGE, Band, Chart, Line, Series
from ..scene import Scene
from .parts import awaiting_fit, bulk, channel_line

TITLE = "Expected reading"
_SMOOTH = 60  # points across a peak


def predictive(scene: Scene, t_text: Callable[[Setting], str]) -> Chart:
    """The predictive distribution at the chosen setting, or else at the next one."""
    if blank := awaiting_fit(scene, TITLE, "The spread of the next reading appears"):
        return blank
    analysis, labels, t = scene.snapshot.analysis, scene.snapshot.labels, scene.marked_t
    if t is None:
        return Chart(TITLE, note="Choose a setting to see what it may read.")
    counts, names = analysis.setup.law.counts, scene.layout.channels
    curves = [_curve(analysis, t, channel, counts) for channel in scene.channels]
    series: list[Series] = []
    for channel, (s, density) in zip(scene.channels, curves, strict=True):
        look = channel_line(scene, channel) if names else Line(colour=ORANGE)
        line = replace(look, x=s, y=density)
        label = line.label or f"at {t_text(t)}"
        series += [Band(s, [0 * density, density], label, line.colour, 0.3), line]
    shown, heights = [bulk(*curve) for curve in curves], [density for _, density in curves]
    return Chart(
        TITLE,
        Axis.around(*shown, label=labels.s_label, unit=labels.s_unit, whole=counts),
        Axis.around(0, *heights, label="probability" if counts else "density"),
        series,
        y_ticks=counts,
        where=f"at {t_text(t)}" if names else "",
    )


def _curve(analysis: Analysis, t: Setting, channel: int, counts: bool) -> tuple[Array, Array]:
    s, density = analysis.predictive_curve(t, channel)
    if counts:  # a bar for each count
        s = (s[:, None] + [-0.5, 0.5]).ravel() if (s[1:] - s[:-1] == 1).all() else s.repeat(2)
        density = density.repeat(2)
    elif len(core := bulk(s, density)) < _SMOOTH:  # far tails have taken most of the points
        step = s[1] - s[0]
        s = np.union1d(s, np.linspace(core[0] - step, core[-1] + step, 2 * _SMOOTH))
        density = analysis.predictive_density(t, s, channel)
    return s, density

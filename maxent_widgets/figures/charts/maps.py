"""The fit and the gain over two settings. Any others stay as they are at the scene's point."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...axis import Axis
from ...checks import Array
from ...design.domain import count_of, every_setting
from ...models.layout import Setting
from ..chart import GREY, INK, ORANGE, RED, Band, Chart, HeatMap, Points, Ranges, Series
from ..scene import Scene
from .parts import awaiting_fit, limit_marks, ring

FIT_TITLE, GAIN_TITLE = "Map of the fit", "Map of the gain"
_FIT_CELLS = {True: 81, False: 161}  # each way, by whether it is redrawn at each step
_GAIN_CELLS = 61
_AIMED_GAIN_CELLS = 41  # the gain about a goal has no quick form
_MOST_READINGS = 500  # the dots of a whole raster would hide the map
_VEIL = 0.75  # the opacity of a forbidden range

# From the map's whole axes to the part that is looked at, which then gets all the cells.
Window = Callable[[Axis, Axis], tuple[Axis, Axis]]


def _whole(x_axis: Axis, y_axis: Axis) -> tuple[Axis, Axis]:
    return x_axis, y_axis


def fit_map(scene: Scene, window: Window = _whole) -> Chart:
    analysis, labels, channel = scene.snapshot.analysis, scene.snapshot.labels, scene.focus.mapped
    chart = _marks(scene, FIT_TITLE)
    if not analysis.started:
        return chart
    name = scene.layout.channels[channel] if scene.layout.channels else scene.s_label
    try:
        heat = scene.kept(
            "fit map",
            (analysis, channel, axes := window(chart.x_axis, chart.y_axis), _plane(scene)),
            lambda: _heat(
                scene,
                axes,
                _FIT_CELLS[scene.planning],
                lambda settings: analysis.surface(settings, channel) / scene.shots_at(settings),
                Axis(label=name, unit=labels.s_unit),
            ),
        )
    except ValueError as error:  # a faulty model must not hide where the readings are
        return replace(chart, note=str(error))
    return replace(chart, series=[heat, *chart.series])


def gain_map(scene: Scene, window: Window = _whole) -> Chart:
    if blank := awaiting_fit(scene, GAIN_TITLE, "The expected gain of each setting appears"):
        return blank
    planner, chart = scene.snapshot.planner, _marks(scene, GAIN_TITLE)
    name = "rough gain" if scene.snapshot.price is None else "rough gain per cost"
    cells = _GAIN_CELLS if planner.rules.goal is None else _AIMED_GAIN_CELLS
    heat = scene.kept(
        "gain map",
        (planner, axes := window(chart.x_axis, chart.y_axis), _plane(scene)),
        lambda: _heat(scene, axes, cells, planner.rough_scores, Axis(label=name, unit="bit")),
    )
    return replace(chart, series=[heat, *chart.series])


def _plane(scene: Scene) -> tuple[object, ...]:
    return scene.pair, np.delete(scene.point, scene.pair).tolist()


def _heat(
    scene: Scene, axes: tuple[Axis, Axis], cells: int, of: Callable[[Array], Array], scale: Axis
) -> HeatMap:
    x, y = (_grid(scene, *both, cells) for both in zip(scene.pair, axes, strict=True))
    if min(len(x), len(y)) < 2:  # zoomed in beside the domain
        return HeatMap()
    settings = np.tile(scene.point, (len(y), len(x), 1))
    settings[..., scene.pair[0]], settings[..., scene.pair[1]] = np.meshgrid(x, y)
    values = of(settings.reshape(-1, len(scene.point))).reshape(len(y), len(x))
    scale = Axis.around(values, label=scale.label, unit=scale.unit)
    return HeatMap(x, y, values=values, scale=scale)


def _grid(scene: Scene, setting: int, axis: Axis, cells: int) -> Array:
    """Where few settings can be reached, each gets a cell of its own."""
    domain = scene.domains[setting]
    if count_of(domain) <= cells:
        return every_setting(domain)
    return np.unique(np.clip(axis.grid(cells), domain.lo, domain.hi))


def _marks(scene: Scene, title: str) -> Chart:
    (t, _, beyond, in_use), pair = scene.recorded, scene.pair
    x_axis, y_axis = (scene.whole_axis(setting) for setting in pair)
    x, y, near = t[:, pair[0]], t[:, pair[1]], scene.near(*pair)
    sides = beyond[:, scene.focus.mapped] * (in_use & near)
    kinds = (in_use & near & (sides == 0), in_use & ~near, ~in_use)
    used, aside, left_out = (np.flatnonzero(kind)[-_MOST_READINGS:] for kind in kinds)
    label = "readings" if len(used) == kinds[0].sum() else f"latest {len(used)} readings"
    suspect = scene.suspects

    def mark(setting: Setting, *look: object) -> Points:
        where = scene.layout.array([] if setting is None else [setting])
        return Points(where[:, pair[0]], where[:, pair[1]], *look)  # type: ignore[arg-type]

    series = [
        *_forbidden(scene, x_axis, y_axis),
        Points(x[aside], y[aside], "off this plane", GREY, size=16, numbers=aside),
        Points(x[suspect], y[suspect], "suspect", RED, "diamond", 170, True, suspect),
        ring(scene, x, y),
        Points(x[used], y[used], label, INK, size=28, numbers=used),
        *limit_marks(x, y, sides, INK),
        Points(x[left_out], y[left_out], "excluded", GREY, "square", numbers=left_out),
        mark(scene.query and scene.query.t, "next", ORANGE, "cross", 190),
        mark(scene.focus.chosen, "your choice", RED, "triangle-up", 120),
    ]
    return Chart(title, x_axis, y_axis, series, describe=scene.describe, where=scene.where(*pair))


def _forbidden(scene: Scene, x_axis: Axis, y_axis: Axis) -> list[Series]:
    if not scene.planning:
        return []
    columns, rows = (np.reshape(scene.forbidden[setting], (-1, 2)) for setting in scene.pair)
    # One outline for all the rows, which runs back along the left edge between them.
    left, right = x_axis.ends
    edges = np.clip(rows, *y_axis.ends)
    x = np.tile([left, left, right, right, left], len(rows))
    lower, upper = np.repeat(edges[:, 0], 5), edges[:, [0, 1, 1, 0, 0]].ravel()
    return [
        Ranges(columns[:, 0], columns[:, 1], "forbidden", GREY, _VEIL),
        Band(x, [lower, upper], "forbidden", GREY, _VEIL),
    ]

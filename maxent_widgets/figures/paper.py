"""A chart drawn with matplotlib. Import this module only when a figure is asked for."""

import math
import os
import re
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import singledispatch
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text

from .. import disk
from ..axis import Axis
from .chart import (
    INK,
    MAP_COLOURS,
    MOST_SYMBOLS,
    Band,
    Chart,
    HeatMap,
    Line,
    Points,
    Ranges,
    Series,
    Verticals,
)

SIZE = (5.5, 3.6)  # inches: the width of a thesis page's text, where 10 pt stays 10 pt
_DPI = 300
_POINTS_PER_PIXEL = 0.7
_MOST_VECTORS = 3000  # more points become an image, or a PDF takes long to open
_MOST_LEGEND_ROWS = 3  # above the axes; a longer legend stands beside them
_DASHES = {"solid": "-", "dashed": "--", "dotted": ":", "dash_dotted": "-."}
_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle-up": "^",
    "triangle-down": "v",
    "diamond": "D",
    "cross": "P",
}
# Text stays text that can be edited and searched, and journals refuse Type 3 fonts.
_FILE_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "maxent", "pdf.fonttype": 42}
_NO_METADATA = {"svg": dict.fromkeys(["Creator", "Date", "Format", "Type"])}
_SAVING = threading.RLock()  # matplotlib's settings and its parser of formulas are global


class _Sheet(Figure):
    """Shows itself in a notebook without pyplot, which would keep every figure alive."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return saved(self, "png", dpi=200), {"width": round(110 * self.get_figwidth())}

    def savefig(self, fname: Any, **options: Any) -> None:
        """As matplotlib's, but a file is written whole or not at all."""
        name = os.fsdecode(fname) if isinstance(fname, str | os.PathLike) else ""
        kind = options.get("format") or Path(name).suffix[1:].lower()
        if not name or kind == "pgf":  # pgf puts its images in files beside the named one
            return super().savefig(fname, **options)
        if not kind:
            kind = self.canvas.get_default_filetype()
            name = f"{name.rstrip('.')}.{kind}"
        drawn = BytesIO()
        options["format"] = kind
        super().savefig(drawn, **options)
        return disk.export(Path(name).expanduser(), drawn.getvalue())


def figure(chart: Chart, ax: Axes | None = None, size: tuple[float, float] = SIZE) -> Figure:
    """The chart in `ax`, or in a new figure. It has no title, which is left to the caption."""
    if ax is None:
        ax = _Sheet(figsize=size, layout="constrained").add_subplot()
        ax.tick_params(which="both", direction="in", top=True, right=True)
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, as from plt.subplots(), not {ax!r}.")
    _set_axis(ax, "x", chart.x_axis, True)
    _set_axis(ax, "y", chart.y_axis, chart.y_ticks)
    artists = {series: _draw(series, ax) for series in chart.series if series.x.size}
    for series, artist in artists.items():
        artist.set_label(series.label)
    _add_legend(
        ax, {k: tuple(artists[one] for one in v) for k, v in chart.legend.items()}, chart.where
    )
    if chart.note:
        note = ax.text(0.5, 0.5, "", ha="center", va="center", transform=ax.transAxes)
        _write(note, textwrap.fill(chart.note, 50))
    if chart.source:
        below: Any = ("axes fraction", ax.xaxis.label)
        source = ax.annotate("", (1, 0), xycoords=below, ha="right", va="top", size="x-small")
        _write(source, textwrap.fill(chart.source, 70))
    return ax.figure.figure  # the whole figure, also from within a subfigure


def saved(sheet: Figure, kind: str, dpi: int = _DPI) -> bytes:
    """The figure as a file of this kind: "png", "svg" or "pdf"."""
    file = BytesIO()
    with _file_settings(), warnings.catch_warnings():
        if kind == "svg":  # the viewer's fonts supply what matplotlib's lack
            warnings.filterwarnings("ignore", "Glyph .* missing")
        sheet.savefig(file, format=kind, dpi=dpi, metadata=_NO_METADATA.get(kind))
    return file.getvalue()


@contextmanager
def _file_settings() -> Iterator[None]:
    """Unlike rc_context, this puts back no setting that a cell has changed meanwhile."""
    with _SAVING:
        before = {key: mpl.rcParams[key] for key in _FILE_SETTINGS}
        mpl.rcParams.update(_FILE_SETTINGS)
        try:
            yield
        finally:
            mpl.rcParams.update(before)


def _write(place: Text, text: str) -> None:
    """Users' text is never a formula."""
    place.set(text=_printable(text), parse_math=False, usetex=False)


def _printable(text: str) -> str:
    """Control characters would spoil an SVG file."""
    return re.sub("[\x00-\x09\x0b-\x1f\ud800-\udfff]", " ", text)


class _Ticks(ticker.Formatter):
    """Counts in the unit of the axis title, wherever the user later moves the limits."""

    def __init__(self, axis: Axis) -> None:
        self._axis = axis

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._axis.texts([x], (self._axis.ends[1] - self._axis.ends[0]) / 1000)[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        if len(values) < 2:
            return [self(value) for value in values]
        return self._axis.texts(values, float(np.abs(np.diff(values)).min()))


def _set_axis(ax: Axes, name: str, axis: Axis, ticked: bool) -> None:
    """The values stay in the user's units, so that more can be drawn into the same axes."""
    side, (lo, hi) = getattr(ax, f"{name}axis"), axis.ends
    set_scale = getattr(ax, f"set_{name}scale")
    if axis.zero is not None:
        first = 10.0 ** math.floor(math.log10(axis.grid(2)[0]))
        set_scale("symlog", linthresh=first, linscale=0.5, subs=range(2, 10))
        lo = -0.3 * first
    elif axis.log:
        set_scale("log")
    getattr(ax, f"set_{name}lim")(lo, hi)
    if not ticked:
        side.set_ticks([])
    elif axis.names:
        positions, texts = axis.ticks()
        slant = {"rotation": 30, "ha": "right"} if len(texts) * max(map(len, texts)) > 45 else {}
        side.set_ticks(positions, list(map(_printable, texts)), parse_math=False, **slant)
    elif not axis.by_decades:
        side.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=axis.whole))
        side.set_major_formatter(_Ticks(axis))
        side.set_minor_locator(ticker.NullLocator())
    elif axis.zero is None and hi < 100 * lo:  # too few whole decades to read the axis by
        positions, texts = axis.ticks()
        side.set_ticks(10.0**positions, texts)
        side.set_minor_formatter(ticker.NullFormatter())
    _write(side.label, axis.title if ticked else axis.label)


def _add_legend(ax: Axes, entries: dict[str, tuple[Artist, ...]], where: str) -> None:
    """Outside the axes, where it covers no reading."""
    if not entries:
        return
    letters = 15 * ax.bbox.width / ax.figure.dpi  # that fit above the axes
    widths = [len(label) + 6 for label in entries]
    columns = len(widths) if sum(widths) <= letters else max(int(letters // max(widths)), 1)
    above = len(widths) <= _MOST_LEGEND_ROWS * columns or max(widths) > letters / 2
    legend = ax.legend(
        list(entries.values()),
        ["-"] * len(entries),  # matplotlib drops a label that begins with an underscore
        loc="lower left" if above else "upper left",
        bbox_to_anchor=(0, 1) if above else (1, 1),
        ncols=columns if above else 1,
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        columnspacing=1.2,
        handlelength=1.8,
        handletextpad=0.5,
        labelspacing=0.3,
    )
    for place, label in zip(legend.get_texts(), entries, strict=True):
        _write(place, label)
    if where:
        legend.set_title("-")
        legend.get_title().set_fontsize("small")
        legend.set_alignment("left")
        _write(legend.get_title(), where)


def _colour(series: Series) -> Any:
    return mpl.rcParams["text.color"] if series.colour == INK else series.colour


def _stroke(line: Line) -> dict[str, Any]:
    width = _POINTS_PER_PIXEL * line.width
    return {"color": _colour(line), "linestyle": _DASHES[line.dash], "linewidth": width}


def _fill(band: Band) -> dict[str, Any]:
    return {"facecolor": _colour(band), "alpha": band.opacity, "linewidth": 0}


def _drawable(values: np.ndarray, scale: str) -> np.ndarray:
    return np.where(np.isfinite(values) & ((values > 0) | (scale != "log")), values, np.nan)


@singledispatch
def _draw(series: Series, ax: Axes) -> Artist:
    """Draws one kind of series, and returns its sample for the legend."""
    raise NotImplementedError(type(series).__name__)


@_draw.register
def _line(line: Line, ax: Axes) -> Artist:
    x, y = _drawable(line.x, ax.get_xscale()), _drawable(line.y, ax.get_yscale())
    return ax.plot(x, y, marker="", **_stroke(line))[0]


@_draw.register
def _verticals(lines: Verticals, ax: Axes) -> Artist:
    drawn = [ax.axvline(x, **_stroke(lines)) for x in lines.x]
    return drawn[0]


@_draw.register
def _band(band: Band, ax: Axes) -> Artist:
    lo, hi = ax.get_ylim()
    edges = np.clip(band.y.reshape(2, -1), lo - 100 * (hi - lo), hi + 100 * (hi - lo))
    return ax.fill_between(band.x, edges[0], edges[1], **_fill(band))


@_draw.register
def _ranges(ranges: Ranges, ax: Axes) -> Artist:
    for lo, hi in np.clip([ranges.x, ranges.y], *ax.get_xlim()).T:
        ax.axvspan(lo, hi, **_fill(ranges))
    return Patch(**_fill(ranges))


@_draw.register
def _points(points: Points, ax: Axes) -> Artist:
    count, on_a_map = len(points.x), any(isinstance(one, QuadMesh) for one in ax.collections)
    size = _POINTS_PER_PIXEL * math.sqrt(points.size) * (1 if count <= MOST_SYMBOLS else 0.5)
    return ax.plot(
        _drawable(points.x, ax.get_xscale()),
        _drawable(points.y, ax.get_yscale()),
        linestyle="",
        marker=_MARKERS[points.shape],
        markersize=size * (1.25 if points.shape.startswith(("cross", "triangle")) else 1),
        color=_colour(points),
        markerfacecolor="none" if points.hollow else _colour(points),
        markeredgecolor=_colour(points) if points.hollow else "white",
        markeredgewidth=0.9 if points.hollow else 0.5 * on_a_map,
        # A dense cloud would hide the fit.
        alpha=1 if count <= MOST_SYMBOLS else 0.4,
        zorder=2.5 if count <= MOST_SYMBOLS else 1.5,
        rasterized=count > _MOST_VECTORS,
    )[0]


@_draw.register
def _heat_map(heat: HeatMap, ax: Axes) -> Artist:
    scale, colours = heat.scale, LinearSegmentedColormap.from_list("map", MAP_COLOURS)
    mesh = ax.pcolormesh(
        heat.x, heat.y, scale.place(heat.values), cmap=colours, rasterized=True, zorder=0
    )
    mesh.set_clim(scale.lo, scale.hi)
    positions, texts = scale.ticks()
    bar = ax.figure.colorbar(mesh, ax=ax, pad=0.02)
    bar.set_ticks(list(positions), labels=texts)
    _write(bar.ax.yaxis.label, scale.title)
    return mesh

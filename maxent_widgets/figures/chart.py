"""The description of a figure: axes, and series of values. It knows no plotting library."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..axis import Axis
from ..checks import Array

# Mid tones, which stand out on paper, on the light theme and on the dark one.
BLUE, ORANGE, GREEN, PURPLE, RED = "#2b8cd6", "#e8830c", "#1fa37c", "#b067c9", "#e5484d"
GREY = "#8b9097"
INK = "ink"  # the colour of the text around the figure
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, "#b3a014", "#19aec2", GREY)
# From low to high, ever lighter, so that a map also reads in grey.
MAP_COLOURS = ("#46307e", "#31688e", "#21918c", "#5ec962", "#fde725")
_DASHES = ("solid", "dashed", "dotted", "dash_dotted")
_SHAPES = ("circle", "square", "triangle-up", "diamond")

MOST_SYMBOLS = 150  # more points than this are drawn as small dots, without error bars


@dataclass(frozen=True, eq=False)
class Series:
    """`x` and `y` are in the user's units. Series that share a label share a legend entry."""

    x: Any = ()
    y: Any = ()
    label: str = ""
    colour: str = BLUE

    def __post_init__(self) -> None:
        for name in "xy":
            object.__setattr__(self, name, np.atleast_1d(np.array(getattr(self, name), float)))


@dataclass(frozen=True, eq=False)
class Line(Series):
    """A NaN makes a gap."""

    dash: str = "solid"
    width: float = 2


@dataclass(frozen=True, eq=False)
class Verticals(Line):
    """A line from the bottom of the plot to its top at each `x`."""


@dataclass(frozen=True, eq=False)
class Band(Series):
    """The area between two curves: `y` is (lower, upper)."""

    opacity: float = 0.22


@dataclass(frozen=True, eq=False)
class Ranges(Band):
    """Shaded stretches of the x axis, from each `x` to its `y`."""


@dataclass(frozen=True, eq=False)
class Points(Series):
    """`size` is a symbol's area in px². `numbers` says which measurement each point stands for."""

    shape: str = "circle"
    size: int = 36
    hollow: bool = False
    numbers: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class HeatMap(Series):
    """`values` is (len(y), len(x)), on a grid that ascends. Its key is the `scale` of colours."""

    values: Any = ()
    scale: Axis = field(default_factory=Axis)


@dataclass(frozen=True, eq=False)
class Chart:
    """Later series lie on top. The `note` is written across the plot.

    A density needs no `y_ticks`: only its shape matters. `describe` gives the text for a
    measurement's number. `where` names the values of the settings that have no axis.
    `source` says whose readings these are, on a figure that leaves the screen.
    """

    title: str
    x_axis: Axis = field(default_factory=Axis)
    y_axis: Axis = field(default_factory=Axis)
    series: Sequence[Series] = ()
    note: str = ""
    y_ticks: bool = True
    describe: Callable[[int], str] | None = None
    where: str = ""
    source: str = ""

    @property
    def blank(self) -> bool:
        """Whether the note stands in place of a plot."""
        return bool(self.note) and not self.series

    def required(self) -> "Chart":
        """Itself, unless there is nothing to draw."""
        if self.blank:
            raise RuntimeError(f"There is nothing to draw yet. {self.note}")
        return self

    @property
    def legend(self) -> dict[str, list[Series]]:
        entries: dict[str, list[Series]] = {}
        for series in self.series:
            if series.label and series.x.size:
                entries.setdefault(series.label, []).append(series)
        return entries


def nth_colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def nth_line(index: int, x: Any, y: Any, label: str) -> Line:
    """One of several lines, which differ in their dashes as well as in colour."""
    dash = _DASHES[(index + index // len(_COLOURS)) % len(_DASHES)]
    return Line(x, y, label, nth_colour(index), dash)


def nth_points(index: int, x: Any, y: Any, label: str) -> Points:
    """One of several sets of points, which differ in their shapes as well as in colour."""
    return Points(x, y, label, nth_colour(index), _SHAPES[index % len(_SHAPES)])


def strokes(x0: Array, y0: Array, x1: Array, y1: Array) -> tuple[Array, Array]:
    """Separate straight strokes as one line with gaps."""
    gaps = np.full(len(x0), np.nan)
    return np.column_stack([x0, x1, gaps]).ravel(), np.column_stack([y0, y1, gaps]).ravel()

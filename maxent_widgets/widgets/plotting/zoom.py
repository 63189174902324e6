"""Zooming by dragging a box, and going back."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bqplot as bq
from bqplot.interacts import BrushSelector

from ...axis import Axis
from ...figures.chart import BLUE
from .. import light
from ..layout import mark, styled

Range = tuple[float, float]
_THIN = 0.02  # of an axis: a box this thin is a stroke along the other axis, or a slip


class Zoom:
    """A mode that lasts for one drag, because the box would otherwise swallow every click.

    bqplot's own pan and zoom would move the marks away from their ticks. `changed` gets the new
    range of x, if there is one; `was_reset` is called after a reset.
    """

    def __init__(self, figure: bq.Figure, scales: dict[str, bq.Scale]) -> None:
        self.changed: Callable[[Range | None], None] = lambda _: None
        self.was_reset: Callable[[], None] = lambda: None
        self.shares_x = False  # then the owner keeps the range of x, and passes it to other plots
        self._figure, self._scales = figure, scales
        self._shown: dict[str, Axis] = {}
        self._windows: dict[str, Axis] = {}
        self._button = light.ToggleButton(description="Zoom", tooltip="Then drag a box in the plot")
        self._reset = light.Button(description="Reset", tooltip="Show all")
        self._reset.disabled = True
        self.buttons = [styled(self._button, "zoom"), styled(self._reset, "zoom")]
        self._button.observe(self._toggled, "value")
        self._reset.on_click(lambda _: self._go_back())

    def applied(self, x_axis: Axis, y_axis: Axis, x_is_zoomed: bool) -> tuple[Axis, Axis]:
        """The axes to show. A zoom ends when its axis comes to show something else."""
        axes = {"x": x_axis, "y": y_axis}
        self._windows = {
            name: window
            for name, window in dict(self._windows).items()
            if _subject(window) == _subject(axes[name])
        }
        self._shown = shown = axes | self._windows
        self._reset.disabled = not (self._windows or x_is_zoomed)
        return shown["x"], shown["y"]

    def forget(self) -> None:
        self._windows = {}

    def _go_back(self) -> None:
        self.forget()
        self._button.value = False
        self.was_reset()

    def _toggled(self, change: dict[str, Any]) -> None:
        old, brush = self._figure.interaction, None
        if change["new"]:
            brush = BrushSelector(x_scale=self._scales["x"], y_scale=self._scales["y"], color=BLUE)
            brush.observe(self._brushed, "brushing")
        self._figure.interaction = brush
        mark(self._figure, "zooming", change["new"])
        if old is not None:
            old.close()

    def _brushed(self, change: dict[str, Any]) -> None:
        brush, windows = change["owner"], {}
        if change["new"]:
            return
        for name, axis in self._shown.items():
            ends = getattr(brush, f"selected_{name}")
            if ends is not None and len(ends) == 2:
                lo, hi = sorted(map(float, ends))
                if axis.share(hi) - axis.share(lo) > _THIN:
                    windows[name] = axis.between(lo, hi)
        if not windows:
            return
        x_range = windows["x"].ends if "x" in windows else None
        if self.shares_x:
            windows.pop("x", None)
        self._windows = self._windows | windows
        self._button.value = False
        self.changed(x_range)


def _subject(axis: Axis) -> Axis:
    return replace(axis, lo=0, hi=1, zero=None)

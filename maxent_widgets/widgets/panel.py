"""A box that brings the style sheet along, and releases its contents when it is closed."""

from collections.abc import Iterator, Sequence
from functools import cache
from html import escape
from importlib.resources import files

import ipywidgets as w

from . import light
from .layout import styled

_SHEETS = ("style.css", "plotting/plots.css", "setup/setup.css", "series/series.css")
_SCRIPTS = ("boxes", "queue", "keys", "switching", "drafts", "connection", "clock")


@cache
def _sheet() -> str:
    """The style sheets, and the scripts that widgets offer no other way to load."""
    package = files(__package__)
    sheets = [package / name for name in _SHEETS]
    css = "".join(sheet.read_text(encoding="utf-8") for sheet in sheets if sheet.is_file())
    script = "".join((package / f"page/{name}.js").read_text("utf-8") for name in _SCRIPTS)
    return f'<style onload="{escape(script)}">{css}</style>'


class Slot(light.VBox):
    """A place for widgets that leave the page while they are not wanted, and keep their state."""

    def __init__(self, *held: w.Widget) -> None:
        super().__init__(held)
        self.held = held
        styled(self, "slot")

    def fill(self, wanted: object) -> None:
        self.children = self.held if wanted else ()


def _family(value: object) -> Iterator[w.Widget]:
    """A widget and every widget that it holds: children, layouts, styles, marks and scales."""
    if isinstance(value, w.Widget):
        yield value
        keys = ("held", "layout") if isinstance(value, Slot) else value.keys
        value = [getattr(value, key) for key in keys]
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _family(item)


def release(*widgets: w.Widget, keep: object = ()) -> None:
    """Close the widgets and all that they hold. ipywidgets keeps each alive until it is closed."""
    kept = set(_family(keep))
    for widget in list(_family(widgets)):
        if widget not in kept:
            w.Widget.close(widget)


class Panel(w.VBox):
    def __init__(self, children: Sequence[w.Widget], name: str) -> None:
        self._sheet = styled(light.HTML(_sheet()), "sheet")
        self.adopt(*children)
        super().__init__([self._sheet, *children])
        styled(self, "panel", name)

    def adopt(self, *widgets: w.Widget) -> None:
        """Take the style sheets from the panels among these widgets: this one's serves them all."""
        for panel in _family(widgets):
            if isinstance(panel, Panel) and panel._sheet in panel.children:
                panel.children = panel.children[1:]
                release(panel._sheet)

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            family = list(_family(self))
            w.Widget.close(self)
            for panel in family:
                if isinstance(panel, Panel):
                    panel.close()
            for widget in family:
                w.Widget.close(widget)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: a widget, shown in JupyterLab>"

"""Rows, captions and tables, with the classes that style.css knows them by."""

from collections.abc import Iterable
from html import escape
from typing import TypeVar

import ipywidgets as w

from . import light

AnyWidget = TypeVar("AnyWidget", bound=w.DOMWidget)


def styled(widget: AnyWidget, *names: str) -> AnyWidget:
    for name in names:
        widget.add_class(f"maxent-{name}")
    return widget


def row(*children: w.Widget) -> w.HBox:
    """Widgets side by side, wrapping onto further lines where the page is narrow."""
    return styled(light.HBox(children), "row")


def group(*children: w.Widget) -> w.HBox:
    """Widgets in a row that stay together."""
    return styled(light.HBox(children), "group")


def table_line(*children: w.DOMWidget) -> w.HBox:
    """A row of a table, whose text boxes are narrower where there are many."""
    box = styled(light.HBox(children), "line")
    mark(box, "crowded", sum(isinstance(child, w.Text) for child in children) > 3)
    return box


def hint(text: str = "") -> w.HTML:
    return styled(light.HTML(escape(text)), "hint")


def section(caption: str, *children: w.Widget) -> w.HBox:
    """A row, beside a caption that lines up with those of its neighbours."""
    return styled(
        light.HBox([styled(light.HTML(escape(caption)), "caption"), row(*children)]), "section"
    )


def show(widget: w.DOMWidget, visible: object) -> None:
    widget.layout.display = None if visible else "none"


def mark(widget: w.DOMWidget, name: str, present: object) -> None:
    """Give a widget one of our classes, or take it away."""
    (widget.add_class if present else widget.remove_class)(f"maxent-{name}")


def keep_drafts(line: w.DOMWidget, key: str) -> None:
    """After a reload, page/drafts.js puts what was typed here into the line with the same key."""
    others = (name for name in line._dom_classes if not name.startswith("maxent-draft-"))
    line._dom_classes = (*others, f"maxent-draft-{key}")


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in cells) + "</tr>" for cells in rows
    )
    return (
        '<div class="maxent-table" tabindex="0">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )

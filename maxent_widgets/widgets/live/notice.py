"""Errors, warnings and remarks, as the user sees them."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any, NamedTuple


class Notice(NamedTuple):
    text: str = ""
    kind: str = "error"  # or "warning", "info"
    revision: int = -1  # of the experiment, when an action gave rise to it

    def html(self) -> str:
        if not self.text:
            return ""
        role = "status" if self.kind == "info" else "alert"
        return f'<p class="maxent-{self.kind}" role="{role}">{escape(self.text)}</p>'


class Question:
    """What is typed and not stored is dropped only when a button is pressed for the second time."""

    def __init__(self) -> None:
        self._asked: object = None

    def before(self, button: str, unstored: list[str]) -> str:
        """The question to show, or nothing if the button may act."""
        asked, self._asked = self._asked, (button, unstored)
        if unstored and asked != self._asked:
            typed = "; ".join(unstored)
            return f"Not stored yet: {typed}. Store that, or press {button} again to drop it."
        self._asked = None
        return ""


def explain(error: BaseException) -> str:
    expected = isinstance(error, ValueError | TypeError | RuntimeError | OSError) and str(error)
    return str(error) if expected else f"{type(error).__name__}: {error}".rstrip(": ")


@contextmanager
def warnings_heard() -> Iterator[list[str]]:
    """Collects this thread's warnings, which in a widget's callback nobody would see.

    `warnings.catch_warnings` would also swallow those of the cells that run meanwhile.
    """
    heard: list[str] = []
    listening, earlier = {threading.get_ident()}, warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **options: Any) -> None:
        if threading.get_ident() in listening and issubclass(category, UserWarning):
            heard.append(str(message))
        else:
            earlier(message, category, *place, **options)

    warnings.filterwarnings("always", category=UserWarning, module=r"maxent_widgets\.widgets\.")
    warnings.showwarning = show
    try:
        yield heard
    finally:
        listening.clear()
        if warnings.showwarning is show:
            warnings.showwarning = earlier

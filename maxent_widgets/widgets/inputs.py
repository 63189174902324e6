"""Buttons and text boxes that do what the user meant."""

import asyncio
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import ipywidgets as w

from ..tables.numbers import parse_number
from . import light
from .layout import styled
from .units import quantity

# A little below the time for which style.css makes a clicked button ignore the mouse, so that
# no click which the button visibly took is dropped here.
DOUBLE_CLICK_SECONDS = 0.3
_VALUE_WAIT_SECONDS = 0.3


def running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Button(light.Button):
    """Acts once on a double click."""

    def __init__(
        self,
        description: str,
        action: Callable[[], object],
        tooltip: str,
        *,
        unfinished: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__(description=description, tooltip=tooltip)
        styled(self, "button")
        self._action, self._unfinished = action, unfinished
        self._sent: datetime | None = None
        self._acted = -DOUBLE_CLICK_SECONDS
        self._from_browser = False
        self.on_click(self._clicked)

    def _handle_msg(self, msg: dict[str, Any]) -> None:
        # The browser's clock tells how far apart two clicks were, however late they get here.
        sent = msg.get("header", {}).get("date")
        if isinstance(sent, datetime) and msg["content"]["data"].get("method") == "custom":
            if self._sent and abs((sent - self._sent).total_seconds()) < DOUBLE_CLICK_SECONDS:
                return
            self._sent, self._from_browser = sent, True
        try:
            super()._handle_msg(msg)
        finally:
            self._from_browser = False

    def _clicked(self, _: w.Button) -> None:
        soon = time.monotonic() - self._acted < DOUBLE_CLICK_SECONDS
        if self._from_browser or not (soon and self._unfinished()):
            self._acted = time.monotonic()
            self._action()


class Entry(light.Text):
    """A labelled text box. ipywidgets' number boxes would read "0,5" as 5."""

    def __init__(self, label: str, value: str = "", hint: str = "", size: str = "number") -> None:
        super().__init__(value=value, description=label, placeholder=hint, continuous_update=False)
        styled(self, "entry", size)
        self._waiting: asyncio.TimerHandle | None = None

    def on_enter(self, action: Callable[[], object]) -> None:
        """The browser reports Enter first, and the text after it only if that has changed."""

        def fire() -> None:
            if self._waiting is not None:
                self._waiting.cancel()
                self._waiting = None
            action()

        def entered(_: w.Text, content: dict[str, Any], buffers: object) -> None:
            if content.get("event") != "submit" or self._waiting is not None:
                return
            if loop := running_loop():
                self._waiting = loop.call_later(_VALUE_WAIT_SECONDS, fire)
            else:
                action()

        def changed(change: dict[str, Any]) -> None:
            if self._waiting is not None and change["new"]:
                fire()

        self.on_msg(entered)
        self.observe(changed, "value")


def number(text: str, name: str, unit: str = "") -> float:
    """Typed text as a number, or an error that says which box is at fault.

    A box with a `unit`, such as ms, also takes "12 ns" and "1 min".
    """
    if not text.strip():
        raise ValueError(f"The box for {name} is empty. Type a number in it.")
    if (converted := quantity(text, unit)) is not None:
        return converted
    try:
        return parse_number(text)
    except ValueError as error:
        raise ValueError(f"Check {name}: {error}") from None


def optional_number(text: str, name: str, unit: str = "") -> float | None:
    return number(text, name, unit) if text.strip() else None


def noise_size(text: str, unit: str) -> float | str | None:
    """A number as in any other box, or else a formula, which the experiment checks."""
    try:
        return optional_number(text, "the noise", unit)
    except ValueError:
        # "0.02*s" and "sigma/sqrt(dwell)" are formulas, but "0.02 s" has a wrong unit.
        if any(sign in text for sign in "*/(^+"):
            return text.strip()
        raise


def count(text: str, name: str) -> int:
    value = number(text, name)
    if value < 1 or value != int(value):
        raise ValueError(f"Check {name}: it must be a whole number, 1 or more, not {text.strip()}.")
    return int(value)


def chooser(label: str, tooltip: str | None = None) -> w.Dropdown:
    return styled(light.Dropdown(description=label, tooltip=tooltip), "chooser")


def offer(box: w.Dropdown, options: Sequence[Any], value: Any) -> None:
    """Change a dropdown's options and value, leaving it alone where they are the same.

    To ipywidgets a value of None means that nothing is chosen, so no option may have it.
    """
    with box.hold_sync():
        if tuple(options) != tuple(box.options):
            box.options = tuple(options)
        box.value = value


def switch(label: str, tooltip: str, value: bool = False) -> w.Checkbox:
    return styled(light.Checkbox(value, description=label, tooltip=tooltip, indent=False), "switch")

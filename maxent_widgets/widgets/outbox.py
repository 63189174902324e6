"""All that a form's boxes held at one moment, as page/boxes.js sends it from the browser.

A box's own updates are held back and merged while the kernel is busy. So they can come after the
click that they belong to, and a box that was emptied for the next reading would lose the last one.
The outbox is a hidden box with a numbered list of posts, which only grows: merging loses nothing.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as w

from . import light
from .layout import styled

Texts = Mapping[w.Text, str]


class Outbox(light.Text):
    """Belongs in a box of the class "form". `receive(cause, texts)` gets each post once,
    and also its ticket, if it has one.
    """

    def __init__(self, receive: Callable[..., object]) -> None:
        super().__init__(description="Typed so far", continuous_update=False)
        styled(self, "outbox")
        self._receive = receive
        self._boxes: list[w.Text] = []
        self._latest = 0
        self.observe(self._arrived, "value")

    def add(self, *boxes: w.Text) -> None:
        for box in boxes:
            styled(box, "posted", f"box-{len(self._boxes)}")
            self._boxes.append(box)

    def texts(self) -> Texts:
        """What the kernel knows the boxes to hold."""
        return {box: box.value for box in self._boxes}

    def _arrived(self, change: dict[str, Any]) -> None:
        for serial, cause, texts, *ticket in json.loads(change["new"] or "[]"):
            if serial > self._latest:
                self._latest = serial
                posted = {self._boxes[int(place)]: text for place, text in texts.items()}
                self._receive(cause, {**self.texts(), **posted}, *ticket)

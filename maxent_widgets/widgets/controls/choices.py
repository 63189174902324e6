"""A list that shows one of the experiment's settable attributes, and sets it."""

from collections.abc import Mapping
from typing import Any

from ...experiment.snapshot import Snapshot
from ..plotting.focus_list import FocusList
from .part import Part


class Choice:
    def __init__(self, part: Part, attribute: str, label: str, tooltip: str) -> None:
        self._part, self._attribute = part, attribute
        self._shown: object = None
        self._list = FocusList(label, tooltip, lambda value: part.act(lambda: self._set(value)))
        self.box = self._list.box

    def show(self, options: Mapping[Any, str], value: object, snapshot: Snapshot) -> None:
        self.box.disabled = not self._part.is_steerable(snapshot)
        if self._shown != (options, value):
            self._shown = options, value
            self._list.follow(value)
            self._list.name(list(options.items()))

    def _set(self, value: object) -> None:
        try:
            setattr(self._part.experiment, self._attribute, value)
        finally:
            self._shown = None  # a refused choice springs back

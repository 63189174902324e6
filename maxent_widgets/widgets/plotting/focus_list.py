"""A list that shows a value which others may change too, such as a part of the focus."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from ..inputs import chooser, offer


class FocusList:
    """`chosen` is called only for the user's own choice."""

    def __init__(self, label: str, tooltip: str, chosen: Callable[[Any], object]) -> None:
        self.box = chooser(label, tooltip)
        self._names: Sequence[tuple[Any, str]] = ()
        self._value: Any = None
        self._filler: int | None = None  # the thread that is filling the list
        self._lock = threading.RLock()

        def changed(change: dict[str, Any]) -> None:
            if self._filler != threading.get_ident():
                chosen(change["new"][0])

        self.box.observe(changed, "value")

    def name(self, names: Sequence[tuple[Any, str]]) -> None:
        """Each value that can be chosen, with its text."""
        self._names = names
        self._fill()

    def follow(self, value: Any) -> None:
        self._value = value
        self._fill()

    def _fill(self) -> None:
        with self._lock:
            if self._value not in dict(self._names):
                return
            self._filler = threading.get_ident()
            try:  # in a tuple, because to a dropdown None means that nothing is chosen
                offer(self.box, [(text, (value,)) for value, text in self._names], (self._value,))
            finally:
                self._filler = None

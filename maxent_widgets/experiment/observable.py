"""Telling others of a change."""

import logging
from collections.abc import Callable


class Observable:
    def __init__(self) -> None:
        self._callbacks: dict[object, Callable[[], object]] = {}

    def subscribe(self, callback: Callable[[], object]) -> Callable[[], None]:
        if not callable(callback):
            raise TypeError(f"The callback must be a function, not {callback!r}.")
        key = object()
        self._callbacks[key] = callback

        def unsubscribe() -> None:
            self._callbacks.pop(key, None)

        return unsubscribe

    def notify(self) -> None:
        for callback in self._callbacks.copy().values():
            try:
                callback()
            except Exception:
                logging.getLogger("maxent_widgets").exception("A subscriber failed.")

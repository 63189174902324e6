"""Warnings that point at the user's own line, however deep the call."""

import sys
import warnings
from types import FrameType

_PACKAGE = __name__.partition(".")[0] + "."


def warn(message: str) -> None:
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)

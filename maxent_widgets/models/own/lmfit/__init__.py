"""Models written for lmfit. That package loads only when one is converted."""

from .model import from_lmfit

__all__ = ["from_lmfit"]

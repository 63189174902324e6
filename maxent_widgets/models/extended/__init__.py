"""Any model with one thing added, as the guard's remedies make them."""

from .base import Extended, rebuilt
from .confined import Confined

__all__ = ["Confined", "Extended", "rebuilt"]

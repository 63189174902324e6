"""Any model with one thing added, as channels, drift and the guard's remedies make them."""

from .base import Extended, rebuilt
from .confined import Confined
from .copies import WithCopy
from .lines import Reshaped, WithSlope
from .offsets import Unsaturated, WithOffset
from .signs import Growing, Magnitude
from .stretch import Stretched

# Importing one makes it known to `rebuilt`, so all that a journal can hold are here.
__all__ = [
    "Confined",
    "Extended",
    "Growing",
    "Magnitude",
    "Reshaped",
    "Stretched",
    "Unsaturated",
    "WithCopy",
    "WithOffset",
    "WithSlope",
    "rebuilt",
]

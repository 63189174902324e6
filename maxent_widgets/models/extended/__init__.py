"""Any model with one thing added, as channels, drift and the guard's remedies make them."""

from .backlash import WithBacklash
from .base import Extended, rebuilt
from .channels import Unshared
from .compression import Compressed
from .confined import Confined
from .copies import WithCopy
from .jump import WithJump
from .lines import Reshaped, WithSlope
from .offsets import Unsaturated, WithOffset
from .signs import Growing, Magnitude
from .stretch import Stretched

# Importing one makes it known to `rebuilt`, so all that a journal can hold are here.
__all__ = [
    "Compressed",
    "Confined",
    "Extended",
    "Growing",
    "Magnitude",
    "Reshaped",
    "Stretched",
    "Unsaturated",
    "Unshared",
    "WithBacklash",
    "WithCopy",
    "WithJump",
    "WithOffset",
    "WithSlope",
    "rebuilt",
]

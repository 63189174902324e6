"""What `read_table` gives."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Array


@dataclass(frozen=True, eq=False)
class Table:
    """Measurements from a file. `s` is None for a bare list of settings.

    With several settings, `t`, `t_label` and `t_unit` are dicts by name. With `channels`, `s` and
    `sigma` have shape (rows, channels), and `s_unit` is "" unless the channels share it.
    """

    t: Any
    s: Array | None
    sigma: Array | None
    t_label: Any
    t_unit: Any
    s_label: str
    s_unit: str
    channels: tuple[str, ...] | None = None
    skipped: list[int] = field(default_factory=list)  # The lines that `bad_rows="skip"` left out.
    notes: list[str] = field(default_factory=list)  # What `read_table` warns of.
    groups: NDArray[Any] | None = None  # With `by`, each row's label.
    # With `limits`, in the shape of `s`: −1 for a reading below its `s`, +1 above it, and else 0.
    beyond: NDArray[np.int_] | None = None

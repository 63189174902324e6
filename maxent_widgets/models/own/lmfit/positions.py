"""Which parameters of a composite model place one of its terms along the setting."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ....checks import Array
from ...base import Scale
from ...priors import Default
from ..calling import Caller, FunctionError, disagreement
from ..probing import Probe

_STEPS = 10.0 ** -np.arange(0.5, 9)  # of a position: some are within a line of any width
_NARROWEST, _WIDEST = 0.05, 0.3  # of the start range
_SHIFT, _SAME, _ROUNDING = 0.37, 1e-3, 1e-9


def beside(position: Array) -> Array:
    """Settings (rows, nodes) on both sides of each node's position."""
    return np.outer(1 + np.append(-_STEPS, _STEPS[::-1]), position.ravel())


def position_about(guess: float, others: Iterable[float], scale: Scale) -> Default:
    """Likelier here than at the `others`, so that lines keep their names. Its tails are heavy."""
    gap = min((abs(x - guess) for x in others if x != guess), default=np.inf)
    width = np.clip(gap / 3, _NARROWEST * scale.span, _WIDEST * scale.span)
    return Default("t", {"df": 2.0, "loc": guess, "scale": float(width)})


def moves_a_term(probe: Probe, name: str) -> bool:
    """In the whole model, or in one of its components, which may be a factor."""
    caller = probe.caller
    if len(caller.source.settings) > 1 or caller.integrates:
        return False
    signal: Any = caller.source.function
    for part in dict.fromkeys([signal.model, *signal.model.components]):
        alone = copy.copy(signal)
        alone.model = part
        source = replace(caller.source, function=alone)
        if _moves(Caller(source, caller.way), probe, name):
            return True
    return False


def _moves(caller: Caller, probe: Probe, name: str) -> bool:
    """Whether f(t; p) − f(t; q), which has only the terms with p, moves along with p and q."""
    p = probe.values[name]
    t, shift = beside(p), _SHIFT * p

    def signal(moved: int, further: int) -> Array:
        return caller(t + moved * shift[0], {**probe.values, name: p + (moved + further) * shift})

    try:
        with np.errstate(all="ignore"):
            whole = signal(0, 0)
            here, there = whole - signal(0, 1), signal(1, 0) - signal(1, 1)
    except FunctionError:
        return False
    varies = np.abs(here - here[:, :1]) > _ROUNDING * np.abs(whole)  # as a constant does not
    return bool(varies.any()) and disagreement(there, here) < _SAME

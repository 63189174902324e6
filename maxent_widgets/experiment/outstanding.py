"""Which of the outstanding queries a reading answers."""

from collections.abc import Sequence

import numpy as np

from ..checks import Array
from ..design.domain import snap
from ..design.query import Query
from ..models.space import as_columns
from .settings import Settings

# Of the setting, or of the start range if that is less: it may come back with the digits shown.
_ROUNDING = 1e-3


def places_answered(settings: Settings, queries: Sequence[Query], t: Array) -> list[int | None]:
    """For each setting of `t` in turn, the place of the nearest query that it matches, if any.

    A query is answered once, and a place counts among those that are left by then.
    """
    asked = as_columns(settings.layout.array([query.t for query in queries]))
    slack = _ROUNDING * np.minimum(np.abs(asked), settings.words.spans)
    points, places = as_columns(t), list[int | None]([None] * len(t))
    pairs = zip(settings.domains, points.T, strict=True)
    stepped = np.column_stack([snap(domain, column) for domain, column in pairs])
    is_free = asked != np.column_stack(list(map(snap, settings.domains, asked.T)))  # drawn late
    is_free |= [domain.step is None and domain.values is None for domain in settings.domains]
    is_left = np.ones(len(asked), dtype=bool)
    for row, (point, step) in enumerate(zip(points, stepped, strict=True)):
        miss = np.abs(asked - point)
        matches = np.flatnonzero(is_left & ((miss <= slack) & ((asked == step) | is_free)).all(1))
        if len(matches):
            nearest = matches[(miss[matches] / settings.words.spans).sum(axis=1).argmin()]
            places[row] = int(is_left[:nearest].sum())
            is_left[nearest] = False
            if not is_left.any():
                break
    return places

"""Telling separate solutions apart, which comes before refining either or checking the model."""

import numpy as np

from ...diagnostics.findings.ambiguity import contrast_at, trial_points
from ..context import PlanningContext
from ..query import Query

_TELLING = 1.0  # a contrast below this would take many readings, and the gain weighs those better
_NEARLY = 0.25  # of the best contrast for its cost: a query that has this much will do


def telling_apart(context: PlanningContext, usual: Query) -> Query:
    """The `usual` query, unless it leaves open which solution holds and another would show it."""
    analysis, rules = context.trusted, context.rules
    if not (rules.guard or rules.goal) or len(analysis.solutions) == 1:
        return usual
    # On a grid that is easy to dial.
    digits = [3 - int(np.floor(np.log10(axis.span))) for axis in context.axes]
    points = np.column_stack([trial_points(analysis)[:, i].round(n) for i, n in enumerate(digits)])
    points = context.region.keep(np.clip(points, *np.transpose(context.leaps)))
    points = np.vstack([context.layout.each(usual.t, "t"), points])
    contrast = contrast_at(analysis, points)
    worth = contrast / context.prices(points)
    best = int(np.argmax(worth >= 0.99 * worth.max()))
    if contrast[best] < _TELLING or worth[0] >= _NEARLY * worth[best]:
        return usual
    return context.query(points[best], "Here the separate solutions predict different readings.")

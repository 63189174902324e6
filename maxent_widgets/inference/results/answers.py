"""How likely a yes is, over all rivals and all their solutions."""

import math
from typing import NamedTuple

import numpy as np

from ...checks import Array, finite_number
from ..analysis import Analysis
from .curves import UNDEFINED
from .quantity import Quantity

CONFIDENCE = 0.99
_LIKELY = 0.9
_NEGLIGIBLE = 1e-5  # a rival's probability
_ATOM = 0.2  # so much probability at one value is no node of a grid, and is not spread


class Chances(NamedTuple):
    """They fall short of 1 by the share of the posterior where the question has no meaning."""

    yes: float
    no: float

    def answer(self, confidence: float) -> bool | None:
        return self.yes > self.no if max(self) >= confidence else None

    def text(self) -> str:
        sure, word = max(self), "yes" if self.yes > self.no else "no"
        if sure < _LIKELY:
            return f"undecided, {self.yes:.0%} for yes"
        share = "over 99.9" if sure > 0.999 else f"{math.floor(1000 * sure) / 10:g}"
        return f"{'probably ' * (sure < CONFIDENCE)}{word}, {share}% sure"


def chances(analysis: Analysis, text: str) -> Chances:
    """Rivals that lack a parameter of the question have no say, unless one is the best model."""
    if not isinstance(text, str):
        raise TypeError(f"A question is text, such as 'tau > 20', not {text!r}.")
    question, each = Quantity(text), analysis.of_each_model
    each[analysis.best_index].drawn(question)
    if not question.is_question:
        raise ValueError(f"{text!r} is no question. Compare two quantities, as in 'tau > 20'.")
    total, mass = np.zeros(2), 0.0
    for i, share in enumerate(analysis.model_probabilities):
        if share > _NEGLIGIBLE and each[i].named.keys() >= {*question.names} - {"inf"}:
            total += share * _sides(each[i].drawn(question)[0], each[i].weights)
            mass += share
    return Chances(*np.clip(total / mass, 0, 1).tolist())


def probability(analysis: Analysis, text: str) -> float:
    yes, no = chances(analysis, text)
    if yes + no < 1 - UNDEFINED:
        raise ValueError(
            f"{text!r} has no meaning for {1 - yes - no:.0%} of the posterior, where a side has no "
            "value. Measure more, or rule such values out with a prior."
        )
    return yes


def check_confidence(confidence: object) -> float:
    level = finite_number(confidence, "confidence")
    if not 0.5 < level < 1:
        raise ValueError(f"confidence must lie between 0.5 and 1, as 0.99 does, not {level:g}.")
    return level


def _sides(margins: Array, weights: Array) -> Array:
    """The mass above 0 and the rest. Between nodes it is spread as in an estimate's interval."""
    defined = ~np.isnan(margins)
    values, which = np.unique(margins[defined], return_inverse=True)
    mass = np.bincount(which, weights[defined]) / weights.sum()
    edge = int(np.searchsorted(values, 0, side="right"))
    no, pair = mass[:edge].sum(), slice(edge - 1, edge + 1)
    if 0 < edge < len(values) and mass[pair].max() < _ATOM and np.isfinite(values[pair]).all():
        no += np.interp(0, values[pair], mass[pair] * [-0.5, 0.5])
    return np.array([mass.sum() - no, no])

"""How far each departure has been looked for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ...formatting import Uncertain
from ...inference.problem import Problem
from .case import Case
from .departure import Departure
from .departures import watched
from .survey import SUSPECTED, Survey


@dataclass(frozen=True)
class Normal:
    value: float
    sd: float

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        half = self.sd * float(ndtri((1 + level) / 2))
        return self.value - half, self.value + half


@dataclass(frozen=True)
class Check:
    """`estimates` are those with the departure allowed for, where the readings can give any."""

    cause: str
    title: str
    size: float
    sd: float
    size_text: str
    verdict: str  # "not probed", "not seen", "suspected" or "found"
    estimates: Mapping[str, Uncertain]


def not_yet_probed(problem: Problem) -> tuple[Check, ...]:
    return tuple(
        Check(one.cause, one.title, np.nan, np.inf, "", "not probed", {})
        for one in watched(problem)
        if not one.gross
    )


def checks(survey: Survey, case: Case) -> dict[Departure, Check]:
    """From the linear survey, without any verdict of "found": that is the diagnosis's to give."""
    rows = {}
    for departure in watched(survey.curve.fit.problem):
        size, sd, score, probed = np.nan, np.inf, 0.0, False
        estimates: dict[str, Normal] = {}
        if len(own := survey.of(departure)):
            # A shape that the readings barely show can have any size, which tells nothing.
            k = next((k for k in own if survey.sd[k] < survey.largest[k] / 4), own[0])
            score = float(survey.score[own].max())
            probed = bool(survey.probed[own].any() and (survey.probed | ~survey.visible)[own].all())
            if np.isfinite(survey.sd[k]) and (probed or score >= SUSPECTED):
                size, sd, estimates = float(survey.size[k]), float(survey.sd[k]), _moved(survey, k)
        elif measured := departure.measured(case):
            (size, sd, score), probed = measured, True
        elif departure.gross:
            continue
        verdict = "suspected" if score >= SUSPECTED else "not seen" if probed else "not probed"
        text = departure.size_text(size, sd, case.words) if np.isfinite(sd) else ""
        rows[departure] = Check(
            departure.cause, departure.title, size, sd, text, verdict, estimates
        )
    return rows


def _moved(survey: Survey, k: int) -> dict[str, Normal]:
    """Each parameter moves by −B·size, and its variance grows by (B·sd)²."""
    values, estimates = survey.curve.fit.named(), {}
    for name, gradient in survey.curve.fit.gradients.items():
        slope = gradient @ survey.moves[:, k]
        own = survey.variance[k] * survey.linear.errors(gradient) ** 2
        sd = np.sqrt(own + (slope * survey.sd[k]) ** 2)
        estimates[name] = Normal(float(values[name] - slope * survey.size[k]), float(sd))
    return estimates

"""From the tests to one cause: which departure explains the readings best, if any does."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...inference.posterior import Posterior
from ...inference.readings import Readings
from ...inference.setup import Setup
from .case import Case
from .curve import Curve
from .departure import Departure, Explanation
from .departures import watched
from .departures.rounded_display import RoundedDisplay, unnoticed_rounding
from .departures.spikes import Spikes
from .outliers import Outlier, confirmed, outliers, refitted
from .patterns import has_pattern
from .survey import FOUND, Survey

_WORTH_FITTING = 0.3  # of the misfit that the most telling shape explains
_LEAST_GAIN = 4.0  # nats
_AS_GOOD = 3.0  # nats: causes this close are both named
_IN_REACH = 7.0
_MOST_OF_IT = 0.7  # of the misfit, which a cause must explain to be named although more remains
_SLIP_PRICE = 6.0  # nats, for calling one reading a slip
_EXPLAINED = 3.5  # sd: a stray this close to the remedied fit was no slip


@dataclass(frozen=True)
class Diagnosis:
    """`causes` has the best first. With `more`, it leaves some misfit unexplained.

    `contenders` are other causes that more readings might yet favour, with the nats that they lack.
    """

    case: Case
    outliers: list[Outlier]
    misfit: bool = False
    causes: list[Explanation] = field(default_factory=list)
    more: bool = False
    contenders: list[tuple[Explanation, float]] = field(default_factory=list)


def diagnose(
    setup: Setup, posterior: Posterior, before: Posterior | None, readings: Readings
) -> Diagnosis:
    best = refitted(readings, posterior)
    if rounding := unnoticed_rounding(Curve(best, readings), readings):
        readings, before = rounding[1], None
    strays = confirmed(outliers(posterior, before, readings), posterior, readings)
    lone = [stray for stray in strays if stray.alone]

    def case_without(some: list[Outlier]) -> Case:
        rest = readings.without([stray.number for stray in some])
        fit = refitted(rest, posterior, before) if some else best
        return Case(setup, fit, rest, watched(posterior.problem), len(some))

    case = case_without(lone)
    failed = _fails(case)
    explanations = _ranked(case, failed or len(lone) < len(strays))
    # Neighbours that stray together, and were not measured again, may still be a glitch.
    glitch = len(lone) < len(strays) and not any(s.repeated for s in strays if not s.alone)
    least = _LEAST_GAIN if failed else FOUND**2 / 2
    if glitch and not _fails(clean := case_without(strays)):
        fitted = Curve(clean.fit, clean.readings).signal
        gained = case.gain_of(clean.squares(fitted), len(strays) - len(lone))
        least = max(least, gained - _SLIP_PRICE * (len(strays) - len(lone)))
        explanations, failed = [one for one in explanations if one.trial.gain > least], False
    for place, first in enumerate(explanations[:3]):
        if first.trial.gain - min(first.price, 0) < least:
            continue
        more = _leaves_misfit(first)
        if not more or _share_explained(case, first) > _MOST_OF_IT:
            behind = [(e, _worth(first) - _worth(e)) for e in explanations[place:]]
            close = [
                x for x in behind if x[0].departure is not first.departure and x[1] < _IN_REACH
            ]
            other = [e for e, nats in close if nats < _AS_GOOD]
            left = [stray for stray in lone if _still_strays(stray, first, readings, more)]
            return Diagnosis(case, left, True, [first, *other[:1]], more, close)
    if failed:
        return Diagnosis(case, [stray for stray in lone if stray.repeated], misfit=True)
    for kind in (RoundedDisplay,) if rounding else (Spikes,):
        for departure in watched(posterior.problem):
            if isinstance(departure, kind) and (causes := list(departure.explanations(case))):
                return Diagnosis(case, strays, True, causes)
    return Diagnosis(case, strays)


def _fails(case: Case) -> bool:
    return bool(case.survey.score.max(initial=0) >= FOUND) or has_pattern(case.linear, case.curve)


def _ranked(case: Case, failed: bool) -> list[Explanation]:
    survey, found = case.survey, list[Explanation]()

    def is_worth_fitting(departure: Departure) -> bool:
        if departure.is_hinted(case):
            return True
        own = survey.explained[survey.of(departure)]
        telling = len(own) > 0 and own[0] > _WORTH_FITTING * survey.explained.max()
        return failed and (departure.always_fitted or telling)

    if case.linear.dof >= 2 and not case.linear.exact:
        for departure in filter(is_worth_fitting, watched(case.fit.problem)):
            # A user's model need not work everywhere that a departure would take it.
            with suppress(ValueError, np.linalg.LinAlgError):
                found += departure.explanations(case)
    return sorted((one for one in found if np.isfinite(_worth(one))), key=_worth, reverse=True)


def _worth(explanation: Explanation) -> float:
    return explanation.trial.gain - explanation.trial.price - explanation.price


def _leaves_misfit(explanation: Explanation) -> bool:
    trial = explanation.trial
    survey = Survey(trial.fit, trial.readings, watched(trial.fit.problem))
    return bool(survey.score.max(initial=0) >= FOUND) or has_pattern(survey.linear, survey.curve)


def _share_explained(case: Case, explanation: Explanation) -> float:
    """Of the squares beyond the noise, which shows in the steps between neighbours."""
    before, after = (case.squares(one) for one in (case.curve.signal, explanation.trial.signal))
    residuals = np.sign(case.readings.s - explanation.trial.signal) * np.sqrt(after)
    noise = len(after) * np.median(np.diff(residuals[case.curve.ascending]) ** 2) / 0.91
    return float((before.sum() - after.sum()) / max(before.sum() - noise, 1e-300))


def _still_strays(stray: Outlier, cause: Explanation, readings: Readings, more: bool) -> bool:
    """A reading that was set aside may have been the first sign of the misfit."""
    if more and not stray.repeated:
        return False
    one, linear = readings.select(np.array([stray.number])), cause.trial.linear
    if any(lo <= one.t[0] <= hi for lo, hi in cause.change.closed):
        return False
    curve = Curve(cause.trial.fit, one)
    # Noise may go by the signal of all channels, so the whole reading is compared.
    rest, signals = cause.trial.readings, cause.trial.fit.signals
    apart = np.linalg.norm(signals(rest.settings) - signals(one.settings), axis=1)
    nearest = np.where(rest.channel == one.channel, apart, np.inf).argmin()
    leverage = linear.errors(curve.jacobian[0]) ** 2
    variance = linear.variance * (linear.root_weights[nearest] ** -2 + leverage)
    return bool(abs(one.s[0] - curve.signal[0]) > _EXPLAINED * np.sqrt(variance))

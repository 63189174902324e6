"""From the tests to one cause: which departure explains the readings best, if any does."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ...inference.posterior import Posterior
from ...inference.readings import Readings
from ...inference.setup import InferenceSetup
from .curve import Curve
from .departure import Departure, Explanation
from .departures import watched
from .departures.rounded_display import RoundedDisplay, unnoticed_rounding
from .departures.spikes import Spikes
from .null_fit import NullFit
from .outliers import Outlier, confirmed, outliers, refitted
from .patterns import has_pattern
from .survey import Survey, found_at
from .sweeps import swept_axis

_WORTH_FITTING = 0.3  # of the misfit that the most telling shape explains
_LEAST_GAIN = 4.0  # nats
_HINTED = 0.4  # nats off the gain of a finding: hints are few, and no check follows them up
_AS_GOOD = 3.0  # nats: causes this close are both named
_IN_REACH = 7.0
_MOST_OF_IT = 0.7  # of the misfit, which a cause must explain to be named although more remains
_OUTLIER_PRICE = 6.0  # nats, for calling one reading an outlier
_EXPLAINED = 3.5  # sd: a reading this close to the remedied fit was no outlier
_IN_A_SWEEP = 2.0  # nats, for a cause in the order of readings where a shape would do as well


@dataclass(frozen=True)
class Diagnosis:
    """`causes` has the best first. With `more`, it leaves some misfit unexplained.

    `contenders` are other causes that more readings might yet favour, with the nats that they lack.
    Where the readings are one sweep along the setting `swept`, their order may be the cause or not.
    """

    null: NullFit
    outliers: list[Outlier]
    misfit: bool = False
    causes: list[Explanation] = field(default_factory=list)
    more: bool = False
    contenders: list[tuple[Explanation, float]] = field(default_factory=list)
    swept: int | None = None


def diagnose(
    setup: InferenceSetup,
    posterior: Posterior,
    before: Posterior | None,
    readings: Readings,
    silent: list[int],
) -> Diagnosis:
    """The `silent` rows test no departure."""
    best = refitted(readings, posterior)
    if rounding := unnoticed_rounding(Curve(best, readings), readings):
        readings, before = rounding[1], None
    flagged = confirmed(outliers(posterior, before, readings), posterior, readings)
    lone = [outlier for outlier in flagged if outlier.alone]

    def null_without(some: list[Outlier]) -> NullFit:
        rest = readings.without([*(outlier.number for outlier in some), *silent])
        fit = refitted(rest, posterior, before) if some or silent else best
        return NullFit(setup, fit, rest, watched(posterior.problem), len(some))

    null = null_without(lone)
    failed = _fails(null.survey)
    explanations = _ranked(null, failed or len(lone) < len(flagged))
    if len(lone) > (not failed) and _order_explains(whole := null_without([]), null, explanations):
        null, flagged, lone = whole, [], []
        explanations = _ranked(null, failed := True)
    # Neighbours that were not measured again may still be outliers together.
    clustered = len(lone) < len(flagged) and not any(s.repeated for s in flagged if not s.alone)
    least = _LEAST_GAIN if failed else found_at(len(readings)) ** 2 / 2 - _HINTED
    if clustered and not _fails((clean := null_without(flagged)).survey):
        gained = null.gain_of(clean.squares(clean.curve.signal), len(flagged) - len(lone))
        least = max(least, gained - _OUTLIER_PRICE * (len(flagged) - len(lone)))
        explanations, failed = [one for one in explanations if one.trial.gain > least], False
    for place, first in enumerate(explanations[:3]):
        if first.trial.gain - min(first.price, 0) < least:
            continue
        trial = first.trial
        more = not first.is_scatter and _fails(
            Survey(trial.fit, trial.weighed, watched(trial.fit.problem))
        )
        if not more or _share_explained(null, first) > _MOST_OF_IT:
            behind = [(e, _worth(first) - _worth(e)) for e in explanations[place:]]
            close = [
                x for x in behind if x[0].departure is not first.departure and x[1] < _IN_REACH
            ]
            other = [e for e, nats in close if nats < _AS_GOOD]
            left = [outlier for outlier in lone if _stays_outlier(outlier, first, readings, more)]
            is_open = any(x.departure.goes_by_order for x in (first, *(e for e, _ in close)))
            swept = swept_axis(null.curve) if is_open else None
            return Diagnosis(null, left, True, [first, *other[:1]], more, close, swept)
    if failed:
        return Diagnosis(null, [outlier for outlier in lone if outlier.repeated], misfit=True)
    for kind in (RoundedDisplay,) if rounding else (Spikes,):
        for departure in watched(posterior.problem):
            if isinstance(departure, kind) and (causes := list(departure.explanations(null))):
                return Diagnosis(null, flagged, True, causes)
    return Diagnosis(null, flagged)


def _fails(survey: Survey) -> bool:
    return bool(survey.score.max(initial=0) >= found_at(len(survey.readings))) or has_pattern(
        survey.linear, survey.curve
    )


def _order_explains(whole: NullFit, without: NullFit, then: list[Explanation]) -> bool:
    """Whether the readings that seem lone outliers are rather those after a jump, or the like.

    `then` are the explanations that remain `without` them.
    """
    as_outliers = whole.gain_of(without.squares(without.curve.signal), without.left_out)
    least = as_outliers - _OUTLIER_PRICE * without.left_out + max([0.0, *map(_worth, then)])
    return any(_worth(one) > least for one in _ranked(whole, True, True) if not one.is_scatter)


def _ranked(null: NullFit, failed: bool, by_order: bool = False) -> list[Explanation]:
    survey, found = null.survey, list[Explanation]()

    def is_worth_fitting(departure: Departure) -> bool:
        if by_order and not departure.goes_by_order:
            return False
        if departure.is_hinted(null):
            return True
        own = survey.explained[survey.of(departure)]
        telling = len(own) > 0 and own[0] > _WORTH_FITTING * survey.explained.max()
        return failed and (departure.always_fitted or telling)

    if null.linear.dof >= 2 and not null.linear.exact:
        for departure in filter(is_worth_fitting, watched(null.fit.problem)):
            # A user's model need not work everywhere that a departure would take it.
            with suppress(ValueError, np.linalg.LinAlgError):
                found += departure.explanations(null)
    if swept_axis(null.curve) is not None:
        found = [replace(x, price=x.price + _IN_A_SWEEP * x.departure.goes_by_order) for x in found]
    return sorted((one for one in found if np.isfinite(_worth(one))), key=_worth, reverse=True)


def _worth(explanation: Explanation) -> float:
    return explanation.trial.gain - explanation.trial.price - explanation.price


def _share_explained(null: NullFit, explanation: Explanation) -> float:
    """Of the squares beyond the noise, which shows in the steps between neighbours."""
    before, after = (null.squares(one) for one in (null.curve.signal, explanation.trial.signal))
    residuals = np.sign(null.readings.s - explanation.trial.signal) * np.sqrt(after)
    noise = len(after) * np.median(np.diff(residuals[null.curve.ascending]) ** 2) / 0.91
    return float((before.sum() - after.sum()) / max(before.sum() - noise, 1e-300))


def _stays_outlier(outlier: Outlier, cause: Explanation, readings: Readings, more: bool) -> bool:
    """A reading that was set aside may have been the first sign of the misfit."""
    if more and not outlier.repeated:
        return False
    one, linear = readings.select(np.array([outlier.number])), cause.trial.linear
    if not cause.change.leaves_open(one.settings)[0]:
        return False
    curve = Curve(cause.trial.fit, one)
    if (clip := cause.change.clip) and clip.holds(one.s)[0]:
        return bool(clip.side * (curve.signal[0] - clip.limit) < 0)
    # Noise may go by the signal of all channels, so the whole reading is compared.
    rest, fit = cause.trial.readings, cause.trial.fit
    offsets = fit.signals(rest.settings) - fit.signals(one.settings)
    apart = np.linalg.norm(offsets / (np.ptp(offsets, axis=0) + 1e-300), axis=1)
    nearest = np.where(rest.channel == one.channel, apart, np.inf).argmin()
    leverage = linear.errors(curve.jacobian[0]) ** 2
    variance = linear.variance * (linear.root_weights[nearest] ** -2 + leverage)
    # A noise that was found without its largest readings is too small.
    reach = _EXPLAINED * (1.5 if cause.change.noise else 1)
    return bool(abs(one.s[0] - curve.signal[0]) > reach * np.sqrt(variance))

"""When an estimate is as precise as wanted, or an answer as sure, and how far off that is.

Targets are a dict by a quantity's text: the wanted sd / |value|, or a question's confidence.
"""

import math
from collections.abc import Mapping
from numbers import Real

from scipy.special import ndtri

from ..checks import positive_number
from ..design.goal import question_of, text_of
from ..diagnostics.findings.ambiguity import can_be_told_apart
from ..diagnostics.review import Review
from ..inference.noise.jitter import jitter_names
from ..inference.noise.slow import slow_names
from ..inference.problem import Problem
from ..inference.results.answers import chances, check_confidence
from ..inference.results.quantity import Quantity, quantities
from ..inference.setup import InferenceSetup
from ..inference.tracking.following import step_name
from .snapshot import Snapshot

# A few readings can lie close to a curve by luck, and make the noise look small. With this many
# beyond start-up, a noise estimate of under a third of the truth has a chance below 1 in 1,000.
READINGS_TO_JUDGE_NOISE = 8
READINGS_WITH_KNOWN_NOISE = 3
# A probability allows for such luck, but with very few readings only by the tails of its prior.
READINGS_FOR_AN_ANSWER = 2
# Stopping at the first dip below the target favours luck, so it must hold without these too.
RESERVE = 2


def target_names(setup: InferenceSetup, noise: bool = True) -> tuple[str, ...]:
    """The parameters of any rival, and the noise."""
    names = [name for problem in setup.problems for name in problem.model.parameter_names]
    names += [name for problem in setup.problems for name in _noise_names(setup, problem) if noise]
    return tuple(dict.fromkeys(names))


def check_target(setup: InferenceSetup, text: str) -> None:
    """That at least one rival can tell more and more about this quantity."""
    quantity, names, faults = Quantity(text), target_names(setup), []
    for problem in setup.problems:
        try:
            quantity.check(problem, _noise_names(setup, problem))
        except ValueError as error:
            faults.append(error)
            continue
        used = map(problem.model.canonical, (text, *quantity.names))
        if quantity.words or not set(used).isdisjoint(names):
            return
    if faults and not text.isidentifier():
        raise faults[0]
    raise ValueError(f"precision names {text!r}, which is not one of {', '.join(names)}.")


def check_precision(
    setup: InferenceSetup, precision: object, goal: object = None
) -> dict[str, float]:
    """A bare number is for each quantity of the goal."""
    if isinstance(precision, Real) and (aimed := quantities(goal)):
        precision = {quantity.subject: precision for quantity in aimed}
    if not isinstance(precision, Mapping):
        raise TypeError(f"precision must be a dict such as {{'rate': 0.02}}, not {precision!r}.")
    if not precision:
        raise ValueError("precision must name a parameter, as in {'rate': 0.02}.")
    targets = {text_of(setup, key): wanted for key, wanted in precision.items()}
    for text in targets:
        if Quantity(text).is_question:
            raise ValueError(
                f"{text!r} has no precision. Make it the goal, and run with confidence=0.99."
            )
        check_target(setup, text)
    return {text: positive_number(x, f"The precision of {text}") for text, x in targets.items()}


def check_targets(now: Snapshot, precision: object, confidence: object) -> dict[str, float]:
    targets = {} if precision is None else check_precision(now.setup, precision, now.goal)
    if confidence is not None:
        targets[_question(now)] = check_confidence(confidence)
    return targets


def answer(now: Snapshot, confidence: object) -> bool | None:
    question, level = _question(now), check_confidence(confidence)
    return chances(now.analysis, question).answer(level) if now.analysis.started else None


def measurements_needed(now: Snapshot, targets: Mapping[str, float]) -> int | None:
    """How many more until every target is met, if each sd falls as 1/√N.

    0 once that is so, and None while there is no telling. With the guard on, the model must have
    been tested too.
    """
    analysis = now.analysis
    if not analysis.started:
        return None
    wanted = {Quantity(text): target for text, target in targets.items()}
    try:
        total = max(
            (_to_be_sure if quantity.is_question else _to_be_precise)(analysis, quantity, target)
            for quantity, target in wanted.items()
        )
    except ValueError:  # it has no value yet, or the best rival at present lacks a parameter
        return None
    if total > analysis.count:
        return math.ceil(total) - analysis.count if math.isfinite(total) else None
    # A probability has weighed the prior's edges and the other solutions already.
    if numbers := [quantity for quantity in wanted if not quantity.is_question]:
        if any(analysis.rests_on_prior(name) for one in numbers for name in one.names):
            return None
        if len(analysis.solutions) > 1 and can_be_told_apart(analysis):
            return None
    return now.planner.checks_owed()


def _to_be_precise(analysis: Review, quantity: Quantity, precision: float) -> float:
    """The count of readings in all."""
    setup, estimate = analysis.setup, analysis.estimates.of(quantity.text)
    # A billion seconds since 1970 do not make a crossing precise.
    zero = setup.start[0] if quantity.is_setting and _is_far_from_zero(setup) else 0.0
    allowed = precision * abs(estimate.value - zero)
    ratio = estimate.sd / allowed if 0 < allowed < math.inf else math.inf
    beyond = READINGS_WITH_KNOWN_NOISE if setup.law.known else READINGS_TO_JUDGE_NOISE
    total = max(setup.startup_count + beyond, analysis.count * ratio * ratio + RESERVE)
    # More readings do not narrow the value now of what wanders.
    return math.inf if ratio > 1 and _wanders(analysis, quantity) else total


def _wanders(analysis: Review, quantity: Quantity) -> bool:
    tracked, model = analysis.setup.memory.track, analysis.fitted_model
    used = {model.canonical(name) for name in quantity.names}
    return bool(tracked and (quantity.words or used & set(map(model.canonical, tracked))))


def _to_be_sure(analysis: Review, question: Quantity, confidence: float) -> float:
    """Likewise, if the estimate stays where it is."""
    setup, sure = analysis.setup, max(chances(analysis, question.text))
    least = 0 if setup.law.known else setup.startup_count + READINGS_FOR_AN_ANSWER
    if sure >= confidence:
        return least
    ratio = float(ndtri(confidence) / ndtri(sure)) if sure > 0.7 else math.inf
    return max(least, analysis.count * ratio * ratio, analysis.count + 1)


def _is_far_from_zero(setup: InferenceSetup) -> bool:
    """As time stamps are: a setting whose whole range is within a hundredth of its size."""
    return abs(setup.start[0]) > 100 * setup.axes[0].span


def _question(now: Snapshot) -> str:
    if (question := question_of(now.goal)) is None:
        raise ValueError("There is no question to answer. Set one, as in goal='tau > 20'.")
    return question


def _noise_names(setup: InferenceSetup, problem: Problem) -> list[str]:
    usual = [f"sigma_{name}" for name in setup.layout.channels] or ["sigma"]
    names = [] if setup.law.known else usual
    if setup.memory.jitter:
        names += jitter_names(problem.given.settings)
    if setup.memory.slow_noise:
        names += [name for pair in slow_names(setup.layout.channels) for name in pair]
    names += [step_name(problem.model.canonical(name)) for name in setup.memory.track]
    return list(map(problem.model.noise_name, names))

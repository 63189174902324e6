"""A parameter that takes a random step between readings.

Its path δ, counted from its value now, adds g·δ to the whitened residuals, with g the signal's
slope in it. With steps of ρ times the noise, δ has the tridiagonal precision Δ/ρ² + g², so the
restricted likelihood of each ρ takes time linear in the readings.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dptsv

from ....checks import Array
from ....inference.problem import Problem
from ....inference.tracking.coordinates import slot_of
from ....inference.tracking.following import step_name
from ....inference.weights import normalised
from ..departure import Change, Departure, Explanation, Found, percent
from ..null_fit import NullFit
from ..survey import FEWEST_SPARE, Survey, per_survey

_MOST_CANDIDATES = 12
# Nats off the gain that names it, but not off its price: a step cannot be negative, so chance
# gains as much in a third as many runs as with other departures.
_HEAD_START = 1.3
_SIZES = 18  # values of ρ
_LARGEST = 30.0  # of a step: what it adds to the most telling reading, in sd of the noise


class _Walk(NamedTuple):
    """Of one parameter. `slopes` (rows,) is g; a step of `sizes` ρ gains the `log_ratios`."""

    name: str
    slopes: Array
    sizes: Array
    log_ratios: Array
    steps: Array  # in the parameter's unit

    def moments(self) -> tuple[float, float]:
        """The mean and the sd of the step, under a flat prior."""
        chances = normalised(self.log_ratios + np.log(self.sizes))
        mean = float(chances @ self.steps)
        # The likelihood may be narrower than the grid.
        return mean, float(np.sqrt(chances @ (self.steps - mean) ** 2 + (0.15 * mean) ** 2))


class Wandering(Departure):
    cause, title, steers = "wandering", "a parameter that wanders", False
    goes_by_order = True

    def applies(self, problem: Problem) -> bool:
        return not (problem.memory.slow_noise or problem.memory.track)

    def measured(self, null: NullFit) -> tuple[float, float, float] | None:
        """What one step adds to a reading at most, as a share of the signal's height."""
        if not (walks := _walks(null.survey)):
            return None
        walk = walks[0]
        slope = np.abs(walk.slopes / null.linear.root_weights).max() / null.curve.height
        size, sd = walk.moments()
        return size * slope, sd * slope, float(np.sqrt(2 * walk.log_ratios.max(initial=0)))

    def is_hinted(self, null: NullFit) -> bool:
        measured = self.measured(null)
        return measured is not None and measured[2] > 2

    def could_move(self, survey: Survey, gradients: Array) -> Array | float:
        """The fit follows the path's weighted mean, and each step moves all readings before it."""
        linear, readings, most = survey.linear, survey.readings, np.zeros(len(gradients))
        weights = gradients @ linear.solver @ linear.basis.T
        for walk in _walks(survey):
            before = (weights * walk.slopes).cumsum(axis=1)[:, :-1]
            spread = np.sqrt(before**2 @ np.diff(readings.order))
            most = np.fmax(most, 1.96 * np.hypot(*walk.moments()) * spread)
        return most

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        if not (walks := _walks(null.survey)):
            return
        name, model = walks[0].name, null.fit.problem.model

        def symptom(found: Found) -> str:
            step = null.words.estimate(model, name, found[model.noise_name(step_name(name))])
            return (
                f"{name} wanders: it takes a random step of {step} from one reading to the next, "
                "so no one value holds for the whole run. Tracking gives its value now."
            )

        track = (*null.setup.memory.track, name)
        rivals = null.setup.models if _all_have(null, name) else ()
        change = Change(
            None if rivals else null.model,
            None if rivals else lambda _: null.model,
            options={"track": track, "jitter": False},
        )
        trial = null.trial(null.fit, null.readings, null.curve.signal, 1)
        price = trial.price + 0.5 * float(np.log(len(walks))) + _HEAD_START
        trial = replace(trial, gain=float(walks[0].log_ratios.max()), price=price)
        remedy = f"Track {name}"
        yield Explanation(self, trial, change, remedy, symptom, -_HEAD_START, is_scatter=True)

    def size_text(self, size: float, sd: float, words: object) -> str:
        return f"{percent(size, sd)} a reading"


class AlsoWandering(Wandering):
    title = "another parameter that wanders"

    def applies(self, problem: Problem) -> bool:
        return bool(problem.memory.track)


def _all_have(null: NullFit, name: str) -> bool:
    try:
        return all(slot_of(problem, name) for problem in null.setup.problems)
    except ValueError:
        return False


@per_survey
def _walks(survey: Survey) -> list[_Walk]:
    """The likeliest first."""
    if survey.linear.exact or survey.linear.dof < FEWEST_SPARE:
        return []
    each = (_walk(survey, *pair) for pair in _slopes(survey))
    walks = [walk for walk in each if np.isfinite(walk.log_ratios).all()]
    return sorted(walks, key=lambda walk: -walk.log_ratios.max())


def _slopes(survey: Survey) -> list[tuple[str, Array]]:
    """Of the whitened signal in each parameter that could be tracked, with the others held."""
    curve, problem = survey.curve, survey.curve.fit.problem
    powers = {}
    for name in problem.model.parameter_names:
        with suppress(ValueError):
            powers[name] = slot_of(problem, name).power
    held = [name for name in problem.model.parameter_names if powers.get(name, 1) == 1]
    jacobian = curve.jacobian[: curve.count]
    sizes = np.linalg.norm(jacobian, axis=0) + 1e-300
    gradients = np.nan_to_num([curve.fit.gradients[name] / sizes for name in held])
    lengths = np.linalg.norm(gradients, axis=1) + 1e-300
    columns = jacobian / sizes @ np.linalg.pinv(gradients / lengths[:, None]) / lengths
    given = set(problem.steady.model.parameter_names) & powers.keys()
    given -= set(map(problem.model.canonical, problem.memory.track))
    # A zero that wanders is slow noise, wherever that can be allowed for.
    has_zeros = problem.law.counts or problem.memory.track
    found = [
        (name, column * survey.linear.root_weights)
        for name, column in zip(held, columns.T, strict=True)
        if name in given
        and (has_zeros or curve.spreads(column).max() > 1e-6 * np.abs(column).max())
    ]
    return [pair for pair in found if 0 < np.abs(pair[1]).max() < np.inf][:_MOST_CANDIDATES]


def _walk(survey: Survey, name: str, slopes: Array) -> _Walk:
    linear, order, top = survey.linear, survey.readings.order, np.abs(slopes).max()
    starts = np.flatnonzero(np.diff(order, prepend=-1))
    both, g = np.column_stack([linear.basis, linear.residuals]), slopes / top
    pulls, squares = (np.add.reduceat(x, starts)[:-1] for x in (both * g[:, None], g * g))
    sizes = np.geomspace(0.5 / len(starts), _LARGEST, _SIZES)
    links = 1 / (np.diff(order[starts]) * sizes[:, None] ** 2)
    diagonal, beside = squares + links, -links
    diagonal[:, 1:] += links[:, :-1]
    beside[:, -1] = 0  # which keeps the systems of all sizes apart
    pivots, _, paths, _ = dptsv(diagonal.ravel(), beside.ravel()[:-1], np.tile(pulls, (_SIZES, 1)))
    left = both.T @ both - pulls.T @ paths.reshape(_SIZES, *pulls.shape)
    log_fitted = np.linalg.slogdet(left[:, :-1, :-1])[1]
    after = np.exp(np.linalg.slogdet(left)[1] - log_fitted) + linear.extra
    log_volumes = np.log(pivots.reshape(links.shape) / links).sum(axis=1) + log_fitted
    dof, x = linear.dof, np.append(linear.squares, after)
    costs = dof / 2 * (1 + np.log(x / dof))
    if linear.noise_known:  # past the stated noise, the readings' own scatter is the measure
        costs = np.where(x < dof, x / 2, costs)
    noise = np.sqrt(np.maximum(after / dof, float(linear.noise_known)))
    log_ratios = costs[0] - costs[1:] - log_volumes / 2
    return _Walk(name, slopes, sizes, log_ratios, sizes * noise / top)

"""Separate solutions in words, and the remedies that keep one of them."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from ...checks import Array
from ...inference.quasi import uniforms
from ...inference.results.estimates import Estimates
from ...inference.results.solutions import APART, contrast, distances
from ...inference.setup import even_spacing
from ...models.extended import Confined
from ..guard.departure import Change
from ..guard.guarded import Guarded
from .finding import Finding, Remedy

_MOST_LISTED, _MOST_OFFERED, _MOST_NAMES = 3, 12, 4
_REACHES = (1, 3, 10)  # in start ranges
_TRADED = 0.3  # of their distance: how near two parameters must come to each other's values
_NOTICEABLE = 0.1  # a `contrast` that some dozens of readings would make decisive


def solution_findings(analysis: Guarded) -> list[Finding]:
    """The first gives them all. Each has the remedy that keeps its own."""
    found, model, words = analysis.solutions, analysis.fitted_model, analysis.setup.words
    if len(found) == 1:
        return []
    each = [analysis.estimates, *(Estimates(one.posterior) for one in found[1:_MOST_OFFERED])]
    names = _differing(each, model.parameter_names, model.nonlinear)[:_MOST_NAMES]
    texts = [
        ", ".join(f"{name} = {words.estimate(model, name, one[name])}" for name in names)
        for one in each
    ]
    choices = [_choice(analysis, i, text) for i, text in enumerate(texts)]
    listed = "; or ".join(
        f"{text}, with probability {one.probability:.0%}"
        for text, one in zip(texts[:_MOST_LISTED], found, strict=False)
    )
    listed += f"; or {len(found) - _MOST_LISTED} more" * (len(found) > _MOST_LISTED)
    message = (
        f"{len(found)} separate solutions fit the readings: {listed}. "
        "The estimates are those of the first alone. "
    )
    first = replace(choices[0], alternatives=tuple(choices[1:]))
    if not can_be_told_apart(analysis):
        message += "No reading tells them apart, so keep the one that you know to be right."
        return [replace(first, message=message), *choices[1:_MOST_LISTED]]
    message += "The next query tells them apart, if any that is allowed can."
    if slowest := _slowest_alias(analysis, choices, each):
        message = (
            f"Evenly spaced readings cannot tell aliases apart. {message} "
            "If you know that it is the slowest, rule the fast ones out."
        )
        remedy, others = "Rule out the fast ones", tuple(x for x in choices if x is not slowest)
        return [Finding("alias", message, None, "alias", remedy, slowest._action, others)]
    return [replace(first, message=message), *choices[1:_MOST_LISTED]]


def trial_points(analysis: Guarded) -> Array:
    """(points, settings): over the start range and well beyond, in step with no even grid."""
    columns, axes = [], analysis.setup.axes
    shares = uniforms(len(axes), 64 * min(len(axes), 4), np.random.default_rng(0))
    for axis, u in zip(axes, shares, strict=True):
        lo, hi = axis.start
        ends = [(lo - (k - 1) * axis.span, hi + (k - 1) * axis.span) for k in _REACHES]
        columns.append(np.concatenate([a + u * (b - a) for a, b in np.clip(ends, *axis.limits)]))
    return np.column_stack(columns)


def contrast_at(analysis: Guarded, points: Array) -> Array:
    """Of the solutions, for one reading at each of the points (points, settings)."""
    each = contrast(analysis.solutions, analysis.rows(points))
    return each.reshape(len(points), -1).sum(axis=1)


def can_be_told_apart(analysis: Guarded) -> bool:
    return bool(contrast_at(analysis, trial_points(analysis)).max() > _NOTICEABLE)


def _differing(each: list[Estimates], names: tuple[str, ...], first: tuple[str, ...]) -> list[str]:
    def differs(name: str) -> bool:
        lows, highs = np.transpose([one[name].interval(0.9) for one in each[:_MOST_LISTED]])
        return bool(lows.max() > highs.min())

    ranked = sorted(names, key=lambda name: name not in first)
    return [name for name in ranked if differs(name)] or ranked


def _choice(analysis: Guarded, number: int, text: str) -> Finding:
    message = f"Solution {number + 1} of {len(analysis.solutions)} has {text}."
    if (model := _confined(analysis, number)) is None:
        return Finding("solutions", message, cause="solutions")
    remedy = Remedy(Change(model), analysis.setup, analysis.best_index)
    label = f"Keep {model.addition.removeprefix('with ')}"
    return Finding("solutions", message, None, "solutions", label, remedy)


def _confined(analysis: Guarded, number: int) -> Confined | None:
    """The model with a border between this solution and each other one: an order of two parameters
    that have traded places, or else a limit to the one in which they differ most."""
    model, prior = analysis.best_model, analysis.posterior.problem.prior
    parts = [solution.posterior for solution in analysis.solutions]
    size = len(model.nonlinear)  # drift may add more
    means = np.array([part.nodes.z @ part.weights for part in parts])
    pairs = zip(parts, means, strict=True)
    sds = np.sqrt([(part.nodes.z - mean[:, None]) ** 2 @ part.weights for part, mean in pairs])
    apart = distances(means, sds)[number, :, :size]
    others, ascending = [k for k in range(len(parts)) if k != number], []
    theta = prior.theta(means.T)
    for pair in map(list, combinations(range(size), 2)) if model.ordered is None else ():
        gaps = theta[pair[1]] - theta[pair[0]]
        crossed = np.abs(theta[pair[::-1]] - theta[pair, number, None]).max(axis=0)
        if (crossed < _TRADED * abs(gaps[number])).any():
            ascending = [model.nonlinear[i] for i in pair[:: 1 if gaps[number] > 0 else -1]]
            others = [k for k in others if gaps[k] * gaps[number] > 0]
            break
    ranges: dict[str, list[float | None]] = {}
    for k in others:
        i = int(apart[k].argmax())
        if apart[k, i] < APART / 2:
            return None
        z = (means[number] * sds[k] + means[k] * sds[number]) / (sds[k] + sds[number] + 1e-300)
        own, border, other = prior.theta(np.column_stack([means[number], z, means[k]]))[i]
        # As round a number as leaves both well on their sides.
        digits = -int(np.floor(np.log10(min(abs(border - own), abs(border - other)) / 2 + 1e-300)))
        ends, side = ranges.setdefault(model.nonlinear[i], [None, None]), int(other > own)
        known, border = ends[side], round(float(border), digits) + 0.0
        ends[side] = border if known is None else (max, min)[side](known, border)
    return Confined(model, dict(sorted(ranges.items())), ascending)


def _slowest_alias(
    analysis: Guarded, choices: list[Finding], each: list[Estimates]
) -> Finding | None:
    """Aliases repeat every 1/step in a frequency, and every 2π/step in an angular one."""
    step = None if analysis.setup.layout.own.several else even_spacing(analysis.readings.t)
    for name in analysis.best_model.nonlinear if step else ():
        values = np.abs([one[name].value for one in each]) * step
        for turns in (values, values / (2 * np.pi)):
            folded = np.abs(turns - np.rint(turns))
            if np.ptp(folded[:_MOST_LISTED]) < 0.02 and turns.min() < 0.5 < turns.max():
                slowest = choices[int(turns.argmin())]
                return slowest if slowest.remedy else None
    return None

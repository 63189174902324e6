"""Which sample to measure next. Where to measure it is left to the sample's own planner.

A sample's variance v is taken to fall as 1/n. With the laws linearised, a goal with the gradient g
has the variance gᵀH⁻¹g, where H = Σ_i J_i·J_iᵀ/(v_i + τ²), and a reading of sample i takes
(gᵀH⁻¹J_i/(v_i + τ²))²·v_i/(n_i + 1) off it.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from ..checks import Array
from ..design.plans.allowance import ROUNDING
from ..design.query import NoQueryLeft
from ..experiment import plans
from ..experiment.precision import READINGS_WITH_KNOWN_NOISE, measurements_needed
from ..experiment.snapshot import Snapshot
from ..inference.results.answers import chances
from ..inference.results.quantity import Quantity
from .links import is_joint
from .marginal import Marginal
from .results import Results

# Of an equal share: what every sample gets, so that a curved law or a stray sample shows.
_FLOOR = 0.5
_STAY = 4.0  # prices of a change: about what is spent on a sample before the next one
_MOST_STEPS = 100
_SETTLING = 8  # readings beyond the parameters, by which a sample has found its best settings
_DESIGN_LUCK = 0.05  # the variance of log(n·v) that start-up and checks leave, at a known noise

Worth = Callable[[Array], Array]  # of one more reading of each sample, if they had so many


def next_sample(now: Results, allowed: Collection[str], most: int | None = None) -> str:
    """Of those `allowed`, in a run that has at `most` so many readings to come."""
    names = [x for x in now.samples if not now.outline.sample(x).left_out]
    if not names:
        raise RuntimeError("The series has no sample to measure. Add one, or put one back.")
    able = [x for x in names if x in allowed and not _has_ended(now.samples[x])]
    reason = "Every sample has reached its own budget or the end of its domain."
    while able:
        waiting = [x for x in able if now.samples[x].pending]
        name = waiting[0] if waiting else _best(now, names, able, most)
        if _is_affordable(now, name):
            return name
        able.remove(name)
        reason = (
            f"The budget of {now.outline.budget:g} is used up. Raise series.budget to go on. "
            "A sample's record(s, t=...) still works."
        )
    raise NoQueryLeft(reason)


def unfinished(now: Results, targets: Mapping[str, float]) -> list[str]:
    """The samples that need more readings before each sd / |value| is as small as its target."""
    names = [x for x in now.samples if not now.outline.sample(x).left_out]
    own = {text: wanted for text, wanted in targets.items() if not is_joint(text, now.links)}
    if not now.links:
        return [x for x in names if measurements_needed(now.samples[x], own) != 0]
    for text in targets.keys() - own.keys():
        try:
            found = now.derive(text)
        except (RuntimeError, ValueError):
            return names
        if found.sd > targets[text] * abs(found.value):
            return names

    def is_done(name: str) -> bool:
        sample, each = now.samples[name], {text: now.estimate(name, text) for text in own}
        return (
            sample.analysis.count >= sample.setup.startup_count + READINGS_WITH_KNOWN_NOISE
            and all(x and x.sd <= own[text] * abs(x.value) for text, x in each.items())
            and not sample.planner.checks_owed()
        )

    return [name for name in names if not is_done(name)]


def _has_ended(sample: Snapshot) -> bool:
    return not sample.pending and bool(plans.ending(sample))


def _under_way(now: Results) -> float:
    return sum(x.cost_of_next(query.t) for x in now.samples.values() for query in x.outstanding)


def _is_affordable(now: Results, name: str) -> bool:
    if now.outline.budget is None:
        return True
    sample, price = now.samples[name], now.outline.change_cost
    cost = (
        sample.cost_of_next((sample.pending or sample.planner.suggest()).t)
        if sample.has_cost
        else 1
    )
    change = price if price and now.visits[-1:] not in ([], [name]) else 0
    return now.spent + _under_way(now) + cost + change <= now.outline.budget * (1 + ROUNDING)


def _best(now: Results, names: list[str], able: list[str], most: int | None) -> str:
    """With a price for changing, the next readings are shared out together, and the sample at
    hand takes its share first."""
    samples, price = [now.samples[name] for name in names], now.outline.change_cost or 0.0
    counts = np.array([one.analysis.count + len(one.outstanding) for one in samples], float)
    costs = np.array([x.spent / len(x.measurements) if x.measurements else np.nan for x in samples])
    usual = float(np.nanmean(costs)) if (costs > 0).any() else 1.0
    here = now.visits[-1] if price and now.visits and now.visits[-1] in able else None
    is_able, goal = np.isin(np.arange(len(names)), [*map(names.index, able)]), now.outline.goal
    fresh = [
        name
        for name, one in zip(names, samples, strict=True)
        if name in able and max(one.analysis.missing, not one.analysis.count) > len(one.outstanding)
    ]
    ahead = min(_STAY * len(able) * price / usual, most or math.inf)
    if now.remaining is not None:
        ahead = min(ahead, (now.remaining - price * len(fresh)) / usual)
    ahead, floor = max(int(ahead), 1), _FLOOR * (goal is not None and is_joint(goal[0], now.links))
    if fresh:
        share = (_FLOOR if goal else 1) * (counts.sum() + ahead) / len(names)
        return here if here and (here in fresh or counts[names.index(here)] < share) else fresh[0]
    worth, added = _worth(now, names, np.where(costs > 0, costs, usual), counts), 0 * counts
    step = -(-ahead // _MOST_STEPS)
    for _ in range(ahead // step):
        total = counts + added
        is_owed = is_able & (total + 0.5 < floor * (total.sum() + 1) / len(names))
        values = np.where(is_owed, -total, -np.inf) if is_owed.any() else worth(total)
        added[np.where(is_able, np.nan_to_num(values), -np.inf).argmax()] += step
    if here and (added[names.index(here)] or added.max() * usual < price / 2):
        return here
    return names[added.argmax()]


def _worth(now: Results, names: list[str], costs: Array, counts: Array) -> Worth:
    goal = now.outline.goal
    if goal is None:
        return lambda total: -total
    with np.errstate(all="ignore"):
        if is_joint(goal[0], now.links):
            of_laws = _to_the_laws(now, names, goal, counts)
            return (lambda total: of_laws(total) / costs) if of_laws else (lambda total: -total)
        doubts = np.max([_doubts(now, names, text) for text in goal], axis=0)
    return lambda total: doubts * counts / total if doubts.any() else -total


def _doubts(now: Results, names: list[str], text: str) -> Array:
    """How unsure each sample is: the chance of a wrong answer, or the square of sd / value."""
    question = Quantity(text)
    if text == "model":
        return np.array([1 - now.samples[x].analysis.model_probabilities.max() for x in names])
    found = [now.estimate(name, question.subject) for name in names]
    if question.is_question:
        pairs = zip(names, found, strict=True)
        return np.array(
            [1 - max(chances(now.samples[x].analysis, text)) if y else 0 for x, y in pairs]
        )
    sds, values = np.array([(one.sd, abs(one.value)) if one else (0, 1) for one in found]).T
    # A value that may be zero never has a relative precision, and would take every reading.
    if any(one and np.prod(one.interval()) <= 0 for one in found):
        values = values.max()
    return np.nan_to_num(sds / values, nan=1.0, posinf=1.0) ** 2


def _to_the_laws(
    now: Results, names: list[str], goal: tuple[str, ...], counts: Array
) -> Worth | None:
    laws = [law.allowing for law in now.pool.laws]
    best = {name: x for law in laws for name, x in law.named(law.best[:, None]).items()}
    quantities = list(map(Quantity, goal))
    if not all(one.text in best or best.keys() >= {*one.names} for one in quantities):
        return None
    gradients = [np.array([law.gradient(one, best) for one in quantities]) for law in laws]
    place = {name: i for i, name in enumerate(names)}
    joined = [place[name] for name in now.pool.names]
    singles = [_steadied(law.sds**2 * counts[joined], now.pool.marginals) for law in laws]

    def worth(total: Array) -> Array:
        gains, variances = np.zeros((len(goal), len(names))), np.zeros(len(goal))
        for law, gradient, single in zip(laws, gradients, singles, strict=True):
            own = single / total[joined]
            weights = 1 / (own + law.scatter**2)
            pulls = np.linalg.solve(law.curvature(weights), gradient.T).T
            variances += (pulls * gradient).sum(axis=1)
            gains[:, joined] += (pulls @ law.jacobian.T * weights) ** 2 * own / (total[joined] + 1)
        return (gains / np.where(variances > 0, variances, np.inf)[:, None]).sum(axis=0)

    return worth


def _steadied(variances: Array, marginals: Sequence[Marginal]) -> Array:
    """n·v of each sample, as more readings are likely to leave it.

    One that has hardly begun may look far better or worse than it will be, so it is taken to be
    much like the rest. All are then drawn towards their mean, as far as chance explains their
    spread (James and Stein).
    """
    spare, dofs = np.transpose([(one.spare, one.dof) for one in marginals])
    logs, chance = np.log(variances), 2 / dofs + _DESIGN_LUCK
    usual, reach = np.quantile(logs, 0.4), (spare / _SETTLING) ** 2
    logs = np.clip(logs, usual - reach, usual + reach)
    real = max(float(logs.var() - chance.mean()), 0.0)
    mean = np.average(logs, weights=1 / (real + chance))
    return np.exp(mean + (logs - mean) * real / (real + chance))

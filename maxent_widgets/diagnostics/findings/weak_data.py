"""Estimates that rest on the prior more than on the readings."""

import numpy as np
from scipy.special import ndtr

from ...inference.following import huge_share
from ...inference.posterior import Posterior, fit
from ...inference.readings import Readings
from ...inference.results.estimates import Estimate, summarise
from ...inference.weights import resampled
from ...models.priors import Distribution, frozen, is_bounded
from ..guard.guarded import Guarded
from .finding import Finding

_SIGNAL_BAYES_FACTOR = 30.0  # over a constant
_FAR_TAIL = 3.5  # prior standard deviations
_MOST_NAMED = 4
_DECADES = 30.0  # the ratio of the two arms of an interval


def rests_on_prior(posterior: Posterior, readings: Readings, name: str) -> bool:
    model = posterior.problem.model
    if name in (*model.linear, *posterior.noise_names):
        return False
    edges = prior_edges(posterior)
    at_edge = name in edges if name in model.nonlinear else bool(edges)
    return at_edge or bool(no_signal(posterior, readings))


def no_signal(posterior: Posterior, readings: Readings) -> list[Finding]:
    if posterior.problem.parameter_count == 1:
        return []
    constant = fit(posterior.problem.constant, readings, [0])
    lead = (posterior.log_evidence - constant.log_evidence) / np.log(_SIGNAL_BAYES_FACTOR)
    if lead > 1 or (lead > -1 and _has_known_height(posterior)):
        return []
    return [
        Finding(
            "no_signal",
            "No signal yet: a constant describes the readings as well as the model does. Check the "
            "sample and the connections, average longer, or override with another setting.",
        )
    ]


def _has_known_height(posterior: Posterior) -> bool:
    """Queries on such a curve gather at one level, which a constant then describes as well."""
    problem = posterior.problem
    if problem.given.linear:
        return False
    few = posterior.thinned(64)
    none = np.empty((0, len(few.weights)))
    heights = np.ptp(
        problem.model.evaluate(problem.scale.across_start(65), few.theta, none), axis=0
    )
    low, middle = np.quantile(heights[resampled(few.weights, 64)], [0.1, 0.5])
    return bool(low > middle / 2)


def undetermined(analysis: Guarded) -> Finding | None:
    model, words = analysis.fitted_model, analysis.setup.words
    # The floor of a noise that grows may well be unknown, and there is nothing to do about it.
    each = ((name, analysis.estimates[name]) for name in model.parameter_names)
    loose = {name: one for name, one in each if not one.determined}
    # Early in any run a trace of probability lies far off. That is marked, and is no news.
    is_early = len(analysis.readings) < 2 * analysis.posterior.problem.parameter_count + 4
    if not any(not is_early or _is_one_sided(one) for one in loose.values()):
        return None
    texts = [f"{name} = {words.estimate(model, name, one)}" for name, one in loose.items()]
    listed = "; ".join(texts[:_MOST_NAMED])
    listed += f"; and {len(texts) - _MOST_NAMED} more" * (len(texts) > _MOST_NAMED)
    message = (
        f"Not determined by these readings: {listed}. Values far outside remain possible, so quote "
        "the interval and no sd. It takes more readings, or a model with fewer free parameters."
    )
    return Finding("undetermined", message, cause="undetermined")


def _is_one_sided(estimate: Estimate) -> bool:
    arms = np.abs(np.subtract(estimate.interval(0.9), estimate.value))
    return bool(arms.max() > _DECADES * arms.min())


def amplitude_edge(posterior: Posterior, readings: Readings) -> Finding | None:
    if huge_share(posterior, readings) < 0.5:
        return None
    return Finding(
        "prior_edge",
        "An amplitude leans on the upper edge of its prior, as when a decay is first measured long "
        "after t = 0. Do not trust the estimates: count t from near the first reading.",
    )


def prior_edges(posterior: Posterior) -> dict[str, Finding]:
    priors, found = posterior.problem.prior.distributions, {}
    model = posterior.problem.given
    for (name, prior), z in zip(priors.items(), posterior.nodes.z, strict=True):
        if name not in model.core.nonlinear or name in model.hidden:
            continue  # a remedy's own or a band's, whose prior the user cannot set
        estimate = summarise(z, posterior.weights)
        lo, hi = estimate.interval(0.9)
        # The posterior is cut off if it ends much nearer to the edge than it is wide.
        leans = [
            side
            for side, outer, middle in ((0, lo, estimate.value), (1, -hi, -estimate.value))
            if middle < -_FAR_TAIL
            or (is_bounded(prior) and ndtr(outer) < 0.2 * (ndtr(middle) - ndtr(outer)))
        ]
        natural = [side for side in leans if _is_natural(prior, side)]
        if len(leans) == 2:
            message = (
                f"The readings say little about {name}: it fills the range of its prior, and the "
                "other error bars allow for that."
            )
        elif leans and not natural:
            message = (
                f"{name} leans on the {('lower', 'upper')[leans[0]]} edge of its prior, so the "
                "readings only bound it from the other side. If it can lie beyond that edge, give "
                f"the model a wider prior with priors={{{name!r}: ...}}. If not, it takes more "
                "readings, over a wider range where there is one."
            )
        else:
            continue
        found[name] = Finding("prior_edge", message, marks={name: "limited by its prior"})
    return found


def _is_natural(prior: Distribution, side: int) -> bool:
    """Whether nothing can lie beyond this edge: 0, or the 1 of a share."""
    ends = tuple(map(float, frozen(prior).support()))
    return ends[side] == 0 or ends == (0, 1)

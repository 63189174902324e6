"""One model's posterior for a list of readings, by the way that suits its noise and settings."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..models.space import axes_of
from .posterior import Posterior, fit, update
from .problem import Problem
from .readings import Readings
from .reweighting import weighed
from .tracking.following import tracked_posterior

HUGE_AMPLITUDE = 2e9  # times the noise; the prior ends about ten times higher
# In widths of the readings' range, from 0 to the first of them.
_FAR, _VERY_FAR = 3.0, 1e3
_BETTER = 5.0  # nats
_LIKELY = 0.2


def followed(
    problem: Problem, readings: Readings, seed: list[int], earlier: Posterior | None
) -> Posterior:
    """From `earlier`, the posterior before the last of the readings, where that is given."""
    if problem.memory.track:
        return tracked_posterior(problem, readings, seed, earlier, _steady)
    return _steady(problem, readings, seed, earlier)


def _steady(
    problem: Problem, readings: Readings, seed: list[int], earlier: Posterior | None
) -> Posterior:
    later = None if earlier is None else _next(earlier.problem, readings, seed, earlier)
    if later is not None and later.searched_at < len(readings):
        return later
    if problem.given.counts_from:
        return later or _next(problem, readings, seed, None)

    @cache
    def counted_from(origin: tuple[float, ...]) -> Posterior:
        if later is not None and later.problem.origin == origin:
            return later
        return _next(problem.but(origin=origin) if origin else problem, readings, seed, None)

    def is_better(origin: tuple[float, ...], other: tuple[float, ...]) -> bool:
        return counted_from(origin).log_evidence > counted_from(other).log_evidence + _BETTER

    usual: tuple[float, ...] = ()
    if problem.given.relaxed():  # an amplitude's prior may be meant for either origin
        very_far = _origin(problem, readings, _VERY_FAR)
        return counted_from(very_far if very_far and is_better(very_far, usual) else usual)
    if problem.given.nonlinear:  # a straight line is of use about 0, from however far
        usual, far = _origin(problem, readings, _VERY_FAR), _origin(problem, readings, _FAR)
        # Before 0, an amplitude at 0 is too small for its prior instead.
        if far != usual and (
            _leaves_prior(counted_from(far), usual) or (min(far) < 0 and is_better(far, usual))
        ):
            return counted_from(far)
    plain = counted_from(usual)
    is_at_edge = readings.settings.min(axis=0).any() and huge_share(plain, readings) > _LIKELY
    return counted_from(_origin(problem, readings, 0)) if is_at_edge else plain


def _next(
    problem: Problem, readings: Readings, seed: list[int], earlier: Posterior | None
) -> Posterior:
    if problem.weighers:
        return weighed(problem, readings, seed, earlier)
    return update(earlier, readings, seed) if earlier else fit(problem, readings, seed)


def _origin(problem: Problem, readings: Readings, beyond: float) -> tuple[float, ...]:
    """The first value of each setting that lies `beyond` so many ranges from 0, and can be shifted.

    It stays put when a reading is taken before the start range.
    """
    origin = []
    for i, (axis, t) in enumerate(zip(axes_of(problem.scale), readings.settings.T, strict=True)):
        first, lo = float(t.min()), axis.start[0]
        first = lo if lo - axis.span < first < lo else first
        is_far = abs(first) > beyond * (np.ptp(t) or axis.span)
        origin.append(first if is_far and problem.can_shift(i) else 0.0)
    return tuple(origin) if any(origin) else ()


def _leaves_prior(shifted: Posterior, usual: tuple[float, ...]) -> bool:
    """Whether the signal, followed back to the `usual` origin, may be too large for amplitudes."""
    few, noise = shifted.thinned(64), shifted.noise
    first = noise.readings.select(slice(noise.readings.width))
    back = np.where(few.problem.origin, usual or 0.0, first.settings)
    with np.errstate(all="ignore"):
        rise = few.forecast(replace(first, settings=back)).mean - first.s[:, None]
        sizes = np.abs(rise).max(axis=0) / np.sqrt(few.nodes.belief.scales * noise.typical)
    return bool(~(sizes < HUGE_AMPLITUDE) @ few.weights > _LIKELY)


def huge_share(posterior: Posterior, readings: Readings) -> float:
    """The probability that an amplitude is near the upper edge of its prior."""
    with np.errstate(all="ignore"):
        draws = posterior.thinned(32).draws(1, vary_noise=False)
    centre, sigma = posterior.problem.constants.centre(readings), posterior.noise.typical**0.5
    size = np.abs(draws.amplitudes - centre[:, None]).max(axis=0, initial=0)
    largest = np.abs(readings.ends - readings.pedestal() * centre.any()).max()
    extreme = (size > HUGE_AMPLITUDE * sigma * draws.scale) & (size > 1e4 * largest)
    return float(extreme @ draws.weights)

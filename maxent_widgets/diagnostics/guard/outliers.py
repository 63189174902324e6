"""Readings far from what the others predict, and whether anything bears them out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from ...inference.ensemble import Ensemble
from ...inference.leave_out import outlier_scores
from ...inference.linearisation import Fit, fit_below, regression, typical_fit
from ...inference.noise.correlation import surprises
from ...inference.noise.jitter import is_within_reach
from ...inference.posterior import Posterior, fit
from ...inference.problem import Target
from ...inference.readings import Readings
from .curve import Curve

FALSE_ALARMS = 0.003  # the chance that a clean set of readings has one flagged
_MILD = 0.25
_BENDING = 0.3  # a reading with this share of all the misfit may have bent the fit
_SMALL = 0.05  # of the signal's height: a bend within this is as linear as the regression
_SUPPORT = 0.4  # a neighbour that is this share as far off, on the same side, bears a reading out
_SAME_PLACE = 0.005
_FEW, _RECENT = 12, 12  # readings


@dataclass(frozen=True)
class Outlier:
    """`alone`: no neighbour bears it out. `repeated`: its setting was measured again."""

    number: int
    expected: float
    alone: bool
    repeated: bool


def may_have_outliers(posterior: Posterior, readings: Readings) -> bool:
    """A test that is cheap enough for every step, and seldom misses."""
    count = len(readings)
    if readings.slow is not None or count < _FEW or count - posterior.surprised_at < _RECENT:
        return True
    node = np.array([posterior.weights.argmax()])
    columns = readings.columns(posterior.problem.model, posterior.theta[:, node])
    mean = posterior.nodes.belief.select(node).forecast(columns).mean[:, 0]
    sizes = np.abs(readings.s - mean) * posterior.problem.law.whitening(mean, readings)
    sizes.sort()
    largest = max(3.6, np.sqrt(2 * np.log(count)) + 0.55)  # in sd: chance seldom goes further
    return bool(sizes[-1] > largest * sizes[int(0.68 * count)])


def outliers(
    posterior: Posterior, before: Posterior | None, readings: Readings, typical: Fit | None = None
) -> list[Outlier]:
    """By linear regression. `before` is the posterior without the latest reading, if at hand."""
    count, aside = len(readings), []
    # A flexible model can bend to meet the latest reading, which leaves it no residual.
    if before and posterior.surprised_at == count and readings.slow is None:
        latest = range(count - readings.width, count)
        aside = [i for i in latest if _tail(before, readings, i) * count < FALSE_ALARMS]
    sure = list(aside)
    for _ in range(4):
        rest = readings.without(aside)
        if aside:
            best = refitted(rest, posterior, before)
        else:
            best = typical or typical_fit(posterior, readings)
        curve = Curve(best, rest)
        linear = regression(curve, rest)
        found = outlier_scores(linear, _MILD / count)
        if not found and not aside:
            return []
        worst = next(iter(found), 0)
        share = linear.residuals[worst] ** 2 / max(1 - linear.leverage[worst], 1e-6)
        is_small = share < (_SMALL * curve.height * linear.root_weights[worst]) ** 2
        if not found or is_small or share < _BENDING * linear.squares:
            break
        aside.append(int(np.delete(np.arange(count), aside)[worst]))
    scores = outlier_scores(regression(Curve(best, readings), readings), FALSE_ALARMS / count)
    numbers = sorted({*scores, *sure})
    if numbers and posterior.problem.memory.jitter:
        is_jitter = is_within_reach(best, posterior.noise, readings.select(numbers))
        numbers = np.array(numbers)[~is_jitter].tolist()
    if not numbers:
        return []
    if numbers != sorted(aside):
        best = refitted(readings.without(numbers), posterior, before)
    curve = Curve(best, readings)
    expected, residuals, places = curve.signal, readings.s - curve.signal, curve.places()
    if readings.slow is not None:
        variances = posterior.problem.law.whitening(curve.signal, readings) ** -2
        residuals = surprises(readings, variances, residuals, np.isin(range(count), numbers))
        expected = readings.s - residuals
    each = {i: _standing(i, places - places[:, [i]], readings.channel, residuals) for i in numbers}
    return [Outlier(i, float(expected[i]), *standing) for i, standing in each.items()]


def confirmed(found: list[Outlier], posterior: Posterior, readings: Readings) -> list[Outlier]:
    """Those that the whole posterior of the other readings finds as unlikely."""
    if not found or readings.slow is not None:  # its neighbours in the run have judged it
        return found
    rest = readings.without([outlier.number for outlier in found])
    others, level = fit(posterior.problem, rest, [0]), FALSE_ALARMS / len(readings)
    if len(found) > 32:
        others = others.thinned(128)
    return [one for one in found if _tail(others, readings, one.number) < level]


def refitted(readings: Readings, *posteriors: Posterior | None) -> Fit:
    """The best fit to `readings` that lies downhill from any of these posteriors."""
    known = [posterior for posterior in posteriors if posterior is not None]
    target = Target(known[0].problem, readings)
    starts = [posterior.leaders(3)[:, :12] for posterior in known]
    # An outlier can have dragged the posterior to the edge of the prior, where nothing slopes.
    starts.append(target.prior.arranged(np.linspace(-0.5, 0.5, target.prior.size + 2)[1:-1, None]))
    return fit_below(target, np.hstack(starts), hurried=True)


def _standing(
    number: int, offsets: Array, channel: NDArray[np.intp], residuals: Array
) -> tuple[bool, bool]:
    apart = np.copysign(np.linalg.norm(offsets, axis=0), offsets[0])
    # Only the same channel of another reading can bear it out.
    apart[channel != channel[number]] = apart[number] = np.nan
    same = np.abs(apart) <= _SAME_PLACE * min(1, 50 / len(apart))
    if same.any():
        return bool(np.median(residuals[same]) / residuals[number] < _SUPPORT), True
    support = []
    for side in (apart, -apart):
        if (side > 0).any():
            nearest = (side > 0) & (side <= side[side > 0].min() + _SAME_PLACE / 10)
            support.append(np.median(residuals[nearest]) / residuals[number])
    return not any(_SUPPORT < share < 1 / _SUPPORT for share in support), False


def _tail(others: Posterior, readings: Readings, number: int) -> float:
    """The chance of a reading as far out as this one, by the posterior of the others."""
    ensemble, law = Ensemble((others,), np.ones(1)), others.problem.law
    row = readings.select(slice(number, number + 1))
    forecast = ensemble.forecast(row)
    noise = ensemble.scales * law.variances(forecast.mean, row)
    predictive = law.predictive(row, forecast, noise, ensemble.weights, ensemble.dof)
    return predictive.tail(float(law.recorded(row)[0]))

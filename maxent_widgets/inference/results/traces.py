"""How the results changed as the readings came in."""

from collections.abc import Callable, Iterator

import numpy as np

from ...checks import Array
from ..chain import ChainLink
from ..following import followed
from ..linearisation import Linearisation, nearby_fit, regression
from ..posterior import Posterior
from ..problem import Problem
from ..weights import normalised
from .estimates import Estimates
from .solutions import solutions

# A trace has a point at each of these counts, and at the latest: 3, 4, 6, 9, 14, ...
_FILLED_COUNTS = np.unique(np.rint(1.55 ** np.arange(2, 40)).astype(int))
_MOST_FITTED_PARAMETERS, _MOST_FITTED_READINGS = 2, 1000  # nonlinear ones; see `is_scaled`


def is_scaled(problem: Problem, count: int) -> bool:
    """Whether a fit for each point of the error trace would take seconds."""
    return problem.prior.size > _MOST_FITTED_PARAMETERS or count > _MOST_FITTED_READINGS


def error_trace(last: ChainLink, index: int, names: list[str]) -> tuple[Array, dict[str, Array]]:
    """Counts, and the standard errors at each.

    Within readings that came at once there were no fits. Where they are slow, the errors there are
    those of the next fit, scaled by how the linearised errors change with the count.
    """
    problem = last.setup.problems[index]
    counts, rows, jumped = [], [], []
    linear: Callable[[int], Array] | None = None
    for count, link in _stations(last):
        if count < link.count and is_scaled(problem, last.count):
            jumped.append(count)
            continue
        if (count, index) not in link.errors:
            estimates = Estimates(solutions(_posterior(link, count, index, problem))[0].posterior)
            link.errors[count, index] = np.array([estimates[name].sd for name in names])
        errors = link.errors[count, index]
        if jumped:
            linear = linear or _linear_errors(last, index, names)
            with np.errstate(all="ignore"):
                rows += [errors * linear(earlier) / linear(count) for earlier in jumped]
        counts += [*jumped, count]
        rows.append(errors)
        jumped = []
    return np.array(counts, dtype=float), dict(zip(names, np.transpose(rows), strict=True))


def _linear_errors(last: ChainLink, index: int, names: list[str]) -> Callable[[int], Array]:
    """The errors that the first n readings give, about the latest fit: √(gᵀ(JᵀJ + prior)⁻¹g)."""
    posterior, readings = last.posteriors[index], last.posteriors[index].noise.readings
    with np.errstate(all="ignore"):
        best = nearby_fit(posterior, readings)
        curve = Linearisation(best, readings)
        design = regression(curve, readings).whitened(curve.jacobian) / posterior.scale**0.5
        fitted = np.isin(names, list(best.gradients))
        gradients = np.transpose([best.gradients[name] for name in names if name in best.gradients])
    sizes = np.linalg.norm(design, axis=0)
    sizes[sizes == 0] = 1
    # z has a standard normal prior. An amplitude's is so wide that it only keeps this invertible.
    prior = np.diag(np.where(np.arange(len(sizes)) < len(best.z), 1 / sizes, 1e-8))

    def errors(count: int) -> Array:
        triangle = np.linalg.qr(
            np.vstack([design[: count * last.setup.layout.width] / sizes, prior])
        ).R
        # The error of the noise level goes by the degrees of freedom.
        found = np.full(len(names), max(count - len(sizes), 1) ** -0.5)
        whitened = np.linalg.solve(triangle.T, gradients / sizes[:, None])
        found[fitted] = np.linalg.norm(whitened, axis=0)
        return found

    return errors


def model_trace(last: ChainLink) -> tuple[Array, Array]:
    """Counts, and the models' probabilities (counts, models). Each point fits every rival."""
    slow = any(is_scaled(problem, last.count) for problem in last.setup.problems)
    filled = _FILLED_COUNTS[2::3] if slow else _FILLED_COUNTS
    stations = [
        (n, link)
        for n, link in _stations(last)
        if (link is last and n == last.count) or n in filled
    ]
    for count, link in stations:
        if count not in link.log_evidence:
            rivals = enumerate(last.setup.problems)
            found = [
                _posterior(link, count, i, problem.rough).log_evidence for i, problem in rivals
            ]
            link.log_evidence[count] = np.array(found)
    rows = [normalised(link.log_evidence[count]) for count, link in stations]
    return np.array([count for count, _ in stations], dtype=float), np.array(rows)


def _posterior(link: ChainLink, count: int, index: int, problem: Problem) -> Posterior:
    """The link's own, or a fit of the first `count` of its readings."""
    if count == link.count:
        return link.posteriors[index]
    readings = link.readings.select(slice(count * link.setup.layout.width))
    with link.setup.lock:
        return followed(problem, readings, [link.setup.seed, index], None)


def _stations(last: ChainLink) -> Iterator[tuple[int, ChainLink]]:
    """Enough counts to draw a curve through, each with the link that brought that reading."""
    first = last.setup.startup_count
    for link in last.lineage()[1:]:
        assert link.parent is not None
        lo = max(link.parent.count + 1, first)
        wanted = _FILLED_COUNTS[slice(*np.searchsorted(_FILLED_COUNTS, [lo, link.count + 1]))]
        yield from ((count, link) for count in wanted[wanted < link.count].tolist())
        if link is last or link.count in wanted:
            yield link.count, link

"""How the results changed as the readings came in."""

from collections.abc import Callable, Iterator

import numpy as np

from ...checks import Array
from ..chain import ChainLink
from ..following import followed
from ..linearised import curve_at, regression
from ..problem import Problem
from ..weights import normalised
from .best_fit import nearby_fit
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
    setup, problem = last.setup, last.setup.problems[index]

    counts, rows, jumped = [], [], []
    linear: Callable[[int], Array] | None = None
    for count, link in _stations(last):
        within = count < link.count
        if within and is_scaled(problem, last.count):
            jumped.append(count)
            continue
        link = _prefix(link, count) if within else link
        if index not in link.errors:
            with setup.lock:  # a prefix needs no fit of the rivals
                seed = [setup.seed, index]
                posterior = (
                    followed(problem, link.readings, seed, None)
                    if within
                    else link.posteriors[index]
                )
            estimates = Estimates(solutions(posterior)[0].posterior)
            link.errors[index] = {name: estimates[name].sd for name in names}
        errors = np.array([link.errors[index][name] for name in names])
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
    readings = last.readings
    with np.errstate(all="ignore"):
        best = nearby_fit(last.posteriors[index], readings)
        curve = curve_at(best, readings)
        about = regression(curve, readings)
        noise = 1.0 if about.noise_known else float(np.sqrt(np.mean(about.residuals**2))) or 1.0
        design = curve.jacobian * about.root_weights[:, None] / noise
        values, moves = best.named(), [(moved.named(), step) for moved, step in best.nudged()]
    fitted = np.array([name in values for name in names])
    gradients = np.array(
        [[(moved[n] - values[n]) / step for n in names if n in values] for moved, step in moves]
    )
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
    links = [
        link if count == link.count else _prefix(link, count)
        for count, link in _stations(last)
        if count == link.count or count in filled
    ]
    rows = [
        np.array([posterior.log_evidence for posterior in link.posteriors])
        if link.log_evidence is None
        else link.log_evidence
        for link in links
    ]
    counts = np.array([link.count for link in links], dtype=float)
    return counts, np.array([normalised(row) for row in rows])


def _prefix(link: ChainLink, count: int) -> ChainLink:
    if count not in link.prefixes:
        link.prefixes[count] = ChainLink(
            link.setup, None, link.readings.select(slice(count * link.setup.layout.width))
        )
    return link.prefixes[count]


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

"""What the user is told about the series as a whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..diagnostics.findings.finding import Finding
from ..formatting import natural_estimate, natural_unit, with_unit
from ..inference.weights import effective_size
from .law import Law
from .outline import listed
from .pool import Pool

_AT_EDGE = 2.8  # in z: within 0.3% of the prior's mass from its end
_ROUGH = 100  # draws that count


@dataclass(frozen=True)
class SeriesFinding(Finding):
    """It is about the link of this `quantity`, and about one `sample` if that is named."""

    sample: str | None = None
    quantity: str | None = None


def findings(pool: Pool, unit: Callable[[str], str]) -> Iterator[SeriesFinding]:
    for quantity, reason in pool.waiting.items():
        yield SeriesFinding("undetermined", reason, quantity=quantity)
    for name, reason in pool.unusable.items():
        message = f"{name!r} takes no part in the joint result. {reason}"
        message += " Give all samples the same model, and link a parameter of that one."
        yield SeriesFinding("undetermined", message, cause="not joined", sample=name)
    for k, law in enumerate(pool.laws):
        agreement, own = pool.agreements[k], unit(law.link.quantity)
        for place, fit in agreement.strays.items():
            yield _stray(pool, place, fit, own)
        if agreement.scatter is not None:
            yield _scatter(pool, law, agreement.scatter, own)
        if law.dof < 1 and not law.link.is_shared:
            message = (
                f"The law for {law.link.quantity} is untested: it has as many parameters as there "
                "are samples. Its error bars hold only if they follow it exactly. Add a sample."
            )
            yield SeriesFinding("untested", message, quantity=law.link.quantity)
        draws = pool.joint.draws
        for name, z in zip(law.model.nonlinear, draws.x[k], strict=False):
            if abs(z @ draws.weights) > _AT_EDGE:
                message = (
                    f"{name}, in the law for {law.link.quantity}, lies at the edge of its prior, "
                    "so its estimate does not hold. Check the units, or widen the prior."
                )
                yield SeriesFinding("prior_edge", message, quantity=law.link.quantity)
    if pool.laws and effective_size(pool.joint.draws.weights) < _ROUGH:
        yield SeriesFinding(
            "undetermined",
            "The joint result is rough, as the samples leave the laws' parameters very loose or "
            "tangled. Add samples, or fix one of those parameters.",
        )


def _stray(pool: Pool, place: int, fit: Law, unit: str) -> SeriesFinding:
    name, text, is_shared = pool.names[place], fit.link.quantity, fit.link.is_shared
    own = natural_estimate(pool.marginals[place].estimates.of(text), unit, text)
    expected = fit.centres[place] - fit.residuals[place]
    others = _amount(np.exp(expected) if fit.is_log else expected, unit, text, 4)
    what = f"does not share {text}" if is_shared else f"does not follow the law for {text}"
    message = (
        f"{name!r} {what}: it has {own}, where the others give {others}, "
        f"{abs(fit.residuals[place]) / fit.sds[place]:,.0f} sd away. The error bars allow for that "
        "as scatter. Check the sample and its conditions, and leave it out if you find a fault."
    )
    cause = "not shared" if is_shared else "off the law"
    return SeriesFinding(
        "outlier", message, None, cause, "Leave this sample out", sample=name, quantity=text
    )


def _scatter(pool: Pool, law: Law, scatter: float, unit: str) -> SeriesFinding:
    text, scatter = law.link.quantity, scatter or float(np.median(law.sds))
    size = _amount(scatter, unit, text, 2)
    if law.is_log:
        size = f"{100 * scatter:.2g}%" if scatter < 0.5 else f"a factor of {np.exp(scatter):.2g}"
    if not law.link.is_shared:
        message = (
            f"The samples scatter about the law for {text} by about {size}, which is more than "
            "their errors explain. Its error bars allow for that, if the scatter is random. If "
            "they bend away from it in the plot, the law has the wrong shape."
        )
        return SeriesFinding("misfit", message, cause="scatter", quantity=text)
    ends = listed([pool.names[law.centres.argmin()], pool.names[law.centres.argmax()]])
    message = (
        f"{text} is not shared: it differs between the samples by about {size}, which is more "
        f"than their errors explain (lowest and highest: {ends}). Its estimate is now their "
        "mean, with an error bar that allows for this."
    )
    return SeriesFinding(
        "misfit", message, None, "not shared", f"Stop sharing {text}", quantity=text
    )


def _amount(value: float, unit: str, name: str, digits: int) -> str:
    size, natural = natural_unit(value, unit, name)
    return with_unit(f"{value / size:.{digits}g}", natural)

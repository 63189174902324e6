"""A constant that the model lacks; on a saturation recovery, a start above zero."""

from collections.abc import Callable, Iterator
from typing import ClassVar

from ....inference.problem import Problem
from ....models.base import Separable
from ....models.decay import decay
from ....models.extended import Extended, Unsaturated, WithOffset
from ..addition import Added, Addition
from ..curve import Curve
from ..departure import Imprint
from ..null_fit import NullFit


def _with_offset(model: Separable) -> Separable:
    if "offset" in model.parameter_names:
        return model
    is_bound = isinstance(model, Extended) or "offset" in model.fixed
    return (None if is_bound else model.varied(offset=True)) or WithOffset(model)


class Offset(Addition):
    cause, title = "offset", "an offset"
    remedy, is_level = "Add an offset", True
    enrich: ClassVar[Callable[[Separable], Separable] | None] = _with_offset
    weight = 3.0  # the commonest fault, and the only one that shows best where the signal is gone

    def applies(self, problem: Problem) -> bool:
        return not problem.traits.has_constant and not problem.traits.recovers_from_zero

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        return (Imprint(column, curve.height) for column in curve.channel_columns)

    def models(self, null: NullFit) -> Iterator[Separable]:
        model = _with_offset(null.model)
        yield WithOffset(model) if model is null.model else model

    def symptom(self, null: NullFit, added: Added) -> str:
        fades = null.fit.problem.model.smooth and null.traits.exponentials
        if fades and "offset" not in null.model.fixed:
            return f"The signal levels off at {added.text}, not at 0."
        return f"The signal has an offset of {added.text}."


class IncompleteSaturation(Offset):
    cause, title = "incomplete saturation", "incomplete saturation"
    remedy, enrich = "Allow incomplete saturation", None

    def applies(self, problem: Problem) -> bool:
        return problem.traits.recovers_from_zero

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        k, power, *_ = curve.fit.problem.traits.exponentials[0]
        start = decay(-curve.rows.t / curve.theta[k] ** power)
        return (Imprint(start * column, curve.height) for column in curve.channel_columns)

    def models(self, null: NullFit) -> Iterator[Separable]:
        yield Unsaturated(null.model, *null.traits.exponentials[0][:2])

    def symptom(self, null: NullFit, added: Added) -> str:
        return (
            f"The recovery starts from {added.text}, not from 0: the saturation is incomplete, or "
            "the zero has an offset, which looks the same."
        )

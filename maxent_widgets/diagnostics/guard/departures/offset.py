"""A constant that the model lacks; on a saturation recovery, a start above zero."""

from collections.abc import Iterator, Mapping

from ....formatting import with_error
from ....inference.problem import Problem
from ....inference.results.estimates import Estimate
from ....inference.words import Words
from ....models.base import Separable
from ....models.decay import decay
from ....models.extended import Extended, Unsaturated, WithOffset
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Imprint, Scope, size_of
from ..null_fit import NullFit


def _with_offset(model: Separable) -> Separable:
    if "offset" in model.parameter_names:
        return model
    own = (
        None
        if isinstance(model, Extended) or "offset" in model.fixed
        else model.varied(offset=True)
    )
    return own or WithOffset(model)


class Offset(Departure):
    cause, title = "offset", "an offset"
    scope = Scope.SEVERAL_SETTINGS
    weight = 3.0  # the commonest fault, and the only one that shows best where the signal is gone

    def applies(self, problem: Problem) -> bool:
        traits = problem.traits
        return not traits.has_constant and not (problem.is_plain and traits.recovers_from_zero)

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        for column in curve.channel_columns:
            yield Imprint(column, curve.height)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        model = _with_offset(null.model)
        model = WithOffset(model) if model is null.model else model
        trial = null.with_model(model)
        added = [name for name in trial.fit.named() if name not in null.values]
        name = max(added, key=lambda one: abs(trial.fit.named()[one]))
        fades = null.traits.smooth and null.traits.exponentials and "offset" not in null.model.fixed

        def symptom(found: Mapping[str, Estimate]) -> str:
            size = null.words.estimate(model, name, found[name])
            if len(added) > 1:
                return f"The signal has an offset: {name} is {size}."
            if fades:
                return f"The signal levels off at {size}, not at 0."
            return f"The signal has an offset of {size}."

        change = Change(model, enrich=_with_offset)
        yield Explanation(self, trial, change, "Add an offset", symptom, size=size_of(name))

    def size_text(self, size: float, sd: float, words: Words) -> str:
        return with_error(size, sd, words.labels.s_unit)


class IncompleteSaturation(Offset):
    cause, title = "incomplete saturation", "incomplete saturation"
    scope = Scope.ONE_CURVE

    def applies(self, problem: Problem) -> bool:
        return problem.traits.recovers_from_zero

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        ((k, power),) = curve.fit.problem.traits.exponentials.items()
        start = decay(-curve.t / curve.theta[k] ** power)
        yield Imprint(start, curve.height)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        model = Unsaturated(null.model, *next(iter(null.traits.exponentials.items())))
        name = model.linear[-1]

        def symptom(found: Mapping[str, Estimate]) -> str:
            size = null.words.estimate(model, name, found[name])
            return (
                f"The recovery starts from {size}, not from 0: the saturation is incomplete, or "
                "the zero has an offset, which looks the same."
            )

        remedy = "Allow incomplete saturation"
        yield Explanation(
            self, null.with_model(model), Change(model), remedy, symptom, size=size_of(name)
        )


DEPARTURES = (Offset(), IncompleteSaturation())

"""A detector that gives way softly toward large signals."""

from collections.abc import Iterator

import numpy as np

from ....formatting import to_digits
from ....inference.problem import Problem
from ....models.extended import Compressed, Extended
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Found, Imprint, percent, size_of
from ..null_fit import NullFit

_LARGEST = 0.5
_RANGE = 0.3  # of the largest signal: over less, a compression is only another gain
_MOST_PARAMETERS = 8  # since all of them become nonlinear
_TRIED = ((0.1, -0.5), (0.3, 0.7))  # the bend and the knee


class Compression(Departure):
    cause, title = "compression", "soft compression"
    weight, is_bounded = 0.2, True  # it shows where the other bends of a curve do

    def applies(self, problem: Problem) -> bool:
        has_it = isinstance(problem.given, Extended) and problem.given.has("compressed")
        return problem.parameter_count > 1 and not has_it and problem.law.argument != "binomial"

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        top = np.abs(curve.signal[: curve.count]).max()
        if curve.height > _RANGE * top > 0:
            yield Imprint(-curve.signal * np.minimum((curve.signal / top) ** 2, 1), _LARGEST)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        problem = null.fit.problem
        is_loss = (null.survey.size[null.survey.of(self)] > 0).any()
        if not is_loss or problem.channels or problem.parameter_count > _MOST_PARAMETERS:
            return
        model = _compressed(null)
        knee, name = model.nonlinear[-2:]
        trial = null.with_model(model, [{name: x, knee: p} for x, p in _TRIED], search=False)

        def symptom(found: Found) -> str:
            lost = percent(found[name].value, found[name].sd)
            return (
                f"The readings are compressed: of a signal of {null.words.level(model.top)}, "
                f"{lost} is lost, as in a detector that nears its limit. A "
                "weaker signal or a lower gain would avoid that."
            )

        # The knee is held to a narrow range, and hardly helps the fit.
        price = 2.4 - trial.price
        yield Explanation(
            self, trial, Change(model), "Allow for compression", symptom, price, size=size_of(name)
        )


def _compressed(null: NullFit) -> Compressed:
    """With round numbers, which last from one reading to the next."""
    base, top = null.model, to_digits(np.abs(null.curve.signal).max(), 2)
    theta, sizes = base.split({name: null.values[name] for name in base.parameter_names})
    t = (null.readings.settings - (null.fit.problem.origin or 0.0))[:, : len(base.settings)]
    columns = null.readings.placed(base).columns(t, theta[:, None])
    heights = np.array([np.abs(column).max() or 1.0 for column in columns[: len(sizes)]])
    parts = np.abs(sizes) * heights
    free = int(parts.argmax()) if len(sizes) == len(columns) else None
    sizes = np.where(parts > top / 10, sizes, 0.0)
    near, widths = ([to_digits(x, 1) for x in one] for one in (sizes, abs(sizes) + top / heights))
    if free is not None:
        near[free] = to_digits(sizes[free], 2) or widths[free]
    return Compressed(base, near, widths, top, free, null.fit.problem.origin)

"""A growth taken for a decay, and a recovery that was saved without its sign."""

from collections.abc import Iterator, Mapping

import numpy as np

from ....formatting import with_unit
from ....inference.problem import Problem
from ....inference.results.estimates import Estimate
from ....models.base import Separable
from ....models.extended import Growing, Magnitude
from ..departure import Change, Departure, Explanation
from ..null_fit import NullFit


class Growth(Departure):
    cause, title, steers = "growth", "growth in place of a decay", False
    gross = True

    def applies(self, problem: Problem) -> bool:
        traits = problem.traits
        return len(traits.exponentials) == len(traits.columns_of) == 1

    def is_hinted(self, null: NullFit) -> bool:
        """A decay follows a growth best by not decaying at all."""
        ((k, power),) = null.traits.exponentials.items()
        return bool(null.curve.theta[k] ** power > 5 * np.ptp(null.readings.t) > 0)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        ((k, power),) = null.traits.exponentials.items()
        name, span = null.model.nonlinear[k], np.ptp(null.readings.t)
        model: Separable = Growing(null.model)
        trial = null.with_model(model, [{name: (span * x) ** power} for x in (0.1, 0.4, 2)])

        def symptom(found: Mapping[str, Estimate]) -> str:
            doubling = np.log(2) * found[name].value ** power
            every = with_unit(f"{doubling:.3g}", null.words.labels.t_unit)
            return f"The signal grows, where the model decays: it doubles every {every}."

        yield Explanation(self, trial, Change(model), "Fit a growth", symptom)


class Magnitudes(Departure):
    cause, title, steers = "magnitudes", "readings without their sign", False
    gross = True

    def applies(self, problem: Problem) -> bool:
        traits, model = problem.traits, problem.given
        plain = len(model.linear) == 2 and traits.column_count == 2
        return (
            plain and traits.has_constant and len(traits.exponentials) == len(model.nonlinear) == 1
        )

    def is_hinted(self, null: NullFit) -> bool:
        s = null.readings.s[null.curve.ascending]
        is_positive = s.min() >= -0.05 * s.max() and null.readings.t[null.readings.s.argmin()] > 0
        return bool(is_positive and 2 * s.min() < min(s[0], s[-1]))

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        if not self.is_hinted(null):
            return
        model, ((k, power),) = Magnitude(null.model), null.traits.exponentials.items()
        crossing = float(null.readings.t[null.readings.s.argmin()])
        guesses = [
            {model.nonlinear[k]: (crossing * x) ** power, model.nonlinear[-1]: ratio}
            for x in (0.7, 1.44, 2.5)
            for ratio in (-2, -0.5, 0.5, 2)
        ]

        def symptom(found: Mapping[str, Estimate]) -> str:
            return (
                f"The readings fall to zero near {null.words.setting(crossing)} and rise again: "
                "they are magnitudes, which have lost their sign."
            )

        trial = null.with_model(model, guesses)
        yield Explanation(self, trial, Change(model), "Fit the magnitude", symptom)


DEPARTURES = (Growth(), Magnitudes())

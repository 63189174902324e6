"""A growth taken for a decay, and a recovery that was saved without its sign."""

from collections.abc import Iterator, Mapping

import numpy as np

from ....formatting import with_unit
from ....inference.problem import Problem
from ....inference.results.estimates import Estimate
from ....models.base import Separable
from ....models.extended import Growing, Magnitude
from ..case import Case
from ..departure import Change, Departure, Explanation
from ..traits import traits_of


class Growth(Departure):
    cause, title, steers = "growth", "growth in place of a decay", False
    gross = True

    def applies(self, problem: Problem) -> bool:
        traits = traits_of(problem)
        return len(traits.exponentials) == len(traits.columns_of) == 1

    def is_hinted(self, case: Case) -> bool:
        """A decay follows a growth best by not decaying at all."""
        ((k, power),) = case.traits.exponentials.items()
        return bool(case.curve.theta[k] ** power > 5 * np.ptp(case.readings.t) > 0)

    def explanations(self, case: Case) -> Iterator[Explanation]:
        ((k, power),) = case.traits.exponentials.items()
        name, span = case.model.nonlinear[k], np.ptp(case.readings.t)
        model: Separable = Growing(case.model)
        trial = case.with_model(model, [{name: (span * x) ** power} for x in (0.1, 0.4, 2)])

        def symptom(found: Mapping[str, Estimate]) -> str:
            doubling = np.log(2) * found[name].value ** power
            every = with_unit(f"{doubling:.3g}", case.words.labels.t_unit)
            return f"The signal grows, where the model decays: it doubles every {every}."

        yield Explanation(self, trial, Change(model), "Fit a growth", symptom)


class Magnitudes(Departure):
    cause, title, steers = "magnitudes", "readings without their sign", False
    gross = True

    def applies(self, problem: Problem) -> bool:
        traits, model = traits_of(problem), problem.given
        plain = len(model.linear) == 2 and traits.column_count == 2
        return (
            plain and traits.has_constant and len(traits.exponentials) == len(model.nonlinear) == 1
        )

    def is_hinted(self, case: Case) -> bool:
        s = case.readings.s[case.curve.ascending]
        is_positive = s.min() >= -0.05 * s.max() and case.readings.t[case.readings.s.argmin()] > 0
        return bool(is_positive and 2 * s.min() < min(s[0], s[-1]))

    def explanations(self, case: Case) -> Iterator[Explanation]:
        if not self.is_hinted(case):
            return
        model, ((k, power),) = Magnitude(case.model), case.traits.exponentials.items()
        crossing = float(case.readings.t[case.readings.s.argmin()])
        guesses = [
            {model.nonlinear[k]: (crossing * x) ** power, model.nonlinear[-1]: ratio}
            for x in (0.7, 1.44, 2.5)
            for ratio in (-2, -0.5, 0.5, 2)
        ]

        def symptom(found: Mapping[str, Estimate]) -> str:
            return (
                f"The readings fall to zero near {case.words.setting(crossing)} and rise again: "
                "they are magnitudes, which have lost their sign."
            )

        trial = case.with_model(model, guesses)
        yield Explanation(self, trial, Change(model), "Fit the magnitude", symptom)


DEPARTURES = (Growth(), Magnitudes())

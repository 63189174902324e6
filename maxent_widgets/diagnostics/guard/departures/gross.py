"""A growth taken for a decay, and a recovery that was saved without its sign."""

from collections.abc import Iterator

import numpy as np

from ....formatting import with_unit
from ....inference.problem import Problem
from ....models.extended import Growing, Magnitude
from ..departure import Change, Departure, Explanation, Found
from ..null_fit import NullFit


class Growth(Departure):
    cause, title, steers = "growth", "growth in place of a decay", False
    gross = True

    def applies(self, problem: Problem) -> bool:
        return len(problem.traits.exponentials) == len(problem.traits.columns_of) == 1

    def is_hinted(self, null: NullFit) -> bool:
        """A decay follows a growth best by not decaying at all."""
        k, power, _, axis = null.traits.exponentials[0]
        return bool(null.curve.theta[k] ** power > 5 * np.ptp(null.curve.settings[axis]) > 0)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        k, power, _, axis = null.traits.exponentials[0]
        name, span = null.model.nonlinear[k], np.ptp(null.curve.settings[axis])
        model = Growing(null.model, axis)
        trial = null.with_model(model, [{name: (span * x) ** power} for x in (0.1, 0.4, 2)])

        def symptom(found: Found) -> str:
            doubling = np.log(2) * found[name].value ** power
            every = with_unit(f"{doubling:.3g}", null.words.along(axis).labels.t_unit)
            return f"The signal grows, where the model decays: it doubles every {every}."

        yield Explanation(self, trial, Change(model), "Fit a growth", symptom)


class Magnitudes(Departure):
    cause, title, steers = "magnitudes", "readings without their sign", False
    gross = True

    def applies(self, problem: Problem) -> bool:
        traits, model = problem.traits, problem.given
        plain = len(model.linear) == traits.columns_a_channel == 2 and traits.has_constant
        return plain and len(traits.exponentials) == len(model.nonlinear) == 1

    def is_hinted(self, null: NullFit) -> bool:
        return self._crossing(null) > 0

    def _crossing(self, null: NullFit) -> float:
        """Where positive readings dip toward zero, or 0 if they do not."""
        own = null.readings.select(null.readings.channel == null.curve.loudest)
        t, s = own.settings[:, null.traits.exponentials[0].axis], own.s
        dips = -0.05 * s.max() <= s.min() < min(s[t.argmin()], s[t.argmax()]) / 2
        return float(t[s.argmin()] * dips)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        if (crossing := self._crossing(null)) <= 0:
            return
        model, (k, power, _, axis) = Magnitude(null.model), null.traits.exponentials[0]
        guesses = [
            {model.nonlinear[k]: (crossing * x) ** power, model.nonlinear[-1]: ratio}
            for x in (0.7, 1.44, 2.5)
            for ratio in (-2, -0.5, 0.5, 2)
        ]

        def symptom(found: Found) -> str:
            return (
                f"The readings fall to zero near {null.words.along(axis).setting(crossing)} and "
                "rise again: they are magnitudes, which have lost their sign."
            )

        trial = null.with_model(model, guesses)
        yield Explanation(self, trial, Change(model), "Fit the magnitude", symptom)

"""Spikes: lone outliers that recur, and so belong to the noise."""

from collections.abc import Iterator

from ....inference.noise.gaussian import FormulaNoise
from ....inference.problem import Problem
from ..departure import Change, Departure, Explanation, Found
from ..null_fit import NullFit

FEWEST_SPIKES = 3


class Spikes(Departure):
    cause, title, steers = "spikes", "spikes", False

    def applies(self, problem: Problem) -> bool:
        law = problem.law
        # The remedy would do away with a formula, so under one they stay single outliers.
        return not (law.counts or law.argument == "robust" or isinstance(law, FormulaNoise))

    def measured(self, null: NullFit) -> tuple[float, float, float] | None:
        count = len(null.readings) + null.left_out
        return (
            null.left_out / count,
            max(null.left_out, 1) ** 0.5 / count,
            3.0 * bool(null.left_out),
        )

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        if null.left_out < FEWEST_SPIKES:
            return

        def symptom(found: Found) -> str:
            count = len(null.readings) + null.left_out
            return f"The readings have spikes: {null.left_out} of {count:,} are far from the rest."

        trial = null.trial(null.fit, null.readings, null.curve.signal, 1)
        yield Explanation(self, trial, Change(noise="robust"), "Discount spikes", symptom)

"""Lone readings that stray too often to be slips."""

from collections.abc import Iterator, Mapping

from ....inference.problem import Problem
from ....inference.results.estimates import Estimate
from ..case import Case
from ..departure import Change, Departure, Explanation, Scope

FEWEST_SPIKES = 3


class Spikes(Departure):
    cause, title, steers = "spikes", "spikes", False
    scope = Scope.SEVERAL_SETTINGS

    def applies(self, problem: Problem) -> bool:
        return not problem.law.counts and problem.law.argument != "robust"

    def measured(self, case: Case) -> tuple[float, float, float] | None:
        count = len(case.readings) + case.left_out
        return (
            case.left_out / count,
            max(case.left_out, 1) ** 0.5 / count,
            3.0 * bool(case.left_out),
        )

    def explanations(self, case: Case) -> Iterator[Explanation]:
        if case.left_out < FEWEST_SPIKES:
            return

        def symptom(found: Mapping[str, Estimate]) -> str:
            count = len(case.readings) + case.left_out
            return f"The readings have spikes: {case.left_out} of {count:,} are far from the rest."

        trial = case.trial(case.fit, case.readings, case.curve.signal, 1)
        yield Explanation(self, trial, Change(noise="robust"), "Discount spikes", symptom)


DEPARTURES = (Spikes(),)

"""Noise that grows with the signal."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ....models.space import channels_of
from ...noise.law import Weighing
from ...noise.proportional import growing, likelihoods
from ...problem import Problem
from ...results.estimates import Estimate
from ...weights import normalised
from ..departure import Change, Departure, Explanation, Scope, percent

if TYPE_CHECKING:
    from ..case import Case


class GrowingNoise(Departure):
    cause, title, steers = "proportional noise", "noise that grows with the signal", False
    scope = Scope.SEVERAL_SETTINGS

    def applies(self, problem: Problem) -> bool:
        one_channel = channels_of(problem.scale) == 1
        return one_channel and problem.law.has_sigma and problem.law.argument != "proportional"

    def measured(self, case: "Case") -> tuple[float, float, float] | None:
        """The noise as a share of the largest signal, beyond the floor."""
        linear = case.linear
        top = np.abs(linear.signal).max()
        if linear.exact or linear.dof < 8 or not top or case.readings.scatter:
            return None
        log_likelihood, variances = likelihoods(linear)
        chances, shares = normalised(log_likelihood), np.sqrt(variances) / top
        shares /= np.median(linear.root_weights)
        size = chances @ shares
        score = np.sqrt(2 * (log_likelihood.max() - log_likelihood[-1]))
        return float(size), float(np.sqrt(chances @ (shares - size) ** 2)), float(score)

    def is_hinted(self, case: "Case") -> bool:
        measured = self.measured(case)
        return measured is not None and measured[2] > 2

    def explanations(self, case: "Case") -> Iterator[Explanation]:
        if (measured := self.measured(case)) is None:
            return
        readings = growing(Weighing(case.readings), case.curve).readings
        plain = case.trial(case.fit, readings, case.curve.signal, 1)

        def symptom(found: Mapping[str, Estimate]) -> str:
            share, floor = found["sigma_relative"], found[case.fit.problem.model.noise_name()]
            return (
                f"The noise grows with the signal: it is {percent(share.value, share.sd)} of it, "
                f"above a floor of about {case.words.level(floor.value, 2)}."
            )

        trial, change = replace(plain, gain=measured[2] ** 2 / 2), Change(noise="proportional")
        yield Explanation(self, trial, change, "Let the noise grow", symptom)


DEPARTURES = (GrowingNoise(),)

"""Noise that grows with the signal."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....inference.noise.fitted import Noise
from ....inference.noise.proportional import growing, likeliest_floors
from ....inference.problem import Problem
from ....inference.weights import normalised
from ..departure import Change, Departure, Explanation, Found, percent
from ..null_fit import NullFit


class GrowingNoise(Departure):
    cause, title, steers = "proportional noise", "noise that grows with the signal", False

    def applies(self, problem: Problem) -> bool:
        return not problem.law.follows_signal and problem.law.argument != "proportional"

    def measured(self, null: NullFit) -> tuple[float, float, float] | None:
        """The noise as a share of the largest signal, beyond the floor."""
        linear = null.linear
        top = np.abs(linear.signal).max()
        if linear.exact or linear.dof < 8 or not top or null.readings.scatter:
            return None
        floors = likeliest_floors(null.curve, linear)
        log_likelihood = floors.log_likelihood
        chances, shares = normalised(log_likelihood), np.sqrt(floors.variances) / floors.top
        shares /= np.median(linear.root_weights / floors.gains[null.readings.channel] ** 0.5)
        size = chances @ shares
        score = np.sqrt(2 * log_likelihood.max(initial=0))
        return float(size), float(np.sqrt(chances @ (shares - size) ** 2)), float(score)

    def is_hinted(self, null: NullFit) -> bool:
        measured = self.measured(null)
        return measured is not None and measured[2] > 2

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        if (measured := self.measured(null)) is None:
            return
        readings = growing(Noise(null.fit.problem.law, null.readings), null.curve).readings
        plain = null.trial(null.fit, readings, null.curve.signal, 1)

        def symptom(found: Found) -> str:
            if null.setup.formula:
                return f"The noise grows with the signal, as in {change.noise}."
            share = found["sigma_relative"]
            floor = min(
                x.value for name, x in found.items() if name not in null.values and x is not share
            )
            return (
                f"The noise grows with the signal: it is {percent(share.value, share.sd)} of it, "
                f"above a floor of about {null.words.level(floor, 2)}."
            )

        trial, change = replace(plain, gain=measured[2] ** 2 / 2), Change(noise="proportional")
        if null.setup.formula:  # what it says of the settings must stay
            if {"s", "sigma"} & set(null.setup.layout.settings):
                return
            floors = likeliest_floors(null.curve, null.linear)
            knee = floors.top * float(np.median(floors.floors[floors.log_likelihood.argmax()]))
            shape = re.sub(r"\bsigma\b", "1", null.setup.noise)
            change = Change(noise=f"sigma*({shape})*sqrt(1 + (s/{knee:.2g})^2)")
        yield Explanation(self, trial, change, "Let the noise grow", symptom)

"""With several settings: a factor on the signal that changes along one of them.

It stands for the many ways in which a model can have one setting's effect wrong. It steers the
checks and shows a misfit, but has no remedy: only the scientist can write the better law.
"""

from collections.abc import Iterator

import numpy as np

from ....inference.problem import Problem
from ....models.space import axes_of
from ..curve import Curve
from ..departure import Departure, Imprint

_POWERS = (0.4, 1.0, 2.5)  # of the setting, from 0 to 1 over its range


class Dependence(Departure):
    cause, title = "dependence", "a wrong dependence on a setting"

    def applies(self, problem: Problem) -> bool:
        return len(problem.given.settings) > 1

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        largest = np.abs(curve.signal[: curve.count]).max() or 1.0
        for axis, x in zip(axes_of(curve.fit.problem.scale), curve.settings, strict=False):
            measured = np.append(x[: curve.count], axis.start)
            place = np.maximum(x - measured.min(), 0) / np.ptp(measured)
            for power in _POWERS:
                yield Imprint(curve.signal * place**power, curve.height / largest)

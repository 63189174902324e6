"""A setting that scatters about the value asked for, so that steep flanks are noisy."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....checks import Array
from ....formatting import with_error
from ....inference.noise.candidates import Grid, Tried, as_white, table_of
from ....inference.noise.jitter import Jitter, jitter_grid, jitter_names, jitter_sizes
from ....inference.problem import Problem
from ....inference.words import Words
from ..departure import Change, Departure, Explanation, Found
from ..null_fit import NullFit
from ..survey import FEWEST_SPARE, Survey, per_survey

_HINT = 2.0  # sd
_RARER = 1.0  # nats. On a decay it looks just like noise that grows with the signal


class _Seen(NamedTuple):
    """Along the setting where it shows most. `gain` is over an even noise, in nats."""

    gain: float
    jitter: Jitter
    grid: Grid


class SettingJitter(Departure):
    cause, title, steers = "jitter", "jitter in the setting", False

    def applies(self, problem: Problem) -> bool:
        return not (problem.law.counts or problem.memory.jitter or problem.memory.track)

    def measured(self, null: NullFit) -> tuple[float, float, float] | None:
        if (seen := _clearest(null.survey)) is None:
            return None
        sizes = jitter_sizes(seen.grid)
        return float(np.median(sizes)), float(np.std(sizes)), (2 * seen.gain) ** 0.5

    def is_hinted(self, null: NullFit) -> bool:
        seen = _clearest(null.survey)
        return seen is not None and 2 * seen.gain > _HINT**2

    def could_move(self, survey: Survey, gradients: Array) -> Array | float:
        """By the shift of the mean and the error that it adds, at the largest size allowed."""
        if (seen := _clearest(survey)) is None:
            return 0.0
        size, linear = float(np.quantile(jitter_sizes(seen.grid), 0.975)), survey.linear
        jitter = replace(seen.jitter, size=size)
        # How each reading moves each quantity.
        pulls = linear.basis @ (gradients @ linear.solver).T
        pulls = (
            linear.whitener.transposed(pulls)
            if linear.whitener
            else pulls * linear.root_weights[:, None]
        )
        shifts = size**2 / 2 * jitter.derivatives(survey.readings)[1] @ pulls
        # The estimated noise has the jitter's mean variance in it already.
        added = size**2 * jitter.variances(survey.readings) * linear.root_weights**2
        added = (added - added.mean() * (not linear.noise_known)) / linear.root_weights**2
        return np.abs(shifts) + 1.96 * np.sqrt(np.maximum(added @ pulls**2, 0))

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        if (seen := _clearest(null.survey)) is None:
            return
        axis, settings = seen.jitter.axis, null.model.settings
        name = null.fit.problem.model.noise_name(jitter_names(settings)[axis])
        ratio = np.exp(2 * seen.grid.chances @ seen.grid.points[:, 0])
        factors = 1 + ratio * seen.jitter.variances(null.readings) * null.linear.root_weights**2

        def symptom(found: Found) -> str:
            size = self.size_text(found[name].value, found[name].sd, null.words.along(axis))
            which = f"The setting {settings[axis]}" if len(settings) > 1 else "The setting"
            return (
                f"{which} itself scatters, by {size}: readings are noisy where the signal is steep."
            )

        trial = null.trial(null.fit, null.readings.inflated(factors), null.curve.signal, 1)
        trial, change = replace(trial, gain=seen.gain), Change(options={"jitter": True})
        yield Explanation(self, trial, change, "Allow for jitter", symptom, _RARER)

    def size_text(self, size: float, sd: float, words: Words) -> str:
        unit = words.labels.t_unit
        return with_error(size, sd, unit if isinstance(unit, str) else "")


@per_survey
def _clearest(survey: Survey) -> _Seen | None:
    return max(_along_each(survey), key=lambda seen: seen.gain, default=None)


def _along_each(survey: Survey) -> Iterator[_Seen]:
    readings, fit = survey.readings, survey.curve.fit
    if survey.linear.dof < FEWEST_SPARE or readings.scatter:
        return
    linear = as_white(survey.curve, readings)
    white = linear.root_weights**-2
    even = Tried.of(readings, table_of(linear), white[None], readings.slow, linear.noise_known)
    for jitter in (Jitter(fit, axis) for axis in range(len(fit.problem.given.settings))):
        if grid := jitter_grid(linear, readings, white, jitter.variances(readings)):
            gain = grid.tried.cautious_likelihood.max() - even.cautious_likelihood[0]
            yield _Seen(max(float(gain), 0), jitter, grid)

"""Noise that neighbours in the run share: a slow part, a warm-up, or a zero that wanders."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....checks import Array
from ....formatting import counted, to_digits
from ....inference.linearisation import orthonormal
from ....inference.noise.candidates import as_white
from ....inference.noise.slow import SlowPart, fits_under, slow_names, slow_parts
from ....inference.problem import Problem
from ..departure import Change, Departure, Explanation, Found, size_of
from ..null_fit import NullFit
from ..survey import FEWEST_SPARE, Survey, per_survey
from ..sweeps import swept_axis

_ALLOWED = 1.92  # nats behind the likeliest size: the edge of a 95% interval
_HINT = 2.0  # sd
_CHANCE_GAIN = 1.0  # nats
_WARM_UPS = np.array([0.06, 0.12, 0.25, 0.5])  # time constants, as shares of the run
_IN_STEP, _MIMICRY = 0.9, 0.5  # shares: of neighbours in the run, and of the gain
_SWEEP = (
    " In sweeps, a fault in the model's shape looks the same: measure some settings again, in "
    "another order, to tell."
)


class SlowNoise(Departure):
    cause, title, steers, is_level = "correlated noise", "slow noise", False, True
    goes_by_order = True

    def applies(self, problem: Problem) -> bool:
        return not (problem.law.counts or problem.memory.slow_noise or problem.memory.track)

    def measured(self, null: NullFit) -> tuple[float, float, float] | None:
        """sigma_slow, in the channel where it shows most clearly."""
        if not (parts := _parts(null.survey)):
            return None
        sizes = max(parts, key=_gain).sizes
        return float(np.median(sizes)), float(np.std(sizes)), (2 * self._gain(null.survey)) ** 0.5

    def is_hinted(self, null: NullFit) -> bool:
        return 2 * self._gain(null.survey) > _HINT**2

    def could_move(self, survey: Survey, gradients: Array) -> Array | float:
        """By the move of the fit, and the error that it adds."""
        if not (parts := _parts(survey)):
            return 0.0
        slopes, cells = gradients @ as_white(survey.curve, survey.readings).solver, []
        for likelihood in (part.grid.tried.log_likelihood for part in parts):
            allowed = np.flatnonzero(likelihood >= likelihood.max() - _ALLOWED)
            cells.append(np.resize(allowed, max(len(x.grid.points) for x in parts)))
        moves, covariances = fits_under(parts, cells)
        now = survey.linear.variance * survey.linear.errors(gradients) ** 2
        added = np.maximum((slopes @ covariances * slopes).sum(axis=2) - now, 0)
        return (np.abs(moves @ slopes.T) + 1.96 * np.sqrt(added)).max(axis=0)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        if not (parts := _parts(null.survey)):
            return
        channels, clearest = null.fit.problem.channels, parts.index(max(parts, key=_gain))
        name, memory = map(null.fit.problem.model.noise_name, slow_names(channels)[clearest])

        is_sweep = _is_sweep(null)

        def symptom(found: Found) -> str:
            where = f" in {channels[clearest]}" if channels else ""
            span = counted(int(to_digits(found[memory].value, 1)), "reading")
            return (
                f"The noise has a slow part of about {null.words.level(found[name].value, 2)}"
                f"{where}, which forgets over some {span}, as in a warm-up or a zero that wanders. "
                "It does not average away as white noise does."
            ) + _SWEEP * (is_sweep and swept_axis(null.curve) is None)

        gain = self._gain(null.survey)
        trial = null.trial(null.fit, null.readings, null.curve.signal, 2)
        trial, change = replace(trial, gain=gain), Change(options={"slow_noise": True})
        remedy = "Allow for slow noise"
        # In a sweep it can mimic any smooth misfit, so a cause that has a shape goes first.
        price = _MIMICRY * gain * is_sweep
        yield Explanation(
            self, trial, change, remedy, symptom, price, size=size_of(name), is_scatter=True
        )

    def _gain(self, survey: Survey) -> float:
        """In nats. Each further channel is one more chance of a false alarm."""
        if not (parts := _parts(survey)):
            return 0.0
        as_noise = sum(map(_gain, parts)) - _CHANCE_GAIN * (len(parts) - 1)
        return max(as_noise, _warm_up_gain(survey), 0)


@per_survey
def _parts(survey: Survey) -> list[SlowPart]:
    """With memories up to the length of the run: a longer one is an offset to it."""
    linear, readings = survey.linear, survey.readings
    spare = readings.membership.sum(axis=1).min() - linear.basis.shape[1]
    if spare < FEWEST_SPARE or linear.exact or readings.scatter:
        return []
    return slow_parts(as_white(survey.curve, readings), readings, 1)


def _gain(part: SlowPart) -> float:
    """Over white noise. Past a stated noise, the readings' own scatter is the measure."""
    return max(part.grid.tried.cautious_likelihood.max() - part.white.cautious_likelihood[0], 0)


def _warm_up_gain(survey: Survey) -> float:
    """Of a zero that settles. That is smoother than slow noise, which would lose it to a drift."""
    rows, linear = survey.curve.rows, survey.linear
    places = rows.order - rows.order[0]
    settling = np.exp(-places[:, None] / np.maximum(_WARM_UPS * places[survey.curve.count - 1], 3))
    columns = np.hstack([settling * own[:, None] for own in survey.curve.channel_columns])
    _, unexplained, shown = survey.projected(columns)
    # The channels' columns overlap through the parameters that they share.
    together = (unexplained * (shown > 0)).reshape(len(unexplained), rows.width, -1)
    bases = (orthonormal(together[..., k])[0] for k in range(len(_WARM_UPS)))
    each = np.array([np.sum((linear.residuals @ basis) ** 2) for basis in bases])
    squares = np.array([linear.squares, max(linear.squares - each.max(), 1e-12 * linear.squares)])
    dof = linear.dof - (rows.width + 1) / 2
    scales = np.maximum(squares / dof, float(linear.noise_known))
    before, after = (squares / scales + dof * np.log(scales)) / 2
    return float(before - after) - _CHANCE_GAIN * (rows.width - 1)


def _is_sweep(null: NullFit) -> bool:
    """Whether neighbours in the run are neighbours in a setting, of which few are repeated."""
    for t in null.curve.settings[:, null.readings.channel == 0]:
        values, ranks = np.unique(t, return_inverse=True)
        if 2 * len(values) > len(t) and np.mean(np.abs(np.diff(ranks)) <= 1) > _IN_STEP:
            return True
    return False

"""Channels that differ in a parameter which the model has them share, such as a lifetime."""

from collections.abc import Iterator

import numpy as np

from ....inference.problem import Problem
from ....models.extended.channels import Unshared, following, unshared_in
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Found, Imprint
from ..null_fit import NullFit

_MOST_CHANNELS = 8  # each adds a nonlinear parameter
# A second term whose amplitude is free in each channel can mimic this exactly, and then some.
_HEAD_START = 2.5  # nats, of which one that explains little gets less


def _shared(problem: Problem) -> list[int]:
    """The coordinates that could differ. Those of like terms could not be kept in one order."""
    model = problem.given
    if not 1 < len(problem.channels) <= _MOST_CHANNELS or model.is_complex or model.ordered:
        return []
    apart = {one.coordinate for one in unshared_in(model)}
    return [k for k, columns in enumerate(problem.traits.columns_of) if columns and k not in apart]


class NotShared(Departure):
    cause, title = "not shared", "a parameter that the channels do not share"
    steers, always_fitted = False, True

    def applies(self, problem: Problem) -> bool:
        return bool(_shared(problem))

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        """The size is one channel's excess: a share of a time scale, or else of the change that
        would alter the signal by its own height."""
        scales = [one.coordinate for one in curve.fit.problem.traits.time_scales]
        channels = list(curve.channel_columns)
        if len(channels) == 2:  # one shape says it all, and the louder channel keeps its value
            del channels[curve.loudest]
        for k in _shared(curve.fit.problem):
            slope, step = curve.jacobian[:, k], curve.thetas[k, k + 1] - curve.theta[k]
            unit = curve.height / (np.abs(slope[: curve.count]).max() or np.inf)
            if k in scales and step:
                unit = curve.theta[k] * curve.fit.steps[k] / step
            yield from (Imprint(unit * slope * own) for own in channels)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        return (self._explained(null, k) for k in _shared(null.fit.problem))

    def _explained(self, null: NullFit, k: int) -> Explanation:
        channels, stem = null.fit.problem.channels, null.model.nonlinear[k]
        model, own = Unshared(null.model, k, channels), [f"{stem}_{one}" for one in channels]
        trial = null.with_model(model, [dict.fromkeys(own, null.curve.theta[k])])
        fitted, loudest = trial.fit.problem.model, channels[null.curve.loudest]
        names = {
            name: f"{name}_{loudest}" for name in following(null.model, [k]) if name in null.values
        }

        def symptom(found: Found) -> str:
            values = (
                f"{x} = {null.words.estimate(fitted, x, found[x])}" for x in own if x in found
            )
            return f"{stem} is not shared by the channels: {', '.join(values) or 'they differ'}."

        remedy = f"Give each channel its own {stem}"
        title = f"a {stem} that differs between the channels"
        price = -min(_HEAD_START, max(trial.gain, 0) / 4)
        return Explanation(self, trial, Change(model), remedy, symptom, price, names, title)

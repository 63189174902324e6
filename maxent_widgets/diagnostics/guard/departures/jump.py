"""A zero or a gain that jumped once, at any reading."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from ....checks import Array
from ....inference.problem import Problem
from ....models.extended import WithJump
from ..departure import TIE, Change, Departure, Explanation, Found, percent
from ..null_fit import NullFit
from ..survey import Survey, found_at

_FEWEST = 3  # readings on each side: fewer are outliers
_NOTHING = 1e-9  # of |g|²: rounding
_WORTH_FITTING = 0.5  # of what the most telling shape explains
_EARLY = 0.2  # of the readings
_CHANCES = 6.0  # a scan has about this many times ln N independent chances


class _Scan(NamedTuple):
    """For a jump before each of the `rows`, as the survey has it for any other column."""

    rows: Array
    size: Array
    sd: Array
    moves: Array  # (parameters, rows)
    score: float  # of the best, as the normal score that is as unlikely anywhere
    best: int
    explained: float  # by the best, of the squares


def _scans(survey: Survey) -> list[tuple[bool, _Scan]]:
    """Of each channel's zero, and of the gain, with True. The clearest comes first."""
    curve, count = survey.curve, survey.curve.count
    columns = [(False, x) for x in curve.channel_columns] + [(True, curve.signal)]
    scans = [(gain, scan) for gain, x in columns if (scan := _scan(survey, x[:count]))]
    return sorted(scans, key=lambda pair: -pair[1].score)


def _scan(survey: Survey, column: Array) -> _Scan | None:
    """All sums over the later readings come from one pass, backward."""
    linear, order = survey.linear, survey.readings.order
    rows = np.flatnonzero(np.diff(order, prepend=-1))[_FEWEST : 1 - _FEWEST]
    if linear.exact or linear.dof < 2 * _FEWEST or not len(rows):
        return None
    white = column * linear.root_weights
    parts = np.column_stack([linear.residuals, white, linear.basis]) * white[:, None]
    sums = np.cumsum(parts[::-1], axis=0)[::-1][rows]
    pull, along = sums[:, 0], sums[:, 2:]
    shown = sums[:, 1] - (along**2).sum(axis=1)
    if not (seen := shown > _NOTHING * sums[:, 1] + 1e-300).any():
        return None
    rows, pull, along, shown = rows[seen], pull[seen], along[seen], shown[seen]
    left = np.maximum(linear.squares - pull**2 / shown, 1e-24 * linear.squares)
    sd = np.sqrt(np.maximum(left / (linear.dof - 1), float(linear.noise_known)) / shown)
    best = int((pull**2 / shown).argmax())
    ratio = abs(pull[best] / shown[best]) / sd[best]
    chance = ndtr(-ratio) if linear.noise_known else stdtr(linear.dof - 1, -ratio)
    score = min(-ndtri(min(chance * _CHANCES * np.log(len(rows) + 1), 0.5)), ratio)
    explained = float(pull[best] ** 2 / shown[best])
    return _Scan(rows, pull / shown, sd, linear.solver @ along.T, float(score), best, explained)


def _is_dead_time(null: NullFit, row: int) -> bool:
    """Whether the readings before this row are just the few with the shortest delays."""
    if row > _EARLY * len(null.readings):
        return False
    delays = null.curve.settings[null.traits.delays]
    return bool((delays[:, :row].max(axis=1) < delays[:, row:].min(axis=1)).any())


class Jump(Departure):
    cause, title, steers = "jump", "a jump of the zero or the gain", False
    goes_by_order = always_fitted = is_level = True

    def applies(self, problem: Problem) -> bool:
        """What may wander can follow a jump by itself."""
        return not (problem.memory.slow_noise or problem.memory.track)

    def measured(self, null: NullFit) -> tuple[float, float, float] | None:
        """In the readings' unit, which for the gain is at the largest signal."""
        for gain, scan in _scans(null.survey):
            level = np.abs(null.curve.signal).max() if gain else 1.0
            return level * scan.size[scan.best], level * scan.sd[scan.best], scan.score
        return None

    def could_move(self, survey: Survey, gradients: Array) -> Array | float:
        each = (
            (np.abs(gradients @ scan.moves) * (np.abs(scan.size) + 1.96 * scan.sd)).max(axis=1)
            for _, scan in _scans(survey)
        )
        return np.max([np.zeros(len(gradients)), *each], axis=0)

    def is_hinted(self, null: NullFit) -> bool:
        return (self.measured(null) or (0.0,))[-1] > found_at(len(null.readings)) - 0.4

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        clearest = dict(reversed(_scans(null.survey)))
        for gain, scan in clearest.items():
            row, most = int(scan.rows[scan.best]), null.survey.explained.max(initial=0)
            if scan.explained > _WORTH_FITTING * most and not _is_dead_time(null, row):
                yield self._explained(null, int(null.readings.order[row]), gain)

    def _explained(self, null: NullFit, place: int, gain: bool) -> Explanation:
        model = WithJump(null.model, place, gain, null.fit.problem.origin)
        trial = null.with_model(model, search=False)
        added = [name for name in trial.fit.named() if name not in null.values]
        what, level = ("gain", np.abs(trial.signal).max()) if gain else ("zero", 1.0)

        def clearest(found: Found) -> tuple[float, float]:
            one = max((found[x] for x in added), key=lambda x: abs(x.value) / (x.sd or 1))
            return one.value, one.sd

        def size(found: Found) -> tuple[float, float]:
            return level * clearest(found)[0], level * clearest(found)[1]

        def symptom(found: Found) -> str:
            by = percent(*clearest(found)) if gain else self.size_text(*size(found), null.words)
            return (
                f"The {what} jumped by {by} at about reading #{place}, as after a change of range "
                "or a knock. The estimates can refer to the readings before it."
            )

        # It has had its pick of the places, and a gain has had no search to pay for.
        price = 1.5 * trial.added - trial.price + np.log(len(null.readings)) / 2 + 2 * TIE * gain
        change, remedy = Change(model), f"Allow for a jump of the {what}"
        title = f"a jump of the {what}"
        return Explanation(
            self, trial, change, remedy, symptom, price, {}, title, size, place=place
        )

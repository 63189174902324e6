"""Where a check goes."""

import numpy as np

from ...checks import Array
from ...diagnostics.guard.survey import FOUND, Survey
from ..context import PlanningContext
from ..query import Query
from ..round_numbers import roundest_among

# The smallest departure to be sure of: ten well-placed readings show it at 5 sd.
_SMALLEST = 5.0**2 / 10
_LIKELY = 0.4  # log odds that it is there, from which a check is followed up
_ODD, SURE = 2.9, 5.0  # sd
_CLEAR_LEAD = 1.5  # sd
_TELLING = 0.15  # in χ² for one reading: causes that differ by less cannot be told apart
_BENDS, _BEND_WEIGHT = 7, 0.04
_AS_GOOD = 0.96

_BETWEEN = "Check between the settings measured so far, for a misfit of any kind."


class Checker:
    """Chooses among the check points. `shown` counts the checks that it has chosen so far."""

    def __init__(self, context: PlanningContext, points: Array, survey: Survey) -> None:
        self._context, self._points, self._survey = context, points, survey
        self._steers = np.array([one.steers for one in survey.departures], bool) & survey.visible
        self._best = np.maximum(survey.best_gain, 1e-300)
        self._gains = survey.by_reading(survey.prospects**2) / self._best
        self._shown = survey.shown / self._best
        self._bends: tuple[Array, Array] | None = None

    @classmethod
    def now(cls, context: PlanningContext) -> "Checker":
        return cls(context, context.verdicts.points, context.verdicts.survey)

    def follow_up(self) -> tuple[int, str] | None:
        survey = self._survey
        if not self._steers.any():
            return None
        if survey.score.max() >= SURE:
            # A full diagnosis is dear, and no setting tells more of what goes by the order.
            is_open = survey.score[self._steers].max() > survey.score.max() - _CLEAR_LEAD
            choice = self._telling_apart() if is_open else None
            return choice or (self.routine() if self._unprobed().any() else None)
        odds = self._log_odds()
        k = int(odds.argmax())
        if odds[k] < _LIKELY and survey.score[self._steers].max() < _ODD:
            return None
        if survey.score[k] >= FOUND and (choice := self._telling_apart()):
            return choice
        odds = np.where(self._steers, np.maximum(odds, survey.score**2 / 2 - _ODD**2 / 2), -np.inf)
        k = int(odds.argmax())
        number = self._best_of(self._gains @ np.exp(odds - odds[k]))
        return number, f"Check again for {survey.departures[k].title}, of which there is a hint."

    def routine(self) -> tuple[int, str]:
        """Where the most is learned of what is least known, and may be there."""
        survey = self._survey
        chance = 1 / (1 + np.exp(-np.clip(self._log_odds(), -30, 30)))
        if survey.score.max(initial=0) >= SURE:
            chance[:] = 0
        # A departure's shapes share its claim, and each further setting brings shapes of its own.
        counts = np.array([survey.departures.count(one) for one in survey.departures])
        shares = np.minimum(len(survey.curve.fit.problem.given.settings) ** 2 / counts, 1)
        shares *= [one.weight for one in survey.departures]
        weights = (0.4 + 2 * chance) * self._steers * shares
        parts = np.log1p(self._gains / (self._shown + 0.3)) * weights
        bend_gains, bends_shown = self._bend_prospects()
        bends = _BEND_WEIGHT * np.log1p(bend_gains / (bends_shown + 0.3)).sum(axis=1)
        values, unprobed = parts.sum(axis=1) + bends, self._unprobed()
        if unprobed.any():
            values = values * (self._gains[:, unprobed] > 0.5).any(axis=1)
        number = self._best_of(values)
        own = parts[number] * (unprobed if unprobed.any() else 1)
        self._shown = self._shown + self._gains[number]
        self._bends = bend_gains, bends_shown + bend_gains[number]
        if not own.any() or (bends[number] > own.sum() and not unprobed.any()):
            return number, _BETWEEN
        by_title = {one.title: own[survey.of(one)].sum() for one in survey.departures}
        return (
            number,
            f"Check for {max(by_title, key=by_title.__getitem__)}, which would show here.",
        )

    def query(self, number: int, why: str) -> Query:
        context, point = self._context, self._points[number]
        if context.rules.by_hand:
            point = roundest_among(point, self._points, context.region)
        return context.query(point, why, "check")

    def _unprobed(self) -> np.ndarray:
        return ~self._survey.probed & self._steers & (self._shown < 0.3)

    def _log_odds(self) -> Array:
        """For each shape, that it is there at the smallest size that matters or a larger one."""
        score, expected = self._survey.score, np.sqrt(_SMALLEST * self._shown)
        odds = np.where(score > expected, score**2 / 2, score * expected - expected**2 / 2)
        # A slight excess in readings that can hardly show a departure says nothing of it.
        odds = np.where((self._shown < 0.3) & (score < _ODD), 0, odds)
        return np.where(
            self._steers, odds + np.log1p(np.exp(-2 * score * expected)) - np.log(2), -np.inf
        )

    def _telling_apart(self) -> tuple[int, str] | None:
        """Where the best cause and those that fit nearly as well differ the most."""
        context = self._context
        diagnosis = context.analysis.standing_diagnosis
        if not diagnosis.contenders:
            return None
        first, curve = diagnosis.causes[0], self._survey.curve
        rows = curve.rows.select(slice(curve.count, None))
        predicted, noise = first.trial.at(rows), self._survey.noise_ahead(first.trial.linear)
        apart = np.column_stack(
            [other.trial.at(rows) - predicted for other, _ in diagnosis.contenders]
        )
        apart = self._survey.by_reading(apart**2 / noise[:, None])
        parts = np.log1p(apart) * np.exp([-behind / 3 for _, behind in diagnosis.contenders])
        parts *= apart.max(axis=0) > _TELLING
        if not parts.any():
            return None
        number = self._best_of(parts.sum(axis=1))
        causes = first, diagnosis.contenders[parts[number].argmax()][0]
        titles = (cause.title or cause.departure.title for cause in causes)
        return number, "Check that tells {} from {}.".format(*titles)

    def _bend_prospects(self) -> tuple[Array, Array]:
        """Gains and what is shown, for bumps along the curve: departures that have no name."""
        if self._bends is None:
            survey = self._survey
            columns = survey.curve.bends(_BENDS)
            moves, _, shown = survey.projected(columns)
            gains = survey.by_reading(survey.ahead(columns, moves) ** 2)
            best = np.maximum(gains.max(axis=0), 1e-6 * gains.max() + 1e-300)
            self._bends = gains / best, shown / best
        return self._bends

    def _best_of(self, values: Array) -> int:
        """Among the settings that are about as good, that nearest to the readings."""
        # A check is one of few, and cheap ones that show little cannot add up to a telling one.
        values = values / np.sqrt(self._context.prices(self._points))
        good = np.flatnonzero(values >= _AS_GOOD * values.max())
        if not len(good):
            return 0
        offsets = self._points[good] - np.median(self._survey.readings.settings, axis=0)
        spans = [axis.span for axis in self._context.axes]
        return int(good[np.abs(offsets / spans).sum(axis=1).argmin()])

"""When a query tests the model.

One in every few goes where the departures that are least well known would show. While the latest
check leaves one likely, the next query follows it up.
"""

from itertools import count

import numpy as np

from ..context import PlanningContext
from ..plans.allowance import checks_to_spare
from ..query import Query
from .checker import SURE, Checker

# In queries after start-up. The first come early, to leave time for following them up.
_FIRST_CHECKS, _PACE = (4, 7, 11, 16, 24, 34, 46), 12
_MOST_SHARE, _WINDOW = 0.5, 100  # of the latest readings, or of their cost
_USUAL_SHARE = 0.12
_SHORT_RUN = 5  # readings
_CLEAR_SIGNAL = 3.0  # sd: before that, a check would only interrupt the search for the signal
_SEARCH = 30  # readings, after which a weak signal is checked too


def is_scheduled(context: PlanningContext, ahead: int = 0) -> bool:
    """Whether the query `ahead` places after the next one is due to be a check."""
    analysis, rules = context.analysis, context.rules
    ahead += len(rules.outstanding)
    number = analysis.count + ahead - analysis.setup.startup_count + 1
    if (rules.from_data and not ahead) or number < 1:
        return False
    # A short run must not end untested for being over before the first check was due.
    if (
        context.allowance.readings == ahead + 1 - len(rules.outstanding)
        and number < _FIRST_CHECKS[0]
    ):
        return rules.guard and not any(context.checks_so_far)
    if rules.check_every:
        return number % rules.check_every == 0
    later = number - _FIRST_CHECKS[-1]
    return rules.guard and (number in _FIRST_CHECKS or (later > 0 and later % _PACE == 0))


def readings_to_come(context: PlanningContext) -> int:
    """In a run with a limit, if they cost what the latest ones did."""
    left, price, t = context.allowance, context.rules.price, context.analysis.t[-_WINDOW:]
    usual = price.staying(t).mean() if price and len(t) else 1
    return int(max(min(left.readings, left.budget / usual), 0))


def spare_checks(context: PlanningContext) -> float:
    """How many more the limits on the run leave room for."""
    if not context.allowance.is_limited:
        return np.inf
    size = context.analysis.setup.startup_count - 1
    return checks_to_spare(context.rules, context.checks_so_far, readings_to_come(context), size)


def check_query(context: PlanningContext) -> Query | None:
    rules = context.rules
    if rules.refused or context.analysis.is_lost or not (rules.guard or rules.check_every):
        return None
    if context.analysis.count < context.analysis.setup.startup_count or not spare_checks(context):
        return None
    if rules.guard and (again := _repeat(context)):
        return again
    scheduled, follows = is_scheduled(context), rules.guard and any(context.recent_checks(1))
    if not (scheduled or follows) or not has_settings_and_signal(context):
        return None
    share, checker = _share(context), Checker.now(context)
    choice = checker.follow_up() if rules.guard and _may_follow_up(context) else None
    unprobed = context.verdicts.unprobed.any() and share < _MOST_SHARE
    is_affordable = rules.price is None or rules.check_every or share < _USUAL_SHARE or unprobed
    if choice is None and scheduled and is_affordable:
        choice = checker.routine()
    return None if choice is None else checker.query(*choice)


def checks_owed(context: PlanningContext) -> int:
    """The queries until a departure that is not probed, or a hint of one, gets its check."""
    with np.errstate(all="ignore"):
        if context.forward is not None or not spare_checks(context):
            return 0  # a plan has as many as it can take
        if not has_settings_and_signal(context):
            return 0
        if context.verdicts.unprobed.any():
            return next(ahead + 1 for ahead in count() if is_scheduled(context, ahead))
        is_settled = context.verdicts.survey.score.max(initial=0) >= SURE
        follows = any(context.recent_checks(1)) and not is_settled and _may_follow_up(context)
        return int(bool(_repeat(context) or (follows and Checker.now(context).follow_up())))


def has_settings_and_signal(context: PlanningContext) -> bool:
    if not len(context.verdicts.points):
        return False
    if context.analysis.count > _SEARCH:
        return True
    survey = context.verdicts.survey
    linear, curve = survey.linear, survey.curve
    spread = curve.spreads(curve.signal).max() * np.median(linear.root_weights)
    mean = np.average(linear.signal, weights=linear.root_weights**2)
    total = np.sum(((linear.signal - mean) * linear.root_weights) ** 2)
    is_clear = max(spread**2, total / 4) > _CLEAR_SIGNAL**2 * linear.variance
    return bool(is_clear or not len(curve.fit.z) or context.rules.check_every)


def _repeat(context: PlanningContext) -> Query | None:
    """A lone outlier may be a mistake or the first sign of a misfit. Ask again."""
    analysis, width = context.analysis, context.layout.width
    unrepeated = [one.number // width for one in analysis.lone_outliers if not one.repeated]
    if analysis.count - 1 not in unrepeated:
        return None
    if not np.array_equal(last := context.measured[-1:], context.region.keep(last)):
        return None
    why = "Check of the last reading, which is far from what the others predict."
    return context.query(last[0], why, "check")


def _may_follow_up(context: PlanningContext) -> bool:
    """A hint is worth its cost, so here the readings are counted."""
    checks = context.recent_checks(_WINDOW)
    return sum(checks) < _MOST_SHARE * (len(checks) + _SHORT_RUN)


def _share(context: PlanningContext) -> float:
    """Of the recent cost that went to checks. A short run counts as if it were a little longer."""
    checks = np.array(context.recent_checks(_WINDOW), dtype=bool)
    price, t = context.rules.price, context.analysis.t[-len(checks) :]
    prices = np.ones(len(t)) if price is None else price.staying(t)
    if price is not None and price.move_cost is not None:
        # A check pays for the way there, and about as much for the way back.
        ways = [
            2 * price.of_moves(t[max(i - 1, 0) : i + 1]) if one else 0
            for i, one in enumerate(checks)
        ]
        prices = prices + ways
    return float(prices[checks].sum() / (prices.sum() + _SHORT_RUN * prices.mean()))

"""A detector that has not settled when it is read."""

from collections.abc import Iterator
from dataclasses import replace

from ....inference.problem import Problem
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Found, Imprint, percent, size_of
from ..null_fit import NullFit
from ..sweeps import swept_axis

_LARGEST = 0.5
_TRIED = (0.02, 0.3)


class Lag(Departure):
    cause, title, steers = "lag", "a lag", False
    goes_by_order = is_bounded = True

    def applies(self, problem: Problem) -> bool:
        return not problem.memory.lag and problem.parameter_count > 1

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        rows = curve.rows.select(slice(curve.count))
        before = curve.fit.signal(replace(rows, settings=rows.previous))
        column = curve.so_far(before - curve.signal[: curve.count])
        yield Imprint(column, _LARGEST, is_tested=swept_axis(curve, repeats=False) is None)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        problem = null.fit.problem
        lagging = problem.variant(null.model, problem.drift, problem.memory.but(lag=True)).model
        name = next(x for x in lagging.nonlinear if x not in problem.model.nonlinear)
        trial = null.with_model(null.model, [{name: x} for x in _TRIED], search=False, lag=True)

        def symptom(found: Found) -> str:
            share, sd = found[name].value, found[name].sd
            how = "keeps" if share > 0 else "overshoots by"
            return (
                f"The readings lag: each {how} {percent(abs(share), sd)} of the "
                f"{'previous level' if share > 0 else 'step to it'}, as behind a filter that has "
                "not settled. Wait longer before each reading, or shorten the time constant."
            )

        # An overshoot is rare, and in a sweep it can stand in for many a shape.
        price = 2.0 * (trial.fit.named()[name] < 0)
        change = Change(options={"lag": True})
        yield Explanation(self, trial, change, "Allow for lag", symptom, price, size=size_of(name))

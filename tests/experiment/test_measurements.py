from datetime import datetime

import numpy as np
import pytest

from maxent_widgets import SequentialExperiment, models
from maxent_widgets.experiment.measurements import Measurement, Measurements
from maxent_widgets.inference.analysis import Analysis

ROWS = tuple(Measurement(i, i, 0, None, "user", None, False, datetime.min) for i in range(600))


@pytest.mark.parametrize("block", [1, 3, 7, 8])
def test_they_read_like_a_tuple_wherever_the_blocks_end(block, monkeypatch):
    monkeypatch.setattr("maxent_widgets.experiment.measurements._BLOCK", block)
    rows, measurements = ROWS[:7], Measurements().followed_by(ROWS[:2]).followed_by(ROWS[2:7])
    assert (tuple(measurements), len(measurements)) == (rows, 7)
    for i in range(-7, 7):
        assert measurements[i] is rows[i]
        assert tuple(measurements.first(abs(i))) == rows[: abs(i)]
        for j in (None, *range(-8, 9)):
            assert measurements[i:j] == rows[i:j]
            assert measurements[i:j:-2] == rows[i:j:-2]
    with pytest.raises(IndexError):
        measurements[7]


def test_adding_one_at_a_time_keeps_them_all_and_leaves_earlier_states_alone():
    states = [Measurements()]
    for row in ROWS:
        states.append(states[-1].followed_by((row,)))
    assert all(tuple(state) == ROWS[:count] for count, state in enumerate(states))


def test_a_change_shares_the_rows_that_it_leaves_alone():
    before = Measurements().followed_by(ROWS)
    row = Measurement(300, 300, 1, None, "user", None, True, datetime.min)
    after = before.replacing(row)
    assert (tuple(before), tuple(after)) == (ROWS, (*ROWS[:300], row, *ROWS[301:]))
    assert after.changed_since(before) == [row]
    assert after._blocks[0] is before._blocks[0]


def test_many_changes_in_a_row_go_through_all_readings_once(monkeypatch):
    t = np.arange(3000.0)
    experiment = SequentialExperiment.from_data(models.Exponential(), t, t + 1)
    extended, handled = Analysis.extended, []

    def counting(analysis, t, *rest):
        handled.append(len(t))
        return extended(analysis, t, *rest)

    monkeypatch.setattr(Analysis, "extended", counting)
    for i in range(100):
        experiment.exclude(2 * i)
        experiment.exclude(2 * i + 1)
        experiment.include(2 * i + 1)
        experiment.correct(2 * i + 1, -1)
        experiment.undo()
        experiment.forbid(i, i + 0.5)
    for i in range(1200):  # more than Python's depth of recursion
        experiment.record(i, t=1)
    experiment.undo()
    assert experiment.s.tolist() == [*[-1] * 100, *range(201, 2901), *range(1199)]
    assert sum(handled) < 3 * len(t)


def test_a_count_that_is_none_is_refused_at_once_also_after_an_exclusion():
    experiment = SequentialExperiment.from_data(models.Exponential(), [0, 1, 2, 3], [9, 4.5, 2, 1])
    experiment.exclude(1)
    experiment.noise = "poisson"
    experiment.exclude(3)
    for change in (lambda: experiment.include(1), lambda: experiment.record(0.5, t=1)):
        with pytest.raises(ValueError, match="fractional"):
            change()
    assert experiment.s.tolist() == [9, 2]

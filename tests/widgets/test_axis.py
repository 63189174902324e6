"""Ticks, titles and units at every scale."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maxent_widgets.axis import Axis
from maxent_widgets.formatting import conversion


@pytest.mark.parametrize(
    ("ends", "unit", "title", "texts"),
    [
        ((0, 2.5), "s", "t (s)", "0 0.5 1.0 1.5 2.0 2.5"),
        ((0, 4e-8), "s", "t (ns)", "0 10 20 30 40"),
        ((0, 4e-8), "ms", "t (ps)", "0 10 20 30 40"),
        ((0, 4e-8), "bar", "t (×10⁻⁹ bar)", "0 10 20 30 40"),
        ((0, 4e-3), "GHz", "t (MHz)", "0 1 2 3 4"),
        ((0, 4e-3), "1/ns", "t (1/µs)", "0 1 2 3 4"),
        ((0, 4e5), "s", "t (×10³ s)", "0 100 200 300 400"),
        ((2.869999, 2.870001), "GHz", "t − 2.87 GHz (kHz)", "−1.0 −0.5 0 0.5 1.0"),
        ((2.8699e9, 2.8701e9), "Hz", "t − 2.87 GHz (kHz)", "−100 −50 0 50 100"),
    ],
)
def test_ticks_are_short_and_the_title_says_what_they_count(ends, unit, title, texts):
    axis = Axis.around(ends, label="t", unit=unit)
    assert (axis.title, axis.ticks()[1]) == (title, texts.split())


@pytest.mark.parametrize(
    ("hi", "title", "last"), [(0.04, "frequency (MHz)", "40"), (4, "frequency (GHz)", "4")]
)
def test_a_frequency_is_in_hertz(hi, title, last):
    axis = Axis.around(0, hi, label="frequency", unit="1/ns")
    assert (axis.title, axis.ticks()[1][-1]) == (title, last)


def test_a_log_axis_has_a_place_for_zero():
    axis = Axis.around([0, 0.01, 100], log=True)
    zero, first, negative = axis.place([0, 0.01, -1])
    assert axis.lo < zero < first == -2
    assert np.isnan(negative)
    assert axis.value_at(zero) == 0
    assert axis.ticks()[1] == ["0", "0.01", "0.1", "1", "10", "100"]


def test_an_axis_holds_still_until_the_values_leave_it_or_shrink():
    earlier = Axis.around(0, 10)
    assert Axis.around(0, 9).steadied(earlier) == earlier
    for changed in (Axis.around(0, 11), Axis.around(0, 4), Axis.around(0, 9, label="other")):
        assert changed.steadied(earlier) == changed


SIZES = st.floats(1e-30, 1e30)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(SIZES, st.floats(0, 1e6) | st.floats(0, 1e-9), st.sampled_from([1, -1]), st.booleans())
def test_any_range_is_held_and_gets_distinct_ticks(size, spread, sign, log):
    values = np.array([size, size * (1 + spread)]) * (1 if log else sign)
    axis = Axis.around(values, log=log)
    positions, texts = axis.ticks()
    assert ((axis.lo <= axis.place(values)) & (axis.place(values) <= axis.hi)).all()
    assert 2 <= len(set(texts)) == len(positions) <= 8


def test_units_convert_only_where_they_differ_by_a_prefix():
    assert conversion("us", "ms") == pytest.approx(1e-3)
    assert conversion("GHz", "Hz") == 1e9
    assert conversion("mm", "m") == pytest.approx(1e-3)
    assert conversion("mV", "s") is None

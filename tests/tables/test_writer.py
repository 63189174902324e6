import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maxent_widgets.tables.source import Source
from maxent_widgets.tables.writer import csv_text, measurements_csv

numbers = st.floats(-1e30, 1e30)
reasons = st.text(max_size=20) | st.text('0123 ,;\t"#\n', max_size=20)


@pytest.mark.slow
@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(
    st.lists(
        st.tuples(numbers, numbers, st.floats(1e-30, 1e30), st.none() | numbers, reasons),
        min_size=1,
        max_size=5,
    ),
    st.booleans(),
)
def test_measurements_read_back_exactly(rows, with_sigma):
    t, s, sigma, suggested, reason = map(list, zip(*rows, strict=True))
    extra = {"suggested_t": suggested, "reason": reason, "time": ["2025-01-01T10:00"] * len(t)}
    text = measurements_csv(t, s, sigma if with_sigma else None, "t", "", "s", "", extra)
    table = Source(text.encode()).open().table()
    assert (table.t.tolist(), table.s.tolist()) == (t, s)
    assert table.sigma.tolist() == sigma if with_sigma else table.sigma is None


@pytest.mark.parametrize(
    "labels",
    [
        ("t", "s", "s", "V"),
        ("Delay", "µs", "Echo, real part", "1/(m s)"),
        ("y", "", "x", ""),
        ("error", "", "time", ""),
        ("same", "", "same", ""),
        ("Delay (long)", "", "V_s", ""),
        ("=1+1", "", "<script>alert(1)</script>", "%"),
        ("# 5", "", '12" "tube', ""),
        ("x=2t", "", "s", ""),
        ("Delay:", "", "y =", ""),
        ("a (b", "", "$y", ""),
    ],
)
def test_any_label_reads_back(labels):
    text = measurements_csv([1, 2], [0.5, 0.25], [0.1, 0.2], *labels, {"suggested_t": [1, 2.5]})
    table = Source(text.encode()).open().table()
    assert (table.t_label, table.t_unit, table.s_label, table.s_unit) == labels
    assert [*table.t, *table.s, *table.sigma] == [1, 2, 0.5, 0.25, 0.1, 0.2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("channels", [(), ("I", "Q [raw]")])
@pytest.mark.parametrize("several", [False, True])
def test_several_settings_and_channels_read_back_with_no_arguments(read, several, channels):
    t = {"pulse": [0.5, 1.5], "B": [-2, 3]} if several else [0.5, 1.5]
    labels = (
        ({"pulse": "Pulse (long)", "B": "B"}, {"pulse": "", "B": "mT"}) if several else ("t", "")
    )
    s = np.array([[1, 2], [3, 4]] if channels else [1, 3])
    extra = {"index": [0, 1], "suggested_t": t, "time": ["2025-01-01T10:00", "2025-01-01T10:01"]}
    table = read(measurements_csv(t, s, s / 8, *labels, "Echo", "V", extra, channels))
    np.testing.assert_equal((table.t, table.s, table.sigma), (t, s, s / 8))
    assert (table.t_label, table.t_unit, table.s_label, table.s_unit) == (*labels, "Echo", "V")
    assert table.channels == (channels or None)


def test_numbers_in_the_labels_do_not_outvote_a_single_row(read):
    table = read(measurements_csv([3], [[4, 5]], None, "t", "", "2 f", "V", {}, ("I", "Q")))
    assert (table.t.tolist(), table.s.tolist()) == ([3], [[4, 5]])


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "a;=1+1"])
@pytest.mark.parametrize("separator", ",;")
def test_no_spreadsheet_finds_a_formula_in_text(text, separator):
    rows = list(csv.reader(io.StringIO(csv_text({text: [text]})), delimiter=separator))
    assert len(rows) == 2
    assert not any(cell.strip().startswith(tuple("=+-@")) for row in rows for cell in row)


def test_numbers_stay_numbers_and_gaps_stay_empty():
    columns = {"a": [np.float64(-0.1), np.nan], "b": [np.int64(-3), None]}
    assert csv_text(columns) == "a,b\n-0.1,-3\n,\n"

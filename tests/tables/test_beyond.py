"""Readings that are only known to lie beyond a limit."""

import numpy as np
import pytest

from maxent_widgets.tables.writer import measurements_csv

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("separator", [";", "\t", " "])
@pytest.mark.parametrize(
    ("cell", "value", "side"),
    [
        (">7", 7, 1),
        ("<0.02", 0.02, -1),
        ("< 0,02", 0.02, -1),
        ("≤ 2e-3", 0.002, -1),
        ("≥-3", -3, 1),
        ("<=20m", 0.02, -1),
        (">500mV", 0.5, 1),
    ],
)
def test_a_limit_is_read_only_when_asked_for(read, separator, cell, value, side):
    text = f"t|s\n0|{cell}\n1|4\n2|{cell}\n".replace("|", separator)
    table = read(text, limits=True)
    assert (table.s.tolist(), table.beyond.tolist()) == ([value, 4, value], [side, 0, side])
    with pytest.raises(ValueError, match=r"Line 2.*is a limit.*limits=True"):
        read(text)
    with pytest.warns(UserWarning, match=r"2 rows were left out.*limits=True"):
        table = read(text, bad_rows="skip")
    assert (table.s.tolist(), table.beyond) == ([4], None)


def test_a_table_of_nothing_but_limits_is_found(read):
    text = "Assay\n\ndose,level (ng/l)\n1,<5 ng/l\n2,<5\n4,>90 ng/l\n"
    assert read(text, limits=True).beyond.tolist() == [-1, -1, 1]
    with pytest.raises(ValueError, match="limits=True"):
        read(text)


def test_without_limits_in_the_file_nothing_is_beyond(read):
    assert read("0,5\n1,4\n", limits=True).beyond.tolist() == [0, 0]


@pytest.mark.parametrize(
    "row", [">1,4,0.1", "1,4,<0.1", "1,<LOD,0.1", "1,<<4,0.1", "1,>9.9e37,0.1"]
)
def test_only_a_reading_can_be_a_limit_and_it_needs_a_number(read, row):
    with pytest.raises(ValueError, match="Line 3") as caught:
        read(f"t,s,sigma\n0,5,0.1\n{row}\n2,3,0.1\n", limits=True)
    assert "limits=True" not in str(caught.value)


def test_a_doubtful_mark_is_as_doubtful_in_a_limit(read):
    with pytest.raises(ValueError, match="ambiguous"):
        read("t\ts\n0\t>1,200\n1\t640\n", limits=True)


def test_limits_follow_their_rows(read):
    text = "id,t,s\na,0,>7\nb,0,3\na,1,\na,2,<1\n"
    with pytest.warns(UserWarning, match="left out"):
        table = read(text, limits=True, where={"id": "a"}, bad_rows="skip")
    assert (table.s.tolist(), table.beyond.tolist()) == ([7, 1], [1, -1])


@pytest.mark.parametrize("channels", [(), ("I", "Q")])
def test_our_own_limits_read_back_exactly(read, channels):
    s, beyond = np.array([[1.234, -1e-7], [0.1 + 0.2, 640], [7, 1e22]]), [[1, -1], [0, 0], [-1, 1]]
    if not channels:
        s, beyond = s[:, 0], [sides[0] for sides in beyond]
    text = measurements_csv([0, 1, 2], s, None, "t", "", "s", "V", {}, channels, beyond)
    table = read(text, limits=True)
    assert (table.s.tolist(), table.beyond.tolist()) == (s.tolist(), beyond)

"""A column is taken in silence only when nothing else could be meant."""

import warnings

import pytest

pytestmark = pytest.mark.filterwarnings("error")

AXES = (
    '"Time (s)"\t"Field x (µT)"\t"Field y (µT)"\t"Field z (µT)"\n'
    "0\t1.5\t-2.5\t40\n0.5\t1.25\t-2.25\t31\n1\t1.75\t-2.75\t24\n"
)
SYMBOLS = 'DEF="Zeit" t / s\t"Weg" s_A1 / m\t"Kraft" F / N\n0\t0,5\t2,5\n1\t0,25\t1,5\n'
LABVIEW = (
    "LabVIEW Measurement\t\n***End_of_Header***\t\n\t\nChannels\t2\t\t\nSamples\t3\t3\t\n"
    "Y_Unit_Label\tV\tmA\t\nX_Dimension\tTime\tTime\t\nX0\t1.0E+0\t2.0E+0\t\n"
    "Delta_X\t0.250000\t0.500000\t\n***End_of_Header***\t\t\t\nX_Value\tIn\tOut\tComment\n"
    "\t0.41\t2.5\n\t0.37\t1.5\n\t0.45\t1.25\n"
)


def test_an_axis_in_a_channels_name_does_not_make_it_the_setting(read):
    choices = r"'Field x \(µT\)', 'Field y \(µT\)' or 'Field z \(µT\)'"
    with pytest.raises(ValueError, match=f"which column is s. The reading could be {choices}"):
        read(AXES)
    assert read(AXES, s="Field z").t.tolist() == [0, 0.5, 1]


def test_one_of_several_like_channels_is_taken_with_a_warning_only(read):
    with pytest.warns(UserWarning, match="'Field y.*could also be 'Field x.* or 'Field z"):
        assert read(AXES, t="Time").s.tolist() == [-2.5, -2.25, -2.75]


def test_a_name_beside_a_symbol_is_the_label(read):
    with pytest.warns(UserWarning, match="Weg.*could also be.*Kraft"):
        table = read(SYMBOLS)
    assert (table.t_label, table.t_unit, table.s_label, table.s_unit) == ("Zeit", "s", "Weg", "m")
    for name in ("Kraft", "F", "Kraft F", "Kraft F / N"):
        assert read(SYMBOLS, t='DEF="Zeit" t', s=name).s.tolist() == [2.5, 1.5]


@pytest.mark.parametrize("name", ["signal", "Counts", "Real (V)", "s"])
def test_a_plain_name_decides(read, name):
    assert read(f"time,lamp,{name}\n0,7,5\n1,9,4\n2,8,3\n").s.tolist() == [5, 4, 3]


@pytest.mark.parametrize("name", ["intensity", "Signal 2", "s (m)", "y"])
def test_a_name_that_only_hints_gives_a_warning(read, name):
    with pytest.warns(UserWarning, match="taken for s, which could also be 'lamp'"):
        assert read(f"time,lamp,{name}\n0,7,5\n1,9,4\n2,8,3\n").s.tolist() == [5, 4, 3]


@pytest.mark.parametrize("name", ["T° 600", "t° 600", "T∞ 600", "Temperature(°C)"])
def test_a_held_temperature_is_neither_the_setting_nor_the_reading(read, name):
    text = f"Plate\t4\n\n600\n\nTime\t{name}\tB2\n0:00:20\t37.0\t0.5\n0:02:20\t37.1\t0.75\n"
    with pytest.warns(UserWarning, match="durations|barely varies"):
        table = read(text + "0:04:20\t36.9\t1.25\n")
    assert (table.t.tolist(), table.t_unit) == ([20, 140, 260], "s")
    assert (table.s.tolist(), table.s_label) == ([0.5, 0.75, 1.25], "B2")


def test_nor_is_a_held_temperature_the_reading_when_it_comes_second(read):
    with pytest.warns(UserWarning, match=r"elapsed|barely varies"):
        table = read(stamped("when,B2,Temp", "0.5,37.0", "0.75,37.1", "1.25,36.9"))
    assert (table.t.tolist(), table.s_label) == ([0, 60, 120], "B2")


def stamped(header, *rows):
    return header + "".join(f"\n2025-01-31 10:0{k}:00,{row}" for k, row in enumerate(rows))


def test_a_time_stamp_does_not_displace_a_named_setting(read):
    assert read(stamped("when,delay,echo", "4,1", "2,3", "8,0")).t.tolist() == [4, 2, 8]


def test_a_time_stamp_is_offered_beside_a_setting_with_no_clear_name(read):
    with pytest.warns(UserWarning, match="'bias' was taken for t, which could also be 'when'"):
        assert read(stamped("when,bias,current", "4,1", "2,3", "8,0")).t.tolist() == [4, 2, 8]


def test_like_channels_beside_a_clock_are_not_setting_and_reading(read):
    with pytest.raises(ValueError, match="The reading could be 'CH1' or 'CH2'"):
        read(stamped("when,CH1,CH2", "4,1", "2,3", "8,0"))


@pytest.mark.parametrize(
    ("header", "firsts"),
    [
        ("load", ["10 kg", "20 kg", "40 kg"]),
        ("Time", ["", "", ""]),
        ("dose", ["1", *["NaN"] * 8, "5"]),
        ("", ["0", "10", "30"]),
    ],
)
def test_a_skipped_column_is_named_when_its_neighbour_becomes_t(read, header, firsts):
    rows = "".join(f"{first},{k * k}.5,{9 - k}\n" for k, first in enumerate(firsts))
    with pytest.warns(UserWarning, match=rf"'a' was taken for t.*{header or 'column 0'}"):
        read(f"{header},a,b\n{rows}")


def test_a_setting_that_barely_varies_is_a_warning_sign(read):
    with pytest.warns(UserWarning, match=r"barely varies|could also be 'load'") as caught:
        read("frequency,load,signal\n50.01,1,5\n49.99,4,3\n50.02,9,2\n")
    assert len(caught) == 2


def test_a_narrow_sweep_is_none(read):
    table = read("frequency,power,signal\n2870.0,1,5\n2870.5,4,3\n2871.5,9,2\n")
    assert table.t.tolist() == [2870, 2870.5, 2871.5]


def test_the_error_of_another_column_is_not_sigma(read):
    with pytest.warns(UserWarning, match="'lamp error' was not taken for sigma"):
        assert read("time,signal,lamp,lamp error\n0,5,7,0.1\n1,4,8,0.2\n").sigma is None


def test_an_empty_column_of_settings_is_filled_from_the_header(read):
    with pytest.raises(ValueError, match=r"which column is s. The reading could be 'In' or 'Out'"):
        read(LABVIEW)
    first, second = read(LABVIEW, s="In"), read(LABVIEW, s="Out")
    assert (first.t.tolist(), second.t.tolist()) == ([1, 1.25, 1.5], [2, 2.5, 3])
    assert (second.s.tolist(), second.t_unit, second.s_unit) == ([2.5, 1.5, 1.25], "s", "mA")


def test_each_channel_may_have_its_own_settings(read):
    assert read("X_Value,In,X_Value,Out\n0,5,10,7\n1,4,20,6\n", s="Out").t.tolist() == [10, 20]


def test_empty_columns_keep_their_names_and_places(read):
    text = "X_Value\tProbe\tSpare\tSpare 1\tMonitor\tComment\n0\t2.5\t\t\t0.5\n1\t1.5\t\t\t0.25\n"
    assert read(text, s="Monitor").s.tolist() == read(text, s=4).s.tolist() == [0.5, 0.25]


@pytest.mark.parametrize(
    "title",
    ["# Saved today", "##$REF DATE=1951", "Quartz sample", "Operator\tnobody", "Lamp\ton\nGain\t4"],
)
def test_no_label_comes_from_an_unrelated_line(read, title):
    gap = "\t" if "\t" in title else " "
    table = read(f"{title}\n\n" + "0 2.5\n1 1.5\n2 1\n".replace(" ", gap))
    assert (table.t_label, table.s_label, table.s.tolist()) == ("t", "s", [2.5, 1.5, 1])


def test_a_row_of_comments_does_not_hide_names_and_units(read):
    table = read("Delay,Echo\nms,V\nset,first run\n0,2.5\n1,1.5\n")
    assert (table.t_label, table.t_unit, table.s_label, table.s_unit) == (
        "Delay",
        "ms",
        "Echo",
        "V",
    )


MAP = "Pulse (µs),Detuning (MHz),I (V),Q (V),dI,dQ\n0.5,-2,1,2,0.1,0.2\n1.5,3,4,5,0.3,0.4\n"


def test_several_settings_and_channels_are_read_by_name(read):
    table = read(MAP, t=["pulse", 1], s=["I", "Q"], sigma=["dI", "dQ"])
    assert {name: t.tolist() for name, t in table.t.items()} == {
        "pulse": [0.5, 1.5],
        "Detuning": [-2, 3],
    }
    assert table.t_label == {"pulse": "Pulse", "Detuning": "Detuning"}
    assert table.t_unit == {"pulse": "µs", "Detuning": "MHz"}
    assert (table.s.tolist(), table.sigma.tolist()) == ([[1, 2], [4, 5]], [[0.1, 0.2], [0.3, 0.4]])
    assert (table.channels, table.s_unit) == (("I", "Q"), "V")


def test_a_dict_gives_the_columns_other_names(read):
    table = read(MAP, t={"x": 0}, s={"re": "I", "im": "Q"})
    assert (list(table.t), table.channels) == (["x"], ("re", "im"))


def test_the_reading_is_found_beside_two_predictors(read):
    text = "Data:   y     x1     x2\n   15.0E0   1E0   180E0\n   12.5E0   2E0   225E0\n"
    table = read(text, t=["x1", "x2"])
    assert (table.t["x2"].tolist(), table.s.tolist(), table.channels) == (
        [180, 225],
        [15, 12.5],
        None,
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"t": ["pulse", "detunning"], "s": "I"}, "no column named 'detunning'"),
        ({"t": [0, 1], "s": [1, 2]}, "different columns"),
        ({"t": [], "s": 2}, "at least one"),
        ({"t": 0, "s": [1, 2, 3], "sigma": [4, 5]}, "one for each"),
        ({"t": [0, 1]}, "which column is s"),
    ],
)
def test_a_wrong_list_is_explained(read, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(MAP, **options)


@pytest.mark.parametrize("name", ["rownames", "row.names", "Unnamed: 0", "Obs", "No."])
@pytest.mark.parametrize("setting", ["time", "dose"])
def test_row_numbers_are_no_rival(read, name, setting):
    table = read(f"{name},{setting},temp\n1,0,80\n2,5,66.5\n3,15,56\n")
    assert (table.t.tolist(), table.s.tolist()) == ([0, 5, 15], [80, 66.5, 56])


@pytest.mark.parametrize(
    "names", ["Frequency Shift,Center Frequency,Amplitude", "bias,gain,current"]
)
def test_a_constant_is_no_rival(read, names):
    table = read(f"{names}\n-10,25000,4\n0,25000,9\n10,25000,5\n")
    assert (table.t.tolist(), table.s.tolist()) == ([-10, 0, 10], [4, 9, 5])


@pytest.mark.parametrize("names", ["CH1,CH2", "humidity,pressure"])
def test_two_channels_beside_row_numbers_are_not_setting_and_reading(read, names):
    with pytest.raises(ValueError, match="not clear which column"):
        read(f"index,{names}\n0,5,1\n1,3,2\n2,6,4\n3,2,3\n4,7,3\n")


@pytest.mark.parametrize(
    ("name", "cells"),
    [("time (s)", "0 30 60"), ("Field (T)", "0 30 60"), ("when", "10:00:00 10:00:30 10:01:00")],
)
def test_a_lock_ins_x_is_a_reading(read, name, cells):
    text = "{},X (V),Y (V)\n{},0.512,-0.031\n{},0.514,-0.033\n{},0.511,-0.03\n"
    with pytest.raises(ValueError, match=r"column is s. The reading could be 'X \(V\)' or 'Y"):
        read(text.format(name, *cells.split()))


def test_a_reading_before_its_more_orderly_setting_is_not_taken_for_t(read):
    rows = zip([70, 50, 90, 120, 150, 160, 190], [1, 1, 2, 2, 4, 4, 8], strict=True)
    with pytest.raises(ValueError, match="not clear which column"):
        read("obs,rate,conc\n" + "".join(f"{k},{s},{t}\n" for k, (s, t) in enumerate(rows)))


def test_an_empty_column_is_named_when_an_unlikely_one_becomes_s(read):
    with pytest.warns(UserWarning, match="'gain' was taken for s, which could also be 'current'"):
        read("bias,gain,current\n0,40,\n1,40,\n2,40,\n")


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("times", [("0", "60"), ("2025-03-14 10:00:00", "2025-03-14 10:01:00")])
def test_cells_may_repeat_any_unit_of_their_heading(read, separator, times):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*seconds elapsed")
        table = read("time|mass (g)\n{}|5 g\n{}|4 g\n".format(*times).replace("|", separator))
    assert (table.t.tolist(), table.s.tolist(), table.s_unit) == ([0, 60], [5, 4], "g")

"""Files laid out as LabVIEW writes them, with simulated numbers."""

import pytest

pytestmark = pytest.mark.filterwarnings("error")
TOP = "LabVIEW Measurement\t\nWriter_Version\t2\nX_Columns\tNo\n***End_of_Header***\t\n"


def segment(start, readings, channels=2, step=0.25, unit="Newtons", x_column=False):
    tags = {"Samples": len(readings), "Date": "2025/02/19", "Time": "09:51:40.727189064"}
    tags |= {"Y_Unit_Label": unit, "X_Dimension": "Time", "X0": f"{start:.16E}", "Delta_X": step}
    names = ["Excitation (Trigger)", "Response (mV)"][:channels]
    lines = ["\t", f"Channels\t{channels}\t\t"]
    lines += [tag + f"\t{value}" * channels + "\t" for tag, value in tags.items()]
    lines += ["***End_of_Header***\t\t", "\t".join(["X_Value", *names, "Comment"])]
    for k, reading in enumerate(readings):
        lines.append(f"{start + k * step}" * x_column + f"\t{reading:.6f}" * channels)
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("separator", "\t,")
@pytest.mark.parametrize("layout", [{}, {"channels": 1}, {"x_column": True}])
def test_segments_in_which_time_goes_on_are_one_table(read, separator, layout):
    text = TOP + segment(0, [5, 4, 3], **layout) + segment(10, [2, 1], step=0.5, **layout)
    text = text.replace("\t", separator)
    with pytest.warns(UserWarning, match="2 tables with the same columns were read as one"):
        table = read(text, s="Excitation")
    assert (table.t.tolist(), table.s.tolist()) == ([0, 0.25, 0.5, 10, 10.5], [5, 4, 3, 2, 1])
    assert read(text, s=1, table=1).t.tolist() == [10, 10.5]


def test_a_logger_writes_a_segment_for_each_reading(read):
    with pytest.warns(UserWarning, match="read as one"):
        table = read(TOP + "".join(segment(2 * k, [9 - k], channels=1) for k in range(4)))
    assert (table.t.tolist(), table.s.tolist()) == ([0, 2, 4, 6], [9, 8, 7, 6])


@pytest.mark.parametrize("second", [{"start": 0}, {"start": 10, "unit": "Volts"}])
def test_a_segment_that_starts_over_or_has_another_unit_is_another_table(read, second):
    text = TOP + segment(0, [5, 4, 3]) + segment(readings=[2, 1], **second)
    with pytest.warns(UserWarning, match="another table.*table=1"):
        assert read(text, s=1).s.tolist() == [5, 4, 3]
    table = read(text, s=1, table=1)
    assert (table.t[0], table.s_unit) == (second["start"], second.get("unit", "Newtons"))


def test_the_stated_unit_wins_over_brackets_that_hold_no_unit(read):
    first, second = (read(TOP + segment(0, [5, 4]), s=column) for column in (1, 2))
    assert (first.s_label, first.s_unit, first.t_unit) == ("Excitation (Trigger)", "Newtons", "s")
    assert (second.s_label, second.s_unit) == ("Response", "mV")

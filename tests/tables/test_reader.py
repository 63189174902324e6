"""Choosing columns, and refusing what would need a guess."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maxent_widgets import read_table
from maxent_widgets.tables.source import Source

ROWS = "\n1,10,0.1\n2,20,0.2\n"
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@pytest.mark.parametrize(
    ("header", "sigma"),
    [
        ("time,signal,error", [0.1, 0.2]),
        ("TIME (s),Counts,Std. Dev.", [0.1, 0.2]),
        ("Controlled variable(Hz),Signal,Error", [0.1, 0.2]),
        ("delay,echo,echo_err", [0.1, 0.2]),
        ("time,signal,fit", None),
        ("time,real,imag", None),
        ("time,signal,temperature", None),
        ("time,signal,time error", None),
        ("time,signal (V),error (%)", None),
    ],
)
def test_clear_names_choose_the_columns(read, header, sigma):
    table = read(header + ROWS)
    assert (table.t.tolist(), table.s.tolist()) == ([1, 2], [10, 20])
    assert (None if table.sigma is None else table.sigma.tolist()) == sigma


@pytest.mark.parametrize("header", ["", "a,b,c", "time,CH1,CH2", "time,X,Y", "t,signal 1,signal 2"])
def test_unclear_columns_are_listed_with_a_question(read, header):
    with pytest.raises(ValueError, match=r"not clear which column.*2: .*'0.1'.*t=0, s=1"):
        read(header + ROWS)


def test_a_channel_that_is_switched_off_is_not_the_signal(read):
    assert read("X\tY\tReal\tImaginary\n1\t0.0\t5\t2\n2\t0.0\t4\t1\n").s.tolist() == [5, 4]


@pytest.mark.parametrize("name", [2, np.int64(2), "Echo Height (V)", "echo height", "ECHO_HEIGHT"])
def test_columns_are_chosen_by_position_or_by_name_in_any_case(read, name):
    table = read("a,b,Echo Height (V)" + ROWS, t="A", s=name, sigma=1)
    assert (table.s.tolist(), table.sigma.tolist()) == ([0.1, 0.2], [10, 20])


def test_naming_s_leaves_the_errors_out(read):
    assert read("t,s,error\n1,5,0\n2,4,1\n", s="s").sigma is None


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"t": 3}, ValueError, "no column 3"),
        ({"t": -1}, ValueError, "no column -1"),
        ({"s": "volts"}, ValueError, "no column named 'volts'.*0: a"),
        ({"s": "b"}, ValueError, "all named 'b'"),
        ({"t": 0, "s": 0}, ValueError, "different columns"),
        ({"t": 1.0}, TypeError, "name or its position"),
        ({"decimal": ";"}, ValueError, "decimal must be"),
        ({"bad_rows": "drop"}, ValueError, "bad_rows must be"),
        ({"table": "first"}, TypeError, "whole number"),
        ({"sheet": "one"}, ValueError, "not a workbook"),
    ],
)
def test_a_wrong_choice_is_explained(read, options, error, cause):
    with pytest.raises(error, match=cause):
        read("a,b,b" + ROWS, **options)


@pytest.mark.parametrize("line", [2, 4, 6])
@pytest.mark.parametrize(
    "row",
    [
        "3,abc",
        "3,",
        "3",
        ",0.5",
        "3.O,0.5",
        "3,nan",
        "3,1e999",
        "3,9.9E+37",
        "3,-1.000000000E+38",
        "3,0,5",
        "#N/A,0.5",
    ],
)
@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_bad_cell_is_reported_with_its_line(read, line, row, separator):
    lines = ["time,signal", "1,0.9", "2,0.8", "4,0.6", "5,0.4"]
    lines.insert(line - 1, row)
    with pytest.raises(ValueError, match=rf"run\.dat: Line {line}\b"):
        read("\n".join(lines).replace(",", separator))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2.5\n2,1.5\nERR,ERR\n3,0.5\n4,0.2\n", "Line 3"),
        ("1,2.5\n2,1.5\npaused\n3,0.5\n", "Line 3"),
        ("about 0.5,2.5\n2,1.5\n3,0.5\n", "Line 1"),
        ("t,s\nabc,2.5\n2,1.5\n3,0.5\n", "Line 2"),
        ("t s fit\n1 2.5 2\n2 1\n3 0.5 1\n", "Line 3.*2 cells"),
        ("t,s,sigma\n1,2.5,0.1\n2,1.5,0\n", "Line 3.*must be positive"),
        ("t,s,sigma\n1,2.5,\n2,1.5,\n3,1,0.1\n", "Line 2.*sigma.*empty"),
        ("t (ms),s\n1,2.5\n2us,1.5\n", "Line 3.*not in ms"),
        ("1\t1,234\n2\t2,345\n", "Line 1.*1.234 or 1234"),
        ("0,5;1.234\n1,5;2.345\n", "Line 1.*1.234 or 1234"),
        ("0\t1.234\n1\t640\n", "Line 1.*1.234 or 1234"),
        ("0\t12.500\n1\t87\n", "Line 1.*12.500 or 12500"),
        ("time,signal\n1,\n2,\n", "Only one column"),
        ("time,signal\nnoon,1.5\nlater,2.5\n", "Only one column.*noon"),
        ("", "no rows of numbers"),
        ("time,signal\n", "no rows of numbers"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "damaged, has a password"),
        (bytes(range(256)) * 4, "not text"),
        (b"PK\x03\x04 torn", "damaged"),
    ],
)
def test_what_would_need_a_guess_is_refused(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_the_decimal_option_settles_doubtful_numbers(read):
    assert read("1\t1,234\n2\t2,345\n", decimal=",").s.tolist() == [1.234, 2.345]
    assert read("1\t1,234\n2\t2,345\n", decimal=".").s.tolist() == [1234, 2345]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("t,s\n1,2.5\n2,1.5\n3,1\nt,fit\n1,2.4\n2,1.6\n", "Lines 6 to 7 hold another table"),
        ("1,2.5\n2,1.5\n3,1\nfour,0.5\n", "Line 4.*footer"),
        ("1 2.5\n2 1.5\n3 1\n4 no reading taken\n", "Line 4.*footer"),
        ("zero,0.5\n1,2.5\n2,1.5\n3,1\n", "Line 1.*setting"),
    ],
)
def test_numbers_that_are_passed_over_are_mentioned(read, text, note):
    with pytest.warns(UserWarning, match=note):
        assert read(text).s.tolist() == [2.5, 1.5, 1]


def test_the_limits_are_stated(read, tmp_path):
    with pytest.raises(ValueError, match="200,000 rows"):
        read("1,2\n" * 300_000)
    with pytest.raises(ValueError, match="1,000 columns"):
        read("1.5," * 5000)
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(60_000_000)
    with pytest.raises(ValueError, match="limit is 50 MB"):
        read_table(tmp_path / "huge.csv")


def test_an_upload_offers_names_a_preview_and_a_guess():
    sheet = Source(memoryview(b"Title\ntime,CH1,CH2\n1,10,0.1\n2,20,0.2\n")).open()
    assert (sheet.names, len(sheet)) == (["time", "CH1", "CH2"], 2)
    assert sheet.preview(1) == [["1", "10", "0.1"]]
    assert sheet.guess() == (0, None, None)
    assert sheet.table(t=0, s=2).s.tolist() == [0.1, 0.2]


PIECES = [*'0123456789.,;\t\n\r "#-e|()', "time", "s", "error", "nan", "1.5", "1,234", "\n1,2\n"]
PIECES += ["12:30", "1/2/2025", " min", "dt=2\n", "##XYDATA=(X++(Y..Y))\n"]


@pytest.mark.slow
@seeded
@given(
    st.binary(max_size=60)
    | st.text(max_size=60).map(str.encode)
    | st.lists(st.sampled_from(PIECES), max_size=50).map(lambda parts: "".join(parts).encode())
)
def test_random_content_gives_a_table_or_a_message_of_ours(content):
    try:
        sheet = Source(content).open()
        assert len(sheet.preview(1)[0]) == len(sheet.names)
        table = sheet.table()
    except ValueError as error:
        assert any(words in str(error) for words in ("Line ", "Column ", "The ", "Dates "))
    else:
        for values in (table.t, table.s, table.sigma):
            assert values is None or (len(values) == len(sheet) and np.isfinite(values).all())


@seeded
@given(
    st.lists(st.tuples(*[st.floats(-1e30, 1e30)] * 2), min_size=1, max_size=6),
    st.sampled_from([",.", ", .", "\t.", ";.", " .", ";,", "\t,", " ,"]),
    st.sampled_from(["", "t{0}s\n", "Run 5\n\n# time{0}signal\n"]),
)
def test_random_tables_read_back_exactly(rows, style, header):
    separator, mark = style[:-1], style[-1]
    lines = [separator.join(f"{x:.17e}".replace(".", mark) for x in row) for row in rows]
    table = Source((header.format(separator) + "\n".join(lines)).encode()).open().table()
    assert list(zip(table.t, table.s, strict=True)) == rows

"""Several samples in one table: `where` and `by`. And a bare log, with `t="row"`."""

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("error")

# Laid out as R writes its data sets, with simulated numbers.
DOSES = "rownames,Subject,Wt,Dose,Time,conc\n" + "".join(
    f"{4 * k + i + 1},{k + 1},{70.5 + k},{4.25 - k},{t + k / 8},{c + k}\n"
    for k in range(3)
    for i, (t, c) in enumerate([(0, 0.5), (1, 9.5), (4, 6.25), (12, 2.5)])
)
RATES = (
    '"","conc","rate","state"\n"1",0.02,70,"treated"\n"2",0.2,150,"treated"\n'
    '"3",1.1,200,"treated"\n"4",0.02,60,"untreated"\n"5",0.2,120,"untreated"\n'
)
LOG = "".join(
    f"00:{minute}:{20 * k:02} {k + 1}: {80 - 10 * k - minute / 4}\n" + "\n" * (k == 2)
    for minute in (10, 20, 30, 40)
    for k in range(3)
)


@pytest.mark.parametrize("label", [2, 2.0, "2", np.int64(2), [2]])
def test_where_takes_one_sample_whose_constants_are_no_rivals(read, label):
    table = read(DOSES, where={"subject": label})
    assert table.t.tolist() == [0.125, 1.125, 4.125, 12.125]
    assert (table.s.tolist(), table.groups) == ([1.5, 10.5, 7.25, 3.5], None)


def test_by_gives_each_row_its_label(read):
    table = read(DOSES, by="Subject")
    assert (table.t_label, table.s_label) == ("Time", "conc")
    assert table.groups.tolist() == [1] * 4 + [2] * 4 + [3] * 4
    assert read(RATES, by="state").groups.tolist() == ["treated"] * 3 + ["untreated"] * 2
    assert read(DOSES, where={"Subject": (1, 3)}, by=1).groups.tolist() == [1] * 4 + [3] * 4


def test_text_matches_in_any_case_unless_the_case_tells_labels_apart(read):
    assert read(RATES, where={"state": "Treated"}).s.tolist() == [70, 150, 200]
    with pytest.warns(UserWarning, match="look alike"):
        assert read("t,s,gene\n0,1,a\n0,2,A\n", where={"gene": "A"}).s.tolist() == [2]


@pytest.mark.parametrize("options", [{"where": {"state": "treated"}}, {"by": "state"}])
def test_a_label_that_is_typed_in_another_way_is_not_lost_in_silence(read, options):
    for typed in ("Treated", "treated.", "ｔreated", "**treated**"):
        with pytest.warns(UserWarning, match="in 'state' look alike"):
            read(RATES.replace("treated", typed, 1), **options)
    for typed in ("\x1b[32mtreated\x1b[0m", "treated\x00"):
        assert read(RATES.replace('"treated"', typed, 1), **options).s[0] == 70


@pytest.mark.parametrize(
    ("labels", "groups"),
    [
        (["0,5", "2"], [0.5, 2]),
        (["007", "8"], None),
        (["1.1", "1.10"], None),
        (["1D2", "5m"], None),
    ],
)
def test_labels_become_numbers_only_where_nothing_is_lost(read, labels, groups):
    table = read(f"t;s;id\n0;5;{labels[0]}\n1;4;{labels[1]}\n", by="id")
    assert table.groups.tolist() == (groups or labels)


def test_a_log_of_samples_in_turn_is_not_pooled_in_silence(read):
    with pytest.warns(UserWarning, match="column 1 holds 3 labels.*where={1: 1}.*by=1"):
        read(LOG, t=0)
    assert read(LOG, t=0, by=1).groups.tolist() == [1, 2, 3] * 4
    table = read(LOG, t=0, where={1: 2})
    assert (table.t.tolist(), table.s[0]) == ([620, 1220, 1820, 2420], 67.5)


def test_samples_in_blocks_are_named_in_the_warning_or_the_error(read):
    with pytest.warns(UserWarning, match="where={'state': 'treated'}.*by='state'"):
        assert len(read(RATES).s) == 5
    with pytest.raises(ValueError, match=r"which column is s.*by='Subject'"):
        read(DOSES)
    rows = "".join(f"{kelvin},{t},{9 - t}\n" for kelvin in (290, 300) for t in range(3))
    with pytest.warns(UserWarning, match="by='bath'"):
        read(f"bath,time,signal\n{rows}")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("scale", ["high"] * 4 + ["low"] * 4),
        ("bath", ["37.0", "37.1", "37.1", "37.0", "37.0", "37.1", "37.0", "37.0"]),
        ("status", ["ok", "late"] * 4),
        ("chooser", ["user", "import"] * 4),
        ("", ["", "lid", "", "door", "", "lid", "", "door"]),
    ],
)
def test_other_columns_with_few_values_are_no_labels(read, name, cells):
    rows = "".join(f"{t},{9 - t},{cell}\n" for t, cell in enumerate(cells))
    assert read(f"time,signal,{name}\n{rows}").notes == []


@pytest.mark.parametrize(
    ("options", "kind", "cause"),
    [
        ({"where": {"state": "treted"}}, ValueError, "'treted' in 'state', only 'treated', 'unt"),
        ({"where": {"state": ["treated", "x"]}}, ValueError, "No row has 'x'"),
        ({"where": {"state": "untreated", "conc": 1.1}}, ValueError, "No row has all"),
        ({"where": {"state": []}}, ValueError, "at least one"),
        ({"where": {"stat": 1}}, ValueError, "no column named 'stat'"),
        ({"where": {"state": None}}, TypeError, "a text, a number"),
        ({"where": "state == 1"}, TypeError, "must be a dict"),
        ({"by": ["state"]}, TypeError, "name or its position"),
    ],
)
def test_a_wrong_label_is_explained(read, options, kind, cause):
    with pytest.raises(kind, match=cause):
        read(RATES, **options)


def test_only_the_chosen_rows_can_be_bad(read):
    text = "t,s,id\n0,5,a\n1,NA,b\n2,3,a\n3,2,b\n"
    assert read(text, where={"id": "a"}).s.tolist() == [5, 3]
    with pytest.raises(ValueError, match="Line 3"):
        read(text, where={"id": "b"})
    with pytest.warns(UserWarning, match="left out: line 3"):
        assert read(text, by="id", bad_rows="skip").groups.tolist() == ["a", "a", "b"]


def test_a_row_with_no_label_or_a_moved_one_is_not_lost_in_silence(read):
    text = "id,t,s\na,0,5\n,1,4\nb,0,7\n,1,6\n"
    with pytest.warns(UserWarning, match="no label in 'id' were left out: 2"):
        read(text, where={"id": "a"})
    with pytest.raises(ValueError, match=r"Line 3.*the label is empty"):
        read(text, by="id")
    with pytest.raises(ValueError, match=r"Line 3.*4 cells"):
        read("t,s,id\n0,5,1\n1,4,5,1\n2,3,1\n0,7,2\n", where={"id": 1})


def test_the_other_rows_still_show_the_decimal_mark(read):
    text = "id\tt\ts\na\t0\t2.500\na\t1\t1.250\nb\t0\t1.100\nb\t1\t640\n"
    with pytest.raises(ValueError, match="ambiguous"):
        read(text, where={"id": "a"})


@pytest.mark.parametrize(
    "text", ["5.5\n4.5\n4\n", "Volts\n5.5\n4.5\n4\n", "no,U\n7,5.5\n8,4.5\n9,4\n"]
)
def test_a_bare_log_is_numbered_from_zero(read, text):
    table = read(text, t="row")
    assert (table.t.tolist(), table.s.tolist(), table.t_label) == ([0, 1, 2], [5.5, 4.5, 4], "row")


@pytest.mark.parametrize("name", ["row", "ROW", "Row (m)"])
def test_a_column_named_row_wins(read, name):
    assert read(f"{name},U\n7,5.5\n9,4.5\n", t="row").t.tolist() == [7, 9]


def test_rows_keep_their_numbers_when_others_are_left_out(read):
    with pytest.warns(UserWarning, match="left out"):
        assert read("5.5\n4.5\nOVLD\n4\n3\n", t="row", bad_rows="skip").t.tolist() == [0, 1, 3, 4]
    assert read("id,U\na,5\nb,7\na,4\nb,6\n", t="row", where={"id": "b"}).t.tolist() == [1, 3]


@pytest.mark.parametrize("cell", ["NaN", "inf", "n/a", "#DIV/0!", "OVLD"])
def test_a_bad_first_reading_does_not_shift_a_log(read, cell):
    with pytest.warns(UserWarning, match="left out: line 2"):
        table = read(f"U (V)\n{cell}\n4.5\n4\n3.5\n", t="row", bad_rows="skip")
    assert (table.t.tolist(), table.s_unit) == ([1, 2, 3], "V")


def test_a_first_reading_with_a_word_before_it_is_pointed_out(read):
    with pytest.warns(UserWarning, match="Line 2 .*about 5.5"):
        read("U (V)\nabout 5.5\n4.5\n4\n3.5\n", t="row")


def test_an_empty_line_in_a_log_is_pointed_out(read):
    with pytest.warns(UserWarning, match="gap after line 2"):
        read("5.5\n4.5\n\n3.5\n3\n", t="row")

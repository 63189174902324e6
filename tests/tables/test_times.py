"""Clock times, durations and dates as the setting."""

import pytest


def table_of(cells, name="time", separator=";"):
    return f"{name}{separator}mass\n" + "".join(
        f"{c}{separator}{9 - k}.5\n" for k, c in enumerate(cells)
    )


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        ("28.02.2024 23:59:00|29.02.2024 00:00:30|01.03.2024 00:00:30", [0, 90, 86490]),
        ("01.02.2025|02.02.2025", [0, 86400]),
        ("2025-03-30T01:59:00+01:00|2025-03-30T03:01:00+02:00", [0, 120]),
        ("30.03.2025 01:59 -0130|30.03.2025 03:31 UTC", [0, 120]),
        ("2025-01-01 10:00:00.25|2025/01/01 10:00:01,5", [0, 1.25]),
        ("1/12/2025 11:59 PM|1/13/2025 12:01 AM", [0, 120]),
        ("12/1/2025|13/1/2025", [0, 86400]),
        ("01/02/2025 10:00|01/02/2025 10:05", [0, 300]),
        ("31 Dec 2024|Jan 2, 2025|03-Jan-25", [0, 172800, 259200]),
        ("23:58:00|23:59:30|00:01:00", [0, 90, 180]),
        ("00:01:00|00:02:30|25:00:00", [60, 150, 90000]),
        ("11:59:00 AM|12:01:00 PM|1:00:00 PM", [0, 120, 3660]),
        ("14:00|14:05", [0, 300]),
        ("10:02:00|10:01:00|10:00:00", [120, 60, 0]),
        ("0:30|59:00|1:00:05", [30, 3540, 3605]),
        ("01:02.5|12:00.0", [62.5, 720]),
        ("0 days 00:00:10|1 day, 0:00:10|2.00:00:10", [10, 86410, 172810]),
        ("30 s|2 min|1 h 30 min", [30, 120, 5400]),
    ],
)
def test_times_become_seconds_and_say_so(read, cells, seconds):
    with pytest.warns(UserWarning, match="'time' holds .*seconds"):
        table = read(table_of(cells.split("|")))
    assert (table.t.tolist(), table.t_unit, table.s[0]) == (seconds, "s", 9.5)


@pytest.mark.parametrize(("unit", "seconds"), [("mm:ss", [90, 180]), ("hh:mm", [5400, 10800])])
def test_the_header_tells_minutes_from_hours(read, unit, seconds):
    assert read(table_of(["1:30", "3:00"], f"elapsed ({unit})"), t=0).t.tolist() == seconds


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,mass\n2025-01-01,23:00:00,2.5\n2025-01-03,01:00:00,1.5\n",
        "2025-01-01 23:00:00 2.5\n2025-01-03 01:00:00 1.5\n",
        "1/13/2025 11:00:00 PM 2.5\n1/15/2025 1:00:00 AM 1.5\n",
        "No,Logged,mass\n1,2025-01-01 23:00,2.5\n2,2025-01-03 01:00,1.5\n",
    ],
)
def test_a_date_and_its_clock_are_one_setting(read, text):
    with pytest.warns(UserWarning, match="seconds elapsed since"):
        table = read(text)
    assert (table.t.tolist(), table.s.tolist()) == ([0, 26 * 3600], [2.5, 1.5])


def test_day_and_month_in_doubt_is_an_error(read):
    text = table_of(["01/02/2025", "01/03/2025"])
    with pytest.raises(ValueError, match=r"'01/02/2025'.*day.*month.*day_first"):
        read(text)
    with pytest.warns(UserWarning, match="elapsed"):
        days = [read(text, day_first=order).t[1] / 86400 for order in (True, False)]
    assert days == [28, 1]


def test_a_year_in_doubt_is_an_error(read):
    with pytest.raises(ValueError, match="which is the year"):
        read(table_of(["25/03/14", "25/03/15"]))


@pytest.mark.parametrize("cell", ["2025-02-30 10:00", "2025-02-01 10:61", "10:00", "later", ""])
def test_an_impossible_time_is_a_bad_row(read, cell):
    with pytest.raises(ValueError, match=r"Line 3.*bad_rows"):
        read(table_of(["2025-02-01 09:00", cell, "2025-02-01 11:00", "2025-02-01 12:00"]))


def test_dates_that_lost_their_format_are_mentioned(read):
    with pytest.warns(UserWarning, match="count days"):
        assert read(table_of([45717.5, 45718.25], "date")).t.tolist() == [45717.5, 45718.25]


@pytest.mark.parametrize(
    "cell", ["26:00:30", "1:02:00:30", "1-02:00:30", "1d 02:00:30", "P1DT2H0M30S", "PT26H30S"]
)
def test_a_duration_may_be_longer_than_a_day(read, cell):
    assert read(f"time,mass\n2:00:00,5\n{cell},4\n", t=0).t.tolist() == [7200, 93_630]


def test_a_duration_in_another_unit_than_the_headings_makes_all_of_them_durations(read):
    table = read("time (min),mass\n30 min,5\n90 min,4\n2 h,3\n", t=0)
    assert (table.t.tolist(), table.t_unit) == ([1800, 5400, 7200], "s")


@pytest.mark.parametrize("separator", [",", ", ", ";", "; ", "\t"])
@pytest.mark.parametrize("day", ["2025-03-14", "14 Mar 2025", "14.03.2025"])
@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (0, 2, 1)])
def test_the_spaces_in_a_date_do_not_part_the_columns(read, separator, day, order):
    rows = [("time", "vessel", "mass (g)")]
    rows += [(f"{day} 10:0{k}:00", "flask a", f"{9 - k}.5") for k in range(4)]
    with pytest.warns(UserWarning, match="'time' holds dates"):
        table = read("".join(separator.join(row[i] for i in order) + "\n" for row in rows))
    assert (table.t.tolist(), table.s.tolist()) == ([0, 60, 120, 180], [9.5, 8.5, 7.5, 6.5])

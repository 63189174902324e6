import io
import re
import zipfile
from datetime import datetime, time

import openpyxl
import pytest
import xlwt

from maxent_widgets.tables import workbook

DATA = [("Run 3",), (), (None, "time (s)", "signal"), (None, 0, 1.234), (None, 0.1, "0,5")]
OTHER = [(1, 5), (2, 6)]


def saved(active=0, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.active = active
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_the_table_is_found_behind_a_cover_sheet(read):
    rows = [*DATA, (None, 0.2, 0.25)]
    table = read(saved(cover=[("Gain", 40), ("Range", 5)], data=rows))
    assert (table.t.tolist(), table.s.tolist()) == ([0, 0.1, 0.2], [1.234, 0.5, 0.25])
    assert (table.t_label, table.t_unit) == ("time", "s")


def test_of_two_tables_the_one_in_front_is_read_and_the_other_mentioned(read):
    content = saved(active=1, first=[(1, 9), (2, 8)], second=OTHER)
    with pytest.warns(UserWarning, match="'second' was read, not 'first'"):
        assert read(content).s.tolist() == [5, 6]
    assert read(content, sheet="first").s.tolist() == [9, 8]
    assert [read(content, table=k).s.tolist() for k in (0, 1)] == [[9, 8], [5, 6]]
    with pytest.raises(ValueError, match="no sheet 'third', only 'first', 'second'"):
        read(content, sheet="third")


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_stored_number_is_never_in_doubt(read, decimal):
    assert read(saved(data=[(0, 1.234), (1, 640)]), decimal=decimal).s.tolist() == [1.234, 640]


def test_a_bad_cell_is_reported_with_its_row(read):
    with pytest.raises(ValueError, match=r"Line 4.*#DIV/0!"):
        read(saved(data=[("t", "s"), (), (1, 5), (2, "#DIV/0!"), (3, 4)]))


@pytest.mark.parametrize(("limit", "cause"), [("MAX_LINES", "rows"), ("_MAX_UNPACKED", "unpacks")])
def test_a_workbook_past_a_limit_is_refused(read, monkeypatch, limit, cause):
    monkeypatch.setattr(workbook, limit, 1)
    with pytest.raises(ValueError, match=cause):
        read(saved(data=OTHER))


def saved_as_xls(**sheets):
    book, content = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        page = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                form = "yyyy-mm-dd hh:mm" if isinstance(value, datetime | time) else "General"
                page.write(line, column, value, xlwt.easyxf(num_format_str=form))
    book.save(content)
    return content.getvalue()


def test_an_old_workbook_reads_like_a_new_one(read):
    rows = [*DATA, (None, 0.2, 640)]
    table = read(saved_as_xls(cover=[("Gain", 40), ("Range", 5)], data=rows))
    assert (table.t.tolist(), table.s.tolist()) == ([0, 0.1, 0.2], [1.234, 0.5, 640])
    assert (table.t_label, table.t_unit) == ("time", "s")


@pytest.mark.parametrize("save", [saved, saved_as_xls])
@pytest.mark.parametrize(
    "cells",
    [(datetime(2025, 1, 31, 23, 59), datetime(2025, 2, 1, 0, 1)), (time(23, 59), time(0, 1))],
)
def test_stored_dates_and_clock_times_become_seconds(read, save, cells):
    with pytest.warns(UserWarning, match="seconds elapsed"):
        table = read(save(data=[("time", "mass"), *zip(cells, (2.5, 1.5), strict=True)]))
    assert (table.t.tolist(), table.s.tolist()) == ([0, 120], [2.5, 1.5])


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()


def as_strict(content, times=()):
    """With Strict's namespaces, and the numbers 1001, 1002 … replaced by `times`."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    usual = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
    for name, text in parts.items():
        for number, written in enumerate(times, 1001):
            text = text.replace(f't="n"><v>{number}<', f't="d"><v>{written}<')
        parts[name] = re.sub(usual, r"http://purl.oclc.org/ooxml/\1/", text)
    return zipped(parts)


def test_strict_open_xml_reads_like_the_usual_kind(read):
    table = read(as_strict(saved(cover=[("Gain", 40)], data=[*DATA, (None, 0.2, 0.25)])))
    assert (table.t.tolist(), table.s.tolist(), table.t_unit) == (
        [0, 0.1, 0.2],
        [1.234, 0.5, 0.25],
        "s",
    )


@pytest.mark.filterwarnings("ignore:.*seconds elapsed")
@pytest.mark.parametrize(
    ("times", "seconds"),
    [
        (["14:00:00", "14:29:59.9999999999968050"], [0, 1800]),
        (["2025-03-31", "2025-03-31T23:59:59.99999979045242400"], [0, 86_400]),
        (["PT2H0M0.000S", "PT26H0M29.99999997S"], [7200, 93_630]),
        (["02:00:00", "1900-01-01T02:00:00"], [7200, 93_600]),
    ],
)
def test_stricts_times_are_rounded_not_cut(read, times, seconds):
    content = as_strict(saved(data=[("time", "mass"), (1001, 2.5), (1002, 1.5)]), times)
    assert read(content, t=0).t.tolist() == seconds


@pytest.mark.parametrize("form", ["[h]:mm:ss", "h:mm"])
@pytest.mark.parametrize("kind", ["xlsx", "1904", "xls"])
def test_durations_go_on_past_a_day(read, kind, form):
    hours, content = [2, 12, 24, 36, 240, 2400], io.BytesIO()
    book = xlwt.Workbook() if kind == "xls" else openpyxl.Workbook()
    if kind == "1904":
        book.epoch = datetime(1904, 1, 1)
    page = book.add_sheet("data") if kind == "xls" else book.active
    for line, hour in enumerate(hours):
        if kind == "xls":
            page.write(line, 0, hour / 24, xlwt.easyxf(num_format_str=form))
            page.write(line, 1, 9 - line)
        else:
            page.append((hour / 24, 9 - line))
            page.cell(line + 1, 1).number_format = form
    book.save(content)
    assert read(content.getvalue(), t=0).t.tolist() == [3600 * hour for hour in hours]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("t.npy", r"a NumPy archive \(.npz\)"),
        ("content.xml", "an OpenDocument file"),
        ("xl/workbook.bin", "a binary Excel workbook"),
        ("run.csv", "a zip archive"),
        ("xl/styles.xml", "damaged"),
    ],
)
def test_another_zip_file_is_called_what_it_is(read, name, kind):
    with pytest.raises(ValueError, match=f"The file is {kind}"):
        read(zipped({name: "0,1"}))


def test_old_dates_stay_dates(read):
    rows = [(datetime(year, 6, 1), 1.5) for year in (1900, 1901, 1904)]
    with pytest.warns(UserWarning, match="dates"):
        assert (read(saved(data=rows)).t / 86_400).tolist() == [0, 365, 1461]

"""Uploads and downloads."""

import warnings

import ipywidgets as w
import numpy as np
import pytest

from maxent_widgets import read_table
from maxent_widgets.widgets import FilesView
from maxent_widgets.widgets.controls.table_picker import TablePicker


def test_downloads_hold_the_latest_measurements(decay, show, tmp_path):
    experiment = decay(5)
    files = show(experiment, FilesView)
    experiment.run(1)
    (path := tmp_path / "back.csv").write_bytes(files.download("measurements.csv"))
    table = read_table(path)
    np.testing.assert_array_equal([table.t, table.s], [experiment.t, experiment.s])


def test_a_link_that_is_out_of_date_is_withdrawn(decay, show):
    screen = show(decay(5))
    files = screen.tab("Files")
    assert files.download("measurements.csv")
    screen.tab("Log")
    screen.press("Accept")
    assert files.download("measurements.csv") is None
    assert len(screen.tab("Files").download("measurements.csv").splitlines()) == 1 + 6


def test_an_upload_is_previewed_converted_added_and_taken_back(decay, show):
    experiment = decay(t_unit="s")
    files = show(experiment, FilesView)
    files.upload("scan.csv", b"delay (ms);signal\n0;1,0\n500;0,6\n1000;0,4\n")
    assert "scan.csv: 3 rows" in files.text()
    assert "from ms to s" in files.text()
    assert len(experiment.t) == 0
    files.press("Add rows")
    assert (list(experiment.t), list(experiment.s)) == ([0, 0.5, 1], [1, 0.6, 0.4])
    files.press("Take back import")
    assert len(experiment.t) == 0


def test_unclear_columns_are_chosen_by_the_user(decay, show):
    experiment = decay()
    files = show(experiment, FilesView)
    files.upload("scan.txt", b"p q r\n0 5 1\n1 6 0.4\n")
    files.press("Add rows")
    assert "Choose the columns" in files.text("notice")
    files.choose("Setting", "p")
    files.choose("Reading", "r")
    files.press("Add rows")
    assert list(experiment.s) == [1, 0.4]


def test_a_bad_file_is_explained_and_adds_nothing(decay, show):
    experiment = decay()
    screen = show(experiment)
    files = screen.tab("Files")
    files.upload("empty.csv", b"")
    assert "empty" in files.text("notice")
    files.upload("typo.csv", b"t,s\n0,1\n1,O.4\n2,0.1\n3,0.05\n")
    files.press("Add rows")
    assert "line 3" in files.text("notice").lower()
    assert screen.text("message") == files.text("notice")
    assert experiment.history == ()


SCAN = b"t,s\n0,1\n0.5,0.6\n1,0.4\n"


def test_the_same_file_counts_twice_only_when_asked_to(decay, show):
    experiment = decay()
    files = show(experiment, FilesView)
    files.upload("scan.csv", SCAN)
    files.press("Add rows")
    experiment.exclude(1)
    files.upload("copy.csv", SCAN)
    assert "already has every row" in files.text()
    files.press("Add rows")
    assert len(experiment.t) == 2
    with warnings.catch_warnings(record=True):  # extend() warns of it too
        files.press("Count them twice")
    assert list(experiment.t) == [0, 1, 0, 0.5, 1]


def test_a_reading_that_agrees_by_chance_is_new(decay, show):
    experiment = decay()
    files = show(experiment, FilesView)
    for content in (SCAN, b"t,s\n0,1\n0.5,0.7\n1,0.3\n"):
        files.upload("scan.csv", content)
        files.press("Add rows")
    assert len(experiment.t) == 6


@pytest.mark.parametrize("header", ["t,s", "t: Delay (ms),s: Echo (V)"])
def test_a_list_is_taken_as_far_as_it_is_filled_in(decay, show, header):
    experiment = decay()
    files = show(experiment, FilesView)
    files.upload("queries.csv", f"{header}\n0.25,\n0.5,0.6\n1,\n1.5,\n2,\n3,\n".encode())
    assert "5 settings with no reading yet" in files.text()
    files.press("Add rows")
    files.upload("queries.csv", f"{header}\n0.25,0.8\n0.5,0.6\n1,0.4\n1.5,\n2,0.1\n3,\n".encode())
    files.press("Add rows")
    assert (list(experiment.t), list(experiment.s)) == ([0.5, 0.25, 1, 2], [0.6, 0.8, 0.4, 0.1])


def test_labels_and_units_are_taken_where_the_experiment_has_none(decay, show):
    experiment = decay(s_label="Height")
    files = show(experiment, FilesView)
    files.upload("first.csv", b"Delay (ms),Echo (V)\n0,1\n0.5,0.6\n")
    files.press("Add rows")
    assert experiment.snapshot().labels == ("Delay", "ms", "Height", "V")
    assert "Added 2 rows" in files.text()
    files.upload("second.csv", b"Wait (s),Echo (V)\n0.002,0.1\n")
    files.press("Add rows")
    assert (list(experiment.t), experiment.snapshot().labels.t_label) == ([0, 0.5, 2], "Delay")
    files.press("Take back import", "Take back import")
    assert len(experiment.t) == 0


def test_a_button_skips_bad_rows(decay, show):
    experiment = decay()
    files = show(experiment, FilesView)
    files.upload("gaps.csv", b"delay,echo\n0,1\n0.5,\n1,0.4\n1.5,NaN\n2,0.1\n")
    files.press("Add rows")
    assert experiment.history == ()
    files.press("Skip 2 bad rows")
    assert "left out: lines 3, 5" in files.text()
    files.press("Add rows")
    assert list(experiment.t) == [0, 1, 2]


def test_a_doubtful_column_is_left_to_the_user(decay, show):
    experiment = decay()
    files = show(experiment, FilesView)
    files.upload("axes.csv", b"x,y,z\n0,5,1\n1,6,0.4\n")
    assert "The reading could be 'y' or 'z'" in files.text()
    files.press("Add rows")
    assert experiment.history == ()
    files.choose("Reading", "z")
    assert "could be" not in files.text()
    files.press("Add rows")
    assert list(experiment.s) == [1, 0.4]


def test_the_table_the_dates_and_the_decimal_mark_can_be_chosen(decay, show):
    experiment = decay(t_unit="h")
    files = show(experiment, FilesView)
    first = "Before\nt\ts\n0\t1\n1\t2\n2\t3\n"
    files.upload("two.txt", f"{first}After\nday\tmass\n1/2/2025\t2,500\n1/3/2025\t1,250\n".encode())
    files.choose("Table", "lines 8 to 9")
    files.choose("Dates", "month first")
    files.choose("Decimal mark", "comma (1,5)")
    files.press("Add rows")
    assert (list(experiment.t), list(experiment.s)) == ([0, pytest.approx(24)], [2.5, 1.25])


def test_the_picker_needs_no_experiment(show):
    seen = []
    picker = TablePicker(seen.append)
    picker.ask_for(settings=("pulse", "B"), channels=("I", "Q"))
    screen = show(w.VBox([picker.file, picker.form]))
    screen.upload("empty.csv", b"")
    assert "no rows of numbers" in screen.text()
    screen.upload("map.csv", b"Field,Pulse (ns),Q,I\n1,2,3,4\n5,6,7,8\n")
    assert seen[-1] is None
    screen.choose("Setting B", "Field")
    np.testing.assert_equal(seen[-1].t, {"pulse": [2, 6], "B": [1, 5]})
    assert picker.table().s.tolist() == [[4, 3], [8, 7]]


def test_one_of_several_samples_is_chosen_by_its_label(decay, show):
    experiment = decay()
    files = show(experiment, FilesView)
    rows = [f"{k},{60 + k},{t},{k + 1 - t / 4}" for k in (1, 2) for t in (0, 1, 2)]
    files.upload("two.csv", "\n".join(["Subject,Weight,Time,level", *rows]).encode())
    assert "'Subject' holds 2 labels" in files.text() and "read_table" not in files.text()
    files.choose("Rows", "Subject = 2")
    assert "3 of 6 rows" in files.text()
    assert "labels (" not in files.text() and "could be" not in files.text()
    files.press("Add rows")
    assert (list(experiment.t), list(experiment.s)) == ([0, 1, 2], [3, 2.75, 2.5])
    files.upload("next.csv", b"t,s\n0.5,7\n1.5,8\n")
    files.press("Add rows")
    assert len(experiment.t) == 5


def test_an_uploaded_limit_is_not_taken_for_a_value(decay, show):
    experiment = decay()
    files = show(experiment, FilesView)
    files.upload("low.csv", b"t,s\n0,1\n1,0.4\n2,<0.2\n")
    assert "1 reading with < or > will count as beyond that limit" in files.text()
    files.press("Add rows")
    assert (experiment.s.tolist(), experiment.beyond.tolist()) == ([1, 0.4, 0.2], [0, 0, -1])

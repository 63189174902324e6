"""What the screen shows is what is stored, and nothing typed is dropped."""

import json
import re

import ipywidgets as w
import pytest
from ipywidgets.widgets.widget import _instances as open_widgets

from maxent_widgets import SequentialExperiment, models
from maxent_widgets.widgets import Controls
from maxent_widgets.widgets.inputs import number


@pytest.fixture
def bench(decay, show):
    experiment = decay(instrument=None, start=(0, 60), t_unit="s", s_unit="V")
    return experiment, show(experiment, Controls)


def headline_setting(screen):
    return float(re.search(r"= (\S+)", screen.text("suggestion"))[1])


def test_the_real_setting_typed_after_accept_is_stored_once(bench):
    experiment, screen = bench
    screen.press("Accept")
    screen.enter("override", "23")
    assert screen.text("suggestion").startswith("Measure at t = 23 s In place of t = 0 s")
    screen.enter("reading", "0.4")
    shown = headline_setting(screen)
    screen.enter("reading", "0.9")
    assert (list(experiment.t), list(experiment.s)) == ([23, shown], [0.4, 0.9])


def test_reading_after_reading_needs_no_accept(bench):
    experiment, screen = bench
    shown = []
    for text in ("1", "0.3", "0.1"):
        shown.append(headline_setting(screen))
        screen.enter("reading", text)
    assert (list(experiment.t), list(experiment.s)) == (shown, [1, 0.3, 0.1])


def test_a_reading_typed_beside_an_instrument_is_stored_at_the_setting_shown(decay, show):
    experiment = decay(9)
    screen = show(experiment, Controls)
    screen.labelled("type them myself").value = True
    for text in ("0.5", "0.4", "0.6"):
        shown = headline_setting(screen)
        screen.enter("reading", text)
        assert experiment.t[-1] == shown


def test_enter_overrides_and_an_error_goes_with_its_correction(bench):
    experiment, screen = bench
    screen.enter("override", "a minute")
    assert "not a number" in screen.text("message")
    screen.type("override", "1 min")
    assert screen.text("message") == ""
    screen.enter("override")
    assert experiment.pending.t == 60


def test_a_bad_setting_keeps_the_reading_in_its_box(bench):
    experiment, screen = bench
    screen.type("override", "-3")
    screen.enter("reading", "0.7")
    assert "outside" in screen.text("message")
    assert (screen.part("reading").root.value, len(experiment.t)) == ("0.7", 0)
    screen.type("override", "3")
    screen.enter("reading")
    assert (list(experiment.t), list(experiment.s)) == ([3], [0.7])


def test_posts_that_the_browser_merged_or_repeated_count_once_each(bench):
    experiment, screen = bench
    posts = [[k + 1, "reading", {"0": "", "1": s, "2": ""}] for k, s in enumerate("322")]
    for upto in (1, 3):
        screen.type("outbox", json.dumps(posts[:upto]))
    assert list(experiment.s) == [3, 2, 2]


def test_a_reading_that_is_sent_again_is_stored_only_if_it_never_arrived(bench):
    experiment, screen = bench
    experiment.record(2, t=5)
    tickets = [{"id": "a"}, {"id": "a"}, {"id": "a", "since": 1}, {"id": "b", "since": 3}]
    for serial, ticket in enumerate(tickets, 1):
        screen.type("outbox", json.dumps([[serial, "reading", {"0": "", "1": "2"}, ticket]]))
        assert list(experiment.s) == [2] * (2 + (ticket["id"] == "b"))


def test_accept_with_an_instrument_says_that_it_passed_over_a_typed_setting(decay, show):
    experiment = decay()
    screen = show(experiment, Controls)
    screen.type("override", "1.7")
    screen.press("Accept")
    assert (list(experiment.t), screen.part("override").root.value) == ([0], "1.7")
    assert "For 1.7, use Override" in screen.text("message")


def test_undo_takes_back_corrections_and_readings_in_the_order_made(bench):
    experiment, screen = bench
    experiment.record(1, t=0)
    experiment.correct(0, 2)
    experiment.record(7, t=9)
    experiment.correct(0, 3)
    experiment.correct(1, t=8)
    for left in ([(0, 3), (9, 7)], [(0, 2), (9, 7)], [(0, 2)], [(0, 1)], []):
        screen.press("Undo")
        assert list(zip(experiment.t, experiment.s, strict=True)) == left


def test_a_list_is_the_outstanding_batch_whoever_plans_or_answers_it(decay, show):
    experiment = decay(12)  # with an instrument, so that its settings have many digits
    experiment.accept_batch(8)
    batch = show(experiment).part("batch")
    boxes = [box for box in batch.all(w.Text) if box.description == "reading"]
    experiment.record(0.5, t=max(query.t for query in experiment.outstanding))
    for place in (1, 0, 5):
        batch.enter(boxes[place], f"0.{place}1")
    assert [box.value for box in boxes if box.disabled] == ["0.01", "0.11", "0.51", "0.5"]
    assert len(experiment.outstanding) == 4
    next(box for box in boxes if not box.disabled).value = "0.3"
    batch.press("Drop list")
    assert "Not stored yet: 0.3 at t" in batch.text("notice")
    batch.press("Drop list")
    assert (experiment.outstanding, len(experiment.t)) == ([], 16)


def test_enter_works_in_the_other_boxes(decay, show, tmp_path):
    experiment = decay()
    screen = show(experiment, Controls)
    screen.enter(screen.labelled("steps"), "4")
    screen.labelled("Range from").value = "5"
    screen.enter(screen.labelled("to"), "6")
    screen.enter(screen.labelled("Reason"), "too hot")
    screen.enter(screen.labelled("File"), str(tmp_path / "run.jsonl"))
    assert (len(experiment.t), experiment.forbidden) == (4, ((5, 6),))
    assert "too hot" in experiment.history[-1].text
    assert experiment.journal.name == "run.jsonl"
    experiment.close()


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1 min", "s", 60),
        ("1,5h", "s", 5400),
        ("2 min 30 s", "s", 150),
        ("1h30min", "min", 90),
        ("2:30.5", "s", 150.5),
        ("1:02:30", "s", 3750),
        ("90 s", "min", 1.5),
        ("2 days", "h", 48),
        ("1 min", "ms", 60000),
        ("1.1 us", "ns", 1100),
        ("1e-3 s", "ms", 1),
        ("2871 MHz", "GHz", 2.871),
        ("-12 mV", "mV", -12),
        ("25 °C", "°C", 25),
    ],
)
def test_a_number_may_name_its_unit(text, unit, value):
    assert number(text, "it", unit) == value


@pytest.mark.parametrize(
    ("text", "unit"),
    [("2:30", "min"), ("1 min", "V"), ("1 min", ""), ("2 min 30", "s"), ("1,234 s", "s"),
     ("12m", "s"), ("1:75", "s"), ("1e999 s", "s"), ("3 V 2 s", "s")],
)  # fmt: skip
def test_a_doubtful_unit_is_refused(text, unit):
    with pytest.raises(ValueError, match="Check it"):
        number(text, "it", unit)


def test_a_long_wait_is_also_given_as_a_stopwatch_shows_it(show):
    experiment = SequentialExperiment(models.Exponential(), start=(3820, 9000), t_unit="s")
    assert "1 h 3 min 40 s" in show(experiment, Controls).text("suggestion")


def test_a_typed_setting_is_shown_with_all_its_digits(bench):
    experiment, screen = bench
    experiment.override(20.963712)
    assert headline_setting(screen) == 20.963712


def test_an_empty_dashboard_offers_the_upload_above_its_plots(decay, show):
    experiment = decay(instrument=None)
    screen = show(experiment)
    assert screen.part("offer").all(w.FileUpload)
    screen.part("offer").upload("scan.csv", b"t,s\n0,1\n1,0.4\n2,0.1\n")
    screen.part("offer").press("Add rows")
    assert list(experiment.s) == [1, 0.4, 0.1]
    screen.enter("reading", "0.5")
    assert not any("maxent-offer" in widget._dom_classes for widget in screen.all())


def test_a_list_of_settings_is_worked_through_in_any_order(decay, show):
    experiment = decay(8, instrument=None)
    batch = show(experiment).tab("Batch")
    batch.press("Plan list")
    shown = [float(t) for t in re.findall(r"t = (\S+)", batch.text())]
    rows = batch.download("queries.csv").decode("utf-8-sig").splitlines()[1:]
    assert len(shown) == 5
    assert shown == sorted(shown) == [float(row.split(",")[0]) for row in rows]
    boxes = [box for box in batch.all(w.Text) if box.description == "reading"]
    batch.enter(boxes[3], "0.31")
    boxes[0].value, boxes[1].value, boxes[4].value = "0.9", "oops", "0.2"
    batch.press("Plan list")
    assert "not recorded yet" in batch.text("notice")
    batch.press("Record filled rows")
    assert "oops" in batch.text("notice")
    assert list(experiment.t[8:]) == [shown[3], shown[0], shown[4]]
    assert list(experiment.s[8:]) == [0.31, 0.9, 0.2]
    experiment.undo()
    assert [box.disabled for box in boxes] == [True, False, False, True, False]
    assert [box.value for box in boxes] == ["0.9", "oops", "", "0.31", ""]


def test_a_list_that_comes_back_half_filled_in_gives_its_filled_rows(decay, show):
    experiment = decay(8, instrument=None, t_unit="µs")
    screen = show(experiment)
    screen.tab("Batch").press("Plan list")
    header, *rows = screen.download("queries.csv").decode("utf-8-sig").splitlines()
    settings = [row.split(",")[0] for row in rows]
    assert all(len(text) <= 6 for text in settings)
    rows[1], rows[4] = f"{rows[1]}0.52", f"{rows[4]}0.31"
    files = screen.tab("Files")
    files.upload("queries.csv", "\n".join([header, *rows]).encode())
    files.press("Add rows")
    assert list(experiment.t[8:]) == [float(settings[1]), float(settings[4])]
    assert list(experiment.s[8:]) == [0.52, 0.31]


def test_a_fresh_dashboard_is_light(decay, show):
    before = len(open_widgets)
    show(decay())
    assert len(open_widgets) - before <= 300

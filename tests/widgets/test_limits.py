"""Limits typed on the screen."""

import ipywidgets as w

from maxent_widgets import Reading


def boxes(tab):
    return [box for box in tab.all(w.Text) if "maxent-value" in box._dom_classes]


def test_a_typed_limit_is_stored_and_drawn(decay, show):
    experiment = decay(4, instrument=None, s_unit="V")
    screen = show(experiment)
    for text in ("< 20 mV", ">7", "≤0,5"):
        screen.enter("reading", text)
    assert experiment.s[4:].tolist() == [0.02, 7, 0.5]
    assert experiment.beyond[4:].tolist() == [-1, 1, -1]
    assert len(screen.series("above a limit")[0]) >= 1
    assert "s < 0.5 V" in screen.labelled("Undo").tooltip
    for text in ("<", "<<3", "<>3", "3>"):
        screen.enter("reading", text)
    assert len(experiment.s) == 7


def test_a_value_is_corrected_to_a_limit_and_back(decay, show):
    experiment = decay(instrument=None)
    experiment.record(Reading(below=0.02), t=2)
    screen = show(experiment)
    tab = screen.tab("Readings")
    (box,) = boxes(tab)
    assert box.value == "<0.02"
    tab.enter(box, "0.02")
    assert experiment.beyond.tolist() == [0]
    screen.press("Undo")
    assert (experiment.beyond.tolist(), box.value) == ([-1], "<0.02")


def test_one_channel_of_a_batchs_row_is_a_limit(decay, show):
    experiment = decay(instrument=None, channels=("I", "Q"))
    experiment.accept_batch(2)
    screen = show(experiment)
    tab = screen.tab("Batch")
    first, second, *_ = boxes(tab)
    first.value = "0.3"
    tab.enter(second, ">7")
    assert (experiment.beyond.tolist(), second.value) == ([[0, 1]], ">7")
    tab = screen.tab("Readings")
    tab.enter(boxes(tab)[0], "0.4")
    assert (experiment.s.tolist(), experiment.beyond.tolist()) == ([[0.4, 7]], [[0, 1]])

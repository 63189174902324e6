"""Noise formulas and a dwell, on screen and on paper."""

import numpy as np
import pytest

from maxent_widgets import Domain, SequentialExperiment, Simulator, models
from maxent_widgets.figures.kinds import chart_of, kinds_for
from maxent_widgets.figures.scene import Focus

DECAY, WHITE = models.Exponential(), "0.05/sqrt(dwell)"


def series(experiment, label):
    chart = chart_of("data", experiment.snapshot(), Focus())
    return chart, next(one for one in chart.series if one.label == label)


@pytest.mark.slow
def test_a_formula_is_typed_among_the_analysis_options(decay, show):
    experiment = decay(8)
    screen = show(experiment)
    box = screen.labelled("or known")
    box.value = "sigma*sqrt(1 + s^2)"
    assert (experiment.noise, screen.labelled("Noise").label) == (box.value, "by a formula")
    box.value = "0.02/sqrt(dwell)"
    assert "unknown name 'dwell'" in screen.text("message")
    experiment.noise = lambda s: 0.02 + 0 * s
    assert (box.value, screen.labelled("Noise").label) == ("", "by your function")


def test_the_data_plot_has_every_reading_with_the_error_of_its_dwell(show):
    sample = Simulator(DECAY, {"A": 1, "rate": 1}, sigma=WHITE, seed=1)
    domain = {"t": Domain(0, 10), "dwell": Domain(0.1, 30)}
    experiment = SequentialExperiment(
        DECAY, domain=domain, noise=WHITE, cost=lambda t, dwell: dwell + 1, instrument=sample
    )
    experiment.run(9)
    screen = show(experiment)
    assert "dwell =" in screen.text("suggestion")
    assert len(screen.part("data").series("readings")[0]) == 9
    chart, bars = series(experiment, "")
    assert not chart.where
    lengths = np.diff(bars.y[~np.isnan(bars.y)].reshape(-1, 2)).ravel()
    assert lengths == pytest.approx(0.1 / np.sqrt(experiment.t["dwell"]))
    for kind in kinds_for(experiment.snapshot().layout):
        chart_of(kind, experiment.snapshot(), Focus().turned(1))


def test_counts_among_free_shots_are_drawn_as_shares():
    t = {"t": [0, 0.5, 1, 2], "n": [1000, 50, 200, 400]}
    experiment = SequentialExperiment.from_data(
        DECAY, t, [900, 27, 66, 48], noise="binomial", shots="n", seed=1
    )
    chart, readings = series(experiment, "readings")
    assert readings.y == pytest.approx([0.9, 0.54, 0.33, 0.12])
    assert series(experiment, "fit")[1].y[0] == pytest.approx(0.9, abs=0.03)
    assert chart.y_axis.label == "s / n"

"""What the apparatus remembers, as choices in the form and on the dashboard."""

from maxent_widgets.widgets import Controls
from maxent_widgets.widgets.setup.app import Setup


def test_the_forms_choices_reach_the_run(show, tmp_path):
    screen = show(Setup(tmp_path))
    screen.root._form._recall({"hi": "3", "lag": "yes", "slow_noise": "yes"})
    screen.press("Start")
    run = screen.root.experiment
    assert (run.lag, run.slow_noise, run.jitter, run.track) == (True, True, False, None)


def test_the_form_offers_the_models_parameters_for_tracking(show, tmp_path):
    screen = show(Setup(tmp_path))
    screen.root._form._recall({"hi": "3", "track": "A"})
    screen.press("Start")
    assert list(screen.root.experiment.track) == ["A"]


def test_the_dashboards_choices_set_the_run_and_follow_it(decay, show):
    experiment = decay(12)
    screen = show(experiment, Controls)
    screen.choose("Lag", "allowed for")
    assert "lag" in experiment.estimates
    experiment.lag = False
    assert screen.labelled("Lag").label == "none"
    screen.choose("Wanders", "rate")
    assert list(experiment.track) == ["rate"]

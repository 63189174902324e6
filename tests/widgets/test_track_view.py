"""The course of a tracked parameter on the dashboard."""

import pytest
from ipywidgets.widgets.widget import _instances as open_widgets


@pytest.mark.slow
def test_the_track_comes_and_goes_with_the_option_and_is_released(decay, show):
    experiment, before = decay(15), set(open_widgets)
    screen = show(experiment)
    assert "Track of" not in screen.text()
    experiment.track = "rate"
    assert "Track of rate" in screen.text()
    assert "rate_step" in screen.text("estimates")
    experiment.track = None
    assert "Track of" not in screen.text()
    screen.root.close()
    assert set(open_widgets) <= before

"""A spectrum on the dashboard."""

import base64
import re

import numpy as np
import pytest

from maxent_widgets import SequentialExperiment, Simulator, models


@pytest.mark.slow
def test_a_misfit_offers_a_spectrum_which_comes_with_its_view_and_its_file(show):
    band = {"total": 5, "log_mean": 30, "log_sd": 1.1}
    rock = Simulator(models.RelaxationSpectrum(), band, sigma=0.01, seed=0)
    t = np.random.default_rng(0).permutation(np.geomspace(0.5, 2000, 30))
    experiment = SequentialExperiment.from_data(
        models.Exponential(), t, [rock(x) for x in t], t_unit="ms", s_unit="V", seed=0
    )
    screen = show(experiment)
    assert "Cut-off" not in {getattr(one, "description", "")[:7] for one in screen.all()}
    screen.press("Fit a spectrum")
    assert screen.labelled("log t").value
    screen.labelled("Cut-off (ms)").value = "90"
    share = float(re.search(r"Below 90 ms: (\S+)", screen.text("shares"))[1])
    assert share == pytest.approx(0.841, abs=0.05)  # one sd above the centre
    link = re.search(r'base64,([^"]*)', screen.part("spectrum").markup())[1]
    heading, *lines = base64.b64decode(link).decode("utf-8-sig").splitlines()
    assert heading.startswith("T (ms),density (V),lo (V),hi (V),cumulative,")
    np.testing.assert_allclose(np.loadtxt(lines, delimiter=","), experiment.spectrum())
    experiment.undo_remedy()
    assert "Below 90 ms" not in screen.text()

import numpy as np
import pytest

from maxent_widgets import SequentialExperiment, models, read_table


@pytest.mark.slow
def test_the_number_of_peaks_is_found_from_rivals():
    t = np.linspace(0, 10, 50)
    s = 0.5 ** (((t - 4) / 0.5) ** 2) + 0.6 * 0.5 ** (((t - 5.3) / 0.5) ** 2)
    rivals = [models.Gaussian(n) for n in (1, 2, 3)]
    noises = 0.02 * np.random.default_rng(0).standard_normal((4, len(t)))
    runs = [SequentialExperiment.from_data(rivals, t, s + noise, seed=0) for noise in noises]
    # Noise passes for a third peak in about one run of 25.
    assert [run.best_model for run in runs].count(rivals[1]) >= 3


@pytest.mark.slow
def test_a_split_dip_is_found_row_by_row(shared_data):
    table = read_table(shared_data / "qudi_odmr.dat")
    rivals = [models.Lorentzian(1), models.Lorentzian(2)]
    experiment = SequentialExperiment(rivals, start=(table.t[0], table.t[-1]), seed=0)
    for t, s, sigma in zip(table.t, table.s, table.sigma, strict=True):
        experiment.record(s, t=t, sigma=sigma)
    # The two lowest readings are at 2867 and 2871 MHz.
    centers = [experiment.estimates[name].value for name in ("center1", "center2")]
    assert centers == pytest.approx([2867e6, 2871e6], abs=0.3e6)
    assert centers[1] - centers[0] == pytest.approx(4e6, abs=0.1e6)
    assert "no_signal" not in [finding.kind for finding in experiment.diagnostics]

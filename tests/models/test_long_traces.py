import numpy as np
import pytest

from maxent_widgets import SequentialExperiment, models

T = np.linspace(0, 10, 600)
NOISE = np.random.default_rng(0).standard_normal(len(T))


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [0.01, 0.2])
def test_a_ringdown_is_found_whether_or_not_a_sample_of_its_readings_shows_it(sigma):
    s = 0.2 * np.exp(-T / 8) * np.cos(2 * np.pi * 2.9 * T) + sigma * NOISE
    found = SequentialExperiment.from_data(models.DampedCosine(), T, s, seed=0).estimates
    assert abs(found["frequency"].value - 2.9) < 4 * found["frequency"].sd < 0.05

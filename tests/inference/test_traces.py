"""The errors against N, within readings that came at once."""

import numpy as np
import pytest
from simulated import run

from maxent_widgets import SequentialExperiment, models
from maxent_widgets.inference.results import traces


def imported(count, size, **options):
    random = np.random.default_rng(1)
    t = random.uniform(0, 3, size)
    signal = 0.9 * np.exp(-t)
    s = random.binomial(100, signal) if "shots" in options else random.normal(signal, 0.02)
    return SequentialExperiment.from_data(
        models.Exponential(), t[:count], s[:count], start=(0, 3), seed=1, **options
    )


@pytest.mark.parametrize(
    ("size", "options", "tolerance"),
    [
        (200, {}, 0.05),
        (2000, {}, 0.25),
        (1200, {"noise": "binomial", "shots": 100}, 0.25),
        (1200, {"drift": "zero"}, 0.25),
    ],
)
def test_the_trace_agrees_with_a_fit_of_the_first_readings_alone(size, options, tolerance):
    counts, errors = imported(size, size, **options).snapshot().analysis.error_trace()
    place = int(np.searchsorted(counts, 100))
    for name, estimate in imported(int(counts[place]), size, **options).estimates.items():
        assert errors[name][place] == pytest.approx(estimate.sd, rel=tolerance)


def test_a_large_import_takes_no_further_fit(monkeypatch):
    monkeypatch.setattr(traces, "followed", None)
    experiment = imported(2000, 2000)
    counts, errors = experiment.snapshot().analysis.error_trace()
    assert len(counts) > 10
    assert errors["rate"][-1] == experiment.estimates["rate"].sd


def test_the_trace_is_the_same_whatever_was_looked_at():
    watched, unwatched = run(5), run(20)
    for _ in range(15):
        watched.run(1)
        repr(watched)
        watched.snapshot().analysis.error_trace()
    first, second = (one.snapshot().analysis.error_trace() for one in (watched, unwatched))
    assert first[0].tolist() == second[0].tolist()
    assert first[1]["rate"].tolist() == second[1]["rate"].tolist()

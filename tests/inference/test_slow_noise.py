"""Slow noise and jitter, against dense algebra and known truths. All samples are simulated."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from maxent_widgets import Domain, SequentialExperiment, models
from maxent_widgets.inference.noise.correlation import Whitener
from maxent_widgets.inference.readings import Readings, Slow

DECAY, TRUTH = models.Exponential(offset=True), {"A": 1.0, "rate": 1.0, "offset": 0.2}
LINE, PEAK = models.Lorentzian(), {"A": 1.0, "center": 5.0, "width": 0.7, "offset": 0.1}
T = np.tile([0, 8, 1, 0.9, 8, 0.1], 10).astype(float)
T_PEAK = np.tile([5, 4.5, 5.5, 0, 5, 4.2, 5.8, 10], 8).astype(float)
MEMORY = 10.0


def slow_part(random, count, size=0.04, memory=MEMORY):
    link = np.exp(-1 / memory)
    steps = random.normal(size=count + 200) * size * np.sqrt(1 - link**2)
    return lfilter([1], [1, -link], steps)[200:]


def decay(random, t=T):
    return DECAY.signal(t, TRUTH) + slow_part(random, len(t)) + random.normal(0, 0.02, len(t))


def causes(experiment):
    return [finding.cause for finding in experiment.diagnostics]


def assert_covered(experiments, truth, share=0.93):
    held = {name: [] for name in truth}
    for experiment in experiments:
        for name, value in truth.items():
            lo, hi = experiment.estimates[name].interval()
            held[name].append(lo <= value <= hi)
    for name, each in held.items():
        assert sum(each) >= stats.binom.ppf(0.001, len(each), share), name


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize("count", [1, 40, 200])
def test_whitening_inverts_the_dense_covariance(width, count):
    random = np.random.default_rng(count)
    order = np.cumsum(random.integers(1, 4, count)).repeat(width).astype(float)
    channel, rows = np.arange(count * width) % width, count * width
    white, blur = random.uniform(0.2, 5, rows), random.normal(size=(rows, 2))
    slow = Slow(np.array([3.0, 50.0])[:width], np.array([4.0, 300.0])[:width])
    readings = Readings(order[:, None], channel, order, width, 0 * order, slow=slow, blur=blur)
    dense = np.diag(white) + blur @ blur.T
    for i in range(width):
        size, own = slow.ratios[i] * stats.gmean(white[channel == i]), channel == i
        fading = np.exp(-np.abs(order - order[:, None]) / slow.memories[i])
        dense += size * fading * np.outer(own, own)
    whiten, x = Whitener(readings, white), random.normal(size=(rows, 3))
    assert whiten.transposed(whiten(x)) == pytest.approx(np.linalg.solve(dense, x), abs=1e-9)
    assert whiten.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1])
    assert whiten.precisions == pytest.approx(np.diag(np.linalg.inv(dense)))


def test_a_long_file_gives_the_slow_part_and_the_error_of_its_mean():
    random, count = np.random.default_rng(0), 20_000
    s = 3 + slow_part(random, count) + random.normal(0, 0.02, count)
    found = SequentialExperiment.from_data(
        models.Polynomial(0), np.arange(count), s, slow_noise=True
    ).estimates
    of_mean = np.sqrt((0.02**2 + 0.04**2 / np.tanh(0.5 / MEMORY)) / count)
    assert found["c0"].sd == pytest.approx(of_mean, rel=0.2)
    for name, value in {"c0": 3, "sigma": 0.02, "sigma_slow": 0.04, "memory": MEMORY}.items():
        assert abs(found[name].value - value) < 4 * found[name].sd < 0.5 * value


def plain(random):
    return SequentialExperiment.from_data(DECAY, T, decay(random), slow_noise=True)


def with_spikes(random):
    s = decay(random) + (random.random(len(T)) < 0.05)
    return SequentialExperiment.from_data(DECAY, T, s, slow_noise=True, noise="robust")


def with_limits(random):
    s, experiment = (
        decay(random),
        SequentialExperiment(DECAY, domain=Domain(0, 10), slow_noise=True),
    )
    experiment.extend(T, np.minimum(s, 1.15), beyond=1 * (s > 1.15))
    return experiment


@pytest.mark.slow
@pytest.mark.parametrize("sample", [plain, with_spikes, with_limits])
def test_intervals_hold_the_truth_under_slow_noise(sample):
    experiments = (sample(np.random.default_rng(seed)) for seed in range(24))
    assert_covered(experiments, TRUTH | {"sigma": 0.02, "sigma_slow": 0.04, "memory": MEMORY})


@pytest.mark.slow
def test_jitter_does_not_flatten_a_peak():
    """Were the shift of the mean ignored, A would be about 4% too low."""

    def sample(random):
        s = LINE.signal(random.normal(T_PEAK, 0.14), PEAK) + random.normal(0, 0.005, len(T_PEAK))
        return SequentialExperiment.from_data(LINE, T_PEAK, s, jitter=True)

    assert_covered((sample(np.random.default_rng(seed)) for seed in range(20)), PEAK)


def test_each_channel_has_its_own_slow_part():
    random, t = np.random.default_rng(0), np.tile(T, 10)
    s = np.column_stack([decay(random, t), random.normal(DECAY.signal(t, TRUTH), 0.02)])
    found = SequentialExperiment.from_data(DECAY, t, s, channels=("I", "Q"), slow_noise=True)
    found = found.estimates
    assert found["sigma_slow_I"].value == pytest.approx(0.04, rel=0.4)
    assert found["sigma_slow_Q"].value < 0.01
    assert found["offset_I"].sd > 1.5 * found["offset_Q"].sd


def test_slow_noise_is_named_and_its_remedy_is_kept(tmp_path):
    t = np.tile(T, 2)
    experiment = SequentialExperiment.from_data(DECAY, t, decay(np.random.default_rng(0), t))
    assert causes(experiment) == ["correlated noise"]
    assert experiment.checks.set_index("cause")["verdict"]["correlated noise"] == "found"
    before = experiment.estimates["offset"].sd
    experiment.apply(experiment.diagnostics[0])
    assert experiment.slow_noise and not experiment.diagnostics
    assert experiment.estimates["offset"].sd > 2 * before
    assert 0.5 < np.std(experiment.snapshot().analysis.residuals()) < 1.3
    assert set(experiment.best_fit()) == set(experiment.estimates)
    experiment.save(tmp_path / "run.jsonl")
    loaded = SequentialExperiment.load(tmp_path / "run.jsonl")
    assert loaded.estimates["offset"].sd == pytest.approx(experiment.estimates["offset"].sd, 0.1)
    loaded.close(), experiment.close()


@pytest.mark.parametrize(
    ("zero", "cause"),
    [(-0.2 * np.exp(-np.arange(60) / 12), "correlated noise"), (np.arange(60) / 300, "zero drift")],
)
def test_a_warm_up_is_told_from_a_steady_drift(zero, cause):
    s = np.random.default_rng(0).normal(DECAY.signal(T, TRUTH) + zero, 0.02)
    assert causes(SequentialExperiment.from_data(DECAY, T, s)) == [cause]


def test_jitter_is_named_in_the_unit_of_the_setting():
    random = np.random.default_rng(0)
    s = LINE.signal(random.normal(T_PEAK, 0.08), PEAK) + random.normal(0, 0.005, len(T_PEAK))
    experiment = SequentialExperiment.from_data(LINE, 2870 + 10 * T_PEAK, s, t_unit="MHz")
    (finding,) = (one for one in experiment.diagnostics if one.kind == "misfit")
    assert finding.cause == "jitter"
    experiment.apply(finding)
    assert experiment.estimates["sigma_t"].value == pytest.approx(0.8, rel=0.4)
    (line,) = (line for line in repr(experiment).splitlines() if "sigma_t" in line)
    assert "Hz" in line


def test_noise_louder_than_stated_is_neither_slow_nor_jitter():
    s = np.random.default_rng(0).normal(DECAY.signal(T, TRUTH), 0.06)
    assert causes(SequentialExperiment.from_data(DECAY, T, s, noise=0.02)) == ["noise"]


def test_a_spike_within_the_slow_swings_is_found_by_its_neighbours():
    random, t = np.random.default_rng(0), np.tile(T, 4)
    s = DECAY.signal(t, TRUTH) + slow_part(random, len(t), 0.1, 200) + random.normal(0, 0.005, 240)
    s[100] += 0.12
    experiment = SequentialExperiment.from_data(DECAY, t, s, slow_noise=True)
    assert [finding.index for finding in experiment.diagnostics] == [100]


@pytest.mark.slow
@pytest.mark.parametrize("goal", [None, "A"])
def test_queries_interleave_so_that_the_slow_part_cancels(goal):
    random = np.random.default_rng(0)
    noise = iter(slow_part(random, 40, 0.3, 1000) + random.normal(0, 0.002, 40))
    experiment = SequentialExperiment(
        DECAY,
        domain=Domain(0, 10),
        instrument=lambda t: float(DECAY.signal(t, TRUTH)) + next(noise),
        slow_noise=True,
        goal=goal,
        guard=False,
        seed=0,
    )
    experiment.run(40)
    # Only a step between neighbours tells of A: its error is 0.013 over the root of Σ leap².
    assert np.sqrt(np.mean(np.diff(np.exp(-experiment.t[10:])) ** 2)) > 0.55
    assert experiment.estimates["A"].sd < 0.006
    assert "offset" not in experiment.suggest().why  # no reading tells of it under a random walk
    grid = np.linspace(-2, 2, 4001)
    foretold = grid[experiment.predictive_density(experiment.t[-1], grid).argmax()]
    assert foretold == pytest.approx(experiment.s[-1], abs=0.02)


def test_a_parameter_called_memory_keeps_its_name():
    model = models.Formula("A*exp(-t/memory) + c", priors={"memory": (0.1, 10)})
    s = decay(np.random.default_rng(0))
    found = SequentialExperiment.from_data(model, T, s, slow_noise=True).estimates
    assert found["memory"].value == pytest.approx(1, rel=0.1)
    assert found["memory_noise"].value > 2


@pytest.mark.parametrize("option", ["slow_noise", "jitter"])
def test_counts_are_refused_with_a_way_out(option):
    experiment = SequentialExperiment(DECAY, domain=Domain(0, 10), noise="poisson")
    with pytest.raises(ValueError, match=rf"{option}=True needs Gaussian.*sqrt\(s\)"):
        setattr(experiment, option, True)
    assert not getattr(experiment, option)


def test_channels_that_differ_in_rate_do_not_pass_for_a_warm_up():
    t = np.linspace(0, 4, 30)
    s = np.random.default_rng(1).normal(np.exp(-np.outer(t, [1, 1.3])) * [1, 0.8], 0.02)
    experiment = SequentialExperiment.from_data(models.Exponential(), t, s, channels=("a", "b"))
    assert causes(experiment) and "correlated noise" not in causes(experiment)


@pytest.mark.slow
def test_jitter_in_one_of_two_settings_leaves_the_other_noise_honest():
    priors = {"rate": (0.1, 10), "q": (0.05, 5)}
    model = models.Formula("A*exp(-(rate + q*B)*t)", settings=("t", "B"), priors=priors)
    t, field = np.resize([0, 1, 0.33, 0, 0.9, 0.3], 60), np.resize([0, 0, 4, 4, 0, 4], 60)

    def sample(random):
        s = random.normal(np.exp(-(1 + field / 2) * random.normal(t, 0.05)), 0.01)
        return SequentialExperiment.from_data(model, {"t": t, "B": field}, s, jitter=True)

    experiments = (sample(np.random.default_rng(seed)) for seed in range(12))
    assert_covered(experiments, {"rate": 1, "q": 0.5, "sigma": 0.01, "sigma_t": 0.05})


def test_a_rounded_display_does_not_pass_for_jitter():
    random, t = np.random.default_rng(0), np.tile(T, 3)
    s = random.normal(DECAY.signal(random.normal(t, 0.1), TRUTH), 0.01).round(1)
    found = SequentialExperiment.from_data(DECAY, t, s, jitter=True, resolution=0.1).estimates
    assert found["sigma_t"].value == pytest.approx(0.1, rel=0.3)


def test_a_forecast_knows_that_slow_noise_does_not_average_away():
    s = decay(np.random.default_rng(0))
    experiment = SequentialExperiment.from_data(DECAY, T, s, slow_noise=True)
    forecast, now = experiment.forecast(60), experiment.estimates
    assert 0.55 < forecast["offset"] / now["offset"].sd < 1.1
    assert 0.5 < forecast["rate"] / now["rate"].sd < 0.9  # twice the readings: 1/√2

"""Several numbers for each reading. All samples are simulated."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.special import logsumexp

from maxent_widgets import Domain, SequentialExperiment, Simulator, compare, models

IQ = ("I", "Q")
DECAY = models.Exponential()
TRUTH = {"A_I": 1.0, "A_Q": -0.6, "rate": 1.0}


def decay(steps=0, sigma=0.02, truth=TRUTH, model=DECAY, seed=0, **options):
    sample = Simulator(DECAY, truth, sigma=sigma, channels=IQ, seed=seed)
    defaults = {"start": (0, 2), "instrument": sample, "channels": IQ, "guard": False}
    experiment = SequentialExperiment(model, seed=seed, **defaults | options)
    experiment.run(steps)
    return experiment


def least_squares_fit(signal, s, sigma, start):
    found = least_squares(lambda x: ((signal(*x * start) - s) / sigma).ravel(), np.ones(len(start)))
    return found.x * start, np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac))) * np.abs(start)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sigma", "size"), [((0.02, 0.02), 1), ((0.02, 20), 1000), ((0.002, 2), 1), ((2e-11, 2e7), 1e9)]
)
def test_each_channel_has_its_own_amplitude_and_noise(sigma, size):
    truth = {"A_I": 1e-9 if size == 1e9 else 1.0, "A_Q": -0.6 * size, "rate": 1.0}
    experiment = decay(50, sigma, truth)
    values, sds = least_squares_fit(
        lambda a, b, rate: np.exp(-rate * experiment.t)[:, None] * [a, b],
        experiment.s,
        sigma,
        list(truth.values()),
    )
    assert experiment.s.shape == (50, 2)
    for name, value, sd in zip(truth, values, sds, strict=True):
        assert experiment.estimates[name].value == pytest.approx(value, abs=0.5 * sd)
        assert experiment.estimates[name].sd == pytest.approx(sd, rel=0.35)
    for name, level in zip(("sigma_I", "sigma_Q"), sigma, strict=True):
        assert experiment.estimates[name].value == pytest.approx(level, rel=0.35)
        assert experiment.estimates[name].sd == pytest.approx(level / 10, rel=0.45)


def coil(f, L, R, C):
    return 1 / (1 / (R + 2j * np.pi * f * L) + 2j * np.pi * f * C)


COIL = models.Function(coil, {"L": (1e-4, 1e-2), "R": (1, 100), "C": (1e-6, 1e-4)})


@pytest.mark.slow
def test_the_parts_of_a_complex_model_share_every_parameter():
    truth = {"L": 2e-3, "R": 3.0, "C": 5e-6}
    sample = Simulator(COIL, truth, sigma=5, seed=0)
    experiment = SequentialExperiment(
        COIL,
        domain=Domain(values=np.logspace(2, 6, 200)),
        instrument=lambda f: complex(*sample(f)),
        noise=5,
        seed=0,
    )
    experiment.run(40)
    values, sds = least_squares_fit(
        lambda *x: coil(experiment.t, *x)[:, None].view(float), experiment.s, 5, [*truth.values()]
    )
    for name, value, sd in zip(truth, values, sds, strict=True):
        assert experiment.best_fit()[name] == pytest.approx(value, abs=0.02 * sd)
        assert experiment.estimates[name].sd == pytest.approx(sd, rel=0.1)
    sweep = np.logspace(2, 6, 40)[:, None]
    _, of_sweep = least_squares_fit(
        lambda *x: coil(sweep, *x).view(float), coil(sweep, **truth).view(float), 5, values
    )
    assert (sds < of_sweep / 2).all()


def turning(t, w):
    return np.exp(1j * w * t)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "within"), [(3, 0.25), (30, 0.05)])
def test_the_gain_is_that_of_the_whole_reading(count, within):
    """Against the mutual information of a grid posterior and both numbers, by Monte Carlo."""
    random, sigma, w = np.random.default_rng(0), 0.3, np.linspace(1, 3, 200)
    t = np.linspace(0.2, 1, count)
    s = turning(t, 2) + sigma * (random.standard_normal((count, 2)) @ [1, 1j])
    model = models.Function(turning, {"w": (1, 3)})
    experiment = SequentialExperiment.from_data(
        model, t, s, noise=sigma, domain=Domain(0, 9), seed=1
    )
    log_weights = -0.5 * np.sum(abs(s - turning(t, w[:, None])) ** 2, axis=1) / sigma**2
    log_weights -= logsumexp(log_weights)
    noise = random.standard_normal((20_000, 2)) @ [1, 1j]
    for setting in (1, 2, 4):
        readings = (
            turning(setting, random.choice(w, len(noise), p=np.exp(log_weights))) + sigma * noise
        )
        misfits = abs(readings[:, None] - turning(setting, w)) ** 2 / (2 * sigma**2)
        nats = np.mean(-(abs(noise) ** 2) / 2 - logsumexp(log_weights - misfits, axis=1))
        assert experiment.gain_bits(setting) == pytest.approx(
            nats / np.log(2), rel=within, abs=0.02
        )


def test_a_reading_may_be_a_sequence_a_dict_or_a_complex_number():
    experiment = decay()
    for reading in ([1, 2], np.array([1, 2]), {"Q": 2, "I": 1}, 1 + 2j):
        experiment.record(reading, t=0)
        experiment.instrument = lambda t, reading=reading: reading
        experiment.override(1)
        experiment.measure()
    assert experiment.s.tolist() == [[1, 2]] * 8


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        (1.0, "Q is missing"),
        ({"I": 1}, "lacks the channel 'Q'"),
        ({"I": 1, "QQ": 2}, "'QQ'.*Did you mean 'Q'"),
        ({"I": 1, "Q": 2, "R": 3}, "'R'"),
        ((1, 2, 3), "I, Q, but has 3"),
        ((1, np.nan), "Q"),
    ],
)
def test_a_wrong_channel_is_named_and_nothing_is_recorded(reading, words):
    experiment = decay(instrument=lambda t: reading)
    for call in (lambda: experiment.record(reading, t=1), lambda: experiment.run(1)):
        with pytest.raises(ValueError, match=words):
            call()
    assert experiment.s.shape == (0, 2)


def test_counts_in_two_channels_share_the_rate():
    truth = {"A_I": 900, "A_Q": 100, "rate": 1}
    sample = Simulator(DECAY, truth, noise="poisson", channels=IQ, seed=0)
    experiment = decay(25, instrument=sample, noise="poisson")
    mean = np.exp(-experiment.t)[:, None] * [900, 100]
    _, sds = least_squares_fit(
        lambda a, b, rate: np.exp(-rate * experiment.t)[:, None] * [a, b],
        mean,
        np.sqrt(mean),
        list(truth.values()),
    )
    for (name, value), sd in zip(truth.items(), sds, strict=True):
        assert experiment.estimates[name].value == pytest.approx(value, abs=4 * sd)
        assert experiment.estimates[name].sd == pytest.approx(sd, rel=0.15)


@pytest.mark.parametrize("dead", [0.0, 0.25], ids=["zero", "constant"])
def test_a_channel_that_never_changes_does_not_spoil_the_other(dead):
    sample = Simulator(DECAY, {"A": 1, "rate": 1}, sigma=0.02, seed=0)
    model = models.Exponential(offset=True)
    rate = decay(30, model=model, instrument=lambda t: (sample(t), dead)).estimates["rate"]
    assert abs(rate.value - 1) < 4 * rate.sd < 0.2


@pytest.mark.slow
def test_the_guard_finds_an_offset_in_one_channel():
    sample = Simulator(DECAY, TRUTH, sigma=0.02, channels=IQ, seed=0)
    experiment = decay(50, instrument=lambda t: np.add(sample(t), [0, 0.1]), guard=True)
    assert experiment.diagnostics[0].cause == "offset"
    experiment.apply(experiment.diagnostics[0])
    assert experiment.estimates["offset_Q"].value == pytest.approx(0.1, abs=0.04)
    assert not decay(50, (0.02, 0.2), guard=True).diagnostics


def test_rivals_a_goal_and_a_batch():
    two = {"A1_I": 1, "A2_I": 0, "A1_Q": 0, "A2_Q": 1, "rate1": 1, "rate2": 5}
    sample = Simulator(models.Exponential(2), two, sigma=0.02, channels=IQ, seed=0)
    rivals = decay(15, model=[DECAY, models.Exponential(2)], instrument=sample)
    assert rivals.model_probabilities[1] > 0.99
    # For the rate alone, the best design spends 78% of its readings at 1.28.
    batch = np.array([query.t for query in decay(15, goal="rate").suggest_batch(30)])
    assert np.mean(abs(batch - 1.28) < 0.3) > 0.65


@pytest.mark.slow
def test_compare_knows_the_limit_for_both_channels():
    options = {"start": (0, 2), "channels": IQ, "n": 30, "runs": 1, "strategies": "equidistant"}
    table = compare(DECAY, TRUTH | {"sigma_I": 0.02, "sigma_Q": 0.012}, goal="rate", **options)
    # Both have the same signal-to-noise ratio, so they count as twice the readings of one.
    limit = table.set_index("parameter")["fisher_limit"]["rate"]
    assert limit == pytest.approx(3.591 * 0.02 / 60**0.5, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cause", "signal"),
    [
        ("dead time", lambda t: np.exp(-t) * np.where(t < 0.1, 0.6, 1)),
        ("stretched decay", lambda t: np.exp(-(t**1.5))),
        ("clipping", lambda t: np.exp(-t)),
    ],
)
def test_a_fault_along_the_setting_is_named_and_mended_in_both_channels(cause, signal):
    t = np.linspace(0, 4, 120)
    s = signal(t)[:, None] * [1, -0.6] + 0.005 * np.random.default_rng(0).normal(size=(120, 2))
    s = np.minimum(s, 0.7) if cause == "clipping" else s
    experiment = SequentialExperiment.from_data(DECAY, t, s, channels=IQ, seed=0)
    (finding,) = experiment.diagnostics
    assert finding.cause == cause
    experiment.apply(finding)
    assert abs(experiment.estimates["rate"].value - 1) < 4 * experiment.estimates["rate"].sd < 0.03

"""No result depends on where the settings or the readings lie, as far as doubles can hold them."""

import numpy as np
import pytest
from scipy.special import erf

from maxent_widgets import Domain, SequentialExperiment, models, read_table

U = np.linspace(0, 1, 60)
NOISE = 0.01 * np.random.default_rng(2).standard_normal((60, 2))
# The first setting and the span: a resonator in Hz, a laser line in nm and in Hz, time stamps.
PLACES = [(5e9, 2e6), (632.99, 2e-3), (4.74e14, 1e5), (1.7e9, 0.5), (-3e5, 20.0)]
LEVELS = [1e3, 1e7, -1e10]


def own(text, **ranges):
    """`c` is a position, `w` a width or time, and `f` a frequency."""

    def made(lo, span):
        priors = {"c": (lo, lo + span), "w": (span / 300, 3 * span), "f": (1 / span, 8 / span)}
        priors = {name: ranges.get(name, x) for name, x in priors.items() if f"{name})" in text}
        return models.Formula(text, priors | ranges)

    return made


def line(u):
    return 1 / (1 + ((u - 0.45) / 0.1) ** 2)


def step(u):
    return np.tanh((u - 0.45) / 0.1)


def decay(u):
    return np.exp(-u / 0.3)


def ringing(u):
    return np.exp(-u / 0.6) * np.cos(2 * np.pi * 3.3 * u + 1)


# The model for a first setting and a span, its signal, and the parameters in spans to that power.
SHAPES = {
    "Lorentzian": (lambda *_: models.Lorentzian(), line, {"width": 1, "A": 0}),
    "Gaussian": (lambda *_: models.Gaussian(), lambda u: 2 ** (1 - 1 / line(u)), {"width": 1}),
    "Exponential": (lambda *_: models.Exponential(offset=True), decay, {"tau": 1, "A": 0}),
    "Growth": (lambda *_: models.Growth(offset=True), lambda u: decay(1 - u), {"tau": 1}),
    "DampedCosine": (lambda *_: models.DampedCosine(), ringing, {"tau": 1, "frequency": -1}),
    "Polynomial": (lambda *_: models.Polynomial(2), np.square, {"c2": -2}),
    "own line": (own("A/(1 + ((t - c)/w)^2) + b"), line, {"w": 1, "A": 0}),
    "tanh": (own("A*tanh((t - c)/w) + b"), step, {"w": 1, "A": 0}),
    "erf": (own("A*erf((t - c)/(w)) + b"), lambda u: erf((u - 0.45) / 0.1), {"w": 1}),
    "arctan": (own("A*arctan((t - c)/w) + b"), lambda u: np.arctan((u - 0.45) / 0.1), {"w": 1}),
    "melt": (own("a + (b - a)/(1 + exp(-(t - c)/w))"), step, {"w": 1}),
    "own decay": (own("A*exp(-t/w) + b"), decay, {"w": 1, "A": 0}),
    "own growth": (own("A*exp(t/w) + b"), lambda u: decay(1 - u), {"w": 1}),
    "own phase": (
        own("A*exp(-t/w)*cos(2*pi*(t*f) + p) + b", p=(-4, 4)),
        ringing,
        {"w": 1, "f": -1},
    ),
    "own slope": (own("a + b*t"), lambda u: u, {"b": -1}),
    "line on a slope": (own("A/(1 + ((t - c)/w)^2) + a + b*t"), line, {"w": 1, "A": 0}),
}


def fitted(name, lo=0.0, span=1.0, level=0.0, channels=None, fault=0.0):
    made, signal, powers = SHAPES[name]
    t = lo + span * U
    u = (t - lo) / span  # as the doubles hold it
    s = (signal(u) + fault)[:, None] * [1, -0.5] + NOISE + [level, level / 3]
    experiment = SequentialExperiment.from_data(
        made(lo, span), t, s if channels else s[:, 0], channels=channels, seed=1
    )
    found = {
        key: (one.value / span**power, one.sd / span**power)
        for key, one in experiment.estimates.items()
        if (power := powers.get(key.removesuffix("_I"))) is not None
    }
    return found, [f.cause or f.kind for f in experiment.diagnostics if f.kind != "origin"]


def assert_alike(moved, plain):
    assert moved[1] == plain[1]
    assert moved[0].keys() == plain[0].keys() != set()
    for name, (value, sd) in plain[0].items():
        assert moved[0][name][0] == pytest.approx(value, abs=0.25 * sd), name
        assert moved[0][name][1] == pytest.approx(sd, rel=0.12), name


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_a_fit_is_the_same_wherever_its_settings_lie(name):
    plain = fitted(name)
    assert plain[1] == []
    for place in PLACES:
        assert_alike(fitted(name, *place), plain)


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_a_fit_is_the_same_at_any_level(name):
    plain = fitted(name)
    for level in LEVELS:
        assert_alike(fitted(name, level=level), plain)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Lorentzian", "tanh", "Exponential", "own decay"])
def test_channels_are_the_same_wherever_they_lie(name):
    assert_alike(fitted(name, 7e9, 2e6, 1e9, ("I", "Q")), fitted(name, channels=("I", "Q")))


FAULTS = {
    "zero drift": ("Lorentzian", 0.1 * np.random.default_rng(0).permutation(U)),
    "second term": ("Exponential", 0.7 * np.exp(-U / 0.02)),
    "spike": ("own decay", 0.2 * (U[31] == U)),
    "second line": ("Lorentzian", 0.3 * line(U - 0.35)),
}


@pytest.mark.slow
@pytest.mark.parametrize("cause", FAULTS)
@pytest.mark.parametrize("where", [(5e9, 2e6, 0), (0, 1, 1e7), (1.7e9, 60, -1e10)], ids=str)
def test_the_guard_names_a_fault_anywhere(cause, where):
    (name, fault), (lo, span, level) = FAULTS[cause], where
    made, signal, _ = SHAPES[name]
    order = np.argsort(fault) if cause == "zero drift" else np.arange(len(U))
    s = level + signal(U) + fault + NOISE[:, 0]
    experiment = SequentialExperiment.from_data(
        made(lo, span), (lo + span * U)[order], s[order], seed=1
    )
    first = experiment.diagnostics[0]
    assert first.cause == cause
    experiment.apply(first)
    assert {finding.kind for finding in experiment.diagnostics} <= {"origin"}


def test_a_counter_drifts_at_any_level():
    s = 1e-3 * (NOISE[:, 0] / 0.01 + 20 * U)
    for level in (0, 1e7, 1e10):
        found = SequentialExperiment.from_data(models.Polynomial(0), U, level + s, seed=1)
        assert [finding.cause for finding in found.diagnostics] == ["zero drift"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Gaussian", "melt", "own decay", "own growth", "Growth"])
def test_a_run_finds_its_signal_far_from_zero(name):
    (made, signal, powers), random = SHAPES[name], np.random.default_rng(0)
    lo, span, scale = 1.7e9, 100.0, next(iter(powers))
    experiment = SequentialExperiment(
        made(lo, span),
        domain=Domain(lo, lo + span),
        instrument=lambda t: random.normal(1e8 + signal((t - lo) / span), 0.01),
        seed=1,
    )
    experiment.run(30)
    found, truth = experiment.estimates[scale], fitted(name)[0][scale][0] * span
    assert found.value == pytest.approx(truth, rel=0.08)
    assert found.sd < 0.05 * truth


def test_each_of_several_settings_has_an_origin_of_its_own():
    x, y, random = U, np.random.default_rng(0).permutation(U), NOISE[:, 0]
    s = np.exp(-x / 0.3) * line(y) + random
    for first, carrier in ((0, 0), (1.7e9, 5e9)):
        priors = {"tau": (0.01, 10), "c": (carrier, carrier + 1), "w": (0.01, 1)}
        model = models.Formula("A*exp(-x/tau)/(1 + ((y - c)/w)^2)", priors, settings=("x", "y"))
        found = SequentialExperiment.from_data(model, {"x": first + x, "y": carrier + y}, s, seed=1)
        for name, truth in {"tau": 0.3, "c": carrier + 0.45, "w": 0.1, "A": 1}.items():
            assert abs(found.estimates[name].value - truth) < 4 * found.estimates[name].sd < 0.15


@pytest.mark.parametrize(
    "model",
    [
        models.Formula("A*exp(-(t - 1.7e9)/tau)", {"tau": (1e-2, 1e10)}),
        models.Formula("A*exp(-(t - t0)/tau)", {"tau": (1e-2, 1e10)}, fixed={"t0": 1.7e9}),
        models.Exponential(priors={"A": (0.1, 10)}),
    ],
    ids=["written", "fixed", "prior"],
)
def test_a_model_may_be_meant_for_its_first_time_stamp(model):
    found = SequentialExperiment.from_data(model, 1.7e9 + U, decay(U) + NOISE[:, 0], seed=1)
    for name, truth in {"tau": 0.3, "A": 1}.items():
        assert abs(found.estimates[name].value - truth) < 4 * found.estimates[name].sd < 0.05


def test_a_wide_prior_on_a_position_does_not_pass_for_a_decay():
    model = models.Formula("A*tanh((t - c)/w) + b", {"c": (4.99e9, 5.01e9), "w": (1e4, 1e7)})
    found = SequentialExperiment.from_data(model, 5e9 + 2e6 * U, step(U) + NOISE[:, 0], seed=1)
    assert found.estimates["c"].value == pytest.approx(5e9 + 0.9e6, abs=1e4)


def test_a_function_in_single_precision_fits_as_one_in_double():
    def single(t, A, tau, b):
        return (A * np.exp(-t / tau) + b).astype("float32")

    found = [
        SequentialExperiment.from_data(model, U, decay(U) + NOISE[:, 0], seed=1)
        for model in (
            models.Function(single, {"tau": (0.01, 10)}),
            models.Formula("A*exp(-t/tau) + b", {"tau": (0.01, 10)}),
        )
    ]
    assert found[0].diagnostics == []
    for name, estimate in found[1].estimates.items():
        assert found[0].estimates[name].value == pytest.approx(
            estimate.value, abs=0.1 * estimate.sd
        )
    assert found[0].best_fit() == pytest.approx(found[1].best_fit(), abs=3e-4)


def test_a_real_resonance_is_the_same_100_ghz_higher(shared_data):
    table = read_table(shared_data / "qudi_odmr.dat")
    low, high = (
        SequentialExperiment.from_data(
            models.Lorentzian(), table.t + shift, table.s, table.sigma, seed=1
        )
        for shift in (0, 1e11)
    )
    width = low.estimates["width"]
    assert high.estimates["width"].value == pytest.approx(width.value, abs=0.1 * width.sd)
    assert [f.cause for f in high.diagnostics] == [f.cause for f in low.diagnostics] != []

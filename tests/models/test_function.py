import math
from functools import partial

import numpy as np
import pytest
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import curve_fit

from maxent_widgets import Domain, SequentialExperiment, Simulator, models

T = np.linspace(0, 6, 25)
TRUTH = {"A": 2.0, "tau": 1.5, "offset": 0.3}
S = 2 * np.exp(-T / 1.5) + 0.3 + 0.02 * np.random.default_rng(0).standard_normal(len(T))
TAU = {"tau": (0.1, 30)}


def fitted(model, t=T, s=S, **options):
    return SequentialExperiment.from_data(model, t, s, seed=0, **options)


def decay(t, A, tau, offset):
    return A * np.exp(-t / tau) + offset


def with_math(t, A, tau, offset):
    return A * math.exp(-t / tau) + offset


def with_if(t, A, tau, offset):
    if t < 0:
        return offset
    return A * math.exp(-t / tau) + offset


def in_place(t, A, tau, offset):
    y = np.zeros_like(t)
    t /= tau
    y += A * np.exp(-t) + offset
    return y


def with_checks(t, A, tau, offset, *, unit="V"):
    assert tau > 0
    return A * np.exp(-t / tau) + offset


def with_odeint(t, A, tau, offset):
    return odeint(lambda y, _: -y / tau, A, t)[:, 0] + offset


def with_solve_ivp(t, A, tau, offset):
    return solve_ivp(lambda _, y: -y / tau, (0, t[-1]), [A], t_eval=t).y[0] + offset


def scaled_by(t, A, tau, offset, gain):
    return gain * decay(t, A, tau, offset)


def undefined_in_part(t, A, tau, offset):
    return decay(t, A, tau, offset) + 0 * np.sqrt(5 - tau)


def raises_in_part(t, A, tau, offset):
    return with_if(t, A, tau, offset) + 0 * math.log(5 - tau) + 0 * math.exp(100 / tau)


WAYS = [decay, with_math, with_if, in_place, with_checks, with_odeint, undefined_in_part]
WAYS += [raises_in_part, partial(scaled_by, gain=1), np.vectorize(with_if)]


@pytest.mark.slow
@pytest.mark.parametrize("f", WAYS)
def test_a_decay_however_written_agrees_with_curve_fit(f):
    model = models.Function(f, TAU)
    assert model.linear == ("A", "offset")
    assert Simulator(model, TRUTH)(3.0) == pytest.approx(2 * math.exp(-2) + 0.3, rel=1e-6)
    values, covariance = curve_fit(decay, T, S)
    estimates = fitted(model).estimates
    for name, value, sd in zip(TRUTH, values, np.sqrt(np.diag(covariance)), strict=True):
        assert estimates[name].value == pytest.approx(value, abs=0.15 * sd)
        assert estimates[name].sd == pytest.approx(sd, rel=0.1)


def test_slow_calls_show_their_progress(monkeypatch, capsys):
    model = models.Function(with_odeint, TAU)
    monkeypatch.setattr("maxent_widgets.progress._PATIENCE_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    model.columns(T[:, None], np.array([[1.0, 2.0]]))
    assert "Function(with_odeint)" in capsys.readouterr().err


@pytest.mark.slow
def test_an_ode_chooses_its_own_queries_on_an_open_domain():
    model = models.Function(with_solve_ivp, {"tau": (0.5, 5)})
    assert model.signal([0, 3], TRUTH) == pytest.approx([2.3, 2 * math.exp(-2) + 0.3], rel=2e-3)
    experiment = fitted(model)
    assert experiment.estimates["tau"].value == pytest.approx(1.5, abs=0.1)
    assert 0 <= experiment.suggest().t < 30


@pytest.mark.slow
def test_an_ode_solved_for_one_setting_at_a_time_is_never_run_far_out():
    asked = []

    def one_at_a_time(t, A, tau):
        asked.append(float(t))
        return solve_ivp(lambda _, y: -y / tau, (0, float(t)), [A]).y[0, -1]

    experiment = SequentialExperiment(
        models.Function(one_at_a_time, {"tau": (20, 50)}), start=(0, 6)
    )
    assert experiment.suggest().t == 0
    assert max(asked) <= 606


@pytest.mark.parametrize("f", [decay, with_if, with_odeint])
def test_each_node_may_have_settings_of_its_own(f):
    t, tau = np.array([[0.5, 1.0], [2.0, 3.0], [1.0, 0.0]]), np.array([[1.0, 2.0]])
    assert models.Function(f, TAU).columns(t, tau)[0] == pytest.approx(np.exp(-t / tau), rel=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_defaults_are_guesses_in_any_units(unit):
    def f(t, A=1, slope=-40 / unit, offset=0):
        return A * np.exp(slope * t) + offset

    experiment = fitted(models.Function(f), T * unit, S * 1e-12)
    assert experiment.priors[0]["slope"].support() == pytest.approx((-4e3 / unit, -0.4 / unit))
    assert experiment.best_fit()["slope"] * unit == pytest.approx(-1 / curve_fit(decay, T, S)[0][1])


def test_a_phase_or_a_centre_may_be_guessed_as_zero():
    def wave(t, A=1, f=1, phase=0):
        return A * np.cos(2 * np.pi * f * t + phase)

    def line(t, A=1, center=0, width=1):
        return A / (1 + ((t - center) / width) ** 2)

    noise = 0.01 * np.random.default_rng(0).standard_normal(len(T))
    for f, truth in ((wave, (2, 0.4, 3.1)), (line, (2, 4, 0.5))):
        model = models.Function(f, {"f": (0.1, 1)} if f is wave else None)
        estimates = fitted(model, s=f(T, *truth) + noise).estimates
        found = [estimates[name] for name in model.parameter_names]
        assert [one.value for one in found] == pytest.approx(truth, abs=0.03)
        assert max(one.sd for one in found) < 0.02


@pytest.mark.parametrize(
    ("text", "priors", "linear"),
    [
        ("exp(-t/tau)", TAU, ()),
        ("1 - A*exp(-t/tau)", TAU, ("A",)),
        ("lo + (hi - lo)/(1 + exp((m - t)/w))", {"m": (290, 370), "w": (0.1, 30)}, ("lo", "hi")),
        ("A*exp(-1e4*E/t) + 1", {"E": (1, 2)}, ("A",)),
        ("a + b*t + c*t^2", {}, ("a", "b", "c")),
    ],
)
def test_linear_parameters_are_found(text, priors, linear):
    assert models.Formula(text, priors).linear == linear


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: models.Function(decay), r'priors=\{"tau": \(lo, hi\)\}'),
        (lambda: models.Function(with_odeint), r'priors=\{"tau": \(lo, hi\)\}'),
        (lambda: models.Formula("a*b*t"), r'priors=\{"b": '),
        (lambda: models.Formula("abs(a)*t"), r'priors=\{"a": '),
        (lambda: models.Function(lambda t, a, k=0: a * np.exp(k * t)), "default of 0"),
        (lambda: models.Function(decay, {"rate": (1, 2)}), "no parameter 'rate'"),
        (lambda: models.Function(lambda t, a, model=1: a * t**model), "another name"),
        (lambda: models.Function(lambda t, a: a * t / t.max() - t.mean()), "one at a time"),
        (lambda: models.Formula("A*exp(-x)"), r"settings=\('x',\)"),
        (lambda: models.Formula("t*" + "*".join(f"a{i}" for i in range(400))), "limit of 16"),
        (lambda: models.Formula("2*t"), "at least one parameter"),
        (lambda: fitted(models.Formula("A*sin(t)/t")), "NaN at t = 0"),
        (lambda: fitted(models.Function(lambda t, a: {"a": t})), "gave dict"),
        (
            lambda: fitted(models.Function(lambda t, a: a * t + 1 / 0)),
            "ZeroDivisionError.*t = .*a = ",
        ),
    ],
)
def test_a_mistake_is_refused_with_what_to_do(build, words):
    with pytest.raises(ValueError, match=words):
        build()


def test_an_amplitude_that_is_linear_only_elsewhere_is_caught():
    model = models.Function(lambda t, a: a * t if t < 100 else a * a * t)
    with pytest.raises(ValueError, match="needs a range for a"):
        fitted(model, T + 200, S)


def test_an_exception_names_the_values_and_loses_no_reading():
    def fragile(t, A, tau, offset):
        if t == 2.125:
            raise RuntimeError("no table here")
        return with_math(t, A, tau, offset)

    experiment = fitted(models.Function(fragile, TAU))
    with pytest.raises(ValueError, match=r"fragile.*no table here.*t = 2.125, A = .*tau = "):
        experiment.record(0.8, t=2.125)
        experiment.estimates["tau"]
    assert list(experiment.t) == [*T, 2.125]


def test_eight_nonlinear_parameters_find_four_peaks_in_order():
    text = " + ".join(f"A{i}/(1 + ((t - c{i})/w{i})^2)" for i in "1234")
    priors = {f"c{i}": (0, 10) for i in "1234"} | {f"w{i}": (0.03, 3) for i in "1234"}
    t, centers = np.linspace(0, 10, 120), np.array([1.5, 4, 5, 8])
    s = 1 / (1 + ((t[:, None] - centers) / [0.2, 0.3, 0.2, 0.5]) ** 2) @ [1, 2, 1.5, -1]
    s += 0.02 * np.random.default_rng(0).standard_normal(len(t))
    estimates = fitted(models.Formula(text, priors), t, s, domain=Domain(0, 10)).estimates
    assert [estimates[f"c{i}"].value for i in "1234"] == pytest.approx(centers, abs=0.03)


def test_a_formula_reopens_with_no_model_and_a_function_asks_for_its_code(tmp_path):
    formula = models.Formula(
        "A*exp(-lambda*x) + τ", {"lambda": (0.01, 10)}, fixed={"τ": 0.3}, settings=("x",)
    )
    function = models.Function(decay, TAU)
    for name, model in (("a", formula), ("b", function)):
        before = fitted(model, journal=tmp_path / name)
        expected = dict(before.estimates)
        before.close()
        if model is function:
            with pytest.raises(ValueError, match="model="):
                SequentialExperiment.load(tmp_path / name)
        again = {"model": models.Function(decay, TAU)} if model is function else {}
        assert dict(SequentialExperiment.load(tmp_path / name, **again).estimates) == expected


def test_several_settings_and_complex_values():
    def field(B, x, y, k):
        return B * np.exp(1j * k * x) * y

    model = models.Function(field, {"k": (1, 5)}, settings=("x", "y"))
    assert (model.settings, model.linear, model.is_complex) == (("x", "y"), ("B",), True)
    (column,) = model.columns(np.array([[1.0, 2.0], [0.5, 3.0]]), np.array([[2.0]]))
    assert column[:, 0] == pytest.approx([2 * np.exp(2j), 3 * np.exp(1j)])
    assert model.signal({"x": 1, "y": [2]}, {"B": 3, "k": 2}) == pytest.approx([6 * np.exp(2j)])


def test_terms_whose_ranges_overlap_are_named_in_the_order_of_those_ranges():
    text = "a*exp(-k*t) + b*exp(-m*t)"
    s = np.exp(-T) + 2 * np.exp(-4 * T) + 1e-3 * np.random.default_rng(0).standard_normal(len(T))
    runs = [
        fitted(models.Formula(text, priors), s=s)
        for priors in ({"k": (0.2, 10), "m": (0.1, 5)}, {"k": (2, 100), "m": (0.05, 2.5)})
    ]
    for run in runs:
        assert [run.estimates[x].value for x in "km"] == pytest.approx([4, 1], rel=0.02)
        assert run.estimates["k"].sd < 0.05
    # Each prior has the same density there, and the first allows the signal under two names.
    assert runs[0].log_evidence[0] - runs[1].log_evidence[0] == pytest.approx(np.log(2), abs=0.1)

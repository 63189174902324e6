"""lmfit's own evaluation and fits are the reference."""

import lmfit
import numpy as np
import pytest
from lmfit import models as shapes

from maxent_widgets import Domain, SequentialExperiment, Simulator, models

FREQUENCIES = np.linspace(2.85e9, 2.89e9, 60)


def two_dips(line=shapes.LorentzianModel, **changes):
    model = line(prefix="a_") + line(prefix="b_") + shapes.ConstantModel()
    values = {"a_center": 2.872e9, "b_center": 2.866e9, "a_sigma": 1.5e6, "b_sigma": 1e6}
    params = model.make_params(**values, a_amplitude=-4e5, b_amplitude=-3e5, c=1.1)
    for name, change in changes.items():
        params[name].set(**change)
    return model, params


def noisy(model, params, x, sigma):
    return model.eval(params, x=x) + np.random.default_rng(1).normal(0, sigma, len(x))


def assert_fits_as_lmfit(model, params, x, s, errors=None):
    experiment = SequentialExperiment.from_data(
        models.from_lmfit(model, params), x, s, errors, seed=1
    )
    theirs = model.fit(s, params, x=x, weights=None if errors is None else 1 / errors)
    best = experiment.best_fit()
    for name, one in theirs.params.items():
        if one.stderr:
            assert best[name] == pytest.approx(one.value, abs=0.05 * one.stderr), name
            assert experiment.estimates[name].value == pytest.approx(one.value, abs=one.stderr / 2)
            assert experiment.estimates[name].sd == pytest.approx(one.stderr, rel=0.25), name
    assert sum(bool(one.stderr) for one in theirs.params.values()) >= theirs.nvarys
    return experiment


@pytest.mark.slow
def test_a_real_split_dip_fits_as_in_lmfit(shared_data):
    frequency, signal, error = np.loadtxt(shared_data / "qudi_odmr.dat").T
    assert_fits_as_lmfit(*two_dips(), frequency, signal, error)


BAND = {"min": 2.85e9, "max": 2.89e9}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "changes"),
    [
        (shapes.GaussianModel, {}),
        (shapes.VoigtModel, {"b_sigma": {"expr": "a_sigma"}, "c": {"vary": False}}),
        (shapes.LorentzianModel, {"a_center": BAND, "b_center": BAND, "a_sigma": {"max": 1e7}}),
        (shapes.LorentzianModel, {"a_amplitude": {"max": 0}, "b_center": {"min": 2.86e9}}),
    ],
)
def test_lines_keep_their_names_bounds_and_ties(line, changes):
    model, params = two_dips(line, **changes)
    s = noisy(model, params, FREQUENCIES, 0.002)
    experiment = assert_fits_as_lmfit(model, params, FREQUENCIES, s)
    assert not {x.kind for x in experiment.diagnostics} & {"inseparable", "prior_edge"}


@pytest.mark.slow
def test_a_parameter_that_only_constraints_use_is_estimated():
    model, params = two_dips()
    params.add("middle", 2.869e9)
    params.add("split", 6e6, min=0)
    params.add("unrelated", 3)
    params["a_center"].set(expr="middle + split/2")
    params["b_center"].set(expr="middle - split/2 if split > 0 else middle")
    s = noisy(model, params, FREQUENCIES, 0.002)
    assert "unrelated" not in models.from_lmfit(model, params).parameter_names
    del params["unrelated"]
    assert_fits_as_lmfit(model, params, FREQUENCIES, s)


@pytest.mark.slow
def test_a_phase_that_lmfit_allows_two_turns_has_one_solution():
    model, x = shapes.SineModel() * shapes.ExponentialModel(prefix="e_"), np.linspace(0, 9, 50)
    params = model.make_params(amplitude=2, frequency=3, shift=1, e_decay=6)
    params["e_amplitude"].set(1, vary=False)
    experiment = assert_fits_as_lmfit(model, params, x, noisy(model, params, x, 0.05))
    assert "solutions" not in [finding.kind for finding in experiment.diagnostics]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "unit"), [(shapes.GaussianModel, 1), (shapes.LorentzianModel, 1e-16)]
)
def test_lmfits_default_values_serve_in_any_unit(line, unit):
    model, x = line() + shapes.ConstantModel(), FREQUENCIES * unit
    truth = {"amplitude": -5e5 * unit, "center": 2.862e9 * unit, "sigma": 1.5e6 * unit, "c": 1}
    s = noisy(model, model.make_params(**truth), x, 0.004)
    estimates = SequentialExperiment.from_data(models.from_lmfit(model), x, s, seed=1).estimates
    for name, value in truth.items():
        assert abs(estimates[name].value - value) < 4 * estimates[name].sd < 0.3 * abs(value)


def own_peak(x, area=2.0, place=4.0):
    return area * lmfit.lineshapes.gaussian(x, 1, place, 0.7)


PEAK = {"amplitude": 2, "center": 4, "sigma": 0.8}


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (shapes.PseudoVoigtModel(), PEAK),
        (shapes.SkewedVoigtModel(), PEAK | {"skew": 0.4}),
        (shapes.StepModel(form="erf") + shapes.LinearModel(), PEAK),
        (shapes.LognormalModel(), PEAK | {"center": 1}),
        (shapes.PowerLawModel() - shapes.QuadraticModel(), {"exponent": 0.5, "a": 0.1}),
        (shapes.ExpressionModel("y0 + gaussian(x, A, 4, w)"), {"y0": 1, "A": 2, "w": 0.5}),
        (lmfit.Model(own_peak, prefix="p_"), {}),
    ],
)
def test_the_signal_and_the_derived_values_are_lmfits(model, values):
    params, x = model.make_params(**values), np.linspace(0.5, 9, 12)
    own = models.from_lmfit(model, params)
    assert own.signal(x, params.valuesdict()) == pytest.approx(model.eval(params, x=x))
    named = own.named(*(part[:, None] for part in own.split(params.valuesdict())))
    assert {x: named[x].item() for x in params} == pytest.approx(dict(params.valuesdict()))


def test_line_shapes_are_worked_out_for_many_parameters_at_once():
    assert models.from_lmfit(*two_dips(shapes.VoigtModel))._probe.caller.is_fast


def test_two_independent_variables_are_two_settings():
    model = shapes.Gaussian2dModel()
    params = model.make_params(amplitude=3, centerx=1, centery=2, sigmax=0.5, sigmay=0.7)
    at = {"x": np.array([0.8, 1.4]), "y": np.array([2.1, 1.5])}
    own = models.from_lmfit(model, params)
    assert own.signal(at, params.valuesdict()) == pytest.approx(model.eval(params, **at))


@pytest.mark.parametrize(("bound", "guess"), [({"min": 2.2}, 3), ({"max": 1.8}, 1)])
def test_one_bound_holds_against_the_readings(bound, guess):
    model, x = shapes.ExponentialModel(), np.linspace(0, 6, 20)
    s = noisy(model, model.make_params(amplitude=1, decay=2), x, 0.02)
    params = model.make_params(amplitude=1, decay={"value": guess, **bound})
    experiment = SequentialExperiment.from_data(models.from_lmfit(model, params), x, s, seed=1)
    draws = experiment.samples()["decay"]
    assert draws.between(bound.get("min", 0), bound.get("max", 9)).all()
    assert draws.median() == pytest.approx(*bound.values(), abs=0.1)


@pytest.mark.slow
def test_it_comes_back_from_a_journal_but_not_with_other_constraints(tmp_path):
    def own(ratio):
        model = shapes.ExponentialModel() + shapes.ConstantModel()
        params = model.make_params(decay=3, c={"expr": f"{ratio}*amplitude"})
        return models.from_lmfit(model, params)

    path, sample = (
        tmp_path / "run.jsonl",
        Simulator(own(0.1), {"amplitude": 2, "decay": 1}, sigma=0.02, seed=1),
    )
    first = SequentialExperiment(
        own(0.1), domain=Domain(0, 9), instrument=sample, journal=path, seed=1
    )
    first.goal = "c"
    first.run(10)
    first.close()
    for model in (None, own(0.2)):
        with pytest.raises(ValueError, match="model"):
            SequentialExperiment.load(path, model=model)
    again = SequentialExperiment.load(path, model=own(0.1))
    assert (again.goal, again.s.tolist()) == (first.goal, first.s.tolist())
    assert again.best_fit() == pytest.approx(first.best_fit())


def test_what_cannot_be_converted_is_named():
    model = shapes.ExponentialModel()
    with pytest.raises(TypeError, match=r"lmfit\.Model"):
        models.from_lmfit(np.exp)
    with pytest.raises(ValueError, match="lacks amplitude, decay"):
        models.from_lmfit(model, lmfit.Parameters())
    with pytest.raises(ValueError, match=r"size of decay.*\.set\(min="):
        models.from_lmfit(model, model.make_params(decay=0))
    smoothed = lmfit.CompositeModel(model, shapes.ConstantModel(), lambda a, b: np.cumsum(a) + b)
    with pytest.raises(ValueError, match="other settings too"):
        models.from_lmfit(smoothed)

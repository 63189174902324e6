"""Two to four settings. All samples are simulated."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import curve_fit

from maxent_widgets import Domain, SequentialExperiment, Simulator, VisaInstrument, compare, models

TEXT = "Vmax*S/(K*(1 + I/Ki) + S)"
PRIORS = {"K": (0.01, 100), "Ki": (0.01, 100)}
ENZYME = models.Formula(TEXT, PRIORS, settings=("S", "I"))
TRUTH = {"Vmax": 1.0, "K": 1.0, "Ki": 2.0}
DOMAIN = {"S": Domain(0, 10), "I": Domain(0, 10)}
SIGMA = 0.01


def rate(x, Vmax, K, Ki):
    return Vmax * x[0] / (K * (1 + x[1] / Ki) + x[0])


def gradients(points):
    steps, truth = 1e-6 * np.eye(3), np.array(list(TRUTH.values()))
    return np.array([rate(points, *truth + h) - rate(points, *truth - h) for h in steps]).T / 2e-6


def d_optimal_sds():
    """sd·√N/σ, by Wynn's method on a grid: add the setting whose variance is largest."""
    grid = np.reshape(np.meshgrid(np.linspace(0, 10, 101), np.linspace(0, 10, 41)), (2, -1))
    rows = gradients(grid)
    total = rows.T @ rows / len(rows)
    for _ in range(600):
        best = rows[np.einsum("ij,jk,ik->i", rows, np.linalg.inv(total), rows).argmax()]
        total += np.outer(best, best)
    return dict(zip(TRUTH, np.sqrt(np.diag(np.linalg.inv(total / 601))), strict=True))


def enzyme(steps=0, model=ENZYME, **options):
    sample = Simulator(ENZYME, TRUTH, sigma=SIGMA, seed=0)
    defaults = {"domain": DOMAIN, "instrument": sample, "guard": False, "seed": 0}
    experiment = SequentialExperiment(model, **defaults | options)
    experiment.run(steps)
    return experiment


def points(experiment):
    return np.array(list(experiment.t.values()))


def test_the_run_is_nearly_as_good_as_the_d_optimal_design():
    experiment = enzyme(60, noise=SIGMA)
    rows = gradients(points(experiment))
    reached = np.sqrt(np.diag(np.linalg.inv(rows.T @ rows / 60)))
    assert (reached < 1.15 * np.array(list(d_optimal_sds().values()))).all()
    values, covariance = curve_fit(
        rate, points(experiment), experiment.s, [1, 1, 2], [SIGMA] * 60, absolute_sigma=True
    )
    for name, value, sd in zip(TRUTH, values, np.sqrt(np.diag(covariance)), strict=True):
        assert experiment.best_fit()[name] == pytest.approx(value, abs=0.01 * sd)
        assert experiment.estimates[name].sd == pytest.approx(sd, rel=0.1)


@pytest.mark.slow
def test_a_goal_narrows_its_parameter_more():
    def variance_of_vmax(experiment):
        rows = gradients(points(experiment))
        return np.linalg.inv(rows.T @ rows)[0, 0]

    assert variance_of_vmax(enzyme(40, goal="Vmax")) < 0.8 * variance_of_vmax(enzyme(40))


def rabi(pulse, detuning, B1, fc):
    off = detuning - fc
    flipped = (1 - np.cos(2 * np.pi * pulse * np.hypot(off, B1))) / (1 + (off / B1) ** 2)
    return 1e5 * (1 - np.exp(-pulse / 0.5) * 0.005 * flipped)


@pytest.fixture(scope="module")
def rabi_run():
    model = models.Function(rabi, {"B1": (1, 5), "fc": (-7, 7)}, settings=("pulse", "detuning"))
    sample = Simulator(model, {"B1": 3.1, "fc": 1.4}, noise="poisson", seed=0)
    domain = {"pulse": Domain(0, 1), "detuning": Domain(-10, 10)}
    experiment = SequentialExperiment(
        model, domain=domain, instrument=sample, noise="poisson", guard=False, seed=0
    )
    experiment.run(60)
    return experiment


@pytest.mark.slow
def test_a_rabi_map_has_the_posterior_of_a_fine_grid(rabi_run):
    B1, fc = np.reshape(np.meshgrid(np.linspace(1, 5, 161), np.linspace(-7, 7, 401)), (2, -1))
    mean = rabi(*points(rabi_run)[:, :, None], B1, fc)
    log_weights = rabi_run.s @ np.log(mean) - mean.sum(axis=0)
    weights = np.exp(log_weights - log_weights.max())
    for name, values in {"B1": B1, "fc": fc}.items():
        order = np.argsort(values)
        levels = np.cumsum(weights[order]) / weights.sum()
        lo, hi = np.interp([0.025, 0.975], levels, values[order])
        assert rabi_run.estimates[name].interval() == pytest.approx((lo, hi), abs=0.1 * (hi - lo))


def test_the_search_finds_what_a_full_grid_would(rabi_run):
    pulse, detuning = np.meshgrid(np.linspace(0, 1, 31), np.linspace(-10, 10, 41))
    best = rabi_run.gain_bits({"pulse": pulse, "detuning": detuning}).max()
    query = rabi_run.suggest()
    assert query.gain_bits == pytest.approx(rabi_run.gain_bits(query.t))
    assert query.gain_bits > 0.85 * best


@pytest.mark.slow
def test_four_settings_find_six_parameters():
    def spot(x, y, z, t, A, x0, y0, z0, w, k):
        return A * np.exp(-k * t) / (1 + ((x - x0) ** 2 + (y - y0) ** 2 + (z - z0) ** 2) / w**2)

    priors = dict.fromkeys(("x0", "y0", "z0"), (-1, 1)) | {"w": (0.3, 1), "k": (0.3, 3)}
    model = models.Function(spot, priors, settings=("x", "y", "z", "t"))
    truth = {"A": 1, "x0": 0.3, "y0": -0.6, "z0": 0.1, "w": 0.5, "k": 1}
    domain = dict.fromkeys("xyz", Domain(-2, 2)) | {"t": Domain(0, 5)}
    sample = Simulator(model, truth, sigma=0.01, seed=0)
    experiment = SequentialExperiment(model, domain=domain, instrument=sample, seed=0)
    experiment.run(45)
    for name, value in truth.items():
        assert abs(experiment.estimates[name].value - value) < 4 * experiment.estimates[name].sd
        assert experiment.estimates[name].sd < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("by_hand", [False, True])
def test_each_setting_keeps_to_its_own_steps_values_and_forbidden_ranges(by_hand):
    listed = [0, 0.3, 1, 3, 10]
    experiment = enzyme(domain={"S": Domain(0, 10, step=0.25), "I": Domain(values=listed)})
    sample, experiment.guard = experiment.instrument, True
    experiment.forbid(0.4, 1.5, setting="S")
    experiment.forbid(5, 20, setting="I")
    experiment.instrument = None if by_hand else sample
    for _ in range(20):
        experiment.record(sample(**experiment.accept().t))
    asked = [list(query.t.values()) for query in experiment.suggest_batch(12)]
    substrate, inhibitor = np.hstack([points(experiment), np.transpose(asked)])
    assert (substrate % 0.25 == 0).all()
    assert not ((substrate >= 0.4) & (substrate <= 1.5)).any()
    assert set(inhibitor) <= {0, 0.3, 1, 3}
    experiment.allow(0, 10, setting="S")
    assert any(0.4 <= query.t["S"] <= 1.5 for query in experiment.suggest_batch(4))


def test_units_of_any_size_give_the_same_run():
    priors = {"K": (1e-11, 1e-7), "Ki": (1e7, 1e11)}
    plain = enzyme(25)
    sample = Simulator(ENZYME, {"Vmax": 1e-12, "K": 1e-9, "Ki": 2e9}, sigma=SIGMA * 1e-12, seed=0)
    scaled = enzyme(
        25,
        models.Formula(TEXT, priors, settings=("S", "I")),
        domain={"S": Domain(0, 1e-8), "I": Domain(0, 1e10)},
        instrument=sample,
    )
    for name, unit in {"Vmax": 1e-12, "K": 1e-9, "Ki": 1e9}.items():
        assert scaled.estimates[name].sd / unit == pytest.approx(plain.estimates[name].sd, rel=0.3)


def test_labels_and_units_go_by_setting():
    experiment = enzyme(1, t_label={"S": "substrate"}, t_unit={"S": "mM", "I": "µM"})
    text = experiment.history[-1].text
    assert all(word in text for word in ("substrate", "mM", "I = ", "µM"))


@pytest.mark.parametrize("size", [2, 3, 4])
def test_start_up_fills_the_space(size):
    names = "wxyz"[:size]
    model = models.Formula("c + " + " + ".join(f"a{x}*{x}" for x in names), settings=tuple(names))
    experiment = SequentialExperiment(model, domain=dict.fromkeys(names, Domain(0, 1)), seed=0)
    for count in (size + 2, 16):
        plan = np.array([list(query.t.values()) for query in experiment.suggest_batch(count)])
        assert np.abs(np.sort(plan, axis=0).T - np.linspace(0, 1, count)).max() < 0.5 / count
        assert np.abs(np.corrcoef(plan.T) - np.eye(size)).max() < 0.5


def test_reject_closes_a_neighbourhood_until_the_next_reading():
    experiment = enzyme(12)
    offered = [experiment.suggest().t] + [experiment.reject().t for _ in range(5)]
    offered = np.array([list(t.values()) for t in offered])
    apart = np.abs(offered[:, None] - offered).max(axis=2)[np.triu_indices(6, 1)]
    assert apart.min() > 0.5
    experiment.run(6)
    assert np.abs(points(experiment)[:, -6:].T - offered[0]).max(axis=1).min() < 1


def test_every_point_of_a_small_table_can_be_rejected_and_then_it_says_so():
    experiment = enzyme(8, domain={"S": Domain(values=[1, 10]), "I": Domain(values=[0, 5])})
    offered = [experiment.suggest().t] + [experiment.reject().t for _ in range(3)]
    assert {tuple(t.values()) for t in offered} == {(1, 0), (1, 5), (10, 0), (10, 5)}
    with pytest.raises(RuntimeError):
        experiment.reject()


def test_a_batch_is_nearly_d_optimal():
    batch = enzyme(15).suggest_batch(60)
    rows = gradients(np.transpose([list(query.t.values()) for query in batch]))
    reached = np.sqrt(np.diag(np.linalg.inv(rows.T @ rows / 60)))
    assert (reached < 1.2 * np.array(list(d_optimal_sds().values()))).all()


@pytest.mark.slow
def test_rivals_are_told_apart():
    other = models.Formula("Vmax*S/((K + S)*(1 + I/Ki))", PRIORS, settings=("S", "I"))
    experiment = enzyme(15, [other, ENZYME], goal="model")
    assert experiment.model_probabilities[1] > 0.99


@pytest.mark.slow
def test_the_guard_finds_an_offset_and_its_remedy_mends_the_estimates():
    sample = Simulator(ENZYME, TRUTH, sigma=SIGMA, seed=0)
    experiment = enzyme(50, instrument=lambda **t: sample(**t) + 0.08, guard=True)
    finding = experiment.diagnostics[0]
    assert finding.cause == "offset"
    experiment.apply(finding)
    assert abs(experiment.estimates["K"].value - 1) < 4 * experiment.estimates["K"].sd
    assert not enzyme(50, guard=True).diagnostics


@pytest.mark.slow
def test_the_guard_finds_an_inhibition_by_the_substrate():
    def is_flagged(seed):
        noise = np.random.default_rng(seed)

        def instrument(**t):
            return t["S"] / (1 + t["I"] / 2 + t["S"] + t["S"] ** 2 / 50) + SIGMA * noise.normal()

        found = enzyme(45, instrument=instrument, guard=True, seed=seed).diagnostics
        return "misfit" in [finding.kind for finding in found]

    assert sum(map(is_flagged, range(3))) >= 2


def test_a_weak_signal_is_checked_too(rabi_run):
    t, s = rabi_run.t, rabi_run.s
    options = {"domain": rabi_run.domain, "instrument": rabi_run.instrument, "noise": "poisson"}
    experiment = SequentialExperiment.from_data(rabi_run.models, t, s, seed=0, **options)
    experiment.run(13)
    assert "check" in [getattr(event, "purpose", "") for event in experiment.history]


@pytest.mark.slow
def test_an_open_delay_is_not_followed_along_its_plateau():
    model = models.Formula(
        "A*exp(-t/tau)*(1 + b*x) + c", {"tau": (0.01, 100), "b": (-1, 1)}, settings=("t", "x")
    )
    sample = Simulator(model, {"A": 1, "tau": 1, "b": 0.3, "c": 0.2}, sigma=0.01, seed=0)
    options = {"instrument": sample, "guard": False, "seed": 0, "start": {"t": (0, 3)}}
    for delays in (Domain(), Domain(0, 1000)):
        experiment = SequentialExperiment(model, domain={"t": delays, "x": Domain(0, 1)}, **options)
        experiment.run(30)
        assert 3 < experiment.t["t"][15:].max() < 20
        assert experiment.estimates["tau"].sd < 0.02


def test_a_setting_that_wants_infinity_is_named():
    model = models.Formula("a*x + b*y", settings=("x", "y"))
    experiment = SequentialExperiment(model, domain={"x": Domain(0, 1)}, start={"y": (0, 1)})
    with pytest.raises(ValueError, match="'y': Domain"):
        experiment.suggest()


@pytest.mark.parametrize(
    ("t", "words"),
    [
        ({"S": 1}, "lacks the setting 'I'"),
        ({"SS": 1, "I": 1}, "'SS'.*Did you mean 'S'"),
        ({"S": 1, "I": 1, "pH": 7}, "'pH'"),
        ({"S": 1, "I": 11}, "I = 11"),
        ({"S": 1, "I": np.nan}, r"^I\b.*NaN"),
        (1.0, "dict by setting"),
    ],
)
def test_a_wrong_setting_is_named_and_nothing_is_recorded(t, words):
    experiment = enzyme(2)
    before = experiment.history
    columns = {name: [x, x] for name, x in t.items()} if isinstance(t, dict) else [t, t]
    for call in (
        lambda: experiment.override(t),
        lambda: experiment.record(0.5, t=t),
        lambda: experiment.extend(columns, [0.5, 0.5]),
    ):
        with pytest.raises((ValueError, TypeError), match=words):
            call()
    assert experiment.history == before


@pytest.mark.parametrize("option", ["domain", "start", "t_label", "t_unit"])
def test_a_misspelt_setting_in_an_option_is_named(option):
    value = {"domain": Domain(0, 1), "start": (0, 1)}.get(option, "text")
    with pytest.raises(ValueError, match=f"{option} has 'J'"):
        enzyme(**{option: {"S": value, "J": value}})


def test_a_correction_may_name_one_setting_but_not_a_wrong_one():
    experiment = enzyme(2)
    inhibitor = experiment.t["I"][0]
    experiment.correct(0, t={"S": 3})
    with pytest.raises(ValueError, match="'SS'"):
        experiment.correct(0, t={"SS": 1})
    assert points(experiment)[:, 0].tolist() == [3, inhibitor]


def test_a_forbidden_range_must_name_a_setting():
    with pytest.raises(ValueError, match="which setting"):
        enzyme().forbid(0, 1)
    with pytest.raises(ValueError, match="'J'"):
        enzyme().forbid(0, 1, setting="J")


def test_a_resumed_run_goes_on_as_an_unbroken_one(path):
    first = enzyme(10, journal=path, t_unit={"S": "mM"})
    first.forbid(2, 3, setting="I")
    first.reject()
    expected, history = first.suggest(), [event.text for event in first.history]
    first.close()
    again = SequentialExperiment.load(path, instrument=first.instrument)
    # It fits all readings at once, so its nodes are other ones.
    assert again.gain_bits(expected.t) == pytest.approx(again.suggest().gain_bits, rel=0.1)
    assert again.forbidden == {"S": (), "I": ((2, 3),)}
    assert [event.text for event in again.history] == history


def test_a_stored_journal_with_settings_and_channels_opens(path):
    path.write_bytes(Path(__file__).with_name("version_2_several.jsonl").read_bytes())
    experiment = SequentialExperiment.load(path, move_cost=lambda last, t: abs(t["I"] - last["I"]))
    assert experiment.t["S"].tolist() == [10, 1, 4, 10, 0.5, 2]
    assert experiment.t["I"].tolist() == [0, 0, 10, 3, 1, 1]
    assert experiment.s[:, 0].tolist() == [0.91, 0.5, 0.4, 0.8, 0.25, 0.57]
    assert experiment.s[-1, 1] == 1.15
    assert experiment.domain == {"S": Domain(0, 10, step=0.5), "I": Domain(values=[0, 1, 3, 10])}
    assert experiment.pending.t == {"S": 9, "I": 3}
    assert experiment.spent == 6 + 10 + 7 + 2
    assert experiment.best_fit()["Vmax_b"] == pytest.approx(2, rel=0.03)
    experiment.record((0.78, 1.57))
    assert not 5 <= experiment.suggest().t["S"] <= 7


def test_a_visa_instrument_gets_a_command_for_each_setting():
    class Bench:
        def __init__(self):
            self.values = {}

        def write(self, command):
            name, value = command.split()
            self.values[name] = float(value)

        def query(self, command):
            return repr(rate((self.values["SUB"], self.values["INH"]), **TRUTH))

    instrument = VisaInstrument(Bench(), {"S": "SUB {S}", "I": "INH {I}"}, "READ?", probe=None)
    experiment = enzyme(6, instrument=instrument, noise=SIGMA)
    assert experiment.s == pytest.approx(rate(points(experiment), **TRUTH))
    experiment.instrument = VisaInstrument(Bench(), {"S": "SUB {S}", "J": "INH {J}"}, "READ?")
    with pytest.raises((ValueError, TypeError), match="J"):
        experiment.run(1)
    assert len(experiment.s) == 6


@pytest.mark.slow
def test_compare_sets_it_against_a_raster_and_random_settings():
    options = {"sigma": SIGMA, "noise": SIGMA, "domain": DOMAIN, "guard": False, "seed": 0}
    table = compare(ENZYME, TRUTH, n=36, runs=2, **options).set_index(["parameter", "strategy"])
    rows = gradients(np.reshape(np.meshgrid(*[np.linspace(0, 10, 6)] * 2), (2, -1)))
    raster = SIGMA * np.linalg.inv(rows.T @ rows)[1, 1] ** 0.5
    assert list(table.loc["K"].index) == ["maxent", "raster", "random"]
    assert table["sd"]["K", "raster"] == pytest.approx(raster, rel=0.15)
    best = SIGMA * d_optimal_sds()["K"] / 6
    assert table["fisher_limit"]["K", "maxent"] == pytest.approx(best, rel=0.03)
    assert table["relative_cost"]["K", "raster"] > 3

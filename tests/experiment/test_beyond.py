"""Readings that are only known to lie beyond a limit."""

import json

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from maxent_widgets import Domain, Reading, SequentialExperiment, models, read_table

ONE = models.Exponential()
T = np.linspace(0, 4, 40)
NOISE = np.random.default_rng(0).normal(size=len(T))


def below(s, limit):
    return np.maximum(s, limit), -1 * (s < limit)


def censored(**options):
    s, beyond = below(np.exp(-T) + 0.03 * NOISE, 0.135)
    return SequentialExperiment.from_data(ONE, T, s, beyond=beyond, seed=1, **options)


def clipping(experiment):
    (finding,) = experiment.diagnostics
    assert finding.cause == "clipping"
    return finding


def test_the_estimate_is_that_of_a_censored_fit():
    experiment = censored()
    s, is_limit = experiment.s, experiment.beyond < 0

    def cost(x):
        signal, sd = x[0] * np.exp(-x[1] * T), np.exp(x[2])
        return -np.where(is_limit, norm.logcdf(s, signal, sd), norm.logpdf(s, signal, sd)).sum()

    best, rate = minimize(cost, [1, 1, -3], method="Nelder-Mead").x, experiment.estimates["rate"]
    assert rate.value == pytest.approx(best[1], abs=0.3 * rate.sd)
    assert experiment.diagnostics == []
    assert f"{is_limit.sum()} beyond a limit" in repr(experiment)


@pytest.mark.parametrize("noise", ["0.05*s", "proportional", "unknown"])
def test_a_reading_far_past_the_limit_promises_nothing(noise):
    s, beyond = below(np.exp(-T) * (1 + 0.05 * NOISE), 0.135)
    experiment = SequentialExperiment.from_data(ONE, T, s, beyond=beyond, noise=noise, seed=1)
    near, *far = experiment.gain_bits([1.9, 5, 10, 40])
    assert max(far) < 0.1 * near


def test_limits_do_not_hide_a_misfit_that_the_values_show():
    t = np.random.default_rng(1).permutation(T)  # in a sweep, an offset looks like a drift
    s = np.exp(-t) + 0.15 + 0.015 * NOISE
    experiment = SequentialExperiment.from_data(
        ONE, t, np.minimum(s, 0.5), beyond=1 * (s > 0.5), seed=1
    )
    assert [finding.cause for finding in experiment.diagnostics] == ["offset"]


def test_half_of_a_real_qubits_decay_as_limits(shared_data):
    table = read_table(shared_data / "pycqed_qubit_t1.csv")
    s, beyond = below(table.s[:61], np.median(table.s[:61]))
    model = models.Exponential(offset=True)
    experiment = SequentialExperiment.from_data(model, table.t[:61], s, beyond=beyond, seed=1)
    lo, hi = experiment.estimates["tau"].interval()
    assert (beyond < 0).sum() == 30
    assert 5e-6 < lo < 19.13e-6 < hi < 100e-6


def test_limits_are_logged_mended_and_restored(make, path, facts):
    experiment = make(journal=path, instrument=lambda t: Reading(above=7), s_unit="V")
    experiment.run(1)
    experiment.record(Reading(below=0.02, t=2))
    experiment.extend([0.5, 1], [0.6, 0.4], beyond=[0, -1])
    experiment.correct(0, 6.5)
    experiment.correct(2, Reading(above=0.6))
    experiment.correct(1, t=1.9)
    experiment.exclude(3)
    experiment.record(Reading(below=0.01), t=3)
    experiment.undo()
    assert experiment.to_frame()["beyond"].tolist() == [0, -1, 1, -1]
    assert experiment.beyond.tolist() == [0, -1, 1]
    log = "\n".join(event.text for event in experiment.history)
    for text in (
        "Recorded s > 7 V",
        "1 of them beyond a limit",
        "from s > 7 V at t = 0 to s = 6.5 V",
        "to s < 0.02 V at t = 1.9",
        "Excluded measurement 3, s < 0.4 V",
        "Took back s < 0.01 V",
    ):
        assert text in log
    assert facts(SequentialExperiment.load(path)) == facts(experiment)


def test_a_run_without_limits_is_stored_and_listed_as_ever(make, path):
    experiment = make(journal=path)
    experiment.extend([0, 1], [1, 0.4], beyond=[0, 0])
    assert "beyond" not in path.read_text()
    assert "beyond" not in experiment.to_frame()


def test_the_cell_can_be_run_again(path):
    first = censored(journal=path)
    assert censored(journal=path).beyond.tolist() == first.beyond.tolist()
    with pytest.raises(ValueError, match="other measurements"):
        SequentialExperiment.from_data(ONE, T, first.s, journal=path)


@pytest.mark.slow
def test_the_csv_the_report_and_the_figures_show_them(tmp_path):
    experiment = censored()
    experiment.to_csv(tmp_path / "run.csv")
    table = read_table(tmp_path / "run.csv", limits=True)
    assert np.array_equal([table.s, table.beyond], [experiment.s, experiment.beyond])
    assert "<td>&lt;0.135</td>" in experiment.to_html()
    for kind in ("data", "residuals"):
        (ax,) = experiment.plot(kind).axes
        (limits,) = (line for line in ax.lines if line.get_marker() == "v")
        assert list(limits.get_xdata()) == list(T[experiment.beyond < 0])


@pytest.mark.parametrize(
    "reading",
    [
        (0.3, Reading(above=7)),
        [Reading(0.3), Reading(above=7)],
        {"Q": Reading(above=7), "I": 0.3},
        Reading({"I": 0.3}, above={"Q": 7}),
        Reading((0.3, None), above=(None, 7)),
    ],
)
def test_one_channel_may_be_a_limit(reading, make, path, facts):
    experiment = make(channels=("I", "Q"), instrument=lambda t: reading, journal=path)
    experiment.run(1)
    experiment.record(reading, t=1)
    experiment.extend([2], {"I": [0.3], "Q": [7]}, beyond={"I": [0], "Q": [1]})
    frame = experiment.to_frame()
    assert frame[["s_I", "s_Q", "beyond_I", "beyond_Q"]].values.tolist() == [[0.3, 7, 0, 1]] * 3
    assert "0.3,>7.0" in experiment.to_csv()
    assert facts(SequentialExperiment.load(path)) == facts(experiment)


def test_a_limit_borrows_the_error_of_the_nearest_reading(make):
    experiment = make()
    experiment.extend([0, 1], [1, 0.4], [0.1, 0.04])
    experiment.record(Reading(below=0.3), t=2)
    assert experiment.to_frame()["sigma"].tolist() == [0.1, 0.04, 0.04]


@pytest.mark.parametrize(
    ("options", "call", "message"),
    [
        ({}, lambda e: e.record(Reading(1, above=7), t=1), "exactly one"),
        ({}, lambda e: e.record(Reading(above=7, below=9), t=1), "exactly one"),
        ({}, lambda e: e.record(Reading(above=np.inf), t=1), "finite"),
        ({}, lambda e: e.record(Reading(above=7, t=2), t=1), "twice"),
        ({}, lambda e: e.record(Reading(above=7)), r"Reading\(above=7.0\) was not recorded"),
        ({}, lambda e: e.extend([0, 1], [1, 2], beyond=[0, 2]), "-1 for one below"),
        ({}, lambda e: e.extend([0, 1], [1, 2], beyond=[1]), "shape"),
        ({}, lambda e: e.extend([0, 1], [1, 2], beyond=[True, False]), "which side"),
        ({"noise": "poisson"}, lambda e: e.record(Reading(above=7), t=1), "no limits"),
        ({"channels": ("I", "Q")}, lambda e: e.record(Reading(above=7), t=1), "which it is for"),
    ],
)
def test_what_is_unclear_is_refused(options, call, message, make):
    experiment = make(**options)
    with pytest.raises((TypeError, ValueError, RuntimeError), match=message):
        call(experiment)
    assert not experiment.history


@pytest.mark.slow
@pytest.mark.parametrize("late_noise", [0, 1])
def test_the_remedy_for_clipping_makes_limits_and_can_be_undone(late_noise, path, facts):
    noise = 0.003 * NOISE
    s = np.minimum(np.exp(-T) + noise * (1 - late_noise), 0.57) + noise * late_noise
    experiment = SequentialExperiment.from_data(ONE, T, s, seed=1, journal=path)
    experiment.apply(clipping(experiment))
    assert experiment.beyond.tolist() == [1] * 6 + [0] * 34
    assert (experiment.forbidden, experiment.diagnostics) == ((), [])
    assert experiment.estimates["A"].value == pytest.approx(1, abs=0.04)
    assert experiment.suggest().t > 0.3  # where the signal is not far above the limit
    experiment.extend([0.1, 0.1], [0.57, 0.9])  # the second on a wider range
    assert experiment.beyond[-2:].tolist() == [1, 0]
    experiment.correct(0, t=0.01)
    assert facts(SequentialExperiment.load(path, read_only=True)) == facts(experiment)
    experiment.undo_remedy()
    assert experiment.s.tolist() == [*s, 0.57, 0.9]
    assert not experiment.beyond.any()


@pytest.mark.slow
def test_clipping_with_several_settings():
    x, y = np.random.default_rng(1).uniform(0, 2, (2, len(T)))
    model = models.Formula("A*exp(-a*x) + b*y", priors={"a": (0.1, 10)}, settings=("x", "y"))
    s = np.minimum(np.exp(-x) + 0.2 * y + 0.005 * NOISE, 0.8)
    experiment = SequentialExperiment.from_data(model, {"x": x, "y": y}, s, seed=1)
    experiment.apply(clipping(experiment))
    assert experiment.beyond.tolist() == (s == 0.8).tolist()
    assert experiment.estimates["a"].value == pytest.approx(1, abs=0.06)
    drawn = [line for line in experiment.plot().axes[0].lines if line.get_marker() == "^"]
    assert sum(len(line.get_xdata()) for line in drawn) == (s == 0.8).sum()


def test_a_journal_with_the_earlier_remedy_keeps_its_exclusions(path):
    SequentialExperiment.from_data(ONE, T, np.exp(-T), journal=path).close()
    header, data = map(json.loads, path.read_text().splitlines())
    remedy = {"n": 2, "kind": "apply", "time": data["time"], "models": header["models"]}
    remedy |= {"cause": "clipping", "remedy": "Leave out the clipped readings", "noise": "unknown"}
    remedy |= dict.fromkeys(("drift", "resolution", "goal"))
    remedy |= {"closed": [{"lo": 0, "hi": 0.15}], "excluded": [0, 1]}
    lines = [{k: x for k, x in one.items() if k != "crc32"} for one in (header, data, remedy)]
    lines[0]["version"] = 1  # which needs no checksums
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    experiment = SequentialExperiment.load(path)
    assert (len(experiment.s), experiment.forbidden) == (38, ((0, 0.15),))
    assert not experiment.beyond.any()


@pytest.mark.parametrize("domain", [Domain(0, 100), Domain(0, 100, step=0.5)])
def test_start_up_closes_in_on_the_settings_that_give_values(domain):
    experiment = SequentialExperiment(ONE, domain=domain, seed=1)
    for noise in 0.01 * NOISE[:10]:
        s = np.exp(-experiment.accept().t) + noise
        experiment.record(s if s > 0.1 else Reading(below=0.1))
    assert experiment.suggest().purpose != "start-up"
    assert experiment.estimates["rate"].value == pytest.approx(1, abs=0.3)


def test_start_up_says_when_there_are_only_limits(make):
    experiment = make(6, instrument=lambda t: Reading(above=7))
    assert len(set(experiment.t)) == 6
    assert experiment.suggest().why.startswith("Start-up 7 of 9: every reading so far is a limit")

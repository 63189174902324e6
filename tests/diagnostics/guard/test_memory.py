"""An apparatus that remembers: a lag, backlash, a jump and compression. All are simulated."""

import numpy as np
import pytest
from broken import is_near, misfits, on
from numpy import exp
from scipy.optimize import least_squares

from maxent_widgets import Domain, SequentialExperiment, models

RANDOM = np.random.default_rng(0)
T = RANDOM.permutation(np.linspace(0, 4, 40)).repeat(2)
ORDER, NOISE = np.arange(len(T)), 0.004 * RANDOM.standard_normal(len(T))
SIDES = np.sign(np.diff(T[::2], prepend=-1)).repeat(2)
ONE, PEAK = models.Exponential(), models.Lorentzian()
OWN = models.Function(lambda t, h, life: h * exp(-t / life), {"life": (0.01, 100)})


def line(t):
    return 1 / (1 + ((t - 2) / 0.4) ** 2)


def lagged(signal, lag):
    levels = [signal[0]]
    for value in signal[1:]:
        levels.append((1 - lag) * value + lag * levels[-1])
    return np.array(levels)


def with_play(t, play):
    reached = [t[0] - play]
    for value in t[1:]:
        reached.append(min(max(reached[-1], value - play), value + play))
    return np.array(reached)


def fitted(model, s, t=T, **options):
    return SequentialExperiment.from_data(model, t, s, seed=0, **options)


CASES = {
    "lag": (ONE, lagged(exp(-T), 0.3), {"rate": 1, "lag": 0.3}),
    "backlash": (PEAK, line(T - 0.03 * SIDES), {"width": 0.4, "backlash": 0.03}),
    "jump of the zero": (OWN, exp(-T) + 0.1 * (ORDER >= 31), {"life": 1, "jump": 0.1}),
    "jump of the gain": (ONE, exp(-T / 2) * (2 - 0.4 * (ORDER >= 31)), {"A": 2, "jump": -0.2}),
    "jump near the end": (ONE, exp(-T) + 0.3 * (ORDER >= 75), {"rate": 1, "jump": 0.3}),
    "compression by tanh": (OWN, np.tanh(1.3 * exp(-T)), {"life": 1, "h": 1.3}),
    "compression by dead time": (ONE, 3 / (exp(T) + 1), {"rate": 1, "A": 3}),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_cause_is_named_and_its_remedy_brings_back_the_truth(case, tmp_path):
    (model, signal, truth), cause = CASES[case], case.split()[0]
    experiment = fitted(model, signal + NOISE, journal=tmp_path / "run.jsonl")
    (finding,) = experiment.diagnostics
    assert finding.cause == cause
    assert list(experiment.checks.query("verdict == 'found'")["cause"]) == [cause]
    experiment.apply(finding)
    assert len(experiment.t) == len(T)
    assert not misfits(experiment)
    again = SequentialExperiment.load(experiment.journal, model=model if model is OWN else None)
    assert [x for x in truth if not is_near(again.estimates[x], truth[x])] == []
    again.undo_remedy()
    assert cause not in again.estimates


def test_a_lag_is_that_of_least_squares_and_counts_an_excluded_reading_as_visited():
    s = lagged(exp(-T), 0.5) + NOISE
    experiment, kept = fitted(ONE, s, noise=0.004, lag=True), ORDER % 10 != 4
    for index in ORDER[~kept]:
        experiment.exclude(int(index))
    fit = least_squares(lambda x: (lagged(x[0] * exp(-x[1] * T), x[2]) - s)[kept], [1, 1, 0.1])
    sds = 0.004 * np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)))
    for name, value, sd in zip(("A", "rate", "lag"), fit.x, sds, strict=True):
        assert experiment.estimates[name].value == pytest.approx(value, abs=0.15 * sd)
        assert experiment.estimates[name].sd == pytest.approx(sd, rel=0.1)


def test_lag_is_set_during_a_run_and_journalled_and_takes_no_name_from_the_user(tmp_path):
    model = models.Formula("A*exp(-t/lag)", priors={"lag": (0.1, 10)})
    experiment = fitted(model, lagged(exp(-T), 0.3) + NOISE, journal=tmp_path / "run.jsonl")
    with pytest.raises(TypeError, match="lag must be True or False"):
        experiment.lag = 0.3
    experiment.lag = True
    again = SequentialExperiment.load(experiment.journal)
    assert again.lag is True
    assert is_near(again.estimates["lag"], 1)
    assert is_near(again.estimates["lag_2"], 0.3)


@pytest.mark.slow
def test_a_lag_works_with_channels_and_with_counts():
    level = lagged(exp(-T), 0.2)
    both = np.column_stack([level + NOISE, NOISE[::-1] - 0.5 * level])
    counts = np.random.default_rng(1).poisson(5000 * level)
    for experiment in fitted(ONE, both, channels=("I", "Q")), fitted(ONE, counts, noise="poisson"):
        (finding,) = misfits(experiment)
        assert "Wait longer" in finding.message
        experiment.apply(finding)
        assert is_near(experiment.estimates["lag"], 0.2)
        assert is_near(experiment.estimates["rate"], 1)


@pytest.mark.slow
def test_a_move_within_the_play_turns_nothing():
    t = T + np.tile([0, -0.02], len(T) // 2) * SIDES + 0.1
    experiment = fitted(PEAK, line(with_play(t, 0.05)) + NOISE, t)
    experiment.apply(misfits(experiment)[0])
    assert not misfits(experiment)
    assert is_near(experiment.estimates["backlash"], 0.05)


def test_a_jump_in_one_channel_is_not_taken_for_slow_noise():
    both = np.column_stack([exp(-T) + NOISE + 0.1 * (ORDER > 40), NOISE[::-1] - exp(-T)])
    assert [one.cause for one in fitted(ONE, both, channels=("I", "Q")).diagnostics] == ["jump"]


@pytest.mark.slow
@pytest.mark.parametrize("signal", [np.tanh(1.3 * exp(-T)), exp(-T) + 0.1 * (ORDER > 40)])
def test_a_remedy_keeps_the_origin_of_time_stamps(signal):
    experiment = fitted(ONE, signal + NOISE, 1.7e9 + 60 * T)
    experiment.apply(misfits(experiment)[0])
    assert is_near(experiment.estimates["tau"], 60)
    assert experiment.estimates["tau"].sd < 2


def test_a_jump_has_the_number_of_its_reading_among_all_that_were_recorded():
    experiment = fitted(ONE, exp(-T) + 0.1 * (ORDER >= 31) + NOISE, s_unit="V")
    experiment.exclude(3)
    (finding,) = experiment.diagnostics
    assert finding.index == 31
    assert "The zero jumped by" in finding.message
    assert " V at about reading #31" in finding.message


@pytest.mark.slow
def test_one_sweep_names_its_look_alikes_together_and_the_repeat_tells():
    t = np.linspace(-40, 40, 80)
    model = models.Formula("A/sqrt(1 + ((t - f0)/w)^2)", priors={"f0": (-30, 30), "w": (1, 100)})
    shape = 1 / np.sqrt(1 + (t / 12) ** 2)
    experiment = fitted(model, (1 - 0.002 * ORDER) * shape + NOISE / 2, t)
    (finding,) = experiment.diagnostics
    assert "one upward sweep, which cannot tell a drift, a lag and a skewed" in finding.message
    verdicts = experiment.checks.set_index("cause")["verdict"]
    assert "found" not in set(verdicts)
    assert verdicts["backlash"] == "not probed"
    again = float(finding.message.split("go back to t = ")[1].split()[0])
    for i in (80, 81):
        experiment.record((1 - 0.002 * i) / np.sqrt(1 + (again / 12) ** 2), t=again)
    (finding,) = experiment.diagnostics
    assert finding.cause == "gain drift"
    assert "sweep" not in finding.message


def test_a_clean_sweep_does_not_claim_to_have_tested_for_a_lag():
    t = np.linspace(0, 4, len(T))
    swept, paired = (fitted(PEAK, line(x) + NOISE, x) for x in (t, T))
    assert swept.checks.set_index("cause")["verdict"]["lag"] == "not probed"
    assert paired.checks.set_index("cause")["verdict"]["lag"] != "not probed"
    # A lag of 10% would delay the line by a ninth of a step.
    assert swept.could_hide["center"] > (t[1] - t[0]) / 9


@pytest.mark.slow
def test_the_guards_order_shows_a_lag_that_the_papers_rule_hides():
    def run(guard):
        levels = []

        def signal(t):
            levels.append(0.92 * exp(-t) + 0.08 * levels[-1] if levels else exp(-t))
            return levels[-1]

        experiment = on(signal, guard=guard)
        experiment.run(60)
        return experiment

    guarded, plain = run(True), run(False)
    assert [finding.cause for finding in misfits(guarded)] == ["lag"]
    sds = [one.checks.set_index("cause")["sd"]["lag"] for one in (guarded, plain)]
    assert sds[0] < sds[1] / 1.5
    assert not any(event.why.startswith("Repeats") for event in plain.history[::2])


def test_a_batch_stays_for_a_few_readings_and_keeps_its_balance():
    experiment = on(lambda t: exp(-t))
    experiment.run(30)
    t = np.array([one.t for one in experiment.suggest_batch(24) if one.purpose == "measure"])
    assert np.mean(np.diff(t) == 0) > 0.45
    assert 0.3 < np.mean(t < 0.4) < 0.7


def test_a_repeat_keeps_to_the_steps_and_out_of_what_is_forbidden():
    experiment = on(lambda t: exp(-t), domain=Domain(0, 8, step=0.25))
    for _ in experiment.run_steps(40):
        if experiment.suggest().why.startswith("Repeats"):
            break
    last = experiment.t[-1]
    assert experiment.suggest().t == last
    experiment.forbid(last, last)
    experiment.run(12)
    assert last not in experiment.t[-12:]
    assert not (experiment.t % 0.25).any()

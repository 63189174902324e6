"""Any quantity or a question as the goal, with everything else that a run may have."""

import math

import numpy as np
import pytest
from broken import misfits, on

from maxent_widgets import Domain, SequentialExperiment, Simulator, compare, models

HALF_LIFE = "log(2)/rate"


def decay(goal, model=None, sigma=0.02, **options):
    sample = Simulator(models.Exponential(), {"A": 1, "rate": 1}, sigma=sigma, seed=1)
    defaults = {"start": (0, 2), "instrument": sample, "seed": 1, "guard": False}
    return SequentialExperiment(model or models.Exponential(), goal=goal, **defaults | options)


def test_queries_go_where_the_signal_crosses():
    experiment = decay("crossing(0.6)", noise=0.02)
    experiment.run(40)
    # All readings at the crossing give sigma/(|slope|·√N), and nothing does much better.
    assert experiment.estimates["crossing(0.6)"].sd < 1.1 * 0.02 / 0.6 / 40**0.5
    assert len(experiment.suggest_batch(3)) == 3


@pytest.mark.slow
def test_a_run_stops_at_the_precision_of_its_goal_which_comes_first(tmp_path):
    path = tmp_path / "run.jsonl"
    experiment = decay(HALF_LIFE, journal=path, t_unit="h", guard=True)
    experiment.run(300, precision=0.015)
    found = experiment.derive(HALF_LIFE)
    assert 0.01 < found.sd / found.value <= 0.015
    assert experiment.measurements_needed({HALF_LIFE: 0.015}) == 0
    assert repr(experiment).splitlines()[1].split()[::4] == [HALF_LIFE, "h"]
    assert experiment.could_hide[HALF_LIFE] == pytest.approx(
        math.log(2) * experiment.could_hide["tau"], rel=1e-3
    )
    assert f"could move {HALF_LIFE} by up to" in experiment.to_html()
    assert SequentialExperiment.load(path, read_only=True).goal == (HALF_LIFE,)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("question", "answer"), [("tau > 0.93", True), ("0.5 < crossing(0.5) < 0.65", False)]
)
def test_a_run_stops_once_its_question_is_answered(question, answer):
    experiment = decay(question, sigma=0.05, noise=0.05)
    assert experiment.answer() is None
    experiment.run(400, confidence=0.999)
    assert experiment.answer(0.999) is answer
    assert experiment.probability(question) == pytest.approx(float(answer), abs=0.001)
    assert f"{question}: {'yes' if answer else 'no'}, " in repr(experiment).splitlines()[1]
    experiment.undo()
    assert experiment.answer(0.999) is None


@pytest.mark.slow
def test_an_answer_waits_for_the_guard():
    hasty, careful = (decay("tau > 0.2", noise=0.02, guard=guard) for guard in (False, True))
    for experiment in (hasty, careful):
        experiment.run(100, confidence=0.99)
    assert len(hasty.t) < len(careful.t) < 100
    assert careful.answer() is True
    assert "tau &gt; 0.2: yes" in careful.to_html()


def test_rivals_with_other_names_share_a_crossing():
    rivals = [models.Exponential(), models.Formula("h/(1 + t/w)", priors={"w": (0.05, 20)})]
    experiment = decay("crossing(0.5) < 1", rivals, cost=lambda t: t + 1)
    experiment.run(30, confidence=0.99)
    assert experiment.answer() is True
    with pytest.raises(ValueError, match=r"no parameter 'rate'.*every rival.*crossing"):
        experiment.goal = HALF_LIFE


def test_channels_take_a_formula_and_refuse_a_crossing():
    model, channels = models.Exponential(), ("left eye", "Q")
    options = {"start": (0, 2), "channels": channels, "seed": 1, "guard": False}
    sample = Simulator(model, {"A_left eye": 1, "A_Q": 2, "rate": 1}, sigma=0.02, channels=channels)
    experiment = SequentialExperiment(
        model, instrument=sample, goal=["A_left eye", "A_Q*tau"], **options
    )
    experiment.run(8)
    assert experiment.estimates["A_Q*tau"].value == pytest.approx(2, rel=0.2)
    with pytest.raises(ValueError, match="one setting and one channel"):
        experiment.goal = "crossing(0.5)"


def test_a_dwell_does_not_count_as_a_second_setting():
    experiment = SequentialExperiment(
        models.Exponential(),
        domain={"t": Domain(0, 5), "dwell": Domain(1, 4)},
        noise="0.01/sqrt(dwell)",
        instrument=lambda t, dwell: math.exp(-t) + 0.001 * math.sin(99 * t * dwell),
        goal="area(0, 1)",
        seed=1,
        guard=False,
    )
    experiment.run(6)
    assert experiment.derive("area(0, 1)").value == pytest.approx(1 - 1 / math.e, abs=0.02)


def test_a_goal_follows_a_remedy_that_renames_its_parameters():
    experiment = on(lambda t: np.exp(-t) + 0.5 * np.exp(-12 * t), sigma=0.003)
    experiment.goal = goal = ("log(2)/rate > 0.5", "A*signal(tau)")
    experiment.extend(t := np.linspace(0, 4, 60), [experiment.instrument(x) for x in t])
    experiment.apply(*misfits(experiment))
    assert experiment.goal == ("log(2)/rate1 > 0.5", "A1*signal(tau1)")
    assert experiment.answer() is True
    experiment.undo_remedy()
    assert experiment.goal == goal


def test_a_goal_without_a_value_stops_nothing():
    experiment = decay("log(A - 5)")
    experiment.run(6, precision=0.1)
    assert len(experiment.t) == 6
    assert "log(A - 5) has no estimate yet" in repr(experiment)


@pytest.mark.slow
def test_compare_lists_the_goal_first_with_its_limit():
    options = {"start": (0, 2), "sigma": 0.02, "n": 8, "runs": 1, "strategies": "equidistant"}
    table = compare(models.Exponential(), {"A": 1, "rate": 1}, goal="area(0, inf) > 2", **options)
    assert (table["parameter"][0], table["truth"][0]) == ("area(0, inf)", pytest.approx(1))
    table = compare(models.Exponential(), {"A": 1, "rate": 1}, goal=HALF_LIFE, **options)
    limit = math.log(2) * 3.591 * 0.02 / 8**0.5
    assert table["fisher_limit"][0] == pytest.approx(limit, rel=0.01)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda e: setattr(e, "goal", "log(2)/speed"), "no parameter 'speed'"),
        (lambda e: setattr(e, "goal", "tau = 2"), "takes < or >"),
        (lambda e: setattr(e, "goal", "tau >"), "each side"),
        (lambda e: setattr(e, "goal", "1 < tau > 2"), "asks too much"),
        (lambda e: setattr(e, "goal", "3 > 2"), "no free parameter"),
        (lambda e: setattr(e, "goal", "A/sigma"), "cannot be a goal"),
        (lambda e: setattr(e, "goal", "1j*A"), "complex"),
        (lambda e: setattr(e, "goal", "area(1)"), "2 arguments"),
        (lambda e: setattr(e, "goal", "signal(t)"), "no parameter 't'"),
        (lambda e: setattr(e, "goal", ["A > 1", "tau > 1"]), "one question"),
        (lambda e: setattr(e, "goal", lambda A: max(A, 1)), "as text"),
        (lambda e: setattr(e, "goal", lambda A: math.log(A)), "as text"),
        (lambda e: e.run(5, confidence=0.99), "no question"),
        (lambda e: e.run(5, precision={"A > 1": 0.1}), "confidence"),
        (lambda e: e.answer(), "no question"),
        (lambda e: e.derive("A > 1"), "probability"),
        (lambda e: e.probability("A"), "no question"),
        (lambda e: e.probability("log(A - 5) > 1"), "no meaning"),
        (lambda e: decay("A > 1").answer(99), "between 0.5 and 1"),
    ],
)
def test_what_cannot_work_is_refused_at_once(call, words):
    experiment = decay("tau")
    experiment.extend([0, 0.5, 1, 2], [1.01, 0.6, 0.37, 0.14])
    with pytest.raises((TypeError, ValueError), match=words):
        call(experiment)
    assert (experiment.goal, len(experiment.t)) == (("tau",), 4)

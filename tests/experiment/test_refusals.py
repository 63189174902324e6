"""A bad value or a call out of turn names its cause and changes nothing."""

import copy
import math

import numpy as np
import pytest

from maxent_widgets import Domain, SequentialExperiment, models

NAN, INF = math.nan, math.inf


@pytest.fixture
def refused(facts, path):
    def refused(experiment, call, error, cause):
        before = facts(experiment), path.read_bytes()
        with pytest.raises(error, match=cause):
            call(experiment)
        assert (facts(experiment), path.read_bytes()) == before

    return refused


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda e: e.record(0.5), RuntimeError, r"No query is pending.*0\.5"),
        (lambda e: e.measure(), RuntimeError, "No query is pending"),
        (lambda e: e.cancel(), RuntimeError, "No query is pending"),
        (lambda e: e.undo_import(), RuntimeError, "not imported"),
        (lambda e: e.override(-1), ValueError, "outside the domain"),
        (lambda e: e.override(0.55), ValueError, "not a setting"),
        (lambda e: e.override(NAN), ValueError, "NaN"),
        (lambda e: e.override("1"), TypeError, "number"),
        (lambda e: e.override(1, reason=3), TypeError, "reason"),
        (lambda e: e.reject(None), TypeError, "reason"),
        (lambda e: e.record(1, t=11), ValueError, "outside the domain"),
        (lambda e: e.record(1, t=1, sigma=0.1), ValueError, "cannot be mixed"),
        (lambda e: e.extend([1, 2], [1]), ValueError, "one length"),
        (lambda e: e.extend([[1, 2]], [[1, 2]]), ValueError, "flat"),
        (lambda e: e.extend([1, 2], [1, NAN]), ValueError, r"s\[1\]"),
        (lambda e: e.extend([1, -2], [1, 1]), ValueError, "outside the domain"),
        (lambda e: e.extend([1, 2], [1, 1], [0.1]), ValueError, "sigma"),
        (lambda e: e.extend([1, 2], [1, 1], [0.1, 0]), ValueError, "positive"),
        (lambda e: e.extend([1, 2], [1, 1], 0.1), ValueError, "cannot be mixed"),
        (lambda e: e.exclude(5), ValueError, "0 to 4"),
        (lambda e: e.exclude(-1), ValueError, "at least 0"),
        (lambda e: e.include(1.0), TypeError, "whole number"),
        (lambda e: e.forbid(2, 1), ValueError, "above"),
        (lambda e: e.forbid(INF, INF), ValueError, "no setting"),
        (lambda e: e.allow(NAN, 1), ValueError, "NaN"),
        (lambda e: e.run(-1), ValueError, "at least 0"),
        (lambda e: e.run(2.5), TypeError, "whole number"),
        (lambda e: e.run(5, precision=0.1), TypeError, "dict"),
        (lambda e: e.run(5, precision={}), ValueError, "name a parameter"),
        (lambda e: e.run(5, precision={"T1": 0.1}), ValueError, "T1.*rate"),
        (lambda e: e.run(5, precision={"rate": 0}), ValueError, "positive"),
        (lambda e: e.run(5, budget=-1), ValueError, "budget"),
        (lambda e: e.suggest_batch(0), ValueError, "at least 1"),
        (lambda e: setattr(e, "goal", "T1"), ValueError, "T1"),
        (lambda e: setattr(e, "check_every", 0), ValueError, "check_every"),
        (lambda e: setattr(e, "instrument", 3), TypeError, "instrument"),
        (copy.copy, TypeError, "save"),
        (lambda e: e.save(e.journal / "below a file"), OSError, "another folder"),
        (lambda e: e.save(3), TypeError, "file name"),
        (lambda e: e.to_csv(e.journal), ValueError, "never overwritten"),
    ],
)
def test_with_no_query_pending(make, path, refused, call, error, cause):
    refused(make(5, journal=path, domain=Domain(0, 10, step=0.1)), call, error, cause)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda e: e.accept(), RuntimeError, "still waits"),
        (lambda e: e.reject(), RuntimeError, "still waits"),
        (lambda e: e.override(1), RuntimeError, "still waits"),
        (lambda e: e.undo(), RuntimeError, "no measurement"),
        (lambda e: e.record(NAN), ValueError, "NaN"),
        (lambda e: e.record(INF), ValueError, "finite"),
        (lambda e: e.record(1e300), ValueError, "too large"),
        (lambda e: e.record("0.5"), TypeError, "number"),
        (lambda e: e.record(None), TypeError, "number"),
        (lambda e: e.record(True), TypeError, "number"),
        (lambda e: e.record(1j), TypeError, "number"),
        (lambda e: e.record(1, sigma=-1), ValueError, "positive"),
    ],
)
def test_with_a_query_pending(make, path, refused, call, error, cause):
    experiment = make(journal=path)
    experiment.accept()
    refused(experiment, call, error, cause)


@pytest.mark.parametrize(
    "call",
    [
        lambda e: e.record(1),
        lambda e: e.record(1, t=1),
        lambda e: e.measure(),
        lambda e: e.run(1),
        lambda e: e.accept(),
        lambda e: e.cancel(),
        lambda e: e.undo(),
    ],
)
def test_while_the_instrument_is_measuring(make, path, refused, slow, call):
    experiment = make(2, journal=path)
    experiment.instrument = slow
    slow.begin(lambda: experiment.run(1))
    refused(experiment, call, RuntimeError, "is measuring")
    assert experiment.snapshot().measuring
    slow.finish()
    assert experiment.s[2:].tolist() == [0.625]


@pytest.mark.parametrize(
    "reply", [None, "1.5", NAN, INF, True, 1j, [], [1, 2, 3], np.ones(2), (1, -1), (1, "x"), {}]
)
def test_when_the_instrument_returns_rubbish(make, path, refused, reply):
    experiment = make(journal=path, instrument=lambda t: reply)
    experiment.accept()
    refused(experiment, lambda e: e.measure(), (ValueError, TypeError), "instrument returned")
    experiment.record(0.5)
    assert experiment.s.tolist() == [0.5]


@pytest.mark.parametrize("count", [-1, 2.5])
def test_when_a_count_is_impossible(make, path, refused, count):
    experiment = make(journal=path, noise="poisson", instrument=lambda t: count)
    experiment.accept()
    refused(experiment, lambda e: e.record(count), ValueError, "count")
    refused(experiment, lambda e: e.measure(), ValueError, str(count))
    refused(experiment, lambda e: e.extend([0, 1], [3, count]), ValueError, "count")


def test_without_an_instrument(make, path, refused):
    experiment = make(journal=path, instrument=None)
    refused(experiment, lambda e: e.run(3), RuntimeError, "no instrument")
    experiment.accept()
    refused(experiment, lambda e: e.measure(), RuntimeError, "no instrument")


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"start": None}, ValueError, "start"),
        ({"start": (2, 0)}, ValueError, "start"),
        ({"domain": (0, 2)}, TypeError, "Domain"),
        ({"instrument": "GPIB::1"}, TypeError, "instrument"),
        ({"seed": -1}, ValueError, "seed"),
        ({"t_unit": 3}, TypeError, "t_unit"),
        ({"noise": "pink"}, ValueError, "noise"),
        ({"goal": "T1"}, ValueError, "T1"),
        ({"cost": lambda t: t}, ValueError, "positive"),
        ({"cost": 3}, TypeError, "cost"),
        ({"check_every": 1}, ValueError, "check_every"),
    ],
)
def test_bad_arguments_start_no_journal(make, path, options, error, cause):
    with pytest.raises(error, match=cause):
        make(journal=path, **options)
    assert not path.exists()


def test_a_model_class_is_not_a_model():
    with pytest.raises(TypeError, match="model"):
        SequentialExperiment(models.Exponential, start=(0, 1))

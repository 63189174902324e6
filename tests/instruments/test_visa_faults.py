"""A recorded pair is what the apparatus did, or nothing is recorded."""

import math
from contextlib import ExitStack, suppress

import pytest
import scpi_meter
from scpi_meter import FAULTS, endure, signal

from maxent_widgets import Domain, SequentialExperiment, VisaInstrument, models
from maxent_widgets.instruments import conversation
from maxent_widgets.instruments.reading import Reading, ordered

either_meter = pytest.mark.parametrize("bare", [False, True], ids=["SCPI", "two commands"])


@pytest.fixture
def meter(monkeypatch):
    monkeypatch.setattr(conversation, "_PROBE_WAIT_MS", 200)
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(scpi_meter.meter(**options))


def experiment_on(instrument, start=(0, 2), **options):
    model = models.Exponential(offset=True)
    return SequentialExperiment(model, start=start, instrument=instrument, seed=1, **options)


def measured(experiment, t):
    experiment.override(t)
    experiment.measure()
    return experiment.t[-1], experiment.s[-1]


@either_meter
@pytest.mark.parametrize("fault", ["late", "lost"])
@pytest.mark.parametrize("cell_is_run_again", [False, True])
def test_readings_are_in_step_after_a_time_out(meter, bare, fault, cell_is_run_again):
    simulated = meter(bare=bare)
    simulated.script.append(fault)
    simulated.lateness, resource = 0.7, simulated.connect(timeout=150)
    instrument, pairs = VisaInstrument(resource, "DEL {t}", "READ?"), {}
    with pytest.raises(TimeoutError):
        instrument(0)
    for t in range(1, 9):
        if cell_is_run_again:
            instrument = VisaInstrument(resource, "DEL {t}", "READ?")
        with suppress(TimeoutError):
            pairs[t] = instrument(t)
    assert len(pairs) >= 3
    assert pairs == {t: signal(t) for t in pairs}


@either_meter
def test_a_reply_to_the_users_own_query_is_not_taken(meter, bare):
    resource = meter(bare=bare).connect()
    resource.write("READ?")
    assert VisaInstrument(resource, "DEL {t}", "READ?")(1) == signal(1)


@pytest.mark.parametrize("probe", ["*IDN?", None])
def test_the_reply_to_a_wait_is_no_reading(meter, probe):
    simulated = meter()
    instrument = VisaInstrument(simulated.connect(), "DEL {t};*OPC?", "READ?", probe=probe)
    assert [instrument(t) for t in (1, 2, 3)] == [103, 106, 109]
    assert ("*IDN?" in simulated.heard) == bool(probe)


@either_meter
def test_a_second_line_of_words_is_passed_over(meter, bare):
    simulated = meter(bare=bare)
    simulated.ending = "\nOK"
    instrument = VisaInstrument(simulated.connect(), "DEL {t}", "READ?")
    assert [instrument(t) for t in (1, 2, 3)] == [103, 106, 109]


@either_meter
@pytest.mark.parametrize("fault", ["stray", "second line"])
def test_a_number_that_comes_unasked_is_no_reading(meter, bare, fault):
    simulated = meter(bare=bare)
    instrument = VisaInstrument(simulated.connect(), "DEL {t}", "READ?")
    assert [instrument(t) for t in (1, 2, 3)] == [103, 106, 109]
    simulated.script.append(fault)
    assert [instrument(t) for t in (4, 5)] == [112, 115]


def test_a_second_number_in_every_reply_is_warned_of_or_given_to_parse(meter):
    simulated = meter()
    simulated.ending, resource = "\n0.5", simulated.connect()
    with pytest.warns(UserWarning, match="Line 1 is taken"):
        assert VisaInstrument(resource, "DEL {t}", "READ?")(1) == 103

    def parse(reply):
        s, sigma = reply.splitlines()
        return float(s), float(sigma)

    assert VisaInstrument(resource, "DEL {t}", "READ?", parse=parse)(2) == (106, 0.5)


def test_an_acknowledgement_is_dropped_and_a_complaint_raised(meter):
    simulated = meter(limit=2)
    simulated.acknowledges = True
    instrument = VisaInstrument(simulated.connect(), "DEL {t}", "READ?")
    assert instrument(1) == 103
    with pytest.raises(ValueError, match=r"refused 'DEL 5\.0' \(ERR 7\)"):
        instrument(5)


@pytest.mark.parametrize("clamps", [True, False])
@pytest.mark.parametrize("knows_limits", [True, False])
def test_a_refused_setting_names_the_limit_and_the_advice_works(meter, clamps, knows_limits):
    simulated = meter(limit=2, clamps=clamps, knows_limits=knows_limits)
    simulated.errors.append('-113,"Left by another program"')
    experiment = experiment_on(
        VisaInstrument(simulated.connect(), "DEL {t}", "READ?", errors="SYST:ERR?"), start=(0, 4)
    )
    known = "2" if clamps or knows_limits else r"1\.3+"  # the last setting that it took
    with pytest.raises(ValueError, match=rf"-222.*domain to hi={known}, or call forbid\({known}, "):
        experiment.run(10)
    assert experiment.t.max() <= 2
    experiment.forbid(2, math.inf)
    experiment.run(3)
    assert experiment.s == pytest.approx(signal(experiment.t))


def test_a_misspelt_command_is_not_blamed_on_the_domain(meter):
    with pytest.raises(ValueError, match=r"did not understand 'DELY 1\.0'"):
        VisaInstrument(meter().connect(), "DELY {t}", "READ?", errors="SYST:ERR?")(1)


def test_a_clamp_that_is_read_back_is_recorded_truly_and_warned_of_once(meter):
    instrument = VisaInstrument(meter(limit=2).connect(), "DEL {t}", "READ?", readback="DEL?")
    experiment = experiment_on(instrument)
    with pytest.warns(UserWarning, match="not gone above 2, .*domain") as caught:
        assert [measured(experiment, t) for t in (1, 50, 60)] == [(1, 103), (2, 106), (2, 106)]
    assert len(caught) == 1
    assert "not gone above 2" in experiment.diagnostics[0].message
    experiment.forbid(2, math.inf)
    assert "limit" not in [finding.kind for finding in experiment.diagnostics]


@pytest.mark.filterwarnings("error")
def test_a_meter_with_coarse_steps_is_not_taken_for_one_at_its_limit(meter):
    instrument = VisaInstrument(meter(step=0.25).connect(), "DEL {t}", "READ?", readback="DEL?")
    experiment = experiment_on(instrument)
    assert [measured(experiment, t)[0] for t in (0.1, 0.8, 2.1, 2.3)] == [0, 0.75, 2, 2.25]


@pytest.mark.parametrize(
    ("command", "asked", "sent"),
    [("DEL {t:.0f}", 1.4, 1), ("DEL {:.6g}", 2_870_123_456, 2_870_120_000), ("DEL {t}", 0.1, 0.1)],
)
@pytest.mark.filterwarnings("error")
def test_the_value_that_was_sent_is_recorded_also_through_a_function(meter, command, asked, sent):
    instrument = VisaInstrument(meter().connect(), command, "READ?")
    assert instrument(asked) == signal(sent)
    assert measured(experiment_on(instrument, (0, asked)), asked) == (sent, signal(sent))
    negated = experiment_on(lambda t: -instrument(t), (0, asked))
    assert measured(negated, asked) == (sent, -signal(sent))


def test_a_function_that_changes_the_unit_keeps_its_own_setting(meter):
    instrument = VisaInstrument(meter().connect(), "DEL {t:.0f}", "READ?")
    assert measured(experiment_on(lambda t: instrument(1000 * t)), 0.5) == (0.5, signal(500))


@either_meter
def test_a_dropped_connection_fails_at_each_try_until_it_is_opened_again(meter, bare):
    simulated = meter(bare=bare)
    simulated.script.append("dropped")
    experiment = experiment_on(VisaInstrument(simulated.connect(100), "DEL {t}", "READ?"))
    experiment.override(1)
    for _ in range(3):
        with pytest.raises(OSError) as caught:
            experiment.measure()
    assert "open the resource again" in str(caught.value)
    experiment.instrument = VisaInstrument(simulated.connect(), "DEL {t}", "READ?")
    experiment.measure()
    assert experiment.s.tolist() == [103]


@pytest.mark.parametrize("parse", [lambda r: float(r) * 1e-30, lambda r: math.log10(float(r))])
def test_an_overload_is_caught_whatever_parse_makes_of_it(meter, parse):
    simulated = meter()
    simulated.script.append("overload")
    with pytest.raises(ValueError, match="overload"):
        VisaInstrument(simulated.connect(), "DEL {t}", "READ?", parse=parse)(1)


def test_an_overload_code_in_a_field_that_parse_ignores_does_no_harm(meter):
    simulated = meter()
    simulated.ending = ",+9.910000E+37"
    first = VisaInstrument(simulated.connect(), "DEL {t}", "READ?", parse=lambda r: float(r[:22]))
    assert first(1) == 103


@pytest.mark.parametrize(
    "reply", [9.9e37, -9.9e37, 9.91e37, 9.9e37 * 1e-6, (1, 9.9e37), 1e38, -1e38, 9.9999997e37]
)
def test_an_overload_from_a_plain_function_is_not_recorded(reply):
    experiment = experiment_on(lambda t: reply)
    with pytest.raises(ValueError, match="overload"):
        experiment.run(1)
    assert len(experiment.t) == 0
    experiment.instrument = lambda t: 1.234e40
    experiment.measure()
    assert experiment.s.tolist() == [1.234e40]


def test_a_code_that_could_be_real_is_recorded_and_stored_codes_still_open(tmp_path):
    experiment = experiment_on(lambda t: -1e9, journal=tmp_path / "run.jsonl")
    experiment.run(1)
    experiment.record(1e38, t=1)  # the line that an earlier release wrote for an instrument's
    assert SequentialExperiment.load(experiment.journal).s.tolist() == [-1e9, 1e38]


def test_a_reading_says_where_it_was_taken_within_reason():
    experiment = experiment_on(lambda t: Reading(5, 0.5, t + 0.01), domain=Domain(0, 2))
    assert measured(experiment, 2) == (2.01, 5)
    assert experiment.to_frame()["sigma"].tolist() == [0.5]
    experiment.accept()
    for t, cause in ((2000, r"outside the domain.*s = 5"), (math.nan, "NaN")):
        experiment.instrument = lambda _, t=t: Reading(5, 0.5, t)
        with pytest.raises(ValueError, match=cause):
            experiment.measure()
    assert len(experiment.t) == 1


def test_no_wrong_pair_comes_of_faults_at_random(meter):
    simulated = meter()
    simulated.faults, simulated.rate, simulated.lateness = FAULTS, 0.015, 0.12
    wrong, errors = endure(
        simulated,
        lambda resource: VisaInstrument(resource, "DEL {t:.3g};*OPC?", "READ?", readback="DEL?"),
        readings=60,
        timeout=50,
    )
    assert errors.total() > 10
    assert wrong == []


@pytest.mark.parametrize(
    ("commands", "readback", "delay"),
    [
        ({"delay": "DEL {t:.1f}", "f": "FREQ {f:.0f}"}, None, 0.6),
        ({"delay": "DEL {}", "f": "FREQ {f:.0f};*OPC?"}, {"delay": "DEL?"}, 0.625),
        ("DEL {delay};FREQ {f:.0f}", "DEL?;FREQ?", 0.625),
    ],
)
def test_several_settings_are_given_and_reported_by_name(meter, commands, readback, delay):
    simulated = meter(step=0.125 if readback else None)
    instrument = VisaInstrument(simulated.connect(), commands, "READ?", readback=readback)
    assert instrument.read(f=7.4, delay=0.61) == Reading(signal(delay), t={"delay": delay, "f": 7})
    assert simulated.settings == {"DEL": delay, "FREQ": 7}


def test_a_wrong_name_is_named_and_nothing_is_sent(meter):
    simulated, commands = meter(), {"delay": "DEL {}", "f": "FREQ {}"}
    resource = simulated.connect()
    instrument = VisaInstrument(resource, commands, "READ?")
    for settings, cause in (
        ({"delay": 1}, "needs a value for 'f'"),
        ({"dealy": 1, "f": 2}, "'dealy'.*'delay' and 'f'"),
        ({"delay": 1, "f": 2, "power": 3}, "'power'"),
    ):
        with pytest.raises(TypeError, match=cause):
            instrument(**settings)
    with pytest.raises(TypeError, match="by name"):
        instrument(1, 2)
    with pytest.raises(ValueError, match="readback names 'freq'"):
        VisaInstrument(resource, commands, "READ?", readback={"freq": "FREQ?"})
    with pytest.raises(ValueError, match="a field for delay"):
        VisaInstrument(resource, {"delay": "DEL {dealy}"}, "READ?")
    assert simulated.heard == []


def test_a_reply_of_several_numbers_serves_several_channels(meter):
    instrument = VisaInstrument(meter().connect(), "DEL {delay};FREQ {f:.0f}", "XY?")
    with ordered({"delay": 1, "f": 2.2}, channels=2) as order:
        assert instrument(delay=1, f=2.2) == (103, 106)
    assert order.reached == {"delay": 1, "f": 2}
    with ordered({"delay": 1, "f": 2}, channels=3), pytest.raises(ValueError, match="3 numbers"):
        instrument(delay=1, f=2)

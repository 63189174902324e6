import shutil
from pathlib import Path

import numpy as np
import pytest
import pyvisa

from maxent_widgets import VisaInstrument
from maxent_widgets.instruments import visa


@pytest.fixture
def meter(tmp_path):
    # PyVISA keeps one device for each file name, so a copy gives each test a fresh one.
    definition = shutil.copy(Path(__file__).with_name("meter.yaml"), tmp_path)
    manager = pyvisa.ResourceManager(f"{definition}@sim")
    yield manager.open_resource(
        "GPIB0::8::INSTR", read_termination="\n", write_termination="\n", timeout=200
    )
    manager.close()


@pytest.mark.parametrize("command", ["DEL {t}", "DEL {t:.6g}", "DEL {}"])
def test_the_setting_reaches_the_instrument_and_the_reply_comes_back(meter, command):
    instrument = VisaInstrument(meter, command, "READ?")
    assert [instrument(t) for t in (0.25, np.float64(1.5e-9), 3)] == [0.25, 1.5e-9, 3]


def test_it_settles_after_setting_and_before_reading(meter, monkeypatch):
    waits = []

    def sleep(seconds):
        waits.append((seconds, float(meter.query("READ?"))))
        meter.write("DEL 7")

    monkeypatch.setattr(visa, "sleep", sleep)
    assert VisaInstrument(meter, "DEL {t}", "READ?", settle=2.5)(1) == 7
    assert waits == [(2.5, 1)]


def test_parse_reads_a_reply_with_a_standard_error(meter):
    def parse(reply):
        return tuple(map(float, reply.split(",")))

    assert VisaInstrument(meter, "DEL {t}", "LIST?", parse=parse)(1) == (1.5, 0.2)


@pytest.mark.parametrize(
    ("query", "error", "cause"),
    [
        ("SILENT?", TimeoutError, r"timed out on 'SILENT\?' after 200 ms"),
        ("GARBLED?", ValueError, r"'\+1.2#E-0', which is no reading"),
        ("BINARY?", ValueError, "garbled"),
        ("LIST?", ValueError, "pass parse="),
        *[(query, ValueError, "overload") for query in ("OVER?", "UNDER?", "NAN?")],
    ],
)
def test_a_fault_is_named_and_never_becomes_a_reading(meter, query, error, cause):
    with pytest.raises(error, match=cause):
        VisaInstrument(meter, "DEL {t}", query)(1)


def test_an_overload_is_caught_behind_a_users_parse_too(meter):
    with pytest.raises(ValueError, match="overload"):
        VisaInstrument(meter, "DEL {t}", "OVER?", parse=float)(1)


def test_a_late_reply_is_not_taken_for_the_next_reading(meter, monkeypatch):
    def time_out():
        raise pyvisa.VisaIOError(pyvisa.constants.StatusCode.error_timeout)

    instrument = VisaInstrument(meter, "DEL {t}", "READ?")
    with monkeypatch.context() as slow, pytest.raises(TimeoutError):
        slow.setattr(meter, "read", time_out)
        instrument(1)
    assert instrument(2) == 2
    assert meter.timeout == 200


def test_a_closed_resource_is_a_connection_error(meter):
    meter.close()
    with pytest.raises(ConnectionError, match=r"'DEL 1\.0' did not reach"):
        VisaInstrument(meter, "DEL {t}", "READ?")(1)


@pytest.mark.parametrize("command", ["DEL", "DEL %g", "DEL {delay}", "DEL {t:d}", "DEL {t"])
def test_a_command_without_a_usable_field_for_t_is_refused(meter, command):
    with pytest.raises(ValueError, match="needs a field for t"):
        VisaInstrument(meter, command, "READ?")


def test_other_bad_arguments_are_refused(meter):
    with pytest.raises(TypeError, match="open_resource"):
        VisaInstrument(8, "DEL {t}", "READ?")
    for options, words in (
        ({"on_open": "*RST"}, "need an address"),
        ({"field": 0, "parse": float}, "not both"),
        ({"field": -1}, "field"),
    ):
        with pytest.raises(ValueError, match=words):
            VisaInstrument(meter, "DEL {t}", "READ?", **options)
    with pytest.raises(ValueError, match="settle"):
        VisaInstrument(meter, "DEL {t}", "READ?", settle=-1)

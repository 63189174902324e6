"""Addresses, echoes and the rules of a bus, against simulated meters."""

import re
from contextlib import ExitStack, suppress

import pytest
import pyvisa
import scpi_meter
from scpi_meter import signal

from maxent_widgets import VisaInstrument
from maxent_widgets.instruments import conversation

either_probe = pytest.mark.parametrize("probe", ["*IDN?", None])


@pytest.fixture
def meter(monkeypatch):
    monkeypatch.setattr(conversation, "_PROBE_WAIT_MS", 500)
    with scpi_meter.meter() as simulated:
        yield simulated


@pytest.fixture
def at_address(meter):
    with ExitStack() as stack:

        def at_address(timeout=300, **options):
            options |= {"library": "@py", "open_options": {"timeout": timeout}}
            instrument = VisaInstrument(meter.address, "DEL {t}", "READ?", **options)
            stack.callback(instrument.close)
            return instrument

        yield at_address


def first_number(text):
    return float(re.search(r"[-+]?[\d.]+(E[-+]\d+)?", text)[0])


def persisted(instrument, t):
    """A loaded machine may add a time-out of its own."""
    for _ in range(3):
        with suppress(TimeoutError):
            return instrument(t)
    return instrument(t)


@either_probe
@pytest.mark.parametrize("is_function", [False, True])
def test_a_dropped_connection_is_opened_and_set_up_again(meter, at_address, probe, is_function):
    on_open = (lambda resource: resource.write("FREQ 50")) if is_function else "FREQ 50"
    instrument = at_address(probe=probe, on_open=on_open)
    assert meter.connections == 0
    assert [persisted(instrument, t) for t in (1, 2)] == [103, 106]
    assert meter.heard.count("FREQ 50") == meter.connections
    meter.script.append("dropped")
    with pytest.raises(OSError):
        instrument(3)
    meter.settings["FREQ"], before = 0.0, meter.connections
    assert persisted(instrument, 4) == 112
    assert meter.settings["FREQ"] == 50
    assert meter.connections > before


def test_a_cell_that_is_run_again_shares_the_one_connection(meter, at_address):
    older = at_address(2000)
    assert older(1) == 103
    assert at_address(2000, on_open="FREQ 7")(2) == 106
    assert (meter.connections, meter.settings["FREQ"]) == (1, 7)
    older.close()
    assert VisaInstrument(meter.connect(), "DEL {t}", "READ?")(3) == 109


def test_a_refused_set_up_is_named_at_every_try(meter, at_address):
    instrument = at_address(2000, on_open="FRQ 50", errors="SYST:ERR?")
    for _ in range(2):
        with pytest.raises(ValueError, match=r"on_open='FRQ 50' \(-113"):
            instrument(1)
    assert "READ?" not in meter.heard


def test_an_address_that_cannot_be_opened_is_named(tmp_path):
    instrument = VisaInstrument(f"ASRL{tmp_path}/gone::INSTR", "DEL {t}", "READ?", library="@py")
    with pytest.raises(ConnectionError, match=r"gone::INSTR could not be opened: .*gone"):
        instrument(1)


@either_probe
@pytest.mark.parametrize(
    ("echo", "prompt"),
    [("{}\n", None), ("{}\r\n", "=>\r\n"), ("{}\n", "> "), ("{}\r", None)],
    ids=["plain", "prompt on a line", "prompt before it", "CR"],
)
def test_an_echo_is_never_a_reading(meter, probe, echo, prompt):
    meter.echo, meter.prompt, meter.ending = echo, prompt, "VDC"
    resource = meter.connect(300 if echo == "{}\r" or prompt == "> " else 2000)
    for parse in (first_number, None):
        options = {"probe": probe, "parse": parse, "readback": "DEL?"}
        assert persisted(VisaInstrument(resource, "DEL {t}", "READ? 1", **options), 3) == 109


def test_a_slow_echo_of_the_setting_is_no_reading(meter):
    meter.echo, meter.echo_delay = "{}\n", 0.15
    instrument = VisaInstrument(meter.connect(), "DEL {t}", "READ?", probe=None, parse=first_number)
    assert [instrument(t) for t in (1, 2, 3)] == [103, 106, 109]


class Bus:
    """Follows IEEE 488.2: a read with nothing to send queues -420. It cannot be cleared."""

    resource_name, timeout = "GPIB0::8::INSTR", 100

    def __init__(self):
        self.output, self.errors, self.command = [], [], ""
        self.is_late = False

    def write(self, command):
        if command == "SYST:ERR?":
            self.output.append(self.errors.pop(0) if self.errors else '0,"No error"')
        elif command.endswith("?"):
            replies = {"DEL?": self.command, "*IDN?": scpi_meter.IDENTITY}
            self.output.append(replies.get(command) or str(signal(float(self.command[4:]))))
        else:
            self.command = command

    def read(self):
        if not self.output:
            self.errors.append('-420,"Query UNTERMINATED"')
        elif self.is_late and self.output[0].startswith("1"):
            self.is_late = False
        else:
            return self.output.pop(0)
        raise pyvisa.VisaIOError(pyvisa.constants.StatusCode.error_timeout)

    def query(self, command):
        self.write(command)
        return self.read()

    def clear(self):
        raise pyvisa.VisaIOError(pyvisa.constants.StatusCode.error_nonsupported_operation)

    def close(self):
        pass


@either_probe
def test_no_read_of_ours_queues_an_error_and_a_header_is_no_echo(probe):
    bus = Bus()
    meter = VisaInstrument(
        bus, "DEL {t}", "READ?", probe=probe, errors="SYST:ERR?", readback="DEL?"
    )
    assert [meter(t) for t in (1, 2, 3)] == [103, 106, 109]
    assert bus.errors == []


def test_a_serial_meter_may_reply_with_the_words_of_the_set_command():
    line = Bus()
    line.resource_name = "ASRL3::INSTR"
    meter = VisaInstrument(line, "DEL {t}", "READ?", readback="DEL?")
    assert [meter.read(t).t for t in (1, 2)] == [1, 2]


@either_probe
def test_a_late_reply_that_outlasts_the_opening_is_no_reading(monkeypatch, probe):
    bus = Bus()
    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", lambda *_, **__: bus)
    meter = VisaInstrument(f"simulated bus {probe}", "DEL {t}", "READ?", probe=probe, library="@py")
    bus.is_late = True
    with pytest.raises(TimeoutError, match="open_options"):
        meter(1)
    assert [meter(t) for t in (2, 3)] == [106, 109]

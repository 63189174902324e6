"""Replies in the layouts of the makers' manuals, with invented numbers."""

import pytest

from maxent_widgets import VisaInstrument
from maxent_widgets.instruments.reading import ordered

UNUSED = "+9.910000E+37"
SOURCES_V, SOURCES_I = 2**14 + 2**12 + 4, 2**15 + 2**11 + 4  # and measures the other


class Canned:
    def __init__(self, *replies):
        self.replies = list(replies)

    def write(self, command):
        pass

    def query(self, command):
        return self.replies.pop(0)


def read(reply, set_command="DEL {t}", query="READ?", **options):
    return VisaInstrument(Canned(reply), set_command, query, **options)(1)


def five(volts, amperes, ohms, status):
    return f"{volts},{amperes},{ohms},+7.282600E+01,{status:+.6E}"


@pytest.mark.parametrize(
    "reply",
    [
        *("+3.0E+00VDC", "+3.0E+0 OHMS", "3 V", "3.0 °C", "3.0 nm", "+3.0E+00OHM4W", "3 dBm"),
        *("+3.0E+00VDC,+0.312SECS,+00003RDNG#", "+3.0E+00A, +2.236299E+02, +1.380000E+02"),
        *("READ?\n3", "+3.0E+00NVDC,+47.354841SECS,+01096RDNG#,00EXTCHAN"),
    ],
)
def test_a_unit_and_a_time_stamp_need_no_parse(reply):
    assert read(reply) == 3


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        *[(reply, "parse=") for reply in ("+1.2E", "+1.2E-", "0 OK", "1.2V4", "3k", "1,5 V")],
        ("+1.2E+0VAC,+6.0E+1HZ", "field=0"),
        ("1.1,1.2,1.3,1.2,1.1", "field=0"),
        ("11,12,13,12,11", "field=0"),
        ("205.2mVAC", "prefix"),
        ("READ?", "echo"),
        *[(reply, "overload") for reply in ("+9.9E37VDC", "+9.9E37,+1.0SECS", "-1.000000000E+38")],
        (five(1, "+9.9E37", UNUSED, SOURCES_V), "overload"),
        (five(1, UNUSED, UNUSED, 2**14), "field=0"),
        (five(1, 2, 0.5, 48132), "field=0"),
    ],
)
def test_what_could_be_misread_is_refused(reply, cause):
    with pytest.raises(ValueError, match=cause):
        read(reply)


@pytest.mark.parametrize(
    ("reply", "set_command", "query", "expected"),
    [
        (five(1, 0.002, UNUSED, SOURCES_V), "SOUR:VOLT {t}", "READ?", 0.002),
        (five(7, 1, UNUSED, SOURCES_I), ":sour:curr:lev {t}", "READ?", 7),
        (five(1, 0.002, UNUSED, SOURCES_V), "SOUR:DEL {t}", "READ?", 0.002),
        (five(1, 0.002, UNUSED, 0), "SOUR:VOLT {t}", "READ?", 0.002),
        (five(7, 1, 7.5, 48132), "SOUR:CURR {t}", "READ?", 7),
        (five(7, 1, 7.5, 48132), "SOUR:CURR {t}", "MEAS:RES?", 7.5),
        (five(7, UNUSED, UNUSED, 0), "SOUR:DEL {t}", "READ?", 7),
    ],
)
def test_of_a_source_meters_fields_the_response_is_taken(reply, set_command, query, expected):
    assert read(reply, set_command, query) == expected


def test_field_picks_any_number_and_one_for_each_channel():
    assert read("OK;+1.2E+0VAC;+6.0E+1 HZ", field=2) == 60
    with ordered(1, channels=2):
        assert read(five(7, 1, UNUSED, SOURCES_I), field=[1, 0]) == (1, 7)
        assert read("0.1 V,-0.4 V") == (0.1, -0.4)
    with pytest.raises(ValueError, match="no field 2"):
        read("1,2", field=2)


def test_a_change_of_unit_is_not_recorded():
    meter = VisaInstrument(Canned("1VDC", "2OHM", "3VDC"), "DEL {t}", "READ?")
    assert meter(1) == 1
    with pytest.raises(ValueError, match="now field 0 in OHM, but was field 0 in VDC"):
        meter(1)
    assert meter(1) == 3

"""The units that a formula implies. Where it implies none, none is shown."""

import pytest

from maxent_widgets import models


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("A*exp(-t/tau) + offset", {"A": "V", "tau": "s", "offset": "V"}),
        ("A*(1 - f*exp(-k*t))", {"A": "V", "f": "", "k": "1/s"}),
        ("A*exp(-(t/tau)^beta)", {"A": "V", "tau": "s", "beta": ""}),
        ("A*2^(-t/half)", {"A": "V", "half": "s"}),
        ("top*t^n/(K^n + t^n)", {"top": "V", "n": "", "K": "s"}),
        ("A*cos(2*pi*f*t + phase)", {"A": "V", "f": "1/s", "phase": ""}),
        ("area/(w*sqrt(2*pi))*exp(-(t - c)^2/(2*w^2))", {"area": "V·s", "w": "s", "c": "s"}),
        ("a + b*t + c*t^2", {"a": "V", "b": "V/s", "c": "V/s^2"}),
        ("1/(a + b*t)", {"a": "1/V", "b": "1/V/s"}),
        ("a + b*log(t)", {"a": "V", "b": "V"}),
        ("A*t^n", {"A": "", "n": ""}),
        ("a*sqrt(t) + b", {"a": "", "b": "V"}),
        ("k0*exp(-Ea/(8.314*t))", {"k0": "V", "Ea": ""}),
        ("k0*exp(-Ea/(R*t))", {"k0": "V", "Ea": "", "R": ""}),
        ("A*exp(-t/(60*minutes))", {"A": "V", "minutes": ""}),
        ("A*t/(1 + t)", {"A": ""}),
        ("A*cos(frequency*t)", {"A": "V", "frequency": ""}),  # it is not in hertz
    ],
)
def test_a_parameter_has_the_unit_that_the_formula_implies(text, units):
    model = models.Formula(text, dict.fromkeys(units, (1, 2)))
    assert {name: model.unit(name, "s", "V") for name in units} == units


def test_with_several_settings_only_the_reading_s_unit_is_passed_on():
    model = models.Formula("A*x/(K + x) + b*y", {"K": (1, 2)}, settings=("x", "y"))
    assert [model.unit(name, "", "V") for name in ("A", "K", "b")] == ["V", "", ""]

"""Certified and published measurements. The data folder's README credits their makers."""

import re

import numpy as np
import pytest
from scipy import stats

from maxent_widgets import SequentialExperiment, models, read_table

PEAK = models.Model(
    lambda t, width, center: {"area": np.exp(-0.5 * ((t - center) / width) ** 2) / width},
    {"width": stats.loguniform(0.01, 1000), "center": stats.uniform(300, 300)},
)
# The certified b1, b2, ... under our names. A saturation's b2 is 1/T1.
NIST = {
    "BoxBOD": (models.SaturationRecovery(), ["M0", "1/T1"]),
    "Misra1a": (models.SaturationRecovery(), ["M0", "1/T1"]),
    "Eckerle4": (PEAK, ["area", "width", "center"]),
    "Lanczos3": (models.Exponential(3), ["A1", "rate1", "A2", "rate2", "A3", "rate3"]),
    "MGH17": (models.Exponential(2, offset=True), ["offset", "A1", "A2", "rate1", "rate2"]),
}


def fitted(model, t, s, **options):
    return SequentialExperiment.from_data(model, t, s, seed=0, **options)


@pytest.mark.parametrize("name", NIST)
def test_nist_certified_values_to_five_digits(shared_data, name):
    path, (model, names) = shared_data / "nist" / f"{name}.dat", NIST[name]
    lines = re.findall(r"^\s*b\d+ =(.*)$", path.read_text(), re.MULTILINE)
    table = read_table(path)
    fit = fitted(model, table.t, table.s).best_fit()
    found = [1 / fit["T1"] if one == "1/T1" else fit[one] for one in names]
    assert found == pytest.approx([float(line.split()[-2]) for line in lines], rel=1e-5)


def test_qubit_lifetime_and_its_calibration_points(shared_data):
    table, model = read_table(shared_data / "pycqed_qubit_t1.csv"), models.Exponential(offset=True)
    tau = fitted(model, table.t[:61], table.s[:61]).estimates["tau"]
    assert tau.value == pytest.approx(19.13e-6, abs=0.1e-6)
    assert tau.sd == pytest.approx(0.71e-6, rel=0.1)
    findings = fitted(model, table.t, table.s).diagnostics
    assert [finding.index for finding in findings if finding.kind == "outlier"] == [63, 64]


def test_ramsey_fringes(shared_data):
    table = read_table(shared_data / "qibocal_ramsey.csv")
    experiment = fitted(models.DampedCosine(), table.t, table.s)
    for name, value, sd in (("tau", 2632, 219), ("frequency", 1.2586e-3, 0.0048e-3)):
        assert experiment.best_fit()[name] == pytest.approx(value, abs=0.05 * sd)
        assert experiment.estimates[name].sd == pytest.approx(sd, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "offset", "expected"),
    [
        ("ir_sandstone.csv", True, [15.1, 3.65, 1.05, 0.55]),
        ("rwth_cpmg_t2.dat", False, [0.437, 0.151, 0.0888, 0.0806]),
    ],
)
def test_residuals_of_one_to_four_terms(shared_data, name, offset, expected):
    table = read_table(shared_data / name, t=0, s=1)
    runs = [fitted(models.Exponential(n, offset), table.t, table.s) for n in (1, 2, 3, 4)]
    assert [run.best_fit()["sigma"] for run in runs] == pytest.approx(expected, rel=0.01)
    assert "misfit" in [finding.kind for finding in runs[0].diagnostics]


def test_the_two_isotopes_of_silver(shared_data):
    columns = np.loadtxt(shared_data / "silver_decay_cr_only.txt").T
    model = models.Exponential(2, offset=True)
    fit = fitted(model, 10 * columns[0] - 5, columns[1:].sum(axis=0), noise="poisson").best_fit()
    assert [fit["rate1"], fit["rate2"]] == pytest.approx([0.0052, 0.0291], abs=1e-4)

"""Published measurements under a wrong model. The data folder's README credits their makers."""

import pytest
from broken import misfits

from maxent_widgets import Domain, SequentialExperiment, models, read_table


def replay(t, s):
    """An experiment whose instrument offers each row once."""
    rows = dict(zip(t.tolist(), s.tolist(), strict=True))

    def instrument(setting):
        experiment.forbid(setting, setting)
        return rows.pop(setting)

    experiment = SequentialExperiment(
        models.Exponential(), domain=Domain(values=t), instrument=instrument, seed=0
    )
    return experiment


def test_the_qubits_forgotten_offset(shared_data):
    table = read_table(shared_data / "pycqed_qubit_t1.csv")
    experiment = replay(table.t[:61], table.s[:61])
    experiment.run(30)
    (finding,) = misfits(experiment)
    assert finding.cause == "offset"
    experiment.apply(finding)
    tau = experiment.estimates["tau"]
    assert tau.value == pytest.approx(19.13e-6, abs=2 * tau.sd)


def test_the_echo_trains_missing_term(shared_data):
    table = read_table(shared_data / "rwth_cpmg_t2.dat", t=0, s=1)
    experiment = replay(table.t, table.s)
    experiment.run(30)
    (finding,) = misfits(experiment)
    assert finding.cause in ("second term", "stretched decay")
    assert "term" in finding.message


def test_a_split_dip_is_one_finding(shared_data):
    table = read_table(shared_data / "qudi_odmr.dat")
    for sigma in (None, table.sigma):
        experiment = SequentialExperiment.from_data(
            models.Lorentzian(), table.t, table.s, sigma, seed=0
        )
        assert [finding.cause for finding in experiment.diagnostics] == ["second line"]


def test_the_ramsey_fringes_aliases(shared_data):
    table = read_table(shared_data / "qibocal_ramsey.csv")
    experiment = SequentialExperiment(models.DampedCosine(), start=(0, 2000), seed=0)
    experiment.extend(table.t, table.s)
    (finding,) = experiment.diagnostics
    assert finding.kind == "alias"
    experiment.apply(finding)
    assert experiment.estimates["frequency"].value == pytest.approx(1.2586e-3, abs=0.0048e-3)

import csv
import io

import numpy as np
import pytest
from scipy import stats

from maxent_widgets import SequentialExperiment, models, read_table

SCRIPT = "<script>alert(1)</script>"


def test_the_summary_follows_the_experiment(make, path):
    experiment = make(t_unit="ms", s_unit="V")
    assert "0 measurements" in repr(experiment)
    assert "Not being saved" in repr(experiment)
    experiment.run(30)
    experiment.exclude(4)
    experiment.override(1.25)
    experiment.save(path)
    for text in (repr(experiment), experiment._repr_html_()):
        for part in ("29 measurements (1 more excluded)", "±", " /ms", " V", "1.25 ms", path.name):
            assert part in text


@pytest.mark.slow
def test_labels_stay_text_in_the_summary_and_the_report(make):
    experiment = make(8, t_label=SCRIPT, s_unit=SCRIPT)
    experiment.override(1, SCRIPT)
    for page in (experiment._repr_html_(), experiment.to_html()):
        assert "<script" not in page
        assert "&lt;script&gt;" in page


def test_an_experiment_with_a_faulty_basis_still_prints():
    def basis(t, rate):
        return {"A": np.where(t > 5, np.nan, np.exp(-rate * t))}

    model = models.Model(basis, {"rate": stats.loguniform(0.1, 10)})
    experiment = SequentialExperiment(model, start=(0, 2))
    experiment.extend([0, 1, 2, 6], [1, 0.4, 0.1, 0])
    assert "NaN" in repr(experiment)


def test_the_frame_has_the_same_columns_and_types_when_empty(make):
    empty, full = make().to_frame(), make(5).to_frame()
    assert len(empty) == 0
    assert list(full) == ["t", "s", "sigma", "suggested_t", "chooser", "excluded", "time"]
    assert [dtype.kind for dtype in empty.dtypes] == [dtype.kind for dtype in full.dtypes]
    assert full["chooser"].iloc[-1] == "maxent"


@pytest.mark.parametrize("error", [None, 0.1 / 3])
def test_the_csv_reads_back_as_the_measurements_in_use(make, sample, tmp_path, error):
    labels = {"t_label": "=delay", "t_unit": "µs", "s_label": "echo", "s_unit": "V"}
    experiment = make(8, instrument=lambda t: (sample(t), error), **labels)
    experiment.exclude(2)
    experiment.to_csv(tmp_path / "out.csv")
    table = read_table(tmp_path / "out.csv")
    assert (table.t.tolist(), table.s.tolist()) == (experiment.t.tolist(), experiment.s.tolist())
    assert table.sigma is None if error is None else table.sigma.tolist() == [error] * 7
    assert (table.t_unit, table.s_label) == ("µs", "echo")


@pytest.mark.filterwarnings("error")
def test_no_column_of_our_csv_is_taken_for_the_labels_of_samples(tmp_path):
    experiment, t = SequentialExperiment(models.Exponential(), start=(0, 3)), np.arange(4.0)
    experiment.extend(t, [1.0, 0.4, 0.1, 0.05])
    experiment.extend(t, [0.9, 0.3, 0.2, 0.06], simulated=True)
    for setting in t:
        experiment.override(setting)
        experiment.record(0.5)
    experiment.exclude(0)
    experiment.exclude(6)
    experiment.to_csv(tmp_path / "out.csv", include_excluded=True)
    assert read_table(tmp_path / "out.csv").t.tolist() == [*t, *t, *t]


def test_the_csv_can_hold_the_excluded_measurements_too(make):
    experiment = make(4)
    experiment.exclude(2)
    rows = csv.DictReader(io.StringIO(experiment.to_csv(include_excluded=True)))
    assert [row["excluded"] for row in rows] == ["False", "False", "True", "False"]


@pytest.mark.slow
@pytest.mark.parametrize("steps", [0, 1, 12])
def test_the_report_is_written_at_any_stage(make, tmp_path, steps):
    experiment = make(steps)
    experiment.reject("the magnet was ramping")
    assert experiment.to_html(tmp_path / "report.html") is None
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "the magnet was ramping" in page
    assert experiment.to_html()[:100] == page[:100]

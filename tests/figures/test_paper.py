"""experiment.plot, and the files that its figures make."""

from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from maxent_widgets import SequentialExperiment, models
from maxent_widgets.figures.paper import saved

T = np.linspace(0, 4e-8, 24)
S = np.exp(-T / 1e-8) + np.random.default_rng(1).normal(0, 0.01, len(T))


def decay(t=T, s=S, model=None, **options):
    return SequentialExperiment.from_data(model or models.Exponential(), t, s, seed=1, **options)


def drawn(figure, label):
    (line,) = [line for line in figure.axes[0].lines if line.get_label() == label]
    return line.get_xydata().T


def texts(figure):
    root = ElementTree.fromstring(saved(figure, "svg"))
    return ["".join(node.itertext()) for node in root.iterfind(".//{*}text")]


def test_the_data_figure_is_in_the_users_units_and_its_ticks_in_the_titles():
    experiment = decay(t_label="delay", t_unit="s")
    figure = experiment.plot()
    np.testing.assert_array_equal(drawn(figure, "readings"), [T, S])
    t, fit = drawn(figure, "fit")
    np.testing.assert_allclose(fit[t < 4e-8], np.exp(-t[t < 4e-8] / 1e-8), atol=0.03)
    assert {"delay (ns)", "10", "40"} <= set(texts(figure))
    assert "next" not in texts(figure)
    figure.axes[0].set_xlim(1e-8, 1.1e-8)
    assert "10.4" in texts(figure)


def test_readings_are_numbered_as_exclude_counts_them():
    experiment = decay()
    experiment.exclude(5)
    assert drawn(experiment.plot("queries"), "excluded").tolist() == [[5], [T[5]]]
    assert drawn(experiment.plot("data"), "excluded").tolist() == [[T[5]], [S[5]]]
    assert T[5] not in drawn(experiment.plot("residuals"), "readings")[0]


def test_every_kind_draws_into_the_axes_that_it_is_given():
    experiment = decay(model=[models.Exponential(), models.Polynomial(1)])
    figure = Figure()
    kinds = ("data", "residuals", "posterior", "gain", "queries", "errors", "models")
    for kind, ax in zip(kinds, figure.subplots(len(kinds)), strict=True):
        assert experiment.plot(kind, ax=ax) is figure
        assert ax.lines and ax.get_xlabel() and ax.get_ylabel()
    assert len(figure.axes) == len(kinds)


@pytest.mark.slow
@pytest.mark.parametrize("text", [r"$\notacommand{$", r"a $x^2$ \$ <b>&", "_under"])
def test_labels_stay_text(text):
    model = models.Model(lambda t: {text: np.exp(-t / 1e-8)}, {}, name=text)
    experiment = decay(model=model, t_label=text, s_label=text)
    assert text in texts(experiment.plot("data"))
    assert text in texts(experiment.plot("errors"))  # in the legend


def test_a_log_axis_keeps_the_reading_at_zero():
    t = np.r_[0, np.geomspace(1e-11, 1e-7, 20)]
    ax = decay(t, np.exp(-t / 1e-8) + 0.01 * np.cos(np.arange(21.0) ** 2)).plot().axes[0]
    across = (ax.transData + ax.transAxes.inverted()).transform(np.c_[t, 0 * t])[:, 0]
    assert 0 < across[0] < across[1] < across[-1] < 1
    np.testing.assert_allclose(np.diff(across[1:]), across[2] - across[1])


def test_a_figure_shows_itself_in_a_notebook_and_saves_as_pdf_without_type_3_fonts():
    figure = decay().plot("posterior", parameters=("tau", "A"))
    assert figure._repr_png_()[0].startswith(b"\x89PNG")
    pdf = saved(figure, "pdf")
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"kind": "fit"}, ValueError, "'data', 'residuals'"),
        ({"ax": "left"}, TypeError, "Axes"),
        ({"parameters": "rate"}, ValueError, "posterior"),
        ({"kind": "posterior", "parameters": "T2"}, ValueError, "no parameter 'T2'"),
        ({"kind": "posterior", "parameters": ["A", "A"]}, ValueError, "different"),
        ({"kind": "models"}, RuntimeError, "no rival"),
    ],
)
def test_a_bad_request_is_explained(options, error, words):
    with pytest.raises(error, match=words):
        decay().plot(**options)


def test_before_start_up_has_ended_only_the_readings_can_be_drawn():
    experiment = SequentialExperiment(models.Exponential(), start=(0, 2))
    assert "No readings yet." in texts(experiment.plot())
    experiment.record(1.0, t=0.5)
    assert drawn(experiment.plot(), "readings").tolist() == [[0.5], [1.0]]
    with pytest.raises(RuntimeError, match="after 2 more measurements"):
        experiment.plot("residuals")

"""What the views draw, and how they are linked."""

import gc
import re
import weakref

import ipywidgets as w
import numpy as np
import pytest
from ipywidgets.widgets.widget import _instances as open_widgets
from scipy import stats
from scipy.integrate import trapezoid

from maxent_widgets import Dashboard, Domain, SequentialExperiment, Simulator, models, widgets

TABS = ("Errors", "Residuals", "Models", "Log", "Files", "Queries")
VIEWS = sorted(set(widgets.__all__) - {"Plot", "ComparisonView"})


def test_the_data_view_draws_the_readings_and_a_fit_near_the_truth(decay, show):
    experiment = decay(20)
    data = show(experiment, widgets.DataView)
    np.testing.assert_array_equal(data.series("readings"), [experiment.t, experiment.s])
    t, fit = data.series("fit")
    np.testing.assert_allclose(fit, np.exp(-t), atol=0.04)
    assert set(data.series("next")[0]) == {experiment.suggest().t}


def test_the_gain_view_draws_the_gain_or_the_entropy_on_the_data_axis(decay, show):
    experiment = decay(10)
    screen = show(experiment)
    gain = screen.part("gain")
    t, bits = gain.series("gain")
    np.testing.assert_allclose(bits, experiment.gain_bits(t), atol=0.02)
    gain.choose("Show", "S_pred")
    t, nats = gain.series("S_pred")
    np.testing.assert_allclose(nats, experiment.predictive_entropy(t), atol=0.02)
    ours, theirs = (part.figure.axes[0].scale for part in (gain, screen.part("data")))
    assert (ours.min, ours.max) == (theirs.min, theirs.max)


@pytest.mark.parametrize("plot", ["data", "gain"])
def test_a_click_fills_the_box_moves_both_markers_and_tells_the_cost(decay, show, plot):
    experiment = decay(20)
    screen = show(experiment)
    screen.part(plot).click_plot(2.50001, 0.9)
    assert screen.part("override").root.value == "2.5"
    for name in ("data", "gain"):
        assert set(screen.part(name).series("your choice")[0]) == {2.5}
    share = 100 * experiment.gain_bits(2.5) / experiment.suggest().gain_bits
    told = re.fullmatch(r"(\d+)% of the best gain", screen.text("share"))
    assert int(told[1]) == pytest.approx(share, abs=2)
    s, density = screen.part("predictive").series("")
    assert s[density.argmax()] == pytest.approx(np.exp(-2.5), abs=0.03)
    screen.press("Override")
    assert experiment.t[-1] == 2.5
    assert len(screen.part("data").series("your choice")[0]) == 0


def test_a_click_snaps_to_the_domain(decay, show):
    screen = show(decay(6, domain=Domain(0, 3, step=0.5)))
    screen.part("data").click_plot(1.3, 0.9)
    assert screen.part("override").root.value == "1.5"


def test_a_picked_point_shows_everywhere_and_can_be_excluded_and_included(decay, show):
    experiment = decay(10)
    screen, t, s = show(experiment), experiment.t[2], experiment.s[2]
    screen.part("queries").click_plot(2, t)
    data = screen.part("data")
    np.testing.assert_array_equal(data.series("picked"), [[t], [s]])
    assert list(screen.tab("Residuals").series("picked")[0]) == [t]
    data.press("Exclude")
    assert s not in experiment.s
    assert list(data.series("excluded")[0]) == [t]
    data.press("Include")
    assert experiment.s[2] == s
    data.labelled("Measurement").value = "99"
    assert "no measurement 99" in screen.text("message")


def test_queries_are_marked_by_who_chose_them(decay, show):
    experiment = decay(4)
    queries = show(experiment, widgets.QueriesView)
    experiment.override(0.3)
    experiment.measure()
    experiment.extend([0.6], [0.55])
    numbers = {
        name: list(queries.series(name)[0]) for name in ("start-up", "MaxEnt", "you", "imported")
    }
    assert numbers == {"start-up": [0, 1, 2], "MaxEnt": [3], "you": [4], "imported": [5]}


def test_check_queries_have_a_marker_of_their_own(decay, show):
    experiment, checks = decay(check_every=3), []
    for number in range(20):
        checks += [number] * (experiment.suggest().purpose == "check")
        experiment.run(1)
    assert checks
    assert list(show(experiment, widgets.QueriesView).series("check")[0]) == checks


def test_the_views_follow_a_change_of_models(decay, show):
    experiment = decay(10)
    screen = show(experiment)
    screen.part("posterior").choose("of", "rate")
    experiment.models = [models.Polynomial(0), models.StretchedExponential(), models.Polynomial(1)]
    assert "StretchedExponential(): 100%, in use" in screen.tab("Models").text()
    assert len(screen.tab("Errors").series("beta")[0])
    assert "maxent-note" not in screen.part("posterior").markup()


def test_successes_among_shots_are_drawn_with_a_fit_that_counts_them_too(show):
    t = np.linspace(0, 3, 20)
    s = np.random.default_rng(1).binomial(200, 0.9 * np.exp(-t))
    options = {"noise": "binomial", "shots": 200, "seed": 1}
    screen = show(SequentialExperiment.from_data(models.Exponential(), t, s, **options))
    x, fit = screen.part("data").series("fit")
    np.testing.assert_allclose(fit, 180 * np.exp(-x), atol=12)
    assert np.std(screen.tab("Residuals").series("readings")[1]) == pytest.approx(1, abs=0.5)


def test_log_axes_keep_the_readings_at_zero_and_move_together(decay, show):
    experiment = decay(12)
    screen = show(experiment)
    screen.part("queries").labelled("log t").value = True
    data = screen.part("data")
    assert data.labelled("log t").value
    x, _ = data.series("readings")
    assert len(x) == 12
    np.testing.assert_allclose(x[experiment.t > 0], np.log10(experiment.t[experiment.t > 0]))
    data.click_plot(-1, 5)
    assert screen.part("override").root.value == "0.1"


def test_zoom_sets_the_t_axis(decay, show):
    screen = show(decay(8))
    screen.labelled("Zoom from").value = "0,5"
    assert screen.part("gain").figure.axes[0].scale.min == pytest.approx(0.5, abs=0.2)


def drag_a_box(view, x, y):
    view.labelled("Zoom").value = True
    brush = view.figure.interaction
    brush.brushing, brush.selected_x, brush.selected_y = True, x, y
    brush.brushing = False


def test_a_zoom_draws_the_fit_anew_and_ends_when_its_axis_changes(decay, show):
    screen = show(decay(12))
    data, before = screen.part("data"), set(open_widgets)
    drag_a_box(data, [1.0, 1.2], [0.3, 0.4])
    x, y = (axis.scale for axis in data.figure.axes)
    assert (x.min, x.max, y.min, y.max) == pytest.approx((1, 1.2, 0.3, 0.4), abs=0.02)
    assert np.diff(data.series("fit")[0]).max() < 0.002
    assert set(open_widgets) == before
    data.labelled("log s").value = True
    assert y.min < np.log10(np.exp(-1.1)) < y.max < 0
    data.press("Reset")
    assert x.min < 0 and x.max > 2 and data.labelled("Reset").disabled


def test_a_saved_figure_has_the_axes_and_parameters_of_the_screen(decay, show):
    screen = show(decay(8, t_label="delay", t_unit="s"))
    screen.part("posterior").choose("and", "A")
    files = screen.tab("Files")
    files.choose("Plot", "posterior")
    files.press("SVG")
    assert b">rate (1/s)<" in files.download("posterior.svg")
    assert b">68%<" in files.download("posterior.svg")
    files.choose("Plot", "models")
    files.press("PNG")
    assert "no rival" in files.text("notice")
    screen.press("Accept")
    assert files.download("posterior.svg") is None


def test_the_posterior_is_a_density_or_contours_around_the_estimates(decay, show):
    experiment = decay(30)
    posterior = show(experiment, widgets.PosteriorView)
    x, density = posterior.series("")
    assert trapezoid(density, x) == pytest.approx(1, abs=0.03)
    posterior.choose("and", "A")
    for name, values in zip(("rate", "A"), posterior.series("95%"), strict=True):
        estimate = experiment.estimates[name]
        # The 95% contour of a Gaussian pair reaches 2.45 standard deviations each way.
        assert np.ptp(values) == pytest.approx(4.9 * estimate.sd, rel=0.25)
        assert values.min() < estimate.value < values.max()


def test_errors_end_at_the_present_ones_and_residuals_have_unit_width(decay, show):
    experiment = decay(40)
    screen = show(experiment)
    errors = screen.tab("Errors")
    errors.labelled("log").value = False
    errors.choose("Show", "rate")
    n, sd = errors.series("rate")
    assert (n[-1], sd[-1]) == (40, pytest.approx(experiment.estimates["rate"].sd))
    assert np.std(screen.tab("Residuals").series("readings")[1]) == pytest.approx(1, abs=0.15)


def test_rivals_show_their_probabilities_and_the_separate_terms(show):
    t = np.linspace(0, 3, 40)
    s = np.exp(-t) + np.exp(-9 * t) + np.random.default_rng(1).normal(0, 0.003, 40)
    rivals = [models.Exponential(1), models.Exponential(2)]
    screen = show(SequentialExperiment.from_data(rivals, t, s, seed=1))
    assert "Exponential(2): 100%, in use" in screen.tab("Models").text()
    x, y = screen.part("data").series("terms")
    assert np.minimum(abs(y - np.exp(-x)), abs(y - np.exp(-9 * x))).max() < 0.05


def test_the_equidistant_count_is_called_an_estimate(decay, show):
    told = re.search(
        r"Estimate: about (\d+) equidistant", show(decay(60, guard=False)).text("estimates")
    )
    # The Fisher limits are 4.79 for the sweep and 4.096 for MaxEnt.
    assert int(told[1]) == pytest.approx(60 * (4.79 / 4.096) ** 2, rel=0.2)
    assert "equidistant" not in show(decay(3)).text("estimates")


@pytest.mark.slow
@pytest.mark.parametrize("name", VIEWS)
def test_each_view_works_alone_follows_the_code_and_is_released(decay, show, name):
    experiment, before = decay(), set(open_widgets)
    screen = show(experiment, getattr(widgets, name))
    empty = screen.text()
    experiment.run(6)
    assert empty
    need_more = ("ModelsView", "MapView", "SpectrumView", "TrackView")
    assert screen.text() != empty or name in need_more
    screen.root.close()
    assert set(open_widgets) <= before
    experiment.run(1)


def test_two_dashboards_follow_each_other(decay, show):
    experiment = decay()
    first, second = show(experiment), show(experiment)
    first.press("Accept")
    first.root.close()
    second.press("Accept")
    assert second.text("count") == "2 measurements"


@pytest.mark.slow
def test_300_steps_add_no_widget_and_closing_frees_the_experiment(decay, show):
    experiment = decay()
    screen = show(experiment)
    for step in range(300):
        if step < 10:  # a tab is built when it is opened, and a mark when it is first needed
            screen.tab(TABS[step % len(TABS)])
        elif step == 10:
            screen.tab("Queries")
            before = set(open_widgets)
        screen.press("Accept")
    assert len(experiment.t) == 300
    # Past 150 points, the data and the queries each take one more mark, of dots.
    assert [type(open_widgets[key]).__name__ for key in set(open_widgets) - before] == ["Lines"] * 2

    dashboard = Dashboard(other := decay())
    dashboard.close()
    reference = weakref.ref(other)
    del dashboard, other
    gc.collect()
    assert reference() is None


def test_users_text_is_never_html(decay, show):
    text = "<img src=x>"
    experiment = decay(8, t_label=text, t_unit=text, s_label=text, s_unit=text)
    screen = show(experiment)
    experiment.reject(text)
    screen.labelled("pick").value = True
    screen.tab("Files").upload(f"{text}.csv", f"t,{text}\n1,2\n3,4\n".encode())
    for title in TABS:
        screen.tab(title)
    screen.type("override", text)
    screen.press("Override")
    assert "<img" not in screen.markup()
    for name in ("suggestion", "message", "estimates", "log", "picker", "files", "predictive"):
        assert text in screen.text(name)
    assert not any(getattr(widget, "description_allow_html", False) for widget in screen.all())


def test_every_input_has_a_label(decay, show):
    inputs = show(decay(6)).all((w.Button, w.Text, w.Dropdown, w.Checkbox, w.ToggleButton))
    assert len(inputs) > 30
    assert all(widget.description for widget in inputs)


AWKWARD = {
    "zeros": (np.linspace(0, 2, 12), np.zeros(12)),
    "constant": (np.linspace(0, 2, 12), np.ones(12)),
    "noise-free": (np.linspace(0, 2, 12), -np.exp(-np.linspace(0, 2, 12))),
    "noise": (np.linspace(0, 2, 12), np.random.default_rng(1).normal(size=12)),
    "one setting": (np.ones(12), np.random.default_rng(1).normal(size=12)),
    "tiny": (np.linspace(0, 2e-16, 12), 1e-16 * np.geomspace(1, 0.1, 12).round(1)),
    "huge": (np.linspace(0, 2e12, 12), 1e12 * np.geomspace(1, 0.1, 12).round(1)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_are_drawn_in_every_view(show, name):
    screen = show(SequentialExperiment.from_data(models.Exponential(), *AWKWARD[name], seed=1))
    screen.choose("and", "A")
    for log in (False, True):
        screen.labelled("log t").value = screen.labelled("log s").value = log
        for title in ("Errors", "Residuals", "Queries"):
            tab = screen.tab(title)
            for view in (tab, *map(screen.part, ("data", "gain", "posterior", "predictive"))):
                assert "maxent-note" not in view.markup(), view.text()
                assert not any(np.isinf([m.x, m.y]).any() for m in view.figure.marks)
    assert "maxent-error" not in screen.markup(), screen.text()


def test_counts_get_a_probability_for_each_count(show):
    model = models.Exponential()
    sample = Simulator(model, {"A": 8, "rate": 1}, noise="poisson", seed=1)
    experiment = SequentialExperiment(
        model, start=(0, 2), instrument=sample, noise="poisson", seed=1
    )
    experiment.run(20)
    s, probability = show(experiment, widgets.PredictiveView).series("")
    assert trapezoid(probability, s) == pytest.approx(1, abs=0.02)


def test_a_faulty_model_is_named_and_the_readings_stay_in_reach(show):
    broken = []

    def basis(t, rate):
        if broken:
            raise KeyError("gone")
        return {"A": np.exp(-rate * t)}

    model = models.Model(basis, priors={"rate": stats.loguniform(0.01, 100)})
    experiment = SequentialExperiment(model, start=(0, 2), seed=1)
    screen = show(experiment)
    broken.append(True)
    experiment.extend([0, 1, 2, 3], [1, 0.4, 0.1, 0.05])
    assert "gone" in screen.text("message")
    assert len(screen.part("data").series("readings")[0]) == 4
    assert b"0.05" in screen.tab("Files").download("measurements.csv")


def test_a_view_needs_an_experiment():
    with pytest.raises(TypeError, match="SequentialExperiment"):
        Dashboard(models.Exponential())

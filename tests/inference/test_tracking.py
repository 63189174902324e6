"""Parameters that wander, on simulated samples."""

import numpy as np
import pytest

from maxent_widgets import Domain, Reading, SequentialExperiment, models

DIP = {"A": -0.8, "center": 5.001e9, "width": 5e5, "offset": 1.0}
BAND = Domain(4.995e9, 5.005e9)
LINE, DECAY = models.Lorentzian(), models.Exponential()


def white(signal, random):
    return signal + random.normal(0, 0.02, np.shape(signal))


class Sample:
    """`path` holds the parameters at each reading."""

    def __init__(self, steps, model=LINE, truth=DIP, read=white):
        self.now, self.path, self._random = dict(truth), [], np.random.default_rng(5)
        self._steps, self._model, self._read = steps, model, read

    def __call__(self, t):
        for name, step in self._steps.items():
            self.now[name] += self._random.normal(0, step)
        self.path.append(dict(self.now))
        return self._read(float(self._model.signal(t, self.now)), self._random)

    def misses(self, experiment):
        """The largest error of a parameter, in its sd."""
        found = experiment.estimates
        return max(abs(found[x].value - self.now[x]) / found[x].sd for x in self.now if x in found)


def run(count, sample, model=LINE, **options):
    options = {"domain": BAND, "seed": 1} | options
    experiment = SequentialExperiment(model, instrument=sample, **options)
    experiment.run(count)
    return experiment


def imported(sample, t, model=LINE, **options):
    return SequentialExperiment.from_data(model, t, list(map(sample, t)), seed=1, **options)


def about_the_dip(count):
    return 5.001e9 + 5e5 * np.resize([-0.6, 0.6, 0, -8, 0.6, -0.6, 2, -2, 8], count)


def causes(experiment):
    return [finding.cause for finding in experiment.diagnostics if finding.kind == "misfit"]


def test_a_wandering_level_matches_kalman_filters_on_a_grid_and_a_dense_smoother():
    random = np.random.default_rng(0)
    s = 1e3 + np.cumsum(random.normal(0, 0.5, 200)) + random.normal(0, 1, 200)
    q, sigma = np.meshgrid(np.linspace(0.05, 2, 80), np.linspace(0.4, 2, 80))
    mean, variance, log_likelihood = s[0], sigma**2, 0
    for value in s[1:]:
        total = variance + q**2 + sigma**2
        log_likelihood -= ((value - mean) ** 2 / total + np.log(total)) / 2
        gain = 1 - sigma**2 / total
        mean, variance = mean + gain * (value - mean), gain * sigma**2
    weights = np.exp(log_likelihood - log_likelihood.max())
    experiment = SequentialExperiment.from_data(
        models.Polynomial(0), random.random(200), s, track="c0", seed=1
    )
    expected = {}
    for name, values, within in (("c0", mean, variance), ("c0_step", q, 0), ("sigma", sigma, 0)):
        expected[name] = np.average(values, weights=weights)
        sd = np.average(within + (values - expected[name]) ** 2, weights=weights) ** 0.5
        assert experiment.estimates[name].value == pytest.approx(expected[name], abs=0.7 * sd)
        assert experiment.estimates[name].sd == pytest.approx(sd, rel=0.15 if name == "c0" else 0.5)

    steps = np.diff(np.eye(200), axis=0) / expected["c0_step"]
    covariance = np.linalg.inv(steps.T @ steps + np.eye(200) / expected["sigma"] ** 2)
    table, sds = experiment.tracked("c0", level=0.6827), np.diag(covariance) ** 0.5
    assert list(table) == ["time", "value", "lo", "hi"]
    assert np.abs((table.value - covariance @ s / expected["sigma"] ** 2) / sds).mean() < 0.3
    assert np.median((table.hi - table.lo) / 2 / sds) == pytest.approx(1, abs=0.2)


@pytest.mark.slow
def test_the_queries_follow_a_line_and_find_it_again_after_a_leap():
    sample = Sample({"center": 2e4})
    experiment = run(70, sample, track="center")
    centres = np.array([one["center"] for one in sample.path])
    assert np.median(np.abs(experiment.t - centres)[30:]) == pytest.approx(5e5 / 3**0.5, rel=0.3)
    noise = (0.02 * 5e5 / (0.8 * 0.65)) ** 2
    limit = np.sqrt((np.sqrt(2e4**4 + 4 * 2e4**2 * noise) - 2e4**2) / 2)
    assert np.sqrt(np.mean((experiment.tracked("center").value - centres)[20:] ** 2)) < 1.3 * limit
    assert sample.misses(experiment) < 4
    for row in experiment.checks.dropna(subset="center_sd").itertuples():
        assert row.center_sd >= experiment.estimates["center"].sd

    sample.now["center"] -= 4e6
    experiment.record(sample(flank := centres[-1] + 3e5), t=flank)
    assert [finding.cause for finding in experiment.diagnostics] == ["lost"]
    assert np.ptp(experiment.estimates["center"].interval()) > 4e6
    experiment.run(25)
    assert sample.misses(experiment) < 4
    assert experiment.estimates["center"].sd < 3 * limit
    assert experiment.tracked("center").value[60] == pytest.approx(centres[60], abs=5 * limit)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "truth", "read"),
    [
        ({"noise": "poisson"}, {"A": -400, "offset": 500}, lambda s, r: r.poisson(s)),
        ({"noise": "binomial", "shots": 400}, {"offset": 0.9}, lambda s, r: r.binomial(400, s)),
        ({"noise": "proportional"}, {}, lambda s, r: s * r.normal(1, 0.03)),
        ({"channels": ("I", "Q")}, {}, lambda s, r: r.normal([s, -s], [0.02, 0.1])),
        ({"resolution": 0.05}, {}, lambda s, r: 0.05 * round(white(s, r) / 0.05)),
    ],
    ids=["poisson", "binomial", "proportional", "channels", "rounded"],
)
def test_it_works_with_each_kind_of_noise(options, truth, read):
    sample = Sample({"center": 1.5e4}, truth=DIP | truth, read=read)
    experiment = imported(sample, about_the_dip(92), track="center", **options)
    assert sample.misses(experiment) < 4
    assert experiment.estimates["center"].sd < 5e4
    assert 5e3 < experiment.estimates["center_step"].value < 4e4


@pytest.mark.slow
def test_a_limit_and_a_slip_do_not_move_the_track():
    sample = Sample({"center": 1.5e4})
    experiment = imported(sample, about_the_dip(60), track="center")
    for t in about_the_dip(20):
        s = sample(t) + 5 * (len(sample.path) == 70)
        experiment.record(s if s > 0.3 else Reading(below=0.3), t=t)
    assert experiment.beyond.any()
    assert sample.misses(experiment) < 4
    assert [one.index for one in experiment.diagnostics if one.kind == "outlier"] == [69]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "truth", "steps", "top"),
    [
        (DECAY, {"A": 2, "tau": 2e-6}, {"tau": 3e-8}, 8e-6),
        (DECAY, {"A": 2, "rate": 1}, {"rate": 0.015, "A": 0.02}, 4),
        (models.Growth(), {"A": 0.5, "rate": 0.5}, {"rate": 0.004}, 4),
        (models.Formula("V*t/(K + t)", priors={"K": (0.1, 50)}), {"V": 2, "K": 3}, {"K": 0.06}, 30),
    ],
    ids=["reciprocal", "two", "growth", "formula"],
)
def test_any_parameter_can_be_tracked_while_the_others_stay(model, truth, steps, top):
    sample = Sample(steps, model, truth)
    t = top * np.resize([0, 0.25, 1, 0.1, 0.25], 150)
    experiment = imported(sample, t, model, track=list(steps))
    assert sample.misses(experiment) < 4
    for name, step in steps.items():
        assert step / 2.5 < experiment.estimates[f"{name}_step"].value < 2.5 * step


@pytest.mark.slow
def test_a_step_that_grows_is_followed():
    steps = {"center": 500}
    sample = Sample(steps)
    experiment = imported(sample, about_the_dip(200), track="center")
    assert experiment.estimates["center_step"].value < 5e3
    steps["center"] = 2.5e4
    experiment.extend(t := about_the_dip(80), list(map(sample, t)))
    assert experiment.estimates["center_step"].value > 1e4


@pytest.mark.slow
def test_the_journal_gives_the_same_numbers_and_the_figures_draw_the_course(tmp_path):
    experiment = run(45, Sample({"center": 2e4}), track="center", journal=tmp_path / "run.jsonl")
    estimates, table = dict(experiment.estimates), experiment.tracked("center")
    experiment.close()
    loaded = SequentialExperiment.load(tmp_path / "run.jsonl")
    assert dict(loaded.estimates) == estimates
    assert loaded.tracked("center").equals(table)
    loaded.exclude(20)
    loaded.relabel(t_unit="Hz")
    assert list(loaded.tracked("center").index) == [i for i in range(45) if i != 20]
    drawn = loaded.plot("track").axes[0].lines[0].get_ydata()
    assert drawn[-1] == loaded.estimates["center"].value
    assert "Track of center" in loaded.to_html()
    assert loaded.best_model.unit("center_step", "Hz", "V") == "Hz"
    assert loaded.measurements_needed({"center": 1e-7}) is None


@pytest.mark.slow
@pytest.mark.parametrize(("name", "step"), [("center", 3e4), ("A", 0.04)])
def test_the_guard_names_what_wanders_and_its_remedy_tracks_it(name, step):
    sample = Sample({name: step})
    experiment = imported(sample, about_the_dip(150))
    (finding,) = (one for one in experiment.diagnostics if one.kind == "misfit")
    assert finding.cause == "wandering"
    assert finding.message.startswith(f"{name} wanders")
    assert experiment.checks.set_index("cause").verdict["wandering"] == "found"
    experiment.apply(finding)
    assert experiment.track == (name,)
    assert sample.misses(experiment) < 4
    assert causes(experiment) == []


def test_could_hide_allows_for_a_wander_that_is_too_slow_to_show():
    experiment = imported(Sample({}), about_the_dip(60))
    assert experiment.checks.set_index("cause").verdict["wandering"] != "found"
    assert experiment.could_hide["center"] > 4 * experiment.estimates["center"].sd


@pytest.mark.slow
def test_the_guard_still_finds_a_second_line_and_both_are_tracked():
    class Pair:
        def signal(self, t, now):
            other = now | {"A": -0.3, "center": now["center"] + 1.2e6, "offset": 0}
            return LINE.signal(t, now) + LINE.signal(t, other)

    t = 5.001e9 + 5e5 * np.random.default_rng(0).uniform(-5, 6, 120)
    experiment = imported(Sample({"center": 1e4}, Pair()), t, track="center")
    assert causes(experiment) == ["second line"]
    experiment.apply(next(one for one in experiment.diagnostics if one.kind == "misfit"))
    assert experiment.track == ("center1", "center2")


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (LINE, {"track": "centre"}, "has only center, width"),
        (DECAY, {"track": ["rate", "tau"]}, "one parameter"),
        ([DECAY, LINE], {"track": "rate"}, "Lorentzian"),
        (models.Cosine(), {"track": "phase"}, "prior for A"),
        (LINE, {"track": "center", "slow_noise": True}, "does not go with"),
    ],
)
def test_what_cannot_be_tracked_is_refused(model, options, words):
    with pytest.raises(ValueError, match=words):
        SequentialExperiment(model, start=(0, 1), **options)


def test_only_what_is_tracked_has_a_course():
    experiment = imported(Sample({}), about_the_dip(6))
    with pytest.raises(ValueError, match="No parameter is tracked"):
        experiment.tracked("center")
    experiment.track = "center"
    assert len(experiment.tracked("center")) == 6
    with pytest.raises(ValueError, match="'A' is not tracked"):
        experiment.tracked("A")
    with pytest.raises(RuntimeError, match="no forecast"):
        experiment.forecast(5)

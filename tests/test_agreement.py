"""After any sequence of calls, the experiment, its journal and its dashboard tell the same story.

The story itself is kept here in plain lists, by the rules of docs/interface.md.
"""

import html
import math
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import bqplot
import ipywidgets
import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from maxent_widgets import Dashboard, Domain, SequentialExperiment, models

pytestmark = pytest.mark.filterwarnings("ignore:.*count twice", "ignore::DeprecationWarning")

SETTINGS = st.integers(0, 20).map(lambda quarters: quarters / 4)
NOISE = st.floats(-0.1, 0.1, allow_subnormal=False)
REASONS = st.sampled_from(["", "=1+1", "<script>x</script>", 'µ "two"\nlines'])
RUBBISH = st.sampled_from([math.nan, math.inf, "1", None, True])


@dataclass
class Row:
    t: float
    s: float
    excluded: bool = False


def signal(t):
    return math.exp(-t) + 0.05 * math.sin(1000 * t + 1)


def parts(widget):
    yield widget
    for child in (*getattr(widget, "children", ()), *getattr(widget, "marks", ())):
        yield from parts(child)


def story(experiment):
    return (
        experiment.to_frame().to_csv(),
        experiment.history,
        experiment.pending,
        experiment.forbidden,
        experiment.goal,
        experiment.check_every,
    )


class Bench(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.rows, self.pending, self.closed = [], None, set()
        self.asked, self.broken, self.dashboard = [], False, None

    def teardown(self):
        if self.dashboard is not None:
            self.dashboard.close()
            self.experiment.close()
        shutil.rmtree(self.folder)

    @initialize(noise=st.sampled_from(["unknown", 0.05]), steps=st.sampled_from([0, 2, 6]))
    def begin(self, noise, steps):
        self.noise = noise
        self.run_the_cell()
        self.run(steps)

    def instrument(self, t):
        self.asked.append(t)
        if self.broken:
            raise TimeoutError
        return signal(t)

    def refused(self, errors, call, *arguments, **options):
        before = story(self.experiment)
        with pytest.raises(errors):
            call(*arguments, **options)
        assert story(self.experiment) == before

    def took(self, t, s):
        self.rows.append(Row(t, s))
        self.pending = None

    @rule()
    def run_the_cell(self):
        older = self.dashboard and self.experiment
        self.experiment = SequentialExperiment(
            models.Exponential(),
            start=(0, 2),
            domain=Domain(0, 5, step=0.25),
            noise=self.noise,
            seed=1,
            instrument=self.instrument,
            journal=self.folder / "run.jsonl",
        )
        if older:
            assert "taken over" in self.text("maxent-message")
            self.refused(RuntimeError, older.record, 1, t=1)
            self.dashboard.close()
        self.dashboard = Dashboard(self.experiment)

    @rule()
    def accept(self):
        if self.pending is not None:
            return self.refused(RuntimeError, self.experiment.accept)
        suggestion = self.experiment.suggest()
        assert self.experiment.accept() == suggestion
        assert suggestion.t not in self.closed
        self.pending = suggestion.t

    @rule(reason=REASONS)
    def reject(self, reason):
        if self.pending is not None:
            return self.refused(RuntimeError, self.experiment.reject, reason)
        before = self.experiment.suggest()
        try:
            assert self.experiment.reject(reason).t not in {before.t, *self.closed}
        except RuntimeError as error:
            assert "Override" in str(error)
            assert self.experiment.suggest() == before

    @rule(t=SETTINGS, reason=REASONS)
    def override(self, t, reason):
        if self.pending is not None:
            return self.refused(RuntimeError, self.experiment.override, t, reason)
        self.experiment.override(t, reason)
        self.pending = t

    @rule()
    def cancel(self):
        if self.pending is None:
            return self.refused(RuntimeError, self.experiment.cancel)
        self.experiment.cancel()
        self.pending = None

    @rule(t=st.none() | SETTINGS, noise=NOISE)
    def record(self, t, noise):
        taken_at = self.pending if t is None else t
        if taken_at is None:
            return self.refused(RuntimeError, self.experiment.record, noise)
        self.experiment.record(signal(taken_at) + noise, t=t)
        self.took(taken_at, signal(taken_at) + noise)

    @rule(rubbish=RUBBISH)
    def type_rubbish(self, rubbish):
        self.refused((ValueError, TypeError), self.experiment.record, rubbish, t=1)
        self.refused((ValueError, TypeError), self.experiment.extend, [1], [rubbish])
        self.refused((ValueError, TypeError, RuntimeError), self.experiment.override, rubbish)

    @rule(broken=st.booleans())
    def measure(self, broken):
        self.broken = broken
        if self.pending is None:
            self.refused(RuntimeError, self.experiment.measure)
        elif broken:
            self.refused(TimeoutError, self.experiment.measure)
        else:
            self.experiment.measure()
            self.took(self.pending, signal(self.pending))

    @rule(steps=st.integers(1, 2))
    def run(self, steps):
        self.asked, self.broken = [], False
        self.experiment.run(steps)
        assert len(self.asked) == steps
        for t in self.asked:
            assert t == self.pending or t not in self.closed
            self.took(t, signal(t))

    @rule(k=st.integers(1, 4))
    def measure_a_batch(self, k):
        t = [query.t for query in self.experiment.suggest_batch(k)]
        assert not self.closed & set(t)
        self.experiment.extend(t, list(map(signal, t)))
        self.rows += [Row(setting, signal(setting)) for setting in t]

    @rule(late=st.booleans())
    def undo(self, late):
        if late:  # a slip is often seen only after the next query was accepted
            self.accept()
        if not self.rows:
            return self.refused(RuntimeError, self.experiment.undo)
        self.experiment.undo()
        self.rows.pop()
        self.pending = None

    @rule(i=st.integers(0, 7), excluded=st.sampled_from([True, True, False]))
    def exclude_or_include(self, i, excluded):
        call = self.experiment.exclude if excluded else self.experiment.include
        if i >= len(self.rows):
            return self.refused(ValueError, call, i)
        call(i)
        self.rows[i].excluded = excluded

    @precondition(lambda self: len(self.closed) < 6)  # so that something is left to suggest
    @rule(lo=SETTINGS, reason=REASONS)
    def forbid(self, lo, reason):
        self.experiment.forbid(lo, lo + 0.5, reason)
        self.closed |= {lo, lo + 0.25, lo + 0.5}

    @rule(lo=SETTINGS)
    def allow(self, lo):
        self.experiment.allow(lo, lo + 2)
        self.closed = {t for t in self.closed if not lo <= t <= lo + 2}

    @rule(goal=st.sampled_from([None, "rate", ["A", "tau"]]), every=st.sampled_from([None, 2]))
    def aim(self, goal, every):
        self.experiment.goal, self.experiment.check_every = goal, every

    @property
    def in_use(self):
        return [row for row in self.rows if not row.excluded]

    @invariant()
    def the_experiment_holds_the_story(self):
        experiment = self.experiment
        frame = experiment.to_frame()[["t", "s", "excluded"]]
        assert [Row(*values) for values in frame.itertuples(index=False)] == self.rows
        assert list(map(Row, experiment.t, experiment.s)) == self.in_use
        assert (experiment.pending and experiment.pending.t) == self.pending
        quarters = np.arange(24) / 4
        ranges = experiment.forbidden
        assert {t for t in quarters if any(lo <= t <= hi for lo, hi in ranges)} == self.closed

    @invariant()
    def the_journal_agrees(self):
        copy = SequentialExperiment.load(shutil.copy(self.experiment.journal, self.folder / "copy"))
        copy.close()
        assert story(copy) == story(self.experiment)
        assert copy.snapshot().state == self.experiment.snapshot().state

    @invariant()
    def the_dashboard_agrees(self):
        assert self.text("maxent-count").split()[0] == str(len(self.in_use))
        shown = re.search(r"t = ([\d.]+)", self.text("maxent-suggestion"))
        assert float(shown[1]) == (self.experiment.pending or self.experiment.suggest()).t
        buttons = (part for part in parts(self.dashboard) if isinstance(part, ipywidgets.Button))
        enabled = {button.description for button in buttons if not button.disabled}
        assert ("Record" in enabled) == (self.pending is not None) != ("Override" in enabled)
        assert ("Undo" in enabled) == bool(self.rows)
        plotted = [
            np.asarray(mark.x).tolist()
            for mark in parts(self.widget("maxent-data"))
            if isinstance(mark, bqplot.Scatter)
        ]
        assert [row.t for row in self.in_use] in plotted
        assert [row.t for row in self.rows if row.excluded] in plotted

    def widget(self, css_class):
        classes = ((part, getattr(part, "_dom_classes", ())) for part in parts(self.dashboard))
        return next(part for part, names in classes if css_class in names)

    def text(self, css_class):
        return html.unescape(re.sub("<.*?>", "", self.widget(css_class).value))


TestBench = pytest.mark.slow(Bench.TestCase)
TestBench.settings = settings(
    max_examples=7,
    stateful_step_count=25,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

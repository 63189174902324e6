"""Runs one combination, and lists every number that disagrees with its reference or its twins."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from maxent_widgets import SequentialExperiment

from . import expected as reference
from .draw import SPIKE_AT, Draw, Frame, Rows
from .families import END
from .posterior import Posterior
from .reported import ALL, NOTE, Numbers, kinds, reported

EARLIER = 21  # a count in the history of errors
CHANCE_FINDINGS = {"misfit", "outlier"}  # a sound sample has one now and then

# What a twin need not share, since it means something else there.
OF_THE_ORDER = ("drift", "lag", "backlash", "jump", "correlated noise", "wandering")
OF_T_ZERO = ("stretched decay", "envelope")
OF_S_ZERO = ("gain drift", "proportional noise", "clipping", "compression", "dependence")
ON_SCREEN = ("savings", "history", "residuals")


class Disagreement(NamedTuple):
    draw: Draw
    against: str
    topic: str
    text: str

    def __str__(self) -> str:
        return f"{self.topic}, against {self.against}: {self.text}"


class Audit:
    def __init__(self, draw: Draw) -> None:
        self.draw, self.frame = draw, draw.frame()
        self.experiment, self.rows = draw.run(self.frame)
        self.numbers = reported(draw, self.frame, self.experiment, ALL)
        self.posterior = Posterior(draw, self.rows, self.log_prior)
        self.expected = reference.expected(draw, self.posterior)
        if (earlier := ("history", f"sd at {EARLIER}")) in self.numbers:
            self.expected[earlier] = reference.earlier_error(
                draw, self.rows, self.log_prior, EARLIER
            )
        self.findings = {one.kind for one in self.experiment.diagnostics if one.index != SPIKE_AT}
        self.disagreements = [
            Disagreement(draw, against, *one)
            for against, found in self.comparisons()
            for one in found
        ]

    def comparisons(self) -> Iterator[tuple[str, Iterator[tuple[str, str]]]]:
        draw, frame, rows = self.draw, self.frame, self.rows
        yield "the reference", self.against_the_reference()
        yield "the rules", self.against_the_rules()
        yield "a loaded journal", self.against(self.loaded(), self.numbers)
        yield "a watched run", self.against(self.watched(), self.numbers)
        imported = self.imported(frame, rows)
        yield "an import", self.against(imported, self.numbers, but=ON_SCREEN)
        yield "other units", self.against(self.imported(draw.frame(1), rows), imported)
        random = np.random.default_rng([draw.seed, 5])
        if not draw.drift:
            shuffled = self.imported(frame, rows.taken(random.permutation(draw.n)))
            yield "shuffled rows", self.against(shuffled, imported, but=OF_THE_ORDER)
        if draw.family.shifts:
            far = frame._replace(t_zero=frame.t_unit * END * 10 ** random.uniform(4, 8))
            yield "far settings", self.against(self.imported(far, rows), imported, but=OF_T_ZERO)
        has_a_level = any(kind.follows == "s" for kind in kinds(draw).values())
        scales = draw.counted or draw.noise == "proportional" or "drift_gain" in draw.truth
        if has_a_level and not scales:
            sigmas = 2 ** random.integers(13, 37)  # whole digits of a rounded display
            high = frame._replace(s_zero=frame.s_unit * draw.family.sigma * sigmas)
            yield "a high level", self.against(self.imported(high, rows), imported, but=OF_S_ZERO)

    def log_prior(self, values: dict) -> np.ndarray:
        priors = self.experiment.priors[self.draw.rival == "straight line"]
        kind = kinds(self.draw)
        return sum(one.logpdf(self.frame.lab(values[x], kind[x])) for x, one in priors.items())

    def imported(self, frame: Frame, rows: Rows) -> Numbers:
        experiment = self.draw.experiment(frame)
        experiment.extend(*self.draw.columns(frame, rows))
        return reported(self.draw, frame, experiment)

    def loaded(self) -> Numbers:
        draw, frame = self.draw, self.frame
        with tempfile.TemporaryDirectory() as folder:
            self.experiment.save(path := Path(folder, "run.jsonl"))
            self.experiment.close()
            options = {"model": draw.rivals(frame), **draw.costs(frame)}
            copy = SequentialExperiment.load(path, read_only=True, **options)
            return reported(draw, frame, copy, ALL)

    def watched(self) -> Numbers:
        """The same run, with results read on the way, and at the end in the opposite order."""

        def look(experiment: SequentialExperiment) -> None:
            if len(experiment.s) in (12, 27):
                repr(experiment), experiment.could_hide, experiment.suggest_batch(2)
                experiment.samples(10), experiment.log_evidence

        experiment, rows = self.draw.run(self.frame, look)
        assert np.array_equal(rows.t, self.rows.t), "Looking has changed the queries."
        return reported(self.draw, self.frame, experiment, ALL[::-1])

    def against_the_reference(self) -> Iterator[tuple[str, str]]:
        for key, (value, margin) in self.expected.items():
            if key[0] != "savings" or key in self.numbers:
                margin = max(margin, roughness(key, self.numbers))
                yield from differences(key, self.numbers.get(key), value, margin)

    def against(self, numbers: Numbers, standard: Numbers, but=()) -> Iterator[tuple[str, str]]:
        for key in numbers | standard:
            about = list(key)
            if key[0] == "could_hide":
                about += [one.get((NOTE, key[1]), "") for one in (numbers, standard)]
            if key[0] != NOTE and not any(word in " ".join(about) for word in but):
                margin = max(self.margin(key, standard), roughness(key, numbers))
                yield from differences(key, numbers.get(key), standard.get(key), margin)

    def margin(self, key: tuple[str, str], standard: Numbers) -> float:
        """Between twins. No approximation excuses a difference here, so none gets slack."""
        (topic, which), value = key, standard.get(key)
        if value is None or isinstance(value, str):
            return 0
        if key in self.expected:
            return self.expected[key][1] * min(1, 1.5 / reference.slack(self.draw))
        if topic == "history":
            return 2 * reference.SD * value
        if topic == "could_hide":
            return 0.15 * value + reference.MEDIAN * reference.sd_of(self.posterior.values[which])
        sd = standard[topic, which.replace(": value", ": sd")]
        return sd * (reference.MEDIAN if which.endswith("value") else 2 * reference.SD)

    def against_the_rules(self) -> Iterator[tuple[str, str]]:
        draw, experiment, t = self.draw, self.experiment, self.rows.t
        spent = draw.price(t[:1], None).sum() + draw.price(t[1:], t[:-1]).sum()
        yield from differences(("spent", "in all"), experiment.spent, spent, 1e-9 * spent)
        floor = {"undetermined"} if draw.noise == "proportional" else set()  # it often is
        if false := self.findings - CHANCE_FINDINGS - floor:
            yield "findings", f"{false} on a sound sample"
        named = [one.index for one in experiment.diagnostics if one.kind == "outlier"]
        if draw.noise == "robust" and SPIKE_AT not in named:
            yield "findings", "the spike is not reported"
        query = experiment.suggest()
        at = draw.plain_settings(self.frame, query.t)
        for x in (*t[draw.imported :, 0], at[0, 0]):
            if not draw.admits(x):
                yield "queries", f"{x} is outside the domain"
        if query.purpose == "measure":
            yield from self.against_the_best_query(query, at)

    def against_the_best_query(self, query, at: np.ndarray) -> Iterator[tuple[str, str]]:
        draw, last = self.draw, self.rows.t[-1]
        gain = reference.gain_bits(draw, self.posterior, at[0])
        margin = reference.gain_margin(draw, self.posterior, at[0], gain)
        yield from differences(("gain", "of the query"), query.gain_bits, gain, margin)
        grid = draw.reachable()
        rates = self.experiment.gain_bits(draw.lab_settings(self.frame, grid)) / draw.price(
            grid, last
        )
        rate = query.gain_bits / draw.price(at, last)[0]
        if rate < 0.9 * rates.max() - 0.002:
            better = grid[rates.argmax()]
            yield "queries", f"{at[0]} gives {rate:.3g} bits, and {better} gives {rates.max():.3g}"


def roughness(key: tuple[str, str], numbers: Numbers) -> float:
    """Errors within an import may be scaled from the linearised model. The plot then says so."""
    is_rough = (
        key[0] == "history" and key[1].startswith("sd") and numbers.get((NOTE, "approximate"))
    )
    return 0.4 * numbers.get(key, 0) if is_rough else 0


def differences(key: tuple[str, str], found, due, margin: float) -> Iterator[tuple[str, str]]:
    if found == due:
        return
    if any(one is None or isinstance(one, str) for one in (found, due)):
        yield key[0], f"{key[1]}: {found}, not {due}"
    elif not abs(found - due) <= margin < math.inf:
        yield key[0], f"{key[1]} is {found:.6g}, not {due:.6g} ± {margin:.2g}"

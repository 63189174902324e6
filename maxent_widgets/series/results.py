"""What one state of a series says. Each result is worked out when it is first read."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..diagnostics.findings.finding import Finding
from ..experiment.snapshot import Snapshot
from ..inference.analysis import lazy
from ..inference.results.estimates import Estimate
from ..inference.results.quantity import Quantity
from ..models.base import Separable
from .findings import SeriesFinding, findings
from .joint import Adjustment
from .links import is_joint, links_of, unit_clashes
from .outline import Conditions, Outline, listed
from .pool import Pool

_SPOILING = ("misfit", "outlier", "prior_edge")  # a sample's findings that bias the joint result


@dataclass(frozen=True)
class Row:
    """`finding` has a few words on each of the open ones, and `messages` their texts."""

    name: str
    conditions: Conditions
    n: int
    estimates: dict[str, Estimate]
    finding: str
    left_out: bool
    messages: tuple[str, ...] = ()


class JointEstimates(dict[str, Estimate]):
    """One that is missing says why."""

    reason = ""

    def __missing__(self, name: str) -> Estimate:
        raise KeyError(f"The series has no estimate of {name!r}. {self.reason}")


class Results:
    """`samples` lacks those whose journals cannot be read, and `faults` says why."""

    def __init__(
        self,
        outline: Outline,
        laws: Mapping[str, Separable],
        samples: Mapping[str, Snapshot],
        faults: Mapping[str, str],
        folder: Path | None,
    ) -> None:
        self.outline, self.samples, self.faults, self.folder = outline, samples, faults, folder
        self.names, self.conditions = list(outline.by_name), outline.conditions
        self.links = links_of(outline, laws)
        self._adjustments: dict[str, Adjustment] = {}

    @lazy
    def pool(self) -> Pool:
        alike = {name: now for name, now in self.samples.items() if name not in self.other_units}
        return Pool(self.outline, self.links, alike)

    @lazy
    def other_units(self) -> dict[str, str]:
        return unit_clashes({name: now.labels for name, now in self.samples.items()})

    @lazy
    def estimates(self) -> JointEstimates:
        named = self.pool.joint.named if self.pool.laws else {}
        found = JointEstimates({x: self.pool.joint.summary(draws) for x, draws in named.items()})
        found.reason = " ".join(self.pool.waiting.values()) or (
            f"It has {listed(found)}, from shared= and laws=. Those of each sample are in table()."
        )
        return found

    @lazy
    def scatter(self) -> dict[str, Estimate]:
        return {
            law.link.quantity: self.pool.joint.scatter(k) for k, law in enumerate(self.pool.laws)
        }

    def drawn(self, text: str) -> np.ndarray:
        """Of a formula in the `estimates`; for a question, its margin."""
        if not is_joint(text, self.links):
            raise ValueError(f"{text!r} is no formula in the estimates. {self.estimates.reason}")
        quantity = Quantity(text)
        if text not in self.estimates and not self.estimates.keys() >= {*quantity.names}:
            raise RuntimeError(self.estimates.reason)
        with np.errstate(all="ignore"):
            return quantity.of(self.pool.joint.named)

    def derive(self, text: str) -> Estimate:
        if Quantity(text).is_question:
            raise ValueError(f"{text!r} is a question. Ask for its probability(...).")
        values = self.drawn(text)
        return self.pool.joint.summary(values)

    @lazy
    def diagnostics(self) -> tuple[SeriesFinding, ...]:
        unread = (
            SeriesFinding("journal", f"{name!r} is missing. {why}", cause="unreadable", sample=name)
            for name, why in self.faults.items()
        )
        odd = (
            SeriesFinding(
                "units", f"{why} Its estimates are left out.", None, "other units", sample=name
            )
            for name, why in self.other_units.items()
        )
        return (*unread, *odd, *findings(self.pool, self.unit))

    @lazy
    def caveat(self) -> str:
        """The joint result is only as good as each sample's own."""
        pairs = ((name, self._own_findings(name)) for name in self.pool.names)
        spoilt = [name for name, found in pairs if any(one.kind in _SPOILING for one in found)]
        return (
            f"The joint result rests on samples with open findings of their own: {listed(spoilt)}. "
            "Its error bars may not hold until those are settled."
        ) * bool(spoilt and self.pool.laws)

    def _own_findings(self, name: str) -> tuple[Finding, ...]:
        try:
            return self.samples[name].diagnostics if name in self.samples else ()
        except ValueError as error:  # a faulty model in one sample must not hide the others
            return (Finding("fault", str(error)),)

    def own(self, name: str, text: str) -> Estimate | None:
        """From this sample's readings alone. None while it has no such estimate."""
        now = None if name in self.other_units else self.samples.get(name)
        if now and now.analysis.count and now.analysis.started:
            with suppress(ValueError):
                return now.analysis.estimates.of(text)
        return None

    def estimate(self, name: str, text: str) -> Estimate | None:
        """Likewise, given all samples and the laws."""
        own, pool = self.own(name, text), self.pool
        if own is None or not own.sd or not pool.laws or name not in self._places:
            return own
        place, model = self._places[name], self.samples[name].analysis.fitted_model
        for law, scattering in zip(pool.laws, pool.joint.scattering, strict=True):
            is_same = model.canonical(law.link.quantity) == model.canonical(text)
            if is_same and law.link.is_shared and not scattering:
                return self.estimates[law.link.quantity]
        with np.errstate(all="ignore"):
            draws = pool.marginals[place].estimates.drawn(Quantity(text))[0]
            if name not in self._adjustments:
                self._adjustments[name] = pool.joint.within(place)
            return self._adjustments[name].estimate(draws) or own

    @lazy
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.pool.names)}

    def _texts(self, name: str) -> Iterator[str]:
        """A sample's parameters, its noise, and any other quantity that is linked or aimed at."""
        if (now := self.samples.get(name)) is None:
            return
        analysis, model = now.analysis, now.setup.problems[0].model
        with suppress(ValueError):
            is_fitted = analysis.count and analysis.started
            yield from analysis.estimates if is_fitted else model.parameter_names
        yield from (model.canonical(text) for text in self._aimed if text != "model")

    @lazy
    def _aimed(self) -> list[str]:
        own = [text for text in self.outline.goal or () if not is_joint(text, self.links)]
        linked = [link.quantity for link in self.links]
        return [Quantity(text).subject for text in own if text != "model"] + linked

    @lazy
    def columns(self) -> list[str]:
        return list(dict.fromkeys(text for name in self.names for text in self._texts(name)))

    @lazy
    def quantities(self) -> list[str]:
        """With the main one first."""
        models = [now.setup.problems[0].model for now in self.samples.values()][:1]
        main = [
            x for model in models for x in map(model.canonical, (*self._aimed, *model.nonlinear))
        ]
        return list(dict.fromkeys([x for x in main if x in self.columns] + self.columns))

    @lazy
    def rows(self) -> tuple[Row, ...]:
        rows = []
        for sample in self.outline.samples:
            name, now = sample.name, self.samples.get(sample.name)
            found = [*(x for x in self.diagnostics if x.sample == name), *self._own_findings(name)]
            words = ["left out"] * sample.left_out
            words += [one.cause or one.kind.replace("_", " ") for one in found]
            each = {text: self.estimate(name, text) for text in self._texts(name)}
            estimates = {text: one for text, one in each.items() if one is not None}
            count, finding = now.analysis.count if now else 0, "; ".join(dict.fromkeys(words))
            messages = tuple(one.message for one in self._own_findings(name))
            conditions = dict(sample.conditions)
            rows.append(Row(name, conditions, count, estimates, finding, sample.left_out, messages))
        return tuple(rows)

    def unit(self, name: str) -> str:
        """Of a condition, of a law's parameter, or of a quantity of the samples."""
        of_laws = (x for link in self.links if not link.is_shared for x in link.names.values())
        if name in self.outline.units or name in (*self.conditions, *of_laws):
            return self.outline.units.get(name, "")
        for now in self._labelled:
            for problem in now.setup.problems:
                with suppress(ValueError):
                    Quantity(name).check(problem, ["sigma"])
                    return now.setup.words.unit(problem.model, name)
        return ""

    @lazy
    def _labelled(self) -> list[Snapshot]:
        """With those first that state their units."""
        alike = (now for name, now in self.samples.items() if name not in self.other_units)
        return sorted(alike, key=lambda now: (not now.labels.t_unit) + (not now.labels.s_unit))

    @lazy
    def simulated(self) -> bool:
        return any(now.simulated for now in self.samples.values())

    @lazy
    def visits(self) -> list[str]:
        """The samples in the order that they were measured in, with one entry for each stay."""
        taken = sorted(
            (row.time, name)
            for name, now in self.samples.items()
            for row in now.measurements
            if row.chooser != "import"
        )
        return [name for i, (_, name) in enumerate(taken) if not i or taken[i - 1][1] != name]

    @lazy
    def spent(self) -> float:
        price = self.outline.change_cost
        changes = price * max(len(self.visits) - 1, 0) if price else 0.0
        return sum(now.spent for now in self.samples.values()) + changes

    @property
    def remaining(self) -> float | None:
        return None if self.outline.budget is None else max(self.outline.budget - self.spent, 0.0)

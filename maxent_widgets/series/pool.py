"""The samples that take part in the joint result, and the laws that they are enough for."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..experiment.snapshot import Snapshot
from ..inference.analysis import Analysis, lazy
from .agreement import Agreement, agreement
from .joint import Joint
from .law import Law, Link
from .marginal import Marginal, QuantityPrior
from .outline import Outline

_EVEN_ODDS = 0.5
_WIDE = 3.0  # samples whose values span this factor are taken to scatter by factors


class Pool:
    """`unusable` says why a sample that has started takes no part, and `waiting` why a link, by
    its quantity, has no result. `laws` and `marginals` follow the links and the `names`."""

    def __init__(self, outline: Outline, links: Sequence[Link], samples: Mapping[str, Snapshot]):
        self.unusable: dict[str, str] = {}
        self.waiting: dict[str, str] = {}
        self._outline, self._analyses = outline, dict[str, Analysis]()
        for name, now in samples.items() if links else ():
            if now.analysis.count and now.analysis.started and not outline.sample(name).left_out:
                try:
                    for link in links:
                        if not np.isfinite(now.analysis.of_all_solutions.of(link.quantity).sd):
                            raise ValueError(f"Its {link.quantity} may have no finite value.")
                    self._analyses[name] = now.analysis
                except ValueError as error:
                    self.unusable[name] = str(error)
        self.names = list(self._analyses)
        ready = list(filter(self._is_ready, links))
        self.laws, self.marginals = self._placed(ready)
        if len(self.laws) < len(ready):
            self.laws, self.marginals = self._placed([law.link for law in self.laws])

    def _where(self, link: Link) -> np.ndarray:
        given = (self._outline.sample(name).conditions for name in self.names)
        rows = [[conditions[x] for x in link.conditions] for conditions in given]
        return np.array(rows, float).reshape(len(self.names), len(link.conditions))

    def _is_ready(self, link: Link) -> bool:
        if (count := len({*map(tuple, self._where(link))})) >= max(link.size, 1):
            return True
        self.waiting[link.quantity] = (
            f"The shared {link.quantity} needs a sample that has an estimate of it."
            if link.is_shared
            else f"The law for {link.quantity} needs estimates at {link.size} different values of "
            f"{' and '.join(link.conditions)}, and has them at {count}."
        )
        return False

    def _placed(self, links: Sequence[Link]) -> tuple[list[Law], list[Marginal]]:
        if not links:
            return [], []
        texts, logs = [link.quantity for link in links], list(map(self._is_log, links))
        turns = np.transpose(list(map(self._turns, links))).tolist()
        pairs = zip(self._analyses.values(), turns, strict=True)
        marginals = [Marginal.of(analysis, texts, logs, own) for analysis, own in pairs]
        centres, sds = np.transpose([(one.centre, one.sd) for one in marginals], (1, 2, 0))
        laws = []
        for k, link in enumerate(links):
            try:
                laws.append(Law.placed(link, logs[k], self._where(link), centres[k], sds[k]))
            except ValueError as error:
                self.waiting[link.quantity] = f"The law for {link.quantity} fails. {error}"
        return laws, marginals

    def _is_log(self, link: Link) -> bool:
        analyses, text = self._analyses.values(), link.quantity
        if all(QuantityPrior.of(one.posterior.problem, text).is_scale for one in analyses):
            return True
        estimates = [one.of_all_solutions.of(text) for one in analyses]
        values = [one.value for one in estimates]
        is_positive = all(one.value > 5 * one.sd for one in estimates)
        return is_positive and not self._is_angle(link) and max(values) > _WIDE * min(values)

    def _is_angle(self, link: Link) -> bool:
        model = self._analyses[self.names[0]].fitted_model
        return model.canonical(link.quantity) in model.angles

    def _turns(self, link: Link) -> np.ndarray:
        """That keep an angle from jumping between neighbours in the conditions."""
        turns = np.zeros(len(self.names))
        if self._is_angle(link):
            order = np.lexsort([turns, *self._where(link).T])
            each = [one.of_all_solutions.of(link.quantity) for one in self._analyses.values()]
            values = np.array([one.value for one in each])[order]
            turns[order] = np.rint((np.unwrap(values) - values) / (2 * np.pi))
        return turns

    @lazy
    def agreements(self) -> list[Agreement]:
        mixtures = [one.mixture for one in self.marginals]
        return [agreement(law, mixtures, k) for k, law in enumerate(self.laws)]

    @lazy
    def joint(self) -> Joint:
        """Until a finding says otherwise, a shared parameter has no scatter, and a law may."""
        pairs = zip(self.laws, self.agreements, strict=True)
        scattering = [
            _EVEN_ODDS * (law.dof > 0 and not law.link.is_shared) if agreement.holds else 1.0
            for law, agreement in pairs
        ]
        return Joint([law.allowing for law in self.laws], self.marginals, scattering)

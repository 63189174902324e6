"""A departure that further amplitudes allow for. Each channel gets its own."""

from collections.abc import Callable, Iterable, Iterator
from typing import ClassVar, NamedTuple

from ...inference.linearisation import Fit
from ...inference.results.estimates import Estimate
from ...models.base import Separable
from .departure import Change, Departure, Explanation, Found
from .null_fit import NullFit


class Added(NamedTuple):
    """The new amplitude that shows most clearly, with its estimate as `text`."""

    name: str
    estimate: Estimate
    text: str
    fit: Fit


class Addition(Departure):
    remedy: str  # may name the model's {arguments}
    price = 0.0
    enrich: ClassVar[Callable[[Separable], Separable] | None] = None

    def models(self, null: NullFit) -> Iterable[Separable]:
        raise NotImplementedError

    def symptom(self, null: NullFit, added: Added) -> str:
        raise NotImplementedError

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        return (self._explained(null, model) for model in self.models(null))

    def _explained(self, null: NullFit, model: Separable) -> Explanation:
        trial = null.with_model(model)
        added = [name for name in trial.fit.named() if name not in null.values]

        def clearest(found: Found) -> Added:
            name = max(added, key=lambda name: abs(found[name].value) / (found[name].sd or 1))
            text = null.words.estimate(trial.fit.problem.model, name, found[name])
            text += f" ({name})" * (null.readings.width > 1)
            return Added(name, found[name], text, trial.fit)

        def symptom(found: Found) -> str:
            return self.symptom(null, clearest(found))

        def size(found: Found) -> tuple[float, float]:
            return clearest(found).estimate.value, clearest(found).estimate.sd

        change, remedy = Change(model, type(self).enrich), self.remedy.format(**model.arguments)
        sized = size if self.is_level else None
        return Explanation(self, trial, change, remedy, symptom, self.price, size=sized)

"""One thing that is amiss."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...inference.results.estimates import Estimate
from ...inference.setup import InferenceSetup
from ..guard.departure import Change


@dataclass(frozen=True)
class Remedy:
    """A `change` to the rival with the number `best`, under this `setup`."""

    change: Change
    setup: InferenceSetup
    best: int
    names: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    """`kind` is "outlier", "misfit", "noise", "solutions", "alias", "undetermined", "lone_term",
    "prior_edge", "no_signal", "inseparable", "origin", "unseen" or "limit". One that is about
    a single reading has its `index`, and a jump that of the first reading after it.

    `cause` is a short word, and `remedy` says in a few what `apply` would do. `alternatives` can
    be applied in its place. `marks` holds, by parameter, what to show beside its estimate.
    """

    kind: str
    message: str
    index: int | None = None
    cause: str | None = None
    remedy: str | None = None
    _action: Any = field(default=None, repr=False, compare=False)
    alternatives: tuple["Finding", ...] = field(default=(), repr=False, compare=False)
    marks: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    @property
    def blames_reading(self) -> bool:
        return self.index is not None and self.kind != "misfit"


def mark(name: str, estimate: Estimate, findings: Iterable[Finding]) -> str:
    """What must be said wherever this estimate is shown. Mostly nothing."""
    notes = (estimate.note, *(finding.marks.get(name) for finding in findings))
    return "; ".join(dict.fromkeys(filter(None, notes)))

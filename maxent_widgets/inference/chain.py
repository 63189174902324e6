"""The posteriors of a growing list of readings.

Each link's posteriors follow from its parent's alone, so numbers never depend on which results
were looked at along the way. Old links forget theirs and can work them out again.
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np

from ..checks import Array
from ..progress import progress_bar
from .following import followed
from .posterior import Posterior, from_prior
from .readings import Readings
from .setup import InferenceSetup

_RECENT_LINKS, _CHECKPOINT_EVERY = 12, 32
_T = TypeVar("_T")


class ChainLink:
    def __init__(self, setup: InferenceSetup, parent: "ChainLink | None", added: Readings) -> None:
        self.setup, self.parent, self._added = setup, parent, added
        self.course = added.course
        self.count: int = len(added) // setup.layout.width + (parent.count if parent else 0)
        limits = 0 if added.beyond is None else added.beyond.reshape(-1, added.width).all(1).sum()
        # The readings that are more than a limit.
        self.values: int = (
            len(added) // added.width - int(limits) + (parent.values if parent else 0)
        )
        self.depth: int = parent.depth + 1 if parent else 0
        # The points of the traces, by count (and model). They are kept, unlike the posteriors.
        self.log_evidence: dict[int, Array] = {}
        self.errors: dict[tuple[int, int], Array] = {}
        self._readings: Readings | None = None if parent else added
        self._posteriors: tuple[Posterior, ...] | None = None
        self._kept: dict[Hashable, Any] = {}

    @property
    def readings(self) -> Readings:
        if (readings := self._readings) is not None:
            return readings
        parts, link = [], self
        while (known := link._readings) is None:
            assert link.parent is not None
            parts.append(link._added)
            link = link.parent
        self._readings = readings = known.followed_by(*reversed(parts))
        if self.parent and self.parent.parent and self.parent.depth % _CHECKPOINT_EVERY:
            self.parent._readings = None
        return readings

    @property
    def posteriors(self) -> tuple[Posterior, ...]:
        if (posteriors := self._posteriors) is not None:
            return posteriors
        if not self.count and self.setup.is_informed:
            return self._keep(tuple(from_prior(x, self._added) for x in self.setup.problems))
        if not self.count:
            raise RuntimeError("There are no measurements yet. Record one first.")
        with self.setup.lock:
            path = [self]
            while path[-1]._posteriors is None and path[-1].follows_parent:
                path.append(path[-1].parent)  # type: ignore[arg-type]
            posteriors = path[-1]._posteriors
            path = path[:-1] if posteriors else path
            with progress_bar(len(path) * len(self.setup.problems), "Fitting") as bar:
                for link in reversed(path):
                    found = []
                    for index, problem in enumerate(self.setup.problems):
                        seed = [self.setup.seed, index]
                        earlier = posteriors[index] if posteriors else None
                        found.append(followed(problem, link.readings, seed, earlier))
                        bar.update()
                    posteriors = link._keep(tuple(found))
            assert posteriors is not None
            return posteriors

    def kept(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        """A result that the next few links build on."""
        if (value := self._kept.get(key)) is None:
            value = self._kept[key] = compute()
        return value

    def milestone(self, least: int = 0, every: int = _RECENT_LINKS) -> "ChainLink":
        """This link or a recent one of at least so many readings, for work too dear for each."""
        link = self
        while link.count > least and link.follows_parent and link.depth % every:
            link = cast(ChainLink, link.parent)
        return link

    def without(self, numbers: tuple[int, ...]) -> "ChainLink":
        """In a chain that lacks the readings with these numbers, which ascend."""

        def link() -> ChainLink:
            parent, is_dropped = self.parent, numbers[-1] == self.count - 1
            if parent and self.follows_parent and numbers == (self.count - 1,):
                return parent
            if parent and self.milestone() is not self:
                earlier = parent.without(numbers[:-1] if is_dropped else numbers)
                return earlier if is_dropped else ChainLink(self.setup, earlier, self._added)
            width = self.setup.layout.width
            rows = [width * number + i for number in numbers for i in range(width)]
            return ChainLink(self.setup, None, self.readings.without(rows))

        return self.kept(numbers, link) if numbers else self

    def lineage(self) -> list["ChainLink"]:
        """From the first link to this one."""
        links = [self]
        while (parent := links[-1].parent) is not None:
            links.append(parent)
        return links[::-1]

    @property
    def follows_parent(self) -> bool:
        """Whether the posteriors are an update of the parent's, and not a fit of their own."""
        goes_on = len(self._added) == self.setup.layout.width or self.setup.memory.track
        return bool(goes_on and self.parent and self.parent.values >= self.setup.startup_count)

    def _keep(self, posteriors: tuple[Posterior, ...]) -> tuple[Posterior, ...]:
        self.log_evidence[self.count] = np.array(
            [posterior.log_evidence for posterior in posteriors]
        )
        self._posteriors = posteriors
        old = self
        for _ in range(_RECENT_LINKS):
            if old.parent is None:
                return posteriors
            old = old.parent
        old._kept = {}
        if old.follows_parent and old.depth % _CHECKPOINT_EVERY:
            old._posteriors = None
        return posteriors

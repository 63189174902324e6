"""What tells the page that a typed reading is stored. page/queue.js keeps it until then."""

import json
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import NamedTuple

from ...experiment.beyond import as_given
from ...experiment.events import Reading
from ...experiment.snapshot import Snapshot
from ...formatting import full_text
from ...models.layout import Setting, Value
from .. import light
from ..layout import styled
from ..live.link import Link
from .part import Part


class Ticket(NamedTuple):
    """What the page sends along with the text of its boxes."""

    id: str | None = None  # None if the page keeps no copy
    since: int | None = None  # if it was sent before: the number of events at that time
    pinned: bool = False  # its setting was not typed, but is the one that the headline showed
    pointed: bool = False  # a click in a plot chose its setting, which the page may not have yet
    age: float = 0.0  # seconds since it was typed

    def is_stored(self, s: Value, snapshot: Snapshot) -> bool:
        """Whether the reading arrived the first time, and only its receipt was lost."""
        later = () if self.since is None else snapshot.history[self.since :]
        readings = (event for event in later if isinstance(event, Reading))
        return any(as_given(snapshot.layout, one.s, one.beyond) == s for one in readings)


class Receipt:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._lock = threading.Lock()
        self._ids: set[str] = set()
        self._facts: dict[str, object] = {"kernel": secrets.token_hex(4)}
        self.box = styled(light.HTML(), "receipt")
        self.update()

    def update(self, **facts: object) -> None:
        with self._lock:
            now = self._link.experiment.snapshot()
            self._facts |= {"events": len(now.history), "open": Part.is_steerable(now), **facts}
            # While the journal is being closed, the run must not seem to be another one.
            if now.journal or "run" not in self._facts:
                self._facts["run"] = self._link.key
            self.box.value = f'<i data-receipt="{escape(json.dumps(self._facts))}"></i>'

    def show(self, t: Setting) -> None:
        """Name the headline's setting, for readings that are typed while the page is cut off."""
        values = self._link.experiment.snapshot().layout.each(t, "t")
        is_timed = self._link.experiment.now is not None  # then its age says where it belongs
        self.update(shown=None if is_timed else [full_text(value) for value in values])

    def is_repeated(self, ticket: Ticket) -> bool:
        """Two tabs on one kernel share a queue, and may both send its first reading."""
        if ticket.id is None:
            return False
        repeated = ticket.id in self._ids and ticket.since is None
        self._ids.add(ticket.id)
        return repeated

    @contextmanager
    def answering(self, ticket: Ticket) -> Iterator[None]:
        stored = False
        try:
            yield
            stored = True
        finally:
            if ticket.id is not None:
                self.update(id=ticket.id, stored=stored)

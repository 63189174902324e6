"""The upload, where a dashboard with no readings has it in sight."""

from collections.abc import Sequence

import ipywidgets as w

from ...experiment.snapshot import Snapshot
from ..controls.upload import Upload
from ..layout import show
from ..live.view import View
from ..panel import Slot


class UploadOffer(View):
    """It stays after its own import, to tell the outcome and to take it back."""

    _name = "offer"

    def _build(self) -> Sequence[w.Widget]:
        self._upload = Upload(self._link, self._act)
        self._slot = Slot(*self._upload.rows, self._outcome_box())
        return [self._slot]

    def _announce(self, snapshot: Snapshot, busy: bool) -> None:
        imported_only = len(snapshot.measurements) == snapshot.last_import
        offered = imported_only and self._upload.is_steerable(snapshot)
        self._slot.fill(offered)
        show(self, offered)
        self._upload.announce(snapshot)
        super()._announce(snapshot, busy)

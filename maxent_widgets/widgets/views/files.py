"""Files in and out."""

from collections.abc import Sequence

import ipywidgets as w

from ...experiment.snapshot import Snapshot
from ..controls.downloads import Downloads
from ..controls.upload import Upload
from ..live.frame import Frame
from ..live.view import View


class FilesView(View):
    """Downloads of the measurements, the report and a batch of queries; upload of a table."""

    _name = "files"

    def _build(self) -> Sequence[w.Widget]:
        self._downloads = Downloads(self._link, self._act)
        self._upload = Upload(self._link, self._act)
        return [*self._downloads.rows, *self._upload.rows, self._outcome_box()]

    def _draw(self, frame: Frame) -> None:
        self._downloads.draw(frame)

    def _announce(self, snapshot: Snapshot, busy: bool) -> None:
        self._downloads.announce(snapshot)
        self._upload.announce(snapshot)
        super()._announce(snapshot, busy)

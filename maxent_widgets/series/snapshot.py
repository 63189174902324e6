"""One moment of a series, which never changes: what the views draw."""

from ..figures.chart import Chart
from . import planning
from .plotting import chart
from .results import Results


class SeriesSnapshot(Results):
    def chart(self, quantity: str | None = None, against: str | None = None) -> Chart:
        return chart(self, quantity, against)

    def next_sample(self) -> str:
        return planning.next_sample(self, self.names)

"""A relaxation spectrum, and the share on each side of a cut-off."""

import re
from collections.abc import Sequence
from html import escape

import ipywidgets as w

from ...experiment.snapshot import Snapshot
from ...figures.charts.spectrum import TITLE, drawn_spectrum, spectrum
from ...formatting import axis_label, exact_text, to_digits, with_error, with_unit
from ...inference.results.spectrum import Spectrum, spectrum_index
from ...tables.writer import csv_text
from .. import light
from ..controls.downloads import csv_link, named_file
from ..inputs import Button, Entry, number
from ..layout import row, show, styled
from ..live.frame import Frame
from ..plotting.canvas import Canvas
from .plot_view import PlotView

_CUT_OF_GOAL = re.compile(r"fraction\(\s*0\s*,\s*(\d[\d.]*(?:e[-+]?\d+)?)\s*\)")


class SpectrumView(PlotView):
    """Drag the marker, click the plot or type a cut-off, and read the share with its error."""

    _name, _title = "spectrum", TITLE

    def _build(self) -> Sequence[w.Widget]:
        self._chosen: float | None = None
        self._written: str | None = None  # in the box, by the view itself
        self._cut, self._range, self._unit = 1.0, (1.0, 1.0), ""
        self._canvas = canvas = Canvas()
        canvas.on_click(lambda x, _: self._point(x))
        self._handle = canvas.add_handle(self._point)
        self._box = styled(Entry("Cut-off", size="short"), "cut-off")
        self._box.observe(self._entered, "value")
        self._shares, self._file = styled(light.HTML(), "shares"), light.HTML()
        self._aim = Button("Aim at this share", self._aim_at_share, "Make it the queries' goal")
        self._tools = row(self._box, self._shares, self._aim, self._file)
        self._message = styled(light.HTML(), "notice")
        return [canvas, self._tools, self._message]

    def _point(self, position: float) -> None:
        lo, hi = self._range
        self._chosen = to_digits(min(max(self._canvas.x_axis.value_at(position), lo), hi), 3)
        self._link.schedule.redraw()

    def _entered(self, change: dict[str, str]) -> None:
        if change["new"] != self._written:
            self._written = None
            self._act(lambda: self._typed(change["new"]))

    def _typed(self, text: str) -> None:
        lo, hi = self._range
        cut = number(text, "the cut-off", self._unit) if text.strip() else None
        if cut is not None and not lo <= cut <= hi:
            ends = with_unit(f"{lo:g} and {hi:g}", self._unit)
            raise ValueError(f"The cut-off must lie within the spectrum's range, between {ends}.")
        self._chosen = cut
        self._drawn.pop("box", None)
        self._link.schedule.redraw()

    def _aim_at_share(self) -> None:
        goal = f"fraction(0, {exact_text(self._cut)})"
        self._act(lambda: setattr(self._link.experiment, "goal", goal))

    def _draw(self, frame: Frame) -> None:
        snapshot, analysis = frame.snapshot, frame.snapshot.analysis
        is_fitted = spectrum_index(analysis) is not None and analysis.started
        show(self._tools, is_fitted)
        if is_fitted:
            self._draw_shares(snapshot, drawn_spectrum(frame))
        cut = self._handle.x = self._cut if is_fitted else None
        if self._is_new("plot", analysis, snapshot.labels, cut):
            self._canvas.show(spectrum(frame, cut))

    def _draw_shares(self, snapshot: Snapshot, drawn: Spectrum) -> None:
        self._range, self._unit = drawn.model.grid.range, drawn.unit("log_mean")
        aimed = [float(x) for x in _CUT_OF_GOAL.findall(str(snapshot.goal))]
        middle = snapshot.analysis.of_each_model[drawn.index]["log_mean"].value
        self._cut = cut = self._chosen or next(iter(aimed), to_digits(middle, 1))
        if self._is_new("box", cut):  # or a reading would wipe out what is being typed
            self._written = text = exact_text(cut)
            self._box.value = text
        self._box.description = axis_label("Cut-off", self._unit)
        below, where = drawn.below(cut), with_unit(exact_text(cut), self._unit)
        lo, hi = below.interval()
        if hi - lo > 1e-3:
            shares = [with_error(x, below.sd) for x in (below.value, 1 - below.value)]
        else:  # the digits of an sd this small would mean nothing
            shares = [f"{x:.3f}" for x in (below.value, 1 - below.value)]
        self._shares.value = (
            f"Below {escape(where)}: <b>{shares[0]}</b> (95%: {lo:.3f} to {hi:.3f}). "
            f"Above: {shares[1]}."
        )
        show(self._aim, cut not in aimed and not (snapshot.read_only or snapshot.superseded))
        if self._is_new("file", snapshot.analysis, snapshot.labels):
            self._file.value = ""

    def _draw_later(self, frame: Frame) -> None:
        snapshot = frame.snapshot
        if spectrum_index(snapshot.analysis) is None or not snapshot.analysis.started:
            return
        if not self._file.value:
            name = named_file(snapshot, "spectrum.csv")
            self._file.value = csv_link("Spectrum (CSV)", name, _csv(drawn_spectrum(frame)))

    def _draw_failure(self, text: str) -> None:
        show(self._tools, False)
        super()._draw_failure(text)

    def _announce(self, snapshot: Snapshot, busy: bool) -> None:
        self._message.value = self._while_fresh(self._notice, snapshot).html()


def _csv(drawn: Spectrum) -> str:
    units = dict.fromkeys(("density", "lo", "hi"), drawn.unit("total"))
    units["T"] = drawn.unit("log_mean")
    columns = drawn.columns(drawn.points).items()
    return csv_text({axis_label(name, units.get(name, "")): values for name, values in columns})

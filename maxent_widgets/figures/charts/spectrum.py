"""A relaxation spectrum: its density and its cumulative share, each with its band."""

import numpy as np

from ...axis import Axis
from ...inference.results.spectrum import Spectrum, spectrum_index
from ..chart import BLUE, GREEN, GREY, ORANGE, Band, Chart, Line, Ranges, Verticals
from ..scene import Scene
from .parts import awaiting_fit

TITLE = "Spectrum"
_ROOM = 1.5  # times the peak: the band of a density may be many times as high


def spectrum(scene: Scene, cut: float | None = None) -> Chart:
    """Both are shares of the total, so that one axis serves."""
    analysis = scene.snapshot.analysis
    if spectrum_index(analysis) is None:
        return Chart(TITLE, note="It needs models.RelaxationSpectrum, as the model or as a rival.")
    if blank := awaiting_fit(scene, TITLE, "The spectrum appears"):
        return blank
    drawn = drawn_spectrum(scene)
    table = scene.kept("spectrum table", analysis, lambda: drawn.columns(drawn.points, whole=False))
    T, (lo, hi), (first, last) = table["T"], drawn.model.grid.range, drawn.seen
    unseen = np.array([(lo, first), (last, hi)])
    starts, ends = unseen[unseen[:, 1] > 1.01 * unseen[:, 0]].T
    top = max(1.0, min(_ROOM * table["density"].max(), table["hi"].max()))
    density, cumulative = "density per unit of ln T, 95% band", "share below T, 95% band"
    series = [
        Ranges(starts, ends, "beyond the readings", GREY),
        Band(T, [table["lo"], np.minimum(table["hi"], top)], density, BLUE),
        Band(T, [table["cumulative_lo"], table["cumulative_hi"]], cumulative, GREEN),
        Line(T, table["density"], density, BLUE),
        Line(T, table["cumulative"], cumulative, GREEN, "dashed"),
        Verticals(() if cut is None else cut, (), "cut-off", ORANGE, "dashed", 1.5),
    ]
    return Chart(
        TITLE,
        Axis.around(lo, hi, label="T", unit=drawn.unit("log_mean"), log=True),
        Axis.around(0, top, label="share of the total"),
        series,
        where="" if drawn.index == analysis.best_index else f"{analysis.best_model.name} is better",
    )


def drawn_spectrum(scene: Scene) -> Spectrum:
    analysis = scene.snapshot.analysis
    return scene.kept("spectrum", analysis, lambda: Spectrum.of(analysis))

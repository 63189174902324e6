"""How far the model has been tested, given the settings that can be reached."""

from dataclasses import replace

import numpy as np

from ..checks import Array
from ..diagnostics.findings.misfits import renamed
from ..diagnostics.guard.case import Case
from ..diagnostics.guard.departures import watched
from ..diagnostics.guard.guarded import Guarded
from ..diagnostics.guard.hiding import could_hide
from ..diagnostics.guard.survey import Survey
from ..diagnostics.guard.table import Check, checks
from ..formatting import natural_unit, with_unit
from ..inference.analysis import lazy
from ..models.space import distinct, on_line
from .region import Region

_EVEN = np.linspace(0, 1, 33)
_OUTWARD = np.geomspace(0.1, 9, 20)  # times the width of the known range
_SETTLED = 0.003  # of the signal's height: nothing changes further out
_MOST_LISTED, _MOST_GAPS, _SCATTERED = 256, 24, 70
_LATEST, _ALONG = 6, np.array([0, 0.01, 0.03, 0.07, 0.14, 0.25, 0.4, 0.55, 0.7, 0.85, 1])


class Watch:
    def __init__(self, analysis: Guarded, region: Region, leaps: list[tuple[float, float]]) -> None:
        self._analysis, self._region = analysis, region
        self._reach, self._leap = region.reaches[0], leaps[0]

    @lazy
    def points(self) -> Array:
        """(T, settings): where a check may go."""
        analysis = self._analysis
        if not analysis.setup.layout.several:
            return self._along_one_setting()[:, None]
        known = [
            (min(axis.ends[0], t.min()), max(axis.ends[1], t.max()))
            for axis, t in zip(analysis.setup.axes, analysis.t.T, strict=True)
        ]
        scattered = self._region.scattered(known, _SCATTERED * len(known), analysis.count)
        # The best queries lie on faces and edges, where scattered points are few.
        latest = distinct(analysis.t[-_LATEST:])[0]
        lines = [
            on_line(point, axis, lo + (hi - lo) * _ALONG)
            for point in latest
            for axis, (lo, hi) in enumerate(known)
        ]
        return self._region.keep(np.vstack([scattered, *lines]))

    def _along_one_setting(self) -> Array:
        """Among the readings, and beyond them until the signal settles."""
        analysis, domain, fit = self._analysis, self._reach.domain, self._analysis.typical
        scale, measured = analysis.setup.axes[0], np.unique(analysis.t)
        lo, hi = min(scale.start[0], measured[0]), max(scale.start[1], measured[-1])
        widest = np.argsort(np.diff(measured))[-_MOST_GAPS:]
        parts = [
            fit.problem.model.landmarks(fit.theta[:, None], scale, measured),
            lo + (hi - lo) * _EVEN,
            lo - (hi - lo) * _OUTWARD,
            hi + (hi - lo) * _OUTWARD,
            (measured[widest] + measured[widest + 1]) / 2,
            self._reach.borders(),
        ]
        if domain.values is not None and len(domain.values) <= _MOST_LISTED:
            parts = [np.array(domain.values)]
        t = np.concatenate(parts)
        t = self._reach.keep(np.clip(t[np.isfinite(t)], *self._leap))
        t = t[(t >= self._leap[0]) & (t <= self._leap[1])]
        if not len(t) or (lo <= t[0] and t[-1] <= hi):
            return t
        signals = fit.signals(t)
        signal = signals[:, np.ptp(signals, axis=0).argmax()]
        inside = (t >= lo) & (t <= hi)
        height = np.ptp(signal[inside] if inside.sum() > 1 else signal)
        kept = inside.copy()
        for beyond, limit in (
            (np.flatnonzero(t > hi), domain.hi),
            (np.flatnonzero(t < lo)[::-1], domain.lo),
        ):
            if len(beyond):
                moving = np.abs(signal[beyond] - signal[beyond[-1]]) > _SETTLED * height
                # A signal that never settles has no natural end, so the domain must give one.
                if np.isfinite(limit) or np.ptp(signal[beyond[-3:]]) < 0.1 * height:
                    kept[beyond[: np.flatnonzero(moving).max(initial=-1) + 2]] = True
        return t[kept] if kept.any() else t

    @lazy
    def survey(self) -> Survey:
        return self._analysis.survey(self.points)

    @lazy
    def unprobed(self) -> np.ndarray:
        """For each shape: the reachable settings could show it, and no reading has yet."""
        return self.survey.visible & ~self.survey.probed

    @lazy
    def could_hide(self) -> dict[str, float]:
        if not self._analysis.started or self.survey.linear.dof < 2:
            return dict.fromkeys(self._analysis.fitted_model.parameter_names, np.inf)
        return could_hide(self.survey)

    @lazy
    def checks(self) -> tuple[Check, ...]:
        """Once a cause is found, the others are judged with that one allowed for."""
        analysis = self._analysis
        diagnosis, names = analysis.diagnosis, analysis.fitted_model.parameter_names
        rows = checks(self.survey, diagnosis.case)
        if not diagnosis.causes:
            return tuple(rows.values())
        first = diagnosis.causes[0]
        trial = first.trial
        departures = watched(trial.fit.problem)
        case = Case(analysis.setup, trial.fit, trial.readings, departures, diagnosis.case.left_out)
        points = self.points
        for lo, hi in first.change.closed:
            points = points[(points[:, 0] < lo) | (points[:, 0] > hi)]
        after = Survey(trial.fit, trial.readings, departures, analysis.rows(points))
        for departure, row in checks(after, case).items():
            if departure in rows and all(departure is not c.departure for c in diagnosis.causes):
                rows[departure] = replace(row, estimates=renamed(first, row.estimates, names))
        verdicts = "found", "suspected"
        for cause, found, verdict in zip(
            diagnosis.causes, analysis.remedied, verdicts, strict=False
        ):
            departure = cause.departure
            row = rows.get(
                departure, Check(departure.cause, departure.title, np.nan, np.nan, "", "", {})
            )
            if size := cause.size and cause.size(found):
                text = departure.size_text(*size, analysis.setup.words)
                row = replace(row, size=size[0], sd=size[1], size_text=text)
            rows[departure] = replace(row, verdict=verdict, estimates=renamed(cause, found, names))
        return tuple(rows.values())

    def assurance(self, name: str) -> str:
        """One sentence on how far the model has been tested, and what could still move `name`."""
        verdicts = {verdict: [] for verdict in ("found", "suspected", "not probed", "not seen")}  # type: ignore[var-annotated]
        for row in self.checks:
            verdicts[row.verdict].append(row.title)
        probed = len(self.checks) - len(verdicts["not probed"])
        parts = [f"Model checked for {probed} of {len(self.checks)} departures"]
        if verdicts["suspected"]:
            parts.append(f"there is a hint of {verdicts['suspected'][0]}")
        shift, model = self.could_hide.get(name, 0.0), self._analysis.fitted_model
        if np.isfinite(shift):
            size, unit = natural_unit(shift, self._analysis.setup.words.unit(model, name), name)
            amount = with_unit(f"±{float(f'{shift / size:.2g}'):g}", unit)
            parts.append(f"if one still hides, it could move {name} by up to {amount}")
        else:
            unseen = (verdicts["not probed"] or ["what is still unseen"])[0]
            parts.append(f"{unseen} could still move {name} by any amount")
        return "; ".join(parts) + "."

"""How far each departure has been looked for, given the settings that can be reached."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from ...checks import Array
from ...formatting import Uncertain, natural_unit, with_unit
from ...inference.analysis import lazy
from ...inference.problem import Problem
from ...inference.results.quantity import Quantity
from ...inference.weights import normalised
from .departure import Departure, Found
from .departures import watched
from .guarded import Guarded
from .hiding import could_hide
from .null_fit import NullFit
from .survey import SUSPECTED, Survey


@dataclass(frozen=True)
class Normal:
    value: float
    sd: float

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        half = self.sd * float(ndtri((1 + level) / 2))
        return self.value - half, self.value + half

    @classmethod
    def of_mixture(cls, shares: Array, values: Array, sds: Array) -> "Normal":
        mean = float(shares @ values)
        return cls(mean, float(np.sqrt(shares @ (sds**2 + (values - mean) ** 2))))


@dataclass(frozen=True)
class Check:
    """`estimates` are those with the departure allowed for, where the readings can give any."""

    cause: str
    title: str
    size: float = np.nan
    sd: float = np.inf
    size_text: str = ""
    verdict: str = "not probed"  # or "not seen", "suspected" or "found"
    estimates: Mapping[str, Uncertain] = field(default_factory=dict)


def not_yet_probed(problem: Problem) -> tuple[Check, ...]:
    return tuple(Check(one.cause, one.title) for one in watched(problem) if not one.gross)


class Verdicts:
    """`points` (T, settings) are where a check may go."""

    def __init__(self, analysis: Guarded, points: Array) -> None:
        self._analysis, self.points = analysis, points

    @lazy
    def survey(self) -> Survey:
        return self._analysis.survey(self.points)

    @lazy
    def unprobed(self) -> np.ndarray:
        """For each shape: a check at some reachable setting could show it, and none has yet."""
        steers = np.array([one.steers for one in self.survey.departures], bool)
        return steers & self.survey.visible & ~self.survey.probed

    @lazy
    def could_hide(self) -> dict[str, float]:
        return self.shifts(self._analysis.fitted_model.parameter_names)

    def shifts(self, texts: Sequence[str]) -> dict[str, float]:
        """`could_hide`, for any formulas in the parameters."""
        if not self._analysis.started or self.survey.linear.dof < 2:
            return dict.fromkeys(texts, np.inf)
        with np.errstate(all="ignore"):
            return could_hide(self.survey, list(map(Quantity, texts)))

    @lazy
    def checks(self) -> tuple[Check, ...]:
        """Once a cause is found, the others are judged with that one allowed for."""
        analysis = self._analysis
        diagnosis, names = analysis.diagnosis, analysis.fitted_model.parameter_names
        is_tracking = bool(analysis.setup.memory.track)
        rows = _surveyed(self.survey, diagnosis.null, analysis.estimates if is_tracking else {})
        if not diagnosis.causes:
            return tuple(rows.values())
        first, trial = diagnosis.causes[0], diagnosis.causes[0].trial
        refit = trial.fit, trial.weighed, watched(trial.fit.problem)
        after = Survey(*refit, analysis.rows(self.points[first.change.leaves_open(self.points)]))
        null = NullFit(analysis.setup, *refit, diagnosis.null.left_out)
        tracked = analysis.remedied[0] if is_tracking else {}
        for departure, row in _surveyed(after, null, tracked).items():
            if departure in rows and all(departure is not c.departure for c in diagnosis.causes):
                rows[departure] = replace(row, estimates=first.renamed(row.estimates, names))
        is_sure = diagnosis.swept is None or not first.departure.goes_by_order
        for cause, found in zip(diagnosis.causes, analysis.remedied, strict=True):
            departure, verdict = (
                cause.departure,
                "found" if cause is first and is_sure else "suspected",
            )
            row = rows.get(departure, Check(departure.cause, departure.title, sd=np.nan))
            if size := cause.size and cause.size(found):
                text = departure.size_text(*size, analysis.setup.words)
                row = replace(row, size=size[0], sd=size[1], size_text=text)
            rows[departure] = replace(row, verdict=verdict, estimates=cause.renamed(found, names))
        return tuple(rows.values())

    def assurance(self, name: str) -> str:
        """One sentence on how far the model has been tested, and what could still move `name`."""
        first = {row.verdict: row.title for row in reversed(self.checks)}
        probed = sum(row.verdict != "not probed" for row in self.checks)
        parts = [f"Model checked for {probed} of {len(self.checks)} departures"]
        if "suspected" in first:
            parts.append(f"there is a hint of {first['suspected']}")
        shift, model = self.shifts([name])[name], self._analysis.fitted_model
        if np.isfinite(shift):
            size, unit = natural_unit(shift, self._analysis.setup.words.unit(model, name), name)
            amount = with_unit(f"±{float(f'{shift / size:.2g}'):g}", unit)
            parts.append(f"if one still hides, it could move {name} by up to {amount}")
        else:
            unseen = first.get("not probed", "what is still unseen")
            parts.append(f"{unseen} could still move {name} by any amount")
        return "; ".join(parts) + "."


def _surveyed(survey: Survey, null: NullFit, tracked: Found) -> dict[Departure, Check]:
    """From the linear survey, without any verdict of "found": that is the diagnosis's to give.

    A survey of readings that are held still only tells by how much the `tracked` estimates move.
    """
    rows, still = {}, survey.curve.fit.named()
    for departure in watched(survey.curve.fit.problem):
        size, sd, score, probed = np.nan, np.inf, 0.0, False
        estimates: dict[str, Normal] = {}
        if len(own := survey.of(departure)):
            score = float(survey.score[own].max())
            probed = bool(survey.probed[own].any() and (survey.probed | ~survey.visible)[own].all())
            if len(own := own[np.isfinite(survey.sd[own])]) and (probed or score >= SUSPECTED):
                shares = _shares(survey, own)
                size, sd = astuple(Normal.of_mixture(shares, survey.size[own], survey.sd[own]))
                estimates = _moved(survey, own, shares)
                for name in estimates.keys() & tracked.keys():
                    moved, now = estimates[name], tracked[name]
                    value = now.value + moved.value - still[name]
                    estimates[name] = Normal(value, float(np.hypot(now.sd, moved.sd)))
        elif measured := departure.measured(null):
            (size, sd, score), probed = measured, True
        elif departure.gross:
            continue
        verdict = "suspected" if score >= SUSPECTED else "not seen" if probed else "not probed"
        text = departure.size_text(size, sd, null.words) if np.isfinite(sd) else ""
        rows[departure] = Check(
            departure.cause, departure.title, size, sd, text, verdict, estimates
        )
    return rows


def _shares(survey: Survey, own: np.ndarray) -> Array:
    """Of a departure's shapes, by their likelihood. To pick one would leave a tie to rounding.

    One that the readings barely show can have any size, which tells nothing, so it fades out.
    """
    vagueness = (4 * survey.sd[own] / survey.largest[own]) ** 8
    return normalised(survey.score[own] ** 2 / 2 - np.log1p(vagueness))


def _moved(survey: Survey, own: np.ndarray, shares: Array) -> dict[str, Normal]:
    """With each shape a parameter moves by −B·size, and its variance grows by (B·sd)²."""
    values, estimates = survey.curve.fit.named(), {}
    for name, gradient in survey.curve.fit.gradients.items():
        slopes = gradient @ survey.moves[:, own]
        plain = survey.variance[own] * survey.linear.errors(gradient) ** 2
        sds = np.sqrt(plain + (slopes * survey.sd[own]) ** 2)
        estimates[name] = Normal.of_mixture(shares, values[name] - slopes * survey.size[own], sds)
    return estimates

"""A setting that depends on the side from which it is approached."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....checks import Array
from ....formatting import to_digits, with_error
from ....inference.problem import Problem
from ....inference.words import Words
from ....models.extended import Extended, WithBacklash
from ....models.extended.backlash import shortfalls
from ....models.space import axes_of
from ..curve import Curve
from ..departure import Change, Departure, Explanation, Found, Imprint, size_of
from ..null_fit import NullFit, Trial

_USUAL_PLAY, _LARGEST = 0.01, 0.05  # of the start range
_STEP = 1e-4  # of the start range, for the slope
_WORTH_REFINING = 0.6  # of what the most telling shape explains


class Backlash(Departure):
    cause, title, steers = "backlash", "backlash", False
    goes_by_order = is_bounded = True

    def applies(self, problem: Problem) -> bool:
        return problem.parameter_count > 1 and bool(_free_axes(problem))

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        """From one side only, it is an offset of the setting, which no reading can show."""
        rows, problem = curve.rows.select(slice(curve.count)), curve.fit.problem
        if (course := rows.course) is None:
            return
        for axis in _free_axes(problem):
            span, places = axes_of(problem.scale)[axis].span, rows.order.astype(int)
            if (sides := course.approaches(axis)[places]).min() < 0 < sides.max():
                slopes, size = _slopes(curve, axis), _USUAL_PLAY * span
                taken_up = shortfalls(course, axis, size, True)[places] / size
                for play, short in enumerate((sides, taken_up)):
                    yield Imprint(curve.so_far(-short * slopes), _LARGEST * span, (axis, play))

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        for k in null.survey.of(self)[:1]:
            (axis, play), size = null.survey.shapes[k].detail, float(null.survey.size[k])
            if size:
                yield self._explained(null, axis, size, bool(play and size > 0))

    def _explained(self, null: NullFit, axis: int, size: float, play: bool) -> Explanation:
        least = _least(null, axis, abs(size))

        def tried(about: float, play: bool, first: float) -> tuple[Trial, float]:
            model = WithBacklash(null.model, to_digits(about, 2), play, first, least, axis)
            trial = null.with_model(model, [{model.nonlinear[-1]: about}], search=False)
            return trial, trial.fit.named()[model.nonlinear[-1]]

        trial, size = tried(size, play, 0.0)
        explained = null.survey.explained
        if explained[null.survey.of(self)[0]] > _WORTH_REFINING * explained.max():
            forms = [(other, x) for other in (False, True)[: 1 + (size > 0)] for x in (1.0, -1.0)]
            each = {form: tried(size, *form) for form in [(play and size > 0, 0.0), *forms]}
            form = max(each, key=lambda form: each[form][0].gain)
            trial = tried(each[form][1], *form)[0]
        model, words = trial.fit.problem.given, null.words.along(axis)
        name = model.nonlinear[-1]

        def symptom(found: Found) -> str:
            short = with_error(abs(found[name].value), found[name].sd, words.labels.t_unit)
            how = f"stops {short} short" if found[name].value > 0 else f"goes {short} too far"
            return (
                f"There is backlash{null.along(axis)}: the setting {how}, so a reading depends on "
                "the side from which it is approached. Always coming from one side would avoid it."
            )

        remedy = f"Allow for backlash{null.along(axis)}"
        return Explanation(
            self, trial, Change(model), remedy, symptom, price=0.5, size=size_of(name)
        )

    def size_text(self, size: float, sd: float, words: Words) -> str:
        return with_error(size, sd, "" if words.layout.several else words.labels.t_unit)


def _free_axes(problem: Problem) -> list[int]:
    axes, model = set(range(len(problem.given.settings))), problem.given
    while isinstance(model, Extended):
        axes -= {model.axis} if isinstance(model, WithBacklash) else set()
        model = model.base
    return sorted(axes)


def _slopes(curve: Curve, axis: int) -> Array:
    """Of the signal at the readings. The step goes up, since many models end at 0."""
    rows = curve.rows.select(slice(curve.count))
    step = _STEP * axes_of(curve.fit.problem.scale)[axis].span
    settings = rows.settings + step * (np.arange(rows.settings.shape[1]) == axis)
    return (curve.fit.signal(replace(rows, settings=settings)) - curve.signal[: len(rows)]) / step


def _least(null: NullFit, axis: int, size: float) -> float | None:
    """0, if the model has no value below it."""
    lowest = null.readings.select([int(null.readings.settings[:, axis].argmin())])
    below = lowest.settings - 3 * size * (np.arange(lowest.settings.shape[1]) == axis)
    try:
        return None if np.isfinite(null.fit.signal(replace(lowest, settings=below))[0]) else 0.0
    except ValueError:
        return 0.0

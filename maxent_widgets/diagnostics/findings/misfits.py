"""A diagnosis in words."""

import numpy as np
from scipy.special import chdtrc

from ...inference.results.estimates import Estimates
from ..guard.departure import Change, Explanation
from ..guard.guarded import Guarded
from ..guard.patterns import FALSE_ALARMS, excess_scatter
from ..guard.sweeps import telling_repeat
from .finding import Finding, Remedy

_SEVERAL_TIMES = 2.0
_MOVED = 2.0  # sd: a further parameter that moves this far is mentioned too


def misfit_finding(analysis: Guarded) -> Finding | None:
    """One finding at most, since one cause shows in many tests."""
    diagnosis, name = analysis.diagnosis, analysis.best_model.name
    scatter = _scatter_text(analysis)
    if diagnosis.causes:
        first, *others = diagnosis.causes
        found = analysis.remedied[0]
        parts = [first.symptom(found), f"Allowing for that, {_moves(analysis, first, found)}."]
        for other, then in zip(others, analysis.remedied[1:], strict=True):
            parts.append(
                f"The readings cannot yet tell it from {other.title or other.departure.title}, "
                f"with which {_moves(analysis, other, then, brief=True)}."
            )
        if diagnosis.swept is not None:
            parts = _in_one_sweep(analysis, diagnosis.swept, parts)
        parts += ["That is not all: some misfit would remain."] * diagnosis.more + [scatter]
        remedy = Remedy(first.change, analysis.setup, analysis.best_index, dict(first.names))
        message = " ".join(filter(None, parts))
        index = None if first.place is None else _number_at(analysis, first.place)
        return Finding("misfit", message, index, first.departure.cause, first.remedy, remedy)
    if diagnosis.misfit:
        message = (
            f"The model {name} does not fit: the residuals follow a pattern that none of the "
            "usual causes explains, so the error bars are too small. Look at the residuals, and "
            f"try another model. {scatter}"
        )
        return Finding("misfit", message.rstrip())
    if excess := excess_scatter(diagnosis.null.linear):
        message = (
            f"The readings scatter about {name} {excess:.1f} times as much as the stated noise, so "
            "the error bars are too small. Check the model"
        )
        if analysis.setup.shots:
            return Finding("misfit", f"{message}, and that the shots are alike.", cause="noise")
        if callable(noise := analysis.setup.noise):
            return Finding("misfit", f"{message}, and the noise function.", cause="noise")
        message += ", or let the noise be estimated."
        if analysis.setup.formula:
            noise = f"sigma*({noise})"
        else:
            noise = "proportional" if analysis.setup.law.follows_signal else "unknown"
        remedy = Remedy(Change(noise=noise), analysis.setup, analysis.best_index)
        return Finding("misfit", message, None, "noise", "Estimate the noise", remedy)
    if scatter:
        message = f"{scatter} The error bars allow for that, but the model may miss something."
        return Finding("noise", message, cause="scatter")
    return None


def _in_one_sweep(analysis: Guarded, axis: int, parts: list[str]) -> list[str]:
    """The `parts` of a finding as one reading of the facts, and the repeat that would tell."""
    null, first = analysis.diagnosis.null, analysis.diagnosis.causes[0]
    t, layout = null.curve.settings[axis], analysis.setup.layout
    again = null.words.setting(layout.setting(null.readings.settings[telling_repeat(null.curve)]))
    skew = "a skewed line" if null.model.peaks else "a skewed or otherwise wrong shape"
    return [
        f"The readings do not fit, but they are one {'upward' if t[-1] > t[0] else 'downward'} "
        f"sweep{null.along(axis)}, which cannot tell a drift, a lag and {skew} apart. What fits "
        f"best is {first.title or first.departure.title}: {parts[0][0].lower()}{parts[0][1:]}",
        *parts[1:],
        f"To tell, go back to {again} if you can, and measure twice there: a drift changes both "
        "readings, a lag mostly the first, and a wrong shape neither.",
    ]


def _number_at(analysis: Guarded, place: float) -> int:
    """Among the readings in use."""
    return int(np.searchsorted(analysis.readings.order, place)) // analysis.readings.width


def _scatter_text(analysis: Guarded) -> str:
    null = analysis.diagnosis.null
    linear, squares = null.linear, null.linear.squares
    if null.readings.sigma is None or linear.dof < 3:
        return ""
    ratio = np.sqrt(squares / linear.dof)
    if ratio < _SEVERAL_TIMES or chdtrc(linear.dof, squares) > FALSE_ALARMS:
        return ""
    return f"The readings scatter {ratio:.1f} times as much as their own errors."


def _moves(analysis: Guarded, cause: Explanation, found: Estimates, brief: bool = False) -> str:
    """Such as "rate is 1.01 ± 0.03, not 0.70 ± 0.01"."""
    model, words, now = analysis.fitted_model, analysis.setup.words, analysis.estimates
    then = cause.renamed(found, model.parameter_names)
    plain = [name for name in then if name in (*model.nonlinear, *model.linear)] or list(then)
    if not plain:
        return "the estimates change"
    shifts = {
        name: abs(then[name].value - now[name].value) / (then[name].sd or 1) for name in plain
    }
    shaped = [name for name in plain if name in model.nonlinear] or plain
    chosen = [shaped[0], *(n for n in [max(shaped, key=shifts.__getitem__)] if shifts[n] > _MOVED)]
    texts = []
    for name in dict.fromkeys(chosen):
        label = (
            f"{name} (then {cause.names[name]})" if cause.names.get(name, name) != name else name
        )
        new, old = (words.estimate(model, name, one[name]) for one in (then, now))
        texts.append(f"{name} would be {new}" if brief else f"{label} is {new}, not {old}")
    return ", and ".join(texts)

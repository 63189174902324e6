"""What the model and the domain leave open, whatever is read."""

import numpy as np

from ...formatting import counted, in_words
from ..guard.guarded import Guarded
from .finding import Finding
from .separability import inseparable


def inseparable_finding(analysis: Guarded) -> Finding | None:
    problem, places = analysis.posterior.problem, analysis.setup.places
    needed = len(problem.given.nonlinear) + len(problem.given.linear)
    if places * (2 if problem.given.is_complex else 1) < needed:
        message = (
            f"The domain has only {counted(int(places), 'setting')}, and {problem.given.name} has "
            f"{needed} parameters, so no number of readings can fix them all. Widen the domain, "
            "or give the known ones with fixed={...}."
        )
        return Finding("inseparable", message, cause="few settings")
    # A jump or backlash shows over the run, and would seem to have no effect across the settings.
    if not problem.given.drifts and (names := inseparable(problem.steady)):
        fault = "can never be separated: a change in one is undone by another"
        fault = fault if len(names) > 1 else "has no effect on the signal"
        message = (
            f"{in_words(names)} {fault}, so only the priors limit the error bars. Fix one with "
            "fixed={...}, or rewrite the model with fewer parameters."
        )
        return Finding("inseparable", message, cause="inseparable")
    return None


def origin_finding(analysis: Guarded) -> Finding | None:
    problem = analysis.posterior.problem
    if not problem.origin:
        return None
    words, shifted = analysis.setup.words, np.flatnonzero(problem.origin).tolist()
    zero, first = (
        " and ".join(words.along(i).setting(factor and problem.origin[i]) for i in shifted)
        for factor in (0, 1)
    )
    message = (
        f"The readings lie far from {zero}, so amplitudes and phases refer to the "
        f"first setting, {first}. No query goes further back."
    )
    return Finding("origin", message, cause="origin")

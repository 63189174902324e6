"""All findings of an analysis, with those left out that another one explains."""

from dataclasses import replace

import numpy as np

from ..inference.analysis import lazy
from .findings.ambiguity import solution_findings
from .findings.finding import Finding
from .findings.misfits import misfit_finding
from .findings.single_readings import lone_terms, outlier_findings, overload_findings
from .findings.structure import inseparable_finding, origin_finding
from .findings.unseen import toward_spectrum, unseen_findings
from .findings.unstated_noise import unstated_noise
from .findings.weak_data import amplitude_edge, no_signal, prior_edges, rests_on_prior, undetermined
from .guard.guarded import Guarded

_FEWEST_SPARE = 4  # readings beyond the parameters: with fewer, hardly anything is determined


class Review(Guarded):
    """An analysis with all that is to be said of it."""

    @lazy
    def findings(self) -> tuple[Finding, ...]:
        return _findings(self)

    def rests_on_prior(self, name: str) -> bool:
        """Whether a small error bar on this parameter may be the prior's doing."""
        with np.errstate(all="ignore"):
            return rests_on_prior(self.posterior, self.weighed, self.fitted_model.canonical(name))


def _findings(analysis: Guarded) -> tuple[Finding, ...]:
    # An overload code wrecks the fit, and with it every other test.
    if (codes := overload_findings(analysis)) or not analysis.started:
        return tuple(codes)
    posterior, readings = analysis.posterior, analysis.weighed
    if too_large := amplitude_edge(posterior, readings):
        return (too_large,)
    diagnosis, size = analysis.diagnosis, posterior.problem.parameter_count
    found = outlier_findings(analysis)
    wrong_readings = bool(found) and analysis.setup.noise != "robust"
    # A spectrum's shape is never fixed, and has its own findings for what is left open.
    is_spectrum = bool(analysis.best_model.hidden)
    inseparable = None if is_spectrum else inseparable_finding(analysis)
    ambiguous, misfit = solution_findings(analysis), misfit_finding(analysis)
    found += filter(None, [misfit and toward_spectrum(analysis, misfit), inseparable])
    # A wrong reading or a named cause explains the rest, and a few readings never settle it.
    if not (wrong_readings or diagnosis.causes or inseparable):
        weak, silent = [], []
        if len(readings) >= 2 * size + 4 and not ambiguous:
            silent = [] if diagnosis.misfit else no_signal(posterior, readings)
            weak = silent or lone_terms(analysis) or list(prior_edges(posterior).values())
        loose = None if silent or len(readings) < size + _FEWEST_SPARE else undetermined(analysis)
        if is_spectrum and not silent:
            weak, loose = list(unseen_findings(analysis)) or weak, None
        if loose and weak:
            weak[-1] = replace(weak[-1], message=f"{weak[-1].message} {loose.message}")
        found = (weak or list(filter(None, [loose]))) + found
    elif is_spectrum and not diagnosis.causes:
        found += unseen_findings(analysis)
    return (*ambiguous, *found, *filter(None, [origin_finding(analysis), unstated_noise(analysis)]))

"""All findings, with those left out that another one explains."""

from dataclasses import replace
from typing import TYPE_CHECKING

from .ambiguity import solution_findings
from .finding import Finding
from .misfits import misfit_finding
from .single_readings import lone_terms, outlier_findings, overload_findings
from .structure import inseparable_finding, origin_finding
from .weak_data import amplitude_edge, no_signal, prior_edges, undetermined

if TYPE_CHECKING:
    from ..analysis import Analysis

_FEWEST_SPARE = 4  # readings beyond the parameters: with fewer, hardly anything is determined


def findings(analysis: "Analysis") -> tuple[Finding, ...]:
    # An overload code wrecks the fit, and with it every other test.
    if (codes := overload_findings(analysis)) or not analysis.started:
        return tuple(codes)
    posterior, readings = analysis.posterior, analysis.weighed
    if too_large := amplitude_edge(posterior, readings):
        return (too_large,)
    diagnosis, size = analysis.diagnosis, posterior.problem.parameter_count
    found = outlier_findings(analysis)
    wrong_readings = bool(found) and analysis.setup.noise != "robust"
    inseparable, ambiguous = inseparable_finding(analysis), solution_findings(analysis)
    found += filter(None, [misfit_finding(analysis), inseparable])
    # A wrong reading or a named cause explains the rest, and a few readings never settle it.
    if not (wrong_readings or diagnosis.causes or inseparable):
        weak, silent = [], []
        if len(readings) >= 2 * size + 4 and not ambiguous:
            silent = [] if diagnosis.misfit else no_signal(posterior, readings)
            weak = silent or lone_terms(analysis) or list(prior_edges(posterior).values())
        loose = None if silent or len(readings) < size + _FEWEST_SPARE else undetermined(analysis)
        if loose and weak:
            weak[-1] = replace(weak[-1], message=f"{weak[-1].message} {loose.message}")
        found = (weak or list(filter(None, [loose]))) + found
    return (*ambiguous, *found, *filter(None, [origin_finding(analysis)]))

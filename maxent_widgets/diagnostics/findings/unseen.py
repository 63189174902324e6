"""What the readings leave open of a spectrum, and when a sum of lines should give way to one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...formatting import to_digits, with_unit
from ...inference.results.spectrum import Spectrum
from ...models import InversionRecovery, RelaxationSpectrum, SaturationRecovery
from ...models.spectrum.kernels import INVERSION
from ..guard.departure import Change
from ..guard.guarded import Guarded
from .finding import Finding, Remedy

_WORTH_TELLING = 0.05  # of the total, at the upper end of the 95% interval
_RIM, _AT_RIM = 0.5, 0.02  # in ln T; the median share there with which the range may be too narrow


def unseen_findings(analysis: Guarded) -> Iterator[Finding]:
    spectrum = Spectrum.of(analysis)
    if {"offset", "inversion"} <= set(analysis.fitted_model.parameter_names):
        message = (
            "An offset looks just like an incomplete inversion, so only the prior of inversion "
            "bounds the total. Leave out the offset, or give fixed={'inversion': 2}."
        )
        yield Finding("inseparable", message, cause="inseparable")
    yield from filter(None, (_beyond(spectrum, side) for side in (0, 1)))


def _beyond(spectrum: Spectrum, side: int) -> Finding | None:
    """At the low (0) or the high (1) end of the range."""
    grid, kernel, setup = spectrum.model.grid, spectrum.model.kernel, spectrum.analysis.setup
    limit, end, words = spectrum.seen[side], grid.range[side], setup.words.along(0)
    places = np.array([[np.log(limit)], [np.log(end) + (_RIM, -_RIM)[side]]])
    unseen, rim = np.abs(side - grid.below(spectrum.masses, places))
    most, is_cut = float(np.quantile(unseen, 0.975)), np.median(rim) > _AT_RIM
    if most < _WORTH_TELLING and not is_cut:
        return None

    def text(T: float) -> str:
        return with_unit(f"T = {to_digits(T, 2):g}", spectrum.unit("log_mean"))

    delay, inner = (to_digits(kernel.setting_for(T), 2) for T in (end, grid.range[1 - side]))
    is_early, where, parts = delay < inner, ("below", "above")[side], []
    if most >= _WORTH_TELLING:
        how = "faster than the first" if is_early else "slower than the last"
        lo, hi = setup.axes[0].limits
        parts.append(
            f"Up to {most:.0%} of the total may lie {where} {text(limit)}, {how} reading, and the "
            f"error bars allow for that. A reading at {words.setting(delay)} would "
            f"close the gap{'' if lo <= delay <= hi else ', but lies outside the domain'}."
        )
    cause = "unseen fast" if is_early else "unseen slow"
    may_be_level = kernel.text == "decay" and "offset" not in spectrum.model.parameter_names
    level = ["If the signal levels off above 0, give offset=True."] * bool(side and may_be_level)
    if not is_cut:
        parts.append("If no T can lie there, narrow the model's range.")
        return Finding("unseen", " ".join(parts + level), cause=cause)
    parts.append(
        f"The spectrum reaches the end of the model's range, {text(end)}, and nothing {where} that "
        "is allowed for. Widen it with range=(lo, hi)."
    )
    marks = dict.fromkeys(("total", "log_mean", "log_sd"), "limited by the range")
    return Finding("unseen", " ".join(parts + level), cause=cause, marks=marks)


def toward_spectrum(analysis: Guarded, finding: Finding) -> Finding:
    """The misfit's finding, which also offers a spectrum if the cause is a sign of many terms."""
    problem, diagnosis, setup = analysis.posterior.problem, analysis.diagnosis, analysis.setup
    given, traits = problem.given, problem.traits
    if finding.cause == "stretched decay":
        is_mixture = diagnosis.causes[0].trial.fit.theta[len(given.nonlinear)] < 1
    else:
        is_mixture = finding.cause == "second term" and (len(given.nonlinear) > 1 or diagnosis.more)
    is_usable = len(given.settings) == 1 and not (setup.layout.channels or problem.origin)
    is_usable &= setup.axes[0].ends[0] >= 0 and not setup.memory.track
    if not (is_mixture and is_usable and traits.delays) or given.angles or traits.envelopes:
        return finding
    if isinstance(given.core, InversionRecovery):
        model = RelaxationSpectrum(INVERSION)
    elif isinstance(given.core, SaturationRecovery) or traits.recovers_from_zero:
        model = RelaxationSpectrum("saturation recovery", offset=traits.has_constant)
    else:
        model = RelaxationSpectrum("decay", offset=traits.has_constant)
    hint = f"Many terms look like this too, as in a porous sample: try models.{model.name}."
    remedy = Remedy(Change(model), setup, analysis.best_index)
    other = Finding("misfit", hint, None, "spectrum", "Fit a spectrum", remedy)
    return replace(finding, message=f"{finding.message} {hint}", alternatives=(other,))

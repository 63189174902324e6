"""A setting that the noise depends on, or should, where no formula says so."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ...checks import Array
from ...formatting import to_digits
from ...inference.analysis import Analysis
from ...inference.broken_line import hats
from ...inference.linearisation import orthonormal
from ...inference.readings import Readings
from ...models.noise_formula import names_in
from ..guard.departure import Change
from .finding import Finding, Remedy

_CAUSE = "unstated noise"
_FALSE_ALARMS, _FEWEST_SPARE = 1e-4, 4
_LEAST_FACTOR = 1.5  # by which a setting must change the errors, beyond what the signal does
_LEAST_SHARE = 0.5  # that it must explain of what the signal leaves
_OWN_SHARE = 0.2  # of a model's setting must be unrelated to the signal, to tell the two apart
_NEAR = 0.1  # a power this close to a half or a whole is taken for it


class _Power(NamedTuple):
    chance: float
    power: float


def unstated_noise(analysis: Analysis) -> Finding | None:
    setup, readings = analysis.setup, analysis.readings
    names = setup.layout.settings if setup.layout.several else setup.models[0].settings
    if readings.sigma is None:
        for name in () if setup.law.counts else setup.unexplained:
            message = (
                f"Neither the model nor the noise depends on {name}, so all readings count alike "
                f"and the queries take the cheapest {name}. If it is an averaging time, say so:"
            )
            return _finding(analysis, message, f"sigma/sqrt({name})")
        return None
    found = {
        axis: power
        for axis, name in enumerate(names)
        if name not in names_in(setup.noise)
        and (power := _power_of(readings, axis, name in setup.layout.extra_names))
    }
    if not found:
        return None
    axis = min(found, key=found.__getitem__)
    factors, left = {names[axis]: _rounded(found[axis].power)}, np.log(readings.sigma)
    left -= factors[names[axis]] * np.log(readings.settings[:, axis])
    if readings.s.min() > 0 and np.ptp(logs := np.log(readings.s)) > 1 and "s" not in names:
        of_signal = _rounded(np.polyfit(logs, left, 1)[0])
        if of_signal in (0.5, 1):  # as for a count rate
            factors, left = {"s": of_signal} | factors, left - of_signal * logs
    shape, size = "".join(map(_factor, factors, factors.values())), f"{np.exp(left.mean()):.3g}"
    message = (
        f"The readings' own errors go as {size}{shape}, and no noise formula says so. The queries "
        f"can then only guess what another {names[axis]} would bring. Say so:"
    )
    return _finding(analysis, message, (size if setup.law.known else "sigma") + shape)


def _finding(analysis: Analysis, message: str, formula: str) -> Finding:
    """With a remedy, unless that would take away what the present law allows for."""
    setup, message = analysis.setup, f"{message} noise={formula!r}."
    try:
        setup.but(noise=formula)
    except ValueError:  # as where the domain reaches 0
        return Finding("noise", message, cause=_CAUSE)
    if setup.noise in ("robust", "proportional") or setup.formula:
        return Finding("noise", message, cause=_CAUSE)
    remedy = Remedy(Change(noise=formula), setup, analysis.best_index)
    return Finding("noise", message, None, _CAUSE, f"Take the noise as {formula}", remedy)


def _power_of(readings: Readings, axis: int, is_extra: bool) -> _Power | None:
    """Of the setting in the errors, by partial regression: any smooth function of the signal has
    the first claim on them."""
    x = readings.settings[:, axis]
    if readings.sigma is None or x.min() <= 0 or x.max() == x.min():
        return None
    basis = orthonormal(_of_signal(readings))[0]
    logs = np.log(np.column_stack([x, readings.sigma]))
    own, left = (logs - basis @ (basis.T @ logs)).T
    dof = len(x) // readings.width - basis.shape[1] // readings.width - 1
    if dof < _FEWEST_SPARE or own.var() <= logs[:, 0].var() * (1e-6 if is_extra else _OWN_SHARE):
        return None
    power = own @ left / (own @ own)
    explained, rest = power**2 * (own @ own), np.sum((left - power * own) ** 2)
    chance = fdtrc(1, dof, dof * explained / (rest + 1e-300))
    is_large = abs(power) * np.ptp(own) > np.log(_LEAST_FACTOR)
    is_clear = chance < _FALSE_ALARMS and explained > _LEAST_SHARE * (explained + rest)
    return _Power(float(chance), float(power)) if is_large and is_clear else None


def _of_signal(readings: Readings) -> Array:
    """(N, columns): for each channel, a broken line in the rank of the reading, and its log."""
    columns = []
    for rows in readings.membership:
        ordered = np.sort(readings.s[rows > 0])
        knots = np.linspace(0, len(ordered), int(np.clip(len(ordered) // 6, 2, 5)))
        size = np.log(np.maximum(np.abs(readings.s), 1e-6 * np.abs(ordered).max() + 1e-300))
        places = np.searchsorted(ordered, readings.s).astype(float)
        columns += [*(hats(places, knots) * rows), (size - size.mean()) * rows]
    return np.column_stack(columns)


def _rounded(power: float) -> float:
    half = round(2 * power) / 2
    return half if half and abs(power - half) < _NEAR else to_digits(power, 2)


def _factor(name: str, power: float) -> str:
    term = {0.5: f"sqrt({name})", 1.0: name}.get(abs(power), f"{name}^{abs(power):g}")
    return ("*" if power > 0 else "/") + term

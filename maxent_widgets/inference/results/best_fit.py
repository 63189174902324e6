"""Maximum likelihood, within the range of the priors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...checks import Array
from ..linearisation import Fit, fit_at, nearby_fit
from ..ordering import Z_LIMIT
from ..posterior import Posterior
from ..problem import Target
from ..readings import Readings
from ..sampling.modes import find_modes
from ..sampling.relaxation import Relaxation

_MODES_POLISHED = 4


class Parameters(dict[str, float]):
    """Lists each value once, and finds it by its other names too, such as rate1 for rate."""

    def __init__(self, values: Mapping[str, float], aliases: Mapping[str, str]) -> None:
        super().__init__(values)
        self._aliases = dict(aliases)

    def __missing__(self, name: str) -> float:
        return self[self._aliases[name]]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in self._aliases

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def best_fit(posterior: Posterior, readings: Readings, seed: int, search: bool = True) -> Fit:
    """Without `search`, the best one in the bulk of this posterior."""
    target = Target(posterior.problem, readings)
    if posterior.problem.model.hidden:  # many spectra fit as well, and the prior must choose
        return nearby_fit(posterior, readings)
    if not (search and target.prior.size):
        return _polished(target, nearby_fit(posterior, readings).z)
    modes = find_modes(target, np.random.default_rng(seed), posterior.leaders(8), thorough=True)
    likeliest = np.argsort(modes.cost - 0.5 * (modes.z**2).sum(axis=0))[:_MODES_POLISHED]
    # Modes that fit alike, as aliases do, go by their posterior mass.
    mass = target.score(modes.z) - 0.5 * np.linalg.slogdet(modes.curvature)[1]
    chosen = sorted({*likeliest, int(np.argmax(mass))}, key=lambda i: -mass[i])
    fits = [_polished(target, modes.z[:, i]) for i in chosen]
    squares = np.array([_squares(target, fit) for fit in fits])
    return fits[int(np.argmax(squares <= squares.min() * (1 + 1e-7)))]


def _residuals(target: Target, fit: Fit) -> Array:
    return np.nan_to_num(target.likelihood.residuals(fit.theta, fit.amplitudes), nan=1e100)


def _squares(target: Target, fit: Fit) -> float:
    return float(np.sum(_residuals(target, fit) ** 2))


def _polished(target: Target, z: Array) -> Fit:
    """Variable projection to full precision. Drawn amplitudes then need refining too."""
    from scipy.optimize import least_squares

    if relaxation := Relaxation.of(target):
        free = _polished(relaxation.easier, relaxation.lowered(z))
        lifted = relaxation.lifted(free.z[:, None], free.amplitudes[:, None])
        if np.abs(lifted).max() < Z_LIMIT and not target.prior.is_barred(lifted).any():
            z = target.prior.arranged(lifted)[:, 0]
            if target.likelihood.exact:
                return fit_at(target, z)
    fit, d = fit_at(target, z), len(z)
    size = np.sqrt(_squares(target, fit))
    if not 0 < size < 1e90:
        return fit
    options = {"jac": "3-point", "xtol": 1e-14, "ftol": 1e-15, "gtol": 1e-14, "max_nfev": 150}
    if d:
        found = least_squares(
            lambda x: _residuals(target, fit_at(target, x)) / size,
            np.clip(z, 0.01 - Z_LIMIT, Z_LIMIT - 0.01),
            **options,
        )
        if not target.prior.is_barred(found.x[:, None]).any():
            fit = fit_at(target, target.prior.arranged(found.x[:, None])[:, 0])
    if target.likelihood.exact:
        return fit
    found = least_squares(
        lambda x: _residuals(target, replace(fit, z=x[:d], amplitudes=x[d:])),
        np.append(fit.z, fit.amplitudes),
        x_scale="jac",
        **options,
    )
    joint = replace(fit, z=found.x[:d], amplitudes=found.x[d:])
    in_order = np.allclose(target.prior.arranged(joint.z[:, None])[:, 0], joint.z)
    return joint if in_order else fit

"""How far the estimates could be moved by a departure that the readings still allow."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ...checks import Array
from ...inference import stacked_qr
from ...inference.fitter import minimised
from ...inference.noise.correlation import Whitener
from ...inference.noise.law import Misfit
from ...inference.results.quantity import Quantity, parameters
from .curve import Curve
from .departures import watched
from .departures.second_term import SecondTerm, is_mixed, moves
from .survey import Survey

_RATIOS = (1 / 50, 1 / 12, 1 / 5, 1 / 3, 1 / 2, 2.0, 3.0, 5.0, 12.0, 50.0)
_SHARES = np.array([-0.6, -0.3, -0.1, -0.03, 0, 0.03, 0.07, 0.15, 0.3, 0.5, 0.75, 1])
_FINE_SHARES = np.linspace(-0.6, 1, 641)
_LINEAR = 0.03  # a smaller second term moves the estimates in proportion
_FAINT = 1e-10  # of a column: one that has vanished gets no amplitude
_NO_MOVE = 1e-5  # of an sd
_MOST_ROWS = 400


def could_hide(survey: Survey, wanted: Sequence[Quantity]) -> dict[str, float]:
    """For each quantity p, the most over departures of |∂p/∂size|·(|size| + t₀.₉₇₅·sd)."""
    linear = survey.linear
    names = [quantity.text for quantity in wanted]
    gradients = np.array(list(map(survey.curve.fit.gradient, wanted)))
    reach = 1.96 if linear.noise_known else float(stdtrit(max(linear.dof - 1, 1), 0.975))
    slopes = np.abs(gradients @ survey.moves)
    sds = np.sqrt(linear.variance) * linear.errors(gradients)
    slopes[slopes * survey.largest <= _NO_MOVE * sds[:, None]] = 0
    copies = np.array([isinstance(one, SecondTerm) for one in survey.departures], dtype=bool)
    allowed = np.abs(survey.size) + reach * survey.sd
    allowed[~survey.probed & (survey.visible | ~copies)] = np.inf
    bounded = np.array([one.is_bounded for one in survey.departures], bool)
    allowed[bounded] = np.minimum(allowed, survey.largest)[bounded]
    # The profile takes over where a second term may be large.
    allowed[copies & (survey.probed | ~survey.visible) & (allowed > _LINEAR)] = 0
    shifts = np.where(slopes > 0, slopes * allowed, 0).max(axis=1, initial=0)
    if copies.any() and np.isfinite(shifts).any() and not linear.exact:
        shifts = np.fmax(shifts, _profile(survey, wanted, reach))
    for departure in watched(survey.curve.fit.problem):
        shifts = np.fmax(shifts, departure.could_move(survey, gradients))
    shifts[~np.isfinite(gradients).all(axis=1)] = np.inf
    return dict(zip(names, shifts.tolist(), strict=True))


def _profile(survey: Survey, wanted: Sequence[Quantity], reach: float) -> Array:
    """The largest shift of each quantity among the fits with a smaller second term."""
    mixed = _WithCopies(survey)
    fit, count = survey.curve.fit, len(mixed.copies)
    starts = np.arange(count * len(_SHARES))
    z = minimised(mixed, np.tile(fit.z[:, None], len(starts)))
    costs, amplitudes = (
        mixed.misfit(z, starts).cost,
        stacked_qr.solve(mixed.factorised(z, starts)[0]),
    )
    named = parameters(
        fit.problem.model, fit.problem.prior.theta(z), fit.amplitudes[:, None] + amplitudes
    )
    distance = np.sqrt(2 * np.minimum(costs - costs.min(), 1e9)).reshape(count, -1)
    values = np.array([one.of(named) for one in wanted]).reshape(len(wanted), count, -1)
    values -= values[:, :, _SHARES == 0]
    angles = [one.text in fit.problem.model.angles for one in wanted]
    values[angles] = (values[angles] + np.pi) % (2 * np.pi) - np.pi
    between = np.array([np.interp(_FINE_SHARES, _SHARES, row) for row in np.eye(len(_SHARES))])
    return np.abs(values @ between)[:, distance @ between <= reach].max(axis=1, initial=0)


class _WithCopies:
    """For the fitter. Its starts go by copy and then by share, and each adds that second term."""

    smooth = True

    def __init__(self, survey: Survey) -> None:
        curve, readings, linear = survey.curve, survey.readings, survey.linear
        self.copies, self.steps, self._fit = moves(curve, _RATIOS), curve.fit.steps, curve.fit
        # Evenly chosen rows stand for a long file, with the fit's values and the weight of many.
        stride = -(-len(readings) // _MOST_ROWS)
        rows = curve.ascending[curve.ascending < curve.count][::stride]
        self._curve = Curve(curve.fit, readings.select(rows))
        self._y = (readings.s[rows] if stride == 1 else self._curve.signal)[:, None]
        weight = len(readings) / len(rows) / linear.variance
        self._root = linear.root_weights[rows, None] * np.sqrt(weight)
        self._whiten = None
        if readings.is_correlated:  # many readings average only their white noise away
            variances, losses = linear.root_weights[rows] ** -2, len(rows) / len(readings)
            turn = np.argsort(rows)
            self._curve, self._y = Curve(curve.fit, readings.select(rows[turn])), self._y[turn]
            self._whiten = Whitener(readings.select(rows[turn]), variances[turn], losses)
            self._root = np.full((len(rows), 1), linear.variance**-0.5)

    def misfit(self, z: Array, starts: NDArray[np.intp]) -> Misfit:
        residuals = self.factorised(z, starts)[1][: len(self._y)]
        cost = 0.5 * ((residuals**2).sum(axis=0) + (z * z).sum(axis=0))
        return Misfit(residuals, np.nan_to_num(cost, nan=np.inf), np.ones(len(cost)))

    def factorised(self, z: Array, starts: NDArray[np.intp]) -> tuple[Array, Array]:
        """As `stacked_qr.factorise`, for amplitudes that count from those of the fit."""
        problem, (which, share) = self._fit.problem, np.divmod(starts, len(_SHARES))
        moved = theta = problem.prior.theta(z)
        shares, taken = np.zeros((2, len(self._curve.columns), 1, len(starts)))
        for i, copy in enumerate(self.copies):
            moved = np.where(which == i, copy.applied(theta), moved)
            own = problem.traits.columns_of[copy.coordinate]
            shares[own] += (which == i) * _SHARES[share]
            taken[own] += (which == i) * is_mixed(problem, copy.coordinate)
        columns = self._curve.columns_for(theta)
        columns += shares * (self._curve.columns_for(moved) - taken * columns)
        free, y = stacked_qr.about_centre(list(columns), self._fit.amplitudes, self._y)
        ridge = (_FAINT * self._root.max()) ** 2
        if self._whiten:
            free, y = list(map(self._whiten, free)), self._whiten(y)
            ridge *= self._whiten.precisions.max()
        return stacked_qr.factorise(free, y, self._root, ridge, len(starts))

"""The signal of one line at T, and which T a range of settings can show."""

from functools import lru_cache

import numpy as np

from ...checks import Array
from ...formatting import to_digits
from ..base import Scale
from ..decay import PURE, TIME
from ..expression import Expression
from .bands import Grid, sharpened

INVERSION = "inversion recovery"
# An inversion is that of a whole one here; the model makes it incomplete.
_NAMED = {
    "decay": "exp(-t/T)",
    INVERSION: "1 - 2*exp(-t/T)",
    "saturation recovery": "1 - exp(-t/T)",
}
_NEAR_ZERO = 1e-4  # of the last setting: the first that counts, where they begin at 0
_SHOWS = 0.1  # of the most that a line changes over the settings
_ANYWHERE = np.geomspace(1e-30, 1e30, 961)
_ROUGH = 2e-3  # of the kernel's size: a fourth difference from cell to cell that is too large


class Kernel:
    def __init__(self, text: object) -> None:
        choices = f"{', '.join(map(repr, _NAMED))}, or a formula in t and T such as 'exp(-t*T)'"
        if not isinstance(text, str):
            raise TypeError(f"kernel must be {choices}, not {text!r}.")
        self.text, self.formula = text, " ".join(_NAMED.get(text, text).split())
        try:
            self._expression = Expression(self.formula)
        except ValueError as error:
            raise ValueError(f"kernel must be {choices}. {error}") from None
        if set(self._expression.names) != {"t", "T"}:
            raise ValueError(f"kernel must be {choices}, with no other name, not {text!r}.")
        if np.iscomplexobj(self(np.ones(1), np.ones(1))):
            raise ValueError(f"The kernel {text!r} is complex. Give its real part.")
        powers = Expression(f"q*({self.formula})").dimensions(("t",)).get("T", PURE)
        self.dimension = TIME if text in _NAMED else (powers[0], 0)

    def __call__(self, t: Array, T: Array) -> Array:
        """(settings, lines)"""
        return self._expression.evaluate({"t": t[:, None], "T": T})

    def on(self, grid: Grid, t: Array) -> Array:
        """(settings, M), for the grid's masses. It is not to be changed."""
        return (_remembered if len(t) > 1000 else _table)(self, grid, t.tobytes())

    def shown(self, first: float, last: float) -> tuple[float, float]:
        """The range of T whose signals change clearly between these two settings."""
        change = np.ptp(self(np.geomspace(first, last, 33), _ANYWHERE), axis=0)
        change = np.where(np.isfinite(change), change, 0)
        seen = _ANYWHERE[change > _SHOWS * change.max()]
        if len(seen) < 2 or seen[0] == _ANYWHERE[0] or seen[-1] == _ANYWHERE[-1]:
            raise ValueError(
                f"The settings do not bound T for the kernel {self.text!r}. Give range=(lo, hi)."
            )
        return to_digits(seen[0], 2), to_digits(seen[-1], 2)

    def telling(self, lo: float, hi: float) -> Array:
        """A ladder of the settings at which lines from `lo` to `hi` differ, and 0."""
        t = np.geomspace(1e-30, 1e30, 361)
        with np.errstate(all="ignore"):
            values = self(t, np.geomspace(lo, hi, 17))
            differ = np.ptp(values, axis=1) > 0.002 * np.abs(values).max(axis=1).clip(min=1)
        return np.append(0.0, t[differ])

    def keenest(self, t: Array, grid: Grid) -> Array:
        """For each setting, the T in the grid's range whose change it shows the most."""
        x = np.linspace(grid.edges[0], grid.edges[-1], 1001)
        with np.errstate(all="ignore"):
            slopes = np.abs(np.gradient(self(t, np.exp(x)), axis=1))
        return np.exp(x[np.nan_to_num(slopes).argmax(axis=1)])

    def setting_for(self, T: float) -> float:
        """The setting that shows a change of this T the most."""
        t = np.geomspace(1e-30, 1e30, 18001)
        with np.errstate(all="ignore"):
            slopes = np.abs(np.diff(self(t, T * np.array([0.99, 1.01]))))
        return float(t[np.nan_to_num(slopes, posinf=0).argmax()])

    def check(self, grid: Grid, scale: Scale) -> None:
        t = np.append(scale.ends[0], np.geomspace(*delays(scale), 33))
        with np.errstate(all="ignore"):
            values = self(t, np.exp(grid.x))
        where = f"for T from {grid.range[0]:g} to {grid.range[1]:g}"
        if not (usable := np.isfinite(values).all(axis=1)).all():
            raise ValueError(
                f"The kernel {self.text!r} has no value at t = {t[usable.argmin()]:g} {where}. "
                "Leave that setting out of the domain."
            )
        if np.abs(np.diff(values, 4)).max() > _ROUGH * (grid.step * 8) ** 4 * np.abs(values).max():
            raise ValueError(
                f"The kernel {self.text!r} changes too quickly with T {where}. A relaxation "
                "spectrum needs one that varies slowly with log T, as exp(-t/T) does."
            )


def delays(scale: Scale) -> tuple[float, float]:
    """The first and the last setting that count on a logarithmic axis."""
    lo, hi = scale.ends
    if lo < 0:
        raise ValueError(f"A relaxation spectrum needs settings from 0 up, not from {lo:g}.")
    return lo or scale.start[0] or scale.spacing or _NEAR_ZERO * hi, hi


def _table(kernel: Kernel, grid: Grid, t: bytes) -> Array:
    x = np.concatenate([grid.x[:1] - grid.step, grid.x, grid.x[-1:] + grid.step])
    with np.errstate(all="ignore"):
        values = kernel(np.frombuffer(t), np.exp(x))
        values[np.abs(values) < 1e-60] = 0  # denormal numbers are slow
        return sharpened(values)


_remembered = lru_cache(maxsize=2)(_table)

"""A continuum of relaxation times."""

import copy
import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

import numpy as np

from ...checks import Array, positive_number
from ..base import Scale, Separable, flag
from ..decay import ONE, PURE, Decay
from ..priors import Distribution, Priors, uniform
from ..shape import Fixed
from .bands import MOST_BANDS, PRESENCE, WIDEST, Grid, grid
from .kernels import INVERSION, Kernel, delays

# A little past 2, or a whole inversion would lie on the edge, outside every interval.
_INVERSION = uniform(0.5, 2.1)
_WIDEST_RANGE = 1e14
_CHANCES = np.append(1.0, np.full(MOST_BANDS - 1, PRESENCE))[:, None]


class RelaxationSpectrum(Decay):
    """∫ a(T)·kernel(t, T) d ln T, where a(T) has one sign and any shape.

    kernel: "decay", "inversion recovery", "saturation recovery", or a formula in t and T.
    range: (lo, hi), the bounds of T. By default, what the settings can show.

    `total` is ∫ a d ln T, `log_mean` exp(the mean of ln T), and `log_sd` the sd of ln T.
    `priors` and `fixed` are for `inversion` and `offset`.
    """

    hidden = tuple(
        f"{part} of band {i + 1}"
        for part in ("centre", "width", "form", "weight")
        for i in range(MOST_BANDS)
    )
    _grid: Grid | None = None

    def __init__(
        self,
        kernel: str = "decay",
        range: tuple[float, float] | None = None,
        *,
        offset: bool = False,
        priors: Priors | None = None,
        fixed: Fixed | None = None,
    ) -> None:
        self.kernel, self.range = Kernel(kernel), _checked(range)
        self.offset = flag(offset, "offset")
        inversion, constant = ("inversion",) * (kernel == INVERSION), ("offset",) * self.offset
        self._coordinates, self._amplitudes = self.hidden + inversion, ("total", *constant)
        self._names = ("total", "log_mean", "log_sd", *inversion, *constant)
        self._positive = inversion
        self.dimensions = {"log_mean": self.kernel.dimension, "log_sd": PURE, "inversion": PURE}
        shape = self.kernel.formula.replace("1 - 2*", "1 - inversion*" if inversion else "1 - 2*")
        self.formula = f"∫ a(T)·({shape}) d ln T" + " + offset" * self.offset
        bounds = self.range and list(self.range)
        super().__init__(priors, fixed, kernel=kernel, range=bounds, offset=self.offset)

    @property
    def name(self) -> str:
        shown = [repr(self.kernel.text)]
        shown += ["range=({:g}, {:g})".format(*self.range)] if self.range else []
        known = ", ".join(f"{name} = {value:g}" for name, value in self.fixed.items())
        shown += ["offset=True"] * self.offset
        return f"RelaxationSpectrum({', '.join(shown)})" + f" with {known}" * bool(known)

    @property
    def grid(self) -> Grid:
        """Once the model is `scaled`."""
        assert self._grid is not None
        return self._grid

    def scaled(self, scale: Scale, theta: Array) -> Separable:
        twin = copy.copy(self)
        twin._grid = self._grid_for(scale)
        self.kernel.check(twin._grid, scale)
        return twin

    def relaxed(self) -> Separable | None:
        return None

    def masses(self, theta: Array) -> tuple[Grid, Array]:
        """Each draw's shares (M, n) of the total, on a grid."""
        own = np.ascontiguousarray(theta[: len(self.hidden)], float)
        if (on := self._grid) is None:  # outside an experiment, as in a Simulator
            reach = np.clip(own[:MOST_BANDS], -60, 60) + 5 * WIDEST * np.array([[[-1]], [[1]]])
            on = grid(*(self.range or np.exp(np.rint([reach.min(), reach.max()])).tolist()))
        return on, _masses(on, own.tobytes())

    def fraction(self, theta: Array, amplitudes: Array, lo: Array, hi: Array) -> Array:
        on, masses = self.masses(theta)
        with np.errstate(divide="ignore"):
            lower, upper = (on.below(masses, np.log(np.maximum(x, 0))) for x in (lo, hi))
        return upper - lower

    def _choose_coordinates(self, given: Collection[str]) -> None:
        if others := sorted(set(given) - {"inversion", "offset"}):
            raise ValueError(
                f"A RelaxationSpectrum takes a prior or a fixed value for inversion and offset, "
                f"not for {others[0]}. To bound T, give range=(lo, hi)."
            )

    def _grid_for(self, scale: Scale) -> Grid:
        first, last = delays(scale)
        return grid(*(self.range or self.kernel.shown(first, last)))

    def _default_priors(self, scale: Scale) -> dict[str, Distribution]:
        parts = self._grid_for(scale).centres, (0.0, WIDEST), (0.0, 1.0), (0.0, 1.0)
        each = (uniform(*ends) for ends in parts for _ in range(MOST_BANDS))
        return dict(zip(self.hidden, each, strict=True)) | {"inversion": _INVERSION}

    def _columns(self, t: Array, theta: Array) -> Sequence[Array]:
        on, masses = self.masses(theta)
        column = self.kernel.on(on, np.ravel(t).astype(float)) @ masses
        if len(theta) > len(self.hidden):
            column = 1 + (column - 1) * (theta[-1] / 2)
        return [column] + [ONE] * self.offset

    def _named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        on, masses = self.masses(theta)
        mean = on.x @ masses
        variance = ((on.x[:, None] - mean) ** 2 * masses).sum(axis=0) - on.step**2 / 4
        moments = np.reshape([np.exp(mean), np.sqrt(variance.clip(0))], (2, *theta.shape[1:]))
        values = super()._named(theta, amplitudes) | {"log_mean": moments[0], "log_sd": moments[1]}
        return {name: values[name] for name in self._names}

    def _unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        """The parameters say no more than that of the shape, so it is one log-normal band."""
        centre, width = math.log(positive_number(values["log_mean"], "log_mean")), values["log_sd"]
        if not 0 <= width <= WIDEST:
            raise ValueError(f"log_sd must lie between 0 and {WIDEST:g}, not {width:g}.")
        bands = np.repeat([centre, width, 0.0, 0.5], MOST_BANDS)
        return {"inversion": 2.0, **values, **dict(zip(self.hidden, bands, strict=True))}

    def _landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        return self.kernel.telling(*(self._grid or self._grid_for(scale)).range)

    def _features(self, theta: Array) -> Array:
        return np.empty(0)


def spectrum_of(model: Separable) -> RelaxationSpectrum | None:
    """The spectrum within whatever has been added to it, if it is one."""
    return model.core if isinstance(model.core, RelaxationSpectrum) else None


def weight_coordinates(sizes: Array) -> Array:
    """From the bands' sizes (K, n), which are exponential with a mean of 1, to uniform ones.
    A band is absent where its coordinate is lower than that for a size of 0."""
    return 1 - _CHANCES * np.exp(-sizes)


@lru_cache(maxsize=6)
def _masses(on: Grid, theta: bytes) -> Array:
    """A step asks for the signals of the same draws at many settings in turn."""
    bands = np.frombuffer(theta).reshape(4, MOST_BANDS, -1).copy()
    sizes = np.maximum(np.log(_CHANCES / np.maximum(1 - bands[3], 1e-16)), 0)
    sizes[0] += 1e-30
    bands[3] = sizes / sizes.sum(axis=0)
    return on.masses(bands)


def _checked(bounds: object) -> tuple[float, float] | None:
    if bounds is None:
        return None
    if not isinstance(bounds, tuple | list | np.ndarray) or len(bounds) != 2:
        raise TypeError(f"range must be a pair (lo, hi) that bounds T, not {bounds!r}.")
    lo, hi = (positive_number(end, "Each end of range") for end in bounds)
    if not lo < hi <= _WIDEST_RANGE * lo:
        raise ValueError(
            f"range must be (lo, hi) with lo < hi, at most 14 decades apart, not ({lo:g}, {hi:g})."
        )
    return lo, hi

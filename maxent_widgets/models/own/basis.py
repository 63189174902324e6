"""A user's own model, written as a basis."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...checks import Array, check_text
from ..base import RESERVED, by_name
from ..priors import Priors, frozen
from ..shape import Fixed
from .calling import ranges
from .common import Own


class Model(Own):
    """Σ amplitude·column, where `basis(t, **nonlinear)` returns {amplitude's name: column}.

    `t` and the nonlinear parameters arrive as arrays that broadcast. Each of those needs an entry
    in `priors` or in `fixed`, and an amplitude may have one.
    """

    def __init__(
        self,
        basis: Callable[..., Mapping[str, Any]],
        priors: Priors,
        *,
        fixed: Fixed | None = None,
        name: str | None = None,
    ) -> None:
        if not callable(basis):
            raise TypeError(f"basis must be a function, not {basis!r}.")
        self.basis, self._given_name = basis, "" if name is None else check_text(name, "name")
        given = by_name(priors, "priors") | by_name(fixed, "fixed")
        self._coordinates = tuple(name for name in given if _takes(basis, name))
        self._linear: tuple[str, ...] | None = None
        super().__init__(priors, fixed)

    @property
    def name(self) -> str:
        if self._given_name:
            return self._given_name
        function = getattr(self.basis, "__name__", "<lambda>")
        return f"Model({', '.join(self._coordinates) if function == '<lambda>' else function})"

    @property
    def _amplitudes(self) -> tuple[str, ...]:  # type: ignore[override]
        # Only a call can tell the amplitudes' names.
        if self._linear is None:
            medians = {name: frozen(prior).median() for name, prior in self.priors.items()}
            typical = [{**medians, **self.fixed}[name] for name in self._coordinates]
            self._call(np.ones((1, 1)), np.reshape(typical, (-1, 1)))
        assert self._linear is not None
        return self._linear

    @property
    def _names(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*self._coordinates, *self._amplitudes)

    def _columns(self, t: Array, theta: Array) -> Sequence[Array]:
        shape = np.broadcast_shapes(t.shape, theta.shape[1:])
        return [
            self._checked_column(name, column, shape, t, theta)
            for name, column in self._call(t, theta).items()
        ]

    def _call(self, t: Array, theta: Array) -> dict[str, Any]:
        # Copies, because a basis may change its arguments in place.
        arguments = dict(zip(self._coordinates, theta[:, None].copy(), strict=True))
        try:
            with np.errstate(all="ignore"):
                returned = self.basis(t.copy(), **arguments)
        except Exception as error:
            raise ValueError(
                f"The basis of {self.name} raised {type(error).__name__}: {error}. "
                f"It was called with arrays: {self._ranges(t, theta)}."
            ) from error
        if not isinstance(returned, Mapping) or not returned:
            raise ValueError(
                f"The basis of {self.name} must return a dict from each amplitude's name to its "
                f"column, but gave {type(returned).__name__} for {self._ranges(t, theta)}."
            )
        if self._linear is None:
            self._check_names(tuple(returned))
            self._linear = tuple(returned)
        if set(returned) != set(self._linear):
            raise ValueError(
                f"The basis of {self.name} gave the amplitudes {list(self._linear)} before, and "
                f"{list(returned)} for {self._ranges(t, theta)}."
            )
        return {name: returned[name] for name in self._linear}

    def _check_names(self, linear: tuple[str, ...]) -> None:
        names = [*self._coordinates, *linear, *RESERVED]
        for name in names:
            if not isinstance(name, str) or names.count(name) > 1:
                raise ValueError(
                    f"{self.name} cannot use the name {name!r}. Each parameter needs a name of "
                    f"its own, and these are taken: {', '.join(RESERVED)}."
                )

    def _checked_column(
        self, name: str, returned: Any, shape: tuple[int, ...], t: Array, theta: Array
    ) -> Array:
        try:
            raw = np.asarray(returned)
            if raw.dtype.kind not in "biuf" or (raw.ndim == 1 and raw.size > 1):
                raise ValueError
            column = np.broadcast_to(raw.astype(float, copy=False), shape)
        except ValueError:
            kind = getattr(returned, "dtype", type(returned).__name__)
            raise ValueError(
                f"The basis of {self.name} gave {name!r} the shape "
                f"{getattr(returned, 'shape', '?')} and type {kind}, where real numbers of shape "
                f"{shape} were due, for {self._ranges(t, theta)}."
            ) from None
        if np.isnan(raw).any():
            row, node = np.argwhere(np.isnan(column))[0]
            raise ValueError(
                f"The basis of {self.name} gave NaN for {name!r} at "
                f"{self._ranges(t[row], theta[:, node : node + 1])}. "
                "Mend the basis, or narrow the priors or the domain."
            )
        return column

    def _ranges(self, t: Array, theta: Array) -> str:
        return ranges(dict(zip(("t", *self._coordinates), (t, *theta), strict=True)))


def _takes(basis: Callable[..., object], name: str) -> bool:
    try:
        inspect.signature(basis).bind_partial(None, **{name: None})
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        pass
    return True

"""Calling a user's function for many settings and parameters, in the fastest way that it allows.

`t` has shape (rows, settings), or (rows, nodes) where a lone setting differs from node to node.
Each parameter broadcasts to (layers, 1, nodes), and the result has shape (layers, rows, nodes).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ...checks import Array
from ...progress import progress_bar
from .source import Source

Values = Mapping[str, Any]
Way = Literal["broadcast", "flat", "curves", "points"]

ROUNDING, SINGLE = 1e-11, float(np.finfo(np.float32).eps)
_SOLVER_ERROR = 0.03  # at SciPy's default tolerances, for an oscillator over a few cycles


class FunctionError(ValueError):
    """The user's function raised an exception, or gave something other than a number for each t."""


@dataclass(frozen=True)
class Caller:
    """The `way` is to pass arrays that broadcast, flat arrays of one length, an array of settings
    with one number for each parameter (as curve_fit does), or numbers alone.
    """

    source: Source
    way: Way
    surer: "Caller | None" = None  # takes over after an exception, and so finds its cause
    integrates: bool = False  # values have a solver's error, and take longer the further out
    from_zero: bool = False  # the function takes its first setting for the initial time

    @classmethod
    def of(cls, source: Source, t: Array, values: Values) -> "Caller":
        """By trial on these arguments."""
        try:
            sure, expected = cls._by_curves(source, t, values)
        except FunctionError as with_arrays:
            sure = cls(source, "points", integrates=source.solves_odes)
            try:
                expected = sure(t, values)
            except FunctionError as with_numbers:
                # Report the failure that is not about the kind of argument.
                about_kind = isinstance(
                    with_numbers.__cause__, TypeError | AttributeError | IndexError
                )
                raise (with_arrays if about_kind else with_numbers) from None
        if sure.integrates:
            return sure
        known = np.isfinite(expected)
        ways: tuple[Way, ...] = ("broadcast", "flat")
        for one in filter(None, (source, source.with_arrays_for_math())):
            for way in ways:
                try:
                    found = cls(one, way)(t, values)
                except FunctionError:
                    continue
                gap = disagreement(np.where(known, found, expected), expected)
                if known.any() and gap < _as_alike(expected):
                    return cls(one, way, sure)
        return sure

    @classmethod
    def _by_curves(cls, source: Source, t: Array, values: Values) -> tuple["Caller", Array]:
        plain = cls(source, "curves")
        expected = plain(t, values)
        if plain._dependence_on_company(t, values) < _as_alike(expected):
            return replace(plain, integrates=source.solves_odes), expected
        solver = replace(plain, integrates=True)
        for caller in (replace(solver, from_zero=True), solver):
            if caller._dependence_on_company(t, values) < _SOLVER_ERROR:
                return caller, caller(t, values)
        raise ValueError(
            f"{source.label} gives another value at one setting when it is asked for other "
            "settings too, or when it is asked again. Readings come one at a time, so replace "
            "any mean, maximum or sum over the settings by a number, and leave out random noise."
        )

    def _dependence_on_company(self, t: Array, values: Values) -> float:
        try:
            whole = self(t, values)
            middle = len(t) // 2
            parts = [self(part, values) for part in (t[:middle], t[middle:][:1], t[middle + 1 :])]
        except FunctionError:
            return np.inf
        return disagreement(np.concatenate(parts, axis=1), whole)

    @property
    def is_fast(self) -> bool:
        return self.way in ("broadcast", "flat")

    @property
    def _is_lone(self) -> bool:
        return len(self.source.settings) == 1

    def __call__(self, t: Array, values: Values) -> Array:
        given = self._with_settings([t] if self._is_lone else t.T[:, :, None], values)
        layers, rows, nodes = np.broadcast_shapes((1, 1, 1), *map(np.shape, given.values()))
        shape = layers, rows, nodes
        with np.errstate(all="ignore"):
            if not self.is_fast:
                return self._one_by_one(t, values, shape)
            try:
                return self._at_once(given, shape)
            except Exception as error:
                if self.surer is None:
                    raise self._failure(error, given) from error
            return self.surer(t, values)

    def _with_settings(self, settings: Any, values: Values) -> dict[str, Any]:
        return dict(zip(self.source.settings, settings, strict=True)) | dict(values)

    def _at_once(self, given: Values, shape: tuple[int, int, int]) -> Array:
        # Copies, because a function may change its arguments in place.
        if self.way == "flat":
            flat = {name: np.broadcast_to(x, shape).flatten() for name, x in given.items()}
            return _numbers(self.source(flat)).reshape(shape)
        result = _numbers(self.source({name: np.array(x) for name, x in given.items()}))
        return result if result.shape == shape else np.broadcast_to(result, shape)

    def _one_by_one(self, t: Array, values: Values, shape: tuple[int, int, int]) -> Array:
        layers, rows, nodes = shape
        if not rows * nodes:
            return np.empty(shape)
        if self._is_lone and t.shape[1] > 1:
            wide = {name: np.broadcast_to(x, (layers, 1, nodes)) for name, x in values.items()}
            by_node = [{name: x[..., [i]] for name, x in wide.items()} for i in range(nodes)]
            return np.concatenate([self(t[:, [i]], x) for i, x in enumerate(by_node)], axis=2)
        # Solvers want settings that ascend.
        distinct, places = np.unique(t, axis=0, return_inverse=True)
        each = [np.broadcast_to(x, (layers, 1, nodes)).ravel().tolist() for x in values.values()]
        sets, curves = list(zip(*each, strict=True)) or [()], {}
        curve = self._curve if self.way == "curves" else self._points
        wanted = dict.fromkeys(sets)
        with progress_bar(len(wanted), self.source.label) as bar:
            for one in wanted:
                curves[one] = curve(distinct, dict(zip(values, one, strict=True)))
                bar.update()
        table = np.array([curves[one] for one in sets]).reshape(layers, nodes, -1)
        return table.transpose(0, 2, 1)[:, places.ravel()]

    def _curve(self, t: Array, values: Values) -> Array:
        asked, first = t, 0
        if self.from_zero and t[0, 0] != 0:
            if t[0, 0] < 0:
                raise FunctionError(
                    f"{self.source.label} starts from its first setting, which is taken to be 0, "
                    f"so it has no value at {t[0, 0]:g}."
                )
            asked, first = np.vstack([np.append(0, t[0, 1:]), t]), 1
        elif self.integrates and len(t) == 1 and not t[0, 0]:  # a solver needs a step to take
            asked = np.vstack([t, np.append(np.finfo(float).tiny ** 0.25, t[0, 1:])])
        given = self._with_settings(asked.T.copy(), values)
        result = self._guarded(lambda x: self._whole_curve(self.source(x), len(asked)), given)
        return np.broadcast_to(result, len(asked))[first : first + len(t)]

    def _whole_curve(self, returned: Any, count: int) -> Array:
        result = _numbers(returned)
        if self.integrates and result.size < count:  # the solver gave up
            return np.full(count, np.nan)
        if result.size != count and result.ndim:
            raise TypeError(f"it gave the shape {result.shape} for {count} settings")
        return result.ravel()

    def _points(self, t: Array, values: Values) -> Array:
        source, rows = self.source, t.tolist()
        if self._is_lone and source.positional == (*source.settings, *values):
            function, numbers = source.function, tuple(values.values())
            try:  # the usual case, with no work between the calls
                return _numbers([function(x, *numbers) for (x,) in rows]).reshape(len(rows))
            except Exception:  # met again below, where its cause is known
                pass
        each = (self._with_settings(row, values) for row in rows)
        return np.array([self._guarded(lambda x: _numbers(source(x)).item(), x) for x in each])

    def _guarded(self, call: Callable[[Values], Any], given: Values) -> Any:
        """Where Python's numbers raise and NumPy's do not, do as NumPy does."""
        try:
            try:
                result = call(given)
                if not np.iscomplexobj(result):  # as a root of a negative float is
                    return result
            except (ZeroDivisionError, OverflowError):
                pass
            return call({name: np.asarray(x, float)[()] for name, x in given.items()})
        except Exception as error:
            if isinstance(error, OverflowError) or _is_out_of_domain(error):
                return np.nan
            raise self._failure(error, given) from error

    def _failure(self, error: Exception, given: Values) -> FunctionError:
        return FunctionError(
            f"{self.source.label} raised {type(error).__name__}: {str(error).rstrip('.')}. "
            f"It was called with {ranges(given)}."
        )


def rounding_of(values: Array) -> float:
    """That of single precision if the values have no more digits, but more than round ones do."""
    parts = np.append(values.real, values.imag)
    digits = np.frexp(parts[np.isfinite(parts)])[0]
    is_single = (digits * 2**24 % 1 == 0).all() and (digits * 2**12 % 1).any()
    return SINGLE if is_single else 0.0


def _as_alike(values: Array) -> float:
    return max(ROUNDING, 30 * rounding_of(values))


def ranges(values: Values) -> str:
    return ", ".join(
        f"{name} = {np.min(x):.6g}" + (f" to {np.max(x):.6g}" if np.max(x) > np.min(x) else "")
        for name, x in values.items()
    )


def disagreement(found: Array, expected: Array, size: Array | None = None) -> float:
    """The largest difference, relative to the size of its own curve. Overflows are passed over."""
    with np.errstate(all="ignore"):
        size = np.abs(expected) if size is None else size
        usable = np.isfinite(expected) & (np.abs(expected) < 1e100)
        if (np.isnan(expected) & np.isfinite(found)).any():
            return np.inf
        gaps = np.where(usable, np.abs(found - expected), 0).max(axis=1)
        # Denormal numbers have lost their digits.
        shares = gaps / (np.where(usable, size, 0).max(axis=1) + 1e-280)
    return float(np.where(np.isnan(shares), np.inf, shares).max(initial=0))


def _numbers(returned: Any) -> Array:
    result = np.asarray(returned)
    if result.dtype.kind not in "biufc":
        hint = " A dict of columns is for models.Model" if isinstance(returned, Mapping) else ""
        raise TypeError(f"it gave {type(returned).__name__}, where numbers were due.{hint}")
    return result if result.dtype.kind == "c" else result.astype(float, copy=False)


def _is_out_of_domain(error: Exception) -> bool:
    """As from math.sqrt(-1), whose words depend on the version of Python."""
    words = ("math domain error", "expected a positive input", "expected a nonnegative input")
    return isinstance(error, ValueError) and str(error).startswith(words)

"""Checks of the numbers that users hand in, with errors that name the cause."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def real_number(value: object, name: str) -> float:
    """`value` as a float, which may be infinite."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large to compute with.") from None
    if math.isnan(number):
        raise ValueError(f"{name} must be a number, not NaN.")
    return number


def finite_number(value: object, name: str) -> float:
    number = real_number(value, name)
    if math.isinf(number):
        raise ValueError(f"{name} must be finite, not {number}.")
    return number


def positive_number(value: object, name: str) -> float:
    number = finite_number(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {number:g}.")
    return number


def whole_number(value: object, name: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    return int(value)


def finite_array(values: object, name: str) -> Array:
    """A new float array of any shape."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values. Leave those rows out first.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be an array of numbers with rows of one length.") from None
    if array.dtype.kind in "mM":
        raise TypeError(f"{name} holds dates or durations. Convert them to numbers in your unit.")
    if array.dtype.kind not in "iuf":
        items = [finite_number(item, f"Each value of {name}") for item in array.ravel().tolist()]
        return np.array(items, dtype=float).reshape(array.shape)
    array = array.astype(float)
    if not np.isfinite(array).all():
        index = int(np.argmin(np.isfinite(array).ravel()))
        place = f"{name}[{index}]" if array.ndim else name
        bad = array.flat[index]
        raise ValueError(f"{place} must be finite, not {'NaN' if np.isnan(bad) else bad}.")
    return array


def check_text(text: object, name: str) -> str:
    if not isinstance(text, str):
        raise TypeError(f"{name} must be text, not {text!r}.")
    return text


def check_shots(shots: object) -> int | str | None:
    """A number, or the name of the setting that holds it."""
    if shots is None or (isinstance(shots, str) and shots.isidentifier()):
        return shots
    return whole_number(shots, "shots", least=1)

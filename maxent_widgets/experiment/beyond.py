"""From what a user or an instrument gives to a reading's numbers, and which of them are limits."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..checks import Array
from ..instruments.reading import Reading
from ..models.layout import Layout, Value, by_names
from .measurements import Measurements, stored_sides


def value_and_sides(layout: Layout, given: object) -> tuple[Value, Value]:
    """`s` and `beyond`, as they are stored. With channels, each may be a `Reading` of its own."""
    s, above, below, sides = given, None, None, [0]
    if isinstance(given, Reading):
        s, above, below = given.s, given.above, given.below
    if above is not None or below is not None or has_parts(layout, s):
        each = map(partial(_by_channel, layout), (s, above, below), ("s", "above", "below"))
        names = [f" for {name}" for name in layout.channels] or [""]
        values, sides = map(list, zip(*map(_one, names, *each), strict=True))
        s = values if layout.channels else values[0]
    value = layout.value(s, "The reading")
    return value, stored_sides(sides if layout.channels else sides[0])


def has_parts(layout: Layout, s: Any) -> bool:
    parts = s.values() if isinstance(s, Mapping) else s if isinstance(s, list | tuple) else ()
    return bool(layout.channels) and any(isinstance(part, Reading) for part in parts)


def _by_channel(layout: Layout, given: Any, name: str) -> list[Any]:
    if given is None or not layout.channels:
        return [given] * layout.width
    if isinstance(given, Mapping):
        return by_names(given, layout.channels, name, "channel", None)
    if np.shape(np.array(given, object)) != (layout.width,):
        example = f"Reading({{{layout.channels[0]!r}: 0.3}}, above={{{layout.channels[1]!r}: 7}})"
        raise ValueError(f"With channels, {name} must say which it is for, as in {example}.")
    return list(given)


def _one(which: str, s: Any, above: Any, below: Any) -> tuple[Any, int]:
    given = [(x, side) for x, side in ((s, 0), (above, 1), (below, -1)) if x is not None]
    if len(given) != 1:
        raise ValueError(f"A Reading needs exactly one of s, above and below{which}.")
    if not isinstance(s, Reading):
        return given[0]
    if s.sigma is not None or s.t is not None:
        raise ValueError(f"Give sigma and t with the whole reading, and not{which} alone.")
    return _one(which, s.s, s.above, s.below)


def as_given(layout: Layout, s: Value, beyond: Value) -> Any:
    """The inverse of `value_and_sides`."""

    def one(x: float, side: int) -> Any:
        return x if not side else Reading(above=x) if side > 0 else Reading(below=x)

    return tuple(map(one, s, beyond)) if layout.channels and beyond else one(s, beyond)


def checked_sides(layout: Layout, beyond: Any, shape: tuple[int, ...]) -> Array | None:
    """A column like the readings, which have this `shape`. None if it marks no limit."""
    if beyond is None:
        return None
    meaning = "+1 for a reading above its s, -1 for one below it, and otherwise 0"
    if np.asarray(beyond).dtype == bool:
        raise TypeError(f"True does not say on which side a reading lies. beyond holds {meaning}.")
    sides = layout.values(beyond, "beyond")
    if sides.shape != shape or not np.isin(sides, (-1, 0, 1)).all():
        raise ValueError(f"beyond must have the shape of s, {shape}, and hold {meaning}.")
    return sides.astype(int) if sides.any() else None


def error_or_nearest(rows: Measurements, s: Value, sigma: Value, beyond: Value) -> Value:
    """A meter gives no error with a limit. That of the reading nearest to it stands in."""
    if sigma is not None or not np.all(beyond) or not rows.have_errors:
        return sigma
    return min(rows, key=lambda row: (row.excluded, np.abs(np.subtract(row.s, s)).sum())).sigma

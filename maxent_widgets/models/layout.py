"""The one place where the user's numbers and dicts become arrays, and back."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeVar

import numpy as np

from ..checks import Array, finite_array, finite_number, positive_number
from .base import Separable
from .space import as_columns, with_channels

Setting = Any  # a float, or with several settings a dict of them by name
Value = Any  # a float, or with channels a tuple in their order
_T = TypeVar("_T")
_MOST_CHANNELS = 16


@dataclass(frozen=True)
class Layout:
    """`channels` is empty where a reading is one number.

    The last `extras` settings are those that the model does not see, such as a dwell.
    """

    settings: tuple[str, ...] = ("t",)
    channels: tuple[str, ...] = ()
    extras: int = 0

    @property
    def own(self) -> "Layout":
        """With the model's settings alone."""
        return Layout(self.settings[: len(self.settings) - self.extras], self.channels)

    @property
    def extra_names(self) -> tuple[str, ...]:
        return self.settings[len(self.settings) - self.extras :]

    def with_extras(self, names: Iterable[str]) -> "Layout":
        new = tuple(name for name in dict.fromkeys(names) if name not in self.settings)
        return Layout(self.settings + new, self.channels, self.extras + len(new))

    @property
    def several(self) -> bool:
        return len(self.settings) > 1

    @property
    def width(self) -> int:
        """How many rows a reading has."""
        return len(self.channels) or 1

    def each(self, value: Any, name: str, default: Any = ...) -> list[Any]:
        """An argument for each setting. With a `default`, some may be left out."""
        if not self.several:
            if isinstance(value, Mapping) and len(value) == 1:
                (value,) = value.values()
            return [default if value is None and default is not ... else value]
        if value is None and default is not ...:
            value = {}
        elif default is not ... and not (self.own.several or isinstance(value, Mapping)):
            value = {self.settings[0]: value}
        if not isinstance(value, Mapping) and not hasattr(value, "columns"):
            example = ", ".join(f"{one!r}: ..." for one in self.settings)
            raise TypeError(f"{name} must be a dict by setting, {{{example}}}, not {value!r}.")
        return by_names(value, self.settings, name, "setting", default)

    def joined(self, each: Sequence[_T]) -> Any:
        """The inverse of `each`."""
        return dict(zip(self.settings, each, strict=True)) if self.several else each[0]

    def setting(self, point: Any) -> Setting:
        """From one item of an array of settings."""
        return self.joined([float(x) for x in np.atleast_1d(point)])

    def array(self, settings: Sequence[Setting]) -> Array:
        """From settings that have been checked."""
        if not self.several:
            return np.array(settings, dtype=float)
        table = [[t[name] for name in self.settings] for t in settings]
        return np.array(table, dtype=float).reshape(-1, len(self.settings))

    def table(self, t: Any) -> tuple[Array, tuple[int, ...]]:
        """The user's number, array or dict of them as an array of settings, and its shape."""
        names = self.settings if self.several else ("t",)
        each = [finite_array(x, name) for x, name in zip(self.each(t, "t"), names, strict=True)]
        try:
            each = list(np.broadcast_arrays(*each))
        except ValueError:
            shapes = ", ".join(f"{name} {x.shape}" for name, x in zip(names, each, strict=True))
            raise ValueError(f"The settings must have one length, but are {shapes}.") from None
        return self.stacked([x.ravel() for x in each]), each[0].shape

    def stacked(self, each: Sequence[Array]) -> Array:
        return np.column_stack(each) if self.several else each[0]

    def columns(self, settings: Array) -> Any:
        """An array of settings as the user gets it: a new array, or a dict of them."""
        return self.joined(list(as_columns(settings).T.copy()))

    def rows(self, settings: Array) -> Array:
        return with_channels(settings, self.width)

    def channel(self, name: str | int | None) -> int:
        if not self.channels and name in (None, 0):
            return 0
        if name in self.channels:
            return self.channels.index(str(name))
        if isinstance(name, int) and 0 <= name < len(self.channels):
            return name
        known = ", ".join(self.channels) or "none: a reading is one number"
        raise ValueError(f"channel must be one of the channels, not {name!r}. They are {known}.")

    def value(self, s: Any, name: str, shared: bool = False) -> Value:
        """A reading, or its error, which with `shared` may be one number for all channels."""
        if not self.channels:
            return finite_number(s, name)
        values = self.values(s, name, shared)
        if values.ndim != 1:
            raise ValueError(f"{name} must be one number for each of {', '.join(self.channels)}.")
        return tuple(values.tolist())

    def errors(self, sigma: Any, name: str = "sigma") -> Value:
        errors = self.value(sigma, name, shared=True)
        positive_number(min(errors) if self.channels else errors, name)
        return errors

    def values(self, s: Any, name: str, shared: bool = False) -> Array:
        """An array whose last axis, where there are channels, follows them."""
        if not self.channels:
            return finite_array(s, name)
        listed = ", ".join(self.channels)
        if isinstance(s, Mapping) or hasattr(s, "columns"):
            each = zip(by_names(s, self.channels, name, "channel"), self.channels, strict=True)
            arrays = [finite_array(x, f"{name} of {channel}") for x, channel in each]
            if len({x.shape for x in arrays}) > 1:
                raise ValueError(f"{name} must have one length for each of {listed}.")
            return np.stack(arrays, axis=-1)
        if self.width == 2 and not isinstance(s, str) and np.iscomplexobj(s):
            s = np.stack([np.real(s), np.imag(s)], axis=-1)
        is_short = isinstance(s, Sized) and getattr(s, "shape", None) != () and len(s) == self.width
        if is_short and np.array(s, dtype=object).ndim == 1:
            return self.values(dict(zip(self.channels, s, strict=True)), name)
        values = finite_array(s, name)
        if shared and not values.ndim:
            return np.full(self.width, values)
        if values.shape[-1:] != (self.width,):
            count = values.shape[-1] if values.ndim else 1
            lacking = f"; {', '.join(self.channels[count:])} is missing" * (count < self.width)
            raise ValueError(
                f"{name} needs {self.width} numbers, one for each of the channels {listed}, "
                f"but has {count}{lacking}."
            )
        return values


def layout_of(model: Separable, channels: object) -> Layout:
    """A complex model has two channels, whether or not they are named."""
    return Layout(model.settings, check_channels(channels) or ("real", "imag") * model.is_complex)


def by_names(
    given: Any, names: Sequence[str], argument: str, kind: str, default: Any = ...
) -> list[Any]:
    for key in given:
        if key not in names:
            close = get_close_matches(str(key), [name for name in names if name not in given], 1)
            hint = f"Did you mean {close[0]!r}?" if close else f"They are {', '.join(names)}."
            raise ValueError(f"{argument} has {key!r}, which is not a {kind}. {hint}")
    if default is ... and (missing := [name for name in names if name not in given]):
        raise ValueError(f"{argument} lacks the {kind} {' and '.join(map(repr, missing))}.")
    return [given[name] if name in given else default for name in names]  # noqa: SIM401


def check_channels(channels: object) -> tuple[str, ...]:
    if channels is None:
        return ()
    if not isinstance(channels, list | tuple) or not all(
        isinstance(x, str) and x for x in channels
    ):
        raise TypeError(f"channels must be names, as in ('I', 'Q'), not {channels!r}.")
    if channels and not 2 <= len(set(channels)) == len(channels) <= _MOST_CHANNELS:
        raise ValueError(
            f"channels must be 2 to {_MOST_CHANNELS} different names, not {channels!r}. "
            "For one number a reading, leave it out."
        )
    return tuple(channels)

"""Several numbers for each reading, as rows of one model. The last column of `t` is the channel."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...checks import Array
from ..base import Scale, Separable
from ..space import axes_of, space
from .base import Extended


class Unshared(Extended, word="unshared"):
    """Each channel has its own value of one `coordinate` of θ. The first keeps the model's, and
    the others follow in θ under the same prior. `Channelled` hands each channel its own."""

    def __init__(self, base: Separable, coordinate: int, channels: Sequence[str]) -> None:
        super().__init__(base, coordinate=coordinate, channels=list(channels))
        self.coordinate, self.stem = coordinate, base.nonlinear[coordinate]
        self.addition = f"with its own {self.stem} in each channel"
        self._added = [f"{self.stem}_{channel}" for channel in channels[1:]]
        self.places = (coordinate, *(len(base.nonlinear) + i for i in range(len(self._added))))
        self.nonlinear, self.priors = (*base.nonlinear, *self._added), self._spread(base.priors)

    def default_priors(self, scale: Scale) -> dict:
        return self._spread(self.base.default_priors(scale))

    def _spread(self, priors: Mapping) -> dict:
        return {
            **priors,
            **{name: priors[self.stem] for name in self._added if self.stem in priors},
        }


def unshared_in(model: Separable) -> list[Unshared]:
    if not isinstance(model, Extended):
        return []
    return [*unshared_in(model.base), *([model] if isinstance(model, Unshared) else [])]


class Channelled(Extended, word="channels"):
    """The channels share θ. Each has amplitudes of its own, such as A_I and A_Q, unless the model
    is complex: then they are its real and imaginary parts, and share everything."""

    addition = ""

    def __init__(self, base: Separable, channels: Sequence[str]) -> None:
        super().__init__(base, channels=list(channels))
        self.channels, self.is_complex = tuple(channels), False
        if base.is_complex and len(channels) != 2:
            raise ValueError(
                f"{base.name} is complex, so it needs two channels, its real and imaginary parts, "
                f"not {len(channels)}."
            )
        self._apart = unshared_in(base)
        if any(tuple(one.arguments["channels"]) != self.channels for one in self._apart):
            raise ValueError(f"{base.name} is for other channels than {', '.join(channels)}.")
        self._first = {one.stem: f"{one.stem}_{channels[0]}" for one in self._apart}
        self.nonlinear = tuple(self._first.get(name, name) for name in base.nonlinear)
        self.priors = self._renamed(base.priors)
        if base.is_complex:
            return
        self._own = following(base, [one.coordinate for one in self._apart], amplitudes=True)
        self.linear = tuple(f"{name}_{channel}" for channel in channels for name in base.linear)
        self.parameter_names, self.angles = map(self._expanded, (base.parameter_names, base.angles))
        for name in self._own & base.dimensions.keys():
            self.dimensions |= dict.fromkeys(self._expanded([name]), base.dimensions[name])  # type: ignore[operator]
        self.aliases = {
            alias: name
            for pair in base.aliases.items()
            for alias, name in zip(
                self._expanded(pair[:1], pair[1]), self._expanded(pair[1:]), strict=True
            )
        }

    def columns(self, t: Array, theta: Array) -> Sequence[Array]:
        count, channel = len(self.channels), t[:, -1:]
        m = len(self.base.linear)
        if self._apart:
            each = [self.base.columns(t[:, :-1], self._of(theta, i)) for i in range(count)]
            each = [[np.where(channel == i, c, 0.0) for c in own] for i, own in enumerate(each)]
            rests = [c for own in each for c in own[m:]]
            return [c for own in each for c in own[:m]] + (
                [np.add.reduce(np.broadcast_arrays(*rests))] if rests else []
            )
        # Rows mostly come a reading at a time, and then one call serves all its channels.
        if self.drifts or len(t) % count or not _in_whole_readings(t, count):
            columns = self.base.columns(t[:, :-1], theta)
        elif self.base.is_complex:
            readings = t[::count, :-1]
            return [_parts(c, len(readings)) for c in self.base.columns(readings, theta)]
        else:
            columns = self.base.columns(t[::count, :-1], theta)
            columns = [np.repeat(c, count, axis=0) if len(c) > 1 else c for c in columns]
        if self.base.is_complex:
            return [np.where(channel == 0, np.real(c), np.imag(c)) for c in columns]
        own = [np.where(channel == i, c, 0.0) for i in range(count) for c in columns[:m]]
        return [*own, *columns[m:]]

    def default_priors(self, scale: Scale) -> dict:
        return self._renamed(self.base.default_priors(_inner(scale)))

    def _renamed(self, priors: Mapping) -> dict:
        return {self._first.get(name, name): prior for name, prior in priors.items()}

    def _of(self, theta: Array, channel: int) -> Array:
        """θ as this channel has it."""
        own = theta.copy() if self._apart else theta
        for one in self._apart:
            own[one.coordinate] = theta[one.places[channel]]
        return own

    def scaled(self, scale: Scale, theta: Array) -> Separable:
        return super().scaled(_inner(scale), theta)

    def landmarks(self, theta: Array, scale: Scale, measured: Array) -> Array:
        each = (self._of(theta, i) for i in range(len(self.channels) if self._apart else 1))
        return np.concatenate([self.base.landmarks(own, _inner(scale), measured) for own in each])

    def split(self, parameters: Mapping[str, float]) -> tuple[Array, Array]:
        if isinstance(parameters, Mapping):
            levels = {self.noise_name(f"sigma_{name}") for name in self.channels}
            parameters = {name: x for name, x in parameters.items() if name not in levels}
        return super().split(parameters)

    def _settled(self) -> Mapping[str, float]:
        return self.base._settled()

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        if self.base.is_complex:
            return self.base.named(theta, amplitudes)
        values = {}
        for i, own in enumerate(np.split(amplitudes, len(self.channels))):
            for name, value in self.base.named(self._of(theta, i), own).items():
                values[f"{name}_{self.channels[i]}" if name in self._own else name] = value
        return values

    def unnamed(self, values: Mapping[str, float]) -> Mapping[str, float]:
        if self.base.is_complex:
            return self.base.unnamed(values)
        plain: dict[str, float] = {}
        for channel in self.channels:
            own = {
                name: values[key] for name in self._own if (key := f"{name}_{channel}") in values
            }
            try:
                found = self.base.unnamed({**values, **own})
                own = {f"{x}_{channel}": found[x] for x in (*self.base.linear, *self._first)}
                plain = {**found, **plain, **own}
            except KeyError as missing:
                name = missing.args[0]
                raise KeyError(f"{name}_{channel}" if name in self._own else name) from None
        return plain

    def _expanded(self, names: Sequence[str], like: str | None = None) -> tuple[str, ...]:
        return tuple(
            one
            for name in names
            for one in (
                [f"{name}_{c}" for c in self.channels] if (like or name) in self._own else [name]
            )
        )


def with_any_channels(model: Separable, channels: Sequence[str]) -> Separable:
    return Channelled(model, channels) if channels else model


def _in_whole_readings(t: Array, count: int) -> bool:
    rows = t.reshape(-1, count, t.shape[1])
    same_setting = (rows[:, 1:, :-1] == rows[:, :1, :-1]).all()
    return bool(same_setting and (rows[:, :, -1] == np.arange(count)).all())


def _parts(column: Array, readings: int) -> Array:
    """The real and imaginary parts, in alternate rows."""
    rows = np.empty((2 * readings, column.shape[1]))
    rows[::2], rows[1::2] = column.real, column.imag
    return rows


def following(model: Separable, coordinates: list[int], amplitudes: bool = False) -> set[str]:
    """The names of the parameters that change with these coordinates, or with the amplitudes."""
    theta, steps = (
        np.ones((len(model.nonlinear), 1)),
        np.arange(1.0, len(model.linear) + 1)[:, None],
    )
    moved = theta.copy()
    moved[coordinates] = 1.3
    with np.errstate(all="ignore"):
        first = model.named(theta, steps)
        second = model.named(moved, 0.3 + steps**2 * 1.7 if amplitudes else steps)
    return {name for name in first if not np.array_equal(first[name], second[name], equal_nan=True)}


def _inner(scale: Scale) -> Scale:
    return space(axes_of(scale), 1)

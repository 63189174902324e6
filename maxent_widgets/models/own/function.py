"""A plain function f(t, a, b, ...) as a model."""

import copy
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from ...checks import Array
from ..base import RESERVED, Scale, Separable
from ..peaks import position_prior
from ..priors import Distribution, Priors, about_guess, any_angle
from ..shape import MOST_SAMPLED, Fixed, Shape
from .calling import ranges
from .common import MOST_NONLINEAR, MOST_PARAMETERS, Own
from .probing import Probe, columns_of
from .source import Source

_MOST_SETTINGS = 4
_SOLVER_REACH = 100.0  # spans
_SOLVER_ACCURACY = 3e-3
_CHECKED_NODES = 12


class Function(Own):
    """`f(t, a, b, ...)`, as written for curve_fit: the setting first, and then the parameters.

    Those that enter linearly are found and integrated out. Each other one needs an entry in
    `priors` or `fixed`, or a default in the signature, as a guess that is good to a factor of 100.
    """

    _within: tuple[float, float] | None = None  # beyond these settings, the signal is held

    def __init__(
        self,
        f: Callable[..., Any],
        priors: Priors | None = None,
        *,
        fixed: Fixed | None = None,
        settings: Sequence[str] | None = None,
    ) -> None:
        names = None if settings is None else setting_names(settings)
        self._adopt(Source.of(f, names), names or ("t",), priors, fixed)

    def _adopt(
        self, source: Source, settings: tuple[str, ...], priors: Priors | None, fixed: Fixed | None
    ) -> None:
        self._source, self.settings, self._names = source, settings, source.parameters
        if len(source.settings) < len(settings) or not self._names:
            raise ValueError(
                f"{self.name} needs {', '.join(settings)} and at least one parameter, "
                "as in A*exp(-t/tau)."
            )
        if len(self._names) > MOST_PARAMETERS:
            raise ValueError(
                f"{self.name} has {len(self._names):,} parameters, and the limit is "
                f"{MOST_PARAMETERS:,}."
            )
        if taken := [name for name in self._names if name in RESERVED]:
            raise ValueError(
                f"{self.name} cannot call a parameter {taken[0]!r}, since that is the name of "
                f"{RESERVED[taken[0]]}. Give it another name, such as {taken[0] + '0'!r}."
            )
        super().__init__(priors, fixed)

    @property
    def name(self) -> str:
        return self._source.label

    @property
    def guesses(self) -> dict[str, float]:
        """The defaults in the signature that stand for priors."""
        guessed = self._source.guesses.items()
        return {x: guess for x, guess in guessed if x in self.nonlinear and x not in self.priors}

    def evaluate(self, t: Array, theta: Array, amplitudes: Array) -> Array:
        shape = np.broadcast_shapes((len(t), 1), theta.shape[1:], amplitudes.shape[1:])
        values = Shape._named(self, *self._whole(theta, amplitudes))
        given = {name: values[name].reshape(1, 1, -1) for name in self._names}
        return np.array(np.broadcast_to(self._probe.caller(self._held(t), given)[0], shape))

    def scaled(self, scale: Scale, theta: Array) -> Separable:
        twin = self._tried_on(scale, theta)
        return Shape.scaled(
            twin._knowing_smoothness(scale, theta), scale, theta[:, : 4 * twin._trials]
        )

    def relaxed(self) -> Separable | None:
        if not self._bounded:
            return None
        twin = self._afresh()
        assert isinstance(twin, Function)
        twin.priors = {x: prior for x, prior in self.priors.items() if x not in self._bounded}
        twin._sort_parameters((*self._amplitudes, *self._bounded), ())
        return twin

    def _choose_coordinates(self, given: Collection[str]) -> None:
        if not set(given) <= set(self._names):
            return  # refused next
        probe = self._probe = self._first_probe()
        self.is_complex, guesses = probe.is_complex, self._source.guesses
        unknown = [name for name in self._names if name not in given]
        plain = [name for name in unknown if name not in guesses]
        linear = plain if probe.is_linear(plain) else self._linear_among(plain, [])
        linear = self._linear_among(
            [x for x in unknown if x in guesses and probe.matters(x)], linear
        )
        bounded = self._linear_among([x for x in self.priors if probe.matters(x)], linear)
        self._sort_parameters(linear, bounded[len(linear) :])
        guessed = [name for name in unknown if name not in linear and name in guesses]
        self._positions = [x for x in guessed if self._is_position(x)]
        placed = (*linear, *self._positions, *(x for x in self.angles if x in guesses))
        if bare := [x for x in unknown if x not in placed and not guesses.get(x)]:
            raise ValueError(self._request_for_priors(bare))

    def _first_probe(self) -> Probe:
        return Probe.blind(self._source, self.priors, self.fixed)

    def _is_position(self, name: str) -> bool:
        return self._probe.caller.is_fast and self._probe.is_position(name)

    def _linear_among(self, names: Sequence[str], linear: Sequence[str]) -> list[str]:
        found, refused = list(linear), 0
        for name in names:
            if self._probe.is_linear([*found, name]):
                found.append(name)
            elif (refused := refused + 1) > MOST_SAMPLED:  # the model is past every limit
                break
        return found

    def _sort_parameters(self, linear: Sequence[str], bounded: Sequence[str]) -> None:
        """`bounded` are linear too, but have priors. They come last, as terms go by the first."""
        probe, self._bounded = self._probe, tuple(bounded)
        self._amplitudes = tuple(name for name in self._names if name in linear)
        others = [
            x for x in dict.fromkeys([*self.priors, *self._names]) if x not in (*linear, *bounded)
        ]
        self._coordinates, self._has_rest = (*others, *bounded), probe.has_rest(linear)
        self.angles = tuple(x for x in others if probe.caller.is_fast and probe.is_angle(x))
        self._half_turns = {x: probe.flipped_by_half_turn(x, self._amplitudes) for x in self.angles}

    def _linear_coordinates(self) -> tuple[str, ...]:
        return self._bounded

    def _check_given(self, given: list[str]) -> None:
        if not set(given) <= set(self._names):
            Shape._check_given(self, given)
        super()._check_given(given)

    def _request_for_priors(self, names: Sequence[str]) -> str:
        if len(names) > MOST_NONLINEAR:
            return f"{self.name} has more nonlinear parameters than the limit of {MOST_NONLINEAR}."
        one, line = len(names) == 1, ", ".join(f'"{name}": (lo, hi)' for name in names)
        zero = " A default of 0 says nothing of its size." * any(
            x in self._source.guesses for x in names
        )
        return (
            f"{self.name} needs a range for {', '.join(names)}, which "
            f"{'is not a plain amplitude' if one else 'are not plain amplitudes'}.{zero} "
            f"Add priors={{{line}}}, with any values that surely hold the truth between them."
        )

    def _default_priors(self, scale: Scale) -> dict[str, Distribution]:
        priors = {}
        for name, guess in self.guesses.items():
            if name in self.angles:
                priors[name] = any_angle()
            elif name in self._positions and (
                not guess or scale.start[0] <= guess <= scale.start[1]
            ):
                priors[name] = position_prior(scale)
            else:
                priors[name] = about_guess(guess)
        return priors

    def _columns(self, t: Array, theta: Array) -> Sequence[Array]:
        values = dict(zip(self._coordinates, theta[:, None, None], strict=True))
        caller = self._probe.caller
        return list(columns_of(caller, self._held(t), values, self._amplitudes, self._has_rest))

    def _held(self, t: Array) -> Array:
        return t if self._within is None else np.clip(t, *self._within)

    def _tried_on(self, scale: Scale, theta: Array) -> "Function":
        """A copy whose way of calling, and whose amplitudes, hold at the real settings."""
        whole = self._whole_theta(theta[:, :_CHECKED_NODES])
        values = dict(self._probe.values) | dict(
            zip(self._coordinates, whole[:, None, None], strict=True)
        )
        values |= {x: np.resize(values[x], (1, 1, whole.shape[1])) for x in self._amplitudes}
        t, twin = scale.across_start(17), copy.copy(self)
        probe = Probe.at(self._source, t, values)
        signal = probe.caller(t, values)[0]
        if not probe.is_linear(self._amplitudes):
            raise ValueError(self._request_for_priors(self._not_linear(probe)))
        twin._probe = Probe(probe.caller, self._probe.settings, self._probe.values)
        twin._has_rest = self._has_rest or probe.has_rest(self._amplitudes)
        if np.isnan(signal[[0, -1]]).all(axis=1).any():
            twin._check_defined(t[[0, -1]], theta)
        if probe.caller.integrates:
            twin._trials, twin._accuracy, twin._reach = 8, _SOLVER_ACCURACY, _SOLVER_REACH
            if len(self.settings) == 1:
                far = np.add(scale.start, np.multiply([-1, 1], _SOLVER_REACH * scale.span))
                twin._within = min(far[0], scale.ends[0]), max(far[1], scale.ends[1])
        return twin

    def _not_linear(self, probe: Probe) -> list[str]:
        alone = [name for name in self._amplitudes if not probe.is_linear([name])]
        return alone or list(self._amplitudes[1:])

    def _check_defined(self, t: Array, theta: Array) -> None:
        lost = np.all(np.any(np.isnan(self._unscaled_columns(t, theta)), axis=0), axis=1)
        if lost.any():
            place = ranges(dict(zip(self._source.settings, t[lost.argmax()], strict=True)))
            tried = ranges(dict(zip(self.nonlinear, theta, strict=True))) or "any parameters"
            raise ValueError(
                f"{self.name} gives NaN at {place}, for {tried}. "
                "Mend it, or leave that setting out of start and the domain."
            )


def setting_names(settings: object) -> tuple[str, ...]:
    names = (settings,) if isinstance(settings, str) else settings
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise TypeError(f"settings must be names, as in ('pulse', 'detuning'), not {settings!r}.")
    if not 0 < len(set(names)) == len(names) <= _MOST_SETTINGS:
        raise ValueError(f"settings must be 1 to {_MOST_SETTINGS} different names, not {names!r}.")
    return tuple(names)

"""The part that each parameter plays in a user's function, found by trial.

The settings of the experiment are not known yet, so trials are made on every scale that the
priors and guesses suggest. The verdict is checked once they are.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ...checks import Array
from ..priors import Distribution, quantile_map
from .calling import ROUNDING, Caller, FunctionError, Values, disagreement, rounding_of
from .source import Source

# An amplitude so large that no part without one hides its column in rounding. Dividing is exact.
_LARGE = 2.0**100
_EXACT, _SOLVED = 1e-9, 0.01  # how closely a linear function must be so
_LEAST_SINGLE = 1e-30  # below this, single precision loses its digits
_NODES = 5
_PLACES = np.array([0.113, 0.307, 0.559, 0.811, 0.973, 1.021, 1.327, 2.113])
_CURVED = 0.02


def columns_of(
    caller: Caller, t: Array, values: Values, linear: Sequence[str], rest: bool, unit: float = 0.0
) -> Array:
    """(columns, rows, nodes): one for each of `linear`, and the `rest` that has no amplitude."""
    unit = unit or (1.0 if caller.integrates else _LARGE)
    layers = unit * np.eye(len(linear), len(linear) + rest)[:, :, None, None]
    given = {**values, **dict(zip(linear, layers, strict=True))}
    table = caller(t, {name: given[name] for name in caller.source.parameters})
    with np.errstate(invalid="ignore"):
        if not rest:
            return table * (1 / unit)
        return np.concatenate([(table[:-1] - table[-1]) * (1 / unit), table[-1:]])


@dataclass(frozen=True)
class Probe:
    """Sets of settings at which the function works, and values (1, 1, nodes) of every parameter."""

    caller: Caller
    settings: tuple[Array, ...]
    values: Mapping[str, Array]

    @classmethod
    def blind(
        cls, source: Source, priors: Mapping[str, Distribution], fixed: Mapping[str, float]
    ) -> "Probe":
        random, values = np.random.default_rng(0), {}
        for name in source.parameters:
            z = random.uniform(-0.5, 0.5, _NODES)
            if name in priors:
                values[name] = quantile_map(priors[name])(z)
            else:
                guess = (source.guesses.get(name) or 1.0) * np.exp(z)
                values[name] = np.full(_NODES, fixed[name]) if name in fixed else guess
        values = {name: row[None, None] for name, row in values.items()}
        hinted = [values[x].ravel() for x in values if x in priors or source.guesses.get(x)]
        caller, working = None, []
        with _unheard():
            # Short scales first: a solver may never finish on one that is far too long.
            for t in _scales(hinted, len(source.settings)):
                try:
                    caller = Caller.of(source, t, _layered(values))
                    signal = caller(t, values)
                except FunctionError:
                    continue
                if np.isfinite(signal).any():
                    working.append((_curvature(t, signal), t, caller))
                    if working[-1][0] > _CURVED:
                        break
            if not working:
                return cls(caller or Caller(source, "points"), (), values)
            caller = max(working, key=lambda one: one[0])[2]
            settings = [t for _, t, _ in working]
            if caller.is_fast:
                decades = [np.array([10.0**k]) for k in range(3, 13, 3)]
                every = _scales([*hinted, *decades], len(source.settings))
                settings = [t for t in every if _works(caller, t, values)]
        return cls(caller, tuple(settings), values)

    @classmethod
    def at(cls, source: Source, t: Array, values: Values) -> "Probe":
        return cls(Caller.of(source, t, _layered(values)), (t,), values)

    @property
    def is_complex(self) -> bool:
        return any(np.iscomplexobj(self.caller(t, self.values)) for t in self.settings[:1])

    def is_linear(self, names: Sequence[str]) -> bool:
        """In all of these at once: whether their columns give the signal for any amplitudes."""
        solved, random = self.caller.integrates, np.random.default_rng(1)
        # Only a function that has passed the mild trial is given extreme values.
        trials = [(1.0, self.values)]
        if not solved:
            factors = random.normal(size=(len(names), 1, 1, self._nodes)) * 1e3
            wild = {name: self.values[name] * x for name, x in zip(names, factors, strict=True)}
            trials.append((_LARGE, {**self.values, **wild}))

        def holds(t: Array, unit: float, values: Values) -> bool:
            *columns, rest = columns_of(self.caller, t, values, names, True, unit)
            parts = [rest, *(values[x] * column for x, column in zip(names, columns, strict=True))]
            # Subtracting the rest loses digits, which the amplitudes then magnify.
            lost = np.abs(rest) * sum(np.abs(values[x]) for x in names) / unit
            size = sum(map(np.abs, parts)) + lost * (not solved)
            whole = self.caller(t, values)
            gap = disagreement(
                sum(parts) + 0 * size, whole, size + _LEAST_SINGLE * bool(rounding_of(whole))
            )
            return gap < (_SOLVED if solved else max(_EXACT, 100 * rounding_of(whole)))

        return all(self._always(lambda t, x=trial: holds(t, *x)) for trial in trials)  # type: ignore[misc]

    def has_rest(self, linear: Sequence[str]) -> bool:
        """Whether anything is left with all of these amplitudes at 0."""
        values: Values = {**self.values, **dict.fromkeys(linear, 0.0)}
        return not linear or not self._always(
            lambda t: not np.nan_to_num(self.caller(t, values)).any()
        )

    def matters(self, name: str, share: float = 1e-6) -> bool:
        return not self._is_unchanged({name: self.values[name] * 1.37}, share)

    def is_angle(self, name: str) -> bool:
        value = self.values[name]
        turned = self._is_unchanged({name: value + 2 * np.pi}, 1e-3)
        return turned and not self._is_unchanged({name: value + 1}, 0.1)

    def flipped_by_half_turn(self, angle: str, linear: Sequence[str]) -> tuple[str, ...]:
        """The amplitudes whose signs undo it, if any do."""
        turned = {angle: self.values[angle] + np.pi}

        def flips(name: str) -> bool:
            alone = {x: np.zeros((1, 1, 1)) for x in linear if x != name}
            before = Probe(self.caller, self.settings, {**self.values, **alone})
            return before._is_unchanged(turned | {name: -self.values[name]}, 1e-3)

        found = tuple(filter(flips, linear))
        undone = self._is_unchanged(turned | {x: -self.values[x] for x in found}, 1e-3)
        return found if undone else ()

    def is_position(self, name: str) -> bool:
        """Whether it moves the signal along the one setting."""

        def moves(t: Array) -> bool:
            shift = 0.37 * np.abs(t).min()
            moved = self.caller(t + shift, {**self.values, name: self.values[name] + shift})
            return disagreement(moved, self.caller(t, self.values)) < 1e-3

        return len(self.caller.source.settings) == 1 and self.matters(name) and self._always(moves)

    @property
    def _nodes(self) -> int:
        return max(np.shape(x)[-1] for x in self.values.values())

    def _is_unchanged(self, changes: Values, tolerance: float) -> bool:
        changed = {**self.values, **changes}
        return self._always(
            lambda t: disagreement(self.caller(t, changed), self.caller(t, self.values)) < tolerance
        )

    def _always(self, holds: Callable[[Array], bool]) -> bool:
        with _unheard():
            try:
                return all(map(holds, self.settings))
            except FunctionError:
                return False


def _scales(hints: Sequence[Array], settings: int) -> list[Array]:
    """Sets of settings near each hinted value, near its inverse and near 1, shortest first."""
    sets = {0: _PLACES}
    for values in hints:
        if size := float(np.median(np.abs(values))):
            sets.setdefault(round(-2 * np.log10(size)), _PLACES / size)
            # Beside each value too, since it may be the centre of a narrow line.
            beside = np.abs(values) + 0.3 * np.ptp(values) / len(values)
            sets[round(2 * np.log10(size))] = np.unique(np.append(_PLACES * size, beside))
    ascending = [sets[key] for key in sorted(sets)]
    return [np.column_stack([np.roll(t, 3 * j) for j in range(settings)]) for t in ascending]


def _layered(values: Values) -> Values:
    """With a second layer in every other parameter, as amplitudes will have."""
    layers = np.array([1.0, 1 + 1e3 * ROUNDING])[:, None, None]
    return {name: x * layers if i % 2 == 0 else x for i, (name, x) in enumerate(values.items())}


def _curvature(t: Array, signal: Array) -> float:
    """How far the curves are from straight lines, relative to their size."""
    curves = np.nan_to_num(signal[0], posinf=0, neginf=0)
    line = np.linalg.qr(np.column_stack([t[:, 0] / t[:, 0].max(), np.ones(len(t))]))[0]
    left = np.abs(curves - line @ (line.T @ curves)).max(axis=0)
    return float(np.median(left / (np.abs(curves).max(axis=0) + 1e-280)))


def _works(caller: Caller, t: Array, values: Values) -> bool:
    try:
        caller(t, values)
    except FunctionError:
        return False
    return True


@contextmanager
def _unheard() -> Iterator[None]:
    """Trials use values that the function was never meant for, so its warnings mean nothing."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield

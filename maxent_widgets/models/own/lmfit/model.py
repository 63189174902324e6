"""What lmfit's bounds, values and constraints mean here."""

import math
import operator
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ....checks import Array
from ...base import Scale
from ...priors import GUESS_REACH, Default, Distribution, about_guess, loguniform, uniform
from ..function import Function, setting_names
from ..probing import Probe
from .positions import beside, moves_a_term, position_about
from .signal import Constraints, LmfitSource, Signal, arguments_of, is_text, settings_of

_SIGNS = {operator.add: "+", operator.sub: "-", operator.mul: "*", operator.truediv: "/"}
_LENGTHS = ("sigma", "gamma", "decay")  # what lmfit's line shapes call a length along the setting
_SHORTEST, _LONGEST = 1e-4, 100.0  # spans
_VISIBLE = 0.01  # of the signal


def from_lmfit(model: Any, params: Any = None) -> Function:
    """An `lmfit.Model`, with its `lmfit.Parameters` or else `model.make_params()`.

    Two bounds become a prior, and a value a guess that is good to a factor of 100, within any one
    bound. `vary=False` fixes a value, and `expr` holds. Derived parameters are in `estimates`.
    """
    try:
        import lmfit
    except ImportError:
        raise ImportError("from_lmfit needs lmfit. Install it with: pip install lmfit") from None
    if isinstance(model, lmfit.model.ModelResult):
        model, params = model.model, model.params if params is None else params
    if not isinstance(model, lmfit.Model):
        raise TypeError(f"model must be an lmfit.Model, such as LorentzianModel(), not {model!r}.")
    params = model.make_params() if params is None else params
    if not isinstance(params, lmfit.Parameters):
        raise TypeError(f"params must be lmfit.Parameters, as from make_params(), not {params!r}.")
    return FromLmfit(model, params)


class FromLmfit(Function):
    def __init__(self, model: Any, params: Any) -> None:
        label, roots = f"lmfit({_written(model)})", arguments_of(model, params)
        if lacking := arguments_of(model, model.param_names).keys() - params.keys():
            raise ValueError(f"params lacks {', '.join(sorted(lacking))}, which {label} takes.")
        constraints = self._constraints = Constraints(params)
        needed = constraints.reach(roots)
        tied = [name for name in constraints.order if name in needed]
        own = {name: one for name, one in params.items() if name in needed and not one.expr}
        self._derived = [
            x
            for x in constraints.order
            if constraints.reach([x]) & params.keys() <= needed | constraints.texts.keys()
        ]
        self._roots = {name: roots.get(name, name) for name in own}
        free = {name: one for name, one in own.items() if one.vary}
        self._limits = {name: (float(one.min), float(one.max)) for name, one in free.items()}
        guesses = {name: float(x.value) for name, x in free.items() if math.isfinite(x.value)}
        # lmfit's own value of 1 says nothing of a width, in hertz or in metres.
        self._unset = [
            x for x, guess in guesses.items() if guess == 1 and self._roots[x] in _LENGTHS
        ]
        priors = {name: ends for name, ends in self._limits.items() if np.isfinite(ends).all()}
        fixed = {name: one.value for name, one in own.items() if not one.vary}
        settings = setting_names(settings_of(model))
        signal = Signal(model, settings, constraints, tied)
        source = LmfitSource(signal, label, settings, tuple(own), (), guesses, {})
        self._adopt(source, settings if len(settings) > 1 else ("t",), priors, fixed)
        ties = [f"{name} = {constraints.texts[name].text}" for name in tied]
        self.formula = ", with ".join(filter(None, [_written(model), " and ".join(ties)]))
        # A journal compares these, since they change the model and no prior shows them.
        limits = self._limits | {name: constraints.bounds[name] for name in tied}
        bounded = {x: list(ends) for x, ends in limits.items() if np.isfinite(ends).any()}
        self.arguments = {"constraints": sorted(ties), "bounds": bounded}

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:  # type: ignore[override]
        settled = self._settled()
        return tuple(name for name in (*self._names, *self._derived) if name not in settled)

    def named(self, theta: Array, amplitudes: Array) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            values = self._constraints.values(super().named(theta, amplitudes), self._derived)
        shape = np.broadcast_shapes(theta.shape[1:], amplitudes.shape[1:])
        return values | {name: values[name] + np.zeros(shape) for name in self._derived}

    def _settled(self) -> Mapping[str, float]:
        known = [x for x in self._derived if self._constraints.reach([x]).isdisjoint(self._limits)]
        return {x: float(y) for x, y in self._constraints.values(self.fixed, known).items()}

    def _first_probe(self) -> Probe:
        """With settings about each position too, since a narrow line shows nowhere else."""
        probe = super()._first_probe()
        self._moving = [name for name in probe.values if moves_a_term(probe, name)]
        near = (beside(probe.values[name]) for name in self._moving if probe.caller.is_fast)
        probe = replace(probe, settings=(*probe.settings, *near))
        return probe if probe.caller.integrates else reduce(_in_view, self._limits, probe)

    def _is_position(self, name: str) -> bool:
        return name in self._moving

    def _choose_coordinates(self, given: Collection[str]) -> None:
        """Only trials tell which parameters are amplitudes and angles, whose bounds differ."""
        super()._choose_coordinates(given)
        before = dict(self.priors)
        for name, (lo, hi) in self._limits.items():
            if name in self.angles and name in self._source.guesses and hi - lo >= 2 * math.pi:
                self.priors.pop(name, None)  # more than a turn would give each solution twice
            elif name in self._amplitudes and self._bound(name) is not None:
                reach = GUESS_REACH * self._past_bound(name)
                self.priors[name] = (
                    uniform(lo, lo + reach) if reach > 0 else uniform(hi + reach, hi)
                )
        if self.priors != before:
            super()._choose_coordinates({*self.priors, *self.fixed})

    def _sort_parameters(self, linear: Sequence[str], bounded: Sequence[str]) -> None:
        """Like terms ascend by their first coordinate. So that each keeps the name that the user
        gave it, positions come first, and each kind in the order of its values."""
        super()._sort_parameters(linear, bounded)
        roots = list(self._roots.values())

        def rank(name: str) -> tuple[bool, int, float]:
            value = self._source.guesses.get(name, 0.0)
            return not self._is_position(name), roots.index(self._roots[name]), value

        others = [name for name in self._coordinates if name not in bounded]
        self._coordinates = (*sorted(others, key=rank), *bounded)

    def _default_priors(self, scale: Scale) -> dict[str, Distribution]:
        """Each has its median at the value, since like terms are named by their priors' medians."""
        priors, (first, last) = super()._default_priors(scale), scale.start
        places = [x for name, x in self._source.guesses.items() if self._is_position(name)]
        for name in priors.keys() - set(self.angles):
            guess, bound = self.guesses[name], self._bound(name)
            is_placed = name in self._positions and first <= guess <= last
            lo, hi = _SHORTEST * scale.span, _LONGEST * scale.span
            if name in self._unset and not bound and not lo < guess < hi:
                priors[name] = loguniform(
                    min(lo, guess / GUESS_REACH), max(hi, guess * GUESS_REACH)
                )
            elif bound is None:
                if is_placed:
                    priors[name] = position_about(guess, places, scale)
            elif is_placed and abs(guess - bound) > scale.span:
                priors[name] = uniform(guess - scale.span, guess + scale.span)
            else:
                distance = about_guess(self._past_bound(name))
                priors[name] = Default(distance.family, {**distance.arguments, "loc": bound})
        return priors

    def _bound(self, name: str) -> float | None:
        return next(filter(math.isfinite, self._limits[name]), None)

    def _past_bound(self, name: str) -> float:
        """The value less its one bound."""
        bound = self._bound(name) or 0.0
        if not (distance := self._source.guesses.get(name, bound) - bound):
            raise ValueError(self._request_for_priors([name]))
        return distance

    def _request_for_priors(self, names: Sequence[str]) -> str:
        return (
            f"{self.name} needs to know the size of {', '.join(names)}. Give a value that is "
            f"neither 0 nor a bound, or both bounds: params[{names[0]!r}].set(min=..., max=...)."
        )


def _in_view(probe: Probe, name: str) -> Probe:
    """With this amplitude large enough to show. An area of 1 hides under a constant, in hertz."""
    if probe.matters(name, _VISIBLE) or not probe.is_linear([name]):
        return probe
    for factor in 30.0 ** np.arange(1, 16):
        louder = replace(probe, values={**probe.values, name: probe.values[name] * factor})
        if louder.matters(name, _VISIBLE):
            return louder if louder.is_linear([name]) else probe
    return probe


def _written(model: Any, inner: bool = False) -> str:
    if model.components == [model]:
        if is_text(model):
            return f"({model.expr})" if inner else str(model.expr)
        options = ", ".join(f"{name}={x!r}" for name, x in model.opts.items() if np.isscalar(x))
        return f"{model.prefix}{model.func.__name__}" + f"({options})" * bool(options)
    is_sum = model.op is operator.add
    left, right = (_written(side, not is_sum) for side in (model.left, model.right))
    if model.op not in _SIGNS:
        return f"{getattr(model.op, '__name__', 'operator')}({left}, {right})"
    return f"({left} {_SIGNS[model.op]} {right})" if inner else f"{left} {_SIGNS[model.op]} {right}"
